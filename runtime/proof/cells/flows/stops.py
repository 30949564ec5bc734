"""How long each solid cell goes on. Any positive time will do, so nothing here is part of a proof.

A leg ends, where it can, on one of a lattice of planes. So most cells of a cover lie in a few
planes, as on Poincaré sections. A cell heads for the next *main* plane. If its leg gets too long,
stretched or blurred on the way, it falls back on another plane that it has crossed: a late one, or
one of a coarse lattice. Near an equilibrium it crosses none, and goes on for a fixed time.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.forms import CENTRE, ERROR, SLOPES
from runtime.jit import inline, kernel
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.integration.bundle import Record

# Plane j of an axis is at u = (j + OFFSET) / PLANES, which is never the side of a cell.
PLANES, OFFSET = 128, 0.3
STEEP = 0.35  # the least cosine of a crossing that counts
TIME, AXIS, LEVEL = range(3)  # the columns of a stop
# A leg's *strain* is 1 at the first of: so many turns, so many steps, so great a stretch, and an
# error of so many cell radii.
_TURNS, _STEPS, _STRETCH, _BLUR = 2.0, 600.0, 12.0, 0.6
_FAVOUR = 2.0  # how much sooner a plane may be, for a lattice that is twice as coarse
_LEAST_WAY = 12.0  # of a leg that ends on a plane, in cell radii
_MOST_LAG = 0.05  # in turns
_SURE = 8.0  # a step must take a family so many times farther than it is blurred

# The columns of a lane's state.
_IS_OPEN, _COUNT, _SCORE, _STRAIN, _SOONEST, _RADIUS = range(6)
# The place of each axis's plane 0 and the distance between planes (2, n), in scaled states; each
# plane's favour; the time of a turn; and the greatest lag.
_Rule = tuple[Floats, Floats, float, float]


@dataclass(frozen=True)
class StoppingRule:
    turn: float  # about how long the flow takes to go round once
    main: tuple[tuple[int, int, int], ...]  # each plane's axis, 1 if crossed upward or 0, and j

    @property
    def longest(self) -> float:
        """A time that no chosen leg takes."""
        return float(f"{2 * _TURNS * self.turn:.3g}")

    @property
    def most_lag(self) -> float:
        """A family that the flow takes longer to cross is too near an equilibrium for a plane."""
        return _MOST_LAG * self.turn

    def favours(self, n: int) -> Floats:
        """(n, 2, PLANES): infinite for a main plane."""
        ranks = [math.gcd(j, PLANES // 4).bit_length() - 1 for j in range(PLANES)]
        table = np.tile(_FAVOUR ** np.array(ranks), (n, 2, 1))
        for plane in self.main:
            table[plane] = np.inf
        return table

    def to_dict(self) -> dict[str, Any]:
        return {"turn": self.turn, "main": [list(plane) for plane in self.main]}

    @classmethod
    def from_dict(cls, document: Any, n: int) -> Self:
        """Raises ValueError, TypeError or KeyError for anything but what `to_dict` gives."""
        turn, main = float(document["turn"]), np.array(document["main"], dtype=float).reshape(-1, 3)
        if not (1e-100 < turn < 1e100 and ((main >= 0) & (main < [n, 2, PLANES])).all()):
            raise ValueError("their stopping rule is out of range")
        return cls(turn, tuple(map(tuple, main.astype(int).tolist())))


class Legs:
    """The `stops` (k, 3) of a batch as they are chosen, and the `fallbacks` if those fail."""

    def __init__(
        self, rule: StoppingRule, cubes: Cubes, record: Record, records: Floats, sizes: Floats
    ) -> None:
        """`records` are those at the start, and `sizes` (k, n) the cells' radii."""
        width = cubes.width[0]
        self.stops, self.fallbacks = (
            np.tile(stop, (len(sizes), 1))
            for stop in ([rule.longest, 0.0, 0.5], [float(f"{1e-3 * rule.turn:.1g}"), -1.0, 0.0])
        )
        lattice = np.array([cubes.point[0] + (OFFSET / PLANES - 0.5) * width, width / PLANES])
        self._rule = lattice, rule.favours(len(width)), rule.turn, rule.most_lag
        self._state = np.zeros((len(sizes), 6))
        self.radius = self._state[:, _RADIUS] = np.fmax((sizes / width).max(axis=1), 1e-10)
        speed = np.linalg.norm(record.velocity(records)[..., CENTRE] / width, axis=1)
        self._state[:, _SOONEST] = np.fmax(_LEAST_WAY * self.radius / speed, 1e-4 * rule.turn)
        self._state[:, _IS_OPEN] = 1.0
        fields = "elapsed", "centre", "velocity", "tangent", "errors", "frame", "offsets"
        self._firsts = tuple(getattr(record, name).first for name in fields)

    def watch(self, lanes: Integers, before: Floats, after: Floats, valid: Mask) -> Floats:
        """As a `Watch`. A lane that is too strained to go on gets the span 0."""
        choices = self._state, self.stops, self.fallbacks
        return _watch(lanes, before, after, valid, self._firsts, self._rule, *choices)


@kernel
def _watch(
    lanes: Integers,
    before: Floats,
    after: Floats,
    valid: Mask,
    firsts: tuple[int, ...],
    rule: _Rule,
    states: Floats,
    stops: Floats,
    fallbacks: Floats,
) -> Floats:
    spans, crossing = np.full(len(lanes), np.nan), np.empty(3)
    for row in range(len(lanes)):
        lane = lanes[row]
        if not (valid[row] and states[lane, _IS_OPEN]):
            continue
        began, ended = before[row, firsts[0], CENTRE], after[row, firsts[0], CENTRE]
        spread, blur = _extent(after, row, firsts, rule[0])
        states[lane, _COUNT] += 1
        strain = max(ended / (_TURNS * rule[2]), states[lane, _COUNT] / _STEPS)
        strain = max(strain, max(spread / _STRETCH, blur / _BLUR) / states[lane, _RADIUS])
        earlier, states[lane, _STRAIN] = states[lane, _STRAIN], strain
        last = (
            ended if strain <= 1 else began + (ended - began) * (1 - earlier) / (strain - earlier)
        )
        limits = states[lane, _SOONEST], last, max(spread / rule[3], _SURE * blur / (ended - began))
        score = _best_crossing(before, after, row, firsts, rule, limits, crossing)
        if score == np.inf:
            crossing[TIME] = spans[row] = _rounded(crossing[TIME], began, ended)
            stops[lane], states[lane, _IS_OPEN] = crossing, 0.0
            continue
        if score > states[lane, _SCORE]:
            crossing[TIME] = _rounded(crossing[TIME], began, ended)
            fallbacks[lane], states[lane, _SCORE] = crossing, score
        elif not states[lane, _SCORE]:
            fallbacks[lane, TIME] = _rounded(last, began, ended)
        if not strain <= 1:
            spans[row] = 0.0
    return spans


@inline
def _rounded(time: float, began: float, ended: float) -> float:
    """To few digits, and after the beginning of its step."""
    grain = 10.0 ** math.ceil(-math.log10(1e-2 * (ended - began)))
    return float(max(np.rint(time * grain), np.floor(began * grain) + 2.0) / grain)


@inline
def _extent(
    records: Floats, row: int, firsts: tuple[int, ...], lattice: Floats
) -> tuple[float, float]:
    """How far a family reaches from its centre, and how far from affine it is, in the cube."""
    _, _, _, tangent, errors, frame, offsets = firsts
    n, widest, roughest = lattice.shape[1], 0.0, 0.0
    for i in range(n):
        spread = blur = 0.0
        for j in range(n):
            size = records[row, offsets + j, SLOPES + j]
            spread += abs(records[row, tangent + i * n + j, CENTRE]) * size
            error = records[row, errors + j * (n + 1) + n, ERROR]
            for k in range(n):
                blur += 0.5 * abs(records[row, tangent + i * n + j, SLOPES + k]) * size
                offset = records[row, offsets + k, SLOPES + k]
                error += records[row, errors + j * (n + 1) + k, ERROR] * offset
            blur += abs(records[row, frame + i * n + j, CENTRE]) * error
        width = PLANES * lattice[1, i]
        widest, roughest = max(widest, spread / width), max(roughest, blur / width)
    return widest, roughest


@inline
def _best_crossing(
    before: Floats,
    after: Floats,
    row: int,
    firsts: tuple[int, ...],
    rule: _Rule,
    limits: tuple[float, float, float],
    crossing: Floats,
) -> float:
    """Fill in a step's best crossing. Returns its time times its plane's favour, or 0 if none.

    `limits` are the earliest and the latest time of one that counts, and its least speed.
    """
    elapsed, centre = firsts[0], firsts[1]
    (lattice, favours, _, _), (soonest, latest, slowest) = rule, limits
    began, n = before[row, elapsed, CENTRE], lattice.shape[1]
    span, length, best = after[row, elapsed, CENTRE] - began, 0.0, 0.0
    for i in range(n):
        way = after[row, centre + i, CENTRE] - before[row, centre + i, CENTRE]
        length += (way / lattice[1, i]) ** 2
    shortest = max(STEEP * math.sqrt(length), slowest * span * PLANES)
    for i in range(n):
        first = (before[row, centre + i, CENTRE] - lattice[0, i]) / lattice[1, i]
        way = (after[row, centre + i, CENTRE] - lattice[0, i]) / lattice[1, i] - first
        if not (abs(way) > shortest and abs(first) + abs(way) < 1e4):
            continue
        for j in range(math.ceil(min(first, first + way)), math.ceil(max(first, first + way))):
            time = began + span * (j - first) / way
            score = time * favours[i, 1 if way > 0 else 0, j % PLANES]
            if score > best and soonest < time <= latest:
                best, crossing[TIME], crossing[AXIS] = score, time, i
                crossing[LEVEL] = (j + OFFSET) / PLANES
    return best
