"""Quick tests of a stored result against its own equations, for a file that has no digest."""

from collections.abc import Iterator

import numpy as np

from runtime.errors import InputError, NumericalError
from runtime.families.cells import CellMetric
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.results.consistency import exceeds
from runtime.results.integrity import Integrity
from runtime.results.result import Result
from runtime.search.invariance import check_invariance
from runtime.solving.task import CompiledSystem
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion
from runtime.system.regions.samples import spread_over

_SAMPLES = 4096
_MOST_CELLS = 30_000  # of a map, which are proven again in a second or two
# Point kernels keep a map's singular values from 0, so a value below this may be too high.
_LEAST_VALUE = -15.0
_NEARLY_INSIDE = 1e-6


def stored_problem(result: Result, built: CompiledSystem) -> Problem:
    n = built.description.n
    fitted = FittedRegion.from_dict(result.region, n) if result.region else None
    quantity = Quantity.named(result.quantity, result.k, n)
    return Problem(built.unchecked(result.values, fitted), quantity)


def spot_checked(result: Result, problem: Problem, integrity: Integrity) -> Integrity:
    """An `unchecked` result stays so if it passes, since samples prove nothing."""
    if integrity.state != "unchecked" or result.pieces:
        return integrity
    try:
        with np.errstate(all="ignore"):
            contradiction = next(_contradictions(result, problem), None)
    except (InputError, NumericalError):
        contradiction = "its metric gives no bound for its equations"
    return Integrity.contradicted(contradiction) if contradiction else integrity


def _contradictions(result: Result, problem: Problem) -> Iterator[str]:
    dynamics, metric, upper = problem.dynamics, result.metric, result.certified
    region_is_k = isinstance(metric, SmoothMetric) or not result.region
    if region_is_k and result.certified_lower is not None and not _holds_orbit(result, dynamics):
        yield "its orbit is not in its domain"
    claims_invariance = region_is_k and result.invariant == "proved"
    if claims_invariance and check_invariance(dynamics, prove=False).invariant == "violated":
        yield "a point leaves its invariant domain"
    if upper is None:
        return
    if isinstance(metric, SmoothMetric):
        points = np.vstack([result.maximiser, spread_over(dynamics.region, _SAMPLES)])
        found = problem.quantity.clip(problem.peak_among(metric, points).value)
        if exceeds(found, upper) and (dynamics.description.is_flow or found > _LEAST_VALUE):
            yield "its metric exceeds its upper bound at a point of its domain"
    elif isinstance(metric, CellMetric) and _is_quick(dynamics, metric):
        from runtime.search.refinement import recheck

        if exceeds(recheck(problem, metric).value, upper):
            yield "its cells give more than its upper bound"


def _holds_orbit(result: Result, dynamics: Dynamics) -> bool:
    points = np.array((result.orbit or {})["points"], dtype=float)
    return bool((dynamics.region.excess(points) <= _NEARLY_INSIDE).all())


def _is_quick(dynamics: Dynamics, metric: CellMetric) -> bool:
    return not dynamics.description.is_flow and len(metric.cells) <= _MOST_CELLS
