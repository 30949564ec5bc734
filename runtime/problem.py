"""A system and a quantity: the function of a point and a metric whose maximum is the bound."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.linearisation import Linearisation, failure_at
from runtime.metric import Metric
from runtime.quantity import Quantity
from runtime.threads import in_parallel, slices


@dataclass(frozen=True)
class Peak:
    """The greatest continued value found for a metric, and where."""

    value: float
    point: Floats

    def higher(self, other: "Peak") -> "Peak":
        return other if other.value > self.value else self


@dataclass(frozen=True)
class Problem:
    dynamics: Dynamics
    quantity: Quantity

    def arguments(self, metric: Metric, ties: Floats) -> tuple[Any, ...]:
        """What the kernels `objective` and `scan` both take."""
        target = self.quantity.target(self.dynamics.description.steps)
        frame, a = metric.basis.frame, metric.coefficients
        return self.dynamics.numbers, ties, frame, a, metric.factors, target

    @property
    def piece(self) -> int:
        """How many points are worth handing to a thread: about half a millisecond's work."""
        description = self.dynamics.description
        return 2**16 // description.steps if description.n <= 3 else 2**16 // description.n**2

    def values(self, metric: Metric, points: Floats) -> Floats:
        """The continued value at each point (m, d)."""
        objective: Any = self.dynamics.kernels.objective
        branches = [self.arguments(metric, ties) for ties in self.dynamics.ties]
        values = np.empty((len(branches), len(points)))

        def fill(piece: slice) -> None:
            columns = np.ascontiguousarray(points[piece].T)
            for arguments, row in zip(branches, values, strict=True):
                objective(columns, columns.shape[1], *arguments, row[piece])

        in_parallel(fill, slices(len(points), self.piece))
        finite = np.isfinite(values).all(axis=0)
        if not finite.all():
            raise failure_at(self.dynamics, points[np.argmin(finite)])
        return values.max(axis=0)

    def peak_among(self, metric: Metric, points: Floats) -> Peak:
        values = self.values(metric, points)
        return Peak(float(values.max()), points[values.argmax()])

    def subgradient(self, metric: Metric, point: Floats) -> tuple[Floats, Floats]:
        """The gradient at one point in (a, p): a vector, and a tangent vector to SPD(n) at p."""
        rows = Linearisation.at(self.dynamics, point[None], metric.basis.frame)
        factor = metric.factors[0]
        spectra = rows.spectra(metric.coefficients, factor)
        weights, offsets = self.quantity.tangent(spectra.exponents)
        top = np.argmax((weights * spectra.exponents).sum(axis=1) + offsets, keepdims=True)
        direction = factor.T @ spectra.gradients(weights[top], top)[0] @ factor
        return weights[top].sum() * rows.drifts[top[0]], direction

    def spectral_gap(self, metric: Metric, point: Floats) -> float | None:
        """The least μₖ - μₖ₊₁ across which the weights fall at a point; None if they do not."""
        rows = Linearisation.at(self.dynamics, point[None], metric.basis.frame)
        exponents = rows.spectra(metric.coefficients, metric.factors[0]).exponents
        exponents = exponents[[self.quantity.continued(exponents).argmax()]]
        gaps = -np.diff(exponents[0])[np.diff(self.quantity.tangent(exponents)[0][0]) < 0]
        return float(gaps.min()) + 0.0 if len(gaps) else None
