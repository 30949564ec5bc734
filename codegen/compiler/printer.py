"""SymPy expressions as lines of floating-point Python that Numba compiles."""

import keyword
import math
import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass

import sympy
from sympy.printing.precedence import precedence
from sympy.printing.str import StrPrinter

from codegen.compiler.names import ascii_name
from runtime.errors import InputError
from runtime.system.rules.reading import FUNCTIONS as FUNCTIONS

_RESERVED = re.compile(r"math|np|iv|range|len|parameters|ties|[ct]\d+|[A-Z_]{4,}")


@dataclass(frozen=True)
class Block:
    """Straight-line code: `lines` assign temporaries, and `results` are expressions in them."""

    lines: tuple[str, ...]
    results: tuple[str, ...]


class PointPrinter(StrPrinter):
    """Prints every number as a float, so that nothing divides or overflows as an integer."""

    def __init__(self, names: Mapping[sympy.Symbol, str]) -> None:
        super().__init__({"order": None})
        self.names = dict(names)

    def block(self, expressions: Sequence[sympy.Expr]) -> Block:
        """The expressions, with each common subexpression computed once, as t0, t1, ..."""
        shared, results = sympy.cse(list(expressions), sympy.numbered_symbols("t", cls=sympy.Dummy))
        self.names.update({symbol: symbol.name for symbol, _ in shared})
        lines = (f"{symbol.name} = {self.doprint(value)}" for symbol, value in shared)
        return Block(tuple(lines), tuple(self.doprint(result) for result in results))

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        return self.names[symbol]

    _print_Dummy = _print_Symbol

    def _print_Float(self, number: sympy.Expr) -> str:
        return repr(nearest_double(number))

    _print_Integer = _print_Rational = _print_Zero = _print_NumberSymbol = _print_Float
    _print_Pi = _print_Exp1 = _print_GoldenRatio = _print_EulerGamma = _print_Float
    _print_Catalan = _print_TribonacciConstant = _print_Float

    def _print_Mul(self, product: sympy.Mul) -> str:
        coefficient, rest = product.as_coeff_Mul()
        above = [] if abs(coefficient) == 1 else [abs(coefficient)]
        below = []
        for factor in rest.as_ordered_factors():
            if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(factor.base if factor.exp == -1 else _power(factor.base, -factor.exp))
            else:
                above.append(factor)
        text = " * ".join(self._factor(factor) for factor in above) or "1.0"
        text += "".join(f" / {self._factor(factor)}" for factor in below)
        return f"-{text}" if coefficient < 0 else text

    def _print_Pow(self, power: sympy.Pow) -> str:
        base, exponent = power.args
        if exponent == sympy.S.Half:
            return f"math.sqrt({self._print(base)})"
        if exponent == -1:
            return f"1.0 / {self._factor(base)}"
        if exponent.is_Integer and 0 < exponent <= 64:
            return f"{self.parenthesize(base, precedence(power))}**{exponent.p}"
        return f"math.pow({self._print(base)}, {self._print(exponent)})"

    def _print_Function(self, call: sympy.Function) -> str:
        name = type(call).__name__
        if name not in FUNCTIONS:
            raise unsupported_function(name)
        return f"math.{name}({self._print(call.args[0])})"

    def _factor(self, factor: sympy.Expr) -> str:
        text = str(self._print(factor))
        loose = factor.is_Add or factor.is_Mul or text.startswith(("-", "1.0 / "))
        return f"({text})" if loose else text


def unsupported_function(name: str) -> InputError:
    return InputError(
        f"The function {name} is not supported. Write it with arithmetic, powers, exp, log, the "
        "trigonometric and hyperbolic functions or their inverses."
    )


def nearest_double(number: sympy.Expr) -> float:
    """A real constant, correctly rounded."""
    try:
        value = number.p / number.q if number.is_Rational else float(number.evalf(40))
    except OverflowError:
        value = math.inf
    if not math.isfinite(value):
        raise InputError(f"The number {number.evalf(3)} overflows a double. Rescale the system.")
    return float(value)


def identifiers(
    symbols: Iterable[sympy.Symbol], taken: Container[str] = ()
) -> dict[sympy.Symbol, str]:
    """A distinct ASCII identifier for each symbol: its own name wherever that is safe."""
    names: dict[sympy.Symbol, str] = {}
    for symbol in symbols:
        name = ascii_name(symbol.name.replace("'", "_prime")) or "v"
        if name[0].isdigit():
            name = f"v{name}"
        if _RESERVED.fullmatch(name) or name in ("l", "I", "O"):
            name = f"{name.lower()}_"
        while keyword.iskeyword(name) or name in taken or name in names.values():
            name += "_"
        names[symbol] = name
    return names


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return sympy.Pow(base, exponent, evaluate=False)
