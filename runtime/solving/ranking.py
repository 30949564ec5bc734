"""The best bound of any family so far, and whether it closes the bracket."""

import math

from runtime.search.contract import Bound
from runtime.search.iteration_log import FULL_HISTORY
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.task import Task
from runtime.system.orbit import value_without_rest


class BoundRanking:
    def __init__(self, task: Task, analysis: SystemAnalysis) -> None:
        self._analysis, self._certify = analysis, task.options.certify
        self._is_attractor = task.settled is not None
        self.gap = task.options.gap or task.options.proof_tolerance
        self.best: Bound | None = None
        self.estimate: Bound | None = None  # the one with the least value, proven or not
        self.history = list(task.resumed.result.history) if task.resumed else []

    def note(self, bound: Bound) -> None:
        estimate = self.estimate
        if estimate is None or bound.metric is estimate.metric or bound.value < estimate.value:
            self.estimate = bound
        if self.best is None or self.rank(bound) <= self.rank(self.best):
            self.best, upper = bound, self.upper(bound)
            if self.history[-1:] != [min(upper, bound.value)] and len(self.history) < FULL_HISTORY:
                self.history.append(bound.value if upper == math.inf else upper)

    def upper(self, bound: Bound | None) -> float:
        if bound is None:
            return math.inf
        if bound.certified is None:
            return math.inf if self._certify else bound.value
        return bound.certified

    def rank(self, bound: Bound) -> tuple[bool, bool, float, float]:
        """Bounds on different sets are not comparable, so first comes a K that traps."""
        upper = self.upper(bound)
        return upper == math.inf, self.is_provisional(bound), upper, bound.value

    def is_provisional(self, bound: Bound) -> bool:
        """Whether it is for an attractor, on a K that does not trap."""
        return self._is_attractor and not self._analysis.traps(bound)

    def closes(self, bound: Bound) -> bool:
        """Against the proven lower end, unless the best orbit is one that cannot be proven."""
        upper, quantity = self.upper(bound), bound.problem.quantity
        lower = self._analysis.lower_end(bound, prove=False)
        floor = quantity.clip(-math.inf if lower.value is None else lower.value)
        if bound.cells and bound.cells.transition.neutral and lower.value is None:
            return upper - value_without_rest(quantity) <= self.gap
        if upper - floor <= self.gap and self._certify:
            proven = self._analysis.lower_end(bound, prove=True).certified
            floor = proven if proven is not None and floor - proven < 0.5 * self.gap else floor
        return upper - floor <= self.gap * (1 - 1e-6)

    def is_held_up(self, bound: Bound) -> bool:
        """Whether it is as low as an orbit off the attractor allows on its K."""
        outlying = self._analysis.lower_end(bound, prove=False).outlying
        floor = outlying.value(bound.problem.quantity) if outlying else -math.inf
        return self.upper(bound) - floor <= self.gap

    def has_no_floor(self, bound: Bound) -> bool:
        """Whether the attractor is a cycle whose value is -∞, which no bound can come near."""
        lower = self._analysis.lower_end(bound, prove=False)
        return (
            self._is_attractor
            and lower.orbit is not None
            and lower.value is None
            and not lower.outlying
        )
