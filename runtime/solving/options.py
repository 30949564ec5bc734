"""The options of `solve` and `evaluate`, checked once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from runtime.errors import InputError, unknown_name
from runtime.execution.files import PathLike
from runtime.families.names import CELLS, CONFORMAL, family_name
from runtime.parameters import finite_number, whole_number
from runtime.subgradient.steps import StepRule, parse_step

METHODS = ("exchange", "subgradient")
MOST_GRID_POINTS = 10**10
DEFAULT_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Options:
    """Each is described in docs/api.md. None always means the default."""

    k: float | None = None
    parameters: Mapping[Any, float] | None = None
    family: str | None = None
    gap: float | None = None
    degree: int | None = None  # of the matrix family, which needs no build for it
    overshoot: float | None = None
    method: str | None = None
    step: StepRule | None = None
    ball: float | None = None
    interval: tuple[float, float] | None = None
    iterations: int | None = None
    time_limit: float | None = None
    grid: tuple[int, ...] | None = None
    start: Any = None
    certify: bool = False
    tolerance: float | None = None
    checkpoint: PathLike | None = None
    checkpoint_every: float = 60.0
    resume: bool = False
    threads: int | None = None
    progress: bool | None = None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        names = [field.name for field in fields(cls)]
        given = {name: value for name, value in keywords.items() if value is not None}
        for name, value in given.items():
            if name == "steps":
                raise needs_a_build(name, value)
            if name not in names:
                raise unknown_name("option", name, names)
            if name in _READERS:
                given[name] = _READERS[name](value, name)
        if "step" in given:
            given.setdefault("method", "subgradient")
        if given.get("resume") and "checkpoint" not in given:
            raise InputError("There is nothing to resume from. Also give --checkpoint FILE.")
        return cls(**given)

    @property
    def proof_tolerance(self) -> float:
        return self.tolerance or DEFAULT_TOLERANCE

    def require_consistent(self, coordinates: tuple[str, ...]) -> None:
        if self.method == "subgradient" and self.gap and self.family in (None, CONFORMAL):
            raise InputError("--gap needs the default method. Leave out --method and --step.")
        if self.method and self.family not in (None, CONFORMAL):
            raise InputError(
                f"The {self.method} method is for the conformal family, not {self.family}. Leave "
                "out --method and --step, or give --family conformal."
            )
        if self.overshoot and (self.method or self.family == CELLS):
            raise InputError(
                "--overshoot is for a smooth family, and has an optimiser of its own. Give "
                "--family matrix or conformal, and leave out --method and --step."
            )
        for name in ("step", "ball", "interval"):
            if getattr(self, name) is not None and self.method != "subgradient":
                raise InputError(
                    f"--{name} belongs to the subgradient method, and the default method needs "
                    "none. Give --method subgradient, or leave it out."
                )
        if self.grid and len(self.grid) != len(coordinates):
            example = "x".join(["100"] * len(coordinates))
            raise InputError(
                f"The grid has {len(self.grid)} sizes, but it needs one for each of "
                f"{', '.join(coordinates)}. Write it like {example}."
            )


def needs_a_build(name: str, value: Any) -> InputError:
    return InputError(
        f"{name} changes the generated kernels, which a built solver cannot do. "
        f"Call codegen.solve(system, {name}={value!r}) instead."
    )


def positive_number(value: Any, name: str) -> float:
    number = finite_number(value, name)
    if number <= 0:
        raise InputError(f"{name} is {number:g}. Make it positive.")
    return number


def _not_negative(value: Any, name: str) -> float:
    return 0.0 if finite_number(value, name) == 0 else positive_number(value, name)


def _overshoot(value: Any, name: str) -> float:
    if not (limit := finite_number(value, "The overshoot")) >= 1.01:
        raise InputError(f"The overshoot is {limit:g}, but none is below 1. Give 1.01 or more.")
    return limit


def _method(value: Any, name: str) -> str:
    if value not in METHODS:
        raise unknown_name(name, value, METHODS)
    return str(value)


def _step(value: Any, name: str) -> StepRule:
    return value if isinstance(value, StepRule) else parse_step(str(value))


def _items(value: Any, separator: str) -> list[Any]:
    if isinstance(value, str):
        return value.lower().replace("×", "x").split(separator)
    return list(value) if hasattr(value, "__iter__") else [value]


def _interval(value: Any, name: str) -> tuple[float, float]:
    ends = [finite_number(end, "Each end of the interval") for end in _items(value, ",")]
    if len(ends) != 2 or not 0 < ends[0] <= ends[1]:
        raise InputError(f"The interval {value!r} is not valid. Give LO,HI with 0 < LO ≤ HI.")
    return ends[0], ends[1]


def _grid(value: Any, name: str) -> tuple[int, ...]:
    shape = tuple(whole_number(size, "Each size of the grid", 2) for size in _items(value, "x"))
    if math.prod(shape) > MOST_GRID_POINTS:
        raise InputError(
            f"The grid {value} has more points than the limit of 10^10. Use a coarser one; "
            "--certify finds the peaks that a grid misses."
        )
    return shape


_READERS = {
    "family": lambda value, name: family_name(value),
    "gap": lambda value, name: positive_number(value, "The gap"),
    "degree": lambda value, name: whole_number(value, "The degree", 0),
    "overshoot": _overshoot,
    "method": _method,
    "step": _step,
    "ball": _not_negative,
    "interval": _interval,
    "iterations": lambda value, name: whole_number(value, name, 0),
    "time_limit": _not_negative,
    "grid": _grid,
    "tolerance": positive_number,
    "checkpoint_every": _not_negative,
    "threads": lambda value, name: whole_number(value, name, 1),
}
