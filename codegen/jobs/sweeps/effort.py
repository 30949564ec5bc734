"""How hard a sweep tries, and so which rows of an earlier one it can improve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from runtime.families.names import CELLS
from runtime.results.status import Status
from runtime.results.table import Row

# The settings that change how good a row is, and not what it is about.
EFFORT = ("certify", "gap", "tolerance", "iterations", "seconds")
_BUDGETS = ("seconds", "iterations")
_CUT_SHORT = (
    Status.GAP_NOT_REACHED,
    Status.ITERATION_LIMIT,
    Status.PROOF_INCOMPLETE,
    Status.TIME_LIMIT,
    Status.UNSETTLED,
)


@dataclass(frozen=True)
class Effort:
    asked: Mapping[str, Any]  # this sweep's settings
    spent: Mapping[str, Any]  # those of the sweeps that have finished the file

    def can_improve(self, row: Row) -> bool:
        certify, gap = "certify" in self.asked, _number(self.asked, "gap", math.inf)
        if row.failed or (certify and row.certified is None and row.status not in _CUT_SHORT):
            return True
        if row.certified is not None and not certify:  # or its proof would be lost
            return False
        if row.status in _CUT_SHORT:
            return self._is_greater(row.status)
        assert row.value is not None
        upper = row.value if row.certified is None else row.certified
        tolerance = _number(self.asked, "tolerance", math.inf)
        is_loose = row.family != CELLS and upper - row.value > tolerance
        return is_loose or (row.lower is not None and upper - row.lower > gap)

    def in_all(self) -> dict[str, Any]:
        """What has been spent on every row, once this sweep has finished."""
        spent = {key: x for key, x in {**self.spent, **self.asked}.items() if key in EFFORT}
        spent |= {key: self.spent[key] for key in _BUDGETS if self._growth(key) < 0}
        return {key: x for key, x in spent.items() if key != "iterations" or key in self.asked}

    def _is_greater(self, status: str) -> bool:
        is_new = any(key in self.asked and key not in self.spent for key in ("certify", "gap"))
        is_lifted = "iterations" in self.spent and "iterations" not in self.asked
        budgets = ("iterations",) if status == Status.ITERATION_LIMIT else _BUDGETS
        return is_new or is_lifted or any(self._growth(key) > 0 for key in budgets)

    def _growth(self, key: str) -> int:
        now, before = (_number(settings, key, 0.0) for settings in (self.asked, self.spent))
        return (now > before) - (now < before)


def better_of(earlier: Row, later: Row) -> Row:
    """A proven bound gives way only to a lower one, or to one about another set."""
    if earlier.failed:
        return later
    if later.failed or (earlier.certified is not None and later.certified is None):
        return earlier
    if earlier.certified is None or later.certified is None or earlier.caveat != later.caveat:
        return later
    is_sharper = later.certified <= earlier.certified or later.status not in _CUT_SHORT
    return later if is_sharper else replace(earlier, status=later.status)


def _number(settings: Mapping[str, Any], key: str, default: float) -> float:
    try:
        return float(settings[key])
    except (KeyError, TypeError, ValueError):
        return default
