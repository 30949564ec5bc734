"""The box that both ends of a link hold: the points x with |W(x - centre)| ≤ sides.

W comes with its `frame`, as in `frames`. These kernels round outward, and use only what IEEE 754
rounds correctly.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import CHAIN, EPSILON, above
from runtime.jit import strict_kernel, strict_part
from runtime.observer.frames import doubt_of

MOST_BITS = 48  # for one side, in one message. Any more would only cut the rounding
_SHORTEST = 1e-120  # side, so that squares do not underflow
FIRST_GROWTH, _LEAST_GROWTH, _MOST_GROWTH = 2.0**5, 2.0**-12, 2.0**16


@strict_kernel
def as_forms(centre: Floats, frame: Floats, sides: Floats) -> Floats:
    """Forms (n, 2 + n) that hold the box."""
    n = len(centre)
    forms, slack = np.empty((n, SLOPES + n)), doubt_of(frame) * _total(sides)
    for i in range(n):
        forms[i, CENTRE], forms[i, ERROR] = centre[i], above(slack)
        for j in range(n):
            forms[i, SLOPES + j] = frame[0, i, j] * sides[j]
    return forms


@strict_kernel
def around(
    image: Floats, frame: Floats, noise: float, turns: Floats
) -> tuple[Floats, Floats, Floats]:
    """The centre and the sides of a box around forms and the noise. Last come the parts
    (n, 1 + n) of each side: that from all errors, and that from each side of the earlier box.

    `turns` (2, n) has the middle and the length of each state's circle; 0 if it has none.
    """
    n = len(image)
    centre, errors = np.empty(n), np.empty(n)
    for j in range(n):
        whole = np.rint((image[j, CENTRE] - turns[0, j]) / turns[1, j]) if turns[1, j] else 0.0
        centre[j] = image[j, CENTRE] - whole * turns[1, j]
        # The last term covers the turns, and lets a map be iterated in floating point.
        errors[j] = image[j, ERROR] + noise + CHAIN * _total(image[j, SLOPES:])
        errors[j] += 4.0 * EPSILON * (abs(image[j, CENTRE]) + abs(whole * turns[1, j]))
    sides, parts = np.empty(n), np.zeros((n, 1 + n))
    for i in range(n):
        for j in range(n):
            parts[i, 0] += abs(frame[1, i, j]) * errors[j]
            for k in range(n):
                parts[i, 1 + k] += frame[1, i, j] * image[j, SLOPES + k]
        sides[i] = above(_total(parts[i])) + _SHORTEST
    return centre, sides, parts


@strict_kernel
def share_out(
    count: int, sides: Floats, earlier: Floats, parts: Floats, growth: Floats
) -> tuple[Integers, Floats]:
    """How often to halve each side with so many bits; and `growth`, brought up to date.

    Each bit goes where it would most lessen the next box's volume, if the next step is like the
    last. That keeps later sides far shorter than earlier ones, so boxing costs next to nothing.
    A side that shrinks by itself does not count, unless it is the longest. For those, `growth`
    is below 1: it is the product of the rule's stretchings, kept within limits so that it forgets.
    """
    n = len(sides)
    bits, sides, growth = np.zeros(n, dtype=np.int64), sides.copy(), growth.copy()
    for i in range(n):
        growth[i] *= abs(parts[i, 1 + i]) / earlier[i]
        growth[i] = min(max(growth[i], _LEAST_GROWTH), _MOST_GROWTH)
    for _ in range(min(count, n * MOST_BITS)):
        factors, longest, best = np.ones(n), 0.0, -1
        for i in range(n):
            longest = max(longest, sides[i])
        for i in range(n):
            if growth[i] > 1.0 or sides[i] == longest:
                following = parts[i, 0] + _SHORTEST
                for k in range(n):
                    following += abs(parts[i, 1 + k]) * (sides[k] / earlier[k])
                for k in range(n):
                    part = abs(parts[i, 1 + k]) * (sides[k] / earlier[k])
                    factors[k] *= 1.0 - 0.5 * part / following
        for k in range(n):
            if bits[k] < MOST_BITS and (best < 0 or factors[k] < factors[best]):
                best = k
        bits[best], sides[best] = bits[best] + 1, 0.5 * sides[best]
    return bits, growth


@strict_kernel
def locate(
    state: Floats, centre: Floats, frame: Floats, sides: Floats, turns: Floats, bits: Integers
) -> Integers:
    """Along each side, the number of the state's part; -1 if it is outside.

    It is then in the box that `narrowed` gives, whatever the rule. A periodic state must be
    within a turn of its circle.
    """
    n = len(state)
    offsets, numbers = np.empty(n), np.empty(n, dtype=np.int64)
    for j in range(n):
        offsets[j] = state[j] - centre[j]
        offsets[j] -= turns[1, j] * np.rint(offsets[j] / turns[1, j]) if turns[1, j] else 0.0
    slack = _slack(centre, frame, sides, turns)
    for i in range(n):
        along, count = 0.0, float(1 << bits[i])
        for j in range(n):
            along += frame[1, i, j] * offsets[j]
        number = min(max(np.floor((along / sides[i] + 1.0) * 0.5 * count), 0.0), count - 1.0)
        numbers[i] = int(number) if abs(along) <= sides[i] + slack[i] else -1
    return numbers


@strict_kernel
def narrowed(
    centre: Floats, frame: Floats, sides: Floats, turns: Floats, bits: Integers, numbers: Integers
) -> tuple[Floats, Floats, float]:
    """The centre and the sides of one part of a box, and a bound on its Euclidean radius."""
    n, doubt = len(centre), doubt_of(frame)
    slack, shift, new, square = _slack(centre, frame, sides, turns), np.zeros(n), np.empty(n), 0.0
    for i in range(n):
        count = float(1 << bits[i])
        for j in range(n):
            shift[j] += frame[0, j, i] * (sides[i] * ((2.0 * numbers[i] + 1.0 - count) / count))
        new[i] = above(sides[i] / count + 3.0 * slack[i]) + _SHORTEST
    for j in range(n):
        shift[j] += centre[j]
        for i in range(n):
            product = 0.0
            for k in range(n):
                product += frame[0, k, i] * frame[0, k, j]
            square += (abs(product) + doubt) * new[i] * new[j]
    return shift, new, above(math.sqrt(square) + n * doubt * _total(new))


@strict_part
def _slack(centre: Floats, frame: Floats, sides: Floats, turns: Floats) -> Floats:
    """For each side, more than the rounding in `locate`, and more than that in `narrowed`."""
    n = len(centre)
    slack = np.full(n, doubt_of(frame) * _total(sides))
    for i in range(n):
        for j in range(n):
            slack[i] += abs(frame[1, i, j]) * EPSILON * (abs(centre[j]) + 8.0 * turns[1, j])
    return slack


@strict_part
def _total(values: Floats) -> float:
    total = 0.0
    for value in values:
        total += abs(value)
    return total
