"""Branch and bound: a proven upper bound on a metric's maximum over the whole domain."""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.execution.budget import Deadline
from runtime.execution.progress import Progress
from runtime.execution.threads import in_parallel, slices
from runtime.families.conformal import ConformalMetric
from runtime.families.matrix.enclosure import MatrixEnclosure
from runtime.families.smooth import NO_CUT, Enclosure, SmoothMetric
from runtime.regions.boxes import Boxes
from runtime.search.peaks import polish
from runtime.search.problem import Peak, Problem

# Past this much memory in open boxes, the smallest are finished first, which stops the growth.
_MOST_BYTES = 60e6
# The generated kernel is compiled only once a proof has done this much work (in microseconds).
_COMPILE_AFTER = 4e6
_PIECES_AT_ONCE = 16
# From this many coordinates on, a conformal metric is proven sooner with models of a higher order.
HIGHER_ORDER_FROM = 4


def _enclosure_of(problem: Problem, metric: SmoothMetric) -> Enclosure:
    dynamics, quantity = problem.dynamics, problem.quantity
    if isinstance(metric, ConformalMetric) and dynamics.description.d >= HIGHER_ORDER_FROM:
        potential = np.append(0.0, metric.coefficients)
        return MatrixEnclosure(dynamics, quantity, metric.basis, potential, metric.p)
    return metric.enclosure(dynamics, quantity)


class BranchAndBound:
    """`bound` is valid at every moment, so a run may be stopped anywhere, also by Ctrl-C.

    `peak` is the highest point known. It decides when a box is low enough, and rises whenever
    the centre of an open box leads to a higher one.
    """

    def __init__(
        self, problem: Problem, metric: SmoothMetric, peak: Peak, tolerance: float
    ) -> None:
        self._problem, self._metric, self._tolerance = problem, metric, tolerance
        self._enclosure = _enclosure_of(problem, metric)
        self._piece = int(np.clip(4000 / self._enclosure.cost, 4, 1024))
        if isinstance(self._enclosure, MatrixEnclosure):
            self._piece = self._enclosure.lanes
        self.peak, self.boxes = peak, 0
        self.bound = float(problem.quantity.n) if problem.quantity.name == "dimension" else math.inf
        self._closed = -math.inf  # the greatest bound among the boxes no longer open
        self._open: tuple[Boxes, Floats, Integers] | None = None

    def run(self, work: float, deadline: Deadline, progress: Progress | None = None) -> None:
        """Go on until done, or for about `work` seconds of one core, or until the deadline."""
        last = self.boxes + work * 1e6 / self._enclosure.cost
        if self._open is None:
            description = self._problem.dynamics.description
            boxes = Boxes.covering(
                self._problem.dynamics.region, description.kinks * description.steps
            )
            self._update(*self._examine(boxes, np.full(len(boxes), self.bound), Deadline()))
        while self._open and len(self._open[0]) and self.boxes < last and not deadline.passed:
            boxes, bounds, cuts = self._open
            chosen = np.zeros(len(boxes), dtype=bool)
            chosen[self._next_wave(boxes, bounds, last - self.boxes)] = True
            halves = boxes.take(chosen).split(cuts[chosen])
            halves, new_bounds, new_cuts = self._examine(halves, bounds[chosen].repeat(2), deadline)
            self._update(
                Boxes.joined([boxes.take(~chosen), halves]),
                np.concatenate([bounds[~chosen], new_bounds]),
                np.concatenate([cuts[~chosen], new_cuts]),
            )
            if progress:
                progress.show(self.boxes, f"within {self.bound - self._value:.1e}")

    @property
    def _value(self) -> float:
        return self._problem.quantity.clip(self.peak.value)

    @property
    def _enough(self) -> float:
        return max(self._value + 0.9 * self._tolerance, self._closed)

    def _next_wave(self, boxes: Boxes, bounds: Floats, allowance: float) -> Integers:
        size = int(min(max(4 * self._piece, len(boxes) // 4), 2**16, allowance / 2 + 1))
        if size >= len(boxes):
            return np.arange(len(boxes))
        crowded = 2 * boxes.centre.nbytes + boxes.sides.nbytes + 24 * len(boxes) > _MOST_BYTES
        return np.argpartition(boxes.radius.prod(axis=1) if crowded else -bounds, size)[:size]

    def _examine(
        self, boxes: Boxes, inherited: Floats, deadline: Deadline
    ) -> tuple[Boxes, Floats, Integers]:
        """Bounds and cuts. Boxes that time runs out on keep the bound of their parent."""
        bounds, cuts = inherited.copy(), np.zeros(len(boxes), dtype=int)
        size = min(self._piece, max(-(-len(boxes) // 2), self._piece // 4))
        pieces = slices(len(boxes), size)
        for batch in slices(len(pieces), _PIECES_AT_ONCE):
            if deadline.passed:
                break
            enough, compiled = self._enough, self.boxes * self._enclosure.cost > _COMPILE_AFTER

            def work(piece: slice, enough: float = enough, compiled: bool = compiled) -> None:
                verdicts = self._enclosure(boxes.take(piece), enough, compiled)
                bounds[piece], cuts[piece] = np.fmin(bounds[piece], verdicts.bounds), verdicts.cuts

            in_parallel(work, pieces[batch])
            done = slice(pieces[batch][0].start, pieces[batch][-1].stop)
            self.boxes += done.stop - done.start
            self._look_at(boxes.take(done).take(bounds[done] > enough))
        return boxes, bounds, cuts

    def _look_at(self, boxes: Boxes) -> None:
        if len(boxes):
            points = boxes.points(self._problem.dynamics.region)
            peak = self._problem.peak_among(self._metric, points)
            if peak.value > self.peak.value + 0.01 * self._tolerance:
                peak = polish(
                    self._problem, self._metric, peak, float(boxes.radius.max(axis=1).min())
                )
            self.peak = self.peak.higher(peak)

    def _update(self, boxes: Boxes, bounds: Floats, cuts: Integers) -> None:
        stays = (bounds > self._enough) & (cuts != NO_CUT)
        self._closed = float(bounds[~stays].max(initial=self._closed))
        self._open = boxes.take(stays), bounds[stays], cuts[stays]
        self.bound = float(bounds[stays].max(initial=self._closed))
