"""What is known of F on each node of a tree. No cell is enclosed twice."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.forms import enclose_compound
from runtime.covers.transition import CENTRE, ERROR, FAILED, SLOPES, Images, Transition
from runtime.execution.farm import BATCH, LEAST_BATCH, current_farm
from runtime.execution.threads import slices
from runtime.families.cells.tree import Tree, with_room

# Microseconds of work between pauses, and what a cell costs here besides its transition.
_STINT, _OVERHEAD = 5e5, 10.0
# A form with a larger entry counts as failed, so that nothing made of forms overflows.
_HUGE = 1e100


class Enclosures:
    """The arrays of `Images`, by node. `compounds[k - 1]` is the Jacobian's of order k."""

    def __init__(self, transition: Transition) -> None:
        self._transition, m = transition, transition.charts.m
        self.count, self._since_pause = 0, 0.0
        self.known, self.target = np.zeros(0, dtype=bool), np.zeros(0, dtype=int)
        self.image = np.zeros((0, m, SLOPES + m))
        self.volume, self.time = np.zeros((0, SLOPES + m)), np.zeros((0, SLOPES + m))
        self.tube, self.blame = np.zeros((0, 2, len(transition.charts.turns))), np.zeros((0, m))
        self.compounds: list[Floats] = []

    def find(self, tree: Tree, cells: Integers) -> Iterator[None]:
        """Enclose those of the distinct cells that are new, with a pause now and then."""
        for name in ("known", "target", "image", "volume", "time", "tube", "blame"):
            setattr(self, name, with_room(getattr(self, name), tree.size))
        cells, cost = cells[~self.known[cells]], self._transition.cost + _OVERHEAD
        stint = 0.5 * BATCH if current_farm() and self._transition.recipe else _STINT
        for rows in slices(len(cells), max(int(stint / cost), 16)):
            self._enclose(tree, cells[rows])
            self._since_pause += cost * (rows.stop - rows.start + 50)
            if self._since_pause >= _STINT:
                self._since_pause = 0.0
                yield

    def _images(self, *cells: Any) -> Images:
        """From the workers, if there are any and it is worth their while."""
        transition, farm, count = self._transition, current_farm(), len(cells[0])
        if not (farm and transition.recipe) or count * transition.cost < LEAST_BATCH:
            return transition.enclose(*cells)
        shares = farm.shares(count, 16)
        pieces = [tuple(column[rows] for column in cells) for rows in shares]
        return Images.joined(farm.map(transition.recipe, pieces))

    def _enclose(self, tree: Tree, cells: Integers) -> None:
        found = self._images(tree.section[cells], tree.centre[cells], tree.radius[cells])
        with np.errstate(all="ignore"):
            orders = range(1, max(found.image.shape[1], 2))
            compounds = [enclose_compound(found.jacobian, order) for order in orders]
            usable = found.time[:, CENTRE] > (1 + 1e-9) * abs(found.time[:, ERROR:]).sum(axis=1)
        for part in (found.image, found.volume, found.time, found.tube, *compounds):
            usable &= (abs(part) < _HUGE).reshape(len(cells), -1).all(axis=1)
        self.target[cells] = np.where(usable | (found.target < 0), found.target, FAILED)
        for name in ("image", "volume", "time", "tube", "blame"):
            getattr(self, name)[cells] = getattr(found, name)
        earlier = self.compounds or [part[:0] for part in compounds]
        self.compounds = [with_room(part, tree.size) for part in earlier]
        for stored, part in zip(self.compounds, compounds, strict=True):
            stored[cells] = part
        self.known[cells] = True
        self.count += len(cells)
