"""First covers of solid cells: one that traps an orbit, or one that fills a domain."""

from collections.abc import Generator, Iterator

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers
from runtime.execution.budget import Deadline
from runtime.families.cells.metric import Claim
from runtime.families.cells.tree import Tree, with_room
from runtime.proof.cells.cover import CapError, Cover
from runtime.proof.cells.enclosures import Enclosures
from runtime.proof.cells.graph import Edges, Graph
from runtime.proof.cells.transition import Transition
from runtime.search.refinement.cuts import halve, mended_graph
from runtime.search.refinement.growth import admit, cover_cubes
from runtime.search.refinement.trapping import closure
from runtime.search.refinement.visits import SectionVisits
from runtime.search.sections.solid import TracedSolid

_COARSEST, USUAL_LEVEL, _FINEST = 8, 10, 14  # cells of level l have the radius 2⁻ˡ
_USUAL_CELLS, _MOST_CELLS = 60_000, 300_000
_MOST_SEEDS = 2048
_RECURRENT = 5_000  # cells on cycles, up to which those that fill a domain are all halved


class SolidVisits(SectionVisits):
    """Legs end anywhere along the orbit, so all of it counts as near."""

    fence = 0.3
    transition: TracedSolid

    def __init__(self, transition: TracedSolid) -> None:
        self.transition, self.keeps_volume = transition, False
        section, u = transition.visits()
        self.section, self.u = section[-_MOST_SEEDS:], u[-_MOST_SEEDS:]
        self.seeds = self.section[-256:], self.u[-256:]
        self.weights, places = np.ones((1, transition.charts.m)), transition.orbit_places
        self._near = KDTree(self._weighted(np.zeros(len(places), dtype=int), places))

    def fine_level(self, dimension: float) -> int:
        """The first at which most legs go from main plane to main plane, if that is affordable.

        Coarser cells stop on many planes, so there may be more of them. `dimension` is the
        attractor's.
        """
        # The cover is about four times the cells that the orbit visits.
        count = 4 * len(self.distinct(2.0**-6))
        for level in range(USUAL_LEVEL, _FINEST):
            is_last = count * 2 ** ((level + 1 - 6) * max(dimension - 1, 0)) > _USUAL_CELLS
            if is_last or self.transition.share_reaching_main(self.u[-64:], 2.0**-level) > 0.9:
                return level
        return _FINEST


class GrowingCover(Cover):
    """A trapping cover that takes in whatever its images meet.

    The halves of a solid cell choose their own stops, which may lie where there are no cells yet.
    """

    def __init__(
        self,
        transition: Transition,
        claim: Claim,
        tree: Tree | None = None,
        known: Enclosures | None = None,
        *,
        shape: Floats,
    ) -> None:
        """`shape` (1, m) has the radii of the cells that it takes in."""
        super().__init__(transition, claim, tree, known)
        self.shape, self._admitted = shape, np.zeros(0, dtype=bool)

    def _link(self, cells: Integers, parts: list[Edges]) -> Iterator[None]:
        known = self.enclosures
        self._admitted = with_room(self._admitted, self.tree.size)
        new = cells[(known.target[cells] >= 0) & ~self._admitted[cells]]
        self._admitted[new] = True
        admit(self, self.shape, known.target[new], known.image[new])
        yield from super()._link(cells, parts)


def solid_trapping_cover(
    visits: SolidVisits, level: int, tries: int, deadline: Deadline
) -> Generator[None, None, Cover | None]:
    """From cells of this level on: finer ones if they lead astray, and coarser if too many.

    At one level, those that lead astray are halved up to `tries` times. Where fine cells prove
    far more than was foreseen, the usual ones come next.
    """
    tried = set()
    while _COARSEST <= level <= _FINEST and level not in tried:
        tried.add(level)
        has_fallback = level > USUAL_LEVEL and USUAL_LEVEL not in tried
        most = 2 * _USUAL_CELLS if has_fallback else _MOST_CELLS
        try:
            if found := (yield from _closure(visits, level, most, tries, deadline)):
                return found
            level += 2
        except CapError:
            level = min(level - 2, USUAL_LEVEL) if has_fallback else level - 2
        if deadline.passed:
            break
    return None


def filling_cover(transition: TracedSolid) -> Generator[None, None, tuple[Cover, Graph]]:
    """The whole cube, with finer cells wherever an orbit may stay."""
    cover = cover_cubes(transition, "domain", 4)
    for _ in range(_COARSEST):
        graph = yield from mended_graph(cover, None)
        cells = graph.cells[np.unique(graph.inner.source)]
        if len(cells) > _RECURRENT or (cover.tree.radius[cells] <= 2.0**-_COARSEST).all():
            break
        halve(cover, cells, cover.tree.radius[cells])
    else:
        graph = yield from mended_graph(cover, None)
    return cover, graph


def _closure(
    visits: SolidVisits, level: int, most: int, tries: int, deadline: Deadline
) -> Generator[None, None, Cover | None]:
    """Raises CapError if it would have more than `most` cells, or too many for the time."""
    shape = visits.shape(2.0**-level)
    cover = GrowingCover(visits.transition, "trapping", shape=shape)
    affordable = np.clip(deadline.remaining * 2e6 / visits.transition.cost, _USUAL_CELLS, most)
    return (yield from closure(visits, cover, shape, int(affordable), tries, deadline))
