"""Elementary functions of a Taylor model, by Taylor's theorem with a bounded second derivative."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, SLOPES, finish, give_up
from runtime.intervals.rounding import CHAIN, LIBRARY, TINY, above, library_down, library_up
from runtime.jit import strict_kernel, strict_part

EXP, LOG, RECIPROCAL, SIN, COS, TANH, ATAN, ASINH, ASIN = range(9)

# f(m), f'(m); the most that f'' goes below and above zero; the least and greatest f.
Expansion = tuple[float, float, float, float, float, float]


@strict_kernel
def expand(function: int, x: Floats) -> Floats:
    """f(x) = f(m) + f'(m)(x - m) + ½ f''(ξ)(x - m)², about the centre m."""
    out = np.empty_like(x)
    for box in range(len(x)):
        low, high = x[box, LOW], x[box, HIGH]
        if function == ASIN:
            low, high = max(low, -1.0), min(high, 1.0)
        if x[box, ERROR] == math.inf or not _is_defined(function, low, high):
            give_up(out, box, x, box)
            continue
        m = min(max(x[box, CENTRE], low), high)
        linearise(out, box, x, m, _expansion(function, m, low, high), 0.0)
    return out


@strict_part
def linearise(out: Floats, box: int, x: Floats, m: float, about: Expansion, extra: float) -> None:
    """One box's model of f(x), from f's expansion about m, with `extra` more error."""
    d = (x.shape[1] - SLOPES) // 2
    value, slope, concave, convex, least, greatest = about
    reach = above(max(x[box, HIGH] - m, m - x[box, LOW]))
    below = above(0.5 * above(above(concave) * reach) * reach)
    over = above(0.5 * above(above(convex) * reach) * reach)
    offset, spread, moved = x[box, CENTRE] - m, 0.0, TINY
    for k in range(SLOPES, SLOPES + d):
        out[box, k] = slope * x[box, k]
        spread += abs(out[box, k])
        moved += abs(x[box, k]) + x[box, k + d]
    bent = min(0.5 * (over + below), 1e300)
    for k in range(SLOPES, SLOPES + d):
        share = (abs(x[box, k]) + x[box, k + d]) / moved
        out[box, k + d] = abs(slope) * x[box, k + d] + bent * share
    out[box, CENTRE] = value + slope * offset + 0.5 * (over - below)
    extent = moved + x[box, ERROR] + abs(offset)
    rounding = LIBRARY * abs(value) + (CHAIN * abs(slope) + TINY) * extent
    error = above(abs(slope) * x[box, ERROR] + 0.5 * (over + below) + rounding + extra)
    finish(out, box, error, spread, library_down(least), library_up(greatest))


@strict_part
def _is_defined(function: int, low: float, high: float) -> bool:
    if function == LOG:
        return low > 0.0
    if function == RECIPROCAL:
        return low > 0.0 or high < 0.0
    return low <= high


@strict_part
def _expansion(function: int, m: float, low: float, high: float) -> Expansion:
    nearest, farthest = max(low, -high, 0.0), max(-low, high)
    negative, positive = 1.0 if low < 0.0 else 0.0, 1.0 if high > 0.0 else 0.0
    if function == EXP:
        value, greatest = math.exp(m), math.exp(high)
        return value, value, 0.0, greatest, math.exp(low), greatest
    if function == LOG:
        return math.log(m), 1.0 / m, 1.0 / low / low, 0.0, math.log(low), math.log(high)
    if function == RECIPROCAL:
        bend = 2.0 / nearest / nearest / nearest
        return 1.0 / m, -1.0 / m / m, negative * bend, positive * bend, 1.0 / high, 1.0 / low
    if function == SIN or function == COS:  # noqa: SIM109
        return _wave(function, m, low, high)
    if function == TANH:
        bend = min(0.77, 2.0 / math.cosh(nearest) ** 2)
        value, slope = math.tanh(m), 1.0 / math.cosh(m) ** 2
        return value, slope, positive * bend, negative * bend, math.tanh(low), math.tanh(high)
    if function == ATAN:
        bend = min(0.65, 2.0 * farthest / (1.0 + min(nearest, 1e50) ** 2) ** 2)
        value, slope = math.atan(m), 1.0 / (1.0 + m * m)
        return value, slope, positive * bend, negative * bend, math.atan(low), math.atan(high)
    if function == ASINH:
        bend = min(0.39, farthest / math.hypot(1.0, min(nearest, 1e50)) ** 3)
        value, slope = math.asinh(m), 1.0 / math.hypot(1.0, m)
        return value, slope, positive * bend, negative * bend, math.asinh(low), math.asinh(high)
    bend = farthest / math.sqrt((1.0 - farthest) * (1.0 + farthest)) ** 3
    value, slope = math.asin(m), 1.0 / math.sqrt((1.0 - m) * (1.0 + m))
    return value, slope, negative * bend, positive * bend, math.asin(low), math.asin(high)


@strict_part
def _wave(function: int, m: float, low: float, high: float) -> Expansion:
    """Over less than π, a sine turns at most once, and only if its slope changes sign."""
    value, slope = _wave_at(function, m)
    least, greatest = -1.0, 1.0
    if high - low < 3.0:
        first, first_slope = _wave_at(function, low)
        last, last_slope = _wave_at(function, high)
        if not first_slope >= 0.0 >= last_slope:
            greatest = max(first, last)
        if not first_slope <= 0.0 <= last_slope:
            least = min(first, last)
    return value, slope, max(greatest, 0.0), max(-least, 0.0), least, greatest


@strict_part
def _wave_at(function: int, x: float) -> tuple[float, float]:
    return (math.sin(x), math.cos(x)) if function == SIN else (math.cos(x), -math.sin(x))
