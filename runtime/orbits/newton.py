"""Equilibria of flows and periodic points of maps, by Newton's method from many starts."""

from collections.abc import Callable

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.orbits.orbit import Orbit, log_multipliers
from runtime.regions.samples import spread_over

LONGEST_PERIOD = 8
_STARTS = 256
_MOST_PER_PERIOD = 48

# At points (m, n): residuals (m, n) and their Jacobians (m, n, n), in units of the widths.
Residual = Callable[[Floats], tuple[Floats, Floats]]


def equilibria(dynamics: Dynamics) -> list[Orbit]:
    widths = dynamics.region.widths
    starts = spread_over(dynamics.region, 2 * _STARTS)
    rates = np.median(abs(dynamics.advance(starts)[0]), axis=0) + 1e-300

    def residual(points: Floats) -> tuple[Floats, Floats]:
        velocities, jacobians = dynamics.advance(points)
        return velocities / rates, jacobians * widths / rates[:, None]

    points = _distinct(dynamics, _roots(dynamics, residual, starts, 60)[:, None])[:, 0]
    spectra = np.linalg.eigvals(dynamics.advance(points)[1]).real
    return [Orbit(x[None], 0.0, np.sort(s)[::-1]) for x, s in zip(points, spectra, strict=True)]


def periodic_points(dynamics: Dynamics) -> list[Orbit]:
    region = dynamics.region
    starts = settled = spread_over(region, _STARTS)
    for _ in range(20):  # long orbits have narrow basins, but the attractor passes near them
        settled = region.wrap(dynamics.advance(settled)[0])
    starts = np.concatenate([starts, settled[region.excess(settled) < 0][: _STARTS // 2]])
    orbits = []
    for period in range(1, LONGEST_PERIOD + 1):

        def residual(points: Floats, period: int = period) -> tuple[Floats, Floats]:
            moved, product = points, np.eye(points.shape[1])
            for _ in range(period):
                moved, jacobians = dynamics.advance(moved)
                product = jacobians @ product
            scaled = product * region.widths / region.widths[:, None]
            return region.separation(moved, points), scaled - np.eye(points.shape[1])

        cycles = [_roots(dynamics, residual, starts, 60 if period == 1 else 12)]
        for _ in range(period - 1):
            cycles.append(region.wrap(dynamics.advance(cycles[-1])[0]))
        paths = np.stack(cycles, axis=1)
        returns = abs(region.separation(paths[:, 1:], paths[:, :1])).max(axis=2)
        for path in _distinct(dynamics, paths[(returns > 1e-6).all(axis=1)]):
            orbits.append(Orbit(path, period, log_multipliers(dynamics.advance(path)[1]) / period))
    return orbits


def _roots(dynamics: Dynamics, residual: Residual, starts: Floats, steps: int) -> Floats:
    """The points that Newton's method takes to a root, to within rounding."""
    region, points = dynamics.region, starts
    # Keeps the step defined where roots are not isolated.
    nudge = 1e-14 * np.diag(1.0 + np.arange(starts.shape[1]) / np.pi)
    found = [starts[:0]]
    for step in range(steps):
        misses, slopes = residual(points)
        sound = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(misses).all(axis=1)
        sound &= np.linalg.slogdet(np.nan_to_num(slopes) - nudge)[0] != 0
        points, misses, slopes = points[sound], misses[sound], slopes[sound]
        moves = np.linalg.solve(slopes - nudge, misses[:, :, None])[:, :, 0]
        length = abs(moves).max(axis=1)
        rounding = 1e-2 * dynamics.resolution
        level = abs(misses).max(axis=1) <= rounding * (1.0 + abs(slopes).max(axis=(1, 2)))
        done = level & (length <= (rounding if step + 1 < steps else 1e-7))
        shrink = np.minimum(1.0, 0.3 / length)[:, None]
        points = region.wrap(points - shrink * moves * region.widths)
        found.append(points[done])
        near = (abs(points - 0.5 * (region.low + region.high)) < 2.0 * region.widths).all(axis=1)
        points = points[~done & near]
        if not len(points):
            break
    return np.concatenate(found)


def _distinct(dynamics: Dynamics, paths: Floats) -> Floats:
    """Of orbits (m, q, n), one copy of each that lies in the domain and has finite Jacobians."""
    region = dynamics.region
    points = paths.reshape(-1, paths.shape[2])
    inside = region.excess(points) <= dynamics.resolution
    inside &= np.isfinite(dynamics.advance(points)[1]).all(axis=(1, 2))
    paths = paths[inside.reshape(paths.shape[:2]).all(axis=1)]
    places = np.rint((paths - region.low) / region.widths * 1e6)
    places = np.sort(np.where(region.periodic, places % 1e6, places), axis=1)
    first = np.unique(places.reshape(len(paths), paths[:1].size), axis=0, return_index=True)[1]
    paths = paths[np.sort(first)]
    return paths[:: -(-len(paths) // _MOST_PER_PERIOD) or 1]
