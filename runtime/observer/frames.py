"""The frame of a box: its columns A are the directions of the sides, and its `dual` W is near A⁻¹.

It turns with the orbit, as in the QR method for the Lyapunov exponents. Any frame would be sound.
"""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.rounding import EPSILON, above
from runtime.jit import strict_kernel, strict_part

_ALIGNED = 1.0 - 2.0**-15  # the cosine from which a side counts as lying along the flow
_MOST_SLANTED = 32.0


@strict_kernel
def next_frame(slopes: Floats, velocity: Floats, growth: Floats, is_first: bool) -> Floats:
    """A and W (2, n, n), for the image of a box whose sides have become the columns of `slopes`.

    An autonomous flow carries its `velocity` along exactly. So while the first side lies along
    that, the growing sides keep their slant towards it, and no side need be lengthened to hold
    another. The velocity is 0 for any other system.
    """
    n, columns = len(slopes), slopes.copy()
    first, along, cosine = _unit(slopes[:, 0]), _unit(velocity), 0.0
    for i in range(n):
        cosine += first[i] * along[i]
    is_aligned = abs(cosine) > (0.0 if is_first else _ALIGNED)
    for i in range(n if is_aligned else 0):
        columns[i, 0] = along[i]
    dual, frame = _transposed_q(columns), np.empty((2, n, n))
    for i in range(n):
        for j in range(n):
            frame[0, i, j], frame[1, i, j] = dual[j, i], dual[i, j]
    for j in range(1, n if is_aligned else 0):
        ahead = across = 0.0
        for i in range(n):
            ahead, across = ahead + dual[0, i] * slopes[i, j], across + dual[j, i] * slopes[i, j]
        if growth[j] > 1.0 and abs(ahead) < _MOST_SLANTED * abs(across):
            for i in range(n):
                frame[0, i, j] += ahead / across * dual[0, i]
                frame[1, 0, i] -= ahead / across * dual[j, i]
    return frame


@strict_part
def doubt_of(frame: Floats) -> float:
    """Per unit of the sides' sum, a bound on |W⁻¹y - Ay| and on |y - WAy|, with room for the
    rounding of products with A and W. It is NaN unless WA is near the identity."""
    n, defect, size = frame.shape[1], 0.0, 1.0
    for i in range(n):
        for j in range(n):
            entry, terms = -1.0 if i == j else 0.0, 1.0
            for k in range(n):
                entry += frame[1, i, k] * frame[0, k, j]
                terms += abs(frame[1, i, k] * frame[0, k, j])
            defect += abs(entry) + (n + 4) * EPSILON * terms
            size += abs(frame[0, i, j])
    return above(2.0 * defect * size) if defect < 1e-6 else math.nan


@strict_part
def _unit(vector: Floats) -> Floats:
    """0 stays 0."""
    unit, size, square = np.zeros(len(vector)), 0.0, 0.0
    for i in range(len(vector)):
        size = max(size, abs(vector[i]))
    for i in range(len(vector) if size > 0.0 else 0):
        unit[i] = vector[i] / size
        square += unit[i] * unit[i]
    for i in range(len(vector) if size > 0.0 else 0):
        unit[i] /= math.sqrt(square)
    return unit


@strict_part
def _transposed_q(matrix: Floats) -> Floats:
    """Of its QR decomposition, by Givens's rotations. The matrix may be singular."""
    n = len(matrix)
    both = np.zeros((n, 2 * n))  # R, and beside it Qᵀ
    for i in range(n):
        both[i, n + i] = 1.0
        for j in range(n):
            both[i, j] = matrix[i, j]
    for j in range(n):
        for i in range(j + 1, n):
            turn = _unit(both[j : i + 1 : i - j, j])
            a, b = turn[0], turn[1]
            for k in range(2 * n if a or b else 0):
                upper, lower = both[j, k], both[i, k]
                both[j, k], both[i, k] = a * upper + b * lower, a * lower - b * upper
    return both[:, n:]
