"""Elementary functions that give the same bits on every machine. It stands in for `math`.

A platform's own may round otherwise where the processor has fused multiply-add. These use only
what IEEE 754 rounds correctly, and are as accurate as `runtime.intervals.rounding` asks.
"""

import math
from math import nan as nan
from math import sqrt as sqrt

import numpy as np

from runtime.jit import strict_part

# Sums for ln 2 and π/2. All but the last term of each are short, so their multiples are exact.
_LN_2 = 0.6931471803691238, 1.9082149292705877e-10
_HALF_PI = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32


@strict_part
def exp(x: float) -> float:
    if not -800.0 < x < 709.0:
        return 0.0 if x < 0.0 else x * math.inf
    k = np.rint(x / _LN_2[0])
    r, total = (x - k * _LN_2[0]) - k * _LN_2[1], 1.0
    for j in range(16, 0, -1):
        total = 1.0 + total * r / j
    return math.ldexp(total, int(k))


@strict_part
def log(x: float) -> float:
    if not 0.0 < x < math.inf:
        return nan
    m, k = math.frexp(x)
    if m < 0.7071:
        m, k = 2.0 * m, k - 1
    return k * _LN_2[0] + (k * _LN_2[1] + 2.0 * _odd_series((m - 1.0) / (m + 1.0), 1.0))


@strict_part
def sin(x: float) -> float:
    return _wave(x, 0)


@strict_part
def cos(x: float) -> float:
    return _wave(x, 1)


@strict_part
def cosh(x: float) -> float:
    return 0.5 * (exp(x) + exp(-x))


@strict_part
def tanh(x: float) -> float:
    if abs(x) < 0.75:
        return x * _even_series(x * x, 1) / _even_series(x * x, 0)
    return math.copysign(1.0 - 2.0 / (exp(2.0 * abs(x)) + 1.0), x)


@strict_part
def atan(x: float) -> float:
    t = abs(x) if abs(x) <= 1.0 else 1.0 / abs(x)
    angle = 2.0 * _odd_series(t / (1.0 + sqrt(1.0 + t * t)), -1.0)
    return math.copysign(angle if abs(x) <= 1.0 else 0.5 * math.pi - angle, x)


@strict_part
def asinh(x: float) -> float:
    root = sqrt(1.0 + x * x)
    if abs(x) <= 1.0:
        return 2.0 * _odd_series(x / (1.0 + root), 1.0)
    return math.copysign(log(abs(x) + root), x)


@strict_part
def _wave(x: float, quarters: int) -> float:
    """sin(x + quarters · π/2). NaN where x is too large to be brought near 0 exactly."""
    if not abs(x) < 1e6:
        return nan
    k = np.rint(x / _HALF_PI[0])
    for term in _HALF_PI:
        x -= k * term
    quarters = (int(k) + quarters) % 4
    value = _even_series(-x * x, 0) if quarters % 2 else x * _even_series(-x * x, 1)
    return -value if quarters >= 2 else value


@strict_part
def _even_series(z: float, first: int) -> float:
    """Σ zʲ / (2j + first)!, for |z| < 0.7 and `first` 0 or 1."""
    total = 1.0
    for j in range(10, 0, -1):
        total = 1.0 + total * z / ((2 * j + first) * (2 * j + first - 1))
    return total


@strict_part
def _odd_series(x: float, sign: float) -> float:
    """atanh x with the sign 1, and atan x with -1; for |x| < 0.42."""
    total = 0.0
    for j in range(22, -1, -1):
        total = 1.0 / (2 * j + 1) + sign * x * x * total
    return x * total
