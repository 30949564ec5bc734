"""The functions of Python, `math` and NumPy, for arguments that may be traced."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy

from codegen.compiler.tracing.operations import FROM_MATH
from codegen.compiler.tracing.values import (
    Traced,
    elementwise,
    formula_of,
    is_traced,
    objects,
    operate,
    plain,
    traceable,
)


class _FloatKind(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float | Traced)


class Float(float, metaclass=_FloatKind):
    def __new__(cls, value: Any = 0.0) -> Any:
        return Traced(formula_of(value)) if is_traced(value) else float(value)


def home(value: Any) -> str:
    """The package that a function or a class is from."""
    return str(getattr(value, "__module__", None)).partition(".")[0]


def extreme(builtin: Callable[..., Any], name: str, *values: Any, **options: Any) -> Any:
    values = tuple(values[0]) if len(values) == 1 else values
    if options or not is_traced(values):
        return builtin(values, **options)
    return functools.reduce(functools.partial(operate, name), values)


def from_library(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """A function of `math`, NumPy or SciPy. NumPy's mostly work on arrays of objects as it is."""
    is_symbolic, name = is_traced([arguments, options]), getattr(function, "__name__", "")

    def prepared(value: Any) -> Any:
        if value is Float or value is complex:
            return object if is_symbolic else complex if value is complex else float
        if is_symbolic and isinstance(value, list | tuple) and is_traced(value):
            return [traceable(objects(v)) if isinstance(v, list) else v for v in value]
        return value if is_symbolic else plain(value)

    arguments = tuple(map(prepared, arguments))
    options = {key: prepared(value) for key, value in options.items()}
    if is_symbolic and home(function) in ("math", "cmath"):
        return _from_math(name, *arguments)
    if is_symbolic and "dtype" in options:
        options["dtype"] = object
    own = _FROM_NUMPY.get(name, function) if is_symbolic else function
    return traceable(own(*arguments, **options))


def _from_math(name: str, *arguments: Any) -> Any:
    if name in ("fsum", "prod"):
        return (sum if name == "fsum" else math.prod)(*arguments)
    return operate(FROM_MATH.get(name, name), *arguments)


def _clip(x: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for name, ends in (("maximum", (a_min, min)), ("minimum", (a_max, max))):
        for end in ends:
            x = x if end is None else elementwise(name, x, end)
    return x


def _select(conditions: Any, choices: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = elementwise("where", condition, choice, default)
    return default


def _piecewise(x: Any, conditions: Any, pieces: Any) -> Any:
    """A later condition wins, and a piece beyond the conditions holds where none does."""
    values = [piece(x) if callable(piece) else piece for piece in pieces]
    count = len(conditions)
    return _select(conditions[::-1], values[:count][::-1], *values[count:])


def _interpolated(x: Any, xp: Any, fp: Any) -> Any:
    total = Traced(formula_of(fp[0]))
    for ends, values in zip(itertools.pairwise(xp), itertools.pairwise(fp), strict=True):
        low, high, first, last = (Traced(formula_of(number)) for number in (*ends, *values))
        total = total + (last - first) / (high - low) * (_clip(x, low, high) - low)
    return total


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if ord not in (None, 2) or (ord and axis is None and np.ndim(x) > 1):
        raise TypeError("only the Euclidean norm is traced")
    return np.sqrt((elementwise("absolute", x) ** 2).sum(axis=axis, keepdims=keepdims))


def _matrix(entries: Any) -> sympy.Matrix:
    return sympy.Matrix(np.frompyfunc(formula_of, 1, 1)(objects(entries)).tolist())


def _inverse(matrix: Any) -> Any:
    """By Cramer's rule, since a pivot may vanish where the determinant does not."""
    square = _matrix(matrix)
    inverse = square.adjugate("berkowitz") / square.det("berkowitz")
    return traceable(np.frompyfunc(Traced, 1, 1)(objects(inverse.tolist())))


_FROM_NUMPY: dict[str, Callable[..., Any]] = {
    **{name: functools.partial(elementwise, name) for name in ("where", "real", "imag", "sinc")},
    "clip": _clip,
    "select": _select,
    "piecewise": _piecewise,
    "interp": _interpolated,
    "norm": _norm,
    "det": lambda matrix: Traced(_matrix(matrix).det("berkowitz")),
    "inv": _inverse,
    "solve": lambda matrix, sides: _inverse(matrix) @ objects(sides),
    "full": lambda shape, fill_value, dtype=None: np.full(shape, fill_value, dtype=object),
}
