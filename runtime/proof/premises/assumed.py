"""What the symbols were declared to be. SymPy has simplified by it before we see the rule."""

import math

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.system.dynamics import Dynamics
from runtime.system.rules.facts import FACTS

# How far below zero an integrator may take an orbit that dies out.
_ORBIT_ERROR = 1e-8
_FIX = (
    "SymPy may have simplified the rule by that assumption. Create the symbol without it, or with "
    "real=True."
)


def require_assumed(dynamics: Dynamics, low: Floats, high: Floats) -> None:
    """Refuse parameters, or coordinates from `low` to `high`, that contradict their symbols."""
    for name, facts in dynamics.description.assumed.items():
        for value in _telling_values(dynamics, name):
            if not all(FACTS[fact](value) for fact in facts):
                cause = f"The parameter {name} is {value!r}, but {_declared(facts)}"
                raise InputError(f"{cause}. {_FIX}")
    is_computed = dynamics.description.domain == "attractor"
    if contradictions := contradicted(dynamics, low, high, _ORBIT_ERROR * is_computed):
        raise InputError(f"{contradictions[0]}. {_FIX}")


def require_fixed_circles(dynamics: Dynamics) -> None:
    """Refuse a range for a parameter that moves the ends of a periodic state."""
    for axis, turn in dynamics.written.turns.items() if dynamics.ranges else ():
        if axis < dynamics.description.n and (names := turn[0].symbols | turn[1].symbols):
            raise InputError(
                f"The circle of {dynamics.description.coordinates[axis]} depends on {min(names)}, "
                "which has a range. Give that one value, or rescale the state to a fixed circle."
            )


def _telling_values(dynamics: Dynamics, name: str) -> list[float]:
    """A parameter's value; or some of its range, of which one breaks any fact that a value does."""
    if name not in dynamics.ranges:
        return [dynamics.parameters[name]] if name in dynamics.parameters else []
    low, high = dynamics.ranges[name]
    inner = 0.0, float(math.ceil(low)), low + min(high - low, 1.0) / 2
    return [low, high, *(value for value in inner if low < value < high)]


def contradicted(dynamics: Dynamics, low: Floats, high: Floats, slack: float = 0.0) -> list[str]:
    """A clause for each coordinate. An end of a range may be zero, since the rule is continuous."""
    clauses = []
    for name, first, last in zip(dynamics.description.coordinates, low, high, strict=False):
        facts = dynamics.description.assumed.get(name, ())
        margin = 1e-14 * (last - first) + slack
        below, above = first < -margin, last > margin
        fails = {"nonnegative": below, "nonpositive": above, "nonzero": below and above}
        fails["noninteger"] = math.floor(first) + 1 < last
        if any(fails.get(fact, True) for fact in facts):
            clauses.append(f"{name} runs from {first:.6g} to {last:.6g}, but {_declared(facts)}")
    return clauses


def _declared(facts: tuple[str, ...]) -> str:
    words = " ".join(facts).replace("nonnegative nonzero", "positive")
    words = words.replace("nonpositive nonzero", "negative")
    return f"its symbol is declared {words.replace(' ', ' and ')}"
