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
    """Fill values[:size] from the growth sums (n, lanes).

    Entropy and dimension are continued below 0, and the dimension above n, so that search and
    optimisers still feel a slope there. Anything that is not finite gives NaN.
    """
    kind, whole, fraction, steps = target
    n = len(sums)
    if kind == ENTROPY:
        rate = 1.4426950408889634 / steps
        for lane in range(size):
            value = check = sums[0, lane] + drift[0, lane]
            for k in range(1, n):
                total = sums[k, lane] + (k + 1) * drift[0, lane]
                value, check = total if total > value else value, check + total
            values[lane] = value * rate + 0.0 * check
    elif kind == DIMENSION:
        neutral = NEUTRAL * steps
        for lane in range(size):
            total = check = sums[0, lane] + drift[0, lane] + neutral
            base, rise, run = 0.0, total, float(steps)
            for k in range(1, n):
                after = sums[k, lane] + (k + 1) * drift[0, lane] + neutral
                base = float(k) if total >= 0.0 else base
                rise, run = (
                    (total if total >= 0.0 else rise),
                    (total - after if total >= 0.0 else run),
                )
                total, check = after, check + after
            base = float(n) if total >= 0.0 else base
            rise, run = (total if total >= 0.0 else rise), (steps if total >= 0.0 else run)
            values[lane] = base + rise / run + 0.0 * check
    else:
        first, second = sums[max(whole - 1, 0)], sums[min(whole, n - 1)]
        share, rate = 1.0 - fraction if whole > 0 else 0.0, 1.0 / steps
        for lane in range(size):
            total = share * first[lane] + fraction * second[lane] + 0.0 * sums[n - 1, lane]
            values[lane] = (total + (whole + fraction) * drift[0, lane]) * rate
