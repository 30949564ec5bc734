"""Checks that need no numbers. Those that depend on parameter values are the runtime's."""

from dataclasses import dataclass
from typing import Any, Literal

import sympy

from codegen.compiler.formulas import expression_in, parameter_values, require_real, symbol_keys
from codegen.compiler.metrics.states import assumed_facts, with_symbols
from codegen.compiler.metrics.system import Attractor, Ball, Box, Ellipsoid, Flow, Map, Polygon
from runtime.errors import InputError
from runtime.families.basis import Mode, modes
from runtime.families.names import family_name
from runtime.parameters import whole_number
from runtime.protocol import MOST_STEPS
from runtime.system.rules.turns import TWO_FREQUENCIES

MOST_STATES = 10

Shape = Literal["box", "ellipsoid", "polygon", "attractor"]


@dataclass(frozen=True)
class Checked:
    kind: Literal["map", "flow"]
    coordinates: tuple[sympy.Symbol, ...]  # the states, then any time
    periodic: tuple[bool, ...]
    parameters: dict[sympy.Symbol, float]
    rule: tuple[sympy.Expr, ...]
    domain: Shape
    domain_numbers: tuple[sympy.Expr, ...]  # as `Kernels.domain` returns them
    degree: int
    steps: int
    modes: tuple[Mode, ...]
    family: str | None
    name: str | None
    assumed: dict[str, tuple[str, ...]]  # as in `Description`


def validate(system: Map | Flow) -> Checked:
    system = with_symbols(system)
    states = symbol_keys(system.rule, "The rule", "{x: a - x**2 + b*y, y: x}")
    if not 0 < len(states) <= MOST_STATES:
        raise InputError(
            f"The rule has {len(states)} states, and the limit is 1 to {MOST_STATES}. "
            "Give a system within it."
        )
    time, period = _forcing(system)
    parameters = parameter_values(system.parameters, (*states, *time))
    symbols = (*states, *time, *parameters)
    rule = tuple(expression_in(system.rule[x], f"The rule for {x.name}", symbols) for x in states)
    for state, formula in zip(states, rule, strict=True):
        if formula.has(sympy.I):
            require_real(formula, f"The rule for {state.name}")
    shape, numbers, circles = _domain(system.domain, states)
    numbers = [_domain_number(number, parameters) for number in [*numbers, *period]]
    periodic = (*(state in circles for state in states), *(True for _ in time))
    degree = whole_number(system.degree, "The degree", 0)
    steps = whole_number(system.steps, "The number of steps", 1) if isinstance(system, Map) else 1
    if steps > MOST_STEPS:
        raise InputError(f"{steps} steps is past the limit of {MOST_STEPS}. Use fewer.")
    return Checked(
        "map" if isinstance(system, Map) else "flow",
        (*states, *time),
        periodic,
        parameters,
        rule,
        shape,
        tuple(numbers),
        degree,
        steps,
        modes(periodic, degree),
        None if system.family is None else family_name(system.family),
        _name(system.name),
        {symbol.name: facts for symbol in symbols if (facts := assumed_facts(symbol))},
    )


def _name(name: Any) -> str | None:
    if name is not None and not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise InputError(f"name must be a line of text, such as 'my map', not {name!r:.60}.")
    return name


def _forcing(system: Map | Flow) -> tuple[tuple[sympy.Symbol, ...], list[Any]]:
    if isinstance(system, Map) or (system.time is None and system.period is None):
        return (), []
    if not isinstance(system.time, sympy.Symbol) or system.period is None:
        raise InputError(
            "A forced flow needs both a symbol for time and its period. Write time=t, "
            f"period=2*pi. {TWO_FREQUENCIES}"
        )
    if isinstance(system.period, list | tuple | set):
        raise InputError(f"A forced flow has one period, not {system.period}. {TWO_FREQUENCIES}")
    return (system.time,), [system.period]


def _domain(domain: Any, states: tuple[sympy.Symbol, ...]) -> tuple[Shape, list[Any], list[Any]]:
    """The kind of domain, its numbers two by two, and the periodic states."""
    n = len(states)
    if isinstance(domain, Attractor):
        return "attractor", *_starts(domain, states)
    if isinstance(domain, Box):
        return "box", _ranges(domain, states), _circles(domain, states)
    if isinstance(domain, Ball | Ellipsoid):
        name = type(domain).__name__
        centre = _entries(domain.center, n, f"The {name}'s center", "state")
        axes = [domain.radius] * n if isinstance(domain, Ball) else domain.semi_axes
        pairs = zip(centre, _entries(axes, n, f"The {name}'s semi_axes", "state"), strict=True)
        return "ellipsoid", [number for pair in pairs for number in pair], []
    if isinstance(domain, Polygon):
        if n != 2:
            raise InputError(
                f"A Polygon has dimension 2, but the rule has {n} states. Use a Box or a Ball."
            )
        corners = list(domain.vertices) if hasattr(domain.vertices, "__iter__") else []
        if not 3 <= len(corners) <= 1000:
            raise InputError(
                f"The Polygon has {len(corners)} corners. Give 3 to 1000 pairs (x, y)."
            )
        points = (_entries(corner, 2, "Each corner of a Polygon", "state") for corner in corners)
        return "polygon", [number for point in points for number in point], []
    problem = "The system has no domain" if domain is None else f"The domain is {domain!r:.60}"
    raise InputError(
        f"{problem}. Give a starting point, as in domain={_example(states)}, or a Box, Ball, "
        "Ellipsoid or Polygon. All are imported from codegen."
    )


def _example(states: tuple[sympy.Symbol, ...]) -> str:
    return f"Attractor({{{', '.join(f'{state.name}: 0.1' for state in states)}}})"


def _starts(domain: Attractor, states: tuple[sympy.Symbol, ...]) -> tuple[list[Any], list[Any]]:
    """A pair for each state (its turn, or else its start twice), then the start; the circles."""
    given = symbol_keys(domain.start, "An Attractor's start", _example(states))
    if set(given) != set(states):
        names = [", ".join(symbol.name for symbol in group) for group in (given, states)]
        raise InputError(
            f"The Attractor's start has values for ({names[0]}), but the states are ({names[1]}). "
            f"Give one for each state, as in {_example(states)}."
        )
    turns = {} if domain.periodic is None else domain.periodic
    example = f"{{{states[0].name}: (0, 2*pi)}}"
    for circle in symbol_keys(turns, "An Attractor's periodic", example):
        if circle not in states:
            raise InputError(
                f"periodic has {circle!r}, which is not a state. Write periodic={example}."
            )
    pairs = (
        _entries(turns[x], 2, f"The turn of {x.name}", "end")
        if x in turns
        else [domain.start[x]] * 2
        for x in states
    )
    return [*(end for pair in pairs for end in pair), *map(domain.start.get, states)], list(turns)


def _ranges(box: Box, states: tuple[sympy.Symbol, ...]) -> list[Any]:
    given = symbol_keys(box.bounds, "A Box", "{x: (-1, 1)}")
    for symbol in given:
        if symbol not in states and symbol.name in [state.name for state in states]:
            expression_in(symbol, "The Box", states)  # which names the twin
    if set(given) != set(states):
        names = [", ".join(symbol.name for symbol in group) for group in (given, states)]
        raise InputError(
            f"The domain has the wrong dimension or states: the Box has ranges for ({names[0]}), "
            f"but the states are ({names[1]}). Give one range for each state."
        )
    ranges = (_entries(box.bounds[x], 2, f"The range of {x.name}", "end") for x in states)
    return [number for pair in ranges for number in pair]


def _circles(box: Box, states: tuple[sympy.Symbol, ...]) -> list[Any]:
    circles = (
        list(box.periodic or ())
        if not isinstance(box.periodic, sympy.Symbol | bool)
        else [box.periodic]
    )
    for circle in circles:
        if circle not in states:
            raise InputError(
                f"periodic lists {circle!r}, which is not a state's symbol. "
                f"Write periodic=[{states[0]}]."
            )
    return circles


def _entries(values: Any, count: int, role: str, each: str) -> list[Any]:
    entries = (
        list(values) if hasattr(values, "__len__") and not isinstance(values, str) else [values]
    )
    if len(entries) != count:
        raise InputError(
            f"The domain has the wrong dimension. {role} needs {count} numbers, one for each "
            f"{each}, but is {values!r:.80}."
        )
    return entries


def _domain_number(value: Any, parameters: dict[sympy.Symbol, float]) -> sympy.Expr:
    number = expression_in(value, "Each number of the domain or period", parameters)
    if number.has(sympy.oo, -sympy.oo):
        raise InputError(f"The domain is unbounded: it reaches {number}. Give finite bounds.")
    return number
