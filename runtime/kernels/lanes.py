"""Building blocks for loops over lanes: stack memory, a logarithm, products and a maximum."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import make_array, populate_array

from runtime.arrays import Floats
from runtime.jit import inline

# Smaller singular values and determinants count as this, which keeps every bound finite. It is
# above the least that a proof can tell from zero, so that proofs can reach the value.
SMALLEST = 1e-280

_LARGEST_INTEGER = 2**63 - 1
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_EXPONENT_BITS = 0x7FF << 52
_TWO_TO_52_BITS = 0x433 << 52


@intrinsic(prefer_literal=True)
def scratch(typing_context: Any, rows: Any, lanes: Any) -> Any:
    """An array (rows, lanes) on the stack: no allocation, and LLVM sees that it has no alias."""
    if not isinstance(rows, types.IntegerLiteral) or not isinstance(lanes, types.IntegerLiteral):
        return None
    array_type = types.Array(types.float64, 2, "C")
    height, width = rows.literal_value, lanes.literal_value

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_data_type(types.float64), height * width)
        data.align = 64
        array = make_array(array_type)(context, builder)
        shape = [context.get_constant(types.intp, size) for size in (height, width)]
        strides = [context.get_constant(types.intp, size) for size in (8 * width, 8)]
        populate_array(array, data=data, shape=shape, strides=strides, itemsize=8, meminfo=None)
        return array._getvalue()

    return array_type(rows, lanes), build


@intrinsic
def _reinterpret(typing_context: Any, value: Any) -> Any:
    """The bits of a double as an integer, or the other way round."""
    other = types.int64 if value == types.float64 else types.float64

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(other))

    return other(value), build


@inline
def log(x: float) -> float:
    """ln max(x, SMALLEST) to about 2 units in the last place; NaN if x is not finite.

    Unlike the library's, it vectorises. With x = 2ᵉ m and m in [√½, √2), ln m = 2 atanh(s) for
    s = (m - 1)/(m + 1), whose series has converged at s²¹.
    """
    bits = _reinterpret(SMALLEST if x < SMALLEST else x)
    exponent = (bits - _SQRT_HALF_BITS + (1023 << 52)) & _EXPONENT_BITS
    m = _reinterpret(bits - exponent + (1023 << 52))
    # AVX2 cannot convert 64-bit integers, so the exponent is placed in a double's low bits.
    e = _reinterpret(exponent >> 52 | _TWO_TO_52_BITS) - (2.0**52 + 1023.0)
    s = (m - 1.0) / (m + 1.0)
    z = s * s
    w = z * z
    even = 2 / 3 + w * (2 / 7 + w * (2 / 11 + w * (2 / 15 + w * (2 / 19))))
    odd = 2 / 5 + w * (2 / 9 + w * (2 / 13 + w * (2 / 17 + w * (2 / 21))))
    return float(e * 0.6931471805599453 + s * (2.0 + z * (even + z * odd)) + 0.0 * x)


@inline
def multiply(left: Floats, right: Floats, out: Floats, n: int, size: int) -> None:
    """right ← left · right in each lane, for matrices (n², lanes); `out` is scratch space."""
    for i in range(n):
        for j in range(n):
            for lane in range(size):
                total = 0.0
                for k in range(n):
                    total += left[i * n + k, lane] * right[k * n + j, lane]
                out[i * n + j, lane] = total
    for entry in range(n * n):
        for lane in range(size):
            right[entry, lane] = out[entry, lane]


@inline
def greatest(values: Floats, size: int, best: float) -> int:
    """The first lane with the greatest value above `best`, or with a NaN; -1 if there is none."""
    higher = 0
    for lane in range(size):
        higher += not values[lane] <= best
    if not higher:
        return -1
    # A maximum of integers vectorises, and one of doubles does not.
    top = found = -(2**63)
    for lane in range(size):
        top = max(top, _rank(values[lane]))
    for lane in range(size):
        found = max(found, -lane if _rank(values[lane]) == top else -size)
    return -found


@inline
def _rank(x: float) -> int:
    """An integer that orders doubles as they are ordered, with NaN above them all."""
    bits = _reinterpret(x)
    return int((bits ^ ((bits >> 63) & _LARGEST_INTEGER)) if x == x else _LARGEST_INTEGER)


@inline
def log_magnitudes(row: Floats, size: int) -> None:
    """row ← ln |row|. Many maps have a constant determinant, which then costs one logarithm."""
    first, different = row[0], 0
    for lane in range(size):
        different += row[lane] != first
    if different:
        for lane in range(size):
            row[lane] = log(abs(row[lane]))
    else:
        first = log(abs(first))
        for lane in range(size):
            row[lane] = first


@inline
def begin_block(
    points: Floats, start: int, size: int, state: Floats, drift: Floats, sums: Floats
) -> None:
    """Load a block of points, with no drift yet and a determinant of 1."""
    for axis in range(len(state)):
        source = points[axis, start:]
        for lane in range(size):
            state[axis, lane] = source[lane]
    for lane in range(size):
        drift[0, lane], sums[len(sums) - 1, lane] = 0.0, 1.0


@inline
def along_segment(
    start: Floats, end: Floats, first: int, size: int, divisions: int, points: Floats
) -> None:
    """Grid points `first` and on, each the same whatever `first` is. The last is `end` exactly."""
    spacing = 1.0 / divisions
    for axis in range(len(points)):
        origin, stride, row = start[axis], (end[axis] - start[axis]) * spacing, points[axis]
        for lane in range(size):
            row[lane] = origin + (float(first) + np.int32(lane)) * stride
        if first + size > divisions:
            row[size - 1] = end[axis]
