"""The calculus: the Jacobian and its determinant, and how r changes along orbits."""

from dataclasses import dataclass

import sympy

from codegen.compiler.metrics.potential import Potential, Program
from codegen.compiler.metrics.simplify import Smooth
from codegen.compiler.metrics.validate import Checked


@dataclass(frozen=True)
class Derived:
    smooth: Smooth
    jacobian: tuple[sympy.Expr, ...]  # row by row
    determinant: tuple[sympy.Expr, ...]  # one for a map of up to 3 states, else none
    potential: Program  # r for a map, ṙ for a flow
    terms: Program  # the same for each basis function


def derive(checked: Checked, smooth: Smooth) -> Derived:
    n, is_map = len(checked.rule), checked.kind == "map"
    states = [smooth.symbols[state] for state in checked.coordinates[:n]]
    jacobian = [_derivative(rule, state) for rule in smooth.rule.expressions for state in states]
    potential, terms = (Potential(checked.modes, checked.periodic, n) for _ in range(2))
    return Derived(
        smooth,
        tuple(jacobian),
        (_determinant(jacobian, n),) if is_map and n <= 3 else (),
        potential.value() if is_map else potential.rate(),
        terms.functions() if is_map else terms.function_rates(),
    )


def _derivative(expression: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
    derivative = expression.diff(state)
    if any(not power.exp.is_Number for power in derivative.atoms(sympy.Pow)):
        # SymPy writes (xᵃ)' as a·xᵃ/x, which is 0/0 at the origin.
        return derivative.replace(lambda e: e.is_Mul, _merge_powers)
    return derivative


def _merge_powers(product: sympy.Expr) -> sympy.Expr:
    exponents: dict[sympy.Expr, sympy.Expr] = {}
    for factor in product.args:
        base, exponent = factor.args if factor.is_Pow else (factor, 1)
        exponents[base] = exponents.get(base, 0) + exponent
    return sympy.Mul(*(base**exponent for base, exponent in exponents.items()))


def _determinant(entries: list[sympy.Expr], n: int) -> sympy.Expr:
    """Multiplied out where terms then cancel, as they do in many maps of constant determinant."""
    if n == 1:
        return entries[0]
    minors = (
        [entries[i * n + j] for i in range(1, n) for j in range(n) if j != column]
        for column in range(n)
    )
    determinant = sympy.Add(
        *((-1) ** j * entries[j] * _determinant(m, n - 1) for j, m in enumerate(minors))
    )
    size = sympy.count_ops(determinant)
    if size < 100 and sympy.count_ops(expanded := sympy.expand_mul(determinant)) < size:
        return expanded
    return determinant
