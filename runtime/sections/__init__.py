"""Flows as maps between sections, which is how a cover treats them; see docs/flows.md."""

from collections.abc import Iterator

import numpy as np

from runtime.arrays import Floats
from runtime.covers.transition import CENTRE, Transition
from runtime.dynamics import Dynamics
from runtime.errors import UnsuitableError
from runtime.execution.budget import Deadline
from runtime.integration.field import VectorField
from runtime.integration.tracer import Arcs
from runtime.orbits.settling import Settled
from runtime.sections import choice
from runtime.sections.cubes import enclose_turns
from runtime.sections.phases import PhaseTransition, domain_cubes, stroboscope
from runtime.sections.planes import orbit_arcs
from runtime.sections.returns import ReturnTransition
from runtime.sections.stored import restore_transition

__all__ = ["make_transition", "restore_transition"]

_MOST_ARCS = 40_000  # that planes are tried on


def make_transition(
    dynamics: Dynamics, settled: Settled | None, deadline: Deadline
) -> Iterator[Transition]:
    """Ways to cut a flow into legs between sections, the most promising first.

    Raises UnsuitableError, with the reason, if there is none.
    """
    n, forced = dynamics.description.n, dynamics.description.d > dynamics.description.n
    if settled is None:
        if not forced:
            raise UnsuitableError(
                "no sections can be proven to meet every invariant set of an autonomous flow in "
                "a given domain; use an Attractor"
            )
        field = VectorField(dynamics)
        for phases in (4, 12):
            yield PhaseTransition(field, domain_cubes(field, phases))
        return
    if not forced and settled.kind == "equilibrium":
        raise UnsuitableError("the orbit settles on an equilibrium, which crosses no section")
    if not forced and n == 1:
        raise UnsuitableError("a section of a flow with one state is a single point")
    field = VectorField(dynamics, _extent(dynamics, settled))
    states, turns = settled.points[:, :n] / field.scale, enclose_turns(field)[:, CENTRE]
    times = settled.times + (settled.points[0, n] - settled.times[0] if forced else 0.0)
    orbit = orbit_arcs(times, states, field.velocities(states, settled.points[:, -1]), turns[:n])
    if forced:
        for phases in (4, 12):
            yield PhaseTransition(field, _boxes(orbit, turns[n], phases), orbit)
        return
    sample = orbit[:_MOST_ARCS]
    offered, effort = choice.candidates(sample, turns), choice.turning(sample)
    for leg in (1.5, 0.5):
        yield ReturnTransition(
            field, choice.lay_out(choice.pick(sample, offered, effort, leg)), orbit
        )


def _extent(dynamics: Dynamics, settled: Settled) -> Floats:
    """How far each state ranges. One that is almost at rest takes its size from the box."""
    ranges = np.ptp(settled.points[:, : dynamics.description.n], axis=0)
    return np.maximum(ranges, 0.5 * np.ptp(np.array(settled.box.pairs), axis=1))


def _boxes(orbit: Arcs, period: float, phases: int) -> Floats:
    section, states = stroboscope(orbit, period, phases)
    boxes = []
    for phase in range(phases):
        low, high = states[section == phase].min(axis=0), states[section == phase].max(axis=0)
        room = np.maximum(high - low, max(0.5 * (high - low).max(), 0.1))
        # Uneven margins keep a periodic orbit, which is in the middle, off the corners of cells.
        boxes.append([low - 0.682 * room, high + 0.714 * room])
    return np.array(boxes)
