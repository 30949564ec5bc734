"""The set that a premise is about, and a search of it for points at which the premise may fail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, Mask, joined_rows
from runtime.intervals.models import (
    CENTRE,
    HIGH,
    LOW,
    SLOPES,
    exact_constants,
    influence,
    variables,
)
from runtime.system.dynamics import Dynamics
from runtime.system.regions.boxes import Boxes
from runtime.system.regions.samples import low_discrepancy
from runtime.system.rules.models import ModelEvaluator
from runtime.system.rules.tree import ONE, Node, add, number, power, symbol

_SMALLEST = 2.0**-49
_BEAM, _CHUNK = 128, 8192
_MOST_ROUNDS = 60  # for each coordinate, and then as many again

# From models of boxes: where the premise may fail, how likely that is, and the models that count.
Examine = Callable[[Floats], tuple[Mask, Floats, Sequence[Floats]]]


@dataclass(frozen=True)
class Outcome:
    cleared: bool  # whether the premise is proven on all of the set
    suspects: Floats  # (m, d): centres of the smallest boxes on which it may still fail


class _Union:
    """Boxes as the patches of a region, as far as `Boxes` needs one."""

    def __init__(self, lows: Floats, highs: Floats) -> None:
        self._ends, self.low, self.patches = (lows, highs), lows.min(axis=0), len(lows)

    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        x, d = iv.zeros(len(u), u[0]), (u.shape[-1] - SLOPES) // 2
        for axis in range(len(u)):
            low, high = (exact_constants(end[patch, axis], d)[:, 0] for end in self._ends)
            iv.store(x, axis, iv.add(low, iv.mul(iv.sub(high, low), u[axis])))
        return x, x[:0]

    def excess(self, points: Floats) -> Floats:
        lows, highs = self._ends
        return np.array([np.maximum(lows - x, x - highs).max(axis=1).min() for x in points])


class _WithRanges:
    """The domain, for each value in the ranges of the parameters, which are its last axes."""

    def __init__(self, dynamics: Dynamics, ends: Floats) -> None:
        self._dynamics, self._ranges = dynamics, _Union(ends[:1], ends[1:])
        self.low, self.patches = np.append(dynamics.region.low, ends[0]), dynamics.region.patches

    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        dynamics, d = self._dynamics, self._dynamics.description.d
        values = self._ranges.enclose(np.zeros_like(patch), u[d:])[0]
        x, guards = dynamics.region_with(dynamics.numbers_with(values), u[0]).enclose(patch, u[:d])
        return np.concatenate([x, values]), guards

    def excess(self, points: Floats) -> Floats:
        dynamics, d = self._dynamics, self._dynamics.description.d
        values = (dict(zip(dynamics.ranges, x, strict=True)) for x in points[:, d:].tolist())
        pairs = zip(values, points[:, None, :d], strict=True)
        inside = [dynamics.at(own).region.excess(x)[0] for own, x in pairs]
        return np.maximum(inside, self._ranges.excess(points[:, d:]))


class Scope:
    """The domain; or a union of boxes, given by their lower and upper corners (m, d).

    Each parameter that has a range is one more coordinate of it, after the system's own.
    """

    def __init__(self, dynamics: Dynamics, within: tuple[Floats, Floats] | None = None) -> None:
        self.dynamics, region = dynamics, dynamics.region
        self.names = (*dynamics.description.coordinates, *dynamics.ranges)
        ranges = dynamics.enclosed_numbers[dynamics.ranged, 0][:, [LOW, HIGH]].T
        self._region: Any = _WithRanges(dynamics, ranges) if dynamics.ranges else region
        self._hull: Any = None
        self.low, self.high = np.hstack([[region.low, region.high], ranges])
        whole = self.high - self.low
        if within is not None:
            lows, highs = (
                np.hstack([corners, np.tile(ends, (len(corners), 1))])
                for corners, ends in zip(within, ranges, strict=True)
            )
            self.low, self.high = lows.min(axis=0), highs.max(axis=0)
            self._region, self._hull = _Union(lows, highs), _Union(self.low[None], self.high[None])
        self.widths = np.where(self.high > self.low, self.high - self.low, whole)

    def enclose_rule(self, x: Floats) -> tuple[Floats, ...]:
        """As the kernel does, on every branch, for models x of all the coordinates."""
        dynamics, system = self.dynamics, self.dynamics.description
        numbers: Any = dynamics.numbers_with(x[system.d :])
        sides = np.zeros((system.kinks, x.shape[1]), dtype=np.int8)
        return dynamics.kernels.enclose_rule(x[: system.d], numbers, sides)

    def models(self, x: Floats) -> ModelEvaluator:
        return ModelEvaluator(self.names, x)

    @cached_property
    def around(self) -> ModelEvaluator:
        """On boxes that between them hold the whole set."""
        region = self._hull or self._region
        boxes = Boxes.covering(region, 0)
        while len(boxes) < 64:
            boxes = boxes.split(boxes.radius.argmax(axis=1))
        return self.models(boxes.enclose(region)[0])

    def bounds(self, formula: Node) -> tuple[float, float]:
        values = self.around(formula)
        return float(values[:, LOW].min()), float(values[:, HIGH].max())

    def samples(self, count: int) -> Floats:
        """Points (count, d) of the set, or of its bounding box if it is round."""
        u = low_discrepancy(count + 1, len(self.low))[1:]
        patch = (np.arange(count) * max(self._region.patches // count, 1)) % self._region.patches
        boxes = Boxes(patch, u, np.zeros_like(u), np.zeros((count, 0), dtype=np.int8))
        return np.asarray(boxes.enclose(self._region)[0][:, :, CENTRE].T)

    @cached_property
    def sampled(self) -> ModelEvaluator:
        points = self.samples(64)
        return self.models(variables(points, np.zeros_like(points)))

    def holds(self, point: Floats) -> bool:
        """Whether a point is in the set itself, rather than in a box around it."""
        return bool(self._region.excess(point[None])[0] <= 0)

    @cached_property
    def walls(self) -> list[Node]:
        """Formulas that are nowhere negative on the set, with the domain's numbers exact."""
        dynamics, x = self.dynamics, list(map(symbol, self.names))
        description, numbers = dynamics.description, dynamics.written.domain_numbers
        ranges = [(number(a), number(b)) for a, b in zip(self.low, self.high, strict=True)]
        round_walls = []
        if self._hull is None:
            pairs = list(zip(numbers[::2], numbers[1::2], strict=False))[: description.n]
            if description.domain == "box":
                ranges[: description.n] = pairs
            elif description.domain == "ellipsoid":
                ranges[: description.n] = [(centre - axis, centre + axis) for centre, axis in pairs]
                units = ((v - centre) / axis for v, (centre, axis) in zip(x, pairs, strict=False))
                round_walls = [ONE - add(*(power(unit, number(2)) for unit in units))]
            elif description.domain == "polygon" and dynamics.ranges:  # whose corners may move
                corners = dynamics.enclosed_domain[: 2 * (len(numbers) // 2), 0]
                for axis in range(2):
                    least, greatest = corners[axis::2, LOW].min(), corners[axis::2, HIGH].max()
                    ranges[axis] = number(least), number(greatest)
            elif dynamics.fitted is None or dynamics.fitted.shape != "box":
                margins = 1e-12 * (abs(self.low) + abs(self.high)) * (self.low != 0)
                ends = zip(self.low - margins, self.high + margins, strict=True)
                ranges = [(number(low), number(high)) for low, high in ends]
            for axis, (low, length) in dynamics.written.turns.items():
                ranges[axis] = low, low + length
        flat = (w for v, (low, high) in zip(x, ranges, strict=True) for w in (v - low, high - v))
        return [*flat, *round_walls]

    def search(self, examine: Examine, effort: int = 1) -> Outcome:
        """Halve boxes, the likeliest first. A union is looked at only if its hull is not clear."""
        if self._hull and self._region.patches > _BEAM:
            outcome = self._descend(self._hull, examine, rounds=12)
            if outcome.cleared:
                return outcome
        return self._descend(self._region, examine, effort * _MOST_ROUNDS * (len(self.low) + 1))

    def _descend(self, region: Any, examine: Examine, rounds: int) -> Outcome:
        whole = Boxes.covering(region, 0)
        parts = [whole.take(slice(i, i + _CHUNK)) for i in range(0, len(whole), _CHUNK)]
        looks = [self._open(region, part, examine) for part in parts]
        boxes = joined_rows([look[0] for look in looks])
        scores, cuts, centres = (np.concatenate([look[i] for look in looks]) for i in (1, 2, 3))
        order = np.argsort(-scores, kind="stable")
        stack = [(boxes.take(order), cuts[order], centres[order])] if len(boxes) else []
        for _ in range(rounds + len(boxes) // (8 * _BEAM)):
            if not stack:
                break
            boxes, cuts, centres = stack.pop()
            if len(boxes) > _BEAM:
                rest = slice(_BEAM, None)
                stack.append((boxes.take(rest), cuts[rest], centres[rest]))
                boxes, cuts, centres = boxes.take(slice(_BEAM)), cuts[:_BEAM], centres[:_BEAM]
            if (smallest := boxes.radius[np.arange(len(boxes)), cuts] <= _SMALLEST).any():
                return Outcome(False, centres[smallest])
            boxes, scores, cuts, centres = self._open(region, boxes.split(cuts), examine)
            if len(order := np.argsort(-scores, kind="stable")):
                stack.append((boxes.take(order), cuts[order], centres[order]))
        return Outcome(not stack, np.empty((0, len(self.low))))

    def _open(
        self, region: Any, boxes: Boxes, examine: Examine
    ) -> tuple[Boxes, Floats, Integers, Floats]:
        """The boxes that are not cleared, with their scores, axes to cut and centres."""
        x, _, counts = boxes.enclose(region)
        with np.errstate(all="ignore"):
            doubtful, scores, models = examine(x)
        rows = np.flatnonzero(counts & doubtful)
        matters = np.zeros((len(rows), len(x)), dtype=bool)
        for model in models:
            moved = influence(np.broadcast_to(model, x[0].shape)[rows])
            matters |= moved > 1e-3 * moved.max(axis=1, keepdims=True)
        # Among the axes that matter, the widest: influence alone can starve one.
        matters |= ~matters.any(axis=1, keepdims=True)
        cuts = np.where(matters, boxes.radius[rows], 0.0).argmax(axis=1)
        return boxes.take(rows), np.nan_to_num(scores[rows]), cuts, x[:, rows, CENTRE].T
