"""What a cover's graph amounts to: a metric, a bound, and the set K that it is about."""

import functools
from dataclasses import replace

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.covers.cover import Cover, meetings
from runtime.covers.forms import box_forms
from runtime.covers.transition import CENTRE, Transition
from runtime.dynamics.quantity import Quantity
from runtime.families.cells import CellMetric
from runtime.optimisers.contract import Bound
from runtime.orbits.orbit import EnclosedOrbit, Orbit
from runtime.regions import Fitted
from runtime.results.invariance import Invariance
from runtime.search.problem import Problem

_NOT_TRAPPING = (
    "No cover that holds its own image was found. The bound holds for every invariant set inside "
    "the cells around the orbit, but not for orbits that leave them."
)


def purpose_of(quantity: Quantity) -> str:
    return quantity.name if quantity.k is None else f"{quantity.name} {float(quantity.k)!r}"


def describe_bound(
    problem: Problem, cover: Cover, metric: CellMetric, bound: float, given: Invariance | None
) -> Bound:
    """`given` is what is known of a given domain; None for an attractor."""
    tree, cell = metric.tree, metric.cells[[metric.slack.argmin()]]
    point = metric.charts.points(tree.section[cell], tree.centre[cell])[0]
    known = bound, bound, point, len(metric.cells)
    if given is not None:
        return Bound(problem, metric, *known, given)
    transition, tubes = cover.transition, cover.enclosures.tube[metric.cells]
    boxes = tubes[:0] if transition.proves_smoothness else tubes
    return Bound(
        _holding(problem, tubes[:, 0].min(axis=0), tubes[:, 1].max(axis=0)),
        metric,
        *known,
        Invariance("proved") if metric.claim == "trapping" else _escape(cover, metric),
        functools.partial(holds, transition, metric),
        functools.partial(_encloses, transition, metric),
        (boxes[:, 0], boxes[:, 1]),
    )


def holds(transition: Transition, metric: CellMetric, orbit: Orbit) -> bool:
    """Whether an orbit seems to lie in K. A set that traps holds any orbit that meets it."""
    crossings = transition.crossings(orbit)
    if crossings is None or not len(crossings[0]):
        return False
    inside = metric.rows_at(*crossings) >= 0
    return bool(inside.any() if metric.claim == "trapping" else inside.all())


def _encloses(transition: Transition, metric: CellMetric, orbit: EnclosedOrbit) -> bool:
    boxes = transition.enclose_crossings(orbit)
    if boxes is None or not len(boxes[0]) or not (abs(np.array(boxes[1:])) < 1e100).all():
        return False
    section, low, high = boxes
    # `meetings` leaves a margin that covers the rounding of these.
    forms = box_forms(0.5 * (low + high), 0.5 * (high - low))
    found = meetings(metric.tree, metric.charts.periodic, section.astype(int), forms)
    inside = ~found.overhangs
    inside[found.image[~np.isin(found.leaf, metric.cells)]] = False
    return bool(inside.any() if metric.claim == "trapping" else inside.all())


def _holding(problem: Problem, low: Floats, high: Floats) -> Problem:
    """The problem in a box that holds its region and these corners."""
    dynamics, n = problem.dynamics, problem.dynamics.description.n
    region = dynamics.region
    wider = np.minimum(region.low, low)[:n], np.maximum(region.high, high)[:n]
    fitted = Fitted.box(*np.where(region.periodic[:n], [region.low[:n], region.high[:n]], wider))
    return (
        problem if fitted == dynamics.fitted else replace(problem, dynamics=dynamics.within(fitted))
    )


def _escape(cover: Cover, metric: CellMetric) -> Invariance:
    """Look for a cell whose centre leaves the cover."""
    known, tree = cover.enclosures, metric.tree
    cells: Integers = metric.cells
    cells = cells[metric.rows_at(known.target[cells], known.image[cells, :, CENTRE]) < 0][:16]
    if len(cells):
        step = cover.transition.advance(tree.section[cells], tree.centre[cells])
        left = metric.rows_at(step.target.clip(0), np.nan_to_num(step.image)) < 0
        cells = cells[left & (step.target >= 0)]
    if not len(cells):
        return Invariance("sampled", note=_NOT_TRAPPING)
    point = metric.charts.points(tree.section[cells], tree.centre[cells])[0]
    return Invariance("violated", point.tolist(), _NOT_TRAPPING)
