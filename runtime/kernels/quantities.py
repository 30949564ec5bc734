"""From the growth sums and the drift to the quantity at each point."""

from runtime.arrays import Floats
from runtime.jit import inline

ENTROPY, DIMENSION, EXPONENT = range(3)

# The kind of quantity; the whole and fractional parts of an exponent sum's order; the steps.
Target = tuple[int, int, float, int]

# The dimension jumps where an exponent sum crosses zero, so rounding must not decide the side.
NEUTRAL = 1e-13


@inline
def quantity(sums: Floats, drift: Floats, target: Target, size: int, values: Floats) -> None:
    """Fill values[:size] from the growth sums (n, lanes), which are overwritten.

    Entropy and dimension are continued below 0, and the dimension above n, so that search and
    optimisers still feel a slope there. Anything that is not finite gives NaN.
    """
    kind, whole, fraction, steps = target
    n = len(sums)
    rate = (1.4426950408889634 if kind == ENTROPY else 1.0) / steps
    neutral = NEUTRAL if kind == DIMENSION else 0.0
    for lane in range(size):
        shift = drift[0, lane]
        for k in range(n):
            shift += 0.0 * sums[k, lane]
        for k in range(n):
            sums[k, lane] = (sums[k, lane] + (k + 1) * shift) * rate + neutral
        drift[0, lane] = 0.0 * sums[n - 1, lane]
    if kind == ENTROPY:
        for lane in range(size):
            value = sums[0, lane]
            for k in range(1, n):
                value = sums[k, lane] if sums[k, lane] > value else value
            values[lane] = value + drift[0, lane]
    elif kind == DIMENSION:
        for lane in range(size):
            base, rise, run = 0.0, sums[0, lane], 1.0
            for k in range(n):
                fall = sums[k, lane] - sums[k + 1, lane] if k + 1 < n else 1.0
                grows = sums[k, lane] >= 0.0
                base = k + 1.0 if grows else base
                rise = sums[k, lane] if grows else rise
                run = fall if grows else run
            values[lane] = base + rise / run + drift[0, lane]
    else:
        first, last = sums[max(whole - 1, 0)], sums[min(whole, n - 1)]
        share = 1.0 - fraction if whole > 0 else 0.0
        for lane in range(size):
            values[lane] = share * first[lane] + fraction * last[lane] + drift[0, lane]
