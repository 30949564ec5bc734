"""The search for a cover of an orbit that holds its own image.

Cells grown from the orbit may reach the edge of the cube, or an invariant set that the orbit does
not come near. Then the cells on the shortest ways there are halved, and the cover is grown again.
"""

import contextlib
from collections.abc import Generator

import numpy as np
from scipy.sparse import csgraph

from runtime.arrays import Floats, Integers, Mask
from runtime.execution.budget import Deadline
from runtime.proof.cells.cover import CapError, Cover
from runtime.proof.cells.graph import adjacency, components
from runtime.search.refinement.cuts import halve
from runtime.search.refinement.growth import LAYER, Spread, cover_cubes, grow, plant
from runtime.search.refinement.visits import SectionVisits

_AWAY = 0.03  # of a cube: a cycle of cells that are all farther from the orbit is a stray
_DETOUR = 3  # the steps by which a way may be longer than the shortest, and still be refined
_MOST_TRIES, _MOST_STRAYS = 80, 16
_LEAST_CELLS, _MOST_CELLS = 60_000, 100_000
_WIDE_FINENESS = 16
_WORK = 1e7, 1.5e7  # in microseconds, for cheap cells and for costly ones


def trapping_cover(
    visits: SectionVisits, deadline: Deadline | None, least: float = 0.0
) -> Generator[None, None, Cover | None]:
    """None if none is found, or only one that lies mostly around some other invariant set.

    There is no `deadline` where no other kind of cover will do. The first cells have at least the
    size `least`.
    """
    charts = visits.transition.charts
    # Weak attraction needs a cover many cells thick, which only larger cells can afford.
    first = max(visits.size, least)
    for size in () if visits.keeps_volume else (first, 4 * first, 16 * first):
        with contextlib.suppress(CapError):
            if found := (yield from _search(visits, size, deadline)):
                return found
            break
        if deadline and deadline.passed:
            break
    # A torus traps whatever the rule, and suits an orbit that roams over much of it.
    filled = len(visits.distinct(2.0**-6)) * (2 * visits.shape(2.0**-6)).prod(axis=1).max()
    if charts.periodic.all() and filled > 0.25 * len(charts):
        return cover_cubes(visits.transition, "trapping")
    return None


def wide_trapping_cover(visits: SectionVisits) -> Generator[None, None, Cover | None]:
    """All that the orbit's cells reach on an even grid, if that stays within the cubes.

    It serves where the orbit is a poor guide: one that creeps, or that rarely leaves one place.
    """
    if visits.keeps_volume:
        return None
    with contextlib.suppress(CapError):
        cover = cover_cubes(visits.transition, "trapping", _WIDE_FINENESS)
        graph, _ = yield from cover.connect(np.unique(cover.tree.descend(visits.section, visits.u)))
        if graph is not None:
            return kept(cover, graph.cells)
    return None


def _search(
    visits: SectionVisits, size: float, deadline: Deadline | None
) -> Generator[None, None, Cover | None]:
    transition, shape = visits.transition, visits.shape(size)
    cover, cost = Cover(transition, "trapping"), transition.cost
    # A cover on Poincaré sections is the tightest, so it is worth many cells, however costly.
    budget = max(np.clip(5e4 * cost, *_WORK), cost * _LEAST_CELLS * transition.neutral)
    visited, most = (
        plant(cover, shape, visits.section, visits.u),
        int(min(_MOST_CELLS, budget / cost)),
    )
    tolerable, strays, grown = None, 0, 0
    for attempt in range(_MOST_TRIES):
        spread = yield from grow(visits, cover, shape, visited, most)
        cells, bad = np.flatnonzero(spread.layer >= 0), spread.lost
        if not bad.any():
            away = np.zeros_like(bad)
            away[cells] = visits.distances(cover, cells) > max(_AWAY, 4 * size)
            bad = _on_cycles(spread, away)
            if not spread.overflowed:
                if not bad.any():
                    return kept(cover, cells)
                tolerable, strays = cells if away[cells].mean() < 0.5 else tolerable, strays + 1
            elif not bad.any():
                bad = away
        grown += len(cells) + LAYER * int(spread.layer.max())
        spent = cost * cover.enclosures.count + 10 * grown
        if spread.overflowed and tolerable is None and not (attempt or bad.any()):
            are_halved = np.median(visits.sizes(cover, cells).max(axis=1)) < size / 4
            if are_halved and len(cells) > most / 2:
                return None  # larger cells would have to be halved as far, at the same great cost
            raise CapError
        late = deadline and deadline.passed
        if (
            late
            or spent > budget
            or strays > _MOST_STRAYS
            or not narrow(visits, cover, spread, bad)
        ):
            break
    return None if tolerable is None else kept(cover, tolerable)


def closure(
    visits: SectionVisits, cover: Cover, shape: Floats, most: int, tries: int, deadline: Deadline
) -> Generator[None, None, Cover | None]:
    """All that the visits reach, if that stays near them, whatever invariant sets it takes in.

    Raises CapError if it has more than `most` cells.
    """
    visited = plant(cover, shape, visits.section, visits.u)
    for left in reversed(range(tries)):
        spread = yield from grow(visits, cover, shape, visited, most)
        if spread.overflowed:
            raise CapError
        if not spread.lost.any():
            return kept(cover, np.flatnonzero(spread.layer >= 0))
        if not left or deadline.passed or not narrow(visits, cover, spread, spread.lost):
            break
    return None


def narrow(visits: SectionVisits, cover: Cover, spread: Spread, bad: Mask) -> bool:
    """Halve the larger cells on the shortest ways to the bad ones; False if none is worth it."""
    if not bad.any():
        return False
    backward = adjacency(spread.target, spread.source, len(bad))
    left = csgraph.dijkstra(backward, indices=np.flatnonzero(bad), unweighted=True, min_only=True)
    length = np.where(spread.layer >= 0, spread.layer + left, np.inf)
    cells = np.flatnonzero((length <= length.min() + _DETOUR) & (cover.tree.child[: len(bad)] == 0))
    sizes = visits.sizes(cover, cells)
    size = sizes.max(axis=1)
    # Far from the orbit, cells may truly escape, however small they are.
    size[
        (size < visits.distances(cover, cells) / 64) | (size < max(visits.noise / 4, 2.0**-30))
    ] = 0.0
    chosen = size > 0.2 * size.max(initial=0.0)
    try:
        return len(halve(cover, cells[chosen], sizes[chosen])) > 0
    except CapError:
        return False


def _on_cycles(spread: Spread, among: Mask) -> Mask:
    rows = among[spread.source] & among[spread.target]
    source, target = spread.source[rows], spread.target[rows]
    labels, cyclic = components(source, target, len(among)), np.zeros_like(among)
    cyclic[source[labels[source] == labels[target]]] = True
    return cyclic


def kept(cover: Cover, cells: Integers) -> Cover:
    """The cover with only these cells for members, or their parts if they were cut since."""
    cover.member[:] = False
    while len(cells):
        cover.member[cells] = True
        first = cover.tree.child[cells][cover.tree.child[cells] > 0]
        cells = np.concatenate([first, first + 1])
    return cover
