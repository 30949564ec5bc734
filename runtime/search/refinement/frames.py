"""Better frames for the part of a graph that nearly binds."""

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers
from runtime.proof.cells.compounds import cofactors
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph
from runtime.search.refinement.balancing import balance

# No entry of a frame or of its inverse grows beyond this, for each dimension of the sections.
_LARGEST = {2: 1e4, 3: 1e3}
_SWEEPS = 16  # each over fewer cells than the last
_STEPS = 4000  # along an orbit


def improve_frames(
    cover: Cover, graph: Graph, order: float, slack: Floats, warmth: Floats, ranked: Integers
) -> None:
    """Change the frames of the graph's cells `ranked`, with the most effort for the first.

    `slack` is each inner edge's, in nats. A cell heeds the edges that come within about its
    `warmth` of its tightest.
    """
    edges, involved = graph.inner, np.zeros(len(graph.cells), dtype=bool)
    involved[ranked] = True
    heeded = np.flatnonzero(involved[edges.source] | involved[edges.target])
    ends = np.array([edges.source[heeded], edges.target[heeded]])
    involved[ends] = True
    row, cells = np.cumsum(involved) - 1, graph.cells[involved]
    counts = [max(int(len(ranked) / (1 + sweep) ** 1.2), 100) for sweep in range(_SWEEPS)]
    turns = np.concatenate([ranked[:count][:: (-1) ** k] for k, count in enumerate(counts)])
    network = row[ends], slack[heeded], warmth[involved]
    frames = _balanced(cover, cells, order, network, row[turns])
    cover.set_frames(graph.cells[ranked], frames[row[ranked]])


def follow_orbit(cover: Cover, graph: Graph, order: float, loop: Integers, reach: float) -> None:
    """Give the cells `loop`, which hold a periodic orbit, the frames that attain its exponents.

    The cells within `reach` of them take the same. Among many tiny cells, `improve_frames` would
    need very many sweeps for that, above all where the orbit's multipliers are complex.
    """
    tree, steps = cover.tree, np.arange(len(loop))
    network = np.array([steps, np.roll(steps, -1)]), np.zeros(len(loop)), np.ones(len(loop))
    frames = _balanced(cover, loop, order, network, np.resize(steps, max(_STEPS, 50 * len(loop))))
    near, far = (np.column_stack([tree.centre[x], tree.section[x]]) for x in (loop, graph.cells))
    distance, nearest = KDTree(near).query(far, distance_upper_bound=reach)
    cover.set_frames(graph.cells[distance < reach], frames[nearest[distance < reach]])


def _balanced(
    cover: Cover,
    cells: Integers,
    order: float,
    network: tuple[Integers, Floats, Floats],
    turns: Integers,
) -> Floats:
    """The cells' new frames. `network` holds the edges' ends (2, e) and slack, and the warmth."""
    ends, slack, warmth = network
    lists = np.argsort(ends[::-1], axis=1, kind="stable")
    degrees = [np.bincount(end + 1, minlength=len(cells) + 1) for end in ends[::-1]]
    frames = cover.frames[cells]
    factors = np.stack([frames, np.linalg.inv(frames).transpose(0, 2, 1)], axis=1).copy()
    indexed = np.ascontiguousarray(ends), -slack, np.cumsum(degrees, axis=1), lists.copy()
    balance(*_terms(cover, cells, order), factors, indexed, warmth, turns)
    usable = (abs(factors) < _LARGEST[frames.shape[1]]).all(axis=(1, 2, 3))
    upper = np.linalg.qr(factors[usable, 0], mode="r")
    frames[usable] = upper * np.sign(np.einsum("kii->ki", upper))[:, :, None] + 0.0
    return frames


def _terms(cover: Cover, cells: Integers, order: float) -> tuple[Floats, Floats]:
    """The Jacobians and, beyond two dimensions, their cofactors; and the share of each."""
    compounds, m = cover.enclosures.compounds, cover.transition.charts.m
    if m == 2:
        return compounds[0][cells][:, None].copy(), np.array([min(order, 2 - order)])
    dual = np.clip(order - 1, 0.02, 0.98)
    forms = np.stack([compounds[0][cells], cofactors(compounds[-1][cells])], axis=1)
    return np.ascontiguousarray(forms), min(order, m - order, 1) * np.array([1 - dual, dual])
