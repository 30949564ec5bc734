"""The orbits known so far, which every family's bracket takes its lower end from."""

import math

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.orbits.flows import orbit_near, periodic_orbits
from runtime.orbits.maps import cycle_near, cycles
from runtime.orbits.newton import equilibria, one_sided
from runtime.orbits.orbit import Orbit
from runtime.orbits.settling import Settled

_LONGEST_SETTLED_LOOP = 4000


class OrbitPool:
    """`orbits` are those found in the region, the greatest value first. Not all need lie in K."""

    @np.errstate(all="ignore")
    def __init__(
        self, dynamics: Dynamics, quantity: Quantity, settled: Settled | None, effort: int = 2
    ) -> None:
        """The search's cost grows with the square of `effort`, a small whole number."""
        self._dynamics, self._quantity = dynamics, quantity
        self.orbits: list[Orbit] = []
        self._ranks: dict[Orbit, tuple[float, float]] = {}
        description, long = dynamics.description, settled.path if settled else None
        if not description.is_flow:
            self._add(cycles(dynamics, long, effort))
        else:
            ends = long.points[:, -1] if long else np.empty((0, description.d))
            self._add(equilibria(dynamics, ends) if description.d == description.n else [])
            for orbit in periodic_orbits(dynamics, quantity, long, effort):
                self._known(orbit)
        self._add([side for orbit in self.orbits for side in one_sided(dynamics, orbit)])
        if settled and settled.kind == "cycle":
            self._close_settled(settled)

    @np.errstate(all="ignore")
    def close_up(self, points: Floats, times: Floats | None = None) -> Orbit | None:
        """The periodic orbit that a loop of points (q, d) leads to, which then joins `orbits`.

        For a flow, `times` (q,) says about how long it takes from each point to the next.
        """
        if times is None or not self._dynamics.description.is_flow:
            orbit = cycle_near(self._dynamics, points)
        else:
            orbit = orbit_near(self._dynamics, points, times)
        return self._known(orbit) if orbit and self._inside(orbit) else None

    def _known(self, orbit: Orbit) -> Orbit:
        known = next((old for old in self.orbits if self._same(old, orbit)), None)
        self._add([] if known else [orbit])
        return known or orbit

    def _add(self, orbits: list[Orbit]) -> None:
        for orbit in filter(self._inside, orbits):
            # Rounded, so that among equals the shortest orbit is first.
            self._ranks[orbit] = -float(f"{orbit.value(self._quantity):.10e}"), orbit.period
        self.orbits = sorted(self._ranks, key=self._ranks.__getitem__)

    def _inside(self, orbit: Orbit) -> bool:
        slack = self._dynamics.resolution if orbit.times is None else 1e-8
        return bool(self._dynamics.region.excess(orbit.points).max() <= slack)

    def _same(self, known: Orbit, new: Orbit) -> bool:
        """Also if the new one goes round the known one several times."""
        turns = new.period / (known.period or math.inf)
        if turns < 0.5 or abs(turns - round(turns)) > 1e-8:
            return False
        apart = abs(self._dynamics.region.separation(known.points[:, None], new.points)).max(axis=2)
        return bool(apart.min(axis=0).max() < (1e-7 if known.times is None else 0.15))

    def _close_settled(self, settled: Settled) -> None:
        """An attracting cycle may be longer than any that the search tries."""
        points, times = (a[-_LONGEST_SETTLED_LOOP:] for a in (settled.points, settled.times))
        apart = abs(self._dynamics.region.separation(points[::-1], points[-1])).max(axis=1)
        if self._dynamics.description.is_flow:
            # Samples miss each other by up to a leg, and the loop must first get away.
            stride = abs(self._dynamics.region.separation(points[-1], points[-2])).max()
            apart[: np.argmax(apart > 3 * stride) + 1] = np.inf
            returns = np.flatnonzero(apart < 0.6 * stride)
        else:
            returns = np.flatnonzero(apart < 1e-9)[1:]
        for length in returns[:4]:
            marks = np.arange(-length - 1, -1, 3 if self._dynamics.description.is_flow else 1)
            orbit = self.close_up(points[marks], np.diff(times[np.append(marks, -1)]))
            if orbit and orbit.exponents[0] <= 1e-9:
                break
