"""The system that a stored result describes, read from its text without executing any of it."""

import ast
import functools
import operator
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy.codegen import cfunctions

from codegen.compiler.metrics.plain import IDENTITIES
from codegen.compiler.metrics.system import Attractor, Box, Domain, Ellipsoid, Flow, Map, Polygon
from codegen.compiler.printer import FUNCTIONS
from codegen.workspace.building import load
from runtime.errors import InputError
from runtime.protocol import Description
from runtime.results.equations import Equations
from runtime.results.result import Result
from runtime.solver import Solver
from runtime.system.rules.reading import chain

_CALLS = {
    name: getattr(sympy, name, None) or getattr(cfunctions, name)
    for name in (*FUNCTIONS, *IDENTITIES, "sqrt", "Piecewise", "ITE", "Xor", "Eq", "Ne")
}
# SymPy's own simplification of a Mod is not always right, and the text has been through it once.
_CALLS["Mod"] = functools.partial(sympy.Mod, evaluate=False)
_CONSTANTS = {"pi", "E", "GoldenRatio", "EulerGamma", "Catalan", "TribonacciConstant"}


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """SymPy would work out 9**9**9 in full."""
    huge = exponent.is_Rational and abs(exponent) > 64 or base.is_Rational and abs(base.p) > 2**64
    return sympy.Pow(base, exponent, evaluate=not huge)


_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Pow: _power,
    ast.USub: operator.neg,
    ast.BitAnd: sympy.And,
    ast.BitOr: sympy.Or,
    ast.Invert: sympy.Not,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
}


def solver_for(result: Result) -> Solver:
    solver: Solver = load(system_of(result)).solver
    solver.accepted(result)
    return solver


def system_of(result: Result) -> Map | Flow:
    return _system(result.equations, result.values, result.degree, result.steps)


def regenerated(description: Description) -> Solver:
    """Today's solver for the system that an earlier generated module describes."""
    system = _system(description, description.parameters, description.degree, description.steps)
    solver: Solver = load(system).solver
    return solver


def _system(
    equations: Equations | Description, values: Mapping[str, float], degree: int, steps: int
) -> Map | Flow:
    symbols = {name: sympy.Symbol(name) for name in (*equations.coordinates, *values)}
    coordinates = [symbols[name] for name in equations.coordinates]
    rule = dict(zip(coordinates, (_read(text, symbols) for text in equations.rule), strict=False))
    numbers = [_read(text, symbols) for text in equations.domain_numbers]
    pairs = list(zip(numbers[::2], numbers[1::2], strict=False))
    domain: Domain = Polygon(pairs)
    circles = [x for x, periodic in zip(rule, equations.periodic, strict=False) if periodic]
    ranges = dict(zip(rule, pairs, strict=False))
    if equations.domain == "box":
        domain = Box(ranges, circles)
    elif equations.domain == "attractor":
        start = dict(zip(rule, numbers[2 * len(rule) :], strict=False))
        domain = Attractor(start, {x: ends for x, ends in ranges.items() if x in circles})
    elif equations.domain == "ellipsoid":
        domain = Ellipsoid([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    parameters = {symbols[name]: value for name, value in values.items()}
    shared: dict[str, Any] = {"domain": domain, "parameters": parameters, "degree": degree}
    if equations.kind == "map":
        return Map(rule, steps=steps, **shared)
    if len(coordinates) > len(rule) and numbers:
        return Flow(rule, time=coordinates[-1], period=numbers[-1], **shared)
    return Flow(rule, **shared)


def _read(text: str, symbols: Mapping[str, sympy.Symbol]) -> sympy.Expr:
    try:
        expression = _built(ast.parse(text, mode="eval").body, symbols)
        if not isinstance(expression, sympy.Expr):
            raise TypeError
    except (SyntaxError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise InputError(
            f"The result's formula {text!r:.100} cannot be read. Solve the system again."
        ) from None
    return expression


def _built(node: ast.expr, symbols: Mapping[str, sympy.Symbol]) -> Any:
    def each(*nodes: ast.expr) -> list[Any]:
        return [_built(part, symbols) for part in nodes]

    match node:
        case ast.Constant(bool() | int() | float() as number):
            return sympy.sympify(number, strict=True)
        case ast.Name(name):
            return getattr(sympy, name) if name in _CONSTANTS else symbols[name]
        case ast.Call(ast.Name("Symbol"), [ast.Constant(str() as name)], []):
            return symbols[name]
        case ast.Call(ast.Name(name), arguments, []) if name in _CALLS:
            return _CALLS[name](*each(*arguments))
        case ast.Tuple(items):
            return sympy.Tuple(*each(*items))
        case ast.UnaryOp(sign, operand):
            return _OPERATORS[type(sign)](*each(operand))
        case ast.BinOp(_, ast.Mult() | ast.Div(), _):
            # All at once: 0.1*(x + 3) alone would be multiplied out, and so rounded.
            factors = chain(node, ast.Mult, ast.Div)
            return sympy.Mul(*(_built(f, symbols) ** (-1 if below else 1) for f, below in factors))
        case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
            return _OPERATORS[type(sign)](*each(left, right))
    raise ValueError
