"""A generated `enclose_rule`, run on Taylor models of a higher order.

Its code is calls on its global `iv`, for which `_Arithmetic` stands in. Constants stay models of
the first order, so that whole numbers stay exact.
"""

import types
from collections.abc import Callable
from typing import Any

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers
from runtime.intervals.arithmetic import is_whole
from runtime.intervals.higher import functions
from runtime.intervals.higher.models import Models
from runtime.intervals.models import LOW, SLOPES

Value = Models | Floats


def run_on_models(
    enclose_rule: Callable[..., Any], points: Models, parameters: Floats, forced: Integers
) -> list[list[Models]]:
    """The rule's value, Jacobian and determinant.

    Each says nothing where it is not smooth, or needs an operation that only the first order has.
    """
    arithmetic = _Arithmetic(points[0])
    names = {**enclose_rule.__globals__, "iv": arithmetic}
    rule = types.FunctionType(enclose_rule.__code__, names)
    outputs = rule([points[axis] for axis in range(len(points))], parameters, forced)
    return [[arithmetic.lifted(value) for value in output] for output in outputs[:3]]


def _power(x: Models, y: Value) -> Models:
    if isinstance(y, Models):
        return functions.exp(y * functions.log(x))
    if not is_whole(y):
        return functions.root(x, y[:, :SLOPES].copy())
    exponent = int(y[0, LOW])
    base = functions.reciprocal(x) if exponent < 0 else x
    result = base if exponent else functions.number(1.0, x)
    for digit in bin(abs(exponent))[3:]:
        result = result * result * base if digit == "1" else result * result
    return result


def _tanh(x: Models) -> Models:
    """From exp(-2|x|), which cannot overflow."""
    sign, one = np.where(x.centre < 0.0, -1.0, 1.0), functions.number(1.0, x)
    small = functions.exp(x.times(-2.0 * sign))
    return (functions.reciprocal(one + small).times(2.0) - one).times(sign)


def _asinh(x: Models) -> Models:
    sign, one = np.where(x.centre < 0.0, -1.0, 1.0), functions.number(1.0, x)
    return functions.log(x.times(sign) + functions.root(x * x + one, 0.5)).times(sign)


def _asin(x: Models) -> Models:
    return functions.atan(x * functions.root(functions.number(1.0, x) - x * x, -0.5))


_OPERATIONS: dict[str, Callable[..., Models]] = {
    "add": Models.__add__,
    "sub": Models.__sub__,
    "mul": Models.__mul__,
    "neg": Models.__neg__,
    "square": lambda x: x * x,
    "div": lambda x, y: x * functions.reciprocal(y),
    "exp": functions.exp,
    "log": functions.log,
    "sin": functions.sin,
    "cos": functions.cos,
    "tan": lambda x: functions.sin(x) * functions.reciprocal(functions.cos(x)),
    "atan": functions.atan,
    "asin": _asin,
    "sinh": lambda x: (functions.exp(x) - functions.exp(-x)).times(0.5),
    "cosh": lambda x: (functions.exp(x) + functions.exp(-x)).times(0.5),
    "tanh": _tanh,
    "asinh": _asinh,
}


class _Arithmetic:
    def __init__(self, like: Models) -> None:
        self._like, self._first_order = like, np.zeros((1, SLOPES + 2 * like.space.d))
        self._unknown = functions.number(0.0, like).widened(np.inf)

    def lifted(self, x: Value) -> Models:
        if isinstance(x, Models):
            return x
        return Models.from_first_order(self._like.space, x, self._like.boxes)

    def __getattr__(self, name: str) -> Callable[..., Value]:
        def operation(*arguments: Any) -> Value:
            if not any(isinstance(argument, Models) for argument in arguments):
                return getattr(iv, name)(*arguments)
            if name not in _OPERATIONS:
                return self._unknown
            return _OPERATIONS[name](*map(self.lifted, arguments))

        return operation

    def exact(self, value: float, like: Value) -> Value:
        return iv.exact(value, self._first_order)

    def near(self, value: float, like: Value) -> Value:
        return iv.near(value, self._first_order)

    def zeros(self, count: int, like: Value) -> list[Value]:
        return [self._first_order] * count

    def store(self, values: list[Value], index: int, x: Value) -> None:
        values[index] = x

    def power(self, x: Value, y: Value) -> Value:
        if isinstance(x, Models) or isinstance(y, Models):
            varies = not isinstance(y, Models) and y[:, SLOPES:].any()  # with a parameter's range
            return _power(self.lifted(x), self.lifted(y) if varies else y)
        return iv.power(x, y)

    def acos(self, x: Value) -> Value:
        return self.sub(self.near(0.5 * np.pi, x), self.asin(x))

    def atanh(self, x: Value) -> Value:
        one = self.exact(1.0, x)
        twice = self.sub(self.log(self.add(one, x)), self.log(self.sub(one, x)))
        return self.mul(self.exact(0.5, x), twice)

    def acosh(self, x: Value) -> Value:
        below = self.sub(self.square(x), self.exact(1.0, x))
        return self.log(self.add(x, self.power(below, self.exact(0.5, x))))

    def side(self, switch: Value, forced: Integers) -> Integers:
        models = self.lifted(switch)
        signs = (models.low() > 0.0).astype(int) - (models.high() < 0.0)
        return np.where(forced == 0, signs, forced)

    def choose(self, sides: Integers, positive: Value, negative: Value) -> Value:
        decided = self.lifted(positive).unless(sides < 0, self.lifted(negative))
        return decided.unless(sides == 0, self._unknown)

    def join(self, sides: Integers, positive: Value, negative: Value, period: Value) -> Value:
        return self.choose(sides, positive, negative)

    def select(self, flag: Floats, positive: Any, otherwise: Any) -> Value:
        return iv.select(flag, positive, otherwise)

    def floor(self, x: Value) -> Value:
        if not isinstance(x, Models):
            return iv.floor(x)
        low, high = np.floor(x.low()), np.floor(x.high())
        return functions.number(low, x).unless(low != high, self._unknown)
