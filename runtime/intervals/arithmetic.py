"""Sums and products of Taylor models, rounded outward."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.models import (
    CENTRE,
    ERROR,
    HIGH,
    LOW,
    SLOPES,
    exact,
    finish,
    give_up,
    row,
    store,
)
from runtime.intervals.rounding import EPSILON, above, down, up
from runtime.jit import strict_kernel, strict_part


@strict_kernel
def add(x: Floats, y: Floats) -> Floats:
    return _combine(x, y, 1.0)


@strict_kernel
def sub(x: Floats, y: Floats) -> Floats:
    return _combine(x, y, -1.0)


@strict_kernel
def neg(x: Floats) -> Floats:
    out = x.copy()
    d = (x.shape[1] - SLOPES) // 2
    for box in range(len(x)):
        out[box, CENTRE] = -x[box, CENTRE]
        out[box, LOW], out[box, HIGH] = -x[box, HIGH], -x[box, LOW]
        for k in range(SLOPES, SLOPES + d):
            out[box, k] = -x[box, k]
    return out


@strict_kernel
def mul(x: Floats, y: Floats) -> Floats:
    if is_whole(x) and is_whole(y):
        return exact(x[0, CENTRE] * y[0, CENTRE], x)
    d = (x.shape[1] - SLOPES) // 2
    out = np.empty((max(len(x), len(y)), x.shape[1]))
    for box in range(len(out)):
        i, j = row(x, box), row(y, box)
        a, b, a_error, b_error = x[i, CENTRE], y[j, CENTRE], x[i, ERROR], y[j, ERROR]
        if a_error == math.inf:
            give_up(out, box, x, i)
            continue
        if b_error == math.inf:
            give_up(out, box, y, j)
            continue
        a_spread = b_spread = spread = squares = square_sizes = 0.0
        for k in range(SLOPES, SLOPES + d):
            slope, square = a * y[j, k] + b * x[i, k], x[i, k] * y[j, k]
            out[box, k] = slope
            spread += abs(slope)
            a_spread += abs(x[i, k])
            b_spread += abs(y[j, k])
            squares += square
            square_sizes += abs(square)
        a_reach, b_reach = a_spread + a_error, b_spread + b_error
        for k in range(SLOPES, SLOPES + d):
            a_blame, b_blame = x[i, k + d], y[j, k + d]
            crossed = (abs(x[i, k]) + a_blame) * b_reach + (abs(y[j, k]) + b_blame) * a_reach
            out[box, k + d] = abs(a) * b_blame + abs(b) * a_blame + 0.5 * crossed
        # Each ε² lies in ½ ± ½, so half of its coefficient moves from the error to the centre.
        out[box, CENTRE] = a * b + 0.5 * squares
        error = a_reach * b_reach - 0.5 * square_sizes + abs(a) * b_error + abs(b) * a_error
        rounding = 2.0 * EPSILON * (abs(a * b) + abs(a) * b_spread + abs(b) * a_spread)
        p, q = x[i, LOW] * y[j, LOW], x[i, LOW] * y[j, HIGH]
        r, s = x[i, HIGH] * y[j, LOW], x[i, HIGH] * y[j, HIGH]
        low, high = down(min(min(p, q), min(r, s))), up(max(max(p, q), max(r, s)))
        finish(out, box, above(error + rounding), spread, low, high)
    return out


@strict_kernel
def square(x: Floats) -> Floats:
    """x · x, which unlike a product is known not to be negative."""
    out = mul(x, x)
    for box in range(len(x)):
        nearest = max(x[box, LOW], -x[box, HIGH], 0.0)
        if out[box, ERROR] < math.inf:
            out[box, LOW] = max(out[box, LOW], down(nearest * nearest), 0.0)
    return out


@strict_kernel
def matmul(left: Floats, right: Floats) -> Floats:
    """The product of two matrices of models, each (n², boxes, width) in row-major order."""
    n = round(math.sqrt(len(left)))
    out = np.zeros((n * n, max(left.shape[1], right.shape[1]), left.shape[2]))
    left_used, right_used = _nonzero(left), _nonzero(right)
    for i in range(n):
        for j in range(n):
            first = True
            for k in range(n):
                if left_used[i * n + k] and right_used[k * n + j]:
                    term = mul(left[i * n + k], right[k * n + j])
                    store(out, i * n + j, term if first else add(out[i * n + j], term))
                    first = False
    return out


@strict_part
def is_whole(x: Floats) -> bool:
    """Whether x is one small whole number, exactly. Exponents such as n - 1 must stay so."""
    value = x[0, LOW]
    return len(x) == 1 and value == x[0, HIGH] and abs(value) < 2.0**26 and value == int(value)


@strict_part
def _nonzero(entries: Floats) -> Floats:
    used = np.zeros(len(entries))
    for entry in range(len(entries)):
        for box in range(entries.shape[1]):
            if entries[entry, box, LOW] != 0.0 or entries[entry, box, HIGH] != 0.0:
                used[entry] = 1.0
                break
    return used


@strict_kernel
def _combine(x: Floats, y: Floats, sign: float) -> Floats:
    """x + y or x - y."""
    if is_whole(x) and is_whole(y):
        return exact(x[0, CENTRE] + sign * y[0, CENTRE], x)
    d = (x.shape[1] - SLOPES) // 2
    lower, upper = (LOW, HIGH) if sign > 0.0 else (HIGH, LOW)
    out = np.empty((max(len(x), len(y)), x.shape[1]))
    for box in range(len(out)):
        i, j = row(x, box), row(y, box)
        if x[i, ERROR] == math.inf:
            give_up(out, box, x, i)
            continue
        if y[j, ERROR] == math.inf:
            give_up(out, box, y, j)
            continue
        centre, spread = x[i, CENTRE] + sign * y[j, CENTRE], 0.0
        for k in range(SLOPES, SLOPES + d):
            slope = x[i, k] + sign * y[j, k]
            out[box, k], out[box, k + d] = slope, x[i, k + d] + y[j, k + d]
            spread += abs(slope)
        out[box, CENTRE] = centre
        error = above(x[i, ERROR] + y[j, ERROR] + EPSILON * (abs(centre) + spread))
        low, high = down(x[i, LOW] + sign * y[j, lower]), up(x[i, HIGH] + sign * y[j, upper])
        finish(out, box, error, spread, low, high)
    return out
