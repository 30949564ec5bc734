"""Orbits for ranges of parameters: the start's at each corner, and one on which they wander.

A cover that traps for every value in the ranges also traps an orbit whose parameters keep changing
within them. So such an orbit shows where to lay the cover. Nothing here proves anything.
"""

from dataclasses import replace

import numpy as np

from runtime.errors import InputError
from runtime.search.orbits.escape import INFINITE
from runtime.search.orbits.following import follow, long_path
from runtime.search.orbits.settling import SettledOrbit, also_holding
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.trajectories import JITTER, joined
from runtime.system.dynamics import Dynamics

_TRANSIENT, _KEPT = 2**15, 2**12  # steps
_CHANGES, _LEGS = 96, {False: 160, True: 400}  # of the values; at most between two of them
_KICK = 0.01  # of the widths


@np.errstate(all="ignore")
def end_of_start(dynamics: Dynamics) -> Stretch | None:
    """The start's orbit, after a transient. None if it escapes."""
    points, spans = follow(dynamics, dynamics.start, _TRANSIENT + _KEPT, JITTER)
    if not (abs(points) < INFINITE).all() or spans[-1] < 1e-9 * spans.max():
        return None
    return Stretch(dynamics, points[:, _TRANSIENT:].copy(), spans[_TRANSIENT:].copy())


@np.errstate(all="ignore")
def wandering_orbit(dynamics: Dynamics, settled: SettledOrbit, reach: float) -> SettledOrbit | None:
    """On from the settled orbit, jumping among the corners of ranges `reach` times as wide.

    None if it escapes. Its exponents stay those of the settled orbit.
    """
    middle, random = dynamics.parameters, np.random.default_rng(0)
    try:
        systems = [
            dynamics.at({name: middle[name] + reach * (x - middle[name]) for name, x in c.items()})
            for c in dynamics.corners
        ]
    except InputError:  # beyond the ranges
        return None
    parts, point = [], settled.points[-1]
    # An equilibrium may be one for every value, and then no orbit would leave it by itself.
    kick = _KICK * dynamics.region.widths * (settled.kind == "equilibrium")
    for _ in range(_CHANGES):
        point = point + kick * random.normal(size=len(point)) if kick.any() else point
        legs = int(random.integers(1, _LEGS[dynamics.description.is_flow]))
        parts.append(long_path(systems[random.integers(len(systems))], point, legs))
        if not (abs(point := parts[-1].points[0, -1]) < INFINITE).all():
            return None
    path = joined(parts)
    stretches = [Stretch.of(dynamics, path)]
    guide = replace(settled, path=path, kind="other", stretches=stretches, long=None)
    return also_holding(guide, guide.points)
