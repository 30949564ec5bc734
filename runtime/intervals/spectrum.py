"""Proven upper bounds on the eigenvalues and singular values of one small matrix.

Jacobi's iteration proposes a decomposition; only its checked residual is relied on.
Nothing is allocated: `work` is scratch space of shape (3, n, n).
"""

import math

from runtime.arrays import Floats
from runtime.intervals.rounding import EPSILON, above, up
from runtime.jit import strict_kernel, strict_part

VECTORS, _DIAGONAL, _GRAM = range(3)


@strict_kernel
def spectrum_above(matrix: Floats, singular: bool, work: Floats, bounds: Floats) -> None:
    """Fill `bounds` with decreasing bounds on singular values, or a symmetric matrix's eigenvalues.

    Approximate (right) vectors are left in the columns of work[VECTORS].
    """
    n = len(bounds)
    squares = 0.0
    for i in range(n):
        for j in range(i + 1):
            entry = matrix[i, j]
            if singular:
                entry = 0.0
                for k in range(n):
                    entry += matrix[k, i] * matrix[k, j]
            work[_GRAM, i, j] = work[_GRAM, j, i] = entry
            work[_DIAGONAL, i, j] = work[_DIAGONAL, j, i] = entry
            work[VECTORS, i, j] = work[VECTORS, j, i] = 1.0 if i == j else 0.0
        squares += work[_GRAM, i, i]
    _diagonalise(work, bounds)

    # Weyl: the residual moves each eigenvalue by at most its norm. Ostrowski: V D Vᵀ has the
    # eigenvalues of D, each times a number between the extreme eigenvalues of VᵀV.
    residual = 0.0
    for i in range(n):
        for j in range(n):
            entry, size = work[_GRAM, i, j], abs(work[_GRAM, i, j])
            for k in range(n):
                term = work[VECTORS, i, k] * bounds[k] * work[VECTORS, j, k]
                entry -= term
                size += abs(term)
            residual += abs(entry) + (n + 2) * EPSILON * size
    if singular:
        residual += n * EPSILON * squares  # from forming the Gram matrix
    skew = skewness(work[VECTORS])
    for i in range(n):
        bound = up(bounds[i] + above(residual + abs(bounds[i]) * skew))
        if not abs(bound) < math.inf:
            bound = math.inf
        bounds[i] = up(math.sqrt(max(bound, 0.0))) if singular else bound


@strict_part
def skewness(vectors: Floats) -> float:
    """A bound on the norm of VᵀV - I."""
    n = len(vectors)
    total = 0.0
    for i in range(n):
        for j in range(n):
            entry = -1.0 if i == j else 0.0
            size = abs(entry)
            for k in range(n):
                entry += vectors[k, i] * vectors[k, j]
                size += abs(vectors[k, i] * vectors[k, j])
            total += abs(entry) + (n + 1) * EPSILON * size
    return above(total)


@strict_part
def _diagonalise(work: Floats, values: Floats) -> None:
    """Cyclic Jacobi on work[_DIAGONAL], then `values` and the vectors in decreasing order."""
    n = len(values)
    for _ in range(30):
        rotated = False
        for p in range(n):
            for q in range(p + 1, n):
                first, last, off = (
                    work[_DIAGONAL, p, p],
                    work[_DIAGONAL, q, q],
                    work[_DIAGONAL, p, q],
                )
                if not abs(off) > 1e-16 * (abs(first) + abs(last)) + 1e-150:
                    continue
                rotated = True
                half = 0.5 * (last - first)
                t = off / (half + math.copysign(math.sqrt(half * half + off * off), half))
                c = 1.0 / math.sqrt(1.0 + t * t)
                for k in range(n):
                    x, y = work[VECTORS, k, p], work[VECTORS, k, q]
                    work[VECTORS, k, p], work[VECTORS, k, q] = c * (x - t * y), c * (y + t * x)
                    x, y = work[_DIAGONAL, k, p], work[_DIAGONAL, k, q]
                    if k != p and k != q:
                        work[_DIAGONAL, k, p] = work[_DIAGONAL, p, k] = c * (x - t * y)
                        work[_DIAGONAL, k, q] = work[_DIAGONAL, q, k] = c * (y + t * x)
                work[_DIAGONAL, p, p], work[_DIAGONAL, q, q] = first - t * off, last + t * off
                work[_DIAGONAL, p, q] = work[_DIAGONAL, q, p] = 0.0
        if not rotated:
            break
    for i in range(n):
        values[i] = work[_DIAGONAL, i, i]
    for i in range(n):
        for j in range(i + 1, n):
            if values[j] > values[i]:
                values[i], values[j] = values[j], values[i]
                for k in range(n):
                    x, y = work[VECTORS, k, i], work[VECTORS, k, j]
                    work[VECTORS, k, i], work[VECTORS, k, j] = y, x
