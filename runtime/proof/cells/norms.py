"""The greatest singular value of L·M from above, where M = M₀ + Σ εⱼMⱼ is at the corners of a box.

L is upper triangular, and of size 2 or 3. The first ε range over a window, and any others over
[-1, 1]. The caller covers the rounding of L·M. Squares of less than 1e-150 underflow, so it also
adds a little to every answer.
"""

import math
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.rounding import above
from runtime.jit import strict_part
from runtime.kernels.packs import LANES, any_above, load, root, spread, store, where_above

_MOST_SQUARINGS = 35
# The rows of the scratch space, each a pack: whether the corner has the upper end of ε₀, …, ε₃;
# the entries of M; and the trace at each squaring.
_SIDES, _ENTRIES, _TRACES = 0, 4 * LANES, 13 * LANES


@strict_part
def scratch_space() -> Floats:
    memory = np.empty(_TRACES + (_MOST_SQUARINGS + 1) * LANES)
    for bit in range(4):
        for lane in range(LANES):
            memory[_SIDES + bit * LANES + lane] = lane >> bit & 1
    return memory


@strict_part
def greatest_of_two(
    frames: Floats, after: int, terms: Floats, count: int, windows: Floats, edge: int
) -> float:
    """L is frames[after], the M are terms[:count], and the window is windows[edge] (2, m)."""
    m, greatest = windows.shape[2], 0.0
    for corner in range(1 << (count - 1)):
        a, b, c, d = terms[0, 0, 0], terms[0, 0, 1], terms[0, 1, 0], terms[0, 1, 1]
        for j in range(1, count):
            side = corner >> (j - 1) & 1
            end = windows[edge, side, j - 1] if j <= m else 2.0 * side - 1.0
            a, b = a + end * terms[j, 0, 0], b + end * terms[j, 0, 1]
            c, d = c + end * terms[j, 1, 0], d + end * terms[j, 1, 1]
        first, across, last = frames[after, 0, 0], frames[after, 0, 1], frames[after, 1, 1]
        a, b, c, d = first * a + across * c, first * b + across * d, last * c, last * d
        rotation, reflection = (a + d) ** 2 + (b - c) ** 2, (a - d) ** 2 + (b + c) ** 2
        norm = 0.5 * (math.sqrt(rotation) + math.sqrt(reflection))
        greatest = max(greatest, norm) + 0.0 * norm  # so that a NaN stays
    return above(greatest)


@strict_part
def greatest_of_three(
    frames: Floats,
    after: int,
    terms: Floats,
    count: int,
    windows: Floats,
    edge: int,
    tolerance: float,
    memory: Floats,
) -> float:
    """The same, to within about a share `tolerance`. Each lane of a pack is a corner."""
    m, greatest, zero = windows.shape[2], 0.0, spread(0.0)
    for group in range(1 << max(count - 5, 0)):
        for entry in range(9):
            store(memory, _ENTRIES + entry * LANES, spread(terms[0, entry // 3, entry % 3]))
        for j in range(1, count):
            low = windows[edge, 0, j - 1] if j <= m else -1.0
            high = windows[edge, 1, j - 1] if j <= m else 1.0
            if j <= 4:
                sides = load(memory, _SIDES + (j - 1) * LANES)
            else:
                sides = spread(1.0 * (group >> (j - 5) & 1))
            end = where_above(sides, zero, spread(high), spread(low))
            for entry in range(9):
                at, term = _ENTRIES + entry * LANES, spread(terms[j, entry // 3, entry % 3])
                store(memory, at, load(memory, at) + end * term)
        xx = xy = xz = yy = yz = zz = zero
        for i in range(3):
            x = y = z = zero
            for k in range(i, 3):
                factor, at = spread(frames[after, i, k]), _ENTRIES + 3 * k * LANES
                x, y = x + factor * load(memory, at), y + factor * load(memory, at + LANES)
                z = z + factor * load(memory, at + 2 * LANES)
            xx, xy, xz = xx + x * x, xy + x * y, xz + x * z
            yy, yz, zz = yy + y * y, yz + y * z, zz + z * z
        store(memory, _ENTRIES, _by_squaring((xx, xy, xz, yy, yz, zz), tolerance, memory))
        for lane in range(1 << min(count - 1, 4)):
            greatest = max(greatest, memory[_ENTRIES + lane]) + 0.0 * memory[_ENTRIES + lane]
    return above(greatest)


@strict_part
def _by_squaring(gram: tuple[Any, ...], tolerance: float, memory: Floats) -> Any:
    """√‖G‖. With t ≥ tr G and N = G / t, ‖G‖ = t ‖N²‖^½ and ‖N²‖ ≤ tr N².

    Repeating that converges from above, even where singular values meet. Each squaring is good to
    a few units in the last place of its norm, and counts half as much as the one before.
    """
    xx, xy, xz, yy, yz, zz = gram
    one, least, depth = spread(1.0), spread(1e-250), 0
    trace, enough = xx + yy + zz + least, spread(2.0 * tolerance + 2e-12)
    while depth < _MOST_SQUARINGS:
        store(memory, _TRACES + depth * LANES, trace)
        scale = one / trace
        xx, xy, xz, yy, yz, zz = (
            xx * scale,
            xy * scale,
            xz * scale,
            yy * scale,
            yz * scale,
            zz * scale,
        )
        xx, xy, xz, yy, yz, zz = (
            xx * xx + xy * xy + xz * xz,
            xx * xy + xy * yy + xz * yz,
            xx * xz + xy * yz + xz * zz,
            xy * xy + yy * yy + yz * yz,
            xy * xz + yy * yz + yz * zz,
            xz * xz + yz * yz + zz * zz,
        )
        trace, enough, depth = xx + yy + zz + least, enough + enough, depth + 1
        lost = one - trace
        if not any_above(lost * lost * (one + spread(3.0) * lost), enough):
            break
    for level in range(depth - 1, -1, -1):
        trace = load(memory, _TRACES + level * LANES) * root(trace)
    return root(trace)
