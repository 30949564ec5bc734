"""Telling early that no section can serve. It only saves time: no proof rests on it."""

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.proof.integration.tracer import Arcs
from runtime.search.orbits.newton import rest_points
from runtime.search.sections.returns import TracedReturns

_NEAR = 0.15  # in scaled states
_ZOOMS, _SAMPLES = 4, 65


def require_no_equilibrium(transition: TracedReturns, orbit: Arcs) -> None:
    """Raise UnsuitableError if the attractor seems to hold an equilibrium.

    Its stable manifold then cuts the attractor's trace on a section, and the time to the next
    section grows without bound as one closes in on the cut.
    """
    field = transition.field
    slowest = np.linalg.norm(orbit.velocities[0], axis=1).argmin()
    state = orbit.states[0, slowest]
    with np.errstate(all="ignore"):
        rest = next(iter(rest_points(field.dynamics, field.unscaled(state[None]))), None)
    if rest is None or not np.linalg.norm(field.scaled(rest) - state) < _NEAR:
        return
    section, u, times = transition.passages(orbit)
    before = np.searchsorted(times, orbit.times[0, slowest]) - 1
    if any(_lingers(transition, section, u, visit) for visit in (before, before - 1) if visit >= 0):
        shown = np.where(abs(rest) < 1e-9 * field.scale, 0.0, rest)
        raise UnsuitableError(
            f"the equilibrium at ({', '.join(f'{value:.6g}' for value in shown)}) is on the "
            "attractor or all but, so the time between sections has no bound"
        )


def _lingers(transition: TracedReturns, section: Integers, u: Floats, visit: int) -> bool:
    own = u[section == section[visit]]
    if len(own) < 16:
        return False
    neighbour = own[KDTree(own).query(u[visit], k=[8])[1][0]]
    centre, reach, longest = u[visit], neighbour - u[visit], []
    for _ in range(_ZOOMS):
        points = centre + np.outer(np.linspace(-1, 1, _SAMPLES), reach)
        step = transition.advance(np.full(_SAMPLES, section[visit]), points)
        times = np.where(step.target >= 0, step.time, 0.0)
        centre, reach = points[times.argmax()], reach * 2 / (_SAMPLES - 1)
        longest.append(times.max())
    return bool(longest[-1] > 1.02 * longest[-3])
