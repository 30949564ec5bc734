"""Metrics exp(r(x))·Q(x) whose bound is the maximum of a local objective over the domain.

Search, branch and bound, pictures and exports need nothing of such a family but what is here.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.families.metric import Metric
from runtime.families.series import Series
from runtime.regions.boxes import Boxes

NO_CUT = -1

# As `Kernels.scan`, with the metric filled in: (starts, ends, first, last, divisions).
Scan = Callable[[Floats, Floats, int, int, int], tuple[float, int, int]]


@dataclass(frozen=True)
class Formulas:
    """P = exp(r) · matrix."""

    r: Series
    symbol: str  # the matrix's name
    matrix: list[list[Series]]


@dataclass(frozen=True)
class Verdicts:
    bounds: Floats  # -inf where a box holds no point that counts
    cuts: Integers  # how to split each box, for `Boxes.split`; NO_CUT where that cannot help


class Enclosure(Protocol):
    """A proven bound on the local objective over each of a batch of boxes."""

    # Rough microseconds per box. Work is sized by this, not by a clock, so that runs repeat.
    cost: float

    def __call__(self, boxes: Boxes, enough: float, compiled: bool) -> Verdicts:
        """Bounds below `enough` are not sharpened. Being `compiled` changes only the speed."""


class SmoothMetric(Metric):
    @property
    @abstractmethod
    def formulas(self) -> Formulas:
        """The metric, for a reader."""

    @abstractmethod
    def objective(self, dynamics: Dynamics, quantity: Quantity, points: Floats) -> Floats:
        """The continued value at points (m, d), for each choice of `dynamics.ties`: (ties, m)."""

    @abstractmethod
    def local_exponents(self, dynamics: Dynamics, point: Floats) -> Floats:
        """μ₁ ≥ … ≥ μₙ at one point, with a row for each branch of the rule there."""

    @abstractmethod
    def enclosure(self, dynamics: Dynamics, quantity: Quantity) -> Enclosure:
        """What branch and bound bounds this metric's objective with."""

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
