"""Taylor models: the one arithmetic of the checker, on a batch of boxes at a time.

On a box with coordinates ε in [-1, 1]^d, a model of f is a polynomial p and an error e with
|f(ε) - p(ε)| ≤ e. A model of order 0 is a *ball*. A `Model` is an array of them, whose last axis is
the batch: a matrix has the shape (n, n, boxes). Plain arrays mix with it, as exact numbers.

Each operation adds a bound on its own rounding to the error. Where nothing is known, the model is
NaN. All comparisons with NaN are false, so each test is written to pass only if it is true.
"""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

Array = np.ndarray
EPSILON = 2.0**-52  # twice the relative error of one operation
TINY = 2.0**-400  # more than all that underflow can lose


def above(size: Any) -> Array:
    """At least the exact value of up to 30,000 sums and products of positive numbers."""
    return size * (1 + 2.0**-38) + TINY


class Space:
    """The polynomials of some order in d variables. Their monomials go by rising degree."""

    def __init__(self, d: int, order: int) -> None:
        of_degree = functools.partial(itertools.combinations_with_replacement, range(d))
        self.monomials = [axes for degree in range(order + 1) for axes in of_degree(degree)]
        self.d, self.order, self.size = d, order, len(self.monomials)
        self.exponents = np.array([[m.count(axis) for axis in range(d)] for m in self.monomials])
        self.is_square = (self.exponents % 2 == 0).all(axis=1)


space_of = functools.cache(Space)
BALLS = space_of(0, 0)


class Model:
    __array_ufunc__ = None  # so that NumPy leaves array * model to us

    def __init__(self, space: Space, data: Array) -> None:
        """Along the first axis of `data` come the polynomial's terms, and last the error."""
        self.space, self.data, self.shape = space, data, data.shape[1:]

    centre = property(lambda self: self.data[0])
    terms = property(lambda self: self.data[:-1])
    error = property(lambda self: self.data[-1])
    magnitude = property(lambda self: above(abs(self.data).sum(axis=0)))
    lower = property(lambda self: -(-self).upper)
    sign = property(lambda self: (self.lower > 0).astype(int) - (self.upper < 0))  # 0 unless proven
    T = property(lambda self: Model(self.space, self.data.swapaxes(1, 2)))

    @property
    def upper(self) -> Array:
        is_square = self.space.is_square[1:].reshape(-1, *[1] * len(self.shape))
        rises = np.maximum(self.terms[1:], np.where(is_square, 0.0, -self.terms[1:]))
        return np.nextafter(self.centre + above(rises.sum(axis=0) + self.error), np.inf)

    @property
    def is_finite(self) -> Array:
        """For each box, whether all entries are."""
        return np.isfinite(self.magnitude).all(axis=tuple(range(len(self.shape) - 1)))

    def range(self) -> "Model":
        return self if self.space is BALLS else between(self.lower, self.upper)

    def at_centre(self) -> "Model":
        return Model(BALLS, self.data[[0, -1]])

    def along(self, space: Space, term: int) -> "Model":
        """The function that runs through this ball as the ε of one linear term does."""
        linear = np.arange(space.size + 1)[:, None] == [[[0]], [[term]]]
        return Model(space, linear[0] * self.centre + linear[1] * self.error)

    def polynomial(self) -> "Model":
        """Exactly p, which need not enclose f."""
        return Model(self.space, np.concatenate([self.terms, np.zeros((1, *self.shape))]))

    def __getitem__(self, index: Any) -> "Model":
        return Model(self.space, self.data[:, *np.index_exp[index]])

    def __iter__(self) -> Iterator["Model"]:
        return (Model(self.space, own) for own in self.data.swapaxes(0, 1))

    def __neg__(self) -> "Model":
        return Model(self.space, np.concatenate([-self.terms, self.data[-1:]]))

    def __add__(self, other: Any) -> "Model":
        both = stack([self, other])
        data = both.data[:, 0] + both.data[:, 1]
        data[-1] = above(data[-1] + EPSILON * abs(data).sum(axis=0))
        return Model(both.space, data)

    def __sub__(self, other: Any) -> "Model":
        return self + -other

    def __mul__(self, other: Any) -> "Model":
        return _contracted(self, model(other), "t...,t...->t...", 1)

    def __matmul__(self, other: Any) -> "Model":
        """Of matrices or vectors, on each box."""
        i, k = "i" * (len(self.shape) - 2), "k" * (len(other.shape) - 2)
        return _contracted(self, model(other), f"t{i}jb,tj{k}b->t{i}{k}b", other.shape[0])

    __radd__, __rmul__ = __add__, __mul__


def _contracted(a: Model, b: Model, subscripts: str, summands: int) -> Model:
    """Products or sums of products, as `numpy.einsum` has them. The index t runs over terms."""
    space, left, right, collect, weights = _product_rule(a.space, b.space, summands)
    kept = np.einsum(subscripts, a.data[left], b.data[right])
    data = (collect @ kept.reshape(len(kept), -1)).reshape(len(collect), *kept.shape[1:])
    sizes = (weights @ abs(b.data).reshape(len(b.data), -1)).reshape(len(weights), *b.shape)
    data[-1] = above(np.einsum(subscripts.replace(">t", ">"), abs(a.data), sizes))
    return Model(space, data)


@functools.cache
def _product_rule(a: Space, b: Space, summands: int) -> tuple:
    """The pairs of terms that a product keeps, and the matrix that collects them by monomial. Then
    the weight of each pair in the error: 1 if it is dropped or has an error, else the rounding."""
    space, weights = a if a.order > b.order else b, np.ones((a.size + 1, b.size + 1))
    degrees = a.exponents.sum(axis=1)[:, None] + b.exponents.sum(axis=1)
    left, right = np.nonzero(degrees <= space.order)
    weights[left, right] = EPSILON * (summands + 2**space.order)  # more than a term has products
    collect = np.zeros((space.size + 1, len(left)))
    for pair, (i, j) in enumerate(zip(left, right, strict=True)):
        collect[space.monomials.index(tuple(sorted(a.monomials[i] + b.monomials[j]))), pair] = 1
    return space, left, right, collect, weights


def dot(lefts: Sequence[Any], rights: Sequence[Any], subscripts: str = "tl...,tl...->t...") -> Any:
    """The sum of their products. Those with the factor ZERO cost nothing."""
    pairs = [(a, b) for a, b in zip(lefts, rights, strict=True) if a is not ZERO and b is not ZERO]
    if not pairs:
        return ZERO
    a, b = map(stack, zip(*pairs, strict=True))
    return _contracted(a, b, subscripts, len(pairs) * (b.shape[1] if "j" in subscripts else 1))


def stack(values: Sequence[Any]) -> Model:
    """The models, numbers or lists of those, along a new first axis."""
    parts = list(map(model, values))
    space, shapes = parts[0].space, {part.data.shape for part in parts}
    if len(shapes) == 1:
        return Model(space, np.array([part.data for part in parts]).swapaxes(0, 1))
    space = max((part.space for part in parts), key=lambda own: own.order)
    shape = np.broadcast_shapes(*(shape[1:] for shape in shapes))
    data = np.zeros((len(parts), space.size + 1, *shape))
    for own, part in zip(data, parts, strict=True):
        aligned = part.data[:, *[None] * (len(shape) - len(part.shape))]
        own[: part.space.size], own[-1] = aligned[:-1], aligned[-1]
    return Model(space, data.swapaxes(0, 1))


def model(value: Any) -> Model:
    if isinstance(value, Model):
        return value
    return stack(value) if isinstance(value, list) else ball(value, 0.0)


def ball(centre: Any, radius: Any) -> Model:
    data = np.empty((2, *(np.broadcast(centre, radius).shape or [1])))
    data[0], data[1] = centre, radius
    return Model(BALLS, data)


ZERO = ball(0.0, 0.0)


def rounded(value: Any) -> Model:
    """Any real number that rounds to this double."""
    return ball(value, above(EPSILON * abs(value)))


def between(low: Array, high: Array) -> Model:
    centre = 0.5 * low + 0.5 * high
    return ball(centre, above(np.maximum(high - centre, centre - low)))


def where(condition: Array, this: Any, other: Any) -> Model:
    both = stack([this, other])
    data = both.data[:, :, *[None] * (np.ndim(condition) + 1 - len(both.shape))]
    return Model(both.space, np.where(condition, data[:, 0], data[:, 1]))


def upper_where(value: Model, constraints: Model) -> Array:
    """An upper bound on the part of each box where no constraint is negative; -∞ if it has none.

    There, adding μ ≥ 0 times a constraint cannot lower the value. Each μ is to cancel a slope.
    """
    upper, d = value.upper, value.space.d
    for constraint in constraints:
        if d and constraint.space.d and (constraint.lower < 0).any():
            own, other = value.terms[1 : 1 + d], constraint.terms[1 : 1 + d]
            trials = np.nan_to_num(np.vstack([0 * upper, -own / other]), posinf=0).clip(0)
            heights = trials * constraint.centre + abs(own + trials[:, None] * other).sum(axis=1)
            value = value + constraint * np.choose(heights.argmin(axis=0), trials)
            upper = np.fmin(upper, value.upper)
    return np.where((constraints.upper < 0).any(axis=0), -np.inf, upper)
