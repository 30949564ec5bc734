"""The result that a bound amounts to, with its lower end and every caveat."""

import math
from dataclasses import dataclass, replace

from runtime.errors import InputError
from runtime.families.names import CELLS
from runtime.families.smooth import SmoothMetric
from runtime.proof.premises.establish import establish_premises
from runtime.proof.prover import prove
from runtime.proof.statements import Candidate, Refusal, Theorem
from runtime.results import notes
from runtime.results.equations import Equations
from runtime.results.integrity import with_digest
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.results.summary import name_orbit
from runtime.search.contract import Bound
from runtime.search.overshoot import Extremes, ExtremeSearch
from runtime.solving.analysis import LowerEnd, SystemAnalysis
from runtime.solving.refutation import require_unrefuted
from runtime.solving.task import CompiledSystem
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import PseudoOrbit

_UNFINISHED = (Status.RUNNING, Status.INTERRUPTED, Status.NUMERICAL_FAILURE)


@dataclass(frozen=True)
class RunRecord:
    """How a bound was come by."""

    status: Status
    method: str | None
    iterations: int
    history: list[float]
    is_out_of_time: bool = False


def report(analysis: SystemAnalysis, bound: Bound, record: RunRecord, certify: bool) -> Result:
    """Only the prover's theorem fills what a result calls proven.

    Raises InputError if the prover refuses, and ProofError if a known value refutes its theorem.
    """
    problem, metric, status = bound.problem, bound.metric, record.status
    dynamics, quantity, system = problem.dynamics, problem.quantity, problem.dynamics.description
    unsettled, is_finished = analysis.unsettled(bound), status not in _UNFINISHED
    lower = LowerEnd() if unsettled else analysis.lower_end(bound, prove=certify and is_finished)
    smooth = metric if isinstance(metric, SmoothMetric) else None
    extremes = ExtremeSearch(problem)(smooth) if smooth and is_finished else None
    if certify and not unsettled:
        theorem = _theorem(bound, lower, analysis.way_in(bound) if is_finished else None, extremes)
        bound = replace(bound, certified=theorem.upper)
        lower = replace(lower, certified=theorem.lower)
    else:
        theorem = None
        _require_premises(bound, certify)
    require_unrefuted(bound, lower)
    warnings = _warnings(analysis, unsettled)
    if unsettled and is_finished:
        status = Status.UNSETTLED
    elif status == Status.OPTIMAL and (lower.outlying or lower.value is None):
        status = Status.CONVERGED
    if theorem is None:
        bound = replace(bound, certified=None, work=None)
    bound = replace(bound, invariance=_invariance(bound.invariance, theorem))
    value = max(bound.value, quantity.clip(-math.inf if lower.value is None else lower.value)) + 0.0
    upper = theorem.upper if theorem else None
    certified = None if upper is None else printable(max(upper, value))
    overshoot = extremes.overshoot if extremes else None
    if theorem and certified is not None:
        overshoot = theorem.overshoot
        if is_finished and analysis.exceeds_its_limit(overshoot):
            status, warnings = Status.PROOF_INCOMPLETE, [*warnings, notes.OVERSHOOT]
    lesser = lower.witness if lower.witness is not lower.orbit else None
    result = Result(
        system=system.name,
        parameters=dict(dynamics.parameters),
        quantity=quantity.name,
        k=quantity.k,
        degree=metric.basis.degree,
        steps=1 if metric.family == CELLS else system.steps,
        unit=quantity.unit(system.is_flow),
        value=value,
        certified=certified,
        lower=lower.value,
        invariant=bound.invariance.invariant,
        status=status,
        iterations=record.iterations,
        method=record.method,
        tolerance=None if certified is None else certified - value,
        boxes=bound.work,
        maximiser=bound.maximiser.tolist(),
        spectral_gap=problem.spectral_gap(smooth, bound.maximiser) if smooth else None,
        orbit=lower.orbit.to_dict() if lower.orbit else None,
        escape=bound.invariance.escape,
        notes=warnings + ([] if unsettled else _notes(analysis, bound, lower, status)),
        metric=metric,
        equations=Equations.of(dynamics),
        history=list(record.history),
        certified_lower=theorem.lower if theorem else None,
        typical=analysis.typical,
        motion=analysis.motion,
        run={**analysis.request, "out_of_time": record.is_out_of_time},
        assumptions=list(theorem.assumptions) if theorem else [],
        region=dynamics.fitted.to_dict() if dynamics.fitted else None,
        invertible=theorem.invertible if theorem else None,
        enters=_enters(dynamics, theorem),
        outlying_orbit=lower.outlying.to_dict() if lower.outlying else None,
        certified_orbit=lesser.to_dict() if lesser else None,
        overshoot=overshoot,
        least_eigenvalue=theorem.eigenvalues[0] if theorem and theorem.eigenvalues else None,
        _solver=CompiledSystem(system, dynamics.kernels),
    )
    return with_digest(result)


def _theorem(
    bound: Bound, lower: LowerEnd, way_in: PseudoOrbit | None, extremes: Extremes | None
) -> Theorem:
    dynamics, may_trap = bound.problem.dynamics, bound.invariance.invariant == "proved"
    given = bound.problem.quantity, bound.metric, dynamics.fitted, may_trap, lower.witness, way_in
    candidate = Candidate(*given, eigenvalues=extremes.logs if extremes else None)
    answer = prove(dynamics, candidate, bound.proof)
    if isinstance(answer, Refusal):
        raise InputError(answer.reason)
    return answer


def _require_premises(bound: Bound, certify: bool) -> None:
    """A rule that is unfit on K is refused, even if nothing is to be proven."""
    if bound.cells:
        bound.cells.premises()
    elif certify:
        establish_premises(bound.problem.dynamics)


def _invariance(found: Invariance, theorem: Theorem | None) -> Invariance:
    if theorem and theorem.traps:
        return Invariance("proved")
    return Invariance("sampled") if found.invariant == "proved" else found


def _enters(dynamics: Dynamics, theorem: Theorem | None) -> str | None:
    if dynamics.description.domain != "attractor":
        return None
    return "proved" if theorem and theorem.enters else "computed"


def printable(bound: float) -> float:
    """One step up, so that the decimal in a saved result is a bound too."""
    return bound if bound.is_integer() and abs(bound) < 2**53 else math.nextafter(bound, math.inf)


def _warnings(analysis: SystemAnalysis, unsettled: str | None) -> list[str]:
    """`unsettled` says why nothing is certified. An orbit that is trapped may be unsettled too."""
    if not (cause := unsettled or (analysis.settled and analysis.settled.unsettled)):
        return []
    outcome = notes.UNSETTLED_AND_FREE if unsettled else notes.UNSETTLED_BUT_TRAPPED
    return [f"{notes.UNSETTLED}{cause}. {outcome}"]


def _notes(analysis: SystemAnalysis, bound: Bound, lower: LowerEnd, status: Status) -> list[str]:
    dynamics, invariance = bound.problem.dynamics, bound.invariance
    found = []
    if lower.value is None:
        found.append(notes.COLLAPSED if lower.orbit else _why_no_lower_end(analysis, bound))
    if lower.outlying:
        name = name_orbit(lower.outlying.period, dynamics.description.kind)
        value = lower.outlying.value(bound.problem.quantity)
        found.append(notes.OUTLYING.format(orbit=name, value=value))
    if invariance.note:
        found.append(invariance.note)
    elif dynamics.fitted and invariance.invariant != "proved" and bound.certified is not None:
        found.append(notes.NOT_TRAPPING)
    if analysis.settled and analysis.settled.makes_excursions and not analysis.traps(bound):
        found.append(notes.EXCURSIONS)
    found += [notes.KINK] * bool(dynamics.description.kinks)
    found += [notes.UNFINISHED] * (status in _UNFINISHED and bound.work is None)
    return [*found, *bound.notes]


def _why_no_lower_end(analysis: SystemAnalysis, bound: Bound) -> str:
    if bound.problem.dynamics.fitted:
        attracts = analysis.settled and analysis.settled.attracts
        return notes.NOT_CLOSED if attracts else notes.NO_ORBIT_ON_ATTRACTOR
    return notes.EMPTY if seems_empty(analysis, bound) else notes.NO_PERIODIC_ORBIT


def seems_empty(analysis: SystemAnalysis, bound: Bound) -> bool:
    """Whether orbits leave the domain, and none was found that stays."""
    leaves = bound.invariance.invariant == "violated"
    return leaves and not analysis.settled and not analysis.pool(bound.problem.dynamics).orbits
