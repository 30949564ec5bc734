"""The parameter values that a sweep visits."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_UP, Context
from fractions import Fraction
from typing import Any, Self

from runtime.errors import InputError
from runtime.parameters import finite_number, whole_number

MOST_POINTS = 10**6


@dataclass(frozen=True)
class Grid:
    names: tuple[str, ...]
    axes: tuple[tuple[float, ...], ...]

    @classmethod
    def of(cls, vary: Mapping[Any, Any]) -> Self:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('vary must be a dict such as {"a": [1.2, 1.3]} or {"a": "1:2:5"}.')
        names = tuple(str(getattr(key, "name", key)) for key in vary)
        axes = tuple(map(_axis, names, vary.values()))
        _require_few(math.prod(map(len, axes)))
        return cls(names, axes)

    def __iter__(self) -> Iterator[tuple[float, ...]]:
        return itertools.product(*self.axes)

    def restored(self, point: Iterable[float]) -> tuple[float, ...]:
        """A point from a file, with the digits that a spreadsheet has cut to 15 put back."""
        return tuple(cut.get(x, x) for x, cut in zip(point, self._shortened, strict=True))

    @functools.cached_property
    def _shortened(self) -> list[dict[float, float]]:
        """For each axis, what each of its values may have become: rounded, or truncated."""
        ways = [Context(15, rounding) for rounding in (ROUND_HALF_UP, ROUND_DOWN)]
        return [
            {float(way.create_decimal(repr(x))): x for way in ways for x in axis}
            | {x: x for x in axis}
            for axis in self.axes
        ]


def _axis(name: str, values: Any) -> tuple[float, ...]:
    """The distinct values of "START:STOP:COUNT", of "A,B,C", or of a sequence."""
    role = f"Each value of {name}"
    if isinstance(values, str):
        values = _spaced(name, values) if ":" in values else values.split(",")
    values = values if hasattr(values, "__iter__") else [values]
    if not (numbers := tuple(dict.fromkeys(finite_number(value, role) for value in values))):
        raise InputError(f"There are no values for {name}. Give at least one.")
    return numbers


def _spaced(name: str, text: str) -> list[float]:
    """Spaced in decimal arithmetic, so that 1:2:11 holds 1.7 and not 1.7000000000000002."""
    if text.count(":") != 2:
        raise InputError(f"Cannot read the range {text!r}. Write {name}=START:STOP:COUNT.")
    *ends, last = text.split(":")
    start, stop = (Fraction(repr(finite_number(end, f"Each end for {name}"))) for end in ends)
    count = whole_number(last, f"The count for {name}", 1)
    _require_few(count)
    return [float(start + (stop - start) * i / max(count - 1, 1)) for i in range(count)]


def _require_few(count: int) -> None:
    if count > MOST_POINTS:
        raise InputError(
            f"The sweep has {count:,} points; the limit is {MOST_POINTS:,}. Use fewer."
        )
