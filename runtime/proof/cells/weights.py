"""Upper bounds on growth along the edges of the graph, rounded outward.

Edge e stands for the part `windows[e]` (2, m) of the cell `source[e]` that may go to `target[e]`.
There a matrix of forms is M₀ + Σ εⱼMⱼ + R. A norm is convex, so that of the affine part is
greatest at a corner.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.intervals.rounding import CHAIN, EPSILON, above, library_up
from runtime.jit import strict_kernel, strict_part
from runtime.proof.cells.norms import greatest_of_three, greatest_of_two, scratch_space

# An entry that jumps at a kink has a large error. So many of those get corners of their own.
_JUMPS = 2
# Added to every norm, to cover squares that underflow.
_LEAST_NORM = 1e-100
# The rows of the scratch space `work`, each (p, p).
_INVERSE, _ERRORS, _REMAINDER = range(3)


@strict_kernel
def form_ranges(forms: Floats, source: Integers, windows: Floats) -> Floats:
    """The least and greatest value (edges, 2) of the forms (cells, 2 + m) on each window."""
    ranges = np.empty((len(source), 2))
    for edge in range(len(source)):
        cell = source[edge]
        low = high = forms[cell, CENTRE]
        size = abs(low) + forms[cell, ERROR]
        for b in range(windows.shape[2]):
            slope = forms[cell, SLOPES + b]
            first, last = slope * windows[edge, 0, b], slope * windows[edge, 1, b]
            low, high, size = low + min(first, last), high + max(first, last), size + abs(slope)
        error = forms[cell, ERROR]
        for column in range(SLOPES + windows.shape[2], forms.shape[1]):  # ranges of parameters
            error += abs(forms[cell, column])
        margin = above(error + CHAIN * size)
        ranges[edge, 0], ranges[edge, 1] = low - margin, high + margin
    return ranges


@strict_kernel
def log_norms(
    forms: Floats, frames: Floats, source: Integers, target: Integers, windows: Floats
) -> Floats:
    """ln ‖Lⱼ A Lᵢ⁻¹‖ on each edge i → j, or more.

    `forms` (cells, p, p, 2 + m) holds A, and `frames` (cells, p, p) is upper triangular.
    """
    p, m = frames.shape[1], forms.shape[3] - SLOPES
    weights, work, memory = np.empty(len(source)), np.empty((3, p, p)), scratch_space()
    half, terms = np.empty((1 + m + _JUMPS, p, p)), np.empty((1 + m + _JUMPS, p, p))
    cell, count, correction, tolerance = -1, 0, 1.0, 0.0
    for edge in range(len(source)):
        if source[edge] != cell:
            cell = source[edge]
            correction = _invert(frames, cell, work)
            count, tolerance = _read_cell(forms, cell, work, terms, half)
        after, squares = target[edge], 0.0
        for i in range(p):
            for j in range(p):
                entry = 0.0
                for k in range(i, p):
                    entry += abs(frames[after, i, k]) * work[_REMAINDER, k, j]
                squares += entry * entry
        if p == 2:
            greatest = greatest_of_two(frames, after, half, count, windows, edge)
        else:
            greatest = greatest_of_three(
                frames, after, half, count, windows, edge, tolerance, memory
            )
        norm = above((greatest + math.sqrt(squares) + _LEAST_NORM) * correction)
        weights[edge] = library_up(math.log(norm))
    return weights


@strict_part
def _invert(frames: Floats, cell: int, work: Floats) -> float:
    """Fill in R ≈ L⁻¹; return a bound on ‖(LR)⁻¹‖, since L⁻¹ = R (LR)⁻¹."""
    p, defect = frames.shape[1], 0.0
    for j in range(p):
        for i in range(p - 1, -1, -1):
            entry = size = 1.0 if i == j else 0.0
            for k in range(i + 1, j + 1):
                entry -= frames[cell, i, k] * work[_INVERSE, k, j]
                size += abs(frames[cell, i, k] * work[_INVERSE, k, j])
            work[_INVERSE, i, j] = entry / frames[cell, i, i]
            defect += (p + 2) * EPSILON * size  # the residual of back substitution
    return 1.0 / (1.0 - defect) if defect < 0.5 else math.inf


@strict_part
def _read_cell(
    forms: Floats, cell: int, work: Floats, terms: Floats, half: Floats
) -> tuple[int, float]:
    """Fill `half` with each term times R, and bound the rest entry by entry.

    Returns how many terms, and how inexact a norm may be beside the cell's own variation. The
    rest also covers the rounding of the products with both frames, and of the corners.
    """
    p, m = forms.shape[1], forms.shape[3] - SLOPES
    spread, middle = 0.0, _LEAST_NORM
    for i in range(p):
        for j in range(p):
            terms[0, i, j], work[_ERRORS, i, j] = (
                forms[cell, i, j, CENTRE],
                forms[cell, i, j, ERROR],
            )
            middle += abs(terms[0, i, j])
            for b in range(m):
                terms[1 + b, i, j] = forms[cell, i, j, SLOPES + b]
                spread += abs(terms[1 + b, i, j])
    count = 1 + m
    for _ in range(_JUMPS):
        row = column = 0
        for i in range(p):
            for j in range(p):
                terms[count, i, j] = 0.0
                if work[_ERRORS, i, j] > work[_ERRORS, row, column]:
                    row, column = i, j
        if work[_ERRORS, row, column] > spread + 1e-9:
            terms[count, row, column], work[_ERRORS, row, column] = work[_ERRORS, row, column], 0.0
            count += 1
    rounding = (2 * p + count + 4) * EPSILON
    for i in range(p):
        for j in range(p):
            work[_REMAINDER, i, j] = 0.0
            for term in range(count):
                half[term, i, j] = 0.0
            for k in range(j + 1):
                size = 0.0
                for term in range(count):
                    half[term, i, j] += terms[term, i, k] * work[_INVERSE, k, j]
                    size += abs(terms[term, i, k])
                error = work[_ERRORS, i, k] + rounding * size
                work[_REMAINDER, i, j] += error * abs(work[_INVERSE, k, j])
    return count, min(0.01 * spread / middle, 1e-3)
