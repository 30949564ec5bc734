"""One smooth metric, evaluated or optimised within one build, and then proven."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runtime.errors import NumericalError
from runtime.execution.budget import Deadline
from runtime.execution.interrupts import hold_interrupts
from runtime.execution.progress import Progress
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from runtime.families.names import AUTO
from runtime.families.problem import Peak
from runtime.families.smooth import SmoothMetric
from runtime.proof.premises.establish import establish_premises
from runtime.proof.smooth.branch import BranchAndBound
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.search import subgradient
from runtime.search.contract import Bound, SearchRequest
from runtime.search.exchange import method as exchange
from runtime.search.iteration_log import EvaluatedMetric, IterationLog
from runtime.search.maxima.peaks import polish
from runtime.search.maxima.thorough import ThoroughSearch
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.checkpoint import Checkpoint, save_checkpoint
from runtime.solving.options import DEFAULT_TOLERANCE
from runtime.solving.report import RunRecord, report
from runtime.solving.task import Task
from runtime.subgradient.projections import FeasibleSet

# Without a time limit a proof gives up after this many seconds of one core, by `Enclosure.cost`.
_PROOF_WORK, _STINT = 120.0, 8.0
# With one, the optimiser leaves the proof this share of it.
PROOF_SHARE = 0.3
_SEEDING_ORBITS, _SEEDS = 24, 160


@dataclass(frozen=True)
class Accuracy:
    """How near the exchange method gets to its optimum; see `exchange.Goal`."""

    absolute: float = 1e-7
    relative: float = 0.0


class Run:
    """Each stage leaves what it finds in the run, so there is a result wherever one stops."""

    def __init__(self, task: Task, analysis: SystemAnalysis, is_last: bool = True) -> None:
        """Unless it `is_last`, its result is only one step of a `Portfolio`."""
        self._task, self._analysis, self._is_last = task, analysis, is_last
        self._deadline = task.deadline
        self._problem, self._options = task.problem, task.options
        self._log = IterationLog(task.problem.quantity, 0)
        self._method: str | None = None
        # The log's best, once a thorough search has revised it.
        self._best: EvaluatedMetric | None = None
        self._proof: BranchAndBound | None = None
        self._after = Status.RUNNING  # how the optimiser ended, once the proof has begun

    def evaluate(self) -> Result:
        metric = self._task.metric
        assert isinstance(metric, SmoothMetric)

        def measure() -> Status:
            peak = self._search.sample(metric)
            self._log.record(metric, peak)
            self._best = EvaluatedMetric(metric, self._between_samples(metric, peak))
            return Status.EVALUATED

        return self._guarded(measure)

    def solve(self, accuracy: Accuracy) -> Result:
        start, resumed = self._start(), self._task.resumed
        options, log = self._options, self._log
        self._method = options.method or "exchange"
        method = subgradient if options.method == "subgradient" else exchange
        limit = options.iterations
        log.most_iterations = method.DEFAULT_ITERATIONS if limit is None else limit
        if resumed:
            log.state, log.values = resumed.state, list(resumed.result.history)

        def optimise() -> Status:
            if resumed and self._resumes_proof(resumed):
                return Status(resumed.proof["after"])
            log.deadline = self._deadline.share(1 - PROOF_SHARE * options.certify)
            total = log.most_iterations if method is subgradient else None
            with Progress("optimising", total, "iterations", options.progress) as progress:
                log.observe = self._observer(progress)
                if method is subgradient:
                    feasible = FeasibleSet(options.ball, options.interval)
                    settings = subgradient.Settings(options.step, feasible, options.grid)
                    status = subgradient.optimise(self._problem, start, settings, log)
                    self._best = EvaluatedMetric(self._entry.metric, self._audit(self._entry))
                    return status
                return self._exchange(start, accuracy)

        try:
            result = self._guarded(optimise)
        finally:  # or a cycle through it would keep the search's arrays until a full collection
            log.observe = lambda: None
        self._save(result)
        return result

    def _exchange(self, start: ConformalMetric, accuracy: Accuracy) -> Status:
        """That method knows nothing of the overshoot. Where it matters, a fit takes over."""
        problem, log, rival = self._problem, self._log, None
        allowance, floor = self._analysis.allowance(problem), self._analysis.floor(problem.dynamics)
        # Under `auto`, the matrix family may yet close the gap with less overshoot.
        asked = self._analysis.overriding_gap if self._options.family != AUTO else None
        highest = floor + 0.9 * asked if asked else math.inf
        if not (allowance and allowance.is_strict):
            goal = exchange.Goal(floor, accuracy.absolute, accuracy.relative)
            status = exchange.Exchange(problem, self._seeds, goal, self._audit, log).run(start)
            rival = self._entry
            is_limited = self._options.iterations is not None and log.limit_reached()
            is_final = is_limited or log.deadline.passed or rival.peak.value > highest
            if is_final or not (allowance and allowance.objects_to(problem, rival)):
                return status
        from runtime.search.fitting import conformal_within

        orbits, gap = self._analysis.pool(problem.dynamics), self._options.proof_tolerance
        request = SearchRequest(problem, orbits, None, gap, log.deadline, allowance=allowance)
        entry = conformal_within(request, rival)
        if entry is not rival and not entry.peak.value > highest:
            entry, self._method = EvaluatedMetric(entry.metric, self._audit(entry)), "fitting"
            log.record(entry.metric, entry.peak, best=entry)
        return Status.TIME_LIMIT if log.deadline.passed else Status.CONVERGED

    def _resumes_proof(self, resumed: Checkpoint) -> bool:
        """Take up its unfinished proof, unless the optimiser has been given more iterations."""
        options, stored = self._options, resumed.result
        if not options.certify or options.iterations != resumed.options.iterations:
            return False
        if not isinstance(resumed.proof, dict) or resumed.proof.get("after") not in list(Status):
            return False
        assert isinstance(stored.metric, SmoothMetric)
        best = EvaluatedMetric(stored.metric, Peak(stored.value, np.array(stored.maximiser)))
        tree = BranchAndBound(
            self._problem, best.metric, best.peak, options.proof_tolerance, polish
        )
        if tree.resume(resumed.proof):
            establish_premises(self._problem.dynamics)
            self._best, self._proof, self._after = best, tree, Status(resumed.proof["after"])
        return self._proof is not None

    def _start(self) -> ConformalMetric:
        if isinstance(self._task.metric, ConformalMetric):
            return self._task.metric
        basis = basis_on(self._problem.dynamics)
        basis = basis.uncentred() if self._options.method == "subgradient" else basis
        return ConformalMetric.identity(basis, self._problem.dynamics.description.n)

    def _guarded(self, stage: Callable[[], Status]) -> Result:
        try:
            self._prepare()
            status = stage()
            result = self._result(self._certify(status) if self._options.certify else status)
            if self._is_last:
                hold_interrupts()
            return result
        except KeyboardInterrupt:
            if self._log.state is None:
                raise
            hold_interrupts()
            return self._result(Status.INTERRUPTED)
        except NumericalError as error:
            if self._log.state is not None:
                self._best, self._proof = self._entry, None
                error.result = self._result(Status.NUMERICAL_FAILURE)
            raise

    def _prepare(self) -> None:
        problem, dynamics = self._problem, self._problem.dynamics
        self._invariance = self._analysis.invariance(dynamics, prove=False)
        orbits = self._analysis.pool(dynamics).orbits[:_SEEDING_ORBITS]
        seeds = np.concatenate([np.empty((0, dynamics.description.d)), *(o.points for o in orbits)])
        self._seeds = seeds[: max(_SEEDS, len(orbits[0].points))] if orbits else seeds
        # The subgradient method has used its grid already.
        grid = None if self._options.method == "subgradient" else self._options.grid
        self._search = ThoroughSearch(problem, grid, self._seeds)

    def _audit(self, entry: EvaluatedMetric) -> Peak:
        return self._between_samples(entry.metric, self._search.sample(entry.metric, entry.peak))

    def _between_samples(self, metric: SmoothMetric, known: Peak) -> Peak:
        options = self._options
        tolerance = options.proof_tolerance if options.certify else DEFAULT_TOLERANCE
        # A metric that attains an orbit's value often does so along a whole ridge, which is
        # costly to close in on. An estimate only looks there for peaks that stand out more.
        if (
            not options.certify
            and known.value <= self._analysis.floor(self._problem.dynamics) + 1e-12
        ):
            tolerance *= 100
        optimising = self._method == "exchange" and options.certify
        longer = optimising or (self._problem.dynamics.description.d <= 2 and not options.certify)
        return self._search.between_samples(
            metric, known, tolerance, self._deadline if longer else None
        )

    def _certify(self, status: Status) -> Status:
        options, best, dynamics = self._options, self._entry, self._problem.dynamics
        establish_premises(dynamics)  # to refuse an unfit rule before the long work
        tree = self._proof or self._search.tree(best.metric, best.peak, options.proof_tolerance)
        self._proof, self._after = tree, status
        work = _PROOF_WORK if options.time_limit is None else math.inf
        with Progress("proving", None, "boxes", options.progress) as progress:
            # Each stint's work is fixed, so that saving changes nothing in the result.
            due = Deadline.after(0)
            while work > 0:
                if options.checkpoint and due.remaining == 0:
                    self._save(self._result(Status.RUNNING))
                    due = Deadline.after(options.checkpoint_every)
                tree.run(_STINT, self._deadline, progress)
                work = 0 if tree.finished or self._deadline.passed else work - _STINT
        self._invariance = self._analysis.invariance(dynamics, prove=True)
        excess = tree.bound - max(self._value, self._analysis.floor(dynamics))
        return status if excess < options.proof_tolerance else Status.PROOF_INCOMPLETE

    @property
    def _entry(self) -> EvaluatedMetric:
        assert self._log.state is not None
        best = self._best or self._log.state.best
        return (
            EvaluatedMetric(best.metric, best.peak.higher(self._proof.peak))
            if self._proof
            else best
        )

    @property
    def _value(self) -> float:
        return self._problem.quantity.clip(self._entry.peak.value)

    def _result(self, status: Status) -> Result:
        entry, proof, log = self._entry, self._proof, self._log
        bound = Bound(
            self._problem,
            entry.metric,
            self._value,
            proof.bound if proof and proof.bound != math.inf else None,
            entry.peak.point,
            proof.boxes if proof else None,
            self._invariance,
            proof,
        )
        record = RunRecord(
            status, self._method, log.iterations, log.history, status == Status.TIME_LIMIT
        )
        return report(self._analysis, bound, record, certify=proof is not None)

    def _observer(self, progress: Progress) -> Callable[[], None]:
        due = Deadline.after(0)

        def observe() -> None:
            nonlocal due
            progress.show(self._log.iterations, f"best {self._value:.9g}")
            if self._options.checkpoint and due.remaining == 0:
                self._save(self._result(Status.RUNNING))
                due = Deadline.after(self._options.checkpoint_every)

        return observe

    def _save(self, result: Result) -> None:
        if self._options.checkpoint and self._log.state:
            proof = self._proof and self._proof.to_dict()
            proof = proof and {**proof, "after": self._after.value}
            save_checkpoint(self._options.checkpoint, result, self._options, self._log.state, proof)
