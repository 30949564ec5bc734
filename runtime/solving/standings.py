"""The best bound of a race so far, and whether it closes the bracket."""

import math

from runtime.optimisers.contract import Bound
from runtime.optimisers.journal import FULL_HISTORY
from runtime.solving.ground import Ground
from runtime.solving.task import Task


class Standings:
    def __init__(self, task: Task, ground: Ground) -> None:
        self._ground, self._certify = ground, task.options.certify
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

    def rank(self, bound: Bound) -> tuple[float, float]:
        return self.upper(bound), bound.value

    def closes(self, bound: Bound) -> bool:
        """Against the proven lower end, unless the best orbit is one that cannot be proven."""
        upper, quantity = self.upper(bound), bound.problem.quantity
        lower = self._ground.lower_end(bound, prove=False)
        floor = quantity.clip(-math.inf if lower.value is None else lower.value)
        if upper - floor <= self.gap and self._certify:
            proven = self._ground.lower_end(bound, prove=True).certified
            floor = proven if proven is not None and floor - proven < 0.5 * self.gap else floor
        return upper - floor <= self.gap * (1 - 1e-6)
