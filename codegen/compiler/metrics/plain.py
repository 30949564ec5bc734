"""The user's formulas in a few plain forms, which SymPy neither rounds nor rearranges."""

import functools
from collections.abc import Callable, Mapping

import sympy
from sympy import S
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from codegen.compiler.formulas import require_real
from codegen.compiler.printer import FUNCTIONS, unsupported_function
from runtime.errors import InputError


class Choice(sympy.Function):
    """Choice(g, a, b, c): a, b or c, as g is positive, zero or negative."""

    is_real = True

    @classmethod
    def eval(cls, switch: sympy.Expr, *branches: sympy.Expr) -> sympy.Expr | None:
        if switch.is_Rational:
            return branches[1 - sympy.sign(switch)]
        return branches[0] if len(set(branches)) == 1 else None


class Kink(sympy.Function):
    """Kink(g, a, b): a where g is positive and b where it is negative. They meet in between."""

    is_real = True


class Floor(sympy.Function):
    is_integer = True

    @classmethod
    def eval(cls, x: sympy.Expr) -> sympy.Expr | None:
        return sympy.floor(x) if x.is_Rational else None


class Decided(sympy.Function):
    """Decided(i): the answer to question i of `Description.decisions`."""

    is_integer = True
    is_number = False


class Phi(sympy.Function):
    """Phi(k, x) = φₖ(x), as in `runtime.intervals.tails`."""

    is_positive = True

    @classmethod
    def eval(cls, order: sympy.Integer, x: sympy.Expr) -> sympy.Expr | None:
        return 1 / sympy.factorial(order) if x == 0 else None

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        order, x = self.args
        return self - order * Phi(order + 1, x)


class Psi(sympy.Function):
    """Psi(k, x) = ψₖ(x)."""

    is_real = True

    @classmethod
    def eval(cls, order: sympy.Integer, x: sympy.Expr) -> sympy.Expr | None:
        return 1 / sympy.factorial(order) if x == 0 else None

    def fdiff(self, argindex: int = 2) -> sympy.Expr:
        order, x = self.args
        return x * (order * Psi(order + 2, x) - Psi(order + 1, x))


# The value of a Piecewise where none of its conditions holds.
GAP = sympy.Dummy("gap", real=True)


def _absolute(x: sympy.Expr) -> sympy.Expr:
    return Kink(x, x, -x)


IDENTITIES: dict[str, Callable[..., sympy.Expr]] = {
    "cot": lambda x: sympy.cos(x) / sympy.sin(x),
    "sec": lambda x: 1 / sympy.cos(x),
    "csc": lambda x: 1 / sympy.sin(x),
    "coth": lambda x: 1 / sympy.tanh(x),
    "sech": lambda x: 1 / sympy.cosh(x),
    "csch": lambda x: 1 / sympy.sinh(x),
    "acot": lambda x: sympy.atan(1 / x),
    "asec": lambda x: sympy.acos(1 / x),
    "acsc": lambda x: sympy.asin(1 / x),
    "acoth": lambda x: sympy.atanh(1 / x),
    "asech": lambda x: sympy.acosh(1 / x),
    "acsch": lambda x: sympy.asinh(1 / x),
    "atan2": lambda y, x: 2 * sympy.atan(y / (sympy.sqrt(x**2 + y**2) + x)),
    "expm1": lambda x: sympy.exp(x) - 1,
    "log1p": lambda x: sympy.log(1 + x),
    "sinc": lambda x: Psi(1, x),
    "re": lambda x: x,
    "im": lambda x: S.Zero,
    "conjugate": lambda x: x,
    "UnevaluatedExpr": lambda x: x,
    "Abs": _absolute,
    "Max": lambda *terms: functools.reduce(lambda a, b: Kink(a - b, a, b), terms),
    "Min": lambda *terms: functools.reduce(lambda a, b: Kink(a - b, b, a), terms),
    "sign": lambda x: Choice(x, 1, 0, -1),
    "Heaviside": lambda x, middle=S.Half: Choice(x, 1, middle, 0),
    "Mod": lambda x, modulus: x - modulus * Floor(x / modulus),
    "frac": lambda x: x - Floor(x),
    "floor": Floor,
    "ceiling": lambda x: -Floor(-x),
}


def plain(formula: sympy.Expr, atoms: Mapping[sympy.Expr, sympy.Expr], role: str) -> sympy.Expr:
    """`atoms` holds what stands for each symbol and decimal; `role` starts a sentence."""
    return _Rewriter(atoms, role).expression(formula)


class _Rewriter:
    """From the leaves up, so that no Piecewise or Mod is ever built again, and so simplified."""

    def __init__(self, atoms: Mapping[sympy.Expr, sympy.Expr], role: str) -> None:
        self._role, self._done = role, dict(atoms)

    def expression(self, node: sympy.Basic) -> sympy.Expr:
        if node not in self._done:
            self._done[node] = self._rewritten(node)
            if self._done[node].has(sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                require_real(node, self._role)
                raise InputError(f"{self._role} is complex or undefined: {node}. Make it real.")
        return self._done[node]

    def _rewritten(self, node: sympy.Basic) -> sympy.Expr:
        name = type(node).__name__
        if node.is_Atom:
            return node
        if isinstance(node, AppliedUndef):
            raise InputError(
                f"{self._role} uses the undefined function {name}. Write out its formula, or "
                "import it from sympy."
            )
        if isinstance(node, sympy.Piecewise):
            value = GAP
            for branch, condition in reversed(node.args):
                value = self._when(condition, self.expression(branch), value)
            return value
        if name in ("DiracDelta", "KroneckerDelta"):
            raise InputError(f"{self._role} uses {name}, which is discontinuous. Smooth it.")
        if name not in (*IDENTITIES, *FUNCTIONS, "Add", "Mul", "Pow"):
            raise unsupported_function(name)
        return without_abs(IDENTITIES.get(name, node.func)(*map(self.expression, node.args)))

    def _when(self, condition: sympy.Basic, then: sympy.Expr, otherwise: sympy.Expr) -> sympy.Expr:
        when, parts = self._when, condition.args
        match type(condition).__name__:
            case "BooleanTrue":
                return then
            case "BooleanFalse":
                return otherwise
            case "Not":
                return when(parts[0], otherwise, then)
            case "And":
                return functools.reduce(lambda rest, part: when(part, rest, otherwise), parts, then)
            case "Or":
                return functools.reduce(lambda rest, part: when(part, then, rest), parts, otherwise)
            case "ITE":
                return when(parts[0], *(when(part, then, otherwise) for part in parts[1:]))
            case "Xor":
                for part in parts:
                    then, otherwise = when(part, otherwise, then), when(part, then, otherwise)
                return otherwise
        if not isinstance(condition, Relational):
            raise InputError(
                f"{self._role} has a Piecewise condition of the kind {type(condition).__name__}. "
                "Use <, <=, >, >=, Eq and Ne, joined by & and |."
            )
        switch = self.expression(condition.lhs) - self.expression(condition.rhs)
        holds = (condition.func(S(sign), S.Zero) for sign in (1, 0, -1))
        return Choice(switch, *(then if outcome else otherwise for outcome in holds))


def without_abs(expression: sympy.Expr) -> sympy.Expr:
    """SymPy may bring an Abs back, as in sqrt(x**2)."""
    return expression.replace(sympy.Abs, _absolute) if expression.has(sympy.Abs) else expression
