"""Stretches of a trajectory that nearly close up: the guesses at periodic orbits.

The orbit that binds is the most unstable one, and so the one that a trajectory stays near least.
Hence guesses are chosen by their growth as well as by their closeness, and from all over.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from runtime.arrays import Floats, Integers
from runtime.search.orbits.exponents import log_growth
from runtime.search.orbits.loops import Loops
from runtime.search.orbits.trajectories import Paths
from runtime.system.dynamics import Dynamics

_FEWEST_NODES = 8
_LEGS_PER_NODE = 4
_ANCHORS, _HORIZON = 600, 1200


class PeriodicReturns:
    """Of one path of a map, or of a forced flow whose legs divide its period."""

    def __init__(self, dynamics: Dynamics, path: Paths) -> None:
        self._path, self._periodic = path, dynamics.region.periodic
        # A row for each coordinate, which NumPy scans fastest.
        self._places = dynamics.region.separation(path.points[0], dynamics.region.low).T.copy()
        places = np.nan_to_num(self._places).clip(-9, 9)
        marks = np.sqrt(np.arange(2, 2 + len(places))) @ places + places[0] ** 2
        self._sums = np.append(0.0, marks.cumsum())
        self._apart: dict[int, Floats] = {}  # for each number of legs that was asked for

    def loops(self, legs: int, stride: int, most: int) -> Loops:
        """Of so many legs, starting at multiples of `stride`."""
        apart = self._apart[legs] = self._distances(legs, stride)
        is_near = apart < 0.15
        # One that comes back as near in a part of that time leads to a shorter orbit.
        for shorter, others in self._apart.items():
            if shorter < legs and legs % shorter == 0:
                is_near &= apart < others[: len(apart)]
        firsts = stride * np.flatnonzero(is_near)
        apart = apart[firsts // stride]
        # The mean of a loop's points is the same wherever it is entered.
        means = np.rint((self._sums[firsts + legs] - self._sums[firsts]) / legs * 3000).astype(int)
        distinct = _least_of_each(means, apart)[: 8 * most]
        rows, path = firsts[distinct, None] + np.arange(legs), self._path
        rows = rows[_chosen(apart[distinct], log_growth(path.slopes[0][rows]), most)]
        return Loops(path.points[0][rows], path.spans[0][rows])

    def _distances(self, legs: int, stride: int) -> Floats:
        offsets = self._places[:, legs::stride] - self._places[:, :-legs:stride]
        for axis in np.flatnonzero(self._periodic):
            offsets[axis] -= np.rint(offsets[axis])
        return np.asarray(abs(offsets).max(axis=0))


def _least_of_each(groups: Integers, values: Floats) -> Integers:
    """Where each group has its least value, the least of all first."""
    groups = groups - groups.min(initial=0)
    least, places = (
        np.full(groups.max(initial=0) + 1, np.inf),
        np.full(groups.max(initial=0) + 1, -1),
    )
    np.minimum.at(least, groups, values)
    winners = np.flatnonzero(values == least[groups])
    places[groups[winners]] = winners
    places = places[places >= 0]
    return places[np.argsort(values[places], kind="stable")]


def close_returns(dynamics: Dynamics, paths: Paths, most: int) -> list[Loops]:
    """Loops of an autonomous flow, of one turn or several, grouped by their number of nodes."""
    stretches = [
        (index, *stretch)
        for index, points in enumerate(paths.points)
        for stretch in _stretches(dynamics, points, -(-_ANCHORS // len(paths.points)))
    ]
    if not stretches:
        return []
    index, firsts, lengths, turns, apart = map(np.array, zip(*stretches, strict=True))
    sizes = np.log(abs(paths.slopes).max(axis=(2, 3))).cumsum(axis=1)
    clocks = paths.spans.cumsum(axis=1)
    growth, times = (c[index, firsts + lengths - 1] - c[index, firsts - 1] for c in (sizes, clocks))
    groups: dict[int, list[tuple[Floats, Floats]]] = {}
    for count in np.unique(turns):
        rows = np.flatnonzero(turns == count)
        rows = rows[np.argsort(apart[rows])]
        places = np.rint(np.log(abs(times[rows])) * 100)
        rows = rows[np.sort(np.unique(places, return_index=True)[1])]
        for row in rows[
            _chosen(apart[rows], growth[rows] / abs(times[rows]), max(most // count, 2))
        ]:
            q = _FEWEST_NODES * max(round(lengths[row] / _LEGS_PER_NODE / _FEWEST_NODES), 1)
            marks = firsts[row] + np.rint(np.linspace(0, lengths[row], q + 1)).astype(int)
            nodes, spans = paths.points[index[row], marks], np.diff(clocks[index[row], marks - 1])
            forward = (nodes[:-1], spans) if times[row] > 0 else (nodes[:0:-1], -spans[::-1])
            groups.setdefault(q, []).append(forward)
    return [Loops(*map(np.array, zip(*group, strict=True))) for group in groups.values()]


def _stretches(
    dynamics: Dynamics, points: Floats, anchors: int
) -> list[tuple[int, int, int, float]]:
    """The first leg, the number of legs, which return it is, and how near it comes."""
    points, region = points[np.isfinite(points).all(axis=1)], dynamics.region
    firsts = np.unique(np.linspace(1, max(len(points) * 3 // 4, 1), anchors).astype(int))
    if not len(firsts := firsts[firsts + _FEWEST_NODES < len(points)]):
        return []
    horizon, squares = min(_HORIZON, len(points)), 0.0
    for axis, width in enumerate(region.widths):
        column = np.append(points[:, axis] / width, np.full(horizon, np.nan))
        ahead = sliding_window_view(column, horizon)[firsts] - column[firsts, None]
        squares += (ahead - np.rint(ahead) if region.periodic[axis] else ahead) ** 2
    apart = np.sqrt(squares)
    now, farthest = apart[:, 1:-1], np.maximum.accumulate(apart, axis=1)[:, 1:-1]
    row, dip = np.nonzero((now <= apart[:, :-2]) & (now < apart[:, 2:]) & (farthest > 1e-3))
    turn, nearness = (
        1 + np.arange(len(row)) - row.searchsorted(row),
        now[row, dip] / farthest[row, dip],
    )
    kept = (turn <= 8) & (nearness < 0.25) & (dip >= _FEWEST_NODES)
    return list(
        zip(*(x[kept].tolist() for x in (firsts[row], dip + 1, turn, nearness)), strict=True)
    )


def _chosen(apart: Floats, growth: Floats, most: int) -> Integers:
    """Half by closeness, and half by growth."""
    nearest = np.argsort(apart)[: most // 2]
    rest = np.setdiff1d(np.arange(len(apart)), nearest)
    return np.concatenate([nearest, rest[np.argsort(-growth[rest])][: most - len(nearest)]])
