"""A geodesic problem with a symbolic cometric."""

from collections.abc import Mapping
from typing import Any, ClassVar

import sympy

from codegen.compiler.formulas import parameter_values, symbol_keys
from codegen.compiler.geodesics.smooth import formula, formula_matrix
from runtime.errors import InputError

_MOST_STATES = 10


class Geodesic:
    """Minimise ½ ∫₀¹ uᵀK(x)u dt + g(x(1)) over paths ẋ = K(x) u that keep C x = levels.

    K = `cometric` is n × n, symmetric and positive semidefinite, and g = `cost`.
    `start` maps each state to its value at t = 0, and its order is the state's order.
    `constraints` is C, l × n, and `levels` is 0 unless given. Any number may be an expression
    in the `parameters`.
    """

    kind: ClassVar[str] = "geodesic"

    def __init__(
        self,
        cometric: Any,
        *,
        start: Mapping[sympy.Symbol, Any],
        cost: Any,
        constraints: Any = None,
        levels: Any = None,
        parameters: Mapping[sympy.Symbol, float] | None = None,
    ) -> None:
        self.states = symbol_keys(start, "start", "{x: 0, y: 1}")
        n = len(self.states)
        if not 1 <= n <= _MOST_STATES:
            raise InputError(
                f"start has {n} states, and a Geodesic takes 1 to {_MOST_STATES}. "
                "For many points under one kernel, use Landmarks."
            )
        self.parameters = parameter_values(parameters, self.states)
        symbols = (*self.states, *self.parameters)
        self.start = tuple(formula(start[x], f"The start of {x}", self.parameters) for x in start)
        self.cost = formula(cost, "The cost", symbols)
        self.cometric = _symmetric(formula_matrix(cometric, "The cometric", n, symbols))
        rows = [] if constraints is None else constraints
        self.constraints = formula_matrix(rows, "The constraint matrix", n, self.parameters)
        self.levels = _levels(levels, self.constraints.rows, self.parameters)


def _symmetric(cometric: sympy.ImmutableMatrix) -> sympy.ImmutableMatrix:
    n = cometric.cols
    if cometric.rows != n:
        raise InputError(f"The cometric has {cometric.rows} rows. Give it {n}: one per state.")
    for i in range(n):
        for j in range(i):
            below, above = cometric[i, j], cometric[j, i]
            if below != above and not _same(below, above):
                raise InputError(
                    f"The cometric is not symmetric: entry ({i}, {j}) is {below} and entry "
                    f"({j}, {i}) is {above}. Make them equal."
                )
    return sympy.ImmutableMatrix(n, n, lambda i, j: cometric[min(i, j), max(i, j)])


def _same(first: sympy.Expr, second: sympy.Expr) -> bool:
    if first.is_Number and second.is_Number:  # as from a numerical inverse
        return bool(abs(first - second) <= 1e-12 * abs(first))
    return bool(sympy.simplify(first - second).is_zero)


def _levels(levels: Any, count: int, parameters: Mapping[Any, float]) -> tuple[sympy.Expr, ...]:
    try:
        values = [0] * count if levels is None else list(levels)
    except TypeError:
        values = None
    if values is None or len(values) != count:
        raise InputError(f"levels must list one value for each of the {count} constraints.")
    return tuple(formula(value, "A level", parameters) for value in values)
