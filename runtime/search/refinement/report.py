"""What a cover's graph amounts to: a metric, a bound, and the set K that it is about."""

import functools
from dataclasses import replace

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.families.cells import CellMetric
from runtime.families.problem import Problem
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.cover_proof import JUMPS_OUTSIDE, CoverProof
from runtime.proof.cells.membership import meeting_boxes
from runtime.results.invariance import Invariance
from runtime.search.contract import Bound
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.refinement.visits import all_visits
from runtime.search.sections.traced import TracedTransition
from runtime.system.orbit import Orbit
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion

_CROSSING_ERROR = 1e-9  # of a flow's orbit with a section, in floating point
_NOT_TRAPPING = (
    "No cover that holds its own image was found. The bound holds for every invariant set inside "
    "the cells around the orbit, but not for orbits that leave them."
)


def purpose_of(quantity: Quantity) -> str:
    return quantity.name if quantity.k is None else f"{quantity.name} {float(quantity.k)!r}"


def describe_bound(
    problem: Problem,
    transition: TracedTransition,
    metric: CellMetric,
    proof: CoverProof,
    bound: float,
    given: Invariance | None,
) -> Bound:
    """`given` is what is known of a domain or a box that the cells fill, and else None."""
    if transition.neutral:
        metric = replace(metric, crossings=_crossings(proof))
    tree, cell = metric.tree, metric.cells[[metric.slack.argmin()]]
    point = metric.charts.points(tree.section[cell], tree.centre[cell])[0]
    known = bound, bound, point, len(metric.cells)
    if given is not None:
        if not proof.is_continuous_outside():
            raise UnsuitableError(JUMPS_OUTSIDE)
        is_fitted = problem.dynamics.fitted is not None
        inside = (
            functools.cache(functools.partial(holds, transition, metric)) if is_fitted else None
        )
        return Bound(problem, metric, *known, given, proof, inside)
    lows, highs = proof.tubes
    return Bound(
        _holding(problem, lows.min(axis=0), highs.max(axis=0)),
        metric,
        *known,
        Invariance("proved") if metric.claim == "trapping" else _escape(transition, proof),
        proof,
        functools.cache(functools.partial(holds, transition, metric)),
    )


def holds_orbit(transition: TracedTransition, proof: CoverProof, settled: SettledOrbit) -> bool:
    """Whether the cells hold the start's orbit: all of it, or its end if they trap."""
    metric, turns = proof.metric, transition.charts.turns
    if metric.claim == "domain":
        return bool(transition.dynamics.region.excess(settled.hull).max() <= 0)
    if metric.claim == "region":
        section, u = all_visits(transition, settled)
        inside = (abs(u - 0.5) <= 0.5).all()
        return bool(inside and np.isin(metric.tree.descend(section, u), metric.cells).all())
    (lows, highs), walled = proof.tubes, turns == 0
    for point in settled.points[-1::-97][:32]:
        low, high = lows - point, highs - point
        # The first copy of the point, whole turns apart, that is not below the tube.
        copy = np.where(walled, 0.0, turns * np.ceil(low / np.where(walled, 1.0, turns) - 1e-9))
        slack = 1e-6 * (high - low) + 1e-9 * turns
        if not ((low - slack <= copy) & (copy <= high + slack)).all(axis=1).any():
            return False
    return True


def holds(transition: TracedTransition, metric: CellMetric, orbit: Orbit) -> bool:
    """Whether an orbit seems to lie in K. A set that traps holds any orbit that meets it."""
    if metric.claim == "domain":
        return bool(transition.dynamics.region.excess(orbit.points).max() <= 0)
    crossings = transition.crossings(orbit)
    if crossings is None or not len(crossings[0]):
        return False
    inside = metric.rows_at(*crossings) >= 0
    if orbit.times is not None and not inside.all():  # cells may be finer than a crossing is known
        section, places = crossings
        found = meeting_boxes(metric, section, places, np.full_like(places, _CROSSING_ERROR))
        inside[found.image[np.isin(found.leaf, metric.cells)]] = True
    return bool(inside.any() if metric.claim == "trapping" else inside.all())


def _crossings(proof: CoverProof) -> Floats:
    """Each cell's target section, and its time to seven digits."""
    known, cells = proof.enclosures, proof.metric.cells
    times = [float(f"{time:.7g}") for time in known.time[cells][:, CENTRE].tolist()]
    return np.column_stack([known.target[cells], times])


def _holding(problem: Problem, low: Floats, high: Floats) -> Problem:
    """The problem in a box that holds its region and these corners."""
    dynamics, n = problem.dynamics, problem.dynamics.description.n
    region = dynamics.region
    wider = np.minimum(region.low, low)[:n], np.maximum(region.high, high)[:n]
    fitted = FittedRegion.box(
        *np.where(region.periodic[:n], [region.low[:n], region.high[:n]], wider)
    )
    return (
        problem if fitted == dynamics.fitted else replace(problem, dynamics=dynamics.within(fitted))
    )


def _escape(transition: TracedTransition, proof: CoverProof) -> Invariance:
    """Look for a cell whose centre leaves the cover."""
    known, metric, tree = proof.enclosures, proof.metric, proof.metric.tree
    cells: Integers = metric.cells
    cells = cells[metric.rows_at(known.target[cells], known.image[cells][..., CENTRE]) < 0][:16]
    if len(cells):
        step = transition.advance(tree.section[cells], tree.centre[cells])
        left = metric.rows_at(step.target.clip(0), np.nan_to_num(step.image)) < 0
        cells = cells[left & (step.target >= 0)]
    if not len(cells):
        return Invariance("sampled", note=_NOT_TRAPPING)
    point = metric.charts.points(tree.section[cells], tree.centre[cells])[0]
    return Invariance("violated", point.tolist(), _NOT_TRAPPING)
