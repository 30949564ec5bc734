"""First covers: of a whole domain, or grown from an orbit until they hold their own image."""

import math
from collections.abc import Generator

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers, Mask
from runtime.covers.cover import CapError, Cover, meetings
from runtime.covers.forms import box_forms
from runtime.covers.graph import Graph, components
from runtime.covers.transition import ERROR, Transition
from runtime.errors import UnsuitableError
from runtime.execution.threads import slices
from runtime.optimisers.refinement.cuts import axis_weights, halve_faulty, mended_graph

_FINEST = 2.0**-20  # the radius of the first cells around a stable cycle
_AWAY = 0.03  # in a cube, a cell is away from the orbit beyond this
_MOST_TRIES = 7


def cover_domain(transition: Transition) -> Cover:
    cover, m = Cover(transition, "domain"), transition.charts.m
    cells = cover.members()
    for cut in range(round(math.log2(_first_count(transition) / len(cells)))):
        cells = cover.split(cells, np.full(len(cells), cut % m))
    return cover


class Grower:
    """Covers of the place where an orbit settles, with cells of one shape in each section."""

    def __init__(self, transition: Transition) -> None:
        self.transition = transition
        section, u = transition.visits()
        u = transition.charts.wrap(section, u)
        inside = (abs(u - 0.5) <= 0.5).all(axis=1)
        self._section, self._u = section[inside][-50_000:], u[inside][-50_000:]
        if not len(self._u):
            raise UnsuitableError("the orbit misses its sections")
        self.seeds = self._section[-256:], self._u[-256:]
        step = transition.advance(*self.seeds)
        known = (step.target >= 0) & (abs(step.jacobian) < 1e100).all(axis=(1, 2))
        ends = self.seeds[0][known], step.target[known]
        self._weights = axis_weights(len(transition.charts), *ends, step.jacobian[known])
        self._budget = int(min(3e7 / transition.cost, 120_000))
        self._size, wanted = 0.25, min(_first_count(transition), len(self._u) / 4)
        while self._size > _FINEST and self._visited(self._size) < wanted:
            self._size /= 2

    def trapping(self) -> Generator[None, None, tuple[Cover, Graph] | None]:
        """A cover that holds its own image, if one is found.

        One that also holds a cycle away from the orbit serves only if no finer one is rid of it,
        and most of it is near the orbit.
        """
        size, tolerable, overflows = self._size, None, 0
        for _ in range(_MOST_TRIES):
            try:
                found = yield from self._grown(size)
            except CapError:
                found, overflows = None, overflows + 1
            if found is not None:
                away = self._away(found[0], found[1].cells, size)
                if not _has_cycle(found[1], away):
                    return found
                tolerable = tolerable or (found if away.mean() < 0.5 else None)
            size /= 1024 if size <= _FINEST else 2
            if overflows == 2 or size < _FINEST / 1024 or self._visited(size) > self._budget / 2:
                break
        # Weak attraction needs a cover many cells thick, which only larger cells can afford.
        for size in (4 * self._size, 16 * self._size) if overflows and not tolerable else ():
            try:
                found = yield from self._grown(size)
            except CapError:
                continue
            if found and not _has_cycle(found[1], self._away(found[0], found[1].cells, size)):
                return found
        return tolerable

    def region(self) -> Generator[None, None, Cover]:
        """The cells near the orbit, less those beside it on which the rule cannot be enclosed."""
        cover, shape = Cover(self.transition, "region"), self._shape(max(self._size, 2.0**-10))
        cells = self._planted(cover, shape)
        section = cover.tree.section[cells]
        reach = (
            np.maximum(4 * shape[section], 2.0**-7) if shape.shape[1] < 3 else 2 * shape[section]
        )
        added = _admit(cover, shape, section, box_forms(cover.tree.centre[cells], reach))[0]
        yield from cover.enclosures.find(cover.tree, added)
        cover.member[added[cover.enclosures.target[added] < 0]] = False
        return cover

    def _grown(self, size: float) -> Generator[None, None, tuple[Cover, Graph] | None]:
        cover, shape = Cover(self.transition, "trapping"), self._shape(size)
        cells, known = self._planted(cover, shape), cover.enclosures
        while len(cells):
            if known.count + len(cells) > self._budget:
                raise CapError
            yield from known.find(cover.tree, cells)
            target = known.target[cells]
            shrunk = (cover.tree.radius[cells] / shape[cover.tree.section[cells]]).min(axis=1)
            if ((target < 0) & (shrunk < 2.0**-8)).any():
                return None
            blurred = (known.image[cells, :, ERROR] > shape[target.clip(0)]).any(axis=1)
            poor = (target < 0) | (blurred & (shrunk > 2.0**-4))
            added, overhangs = _admit(cover, shape, target[~poor], known.image[cells[~poor]])
            if overhangs:
                return None
            cells = np.concatenate([added, halve_faulty(cover, cells[poor])])
        return cover, (yield from mended_graph(cover, self.seeds))

    def _shape(self, size: float) -> Floats:
        """The cells' radii in each section (sections, m)."""
        radii = size * 2.0 ** np.floor(-np.log2(self._weights))
        return np.minimum(radii, np.where(self.transition.charts.periodic, 0.125, 0.5))

    def _visited(self, size: float) -> int:
        corners = np.floor(self._u / (2 * self._shape(size)[self._section]))
        return len(np.unique(corners @ np.pi ** np.arange(1, corners.shape[1] + 1) + self._section))

    def _planted(self, cover: Cover, shape: Floats) -> Integers:
        nodes = self._section
        while len(_shrink(cover, shape, cells := np.unique(nodes))):
            nodes = cover.tree.descend(nodes, self._u)
        cover.member[cells] = True
        return cells

    def _away(self, cover: Cover, cells: Integers, size: float) -> Mask:
        section, radius = cover.tree.section[cells], max(_AWAY, 4 * size)
        visits = np.column_stack([self._u * self._weights[self._section], self._section])
        centres = np.column_stack([cover.tree.centre[cells] * self._weights[section], section])
        spaced = np.unique(np.round(visits * (8 / radius)), axis=0) * (radius / 8)
        return np.asarray(KDTree(spaced).query(centres, distance_upper_bound=radius)[0] > radius)


def _first_count(transition: Transition) -> float:
    """About how many cells to start with: fewer, the more each costs."""
    charts = transition.charts
    return max(min(1e5 / transition.cost, 500 * charts.m**2), 48 * len(charts))


def _shrink(cover: Cover, shape: Floats, leaves: Integers) -> Integers:
    """Halve the leaves that are larger than their section's cells; return which they were."""
    excess = cover.tree.radius[leaves] / shape[cover.tree.section[leaves]]
    large = excess.max(axis=1, initial=0.0) > 1
    cover.split(leaves[large], excess[large].argmax(axis=1))
    return np.flatnonzero(large)


def _admit(cover: Cover, shape: Floats, section: Integers, images: Floats) -> tuple[Integers, bool]:
    """Make members of all that some images meet. Returns the new ones, and whether any overhangs."""
    added, overhangs = [np.zeros(0, dtype=int)], False
    for batch in slices(len(images), 4096):
        rows = np.arange(batch.start, batch.stop)
        while len(rows):
            found = meetings(
                cover.tree, cover.transition.charts.periodic, section[rows], images[rows]
            )
            overhangs |= bool(found.overhangs.any())
            if overhangs and cover.claim == "trapping":
                return added[0], True
            leaves = np.unique(found.leaf[~cover.member[found.leaf]])
            added.append(np.delete(leaves, _shrink(cover, shape, leaves)))
            cover.member[added[-1]] = True
            rows = rows[np.unique(found.image[~cover.member[found.leaf]])]
    return np.concatenate(added), overhangs


def _has_cycle(graph: Graph, among: Mask) -> bool:
    edges = graph.inner.take(among[graph.inner.source] & among[graph.inner.target])
    labels = components(edges.source, edges.target, len(among))
    return bool((labels[edges.source] == labels[edges.target]).any())
