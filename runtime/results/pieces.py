"""The pieces of a box of parameters, each with its own proof. docs/ranges.md has their keys."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Self

from runtime.families.basis import Basis
from runtime.families.metric import Metric
from runtime.families.registry import family_of
from runtime.parameters import Ranges


@dataclass(frozen=True)
class Piece:
    """Plain data. All but `witness` holds for every value in it."""

    parameters: dict[str, list[float]]
    certified: float | None = None
    certified_lower: float | None = None
    invariant: str | None = None
    reason: str | None = None  # why there is no upper bound, as a clause
    value: float | None = None
    family: str | None = None
    steps: int | None = None
    boxes: int | None = None
    maximiser: list[float] | None = None
    region: dict[str, Any] | None = None
    orbit: dict[str, Any] | None = None  # near the middle of the piece
    invertible: bool | None = None
    assumptions: list[str] = field(default_factory=list)
    # Some values in the piece: parameters, orbit, lower, certified_lower, typical, motion.
    witness: dict[str, Any] | None = None
    overshoot: float | None = None
    least_eigenvalue: float | None = None
    basis: dict[str, list[float]] | None = None
    metric: dict[str, Any] | None = None

    @classmethod
    def unproven(cls, ranges: Ranges, reason: str) -> Self:
        return cls({name: list(ends) for name, ends in ranges.items()}, reason=reason)

    @property
    def ranges(self) -> Ranges:
        return {name: (low, high) for name, (low, high) in self.parameters.items()}

    @property
    def upper(self) -> float:
        return math.inf if self.certified is None else self.certified

    @property
    def attained(self) -> float:
        """The proven lower bound for at least one value, or -∞."""
        return float(self.witness["certified_lower"]) if self.witness else -math.inf

    def holds(self, values: Mapping[str, float]) -> bool:
        return all(low <= values[name] <= high for name, (low, high) in self.ranges.items())

    def restricted(self, ranges: Ranges) -> Self:
        """Its proof holds for any part of it."""
        part = replace(self, parameters={name: list(ends) for name, ends in ranges.items()})
        keeps_witness = self.witness and part.holds(self.witness["parameters"])
        return part if keeps_witness else replace(part, witness=None)

    def read_metric(self, basis: Basis, n: int) -> Metric:
        """The `basis` gives the coordinates, and the least degree."""
        assert self.metric is not None and self.basis is not None
        own = replace(basis, **{key: tuple(self.basis[key]) for key in ("centres", "frequencies")})  # type: ignore[arg-type]
        return family_of(self.metric).from_dict(self.metric, own, n)

    def name(self) -> str:
        return name_ranges(self.ranges)


def name_ranges(ranges: Ranges) -> str:
    return ", ".join(f"{x} in [{_in_full(a)}, {_in_full(b)}]" for x, (a, b) in ranges.items())


def name_values(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {_in_full(value)}" for name, value in values.items())


def _in_full(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def disagreements(
    pieces: Sequence[Piece], ranges: Ranges, certified: float | None, certified_lower: float | None
) -> Iterator[str]:
    """Between some pieces and the whole, as clauses."""

    def volume(box: Ranges) -> Any:
        return math.prod(Fraction(high) - Fraction(low) for low, high in box.values())

    if sum(volume(piece.ranges) for piece in pieces) != volume(ranges):
        yield "its pieces do not fill its ranges"
    if certified is not None and certified < max(piece.upper for piece in pieces):
        yield "its upper bound is below a piece's"
    if certified_lower is not None and certified_lower > max(piece.attained for piece in pieces):
        yield "its lower bound is above every piece's"
