"""The proof for one piece, which this process or any other may make."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from runtime.errors import InputError, NumericalError, ProofError, TooWideError, UnsuitableError
from runtime.execution.budget import GRACE, Deadline, OutOfTimeError, cut_off_at
from runtime.families.cells import CellMetric
from runtime.families.frames import basis_on
from runtime.families.metric import Metric
from runtime.families.names import AUTO, CELLS
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.parameters import Ranges
from runtime.proof.prover import prove
from runtime.proof.statements import Candidate, Refusal, Theorem
from runtime.results.pieces import Piece, name_values
from runtime.search import refinement
from runtime.search.contract import Bound, SearchRequest
from runtime.search.orbits.settling import also_holding
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.wandering import end_of_start
from runtime.search.overshoot import Allowance, ExtremeSearch
from runtime.solving.analysis import LowerEnd
from runtime.solving.options import Options
from runtime.solving.ranges import bounds
from runtime.solving.ranges.samples import EscapeError, Sample, Samples
from runtime.solving.refutation import require_unrefuted
from runtime.solving.report import printable
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit, finite_or_none
from runtime.system.regions import FittedRegion


@dataclass(frozen=True)
class Job:
    ranges: Ranges
    choice: int  # which of the families, in their order for this piece
    start: Piece | None  # whose metric to start from
    floor: float  # about the best lower bound of the whole range
    gap: float
    seconds: float
    is_fixed: bool = False  # whether to prove the start's metric as it is


@dataclass(frozen=True)
class Outcome:
    piece: Piece
    halvings: int  # that would help; 0 if the width of the piece is not at fault
    has_other_family: bool = False


class PieceProver:
    def __init__(self, problem: Problem, options: Options) -> None:
        """The problem is that of the whole range."""
        self._problem, self._options = problem, options
        self.samples = Samples(problem)

    @np.errstate(all="ignore")
    def __call__(self, job: Job) -> Outcome:
        """Raises InputError if the rule is unfit at some value."""
        families, deadline = [], Deadline.after(job.seconds)
        try:
            dynamics = self._problem.dynamics.over(job.ranges)
            sample = self._middle(dynamics)
            families = self._families(sample)
            request = self._request(job, dynamics, sample, deadline)
            least, corner = sample.best_corner(dynamics)
            aims = bounds.Aims(least, max(job.floor, least) + job.gap)
            with cut_off_at(deadline.share(1.0, GRACE)):
                family = families[min(job.choice, len(families) - 1)]
                bound = self._bound(job, family, sample, request, aims)
            places = [corner] * (least >= job.floor - 0.5 * job.gap) + [sample.values]
            if job.start and job.start.witness and job.is_fixed:
                places.insert(0, job.start.witness["parameters"])
            piece = self._proven(job, bound, sample, places)
            is_wide = piece.upper > aims.target and bounds.is_held_up_by_width(bound, aims.target)
            return Outcome(piece, int(is_wide), job.choice + 1 < len(families))
        except (UnsuitableError, OutOfTimeError, NumericalError) as error:
            if isinstance(error, ProofError):
                raise
            reason = str(error)[:1].lower() + str(error)[1:].rstrip(".")
            halvings = getattr(error, "halvings", int(isinstance(error, OutOfTimeError)))
            piece = Piece.unproven(job.ranges, reason)
            return Outcome(piece, halvings, job.choice + 1 < len(families))

    def _middle(self, dynamics: Dynamics) -> Sample:
        try:
            return self.samples.at(dynamics.parameters)
        except EscapeError as error:
            if any(end_of_start(dynamics.at(corner)) for corner in dynamics.corners):
                raise TooWideError(str(error)) from None
            raise

    def _families(self, sample: Sample) -> list[str]:
        if self._options.family != AUTO:
            return [str(self._options.family)]
        return sample.searches.ranked()

    def _request(
        self, job: Job, dynamics: Dynamics, sample: Sample, deadline: Deadline
    ) -> SearchRequest:
        settled, ends = sample.task.settled, list[Stretch]()
        for values in [*dynamics.corners, sample.values] if settled else ():
            if (end := end_of_start(sample.task.problem.dynamics.at(values))) is None:
                raise TooWideError(f"the start's orbit escapes at {name_values(values)}")
            ends.append(end)
            settled = settled and also_holding(settled, end.points.T)
        dynamics = dynamics.within(settled.box) if settled else dynamics
        start, n = None, dynamics.description.n
        if job.start and job.start.metric:
            start = job.start.read_metric(basis_on(dynamics), n)
        orbits = sample.analysis.pool(sample.task.problem.dynamics)
        problem, degree = replace(self._problem, dynamics=dynamics), self._options.degree
        given = problem, orbits, settled, job.gap, deadline, start, degree, tuple(ends)
        allowance = Allowance(limit) if (limit := self._options.overshoot) else None
        if not (allowance or self._options.gap):
            allowance = Allowance.by_default(problem, job.floor)
        return SearchRequest(*given, allowance)

    def _bound(
        self, job: Job, family: str, sample: Sample, request: SearchRequest, aims: bounds.Aims
    ) -> Bound:
        if job.is_fixed:
            assert job.start is not None and request.start is not None
            return _rechecked(request, job.start, request.start, aims.target)
        if family == CELLS:
            start = request.start if isinstance(request.start, CellMetric) else None
            return bounds.by_cells(replace(request, start=start), aims)
        should_trap = bool(request.settled) and sample.searches.may_trap(family)
        should_trap &= not self._options.overshoot  # its one metric is for the first piece
        request = bounds.in_smooth_region(request, should_trap)
        return bounds.proven(request, bounds.fitted(request, family, aims), aims.target)

    def _proven(
        self, job: Job, bound: Bound, sample: Sample, places: list[dict[str, float]]
    ) -> Piece:
        """The witness is at the first of the `places` that has the best orbit."""
        dynamics, metric = bound.problem.dynamics, bound.metric
        orbit, witness = sample.best_orbit(bound.holds), self._witness(bound, places, job)
        at = (witness[0].values, witness[1]) if witness else None
        may_trap = bound.invariance.invariant == "proved"
        smooth = metric if isinstance(metric, SmoothMetric) else None
        logs = ExtremeSearch(bound.problem)(smooth).logs if smooth else None
        given = bound.problem.quantity, metric, dynamics.fitted, may_trap, orbit
        theorem = prove(dynamics, Candidate(*given, witness=at, eigenvalues=logs), bound.proof)
        if isinstance(theorem, Refusal) or theorem.upper is None:
            raise TooWideError(getattr(theorem, "reason", "no finite bound was proven"))
        _require_unrefuted(bound, theorem, sample, orbit)
        unproven = "sampled" if may_trap else bound.invariance.invariant
        return Piece(
            Piece.unproven(job.ranges, "").parameters,
            printable(theorem.upper),
            theorem.lower,
            "proved" if theorem.traps else unproven,
            value=min(bound.value, theorem.upper),
            family=metric.family,
            steps=1 if metric.family == CELLS else dynamics.description.steps,
            boxes=bound.work,
            maximiser=bound.maximiser.tolist(),
            region=dynamics.fitted.to_dict() if dynamics.fitted else None,
            orbit=orbit.to_dict() if orbit and theorem.lower is not None else None,
            invertible=theorem.invertible,
            assumptions=list(theorem.assumptions),
            witness=_described(*witness, theorem) if witness else None,
            overshoot=theorem.overshoot,
            least_eigenvalue=theorem.eigenvalues[0] if theorem.eigenvalues else None,
            basis=metric.basis.to_dict(),
            metric=metric.to_dict(),
        )

    def _witness(
        self, bound: Bound, places: list[dict[str, float]], job: Job
    ) -> tuple[Sample, Orbit] | None:
        samples = self.samples.of(filter(Piece.unproven(job.ranges, "").holds, places))
        found = [(own, orbit) for own in samples if (orbit := own.best_orbit(bound.holds))]
        return max(found, key=lambda pair: pair[0].value(pair[1]), default=None)


def _rechecked(request: SearchRequest, stored: Piece, metric: Metric, target: float) -> Bound:
    """On the stored region, if there is one."""
    problem, n = request.problem, request.problem.quantity.n
    if stored.region:
        fitted = FittedRegion.from_dict(stored.region, n)
        problem = replace(problem, dynamics=problem.dynamics.within(fitted))
    if isinstance(metric, SmoothMetric):
        request = replace(request, problem=problem)
        request = request if stored.region else bounds.in_smooth_region(request, False)
        if any(request.problem.dynamics.region.excess(e.points.T).max() > 0 for e in request.ends):
            raise TooWideError("the start's orbit does not end in the region of this metric")
        aim = target if stored.certified is None else stored.certified
        return bounds.proven(request, bounds.given(request.problem, metric), aim)
    try:
        return refinement.recheck(problem, metric, request.settled)
    except InputError as error:
        raise TooWideError(str(error).partition(". ")[0]) from None


def _require_unrefuted(bound: Bound, theorem: Theorem, sample: Sample, orbit: Orbit | None) -> None:
    """At the middle of the piece, where the orbit is known and the domain is the one searched."""
    problem = replace(bound.problem, dynamics=bound.problem.dynamics.at())
    value, upper = -math.inf, theorem.upper
    if isinstance(bound.metric, SmoothMetric):
        value = problem.quantity.clip(problem.values(bound.metric, bound.maximiser[None])[0])
    inside = orbit if theorem.lower is not None else None
    middle = replace(bound, problem=problem, value=value, certified=upper)
    require_unrefuted(middle, LowerEnd(inside, sample.value(inside), theorem.lower))


def _described(sample: Sample, orbit: Orbit, theorem: Theorem) -> dict[str, Any] | None:
    if theorem.attained is None or finite_or_none(sample.value(orbit)) is None:
        return None
    return {
        "parameters": sample.values,
        "certified_lower": theorem.attained,
        "lower": max(sample.value(orbit), theorem.attained),
        "orbit": orbit.to_dict(),
        "typical": sample.analysis.typical,
        "motion": sample.analysis.motion,
    }
