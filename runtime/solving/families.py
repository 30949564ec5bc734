"""Each family as a stream of ever better bounds, and the order in which `auto` tries them."""

import functools
import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from runtime.errors import InputError, NumericalError, ProofError, UnsuitableError
from runtime.execution.budget import Deadline
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from runtime.families.metric import Metric
from runtime.families.names import AUTO, CELLS, CONFORMAL, MATRIX
from runtime.families.problem import Peak, Problem
from runtime.families.smooth import SmoothMetric
from runtime.kernels.forecast import prepare_proof_kernels
from runtime.results.status import Status
from runtime.search.contract import Bound, SearchRequest
from runtime.search.iteration_log import EvaluatedMetric
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.attractor import smooth_region
from runtime.solving.run import Accuracy, Run
from runtime.solving.smooth import Proposal, SmoothBounds
from runtime.solving.task import CompiledSystem, Task
from runtime.system.dynamics import Dynamics

METHODS = {CONFORMAL: "exchange", MATRIX: "fitting", CELLS: "refinement"}
_SHARE_OF_AUTO = 0.1  # of the time that is left, for one run of the exchange method


class FamilySearches:
    def __init__(
        self, task: Task, analysis: SystemAnalysis, gap: float, larger: Iterable[CompiledSystem]
    ) -> None:
        """`larger` builds the system for ever larger conformal families."""
        self._task, self._analysis, self._gap, self._deadline = task, analysis, gap, task.deadline
        self._larger = larger
        self.exchanged: list[float] = []  # the history of every run of the exchange method
        self._conformal_start = task.metric if isinstance(task.metric, ConformalMetric) else None

    def ranked(self) -> list[str]:
        """The families, the likeliest to close the bracket first."""
        dynamics, settled = self._task.problem.dynamics, self._task.settled
        description = dynamics.description
        smooth = description.n > 3
        if description.is_flow and description.d == description.n:
            # A section has one dimension fewer, and only an attractor has sections.
            smooth = not settled or description.n > 4 or self._rests_in_an_ellipsoid()
        order = [CONFORMAL, MATRIX, CELLS] if smooth else [CELLS, CONFORMAL, MATRIX]
        start = self._task.metric
        return sorted(order, key=lambda family: start is None or family != start.family)

    def bounds(self, family: str) -> Iterator[Bound | None]:
        if family == CELLS:
            # Imported on demand, like the fitting, so that a conformal run loads neither.
            from runtime.search import refinement

            start = (
                self._task.metric
                if self._task.metric and self._task.metric.family == CELLS
                else None
            )
            yield from refinement.bounds(self._request(self._task.problem, self._deadline, start))
        else:
            prepare_proof_kernels(has_cells=False)
            smooth = SmoothBounds(self._analysis, self._task.options, self._gap, self._deadline)
            candidates = self._conformal if family == CONFORMAL else self._matrix
            resumed = self._task.resumed
            if resumed and resumed.proof and resumed.result.family == family:
                stored = resumed.result
                assert isinstance(stored.metric, SmoothMetric)
                entry = EvaluatedMetric(
                    stored.metric, Peak(stored.value, np.array(stored.maximiser))
                )
                yield smooth.resume(self._smooth_problem, entry, resumed.proof)
            yield from smooth.of(candidates(smooth.fitting))

    def may_trap(self, family: str) -> bool:
        """Whether an attractor's K traps in this family, as far as is known before it runs."""
        if family == CELLS:
            return True
        try:
            dynamics = self._smooth_problem.dynamics
        except UnsuitableError:
            return False
        return self._analysis.invariance(dynamics, prove=True).invariant == "proved"

    def _rests_in_an_ellipsoid(self) -> bool:
        """Where one traps, and an equilibrium sets the bound, a smooth metric is often exact."""
        if self._task.options.family != AUTO:
            return False
        pool = self._analysis.pool(self._task.problem.dynamics)
        return pool.equilibrium_on_attractor() is not None and self.may_trap(CONFORMAL)

    @functools.cached_property
    def _smooth_problem(self) -> Problem:
        task = self._task
        chosen = task.options.family in (CONFORMAL, MATRIX) or (
            isinstance(task.metric, SmoothMetric) and task.stored and task.stored.region
        )
        if task.settled is None or chosen:
            return task.problem
        try:
            dynamics = smooth_region(task.problem.dynamics, task.settled)
        except InputError:
            raise UnsuitableError(
                "the rule is not smooth on any box around the attractor"
            ) from None
        return Problem(dynamics, task.problem.quantity)

    def _request(self, problem: Problem, deadline: Deadline, start: Metric | None) -> SearchRequest:
        task, orbits = self._task, self._analysis.pool(problem.dynamics)
        given = problem, orbits, task.settled, self._gap, deadline, start, task.options.degree
        return SearchRequest(*given, allowance=self._analysis.allowance(problem))

    def _matrix(self, deadline: Deadline) -> Iterator[Proposal | None]:
        from runtime.search import fitting

        problem, given = self._smooth_problem, self._task.metric
        start = given if isinstance(given, SmoothMetric) else None
        request = self._request(problem, deadline, start)
        at_any_price = self._analysis.overriding_gap is not None
        for entry in fitting.thrifty_candidates(request, at_any_price):
            yield None if entry is None else (problem, entry)

    def _conformal(self, deadline: Deadline) -> Iterator[Proposal | None]:
        """The system's own degree and steps, then ever larger ones, each from the last metric."""
        first, task = self._smooth_problem.dynamics, self._task
        alone = task.options.family == CONFORMAL
        later = (built.unchecked(first.parameters, first.fitted) for built in self._larger)
        metric, resumed = self._conformal_start, task.resumed if alone else None
        for dynamics in itertools.chain([first], later):
            problem = Problem(dynamics, task.problem.quantity)
            shared = task.options.family == AUTO and deadline.remaining > 20
            limit = deadline.share(_SHARE_OF_AUTO, 10) if shared else deadline
            checkpoint = task.options.checkpoint if alone else None
            options = replace(task.options, certify=False, checkpoint=checkpoint)
            start = None if metric is None else _in_build(metric, dynamics)
            stage = Task(problem, options, task.settled, limit, start, resumed=resumed)
            run = Run(stage, self._analysis, is_last=False)
            try:
                # A family that cannot close the gap is left once it is within 1% of what it can do.
                result = run.solve(Accuracy(min(Accuracy.absolute, 0.1 * self._gap), relative=0.01))
            except NumericalError as error:  # orbits that leave the domain overflow in the end
                if dynamics is first or isinstance(error, ProofError):
                    raise
                return
            self.exchanged += result.history
            assert isinstance(result.metric, ConformalMetric)
            metric, resumed = result.metric, None
            peak = Peak(result.value, np.array(result.maximiser))
            if result.status == Status.INTERRUPTED:
                invariance = self._analysis.invariance(dynamics, prove=False)
                raise Interrupted(
                    Bound(problem, metric, peak.value, None, peak.point, None, invariance)
                )
            yield problem, EvaluatedMetric(metric, peak)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with the bound that was being worked on."""

    def __init__(self, bound: Bound) -> None:
        self.bound = bound


def _in_build(metric: ConformalMetric, dynamics: Dynamics) -> ConformalMetric:
    return ConformalMetric.from_dict(metric.to_dict(), basis_on(dynamics), dynamics.description.n)
