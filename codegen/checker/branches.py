"""Boxes that a kink runs through are examined once for each branch of the rule.

A *switch* is a formula whose sign, or whose floor, selects a branch. Each *case* evaluates one
smooth branch on the whole box, so every point of the box is right in at least one case.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from .models import Array


class Branches:
    """The branch that each switch takes on each box, in the order in which they are met."""

    def __init__(self, spare: Any = 0, given: Sequence[Array] = ()) -> None:
        """On each box, `spare` switches may have two branches. With more, the box gets NaN."""
        self.spare, self._given = spare, given
        self.chosen: list[Array] = []
        self.forks: list[tuple[int, Array, Array]] = []

    def choose(self, lowest: Array, highest: Array, may_jump: bool) -> Array:
        """One of the whole numbers from `lowest` to `highest`, or NaN."""
        index = len(self.chosen)
        is_open = (highest == lowest + 1) & (self.spare > 0) & (not may_jump)
        choice = np.where(is_open | (lowest == highest), lowest, np.nan)
        if index < len(self._given):
            choice = self._given[index]
        elif is_open.any():
            self.spare = self.spare - is_open
            self.forks.append((index, is_open, self.spare))
        self.chosen.append(choice)
        return choice


def cases(count: int, evaluate: Callable[[Array, Branches], Any]) -> Iterator[tuple]:
    """For each case: its boxes, what `evaluate` gives on them, and which have no other case."""
    most_open = 5
    waiting = [(np.arange(count), Branches(np.full(count, most_open)))] if count else []
    while waiting:
        rows, branches = waiting.pop()
        result = evaluate(rows, branches)
        yield rows, result, branches.spare == most_open
        for index, is_open, spare in branches.forks:
            given = [(choice + 0 * rows)[is_open] for choice in branches.chosen[: index + 1]]
            waiting.append((rows[is_open], Branches(spare[is_open], [*given[:-1], given[-1] + 1])))
