"""What a run knows whatever the metric: its orbits, and its domain's invariance."""

import contextlib
import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from runtime.execution.budget import GRACE, Deadline, OutOfTimeError, cut_off_at
from runtime.families.names import CELLS, CONFORMAL
from runtime.families.problem import Problem
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.proof.orbits.existence import enclose_orbit
from runtime.proof.orbits.multipliers import proven_value
from runtime.proof.prover import lies_in_k, reaches_k
from runtime.results.invariance import Invariance
from runtime.search.contract import Bound
from runtime.search.invariance import check_invariance
from runtime.search.orbits.entry import follow_start
from runtime.search.orbits.motion import motion_of, spectrum_of
from runtime.search.orbits.pool import OrbitPool
from runtime.search.orbits.settling import typical_orbit
from runtime.search.overshoot import Allowance
from runtime.solving.attractor import holds_long_orbit
from runtime.solving.task import Task
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit, PseudoOrbit, finite_or_none, value_of
from runtime.system.regions import FittedRegion

_MOST_TRIED = 6  # of the best orbits, for one that can be proven
_SEARCH_SHARE = 0.3  # of the time that is left, for the search for orbits


@dataclass(frozen=True)
class LowerEnd:
    orbit: Orbit | None = None  # the best that seems to lie in K, and on the attractor if any
    value: float | None = None  # None for -∞
    certified: float | None = None  # from that orbit or a lesser one, which is proven to lie in K
    outlying: Orbit | None = None  # a better one in K that seems to be off the attractor
    witness: Orbit | None = None  # the one that `certified` is from


class SystemAnalysis:
    """Each part is worked out once for each region, when it is first asked for."""

    def __init__(self, task: Task, effort: int | None = None) -> None:
        """`effort` is that of the search for orbits. By default, it suits the options."""
        self._task, self._quantity, options = task, task.problem.quantity, task.options
        self._effort = effort or (1 if options.family == CONFORMAL and not options.gap else 2)
        self.settled = task.settled or typical_orbit(task.problem.dynamics)
        self._pools: dict[FittedRegion | None, OrbitPool] = {}
        self._invariance: dict[FittedRegion | None, tuple[Invariance, bool]] = {}
        self._enclosed: dict[Orbit, EnclosedOrbit | None] = {}
        self._overtime: Deadline | None = None

    @functools.cached_property
    def typical(self) -> dict[str, Any] | None:
        if self.settled is None:
            return None
        value = finite_or_none(value_of(self.settled.exponents, self._quantity))
        return {"value": value, **spectrum_of(self.settled)}

    @property
    def motion(self) -> str | None:
        return motion_of(self.settled) if self.settled else None

    @property
    def request(self) -> dict[str, Any]:
        """What the run was asked for, which its advice has to fit."""
        task = self._task
        gap = task.options.gap if task.is_gap_asked else None
        return {"family": task.options.family, "gap": gap}

    def pool(self, dynamics: Dynamics) -> OrbitPool:
        if dynamics.fitted not in self._pools:
            with cut_off_at(self._task.deadline.share(_SEARCH_SHARE, GRACE)):
                pool = OrbitPool(dynamics, self._quantity, self.settled, self._effort)
            self._pools[dynamics.fitted] = pool
        return self._pools[dynamics.fitted]

    def floor(self, dynamics: Dynamics) -> float:
        """No metric on this region gives less."""
        best = self.pool(dynamics).orbits[:1]
        value = finite_or_none(best[0].value(self._quantity)) if best else None
        return self._quantity.clip(-math.inf if value is None else value)

    def allowance(self, problem: Problem) -> Allowance | None:
        """Of overshoot. Whoever asks for a method gets its least bound at any price."""
        options = self._task.options
        if options.overshoot:
            return Allowance(options.overshoot)
        if options.method:
            return None
        return Allowance.by_default(problem, self.floor(problem.dynamics))

    @property
    def overriding_gap(self) -> float | None:
        """A gap that was asked for, and is to be closed even beyond the default allowance."""
        options = self._task.options
        return options.gap if self._task.is_gap_asked and not options.overshoot else None

    def exceeds_its_limit(self, overshoot: float | None) -> bool:
        limit = self._task.options.overshoot
        return bool(limit and not (overshoot and overshoot <= limit))

    def invariance(self, dynamics: Dynamics, prove: bool) -> Invariance:
        known, tried = self._invariance.get(dynamics.fitted, (None, False))
        if known is None or (prove and not tried and known.invariant == "sampled"):
            known = check_invariance(dynamics, prove=prove)
            self._invariance[dynamics.fitted] = known, prove
        return known

    def traps(self, bound: Bound) -> bool:
        """Whether its K is proven to trap orbits."""
        if bound.cells:
            return bound.invariance.invariant == "proved"
        return self.invariance(bound.problem.dynamics, prove=True).invariant == "proved"

    def unsettled(self, bound: Bound) -> str | None:
        """A clause that says why an attractor's orbit cannot be trusted to stay in K, if so."""
        settled = self._task.settled
        if settled is None or self.traps(bound):
            return None
        holds = bound.cells or holds_long_orbit(bound.problem.dynamics, settled)
        return settled.unsettled or (None if holds else "it leaves the region of this metric")

    def way_in(self, bound: Bound) -> PseudoOrbit | None:
        """A stretch of an attractor's first orbit that shows it to reach K, if K traps."""
        dynamics = bound.problem.dynamics
        if dynamics.description.domain == "attractor" and self.traps(bound):
            with self._for_a_while():
                for guess, part in follow_start(dynamics):
                    if reaches_k(dynamics, bound.cells, part):
                        return guess
        return None

    def lower_end(self, bound: Bound, prove: bool) -> LowerEnd:
        """Without `prove`, it is certified only by orbits that have been enclosed before."""
        has_cells = bound.metric.family == CELLS
        pool = self.pool((self._task if has_cells else bound).problem.dynamics)
        inside = (
            orbit for orbit in pool.for_metric(bound.metric) if self._seems_inside(bound, orbit)
        )
        if (highest := next(inside, None)) is None:
            return LowerEnd()
        counted = filter(pool.counts, itertools.chain([highest], inside))
        best = next(counted, None)
        value = best.value(self._quantity) if best else self._quantity.range[0]
        top = finite_or_none(highest.value(self._quantity))
        outlying = highest if top is not None and top - 1e-9 * abs(top) > value else None
        if best is None or finite_or_none(value) is None:
            return LowerEnd(best, outlying=outlying)
        for orbit in itertools.islice(itertools.chain([best], counted), _MOST_TRIED):
            if not (prove or self._enclosed.get(orbit)):
                break
            if enclosed := self._proven_inside(bound, orbit):
                certified = proven_value(enclosed.sums, self._quantity)
                if certified is not None:
                    return LowerEnd(best, max(value, certified), certified, outlying, orbit)
        return LowerEnd(best, value, None, outlying)

    def _seems_inside(self, bound: Bound, orbit: Orbit) -> bool:
        with self._for_a_while():
            if bound.holds and not bound.holds(orbit):
                return False
            above = bound.certified is not None and orbit.value(self._quantity) > bound.certified
            if not above or orbit.times is None:
                return True
            # It would refute the proof, so its points are not enough: it may leave K between them.
            return bool(self._proven_inside(bound, orbit) or not self._enclosed.get(orbit))
        return False

    def _proven_inside(self, bound: Bound, orbit: Orbit) -> EnclosedOrbit | None:
        dynamics = bound.problem.dynamics
        with self._for_a_while():
            if orbit not in self._enclosed:
                self._enclosed[orbit] = None  # also if the time runs out
                self._enclosed[orbit] = enclose_orbit(dynamics, orbit)
            if (enclosed := self._enclosed[orbit]) and lies_in_k(dynamics, bound.cells, enclosed):
                return enclosed
        return None

    @contextlib.contextmanager
    def _for_a_while(self) -> Iterator[None]:
        """Give up the block's work once the time limit and the grace after it have passed."""
        deadline = self._task.deadline
        if self._overtime is None and deadline.remaining == 0:
            self._overtime = Deadline.after(GRACE)
        with (
            cut_off_at(self._overtime or Deadline(deadline.at + GRACE)),
            contextlib.suppress(OutOfTimeError),
        ):
            yield
