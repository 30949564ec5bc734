"""Each family's bound on one piece, made no sharper than the whole range needs."""

from dataclasses import dataclass, replace

import numpy as np

from runtime.errors import InputError, TooWideError, UnsuitableError
from runtime.execution.budget import OutOfTimeError
from runtime.families.cells import CellMetric
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from runtime.families.names import CONFORMAL
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.proof.smooth.branch import BranchAndBound
from runtime.search import fitting, refinement
from runtime.search.contract import Bound, SearchRequest
from runtime.search.exchange.method import Exchange, Goal
from runtime.search.invariance import check_invariance
from runtime.search.iteration_log import EvaluatedMetric, IterationLog
from runtime.search.maxima.peaks import polish
from runtime.search.maxima.thorough import ThoroughSearch
from runtime.search.orbits.settling import also_holding
from runtime.solving.attractor import smooth_region

_ROUNDS = 60  # of the exchange method
_PROOF_WORK, _STINT = 20.0, 0.5  # seconds of one core, as `Enclosure.cost` reckons them
_AT_REST = 10.0  # a box around an equilibrium is so many times as wide as that moves


@dataclass(frozen=True)
class Aims:
    least: float  # the best orbit's greatest value on the piece, as far as it is known
    target: float  # a bound at or below this will do for the whole range


def by_cells(request: SearchRequest, aims: Aims) -> Bound:
    """Once it is below the target, only for as long as that is quick."""
    found: list[Bound] = []
    try:
        for bound in refinement.bounds(request):
            found = [*found[-2:], bound] if bound else found
            if found and (request.deadline.passed or _is_enough(found, request.gap, aims)):
                break
    except (UnsuitableError, OutOfTimeError):
        if not found:
            raise
    return found[-1]


def _is_enough(found: list[Bound], gap: float, aims: Aims) -> bool:
    upper = found[-1].value
    is_slow = len(found) > 2 and found[0].value - upper < 0.3 * (upper - aims.least)
    is_sharp = upper - aims.least <= max(gap, 0.2 * (aims.target - aims.least))
    return upper <= aims.target and (is_sharp or is_slow)


def in_smooth_region(request: SearchRequest, should_trap: bool) -> SearchRequest:
    """For an attractor, with a region that holds where its start ends, at every corner."""
    dynamics, settled = request.problem.dynamics, request.settled
    if settled is None:
        return request
    points = np.hstack([end.points for end in request.ends]).T
    if settled.kind == "equilibrium":
        drift = _AT_REST * abs(points - points[-1]).max(axis=0)
        settled = also_holding(settled, points[-1] + np.outer([-1, 1], drift))
    try:
        dynamics = smooth_region(dynamics.within(settled.box), settled, points)
    except InputError:
        raise TooWideError("the rule is not smooth on any box around the attractor") from None
    if dynamics.region.excess(points).max() > 0:
        raise TooWideError("no region was found that holds the orbit at every corner")
    if should_trap and check_invariance(dynamics, prove=True).invariant != "proved":
        raise TooWideError("no ellipsoid was found that traps the orbit")
    return replace(request, problem=replace(request.problem, dynamics=dynamics))


def fitted(request: SearchRequest, family: str, aims: Aims) -> EvaluatedMetric:
    """One metric for the middle and all the corners of the piece."""
    room = max(0.3 * request.gap, 0.2 * (aims.target - aims.least))
    if family == CONFORMAL:
        allowance, rival = request.allowance, None
        if not (allowance and allowance.is_strict):
            rival = _exchanged(request, aims, room if room < np.inf else request.gap)
            if not (allowance and allowance.objects_to(request.problem, rival)):
                return rival
        return fitting.conformal_within(request, rival)
    start = request.start if isinstance(request.start, SmoothMetric) else None
    best = None
    for entry in fitting.candidates(replace(request, start=start)):
        best = entry or best
        is_enough = best and best.peak.value <= min(aims.least + room, aims.target)
        if best and (is_enough or request.deadline.passed):
            break
    assert best is not None
    return best


def _exchanged(request: SearchRequest, aims: Aims, accuracy: float) -> EvaluatedMetric:
    problem, dynamics = request.problem, request.problem.dynamics
    basis, n = basis_on(dynamics), dynamics.description.n
    start = ConformalMetric.identity(basis, n)
    if isinstance(request.start, ConformalMetric):
        start = ConformalMetric.from_dict(request.start.to_dict(), basis, n)
    orbits = [
        o.points for o in request.orbits.orbits[:8] if dynamics.region.excess(o.points).max() <= 0
    ]
    seeds = np.concatenate([np.empty((0, dynamics.description.d)), *orbits])[:160]
    search, log = ThoroughSearch(problem, None, seeds), IterationLog(problem.quantity, _ROUNDS)
    log.deadline, goal = request.deadline, Goal(aims.least, accuracy, rough=0.02)
    Exchange(problem, seeds, goal, lambda e: search.sample(e.metric, e.peak), log).run(start)
    assert log.state is not None
    return log.state.best


def given(problem: Problem, metric: SmoothMetric) -> EvaluatedMetric:
    seeds = np.empty((0, problem.dynamics.description.d))
    return EvaluatedMetric(metric, ThoroughSearch(problem, None, seeds).sample(metric))


def proven(request: SearchRequest, entry: EvaluatedMetric, target: float) -> Bound:
    """By branch and bound. Its boxes keep the whole piece, so it may never reach its tolerance."""
    problem, value = request.problem, request.problem.quantity.clip(entry.peak.value)
    apart = abs(target - value) if target < np.inf else 0.0
    tolerance = max(0.2 * request.gap, 0.2 * apart)
    tolerance = min(tolerance, target - value) if target - value > 1e-3 * request.gap else tolerance
    tree, earlier = (
        BranchAndBound(problem, entry.metric, entry.peak, tolerance, polish),
        [np.inf] * 4,
    )
    for _ in range(round(_PROOF_WORK / _STINT)):
        tree.run(_STINT, request.deadline.share(1.0, _STINT))
        is_slow = (
            earlier[-4] - tree.bound < 0.2 * (tree.bound - value)
            and tree.bound < problem.quantity.range[1]
        )
        if tree.finished or request.deadline.passed or is_slow:
            break
        earlier.append(tree.bound)
    if tree.bound == np.inf:
        raise TooWideError("the metric's growth could not be enclosed")
    invariance = check_invariance(problem.dynamics, prove=True)
    value = problem.quantity.clip(tree.peak.value)
    return Bound(
        problem, entry.metric, value, tree.bound, tree.peak.point, tree.boxes, invariance, tree
    )


def is_held_up_by_width(bound: Bound, target: float) -> bool:
    """Whether a narrower piece would help: at its middle, a smooth metric gives markedly less."""
    assert bound.certified is not None
    if isinstance(bound.metric, CellMetric):
        return True
    assert isinstance(bound.metric, SmoothMetric)
    middle = replace(bound.problem, dynamics=bound.problem.dynamics.at())
    own = given(middle, bound.metric).peak
    return bound.certified - bound.problem.quantity.clip(own.value) > 0.25 * (
        bound.certified - target
    )
