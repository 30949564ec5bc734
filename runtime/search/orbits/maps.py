"""Periodic orbits of maps."""

import itertools

import numpy as np

from runtime.arrays import Floats
from runtime.search.orbits.exponents import log_multipliers
from runtime.search.orbits.loops import Loops, close
from runtime.search.orbits.newton import distinct, roots
from runtime.search.orbits.returns import PeriodicReturns
from runtime.search.orbits.trajectories import Paths, iterate, joined
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit
from runtime.system.regions.samples import spread_over

# Up to this period Newton's method starts from all over the region, and finds orbits off the
# attractor too. Longer ones come from a trajectory's close returns.
_LONGEST_SPREAD = 8
_STARTS, _SHORT = 256, 80


def cycles(dynamics: Dynamics, long: Paths | None, effort: int) -> list[Orbit]:
    """Those in the region, shortest first. `long` is a path that stays there, if there is one."""
    region = dynamics.region
    starts = spread_over(region, _STARTS)
    short = iterate(dynamics, starts, _SHORT)
    settled = short.points[:, 20]
    starts = np.concatenate([starts, settled[region.excess(settled) < 0][: _STARTS // 2]])
    # Short orbits from all over also pass by other attractors, and by saddles.
    path = joined([short[region.excess(settled) < 0], *([long] if long else [])])
    returns, orbits = PeriodicReturns(dynamics, path), list[Orbit]()
    for period in range(1, _LONGEST_SPREAD + 4 * effort + 1):
        found: list[Floats] = [np.empty((0, period, dynamics.description.n))]
        if period <= _LONGEST_SPREAD:
            found.append(_from_points(dynamics, starts, period))
        # Also for the period 1, whose distances rule out guesses of the longer ones.
        nodes = returns.loops(period, 1, 24 * effort**2).nodes
        if period > 1:
            glued = _glued(dynamics, orbits, period, 12 * effort**2)
            found.append(_from_loops(dynamics, np.concatenate([nodes, glued])))
        orbits += _orbits(dynamics, np.concatenate(found))
    return orbits


def cycle_near(dynamics: Dynamics, points: Floats) -> Orbit | None:
    """The periodic orbit that a loop of points (q, n) leads to, at its least period."""
    found = _from_loops(dynamics, points[None])
    if not len(found):
        return None
    returns = np.append(abs(dynamics.region.separation(found[0, 1:], found[0, 0])).max(axis=1), 0)
    return next(iter(_orbits(dynamics, found[:, : np.argmax(returns <= 1e-9) + 1])), None)


def _from_points(dynamics: Dynamics, starts: Floats, period: int) -> Floats:
    region, identity = dynamics.region, np.eye(starts.shape[1])

    def residual(points: Floats) -> tuple[Floats, Floats]:
        moved, product = points, identity
        for _ in range(period):
            moved, jacobians = dynamics.advance(moved)
            product = jacobians @ product
        scaled = product * region.widths / region.widths[:, None]
        return region.separation(moved, points), scaled - identity

    found = roots(dynamics, residual, starts, 60 if period == 1 else 12)
    return iterate(dynamics, found, period).points[:, :-1]


def _glued(dynamics: Dynamics, known: list[Orbit], period: int, most: int) -> Floats:
    """One turn of a shorter cycle and then one of another, changing where they pass nearest."""
    loops: list[Floats] = []
    unstable = sorted(known, key=lambda orbit: -orbit.exponents[0])[:most]
    for first, second in itertools.combinations(unstable, 2):
        if first.period + second.period == period and len(loops) < 4 * most:
            apart = abs(dynamics.region.separation(first.points[:, None], second.points)).max(
                axis=2
            )
            for place in np.argsort(apart, axis=None)[:3]:
                shifts = zip((first, second), divmod(place, len(second.points)), strict=True)
                loops.append(np.concatenate([np.roll(o.points, -i, axis=0) for o, i in shifts]))
    return np.reshape(loops, (len(loops), period, dynamics.description.n))


def _from_loops(dynamics: Dynamics, nodes: Floats) -> Floats:
    loops = Loops(nodes, np.ones(nodes.shape[:2]))
    return close(dynamics, loops, 1e-15)[0].nodes if len(nodes) else nodes


def _orbits(dynamics: Dynamics, paths: Floats) -> list[Orbit]:
    """Of paths (m, q, n) that close up, those of least period q."""
    returns = abs(dynamics.region.separation(paths[:, 1:], paths[:, :1])).max(axis=2)
    paths = distinct(dynamics, paths[(returns > 1e-6).all(axis=1)])
    m, period, n = paths.shape
    jacobians = dynamics.advance(paths.reshape(-1, n))[1].reshape(m, period, n, n)
    volumes = np.linalg.slogdet(jacobians)[1].sum(axis=1)
    return [
        Orbit(path, period, log_multipliers(factors, volume) / period)
        for path, factors, volume in zip(paths, jacobians, volumes, strict=True)
    ]
