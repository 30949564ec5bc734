"""Proven upper bounds on the spectra at the corners of a box, a pack of corners at a time.

Jacobi's iteration is applied as it stands, and no vectors are kept. Whatever its angle, a rotation
has √(c² + s²) within 2ε of 1, where ε is `EPSILON`. Applied to a symmetric A, it is off from an
exact one by 4ε‖A‖ for that, and by 4ε‖A‖ more for rounding, in the Frobenius norm. By Weyl's
inequality, each eigenvalue is within the sum of those errors, and the norm of what is left off the
diagonal, of a diagonal entry.

`room` holds a symmetric matrix of packs in the upper triangle of its first n² places, and a
general one in the next n².
"""

import math
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.rounding import CHAIN, EPSILON, TINY, up
from runtime.jit import strict_part
from runtime.kernels.packs import LANES, any_above, load, root, size, spread, store, where_above

# Smaller matrices are done as soon one by one, and then none of this is compiled.
_FEWEST_STATES = 4
_MOST_SWEEPS = 30
_ROTATION = 16.0 * EPSILON  # twice the error of one


def room_for(n: int) -> Floats | None:
    return np.empty(2 * n * n * LANES) if n >= _FEWEST_STATES else None


@strict_part
def sign_of(corner: int, bit: int) -> float:
    return 1.0 if corner >> bit & 1 else -1.0


@strict_part
def corner_spectra(
    terms: Floats, axes: Integers, singular: bool, slack: float, room: Floats, bounds: Floats
) -> None:
    """Fill bounds[corner] as `spectrum_above` would, for the corners as they are rounded.

    `terms` and `axes` are as for `growth.corner_sums`. Eigenvalues may come out `slack` higher.
    """
    n, corners = terms.shape[1], 1 << len(axes)
    for first in range(0, corners, LANES):
        _lay_out(terms, axes, first, room, n * n * singular)
        if singular:
            _gram(room, n)
        margin = _diagonalise(room, n, slack)
        for i in range(n):
            top = load(room, (n + 1) * i * LANES)
            for j in range(i + 1, n):
                other = load(room, (n + 1) * j * LANES)
                store(room, (n + 1) * j * LANES, where_above(other, top, top, other))
                top = where_above(other, top, other, top)
            store(room, 0, top + margin)
            for lane in range(min(LANES, corners)):
                bound = up(room[lane]) if abs(room[lane]) < 1e300 else math.inf
                bounds[first + lane, i] = up(math.sqrt(max(bound, 0.0))) if singular else bound


@strict_part
def _lay_out(terms: Floats, axes: Integers, first: int, room: Floats, start: int) -> None:
    """The matrices at the corners from `first` on, into the n² places from `start`."""
    d, n = len(terms) - 1, terms.shape[1]
    for i in range(n):
        for j in range(n):
            store(room, (start + i * n + j) * LANES, spread(terms[d, i, j]))
    spare = (n * n - start) * LANES
    for bit in range(len(axes)):
        for lane in range(LANES):
            room[spare + lane] = sign_of(first + lane, bit)
        signs = load(room, spare)
        for i in range(n):
            for j in range(n):
                at = (start + i * n + j) * LANES
                store(room, at, load(room, at) + signs * spread(terms[axes[bit], i, j]))


@strict_part
def _gram(room: Floats, n: int) -> None:
    for i in range(n):
        for j in range(i, n):
            entry = spread(0.0)
            for k in range(n, 2 * n):
                entry = entry + load(room, (k * n + i) * LANES) * load(room, (k * n + j) * LANES)
            store(room, (i * n + j) * LANES, entry)


@strict_part
def _diagonalise(room: Floats, n: int, slack: float) -> Any:
    """Return how far an eigenvalue may be from its diagonal entry. It is NaN if any entry is."""
    rotations = n  # these cover the rounding of a Gram matrix, whose trace is at most √n ‖A‖
    while True:
        on, off = spread(0.0), spread(TINY)
        for p in range(n):
            entry = load(room, (n + 1) * p * LANES)
            on = on + entry * entry
            for q in range(p + 1, n):
                entry = load(room, (p * n + q) * LANES)
                off = off + spread(2.0) * entry * entry
        low = spread(slack * slack + 1e-270) + spread(CHAIN * CHAIN) * on
        if rotations > _MOST_SWEEPS * n * n // 2 or not any_above(off, low):
            errors = spread(rotations * _ROTATION) * root(on + off)
            return (root(off) + errors) * spread(1.0 + CHAIN)
        for p in range(n):
            for q in range(p + 1, n):
                _rotate(room, n, p, q)
                rotations += 1


@strict_part
def _rotate(room: Floats, n: int, p: int, q: int) -> None:
    pp, pq, qq = (n + 1) * p * LANES, (p * n + q) * LANES, (n + 1) * q * LANES
    first, off, last, zero = load(room, pp), load(room, pq), load(room, qq), spread(0.0)
    half = spread(0.5) * (last - first)
    side = size(half) + root(half * half + off * off + spread(1e-280))
    # The last term is 0, or else NaN where the sum has overflowed.
    square = side * side + off * off
    shrink = spread(1.0) / root(square) + zero * square
    c, s = side * shrink, where_above(zero, half, zero - off, off) * shrink
    a, b = c * first - s * off, c * off - s * last
    store(room, pp, c * a - s * b)
    store(room, pq, s * a + c * b)
    store(room, qq, s * (s * first + c * off) + c * (s * off + c * last))
    for k in range(n):
        if k != p and k != q:
            one, other = (min(k, p) * n + max(k, p)) * LANES, (min(k, q) * n + max(k, q)) * LANES
            x, y = load(room, one), load(room, other)
            store(room, one, c * x - s * y)
            store(room, other, s * x + c * y)
