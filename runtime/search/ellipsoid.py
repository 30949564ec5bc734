"""A guess at an ellipsoid that holds an attractor and traps orbits. It proves nothing.

SciPy is imported on demand, since it takes longer to load than a run on a given domain may take.
"""

import functools

import numpy as np

from runtime.arrays import Floats
from runtime.system.dynamics import Branch, Dynamics
from runtime.system.regions import FittedRegion
from runtime.system.regions.samples import low_discrepancy

_SLACK = 0.01  # how clearly the sampled boundary must move inward
_LARGEST = 8.0  # semi-axis, in widths of the box around the attractor


@np.errstate(all="ignore")
def trapping_ellipsoid(dynamics: Dynamics, points: Floats, at_rest: bool) -> FittedRegion | None:
    """Around these points (m, d) of the attractor. `at_rest` says that it is an equilibrium."""
    n = dynamics.description.n
    if dynamics.region.periodic[:n].any():
        return None
    found = _around_equilibrium(dynamics, points[-1]) if at_rest else None
    # Evenly spaced points may all be the same point of a cycle, so the last ones count too.
    sample = np.concatenate([points[:: -(-len(points) // 2000)], points[-256:]])
    return found or _smallest(dynamics, sample[:, :n])


def _outflow(dynamics: Dynamics, centre: Floats, axes: Floats, count: int) -> Floats:
    """At samples of the boundary of centre + axes · ball: below 0 where they move inward."""
    flows = (_outflow_on(dynamics, branch, centre, axes, count) for branch in dynamics.extremes)
    return functools.reduce(np.maximum, flows)


def _outflow_on(
    dynamics: Dynamics, branch: Branch, centre: Floats, axes: Floats, count: int
) -> Floats:
    from scipy.special import ndtri

    n, d = dynamics.description.n, dynamics.description.d
    cube = low_discrepancy(count + 1, d)[1:]
    unit = ndtri(cube[:, :n])
    unit /= np.linalg.norm(unit, axis=1, keepdims=True)
    times = cube[:, n:] * dynamics.region.widths[n:]
    moved = dynamics.advance(np.column_stack([centre + unit @ axes.T, times]), branch)[0]
    inverse = np.linalg.inv(axes)
    if not dynamics.description.is_flow:
        return np.nan_to_num(np.linalg.norm((moved - centre) @ inverse.T, axis=1) - 1.0, nan=1e6)
    velocities = moved @ inverse.T
    speed = np.sqrt((velocities**2).sum(axis=1).mean())
    return np.nan_to_num((velocities * unit).sum(axis=1) / speed, nan=1e6)


def _around_equilibrium(dynamics: Dynamics, point: Floats) -> FittedRegion | None:
    """A level set of the linearisation's Lyapunov function, as large as the rule allows."""
    from scipy import linalg

    widths = dynamics.region.widths
    grain = 2.0 ** np.floor(np.log2(1e-9 * widths))
    point = np.rint(point / grain) * grain + 0.0
    jacobian = dynamics.advance(point[None])[1][0] * widths / widths[:, None]
    if not np.linalg.eigvals(jacobian).real.max() < 0:
        return None
    try:
        form = linalg.solve_continuous_lyapunov(jacobian.T, -np.eye(len(point)))
        axes = np.linalg.cholesky(np.linalg.inv(form))
    except np.linalg.LinAlgError:
        return None
    for size in 0.4 * 0.25 ** np.arange(8):
        scaled = widths[:, None] * axes * size / np.linalg.norm(axes, axis=1).max()
        if _outflow(dynamics, point, scaled, 4096).max() < 0:
            return FittedRegion.ellipsoid(point, np.diag(scaled), scaled)
    return None


def _smallest(dynamics: Dynamics, points: Floats) -> FittedRegion | None:
    """With its axes along the states, which is how dissipation is most often written."""
    from scipy import optimize

    n, region = points.shape[1], dynamics.region
    middle, widths = 0.5 * (region.low + region.high)[:n], region.widths[:n]

    def shape(unknowns: Floats) -> tuple[Floats, Floats]:
        return middle + widths * unknowns[:n], widths * np.exp(unknowns[n:])

    def room(unknowns: Floats) -> Floats:
        centre, semi_axes = shape(unknowns)
        reach = np.linalg.norm((points - centre) / semi_axes, axis=1).max()
        outflow = _outflow(dynamics, centre, np.diag(semi_axes), 512).reshape(32, -1).max(axis=1)
        return np.append(-outflow - _SLACK, 0.9 - reach)

    for semi_axes in (widths, np.full(n, widths.max())):
        found = optimize.minimize(
            lambda unknowns: unknowns[n:].sum(),
            np.append(np.zeros(n), np.log(semi_axes / widths)),
            method="SLSQP",
            bounds=[(-2, 2)] * n + [(-1, np.log(_LARGEST))] * n,
            constraints={"type": "ineq", "fun": room},
            options={"maxiter": 40, "ftol": 1e-3},
        )
        # Few digits, so that a paper can print them.
        grain = 2.0 ** np.floor(np.log2(widths / 1024))
        centre, semi_axes = (np.rint(numbers / grain) * grain for numbers in shape(found.x))
        inward = _outflow(dynamics, centre, np.diag(semi_axes), 16384).max() < 0
        if inward and room(found.x)[-1] > -0.05:
            return FittedRegion.ellipsoid(centre, semi_axes)
    return None
