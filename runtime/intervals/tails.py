"""What is left of exp and cos after the first terms of their series. Both are entire:

    φₖ(x) = Σ xʲ / (j + k)!          = ∫₀¹ wₖ(t) exp(xt) dt,    φ₁(x) = (eˣ - 1) / x,
    ψₖ(x) = Σ (-x²)ʲ / (2j + k)!     = ∫₀¹ wₖ(t) cos(xt) dt,    ψ₁(x) = sin(x) / x,

with wₖ(t) = (1 - t)ᵏ⁻¹ / (k - 1)!. A removable 0/0 is written in these, for 1 ≤ k ≤ 16.
"""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.expansions import linearise
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, give_up
from runtime.intervals.rounding import CHAIN, EPSILON, LIBRARY, TINY, above, down, up
from runtime.jit import strict_kernel, strict_part


@strict_part
def phi(order: int, x: Floats) -> Floats:
    return _enclose(False, order, x)


@strict_part
def psi(order: int, x: Floats) -> Floats:
    return _enclose(True, order, x)


@strict_part
def phi_at(order: int, x: float) -> float:
    return _tail(False, order, x)[0]


@strict_part
def psi_at(order: int, x: float) -> float:
    return _tail(True, order, x)[0]


@strict_kernel
def _enclose(is_wave: bool, order: int, x: Floats) -> Floats:
    out, k = np.empty_like(x), float(order)
    for box in range(len(x)):
        low, high = x[box, LOW], x[box, HIGH]
        if x[box, ERROR] == math.inf or not (is_wave or high < 700.0):
            give_up(out, box, x, box)
            continue
        m = min(max(x[box, CENTRE], low), high)
        value, value_error = _tail(is_wave, order, m)
        first, first_error = _tail(is_wave, order + 1, m)
        if is_wave:
            # ψₖ' = x (k ψₖ₊₂ - ψₖ₊₁); by the integral, |ψₖ| ≤ 1/k! and |ψₖ''| ≤ 2/(k + 2)!.
            second, second_error = _tail(is_wave, order + 2, m)
            slope = m * (k * second - first)
            doubt = abs(m) * (k * second_error + first_error)
            greatest = up(1.0 / _factorial(order))
            concave = convex = up(2.0 / _factorial(order + 2))
            least = -greatest
        else:
            # φₖ' = φₖ - k φₖ₊₁; by the integral, φₖ and φₖ'' are positive and rising.
            slope, doubt = value - k * first, value_error + k * first_error
            least, least_error = _tail(is_wave, order, low)
            greatest, error = _tail(is_wave, order, high)
            first, first_error = _tail(is_wave, order + 1, high)
            second, second_error = _tail(is_wave, order + 2, high)
            bend = greatest - 2.0 * k * first + k * (k + 1.0) * second
            bend_error = error + 2.0 * k * first_error + k * (k + 1.0) * second_error
            concave, convex = 0.0, up(bend + above(bend_error))
            least, greatest = down(least - least_error), up(greatest + error)
        extra = above(value_error + doubt * max(high - m, m - low))
        linearise(out, box, x, m, (value, slope, concave, convex, least, greatest), extra)
    return out


@strict_part
def _tail(is_wave: bool, order: int, x: float) -> tuple[float, float]:
    """ψₖ(x) or φₖ(x), and a bound on its error that also covers a few more operations on it."""
    z, stride = (-x * x, 2) if is_wave else (x, 1)
    if abs(x) < 1.0:
        # Horner's rule, with partial sums between 0 and 2. What is left out is below 1/20!.
        value = 1.0
        for j in range(18 // stride, 0, -1):
            top = order + stride * j
            value = 1.0 + value * z / (top * (top - 1) if is_wave else top)
        return value / _factorial(order), CHAIN / _factorial(order)
    first = order % stride
    value = math.exp(x) if not is_wave else math.sin(x) / x if first else math.cos(x)
    error = LIBRARY * abs(value) + TINY
    for j in range(first, order, stride):
        term = 1.0 / _factorial(j)
        error = above((error + 4.0 * EPSILON * (abs(value) + term)) / abs(z))
        value = (value - term) / z
    return value, error + LIBRARY * abs(value) if abs(z) < math.inf else math.inf


@strict_part
def _factorial(order: int) -> float:
    """Exact up to 22!."""
    product = 1.0
    for j in range(2, order + 1):
        product *= j
    return product
