"""Periodic orbits of flows, forced or not."""

from collections.abc import Sequence

import numpy as np

from runtime.arrays import Floats
from runtime.search.orbits.exponents import log_multipliers
from runtime.search.orbits.loops import Loops, close, legs_of
from runtime.search.orbits.returns import PeriodicReturns, close_returns
from runtime.search.orbits.trajectories import Paths, integrate
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import COLLAPSED, Orbit
from runtime.system.quantity import Quantity
from runtime.system.regions.samples import spread_over

_ROUGH, _FINE = 1e-7, 1e-13
_PHASES = 12  # nodes to a period of the forcing
_FEWEST_POINTS, _MOST_POLISHED = 48, 6  # the latter for each unit of effort


def periodic_orbits(
    dynamics: Dynamics, quantity: Quantity, long: Paths | None, effort: int
) -> list[Orbit]:
    """The best of those in the region. `long` is a path that stays there, if there is one."""
    description = dynamics.description
    if description.d == 1 and not description.periodic[0]:
        return []
    guess = _forced_guesses if description.d > description.n else _autonomous_guesses
    rough = [o for loops in guess(dynamics, long, effort) for o in _closed(dynamics, loops, _ROUGH)]
    rough = [orbit for orbit in rough if dynamics.region.excess(orbit.points).max() <= 1e-3]
    rough.sort(key=lambda orbit: (-round(orbit.value(quantity), 4), orbit.period))
    distinct: list[Orbit] = []
    for orbit in rough:
        if len(distinct) < _MOST_POLISHED * effort and not any(
            _same(dynamics, orbit, o) for o in distinct
        ):
            distinct.append(orbit)
    return [fine for orbit in distinct if (fine := _polished(dynamics, orbit))]


def orbit_near(
    dynamics: Dynamics, points: Floats, times: Floats, known: Sequence[Orbit] = ()
) -> Orbit | None:
    """The periodic orbit that a loop of points (q, d) leads to, with these times between them.

    It is not worked out again if it is among those `known`.
    """
    if dynamics.description.d > dynamics.description.n:
        period = dynamics.region.widths[-1]
        times = times * period * max(round(times.sum() / period), 1) / times.sum()
        points = np.column_stack([points[:, :-1], points[0, -1] + times.cumsum() - times])
    loops = _subdivided(dynamics, points, times, max(-(-_PHASES // len(points)), 4))
    if not (rough := _closed(dynamics, loops, _ROUGH)):
        return None
    alike = (orbit for orbit in known if abs(orbit.period / rough[0].period - 1) < 1e-5)
    same = next((orbit for orbit in alike if _same(dynamics, orbit, rough[0])), None)
    return same or _polished(dynamics, rough[0])


def every_step(dynamics: Dynamics, orbit: Orbit) -> Floats:
    """A loop's points, and those of the integrator's steps between them, which follow any spike."""
    assert orbit.times is not None
    steps = integrate(dynamics, orbit.points, np.full((len(orbit.points), 96), np.inf), 1e-9, 1)
    within = steps.spans.cumsum(axis=1) < orbit.times[:, None]
    return np.concatenate([orbit.points, steps.points[:, 1:][within]])


def _autonomous_guesses(dynamics: Dynamics, long: Paths | None, effort: int) -> list[Loops]:
    """From the long path, and from short ones all over. A few run backwards, towards repellers."""
    starts = spread_over(dynamics.region, 33)[1:]
    spans = np.where(np.arange(len(starts)) % 4 == 3, -np.inf, np.inf)[:, None].repeat(250, axis=1)
    short = integrate(dynamics, starts, spans, 1e-7, 3)
    guesses = close_returns(dynamics, short, 8 * effort)
    return guesses + (close_returns(dynamics, long, 16 * effort) if long else [])


def _forced_guesses(dynamics: Dynamics, long: Paths | None, effort: int) -> list[Loops]:
    """Standing still; following the flow from all over; and the long path's returns."""
    period, starts = dynamics.region.widths[-1], spread_over(dynamics.region, 48)
    starts[:, -1] = 0.0
    still = starts[:, None].repeat(_PHASES, axis=1)
    still[..., -1] = period * np.arange(_PHASES) / _PHASES

    def followed(points: Floats, periods: int) -> Paths:
        spans = np.full((len(points), periods * _PHASES), period / _PHASES)
        return integrate(dynamics, points, spans, 1e-7, 2000)

    short = followed(starts[1:33], 4).after(2 * _PHASES)
    guesses = [Loops(still, np.full(still.shape[:2], period / _PHASES))]
    guesses += [
        Loops(short.points[i::2, :q], short.spans[i::2, :q])
        for i, q in enumerate((_PHASES, 2 * _PHASES))
    ]
    if long:
        last = long.points[:, -1]
        strobed = followed(
            integrate(dynamics, last, period - last[:, -1:], 1e-8).points[:, -1], 250 * effort
        )
        returns = PeriodicReturns(dynamics, strobed)
        guesses += [returns.loops(k * _PHASES, _PHASES, 4 * effort) for k in range(1, 4 + effort)]
    return guesses


def _closed(dynamics: Dynamics, loops: Loops, tolerance: float) -> list[Orbit]:
    if not len(loops.nodes):
        return []
    found, legs = close(dynamics, loops, tolerance)
    forced = dynamics.description.d > dynamics.description.n
    return [
        Orbit(nodes, float(spans.sum()), _exponents(legs, row), spans)
        for row, (nodes, spans) in enumerate(zip(found.nodes, found.spans, strict=True))
        if forced or abs(dynamics.region.separation(nodes, nodes[0])).max() > 1e-4
    ]


def _exponents(legs: Paths, row: int) -> Floats:
    logs, volume = (
        log_multipliers(legs.slopes[row], legs.volumes[row].sum()),
        legs.volumes[row].sum(),
    )
    if (lost := logs == COLLAPSED).any():  # a flow's are finite, and their sum is known
        logs[lost] = (volume - logs[~lost].sum()) / lost.sum()
    return np.asarray(logs / legs.spans[row].sum())


def _same(dynamics: Dynamics, first: Orbit, second: Orbit) -> bool:
    """Also if one goes round the other several times. Mirror images are not the same."""
    if abs(first.exponents - second.exponents).max() > 1e-4 * abs(first.exponents).max():
        return False
    region = dynamics.region
    means = [np.average(o.points, axis=0, weights=o.times) for o in (first, second)]
    return bool((abs(means[0] - means[1]) / region.widths)[~region.periodic].max(initial=0) < 0.02)


def _subdivided(dynamics: Dynamics, points: Floats, times: Floats, parts: int) -> Loops:
    spans = np.repeat(times[:, None] / parts, parts, axis=1)
    nodes = integrate(dynamics, points, spans, 1e-10).points[:, :-1]
    return Loops(nodes.reshape(1, spans.size, -1), spans.reshape(1, -1))


def _polished(dynamics: Dynamics, orbit: Orbit) -> Orbit | None:
    """Close it again with finer steps, and lower the exponents by what they may still be off."""
    assert orbit.times is not None
    parts = -(-_FEWEST_POINTS // len(orbit.times))
    found = _closed(dynamics, _subdivided(dynamics, orbit.points, orbit.times, parts), _FINE)
    if not found or found[0].times is None:
        return None
    fine, loop = found[0], Loops(found[0].points[None], found[0].times[None])
    coarse = _exponents(legs_of(dynamics, loop, 30 * _FINE), 0)
    exponents = fine.exponents - abs(fine.exponents - coarse) - 1e-11 / fine.period
    # A double multiplier 1, as conservative flows have, splits by the root of the error.
    exponents[(exponents > 0) & (exponents * fine.period < 1e-4)] = 0.0
    if dynamics.description.d == dynamics.description.n:
        exponents[abs(fine.exponents).argmin()] = 0.0  # along the orbit
    if not np.isfinite(exponents).all():
        return None
    return Orbit(
        dynamics.region.wrap(fine.points), fine.period, np.sort(exponents)[::-1], fine.times
    )
