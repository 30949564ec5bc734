"""What a run knows whatever the metric: its orbits, its domain's invariance and its premises."""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import Any

from runtime.dynamics import Dynamics
from runtime.families.names import CONFORMAL
from runtime.optimisers.contract import Bound
from runtime.orbits.existence import enclose_orbit, lies_within
from runtime.orbits.multipliers import proven_value
from runtime.orbits.orbit import EnclosedOrbit, Orbit, finite_or_none, value_of
from runtime.orbits.pool import OrbitPool
from runtime.orbits.settling import typical_orbit
from runtime.proof.invariance import check_invariance
from runtime.proof.premises import establish_premises
from runtime.regions import Fitted
from runtime.results.invariance import Invariance
from runtime.solving.attractor import premises_on_cells
from runtime.solving.task import Task

_MOST_TRIED = 6  # of the best orbits, for one that can be proven


@dataclass(frozen=True)
class LowerEnd:
    orbit: Orbit | None = None  # the best that seems to lie in K
    value: float | None = None
    certified: float | None = None  # from that orbit or a lesser one, which is proven to


class Ground:
    """Each part is worked out once for each region, when it is first asked for."""

    def __init__(self, task: Task) -> None:
        self._task, self._quantity = task, task.problem.quantity
        self.settled = task.settled or typical_orbit(task.problem.dynamics)
        self._pools: dict[Fitted | None, OrbitPool] = {}
        self._invariance: dict[Fitted | None, tuple[Invariance, bool]] = {}
        self._premises: dict[Any, list[str]] = {}
        self._enclosed: dict[Orbit, EnclosedOrbit | None] = {}

    @functools.cached_property
    def typical(self) -> dict[str, Any] | None:
        if self.settled is None:
            return None
        exponents = self.settled.exponents
        return {
            "value": finite_or_none(value_of(exponents, self._quantity)),
            "exponents": [finite_or_none(rate) for rate in exponents.tolist()],
        }

    def pool(self, dynamics: Dynamics) -> OrbitPool:
        if dynamics.fitted not in self._pools:
            options = self._task.options
            effort = 1 if options.family == CONFORMAL and not options.gap else 2
            self._pools[dynamics.fitted] = OrbitPool(dynamics, self._quantity, self.settled, effort)
        return self._pools[dynamics.fitted]

    def floor(self, dynamics: Dynamics) -> float:
        """No metric on this region gives less."""
        best = self.pool(dynamics).orbits[:1]
        value = finite_or_none(best[0].value(self._quantity)) if best else None
        return self._quantity.clip(-math.inf if value is None else value)

    def invariance(self, dynamics: Dynamics, prove: bool) -> Invariance:
        known, tried = self._invariance.get(dynamics.fitted, (None, False))
        if known is None or (prove and not tried and known.invariant == "sampled"):
            known = check_invariance(dynamics, prove=prove)
            self._invariance[dynamics.fitted] = known, prove
        return known

    def premises(self, dynamics: Dynamics, bound: Bound | None = None) -> list[str]:
        """Those left unproven, on the region or else on a bound's own K."""
        boxes = bound.boxes_of_k if bound else None
        key = id(dynamics.kernels), dynamics.fitted
        if boxes is not None and self._task.settled:
            return premises_on_cells(dynamics, self._task.settled, boxes)
        if key not in self._premises:
            self._premises[key] = establish_premises(dynamics)
        return self._premises[key]

    def lower_end(self, bound: Bound, prove: bool) -> LowerEnd:
        """Without `prove`, it is certified only by orbits that have been enclosed before."""
        dynamics = bound.problem.dynamics
        pool = self.pool(self._task.problem.dynamics if bound.holds else dynamics)
        inside = filter(bound.holds, pool.orbits) if bound.holds else iter(pool.orbits)
        best = next(inside, None)
        if best is None or (value := finite_or_none(best.value(self._quantity))) is None:
            return LowerEnd()
        for orbit in itertools.islice(itertools.chain([best], inside), _MOST_TRIED):
            if prove and orbit not in self._enclosed:
                self._enclosed[orbit] = enclose_orbit(dynamics, orbit)
            if not (enclosed := self._enclosed.get(orbit)):
                if prove:
                    continue
                break
            if bound.encloses(enclosed) if bound.encloses else lies_within(dynamics, enclosed):
                certified = proven_value(enclosed.sums, self._quantity)
                if certified is not None:
                    return LowerEnd(best, max(value, certified), certified)
        return LowerEnd(best, value)
