"""Rewriting the user's formulas in the few forms that the printers know, without rounding."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from codegen.compiler.formulas import require_real
from codegen.compiler.metrics.kinks import Kinks
from codegen.compiler.metrics.lift import require_matching_mods
from codegen.compiler.metrics.validate import Checked
from codegen.compiler.printer import FUNCTIONS, nearest_double, unsupported_function
from runtime.errors import InputError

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
    "re": lambda x: x,
    "im": lambda x: sympy.S.Zero,
    "conjugate": lambda x: x,
    "UnevaluatedExpr": lambda x: x,
}
_JUMPS = ("sign", "floor", "ceiling", "frac", "Heaviside", "DiracDelta", "KroneckerDelta", "Mod")


@dataclass(frozen=True)
class Formulas:
    expressions: tuple[sympy.Expr, ...]
    switches: tuple[sympy.Expr, ...]  # of the kinks in them


@dataclass(frozen=True)
class Smooth:
    symbols: dict[sympy.Symbol, sympy.Symbol]  # the real symbol that stands for each of the user's
    constants: dict[sympy.Symbol, float]  # decimals, as symbols so that SymPy never rounds them
    rule: Formulas
    domain: Formulas


def simplify(checked: Checked) -> Smooth:
    users = (*checked.coordinates, *checked.parameters)
    # Numbered in a fixed order, so that neither names nor assumptions change the generated code.
    symbols = {symbol: sympy.Symbol(f"s{i:03}", real=True) for i, symbol in enumerate(users)}
    constants: dict[float, sympy.Symbol] = {}
    exact = {}
    every = sympy.Tuple(*checked.rule, *checked.domain_numbers)
    for number in sorted(every.atoms(sympy.Float), key=abs):
        size = abs(nearest_double(number))
        if sympy.Rational(repr(size)) == abs(sympy.Rational(number)):
            exact[number] = sympy.Rational(number)
        else:
            name = sympy.Symbol(f"c{len(constants)}", positive=True)
            exact[number] = constants.setdefault(size, name) * (1 if number > 0 else -1)

    def formulas(expressions: tuple[sympy.Expr, ...], roles: list[str], lift: bool) -> Formulas:
        kinks, rewritten = Kinks(), []
        for expression, role in zip(expressions, roles, strict=True):
            real = expression.xreplace(symbols | exact)
            real = real.doit() if real.has(sympy.Derivative, sympy.Sum, sympy.Product) else real
            if real.has(sympy.I, sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
                require_real(expression, role)
                require_real(real.xreplace({new: old for old, new in symbols.items()}), role)
            rewritten.append(_Rewriter(kinks, role, lift).expression(real))
        return Formulas(tuple(rewritten), tuple(kinks.switches))

    roles = [f"The rule for {state.name}" for state in checked.coordinates[: len(checked.rule)]]
    rule = formulas(checked.rule, roles, lift=True)
    domain = formulas(checked.domain_numbers, ["The domain"] * len(checked.domain_numbers), False)
    require_matching_mods(checked)
    return Smooth(symbols, {name: size for size, name in constants.items()}, rule, domain)


class _Rewriter:
    def __init__(self, kinks: Kinks, role: str, lift: bool) -> None:
        """With `lift`, each Mod is dropped: `require_matching_mods` checks that this is right."""
        self._kinks, self._role, self._lift = kinks, role, lift
        self._done: dict[sympy.Basic, sympy.Expr] = {}

    def expression(self, node: sympy.Basic) -> sympy.Expr:
        if node not in self._done:
            self._done[node] = self._rewritten(node)
        return self._done[node]

    def _rewritten(self, node: sympy.Basic) -> sympy.Expr:
        name, kinks = type(node).__name__, self._kinks
        if isinstance(node, sympy.Symbol | sympy.Number | sympy.NumberSymbol):
            return node
        if isinstance(node, AppliedUndef):
            raise InputError(
                f"{self._role} uses the undefined function {name}. Write out its formula, or "
                "import it from sympy."
            )
        if isinstance(node, sympy.Piecewise):
            return kinks.piecewise([(self.expression(e), self._condition(c)) for e, c in node.args])
        if name == "Mod" and self._lift:
            return self.expression(node.args[0])
        if name in _JUMPS:
            raise InputError(
                f"{self._role} uses {name}, which is discontinuous. Smooth the jump with tanh, or "
                "write a continuous kink with Abs, Min, Max or Piecewise."
            )
        builders = {"Abs": kinks.absolute, "Max": kinks.greatest, "Min": kinks.least, **IDENTITIES}
        if name not in builders and name not in FUNCTIONS and name not in ("Add", "Mul", "Pow"):
            raise unsupported_function(name)
        built = builders.get(name, node.func)(*map(self.expression, node.args))
        # SymPy may bring an Abs back, as in sqrt(x**2).
        return built.replace(sympy.Abs, kinks.absolute) if built.has(sympy.Abs) else built

    def _condition(self, node: sympy.Basic) -> Any:
        if node == sympy.true:
            return True
        if isinstance(node, Relational) and node.rel_op in ("<", "<=", ">", ">="):
            return "positive", self.expression(node.gts) - self.expression(node.lts)
        if isinstance(node, sympy.And | sympy.Or | sympy.Not):
            return type(node).__name__.lower(), *map(self._condition, node.args)
        if isinstance(node, sympy.ITE):
            return self._condition(node.to_nnf())
        raise InputError(
            f"{self._role} has a Piecewise condition of the kind {type(node).__name__}. "
            "Use <, <=, > and >=, joined by & and |."
        )
