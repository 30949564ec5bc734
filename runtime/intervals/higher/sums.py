"""Taylor models that lie above the growth sums of a matrix of models.

Turn a symmetric matrix so that it is diagonal at the centre of the box, and cut it after row k
into blocks [[T, Bᵀ], [B, C]]. Let the eigenvalues of T stay above those of C by a gap g > 0. For
an orthogonal projector P of rank k with lower left block Z, tr PM ≤ tr T + 2⟨B, Z⟩ - ⟨Z, ZT - CZ⟩.
The greatest tr PM is λ₁ + … + λₖ (Ky Fan), and completing the square about any Z₀ gives

    λ₁ + … + λₖ ≤ tr T + ⟨B + R, Z₀⟩ + ‖R‖² / g,    R = B - Z₀T + CZ₀.

With Z₀ from perturbation theory this is off by the fourth power of the box's size, so a sum that
is flat looks flat, however its eigenvectors turn. Whatever the sign of g, there is also

    λ₁ + … + λₖ ≤ tr T + m · max(0, -g) + √m ‖B‖,    m = min(k, n - k).

Here only the upper side of a model means anything: the sum is at most polynomial + error.
"""

import functools
import itertools
from collections.abc import Callable, Iterable

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.higher import functions
from runtime.intervals.higher.margins import above, down
from runtime.intervals.higher.models import Models, add_up, contract
from runtime.intervals.higher.space import Sums
from runtime.intervals.rounding import EPSILON

# Approximate eigenvectors (boxes, n, n) of symmetric matrices, by decreasing eigenvalue.
Eigenvectors = Callable[[Floats], Floats]


def eigenvalue_sums(matrix: Models, orders: Iterable[int], vectors: Eigenvectors) -> list[Models]:
    """Above λ₁ + … + λₖ of a symmetric matrix, for each k of `orders`."""
    n, orders = len(matrix), list(orders)
    if min(orders) == n:
        return [_trace(matrix)]
    turn = vectors(np.ascontiguousarray(np.moveaxis(matrix.centre, -1, 0))).transpose(1, 2, 0)
    turned = contract("ki,kj->ij", turn, contract("kj,ik->ij", turn, matrix), symmetric=True)
    sizes = turned.magnitude()
    # Ostrowski: a turn that is off by `skew` moves each eigenvalue by at most this.
    skew = abs((turn[:, :, None] * turn[:, None]).sum(axis=0) - np.eye(n)[:, :, None])
    skew = above(skew.sum(axis=(0, 1)) + 2 * n**3 * EPSILON)
    moved = np.where(skew < 0.25, above(2.0 * skew * sizes.sum(axis=(0, 1))), np.inf)
    return [
        _trace(matrix) if k == n else _leading_sum(turned, sizes, k).widened(above(k * moved))
        for k in orders
    ]


def log_singular_sums(
    matrix: Models, determinant: Models | None, orders: Iterable[int], vectors: Eigenvectors
) -> list[Models]:
    """Above ln σ₁ + … + ln σₖ, which is the logarithm of the norm of the matrix of k × k minors."""
    n, sums, minors = len(matrix), [], [matrix]
    for k in orders:
        if k == n and determinant is not None:
            square = determinant * determinant
        else:
            while len(minors) < k:
                minors.append(add_up(_laplace(n, len(minors) + 1), matrix, minors[-1]))
            gram = contract("ki,kj->ij", minors[k - 1], minors[k - 1], symmetric=True)
            square = eigenvalue_sums(gram, [1], vectors)[0]
        highest = functions.number(square.high(), square)
        square = square.unless(~(square.low() > 0.25 * highest.centre), highest)
        sums.append(functions.log(square).times(0.5))
    return sums


def _trace(matrix: Models) -> Models:
    axes = np.arange(len(matrix))
    return contract(",i->", np.ones(matrix.boxes), matrix[axes, axes])


def _leading_sum(matrix: Models, sizes: Floats, k: int) -> Models:
    n, space = len(matrix), matrix.space
    top, bottom, coupling = matrix[:k, :k], matrix[k:, k:], matrix[k:, :k]
    j, i = np.indices((n - k, k))
    differences = matrix[i, i] - matrix[j + k, j + k]
    # Gershgorin's discs, within each block.
    side = np.arange(n) < k
    within = (side[:, None] == side) & ~np.eye(n, dtype=bool)
    radii = np.where(within[:, :, None], sizes, 0.0).sum(axis=1)
    gap = down((differences.low() - above(radii[i] + radii[j + k])).min(axis=(0, 1)))
    m, trace = min(k, n - k), _trace(top)
    plain = above(m * np.maximum(-gap, 0.0) + np.sqrt(m * _squared_norm(sizes[k:, :k])))

    guess = coupling.truncated(space.order - 1).data
    tilt = Models(space, np.where(gap > 0.0, guess / differences.centre[:, :, None], 0.0))
    residual = coupling - (tilt @ top - bottom @ tilt)
    rest = np.where(gap > 0.0, above(_squared_norm(residual.magnitude()) / gap), np.inf)
    rise = contract("ji,ji->", tilt, coupling + residual).widened(rest)
    return (trace + rise).unless(~(rise.high() < plain), trace.widened(plain))


def _squared_norm(sizes: Floats) -> Floats:
    return np.asarray(above((sizes * sizes).sum(axis=(0, 1))))


@functools.cache
def _laplace(n: int, k: int) -> Sums:
    """The k × k minors, from the matrix and its minors of one size less."""
    sets, smaller = (list(itertools.combinations(range(n), size)) for size in (k, k - 1))
    terms = [
        (
            place,
            rows[0] * n + column,
            smaller.index(rows[1:]) * len(smaller)
            + smaller.index(columns[:at] + columns[at + 1 :]),
            (-1) ** at,
        )
        for place, (rows, columns) in enumerate(itertools.product(sets, sets))
        for at, column in enumerate(columns)
    ]
    return Sums.of((len(sets), len(sets)), *np.array(terms).T)
