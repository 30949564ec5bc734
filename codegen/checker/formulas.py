"""From a formula's text to a SymPy expression. The text is parsed, and never executed."""

import ast
import functools
from collections.abc import Callable
from fractions import Fraction

import sympy
from sympy import Expr, S

from .verdicts import UndecidedError

_WITH_INVERSES = ("sin", "cos", "tan", "sinh", "cosh", "tanh")
FUNCTIONS = ("exp", "log", "sqrt", *_WITH_INVERSES, *(f"a{name}" for name in _WITH_INVERSES))
_LONGEST_TEXT, _HIGHEST_POWER = 1_000_000, 1000


class Rounded(sympy.Symbol):
    """A positive decimal, by name. It stands for any real number that rounds to its double."""


class Ranged(sympy.Symbol):
    """A parameter with a range. Its name has its place among those, and its two ends."""


def number(value: float) -> Expr:
    if value == round(value) and abs(value) < 2**53:
        return sympy.Integer(round(value))
    return (1 if value > 0 else -1) * Rounded(repr(abs(value)), positive=True)


def exact(formula: Expr) -> Expr:
    """With each decimal read as a simple real number that rounds to it, such as 1/3 or 2π."""
    return formula.xreplace({name: _reading(name.name) for name in formula.atoms(Rounded)})


@functools.cache
def _reading(decimal: str) -> Expr:
    for unit in (S.One, S.Pi, 1 / S.Pi):
        simple = sympy.Rational(Fraction(float(decimal) / float(unit)).limit_denominator(10_000))
        if float(Fraction(str((simple * unit).evalf(40)))) == float(decimal):
            return simple * unit
    return sympy.Rational(decimal)


class Choice(sympy.Function):
    """Choice(switch, negative, zero, positive) is the branch that the switch's sign selects."""

    @classmethod
    def eval(cls, switch: Expr, negative: Expr, zero: Expr, positive: Expr) -> Expr | None:
        if negative == zero == positive:
            return zero
        if (value := exact(switch)).is_number and (sign := sympy.sign(value.expand())).is_Integer:
            return (negative, zero, positive)[sign + 1]
        if switch.could_extract_minus_sign():
            return cls(-switch, positive, zero, negative)
        return None

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return self.func(self.args[0], *(branch.diff(symbol) for branch in self.args[1:]))


class Kink(Choice):
    """A choice whose branches are known to meet, as those of Abs, Min and Max do."""


class Floor(sympy.Function):
    @classmethod
    def eval(cls, argument: Expr) -> Expr | None:
        if (value := exact(argument)).is_number and (whole := sympy.floor(value)).is_Integer:
            return whole
        whole = sympy.Add(*(term for term in sympy.Add.make_args(argument) if term.is_integer))
        return None if whole == 0 else whole + cls(argument - whole)

    def _eval_derivative(self, symbol: Expr) -> Expr:
        return S.Zero


_RECIPROCALS = {"sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_CALLS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in FUNCTIONS},
    **{name: lambda x, f=f: 1 / _CALLS[f](x) for name, f in _RECIPROCALS.items()},
    **{f"a{name}": lambda x, f=f: _CALLS[f"a{f}"](1 / x) for name, f in _RECIPROCALS.items()},
    "cot": lambda x: sympy.cos(x) / sympy.sin(x),
    "acot": lambda x: sympy.atan(1 / x),
    "atan2": lambda y, x: 2 * sympy.atan(y / (sympy.sqrt(x**2 + y**2) + x)),
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
    "sinc": lambda x: sympy.sin(x) / x,
    "Abs": lambda x: Kink(x, -x, 0, x),
    "Max": lambda *xs: functools.reduce(lambda a, b: Kink(a - b, b, b, a), xs),
    "Min": lambda *xs: functools.reduce(lambda a, b: Kink(a - b, a, a, b), xs),
    "sign": lambda x: Choice(x, -1, 0, 1),
    "Heaviside": lambda x, middle=S.Half: Choice(x, 0, middle, 1),
    "floor": Floor,
    "ceiling": lambda x: -Floor(-x),
    "frac": lambda x: x - Floor(x),
    "Mod": lambda x, y: x - y * Floor(x / y),
}
_CONSTANTS = {name: getattr(sympy, name) for name in ("pi", "E", "GoldenRatio", "EulerGamma")}
# For each comparison, the signs of left - right at which it holds.
_SIGNS = {"Lt": "-", "LtE": "-0", "Gt": "+", "GtE": "0+", "Eq": "0", "Ne": "-+"}


class Reader:
    """Raises ValueError, KeyError or TypeError for a text that is no formula in these names."""

    def __init__(self, names: dict[str, Expr]) -> None:
        self._names = names

    def __call__(self, text: str) -> Expr:
        if len(text) > _LONGEST_TEXT:
            raise ValueError("a formula is too long")
        formula = self._formula(ast.parse(text.strip(), mode="eval").body)
        return formula.replace(sympy.Abs, _CALLS["Abs"])  # SymPy makes one of the root of a square

    def _formula(self, node: ast.expr) -> Expr:
        match node:
            case ast.Constant(int() as whole):
                return sympy.Integer(whole)
            case ast.Constant(float() as double):
                return number(double)
            case ast.Name(name):
                return _CONSTANTS[name] if name in _CONSTANTS else self._names[name]
            case ast.Call(ast.Name("Symbol"), [ast.Constant(str() as name)], []):
                return self._names[name]
            case ast.Call(ast.Name("Piecewise") as same, [ast.Tuple([value, condition]), *rest]):
                otherwise = self._formula(ast.Call(same, rest, [])) if rest else S.NaN
                return self._if(condition, self._formula(value), otherwise)
            case ast.Call(ast.Name(name), arguments, []):
                if name not in _CALLS:
                    raise UndecidedError(f"the checker cannot treat this use of {name!r:.40}")
                return _CALLS[name](*map(self._formula, arguments))
            case ast.UnaryOp(ast.USub(), operand):
                return -self._formula(operand)
            case ast.BinOp(base, ast.Pow(), exponent):
                return _power(self._formula(base), self._formula(exponent))
            case ast.BinOp(left, ast.Mult(), right):
                return self._formula(left) * self._formula(right)
            case ast.BinOp(left, ast.Div(), right):
                return self._formula(left) / self._formula(right)
            case ast.BinOp(_, ast.Add() | ast.Sub(), _):
                return self._sum(node)
        raise ValueError(f"{ast.unparse(node)!r:.60} is no formula")

    def _sum(self, node: ast.expr) -> Expr:
        """In a loop, since thousands of terms are too many for recursion."""
        terms = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            terms.append(self._formula(node.right) * (1 if isinstance(node.op, ast.Add) else -1))
            node = node.left
        return sympy.Add(self._formula(node), *terms)

    def _if(self, condition: ast.expr, then: Expr, otherwise: Expr) -> Expr:
        match condition:
            case ast.Constant(True):
                return then
            case ast.UnaryOp(ast.Invert(), inner):
                return self._if(inner, otherwise, then)
            case ast.BinOp(first, ast.BitAnd(), second):
                return self._if(first, self._if(second, then, otherwise), otherwise)
            case ast.BinOp(first, ast.BitOr(), second):
                return self._if(first, then, self._if(second, then, otherwise))
            case ast.Compare(left, [sign], [right]):
                signs = _SIGNS[type(sign).__name__]
            case ast.Call(ast.Name("Eq" | "Ne" as name), [left, right], []):
                signs = _SIGNS[name]
            case _:
                raise UndecidedError(f"the checker cannot treat {ast.unparse(condition)!r:.60}")
        switch = self._formula(left) - self._formula(right)
        return Choice(switch, *(then if side in signs else otherwise for side in "-0+"))


def _power(base: Expr, exponent: Expr) -> Expr:
    """SymPy works out powers of numbers at once, so a tower of them must be refused before."""
    if exponent.is_Rational:
        bits = sum((abs(n.p) * n.q).bit_length() for n in base.atoms(sympy.Rational))
        if abs(exponent) > _HIGHEST_POWER or abs(exponent) * bits > 100_000:
            raise ValueError("a power is too high")
    return base**exponent
