"""From the models of M, its determinant and the drift to a proven bound on each box.

The k-th sum of local exponents is (growth sum of M + k · drift) / steps, where the drift is
½ (r(φ(x)) - r(x)) or ½ ṙ(x). A guard is a function that is not negative on the part of a box
that counts (inside a ball, on one side of a kink). Adding any positive multiple of it to the
drift keeps the bound valid there, and the right multiple keeps it second-order.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.corners import room_for, sign_of
from runtime.intervals.growth import (
    SLOPE_ROW,
    coarse_sums,
    corner_determinants,
    corner_sums,
    read_matrix,
    unlisted_spread,
)
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, SLOPES
from runtime.intervals.rounding import CHAIN, above, library_up, up
from runtime.intervals.spectrum import spectrum_above
from runtime.jit import strict_kernel, strict_part
from runtime.kernels.quantities import DIMENSION, ENTROPY, Target

# Corners are visited along at most this many coordinates; the rest are bounded to first order.
MOST_AXES = 6
_BITS_PER_NAT = 1.4426950408889636  # the double just above 1 / ln 2


def bound_boxes(
    matrix: Floats,
    determinant: Floats,
    drift: Floats,
    guards: Floats,
    is_flow: bool,
    target: Target,
    enough: float,
) -> tuple[Floats, Floats]:
    """Each box's bound, and how much each coordinate is to blame for its excess: (boxes, d).

    `matrix` is (n², boxes, width); `determinant` is (1, boxes, width), or (0, ...) if there is
    none; `guards` is (any, boxes, width). No effort goes into bounds already below `enough`.
    """
    room = room_for(math.isqrt(len(matrix)))
    return _bound_boxes(matrix, determinant, drift, guards, is_flow, target, enough, room)


@strict_kernel
def _bound_boxes(
    matrix: Floats,
    determinant: Floats,
    drift: Floats,
    guards: Floats,
    is_flow: bool,
    target: Target,
    enough: float,
    room: Floats | None,
) -> tuple[Floats, Floats]:
    count, width = drift.shape
    d, n = (width - SLOPES) // 2, round(math.sqrt(len(matrix)))
    bounds, blame = np.empty(count), np.zeros((count, d))
    terms, norms = np.empty((d + 1, n, n)), np.empty(d + 1)
    work, frames, rows = np.empty((3, n, n)), np.empty((3, n, n)), np.empty((2, n))
    values, total = np.empty(n), np.empty(n)
    sums, slopes, pushed = np.empty((1 << min(d, MOST_AXES), n)), np.empty(d), np.empty(width)
    listed, shares = np.empty(d, dtype=np.int64), np.empty(d)
    has_determinant = len(determinant) > 0
    for box in range(count):
        remainder = read_matrix(matrix, box, is_flow, terms, norms)
        volume = determinant[0, box] if has_determinant else drift[box]
        spread = volume_spread = 0.0
        for axis in range(d):
            spread += norms[axis]
            volume_spread += abs(volume[SLOPES + axis])
        size = above(norms[d] + spread)
        if not size + remainder + volume[ERROR] + drift[box, ERROR] < 1e150:
            bounds[box] = math.inf
            _blame_models(matrix, box, 1.0, blame)
            _blame(drift[box], 1.0, blame, box)
            _blame(volume, 1.0, blame, box)
            continue

        spectrum_above(terms[d], not is_flow, work, values)
        coarse_sums(values, above(spread + remainder), is_flow, sums[0])
        if has_determinant:
            sums[0, n - 1] = library_up(math.log(up(max(-volume[LOW], volume[HIGH]))))
        bounds[box], order = _quantity(sums[0], drift[box, HIGH], target, total)
        if bounds[box] <= enough:
            continue

        volume_size = abs(volume[CENTRE]) + volume[ERROR] + volume_spread + 1e-300
        for axis in range(d):
            shares[axis] = norms[axis] / size
            if has_determinant:
                shares[axis] += abs(volume[SLOPES + axis]) / volume_size
        axes = listed[: _list_axes(shares, listed)]
        for axis in range(d):
            if shares[axis] >= 0.0:
                remainder = above(remainder + norms[axis])
        for k in range(n):
            rows[SLOPE_ROW, k] = 1.0 if is_flow else 1.0 / max(values[k] + remainder, spread)
            rows[SLOPE_ROW, k] = max(rows[SLOPE_ROW, k], rows[SLOPE_ROW, max(k - 1, 0)])
        corner_sums(terms, axes, remainder, size, is_flow, work, frames, rows, room, sums)
        if has_determinant:
            corner_determinants(volume, axes, volume_spread, sums)
        bound, order = _greatest_corner(sums, axes, drift[box], target, total)
        _mean_slopes(sums, axes, drift[box], order, slopes)
        for guard in range(len(guards)):
            multiple = _multiplier(slopes, guards[guard, box])
            if multiple > 0.0:
                _push(drift[box], multiple, guards[guard, box], pushed)
                bound = min(bound, _greatest_corner(sums, axes, pushed, target, total)[0])
                _blame(guards[guard, box], order * multiple, blame, box)
        bounds[box] = min(bounds[box], bound)

        last = min(math.ceil(order), max(n - len(determinant), 1)) - 1
        weight = rows[SLOPE_ROW, last]
        _blame_models(matrix, box, weight, blame)
        _blame(drift[box], order, blame, box)
        bent = spread / size if is_flow else spread * weight
        for axis in range(d):
            # A little for the slope too, so that the boxes' centres close in on the maximum.
            blame[box, axis] += 1e-3 * order * abs(slopes[axis])
            blame[box, axis] += weight * norms[axis] * (0.5 * bent if shares[axis] < 0.0 else 1.0)
        if has_determinant and order > n - 1:
            _blame(volume, 1.0 / volume_size, blame, box)
            for axis in range(d):
                share = abs(volume[SLOPES + axis]) / volume_size
                blame[box, axis] += 0.5 * share * volume_spread / volume_size
    return bounds, blame


@strict_part
def _quantity(growth: Floats, drift: float, target: Target, sums: Floats) -> tuple[float, float]:
    """The quantity, rounded up, from bounds on its parts; and how many exponents it adds."""
    kind, whole, fraction, steps = target
    n = len(growth)
    for k in range(n):
        sums[k] = up(up(growth[k] + up((k + 1) * drift)) / steps)
        if not sums[k] < math.inf:
            return math.inf, 1.0
    if kind == ENTROPY:
        best = 0
        for k in range(n):
            best = k if sums[k] > sums[best] else best
        return max(0.0, up(sums[best] * _BITS_PER_NAT)), best + 1.0
    if kind == DIMENSION:
        if sums[n - 1] >= 0.0:
            return float(n), float(n)
        for k in range(n - 2, -1, -1):
            if sums[k] >= 0.0:
                dimension = min(up(k + 1 + above(sums[k] / (sums[k] - sums[k + 1]))), k + 2.0)
                return dimension, dimension
        return 0.0, 1.0
    first = sums[whole - 1] if whole > 0 else 0.0
    if fraction == 0.0:
        return first, float(whole)
    # The margin also covers an order typed as a decimal, such as 1.35.
    rounding = above(CHAIN * (abs(first) + abs(sums[whole])))
    return up(first + fraction * (sums[whole] - first) + rounding), whole + fraction


@strict_part
def _greatest_corner(
    sums: Floats, axes: Integers, drift: Floats, target: Target, total: Floats
) -> tuple[float, float]:
    rest = above(unlisted_spread(drift, axes) + drift[ERROR])
    greatest, order = -math.inf, 1.0
    for index in range(1 << len(axes)):
        value = up(drift[CENTRE] + rest)
        for bit in range(len(axes)):
            value = up(value + sign_of(index, bit) * drift[SLOPES + axes[bit]])
        bound, its_order = _quantity(sums[index], value, target, total)
        if bound > greatest:
            greatest, order = bound, its_order
    return greatest, order


@strict_part
def _push(drift: Floats, multiple: float, guard: Floats, out: Floats) -> None:
    """The centre, slopes and error of drift + multiple · guard."""
    size = 0.0
    for axis in range(-1, (len(drift) - SLOPES) // 2):
        column = CENTRE if axis < 0 else SLOPES + axis
        out[column] = drift[column] + multiple * guard[column]
        size += abs(drift[column]) + abs(multiple * guard[column])
    out[ERROR] = above(drift[ERROR] + multiple * guard[ERROR] + CHAIN * size)


# What follows only makes choices: any outcome gives a valid bound.


@strict_part
def _list_axes(shares: Floats, listed: Integers) -> int:
    """List the coordinates that move M most, marking their shares with -1; return how many."""
    for count in range(min(len(shares), MOST_AXES)):
        best = 0
        for axis in range(len(shares)):
            best = axis if shares[axis] > shares[best] else best
        if not shares[best] > 1e-15:
            return count
        listed[count], shares[best] = best, -1.0
    return min(len(shares), MOST_AXES)


@strict_part
def _mean_slopes(sums: Floats, axes: Integers, drift: Floats, order: float, out: Floats) -> None:
    """The slope along each coordinate of the mean of the first `order` exponents."""
    for axis in range(len(out)):
        out[axis] = drift[SLOPES + axis]
    last = math.ceil(order) - 1
    for index in range(1 << len(axes)):
        before = sums[index, last - 1] if last > 0 else 0.0
        value = before + (order - last) * (sums[index, last] - before)
        for bit in range(len(axes)):
            out[axes[bit]] += sign_of(index, bit) * value / (order * (1 << len(axes)))


@strict_part
def _multiplier(slopes: Floats, guard: Floats) -> float:
    """The multiple of the guard that lowers a linear function's maximum most."""
    if not (guard[LOW] < 0.0 and guard[ERROR] < math.inf):
        return 0.0
    best, lowest = 0.0, 0.0
    for axis in range(len(slopes)):
        multiple = -slopes[axis] / guard[SLOPES + axis]
        change = multiple * (guard[CENTRE] + guard[ERROR])
        for other in range(len(slopes)):
            change += abs(slopes[other] + multiple * guard[SLOPES + other]) - abs(slopes[other])
        if 0.0 < multiple < 1e100 and change < lowest:
            best, lowest = multiple, change
    return best


@strict_part
def _blame(model: Floats, weight: float, blame: Floats, box: int) -> None:
    d = blame.shape[1]
    for axis in range(d):
        share = weight * model[SLOPES + d + axis]
        blame[box, axis] += share if model[ERROR] < math.inf else share * 1e200


@strict_part
def _blame_models(models: Floats, box: int, weight: float, blame: Floats) -> None:
    for entry in range(len(models)):
        _blame(models[entry, box], weight, blame, box)
