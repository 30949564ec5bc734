"""Rounds of proving a cover's bound, and then improving the cover where it binds."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.families.cells import CellMetric
from runtime.families.cells.metric import MOST_CELLS
from runtime.families.frames import basis_on
from runtime.families.problem import Problem
from runtime.proof.cells.bounds import proven_bound
from runtime.proof.cells.cover import CapError
from runtime.proof.cells.cover_proof import CoverProof
from runtime.proof.cells.graph import Graph
from runtime.search.contract import Bound, SearchRequest
from runtime.search.invariance import check_invariance
from runtime.search.refinement.cuts import mended_graph
from runtime.search.refinement.initial import initial_cover
from runtime.search.refinement.outliers import OutlierRemoval
from runtime.search.refinement.rates import Rate, find_rates
from runtime.search.refinement.report import describe_bound, holds, purpose_of
from runtime.search.refinement.slack import FAR, Slack
from runtime.search.refinement.start import InitialCover
from runtime.search.refinement.stored import column_of
from runtime.search.refinement.strategy import RateEstimates, RefinementStrategy, SolidStrategy
from runtime.search.refinement.visits import FINEST
from runtime.search.sections.transitions import traced
from runtime.system.orbit import Orbit, value_without_rest
from runtime.system.quantity import order_weights

_CLOSED = 3e-10  # a bracket that is narrower than this is all rounding margins
_PATIENCE = 25  # rounds without progress
_LONGEST_LOOP = 64


def bounds(request: SearchRequest) -> Iterator[Bound | None]:
    """Ever better proven bounds, until the bracket closes, stalls, or the cover is at its cap."""
    initial = yield from initial_cover(request)
    refinement = Refinement(request, initial)
    yield refinement.prove(initial.graph)
    with contextlib.suppress(CapError):
        while refinement.improve():
            yield None
            yield refinement.prove((yield from mended_graph(initial.cover, initial.seeds)))


class Refinement:
    def __init__(self, request: SearchRequest, initial: InitialCover) -> None:
        self._request, self._quantity = request, request.problem.quantity
        self._cover, self._transition = initial.cover, traced(initial.cover.transition)
        shrinks = bool(initial.visits and request.settled and request.settled.kind == "cycle")
        strategy = SolidStrategy if self._transition.is_solid else RefinementStrategy
        self._strategy = strategy(initial.cover, evenly=shrinks and _is_small(initial))
        visits = initial.visits
        self._outliers = OutlierRemoval(initial.cover, visits, request.deadline) if visits else None
        fills = initial.cover.claim == "domain"
        dynamics = self._transition.dynamics if fills else request.problem.dynamics
        self._problem, self._basis = Problem(dynamics, self._quantity), basis_on(dynamics)
        self._given = check_invariance(dynamics, prove=True) if fills else None
        self._least = value_without_rest(self._quantity) if self._transition.neutral else -math.inf
        self._notes = (initial.why,) if initial.why else ()
        self._rates: list[Rate] = []
        self._best, self._gain = math.inf, math.inf
        self._merits: list[float] = []
        self._tried: set[tuple[int, ...]] = set()
        self._outside: set[Orbit] = set()

    def prove(self, graph: Graph) -> Bound | None:
        """The bound of the cover's present graph, if it is the best so far."""
        cover, quantity, neutral = self._cover, self._quantity, self._transition.neutral
        if not len(graph.inner) and cover.claim != "domain":
            raise UnsuitableError("no orbit stays in the cells around the starting point's")

        if len(graph.cells) > MOST_CELLS:
            raise CapError(f"its cover would need more than {MOST_CELLS:,} cells")

        def guess(order: float) -> Floats:
            return cover.potentials[graph.cells, column_of(order)]

        before = self._rates[0] if self._rates else None
        rates = find_rates(graph, quantity, neutral, guess, before.order if before else 1.0)
        potentials = {rate.order: rate.potential for rate in rates}
        for order, potential in potentials.items():
            cover.potentials[graph.cells, column_of(order)] = potential
        self._graph, self._rates = graph, rates
        slack = None
        if rates:
            self._slack = slack = Slack.of(graph, rates[0], cover.tree.sections)
            self._gain = _gain(graph, before, rates[0]) if before else math.inf
            self._close_up(rates[0])
        self._metric = CellMetric(
            self._basis,
            cover.claim,
            self._transition.to_dict(),
            self._transition.charts,
            cover.tree.frozen(),
            graph.cells,
            cover.frames[graph.cells],
            purpose_of(quantity),
            potentials,
            _two_digits(slack.cells()) if slack else np.full(len(graph.cells), FAR),
            stops=cover.enclosures.stop[graph.cells] if self._transition.is_solid else None,
        ).framed()
        # From the potentials as they are stored, so that a recheck gets the same bits.
        self._bound = proven_bound(graph, quantity, neutral, self._metric.graph_potentials)
        if rates:
            # The dimension rests at n for as long as volume grows.
            self._merits.append(self._bound + max(rates[0].value, 0.0))
        if not self._bound < self._best:
            return None
        self._best = self._bound
        problem = self._problem
        proof = CoverProof(problem.dynamics, self._metric, cover.enclosures)
        bound = describe_bound(
            problem, self._transition, self._metric, proof, self._bound, self._given
        )
        return replace(bound, notes=self._notes)

    def improve(self) -> bool:
        """Change the cover after a proof. False if there is nothing to gain."""
        orbit, settled = self._best_orbit(), self._request.settled
        if self._cut_off_outlier(orbit):
            self._merits.clear()
            return True
        lower = max(self._value(orbit), self._least)
        width = self._bound - lower
        if not self._rates or width <= max(0.1 * self._request.gap, _CLOSED):
            return False
        earlier = min(self._merits[:-_PATIENCE], default=math.inf)
        if not earlier - min(self._merits) > 0.01 * min(width, 0.01):
            return False
        rate = self._rates[0]
        sums = (self._sum(x.exponents, rate.order) if x else -math.inf for x in (orbit, settled))
        estimates = RateEstimates(next(sums), next(sums), self._loop_of(orbit))
        return self._strategy.improve(self._graph, rate, self._slack, estimates, self._gain)

    def _cut_off_outlier(self, best: Orbit | None) -> bool:
        """Cut the cover, if its best orbit is off the attractor and holds the bound up."""
        if not (self._outliers and best) or self._request.orbits.counts(best):
            return False
        counted = self._value(
            next(filter(self._request.orbits.counts, self._orbits_inside()), None)
        )
        crossings = self._transition.crossings(best)
        if not crossings or self._value(best) <= counted + 0.1 * self._request.gap:
            return False
        if self._transition.is_solid:  # most crossings are in no cell
            rows = np.setdiff1d(self._metric.rows_at(*crossings), [-1])
        else:
            rows = self._metric.nearest(*crossings)
        return self._outliers.cut_towards(self._graph, rows)

    def _value(self, orbit: Orbit | None) -> float:
        return orbit.value(self._quantity) if orbit else self._quantity.range[0]

    def _loop_of(self, orbit: Orbit | None) -> Integers:
        """An orbit's cells, if F takes each to the next."""
        cells, edges = self._graph.cells, self._graph.inner
        if orbit and (crossings := self._transition.crossings(orbit)):
            rows = self._metric.rows_at(*crossings)
            leaving = np.isin(edges.source, rows)
            steps = edges.source[leaving] * len(cells) + edges.target[leaving]
            if self._transition.is_solid:
                return cells[_cycle_among(rows[rows >= 0], set(steps.tolist()), len(cells))]
            if (rows >= 0).all() and np.isin(rows * len(cells) + np.roll(rows, -1), steps).all():
                return cells[rows]
        return cells[:0]

    def _sum(self, exponents: Floats, order: float) -> float:
        if self._transition.neutral:
            exponents = np.delete(exponents, abs(exponents).argmin())
        return float(order_weights(np.array([order]), len(exponents))[0] @ exponents.clip(-1e100))

    def _best_orbit(self) -> Orbit | None:
        return next(self._orbits_inside(), None)

    def _orbits_inside(self) -> Iterator[Orbit]:
        for orbit in self._request.orbits.for_metric(self._metric):
            if orbit not in self._outside:
                if self._request.settled is None or holds(self._transition, self._metric, orbit):
                    yield orbit
                else:
                    self._outside.add(orbit)  # for good, since K only shrinks

    def _close_up(self, rate: Rate) -> None:
        """The binding cycle is the best guess at the binding orbit. Each is tried a few times."""
        edges, tree = self._graph.inner.take(rate.cycle), self._cover.tree
        cells = self._graph.cells[edges.source]
        fineness = int(-np.log2(tree.radius[cells].min(axis=1).max()) + 1) // 4
        key = (len(cells), fineness, *np.rint(32 * tree.centre[cells].mean(axis=0)).astype(int))
        if len(cells) <= _LONGEST_LOOP and fineness > 1 and key not in self._tried:
            self._tried.add(key)
            points = tree.section[cells], tree.centre[cells], edges.times.mean(axis=1)
            self._request.orbits.close_up(*self._transition.loop(*points))


def _cycle_among(rows: Integers, steps: set[int], count: int) -> Integers:
    """A cycle of the cells along an orbit, whose legs may pass over some of them.

    `steps` has source · count + target for each edge.
    """
    cells, way, place = rows.tolist(), dict[int, int](), 0
    while place < len(cells) and place not in way:
        way[place] = len(way)
        onward = ((place + 1 + skipped) % len(cells) for skipped in range(len(cells)))
        place = next((k for k in onward if cells[place] * count + cells[k] in steps), len(cells))
    return rows[list(way)[way[place] :]] if place in way else rows[:0]


def _is_small(initial: InitialCover) -> bool:
    """Whether the cells are as tiny as those that are first laid around a stable cycle."""
    return bool(initial.cover.tree.radius[initial.graph.cells].min(axis=1).max() <= 16 * FINEST)


def _gain(graph: Graph, before: Rate, after: Rate) -> float:
    """By how much a rate has fallen. That of the dimension stays at 0 while its order falls."""
    edges = graph.inner.take(after.cycle)
    again = edges.weights(before.order) - edges.weights(after.order)
    return before.value - after.value - float(again.sum() / edges.times.mean(axis=1).sum())


def _two_digits(values: Floats) -> Floats:
    scale = 10.0 ** (1 - np.floor(np.log10(np.maximum(values, 1e-15))))
    return np.asarray(np.rint(values * scale) / scale)
