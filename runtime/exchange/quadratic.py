"""The quadratic programme at the heart of each step, solved by DAQP."""

from dataclasses import dataclass

import daqp
import numpy as np

from runtime.arrays import Floats


@dataclass(frozen=True)
class Programme:
    """Minimise  max(values + gradients · δ) + pull · δ + ½ δᵀ hessian δ  over δ."""

    values: Floats  # (c,), the greatest of them 0
    gradients: Floats  # (c, size)
    pull: Floats  # (size,)
    hessian: Floats  # (size, size), positive definite

    def cost(self, step: Floats) -> float:
        highest = (self.values + self.gradients @ step).max()
        return float(highest + self.pull @ step + 0.5 * step @ self.hessian @ step)


def solve_programme(programme: Programme) -> tuple[Floats, Floats] | None:
    """The step and each piece's multiplier; None if the solver fails."""
    count, size = programme.gradients.shape
    unit = float(np.median(abs(programme.gradients).max(axis=1))) or 1.0
    # The maximum becomes one more variable. DAQP needs some curvature in every direction.
    hessian = np.zeros((size + 1, size + 1))
    hessian[:size, :size] = programme.hessian / unit
    hessian[size, size] = min(hessian.diagonal()[:size].min(), 1e-3)
    rows = np.column_stack([programme.gradients / unit, -np.ones(count)])
    solution, _, flag, details = daqp.solve(
        hessian,
        np.append(programme.pull / unit, 1.0),
        rows,
        -programme.values / unit,
        np.full(count, -1e30),
        np.zeros(count, dtype=np.intc),
        primal_tol=1e-10,
        eps_prox=0.0,
        iter_limit=20 * size + 1000,
    )
    if flag < 1 or not np.isfinite(solution).all():
        return None
    return solution[:size], np.maximum(details["lam"], 0.0)
