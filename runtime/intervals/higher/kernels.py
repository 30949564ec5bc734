"""The arithmetic of Taylor models of any order.

Arrays are (entries, rows, lanes), with a lane for each box, so that every inner loop is
vectorised. The rows hold a polynomial's coefficients by rising degree, and then the error. The
coefficients may stop at any degree up to the order.
"""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.rounding import EPSILON, above
from runtime.jit import strict_vector_kernel


@strict_vector_kernel
def measure(models: Floats, degrees: Integers) -> tuple[Floats, Integers]:
    """Bounds (entries, order + 2, lanes) on the terms of each degree, and last on the error.

    Also how many lanes of each row are not zero, with one more column for the whole entry.
    """
    count, rows, lanes = models.shape
    last = degrees[-1] + 1
    sizes, used = np.zeros((count, last + 1, lanes)), np.zeros((count, rows + 1), dtype=np.int64)
    for entry in range(count):
        for row in range(rows):
            size, source = (
                sizes[entry, degrees[row] if row < rows - 1 else last],
                models[entry, row],
            )
            nonzero = 0
            for lane in range(lanes):
                size[lane] += abs(source[lane])
                nonzero += source[lane] != 0.0
            used[entry, row] = nonzero
            used[entry, rows] += nonzero
    return sizes, used


@strict_vector_kernel
def sum_products(
    left: Floats,
    right: Floats,
    terms: Integers,
    factors: Floats,
    degrees: Integers,
    places: Integers,
    rounding: float,
    out: Floats,
) -> None:
    """Into zeros, out[t] += factor · left[i] · right[j], for each of the terms (t, i, j).

    `places[a, b]` is the row of the product of monomials a and b, or -1 beyond the order. `out`
    must have each such row. `rounding` bounds the relative error of one coefficient's sum.
    """
    rows, lanes = right.shape[1] - 1, right.shape[2]
    last = degrees[-1] + 1
    left_sizes, left_used = measure(left, degrees)
    tails, right_used = measure(right, degrees)
    for entry in range(len(right)):  # what is lost in a product with terms of degree last - row
        for row in range(last - 1, -1, -1):
            tail, higher = tails[entry, row], tails[entry, row + 1]
            for lane in range(lanes):
                tail[lane] += higher[lane]
        for row in range(last, -1, -1):
            tail, whole = tails[entry, row], tails[entry, 0]
            for lane in range(lanes):
                tail[lane] = above(tail[lane] + rounding * whole[lane])
    scaled = np.empty(lanes)
    for term in range(len(terms)):
        t, i, j, factor = terms[term, 0], terms[term, 1], terms[term, 2], factors[term]
        if left_used[i, -1] == 0 or right_used[j, -1] == 0:
            continue
        for a in range(left.shape[1] - 1):
            if left_used[i, a] == 0:
                continue
            source = left[i, a]
            for lane in range(lanes):
                scaled[lane] = factor * source[lane]
            for b in range(rows):
                if places[a, b] < 0:
                    break
                if right_used[j, b] > 0:
                    total, source = out[t, places[a, b]], right[j, b]
                    for lane in range(lanes):
                        total[lane] += scaled[lane] * source[lane]
        for degree in range(last + 1):
            if degree == last or degree <= degrees[left.shape[1] - 2]:
                total, size, tail = out[t, -1], left_sizes[i, degree], tails[j, last - degree]
                for lane in range(lanes):
                    total[lane] = above(total[lane] + abs(factor) * size[lane] * tail[lane])


@strict_vector_kernel
def combine(left: Floats, right: Floats, sign: float) -> Floats:
    """left + right, or left - right."""
    count, rows, lanes = len(left), max(left.shape[1], right.shape[1]), left.shape[2]
    out, zeros = np.zeros((count, rows, lanes)), np.zeros(lanes)
    for entry in range(count):
        error = out[entry, -1]
        for row in range(rows - 1):
            first = left[entry, row] if row < left.shape[1] - 1 else zeros
            second = right[entry, row] if row < right.shape[1] - 1 else zeros
            total = out[entry, row]
            for lane in range(lanes):
                total[lane] = first[lane] + sign * second[lane]
            for lane in range(lanes):
                error[lane] += abs(total[lane])
        first, second = left[entry, -1], right[entry, -1]
        for lane in range(lanes):
            error[lane] = above(first[lane] + second[lane] + EPSILON * error[lane])
    return out


@strict_vector_kernel
def sum_numbers(left: Floats, right: Floats, terms: Integers, factors: Floats, out: Floats) -> None:
    """As `sum_products`, for plain numbers (entries, lanes). The caller allows for rounding."""
    for term in range(len(terms)):
        total, first, second = out[terms[term, 0]], left[terms[term, 1]], right[terms[term, 2]]
        factor = factors[term]
        for lane in range(len(total)):
            total[lane] += factor * first[lane] * second[lane]
