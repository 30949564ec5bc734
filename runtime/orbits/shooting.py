"""Periodic orbits of flows, forced or not, by multiple shooting."""

import math
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.orbits.orbit import Orbit, log_multipliers
from runtime.orbits.trajectories import fastest_rate, integrate
from runtime.regions.samples import spread_over

_SEGMENTS = 12
_MOST_STEPS = 64  # per segment, while searching


@dataclass(frozen=True)
class _Loops:
    nodes: Floats  # (m, segments, n)
    periods: Floats  # (m,)


def closed_orbits(dynamics: Dynamics, quantity: Quantity, known: list[Orbit]) -> list[Orbit]:
    """The orbits with the greatest values, if they can beat those of the `known` ones."""
    description = dynamics.description
    if description.d == 1 and not description.periodic[0]:
        return []
    starts = spread_over(dynamics.region, 33)[1:]
    rate = fastest_rate(dynamics, starts)
    guess = _forced_guesses if description.d > description.n else _close_returns
    loops = guess(dynamics, starts, rate)
    if not len(loops.periods):
        return []
    steps = int(np.clip(4 * rate * np.median(loops.periods) / _SEGMENTS, 4, _MOST_STEPS))
    rough = _shoot(dynamics, loops, steps, tolerance=1e-7, slack=1e-3)
    rough.sort(key=lambda orbit: -orbit.value(quantity))
    floor = max((orbit.value(quantity) for orbit in known), default=-math.inf)
    for orbit in rough[:4]:
        if orbit.value(quantity) + 1e-3 * abs(floor) < floor:
            break
        if refined := _refined(dynamics, orbit, steps):
            return [refined]
    return []


def _refined(dynamics: Dynamics, orbit: Orbit, steps: int) -> Orbit | None:
    """Shoot again with finer steps, and lower the exponents by what they may still be off."""
    nodes = orbit.points[:: len(orbit.points) // _SEGMENTS, : dynamics.description.n]
    loop = _Loops(nodes[None], np.array([orbit.period]))
    found = [_shoot(dynamics, loop, steps * finer, 1e-12, slack=1e-8) for finer in (8, 16)]
    if not all(found):
        return None
    coarse, fine = found[0][0], found[1][0]
    exponents = fine.exponents - abs(fine.exponents - coarse.exponents) - 1e-11 / fine.period
    # A double multiplier 1, as conservative flows have, splits by the root of the error.
    exponents[(exponents > 0) & (exponents * fine.period < 1e-4)] = 0.0
    if dynamics.description.d == dynamics.description.n:
        exponents[abs(fine.exponents).argmin()] = 0.0  # along the orbit
    points = dynamics.region.wrap(fine.points[:: 4 * steps])
    return Orbit(points, fine.period, np.sort(exponents)[::-1])


def _forced_guesses(dynamics: Dynamics, starts: Floats, rate: float) -> _Loops:
    """Standing still, and following the flow, for one period of the forcing and for two."""
    n, period = dynamics.description.n, dynamics.region.widths[-1]
    starts = np.column_stack([starts[:, :n], np.zeros(len(starts))])
    spans = period * (1.0 + np.arange(len(starts)) % 2)
    steps = _SEGMENTS * int(np.clip(4 * rate * period / _SEGMENTS, 4, _MOST_STEPS))
    settled = integrate(dynamics, starts, spans, steps, linearise=False)[0][-1]
    paths = integrate(dynamics, settled, spans, steps, linearise=False)[0]
    following = paths[: -1 : steps // _SEGMENTS, :, :n].swapaxes(0, 1)
    still = np.repeat(spread_over(dynamics.region, 48)[:, None, :n], _SEGMENTS, axis=1)
    return _Loops(np.concatenate([still, following]), np.append(np.full(len(still), period), spans))


def _close_returns(dynamics: Dynamics, starts: Floats, rate: float) -> _Loops:
    """Stretches of trajectories that nearly close up. A few run backwards, towards repellers."""
    region, steps = dynamics.region, 1200
    h = np.where(np.arange(len(starts)) % 4 == 3, -0.4, 0.4) / rate
    paths = integrate(dynamics, starts, h * steps, steps, linearise=False)[0]
    guesses = []
    for path, step in zip(paths.swapaxes(0, 1), h, strict=True):
        for first in (steps // 6, steps // 3, steps // 2):
            apart = np.linalg.norm(region.separation(path[first:], path[first]), axis=1)
            farthest = np.maximum.accumulate(apart)[1:-1]
            dips = (apart[1:-1] <= apart[:-2]) & (apart[1:-1] < apart[2:])
            returns = np.flatnonzero(dips & (apart[1:-1] < 0.3 * farthest) & (farthest > 1e-3))
            if len(returns):
                length = returns[0] + 1
                nodes = path[first + np.rint(np.arange(_SEGMENTS) * length / _SEGMENTS).astype(int)]
                closeness = apart[length] / farthest[returns[0]]
                guesses.append((closeness, nodes[:: 1 if step > 0 else -1], length * abs(step)))
    guesses = sorted(guesses, key=lambda guess: guess[0])[:24]
    return _Loops(np.array([guess[1] for guess in guesses]), np.array([g[2] for g in guesses]))


def _shoot(
    dynamics: Dynamics, loops: _Loops, steps: int, tolerance: float, slack: float
) -> list[Orbit]:
    """Newton's method on all loops at once. Orbits may stray outside the domain by `slack`."""
    region, n = dynamics.region, dynamics.description.n
    forced, widths = dynamics.description.d > n, region.widths[:n]
    nodes, periods, orbits = loops.nodes, loops.periods, []
    for _ in range(12):
        m = len(periods)
        spans = np.repeat(periods / _SEGMENTS, _SEGMENTS)
        points = nodes.reshape(-1, n)
        if forced:
            points = np.column_stack([points, spans * np.tile(np.arange(_SEGMENTS), m)])
        paths, slopes = integrate(dynamics, points, spans, steps, linearise=True)
        slopes = slopes.reshape(m, _SEGMENTS, n, n) * widths / widths[:, None]
        ends = paths[-1, :, :n].reshape(nodes.shape)
        misses = region.separation(ends, np.roll(nodes, -1, axis=1))
        miss = abs(misses).max(axis=(1, 2))
        paths = paths[:-1].reshape(steps, m, _SEGMENTS, -1).transpose(1, 2, 0, 3)
        for i in np.flatnonzero(miss <= max(tolerance, dynamics.resolution)):
            path = paths[i].reshape(_SEGMENTS * steps, -1)
            moves = forced or abs(region.separation(path, path[0])).max() > 1e-4
            if moves and region.excess(path).max() <= slack and np.isfinite(slopes[i]).all():
                orbits.append(
                    Orbit(path, float(periods[i]), log_multipliers(slopes[i]) / periods[i])
                )
        going = (miss > max(tolerance, dynamics.resolution)) & (miss < 10.0)
        going &= abs(slopes).max(axis=(1, 2, 3)) < 1e8
        if not going.any():
            break
        nodes, periods = nodes[going], periods[going]
        drift = np.zeros_like(nodes)
        if not forced:
            drift = dynamics.advance(ends[going].reshape(-1, n))[0].reshape(nodes.shape) / widths
        moves, stretch = _newton_steps(
            slopes[going], misses[going], drift * spans[::_SEGMENTS][going, None, None]
        )
        nodes, periods = nodes + moves * widths, periods * (1.0 + stretch)
    return orbits


def _newton_steps(slopes: Floats, misses: Floats, drift: Floats) -> tuple[Floats, Floats]:
    """Damped least-norm steps for the nodes and the period's logarithm.

    Being of least norm, a step does not slide along the orbit, so no phase condition is needed.
    """
    m, q, n, _ = slopes.shape
    blocks = np.zeros((m, q, n, q, n))
    for segment in range(q):
        blocks[:, segment, :, segment] = slopes[:, segment]
        blocks[:, segment, :, (segment + 1) % q] = -np.eye(n)
    matrix = np.concatenate([blocks.reshape(m, q * n, q * n), drift.reshape(m, -1, 1)], axis=2)
    gram = matrix @ matrix.mT
    gram += 1e-14 * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(q * n)
    step = -(matrix.mT @ np.linalg.solve(gram, misses.reshape(m, -1, 1)))[:, :, 0]
    step *= np.minimum(1.0, 0.2 / abs(step).max(axis=1, keepdims=True))
    return step[:, :-1].reshape(m, q, n), step[:, -1]
