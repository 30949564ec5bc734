"""Kinks as choices between two smooth branches, made by the sign of a switch."""

import functools
from typing import Any

import sympy

from runtime.errors import InputError


class Side(sympy.Function):
    """Side(j, g): whether the switch g of kink j is positive."""


class Choose(sympy.Function):
    """Choose(side, a, b): a on the positive side, else b. It differentiates by branch."""

    @classmethod
    def eval(cls, side: Side, positive: sympy.Expr, negative: sympy.Expr) -> sympy.Expr | None:
        return positive if positive == negative else None

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        side, positive, negative = self.args
        return Choose(side, positive.diff(symbol), negative.diff(symbol))


class Kinks:
    """Collects switches. Those that differ by a factor are one, since their sides must agree."""

    def __init__(self) -> None:
        self.switches: list[sympy.Expr] = []

    def absolute(self, x: sympy.Expr) -> sympy.Expr:
        return self._choose(x, x, -x)

    def greatest(self, *terms: sympy.Expr) -> sympy.Expr:
        return functools.reduce(lambda a, b: self._choose(a - b, a, b), terms)

    def least(self, *terms: sympy.Expr) -> sympy.Expr:
        return functools.reduce(lambda a, b: self._choose(a - b, b, a), terms)

    def piecewise(self, pieces: list[tuple[sympy.Expr, Any]]) -> sympy.Expr:
        """Conditions are True, or ("not", c), ("and", ...), ("or", ...) or ("positive", g)."""
        gap = sympy.Dummy("gap")
        value: sympy.Expr = gap
        for branch, condition in reversed(pieces):
            value = self._when(condition, branch, value)
        if value.has(gap):
            raise InputError(
                "A Piecewise may be undefined where none of its conditions holds. "
                "End it with (expression, True)."
            )
        return value

    def _when(self, condition: Any, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
        if condition is True:
            return then
        operator, first, *rest = condition
        if operator == "positive":
            return self._choose(first, then, otherwise)
        if operator == "not":
            return self._when(first, otherwise, then)
        if rest and operator == "and":
            then = self._when((operator, *rest), then, otherwise)
        elif rest:
            otherwise = self._when((operator, *rest), then, otherwise)
        return self._when(first, then, otherwise)

    def _choose(self, switch: sympy.Expr, positive: sympy.Expr, negative: sympy.Expr) -> sympy.Expr:
        if switch.is_positive or switch.is_zero or switch.is_negative:
            return negative if switch.is_negative else positive
        factors = sympy.Mul.make_args(switch.primitive()[1])
        switch = sympy.Mul(*(factor for factor in factors if not factor.is_positive))
        if switch.could_extract_minus_sign():
            switch, positive, negative = -switch, negative, positive
        if switch not in self.switches:
            self.switches.append(switch)
        side = Side(self.switches.index(switch), switch)
        return Choose(side, _on_side(positive, side, 1), _on_side(negative, side, 2))


def _on_side(expression: sympy.Expr, side: Side, branch: int) -> sympy.Expr:
    """The expression, given that `side` has gone the way of this argument of `Choose`."""
    if isinstance(expression, Choose):
        own, *branches = expression.args
        if own == side:
            return _on_side(expression.args[branch], side, branch)
        return Choose(own, *(_on_side(part, side, branch) for part in branches))
    return expression
