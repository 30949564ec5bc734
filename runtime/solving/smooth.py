"""From a smooth family's ever better metrics to proven bounds, within the time there is.

A larger metric has a lower maximum, but a flatter objective, whose proof takes longer. So proofs
advance in slices between the optimiser's steps, and each slice goes to the metric whose proof is
forecast to be lowest at the deadline.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field

from runtime.execution.budget import Deadline
from runtime.families.matrix.metric import IndefiniteError
from runtime.optimisers.contract import Bound
from runtime.optimisers.journal import Entry
from runtime.proof.branch import BranchAndBound
from runtime.search.problem import Problem
from runtime.solving.ground import Ground
from runtime.solving.options import Options
from runtime.solving.run import PROOF_SHARE

_SLICE = 0.5  # seconds of one core, as `Enclosure.cost` reckons them
_POLISHING = 6  # slices, to take a proof that has closed the gap on to the default tolerance
_GRACE = 2.0  # seconds past the deadline for a first proof
_PROVING_PER_FITTING = 1.5

Candidate = tuple[Problem, Entry]


@dataclass(eq=False)
class _Trial:
    problem: Problem
    entry: Entry
    tolerance: float
    proven: float = math.inf  # by this tree or an earlier one
    done: bool = False
    failed: bool = False
    marks: list[tuple[float, float]] = field(default_factory=list)  # seconds spent, and the excess

    def __post_init__(self) -> None:
        self.tree = BranchAndBound(self.problem, self.entry.metric, self.entry.peak, self.tolerance)

    @property
    def value(self) -> float:
        return self.problem.quantity.clip(self.tree.peak.value)

    def advance(self, deadline: Deadline) -> float:
        """One slice of the proof; returns the seconds that it took."""
        began, before = time.monotonic(), self.tree.boxes
        try:
            self.tree.run(_SLICE, deadline)
        except IndefiniteError:  # at a place that the optimiser missed, so this is no metric
            self.done = self.failed = True
            return time.monotonic() - began
        took = time.monotonic() - began
        self.proven = min(self.proven, self.tree.bound)
        self.done = self.tree.boxes == before or self.tree.bound <= self.value + self.tolerance
        self.marks.append(
            (took + (self.marks[-1][0] if self.marks else 0), self.tree.bound - self.value)
        )
        return took

    def forecast(self, seconds: float) -> float:
        """The bound after so much more time, if the excess goes on falling as a power of it."""
        if len(self.marks) < 3:
            return self.value
        (then, was), (now, excess) = self.marks[len(self.marks) // 3], self.marks[-1]
        power = 2 / self.problem.dynamics.description.d
        if 0 < excess < was < math.inf and now > then > 0:
            power = max(power, math.log(was / excess) / math.log(now / then))
        return self.value + excess * (now / (now + seconds)) ** power


class SmoothBounds:
    def __init__(self, ground: Ground, options: Options, gap: float, deadline: Deadline) -> None:
        self._ground, self._options, self._gap, self._deadline = ground, options, gap, deadline
        self.fitting = deadline.share(1 - PROOF_SHARE * options.certify)  # the optimiser's deadline
        self._trials: list[_Trial] = []

    def of(self, candidates: Iterator[Candidate | None]) -> Iterator[Bound | None]:
        credit, began = 0.0, time.monotonic()  # seconds that proofs may take before the next step
        for candidate in candidates:
            credit += _PROVING_PER_FITTING * (time.monotonic() - began)
            yield self._admitted(*candidate) if candidate else None
            while (trial := self._next()) and (
                credit > 0 or not trial.marks or self._closes(trial)
            ):
                credit -= trial.advance(self._deadline if trial.marks else self._first_deadline())
                yield self._bound(self._polished(trial))
            credit, began = min(max(credit, -10.0), 10.0), time.monotonic()
            if self.fitting.passed and self._trials:
                break
        while trial := self._next() or self._sharpened():
            trial.advance(self._deadline)
            yield self._bound(self._polished(trial))

    def _admitted(self, problem: Problem, entry: Entry) -> Bound | None:
        """A metric that cannot close the gap is proven only roughly, for now."""
        width = problem.quantity.clip(entry.peak.value) - self._ground.floor(problem.dynamics)
        tolerance = min(0.01 * width, 1e-3 * max(1.0, abs(entry.peak.value)))
        if width < self._gap:
            tolerance = self._gap - width
        else:
            tolerance = max(tolerance, self._options.proof_tolerance)
        trial = _Trial(problem, entry, tolerance)
        self._trials.append(trial)
        if self._options.certify:
            self._ground.premises(problem.dynamics)
        else:  # for peaks too narrow to sample
            trial.advance(self._deadline)
        return self._bound(trial)

    def _next(self) -> _Trial | None:
        if not self._options.certify or not self._trials:
            return None
        best = min(trial.proven for trial in self._trials)
        if self._deadline.passed:
            return self._trials[0] if best == math.inf and not self._trials[0].marks else None
        hopeful = [trial for trial in self._trials if not trial.done and trial.value < best]
        return min(
            hopeful, key=lambda trial: trial.forecast(self._deadline.remaining), default=None
        )

    def _closes(self, trial: _Trial) -> bool:
        """Whether its proof is forecast to close the gap, in half of the time that is left."""
        forecast = trial.forecast(0.5 * self._deadline.remaining)
        return forecast - self._ground.floor(trial.problem.dynamics) < self._gap

    def _polished(self, trial: _Trial) -> _Trial:
        """The run ends with a bound that closes the gap, so that one gets the full tolerance."""
        if trial.proven - self._ground.floor(trial.problem.dynamics) > self._gap:
            return trial
        trial, slices = self._sharpened() or trial, 0
        while not (trial.done or self._deadline.passed) and (
            self._options.tolerance or slices < _POLISHING
        ):
            trial.advance(self._deadline)
            slices += 1
        return trial

    def _sharpened(self) -> _Trial | None:
        """The best rough proof, begun again at the full tolerance."""
        if not (self._options.certify and self._trials) or self._deadline.passed:
            return None
        best, tolerance = min(self._trials, key=lambda t: t.proven), self._options.proof_tolerance
        if best.tolerance <= tolerance or best.proven <= best.value + tolerance:
            return None
        again = _Trial(
            best.problem, Entry(best.entry.metric, best.tree.peak), tolerance, best.proven
        )
        self._trials[self._trials.index(best)] = again
        return again

    def _first_deadline(self) -> Deadline:
        return Deadline.after(max(self._deadline.remaining, _GRACE))

    def _bound(self, trial: _Trial) -> Bound | None:
        if trial.failed:
            return None
        proven = self._options.certify and trial.proven != math.inf
        return Bound(
            trial.problem,
            trial.entry.metric,
            trial.value,
            trial.proven if proven else None,
            trial.tree.peak.point,
            trial.tree.boxes if proven else None,
            self._ground.invariance(trial.problem.dynamics, prove=proven),
        )
