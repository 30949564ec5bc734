"""Narrowing the bracket with one family or several, giving the time to the one that is gaining."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from runtime.errors import InputError, NumericalError, ProofError, UnsuitableError
from runtime.execution.budget import Deadline
from runtime.execution.progress import Progress
from runtime.families.names import AUTO, CELLS, CONFORMAL
from runtime.optimisers.contract import Bound
from runtime.optimisers.journal import FULL_HISTORY
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.solving.attractor import passes_near
from runtime.solving.checkpoint import save_checkpoint
from runtime.solving.contenders import METHODS, Contenders, Interrupted
from runtime.solving.ground import Ground
from runtime.solving.refutation import require_unrefuted
from runtime.solving.report import Account, report, seems_empty
from runtime.solving.task import Built, Task

# Seconds, with a gap and without one.
GAP_TIME_LIMIT, TIME_LIMIT = 600.0, 120.0
# Another family starts once the first has gained nothing for this share of the time, within bounds.
_PATIENCE, _LEAST_PATIENCE, _MOST_PATIENCE = 0.4, 1.0, 60.0
_SMOOTH_PATIENCE = 0.1  # of that, where the first is a smooth family: those gain at once or never
_HANDICAP = 4.0  # how much less time a family gets while it is behind


@dataclass(eq=False)
class _Runner:
    family: str
    bounds: Iterator[Bound | None]
    idle: float = 0.0  # seconds that it has run since it last halved its bracket
    width: float = math.inf  # at that time
    best: Bound | None = None
    steps: int = 0
    gains: int = 0


class Race:
    def __init__(self, task: Task, ground: Ground, larger: Iterable[Built]) -> None:
        self._task, self._ground, self._options = task, ground, task.options
        limit = task.options.time_limit
        limit = (GAP_TIME_LIMIT if task.options.gap else TIME_LIMIT) if limit is None else limit
        self._deadline, self._gap = (
            Deadline.after(limit),
            task.options.gap or task.options.proof_tolerance,
        )
        self._patience = min(max(_PATIENCE * limit, _LEAST_PATIENCE), _MOST_PATIENCE)
        self._contenders = Contenders(task, ground, self._gap, self._deadline, larger)
        self._running: list[_Runner] = []
        self._best: Bound | None = None
        self._estimate: Bound | None = None  # the one with the least value, proven or not
        self._history = list(task.resumed.result.history) if task.resumed else []
        self._notes: list[str] = []
        self._due = Deadline.after(0)

    def solve(self) -> Result:
        try:
            with Progress("narrowing", None, "steps", self._options.progress) as progress:
                status = self._run(progress)
            result = self._result(status)
        except KeyboardInterrupt as stop:
            if isinstance(stop, Interrupted):
                self._note(stop.bound)
            if self._best is None:
                raise KeyboardInterrupt from None
            result = self._result(Status.INTERRUPTED)
        except NumericalError as error:
            if self._best is not None:
                self._best = replace(self._best, certified=None)
                error.result = self._result(Status.NUMERICAL_FAILURE)
            raise
        self._save(result)
        return result

    def _run(self, progress: Progress) -> Status:
        family, ranked = self._options.family, self._contenders.ranked()
        self._enter(ranked if family == AUTO else [str(family)])
        while self._running and not self._finished():
            self._step(min(self._running, key=self._turn))
            if self._best:
                progress.show(
                    len(self._history), f"{self._best.metric.family} {self._upper(self._best):.9g}"
                )
            if not self._running and self._best is None and family == CELLS:
                family = AUTO
                self._enter([name for name in ranked if name != CELLS])
        if self._best is None:
            raise InputError(" ".join([*self._notes, "Try another family, or give a domain."]))
        closed = self._closed(self._best)
        if self._options.gap:
            return Status.GAP_REACHED if closed else Status.GAP_NOT_REACHED
        excess = self._upper(self._best) - self._best.value
        if self._options.certify and not excess < (self._options.tolerance or math.inf):
            return Status.PROOF_INCOMPLETE
        return (
            Status.OPTIMAL
            if closed
            else Status.TIME_LIMIT
            if self._deadline.passed
            else Status.CONVERGED
        )

    def _enter(self, families: list[str]) -> None:
        self._running = [_Runner(family, self._contenders.bounds(family)) for family in families]
        self._favourite = self._running[0]

    def _turn(self, runner: _Runner) -> float:
        """The least goes next. Past the deadline, only some first bound is still wanted."""
        if self._deadline.passed:
            return float(runner.family != CONFORMAL)
        if not runner.steps:
            waiting = [other for other in self._running if not other.steps].index(runner)
            if not any(other.steps for other in self._running):
                return float(waiting)
            covering = self._favourite.family == CELLS and self._favourite in self._running
            return self._patience * (1.0 if covering else _SMOOTH_PATIENCE) + waiting
        if self._favourite.best is None and self._favourite in self._running:
            leads = runner is self._favourite  # whose first bound may be slow, and then sharp
        else:
            leads = runner.best is not None and runner.best is self._best
        return runner.idle * (1.0 if leads else _HANDICAP)

    def _step(self, runner: _Runner) -> None:
        began = time.monotonic()
        try:
            bound = next(runner.bounds)
        except StopIteration:
            self._running.remove(runner)
            return
        except (UnsuitableError, NumericalError) as error:
            if isinstance(error, ProofError) or (
                isinstance(error, NumericalError) and self._options.family != AUTO
            ):
                raise
            cause = str(error).rstrip(".")
            self._notes.append(
                f"The {runner.family} family gave up: {cause[:1].lower()}{cause[1:]}."
            )
            self._running.remove(runner)
            return
        # The first step is mostly compiling.
        runner.idle += (time.monotonic() - began) * (1.0 if runner.steps else 0.1)
        runner.steps += 1
        if bound is not None:
            self._take(runner, bound)
        limit = self._options.iterations
        spent = limit is not None and runner.family != CONFORMAL and runner.gains > limit
        if spent or (self._deadline.passed and runner.family == CELLS):
            self._running.remove(runner)

    def _take(self, runner: _Runner, bound: Bound) -> None:
        lower = self._ground.lower_end(bound, prove=False)
        require_unrefuted(bound, lower)
        if runner.best is None or self._rank(bound) <= self._rank(runner.best):
            runner.gains += self._upper(bound) < (
                self._upper(runner.best) if runner.best else math.inf
            )
            runner.best = bound
        width = self._upper(bound) - (
            min(0.0, bound.value - 1) if lower.value is None else lower.value
        )
        if width < 0.5 * runner.width:
            runner.idle, runner.width = 0.0, width
        self._note(bound)
        if self._due.remaining == 0 and self._options.checkpoint:
            self._save(self._result(Status.RUNNING))
            self._due = Deadline.after(self._options.checkpoint_every)

    def _note(self, bound: Bound) -> None:
        if (
            self._estimate is None
            or bound.metric is self._estimate.metric
            or bound.value < self._estimate.value
        ):
            self._estimate = bound
        if self._best is None or self._rank(bound) <= self._rank(self._best):
            self._best = bound
            upper = min(self._rank(bound))
            if self._history[-1:] != [upper] and len(self._history) < FULL_HISTORY:
                self._history.append(
                    bound.value if self._upper(bound) == math.inf else self._upper(bound)
                )

    def _upper(self, bound: Bound) -> float:
        if not self._options.certify:
            return bound.value if bound.certified is None else bound.certified
        return math.inf if bound.certified is None else bound.certified

    def _rank(self, bound: Bound) -> tuple[float, float]:
        return self._upper(bound), bound.value

    def _closed(self, bound: Bound) -> bool:
        """Against the proven lower end, unless the best orbit is one that cannot be proven."""
        upper, quantity = self._upper(bound), bound.problem.quantity
        lower = self._ground.lower_end(bound, prove=False)
        floor = quantity.clip(-math.inf if lower.value is None else lower.value)
        if upper - floor <= self._gap and self._options.certify:
            proven = self._ground.lower_end(bound, prove=True).certified
            floor = proven if proven is not None and floor - proven < 0.5 * self._gap else floor
        return upper - floor <= self._gap * (1 - 1e-6)

    def _finished(self) -> bool:
        best, settled = self._best, self._task.settled
        if best is None or self._upper(best) == math.inf:
            return False
        if self._deadline.passed or (seems_empty(self._ground, best) and self._upper(best) <= 0):
            return True
        if not self._closed(best):
            return False
        # A region around an attractor may close on an orbit outside it, which cells leave out.
        orbit = self._ground.lower_end(best, prove=False).orbit
        if (
            settled
            and orbit
            and not best.holds
            and not passes_near(best.problem.dynamics, settled, orbit.points)
        ):
            self._running = [runner for runner in self._running if runner.family == CELLS]
            return not self._running
        return True

    def _result(self, status: Status) -> Result:
        best, estimate, notes = self._best, self._estimate, list(self._notes)
        assert best is not None
        if estimate and best.certified is not None and best.value - estimate.value > 10 * self._gap:
            notes.append(
                f"A metric with the estimate {estimate.value:.6g} was found, but its proof did not "
                "get as low as this one in time. A longer --time-limit may help."
            )
        exchanged = self._contenders.exchanged if self._options.family == CONFORMAL else []
        history = (exchanged or self._history)[:FULL_HISTORY]
        account = Account(status, METHODS[best.metric.family], len(history) - 1, history)
        certify = self._options.certify and status != Status.NUMERICAL_FAILURE
        return report(self._ground, replace(best, notes=(*best.notes, *notes)), account, certify)

    def _save(self, result: Result) -> None:
        if self._options.checkpoint:
            proof = self._best.unfinished() if self._best and result.certified is not None else None
            save_checkpoint(self._options.checkpoint, result, self._options, proof=proof)
