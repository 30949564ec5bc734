"""Following one orbit to where it settles: an attractor's, or a typical one of a domain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from runtime.arrays import Floats, Mask, joined_rows
from runtime.execution.budget import Deadline
from runtime.search.orbits.escape import INFINITE, name_time, require_finite, require_nearby
from runtime.search.orbits.exponents import log_growth, log_multipliers, mean_exponents
from runtime.search.orbits.following import follow, long_path
from runtime.search.orbits.long_orbit import LONGEST_CYCLE, LongOrbit
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.trajectories import JITTER, STEPS_A_LEG, Paths, wander
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import COLLAPSED
from runtime.system.regions import FittedRegion
from runtime.system.regions.samples import spread_over

MARGIN = 0.1  # of the orbit's extent, on each side
_TRANSIENT, _ROUNDS = 2000, 6  # legs in the first round; each later one has twice as many
_LEGS = {False: 30_000, True: 100_000}  # for a map and for a flow
_TYPICAL_LEGS = 30_000  # in a given domain, where only its exponents are needed
_DRIFT = 3.0
_STEP_ERROR = 1e-5  # of the greatest exponent's size: what a flow's integrator adds to each
_ROUNDING = 1e-10
_CLEAR = 30.0  # growth along a path, in nats, that is no accident

Kind = Literal["equilibrium", "cycle", "other"]


@dataclass(frozen=True)
class SettledOrbit:
    path: Paths  # one, after its transient, with its derivatives
    kind: Kind  # a map's fixed point is a cycle
    exponents: Floats  # (n,): the Lyapunov spectrum along it
    errors: Floats  # (n,): an estimate of each exponent's error
    box: FittedRegion  # around it and the long orbit, with a margin
    stretches: Sequence[Stretch]  # the end of the long orbit, or else the path
    long: LongOrbit | None = None  # None if the path is clearly at rest, or has no sequel
    unsettled: str | None = None  # a clause that says how it is still changing, if it is

    @property
    def points(self) -> Floats:
        """(m, d). A map's are consecutive; of a flow's, some tens make a turn."""
        return np.asarray(self.path.points[0])

    @property
    def times(self) -> Floats:
        """(m,), increasing."""
        return np.append(0.0, self.path.spans[0].cumsum())

    @property
    def attracts(self) -> bool:
        """Whether the orbit has ended on a stable equilibrium or cycle."""
        return self.kind != "other" and self.exponents[0] <= 0 and not self.unsettled

    @property
    def is_at_rest(self) -> bool:
        """Whether it has ended on finitely many points: an equilibrium, or a map's cycle."""
        is_flow = self.stretches[0].dynamics.description.is_flow
        return self.kind == ("equilibrium" if is_flow else "cycle")

    @property
    def makes_excursions(self) -> bool:
        """Whether the long orbit's range was still growing at its end."""
        return self.long is not None and self.long.is_growing

    @property
    def hull(self) -> Floats:
        """(2, n): the range of each state, along all of the orbit that stands for the attractor."""
        own = _hull(self.points[:, : len(self.exponents)])
        return _hull(np.concatenate([own, self.long.hull])) if self.long else own

    def everywhere(self) -> Iterable[Stretch]:
        """All of that orbit's points."""
        yield Stretch.of(self.stretches[0].dynamics, self.path)
        yield from self.long.second_half() if self.long else ()


@np.errstate(all="ignore")
def settle(dynamics: Dynamics, deadline: Deadline | None = None) -> SettledOrbit:
    """Where an attractor's start goes. Raises InputError if its orbit escapes.

    An orbit that is slow to settle is followed further, but not past the deadline.
    """
    description = dynamics.description
    dynamics, point, clock, sizes = _after_transient(dynamics)
    settled = _recorded(dynamics, point, clock, sizes)
    dynamics, duration = dynamics.within(settled.box), settled.times[-1]
    if settled.is_at_rest and abs(settled.exponents[0]) * duration > _CLEAR:
        # The last of a slow spiral is so small that the start would take long to get there.
        box = _box_around(settled.hull, sizes, 0.01 * sizes) if description.is_flow else settled.box
        return replace(settled, box=box, unsettled=_underflow(dynamics, settled))
    conserving = description.is_flow and abs(settled.path.volumes.sum()) < 0.2 * _CLEAR
    long = LongOrbit(dynamics, settled.points[-1], clock + duration, conserving)
    long.run(deadline or Deadline())
    if not len(long):
        return settled
    settled = _confirmed(dynamics, settled, long, sizes)
    dynamics = dynamics.within(settled.box)
    return replace(settled, stretches=[replace(s, dynamics=dynamics) for s in long.recent])


def also_holding(settled: SettledOrbit, points: Floats) -> SettledOrbit:
    """With a box that holds these points (k, d) too."""
    sizes, hull = np.ptp(settled.box.pairs, axis=1), settled.hull
    wider = _box_around(_hull(np.concatenate([hull, points[:, : len(sizes)]])), sizes)
    low, high = _hull(np.hstack([settled.box.pairs, wider.pairs]).T)
    return replace(settled, box=FittedRegion.box(low, high))


def _after_transient(dynamics: Dynamics) -> tuple[Dynamics, Floats, float, Floats]:
    """Follow the start until its range stops growing. Gives the system in a box around the last
    of that, the last point, its time, and how far each state has ranged."""
    n = dynamics.description.n
    point, clock, hull = dynamics.start, 0.0, np.array([dynamics.start[:n]] * 2)
    steps = _TRANSIENT * (STEPS_A_LEG if dynamics.description.is_flow else 1)
    for attempt in range(_ROUNDS):
        points, spans = follow(dynamics, point, steps << attempt)
        require_finite(dynamics, points.T, spans, clock)
        point, clock = points[:, -1].copy(), clock + spans.sum()
        before, hull = hull, _hull(np.concatenate([hull, _hull(points[:n].T)]))
        sizes = _sizes(*hull)
        dynamics = dynamics.within(
            FittedRegion.box(hull[0] - 1e-3 * sizes, hull[0] + 1.001 * sizes)
        )
        growing = (abs(hull - before).max(axis=0) > 0.02 * sizes) & ~dynamics.region.periodic[:n]
        if attempt == 1:
            early = sizes
        if attempt and not growing.any():
            break
    # Rare excursions keep a bounded orbit's range growing too, but not by as much.
    require_nearby(dynamics, growing & (sizes > _DRIFT * early), sizes, point, clock)
    box = _box_around(_hull(points[:n, -steps:].T), sizes)
    return dynamics.within(box), point, clock, sizes


def _recorded(dynamics: Dynamics, point: Floats, clock: float, sizes: Floats) -> SettledOrbit:
    path = _long_path(dynamics, point, _LEGS[dynamics.description.is_flow])
    require_finite(dynamics, path.points[0], path.spans[0], clock)
    box = _box_around(_hull(path.points[0, :, : len(sizes)]), sizes)
    return _settled(dynamics, path, box)


def _confirmed(
    dynamics: Dynamics, settled: SettledOrbit, long: LongOrbit, sizes: Floats
) -> SettledOrbit:
    """What the long orbit makes of a path. One that misses the attractor is recorded anew."""
    sizes, (low, high) = np.maximum(sizes, np.ptp(long.hull, axis=0)), settled.hull
    room = 0.5 * (np.transpose(settled.box.pairs) + settled.hull)  # with half of the margin
    is_wider = (long.hull[0] < room[0]).any() or (long.hull[1] > room[1]).any()
    if long.drifting.any():
        names = np.array(dynamics.description.coordinates[: len(sizes)])[long.drifting]
        verb = "are" if len(names) > 1 else "is"
        cause = f"{', '.join(names)} {verb} still drifting at {name_time(dynamics, long.clock)}"
        hull = _hull(np.concatenate([[low, high], long.hull]))
        # Only a set that traps can serve, and that may need room.
        box = _box_around(hull, sizes, MARGIN * sizes)
        return replace(settled, box=box, long=long, unsettled=cause)
    # The path's points are further apart, and so are interpolated less well.
    if is_wider or long.misses(settled.stretches[0], lenience=100).any():
        dynamics = dynamics.within(_box_around(long.hull, sizes))
        settled = _recorded(dynamics, long.before_excursion(4 * _TRANSIENT), long.clock, sizes)
    settled = replace(settled, long=long)
    if is_wider or long.is_growing:
        settled = replace(settled, box=_box_around(settled.hull, sizes, 2 * long.growth))
    return replace(settled, unsettled=_underflow(dynamics, settled))


def _underflow(dynamics: Dynamics, settled: SettledOrbit) -> str | None:
    """On a heteroclinic cycle, a state falls to exactly zero where it ought to grow again."""
    description, last = dynamics.description, settled.points[-1:]
    rates = np.diag(dynamics.advance(last)[1][0])
    lost: Mask = (abs(settled.hull).max(axis=0) < 1e-290) & (dynamics.start[: description.n] != 0)
    lost &= rates > 0 if description.is_flow else abs(rates) > 1
    if not lost.any() or settled.exponents[0] * settled.times[-1] < _CLEAR:
        return None
    name = description.coordinates[lost.argmax()]
    return f"{name} has fallen below the smallest floating-point number, and would grow again"


@np.errstate(all="ignore")
def typical_orbit(dynamics: Dynamics) -> SettledOrbit | None:
    """A long orbit that comes to stay in a given domain, if one of a few dozen does."""
    region, n = dynamics.region, dynamics.description.n

    def stays(paths: Paths) -> list[bool]:
        return [bool(region.excess(points).max() <= 1e-6) for points in paths.points]

    # The first point is the centre, which is often an equilibrium.
    starts = spread_over(region, 33)[1:]
    if dynamics.description.is_flow:
        trials = wander(dynamics, starts, 500, 1e-6).after(250)
    else:
        trials = joined_rows([long_path(dynamics, start, 500).after(250) for start in starts])
    trials = trials[stays(trials)]
    # Of several attractors, the chaotic one is what people ask about.
    rates = log_growth(trials.slopes) / trials.spans.sum(axis=1)
    for point in trials.points[np.argsort(rates)[::-1][:3], -1]:
        path = _long_path(dynamics, point, _TYPICAL_LEGS)
        if all(stays(path)):
            return _settled(dynamics, path, FittedRegion.box(region.low[:n], region.high[:n]))
    return None


def long_orbit(dynamics: Dynamics) -> SettledOrbit | None:
    """An attractor's orbit, or a typical one of a given domain."""
    is_attractor = dynamics.description.domain == "attractor"
    return settle(dynamics) if is_attractor else typical_orbit(dynamics)


def scaled_to_orbit(dynamics: Dynamics, point: Floats) -> Dynamics:
    """For an attractor, in a box as large as the first stretch of an orbit: the unit of errors."""
    if dynamics.description.domain != "attractor":
        return dynamics
    points = wander(dynamics, point[None], 200).points[0, :, : dynamics.description.n]
    low, high = _hull(points[abs(points).max(axis=1) < INFINITE])
    return dynamics.within(
        FittedRegion.box(
            low, low + np.minimum(_sizes(low, high), 10 * _sizes(0 * low, abs(point[: len(low)])))
        )
    )


def _sizes(low: Floats, high: Floats) -> Floats:
    return np.where(high - low > 1e-12 * abs(high), high - low, np.maximum(abs(low), 1.0))


def _long_path(dynamics: Dynamics, point: Floats, legs: int) -> Paths:
    path = long_path(dynamics, point, legs + _TRANSIENT).after(_TRANSIENT)
    if not dynamics.description.is_flow and (period := _period(dynamics, path)):
        # Doubling or folding shifts a double's digits out, onto a cycle that attracts nothing.
        exact = (
            np.isin(dynamics.start, path.points[0, -period:]).all() if dynamics.fitted else False
        )
        if _exponents(dynamics, path, "cycle")[0][0] > 1e-3 and not exact:
            shaken = long_path(dynamics, point, legs + _TRANSIENT, JITTER)
            return shaken.after(_TRANSIENT) if abs(shaken.points).max() < INFINITE else path
    return path


def _settled(dynamics: Dynamics, path: Paths, box: FittedRegion) -> SettledOrbit:
    kind: Kind = "cycle" if _period(dynamics, path) else "other"
    description, region = dynamics.description, dynamics.region
    autonomous = description.is_flow and description.d == description.n
    if (
        autonomous
        and abs(region.separation(path.points[0, -_TRANSIENT:], path.points[0, -1])).max() < 1e-5
    ):
        kind = "equilibrium"
    exponents, errors = _exponents(dynamics, path, kind)
    if autonomous and kind != "equilibrium":
        along = abs(exponents).argmin()
        exponents[along] = errors[along] = 0.0
        rest = np.delete(exponents, along)
        kind = "cycle" if (rest * path.spans.sum() < -_CLEAR).all() else "other"
    elif description.d > description.n and exponents[0] * path.spans.sum() < -_CLEAR:
        kind = "cycle"
    stretch = Stretch.of(dynamics.within(box), path)
    return SettledOrbit(path, kind, exponents, errors, box, [stretch])


def _period(dynamics: Dynamics, path: Paths) -> int:
    """Of the cycle that a map's path ends on; 0 if there is none, and for a flow."""
    earlier = path.points[0, -2 : -LONGEST_CYCLE - 2 : -1]
    same = abs(dynamics.region.separation(earlier, path.points[0, -1])).max(axis=1) < 1e-11
    return int(same.argmax()) + 1 if same.any() and not dynamics.description.is_flow else 0


def _exponents(dynamics: Dynamics, path: Paths, kind: Kind) -> tuple[Floats, Floats]:
    """With their errors. At rest, that is how much they changed in the path's second half."""
    if kind == "other":
        rates, errors = mean_exponents(path.slopes[0], path.spans[0], path.volumes[0])
        return rates, errors + _STEP_ERROR * abs(rates).max() * dynamics.description.is_flow
    if kind == "equilibrium":
        jacobians = dynamics.advance(path.points[0, [-1, path.spans.size // 2]])[1]
        rates, earlier = np.sort(np.linalg.eigvals(jacobians).real)[:, ::-1]
    else:
        period, count = _period(dynamics, path), path.spans.size
        turns = (path[:, end - period : end] for end in (count, count // 2))
        rates, earlier = (log_multipliers(t.slopes[0], t.volumes.sum()) / period for t in turns)
    change = np.where(np.minimum(rates, earlier) > COLLAPSED, abs(rates - earlier), 0.0)
    return rates, change + _ROUNDING


def _hull(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _box_around(hull: Floats, sizes: Floats, least_margin: Floats | float = 0.0) -> FittedRegion:
    """`sizes` give a scale to the states in which the orbit has come to rest."""
    low, high = hull
    resting = high - low < 1e-5 * sizes
    least = np.maximum(0.01 * sizes, 1e-6 * abs(high))
    margin = np.maximum(np.where(resting, least, MARGIN * (high - low)), least_margin)
    # Few digits, so that a paper can print the region.
    grain = 2.0 ** np.floor(np.log2(margin / 4))
    return FittedRegion.box(
        np.floor((low - margin) / grain) * grain, np.ceil((high + margin) / grain) * grain
    )
