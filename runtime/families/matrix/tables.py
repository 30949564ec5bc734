"""A basis of any degree at many points. Here the constant 1 is the first basis function."""

import functools

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.basis import Basis
from runtime.families.matrix.products import multiply_out


@functools.lru_cache(maxsize=32)
def all_modes(basis: Basis) -> Integers:
    """(N + 1, d). Those of a lower degree come first, in the same order."""
    return np.array([(0,) * len(basis.names), *basis.modes], dtype=np.int64)


def recipe_for(modes: Integers, degree: int) -> Integers:
    """How `multiply_out` makes each mode from an earlier one, given factors (d, 2·degree + 1, m).

    A coordinate's factor k is in its row k, counted from the end if k is negative.
    """
    places = {mode: place for place, mode in enumerate(map(tuple, modes.tolist()))}
    recipe, rows = np.empty((len(modes) - 1, 2), dtype=np.int64), 2 * degree + 1
    for step, mode in zip(recipe, modes[1:].tolist(), strict=True):
        axis = max(axis for axis, k in enumerate(mode) if k)
        step[:] = places[(*mode[:axis], 0, *mode[axis + 1 :])], axis * rows + mode[axis] % rows
    return recipe


@functools.lru_cache(maxsize=32)
def _recipe(basis: Basis) -> Integers:
    return recipe_for(all_modes(basis), basis.degree)


def from_factors(basis: Basis, factors: Floats) -> Floats:
    """Every basis function (N + 1, m), from factors laid out as `recipe_for` says."""
    rows = factors.reshape(factors.shape[0] * factors.shape[1], factors.shape[2])
    return multiply_out(_recipe(basis), rows, rows[:0])[0]


def tabulate(basis: Basis, points: Floats) -> Floats:
    """Every basis function (N + 1, m) at points (m, d)."""
    return from_factors(basis, _factors(basis, points))


def tabulate_along(basis: Basis, points: Floats, velocities: Floats) -> tuple[Floats, Floats]:
    """As `tabulate`, and the derivatives along a flow, with velocities (m, n)."""
    factors, k = _factors(basis, points), np.arange(1, basis.degree + 1)
    rates = np.zeros_like(factors)
    for axis, frequency in enumerate(basis.frequencies):
        speed = velocities[:, axis] if axis < velocities.shape[1] else 1.0
        if frequency:
            turning = frequency * k[:, None] * speed
            rates[axis, k], rates[axis, -k] = (
                -turning * factors[axis, -k],
                turning * factors[axis, k],
            )
        else:
            rates[axis, k] = k[:, None] * speed * factors[axis, k - 1]
    shape = factors.shape[0] * factors.shape[1], len(points)
    return multiply_out(_recipe(basis), factors.reshape(shape), rates.reshape(shape))


def _factors(basis: Basis, points: Floats) -> Floats:
    factors = np.ones((len(basis.names), 2 * basis.degree + 1, len(points)))
    for rows, x, centre, frequency in zip(
        factors, points.T, basis.centres, basis.frequencies, strict=True
    ):
        step = np.exp(1j * frequency * x) if frequency else x - centre
        power = step
        for k in range(1, basis.degree + 1):
            rows[k] = power.real
            if frequency:
                rows[-k] = power.imag
            power = power * step
    return factors
