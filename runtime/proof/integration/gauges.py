"""What the integrator reads off its records after every step, in one pass over the lanes.

Records are (k, entries, 2 + m), and a field is given by its first entry. Only `widen` is part of a
proof.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import above, down, up
from runtime.jit import strict_kernel


@strict_kernel
def widen(tubes: Floats, lanes: Integers, records: Floats, rows: Integers, path: int) -> Floats:
    """Make tubes[lanes] (2, n) hold the paths of records[rows]; return those paths' corners."""
    n = tubes.shape[2]
    boxes = np.empty((len(rows), 2, n))
    for k in range(len(rows)):
        for i in range(n):
            # As `corners` does, but without its temporary arrays.
            centre, reach = records[rows[k], path + i, CENTRE], 0.0
            for column in range(ERROR, records.shape[2]):
                reach += abs(records[rows[k], path + i, column])
            low, high = down(centre - above(reach)), up(centre + above(reach))
            boxes[k, 0, i], boxes[k, 1, i] = low, high
            # Written so that a NaN gets in, and stays.
            if low < tubes[lanes[k], 0, i] or low != low:
                tubes[lanes[k], 0, i] = low
            if high > tubes[lanes[k], 1, i] or high != high:
                tubes[lanes[k], 1, i] = high
    return boxes


@strict_kernel
def spreads(records: Floats, n: int, m: int, tangent: int, errors: int, offsets: int) -> Floats:
    """(k, m + 1): how far each offset moves the states; then about how far they are from affine."""
    out = np.zeros((len(records), m + 1))
    for k in range(len(records)):
        for j in range(m + 1):
            radius = records[k, offsets + j, SLOPES + j] if j < m else 1.0
            for i in range(n):
                out[k, m] += records[k, errors + i * (m + 1) + j, ERROR] * radius
                if j < m:
                    out[k, j] += abs(records[k, tangent + i * m + j, CENTRE]) * radius
    return out


@strict_kernel
def set_shear(
    records: Floats, limit: Floats, n: int, m: int, fields: tuple[int, int, int, int, int, int]
) -> None:
    """The one that turns each family across the flow, but moves no time by more than limit / 4.

    Likewise the step's slopes, which keep the centres for all parameter values nearly abreast.
    A centre may be as far ahead as it is aside: to allow nothing adds more error than it saves.
    """
    velocity, centre, tangent, offsets, shear, step = fields
    for k in range(len(records)):
        square, spread = 1e-300, 0.0
        for i in range(n):
            square += records[k, velocity + i, CENTRE] * records[k, velocity + i, CENTRE]
        for j in range(m):
            lead = 0.0
            for i in range(n):
                lead += records[k, velocity + i, CENTRE] * records[k, tangent + i * m + j, CENTRE]
            records[k, shear + j, CENTRE] = -lead / square
            spread += abs(lead / square) * records[k, offsets + j, SLOPES + j]
        for column in range(SLOPES + m, records.shape[2]):
            lead = whole = 0.0
            for i in range(n):
                lead += records[k, velocity + i, CENTRE] * records[k, centre + i, column]
                whole += records[k, centre + i, column] * records[k, centre + i, column]
            across = math.sqrt(max(whole * square - lead * lead, 0.0))
            lag = max(abs(lead) - across, 0.0) / square
            records[k, step, column] = -lag if lead > 0.0 else lag
            spread += lag
        excess = max(4.0 * spread / limit[k], 1.0)
        for j in range(m):
            records[k, shear + j, CENTRE] /= excess
        for column in range(SLOPES + m, records.shape[2]):
            records[k, step, column] /= excess
