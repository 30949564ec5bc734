"""The same expression two ways: for points, and for Taylor models."""

from collections.abc import Callable, Sequence

import sympy

from codegen.compiler.metrics.branches import Back, Choose, Parity, Select, Side, Whole
from codegen.compiler.metrics.plain import Phi, Psi
from codegen.compiler.printer import FUNCTIONS, PointPrinter, nearest_double, unsupported_function


class KinkPrinter(PointPrinter):
    def _print_Side(self, side: Side) -> str:
        return f"({self._print(side.args[1])} > ties[{side.args[0]}])"

    def _print_Choose(self, choice: Choose) -> str:
        side, positive, negative = map(self._print, choice.args[:3])
        return f"({positive} if {side} else {negative})"

    _print_Join = _print_Choose

    def _print_Select(self, choice: Select) -> str:
        answer, yes, no = map(self._print, choice.args)
        return f"({yes} if {answer} > 0.0 else {no})"

    def _print_Back(self, back: Back) -> str:
        return f"({self._print(back.args[0])} - {self._factor(back.args[1])})"

    def _print_Whole(self, whole: Whole) -> str:
        return f"np.floor({self._print(whole.args[0])})"

    def _print_Parity(self, parity: Parity) -> str:
        """A triangle wave, which unlike a sine is exactly zero at whole numbers."""
        return f"(abs(({self._print(parity.args[0])} - 0.5) % 2.0 - 1.0) - 0.5)"

    def _print_Phi(self, tail: Phi | Psi) -> str:
        order, x = tail.args
        return f"iv.{type(tail).__name__.lower()}_at({order}, {self._print(x)})"

    _print_Psi = _print_Phi


class ModelPrinter(PointPrinter):
    """Calls into `runtime.intervals`. A model named `like` must be in scope, to size constants."""

    def _print(self, expression: sympy.Expr, **settings: object) -> str:
        if expression.is_Symbol:
            return self.names[expression]
        if expression.is_Atom:
            value = nearest_double(expression)
            return (
                f"iv.{'exact' if sympy.Rational(value) == expression else 'near'}({value!r}, like)"
            )
        name = type(expression).__name__
        if expression.is_Add:
            return self._sum(expression.as_ordered_terms())
        if expression.is_Mul or expression.is_Pow:
            return self._product(expression)
        if isinstance(expression, Side):
            return f"iv.side({self._print(expression.args[1])}, forced[{expression.args[0]}])"
        if isinstance(expression, Parity):
            return f"iv.sin(iv.mul({self._print(sympy.pi)}, {self._print(expression.args[0])}))"
        if isinstance(expression, Back):
            return f"iv.sub({', '.join(map(self._print, expression.args))})"
        if isinstance(expression, Whole):
            return f"iv.floor({self._print(expression.args[0])})"
        if isinstance(expression, Phi | Psi):
            return f"iv.{name.lower()}({expression.args[0]}, {self._print(expression.args[1])})"
        if name not in (*FUNCTIONS, "Choose", "Join", "Select"):
            raise unsupported_function(name)
        return f"iv.{name.lower()}({', '.join(map(self._print, expression.args))})"

    def _sum(self, terms: Sequence[sympy.Expr]) -> str:
        minus = [-term for term in terms if term.as_coeff_Mul()[0] < 0]
        plus = [term for term in terms if not term.as_coeff_Mul()[0] < 0]
        added, taken = (_folded("add", group, self._print) for group in (plus, minus))
        return f"iv.sub({added}, {taken})" if plus and minus else added or f"iv.neg({taken})"

    def _product(self, product: sympy.Expr) -> str:
        coefficient, rest = product.as_coeff_Mul()
        if coefficient == -1:
            return f"iv.neg({self._print(rest)})"
        above, below = [(coefficient, sympy.S.One)] * (coefficient != 1), []
        for factor in rest.as_ordered_factors():
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if exponent.is_Rational and exponent < 0:
                below.append((base, -exponent))
            else:
                above.append((base, exponent))
        top = _folded("mul", above, self._power) or self._print(sympy.S.One)
        return f"iv.div({top}, {_folded('mul', below, self._power)})" if below else top

    def _power(self, factor: tuple[sympy.Expr, sympy.Expr]) -> str:
        base, exponent = self._print(factor[0]), factor[1]
        if exponent in (1, 2):
            return base if exponent == 1 else f"iv.square({base})"
        return f"iv.power({base}, {self._print(exponent)})"


def _folded(operation: str, operands: Sequence[object], write: Callable[..., str]) -> str:
    """A balanced tree of calls, since Python limits how deeply brackets nest."""
    if len(operands) < 2:
        return "".join(map(write, operands))
    middle = (len(operands) + 1) // 2
    halves = (_folded(operation, half, write) for half in (operands[:middle], operands[middle:]))
    return f"iv.{operation}({', '.join(halves)})"
