"""Upper bounds on the growth sums of a matrix that varies over a box.

The k-th growth sum of M is λ₁ + … + λₖ of its symmetric part for a flow, and ln σ₁ + … + ln σₖ
for a map. On a box, M = M₀ + Σ εⱼ Mⱼ + R. Each sum lies below a function that is convex in ε
and agrees with it to second order, even where eigenvalues meet; a convex function is greatest at
a corner.

For a flow the sum is convex already. For a map, ln σᵢ ≤ cᵢσᵢ - 1 - ln cᵢ for any slopes
0 < c₁ ≤ … ≤ cₙ, and with bᵢ = uᵢᵀ M vᵢ for fixed orthonormal u and v,

    c₁σ₁ + … + cₖσₖ ≤ cₖ (σ₁ + … + σₖ) - Σ (cₖ - cᵢ) bᵢ,

since b₁ + … + bⱼ ≤ σ₁ + … + σⱼ for every j. The right side is a norm plus a linear function.

`terms` (d + 1, n, n) holds M₁, …, M_d and then M₀. `remainder` bounds the norm of R.
"""

import math

from runtime.arrays import Floats, Integers
from runtime.intervals.corners import corner_spectra, sign_of
from runtime.intervals.models import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import CHAIN, EPSILON, TINY, above, library_down, library_up, up
from runtime.intervals.spectrum import VECTORS, skewness, spectrum_above
from runtime.jit import strict_kernel, strict_part

# Rows of the scratch space `frames` (3, n, n) and `rows` (2, n).
_CORNER, _LEFT, _RIGHT = range(3)
_VALUES, SLOPE_ROW = range(2)
# `corner_spectra` may stop at this share of the remainder. It leaves small singular values a wider
# margin than `spectrum_above`, which shows once they span more than the second number.
_SLACK, _MOST_SPAN = 0.004, 300.0


@strict_kernel
def read_matrix(matrix: Floats, box: int, is_flow: bool, terms: Floats, norms: Floats) -> float:
    """Fill `terms` and their Frobenius `norms` from one box's models; return the remainder.

    The remainder also covers the rounding of any signed sum of the terms.
    """
    d, n = len(terms) - 1, terms.shape[1]
    size = 0.0
    for term in range(d + 1):
        column = SLOPES + term if term < d else CENTRE
        squares = 0.0
        for i in range(n):
            for j in range(n):
                entry = matrix[i * n + j, box, column]
                if is_flow:
                    entry = 0.5 * (entry + matrix[j * n + i, box, column])
                terms[term, i, j] = entry
                squares += entry * entry
        norms[term] = up(math.sqrt(above(squares)))
        size += norms[term]
    squares = 0.0
    for entry_index in range(n * n):
        squares += matrix[entry_index, box, ERROR] ** 2
    return above(math.sqrt(above(squares)) + (d + 2) * EPSILON * size)


@strict_part
def coarse_sums(values: Floats, margin: float, is_flow: bool, sums: Floats) -> None:
    """The growth sums of any matrix within `margin` of one whose spectrum is below `values`."""
    total = 0.0
    for k in range(len(values)):
        value = up(values[k] + margin)
        total = up(total + (value if is_flow else library_up(math.log(value))))
        sums[k] = total


@strict_kernel
def corner_sums(
    terms: Floats,
    axes: Integers,
    remainder: float,
    size: float,
    is_flow: bool,
    work: Floats,
    frames: Floats,
    rows: Floats,
    room: Floats | None,
    sums: Floats,
) -> None:
    """Fill sums[corner, k] with the convex bounds, where bit b of `corner` is the sign of axes[b].

    `size` bounds the Frobenius norm of M. For a map, rows[SLOPE_ROW] holds the slopes c, and
    `work` is as `spectrum_above` left it for M₀. `room` is from `corners.room_for`.
    """
    n = terms.shape[1]
    corner, values = frames[_CORNER], rows[_VALUES]
    # What the b lose to vectors that are not quite orthonormal, and all of this to rounding.
    slack = 0.0 if is_flow else n * size * (_singular_vectors(terms, work, frames) + CHAIN)
    known = False  # whether `sums` holds every corner's spectrum, from one pass over them all
    if room is not None:
        known = is_flow or rows[SLOPE_ROW, n - 1] < _MOST_SPAN * rows[SLOPE_ROW, 0]
        if known:
            corner_spectra(terms, axes, not is_flow, _SLACK * remainder * is_flow, room, sums)
    for index in range(1 << len(axes)):
        if not (known and is_flow):
            _fill_corner(terms, axes, index, corner)
        if known:
            for k in range(n):
                values[k] = sums[index, k]
        else:
            spectrum_above(corner, not is_flow, work, values)
        if is_flow:
            coarse_sums(values, remainder, True, sums[index])
            continue
        norm = diagonal = weighted = offset = 0.0
        for k in range(n):
            slope = rows[SLOPE_ROW, k]
            norm += values[k]
            offset = up(offset + _tangent(slope, remainder))
            linear = slope * (norm - diagonal) + weighted
            sums[index, k] = up(up(linear + above(slope * slack)) + offset)
            entry = 0.0
            for i in range(n):
                for j in range(n):
                    entry += frames[_LEFT, i, k] * corner[i, j] * frames[_RIGHT, j, k]
            diagonal += entry
            weighted += slope * entry


@strict_part
def _fill_corner(terms: Floats, axes: Integers, index: int, corner: Floats) -> None:
    for i in range(len(corner)):
        for j in range(len(corner)):
            entry = terms[len(terms) - 1, i, j]
            for bit in range(len(axes)):
                entry += sign_of(index, bit) * terms[axes[bit], i, j]
            corner[i, j] = entry


@strict_part
def corner_determinants(model: Floats, axes: Integers, spread: float, sums: Floats) -> None:
    """Replace the last sum by a convex bound on ln |det|, which suffers no cancellation."""
    slope = 1.0 / max(abs(model[CENTRE]) + model[ERROR], spread, TINY)
    rest = unlisted_spread(model, axes)
    for index in range(1 << len(axes)):
        value = model[CENTRE]
        for bit in range(len(axes)):
            value += sign_of(index, bit) * model[SLOPES + axes[bit]]
        rounding = CHAIN * (abs(model[CENTRE]) + spread)
        sums[index, -1] = _tangent(slope, above(abs(value) + rest + model[ERROR] + rounding))


@strict_part
def unlisted_spread(model: Floats, axes: Integers) -> float:
    """The sum of |slope| over the coordinates that are not in `axes`."""
    total = 0.0
    for axis in range((len(model) - SLOPES) // 2):
        listed = False
        for bit in range(len(axes)):
            listed = listed or axes[bit] == axis
        total += 0.0 if listed else abs(model[SLOPES + axis])
    return above(total)


@strict_part
def _tangent(slope: float, x: float) -> float:
    """slope · x - 1 - ln(slope), rounded up. It is never below ln x."""
    return up(up(up(slope * x) - 1.0) - library_down(math.log(slope)))


@strict_part
def _singular_vectors(terms: Floats, work: Floats, frames: Floats) -> float:
    """Fill in approximate singular vectors of M₀; return a bound on ‖U‖‖V‖ - 1."""
    d, n = len(terms) - 1, terms.shape[1]
    left, right = frames[_LEFT], frames[_RIGHT]
    for k in range(n):
        for i in range(n):
            right[i, k] = work[VECTORS, i, k]
            left[i, k] = 0.0
            for j in range(n):
                left[i, k] += terms[d, i, j] * work[VECTORS, j, k]
        # Where M₀ has lost rank, a coordinate axis completes the basis.
        for axis in range(n):
            if _orthonormalise(left, k):
                break
            for i in range(n):
                left[i, k] = 1.0 if i == axis else 0.0
        _orthonormalise(left, k)
    return above(skewness(left) + skewness(right))


@strict_part
def _orthonormalise(vectors: Floats, k: int) -> bool:
    """One Gram-Schmidt step on column k; False if too little of it is left to trust."""
    n = len(vectors)
    before = after = 0.0
    for i in range(n):
        before += vectors[i, k] ** 2
    for other in range(k):
        overlap = 0.0
        for i in range(n):
            overlap += vectors[i, other] * vectors[i, k]
        for i in range(n):
            vectors[i, k] -= overlap * vectors[i, other]
    for i in range(n):
        after += vectors[i, k] ** 2
    if not after > 1e-6 * before + 1e-280:
        return False
    for i in range(n):
        vectors[i, k] /= math.sqrt(after)
    return True
