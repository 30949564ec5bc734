"""Branch and bound: a proven upper bound on a metric's maximum over the whole domain."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers, joined_rows
from runtime.execution.budget import Deadline
from runtime.execution.progress import Progress
from runtime.execution.threads import slices
from runtime.execution.workers import BATCH, LEAST_BATCH, WorkerPool, current_workers
from runtime.families.problem import Peak, Problem
from runtime.families.smooth import SmoothMetric
from runtime.proof.smooth.box_bounds import NO_CUT
from runtime.proof.smooth.evaluator import BoxEvaluator
from runtime.proof.smooth.frontier import Frontier
from runtime.system.regions.boxes import Boxes

# Past this much memory in open boxes, the smallest are finished first, which stops the growth.
_MOST_BYTES = 60e6
# The generated kernel is compiled only once a proof has done this much work (in microseconds).
_COMPILE_AFTER = 4e6
# A shorter proof stays in this process, even if there are workers.
_SPREAD_AFTER = 5e5
_PIECES_AT_ONCE = 16

# From a point, and the radius of the boxes around it, to a point that is at least as high.
Ascent = Callable[[Problem, SmoothMetric, Peak, float], Peak]


class BranchAndBound:
    """`bound` is valid at every moment, so a run may be stopped anywhere, also by Ctrl-C.

    `peak` is the highest point known. It rises whenever the centre of an open box is higher, and
    `ascent` takes it further. It decides only when a box is low enough to be left alone.
    """

    def __init__(
        self,
        problem: Problem,
        metric: SmoothMetric,
        peak: Peak,
        tolerance: float,
        ascent: Ascent | None = None,
    ) -> None:
        self._problem, self._metric, self._tolerance = problem, metric, tolerance
        self._ascent = ascent
        self._recipe = functools.partial(BoxEvaluator, problem, metric)
        self._evaluator = self._recipe()
        self.peak, self.boxes = peak, 0
        self.bound = float(problem.quantity.n) if problem.quantity.name == "dimension" else math.inf
        self._frontier: Frontier | None = None

    def is_for(self, problem: Problem, metric: SmoothMetric) -> bool:
        return self._problem == problem and self._metric is metric

    @property
    def finished(self) -> bool:
        return self._frontier is not None and not len(self._frontier.boxes)

    def run(self, work: float, deadline: Deadline, progress: Progress | None = None) -> None:
        """Go on until done, or for about `work` seconds of one core, or until the deadline."""
        cost = self._evaluator.cost
        last = self.boxes + max(work * 1e6, 0.5 * BATCH if self._workers else 0.0) / cost
        if self._frontier is None:
            description = self._problem.dynamics.description
            boxes = Boxes.covering(
                self._problem.dynamics.region, description.kinks * description.steps
            )
            self._update(*self._examine(boxes, np.full(len(boxes), self.bound), Deadline()))
        while self._frontier and not self.finished and self.boxes < last and not deadline.passed:
            boxes, bounds, cuts = self._frontier.boxes, self._frontier.bounds, self._frontier.cuts
            chosen = np.zeros(len(boxes), dtype=bool)
            chosen[self._next_wave(boxes, bounds, last - self.boxes)] = True
            halves = boxes.take(chosen).split(cuts[chosen])
            halves, new_bounds, new_cuts = self._examine(halves, bounds[chosen].repeat(2), deadline)
            self._update(
                joined_rows([boxes.take(~chosen), halves]),
                np.concatenate([bounds[~chosen], new_bounds]),
                np.concatenate([cuts[~chosen], new_cuts]),
            )
            if progress:
                progress.show(self.boxes, f"within {self.bound - self._value:.1e}")

    def to_dict(self) -> dict[str, Any] | None:
        """What `resume` takes, if there is anything to go on with."""
        if self._frontier is None or self.finished:
            return None
        kept = self._frontier.to_dict(self._problem, self._metric)
        return kept and kept | {"boxes": self.boxes}

    def resume(self, document: Any) -> bool:
        """Go on from a saved proof, if it is this one and was not held to a looser tolerance."""
        frontier = Frontier.from_dict(document, self._problem, self._metric)
        if frontier is None or frontier.closed > self._value + self._tolerance:
            return False
        self._frontier = frontier
        self._update(frontier.boxes, frontier.bounds, frontier.cuts)
        self.boxes = document["boxes"] if isinstance(document.get("boxes"), int) else 0
        return True

    @property
    def _workers(self) -> WorkerPool | None:
        return current_workers() if self.boxes * self._evaluator.cost > _SPREAD_AFTER else None

    @property
    def _value(self) -> float:
        return self._problem.quantity.clip(self.peak.value)

    @property
    def _closed(self) -> float:
        return self._frontier.closed if self._frontier else -math.inf

    @property
    def _enough(self) -> float:
        return max(self._value + 0.9 * self._tolerance, self._closed)

    def _next_wave(self, boxes: Boxes, bounds: Floats, allowance: float) -> Integers:
        least = 0.25 * BATCH / self._evaluator.cost if self._workers else 4 * self._evaluator.piece
        size = int(min(max(least, len(boxes) // 4), 2**16, allowance / 2 + 1))
        if size >= len(boxes):
            return np.arange(len(boxes))
        crowded = 2 * boxes.centre.nbytes + boxes.sides.nbytes + 24 * len(boxes) > _MOST_BYTES
        return np.argpartition(boxes.radius.prod(axis=1) if crowded else -bounds, size)[:size]

    def _examine(
        self, boxes: Boxes, inherited: Floats, deadline: Deadline
    ) -> tuple[Boxes, Floats, Integers]:
        """Bounds and cuts. Boxes that time runs out on keep the bound of their parent."""
        bounds, cuts = inherited.copy(), np.zeros(len(boxes), dtype=int)
        cost, largest = self._evaluator.cost, self._evaluator.piece
        piece = min(largest, max(-(-len(boxes) // 2), largest // 4))
        workers = self._workers if len(boxes) * cost > LEAST_BATCH else None
        at_once = math.ceil(BATCH / cost / piece) if workers else _PIECES_AT_ONCE
        for batch in slices(len(boxes), piece * at_once):
            if deadline.passed:
                break
            count, settings = (
                batch.stop - batch.start,
                (piece, self._enough, self.boxes * cost > _COMPILE_AFTER),
            )
            own, ceilings = boxes.take(batch), inherited[batch]
            if workers:
                shares = workers.shares(count, piece)
                answers = workers.map(
                    self._recipe, [(own.take(s), ceilings[s], *settings) for s in shares]
                )
            else:
                answers = [self._evaluator(own, ceilings, *settings)]
            found, chosen, peaks = zip(*answers, strict=True)
            bounds[batch], cuts[batch] = np.concatenate(found), np.concatenate(chosen)
            self.boxes += count
            if peak := max(filter(None, peaks), key=lambda peak: peak.value, default=None):
                self._climb(peak, float(own.radius.max(axis=1).min()))
        return boxes, bounds, cuts

    def _climb(self, peak: Peak, radius: float) -> None:
        if self._ascent and peak.value > self.peak.value + 0.01 * self._tolerance:
            peak = self._ascent(self._problem, self._metric, peak, radius)
        self.peak = self.peak.higher(peak)

    def _update(self, boxes: Boxes, bounds: Floats, cuts: Integers) -> None:
        stays = (bounds > self._enough) & (cuts != NO_CUT)
        closed = float(bounds[~stays].max(initial=self._closed))
        self._frontier = Frontier(boxes.take(stays), bounds[stays], cuts[stays], closed)
        self.bound = float(bounds[stays].max(initial=closed))
