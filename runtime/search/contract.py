"""What `runtime.solving` hands to a family's optimiser, and what it gets back.

An optimiser is a generator. It yields after each step of its work, every few seconds at most, so
that the caller can stop it or give the time to another family: a better answer if it has one, and
else None. It returns when it has nothing more to gain, and raises `UnsuitableError` if it cannot
treat the system. Its steps are sized by work and not by the clock, except that none runs far past
the deadline.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from runtime.arrays import Floats
from runtime.execution.budget import Deadline
from runtime.families.metric import Metric
from runtime.families.problem import Problem
from runtime.proof.cells.cover_proof import CoverProof
from runtime.proof.prover import BegunProof
from runtime.results.invariance import Invariance
from runtime.search.orbits.pool import OrbitPool
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.orbits.stretch import Stretch
from runtime.search.overshoot import Allowance
from runtime.system.orbit import Orbit

_SECONDS_A_CELL = 4e-5


@dataclass(frozen=True)
class SearchRequest:
    problem: Problem  # for an attractor, in a region fitted around it
    orbits: OrbitPool  # shared by all families, which add what they find
    settled: SettledOrbit | None  # where an attractor's orbit goes; None for a given domain
    gap: float  # the width of bracket that is wanted
    deadline: Deadline
    start: Metric | None = None  # of the optimiser's own family: a checkpoint's, or the user's
    degree: int | None = None  # for a smooth family: stay at this degree, rather than raise it
    # With ranges of parameters: where an attractor's start ends, at their middle and corners.
    ends: tuple[Stretch, ...] = ()
    allowance: Allowance | None = None  # of overshoot, for a smooth family


@dataclass(frozen=True)
class Bound:
    """A metric, and what the search knows of its bound on a compact set K."""

    problem: Problem  # its region holds K, and is K unless `cells` are
    metric: Metric
    value: float  # an estimate of the metric's bound, which proves nothing; clipped to the range
    certified: float | None  # the upper bound that the prover is expected to confirm
    maximiser: Floats  # (d,): where the bound binds
    work: int | None  # the boxes or cells that the proof examined
    invariance: Invariance
    proof: BegunProof | None = None  # the prover's own work on it so far
    holds: Callable[[Orbit], bool] | None = None  # whether an orbit seems to lie in `cells`
    notes: tuple[str, ...] = ()
    unfinished: Callable[[], Any] = lambda: None  # its proof so far, for a checkpoint

    @property
    def closing_time(self) -> float:
        """About the seconds that it takes to prove a large cover anew, and to make its result."""
        return _SECONDS_A_CELL * (self.work or 0) if isinstance(self.proof, CoverProof) else 0.0

    @property
    def cells(self) -> CoverProof | None:
        """K, where it is smaller than the region."""
        proof = self.proof
        return proof if isinstance(proof, CoverProof) and proof.metric.claim != "domain" else None
