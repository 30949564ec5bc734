"""Which leaves of the tree an image may meet, and which part of its cell goes to each.

An image is f + Aε, give or take an error, for ε in [-1, 1]^m. If it meets the box c ± r, then for
any vector y, yᵀAε lies within Σ |yₐ| (rₐ + errorₐ) of yᵀ(c - f). Each y thus narrows a *window* of
ε, and an empty window proves that they do not meet. The y are the normals of the image's faces, and
then the axes. Boxes are closed, and every margin is positive, so those that only touch do meet.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import CHAIN, TINY
from runtime.jit import strict_kernel, strict_part

# The rows of `shape` (4, m): the image's centre, error and half-width, and the centre less turns.
_MIDDLE, _ERROR, _REACH, _SHIFTED = range(4)
_LOW, _HIGH = range(2)


@strict_kernel
def meet(
    images: Floats,
    normals: Floats,
    sections: Integers,
    periodic: Mask,
    tree: tuple[Integers, Integers, Floats, Floats],
    pairs: Integers,
    windows: Floats,
    overhangs: Mask,
) -> int:
    """Fill `pairs` (room, 2) with an image and a leaf, and `windows` (room, 2, m); return how many.

    Returns -1 if there is too little room. `images` are finite forms (k, m, 2 + m), `normals` is
    (k, m, m) with entries of at most 1, and `tree` holds child, axis, centre and radius.
    `overhangs` (k,) is set where an image may reach outside its cube.
    """
    child, axis, centre, radius = tree
    m = images.shape[1]
    shape, window = np.empty((4, m)), np.empty((2, m))
    directions, rates = np.zeros((2 * m, m)), np.empty((2 * m, m))
    first, turns = np.empty(m), np.empty(m, dtype=np.int64)
    stack = np.empty(64 * m, dtype=np.int64)
    count = 0
    for image in range(len(images)):
        copies = 1
        for a in range(m):
            is_circle = periodic[sections[image], a]
            _read_axis(images, image, a, is_circle, shape, rates)
            low, high = shape[_MIDDLE, a] - shape[_REACH, a], shape[_MIDDLE, a] + shape[_REACH, a]
            first[a], turns[a] = 0.0, 1
            if not is_circle:
                overhangs[image] |= not (low >= 0.0 and high <= 1.0)
            elif shape[_REACH, a] < 1.0:
                first[a] = math.floor(low)
                turns[a] = math.floor(high) - math.floor(low) + 1
            copies *= turns[a]
            directions[m + a, a] = 1.0
        for row in range(m):
            for b in range(m):
                directions[row, b], rates[row, b] = normals[image, row, b], 0.0
                for a in range(m):
                    rates[row, b] += normals[image, row, a] * rates[m + a, b]
        for copy in range(copies):
            rest = copy
            for a in range(m):
                shape[_SHIFTED, a] = shape[_MIDDLE, a] - (first[a] + rest % turns[a])
                rest //= turns[a]
            stack[0], depth = sections[image], 1
            while depth:
                depth -= 1
                node = stack[depth]
                while child[node]:
                    offset = shape[_SHIFTED, axis[node]] - centre[node, axis[node]]
                    if abs(offset) <= shape[_REACH, axis[node]]:
                        break
                    node = child[node] + (1 if offset > 0.0 else 0)
                if not _narrow(shape, directions, rates, centre, radius, node, window):
                    continue
                if child[node]:
                    stack[depth], stack[depth + 1] = child[node] + 1, child[node]
                    depth += 2
                    continue
                if count == len(pairs):
                    return -1
                pairs[count, 0], pairs[count, 1] = image, node
                for b in range(m):
                    windows[count, _LOW, b] = window[_LOW, b]
                    windows[count, _HIGH, b] = window[_HIGH, b]
                count += 1
    return count


@strict_part
def _read_axis(
    images: Floats, image: int, a: int, is_circle: bool, shape: Floats, rates: Floats
) -> None:
    """One coordinate of an image. Its error grows to cover all the rounding in this module."""
    m = images.shape[1]
    spread = 0.0
    for b in range(m):
        rates[m + a, b] = images[image, a, SLOPES + b]
        spread += abs(rates[m + a, b])
    middle, error = images[image, a, CENTRE], images[image, a, ERROR]
    error += CHAIN * (abs(middle) + spread + error + 1.0)
    if is_circle and spread + error >= 1.0:  # it may go all the way round
        middle, error, spread = 0.5, 1.0, 0.0
        for b in range(m):
            rates[m + a, b] = 0.0
    shape[_MIDDLE, a], shape[_ERROR, a], shape[_REACH, a] = middle, error, spread + error


@strict_part
def _narrow(
    shape: Floats,
    directions: Floats,
    rates: Floats,
    centre: Floats,
    radius: Floats,
    node: int,
    window: Floats,
) -> bool:
    """Fill in the window of ε that may go to a node; False if it is empty."""
    m = centre.shape[1]
    for b in range(m):
        window[_LOW, b], window[_HIGH, b] = -1.0, 1.0
    for row in range(2 * m):
        miss, room = 0.0, TINY
        for a in range(m):
            low, high = window[_LOW, a], window[_HIGH, a]
            miss += directions[row, a] * (centre[node, a] - shape[_SHIFTED, a])
            miss -= rates[row, a] * 0.5 * (low + high)
            room += abs(directions[row, a]) * (radius[node, a] + shape[_ERROR, a])
            room += abs(rates[row, a]) * 0.5 * (high - low)
        if abs(miss) > room:
            return False
        for b in range(m):
            low, high, rate = window[_LOW, b], window[_HIGH, b], abs(rates[row, b])
            ahead = miss if rates[row, b] > 0.0 else -miss
            if rate * (high - low) > room + ahead:
                window[_HIGH, b] = min(high, low + (room + ahead) / rate + CHAIN)
            if rate * (high - low) > room - ahead:
                window[_LOW, b] = max(low, high - (room - ahead) / rate - CHAIN)
    return True
