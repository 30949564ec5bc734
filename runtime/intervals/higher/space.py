"""The monomials of a Taylor model, and lists of products to add up."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask

# A sum over the monomials must be short enough for `rounding.above`.
MOST_MONOMIALS = 400


@dataclass(frozen=True, eq=False)
class Space:
    """The monomials of ε up to an order, by rising degree: 1, ε₁, …, ε_d, ε₁², …"""

    d: int
    order: int
    powers: Integers  # (N, d)
    degrees: Integers  # (N,)
    places: Integers  # (N, N): where each product stands, or -1 beyond the order
    even: Mask  # which monomials are squares, and so not negative; 1 is not counted

    def __len__(self) -> int:
        return len(self.degrees)

    def count(self, degree: int) -> int:
        """How many monomials there are up to a degree, which may be beyond the order."""
        return math.comb(min(degree, self.order) + self.d, self.d)


@functools.cache
def space_of(d: int, order: int) -> Space:
    monomials = [
        axes
        for degree in range(order + 1)
        for axes in itertools.combinations_with_replacement(range(d), degree)
    ]
    if len(monomials) > MOST_MONOMIALS:
        raise ValueError(f"Order {order} in {d} coordinates has too many monomials.")
    place = {axes: i for i, axes in enumerate(monomials)}
    places = [[place.get(tuple(sorted(a + b)), -1) for b in monomials] for a in monomials]
    powers = np.array([[axes.count(axis) for axis in range(d)] for axes in monomials])
    degrees = powers.sum(axis=1)
    even = (powers % 2 == 0).all(axis=1) & (degrees > 0)
    return Space(d, order, powers, degrees, np.array(places), even)


@dataclass(frozen=True, eq=False)
class Sums:
    """out[t] = Σ factor · left[i] · right[j], over `terms` (t, i, j) of flattened arrays."""

    shape: tuple[int, ...]  # of out
    terms: Integers
    factors: Floats
    longest: int  # the most terms that one sum has

    @classmethod
    def of(
        cls, shape: tuple[int, ...], t: Integers, i: Integers, j: Integers, factors: Floats | float
    ) -> Self:
        columns = np.broadcast_arrays(t, i, j, factors)
        order = np.argsort(columns[0].ravel(), kind="stable")
        *terms, weights = (column.ravel()[order] for column in columns)
        longest = int(np.bincount(terms[0]).max(initial=0))
        listed = np.ascontiguousarray(np.column_stack(terms), dtype=np.int64)
        return cls(shape, listed, weights.astype(float), longest)


@functools.cache
def contraction(
    formula: str, left: tuple[int, ...], right: tuple[int, ...], upper: bool = False
) -> Sums:
    """A product as `numpy.einsum` writes it. `upper` leaves out a matrix's lower triangle."""
    first, second, result = formula.replace("->", ",").split(",")
    lengths = dict(zip(first + second, left + right, strict=True))
    grid = dict(zip(lengths, np.indices(tuple(lengths.values())), strict=True))

    def flat(letters: str) -> Integers:
        place = np.zeros(tuple(lengths.values()), dtype=int)
        for letter in letters:
            place = place * lengths[letter] + grid[letter]
        return place[grid[result[0]] <= grid[result[1]]] if upper else place

    shape = tuple(lengths[letter] for letter in result)
    return Sums.of(shape, flat(result), flat(first), flat(second), 1.0)
