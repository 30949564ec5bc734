"""One call of `solve` or `evaluate`, from the lower bound to the proof."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from runtime.errors import NumericalError
from runtime.execution.budget import Deadline, remembering_interrupts
from runtime.execution.progress import Progress
from runtime.execution.threads import using_threads
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from runtime.families.smooth import SmoothMetric
from runtime.optimisers import subgradient
from runtime.optimisers.exchange import method as exchange
from runtime.optimisers.journal import Entry, Journal
from runtime.orbits import find_orbits
from runtime.proof.invariance import check_invariance
from runtime.proof.thorough import ThoroughSearch
from runtime.regions.samples import spread_over
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.search.problem import Peak
from runtime.solving.checkpoint import save_checkpoint
from runtime.solving.findings import Findings
from runtime.solving.options import Options
from runtime.solving.task import Task
from runtime.subgradient.projections import FeasibleSet

# Without a time limit a proof gives up after this many seconds of one core, by `Enclosure.cost`.
_PROOF_WORK = 120.0
# With one, the optimiser leaves the proof this share of it.
PROOF_SHARE = 0.3
_SEEDING_ORBITS = 24


@dataclass(frozen=True)
class Aim:
    """How near the exchange method gets to its optimum; see `exchange.Goal`."""

    accuracy: float = 1e-7
    rough: float = 0.0


class Run:
    """Stages leave what they find in `self._findings`, so there is a result wherever one stops."""

    def __init__(self, task: Task) -> None:
        self._task, self._problem, self._options = task, task.problem, task.options
        self._findings = Findings(task.problem, Journal(task.problem.quantity, 0))

    def evaluate(self) -> Result:
        metric = self._task.metric
        assert isinstance(metric, SmoothMetric)

        def measure() -> Status:
            peak = self._search.sample(metric)
            self._findings.journal.record(metric, peak)
            self._findings.best = Entry(metric, self._hunt(metric, peak))
            return Status.EVALUATED

        return self._guarded(metric, measure)

    def solve(self, aim: Aim) -> Result:
        start, resumed = self._start(), self._task.resumed
        options, findings, journal = self._options, self._findings, self._findings.journal
        findings.method = options.method or "exchange"
        method = subgradient if options.method == "subgradient" else exchange
        limit = options.iterations
        journal.most_iterations = method.DEFAULT_ITERATIONS if limit is None else limit
        if resumed:
            journal.state, journal.values = resumed.state, list(resumed.result.history)

        def optimise() -> Status:
            journal.deadline = self._deadline.share(1 - PROOF_SHARE * options.certify)
            total = journal.most_iterations if method is subgradient else None
            with Progress("optimising", total, "iterations", options.progress) as progress:
                journal.observe = self._observer(progress)
                if method is subgradient:
                    feasible = FeasibleSet(options.ball, options.interval)
                    settings = subgradient.Settings(options.step, feasible, options.grid)
                    status = subgradient.optimise(self._problem, start, settings, journal)
                    findings.best = Entry(findings.entry.metric, self._audit(findings.entry))
                    return status
                goal = exchange.Goal(findings.floor, aim.accuracy, aim.rough)
                rounds = exchange.Exchange(self._problem, self._seeds, goal, self._audit, journal)
                return rounds.run(start)

        try:
            result = self._guarded(start, optimise)
        finally:  # or a cycle through it would keep the search's arrays until a full collection
            journal.observe = lambda: None
        self._save(result)
        return result

    def _start(self) -> ConformalMetric:
        if isinstance(self._task.metric, ConformalMetric):
            return self._task.metric
        basis = basis_on(self._problem.dynamics)
        basis = basis.uncentred() if self._options.method == "subgradient" else basis
        return ConformalMetric.identity(basis, self._problem.dynamics.description.n)

    def _guarded(self, metric: SmoothMetric, stage: Callable[[], Status]) -> Result:
        findings = self._findings
        try:
            with using_threads(self._options.threads), remembering_interrupts():
                self._prepare(metric)
                status = stage()
                return findings.result(self._certify(status) if self._options.certify else status)
        except KeyboardInterrupt:
            if findings.journal.state is None:
                raise
            return findings.result(Status.INTERRUPTED)
        except NumericalError as error:
            if findings.journal.state is not None:
                findings.proof = None
                error.result = findings.result(Status.NUMERICAL_FAILURE)
            raise

    def _prepare(self, metric: SmoothMetric) -> None:
        problem, findings = self._problem, self._findings
        findings.invariance = check_invariance(problem.dynamics, prove=False)
        orbits = find_orbits(problem.dynamics, problem.quantity)
        findings.orbit = orbits[0] if orbits else None
        none = np.empty((0, problem.dynamics.description.d))
        self._seeds = np.concatenate([none, *(orbit.points for orbit in orbits[:_SEEDING_ORBITS])])
        # The subgradient method has used its grid already.
        grid = None if self._options.method == "subgradient" else self._options.grid
        self._search = ThoroughSearch(problem, grid, self._seeds)
        # The clock starts once the kernel is compiled.
        problem.values(metric, spread_over(problem.dynamics.region, 1))
        self._deadline = Deadline.after(self._options.time_limit)

    def _audit(self, entry: Entry) -> Peak:
        return self._hunt(entry.metric, self._search.sample(entry.metric, entry.peak))

    def _hunt(self, metric: SmoothMetric, known: Peak) -> Peak:
        options = self._options
        tolerance = options.tolerance if options.certify else Options.tolerance
        optimising = self._findings.method == "exchange" and options.certify
        longer = optimising or (self._problem.dynamics.description.d <= 2 and not options.certify)
        return self._search.hunt(metric, known, tolerance, self._deadline if longer else None)

    def _certify(self, status: Status) -> Status:
        options, findings = self._options, self._findings
        best = findings.entry
        findings.proof = tree = self._search.tree(best.metric, best.peak, options.tolerance)
        self._save(findings.result(Status.RUNNING))
        work = _PROOF_WORK if options.time_limit is None else math.inf
        with Progress("proving", None, "boxes", options.progress) as progress:
            tree.run(work, self._deadline, progress)
        if findings.invariance.invariant == "sampled":
            findings.invariance = check_invariance(self._problem.dynamics, prove=True)
        excess = math.inf if findings.certified is None else findings.certified - findings.value
        return status if excess <= options.tolerance else Status.PROOF_INCOMPLETE

    def _observer(self, progress: Progress) -> Callable[[], None]:
        due = Deadline.after(0)

        def observe() -> None:
            nonlocal due
            progress.show(self._findings.journal.iterations, f"best {self._findings.value:.9g}")
            if self._options.checkpoint and due.remaining == 0:
                self._save(self._findings.result(Status.RUNNING))
                due = Deadline.after(self._options.checkpoint_every)

        return observe

    def _save(self, result: Result) -> None:
        state = self._findings.journal.state
        if self._options.checkpoint and state:
            save_checkpoint(self._options.checkpoint, result, state, self._options)
