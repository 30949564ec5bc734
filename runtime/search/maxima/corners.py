"""The greatest value of a flow's objective on each of many tiles, from their corners alone.

A sum of the largest eigenvalues is convex in the matrix. So where the Jacobian and the drift are
affine but for an error, the objective is greatest at a corner, and the error raises each exponent
by at most its norm. The grid's own vectorised closed forms then serve, at a small part of the cost
of the prover's bound. Rounding is only allowed for, so nothing here is part of a proof.
"""

import functools
import math
from typing import Any

import numpy as np

from runtime import kernels
from runtime.arrays import Floats
from runtime.intervals.models import CENTRE, ERROR, SLOPES
from runtime.jit import kernel
from runtime.kernels.quantities import Target

MOST_STATES = 3
_LANES = 128
_ROUNDING = 1e-13  # of the terms' sizes


def greatest_at_corners(jacobian: Floats, drift: Floats, factors: Floats, target: Target) -> Floats:
    """From models (n², tiles, width) and (tiles, width), and the metric's `factors`."""
    n, d = factors.shape[1], (drift.shape[1] - SLOPES) // 2
    weights = np.kron(abs(factors[0]), abs(factors[1]).T)  # of |E| in |L E L⁻¹|
    bounds = np.empty(len(drift))
    _kernel_for(n, d)(jacobian, drift, factors, weights, target, bounds)
    return bounds


@functools.cache
def _kernel_for(n: int, d: int) -> Any:
    entries, corners = n * n, 2**d
    tiles, flow_sums = _LANES // corners, getattr(kernels, f"flow_sums_{n}")

    def bound_tiles(
        jacobian: Floats,
        drift: Floats,
        factors: Floats,
        weights: Floats,
        target: Target,
        bounds: Floats,
    ) -> None:
        matrices, sums = kernels.scratch(entries, _LANES), kernels.scratch(n, _LANES)
        drifts, values = kernels.scratch(1, _LANES), kernels.scratch(1, _LANES)[0]
        errors = kernels.scratch(1, entries)[0]
        for first in range(0, len(bounds), tiles):
            count = min(tiles, len(bounds) - first)
            for own in range(count):
                tile, square = first + own, 0.0
                for row in range(entries + 1):
                    model = jacobian[row, tile] if row < entries else drift[tile]
                    out = matrices[row] if row < entries else drifts[0]
                    middle, size = model[CENTRE], abs(model[CENTRE])
                    for axis in range(d):
                        size += abs(model[SLOPES + axis])
                    error = model[ERROR] + _ROUNDING * size
                    if row < entries:
                        errors[row] = error
                    else:
                        for i in range(entries):
                            moved = 0.0
                            for j in range(entries):
                                moved += weights[i, j] * errors[j]
                            square += moved * moved
                        middle += error + math.sqrt(square)
                    for corner in range(corners):
                        value = middle
                        for axis in range(d):
                            value += (1.0 if corner >> axis & 1 else -1.0) * model[SLOPES + axis]
                        out[own * corners + corner] = value
            flow_sums(matrices, factors, count * corners, sums)
            kernels.quantity(sums, drifts, target, count * corners, values)
            for own in range(count):
                greatest = -math.inf
                for lane in range(own * corners, (own + 1) * corners):
                    greatest = max(greatest, values[lane]) if values[lane] < math.inf else math.inf
                bounds[first + own] = greatest

    return kernel(bound_tiles)
