"""What is known of F on each node of a tree. No cell is enclosed twice."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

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
_COPIED = "image", "volume", "time", "tube", "blame", "stop"


class Enclosures:
    """The arrays of `Images`, by node. `compounds[k - 1]` is the Jacobian's of order k."""

    def __init__(self, transition: Transition) -> None:
        self.transition, m = transition, transition.charts.m
        self.count, self._since_pause = 0, 0.0
        self.target = np.zeros(0, dtype=int)
        self.image = np.zeros((0, m, SLOPES + m))
        self.volume, self.time = np.zeros((0, SLOPES + m)), np.zeros((0, SLOPES + m))
        self.tube, self.blame = np.zeros((0, 2, len(transition.charts.turns))), np.zeros((0, m))
        self.compounds: list[Floats] = []
        # The section, centre and radius that each row was enclosed for.
        self._cell = np.zeros((0, 1 + 2 * m))
        self.stop, self._prescribed = np.zeros((2, 0, 3))
        self._recipe = functools.partial(_encloser, transition.dynamics, transition.to_dict())

    def prescribe(self, tree: Tree, cells: Integers, stops: Floats) -> None:
        """Give solid cells their stops (k, 3), and forget what is known for any others."""
        self._make_room(tree.size)
        self._cell[cells[(self.stop[cells] != stops).any(axis=1)]] = 0.0
        self._prescribed[cells] = stops

    def find(self, tree: Tree, cells: Integers) -> Iterator[None]:
        """Enclose those of the distinct cells that are new, with a pause now and then."""
        self._make_room(tree.size)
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

    def _make_room(self, size: int) -> None:
        for name in ("_cell", "_prescribed", "target", *_COPIED):
            setattr(self, name, with_room(getattr(self, name), size))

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
        self.target[cells] = np.where(usable | (found.target < 0), found.target, FAILED)
        for name in _COPIED:
            getattr(self, name)[cells] = getattr(found, name)
        earlier = self.compounds or [part[:0] for part in compounds]
        self.compounds = [with_room(part, tree.size) for part in earlier]
        for stored, part in zip(self.compounds, compounds, strict=True):
            stored[cells] = part
        self._cell[cells] = _geometry(tree, cells)
        self.count += len(cells)


def _geometry(tree: Tree, cells: Integers) -> Floats:
    return np.column_stack([tree.section[cells], tree.centre[cells], tree.radius[cells]])


def _encloser(dynamics: Dynamics, document: dict[str, Any]) -> Callable[..., Images]:
    """What a worker process encloses cells with."""
    return restore_transition(dynamics, document).enclose
