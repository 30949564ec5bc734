"""From a smooth family's ever better metrics to proven bounds, within the time there is.

A larger metric has a lower maximum, but a flatter objective, whose proof takes longer. So proofs
advance in slices between the optimiser's steps, and each slice goes to the metric whose proof is
forecast to be lowest at the deadline.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from runtime.execution.budget import GRACE, Deadline, clock
from runtime.families.names import CONFORMAL, MATRIX
from runtime.families.problem import Problem
from runtime.proof.premises.establish import establish_premises
from runtime.search.contract import Bound
from runtime.search.iteration_log import EvaluatedMetric
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.incremental import IncrementalProof
from runtime.solving.options import Options
from runtime.solving.run import PROOF_SHARE

_POLISHING = 6  # slices, to take a proof that has closed the gap on to the default tolerance
# A matrix metric is soon overtaken by the next, and its proof is short beside its fit.
_PROVING_PER_FITTING = {CONFORMAL: 1.5, MATRIX: 0.4}
# Slices that look for peaks too narrow to sample, where no proof is asked for.
_SEARCH_SLICES = {CONFORMAL: 1, MATRIX: 8}

Proposal = tuple[Problem, EvaluatedMetric]


class SmoothBounds:
    def __init__(
        self, analysis: SystemAnalysis, options: Options, gap: float, deadline: Deadline
    ) -> None:
        self._analysis, self._options, self._gap, self._deadline = analysis, options, gap, deadline
        self.fitting = deadline.share(1 - PROOF_SHARE * options.certify)  # the optimiser's deadline
        self._attempts: list[IncrementalProof] = []

    def resume(self, problem: Problem, entry: EvaluatedMetric, proof: Any) -> Bound | None:
        """Take up a checkpoint's metric, with its proof as far as that had got."""
        self._admitted(problem, entry)
        attempt = self._attempts[-1]
        if attempt.tree.resume(proof):
            attempt.best = attempt.tree
        return self._bound(attempt)

    def of(self, candidates: Iterator[Proposal | None]) -> Iterator[Bound | None]:
        credit, began = 0.0, clock()  # seconds that proofs may take before the next step
        family = CONFORMAL
        for candidate in candidates:
            family = candidate[1].metric.family if candidate else family
            credit += _PROVING_PER_FITTING[family] * (clock() - began)
            yield self._admitted(*candidate) if candidate else None
            while (attempt := self._next()) and (
                credit > 0 or not attempt.marks or self._closes(attempt)
            ):
                credit -= attempt.advance(
                    self._deadline if attempt.marks else self._first_deadline()
                )
                yield self._bound(self._polished(attempt))
            credit, began = min(max(credit, -10.0), 10.0), clock()
            if self.fitting.passed and self._attempts:
                break
        while attempt := self._next() or self._sharpened():
            attempt.advance(self._deadline)
            yield self._bound(self._polished(attempt))

    def _admitted(self, problem: Problem, entry: EvaluatedMetric) -> Bound | None:
        """A metric that cannot close the gap is proven only roughly, for now."""
        width = problem.quantity.clip(entry.peak.value) - self._analysis.floor(problem.dynamics)
        tolerance = min(0.01 * width, 1e-3 * max(1.0, abs(entry.peak.value)))
        if width < self._gap:
            tolerance = self._gap - width
        else:
            tolerance = max(tolerance, self._options.proof_tolerance)
        attempt = IncrementalProof(problem, entry, tolerance)
        best = min((old.proven for old in self._attempts), default=math.inf)
        self._attempts = [
            *(old for old in self._attempts if min(old.value, old.proven) <= best),
            attempt,
        ]
        if self._options.certify:
            establish_premises(problem.dynamics)  # to refuse an unfit rule before the long work
        else:
            for _ in range(_SEARCH_SLICES[entry.metric.family]):
                attempt.advance(self._deadline)
        return self._bound(attempt)

    def _next(self) -> IncrementalProof | None:
        if not self._options.certify or not self._attempts:
            return None
        best = min(attempt.proven for attempt in self._attempts)
        if self._deadline.passed:
            return self._attempts[0] if best == math.inf and not self._attempts[0].marks else None
        hopeful = [
            attempt for attempt in self._attempts if not attempt.done and attempt.value < best
        ]
        return min(
            hopeful,
            key=lambda attempt: attempt.forecast(self._deadline.remaining),
            default=None,
        )

    def _closes(self, attempt: IncrementalProof) -> bool:
        """Whether its proof is forecast to close the gap, in half of the time that is left."""
        forecast = attempt.forecast(0.5 * self._deadline.remaining)
        return forecast - self._analysis.floor(attempt.problem.dynamics) < self._gap

    def _polished(self, attempt: IncrementalProof) -> IncrementalProof:
        """The run ends with a bound that closes the gap, so that one gets the full tolerance."""
        if attempt.proven - self._analysis.floor(attempt.problem.dynamics) > self._gap:
            return attempt
        attempt, slices = self._sharpened() or attempt, 0
        while not (attempt.done or self._deadline.passed) and (
            self._options.tolerance or slices < _POLISHING
        ):
            attempt.advance(self._deadline)
            slices += 1
        return attempt

    def _sharpened(self) -> IncrementalProof | None:
        """The best rough proof, begun again at the full tolerance."""
        if not (self._options.certify and self._attempts) or self._deadline.passed:
            return None
        best, tolerance = (
            min(self._attempts, key=lambda t: t.proven),
            self._options.proof_tolerance,
        )
        if best.tolerance <= tolerance or best.proven <= best.value + tolerance:
            return None
        again = IncrementalProof(
            best.problem, replace(best.entry, peak=best.tree.peak), tolerance, best.best
        )
        self._attempts[self._attempts.index(best)] = again
        return again

    def _first_deadline(self) -> Deadline:
        return self._deadline.share(1.0, GRACE)

    def _bound(self, attempt: IncrementalProof) -> Bound | None:
        if attempt.failed:
            return None
        proven = self._options.certify and attempt.proven != math.inf
        return Bound(
            attempt.problem,
            attempt.entry.metric,
            attempt.value,
            attempt.proven if proven else None,
            attempt.tree.peak.point,
            attempt.tree.boxes if proven else None,
            self._analysis.invariance(attempt.problem.dynamics, prove=proven),
            attempt.best,
            unfinished=attempt.tree.to_dict,
        )
