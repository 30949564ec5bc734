"""Shrinking a trapping cover until it no longer holds an orbit that is off the attractor.

A cover keeps only the cells that can be reached from the computed orbit. Coarse cells bridge the
gap to an outlying orbit, and finer ones on the shortest ways there do not.
"""

import numpy as np
from scipy.sparse import csgraph

from runtime.arrays import Integers, joined_rows
from runtime.execution.budget import Deadline
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph, adjacency
from runtime.search.refinement.growth import Spread
from runtime.search.refinement.trapping import narrow
from runtime.search.refinement.visits import SectionVisits

_MOST_ROUNDS = 120
_SPARE_CELLS = 10_000  # by which this may enlarge a cover, beyond doubling it
_SHARE = 0.6  # of the time that is left: if it fails, the bound should still fall to the outlier's


class OutlierRemoval:
    def __init__(self, cover: Cover, visits: SectionVisits, deadline: Deadline) -> None:
        self._cover, self._visits, self._deadline = cover, visits, deadline.share(_SHARE)
        self._rounds, self._most_cells = 0, 0

    def cut_towards(self, graph: Graph, rows: Integers) -> bool:
        """Halve cells on the way to these rows of the graph. False once that is not worthwhile."""
        cover, visits, size = self._cover, self._visits, self._cover.tree.size
        self._most_cells = self._most_cells or 2 * len(graph.cells) + _SPARE_CELLS
        self._rounds += 1
        is_spent = self._rounds > _MOST_ROUNDS or self._deadline.passed
        if is_spent or len(graph.cells) > self._most_cells:
            self._rounds = _MOST_ROUNDS
            return False
        edges = joined_rows([graph.inner, graph.outer])
        source, target = graph.cells[edges.source], graph.cells[edges.target]
        visited = np.intersect1d(cover.tree.descend(visits.section, visits.u), graph.cells)
        onward = adjacency(source, target, size)
        steps = csgraph.dijkstra(onward, indices=visited, unweighted=True, min_only=True)
        layer = np.where(np.isfinite(steps), steps, -1).astype(int)
        outlying = np.isin(np.arange(size), graph.cells[rows])
        return narrow(visits, cover, Spread(layer, source, target, outlying, False), outlying)
