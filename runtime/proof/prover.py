"""The one way from a candidate to a theorem."""

import math
from dataclasses import replace

from runtime.errors import InputError, NumericalError, ProofError, StaleModuleError, contradiction
from runtime.execution.budget import Deadline
from runtime.families.cells import CellMetric
from runtime.families.conformal import ConformalMetric
from runtime.families.problem import Peak, Problem
from runtime.families.smooth import SmoothMetric
from runtime.parameters import halves
from runtime.proof.cells.cover_proof import CoverProof, rejection
from runtime.proof.invariance import is_trapping
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.proof.orbits.entry import enclose_start
from runtime.proof.orbits.existence import enclose_orbit, lies_within, meets
from runtime.proof.orbits.multipliers import proven_value
from runtime.proof.premises.establish import establish_premises
from runtime.proof.premises.invertibility import is_proven_invertible
from runtime.proof.smooth.branch import BranchAndBound
from runtime.proof.smooth.eigenvalues import enclose_eigenvalues
from runtime.proof.statements import Candidate, Refusal, Theorem
from runtime.system.dynamics import Dynamics
from runtime.system.regions import FittedRegion

# Work on an upper bound that the search has begun, by calling these parts of the prover.
BegunProof = BranchAndBound | CoverProof

_TOLERANCE = 1e-6  # of a branch and bound that begins here
_OVERSHOOT_BOXES = {False: 8_000, True: 100_000}  # more where the metric contracts
_HALVINGS = {False: 4, True: 2}  # of the ranges, for the lower bound of a map and of a flow


def prove(
    dynamics: Dynamics, candidate: Candidate, begun: BegunProof | None = None, work: float = 0.0
) -> Theorem | Refusal:
    """Whatever the candidate proves about this system; a claim that fails is left out.

    A proof that is `begun` is taken up if it is of this system and metric, and else ignored. Branch
    and bound goes on for `work` seconds of one core. A fault of the package, and not of the
    candidate, raises ProofError or StaleModuleError.
    """
    try:
        dynamics = _in_region(dynamics, candidate.region)
        if isinstance(candidate.metric, CellMetric):
            return _by_cells(dynamics, candidate, candidate.metric, begun)
        assert isinstance(candidate.metric, SmoothMetric)
        return _by_boxes(dynamics, candidate, candidate.metric, begun, work)
    except (ProofError, StaleModuleError):
        raise
    except (InputError, NumericalError) as error:
        return Refusal(str(error))


def lies_in_k(dynamics: Dynamics, cells: CoverProof | None, orbit: EnclosedOrbit) -> bool:
    """K is the `cells` if there are any, and else the region."""
    return cells.encloses(orbit) if cells else lies_within(dynamics, orbit)


def reaches_k(dynamics: Dynamics, cells: CoverProof | None, part: EnclosedOrbit) -> bool:
    """Whether some point of an orbit is in a K that traps."""
    return cells.encloses(part) if cells else meets(dynamics, part)


def _in_region(dynamics: Dynamics, region: FittedRegion | None) -> Dynamics:
    if (dynamics.description.domain == "attractor") != (region is not None):
        raise InputError("An attractor needs a region around it, and a given domain takes none.")
    return dynamics if region is None or region == dynamics.fitted else dynamics.within(region)


def _by_boxes(
    dynamics: Dynamics,
    candidate: Candidate,
    metric: SmoothMetric,
    begun: BegunProof | None,
    work: float,
) -> Theorem:
    _require_suited(dynamics, metric)
    assumptions, problem = establish_premises(dynamics), Problem(dynamics, candidate.quantity)
    tree = begun if isinstance(begun, BranchAndBound) and begun.is_for(problem, metric) else None
    if work:
        unknown = Peak(-math.inf, dynamics.region.low)
        tree = tree or BranchAndBound(problem, metric, unknown, _TOLERANCE)
        tree.run(work, Deadline())
    upper = tree.bound if tree and tree.bound != math.inf else None
    theorem = _completed(dynamics, candidate, None, upper, assumptions)
    if upper is None or candidate.eigenvalues is None:
        return theorem
    most = _OVERSHOOT_BOXES[upper < 0]
    found = enclose_eigenvalues(dynamics, metric, candidate.eigenvalues, most)
    return replace(theorem, eigenvalues=found)


def _require_suited(dynamics: Dynamics, metric: SmoothMetric) -> None:
    """A metric must close up round every circle, and a conformal one must fit the kernels."""
    system, basis = dynamics.description, metric.basis
    closes_up = tuple(frequency != 0 for frequency in basis.frequencies) == tuple(system.periodic)
    fits = not isinstance(metric, ConformalMetric) or (
        basis.degree == system.degree and metric.coefficients.shape == (len(basis.modes),)
    )
    if not (closes_up and fits and len(metric.formulas.matrix) == system.n):
        raise InputError("The metric is for other coordinates, or another degree. Solve again.")


def _by_cells(
    dynamics: Dynamics, candidate: Candidate, metric: CellMetric, begun: BegunProof | None
) -> Theorem:
    cover = CoverProof(dynamics, metric)
    if isinstance(begun, CoverProof) and begun.is_for(dynamics, metric):
        cover = begun
    if metric.charts.to_dict() != cover.transition.charts.to_dict():
        raise rejection("its charts do not say where its cells are")
    upper = cover.upper_bound(candidate.quantity, metric.graph_potentials)
    cells = None if metric.claim == "domain" else cover
    return _completed(dynamics, candidate, cells, upper, cover.premises())


def _completed(
    dynamics: Dynamics,
    candidate: Candidate,
    cells: CoverProof | None,
    upper: float | None,
    assumptions: list[str],
) -> Theorem:
    """The claims that are the same for every family. A cover's own claim is checked by now."""
    traps = (
        cells.metric.claim == "trapping" if cells else candidate.may_trap and is_trapping(dynamics)
    )
    lower = _lower_bound(dynamics, candidate, cells, _HALVINGS[dynamics.description.is_flow])
    attained = _attained(dynamics, candidate, cells)
    for value in (lower, attained):
        if upper is not None and value is not None and not value <= upper:
            raise contradiction(upper, f"an orbit is proven to have {value!r}")
    # It is the last hypothesis by which an orbit bounds the entropy of K from below.
    system, invertible = dynamics.description, None
    is_smooth_map = not (system.is_flow or system.kinks)
    if (
        candidate.quantity.name == "entropy"
        and is_smooth_map
        and traps
        and (lower, attained) != (None, None)
    ):
        invertible = is_proven_invertible(dynamics, cells.tubes if cells else None)
    enters = traps and _enters(dynamics, candidate, cells, assumptions)
    return Theorem(upper, lower, traps, enters, invertible, tuple(assumptions), attained)


def _lower_bound(
    dynamics: Dynamics, candidate: Candidate, cells: CoverProof | None, halvings: int
) -> float | None:
    """Where ranges of parameters are too wide for one enclosure, each in turn is halved."""
    if candidate.orbit is None:
        return None
    enclosed = enclose_orbit(dynamics, candidate.orbit)
    is_inside = enclosed is not None and lies_in_k(dynamics, cells, enclosed)
    value = proven_value(enclosed.sums, candidate.quantity) if enclosed and is_inside else None
    if value is not None or not (dynamics.ranges and halvings):
        return value
    values = []
    for half in halves(dynamics.ranges, list(dynamics.ranges)[halvings % len(dynamics.ranges)]):
        if (value := _lower_bound(dynamics.over(half), candidate, cells, halvings - 1)) is None:
            return None
        values.append(value)
    return min(values)


def _attained(dynamics: Dynamics, candidate: Candidate, cells: CoverProof | None) -> float | None:
    if candidate.witness is None:
        return None
    (values, orbit), ranges = candidate.witness, dynamics.ranges
    if set(values) != set(ranges) or not all(a <= values[x] <= b for x, (a, b) in ranges.items()):
        return None
    return _lower_bound(dynamics.at(values), replace(candidate, orbit=orbit), cells, 0)


def _enters(
    dynamics: Dynamics, candidate: Candidate, cells: CoverProof | None, assumptions: list[str]
) -> bool:
    if candidate.way_in is None or dynamics.description.domain != "attractor":
        return False
    part = enclose_start(dynamics, candidate.way_in).part
    if part is None or not reaches_k(dynamics, cells, part):
        return False
    try:
        return set(assumptions).issuperset(establish_premises(dynamics, part.tube))
    except InputError:  # the way to K is no part of K, so a jump on it refuses only this claim
        return False
