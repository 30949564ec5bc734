"""The graph of a cover, and the rates of growth that it proves.

The sum of order q = k + s is μ₁ + … + μₖ + s μₖ₊₁. An edge's weight bounds that sum for the
Jacobian between the frames at its ends. Along a path the frames cancel, and so do potentials. The
weight of the highest order leaves them out from the start: see `runtime.families.cells.volumes`.
"""

import math
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from scipy.sparse import csgraph, csr_array

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.rounding import CHAIN, TINY, up


@dataclass(frozen=True)
class Edges:
    source: Integers  # (e,)
    target: Integers  # (e,)
    sums: Floats  # (e, m): upper bounds for the orders 1, …, m
    times: Floats  # (e, 2): the least and the greatest, both positive

    @classmethod
    def none(cls, m: int) -> Self:
        return cls(
            np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((0, m)), np.ones((0, 2))
        )

    def __len__(self) -> int:
        return len(self.source)

    def take(self, rows: Integers | Mask) -> Self:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return type(self)(*(getattr(self, f.name).take(rows, axis=0) for f in fields(self)))

    def weights(self, order: float) -> Floats:
        """For 0 < order ≤ m, rounded up. The margin also covers an order typed as a decimal."""
        last = math.ceil(order) - 1
        if order == last + 1:
            return self.sums[:, last].copy()
        before, after = self.sums[:, last - 1] if last else np.zeros(len(self)), self.sums[:, last]
        margin = CHAIN * (abs(before) + abs(after)) + TINY
        return before + (order - last) * (after - before) + margin


def adjacency(source: Integers, target: Integers, count: int) -> Any:
    """For SciPy, whose search for strong components never ends if an entry is repeated."""
    return csr_array((np.ones(len(source)), (source, target)), shape=(count, count))


def components(source: Integers, target: Integers, count: int) -> Integers:
    """Labels of the strong components. An edge lies on a cycle if its ends have the same."""
    labels = csgraph.connected_components(adjacency(source, target, count), connection="strong")[1]
    return np.asarray(labels, dtype=int)


class Graph:
    def __init__(self, cells: Integers, edges: Edges) -> None:
        """`cells` are nodes of the tree. `edges` number them from 0, and are sorted by source."""
        self.cells, self.m = cells, edges.sums.shape[1]
        self.component = components(edges.source, edges.target, len(cells))
        cyclic = self.component[edges.source] == self.component[edges.target]
        self.inner, self.outer = edges.take(cyclic), edges.take(~cyclic)

    def proven_rate(self, order: float, potential: Floats) -> float:
        """A λ with weight + v[target] - v[source] ≤ λ · time on every edge that lies on a cycle.

        Any potentials will do. It is -∞ without cycles, and +∞ rather than NaN.
        """
        edges = self.inner
        rise = up(potential[edges.target] - potential[edges.source])  # type: ignore[arg-type]
        gain: Any = up(edges.weights(order) + rise)  # type: ignore[arg-type]
        rate = (gain / np.where(gain >= 0, *edges.times.T)).max(initial=-math.inf)
        return math.inf if math.isnan(rate) else up(float(rate)) if len(edges) else -math.inf
