"""Narrowing the bracket with one family or several, from the first step to the result."""

import math
from collections.abc import Iterable
from dataclasses import replace

from runtime.errors import InputError, NumericalError, ProofError, UnsuitableError
from runtime.execution.budget import GRACE, Deadline, OutOfTimeError, clock, cut_off_at
from runtime.execution.interrupts import hold_interrupts
from runtime.execution.progress import Progress
from runtime.families.names import AUTO, CELLS, CONFORMAL
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.search.contract import Bound
from runtime.search.iteration_log import FULL_HISTORY
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.checkpoint import save_checkpoint
from runtime.solving.families import METHODS, FamilySearches, Interrupted
from runtime.solving.ranking import BoundRanking
from runtime.solving.refutation import require_unrefuted
from runtime.solving.report import RunRecord, report, seems_empty
from runtime.solving.task import CompiledSystem, Task, time_limit_of
from runtime.solving.time_sharing import FamilyRun, TimeSharing


class Portfolio:
    def __init__(
        self, task: Task, analysis: SystemAnalysis, larger: Iterable[CompiledSystem]
    ) -> None:
        self._task, self._analysis, self._options = task, analysis, task.options
        self._deadline, self._ranking = task.deadline, BoundRanking(task, analysis)
        self._turns = TimeSharing(time_limit_of(task.options) or 0.0, self._deadline)
        self._searches = FamilySearches(task, analysis, self._ranking.gap, larger)
        self._notes: list[str] = []
        self._due = Deadline.after(0)

    def solve(self) -> Result:
        try:
            with Progress("narrowing", None, "steps", self._options.progress) as progress:
                status = self._run(progress)
            result = self._result(status)
            hold_interrupts()
        except KeyboardInterrupt as stop:
            hold_interrupts()
            if isinstance(stop, Interrupted):
                self._ranking.note(stop.bound)
            if self._ranking.best is None:
                raise KeyboardInterrupt from None
            result = self._result(Status.INTERRUPTED)
        except NumericalError as error:
            if self._ranking.best is not None:
                self._ranking.best = replace(self._ranking.best, certified=None)
                error.result = self._result(Status.NUMERICAL_FAILURE)
            raise
        self._save(result)
        return result

    def _run(self, progress: Progress) -> Status:
        family, ranked, ranking = self._options.family, self._searches.ranked(), self._ranking
        self._enter(ranked if family == AUTO else [str(family)])
        while self._turns.running and not self._finished():
            self._step(self._turns.next(ranking.best))
            if best := ranking.best:
                shown = f"{best.metric.family} {ranking.upper(best):.9g}"
                progress.show(len(ranking.history), shown)
            elif not self._turns.running and family == CELLS:
                family = AUTO
                self._enter([name for name in ranked if name != CELLS])
        if ranking.best is None:
            raise InputError(" ".join([*self._notes, "Try another family, or give a domain."]))
        return self._status(ranking.best)

    def _status(self, best: Bound) -> Status:
        closed = self._ranking.closes(best)
        if self._ranking.has_no_floor(best):
            return Status.CONVERGED
        is_traded = best.value < 0 and not best.cells and self._analysis.allowance(best.problem)
        if self._options.gap and (closed or self._task.is_gap_asked or not is_traded):
            return Status.GAP_REACHED if closed else Status.GAP_NOT_REACHED
        excess = self._ranking.upper(best) - best.value
        if self._options.certify and not excess < (self._options.tolerance or math.inf):
            return Status.PROOF_INCOMPLETE
        if closed:
            return Status.OPTIMAL
        return Status.TIME_LIMIT if self._is_late(best) else Status.CONVERGED

    def _is_late(self, best: Bound) -> bool:
        return self._deadline.passed or self._deadline.remaining < best.closing_time

    def _enter(self, families: list[str]) -> None:
        runs = [FamilyRun(family, self._searches.bounds(family)) for family in families]
        task = self._task
        may_wait = CELLS in families[1:] and task.settled is None
        self._turns.enter(runs, may_wait and self._analysis.allowance(task.problem) is not None)

    def _step(self, run: FamilyRun) -> None:
        began = clock()
        try:
            with cut_off_at(self._deadline.share(1.0, GRACE * (self._ranking.best is None))):
                bound = next(run.bounds)
        except StopIteration:
            self._turns.running.remove(run)
            return
        except (UnsuitableError, OutOfTimeError, NumericalError) as error:
            if isinstance(error, ProofError) or (
                isinstance(error, NumericalError) and self._options.family != AUTO
            ):
                raise
            cause = str(error).rstrip(".")
            self._notes.append(f"The {run.family} family gave up: {cause[:1].lower()}{cause[1:]}.")
            self._turns.running.remove(run)
            return
        # The first step is mostly compiling.
        run.idle += (clock() - began) * (1.0 if run.steps else 0.1)
        run.steps += 1
        if bound is not None:
            self._take(run, bound)
        limit = self._options.iterations
        spent = limit is not None and run.family != CONFORMAL and run.gains > limit
        if spent or (self._deadline.passed and run.family == CELLS):
            self._turns.running.remove(run)

    def _take(self, run: FamilyRun, bound: Bound) -> None:
        ranking, lower = self._ranking, self._analysis.lower_end(bound, prove=False)
        ranking.note(bound)  # first, so that there is a result to show if it is refuted
        require_unrefuted(bound, lower)
        floor = lower.value
        if run.best is None or ranking.rank(bound) <= ranking.rank(run.best):
            run.gains += ranking.upper(bound) < ranking.upper(run.best)
            run.best = bound
        width = ranking.upper(bound) - (min(0.0, bound.value - 1) if floor is None else floor)
        if width < 0.5 * run.width:
            run.idle, run.width = 0.0, width
        if self._due.remaining == 0 and self._options.checkpoint:
            self._save(self._result(Status.RUNNING))
            self._due = Deadline.after(self._options.checkpoint_every)

    def _finished(self) -> bool:
        """Also stops the families that can no longer do better."""
        ranking, best = self._ranking, self._ranking.best
        if best is None or (upper := ranking.upper(best)) == math.inf:
            return False
        if self._is_late(best) or (seems_empty(self._analysis, best) and upper <= 0):
            return True
        is_sharp = ranking.closes(best) or ranking.is_held_up(best)
        running = self._turns.running
        if ranking.is_provisional(best):
            if is_sharp or self._analysis.unsettled(best):
                running = list(filter(self._may_trap, running))
        elif ranking.closes(best):
            running = []
        elif is_sharp or (ranking.has_no_floor(best) and best.metric.family == CELLS):
            # Only cells can shed an orbit, or shrink around a cycle.
            running = [run for run in running if run.family == CELLS]
        elif self._task.settled:
            running = [run for run in running if not run.best or self._may_trap(run)]
        self._turns.running = running
        return not running

    def _may_trap(self, run: FamilyRun) -> bool:
        if run.best:
            return not self._ranking.is_provisional(run.best)
        return self._searches.may_trap(run.family)

    def _result(self, status: Status) -> Result:
        best, estimate, notes = self._ranking.best, self._ranking.estimate, list(self._notes)
        assert best is not None
        missed = estimate and best.value - estimate.value > 10 * self._ranking.gap
        same_set = estimate and estimate.problem.dynamics.fitted == best.problem.dynamics.fitted
        if estimate and missed and same_set and best.certified is not None:
            notes.append(
                f"A metric with the estimate {estimate.value:.6g} was found, but its proof did not "
                "get as low as this one in time. A longer --time-limit may help."
            )
        exchanged = self._searches.exchanged if self._options.family == CONFORMAL else []
        history = (exchanged or self._ranking.history)[:FULL_HISTORY]
        method = METHODS[best.metric.family]
        is_late = status in (Status.GAP_NOT_REACHED, Status.TIME_LIMIT) and self._is_late(best)
        record = RunRecord(status, method, len(history) - 1, history, is_late)
        certify = self._options.certify and status != Status.NUMERICAL_FAILURE
        return report(self._analysis, replace(best, notes=(*best.notes, *notes)), record, certify)

    def _save(self, result: Result) -> None:
        if self._options.checkpoint:
            best = self._ranking.best
            proof = best.unfinished() if best and result.certified is not None else None
            save_checkpoint(self._options.checkpoint, result, self._options, proof=proof)
