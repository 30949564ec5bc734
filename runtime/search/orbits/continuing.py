"""Following an equilibrium or a periodic orbit to other values of the parameters."""

import numpy as np

from runtime.search.orbits.flows import orbit_near
from runtime.search.orbits.maps import cycle_near
from runtime.search.orbits.newton import at_rest, rest_points
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit


@np.errstate(all="ignore")
def continued(dynamics: Dynamics, orbit: Orbit) -> Orbit | None:
    """What Newton's method makes of another system's orbit."""
    if not dynamics.description.is_flow:
        return cycle_near(dynamics, orbit.points)
    if orbit.times is None:
        return next(iter(at_rest(dynamics, rest_points(dynamics, orbit.points))), None)
    marks = np.arange(0, len(orbit.times), 4)
    return orbit_near(dynamics, orbit.points[marks], np.add.reduceat(orbit.times, marks))
