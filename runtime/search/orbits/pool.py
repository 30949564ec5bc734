"""The orbits known so far, which every family's bracket takes its lower end from."""

import contextlib
import functools
import math
from dataclasses import replace

import numpy as np

from runtime.arrays import Floats
from runtime.execution.budget import OutOfTimeError
from runtime.families.cells import CellMetric
from runtime.families.metric import Metric
from runtime.search.orbits.flows import every_step, orbit_near, periodic_orbits
from runtime.search.orbits.maps import cycle_near, cycles
from runtime.search.orbits.newton import equilibria, equilibria_around, one_sided
from runtime.search.orbits.recurrence import is_on_attractor
from runtime.search.orbits.settling import SettledOrbit
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit
from runtime.system.quantity import Quantity

_LONGEST_SETTLED_LOOP = {False: 4000, True: 100_000}  # legs, of a map and of a flow
_MOST_NODES = 400  # of a flow's loop


class OrbitPool:
    """`orbits` are those found in the region, the greatest value first. Not all need lie in K."""

    @np.errstate(all="ignore")
    def __init__(
        self, dynamics: Dynamics, quantity: Quantity, settled: SettledOrbit | None, effort: int = 2
    ) -> None:
        """The search's cost grows with the square of `effort`, a small whole number."""
        self._dynamics, self._quantity, self._settled = dynamics, quantity, settled
        self.orbits: list[Orbit] = []
        self._ranks: dict[Orbit, tuple[float, float]] = {}
        self._on_attractor: dict[Orbit, bool] = {}
        with contextlib.suppress(OutOfTimeError):  # those found by then are kept
            self._search(effort)

    def counts(self, orbit: Orbit) -> bool:
        """Whether it may give the lower bound: for an attractor, it must seem to be on it."""
        if self._settled is None or self._dynamics.description.domain != "attractor":
            return True
        if orbit not in self._on_attractor:
            self._on_attractor[orbit] = is_on_attractor(self._settled, orbit)
        return self._on_attractor[orbit]

    def for_metric(self, metric: Metric) -> list[Orbit]:
        """`orbits`, and for solid cells that trap, the equilibria beyond the region as well."""
        if not (isinstance(metric, CellMetric) and metric.is_solid and metric.claim == "trapping"):
            return self.orbits
        return sorted([*self.orbits, *self._beyond], key=self._rank)

    @functools.cached_property
    def _beyond(self) -> list[Orbit]:
        """A trapping region may reach far past the orbit, along a stable manifold that it cuts."""
        return [o for o in equilibria_around(self._dynamics) if not self._seems_inside(o)]

    def equilibrium_on_attractor(self) -> Orbit | None:
        """An autonomous flow's, with the greatest value."""
        return next(
            (orbit for orbit in self.orbits if not orbit.period and self.counts(orbit)), None
        )

    def _search(self, effort: int) -> None:
        dynamics, settled = self._dynamics, self._settled
        description, long = dynamics.description, settled.path if settled else None
        if not description.is_flow:
            self._add(cycles(dynamics, None if settled and settled.attracts else long, effort))
        elif description.d == description.n:
            self._add(equilibria(dynamics, long.points[:, -1] if long else None))
        self._add([side for orbit in self.orbits for side in one_sided(dynamics, orbit)])
        if settled and settled.kind == "cycle":
            self._close_settled(settled)
        if description.is_flow:
            for orbit in periodic_orbits(dynamics, self._quantity, long, effort):
                if self._stays(orbit):
                    self._known(orbit)

    @np.errstate(all="ignore")
    def close_up(self, points: Floats, times: Floats | None = None) -> Orbit | None:
        """The periodic orbit that a loop of points (q, d) leads to, which then joins `orbits`.

        For a flow, `times` (q,) says about how long it takes from each point to the next.
        """
        if times is None or not self._dynamics.description.is_flow:
            orbit = cycle_near(self._dynamics, points)
        else:
            orbit = orbit_near(self._dynamics, points, times, self.orbits)
        if orbit is None or orbit in self._ranks:
            return orbit
        return self._known(orbit) if self._stays(orbit) else None

    def _known(self, orbit: Orbit) -> Orbit:
        known = next((old for old in self.orbits if self._same(old, orbit)), None)
        self._add([] if known else [orbit])
        return known or orbit

    def _add(self, orbits: list[Orbit]) -> None:
        for orbit in filter(self._seems_inside, orbits):
            self._ranks[orbit] = self._rank(orbit)
        self.orbits = sorted(self._ranks, key=self._ranks.__getitem__)

    def _rank(self, orbit: Orbit) -> tuple[float, float]:
        """Rounded, so that among equals the shortest orbit is first."""
        return -float(f"{orbit.value(self._quantity):.10e}"), orbit.period

    def _seems_inside(self, orbit: Orbit) -> bool:
        slack = self._dynamics.resolution if orbit.times is None else 1e-8
        return bool(self._dynamics.region.excess(orbit.points).max() <= slack)

    def _stays(self, orbit: Orbit) -> bool:
        """A flow's may leave the region between its points."""
        return self._seems_inside(orbit) and (
            orbit.times is None
            or self._seems_inside(replace(orbit, points=every_step(self._dynamics, orbit)))
        )

    def _same(self, known: Orbit, new: Orbit) -> bool:
        """Also if the new one goes round the known one several times."""
        turns = new.period / (known.period or math.inf)
        if turns < 0.5 or abs(turns - round(turns)) > 1e-8:
            return False
        apart = abs(self._dynamics.region.separation(known.points[:, None], new.points)).max(axis=2)
        return bool(apart.min(axis=0).max() < (1e-7 if known.times is None else 0.15))

    def _close_settled(self, settled: SettledOrbit) -> None:
        """An attracting cycle may be longer than any that the search tries."""
        is_flow = self._dynamics.description.is_flow
        points, times = (
            a[-_LONGEST_SETTLED_LOOP[is_flow] :] for a in (settled.points, settled.times)
        )
        apart = abs(self._dynamics.region.separation(points[::-1], points[-1])).max(axis=1)
        if is_flow:
            # Samples miss each other by up to a leg, and the loop must first get away.
            stride = abs(self._dynamics.region.separation(points[-1], points[-2])).max()
            apart[: np.argmax(apart > 3 * stride) + 1] = np.inf
            returns = np.flatnonzero(apart < 0.6 * stride)
        else:
            returns = np.flatnonzero(apart < 1e-9)[1:]
        for length in returns[:4]:
            marks = np.arange(-length - 1, -1, max(3, length // _MOST_NODES) if is_flow else 1)
            orbit = self.close_up(points[marks], np.diff(times[np.append(marks, -1)]))
            if orbit and orbit.exponents[0] <= 1e-9:
                break
