"""Better frames for the part of a graph that nearly binds."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.cover import Cover
from runtime.covers.forms import cofactors
from runtime.covers.graph import Graph
from runtime.optimisers.refinement.balancing import balance

# No entry of a frame or of its inverse grows beyond this, for each dimension of the sections.
_LARGEST = {2: 1e4, 3: 1e3}
_SWEEPS = 16  # each over fewer cells than the last


def improve_frames(
    cover: Cover, graph: Graph, order: float, slack: Floats, warmth: Floats, ranked: Integers
) -> None:
    """Change the frames of the graph's cells `ranked`, with the most effort for the first.

    `slack` is each inner edge's, in nats. A cell heeds the edges that come within about its
    `warmth` of its tightest.
    """
    m, edges = graph.m, graph.inner
    involved = np.zeros(len(graph.cells), dtype=bool)
    involved[ranked] = True
    heeded = np.flatnonzero(involved[edges.source] | involved[edges.target])
    ends = np.array([edges.source[heeded], edges.target[heeded]])
    involved[ends] = True
    row, cells = np.cumsum(involved) - 1, graph.cells[involved]
    ends, ranked = row[ends], row[ranked]
    lists = np.argsort(ends[::-1], axis=1, kind="stable")
    starts = np.cumsum(
        [np.bincount(end + 1, minlength=len(cells) + 1) for end in ends[::-1]], axis=1
    )
    counts = [max(int(len(ranked) / (1 + sweep) ** 1.2), 100) for sweep in range(_SWEEPS)]
    turns = np.concatenate([ranked[:count][:: (-1) ** k] for k, count in enumerate(counts)])
    forms, shares = _terms(cover, cells, order)
    frames = cover.frames[cells]
    factors = np.stack([frames, np.linalg.inv(frames).transpose(0, 2, 1)], axis=1)
    factors = np.ascontiguousarray(factors)
    balance(forms, shares, factors, (ends, -slack[heeded], starts, lists), warmth[involved], turns)
    rows = ranked[(abs(factors[ranked]) < _LARGEST[m]).all(axis=(1, 2, 3))]
    frames = np.linalg.qr(factors[rows, 0], mode="r")
    cover.set_frames(cells[rows], frames * np.sign(np.einsum("kii->ki", frames))[:, :, None] + 0.0)


def _terms(cover: Cover, cells: Integers, order: float) -> tuple[Floats, Floats]:
    """The Jacobians and, beyond two dimensions, their cofactors; and the share of each."""
    compounds, m = cover.enclosures.compounds, cover.transition.charts.m
    if m == 2:
        return compounds[0][cells][:, None].copy(), np.array([min(order, 2 - order)])
    dual = np.clip(order - 1, 0.02, 0.98)
    forms = np.stack([compounds[0][cells], cofactors(compounds[-1][cells])], axis=1)
    return np.ascontiguousarray(forms), min(order, m - order, 1) * np.array([1 - dual, dual])
