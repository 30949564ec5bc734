"""Following one long orbit to where it settles: an attractor's, or a typical one of a domain."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.errors import InputError
from runtime.orbits.exponents import log_growth, log_multipliers, mean_exponents
from runtime.orbits.trajectories import Paths, iterate, wander
from runtime.regions import Fitted
from runtime.regions.samples import spread_over

MARGIN = 0.1  # of the orbit's extent, on each side
_TRANSIENT, _ROUNDS = 2000, 6  # legs in the first round; each later one has twice as many
_LEGS = {False: 30_000, True: 100_000}  # for a map and for a flow
_TYPICAL_LEGS = 30_000  # in a given domain, where only its exponents are needed
_LONGEST_CYCLE = 1024
_INFINITE, _DRIFT = 1e50, 3.0

Kind = Literal["equilibrium", "cycle", "other"]


@dataclass(frozen=True)
class Settled:
    path: Paths  # one, after its transient
    kind: Kind  # a map's fixed point is a cycle
    exponents: Floats  # (n,): the Lyapunov spectrum along it
    box: Fitted  # around it, with a margin

    @property
    def points(self) -> Floats:
        """(m, d). A map's are consecutive; of a flow's, some tens make a turn."""
        return np.asarray(self.path.points[0])

    @property
    def times(self) -> Floats:
        """(m,), increasing."""
        return np.append(0.0, self.path.spans[0].cumsum())


@np.errstate(all="ignore")
def settle(dynamics: Dynamics) -> Settled:
    """Where an attractor's start goes. Raises InputError if its orbit escapes."""
    n = dynamics.description.n
    point, clock, hull = dynamics.start, 0.0, np.array([dynamics.start[:n]] * 2)
    for attempt in range(_ROUNDS):
        path = _checked(dynamics, wander(dynamics, point[None], _TRANSIENT << attempt), clock)
        point, clock = path.points[0, -1], clock + path.spans.sum()
        before, hull = hull, _hull(np.concatenate([hull, path.points[0, :, :n]]))
        sizes = _sizes(*hull)
        dynamics = dynamics.within(Fitted.box(hull[0] - 1e-3 * sizes, hull[0] + 1.001 * sizes))
        growing = (abs(hull - before).max(axis=0) > 0.02 * sizes) & ~dynamics.region.periodic[:n]
        if attempt == 1:
            early = sizes
        if attempt and not growing.any():
            break
    # Rare excursions keep a bounded orbit's range growing too, but not by as much.
    if (growing := growing & (sizes > _DRIFT * early)).any():
        name = dynamics.description.coordinates[growing.argmax()]
        raise InputError(
            f"The orbit escapes to infinity: {_when(dynamics, clock, point)}, and is still moving "
            f"away. Choose another start or other parameters. If {name} is an angle, give the "
            f"Attractor periodic={{{name}: (0, 2*pi)}}."
        )
    dynamics = dynamics.within(_box_around(path.points[0, -_TRANSIENT:, :n], sizes))
    path = _checked(
        dynamics, _long_path(dynamics, point, _LEGS[dynamics.description.is_flow]), clock
    )
    return _settled(dynamics, path, _box_around(path.points[0, :, :n], sizes))


@np.errstate(all="ignore")
def typical_orbit(dynamics: Dynamics) -> Settled | None:
    """A long orbit that comes to stay in a given domain, if one of a few dozen does."""
    region, n = dynamics.region, dynamics.description.n

    def stays(paths: Paths) -> list[bool]:
        return [bool(region.excess(points).max() <= 1e-6) for points in paths.points]

    # The first point is the centre, which is often an equilibrium.
    trials = wander(dynamics, spread_over(region, 33)[1:], 500, 1e-6).after(250)
    trials = trials[stays(trials)]
    # Of several attractors, the chaotic one is what people ask about.
    rates = log_growth(trials.slopes) / trials.spans.sum(axis=1)
    for point in trials.points[np.argsort(rates)[::-1][:3], -1]:
        path = _long_path(dynamics, point, _TYPICAL_LEGS)
        if all(stays(path)):
            return _settled(dynamics, path, Fitted.box(region.low[:n], region.high[:n]))
    return None


def long_orbit(dynamics: Dynamics) -> Settled | None:
    """An attractor's orbit, or a typical one of a given domain."""
    is_attractor = dynamics.description.domain == "attractor"
    return settle(dynamics) if is_attractor else typical_orbit(dynamics)


def scaled_to_orbit(dynamics: Dynamics, point: Floats) -> Dynamics:
    """For an attractor, in a box as large as the first stretch of an orbit: the unit of errors."""
    if dynamics.description.domain != "attractor":
        return dynamics
    points = wander(dynamics, point[None], 200).points[0, :, : dynamics.description.n]
    low, high = _hull(points[abs(points).max(axis=1) < _INFINITE])
    return dynamics.within(
        Fitted.box(
            low, low + np.minimum(_sizes(low, high), 10 * _sizes(0 * low, abs(point[: len(low)])))
        )
    )


def _sizes(low: Floats, high: Floats) -> Floats:
    return np.where(high - low > 1e-12 * abs(high), high - low, np.maximum(abs(low), 1.0))


def _long_path(dynamics: Dynamics, point: Floats, legs: int) -> Paths:
    path = wander(dynamics, point[None], legs + _TRANSIENT).after(_TRANSIENT)
    if not dynamics.description.is_flow and (period := _period(dynamics, path)):
        # Doubling or folding shifts a double's digits out, onto a cycle that attracts nothing.
        exact = (
            np.isin(dynamics.start, path.points[0, -period:]).all() if dynamics.fitted else False
        )
        if _exponents(dynamics, path, "cycle")[0] > 1e-3 and not exact:
            shaken = iterate(dynamics, point[None], legs + _TRANSIENT, jitter=1e-14)
            return shaken.after(_TRANSIENT) if abs(shaken.points).max() < _INFINITE else path
    return path


def _settled(dynamics: Dynamics, path: Paths, box: Fitted) -> Settled:
    kind: Kind = "cycle" if _period(dynamics, path) else "other"
    description, region = dynamics.description, dynamics.region
    autonomous = description.is_flow and description.d == description.n
    if (
        autonomous
        and abs(region.separation(path.points[0, -_TRANSIENT:], path.points[0, -1])).max() < 1e-5
    ):
        kind = "equilibrium"
    exponents = _exponents(dynamics, path, kind)
    if autonomous and kind != "equilibrium":
        exponents[abs(exponents).argmin()] = 0.0  # along the orbit
        rest = np.delete(exponents, abs(exponents).argmin())
        kind = "cycle" if (rest * path.spans.sum() < -30).all() else "other"
    elif description.d > description.n and exponents[0] * path.spans.sum() < -30:
        kind = "cycle"
    return Settled(path, kind, exponents, box)


def _period(dynamics: Dynamics, path: Paths) -> int:
    """Of the cycle that a map's path ends on; 0 if there is none, and for a flow."""
    earlier = path.points[0, -2 : -_LONGEST_CYCLE - 2 : -1]
    same = abs(dynamics.region.separation(earlier, path.points[0, -1])).max(axis=1) < 1e-11
    return int(same.argmax()) + 1 if same.any() and not dynamics.description.is_flow else 0


def _exponents(dynamics: Dynamics, path: Paths, kind: Kind) -> Floats:
    if kind == "equilibrium":
        return np.sort(np.linalg.eigvals(dynamics.advance(path.points[:, -1])[1][0]).real)[::-1]
    if kind == "cycle":
        last = path.after(path.spans.shape[1] - _period(dynamics, path))
        return log_multipliers(last.slopes[0], last.volumes.sum()) / last.spans.sum()
    return mean_exponents(path.slopes[0], path.spans[0], path.volumes[0])


def _hull(points: Floats) -> Floats:
    return np.array([points.min(axis=0), points.max(axis=0)])


def _box_around(points: Floats, sizes: Floats) -> Fitted:
    """`sizes` give a scale to the states in which the orbit has come to rest."""
    low, high = _hull(points)
    resting = high - low < 1e-5 * sizes
    least = np.maximum(0.01 * sizes, 1e-6 * abs(high))
    margin = np.where(resting, least, MARGIN * (high - low))
    # Few digits, so that a paper can print the region.
    grain = 2.0 ** np.floor(np.log2(margin / 4))
    return Fitted.box(
        np.floor((low - margin) / grain) * grain, np.ceil((high + margin) / grain) * grain
    )


def _checked(dynamics: Dynamics, path: Paths, clock: float) -> Paths:
    """The path, unless it escapes or leaves where the rule is defined."""
    points, clocks = path.points[0], clock + np.append(0.0, path.spans[0].cumsum())
    sound = abs(points).max(axis=1) < _INFINITE
    # A flow that meets a pole or the edge of its rule takes ever smaller steps.
    sound[1:] &= np.diff(clocks) > 1e-13 * clocks[1:]
    if sound.all():
        return path
    last = max(int(sound.argmin()) - 1, 0)
    size = abs(points[last : last + 2])
    far = (
        np.nanmax(size) > 1e6 * max(abs(dynamics.start).max(), 1.0)
        and not np.isinf(size[-1]).any()
        or size[0].max() > 1e10
    )
    what = "escapes to infinity" if far else "leaves where the rule is defined"
    raise InputError(
        f"The orbit {what}: {_when(dynamics, clocks[last], points[last])}. Choose a start that "
        "stays bounded, or other parameters; or give a domain, to bound the invariant sets in it."
    )


def _when(dynamics: Dynamics, clock: float, point: Floats) -> str:
    names = dynamics.description.coordinates[: dynamics.description.n]
    start, place = (
        ", ".join(f"{name} = {value:.6g}" for name, value in zip(names, x, strict=False))
        for x in (dynamics.start, point)
    )
    time = f"at time {clock:.6g}" if dynamics.description.is_flow else f"at iteration {clock:.0f}"
    return f"from {start}, it reaches {place} {time}"
