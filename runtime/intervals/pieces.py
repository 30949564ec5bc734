"""What rules with Mod, with seams or with conditions on their parameters need of Taylor models."""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.arithmetic import add, mul
from runtime.intervals.models import CENTRE, ERROR, HIGH, LOW, choose, flatten, give_up, row
from runtime.jit import strict_kernel, strict_part


@strict_part
def select(flag: Floats, positive: Floats, otherwise: Floats) -> Floats:
    """The branch that a whole number selects, on every box. A NaN selects neither."""
    if flag[0, CENTRE] > 0.0:
        return positive
    return otherwise if flag[0, CENTRE] == 0.0 else flag


@strict_kernel
def floor(x: Floats) -> Floats:
    """x rounded down: exact on a box where that is one number, and else their hull."""
    out = np.zeros((len(x), x.shape[1]))
    for box in range(len(x)):
        low, high = np.floor(x[box, LOW]), np.floor(x[box, HIGH])
        if low == high and x[box, ERROR] < math.inf:
            out[box, CENTRE] = out[box, LOW] = out[box, HIGH] = low
        else:
            give_up(out, box, x, box)
            out[box, LOW], out[box, HIGH] = low, high
            flatten(out, box)
    return out


@strict_part
def join(sides: Integers, positive: Floats, negative: Floats, period: Floats) -> Floats:
    """`choose` on a circle: where both branches count, they are first put on the same turn."""
    turns = _turns_apart(sides, positive, negative, period)
    return choose(sides, positive, add(negative, mul(turns, period)))


@strict_kernel
def _turns_apart(sides: Integers, first: Floats, second: Floats, period: Floats) -> Floats:
    """Any whole numbers would be valid."""
    out = np.zeros((len(sides), first.shape[1]))
    for box in range(len(sides)):
        gap = first[row(first, box), CENTRE] - second[row(second, box), CENTRE]
        turns = np.floor(gap / period[0, CENTRE] + 0.5)
        if sides[box] == 0 and abs(turns) < 1e15:
            out[box, CENTRE] = out[box, LOW] = out[box, HIGH] = turns
    return out
