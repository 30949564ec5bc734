"""Which pieces to prove next, and how to cut those whose bounds are too high."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from runtime.arrays import Floats
from runtime.parameters import Ranges, halves
from runtime.results.pieces import Piece
from runtime.solving.ranges.piece import Outcome
from runtime.system.dynamics import Dynamics
from runtime.system.regions.samples import spread_over

# The least share of the whole volume that is still cut: of a piece with a proof, and without.
_SMALLEST, _SMALLEST_UNPROVEN = 2.0**-40, 2.0**-12
_PATIENCE = 2  # cuts of each range that gain nothing
_URGENT = 0.25  # of the highest piece's distance from the target


@dataclass(frozen=True, eq=False)
class Entry:
    piece: Piece  # its proof may be that of a larger piece, which it was cut from
    choice: int = 0  # of a family
    idle: int = 0  # cuts in a row that gained nothing
    is_final: bool = False


class Partition:
    """`entries` always fill the box, so a run may be stopped at any time."""

    def __init__(self, dynamics: Dynamics, pieces: Iterable[Piece]) -> None:
        self.entries = [Entry(piece) for piece in pieces]
        self._whole, self._weights = dynamics.ranges, _sensitivities(dynamics)
        self._must_trap = dynamics.description.domain == "attractor"

    @property
    def pieces(self) -> list[Piece]:
        """In order. Those without a proof are joined where they make one box."""
        found: list[Piece] = []
        for piece in sorted((e.piece for e in self.entries), key=lambda p: [*p.ranges.values()]):
            are_unproven = found and not (found[-1].metric or piece.metric)
            if are_unproven and (box := _union(found[-1].ranges, piece.ranges)):
                piece = Piece.unproven(box, str(found.pop().reason))
            found.append(piece)
        return found

    @property
    def floor(self) -> float:
        return max(entry.piece.attained for entry in self.entries)

    def waiting(self, target: float) -> list[Entry]:
        """Those that lack a proof or a trap; else the highest, if the whole can still gain."""
        live = [entry for entry in self.entries if not entry.is_final]
        if lacking := [entry for entry in live if self._rank(entry.piece)[:2] != (False, False)]:
            return lacking
        stuck = (entry.piece.certified for entry in self.entries if entry.is_final)
        target = max([target, *(upper for upper in stuck if upper is not None)])
        high = [entry for entry in live if entry.piece.upper > target]
        top = max((entry.piece.upper for entry in high), default=0.0)
        return [
            e
            for e in high
            if target == -math.inf or top - e.piece.upper <= (1 - _URGENT) * (top - target)
        ]

    def neighbour(self, entry: Entry) -> Piece | None:
        """The nearest piece that has a metric, which may be its own."""

        def distance(piece: Piece) -> float:
            return float(abs(self._place(piece.ranges) - self._place(entry.piece.ranges)).max())

        if entry.piece.metric:
            return entry.piece
        return min((e.piece for e in self.entries if e.piece.metric), key=distance, default=None)

    def update(self, entry: Entry, outcome: Outcome, target: float) -> None:
        old, new = entry.piece, outcome.piece
        piece = new if self._rank(new) <= self._rank(old) else old
        is_idle = old.upper - piece.upper < 0.05 * (old.upper - target) < math.inf
        idle = entry.idle + 1 if is_idle else 0
        is_done = piece.upper <= target and not self._rank(piece)[1]
        smallest = _SMALLEST_UNPROVEN if new.certified is None else _SMALLEST
        may_cut = self._share(piece.ranges) > smallest and idle <= _PATIENCE * len(self._whole)
        if is_done:
            parts = [replace(entry, piece=piece)]
        elif outcome.halvings and may_cut and (boxes := self._cut(piece.ranges, outcome.halvings)):
            parts = [Entry(piece.restricted(box), entry.choice, idle) for box in boxes]
        else:
            parts = [Entry(piece, entry.choice + 1, is_final=not outcome.has_other_family)]
        self.entries = [*(other for other in self.entries if other is not entry), *parts]

    def _rank(self, piece: Piece) -> tuple[bool, bool, float]:
        """Bounds on different sets are not comparable, so first comes a K that traps."""
        is_provisional = self._must_trap and piece.invariant != "proved"
        return piece.certified is None, is_provisional, piece.upper

    def _cut(self, ranges: Ranges, halvings: int) -> list[Ranges]:
        """Each time across the range that moves the rule most. None if doubles cannot."""
        boxes = [ranges]
        for _ in range(min(halvings, 4)):
            name = list(ranges)[int(np.argmax(self._widths(boxes[0]) * self._weights))]
            boxes = [half for box in boxes for half in halves(box, name)]
        return boxes if all(self._widths(box).min() > 0 for box in boxes) else []

    def _widths(self, ranges: Ranges) -> Floats:
        """As shares of the whole."""
        return np.ptp(list(ranges.values()), axis=1) / np.ptp(list(self._whole.values()), axis=1)

    def _place(self, ranges: Ranges) -> Floats:
        return np.mean(list(ranges.values()), axis=1) / np.ptp(list(self._whole.values()), axis=1)

    def _share(self, ranges: Ranges) -> float:
        return float(self._widths(ranges).prod())


def _union(first: Ranges, second: Ranges) -> Ranges | None:
    """If the second box continues the first along one range."""
    name, *others = (name for name in first if first[name] != second[name])
    if others or first[name][1] != second[name][0]:
        return None
    return {**first, name: (first[name][0], second[name][1])}


@np.errstate(all="ignore")
def _sensitivities(dynamics: Dynamics) -> Floats:
    """How far each range moves the rule and its Jacobian, the greatest being 1."""
    region, n, changes = dynamics.region, dynamics.description.n, []
    points, widths = spread_over(region, 64), region.widths[:n]
    for name, ends in dynamics.ranges.items():
        numbers = (dynamics.numbers_at(dynamics.parameters | {name: end}) for end in ends)
        low, high = (
            dynamics.advance(points, dynamics.branches[0]._replace(numbers=x)) for x in numbers
        )
        moved = abs((high[0] - low[0]) / widths).max(axis=1)
        turned = abs((high[1] - low[1]) * widths / widths[:, None]).max(axis=(1, 2))
        changes.append(np.median(np.nan_to_num(moved + 0.1 * turned)))
    return np.asarray(np.maximum(np.divide(changes, max(*changes, 1e-300)), 1e-3))
