"""An attractor's orbit, followed for millions of steps to see whether it has settled.

Its second half stands for the attractor. This is evidence, and no part of a proof.
"""

import collections
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.execution.budget import Deadline
from runtime.search.orbits.escape import INFINITE, require_finite, require_nearby
from runtime.search.orbits.exponents import log_multipliers
from runtime.search.orbits.following import follow
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.trajectories import JITTER
from runtime.system.dynamics import Dynamics

STEPS = 2**16  # in a stretch
# The stretches that are always followed, for a map and for a flow. Their number is doubled, up to
# `_DOUBLINGS` times, for as long as the orbit drifts or its range grows.
_FEWEST, _DOUBLINGS = {False: 64, True: 32}, 3
_KEPT = 16  # of the last stretches, with all their points
_SAMPLES = np.sort(np.random.default_rng(0).integers(STEPS, size=256))  # kept of every stretch
_GROWING = 0.03  # of a state's range, while the orbit gets eight times as long
LONGEST_CYCLE = 1024
# Distances that may be mere error, as shares of the widths: for a map and for a flow.
NOISE = {False: 1e-10, True: 3e-5}


@dataclass(frozen=True)
class _Summary:
    start: Floats  # (d,)
    jitter: float
    hull: Floats  # (2, n)
    samples: Floats  # (d, k)


class LongOrbit:
    def __init__(self, dynamics: Dynamics, start: Floats, clock: float, conserving: bool) -> None:
        """From a point (d,) that is reached at the time `clock`.

        A flow that is `conserving` volume comes back to everywhere that it has been, by
        Poincaré's theorem, though the integrator's errors make its computed orbit drift.
        """
        self._dynamics, self._conserving = dynamics, conserving
        self.end, self.clock = start, clock
        self._summaries: list[_Summary] = []
        self.recent: collections.deque[Stretch] = collections.deque(maxlen=_KEPT)
        self.drifting: Mask = np.zeros(dynamics.description.n, dtype=bool)  # in which states

    def run(self, deadline: Deadline) -> None:
        """Raises InputError if the orbit escapes. Only the doublings heed the deadline."""
        fewest = _FEWEST[self._dynamics.description.is_flow]
        for doubling in range(_DOUBLINGS + 1):
            wanted = fewest << doubling
            while len(self._summaries) < wanted and not (doubling and deadline.passed):
                if not self._extend():
                    break
            if len(self._summaries) < 8:
                return
            shifting = self._shifting()
            self.drifting = shifting if shifting.any() else self._creeping()
            if len(self._summaries) < wanted or not (self.is_growing or self.drifting.any()):
                break
        early, whole = (np.ptp(self._hull(0, share), axis=0) for share in (0.125, 1))
        leaving = self.drifting & (whole > 3 * early)
        require_nearby(self._dynamics, leaving, whole, self.end, self.clock)

    def __len__(self) -> int:
        return len(self._summaries)

    @property
    def hull(self) -> Floats:
        """(2, n): the range of each state in the second half."""
        return self._hull(0.5, 1)

    @property
    def growth(self) -> Floats:
        """(n,): by how much that range is wider than in the first eighth of that half."""
        widening = np.ptp(self.hull, axis=0) - np.ptp(self._hull(0.5, 0.5625), axis=0)
        resting = np.ptp(self.hull, axis=0) < 1e-3 * self._dynamics.region.widths[: len(widening)]
        return np.where(resting, 0.0, widening)

    @property
    def is_growing(self) -> bool:
        return bool((self.growth > _GROWING * np.ptp(self.hull, axis=0)).any())

    def second_half(self) -> Iterator[Stretch]:
        """All its points. Those that were not kept are computed again."""
        yield from map(self._replayed, self._summaries[len(self) // 2 : -len(self.recent)])
        yield from list(self.recent)[len(self) // 2 - len(self) :]

    def sequel(self, count: int) -> Iterator[Stretch]:
        """So many more stretches, which are not kept."""
        start = self.end
        for _ in range(count):
            yield (stretch := Stretch(self._dynamics, *follow(self._dynamics, start, STEPS)))
            start = stretch.points[:, -1]

    def before_excursion(self, lead: int) -> Floats:
        """The point so many steps before the second half strays farthest from its usual range."""
        n, late = self._dynamics.description.n, self._between(0.5, 1)
        usual, widths = np.median([s.hull for s in late], axis=0), np.ptp(self.hull, axis=0)
        beyond = np.array([(s.hull - usual) * [[-1], [1]] for s in late]) / (widths + 1e-300)
        index, side, axis = np.unravel_index(beyond.argmax(), (len(late), 2, n))
        points = self._replayed(late[index]).points
        step = int(points[axis].argmax() if side else points[axis].argmin())
        return points[:, max(step - lead, 0)].copy()

    def misses(self, earlier: Stretch, lenience: float = 1.0) -> Mask:
        """The states in which the end of the orbit keeps away from an earlier stretch, if it does.

        On an attractor, the points of both lie as near to the end's as those do to each other.
        `lenience` multiplies the distance that counts as error.
        """
        from scipy.spatial import KDTree

        description = self._dynamics.description
        if self._conserving:
            return np.zeros(description.n, dtype=bool)
        then = earlier.returns(self.end)
        now = np.concatenate([stretch.returns(self.end) for stretch in self.recent][::-1])
        if min(len(then), len(now)) < 16:
            return np.zeros(description.n, dtype=bool)
        random = np.random.default_rng(0)
        then = then[random.integers(len(then), size=256)]
        now = now[np.unique(random.integers(len(now), size=16_384))]
        tree = KDTree(np.unique(now, axis=0))
        apart, nearest = tree.query(then)
        repeated = tree.n < 0.5 * len(now)
        usual = (
            0.0 if repeated else np.median(tree.query(now[:: 1 + len(now) // 256], k=2)[0][:, 1])
        )
        is_apart = np.median(apart) > 30 * usual + lenience * NOISE[description.is_flow]
        offsets = np.median(abs(then - tree.data[nearest]), axis=0)[: description.n]
        return np.asarray(is_apart & (offsets >= 0.1 * offsets.max()))

    def _creeping(self) -> Mask:
        return self.misses(self._replayed(self._between(0.5, 1)[0]))

    def _shifting(self) -> Mask:
        """The states whose usual values at the end are not those at the middle."""
        n, region = self._dynamics.description.n, self._dynamics.region
        then, now = (
            np.quantile(
                np.hstack([s.samples[:n] for s in self._between(*part)]), [0.1, 0.9], axis=1
            )
            for part in ((0.5, 0.625), (0.875, 1))
        )
        gap = np.maximum(now[0] - then[1], then[0] - now[1])
        sizes = abs(now).max(axis=0)
        # However tiny a state is, it has not settled while it grows.
        rounding = 1e-12 * (sizes + (sizes < 2 * abs(then).max(axis=0)) * region.widths[:n])
        return np.asarray(gap > rounding + 1e-290)

    def _extend(self) -> bool:
        """One more stretch. False if rounding has ended the orbit, and no jitter mends that."""
        dynamics, jitter = self._dynamics, 0.0
        stretch = Stretch(dynamics, *follow(dynamics, self.end, STEPS))
        if (
            not (abs(stretch.hull) < INFINITE).all()
            or stretch.spans[-1] < 1e-9 * stretch.spans.max()
        ):
            require_finite(dynamics, stretch.points.T, stretch.spans, self.clock)
        if self._ends_on_a_repeller(stretch):
            stretch = Stretch(dynamics, *follow(dynamics, self.end, STEPS, jitter := JITTER))
            if not (abs(stretch.hull) < INFINITE).all():
                return False
        self._summaries.append(
            _Summary(self.end, jitter, stretch.hull, stretch.points[:, _SAMPLES])
        )
        self.recent.append(stretch)
        self.end, self.clock = stretch.points[:, -1].copy(), self.clock + stretch.spans.sum()
        return True

    def _ends_on_a_repeller(self, stretch: Stretch) -> bool:
        """Only a map's can, since rounding may put its orbit exactly on a cycle."""
        last = stretch.points[:, -LONGEST_CYCLE - 1 :].T
        returns = np.flatnonzero((last[:-1] == last[-1]).all(axis=1))
        if self._dynamics.description.is_flow or not len(returns):
            return False
        jacobians = self._dynamics.advance(last[returns[-1] : -1])[1]
        return bool(log_multipliers(jacobians, np.linalg.slogdet(jacobians)[1].sum())[0] > 1e-3)

    def _replayed(self, summary: _Summary) -> Stretch:
        return Stretch(
            self._dynamics, *follow(self._dynamics, summary.start, STEPS, summary.jitter)
        )

    def _between(self, first: float, last: float) -> list[_Summary]:
        """From one share of the way to another; at least one."""
        begin = int(first * len(self))
        return self._summaries[begin : max(int(last * len(self)), begin + 1)]

    def _hull(self, first: float, last: float) -> Floats:
        hulls = np.array([summary.hull for summary in self._between(first, last)])
        return np.array([hulls[:, 0].min(axis=0), hulls[:, 1].max(axis=0)])
