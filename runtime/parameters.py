"""A system's parameter values: its defaults, with the user's changes, some of which are ranges."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from runtime.errors import InputError, unknown_name

MOST_RANGES = 3

Ranges = Mapping[str, tuple[float, float]]  # the ends of each parameter that has a range


def resolve_parameters(
    defaults: Mapping[str, float], changes: Mapping[Any, Any] | None
) -> dict[str, float]:
    """Values in the order of `defaults`. The keys of `changes` are names or SymPy symbols."""
    if not isinstance(changes, Mapping | None):
        raise InputError(f"parameters must be a dict such as {{'a': 1.3}}, not {changes!r}.")
    values = dict(defaults)
    for key, value in (changes or {}).items():
        name = getattr(key, "name", key)
        if name not in defaults:
            raise unknown_name("parameter", name, defaults)
        if is_range(value):
            raise InputError(
                f"The parameter {name} is given a range, which only solve and evaluate take, for a "
                "map or a flow. Give one value."
            )
        values[name] = finite_number(value, f"The parameter {name}")
    return values


def is_range(value: Any) -> bool:
    """Whether it is written as one: "1.39:1.41" or (1.39, 1.41)."""
    if isinstance(value, str):
        return ":" in value
    return isinstance(value, tuple | list) or getattr(value, "shape", None) == (2,)


def has_ranges(changes: Any) -> bool:
    return isinstance(changes, Mapping) and any(map(is_range, changes.values()))


def resolve_ranges(
    defaults: Mapping[str, float], changes: Mapping[Any, Any]
) -> tuple[dict[str, float], Ranges]:
    """The values, each ranged one at its middle, and the ranges in the order of `defaults`."""
    given = {getattr(key, "name", key): value for key, value in changes.items()}
    ends = {name: _ends(name, value) for name, value in given.items() if is_range(value)}
    values = resolve_parameters(defaults, given | {name: middle(*ends[name]) for name in ends})
    ranges = {name: ends[name] for name in defaults if name in ends}
    if len(ranges) > MOST_RANGES:
        raise InputError(
            f"There are ranges for {', '.join(ranges)}, but at most {MOST_RANGES} parameters can "
            "have one. Give the others a value each."
        )
    return values, ranges


def middle(low: float, high: float) -> float:
    """Near the middle, with as few digits as will do."""
    exact = 0.5 * low + 0.5 * high
    shortened = (float(f"{exact:.{digits}g}") for digits in range(1, 18))
    return next(x for x in shortened if abs(x - exact) <= 1e-3 * (high - low))


def halves(ranges: Ranges, name: str) -> tuple[Ranges, Ranges]:
    """The box cut in two across this parameter's range."""
    low, high = ranges[name]
    return {**ranges, name: (low, middle(low, high))}, {**ranges, name: (middle(low, high), high)}


def _ends(name: str, value: Any) -> tuple[float, float]:
    parts = value.split(":") if isinstance(value, str) else list(value)
    if len(parts) != 2:
        raise InputError(f"Cannot read the range {value!r:.60}. Write {name}=LOW:HIGH.")
    low, high = (finite_number(end, f"Each end of the range of {name}") for end in parts)
    if not low < high:
        fix = f"Write {name}={high!r}:{low!r}." if low > high else f"Write {name}={low!r}."
        raise InputError(f"The range of {name} runs from {low!r} to {high!r}. {fix}")
    if high - low == math.inf:
        raise InputError(f"The range of {name} is too wide for a double. Narrow it.")
    return low, high


def read_state(given: Any, names: Sequence[str], owner: str, role: str) -> list[float]:
    """From a list of the states, or a mapping from their names. `owner` needs it as its `role`."""
    if hasattr(given, "items"):
        named = {getattr(key, "name", key): value for key, value in given.items()}
        given = [named[name] for name in names] if set(named) == set(names) else None
    values = np.ravel(np.array(given, dtype=object))
    if given is None or len(values) != len(names):
        raise InputError(
            f"{owner} needs a {role}, with one number for each of {', '.join(names)}. Give "
            f"one such as {role}={[0.1] * len(names)}."
        )
    return [finite_number(value, f"Each number of the {role}") for value in values]


def finite_number(value: Any, role: str) -> float:
    """`value` as a float; `role` starts the sentence that refuses it."""
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{role} must be a finite real number, such as 1.4, not {value!r:.60}.")
    return number


def whole_number(value: Any, role: str, least: int) -> int:
    number = finite_number(value, role)
    if not number.is_integer() or number < least:
        raise InputError(f"{role} must be a whole number of at least {least}, not {value!r:.60}.")
    return int(number)
