"""Refining a cover where it binds, and improving its frames there."""

import math
from collections.abc import Iterator

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.bounds import find_rates, proven_bound
from runtime.covers.cycles import cheapest_arrivals
from runtime.covers.graph import Rate
from runtime.covers.transition import CENTRE
from runtime.errors import UnsuitableError
from runtime.families.cells import CellMetric
from runtime.families.frames import basis_on
from runtime.optimisers.contract import Bound, Brief
from runtime.optimisers.refinement.cuts import axis_weights, halve, influence, mended_graph
from runtime.optimisers.refinement.frames import improve_frames
from runtime.optimisers.refinement.opening import Opening, open_cover
from runtime.optimisers.refinement.report import describe_bound, holds, purpose_of
from runtime.optimisers.refinement.stored import column_of
from runtime.orbits.orbit import Orbit
from runtime.proof.invariance import check_invariance

T = dict(
    root=1.0,
    dyn=0.3,
    tmin=1000,
    tshare=12,
    mmin=300,
    mshare=0.5,
    ratio=10.0,
    fine=0.5,
    updates=6e3,
    horizon=24,
    mark=6.0,
    credit=3,
    coarse=5,
    warm=0.25,
    tune=30.0,
    sweeps=2,
    debug=0,
    gain=0.2,
    far=0.1,
    small=0.4,
)
_LONGEST_LOOP = 64
_FAR = 99.0  # the slack of a cell that lies on no cycle


def bounds(brief: Brief) -> Iterator[Bound | None]:
    """Ever better proven bounds, until the bracket closes or the cover reaches its cap."""
    refinement = Refinement(brief, (yield from open_cover(brief)))
    yield refinement.measure()
    try:
        while refinement.improve():
            yield None
            refinement.graph = yield from mended_graph(refinement.cover, refinement.seeds)
            yield refinement.measure()
    except UnsuitableError:
        return


class Refinement:
    def __init__(self, brief: Brief, opening: Opening) -> None:
        self.brief, self.quantity = brief, brief.problem.quantity
        self.cover, self.graph, self.seeds = opening.cover, opening.graph, opening.seeds
        dynamics, self._transition = brief.problem.dynamics, self.cover.transition
        self._basis = basis_on(dynamics)
        self._given = check_invariance(dynamics, prove=True) if brief.settled is None else None
        self._best, self._order, self._rounds = math.inf, 1.0, 0
        self._tried: set[tuple[int, ...]] = set()
        self._last, self._split_last, self._stalled = math.inf, False, 0
        self._order_last, self._lastb = 0, math.inf
        self._outside = set()

    def measure(self) -> Bound | None:
        """Prove the present graph's bound; return it if it is the best so far."""
        cover, graph, neutral = self.cover, self.graph, self._transition.neutral
        if not len(graph.inner) and cover.claim != "domain":
            raise UnsuitableError("no orbit stays in the cells around the starting point's")
        self._rates = find_rates(
            graph,
            self.quantity,
            neutral,
            lambda order: cover.potentials[graph.cells, column_of(order)],
            self._order,
        )
        potentials = {rate.order: rate.potential for rate in self._rates}
        for order, potential in potentials.items():
            cover.potentials[graph.cells, column_of(order)] = potential
        self._bound = proven_bound(graph, self.quantity, neutral, potentials)
        self._slack = np.full(len(graph.cells), _FAR)
        T["work"] = T.get("work", 0) + len(graph.inner) + 15000
        if self._rates:
            rate, edges = self._rates[0], graph.inner
            self._order, self._costs = rate.order, graph.costs(rate)
            steps = T["horizon"] * min(len(self._transition.charts), 4)
            slack = cheapest_arrivals(
                edges.source, edges.target, self._costs, len(graph.cells), steps
            )
            self._own, self._span = np.minimum(slack, _FAR), steps * edges.times[rate.cycle].mean()
            self._slack = np.minimum(
                slack + self._span * np.maximum(rate.value - rate.local, 0), _FAR
            )
            self._close_up(rate)
        self._metric = CellMetric(
            self._basis,
            cover.claim,
            self._transition.to_dict(),
            self._transition.charts,
            cover.tree.frozen(),
            graph.cells,
            cover.frames[graph.cells],
            purpose_of(self.quantity),
            potentials,
            _two_digits(self._slack),
        )
        if not self._bound < self._best:
            self._stalled += 1
            return None
        self._best, self._stalled = self._bound, 0
        return describe_bound(self.brief.problem, cover, self._metric, self._bound, self._given)

    def improve(self) -> bool:
        """Change frames and cells where the bound binds. False if there is nothing to gain."""
        cover, graph, quantity = self.cover, self.graph, self.quantity
        orbit = self._best_orbit()
        lower = orbit.value(quantity) if orbit else max(quantity.range[0], -30.0)
        if not self._rates or self._bound - lower <= max(0.1 * self.brief.gap, 2e-10):
            return False
        rate, edges, slack = self._rates[0], graph.inner, self._slack
        known = cover.enclosures
        cyclic = graph.cells[slack < _FAR]
        sample = cyclic[:: 1 + len(cyclic) // 1000]
        ends = cover.tree.section[sample], known.target[sample]
        weights = axis_weights(
            len(self._transition.charts), *ends, known.compounds[0][sample, ..., CENTRE]
        )
        critical = edges.source[rate.cycle]
        count = len(graph.cells)
        spread = np.bincount(edges.source, np.minimum(self._costs, 1.0), count) / np.maximum(
            np.bincount(edges.source, minlength=count), 1
        )
        size = influence(cover, graph.cells[critical], weights).max()
        reach = max(size, T["dyn"] * spread[critical].max())
        excess = self._excess(rate, orbit, size)
        gain = (
            (self._last - rate.value) / excess
            if self._order_last == rate.order
            else (self._lastb - self._bound) / max(self._bound - lower, 1e-300)
        )
        if not self._split_last:
            self._credit = 0 if gain > T["gain"] or not self._rounds else T["credit"]
        coarse = excess < T["coarse"] * size and self._rounds > 0
        split = coarse or self._credit > 0 or graph.m == 1 or rate.order == graph.m
        self._credit -= 1
        self._last, self._lastb, self._order_last = rate.value, self._bound, rate.order
        self._split_last, self._rounds = split, self._rounds + 1

        halfway = self._costs + 0.5 * (self._own[edges.source] - self._own[edges.target])
        behind = (rate.value - rate.local) * edges.times[rate.cycle].mean() - 0.7 * excess
        slack = np.minimum(self._own + T["horizon"] * np.maximum(behind, 0), _FAR)
        soft = max(excess, T["root"] * excess**0.5)
        ranked = np.argsort(slack, kind="stable")
        most = count if self._rounds <= 2 else max(T["tmin"], (slack < T["tshare"] * excess).sum())
        tuned = ranked[: min(most, (slack < min(T["tune"] * soft, _FAR)).sum())]
        warmth = T["warm"] * soft + T["far"] * slack
        improve_frames(cover, graph, rate.order, halfway, warmth, tuned)
        marked = np.zeros(0, dtype=int)
        if split:
            near = slack <= T["mark"] * min(excess, T["ratio"] * reach)
            near[critical] = True
            cells = graph.cells[near]
            sizes = influence(cover, cells, weights)
            large = sizes.max(axis=1) >= T["small"] * min(size, max(T["fine"] * excess, size / 8))
            large |= T["dyn"] * spread[near] >= T["small"] * min(excess, reach)
            large = np.flatnonzero(large)
            large = large[
                np.argsort(slack[near][large], kind="stable")[
                    : max(T["mmin"], int(T["mshare"] * count), 2 * len(critical))
                ]
            ]
            marked = cells[large]
            if not len(halve(cover, marked, sizes[large])):
                return False
        if T["debug"]:
            import time

            print(
                f"{self._rounds:3d} t={time.process_time():5.1f} bound={self._bound:.9f} gap={self._bound - lower:.1e} q={rate.order:.3f} cells={count} edges={len(edges)} ev={known.count} cyc={len(critical)} size={size:.1e} reach={reach:.1e} exc={excess:.1e} tuned={len(tuned)} split={len(marked)} L={abs(cover.frames[graph.cells]).max():.0f}"
            )
        return self._stalled < 25

    def _excess(self, rate: Rate, orbit: Orbit | None, size: float) -> float:
        """About how far the binding cycle's weights lie above the truth, in nats for each edge."""
        time = float(self.graph.inner.times[rate.cycle].mean())
        above = (rate.value - self._sum(orbit.exponents, rate.order)) * time if orbit else math.inf
        if (settled := self.brief.settled) is not None:
            typical = (rate.value - self._sum(settled.exponents, rate.order)) * time
            above = min(above, max(typical, size))
        return float(np.clip(above if above < math.inf else 10 * size, 1e-12, 1.0))

    def _sum(self, exponents: Floats, order: float) -> float:
        if self._transition.neutral:
            exponents = np.delete(exponents, abs(exponents).argmin())
        return float(np.clip(order - np.arange(len(exponents)), 0, 1) @ exponents)

    def _best_orbit(self) -> Orbit | None:
        for orbit in self.brief.orbits.orbits:
            if id(orbit) not in self._outside:
                if self._given is not None or holds(self._transition, self._metric, orbit):
                    return orbit
                self._outside.add(id(orbit))
        return None

    def _close_up(self, rate: Rate) -> None:
        """The binding cycle is the best guess at the binding orbit. Each is tried a few times."""
        edges, tree = self.graph.inner.take(rate.cycle), self.cover.tree
        cells: Integers = self.graph.cells[edges.source]
        fineness = int(-np.log2(tree.radius[cells].min(axis=1).max())) // 4
        key = (len(cells), fineness, *np.rint(32 * tree.centre[cells].mean(axis=0)).astype(int))
        if len(cells) <= _LONGEST_LOOP and fineness > 1 and key not in self._tried:
            self._tried.add(key)
            points = tree.section[cells], tree.centre[cells], edges.times.mean(axis=1)
            self.brief.orbits.close_up(*self._transition.loop(*points))


def _two_digits(values: Floats) -> Floats:
    scale = 10.0 ** (1 - np.floor(np.log10(np.maximum(values, 1e-15))))
    return np.asarray(np.rint(values * scale) / scale)
