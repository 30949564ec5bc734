"""The work on a batch of boxes, which this process or any other may do."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.execution.threads import in_parallel, slices
from runtime.families.conformal import ConformalMetric
from runtime.families.matrix.enclosure import MatrixEnclosure
from runtime.families.smooth import Enclosure, SmoothMetric
from runtime.regions.boxes import Boxes
from runtime.search.problem import Peak, Problem

# From this many coordinates on, a conformal metric is proven sooner with models of a higher order.
HIGHER_ORDER_FROM = 4


class Examiner:
    def __init__(self, problem: Problem, metric: SmoothMetric) -> None:
        self._problem, self._metric = problem, metric
        self._enclosure = _enclosure_of(problem, metric)
        self.cost = self._enclosure.cost
        self.piece = int(np.clip(4000 / self.cost, 4, 1024))  # boxes that go to a thread together
        if isinstance(self._enclosure, MatrixEnclosure):
            self.piece = self._enclosure.lanes

    def __call__(
        self, boxes: Boxes, inherited: Floats, piece: int, enough: float, compiled: bool
    ) -> tuple[Floats, Integers, Peak | None]:
        """Bounds, cuts, and the highest centre among the boxes that stay above `enough`."""
        found = in_parallel(
            lambda rows: self._enclosure(boxes.take(rows), enough, compiled),
            slices(len(boxes), piece),
        )
        bounds = np.fmin(inherited, np.concatenate([verdicts.bounds for verdicts in found]))
        points = boxes.take(bounds > enough).points(self._problem.dynamics.region)
        peak = self._problem.peak_among(self._metric, points) if len(points) else None
        return bounds, np.concatenate([verdicts.cuts for verdicts in found]), peak


def _enclosure_of(problem: Problem, metric: SmoothMetric) -> Enclosure:
    dynamics, quantity = problem.dynamics, problem.quantity
    if isinstance(metric, ConformalMetric) and dynamics.description.d >= HIGHER_ORDER_FROM:
        potential = np.append(0.0, metric.coefficients)
        return MatrixEnclosure(dynamics, quantity, metric.basis, potential, metric.p)
    return metric.enclosure(dynamics, quantity)
