"""Which family runs next: the time goes to the one whose bracket is narrowing."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from runtime.execution.budget import Deadline
from runtime.families.cells import CellMetric
from runtime.families.names import CELLS, CONFORMAL
from runtime.search.contract import Bound

# Another family starts once the first has gained nothing for this share of the time, within bounds.
_PATIENCE, _LEAST_PATIENCE, _MOST_PATIENCE = 0.4, 1.0, 60.0
_SMOOTH_PATIENCE = 0.1  # of that, where the first is a smooth family: those gain at once or never
_HANDICAP = 4.0  # how much less time a family gets while it is behind


@dataclass(eq=False)
class FamilyRun:
    family: str
    bounds: Iterator[Bound | None]
    idle: float = 0.0  # seconds that it has run since it last halved its bracket
    width: float = math.inf  # at that time
    best: Bound | None = None
    steps: int = 0
    gains: int = 0


class TimeSharing:
    def __init__(self, limit: float, deadline: Deadline) -> None:
        self._patience = min(max(_PATIENCE * limit, _LEAST_PATIENCE), _MOST_PATIENCE)
        self._deadline = deadline
        self.running: list[FamilyRun] = []

    def enter(self, runs: list[FamilyRun], may_contract: bool) -> None:
        """The likeliest to close the bracket is first. Where the system `may_contract`, cells
        wait longer for their turn, since they give no overshoot."""
        self.running, self._favourite, self._may_contract = runs, runs[0], may_contract

    def next(self, best: Bound | None) -> FamilyRun:
        return min(self.running, key=lambda run: self._wait(run, best))

    def _wait(self, run: FamilyRun, best: Bound | None) -> float:
        """The least goes next. Past the deadline, only some first bound is still wanted."""
        if self._deadline.passed:
            return float(run.family != CONFORMAL)
        if not run.steps:
            waiting = [other for other in self.running if not other.steps].index(run)
            if not any(other.steps for other in self.running):
                return float(waiting)
            first = self._favourite
            covering = first.family == CELLS and first in self.running and not _fills_a_box(first)
            is_patient = covering or (self._may_contract and run.family == CELLS)
            return self._patience * (1.0 if is_patient else _SMOOTH_PATIENCE) + waiting
        if self._favourite.best is None and self._favourite in self.running:
            leads = run is self._favourite  # whose first bound may be slow, and then sharp
        else:
            leads = run.best is not None and run.best is best
        return run.idle * (1.0 if leads else _HANDICAP)


def _fills_a_box(run: FamilyRun) -> bool:
    """Solid cells that do so have no head start on a smooth metric."""
    metric = run.best.metric if run.best else None
    return isinstance(metric, CellMetric) and metric.is_solid and metric.claim == "domain"
