"""What a cell's frame is chosen to minimise. Nothing here proves anything.

It is the soft maximum of ln ‖Lⱼ A Lᵢ⁻¹‖_F over the cell's incoming edges, plus that over its
outgoing ones, each edge with an offset.

Axis 1 of most arrays is the *term*: 0 for A and L, and 1 for their cofactors, whose norm governs
the order m - 1. `factors` holds L and L⁻ᵀ; `grams` holds their FᵀF, which are P and P⁻¹; and
`spreads` holds the mean of A P⁻¹ Aᵀ over the cell. So an edge's squared norm is tr(gram · spread).
"""

import math

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import ERROR
from runtime.jit import inline, kernel

IN, OUT = range(2)

# Factors, grams, spreads and shifts of potential. All but the first have a spare last row, which
# stands still for the far end of a loop, so that the loop weighs like any other edge.
State = tuple[Floats, Floats, Floats, Floats]
# The ends (2, e), the offsets, each cell's range (2, cells + 1) in the lists (2, e) of its edges.
Network = tuple[Integers, Floats, Integers, Integers]


@kernel
def refresh(forms: Floats, state: State, cell: int) -> None:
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
def _ends(state: State, network: Network, cell: int, side: int, place: int) -> tuple[int, int]:
    other = network[0][side, network[3][side, place]]
    other = len(state[0]) if other == cell else other
    return (other, cell) if side == IN else (cell, other)


@inline
def freeze(state: State, network: Network, cell: int) -> bool:
    """Copy a cell to the spare row if it has a loop, and say whether it has."""
    factors, grams, spreads, shifts = state
    ends, _, starts, lists = network
    for place in range(starts[IN, cell], starts[IN, cell + 1]):
        if ends[0, lists[IN, place]] == cell:
            spare, m = len(factors), factors.shape[2]
            shifts[spare] = shifts[cell]
            for term in range(2):
                for i in range(m):
                    for j in range(m):
                        grams[spare, term, i, j] = grams[cell, term, i, j]
                        spreads[spare, term, i, j] = spreads[cell, term, i, j]
            return True
    return False


@inline
def _square(state: State, term: int, source: int, target: int) -> float:
    _, grams, spreads, _ = state
    total = 0.0
    for i in range(grams.shape[2]):
        for j in range(grams.shape[2]):
            total += grams[target, term, i, j] * spreads[source, term, i, j]
    return max(total, 1e-200)


@inline
def log_norm(shares: Floats, state: State, source: int, target: int) -> float:
    total = state[3][target] - state[3][source]
    for term in range(len(shares)):
        total += 0.5 * shares[term] * math.log(_square(state, term, source, target))
    return total


@kernel
def soft_maximum(
    shares: Floats,
    state: State,
    network: Network,
    cell: int,
    side: int,
    warmth: float,
    values: Floats,
) -> float:
    """Also leaves each edge's part in it, which sum to 1, in values[side]."""
    _, offsets, starts, lists = network
    top, total = -math.inf, 0.0
    for place in range(starts[side, cell], starts[side, cell + 1]):
        source, target = _ends(state, network, cell, side, place)
        values[side, place] = offsets[lists[side, place]] + log_norm(shares, state, source, target)
        top = max(top, values[side, place])
    for place in range(starts[side, cell], starts[side, cell + 1]):
        below = (values[side, place] - top) / warmth
        values[side, place] = math.exp(below) if below > -30.0 else 0.0
        total += values[side, place]
    for place in range(starts[side, cell], starts[side, cell + 1]):
        values[side, place] /= total
    return top + warmth * math.log(total)


@inline
def gather(
    forms: Floats,
    shares: Floats,
    state: State,
    network: Network,
    cell: int,
    values: Floats,
    sums: Floats,
) -> None:
    """To first order the objective is tr(P sums[0]) + tr(P⁻¹ sums[1]); the rest is scratch."""
    starts, m = network[2], sums.shape[1]
    sums.fill(0.0)
    for term in range(len(shares)):
        for side in range(2):
            for place in range(starts[side, cell], starts[side, cell + 1]):
                source, target = _ends(state, network, cell, side, place)
                part = shares[term] * values[side, place] / _square(state, term, source, target)
                for i in range(m):
                    for j in range(m):
                        if side == IN:
                            sums[term, i, j] += part * state[2][source, term, i, j]
                        else:
                            sums[2 + term, i, j] += part * state[1][target, term, i, j]
        for a in range(m):
            for b in range(m):
                for i in range(m):
                    for j in range(m):
                        moment = _moment(forms, cell, term, i, a, j, b)
                        sums[1 - term, a, b] += sums[2 + term, i, j] * moment
