"""The functions that a rule may use, on Taylor models."""

import math

from runtime.arrays import Floats
from runtime.intervals import expansions
from runtime.intervals.arithmetic import add, is_whole, mul, neg, square, sub
from runtime.intervals.expansions import expand
from runtime.intervals.models import ERROR, HIGH, LOW, exact, flatten, give_up, near, row
from runtime.intervals.rounding import library_up
from runtime.jit import strict_kernel, strict_part


@strict_part
def exp(x: Floats) -> Floats:
    return expand(expansions.EXP, x)


@strict_part
def log(x: Floats) -> Floats:
    return expand(expansions.LOG, x)


@strict_part
def sin(x: Floats) -> Floats:
    return expand(expansions.SIN, x)


@strict_part
def cos(x: Floats) -> Floats:
    return expand(expansions.COS, x)


@strict_part
def tanh(x: Floats) -> Floats:
    return expand(expansions.TANH, x)


@strict_part
def atan(x: Floats) -> Floats:
    return expand(expansions.ATAN, x)


@strict_part
def asinh(x: Floats) -> Floats:
    return expand(expansions.ASINH, x)


@strict_part
def asin(x: Floats) -> Floats:
    """The arcsine, on the part of each box where it is real."""
    return expand(expansions.ASIN, x)


@strict_part
def div(x: Floats, y: Floats) -> Floats:
    return mul(x, expand(expansions.RECIPROCAL, y))


@strict_part
def tan(x: Floats) -> Floats:
    return div(sin(x), cos(x))


@strict_part
def acos(x: Floats) -> Floats:
    return sub(near(0.5 * math.pi, x), asin(x))


@strict_part
def sinh(x: Floats) -> Floats:
    return mul(exact(0.5, x), sub(exp(x), exp(neg(x))))


@strict_part
def cosh(x: Floats) -> Floats:
    return mul(exact(0.5, x), add(exp(x), exp(neg(x))))


@strict_part
def acosh(x: Floats) -> Floats:
    return log(add(x, power(sub(square(x), exact(1.0, x)), exact(0.5, x))))


@strict_part
def atanh(x: Floats) -> Floats:
    one = exact(1.0, x)
    return mul(exact(0.5, x), sub(log(add(one, x)), log(sub(one, x))))


@strict_part
def power(x: Floats, y: Floats) -> Floats:
    """x to the y. Unless y is whole, on the part of each box where x ≥ 0."""
    if not is_whole(y):
        return _near_zero(exp(mul(y, log(x))), x, y)
    exponent = int(y[0, LOW])
    if exponent == 0:
        return exact(1.0, x)
    result = x
    bit = 1
    while 2 * bit <= abs(exponent):
        bit *= 2
    while bit > 1:
        bit //= 2
        result = square(result)
        if abs(exponent) & bit:
            result = mul(result, x)
    return result if exponent > 0 else expand(expansions.RECIPROCAL, result)


@strict_kernel
def _near_zero(out: Floats, x: Floats, y: Floats) -> Floats:
    """Mend exp(y log x) on boxes where x reaches zero, at which a positive power is still real."""
    for box in range(len(out)):
        i, j = row(x, box), row(y, box)
        if not (x[i, LOW] <= 0.0 <= x[i, HIGH] and y[j, LOW] > 0.0):
            continue
        if x[i, ERROR] + y[j, ERROR] == math.inf:
            continue
        if x[i, LOW] < 0.0 and y[j, HIGH] // 1.0 >= y[j, LOW]:
            continue  # y may be whole, and then the negative x count too
        give_up(out, box, x, i)
        greatest = max(math.pow(x[i, HIGH], y[j, LOW]), math.pow(x[i, HIGH], y[j, HIGH]))
        out[box, LOW], out[box, HIGH] = 0.0, library_up(greatest)
        flatten(out, box)
    return out
