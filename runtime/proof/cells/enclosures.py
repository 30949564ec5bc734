"""What is known of F on each node of a tree. No cell is enclosed twice."""

import functools
import math
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from runtime.arrays import Floats, Integers, joined_rows
from runtime.execution.threads import slices
from runtime.execution.workers import BATCH, LEAST_BATCH, current_workers
from runtime.families.cells.tree import Tree, with_room
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.proof.cells.compounds import enclose_compound
from runtime.proof.cells.restoring import restore_transition
from runtime.proof.cells.transition import FAILED, Images, Transition
from runtime.system.dynamics import Dynamics

# Microseconds of work between pauses, and what a cell costs here besides its transition.
_STINT, _OVERHEAD = 5e5, 10.0
# A form with a larger entry counts as failed, so that nothing made of forms overflows.
_HUGE = 1e100


class ByNode:
    """An array with a row for each node that has been enclosed, and zeros for any other."""

    def __init__(self, owner: "Enclosures", rows: NDArray[Any]) -> None:
        self._owner, self.rows = weakref.proxy(owner), rows

    def __getitem__(self, nodes: Integers) -> Any:
        return self.rows.take(self._owner.row_of(nodes), axis=0)


class Enclosures:
    """The arrays of `Images`, by node. `compounds[k - 1]` is the Jacobian's of order k."""

    def __init__(self, transition: Transition) -> None:
        self.transition, m = transition, transition.charts.m
        self.count, self._since_pause = 0, 0.0
        # Most nodes are never enclosed. They share the row 0.
        self._row, self._rows, self._arrays = np.zeros(0, dtype=int), 1, list[ByNode]()
        form = SLOPES + m + len(transition.dynamics.ranges)
        sizes = [math.comb(m, order) for order in range(1, max(m, 2))]
        self.target = self._array(dtype=int)
        self.image, self.volume, self.time = self._array(m, form), *map(self._array, (form, form))
        self.tube, self.blame = self._array(2, len(transition.charts.turns)), self._array(m)
        self.compounds = [self._array(size, size, form) for size in sizes]
        self.stop, self._prescribed = self._array(3), self._array(3)
        self._cell = self._array(1 + 2 * m)  # the section, centre and radius that a row is for
        self._recipe = functools.partial(_encloser, transition.dynamics, transition.to_dict())

    def row_of(self, nodes: Integers) -> Integers:
        self._row = with_room(self._row, int(np.max(nodes, initial=0)) + 1)
        return self._row[nodes]

    def prescribe(self, cells: Integers, stops: Floats) -> None:
        """Give solid cells their stops (k, 3), and forget what is known for any others."""
        rows = self._own_rows(cells)
        self._cell.rows[rows[(self.stop[cells] != stops).any(axis=1)]] = 0.0
        self._prescribed.rows[rows] = stops

    def find(self, tree: Tree, cells: Integers) -> Iterator[None]:
        """Enclose those of the distinct cells that are new, with a pause now and then."""
        if not len(cells := cells[(self._cell[cells] != _geometry(tree, cells)).any(axis=1)]):
            return
        cost = self.transition.cost + _OVERHEAD
        stint = 0.5 * BATCH if current_workers() else _STINT
        for rows in slices(len(cells), max(int(stint / cost), 16)):
            self._enclose(tree, cells[rows])
            self._since_pause += cost * (rows.stop - rows.start + 50)
            if self._since_pause >= _STINT:
                self._since_pause = 0.0
                yield

    def _array(self, *shape: int, dtype: type = float) -> ByNode:
        self._arrays.append(ByNode(self, np.zeros((1, *shape), dtype=dtype)))
        return self._arrays[-1]

    def _own_rows(self, cells: Integers) -> Integers:
        """The rows of distinct cells, which are made for those that have none."""
        new = cells[self.row_of(cells) == 0]
        self._row[new] = np.arange(self._rows, self._rows + len(new))
        self._rows += len(new)
        for array in self._arrays:
            array.rows = with_room(array.rows, self._rows)
        return self._row[cells]

    def _images(self, *cells: Any) -> Images:
        """From the workers, if there are any and it is worth their while."""
        transition, workers, count = self.transition, current_workers(), len(cells[0])
        if not workers or count * transition.cost < LEAST_BATCH:
            return transition.enclose(*cells)
        shares = workers.shares(count, 16)
        pieces = [tuple(column[rows] for column in cells) for rows in shares]
        return joined_rows(workers.map(self._recipe, pieces))

    def _enclose(self, tree: Tree, cells: Integers) -> None:
        geometry = tree.section[cells], tree.centre[cells], tree.radius[cells]
        found = self._images(*geometry, self._prescribed[cells])
        with np.errstate(all="ignore"):
            orders = range(1, max(found.image.shape[1], 2))
            compounds = [enclose_compound(found.jacobian, order) for order in orders]
            usable = found.time[:, CENTRE] > (1 + 1e-9) * abs(found.time[:, ERROR:]).sum(axis=1)
        for part in (found.image, found.volume, found.time, found.tube, *compounds):
            usable &= (abs(part) < _HUGE).reshape(len(cells), -1).all(axis=1)
        rows = self._own_rows(cells)
        self.target.rows[rows] = np.where(usable | (found.target < 0), found.target, FAILED)
        for name in ("image", "volume", "time", "tube", "blame", "stop"):
            getattr(self, name).rows[rows] = getattr(found, name)
        for stored, part in zip(self.compounds, compounds, strict=True):
            stored.rows[rows] = part
        self._cell.rows[rows] = _geometry(tree, cells)
        self.count += len(cells)


def _geometry(tree: Tree, cells: Integers) -> Floats:
    return np.column_stack([tree.section[cells], tree.centre[cells], tree.radius[cells]])


def _encloser(dynamics: Dynamics, document: dict[str, Any]) -> Callable[..., Images]:
    """What a worker process encloses cells with."""
    return restore_transition(dynamics, document).enclose
