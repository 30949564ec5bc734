"""Short orbits at many values of a parameter: the stuff of a bifurcation diagram."""

from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.search.orbits.escape import INFINITE
from runtime.search.orbits.exponents import mean_exponents
from runtime.search.orbits.following import follow, long_path
from runtime.search.orbits.stretch import Stretch
from runtime.search.orbits.trajectories import JITTER
from runtime.system.dynamics import Dynamics
from runtime.system.regions.samples import spread_over

_TRANSIENT, _LEGS, _STEPS = 30_000, 12_000, 40_000
_TRIED, _MOST_VALUES = 8, 300


@dataclass(frozen=True)
class Column:
    exponents: Floats  # (n,)
    # Of the first state: a map's iterates, a forced flow's values at one phase, and else its local
    # maxima, or where it rests.
    values: Floats


@np.errstate(all="ignore")
def diagram_column(dynamics: Dynamics, preferred: Floats) -> Column | None:
    """From an attractor's start, or from a point whose orbit stays in the domain. None if none.

    In a domain, the `preferred` points (k, d) are tried first.
    """
    is_given = dynamics.description.domain != "attractor"
    starts = [dynamics.start]
    if is_given:
        starts = [*preferred, *spread_over(dynamics.region, _TRIED + 1)[1:]]
    for start in starts:
        points, spans = follow(dynamics, start, _TRANSIENT + _STEPS, JITTER)
        stretch = Stretch(dynamics, points[:, _TRANSIENT:], spans[_TRANSIENT:])
        if not (abs(points) < INFINITE).all():
            continue
        if not is_given or dynamics.region.excess(stretch.points.T).max() <= 1e-6:
            path = long_path(dynamics, points[:, -1].copy(), _LEGS, JITTER)
            rates = mean_exponents(path.slopes[0], path.spans[0], path.volumes[0])[0]
            return Column(rates, _values(stretch)[-_MOST_VALUES:])
    return None


def _values(stretch: Stretch) -> Floats:
    dynamics, x = stretch.dynamics, stretch.points[0]
    if not dynamics.description.is_flow:
        return np.asarray(x)
    if dynamics.description.d > dynamics.description.n:
        middle = 0.5 * (dynamics.region.low + dynamics.region.high)
        return np.asarray(middle[0] + dynamics.region.widths[0] * stretch.returns(middle)[:, 0])
    # On a step over which the velocity falls through 0, it is taken to do so evenly.
    rate = dynamics.advance(stretch.points.T)[0][:, 0]
    steps = np.flatnonzero((rate[:-1] > 0) & (rate[1:] <= 0))
    delay = stretch.spans[steps] * rate[steps] / (rate[steps] - rate[steps + 1])
    return np.asarray(x[steps] + 0.5 * rate[steps] * delay if len(steps) else x[-1:])
