"""The papers' algorithm: the subgradient driver, on the maximum that their search finds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from runtime.errors import NumericalError
from runtime.journal import Journal
from runtime.metric import Metric
from runtime.options import Options
from runtime.problem import Peak, Problem
from runtime.search.grid import GridSearch, default_grid
from runtime.search.peaks import PeakFinder
from runtime.status import Status
from runtime.subgradient.driver import iterates
from runtime.subgradient.geometry import Point, Tangent
from runtime.subgradient.projections import FeasibleSet
from runtime.subgradient.steps import Exogenous

# The papers' choices, which suit states of order 1 to 100.
MAP_STEP, FLOW_STEP = Exogenous(16), Exogenous(2)
DEFAULT_ITERATIONS = 1000


def optimise(problem: Problem, start: Metric, options: Options, journal: Journal) -> Status:
    """Run from `start`, which is the journal's last metric if it has any."""
    feasible = FeasibleSet(options.ball, options.interval)
    search = _search(problem, options)
    metric, peak = start, None

    def objective(point: Point) -> tuple[float, Tangent]:
        nonlocal metric, peak
        metric = replace(start, coefficients=point.a, p=point.p)
        peak = search(metric)
        if problem.quantity.clip(peak.value) > peak.value:  # at the floor, where nothing is lower
            return 0.0, Tangent(0 * point.a, 0 * point.p)
        return peak.value, Tangent(*problem.subgradient(metric, peak.point))

    point, resumed = Point(start.coefficients, start.p), bool(journal.history)
    sequence = iterates(
        objective,
        point if resumed else feasible.project(point),
        options.step or (FLOW_STEP if problem.dynamics.description.is_flow else MAP_STEP),
        feasible,
        journal.iterations,
    )
    try:
        with np.errstate(over="raise", invalid="raise"):
            for iterate in sequence:
                if peak and not (resumed and iterate.index == journal.iterations):
                    journal.record(metric, peak)
                if status := journal.limit_reached():
                    return status
    except (np.linalg.LinAlgError, FloatingPointError):
        raise NumericalError(
            f"After iteration {journal.iterations} the metric overflowed, or p became singular. "
            "Take smaller steps, or confine the metric with --ball and --interval."
        ) from None
    return Status.CONVERGED


def _search(problem: Problem, options: Options) -> Callable[[Metric], Peak]:
    """A search that remembers nothing between calls, so that a resumed run repeats exactly."""
    if shape := options.grid or default_grid(problem.dynamics.region):
        return GridSearch(problem, shape)
    return PeakFinder(problem, size=2**15, starts=16).afresh
