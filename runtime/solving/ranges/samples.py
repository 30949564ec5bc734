"""The system at single values of its ranged parameters: its orbits, and the best of them."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from runtime.errors import InputError, UnsuitableError
from runtime.execution.budget import Deadline
from runtime.families.names import AUTO
from runtime.families.problem import Problem
from runtime.results.pieces import name_values
from runtime.search.orbits.continuing import continued
from runtime.search.orbits.settling import settle
from runtime.solving.analysis import SystemAnalysis
from runtime.solving.attractor import require_regular_near, with_its_equilibria
from runtime.solving.families import FamilySearches
from runtime.solving.options import Options
from runtime.solving.task import Task
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit

_KEPT = 12  # samples, each with some tens of megabytes of orbit


class EscapeError(UnsuitableError):
    """The start's orbit does not stay bounded at some values."""


@dataclass(frozen=True)
class Sample:
    values: dict[str, float]  # of the ranged parameters
    task: Task
    analysis: SystemAnalysis

    @functools.cached_property
    def searches(self) -> FamilySearches:
        """They know which families suit these values."""
        return FamilySearches(self.task, self.analysis, 0.0, ())

    def best_orbit(self, is_inside: Callable[[Orbit], bool] | None = None) -> Orbit | None:
        """Of those that may give a lower bound."""
        pool = self.analysis.pool(self.task.problem.dynamics)
        return next((o for o in filter(is_inside, pool.orbits) if pool.counts(o)), None)

    def value(self, orbit: Orbit | None) -> float:
        return orbit.value(self.task.problem.quantity) if orbit else -math.inf

    def best_corner(self, dynamics: Dynamics) -> tuple[float, dict[str, float]]:
        """The greatest value that its best orbit has at a corner of some ranges, and where."""
        orbit, boxed = self.best_orbit(), dynamics.within(self.task.problem.dynamics.fitted)
        found = [(self.value(orbit), self.values)]
        for corner in dynamics.corners if orbit else ():
            found.append((self.value(orbit and continued(boxed.at(corner), orbit)), corner))
        return max(found, key=lambda pair: pair[0])


class Samples:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._made = functools.lru_cache(_KEPT)(self._make)

    def at(self, values: Mapping[str, float]) -> Sample:
        """Raises EscapeError; and InputError, naming the values, if the rule is unfit there."""
        return self._made(tuple(values[name] for name in self._problem.dynamics.ranges))

    def of(self, places: Iterable[Mapping[str, float]]) -> list[Sample]:
        """As `at`, for those at which the start's orbit does not escape."""
        found = []
        for values in places:
            with contextlib.suppress(EscapeError):
                found.append(self.at(values))
        return found

    def _make(self, point: tuple[float, ...]) -> Sample:
        values = dict(zip(self._problem.dynamics.ranges, point, strict=True))
        place, settled = name_values(values), None
        try:
            dynamics = self._problem.dynamics.at(values)
            if dynamics.description.domain == "attractor":
                try:
                    settled = with_its_equilibria(dynamics, settle(dynamics, Deadline.after(0)))
                except InputError:
                    raise EscapeError(f"the start's orbit escapes at {place}") from None
                dynamics = dynamics.within(settled.box)
                require_regular_near(dynamics, settled)
        except InputError as error:
            raise InputError(f"At {place}: {error}") from None
        task = Task(
            Problem(dynamics, self._problem.quantity), Options(family=AUTO), settled, Deadline()
        )
        return Sample(values, task, SystemAnalysis(task, effort=1))
