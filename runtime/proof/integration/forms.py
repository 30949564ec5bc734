"""Arithmetic that writes a program for `machine`, instead of computing.

A `Form` is a sum of weighted products that has not been given a register yet, so a convolution or
a row of a matrix product becomes one instruction. NumPy arrays of forms multiply with `@`.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from runtime.proof.integration import machine
from runtime.proof.integration.elementary import RECIPROCAL, ROOT
from runtime.proof.integration.machine import (
    ADD_CENTRE,
    ADD_REACH,
    KEEP_CENTRE,
    KEEP_ERROR,
    KEEP_SLOPES,
)

Forms = Any  # a NumPy array of forms


@dataclass(frozen=True, eq=False)
class Instruction:
    operation: int
    operands: tuple["Instruction", ...] = ()  # of a sum: left, right, left, right, …
    numbers: tuple[Any, ...] = ()  # a sum's weights; else what `machine` takes besides registers
    sloped: bool = False


_ONE = Instruction(machine.CONSTANT, numbers=(1.0, 0.0))
Term = tuple[Fraction, Instruction, Instruction]


class Form:
    """Python numbers that meet it in arithmetic are exact."""

    def __init__(self, terms: tuple[Term, ...] = ()) -> None:
        self.terms = terms

    @classmethod
    def of(cls, value: "Form | Instruction | float | Fraction") -> "Form":
        if isinstance(value, Form):
            return value
        if isinstance(value, Instruction):
            return cls(((Fraction(1), value, _ONE),))
        return cls(((Fraction(value), _ONE, _ONE),) if value else ())

    @classmethod
    def interval(cls, centre: float, radius: float) -> "Form":
        if radius == 0 and math.isfinite(centre):
            return cls.of(centre)
        return cls.of(Instruction(machine.CONSTANT, numbers=(centre, radius)))

    @property
    def exactly(self) -> Fraction | None:
        """The number that this is known to be, if any."""
        if all(left is _ONE and right is _ONE for _, left, right in self.terms):
            return sum((weight for weight, _, _ in self.terms), Fraction(0))
        return None

    def __add__(self, other: Any) -> "Form":
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = Form.of(other)
        if not (self.terms and other.terms):
            return self if self.terms else other
        total = Form(self.terms + other.terms)
        if (number := total.exactly) is not None:
            return Form.of(number)
        return total if 2 * len(total.terms) < machine.MOST_TERMS else total.settled()

    def __mul__(self, other: Any) -> "Form":
        if isinstance(other, np.ndarray):
            return NotImplemented
        other = Form.of(other)
        if not (self.terms and other.terms):
            return Form()
        (a, left), (b, right) = self._factor(), other._factor()
        return Form(((a * b, right, left) if left is _ONE else (a * b, left, right),))

    def __neg__(self) -> "Form":
        return Form(tuple((-weight, left, right) for weight, left, right in self.terms))

    def __sub__(self, other: Any) -> "Form":
        return self + -other

    def __rsub__(self, other: Any) -> "Form":
        return -self + other

    def __truediv__(self, other: Any) -> "Form":
        number = Form.of(other).exactly
        return self * (1 / number if number else Form.of(other).apply(RECIPROCAL))

    __radd__, __rmul__ = __add__, __mul__

    def settled(self) -> "Form":
        """Itself, from now on computed once rather than term by term in each sum."""
        if self.terms:
            self._factor()
        return self

    def instruction(self) -> Instruction:
        """The instruction whose register holds this form."""
        if not self.terms:
            return Instruction(machine.CONSTANT, numbers=(0.0, 0.0))
        weight, left, right = self.terms[0]
        if len(self.terms) == 1 and weight == 1 and right is _ONE:
            return left
        # Factors with slopes go first, so that the machine can leave the others' out.
        terms = [(w, y, x) if y.sloped > x.sloped else (w, x, y) for w, x, y in self.terms]
        terms.sort(key=lambda term: -term[1].sloped - term[2].sloped)
        operands = tuple(factor for _, *factors in terms for factor in factors)
        weights = tuple(float(weight) for weight, _, _ in terms)
        result = Instruction(machine.SUM, operands, weights, any(x.sloped for x in operands))
        self.terms = ((Fraction(1), result, _ONE),)
        return result

    def apply(self, function: int) -> "Form":
        """One of the functions of `elementary`."""
        x = self.instruction()
        return Form.of(Instruction(machine.FUNCTION, (x,), (function,), x.sloped))

    def part(self, flags: int, first: int = 0) -> "Form":
        if not self.terms:
            return self
        x = self.instruction()
        sloped = x.sloped and bool(flags & KEEP_SLOPES)
        return Form.of(Instruction(machine.PART, (x,), (flags, first), sloped))

    def _factor(self) -> tuple[Fraction, Instruction]:
        if len(self.terms) == 1 and self.terms[0][2] is _ONE:
            return self.terms[0][:2]
        return Fraction(1), self.instruction()


def _each(flags: int, first: int = 0) -> Any:
    return np.frompyfunc(lambda x: Form.of(x).part(flags, first), 1, 1)


# Each takes a form or an array of them.
centre = _each(KEEP_CENTRE)  # one exact number
affine = _each(KEEP_CENTRE | KEEP_SLOPES)  # one exact function of ε
error = _each(KEEP_ERROR)  # x - affine(x) lies in this
middle = _each(KEEP_CENTRE | KEEP_ERROR)  # the interval at ε = 0
hull = _each(KEEP_CENTRE | ADD_REACH)  # the interval of all values, for all ε
ball = _each(ADD_CENTRE | ADD_REACH)  # the interval ±max |x|
settled = np.frompyfunc(lambda x: Form.of(x).settled(), 1, 1)


def along_last(x: Forms, first: int, *, with_error: bool) -> Forms:
    """As `middle`, or else as `centre`, but still a function of the ε from the `first` on."""
    return _each(KEEP_CENTRE | KEEP_SLOPES | KEEP_ERROR * with_error, first)(x)


def share(*claims: tuple[Forms, Forms] | Form) -> Form:
    """An exact number that is below 1 only if every claim holds.

    A pair claims that each of its forms lies strictly inside its ball; a form, that |it| < 1.
    """
    worst = Form().instruction()
    for claim in claims:
        pair = claim if isinstance(claim, tuple) else (claim, Form.interval(0.0, 1.0))
        for x, room in np.broadcast(*(np.asarray(side, dtype=object) for side in pair)):
            operands = Form.of(x).instruction(), Form.of(room).instruction(), worst
            worst = Instruction(machine.SHARE, operands)
    return Form.of(worst)


def choose(switch: Form, positive: Form, negative: Form, *, either: bool) -> Form:
    """The branch that the switch's sign selects. Without a sign: both if `either`, else NaN."""
    operands = positive.instruction(), negative.instruction(), switch.instruction()
    sloped = operands[0].sloped or operands[1].sloped
    return Form.of(Instruction(machine.EITHER if either else machine.CHOOSE, operands, (), sloped))


def orthonormalise(matrix: Forms) -> Forms:
    """Exact numbers near the Q of the centres' QR decomposition."""
    columns: list[Forms] = []
    for column in centre(matrix).T:
        for earlier in columns:
            column = settled(column - earlier * (earlier @ column))
        columns.append(centre(column / centre(column @ column).apply(ROOT)))
    return np.array(columns).T


def invert(frame: Forms) -> tuple[Forms, Form]:
    """The inverse of a nearly orthogonal matrix Q, and 4δ: it holds if that is below 1.

    With ‖QᵀQ - I‖ ≤ δ ≤ ¼, Q⁻¹ - Qᵀ = ((QᵀQ)⁻¹ - I) Qᵀ is at most 2δ in norm.
    """
    defect = frame.T @ frame - np.eye(len(frame), dtype=int).astype(object)
    delta = ball(defect).sum().settled()
    return settled(frame.T + 2 * delta), 4 * delta
