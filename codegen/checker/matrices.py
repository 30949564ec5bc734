"""Small matrices of models, and bounds on how fast they make volumes grow."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from .evaluation import apply, reciprocal
from .models import EPSILON, ZERO, Array, Model, above, ball, dot, model, stack, where


def identity(n: int) -> Array:
    return np.eye(n)[..., None]


def guessed(function: Callable[[Array], Array], matrix: Array) -> Array:
    """A function of `numpy.linalg` on each box. It proves nothing."""
    finite = np.nan_to_num(matrix, posinf=0, neginf=0)
    return function(finite.transpose(2, 0, 1)).transpose(1, 2, 0)


def skewness(frame: Array) -> Array:
    """A bound on ‖UᵀU - I‖ in the usual norms, or NaN if that is not below ¼."""
    defect = np.einsum("kib,kjb->ijb", frame, frame) - identity(len(frame))
    total = above(abs(defect).sum(axis=(0, 1)) + len(frame) ** 3 * EPSILON)
    return np.where(total < 0.25, total, np.nan)


def orthogonal_inverse(frame: Array) -> Model:
    """Of nearly orthogonal matrices: by Neumann's series, nearly their transposes."""
    return ball(frame.swapaxes(0, 1), 2 * skewness(frame))


def triangular_inverse(upper: Model) -> Model:
    n, rows = upper.shape[0], [ZERO] * upper.shape[0]
    for i in reversed(range(n)):
        rest = dot(list(upper[i]), rows)
        rows[i] = (-rest + identity(n)[i]) * reciprocal(upper[i, i])
    return stack(rows)


def cholesky(symmetric: Model) -> Model:
    """The upper triangular L with LᵀL = Q. Where it is finite, Q is positive definite."""
    n = symmetric.shape[0]
    rows: list[Model] = []
    for i in range(n):
        rest = symmetric[i] - dot([row[i] for row in rows], rows)
        row = rest * reciprocal(apply("sqrt", rest[i]))
        rows.append(where(np.arange(n)[:, None] >= i, row, 0))
    return stack(rows)


def compound(matrix: Model, k: int) -> Model:
    """The matrix of its k × k minors. Its norm is the product of the k largest singular values."""

    @functools.cache
    def minor(rows: tuple[int, ...], columns: tuple[int, ...]) -> Model:
        if len(rows) == 1:
            return matrix[rows[0], columns[0]]
        first = [matrix[rows[0], column] * (-1) ** j for j, column in enumerate(columns)]
        rest = [minor(rows[1:], columns[:j] + columns[j + 1 :]) for j in range(len(rows))]
        return dot(first, rest)

    return _by_subsets(minor, matrix.shape[0], k)


def additive_compound(matrix: Model, k: int) -> Model:
    """The derivative of the compound at I. Its eigenvalues are the sums of k of the matrix's."""

    def entry(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:
        pairs = [(i, j) for i in rows for j in columns if {*rows} - {i} == {*columns} - {j}]
        signs = [(-1) ** (rows.index(i) + columns.index(j)) for i, j in pairs]
        return dot(signs, [matrix[pair] for pair in pairs])

    return _by_subsets(entry, matrix.shape[0], k)


def _by_subsets(entry: Callable[..., Any], n: int, k: int) -> Model:
    subsets = list(itertools.combinations(range(n), k))
    return stack([[entry(rows, columns) for columns in subsets] for rows in subsets])


def determinant(matrix: Model) -> Model:
    return compound(matrix, matrix.shape[0])[0, 0]


def of_order(order: float, sum_of: Callable[[int], Model]) -> Model:
    """A sum of the order k + s > 0, from those of the whole orders."""
    k, s = int(order), order % 1
    return dot([-model(s) + 1, s], [sum_of(k) if k else ZERO, sum_of(k + 1)]) if s else sum_of(k)


def log_norm(matrix: Model, from_above: bool) -> Model:
    """A model of some function that is at least ln ‖M‖, or else of one that is at most that."""
    square = largest_eigenvalue(matrix.T @ matrix, from_above)
    logarithm = apply("log", square)
    return (_tighter(logarithm, apply("log", square.upper)) if from_above else logarithm) * 0.5


def largest_eigenvalue(symmetric: Model, from_above: bool) -> Model:
    """A model of some function that is at least λ₁, or else of one that is at most λ₁."""
    frame = guessed(lambda middle: np.linalg.eigh(middle)[1][..., ::-1], symmetric.centre)
    turned = model(frame).T @ symmetric @ frame
    # By Ostrowski's theorem, the frame changes each eigenvalue by a factor of 1 ± its skewness.
    change = ball(0, above(2 * skewness(frame) * turned.magnitude.sum(axis=(0, 1))))
    return (_above_spectrum(turned) if from_above else turned[0, 0]) + change


def _above_spectrum(symmetric: Model) -> Model:
    """λ₁ of [[a, bᵀ], [b, D]] is at most that of [[a, |b|], [|b|, d]], for any d ≥ λ₁(D)."""
    a, b = symmetric[0, 0], symmetric[0, 1:]
    if not b.shape[0]:
        return a
    d, coupling = _above_spectrum(symmetric[1:, 1:]), b @ b
    apart = where((a - d).lower > 0, a + coupling * reciprocal(a - d), np.nan)
    spread = apply("sqrt", ((a - d) * (a - d) * 0.25 + coupling).magnitude)
    return _tighter(apart, (a + d) * 0.5 + spread)


def _tighter(first: Model, second: Model) -> Model:
    """Of two upper bounds, on each box the one that seems lower."""
    return where(first.centre + first.error < second.centre + second.error, first, second)
