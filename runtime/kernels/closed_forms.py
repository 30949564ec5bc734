"""Growth sums in closed form for one to three states, accurate where eigenvalues meet.

Each function reads the Jacobians A (n², lanes), which it may overwrite, and fills `sums`
(n, lanes) with the partial sums of ln σᵢ(M) for a map, or of λᵢ((M + Mᵀ)/2) for a flow. Here
M = L A L⁻¹, and `factors` holds L and L⁻¹, which are upper triangular with p = LᵀL. For a map,
the last row of `sums` comes in holding det A.
"""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.jit import inline
from runtime.kernels.lanes import log, log_magnitudes, scratch

Numbers = tuple[float, ...]

# A guess, good to 2e-9, at the largest root of x³ - 3x - q for q in [0, 2].
_GUESS = tuple(
    np.polynomial.Chebyshev.interpolate(lambda q: 2 * np.cos(np.arccos(q / 2) / 3), 8, [0, 2])
    .convert(kind=np.polynomial.Polynomial)
    .coef.round(12)
)
_LANES = 128  # the most that a block of three states holds


@inline
def map_sums_1(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    for lane in range(size):
        sums[0, lane] = log(abs(jacobian[0, lane]))


@inline
def flow_sums_1(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    for lane in range(size):
        sums[0, lane] = jacobian[0, lane]


@inline
def map_sums_2(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    for lane in range(size):
        a, b, c, d = _similar_2(jacobian, factors, lane)
        conformal = math.sqrt((a + d) ** 2 + (b - c) ** 2)
        sums[0, lane] = 0.5 * (conformal + math.sqrt((a - d) ** 2 + (b + c) ** 2))
    for lane in range(size):
        sums[0, lane] = log(sums[0, lane])
    log_magnitudes(sums[1], size)


@inline
def flow_sums_2(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    for lane in range(size):
        a, b, c, d = _similar_2(jacobian, factors, lane)
        sums[0, lane] = 0.5 * (a + d + math.sqrt((a - d) ** 2 + (b + c) ** 2))
        sums[1, lane] = jacobian[0, lane] + jacobian[3, lane]


@inline
def map_sums_3(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    """σ₁ is the norm of M, and σ₁σ₂ the norm of its matrix of cofactors."""
    gram, scales = scratch(6, _LANES), scratch(1, _LANES)
    for lane in range(size):
        m = _similar_3(jacobian, factors, lane)
        scale = 1e-300
        for entry in range(9):
            scale += abs(m[entry])
        scales[0, lane] = scale
        shrink = 1.0 / scale
        for entry in range(9):
            jacobian[entry, lane] = m[entry] * shrink
    for k in range(2):
        for lane in range(size):
            a, b, c, d, e, f, g, h, i = _entries_3(jacobian, lane)
            gram[0, lane], gram[3, lane] = a * a + b * b + c * c, a * d + b * e + c * f
            gram[1, lane], gram[4, lane] = d * d + e * e + f * f, a * g + b * h + c * i
            gram[2, lane], gram[5, lane] = g * g + h * h + i * i, d * g + e * h + f * i
            jacobian[0, lane], jacobian[1, lane] = e * i - f * h, f * g - d * i
            jacobian[2, lane], jacobian[3, lane] = d * h - e * g, c * h - b * i
            jacobian[4, lane], jacobian[5, lane] = a * i - c * g, b * g - a * h
            jacobian[6, lane], jacobian[7, lane] = b * f - c * e, c * d - a * f
            jacobian[8, lane] = a * e - b * d
        _extreme_eigenvalues(gram, size)
        for lane in range(size):
            sums[k, lane] = 0.5 * log(gram[0, lane]) + (k + 1) * log(scales[0, lane])
    log_magnitudes(sums[2], size)


@inline
def flow_sums_3(jacobian: Floats, factors: Floats, size: int, sums: Floats) -> None:
    symmetric = scratch(6, _LANES)
    for lane in range(size):
        a, b, c, d, e, f, g, h, i = _similar_3(jacobian, factors, lane)
        symmetric[0, lane], symmetric[1, lane], symmetric[2, lane] = a, e, i
        symmetric[3, lane], symmetric[4, lane] = 0.5 * (b + d), 0.5 * (c + g)
        symmetric[5, lane] = 0.5 * (f + h)
        sums[2, lane] = jacobian[0, lane] + jacobian[4, lane] + jacobian[8, lane]
    _extreme_eigenvalues(symmetric, size)
    for lane in range(size):
        sums[0, lane], sums[1, lane] = symmetric[0, lane], sums[2, lane] - symmetric[1, lane]


@inline
def _extreme_eigenvalues(matrix: Floats, size: int) -> None:
    """Put λ₁ and λ₃ in the first rows of symmetric matrices given as (11, 22, 33, 12, 13, 23).

    Shifted and scaled to B, with tr B = 0 and |B|² = 6, the eigenvalues solve x³ - 3x = det B.
    The root farthest from zero is simple, so Newton's method finds it fully. The gap between the
    other two is √2 |B² - 2I - ½ det(B) B| / (x² - 1), a norm, which loses no digits as it closes.
    The three short loops overlap better in the processor than one long one would.
    """
    kept = scratch(3, _LANES)
    for lane in range(size):
        mean = (matrix[0, lane] + matrix[1, lane] + matrix[2, lane]) * (1 / 3)
        a, b = matrix[0, lane] - mean, matrix[1, lane] - mean
        d, e, f = matrix[3, lane], matrix[4, lane], matrix[5, lane]
        radius = math.sqrt((a * a + a * b + b * b + (d * d + e * e + f * f)) * (1 / 3) + 1e-300)
        matrix[0, lane], matrix[1, lane] = a, b
        kept[0, lane], kept[1, lane], kept[2, lane] = mean, radius, 1.0 / radius
    for lane in range(size):
        shrink = kept[2, lane]
        a, b = matrix[0, lane] * shrink, matrix[1, lane] * shrink
        d, e, f = matrix[3, lane] * shrink, matrix[4, lane] * shrink, matrix[5, lane] * shrink
        c = -a - b
        # The cofactors of B, which are B² - 3I.
        aa, bb, dd, ee, ff = (
            b * c - f * f,
            a * c - e * e,
            e * f - c * d,
            d * f - b * e,
            d * e - a * f,
        )
        half = 0.5 * (a * aa + d * dd + e * ee)
        aa, bb = aa + 1.0 - half * a, bb + 1.0 - half * b
        dd, ee, ff = dd - half * d, ee - half * e, ff - half * f
        matrix[0, lane] = 2.0 * half
        matrix[1, lane] = aa * aa + aa * bb + bb * bb + (dd * dd + ee * ee + ff * ff)
    g = _GUESS
    for lane in range(size):
        determinant = matrix[0, lane]
        q = abs(determinant)
        qq = q * q
        even = g[0] + qq * (g[2] + qq * (g[4] + qq * (g[6] + qq * g[8])))
        x = even + q * (g[1] + qq * (g[3] + qq * (g[5] + qq * g[7])))
        flat = 1.0 / (x * x - 1.0)
        step = (x * (x * x - 3.0) - q) * flat * (1 / 3)
        flat += 2.0 * x * step * flat * flat  # 1 / (x² - 1), moved along with x
        x -= step
        other = 0.5 * x + math.sqrt(matrix[1, lane]) * flat
        matrix[0, lane] = kept[0, lane] + kept[1, lane] * (x if determinant > 0.0 else other)
        matrix[1, lane] = kept[0, lane] - kept[1, lane] * (other if determinant > 0.0 else x)


@inline
def _similar_2(jacobian: Floats, factors: Floats, lane: int) -> Numbers:
    shear, ratio = factors[0, 0, 1] * factors[1, 0, 0], factors[0, 1, 1] * factors[1, 0, 0]
    c, d = jacobian[2, lane], jacobian[3, lane]
    a, b = jacobian[0, lane] + shear * c, jacobian[1, lane] + shear * d
    return a, (b - shear * a) * (1.0 / ratio), c * ratio, d - shear * c


@inline
def _similar_3(jacobian: Floats, factors: Floats, lane: int) -> Numbers:
    """L is a diagonal matrix times one with a unit diagonal, which is applied first."""
    a, b, c, d, e, f, g, h, i = _entries_3(jacobian, lane)
    u, v = factors[0, 0, 1] * factors[1, 0, 0], factors[0, 0, 2] * factors[1, 0, 0]
    w = factors[0, 1, 2] * factors[1, 1, 1]
    a, b, c = a + u * d + v * g, b + u * e + v * h, c + u * f + v * i
    d, e, f = d + w * g, e + w * h, f + w * i
    b, e, h = b - u * a, e - u * d, h - u * g
    c, f, i = c - v * a - w * b, f - v * d - w * e, i - v * g - w * h
    b, d = b * (factors[0, 0, 0] * factors[1, 1, 1]), d * (factors[0, 1, 1] * factors[1, 0, 0])
    c, g = c * (factors[0, 0, 0] * factors[1, 2, 2]), g * (factors[0, 2, 2] * factors[1, 0, 0])
    f, h = f * (factors[0, 1, 1] * factors[1, 2, 2]), h * (factors[0, 2, 2] * factors[1, 1, 1])
    return a, b, c, d, e, f, g, h, i


@inline
def _entries_3(matrix: Floats, lane: int) -> Numbers:
    a, b, c = matrix[0, lane], matrix[1, lane], matrix[2, lane]
    d, e, f = matrix[3, lane], matrix[4, lane], matrix[5, lane]
    return a, b, c, d, e, f, matrix[6, lane], matrix[7, lane], matrix[8, lane]
