"""Newton's method from many starts, and the equilibria that it finds."""

from collections.abc import Callable

import numpy as np

from runtime.arrays import Floats
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit
from runtime.system.regions import FittedRegion
from runtime.system.regions.samples import spread_over

_STARTS = 512
_MOST_PER_PERIOD = 128

# At points (m, n): residuals (m, n) and their Jacobians (m, n, n), in units of the widths.
Residual = Callable[[Floats], tuple[Floats, Floats]]


def equilibria(dynamics: Dynamics, hints: Floats | None) -> list[Orbit]:
    """Those in the region, searched for from all over it and from the points `hints`."""
    starts = spread_over(dynamics.region, _STARTS)
    starts = starts if hints is None else np.concatenate([starts, hints])
    return at_rest(dynamics, distinct(dynamics, rest_points(dynamics, starts)[:, None])[:, 0])


def at_rest(dynamics: Dynamics, points: Floats) -> list[Orbit]:
    """The equilibria at these points (k, n), with their exponents."""
    spectra = np.linalg.eigvals(dynamics.advance(points)[1]).real
    return [Orbit(x[None], 0.0, np.sort(s)[::-1]) for x, s in zip(points, spectra, strict=True)]


@np.errstate(all="ignore")
def equilibria_around(dynamics: Dynamics) -> list[Orbit]:
    """Those in a box twice as wide as the region."""
    region = dynamics.region
    wider = FittedRegion.box(region.low - region.widths / 2, region.high + region.widths / 2)
    return equilibria(dynamics.within(wider), None)


def rest_points(dynamics: Dynamics, starts: Floats) -> Floats:
    """The zeros of a vector field that Newton's method finds from these points, with repeats."""
    widths = dynamics.region.widths
    rates = np.nanmedian(abs(dynamics.advance(starts)[0]), axis=0) + 1e-300

    def residual(points: Floats) -> tuple[Floats, Floats]:
        velocities, jacobians = dynamics.advance(points)
        return velocities / rates, jacobians * widths / rates[:, None]

    return roots(dynamics, residual, starts, 60)


def one_sided(dynamics: Dynamics, orbit: Orbit) -> list[Orbit]:
    """On a line, a point at rest on a kink has the slope of each side that keeps to itself."""
    description, region = dynamics.description, dynamics.region
    if description.d > 1 or not description.kinks or len(orbit.points) > 1:
        return []
    beside = region.wrap(
        orbit.points + np.array([[-1.0], [1.0]]) * dynamics.resolution * region.widths
    )
    slopes = dynamics.advance(beside[region.excess(beside) <= 0])[1][:, 0]
    rates = slopes if description.is_flow else np.log(slopes)
    steeper = rates[rates[:, 0] > orbit.exponents[0] + 1e-6]
    return [Orbit(orbit.points, orbit.period, rate - 1e-10 * abs(rate)) for rate in steeper]


def roots(dynamics: Dynamics, residual: Residual, starts: Floats, steps: int) -> Floats:
    """The points that Newton's method takes to a root, to within rounding."""
    region, points = dynamics.region, starts
    # Keeps the step defined where roots are not isolated.
    nudge = 1e-14 * np.diag(1.0 + np.arange(starts.shape[1]) / np.pi)
    found = [starts[:0]]
    for step in range(steps):
        misses, slopes = residual(points)
        sound = np.isfinite(slopes).all(axis=(1, 2)) & np.isfinite(misses).all(axis=1)
        points, misses, slopes = points[sound], misses[sound], slopes[sound]
        moves = _solved(slopes - nudge, misses)
        length = abs(moves).max(axis=1)
        rounding = 1e-2 * dynamics.resolution
        level = abs(misses).max(axis=1) <= rounding * (1.0 + abs(slopes).max(axis=(1, 2)))
        done = level & (length <= (rounding if step + 1 < steps else 1e-7))
        if step + 1 == steps:  # large terms that cancel leave more than that rounding
            done |= (length <= 1e-9) & (
                abs(misses).max(axis=1) <= 1e-9 * abs(slopes).max(axis=(1, 2))
            )
        shrink = np.minimum(1.0, 0.3 / length)[:, None]
        points = _defined(dynamics, region.wrap(points - shrink * moves * region.widths))
        found.append(points[done])
        near = (abs(points - 0.5 * (region.low + region.high)) < 2.0 * region.widths).all(axis=1)
        points = points[~done & near]
        if not len(points):
            break
    return np.concatenate(found)


def _solved(matrices: Floats, sides: Floats) -> Floats:
    """NaN where a matrix is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, sides[:, :, None])[:, :, 0])
    except np.linalg.LinAlgError:
        regular, solutions = np.linalg.slogdet(matrices)[0] != 0, np.full_like(sides, np.nan)
        solutions[regular] = _solved(matrices[regular], sides[regular])
        return solutions


def _defined(dynamics: Dynamics, points: Floats) -> Floats:
    """The points, with any that have left both the domain and the rule brought back to its edge."""
    region = dynamics.region
    if len(outside := np.flatnonzero(region.excess(points) > 0)):
        lost = outside[~np.isfinite(dynamics.advance(points[outside])[1]).all(axis=(1, 2))]
        if len(lost):
            points[lost] = region.fold(*region.unfold(points[lost]))
    return points


def distinct(dynamics: Dynamics, paths: Floats) -> Floats:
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
