"""The points at which an orbit visits the sections, and the shape of cells that suits them."""

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.transition import Transition
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.refinement.cuts import axis_weights
from runtime.search.sections.traced import TracedTransition

FINEST = 2.0**-20  # the size of the first cells around a stable cycle
_MOST_VISITS = 30_000
_TOGETHER = 2.0**-9  # of a cube


def first_count(transition: Transition) -> float:
    """About how many cells to start with: fewer, the more each costs."""
    charts = transition.charts
    return max(min(1e5 / transition.cost, 250 * charts.m**2), 48 * len(charts))


def all_visits(transition: TracedTransition, settled: SettledOrbit) -> tuple[Integers, Floats]:
    """The sections (k,) and points (k, m) of the whole long orbit: one of any that lie together."""

    def thinned(section: Integers, u: Floats) -> tuple[Integers, Floats]:
        rows = _one_in_each_cell(section, u, _TOGETHER)
        return section[rows], u[rows]

    passages = map(transition.passages_of, settled.everywhere())
    parts = [thinned(section, transition.charts.wrap(section, u)) for section, u in passages]
    return thinned(*map(np.concatenate, zip(*parts, strict=True)))


class SectionVisits:
    fence = 0.08  # of a cube: a cell that is farther from the orbit is lost
    noise = 0.0  # how far ranges of parameters usually move an image, as a size of cells

    def __init__(self, transition: TracedTransition) -> None:
        self.transition = transition
        section, u = transition.visits()
        u = transition.charts.wrap(section, u)
        inside = (abs(u - 0.5) <= 0.5).all(axis=1)
        self.section, self.u = section[inside][-_MOST_VISITS:], u[inside][-_MOST_VISITS:]
        if not len(self.u):
            raise UnsuitableError("the orbit misses its sections")
        self.seeds = self.section[-256:], self.u[-256:]
        step = transition.advance(*self.seeds)
        known = (step.target >= 0) & (abs(step.jacobian) < 1e100).all(axis=(1, 2))
        ends, jacobians = (self.seeds[0][known], step.target[known]), step.jacobian[known]
        self.weights = axis_weights(len(transition.charts), *ends, jacobians)
        self.keeps_volume = known.any() and np.allclose(abs(np.linalg.det(jacobians)), 1, 1e-8)
        self.size, wanted = 0.25, min(first_count(transition), len(self.u) / 4)
        while self.size > FINEST and len(self.distinct(self.size)) < wanted:
            self.size /= 2
        rows = self.distinct(self.size / 16)
        self.section, self.u = self.section[rows], self.u[rows]
        self._near = KDTree(self._weighted(self.section, self.u), compact_nodes=False)

    def include(self, section: Integers, u: Floats) -> None:
        """Count these points of other orbits as visits too, which the cover is to hold."""
        self.section, self.u = np.append(self.section, section), np.vstack([self.u, u])
        self.seeds = np.append(self.seeds[0], section), np.vstack([self.seeds[1], u])
        self._near = KDTree(np.vstack([self._near.data, self._weighted(section, u)]))

    def shape(self, size: float) -> Floats:
        """The radii (sections, m) of cells of this size."""
        radii = size * 2.0 ** np.floor(-np.log2(self.weights))
        return np.minimum(radii, np.where(self.transition.charts.periodic, 0.125, 0.5))

    def sizes(self, cover: Cover, cells: Integers) -> Floats:
        """Each side (k, m), weighted by how much it matters."""
        return np.asarray(cover.tree.radius[cells] * self.weights[cover.tree.section[cells]])

    def distances(self, cover: Cover, cells: Integers) -> Floats:
        """About how far each cell's centre is from a visit, in the units of `sizes`."""
        centres = self._weighted(cover.tree.section[cells], cover.tree.centre[cells])
        return np.asarray(self._near.query(centres, eps=0.5)[0])

    def distinct(self, size: float) -> Integers:
        """A visit to each cell of this size that has one."""
        return _one_in_each_cell(self.section, self.u, 2 * self.shape(size)[self.section])

    def _weighted(self, section: Integers, u: Floats) -> Floats:
        return np.column_stack([u * self.weights[section], 2.0 * section])


def _one_in_each_cell(section: Integers, u: Floats, sides: Floats | float) -> Integers:
    """The rows of one point in each cell of a grid. Powers of π give each cell a key of its own."""
    keys = np.floor(u / sides) @ np.pi ** np.arange(1, u.shape[1] + 1) + section
    return np.unique(keys, return_index=True)[1]
