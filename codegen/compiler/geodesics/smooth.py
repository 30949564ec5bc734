"""The formulas of a geodesic problem, which the adjoint differentiates twice."""

from collections.abc import Collection
from typing import Any

import sympy

from codegen.compiler.formulas import expression_in, require_real
from codegen.compiler.printer import FUNCTIONS, unsupported_function
from runtime.errors import InputError

_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, sympy.Symbol, sympy.Number, sympy.NumberSymbol)


def formula(value: Any, role: str, allowed: Collection[sympy.Symbol]) -> sympy.Expr:
    """`value` as a smooth real expression in the `allowed` symbols; `role` starts a sentence."""
    expression = expression_in(value, role, allowed)
    require_real(expression, role)
    for node in sympy.preorder_traversal(expression):
        if not isinstance(node, _ARITHMETIC) and type(node).__name__ not in FUNCTIONS:
            raise unsupported_function(type(node).__name__)
    return expression


def formula_matrix(
    value: Any, role: str, columns: int, allowed: Collection[sympy.Symbol]
) -> sympy.ImmutableMatrix:
    """A SymPy matrix, an array or a list of rows, with every entry checked."""
    try:
        rows = [list(row) for row in (value.tolist() if hasattr(value, "tolist") else value)]
    except TypeError:
        rows = None
    if rows is None or any(len(row) != columns for row in rows):
        raise InputError(
            f"{role} must be a matrix, or a list of rows, with {columns} columns: one per state."
        )
    entries = [formula(entry, role, allowed) for row in rows for entry in row]
    return sympy.ImmutableMatrix(len(rows), columns, entries)
