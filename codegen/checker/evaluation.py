"""Formulas on Taylor models, and their Taylor series along a curve (automatic differentiation).

A *switch* is a formula whose sign, or whose floor, selects a branch. Each *case* evaluates one
smooth branch on the whole box, so every point of a box on a kink is right in at least one case.
The values of the elementary functions come from Arb, and from nowhere else.
"""

import functools
import json
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
import sympy
from flint import arb
from sympy import Expr

from .formulas import FUNCTIONS, Choice, Floor, Ranged, Rounded
from .models import BALLS, ZERO, Array, Model, ball, between, dot, model, rounded, stack, where
from .verdicts import UndecidedError

_U = sympy.Dummy(real=True)
_FORMULAS = {name: getattr(sympy, name)(_U) for name in FUNCTIONS} | {"reciprocal": 1 / _U}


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


@functools.cache
def operation(formula: Expr) -> tuple[Any, ...]:
    """The last step in working out a formula: its kind, and then its operands."""
    if isinstance(formula, Rounded):
        return "number", rounded(float(formula.name))
    if formula.is_Symbol:
        return ("symbol",)
    if formula.is_Integer and abs(formula) < 2**53:
        return "number", model(int(formula)) if formula else ZERO
    if formula.is_Rational or formula.is_NumberSymbol:
        return "number", rounded(float(formula.evalf(30)))
    varying = [_U, *(x for x in formula.free_symbols if not isinstance(x, Rounded))]
    if formula.is_Add:  # of terms with constant factors
        terms = [term.as_independent(*varying, as_Add=False) for term in formula.args]
        return "sum", [constant(factor) for factor, _ in terms], [term for _, term in terms]
    if formula.is_Mul:
        return "product", *formula.as_two_terms()
    if formula.is_Pow:
        return _power(*formula.args)
    if isinstance(formula, Choice | Floor):
        return "choice" if isinstance(formula, Choice) else "floor", *formula.args
    if (name := type(formula).__name__) in FUNCTIONS:
        return _function(name, formula.args[0])
    raise UndecidedError(f"the checker cannot evaluate {str(formula)!r:.60} as a real number")


def _power(base: Expr, exponent: Expr) -> tuple[Any, ...]:
    if exponent in (-1, sympy.S.Half):
        return _function("reciprocal" if exponent == -1 else "sqrt", base)
    if exponent == -sympy.S.Half:
        return _function("reciprocal", sympy.sqrt(base))
    if (2 * exponent).is_Integer:
        first = int(exponent / 2) or sympy.sign(exponent)
        return "product", base**first, base ** (exponent - first)
    return _function("exp", exponent * sympy.log(base))


def _function(name: str, argument: Expr) -> tuple[Any, ...]:
    return "function", name, argument, _FORMULAS[name].diff(_U).xreplace({_U: argument})


class Expansion:
    """Coefficient k of formulas in time, given the first coefficients of each symbol."""

    def __init__(self, given: dict, branches: Branches, jumps: Collection[Expr] = ()) -> None:
        """Nothing is said of a box on which one of the switches in `jumps` may change."""
        self._given, self._branches, self._jumps = given, branches, jumps
        self._known: dict[tuple[Expr, int], Any] = {}
        self._sides: dict[Expr, Array] = {}

    def of(self, formula: Any, k: int = 0) -> Model:
        """Of a formula, or of lists of them."""
        if isinstance(formula, list):
            return stack([self.of(own, k) for own in formula])
        if (known := self._known.get((formula, k))) is None:
            known = self._known[formula, k] = model(self._coefficient(formula, k))
        return known

    def _coefficient(self, formula: Expr, k: int) -> Any:
        match operation(formula):
            case "number", value:
                return ZERO if k else value
            case ("symbol",) if isinstance(formula, Ranged):
                place, low, high = json.loads(formula.name)
                space = next((x.space for x, *_ in self._given.values() if x.space.d), BALLS)
                span = between(rounded(low).lower, rounded(high).upper)
                return ZERO if k else span.along(space, space.d - place) if space.d else span
            case ("symbol",):
                return self._given[formula][k] if k < len(self._given[formula]) else ZERO
            case "sum", factors, terms:
                return dot(factors, [self.of(term, k) for term in terms])
            case "product", a, b:
                lefts, rights = ([self.of(factor, j) for j in range(k + 1)] for factor in (a, b))
                return dot(lefts, rights[::-1])
            case "function", name, u, _ if k == 0:
                return apply(name, self.of(u))
            case "function", _, u, slope:  # from w' = slope · u'
                rates = stack([self.of(u, k - j) for j in range(k)])
                weights = rounded(np.arange(k, 0, -1)[:, None] / k)
                return (rates * weights) @ stack([self.of(slope, j) for j in range(k)])
            case "floor", u if k == 0:
                ends = np.floor([self.of(u).lower, self.of(u).upper])
                return model(self._branches.choose(ends[0], ends[1], formula in self._jumps))
            case "choice", switch, negative, _, positive:
                side, left = self._side(switch), self.of(negative, k)
                return where(side == 1, self.of(positive, k), where(side == 0, left, np.nan))
        return ZERO  # the rates of a floor

    def _side(self, switch: Expr) -> Array:
        if switch not in self._sides:
            value = self.of(switch)
            ends = (np.heaviside(value.lower, 0), np.heaviside(value.upper, 1))
            self._sides[switch] = self._branches.choose(*ends, switch in self._jumps)
        return self._sides[switch]


def divided(value: Any, whole: int) -> Any:
    return value if whole == 1 or value is ZERO else value * rounded(1 / whole)


def constant(formula: Expr) -> Model:
    return Expansion({}, Branches()).of(formula)


def apply(name: str, argument: Any) -> Model:
    """An elementary function of a model, by Taylor's theorem with Lagrange's remainder."""
    u = model(argument)
    if u.space is BALLS:
        return _on_balls(name, u)
    offset, around = u - u.centre, stack([u.centre, u.range()])
    *terms, last = Expansion({_U: [around]}, Branches()).of(_taylor(name, u.space.order + 1))
    return functools.reduce(lambda total, term: total * offset + term[0], terms[::-1], last[1])


@functools.cache
def _taylor(name: str, order: int) -> list[Expr]:
    return [_FORMULAS[name].diff(_U, k) / sympy.factorial(k) for k in range(order + 1)]


reciprocal = functools.partial(apply, "reciprocal")


def _on_balls(name: str, u: Model) -> Model:
    if name == "reciprocal":  # IEEE 754 rounds this and the root correctly
        low, high = np.where((u.lower > 0) | (u.upper < 0), [1 / u.upper, 1 / u.lower], np.nan)
    elif name == "sqrt":
        low, high = np.sqrt(u.lower), np.sqrt(u.upper)
    else:
        distinct, rows = np.unique((u.centre + 1j * u.error).ravel(), return_inverse=True)
        values = [getattr(arb(x.real, x.imag), name)() for x in distinct.tolist()]
        centre, radius = np.array([(float(y), float(y.rad())) for y in values])[rows].T
        found = rounded(centre.reshape(u.shape)) + ball(0, radius.reshape(u.shape))
        return where(np.isfinite(u.magnitude), found, np.nan)
    return between(np.nextafter(low, -np.inf), np.nextafter(high, np.inf))
