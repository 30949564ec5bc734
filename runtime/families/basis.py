"""The functions that r is a combination of.

A basis function is a product with one factor per coordinate, named by a whole number k:
(x - centre)ᵏ for an ordinary coordinate; cos(kωx), or sin(|k|ωx) if k < 0, for a periodic one.
Its degree is the sum of the |k|. The constant is left out, since it changes no exponent.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Self

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError

Mode = tuple[int, ...]

MOST_FUNCTIONS = 2000
PI = Fraction("3.141592653589793238462643383279502884197")


def basis_size(periodic: Sequence[bool], degree: int) -> int:
    ordinary, circles = periodic.count(False), periodic.count(True)
    return -1 + sum(
        2**j * math.comb(circles, j) * math.comb(degree + ordinary, ordinary + j)
        for j in range(circles + 1)
    )


def modes(periodic: Sequence[bool], degree: int) -> tuple[Mode, ...]:
    """The basis up to a degree, in the order that coefficients are stored in: x, y, x², xy, …"""
    count = basis_size(periodic, degree)
    if count > MOST_FUNCTIONS:
        raise InputError(
            f"Degree {degree} needs {count:,} basis functions, and the limit is "
            f"{MOST_FUNCTIONS:,}. Lower the degree."
        )
    return tuple(mode for total in range(1, degree + 1) for mode in _of_degree(periodic, total))


def _of_degree(periodic: Sequence[bool], total: int) -> Iterator[Mode]:
    for k in range(total, -1, -1) if len(periodic) > 1 else (total,):
        for signed in (k, -k) if periodic[0] and k else (k,):
            for rest in _of_degree(periodic[1:], total - k) if len(periodic) > 1 else ((),):
                yield (signed, *rest)


@dataclass(frozen=True)
class Basis:
    names: tuple[str, ...]
    spellings: tuple[str, ...]  # the names as SymPy reads them
    degree: int
    centres: tuple[float, ...]
    frequencies: tuple[float, ...]  # ω, or 0 for an ordinary coordinate

    @functools.cached_property
    def modes(self) -> tuple[Mode, ...]:
        return modes([frequency != 0 for frequency in self.frequencies], self.degree)

    @functools.cached_property
    def frame(self) -> Floats:
        """What kernels need: each ordinary coordinate's centre, and each periodic one's ω."""
        return np.where(self.frequencies, self.frequencies, self.centres)

    def to_dict(self) -> dict[str, list[float]]:
        """What a metric's text is read back with."""
        return {"centres": list(self.centres), "frequencies": list(self.frequencies)}

    def uncentred(self) -> Self:
        """Raw monomials, as the papers use."""
        return replace(self, centres=(0.0,) * len(self.names))

    def values(self, points: Floats) -> Floats:
        """Each basis function at each point (m, d): (m, N)."""
        values = np.ones((len(points), len(self.modes)))
        for axis, k in enumerate(np.array(self.modes, dtype=int).T):
            x = points[:, axis, None]
            if frequency := self.frequencies[axis]:
                values *= np.where(k < 0, np.sin(-k * frequency * x), np.cos(k * frequency * x))
            else:
                values *= (x - self.centres[axis]) ** k
        return values

    def factors(self, mode: Mode) -> list[str]:
        """A basis function's factors, as text that SymPy reads."""
        return [self._factor(axis, k) for axis, k in enumerate(mode) if k]

    def _factor(self, axis: int, k: int) -> str:
        name, centre = self.spellings[axis], self.centres[axis]
        if frequency := self.frequencies[axis]:
            multiple = "" if abs(k) == 1 else f"{abs(k)}*"
            return f"{'sin' if k < 0 else 'cos'}({multiple}{frequency_text(frequency)}{name})"
        if centre:
            name = f"({name} {'-' if centre > 0 else '+'} {Decimal(abs(centre)):f})"
        return name if k == 1 else f"{name}**{k}"


def centre_of(low: float, high: float) -> float:
    """A number near the middle of a range with few binary digits, so that it prints exactly."""
    middle, width = 0.5 * (low + high), high - low
    grain = 2.0 ** math.floor(math.log2(width / 16))
    return 0.0 if abs(middle) <= width / 8 else round(middle / grain) * grain


def frequency_of(period: float) -> float:
    """2π / period, made the double nearest to the form in which it will be printed."""
    return _closed_form(2 * math.pi / period)[0]


def frequency_text(frequency: float) -> str:
    """As the start of a product, such as "2*pi*"; empty for 1."""
    return _closed_form(frequency)[1]


def _closed_form(frequency: float) -> tuple[float, str]:
    """A frequency as a simple fraction, or one times π, if it is one; as a factor in text."""
    for unit, symbol in ((Fraction(1), ""), (PI, "pi*")):
        ratio = (Fraction(frequency) / unit).limit_denominator(1000)
        if math.isclose(ratio * unit, frequency, rel_tol=1e-15):
            return float(ratio * unit), symbol if ratio == 1 else f"{ratio}*{symbol}"
    return frequency, f"{frequency!r}*"
