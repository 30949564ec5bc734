"""A grid's maximiser without its every point: a tile is skipped if its proven bound is too low."""

import functools
import itertools
import math

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.execution.threads import in_parallel, slices
from runtime.families.conformal import ConformalMetric
from runtime.families.problem import Problem
from runtime.intervals.models import constants
from runtime.proof.smooth.conformal import ConformalEnclosure, enclosed_frame
from runtime.search.maxima import corners
from runtime.search.maxima.slabs import GridMaximum, Scanner, Segments, Slab
from runtime.search.maxima.tiles import enclose_tiles, levels

# The grid's own values are rounded, and may lie this far above the true ones.
_MARGIN = 1e-12
# What a tile's bound costs, and what asking for any bounds costs, in evaluations at a point.
_TILE, _ROUND = 500, 40_000
# Tiles that are worth handing to a thread.
_PIECE = 512


class Sieve:
    def __init__(self, problem: Problem, metric: ConformalMetric, scanner: Scanner) -> None:
        self._scanner, quantity = scanner, problem.quantity
        system = problem.dynamics.description
        self._bounds_on = (
            functools.partial(_by_corners, problem, metric)
            if system.is_flow and system.n <= corners.MOST_STATES
            else ConformalEnclosure(problem.dynamics, quantity, metric).bounds_on
        )
        # A grid's values go on above the dimension's greatest, where a bound stops.
        self._ceiling = quantity.n if quantity.name == "dimension" else 1e300

    def search(self, slab: Slab, known: float) -> GridMaximum | None:
        """The slab's maximiser, if its value is above `known`. None if only a whole scan can tell.

        That is so where a value is not finite, since the first such point is to be reported.
        """
        tiers = levels(slab.shape)
        # Any value to beat spares the first round from sharpening every bound.
        outermost = [_sample(slab.shape, 0, 0, 2)] * (known == -math.inf and len(slab.u) > 64)
        find = self._scanner.greatest(slab, outermost)
        kept = np.ones(1, dtype=bool)
        for depth, level in enumerate(tiers):
            kept = kept[level.parent]
            chosen = kept.nonzero()[0]
            # A few tiles are not worth a round: they are halved again, or else scanned.
            if len(chosen) * level.points < 2 * _ROUND or (
                depth + 1 < len(tiers) and len(chosen) * _TILE * 2 ** len(slab.shape) < 2 * _ROUND
            ):
                continue
            bounds = self._bounds(_models(slab, depth, chosen), max(known, find.value))
            # The highest tile is the likeliest to raise the value that the others must reach.
            top = bounds.argmax()
            some = _sample(slab.shape, depth, int(chosen[top]), 4)
            trial = self._scanner.greatest(slab, [some])
            if trial.value > bounds[top] or math.inf in (find.value, trial.value):
                return None
            find = min(find, trial)
            kept[chosen] = bounds >= max(known, find.value)
        find = min(find, self._scanner.greatest(slab, _segments(slab.shape, kept)))
        return find if find.value < math.inf else None

    def _bounds(self, models: Floats, enough: float) -> Floats:
        """At least every value that is computed in each tile; never NaN."""

        def work(piece: slice) -> Floats:
            return self._bounds_on(np.ascontiguousarray(models[:, piece]), low)

        low = enough - 4 * _MARGIN * (1 + abs(enough))
        count = models.shape[1]
        size = count if count < 2 * _PIECE else min((count + 1) // 2, 4 * _PIECE)
        bounds = np.concatenate(in_parallel(work, slices(count, size)))
        bounds[~((bounds > -1e300) & (bounds < self._ceiling))] = math.inf
        return bounds + _MARGIN * (1 + abs(bounds))


def _by_corners(problem: Problem, metric: ConformalMetric, x: Floats, enough: float) -> Floats:
    dynamics, d = problem.dynamics, len(x)
    free = np.zeros((dynamics.description.kinks, x.shape[1]), dtype=np.int8)
    frame, a = (
        enclosed_frame(dynamics, tuple(metric.basis.frame.tolist())),
        constants(metric.coefficients, d),
    )
    jacobian, _, drift, _ = dynamics.kernels.enclose(x, dynamics.enclosed_numbers, frame, a, free)
    return corners.greatest_at_corners(
        jacobian, drift[0], metric.factors, problem.quantity.target(1)
    )


def _models(slab: Slab, depth: int, chosen: Integers) -> Floats:
    """A level's models are kept once most are wanted, for a slab that is searched again."""
    level, grid = levels(slab.shape)[depth], (slab.starts, slab.ends, np.array(slab.shape))
    if depth not in slab.models:
        if 4 * len(chosen) < len(level.first):
            return enclose_tiles(*grid, level.first[chosen], level.last[chosen])
        slab.models[depth] = enclose_tiles(*grid, level.first, level.last)
    return slab.models[depth].take(chosen, axis=1)


def _segments(shape: tuple[int, ...], kept: Mask) -> list[Segments]:
    """The points of some of the smallest tiles. Neighbours on the same lines are joined."""
    edges, tile_of_line = _layout(shape)
    layers, stretches, start = kept.reshape(len(edges) - 1, -1), [], 0
    for pattern, alike in itertools.groupby(layer.tobytes() for layer in layers):
        stop = start + len(list(alike))
        if any(pattern):
            stretches.append((layers[start][tile_of_line].nonzero()[0], edges[start], edges[stop]))
        start = stop
    return stretches


@functools.lru_cache(maxsize=8)
def _layout(shape: tuple[int, ...]) -> tuple[list[int], Integers]:
    """The columns at which the smallest tiles meet, and each line's tile among the first ones."""
    level, tile_of_line = levels(shape)[-1], np.empty(shape[1:], dtype=int)
    for tile in np.flatnonzero(level.first[:, 0] == 0):
        tile_of_line[tuple(map(slice, level.first[tile, 1:], level.last[tile, 1:] + 1))] = tile
    return [*np.unique(level.first[:, 0]).tolist(), shape[0]], tile_of_line.ravel()


@functools.lru_cache(maxsize=8192)
def _sample(shape: tuple[int, ...], depth: int, tile: int, most: int) -> Segments:
    """A tile's points on `most` lines along each axis, the outermost among them."""
    level, lines = levels(shape)[depth], np.zeros(1, dtype=int)
    first, last = level.first[tile].tolist(), level.last[tile].tolist()
    for size, low, high in zip(shape[1:], first[1:], last[1:], strict=True):
        count = min(high - low + 1, most)
        own = low + (high - low) * np.arange(count) // max(count - 1, 1)
        lines = (size * lines[:, None] + own).ravel()
    return lines, first[0], last[0] + 1
