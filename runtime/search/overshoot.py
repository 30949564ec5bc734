"""A smooth metric's overshoot, √(greatest / least eigenvalue of P over K), and what it is worth.

If the largest exponent's bound is λ, neighbouring solutions approach as overshoot · exp(λt).
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from runtime.arrays import Floats
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.search.iteration_log import EvaluatedMetric
from runtime.search.maxima.peaks import PeakFinder

_FREE = 100.0  # overshoot, where no limit is given
_DECADE = 0.02  # of the best possible rate: what each further factor of 10 must then gain
_GAIN = 1e-4  # to which the extremes are followed


@dataclass(frozen=True)
class Extremes:
    """Estimates of the logarithms of P's least and greatest eigenvalue."""

    logs: tuple[float, float]
    points: Floats  # (m, d): where either has a local extreme

    @property
    def log_overshoot(self) -> float:
        return 0.5 * (self.logs[1] - self.logs[0])

    @property
    def overshoot(self) -> float | None:
        """None if it is no double."""
        return math.exp(self.log_overshoot) if self.log_overshoot < 700 else None


class ExtremeSearch:
    """It follows the extremes from one metric to the next."""

    def __init__(self, problem: Problem, starts: int = 6) -> None:
        self._finders = [PeakFinder(problem, 256 * starts, starts) for _ in range(2)]

    @np.errstate(all="ignore")
    def __call__(self, metric: SmoothMetric) -> Extremes:
        def logs(points: Floats) -> Floats:
            values = np.linalg.eigvalsh(np.nan_to_num(metric.shapes(points)))
            return np.log(np.maximum(values, 1e-300)) + metric.formulas.r(points)[:, None]

        lows, low_points = self._finders[0].maxima_of(lambda x: -logs(x)[:, 0], _GAIN)
        highs, high_points = self._finders[1].maxima_of(lambda x: logs(x)[:, -1], _GAIN)
        return Extremes((-float(lows[0]), float(highs[0])), np.vstack([low_points, high_points]))


@dataclass(frozen=True)
class Allowance:
    """How much overshoot a fit may use: up to a limit, or beyond it at a price."""

    limit: float
    price: float = math.inf  # of a nat of overshoot, in the quantity's unit

    @classmethod
    def by_default(cls, problem: Problem, floor: float) -> Self | None:
        """There is one only for a largest exponent that may be negative: none is below `floor`."""
        if problem.quantity.k != 1 or not -math.inf < floor < 0:
            return None
        return cls(_FREE, -_DECADE * floor / math.log(10))

    @property
    def is_strict(self) -> bool:
        return self.price == math.inf

    def cost(self, log_overshoot: float) -> float:
        excess = log_overshoot - math.log(self.limit)
        return self.price * excess if excess > 0 else 0.0

    def cost_of(self, problem: Problem, metric: SmoothMetric) -> float:
        return self.cost(ExtremeSearch(problem)(metric).log_overshoot)

    def objects_to(self, problem: Problem, entry: EvaluatedMetric) -> bool:
        """Whether a contraction metric that was found without it has much to pay."""
        return entry.peak.value < 0 and self.cost_of(problem, entry.metric) > self.price
