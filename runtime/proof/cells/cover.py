"""A cover that can be refined: its tree, its frames, and the edges that are still up to date."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csgraph

from runtime.arrays import Floats, Integers, Mask, joined_rows
from runtime.errors import UnsuitableError
from runtime.execution.threads import in_parallel, slices
from runtime.families.cells.metric import Claim
from runtime.families.cells.tree import Tree, with_room
from runtime.intervals.forms import SLOPES, with_slopes
from runtime.proof.cells.compounds import cofactors, compound
from runtime.proof.cells.enclosures import Enclosures
from runtime.proof.cells.graph import Edges, Graph, adjacency
from runtime.proof.cells.meeting import meet
from runtime.proof.cells.transition import FAILED, Transition
from runtime.proof.cells.weights import form_ranges, log_norms

# The cap on memory: leaves of the tree for each dimension of the sections, and edges.
MOST_LEAVES = {1: 3_000_000, 2: 5_000_000, 3: 6_000_000}
MOST_EDGES = 32_000_000
_PIECE, _BATCH = 1024, 16_384  # cells for one thread, and between checks of the cap


class CapError(UnsuitableError):
    """The cover would take more memory than it may."""


@dataclass(frozen=True)
class Meetings:
    image: Integers  # (e,): which image
    leaf: Integers  # (e,): may meet which leaf
    window: Floats  # (e, 2, m): from which part of its cell
    overhangs: Mask  # for each image, whether it may reach outside its cube


def meetings(tree: Tree, periodic: Mask, sections: Integers, images: Floats) -> Meetings:
    """Where finite images, as forms (k, m, 2 + m), fall in their sections (k,)."""
    count, m = images.shape[:2]
    images = with_slopes(images, m)  # an edge is needed if any values of the parameters take it
    slopes = images[..., SLOPES:]
    slopes = slopes / (abs(slopes).max(axis=(1, 2), keepdims=True) + 1e-200)
    normals = cofactors(compound(slopes, m - 1)).transpose(0, 2, 1)
    normals = np.ascontiguousarray(normals / (abs(normals).max(axis=2, keepdims=True) + 1e-200))
    arrays, room = (tree.child, tree.axis, tree.centre, tree.radius), 32 * count + 1024
    given = np.ascontiguousarray(images), normals, sections, periodic.copy(), arrays
    while room <= 4 * MOST_EDGES:
        pairs, windows = np.empty((room, 2), dtype=int), np.empty((room, 2, m))
        overhangs = np.zeros(count, dtype=bool)
        if (found := meet(*given, pairs, windows, overhangs)) >= 0:
            return Meetings(pairs[:found, 0], pairs[:found, 1], windows[:found], overhangs)
        room *= 4
    raise CapError(f"its graph would need more than {MOST_EDGES:,} edges")


class Cover:
    """`member` marks the leaves that may be cells. Halves inherit it, and their frames."""

    def __init__(
        self,
        transition: Transition,
        claim: Claim,
        tree: Tree | None = None,
        known: Enclosures | None = None,
    ) -> None:
        """What is `known` already must be of this transition."""
        self.transition, self.claim, m = transition, claim, transition.charts.m
        self.tree = tree or Tree(len(transition.charts), m)
        self.enclosures = known or Enclosures(transition)
        self.member = np.zeros(self.tree.size, dtype=bool)
        self.frames = np.tile(np.eye(m), (self.tree.size, 1, 1))
        self.potentials = np.zeros((self.tree.size, m))  # the latest, by order rounded down
        # By node: whether `_edges` has its edges, and whether its enclosure fails or leaks.
        self._linked, self._faulty = np.zeros((2, self.tree.size), dtype=bool)
        self._changed = np.zeros(self.tree.size, dtype=bool)
        self._edges = Edges.none(m)

    def room(self) -> int:
        """How many more cuts the cap allows."""
        return max(MOST_LEAVES[self.transition.charts.m] - self.tree.size // 2, 0)

    def split(self, leaves: Integers, axes: Integers) -> Integers:
        """As `Tree.split`."""
        if len(leaves) > self.room():
            most = MOST_LEAVES[self.transition.charts.m]
            raise CapError(f"its cover would need more than {most:,} cells")
        halves = self.tree.split(leaves, axes)
        for name in ("member", "frames", "potentials", "_linked", "_faulty", "_changed"):
            setattr(self, name, with_room(getattr(self, name), self.tree.size))
        for array in (self.member, self.frames, self.potentials):
            array[halves] = array[np.repeat(leaves, 2)]
        self._changed[leaves] = True
        return halves

    def set_frames(self, cells: Integers, frames: Floats) -> None:
        self.frames[cells], self._changed[cells] = frames, True

    def members(self) -> Integers:
        leaves = self.tree.leaves()
        return leaves[self.member[leaves]]

    def name_cell(self, cell: int) -> str:
        """Its centre among the states, as text."""
        point = self.transition.charts.points(self.tree.section[[cell]], self.tree.centre[[cell]])
        return f"({', '.join(f'{value:.6g}' for value in point[0])})"

    def connect(self, roots: Integers) -> Generator[None, None, tuple[Graph | None, Integers]]:
        """The graph of the cells that can be reached from the roots, or the cells at fault.

        A cell is at fault if its enclosure fails, or leaks from a cover that claims to trap.
        """
        self._forget_changes()
        parts, reached = [self._edges], np.zeros(self.tree.size, dtype=bool)
        reached[self._edges.target] = True
        reached[roots] = True
        waiting = np.flatnonzero(reached)
        while len(waiting := waiting[~self._linked[waiting]]):
            yield from self.enclosures.find(self.tree, waiting)
            first = len(parts)
            yield from self._link(waiting, parts)
            waiting = np.unique(
                np.concatenate([part.target for part in parts[first:]] or [waiting])
            )
        self._edges = edges = joined_rows(parts)
        del parts
        reached = self._reachable(edges, roots)
        self._linked[: self.tree.size] &= reached
        rows = np.flatnonzero(reached[edges.source])
        self._edges = edges.take(rows[np.argsort(edges.source[rows], kind="stable")])
        del edges
        cells = np.flatnonzero(reached)
        if len(faulty := cells[self._faulty[cells]]):
            return None, faulty
        row = np.cumsum(reached) - 1
        source, target = row[self._edges.source], row[self._edges.target]
        return Graph(cells, replace(self._edges, source=source, target=target)), faulty

    def _forget_changes(self) -> None:
        edges = self._edges
        self._linked[edges.source[self._changed[edges.target]]] = False
        self._linked &= ~self._changed
        self._edges = edges.take(self._linked[edges.source])
        self._changed[:] = False

    def _reachable(self, edges: Edges, roots: Integers) -> Mask:
        size = self.tree.size
        reached = np.zeros(size + 1, dtype=bool)
        reached[roots] = True
        if not reached[edges.target].all():
            source = np.concatenate([edges.source, np.full(len(roots), size)])
            graph = adjacency(source, np.concatenate([edges.target, roots]), size + 1)
            reached[csgraph.breadth_first_order(graph, size, return_predecessors=False)] = True
        return reached[:size]

    def _link(self, cells: Integers, parts: list[Edges]) -> Iterator[None]:
        """Append the edges from enclosed cells to `parts`."""
        target = self.enclosures.target[cells]
        self._linked[cells], self._faulty[cells] = True, target == FAILED
        cells = cells[target >= 0]
        for batch in slices(len(cells), _BATCH):
            pieces = [cells[batch][rows] for rows in slices(batch.stop - batch.start, _PIECE)]
            parts += in_parallel(self._edges_from, pieces)
            if sum(map(len, parts)) > MOST_EDGES:
                raise CapError(f"its graph would need more than {MOST_EDGES:,} edges")
            if batch.stop < len(cells):
                yield

    def _edges_from(self, cells: Integers) -> Edges:
        known, periodic = self.enclosures, self.transition.charts.periodic
        found = meetings(self.tree, periodic, known.target[cells], known.image[cells])
        inside = self.member[found.leaf]
        if self.claim == "trapping":
            self._faulty[cells[found.overhangs]] = True
            self._faulty[cells[found.image[~inside]]] = True
        rows, target, windows = found.image[inside], found.leaf[inside], found.window[inside]
        leaves, ends = np.unique(target, return_inverse=True)
        frames, ends = self.frames[np.concatenate([cells, leaves])], ends + len(cells)
        sums = [
            log_norms(known.compounds[k - 1][cells], compound(frames, k), rows, ends, windows)
            for k in range(1, frames.shape[1])
        ]
        sums.append(form_ranges(known.volume[cells], rows, windows)[:, 1])
        times = form_ranges(known.time[cells], rows, windows)
        return Edges(cells[rows], target, np.column_stack(sums), times)
