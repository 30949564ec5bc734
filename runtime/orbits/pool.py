"""The orbits known so far, which every family's bracket takes its lower end from."""

from runtime.arrays import Floats
from runtime.dynamics import Dynamics
from runtime.dynamics.quantity import Quantity
from runtime.orbits import find_orbits
from runtime.orbits.orbit import Orbit
from runtime.orbits.settling import Settled


class OrbitPool:
    def __init__(self, dynamics: Dynamics, quantity: Quantity, settled: Settled | None) -> None:
        """`orbits` are those in the region, the greatest value first. Not all need lie in K."""
        self.orbits = find_orbits(dynamics, quantity)

    def close_up(self, points: Floats, times: Floats | None = None) -> Orbit | None:
        """The periodic orbit that a loop of points (q, d) leads to, which then joins `orbits`.

        For a flow, `times` (q,) says about how long it takes from each point to the next.
        """
        return None
