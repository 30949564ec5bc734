"""The parts that generated point kernels are assembled from.

A kernel works on a block of points at a time. Each array has one row per number and one column,
or lane, per point, so that every inner loop runs over lanes and is vectorised.
"""

from runtime.kernels.closed_forms import (
    flow_sums_1,
    flow_sums_2,
    flow_sums_3,
    map_sums_1,
    map_sums_2,
    map_sums_3,
)
from runtime.kernels.jacobi import flow_sums, map_sums
from runtime.kernels.lanes import along_segment, begin_block, greatest, multiply, scratch
from runtime.kernels.quantities import quantity

__all__ = [
    "along_segment",
    "begin_block",
    "flow_sums",
    "flow_sums_1",
    "flow_sums_2",
    "flow_sums_3",
    "greatest",
    "map_sums",
    "map_sums_1",
    "map_sums_2",
    "map_sums_3",
    "multiply",
    "quantity",
    "scratch",
]
