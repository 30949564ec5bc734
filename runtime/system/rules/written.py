"""A system's formulas at given parameter values, as trees in its coordinates."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.parameters import Ranges
from runtime.protocol import Description
from runtime.system.rules.algebra import Algebra
from runtime.system.rules.decisions import decide
from runtime.system.rules.reading import read
from runtime.system.rules.tree import (
    UNDEFINED,
    ZERO,
    Node,
    decimal,
    modulo,
    number,
    substitute,
    symbol,
)
from runtime.system.rules.turns import is_periodic, lifted


class WrittenRule:
    """Evaluate its trees with `Points`, `Intervals`, `Algebra` or `Models`."""

    def __init__(
        self, description: Description, parameters: Mapping[str, Any], ranges: Ranges | None = None
    ) -> None:
        """A parameter's value is a float, or a tree such as its own symbol. One that has a range
        stays a symbol in the trees."""
        self.description, self._parameters = description, parameters
        self._names: dict[str | int, Node] = {
            **{name: symbol(name) for name in description.coordinates},
            **{k: v if isinstance(v, Node) else decimal(float(v)) for k, v in parameters.items()},
            **{name: symbol(name) for name in ranges or ()},
        }
        self.decided: list[float] = []
        for index, (question, text) in enumerate(description.decisions):
            answer = decide(question, self.read(text), text, ranges or {})
            self._names[index] = number(answer) if answer == answer else UNDEFINED
            self.decided.append(answer)

    @property
    def numbers(self) -> Floats:
        """What kernels take as their `parameters`."""
        values = (self._parameters[name] for name in self.description.parameters)
        return np.array([*values, *self.decided], dtype=float)

    @cached_property
    def is_readable(self) -> bool:
        """The first translation kept a Sum or a Derivative in the text."""
        try:
            return bool(self.rule and self.domain_numbers)
        except ValueError:
            return False

    def read(self, text: str) -> Node:
        return read(text, self._names)

    @cached_property
    def rule(self) -> list[Node]:
        """Untouched."""
        return list(map(self.read, self.description.rule))

    @cached_property
    def continued(self) -> list[Node]:
        """With each removable 0/0 filled in."""
        return list(map(self.read, self.description.continued)) or self.rule

    @cached_property
    def is_continued_exactly(self) -> bool:
        """False if some 0/0 is removable only up to the rounding of its decimals."""
        decisions = zip(self.description.decisions, self.decided, strict=True)
        return all(
            Algebra().vanishes(self.read(text))
            for (question, text), answer in decisions
            if question == "removable" and answer
        )

    @cached_property
    def domain_numbers(self) -> list[Node]:
        return list(map(self.read, self.description.domain_numbers))

    @cached_property
    def turns(self) -> dict[int, tuple[Node, Node]]:
        """The start and the length of each periodic coordinate's turn, by its axis."""
        numbers, turns = self.domain_numbers, {}
        for axis, periodic in enumerate(self.description.periodic):
            if periodic:
                is_time = axis == self.description.n
                low, high = (ZERO, numbers[-1]) if is_time else numbers[2 * axis : 2 * axis + 2]
                turns[axis] = low, high - low
        return turns

    @cached_property
    def periods(self) -> list[Node | None]:
        """For each state, the period up to which its rule matters: a map's on a circle has one."""
        turns = {} if self.description.is_flow else self.turns
        return [turns[i][1] if i in turns else None for i in range(self.description.n)]

    @cached_property
    def lifted(self) -> list[Node]:
        return list(map(lifted, self.continued, self.periods))

    @cached_property
    def seams(self) -> list[int]:
        """The periodic axes along which the formulas are not proven to repeat by themselves."""
        names, formulas = self.description.coordinates, (self.lifted, self.periods)
        return [
            axis
            for axis, (_, length) in self.turns.items()
            if not all(
                is_periodic(formula, period, names[axis], length)
                for formula, period in zip(*formulas, strict=True)
            )
        ]

    @cached_property
    def meant(self) -> list[Node]:
        """The rule on every turn: continued, lifted, and with states brought back at seams."""
        wrapped = {}
        for axis in self.seams:
            if axis < self.description.n:
                x, (low, length) = symbol(self.description.coordinates[axis]), self.turns[axis]
                wrapped[x] = low + modulo(x - low, length)
        return [substitute(formula, wrapped) for formula in self.lifted]

    def is_equilibrium(self, point: Sequence[float | Fraction | Node]) -> bool:
        """Whether these states are proven to be at rest, or fixed, exactly and at all times.

        A float stands for itself; a tree may be one of `domain_numbers`, such as π.
        """
        values = [x if isinstance(x, Node) else number(x) for x in point]
        at = dict(zip(map(symbol, self.description.coordinates), values, strict=False))
        targets = [ZERO] * len(values) if self.description.is_flow else values
        return self.is_continued_exactly and all(
            Algebra().congruent(substitute(formula, at), target, period)
            for formula, target, period in zip(self.meant, targets, self.periods, strict=True)
        )
