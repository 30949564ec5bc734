"""Metrics exp(r(x))·Q(x) whose bound is the maximum of a local objective over the domain.

Search, pictures and exports need nothing of such a family but what is here.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.families.metric import Metric
from runtime.families.series import Series
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity

# As `SystemKernels.scan`, with the metric filled in: (starts, ends, first, last, divisions).
Scan = Callable[[Floats, Floats, int, int, int], tuple[float, int, int]]


@dataclass(frozen=True)
class Formulas:
    """P = exp(r) · matrix."""

    r: Series
    symbol: str  # the matrix's name
    matrix: list[list[Series]]


class SmoothMetric(Metric):
    @property
    @abstractmethod
    def formulas(self) -> Formulas:
        """The metric, for a reader."""

    @abstractmethod
    def objective(self, dynamics: Dynamics, quantity: Quantity, points: Floats) -> Floats:
        """The continued value at points (m, d), on each of `dynamics.branches`: (branches, m)."""

    @abstractmethod
    def local_exponents(self, dynamics: Dynamics, point: Floats) -> Floats:
        """μ₁ ≥ … ≥ μₙ at one point, with a row for each branch of the rule there."""

    def scans(self, dynamics: Dynamics, quantity: Quantity) -> list[Scan]:
        """Searches along grid lines, which between them cover every branch of the rule."""

        def scan(
            starts: Floats, ends: Floats, first: int, last: int, divisions: int
        ) -> tuple[float, int, int]:
            share = (np.arange(first, last) / divisions)[:, None]
            points = starts[:, None] * (1.0 - share) + ends[:, None] * share
            values = self.objective(dynamics, quantity, points.reshape(-1, starts.shape[1]))
            row, column = divmod(int(values.max(axis=0).argmax()), last - first)
            return float(values.max()), row, first + column

        return [scan]

    def shapes(self, points: Floats) -> Floats:
        """The matrix without its factor exp(r), which may overflow, at points (m, d): (m, n, n)."""
        entries = [[entry(points) for entry in row] for row in self.formulas.matrix]
        return np.moveaxis(np.array(entries), -1, 0)

    def matrices(self, points: Floats) -> Floats:
        return np.exp(self.formulas.r(points))[:, None, None] * self.shapes(points)

    def describe(self) -> str:
        return f"degree {self.basis.degree}"
