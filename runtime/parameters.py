"""A system's parameter values: its defaults, with the user's changes."""

import math
from collections.abc import Mapping
from typing import Any

from runtime.errors import InputError, unknown_name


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
        values[name] = finite_number(value, f"The parameter {name}")
    return values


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
