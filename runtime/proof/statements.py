"""What the prover is given, and what it gives back."""

import math
from dataclasses import dataclass

from runtime.families.metric import Metric
from runtime.intervals.rounding import above
from runtime.system.orbit import Orbit, PseudoOrbit
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion


@dataclass(frozen=True)
class Candidate:
    """Guesses, as plain data. A wrong one can only be refused, or prove less."""

    quantity: Quantity
    metric: Metric  # one of cells also says what K is
    region: FittedRegion | None = None  # K, for an attractor and a smooth metric
    may_trap: bool = False  # whether to try to prove that the region or a given domain traps
    orbit: Orbit | None = None  # an equilibrium or a periodic orbit in K, for the lower bound
    way_in: PseudoOrbit | None = None  # from an attractor's start into K
    # Among ranges of parameters: some values, and an orbit in K at just those.
    witness: tuple[dict[str, float], Orbit] | None = None
    # About the logarithms of a smooth metric's least and greatest eigenvalue on K.
    eigenvalues: tuple[float, float] | None = None


@dataclass(frozen=True)
class Theorem:
    """About the rule as it was written, and the compact set K, on these assumptions.

    With ranges of parameters, all but `attained` holds for every value in them.
    """

    upper: float | None  # for the quantity on every invariant set in K
    lower: float | None  # for its value on an orbit that exists, and lies in K
    traps: bool  # K is forward-invariant
    enters: bool  # the orbit of the start enters K, and stays
    invertible: bool | None  # a map's Jacobian, on K; None where no statement needs it
    assumptions: tuple[str, ...]  # the premises that were neither proven nor refuted
    attained: float | None = None  # as `lower`, but only at the values of the witness
    eigenvalues: tuple[float, float] | None = None  # those of a smooth metric on K lie between

    @property
    def overshoot(self) -> float | None:
        if self.eigenvalues is None:
            return None
        least, greatest = map(math.sqrt, self.eigenvalues)
        return above(greatest / least)


@dataclass(frozen=True)
class Refusal:
    reason: str  # sentences that name the cause and the fix
