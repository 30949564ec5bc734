"""Arrays of Taylor models, for a batch of boxes.

On a box with coordinates ε in [-1, 1]^d, a model says of a function f that
|f(ε) - polynomial(ε)| ≤ error. Where f may be undefined, the error is infinite or NaN, and no
bound follows from it.

An array keeps its coefficients only up to its own degree. Most of a polynomial rule, and all that
is constant, stays far below the order.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.higher.kernels import combine, sum_products
from runtime.intervals.higher.margins import above, down, up
from runtime.intervals.higher.space import Space, Sums, contraction
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, SLOPES
from runtime.intervals.rounding import EPSILON


@dataclass(frozen=True, eq=False)
class Models:
    space: Space
    data: Floats  # (..., N + 1, boxes): the coefficients up to some degree, then the error

    @classmethod
    def constant(cls, space: Space, centre: Floats, error: Any = 0.0) -> "Models":
        """From a number for each box: (..., boxes)."""
        data = np.empty((*centre.shape[:-1], 2, centre.shape[-1]))
        data[..., 0, :], data[..., -1, :] = centre, error
        return cls(space, data)

    @classmethod
    def from_first_order(cls, space: Space, models: Floats, boxes: int) -> "Models":
        """From the models (..., boxes or 1, width) of `runtime.intervals`."""
        slopes = models[..., SLOPES : (models.shape[-1] + SLOPES) // 2]
        data = np.empty((*models.shape[:-2], 2 + space.d * bool(slopes.any()), boxes))
        data[..., 0, :], data[..., -1, :] = models[..., CENTRE], models[..., ERROR]
        if data.shape[-2] > 2:
            data[..., 1:-1, :] = slopes.swapaxes(-1, -2)
        return cls(space, data)

    @classmethod
    def stack(cls, parts: Sequence["Models"]) -> "Models":
        return cls(parts[0].space, np.stack(_alike(parts)))

    @classmethod
    def joined(cls, parts: Sequence["Models"]) -> "Models":
        return cls(parts[0].space, np.concatenate(_alike(parts)))

    @property
    def degree(self) -> int:
        return int(self.space.degrees[self.data.shape[-2] - 2])

    @property
    def shape(self) -> tuple[int, ...]:
        return self.data.shape[:-2]

    @property
    def boxes(self) -> int:
        return int(self.data.shape[-1])

    @property
    def centre(self) -> Floats:
        return self.data[..., 0, :]

    @property
    def error(self) -> Floats:
        return self.data[..., -1, :]

    @property
    def slopes(self) -> Floats:
        return self.raised(1).data[..., 1 : self.space.d + 1, :]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> "Models":
        return Models(self.space, self.data[index])

    def reshape(self, *shape: int) -> "Models":
        return Models(self.space, self.data.reshape(*shape, *self.data.shape[-2:]))

    def transposed(self) -> "Models":
        return Models(self.space, self.data.swapaxes(0, 1))

    def raised(self, degree: int) -> "Models":
        """The same, with rows up to at least this degree."""
        *shape, rows, boxes = self.data.shape
        if rows > self.space.count(degree):
            return self
        data = np.zeros((*shape, self.space.count(degree) + 1, boxes))
        data[..., : rows - 1, :], data[..., -1, :] = self.data[..., :-1, :], self.error
        return Models(self.space, data)

    def truncated(self, degree: int) -> "Models":
        """The polynomials up to a degree, as exact functions of their own."""
        data = self.data[..., : self.space.count(min(degree, self.degree)) + 1, :].copy()
        data[..., -1, :] = 0.0
        return Models(self.space, data)

    def on(self, boxes: Integers) -> "Models":
        return Models(self.space, self.data.take(boxes, axis=-1))

    def unless(self, condition: Mask, other: "Models") -> "Models":
        """These models, but the other ones where the condition (..., boxes) holds."""
        return Models(self.space, np.where(condition[..., None, :], *_alike([other, self])))

    def widened(self, margin: Any) -> "Models":
        data = self.data.copy()
        data[..., -1, :] = up(self.error + margin)
        return Models(self.space, data)

    def __neg__(self) -> "Models":
        data = -self.data
        data[..., -1, :] = self.error
        return Models(self.space, data)

    def __add__(self, other: "Models") -> "Models":
        return self._combined(other, 1.0)

    def __sub__(self, other: "Models") -> "Models":
        return self._combined(other, -1.0)

    def __mul__(self, other: "Models") -> "Models":
        """Entry by entry. Either side may be a single model."""
        first, second = ("ijk"[: len(models.shape)] for models in (self, other))
        return contract(f"{first},{second}->{max(first, second)}", self, other)

    def __matmul__(self, other: "Models") -> "Models":
        return contract("ik,kj->ij", self, other)

    def times(self, factor: Any) -> "Models":
        """Times an exact number, or one for each box."""
        letters = "ijk"[: len(self.shape)]
        return contract(f",{letters}->{letters}", factor + np.zeros(self.boxes), self)

    def high(self) -> Floats:
        """An upper bound (..., boxes); infinite where there is none."""
        terms = self.data[..., 1:-1, :]
        even = self.space.even[1 : terms.shape[-2] + 1]
        sizes = np.maximum(terms, np.where(even, 0.0, -1.0)[:, None] * terms)
        bound = up(self.centre + above(sizes.sum(axis=-2) + self.error))
        return np.where(np.isfinite(bound), bound, np.inf)

    def low(self) -> Floats:
        return -(-self).high()

    def magnitude(self) -> Floats:
        """A bound on the absolute value (..., boxes); it may be NaN where there is none."""
        return np.asarray(above(abs(self.data).sum(axis=-2)))

    def influence(self, least_degree: int = 1) -> Floats:
        """Each coordinate's share (..., d, boxes) of the terms from a degree on. A mere guide."""
        space = self.space
        shares = space.powers.T * (space.degrees >= least_degree) / np.maximum(space.degrees, 1)
        return shares[:, : self.data.shape[-2] - 1] @ abs(self.data[..., :-1, :])

    def blame(self, shares: Floats) -> Floats:
        """What each coordinate adds beyond the first order, given its share of the error."""
        blame = self.influence(2) + self.error[..., None, :] * shares
        return np.where(np.isfinite(self.magnitude())[..., None, :], blame, shares)

    def first_order(self, shares: Floats) -> Floats:
        """As models (..., boxes, width) of `runtime.intervals`; `shares` is as for `blame`."""
        d, even = self.space.d, self.space.even[: self.data.shape[-2] - 1]
        size = self.magnitude()
        # A square lies in ½ ± ½, so half of its coefficient moves to the centre.
        centre = self.centre + 0.5 * self.data[..., :-1, :][..., even, :].sum(axis=-2)
        rest = abs(self.data[..., d + 1 : -1, :]) * np.where(even[d + 1 :], 0.5, 1.0)[:, None]
        error = above(rest.sum(axis=-2) + self.error + (even.sum() + 1) * EPSILON * size)
        slopes = self.slopes
        reach = above(abs(slopes).sum(axis=-2) + error)
        models = np.empty((*centre.shape, SLOPES + 2 * d))
        models[..., CENTRE], models[..., ERROR] = centre, error
        models[..., LOW], models[..., HIGH] = down(centre - reach), up(centre + reach)
        models[..., SLOPES : SLOPES + d] = slopes.swapaxes(-1, -2)
        models[~(size < 1e300), : SLOPES + d] = 0.0, np.inf, -np.inf, np.inf, *[0.0] * d
        models[..., SLOPES + d :] = self.blame(shares).swapaxes(-1, -2)
        return models

    def _combined(self, other: "Models", sign: float) -> "Models":
        if (self.shape, self.boxes) != (other.shape, other.boxes):
            raise ValueError(f"Cannot add models {self.data.shape} and {other.data.shape}.")
        total = combine(_flat(self.data), _flat(other.data), sign)
        return Models(self.space, total).reshape(*self.shape)


def contract(formula: str, left: Models | Floats, right: Models, symmetric: bool = False) -> Models:
    """A product as `numpy.einsum` writes it. `left` may be exact numbers (..., boxes).

    Of a matrix that is known to be `symmetric`, only half is computed.
    """
    shape = left.shape if isinstance(left, Models) else left.shape[:-1]
    product = add_up(contraction(formula, shape, right.shape, symmetric), left, right)
    if symmetric:
        for i in range(1, len(product)):
            product.data[i, :i] = product.data[:i, i]
    return product


def add_up(sums: Sums, left: Models | Floats, right: Models) -> Models:
    space = right.space
    if isinstance(left, Models):
        first, pairs, degree = left.data, 2**space.order, left.degree + right.degree
    else:
        first, pairs, degree = np.zeros((*left.shape[:-1], 2, right.boxes)), 1, right.degree
        first[..., 0, :] = left
    if first.shape[-1] != right.boxes:
        raise ValueError(f"Cannot multiply models on {first.shape[-1]} and {right.boxes} boxes.")
    out = np.zeros((math.prod(sums.shape), space.count(degree) + 1, right.boxes))
    # A monomial is a product of two in at most 2^order ways.
    rounding = (sums.longest * pairs + 2) * EPSILON
    tables = sums.terms, sums.factors, space.degrees, space.places
    sum_products(_flat(first), _flat(right.data), *tables, rounding, out)
    return Models(space, out).reshape(*sums.shape)


def _alike(parts: Sequence[Models]) -> list[Floats]:
    degree = max(part.degree for part in parts)
    return [part.raised(degree).data for part in parts]


def _flat(data: Floats) -> Floats:
    return np.ascontiguousarray(data).reshape(-1, *data.shape[-2:])
