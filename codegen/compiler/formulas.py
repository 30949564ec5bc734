"""Checks on the symbols and expressions that any kind of system is written in."""

from collections.abc import Collection, Mapping
from typing import Any

import sympy

from runtime.errors import InputError
from runtime.parameters import finite_number

REAL_PARTS = (
    "States and parameters are real. For a complex z and a rule f(z), write "
    'x, y = symbols("x y", real=True), then w = f(x + I*y), and give {x: re(w), y: im(w)}. '
    "Without real=True, SymPy cannot work out re and im."
)


def symbol_keys(mapping: Any, role: str, example: str) -> tuple[sympy.Symbol, ...]:
    needed = f"{role} must be a dict keyed by SymPy symbols, such as {example}."
    if not isinstance(mapping, Mapping):
        if hasattr(mapping, "__len__") and not isinstance(mapping, str):
            kind = "Matrix" if getattr(mapping, "is_Matrix", False) else type(mapping).__name__
            needed += (
                f" For a {kind}, write dict(zip(symbols, entries)), as in dict(zip([x, y], f))."
            )
        raise InputError(needed)
    for key in mapping:
        if not isinstance(key, sympy.Symbol):
            raise InputError(f"{needed} {_no_symbol(key)}")
    return tuple(mapping)


def _no_symbol(key: Any) -> str:
    """Such a key is most often one of SymPy's own objects, such as I, S, E, N, beta or gamma."""
    if isinstance(key, str):
        return f"The key {key!r:.60} is a string. Use Symbol({key!r:.60})."
    for name in sorted(sympy.__all__, key=len):
        if getattr(sympy, name, None) is key:
            return (
                f"The key {name} is SymPy's own {name}, which is no symbol. "
                f"Define yours after the import: {name} = Symbol({name!r})."
            )
    return f"The key {key!r:.60} is no symbol."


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
    for symbol in symbols:
        if isinstance(value := parameters[symbol], complex | sympy.Expr):
            require_real(sympy.sympify(value), f"The parameter {symbol.name}")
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
        forcing = " If it is a flow's time, give time=t and period=." * (str(symbol) == "t")
        raise InputError(
            f"{role} uses the unknown symbol {symbol}, but may use only "
            f"{', '.join(names) or 'numbers'}. Remove it, or give it a value in `parameters`."
            f"{forcing}"
        )
    return expression


def require_real(expression: sympy.Expr, role: str) -> None:
    if expression.has(sympy.I):
        raise InputError(f"{role} is complex: {expression!s:.200}. {REAL_PARTS}")
    if expression.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):
        raise InputError(f"{role} is infinite or undefined: {expression}. Make it finite.")
