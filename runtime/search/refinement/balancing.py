"""Improving frames, one cell at a time, by damped Newton steps. Nothing here proves anything.

Along a periodic orbit, the frames that minimise the product of the Frobenius norms of Lⱼ A Lᵢ⁻¹
make the cocycle normal, and so attain the orbit's exponents in every order. Unlike the greatest
singular value, each ln ‖·‖_F is smooth; and it is geodesically convex in the frames.
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.spectrum import VECTORS, spectrum_above
from runtime.jit import inline, scalar_kernel
from runtime.search.refinement.objective import (
    IN,
    OUT,
    Network,
    freeze,
    gather,
    log_norm,
    refresh,
    soft_maximum,
)

_DAMPING = 0.03


@scalar_kernel
def balance(
    forms: Floats,
    shares: Floats,
    factors: Floats,
    network: Network,
    warmth: Floats,
    turns: Integers,
) -> None:
    """Improve `factors` (cells, 2, m, m), at each of the cells `turns` in order.

    `forms` is (cells, terms, m, m, 2 + m), `shares` (terms,) weighs the terms, and `warmth` is the
    softness of each cell's maxima. An edge starts at its offset, whatever its norm.
    """
    count, m = len(factors), factors.shape[2]
    ends, offsets, _, _ = network
    shape, shifts = (count + 1, 2, m, m), np.zeros(count + 1)
    state = factors, np.zeros(shape), np.zeros(shape), shifts
    values, sums, saved = np.empty((2, len(offsets))), np.empty((4, m, m)), np.empty((2, m, m))
    work, step, spectrum = np.empty((3, m, m)), np.empty((m, m)), np.empty(m)
    for cell in range(count):
        refresh(forms, state, cell)
    for edge in range(len(offsets)):
        offsets[edge] -= log_norm(shares, state, ends[0, edge], ends[1, edge])
    for cell in turns:
        into = out_of = 0.0
        length = 0.25 if freeze(state, network, cell) else 0.45  # a loop moves at both its ends
        for attempt in range(6):  # the first only measures, and the last puts the frame back
            if attempt:
                _move(saved, work[VECTORS], spectrum, length if attempt < 5 else 0.0, factors, cell)
                refresh(forms, state, cell)
                length *= 0.35
            first = soft_maximum(shares, state, network, cell, IN, warmth[cell], values)
            second = soft_maximum(shares, state, network, cell, OUT, warmth[cell], values)
            if attempt == 0:
                into, out_of = first, second
                gather(forms, shares, state, network, cell, values, sums)
                _newton_step(factors, cell, sums, saved, work, step, spectrum)
            elif first + second <= into + out_of + 1e-13:
                shifts[cell] -= 0.5 * (first - into - second + out_of)
                break


@inline
def _newton_step(
    factors: Floats,
    cell: int,
    sums: Floats,
    saved: Floats,
    work: Floats,
    step: Floats,
    spectrum: Floats,
) -> None:
    """In the cell's frame, minimise tr(eˣ A) + tr(e⁻ˣ B): solve (A + B) X + X (A + B) = 2 (B - A).

    Leaves X's eigenvalues in `spectrum`, its eigenvectors in `work`, and the factors in `saved`.
    """
    m = len(step)
    for term in range(2):
        for i in range(m):
            for j in range(m):
                saved[term, i, j] = factors[cell, term, i, j]
        _congruence(saved[term], sums[term], sums[2 + term])
    for i in range(m):
        for j in range(m):
            step[i, j], sums[0, i, j] = sums[2, i, j] + sums[3, i, j], sums[3, i, j] - sums[2, i, j]
    spectrum_above(step, False, work, spectrum)
    for i in range(m):
        for j in range(m):
            sums[3, i, j] = work[VECTORS, j, i]
    _congruence(sums[3], sums[0], sums[1])
    # Where singular values are close, a change only diffuses along orbits; overshooting speeds it.
    overshoot = 1.0 + 0.95 * spectrum[1] / spectrum[0]
    for i in range(m):
        for j in range(m):
            sums[1, i, j] *= 2.0 * overshoot / (spectrum[i] + spectrum[j] + _DAMPING * spectrum[0])
    _congruence(work[VECTORS], sums[1], step)
    spectrum_above(step, False, work, spectrum)


@scalar_kernel
def _congruence(outer: Floats, inner: Floats, out: Floats) -> None:
    m = len(out)
    for i in range(m):
        for j in range(i + 1):
            entry = 0.0
            for a in range(m):
                for b in range(m):
                    entry += outer[i, a] * inner[a, b] * outer[j, b]
            out[i, j] = out[j, i] = entry


@inline
def _move(
    saved: Floats, vectors: Floats, spectrum: Floats, length: float, factors: Floats, cell: int
) -> None:
    """L ← exp(length · X) L, up to a rotation and with its determinant kept."""
    m, mean = len(spectrum), 0.0
    for i in range(m):
        mean += spectrum[i] / m
    for i in range(m):
        stretch = math.exp(length * (spectrum[i] - mean))
        for j in range(m):
            primal = dual = 0.0
            for k in range(m):
                primal += vectors[k, i] * saved[0, k, j]
                dual += vectors[k, i] * saved[1, k, j]
            factors[cell, 0, i, j], factors[cell, 1, i, j] = primal * stretch, dual / stretch
