"""Orbits as they are computed, in floating point."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.system.quantity import Quantity

# Stands for the exponent -∞ of a singular Jacobian.
COLLAPSED = -1e100


@dataclass(frozen=True, eq=False)
class Orbit:
    points: Floats  # (m, d): a map's whole orbit, or samples along a flow's
    period: float  # in iterations or time; 0 for an equilibrium of a flow
    exponents: Floats  # (n,), decreasing, in nats
    times: Floats | None = None  # (m,): for a flow's loop, from each point to the next

    def value(self, quantity: Quantity) -> float:
        return value_of(self.exponents, quantity)

    def to_dict(self) -> dict[str, Any]:
        exponents = [finite_or_none(rate) for rate in self.exponents.tolist()]
        return {"points": self.points.tolist(), "period": self.period, "exponents": exponents}


@dataclass(frozen=True, eq=False)
class PseudoOrbit:
    """Points of which each is meant to go to the next."""

    points: Floats  # (q + 1, d)
    spans: Floats  # (q,): the time from each to the next; 1 for a map


def value_of(exponents: Floats, quantity: Quantity) -> float:
    return quantity.clip(quantity.continued(exponents[None])[0])


def finite_or_none(rate: float) -> float | None:
    """None for what stands for -∞."""
    return rate if rate > 1e-50 * COLLAPSED else None


def value_without_rest(quantity: Quantity) -> float:
    """The least on an autonomous flow's compact set that has no equilibrium: one exponent is 0."""
    return value_of(np.append(0.0, np.full(quantity.n - 1, COLLAPSED)), quantity)
