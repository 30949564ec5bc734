"""The kernel that multiplies each coordinate's factors into a whole basis."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.jit import strict_vector_kernel


@strict_vector_kernel
def multiply_out(recipe: Integers, factors: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """Row 0 is 1, and row i + 1 is row recipe[i, 0] times factors[recipe[i, 1]], in every lane.

    Also their derivatives, from those of the factors; `rates` without rows asks for none.
    """
    lanes = factors.shape[1]
    values = np.empty((len(recipe) + 1, lanes))
    changes = np.empty((len(values) if len(rates) else 1, lanes))
    for lane in range(lanes):
        values[0, lane], changes[0, lane] = 1.0, 0.0
    for i in range(len(recipe)):
        value, parent, factor = values[i + 1], values[recipe[i, 0]], factors[recipe[i, 1]]
        for lane in range(lanes):
            value[lane] = parent[lane] * factor[lane]
        if len(rates):
            change, before, rate = changes[i + 1], changes[recipe[i, 0]], rates[recipe[i, 1]]
            for lane in range(lanes):
                change[lane] = before[lane] * factor[lane] + parent[lane] * rate[lane]
    return values, changes
