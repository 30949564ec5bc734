"""What Python's numbers, and the operations of NumPy and `math`, mean in SymPy."""

import math
import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.logic.boolalg import Boolean

_GREATEST_DENOMINATOR = 1000


def exact(number: Any) -> sympy.Expr:
    """The simplest real number that a double stands for: 7/5, 8/3 or 2π.

    SymPy then combines constants without rounding.
    """
    if isinstance(number, sympy.Expr):
        return number
    if isinstance(number, numbers.Integral | np.bool_):
        return sympy.Integer(int(number))
    if not isinstance(number, numbers.Complex):
        raise TypeError(f"{number!r:.60} is not a number")
    if not isinstance(number, numbers.Real):
        return exact(number.real) + sympy.I * exact(number.imag)
    if not math.isfinite(value := float(number)):
        return sympy.sympify(value)
    if float(f"{value:.14g}") != value:  # nobody typed it
        for unit in (sympy.S.One, sympy.pi, 1 / sympy.pi):
            ratio = Fraction(value / float(unit)).limit_denominator(_GREATEST_DENOMINATOR)
            if abs(ratio) < 1000 and abs(float(ratio * unit) - value) <= math.ulp(value):
                return sympy.Rational(ratio) * unit
    return sympy.Rational(repr(value))


def with_decimals(formula: sympy.Basic) -> sympy.Basic:
    """With 0.2 in place of 1/5, but not in exponents, nor where SymPy would then round."""
    if formula.is_Rational:
        is_spelt = not formula.is_Integer and sympy.Rational(repr(float(formula))) == formula
        return sympy.Float(float(formula)) if is_spelt else formula
    if not formula.args or isinstance(formula, sympy.Mod):
        return formula
    parts = list(map(with_decimals, formula.args))
    if formula.is_Pow and formula.exp.is_Rational:
        parts[1] = formula.exp
    short = formula.func(*parts)
    back = {number: sympy.Rational(repr(float(number))) for number in short.atoms(sympy.Float)}
    return short if short.xreplace(back) == formula else formula


def as_number(value: sympy.Basic) -> sympy.Expr:
    """A condition counts as 1 or 0."""
    return value if isinstance(value, sympy.Expr) else sympy.Piecewise((1, value), (0, True))


def as_condition(value: sympy.Basic) -> Boolean:
    return sympy.Ne(value, 0) if isinstance(value, sympy.Expr) else value


def _remainder_towards_zero(x: sympy.Expr, modulus: sympy.Expr) -> sympy.Expr:
    return sympy.sign(x) * sympy.Mod(abs(x), abs(modulus))


_SAME_NAME = "exp log sqrt sin cos tan sinh cosh tanh floor sign conjugate erf"
_INVERSES = "sin cos tan sinh cosh tanh tan2"

# By the names of NumPy's and SciPy's universal functions.
ON_NUMBERS: dict[str, Callable[..., sympy.Basic]] = {
    **{name: getattr(sympy, name) for name in _SAME_NAME.split()},
    **{f"arc{name}": getattr(sympy, f"a{name}") for name in _INVERSES.split()},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "floor_divide": lambda x, y: sympy.floor(x / y),
    "remainder": sympy.Mod,
    "fmod": _remainder_towards_zero,
    **dict.fromkeys(("power", "float_power"), operator.pow),
    "negative": operator.neg,
    "positive": operator.pos,
    **dict.fromkeys(("absolute", "fabs"), sympy.Abs),
    **dict.fromkeys(("maximum", "fmax"), sympy.Max),
    **dict.fromkeys(("minimum", "fmin"), sympy.Min),
    "clip": lambda x, low, high: sympy.Min(sympy.Max(x, low), high),
    "ceil": sympy.ceiling,
    "heaviside": sympy.Heaviside,
    "copysign": lambda x, y: abs(x) * sympy.sign(y),
    "square": lambda x: x**2,
    "reciprocal": lambda x: 1 / x,
    "cbrt": lambda x: sympy.sign(x) * sympy.cbrt(abs(x)),
    "hypot": lambda *sides: sympy.sqrt(sum(side**2 for side in sides)),
    "exp2": lambda x: 2**x,
    "expm1": lambda x: sympy.exp(x) - 1,
    "log2": lambda x: sympy.log(x, 2),
    "log10": lambda x: sympy.log(x, 10),
    "log1p": lambda x: sympy.log(1 + x),
    "logaddexp": lambda x, y: sympy.log(sympy.exp(x) + sympy.exp(y)),
    "expit": lambda x: 1 / (1 + sympy.exp(-x)),
    "sinc": lambda x: sympy.sinc(sympy.pi * x),
    **dict.fromkeys(("deg2rad", "radians"), lambda x: x * sympy.pi / 180),
    **dict.fromkeys(("rad2deg", "degrees"), lambda x: x * 180 / sympy.pi),
    "real": sympy.re,
    "imag": sympy.im,
    "less": sympy.Lt,
    "less_equal": sympy.Le,
    "greater": sympy.Gt,
    "greater_equal": sympy.Ge,
    "equal": sympy.Eq,
    "not_equal": sympy.Ne,
}
ON_CONDITIONS: dict[str, Callable[..., sympy.Basic]] = {
    **dict.fromkeys(("logical_and", "bitwise_and"), sympy.And),
    **dict.fromkeys(("logical_or", "bitwise_or"), sympy.Or),
    **dict.fromkeys(("logical_xor", "bitwise_xor"), sympy.Xor),
    **dict.fromkeys(("logical_not", "invert"), sympy.Not),
}
# Where `math` has another name.
FROM_MATH = {f"a{name}": f"arc{name}" for name in _INVERSES.split()} | {"pow": "power"}


def applied(name: str, *arguments: sympy.Basic) -> sympy.Basic:
    if name == "where":
        condition, then, otherwise = arguments
        cases = (as_number(then), as_condition(condition)), (as_number(otherwise), True)
        return sympy.Piecewise(*cases)
    if name in ON_CONDITIONS:
        return ON_CONDITIONS[name](*map(as_condition, arguments))
    if name not in ON_NUMBERS:
        raise TypeError(f"{name} has no formula that we can enclose")
    return ON_NUMBERS[name](*map(as_number, arguments))
