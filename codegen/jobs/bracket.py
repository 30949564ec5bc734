"""Narrowing the bracket [lower, upper] by enlarging the metric family, one build after another."""

import math
from collections.abc import Iterator
from dataclasses import replace

from codegen.compiler.metrics.validate import MOST_STEPS
from codegen.workspace.building import load, resized
from codegen.workspace.sources import Source
from runtime.errors import InputError, NumericalError
from runtime.execution.budget import Deadline, remembering_interrupts
from runtime.families.basis import basis_size
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.solving.checkpoint import Checkpoint
from runtime.solving.options import Options
from runtime.solving.run import PROOF_SHARE, Aim

DEFAULT_TIME_LIMIT = 600.0
# Past these, compiling takes minutes, and high powers lose their digits to cancellation.
_MOST_FUNCTIONS, _HIGHEST_DEGREE = 500, 24
_INTERIM_SHARE = 0.15  # of the remaining time, for a proof that cannot close the gap
_NO_ORBIT_NOTE = "No orbit was found in the domain, so the bracket has no lower end."


def narrow(source: Source, quantity: str, gap: float, options: Options) -> Result:
    """The first result whose bracket is at most `gap` wide, or else the narrowest one."""
    if options.method == "subgradient":
        raise InputError("--gap needs the default method. Leave out --method and --step.")
    if options.checkpoint and options.resume:
        stored = Checkpoint.read(options.checkpoint).result
        source = resized(source, stored.degree, stored.steps)
    search = _Search(source, quantity, gap, options)
    try:
        with remembering_interrupts():
            search.run()
    except KeyboardInterrupt:
        if not search.results:
            raise
        return search.outcome(Status.INTERRUPTED)
    return search.outcome(Status.GAP_REACHED if search.reached else Status.GAP_NOT_REACHED)


def families(source: Source) -> Iterator[Source]:
    """The system's own family, then ever larger ones. A map's steps and degree rise in turn."""
    periodic = load(source).solver.description.periodic
    degree, steps = source.system.degree, getattr(source.system, "steps", 1)
    while True:
        yield resized(source, degree, steps)
        higher = degree + (2 if len(periodic) <= 3 else 1) * (1 + degree // 12)
        fits = higher <= _HIGHEST_DEGREE and basis_size(periodic, higher) <= _MOST_FUNCTIONS
        longer = source.system.kind == "map" and steps < MOST_STEPS
        if longer and (2 * steps < degree or not fits):
            steps = min(steps + 1 + steps // 6, MOST_STEPS)
        elif fits:
            degree = higher
        else:
            return


class _Search:
    def __init__(self, source: Source, quantity: str, gap: float, options: Options) -> None:
        self._source, self._quantity, self._gap, self._options = source, quantity, gap, options
        limit = DEFAULT_TIME_LIMIT if options.time_limit is None else options.time_limit
        self._deadline = Deadline.after(limit)
        self.results: list[Result] = []
        self._history: list[float] = []

    @property
    def reached(self) -> bool:
        return self._narrowest <= self._gap

    @property
    def _narrowest(self) -> float:
        return min(map(self._width, self.results))

    def run(self) -> None:
        options = replace(self._options, certify=False)
        optimising = self._deadline.share(1 - PROOF_SHARE * self._options.certify)
        # A family that cannot close the gap is left once it is within 1% of what it can do.
        aim = Aim(accuracy=min(Aim.accuracy, 0.1 * self._gap), rough=0.01)
        for family in families(self._source):
            try:
                limited = replace(options, time_limit=optimising.remaining)
                result = load(family).solver.solve_to(aim, self._quantity, limited)
            except NumericalError:  # orbits that leave the domain overflow in the end
                if not self.results:
                    raise
                break
            self._history += result.history
            self._keep(result)
            # Each gain is proved at once, since a larger family's proof may not finish in time.
            if self._options.certify and (width := result.value - _floor(result)) < self._narrowest:
                near = width < self._gap
                deadline = self._deadline if near else optimising.share(_INTERIM_SHARE)
                self._prove(result, deadline, 0.0 if near else min(0.01 * width, 1e-3))
            if self.reached or optimising.passed or _floor(result) == -math.inf:
                break
            options = replace(options, start=result, resume=False)
        best = min(self.results, key=lambda result: result.value)
        if self._options.certify and not self.reached:
            self._prove(best, self._deadline, 0.0)

    def outcome(self, status: Status) -> Result:
        best = min(self.results, key=lambda result: (self._width(result), result.value))
        history = self._history
        notes = best.notes + [_NO_ORBIT_NOTE] * (best.lower is None)
        whole = replace(best, history=history, iterations=len(history) - 1, method="exchange")
        return replace(whole, status=status, notes=notes)

    def _prove(self, result: Result, deadline: Deadline, looseness: float) -> None:
        slack = self._gap - (result.value - _floor(result))
        tolerance = min(self._options.tolerance, slack if slack > 0 else math.inf)
        proven = load(resized(self._source, result.degree, result.steps)).evaluate(
            result,
            certify=True,
            tolerance=max(tolerance, looseness),
            time_limit=deadline.remaining,
            threads=self._options.threads,
            progress=self._options.progress,
        )
        if result.certified is None:
            self.results = [kept for kept in self.results if kept is not result]
        self._keep(proven)

    def _keep(self, result: Result) -> None:
        self.results.append(result)
        if result.status == Status.INTERRUPTED:
            raise KeyboardInterrupt

    def _width(self, result: Result) -> float:
        upper = result.certified if self._options.certify else result.value
        return math.inf if upper is None else min(upper - _floor(result), 1e300)


def _floor(result: Result) -> float:
    """Without an orbit, it is still known that entropy and dimension are not negative."""
    if result.lower is not None:
        return result.lower
    return -math.inf if result.quantity == "exponent" else 0.0
