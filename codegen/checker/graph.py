"""The upper bound for cells: their inequality, on every edge of their graph that is on a cycle.

Cells are cut into *pieces* until that is proven. A *pair* is a piece and a cell that its image may
meet. The graph has an edge for each pair, so it may have more than the true one, but never fewer.
"""

import itertools

import numpy as np
from sympy.utilities.iterables import strongly_connected_components

from .boxes import SMALLEST, Boxes, axis_to_halve, influence
from .cover import Cover, Inequality
from .evaluation import Branches, cases
from .models import Array, model, stack, upper_where
from .sections import Image, Planes, chosen_crossings
from .verdicts import RefutedError, UndecidedError

# A pair is `real` if the piece's centre is proven to go into the cell, and `violated` if the
# inequality is proven to fail there. `excess` is by how much it may fail, for the last order.
_PAIR = np.dtype(
    [(name, int) for name in ("piece", "source", "target", "axis")]
    + [("holds", bool), ("real", bool), ("violated", bool), ("excess", float)]
)


class Graph:
    def __init__(self, cover: Cover, inequality: Inequality, traps: bool) -> None:
        """Proves the rule regular on each cell's way and, with `traps`, the cover trapping."""
        self._sections = sections = cover.sections
        self._cover, self._inequality = cover, inequality
        self._traps, self._work, self._count = traps, sections.work, len(cover.cells)
        cells = Boxes(np.arange(self._count), cover.cells.centre, cover.cells.radius)
        self._pieces, self._pairs, self._aims = cells[:0], np.zeros(0, _PAIR), cover.aims
        self._fault: type[UndecidedError] = RefutedError
        if isinstance(sections, Planes) and not cover.aims.any():
            if sections.steepness.min() < 0.3:  # an old file may skip a shallow crossing
                self._fault = UndecidedError
            starts = [self._middles(cells[rows]) for rows in self._work.shares(self._count, 4096)]
            self._aims = np.hstack(self._work.map(lambda x: chosen_crossings(sections, x), starts))
        self._add(cells)

    def require_inequality(self) -> None:
        for attempt in itertools.count():
            pairs, real = self._pairs, self._pairs[self._pairs["real"]]
            if attempt % 4 == 0:  # earlier components serve too, since they hold the true ones
                parts, real_parts = self._components(pairs), self._components(real)
            on_cycle = parts[pairs["source"]] == parts[pairs["target"]]
            if not (failing := on_cycle & ~pairs["holds"]).any():
                return self._require_negative(pairs[on_cycle])
            fails = real["violated"] & (real_parts[real["source"]] == real_parts[real["target"]])
            for point in self._middles(self._pieces[real["piece"][fails]]).T:
                raise self._fault("the inequality of the cells fails on an edge of a cycle", point)
            edge = pairs["source"] * self._count + pairs["target"]
            failing &= ~np.isin(edge, edge[pairs["violated"]])
            if not failing.any() or attempt % 16 == 15:  # a false edge may close the cycle
                failing |= on_cycle & ~np.isin(edge, edge[pairs["real"]])
            self._work.show(f"the inequality of the cells: {failing.sum()} pairs are left")
            pieces, first = np.unique(pairs["piece"][failing], return_index=True)
            self._pairs = pairs[~np.isin(pairs["piece"], pieces)]
            self._add(self._pieces[pieces].halves(pairs["axis"][failing][first]))

    def _require_negative(self, pairs: Array) -> None:
        """With an allowance, find potentials that need none, by Bellman and Ford's method."""
        potential, allowance = np.zeros(self._count), self._inequality.allowance
        for _ in range(self._count + 1):
            self._work.require_time()
            needed = np.nextafter(pairs["excess"] + potential[pairs["target"]], np.inf)
            if not allowance or (needed < potential[pairs["source"]]).all():
                return
            np.maximum.at(potential, pairs["source"], needed + 1e-3 * allowance)
        raise UndecidedError("volumes of this order are not proven to shrink round every cycle")

    def _components(self, pairs: Array) -> Array:
        edges = set(zip(pairs["source"].tolist(), pairs["target"].tolist(), strict=True))
        label = np.zeros(self._count, dtype=int)
        for number, cells in enumerate(strongly_connected_components((range(len(label)), edges))):
            label[cells] = number
        return label

    def _add(self, pieces: Boxes) -> None:
        """Their pairs. A piece that is not enclosed, or may leave a trapping cover, is halved."""
        most = 200 * self._count + 500_000
        for depth in itertools.count():
            if not len(pieces) or pieces.radius.min() < SMALLEST / 4 or len(self._pieces) > most:
                raise UndecidedError("cutting the cells further does not decide it")
            if depth % 4 == 2:  # halving is in vain if even a single point fails
                some = pieces[:: len(pieces) // 16 + 1]
                is_faulty = self._examine(Boxes(some.label, some.centre, 0 * some.radius))[1]
                for point in self._middles(some).T[is_faulty]:
                    raise UndecidedError("no image is found, so the rule may jump or fail", point)
            batches = [pieces[rows] for rows in self._work.shares(len(pieces), 512)]
            found = self._work.map(self._examine, batches, "the images of the cells")
            for batch, (pairs, _, _) in zip(batches, found, strict=True):
                pairs["piece"] += len(self._pieces)
                self._pieces = Boxes.joined([self._pieces, batch])
            pairs, is_faulty, axis = map(np.hstack, zip(*found, strict=True))
            self._pairs = np.hstack([self._pairs, pairs])
            if not len(pieces := pieces[is_faulty].halves(axis[is_faulty])):
                return

    def _examine(self, pieces: Boxes) -> tuple[Array, Array, Array]:
        """The pairs of the pieces that are not faulty; which are; and the axes to halve those."""
        cover, widths = self._cover, pieces.radius / self._cover.cells.radius[:, pieces.label]

        def image_of(rows: Array, branches: Branches) -> Image:
            cell, u = pieces.label[rows], pieces[rows].coordinates(2, self._sections.rule.ranges)
            return self._sections.image(cover.cells.label[cell], u, self._aims[:, cell], branches)

        is_faulty, shares, parts = np.zeros(len(pieces), bool), 0 * widths, [np.zeros(0, _PAIR)]
        for rows, image, is_smooth in cases(len(pieces), image_of):
            is_sound, counts = cover.is_narrow(image.u), image.place >= 0
            is_sound &= (image.jacobian + image.time + image.volume).is_finite
            if self._traps:
                leaves = is_smooth & (cover.locate(image.target, image.u.at_centre()) < 0)
                for point in self._middles(pieces).T[rows[leaves]]:
                    raise self._fault("the image of a point is outside the cells", point)
                is_sound &= cover.locate(image.target, image.u) > 0
            is_faulty[rows] |= counts & ~is_sound
            shares[:, rows] += influence(image.u, len(widths))
            row, box, turns = cover.meeting(image.target, image.u)
            counted = np.flatnonzero((counts & is_sound)[row] & (cover.cell_of[box] >= 0))
            for some in (counted[first : first + 2048] for first in range(0, len(counted), 2048)):
                pairs = np.zeros(len(some), _PAIR)
                own = Image._make(field[..., row[some]] for field in image)
                pairs["piece"], pairs["target"] = rows[row[some]], cover.cell_of[box[some]]
                pairs["source"] = pieces.label[pairs["piece"]]
                pairs["real"] = is_smooth[row[some]] & (own.place > 0)
                parts.append(self._weighed(pairs, own._replace(u=own.u - turns[:, some]), widths))
        pairs = np.hstack(parts)
        return pairs[~is_faulty[pairs["piece"]]], is_faulty, axis_to_halve(shares, widths)

    def _weighed(self, pairs: Array, image: Image, widths: Array) -> Array:
        """The pairs with their other fields filled in, less those that are proven not to meet."""
        inequality, cell = self._inequality, self._cover.cells[pairs["target"]]
        low, high = cell.centre - cell.radius, cell.centre + cell.radius
        margins = stack([*(image.u - low), *(-image.u + high)])
        excesses = inequality.excesses(pairs["source"], pairs["target"], image, True)
        uppers = np.array([upper_where(excess, margins) for excess in excesses])
        pairs["excess"] = uppers[-1]
        pairs["holds"] = (uppers[: inequality.checked] < inequality.allowance).all(axis=0)
        pairs["real"] &= (margins.at_centre().lower > 0).all(axis=0)
        shares = influence(excesses, len(widths)) + 0.5 * influence(image.u, len(widths), 1)
        pairs["axis"] = axis_to_halve(shares, widths[:, pairs["piece"]])
        if (suspect := pairs["real"] & ~pairs["holds"]).any():
            own, image = pairs[suspect], Image._make(x[..., suspect] for x in image)
            lows = inequality.excesses(own["source"], own["target"], image, False).at_centre().lower
            pairs["violated"][suspect] = (lows[: inequality.checked] > inequality.allowance).any(0)
        return pairs[uppers[0] != -np.inf]

    def _middles(self, pieces: Boxes) -> Array:
        section = self._cover.cells.label[pieces.label]
        return self._sections.states(section, model(pieces.centre)).centre
