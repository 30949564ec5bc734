"""What to change between one proof and the next: which frames to improve, which cells to halve.

The *excess* is about how far the binding cycle's weights lie above the truth, in nats a step. It
is the unit in which a cell counts as nearly binding, and as large.
"""

import math
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.cells.metric import MOST_CELLS
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.cover import Cover
from runtime.proof.cells.graph import Graph
from runtime.search.refinement.cuts import axis_weights, halve, influence, parameter_noise
from runtime.search.refinement.frames import follow_orbit, improve_frames
from runtime.search.refinement.lyapunov_norm import lyapunov_frames
from runtime.search.refinement.rates import Rate
from runtime.search.refinement.slack import FAR, Slack

_HALVED, _TUNED = 6.0, 12.0  # the slack, in excesses, within which that is done to a cell
_SPREAD = 0.3  # the share of a cell's spread that counts as its size
_LEAST_GAIN, _GOOD_GAIN = 0.01, 0.2  # of one round, as shares of the excess
_NEAR = 0.003  # of a cube: no farther does an orbit lend its frames
_AIM = 0.1  # of the way from the true rate to the first bound, for Lyapunov's norm
# The least size that is halved, as a share of what ranges of parameters move an image by: in a
# graph with few edges, and in one with many.
_BELOW_NOISE, _MANY_EDGES = (0.05, 0.4), 100_000
_CREDIT = 3  # rounds of halving, before frames alone are tried again


@dataclass(frozen=True)
class RateEstimates:
    """What the rate is thought to be in truth."""

    best: float  # on the best orbit, or -∞
    typical: float  # on a typical orbit, or -∞
    loop: Integers  # the cells that hold the best orbit, in order; none if that is not known


class RefinementStrategy:
    _COARSE = 5.0  # the excess, in sizes of the binding cells, below which cells are halved
    _HALVED_SHARE = 1.0  # of all cells, that may be halved in one round
    _MOST_TUNED = 150_000  # keeps a round to a few seconds

    def __init__(self, cover: Cover, evenly: bool) -> None:
        """Around a stable cycle, halve all cells `evenly`: the cover then shrinks as a whole."""
        self._evenly = evenly
        self._cover, self._rounds, self._credit = cover, 0, 0
        self._halved, self._full = False, False
        self._count, self._worthwhile = 0, _GOOD_GAIN
        self._noise = 0.0
        self._axis_weights: Floats = np.ones((cover.tree.sections, 1))

    def improve(
        self, graph: Graph, rate: Rate, slack: Slack, estimates: RateEstimates, gain: float
    ) -> bool:
        """`gain` is by how much the last round lowered the rate. False if nothing can change."""
        self._rounds += 1
        critical, weights = graph.inner.source[rate.cycle], self._weights(graph, slack)
        known, binding = self._cover.enclosures, graph.cells[critical]
        noise = parameter_noise(known.image[binding], weights[known.target[binding]])
        self._noise = _BELOW_NOISE[len(graph.inner) > _MANY_EDGES] * noise.mean()
        self._axis_weights = weights
        size = influence(self._cover, graph.cells[critical], weights).max()
        best, typical = (
            (rate.value - value) * slack.step for value in (estimates.best, estimates.typical)
        )
        excess = min(best, max(typical, size))
        excess = float(np.clip(excess if excess < math.inf else 10 * size, 1e-12, 1.0))
        self._take_stock(gain * slack.step / excess, len(graph.cells))
        nearness = slack.cells(0.7 * excess)
        nearness[critical] = 0.0
        has_frames = rate.order < graph.m > 1
        if has_frames and not self._reset_frames(graph, rate, estimates):
            self._tune(graph, rate, slack, nearness, excess)
            if excess > 10 * size and self._shadows(graph.cells[critical], estimates.loop, excess):
                follow_orbit(self._cover, graph, rate.order, estimates.loop, min(excess, _NEAR))
        coarse = excess < self._COARSE * size and self._rounds > 1
        self._halved = not self._full and (coarse or self._credit > 0 or not has_frames)
        self._credit -= 1
        if not self._halved:
            return has_frames and (not self._full or gain * slack.step > _LEAST_GAIN * excess)
        if self._evenly:
            sizes = (
                self._cover.tree.radius[graph.cells]
                * weights[self._cover.tree.section[graph.cells]]
            )
            large = sizes.max(axis=1) > 0.55 * sizes.max()
            return self._halve(graph.cells[large], sizes[large]) or has_frames
        # Near a saddle or a fold, a small cell's points can differ more than a large one's.
        reach = max(size, _SPREAD * slack.spread[critical].max())
        rows = np.flatnonzero(nearness <= _HALVED * min(excess, 10 * reach))
        rows = rows[np.argsort(nearness[rows], kind="stable")]
        sizes = influence(self._cover, graph.cells[rows], weights)
        large = sizes.max(axis=1) >= 0.4 * np.clip(0.5 * excess, size / 8, size)
        large |= _SPREAD * slack.spread[rows] >= 0.4 * min(excess, reach)
        large &= large.cumsum() <= max(self._HALVED_SHARE * len(graph.cells), 1000)
        return self._halve(graph.cells[rows[large]], sizes[large]) or has_frames

    def _reset_frames(self, graph: Graph, rate: Rate, estimates: RateEstimates) -> bool:
        """Whether all cells were given new frames, which then need no tuning."""
        return False

    def _take_stock(self, gain: float, count: int) -> None:
        """Frames alone go on for as long as they gain more, for their cost, than halving did."""
        if self._halved:
            growth = max(count / self._count, 1.0)
            self._worthwhile = float(np.clip(gain / growth**2, _LEAST_GAIN, _GOOD_GAIN))
            self._credit *= growth < 2 or gain > _GOOD_GAIN
        else:
            self._credit = 0 if gain > self._worthwhile else _CREDIT
        self._count = count

    def _shadows(self, cycle: Integers, loop: Integers, excess: float) -> bool:
        """Whether a cycle of cells keeps close to a loop."""
        centre = self._cover.tree.centre
        apart = abs(centre[cycle[:: 1 + len(cycle) // 64], None] - centre[loop]).max(axis=2)
        return bool(apart.min(axis=1, initial=np.inf).max() < min(excess, _NEAR))

    def _halve(self, cells: Integers, sizes: Floats) -> bool:
        tree, before = self._cover.tree, self._cover.tree.size
        if self._noise:  # a smaller cell would gain little, and have very many edges
            sides = tree.radius[cells] * self._axis_weights[tree.section[cells]]
            is_large = sides.max(axis=1) > self._noise
            cells, sizes = cells[is_large], sizes[is_large]
        spare = MOST_CELLS - self._count
        most = max(min(self._cover.room(), spare), 0) >> sizes.shape[1]
        halve(self._cover, cells[:most], sizes[:most])
        self._full = self._cover.tree.size == before or most < len(cells)
        return self._cover.tree.size > before

    def _tune(
        self, graph: Graph, rate: Rate, slack: Slack, nearness: Floats, excess: float
    ) -> None:
        # Frobenius norms stand in for the weights, so a sharper maximum would heed their noise.
        softness = math.sqrt(excess)
        most = len(nearness) if self._rounds <= 2 else max((nearness < _TUNED * excess).sum(), 1000)
        count = min(most, self._MOST_TUNED, (nearness < min(30 * softness, FAR)).sum())
        ranked, warmth = np.argsort(nearness, kind="stable"), 0.25 * softness + 0.1 * nearness
        improve_frames(self._cover, graph, rate.order, slack.edges, warmth, ranked[:count])

    def _weights(self, graph: Graph, slack: Slack) -> Floats:
        cover, cells = self._cover, graph.cells[np.isfinite(slack.behind)]
        cells, known = cells[:: 1 + len(cells) // 1000], cover.enclosures
        ends = cover.tree.section[cells], known.target[cells]
        return axis_weights(cover.tree.sections, *ends, known.compounds[0][cells][..., CENTRE])


class SolidStrategy(RefinementStrategy):
    """A round of solid cells is dear, so each one halves some; but few, since each makes eight."""

    _COARSE, _HALVED_SHARE, _MOST_TUNED = math.inf, 0.1, 50_000

    def _reset_frames(self, graph: Graph, rate: Rate, estimates: RateEstimates) -> bool:
        if self._rounds > 1:
            return False
        truth = max(estimates.best, estimates.typical, min(rate.value, 0.0))
        aim = truth + _AIM * (rate.value - truth)
        self._cover.set_frames(graph.cells, lyapunov_frames(self._cover, graph, rate.order, aim))
        return True
