"""Many trajectories of a flow at once, by the classical Runge-Kutta method.

The steps are fixed, so that one trajectory that blows up cannot hold back the others.
"""

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics


def integrate(
    dynamics: Dynamics, points: Floats, spans: Floats, steps: int, *, linearise: bool
) -> tuple[Floats, Floats]:
    """From points (m, d), for the times `spans` (m,): the paths (steps + 1, m, d), and the
    derivatives (m, n, n) of their ends, which stay the identity unless `linearise`."""
    n, h = dynamics.description.n, (spans / steps)[:, None]

    def rates(x: Floats, tangents: Floats) -> tuple[Floats, Floats | float]:
        velocities, jacobians = dynamics.advance(x)
        if x.shape[1] > n:
            velocities = np.column_stack([velocities, np.ones(len(x))])
        return h * velocities, h[:, None] * (jacobians @ tangents) if linearise else 0.0

    path = [points]
    tangents = np.tile(np.eye(n), (len(points) if linearise else 1, 1, 1))
    for _ in range(steps):
        x = path[-1]
        a, da = rates(x, tangents)
        b, db = rates(x + 0.5 * a, tangents + 0.5 * da)
        c, dc = rates(x + 0.5 * b, tangents + 0.5 * db)
        e, de = rates(x + c, tangents + dc)
        path.append(x + (a + e + 2.0 * (b + c)) / 6.0)
        tangents = tangents + (da + de + 2.0 * (db + dc)) / 6.0
    return np.array(path), tangents


def fastest_rate(dynamics: Dynamics, points: Floats) -> float:
    """How fast the flow typically turns or stretches at these points; its inverse is a time."""
    n = dynamics.description.n
    velocities, jacobians = dynamics.advance(points)
    rates = abs(np.linalg.eigvals(np.nan_to_num(jacobians))).max(axis=1)
    speeds = abs(velocities / dynamics.region.widths[:n]).max(axis=1)
    return float(np.quantile(np.fmax(rates, speeds), 0.75)) + 1e-300
