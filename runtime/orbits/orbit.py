"""An orbit and its Lyapunov exponents."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics.quantity import Quantity

# Stands for the exponent -∞ of a singular Jacobian.
COLLAPSED = -1e100


@dataclass(frozen=True)
class Orbit:
    points: Floats  # (m, d): a map's whole orbit, or samples along a flow's
    period: float  # in iterations or time; 0 for an equilibrium of a flow
    exponents: Floats  # (n,), decreasing, in nats

    def value(self, quantity: Quantity) -> float:
        return quantity.clip(quantity.continued(self.exponents[None])[0])

    def to_dict(self) -> dict[str, Any]:
        exponents = [None if rate < 1e-50 * COLLAPSED else rate for rate in self.exponents.tolist()]
        return {"points": self.points.tolist(), "period": self.period, "exponents": exponents}


@dataclass(frozen=True)
class EnclosedOrbit:
    """An orbit that is proven to exist."""

    # Corners (q, d) of tiny boxes that each hold a point of it: all of a map's, in order.
    nodes: tuple[Floats, Floats]
    tube: tuple[Floats, Floats]  # corners (m, d) of boxes that together hold the whole orbit
    sums: Floats  # (n,): proven lower bounds on λ₁, λ₁ + λ₂, …; -inf where there is none


def log_multipliers(factors: Floats) -> Floats:
    """ln |eigenvalue| of the product of matrices (q, n, n), first factor rightmost; decreasing.

    The product would lose its small eigenvalues to rounding. The block-cyclic matrix of the
    factors has their q-th roots as its eigenvalues, q times each, and loses nothing.
    """
    q, n, _ = factors.shape
    cyclic = np.zeros((q, n, q, n))
    cyclic[(np.arange(q) + 1) % q, :, np.arange(q), :] = factors
    roots = np.sort(np.log(abs(np.linalg.eigvals(cyclic.reshape(q * n, q * n)))))[::-1]
    logs = roots.reshape(n, q).sum(axis=1)
    logs[logs < q * np.log(1e-14)] = COLLAPSED  # a zero, but for the rounding of the orbit
    if np.linalg.slogdet(factors)[1].sum() == -np.inf:
        logs[-1] = COLLAPSED
    return logs
