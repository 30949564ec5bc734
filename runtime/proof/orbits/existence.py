"""Proofs that an equilibrium or a cycle exists, and that it lies in the region."""

from dataclasses import replace

import numpy as np

from runtime.arrays import Corners, Floats, Mask
from runtime.intervals.balls import Balls, lower_each
from runtime.proof.orbits.boundary import exactly_on_boundary
from runtime.proof.orbits.closure import enclose_loop
from runtime.proof.orbits.continuation import enclose_branch
from runtime.proof.orbits.enclosed import EnclosedOrbit, once_for_each_orbit
from runtime.proof.orbits.krawczyk import (
    MOST_UNKNOWNS,
    box_models,
    cyclic,
    off_the_seams,
    rule_on,
    whole_turns,
    zero_near,
)
from runtime.proof.orbits.multipliers import growth_sums, real_part_sums
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit


@once_for_each_orbit
def enclose_orbit(dynamics: Dynamics, orbit: Orbit) -> EnclosedOrbit | None:
    """None where the test fails, as it must for an orbit that is not isolated.

    With ranges of parameters, it encloses an orbit for every value in them.
    """
    if not _is_well_formed(dynamics, orbit):
        return None
    with np.errstate(all="ignore"):
        is_point = orbit.times is None and len(orbit.points) == 1
        if is_point and (corners := exactly_on_boundary(dynamics, orbit.points[0])):
            return replace(_enclosed(dynamics, corners), on_boundary=True)
        if dynamics.ranges:
            return enclose_branch(dynamics, orbit)
        return (_enclose_points if orbit.times is None else enclose_loop)(dynamics, orbit)


def _is_well_formed(dynamics: Dynamics, orbit: Orbit) -> bool:
    """Whether it has the shape of a map's cycle, or of a flow's equilibrium or loop."""
    system, points, times = dynamics.description, orbit.points, orbit.times
    if not len(points) or points.shape[1:] != (system.d,) or not np.isfinite(points).all():
        return False
    if times is not None:
        are_times = times.shape == points.shape[:1] and ((times > 0) & (times < np.inf)).all()
        return system.is_flow and bool(are_times)
    return points.shape == (1, system.n) if system.is_flow else points.size <= MOST_UNKNOWNS


def _enclose_points(dynamics: Dynamics, orbit: Orbit) -> EnclosedOrbit | None:
    is_flow, (q, n) = dynamics.description.is_flow, orbit.points.shape
    centres = off_the_seams(dynamics, orbit.points)
    following = np.roll(np.arange(q), -1)
    shifts = whole_turns(dynamics, dynamics.advance(centres)[0] - centres[following])

    def equations(low: Floats, high: Floats) -> tuple[Balls, Balls]:
        low, high = low.reshape(q, n), high.reshape(q, n)
        values, jacobians = rule_on(dynamics, low, high)
        if is_flow:
            return values[0], jacobians[0]
        misses = values - Balls.between(low, high)[following] - shifts
        return misses.reshape(-1), cyclic(jacobians)

    if (box := zero_near(equations, centres.ravel())) is None:
        return None
    corners = box.low.reshape(q, n), box.high.reshape(q, n)
    return _enclosed(dynamics, corners)


def _enclosed(dynamics: Dynamics, corners: tuple[Floats, Floats]) -> EnclosedOrbit:
    jacobians = rule_on(dynamics, *corners)[1]
    if dynamics.description.is_flow:
        return EnclosedOrbit(corners, corners, real_part_sums(jacobians[0]))
    return EnclosedOrbit(corners, corners, lower_each(growth_sums(jacobians) / len(corners[0])))


def lies_within(dynamics: Dynamics, orbit: EnclosedOrbit) -> bool:
    """Whether the whole orbit is proven to lie in the region."""
    return orbit.on_boundary or bool(_inside(dynamics, orbit.tube).all())


def meets(dynamics: Dynamics, orbit: EnclosedOrbit) -> bool:
    """Whether some point of the orbit is proven to lie in the region."""
    return bool(_inside(dynamics, orbit.nodes).any())


def _inside(dynamics: Dynamics, boxes: Corners) -> Mask:
    return dynamics.region.contains_strictly(box_models(*boxes)[: dynamics.description.n])
