"""A grid's maximiser without its every point: a tile is skipped if its proven bound is too low."""

import math
from collections import defaultdict

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.execution.threads import in_parallel, slices
from runtime.families.conformal import ConformalMetric
from runtime.search.problem import Problem
from runtime.search.slabs import Find, Scanner, Slab, Stretch
from runtime.search.tiles import enclose_tiles, levels

# The grid's own values are rounded, and may lie this far above the true ones.
_MARGIN = 1e-12
# What a tile's bound costs, and what asking for any bounds costs, in evaluations at a point.
_TILE, _ROUND = 500, 40_000
# Tiles that are worth handing to a thread.
_PIECE = 96


class Sieve:
    def __init__(self, problem: Problem, metric: ConformalMetric, scanner: Scanner) -> None:
        self._scanner, quantity = scanner, problem.quantity
        self._enclosure = metric.enclosure(problem.dynamics, quantity)
        # A grid's values go on above the dimension's greatest, where a bound stops.
        self._ceiling = quantity.n if quantity.name == "dimension" else math.inf

    def search(self, slab: Slab, known: float) -> Find | None:
        """The slab's maximiser, if its value is above `known`. None if only a whole scan can tell.

        That is so where a value is not finite, since the first such point is to be reported.
        """
        tiers, lines = levels(slab.shape), np.arange(len(slab.u)).reshape(slab.shape[1:])
        pilot = np.array(sorted({0, len(slab.u) // 2, len(slab.u) - 1}))
        find = self._scanner.greatest(slab, [(pilot, 0, min(slab.shape[0], 4096))])
        kept = np.ones(1, dtype=bool)
        for depth, level in enumerate(tiers):
            kept = kept[level.parent]
            chosen = np.flatnonzero(kept)
            # A few tiles are not worth a round: they are halved again, or else scanned.
            if len(chosen) * level.points < 2 * _ROUND or (
                depth + 1 < len(tiers) and len(chosen) * _TILE * 2 ** len(slab.shape) < 2 * _ROUND
            ):
                continue
            bounds = self._bounds(_models(slab, depth, chosen), max(known, find.value))
            # The highest tile is the likeliest to raise the value that the others must reach.
            top = chosen[bounds.argmax()]
            some = _stretch(lines, level.first[top].tolist(), level.last[top].tolist(), 4)
            trial = self._scanner.greatest(slab, [some])
            if trial.value > bounds.max() or math.inf in (find.value, trial.value):
                return None
            find = min(find, trial)
            kept[chosen] = bounds >= max(known, find.value)
        columns = defaultdict(list)
        for first, last in zip(level.first[kept].tolist(), level.last[kept].tolist(), strict=True):
            own, start, stop = _stretch(lines, first, last, len(slab.u))
            columns[start, stop].append(own)
        stretches = [(np.sort(np.concatenate(own)), *span) for span, own in columns.items()]
        find = min(find, self._scanner.greatest(slab, stretches))
        return find if find.value < math.inf else None

    def _bounds(self, models: Floats, enough: float) -> Floats:
        """At least every value that is computed in each tile; never NaN."""

        def work(piece: slice) -> Floats:
            return self._enclosure.bounds_on(np.ascontiguousarray(models[:, piece]), low)

        low = enough - 4 * _MARGIN * (1 + abs(enough))
        count = models.shape[1]
        size = min(count if count < 2 * _PIECE else (count + 1) // 2, 8 * _PIECE)
        bounds = np.concatenate(in_parallel(work, slices(count, size)))
        usable = (bounds < self._ceiling) & (abs(bounds) < 1e300)
        bounds = np.where(usable, bounds, math.inf)
        return bounds + _MARGIN * (1 + abs(bounds))


def _models(slab: Slab, depth: int, chosen: Integers) -> Floats:
    """A level's models are kept once most are wanted, for a slab that is searched again."""
    level, grid = levels(slab.shape)[depth], (slab.starts, slab.ends, np.array(slab.shape))
    if depth not in slab.models:
        if 4 * len(chosen) < len(level.first):
            return enclose_tiles(*grid, level.first[chosen], level.last[chosen])
        slab.models[depth] = enclose_tiles(*grid, level.first, level.last)
    return slab.models[depth].take(chosen, axis=1)


def _stretch(lines: Integers, first: list[int], last: list[int], most: int) -> Stretch:
    """A tile's points, on about `most` lines along each axis, the outermost among them."""
    spans = zip(first[1:], last[1:], strict=True)
    own = lines[tuple(slice(a, b + 1) for a, b in spans)]
    for axis, size in enumerate(np.shape(own)):
        if size > most:
            own = own.take([(size - 1) * i // (most - 1) for i in range(most)], axis)
    return np.ravel(own), first[0], last[0] + 1
