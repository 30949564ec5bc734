"""Growth sums for four or more states, by Jacobi's iteration in all lanes at once.

The arguments are those of `closed_forms`. The functions are inlined into each generated kernel,
where n is a constant.
"""

import math

from runtime.arrays import Floats
from runtime.jit import inline
from runtime.kernels.lanes import log, scratch

_LANES = 64  # the most that a block holds
_MOST_SWEEPS = 40


@inline
def flow_sums(matrix: Floats, factors: Floats, size: int, sums: Floats) -> None:
    """Two-sided Jacobi on the upper triangle of (M + Mᵀ)/2."""
    n = len(sums)
    turn = scratch(2, _LANES)
    _make_similar(matrix, factors, n, size)
    for p in range(n):
        for q in range(p + 1, n):
            upper, lower = matrix[p * n + q], matrix[q * n + p]
            for lane in range(size):
                upper[lane] = 0.5 * (upper[lane] + lower[lane])
    for _ in range(_MOST_SWEEPS):
        for p in range(n):
            for q in range(p + 1, n):
                first, last, off = matrix[p * n + p], matrix[q * n + q], matrix[p * n + q]
                for lane in range(size):
                    shift, turn[0, lane], turn[1, lane] = _angle(first[lane], last[lane], off[lane])
                    first[lane] -= shift
                    last[lane] += shift
                    off[lane] = 0.0
                for k in range(n):
                    if k != p and k != q:
                        one, other = min(k, p) * n + max(k, p), min(k, q) * n + max(k, q)
                        _rotate(matrix[one], matrix[other], turn, size)
        if _is_diagonal(matrix, n, size):
            break
    for k in range(n):
        for lane in range(size):
            sums[k, lane] = matrix[k * n + k, lane]
    _sort_and_accumulate(sums, size)


@inline
def map_sums(matrix: Floats, factors: Floats, size: int, sums: Floats) -> None:
    """One-sided Jacobi, which rotates the rows of M until they are orthogonal."""
    n = len(sums)
    turn, products = scratch(2, _LANES), scratch(3, _LANES)
    _make_similar(matrix, factors, n, size)
    for _ in range(_MOST_SWEEPS):
        skewed = 0
        for p in range(n):
            for q in range(p + 1, n):
                for lane in range(size):
                    products[0, lane] = products[1, lane] = products[2, lane] = 0.0
                for k in range(n):
                    one, other = matrix[p * n + k], matrix[q * n + k]
                    for lane in range(size):
                        products[0, lane] += one[lane] * one[lane]
                        products[1, lane] += other[lane] * other[lane]
                        products[2, lane] += one[lane] * other[lane]
                for lane in range(size):
                    first, last, off = products[0, lane], products[1, lane], products[2, lane]
                    skewed += off * off > 1e-26 * first * last + 1e-280
                    _, turn[0, lane], turn[1, lane] = _angle(first, last, off)
                for k in range(n):
                    _rotate(matrix[p * n + k], matrix[q * n + k], turn, size)
        if not skewed:
            break
    for p in range(n):
        for lane in range(size):
            sums[p, lane] = 0.0
        for k in range(n):
            for lane in range(size):
                sums[p, lane] += matrix[p * n + k, lane] ** 2
        for lane in range(size):
            sums[p, lane] = 0.5 * log(sums[p, lane])
    _sort_and_accumulate(sums, size)


@inline
def _angle(first: float, last: float, off: float) -> tuple[float, float, float]:
    """For [[first, off], [off, last]]: how far the diagonal moves, and the cosine and sine."""
    half = 0.5 * (last - first)
    radius = math.sqrt(half * half + off * off + 1e-280)
    side = abs(half) + radius
    signed = off if half >= 0.0 else -off
    shrink = 1.0 / math.sqrt(side * side + off * off)
    return math.copysign(radius - abs(half), half + 0.0), side * shrink, signed * shrink


@inline
def _rotate(one: Floats, other: Floats, turn: Floats, size: int) -> None:
    for lane in range(size):
        x, y, cosine, sine = one[lane], other[lane], turn[0, lane], turn[1, lane]
        one[lane], other[lane] = cosine * x - sine * y, sine * x + cosine * y


@inline
def _is_diagonal(matrix: Floats, n: int, size: int) -> bool:
    excess = scratch(1, _LANES)
    for lane in range(size):
        excess[0, lane] = -1e-270
    for p in range(n):
        for q in range(p, n):
            entry, weight = matrix[p * n + q], -1e-28 if p == q else 1.0
            for lane in range(size):
                excess[0, lane] += weight * entry[lane] * entry[lane]
    unfinished = 0
    for lane in range(size):
        unfinished += excess[0, lane] > 0.0
    return unfinished == 0


@inline
def _make_similar(matrix: Floats, factors: Floats, n: int, size: int) -> None:
    """A ← L A L⁻¹ in place: rows from the top, then columns from the right."""
    for i in range(n):
        for k in range(i, n):
            for j in range(n):
                _mix(matrix[i * n + j], matrix[k * n + j], factors[0, i, k], k == i, size)
    for j in range(n - 1, -1, -1):
        for k in range(j, -1, -1):
            for i in range(n):
                _mix(matrix[i * n + j], matrix[i * n + k], factors[1, k, j], k == j, size)


@inline
def _mix(target: Floats, source: Floats, weight: float, same: bool, size: int) -> None:
    if same:
        for lane in range(size):
            target[lane] *= weight
    else:
        for lane in range(size):
            target[lane] += weight * source[lane]


@inline
def _sort_and_accumulate(values: Floats, size: int) -> None:
    """Partial sums in decreasing order. Exchanges never drop a NaN, so it reaches the last sum."""
    n = len(values)
    for i in range(n):
        top = values[i]
        for j in range(i + 1, n):
            other = values[j]
            for lane in range(size):
                x, y = top[lane], other[lane]
                top[lane], other[lane] = (y if y > x else x), (x if y > x else y)
    for i in range(1, n):
        for lane in range(size):
            values[i, lane] += values[i - 1, lane]
