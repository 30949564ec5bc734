"""Checks on the symbols and expressions that any kind of system is written in."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy

from runtime.errors import InputError
from runtime.parameters import finite_number


def symbol_keys(mapping: Any, role: str, example: str) -> tuple[sympy.Symbol, ...]:
    if not isinstance(mapping, Mapping) or not all(isinstance(k, sympy.Symbol) for k in mapping):
        raise InputError(f"{role} must be a dict keyed by SymPy symbols, such as {example}.")
    return tuple(mapping)


def parameter_values(
    parameters: Any, variables: Collection[sympy.Symbol]
) -> dict[sympy.Symbol, float]:
    """The defaults, once it is clear that every parameter and variable has its own name."""
    symbols = () if parameters is None else symbol_keys(parameters, "parameters", "{a: 1.4}")
    names = [symbol.name for symbol in (*variables, *symbols)]
    for name in names:
        if names.count(name) > 1:
            raise InputError(
                f"Two of the states, parameters and time have the same name, {name}. Rename one."
            )
    return {s: finite_number(parameters[s], f"The parameter {s.name}") for s in symbols}


def expression_in(value: Any, role: str, allowed: Collection[sympy.Symbol]) -> sympy.Expr:
    """`value` as an expression in the `allowed` symbols; `role` starts a sentence."""
    try:
        expression = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        expression = None
    if not isinstance(expression, sympy.Expr) or expression.is_Matrix:
        raise InputError(f"{role} must be a number or a SymPy expression, not {value!r:.60}.")
    for symbol in sorted(expression.free_symbols - set(allowed), key=str):
        names = [known.name for known in allowed]
        if str(symbol) in names:
            raise InputError(
                f"{role} uses a second, different symbol with the name {symbol}. "
                "Create the symbol once, with one set of assumptions, and use it everywhere."
            )
        raise InputError(
            f"{role} uses the unknown symbol {symbol}, but may use only "
            f"{', '.join(names) or 'numbers'}. Remove it, or give it a value in `parameters`."
        )
    return expression


def require_real(expression: sympy.Expr, role: str) -> None:
    if expression.has(sympy.I):
        raise InputError(
            f"{role} is complex: {expression}. Write real and imaginary parts as separate states."
        )
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise InputError(f"{role} is infinite or undefined: {expression}. Make it finite.")
