"""The scaled states in which a flow's attractor is covered, and its orbit in them."""

import numpy as np

from runtime.arrays import Floats, Mask
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.flows.cubes import enclose_turns
from runtime.proof.integration.crossings import orbit_arcs
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.tracer import Arcs
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.orbits.stretch import Stretch
from runtime.system.dynamics import Dynamics

# The ratio of a positive state's greatest value to its least, from which it is taken in its
# logarithm: if it cannot change its sign, as a population cannot, and otherwise.
_WIDE_FOR_POPULATION, _WIDE = 1e2, 1e6


def field_around(dynamics: Dynamics, settled: SettledOrbit) -> VectorField:
    sizes, marks = np.ptp(settled.box.pairs, axis=1) / 1.2, _spans_decades(dynamics, settled)
    if settled.long and marks.any():
        sizes[marks] = np.ptp(np.log(settled.long.hull[:, marks]), axis=0)
    return VectorField(dynamics, sizes, logarithmic=marks)


def scaled_hull(field: VectorField, settled: SettledOrbit) -> Floats:
    """(2, n): the range of each scaled state."""
    is_long = settled.long and field.logarithmic.any()
    return field.scaled(settled.long.hull if settled.long and is_long else settled.hull)


def arcs_of(field: VectorField, settled: SettledOrbit) -> Arcs:
    points, times, n = settled.points, settled.times, field.n
    # Only the long orbit keeps the digits of a tiny state, and it gets farther on a stiff flow.
    is_farther = settled.stretches[-1].spans.sum() > 0.5 * times[-1]
    if settled.long and not field.forced and (field.logarithmic.any() or is_farther):
        last = list(settled.stretches)[-4:]
        points = np.hstack([stretch.points[:, :-1] for stretch in last]).T[::3]
        times = np.append(0.0, np.hstack([stretch.spans for stretch in last]).cumsum())[:-1:3]
    states, turns = field.scaled(points[:, :n]), enclose_turns(field)[:n, CENTRE]
    times = times + (points[0, n] - times[0] if field.forced else 0.0)
    return orbit_arcs(times, states, field.velocities(states, points[:, -1]), turns)


def arcs_along(field: VectorField, stretch: Stretch) -> Arcs:
    points, n = stretch.points.T, field.n
    states, times = field.scaled(points[:, :n]), stretch.times + points[0, n:].sum()
    velocities = field.velocities(states, points[:, -1])
    return orbit_arcs(times, states, velocities, enclose_turns(field)[:n, CENTRE])


def _spans_decades(dynamics: Dynamics, settled: SettledOrbit) -> Mask:
    description, n = dynamics.description, dynamics.description.n
    marks = np.zeros(n, dtype=bool)
    if description.d > n or not settled.long or settled.unsettled:
        return marks
    low, high = settled.long.hull
    for state in np.flatnonzero((low > 1e-250) & ~dynamics.region.periodic):
        points = settled.points[:: 1 + len(settled.points) // 64] * (np.arange(n) != state)
        with np.errstate(all="ignore"):
            keeps_sign = not dynamics.advance(points)[0][:, state].any()
        marks[state] = high[state] > low[state] * (_WIDE_FOR_POPULATION if keeps_sign else _WIDE)
    return marks
