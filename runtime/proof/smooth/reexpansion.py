"""Taylor models of series, by expanding each anew about the centre of a box.

With u = x - centre for an ordinary coordinate, u = ωx for a periodic one, and u = u₀ + δ on a
box, a series is Σ cₐ δᵃ. Each cₐ is a sum over the basis at u₀, so whatever cancels among the
basis functions cancels before anything is bounded. The terms beyond the models' order go into
their error; sines and cosines, whose expansions never end, leave Lagrange's remainder too.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers
from runtime.families.basis import Basis
from runtime.families.matrix.products import multiply_out
from runtime.families.matrix.tables import all_modes, from_factors, recipe_for
from runtime.intervals.higher.functions import intervals_between, number
from runtime.intervals.higher.kernels import sum_numbers
from runtime.intervals.higher.margins import above
from runtime.intervals.higher.models import Models, add_up
from runtime.intervals.higher.space import Space, Sums
from runtime.intervals.models import CENTRE, ERROR
from runtime.intervals.rounding import EPSILON


class Reexpansion:
    """For S series, as coefficients (S, N + 1). Each stands for all numbers that round to it."""

    def __init__(self, basis: Basis, space: Space, series: Floats, with_gradients: bool) -> None:
        self._basis, self._space = basis, space
        self._periodic = np.array(basis.frequencies) != 0
        self._waves = space.order + 1  # how far sines and cosines are expanded
        modes = all_modes(basis)
        mode, source, power, weight, powers = _expansions(basis, space, self._waves + 1)
        which, term = np.nonzero(series[:, mode])
        rows, row = np.unique(which * len(powers) + power[term], return_inverse=True)
        factors = series[which, mode[term]] * weight[term]
        self._coefficients = Sums.of((len(rows),), row, source[term], np.array(0), factors)
        self._top = int(powers.max())
        self._recipe = recipe_for(powers, self._top)

        # Each output is a series, or its derivative along one axis, which lowers a power by one.
        shape = (1 + space.d * with_gradients, len(series))
        owner, power = np.divmod(rows, len(powers))
        parts, sizes = [], np.zeros((*shape, len(modes)))
        for output in range(shape[0]):
            step = np.arange(1, space.d + 1) == output
            multiple = powers[power] @ step if output else np.ones(len(rows), dtype=int)
            lowered = powers[power] - step
            kept = np.flatnonzero((multiple > 0) & (lowered @ self._periodic <= self._waves))
            place = _places(powers, lowered[kept])
            parts.append([output * shape[1] + owner[kept], kept, place, multiple[kept]])
            multiple = abs(modes) @ step if output else np.ones(len(modes), dtype=int)
            kept = np.flatnonzero(multiple)
            place = _places(modes, modes[kept] - step * ~self._periodic)
            sizes[output][:, place] = abs(series[:, kept]) * multiple[kept]
        terms = np.concatenate(parts, axis=1)
        low = terms[2] < len(space)
        self._low, self._high = Sums.of(shape, *terms[:, low]), Sums.of(shape, *terms[:, ~low])
        self._degree = int(space.degrees[terms[2, low]].max(initial=0))
        outputs, functions = np.nonzero(sizes.reshape(-1, len(modes)))
        self._sizes = Sums.of(shape, outputs, functions, np.array(0), sizes[sizes != 0])
        self._harmonics = abs(modes[:, self._periodic])
        # The operations behind one term, and then behind the longest sum.
        operations = basis.degree + self._top + 8 * space.d + 8
        self._rounding = (operations + self._coefficients.longest) * EPSILON
        self._growth = 1.0 + (operations + len(modes) + self._high.longest) * EPSILON
        self.products = sum(
            len(sums.terms) for sums in (self._coefficients, self._high, self._sizes)
        )

    def __call__(self, u: Models) -> Models:
        """Models (1, S) of the series; or (1 + d, S), with their derivatives along each u."""
        offsets = Models(u.space, u.data.copy())
        offsets.data[:, 0] = 0.0
        reach, ones = offsets.magnitude(), np.ones((1, u.boxes))
        factors, doubt = self._factors(u.centre)
        coefficients = _numbers(self._coefficients, from_factors(self._basis, factors), ones)
        models = add_up(self._low, coefficients, _monomials(offsets, self._space, self._degree))
        reaches = _powers(reach, self._top).reshape(-1, u.boxes)
        beyond = multiply_out(self._recipe, reaches, reaches[:0])[0]
        rest = _numbers(self._high, abs(coefficients), beyond)
        rest += _numbers(self._sizes, self._allowances(u.centre, reach, doubt), ones)
        return models.widened(above(rest * self._growth))

    def _factors(self, centres: Floats) -> tuple[Floats, Floats]:
        """Each coordinate's factors at u₀, and a bound on the error of a product of its waves."""
        degree = self._basis.degree
        factors, doubt = _powers(centres, degree), np.zeros_like(centres[0])
        k = np.arange(1, degree + 1)
        for axis in np.flatnonzero(self._periodic) if degree else ():
            angle, multiple = np.tile(centres[axis], degree), k.repeat(len(doubt)).astype(float)
            angles = iv.mul(intervals_between(angle, angle), intervals_between(multiple, multiple))
            waves = np.array([iv.cos(angles), iv.sin(angles)]).reshape(2, degree, len(doubt), -1)
            factors[axis, k], factors[axis, -k] = waves[..., CENTRE]
            doubt = above(doubt + (1.0 + doubt) * waves[..., ERROR].max(axis=(0, 1)))
        return factors, doubt

    def _allowances(self, centres: Floats, reach: Floats, doubt: Floats) -> Floats:
        """For a unit of each basis function (N + 1, boxes): rounding, and Lagrange's remainder."""
        degree = self._basis.degree
        # With this floor, whatever underflows is far below the rounding.
        sizes = np.maximum(above(abs(centres) + reach), 10.0 ** (-250 / max(degree, 1)))
        factors = _powers(np.where(self._periodic[:, None], 1.0, sizes), degree)
        majorants = from_factors(self._basis, factors)
        if not self._periodic.any():
            return majorants * self._rounding
        turns = (self._harmonics[:, :, None] * reach[self._periodic]).sum(axis=1)
        remainder, whole = turns.copy(), 1.0 + turns
        for _ in range(self._waves):
            remainder, whole = remainder * turns, whole * (1.0 + turns)
        remainder /= math.factorial(self._waves + 1)
        return majorants * above(remainder + whole * (self._rounding + 2.0 * doubt))


def _numbers(sums: Sums, left: Floats, right: Floats) -> Floats:
    out = np.zeros((math.prod(sums.shape), left.shape[1]))
    sum_numbers(left, right, sums.terms, sums.factors, out)
    return out.reshape(*sums.shape, left.shape[1])


def _powers(bases: Floats, degree: int) -> Floats:
    """Of each row (d, boxes), laid out as `recipe_for` says, with ones in place of sines."""
    powers = np.ones((len(bases), 2 * degree + 1, bases.shape[1]))
    for k in range(degree):
        powers[:, k + 1] = powers[:, k] * bases
    return powers


def _monomials(offsets: Models, space: Space, degree: int) -> Models:
    """δᵃ for each of the space's own powers a, up to a degree."""
    parts = [number(1.0, offsets)[None], offsets]
    for sums in _raisings(space)[: max(degree - 1, 0)]:
        parts.append(add_up(sums, offsets, parts[-1]))
    return Models.joined(parts)


@functools.cache
def _raisings(space: Space) -> list[Sums]:
    """How the monomials of each degree come from those of the one below."""
    raisings = []
    for degree in range(2, space.order + 1):
        below, powers = (space.powers[space.degrees == k] for k in (degree - 1, degree))
        axes = powers.argmax(axis=1)
        parents = _places(below, powers - np.eye(space.d, dtype=int)[axes])
        raisings.append(Sums.of((len(axes),), np.arange(len(axes)), axes, parents, 1.0))
    return raisings


@functools.lru_cache(maxsize=8)
def _expansions(
    basis: Basis, space: Space, waves: int
) -> tuple[Integers, Integers, Integers, Floats, Integers]:
    """Terms that say: basis function `mode` holds `weight` · (function `source` at u₀) · δ^`power`.

    Last come the powers themselves (any, d), of which the space's own are first.
    """
    modes = all_modes(basis)
    mode, weight = np.arange(len(modes)), np.ones(len(modes))
    source, power = modes, np.zeros_like(modes)
    periodic = np.array(basis.frequencies) != 0
    for axis in range(space.d):
        k = source[:, axis]
        most = np.where(k == 0, 0, waves - power @ periodic) if periodic[axis] else k
        row, j = np.nonzero(np.arange(most.max() + 1) <= most[:, None])
        mode, weight, source, power, k = mode[row], weight[row], source[row], power[row], k[row]
        power[:, axis] = j
        if periodic[axis]:  # the derivatives run cos, -sin, -cos, sin
            signs = np.array([1.0, -1.0, -1.0, 1.0])[(j + 3 * (k < 0)) % 4]
            weight = weight * signs * (abs(k) ** j).astype(float) / _exactly(math.factorial, j)
            source[:, axis] = np.where(j % 2, -k, k)
        else:
            weight, source[:, axis] = weight * _exactly(math.comb, k, j), k - j
    higher = np.unique(power[power.sum(axis=1) > space.order], axis=0)
    powers = np.concatenate([space.powers, higher[np.argsort(higher.sum(axis=1), kind="stable")]])
    return mode, _places(modes, source), _places(powers, power), weight, powers


def _exactly(function: Callable[..., int], *arguments: Integers) -> Floats:
    """The doubles nearest to a function of whole numbers."""
    return np.array([float(function(*row)) for row in np.column_stack(arguments).tolist()])


def _places(table: Integers, rows: Integers) -> Integers:
    place = {row: i for i, row in enumerate(map(tuple, table.tolist()))}
    return np.array([place[row] for row in map(tuple, rows.tolist())], dtype=np.int64)
