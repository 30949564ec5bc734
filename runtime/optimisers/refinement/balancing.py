"""Improving frames, one cell at a time. Nothing here proves anything.

Along a periodic orbit, the frames that minimise the product of the Frobenius norms of Lⱼ A Lᵢ⁻¹
make the cocycle normal, and so attain the orbit's exponents in every order. Each ln ‖·‖_F is smooth
and geodesically convex in the frames. A cell takes a damped Newton step on the soft maximum of its
incoming edges plus that of its outgoing ones, where each edge starts at minus its slack.

Axis 1 of most arrays is the *term*: 0 for A and L, and 1 for their cofactors, whose norms govern
the order m - 1. `factors` holds L and L⁻ᵀ; `grams` holds their FᵀF, which are P and P⁻¹; and
`spreads` holds the mean of A P⁻¹ Aᵀ over the cell. So an edge's squared norm is tr(gram · spread).
"""

import math

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.transition import ERROR
from runtime.intervals.spectrum import VECTORS, spectrum_above
from runtime.jit import inline, kernel

_IN, _OUT = range(2)
_DAMPING = 0.03

# Factors, grams, spreads and each cell's shift of potential.
State = tuple[Floats, Floats, Floats, Floats]
# The ends (2, e), the offsets, each cell's range (2, cells + 1) in the lists (2, e) of its edges.
Network = tuple[Integers, Floats, Integers, Integers]


@kernel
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
    softness of each cell's maxima.
    """
    count, m = len(factors), factors.shape[2]
    ends, offsets, _, _ = network
    state = factors, np.empty_like(factors), np.empty_like(factors), np.zeros(count)
    values, sums, saved = np.empty((2, len(offsets))), np.empty((4, m, m)), np.empty((2, m, m))
    work, step, spectrum = np.empty((3, m, m)), np.empty((m, m)), np.empty(m)
    for cell in range(count):
        _refresh(forms, state, cell)
    for edge in range(len(offsets)):
        offsets[edge] -= _log_norm(shares, state, ends[0, edge], ends[1, edge])
    for cell in turns:
        into = out_of = 0.0
        for attempt in range(6):  # the first only measures, and the last puts the frame back
            if attempt:
                length = 0.0 if attempt == 5 else 0.45 * 0.35 ** (attempt - 1)
                _move(saved, work[VECTORS], spectrum, length, factors, cell)
                _refresh(forms, state, cell)
            first = _soft_maximum(shares, state, network, cell, _IN, warmth[cell], values)
            second = _soft_maximum(shares, state, network, cell, _OUT, warmth[cell], values)
            if attempt == 0:
                into, out_of = first, second
                _gather(forms, shares, state, network, cell, values, sums)
                _newton_step(factors, cell, sums, saved, work, step, spectrum)
            elif first + second <= into + out_of + 1e-13:
                state[3][cell] -= 0.5 * (first - into - second + out_of)
                break


@kernel
def _refresh(forms: Floats, state: State, cell: int) -> None:
    factors, grams, spreads, _ = state
    m = factors.shape[2]
    for term in range(2):
        for i in range(m):
            for j in range(m):
                entry = 0.0
                for k in range(m):
                    entry += factors[cell, term, k, i] * factors[cell, term, k, j]
                grams[cell, term, i, j] = entry
    for term in range(forms.shape[1]):
        for i in range(m):
            for j in range(i + 1):
                entry = 0.0
                for a in range(m):
                    for b in range(m):
                        entry += grams[cell, 1 - term, a, b] * _moment(
                            forms, cell, term, i, a, j, b
                        )
                spreads[cell, term, i, j] = spreads[cell, term, j, i] = entry


@inline
def _moment(forms: Floats, cell: int, term: int, i: int, a: int, j: int, b: int) -> float:
    """The mean of A[i, a] A[j, b] over the cell's corners, with independent errors."""
    total = 0.0
    for column in range(forms.shape[4]):
        if column != ERROR or (i == j and a == b):
            total += forms[cell, term, i, a, column] * forms[cell, term, j, b, column]
    return total


@inline
def _square(state: State, term: int, source: int, target: int) -> float:
    _, grams, spreads, _ = state
    total = 0.0
    for i in range(grams.shape[2]):
        for j in range(grams.shape[2]):
            total += grams[target, term, i, j] * spreads[source, term, i, j]
    return max(total, 1e-200)


@inline
def _log_norm(shares: Floats, state: State, source: int, target: int) -> float:
    total = state[3][target] - state[3][source]
    for term in range(len(shares)):
        total += 0.5 * shares[term] * math.log(_square(state, term, source, target))
    return total


@kernel
def _soft_maximum(
    shares: Floats,
    state: State,
    network: Network,
    cell: int,
    side: int,
    warmth: float,
    values: Floats,
) -> float:
    """Also leaves each edge's part in it, which sum to 1, in values[side]."""
    ends, offsets, starts, lists = network
    top, total = -math.inf, 0.0
    for place in range(starts[side, cell], starts[side, cell + 1]):
        edge = lists[side, place]
        values[side, place] = offsets[edge] + _log_norm(shares, state, ends[0, edge], ends[1, edge])
        top = max(top, values[side, place])
    for place in range(starts[side, cell], starts[side, cell + 1]):
        below = (values[side, place] - top) / warmth
        values[side, place] = math.exp(below) if below > -30.0 else 0.0
        total += values[side, place]
    for place in range(starts[side, cell], starts[side, cell + 1]):
        values[side, place] /= total
    return top + warmth * math.log(total)


@inline
def _gather(
    forms: Floats,
    shares: Floats,
    state: State,
    network: Network,
    cell: int,
    values: Floats,
    sums: Floats,
) -> None:
    """To first order the objective is tr(P sums[0]) + tr(P⁻¹ sums[1]); the rest is scratch."""
    ends, _, starts, lists = network
    m = sums.shape[1]
    sums.fill(0.0)
    for term in range(len(shares)):
        for side in range(2):
            for place in range(starts[side, cell], starts[side, cell + 1]):
                source, target = ends[0, lists[side, place]], ends[1, lists[side, place]]
                part = shares[term] * values[side, place] / _square(state, term, source, target)
                for i in range(m):
                    for j in range(m):
                        if side == _IN:
                            sums[term, i, j] += part * state[2][source, term, i, j]
                        else:
                            sums[2 + term, i, j] += part * state[1][target, term, i, j]
        for a in range(m):
            for b in range(m):
                for i in range(m):
                    for j in range(m):
                        moment = _moment(forms, cell, term, i, a, j, b)
                        sums[1 - term, a, b] += sums[2 + term, i, j] * moment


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


@kernel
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
