"""Better frames for the part of a graph that nearly binds."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.cover import Cover
from runtime.covers.forms import cofactors
from runtime.covers.graph import Graph
from runtime.optimisers.refinement.balancing import balance

# No entry of a frame or of its inverse grows beyond this, for each dimension of the sections.
_LARGEST = {2: 1e4, 3: 1e3, 4: 1e2}


def improve_frames(
    cover: Cover, graph: Graph, order: float, slack: Floats, warmth: Floats, sweeps: int
) -> None:
    """`slack` is each inner edge's, in nats. Cells whose `warmth` is 0 keep their frames; the
    others heed the edges that come within about that of their tightest."""
    m, edges = graph.m, graph.inner
    if order >= m or m == 1:
        return
    heeded = (warmth[edges.source] > 0) | (warmth[edges.target] > 0)
    ends = np.array([edges.source[heeded], edges.target[heeded]])
    involved = np.zeros(len(graph.cells), dtype=bool)
    involved[ends] = True
    ends, cells, warmth = (np.cumsum(involved) - 1)[ends], graph.cells[involved], warmth[involved]
    lists = np.argsort(ends[::-1], axis=1, kind="stable")
    starts = np.array(
        [np.cumsum(np.bincount(end + 1, minlength=len(cells) + 1)) for end in ends[::-1]]
    )
    forms, shares = _terms(cover, cells, order)
    frames = cover.frames[cells]
    factors = np.stack([frames, np.linalg.inv(frames).transpose(0, 2, 1)], axis=1)
    factors = np.ascontiguousarray(factors)
    balance(forms, shares, factors, (ends, -slack[heeded], starts, lists), warmth, sweeps)
    rows = np.flatnonzero((warmth > 0) & (abs(factors) < _LARGEST[m]).all(axis=(1, 2, 3)))
    frames = np.linalg.qr(factors[rows, 0], mode="r")
    cover.set_frames(cells[rows], frames * np.sign(np.einsum("kii->ki", frames))[:, :, None] + 0.0)


def _terms(cover: Cover, cells: Integers, order: float) -> tuple[Floats, Floats]:
    """The Jacobians and, beyond two dimensions, their cofactors; and the share of each."""
    compounds, m = cover.enclosures.compounds, cover.transition.charts.m
    if m == 2:
        return compounds[0][cells][:, None].copy(), np.array([min(order, 2 - order)])
    dual = np.clip((order - 1) / (m - 2), 0.02, 0.98)
    forms = np.stack([compounds[0][cells], cofactors(compounds[-1][cells])], axis=1)
    return np.ascontiguousarray(forms), min(order, m - order, 1) * np.array([1 - dual, dual])
