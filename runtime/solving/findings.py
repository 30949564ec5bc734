"""What a run has found so far, and the result that this amounts to."""

import math
from dataclasses import dataclass

from runtime.optimisers.journal import Entry, Journal
from runtime.orbits import Orbit
from runtime.orbits.orbit import COLLAPSED
from runtime.proof.branch import BranchAndBound
from runtime.results.equations import Equations
from runtime.results.invariance import Invariance
from runtime.results.result import Result
from runtime.results.status import Status
from runtime.search.problem import Problem

_KINK_NOTE = "The rule has a kink. Both branches count there, but the theory assumes a C¹ rule."
_UNFINISHED_NOTE = "The run ended before its thorough search, so the value may be too low."


@dataclass
class Findings:
    problem: Problem
    journal: Journal
    method: str | None = None
    invariance: Invariance = Invariance("sampled")
    orbit: Orbit | None = None
    best: Entry | None = None  # the journal's best entry, once a thorough search has revised it
    proof: BranchAndBound | None = None

    @property
    def entry(self) -> Entry:
        assert self.journal.state is not None
        best = self.best or self.journal.state.best
        return Entry(best.metric, best.peak.higher(self.proof.peak)) if self.proof else best

    @property
    def lower(self) -> float | None:
        value = self.orbit.value(self.problem.quantity) if self.orbit else COLLAPSED
        return value if value > 1e-50 * COLLAPSED else None

    @property
    def floor(self) -> float:
        """No metric gives less."""
        return self.problem.quantity.clip(-math.inf if self.lower is None else self.lower)

    @property
    def value(self) -> float:
        return max(self.problem.quantity.clip(self.entry.peak.value), self.floor) + 0.0

    @property
    def certified(self) -> float | None:
        if self.proof is None or self.proof.bound == math.inf:
            return None
        bound = max(self.proof.bound, self.value)
        # One step up, so that the decimal in a saved result is a bound too.
        return bound if bound.is_integer() else math.nextafter(bound, math.inf)

    def result(self, status: Status) -> Result:
        dynamics, quantity, entry = self.problem.dynamics, self.problem.quantity, self.entry
        system, escape, certified = dynamics.description, self.invariance.escape, self.certified
        unfinished = status in (Status.RUNNING, Status.INTERRUPTED, Status.NUMERICAL_FAILURE)
        notes = [_KINK_NOTE] * bool(system.kinks) + [_UNFINISHED_NOTE] * (
            unfinished and not self.proof
        )
        return Result(
            system=system.name,
            parameters=dict(dynamics.parameters),
            quantity=quantity.name,
            k=quantity.k,
            degree=system.degree,
            steps=system.steps,
            unit=quantity.unit(system.is_flow),
            value=self.value,
            certified=certified,
            lower=self.lower,
            invariant=self.invariance.invariant,
            status=status,
            iterations=self.journal.iterations,
            method=self.method,
            tolerance=None if certified is None else certified - self.value,
            boxes=self.proof.boxes if self.proof else None,
            maximiser=entry.peak.point.tolist(),
            spectral_gap=self.problem.spectral_gap(entry.metric, entry.peak.point),
            orbit=self.orbit.to_dict() if self.orbit and self.lower is not None else None,
            escape=escape,
            notes=[self.invariance.note, *notes] if escape else notes,
            metric=entry.metric,
            equations=Equations.of(dynamics),
            history=self.journal.history,
        )
