"""The transitions that may suit a system."""

from collections.abc import Iterator

from runtime.errors import UnsuitableError
from runtime.execution.budget import Deadline
from runtime.proof.cells.cover import MOST_LEAVES
from runtime.proof.cells.flows.phases import PhaseTransition
from runtime.proof.cells.flows.returns import ReturnTransition
from runtime.proof.cells.flows.solid import SolidTransition
from runtime.proof.cells.maps import MapTransition
from runtime.proof.cells.transition import Transition
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.sections.maps import TracedMap
from runtime.search.sections.phases import TracedPhases
from runtime.search.sections.returns import TracedReturns
from runtime.search.sections.solid import TracedSolid
from runtime.search.sections.traced import TracedTransition
from runtime.system.dynamics import Dynamics


def transitions(
    dynamics: Dynamics, settled: SettledOrbit | None, deadline: Deadline
) -> Iterator[TracedTransition]:
    """The most promising first."""
    description = dynamics.description
    require_few_dimensions(description.n - (description.is_flow and description.d == description.n))
    if description.is_flow:
        from runtime.search.sections.making import make_transition

        yield from make_transition(dynamics, settled, deadline)
    else:
        yield TracedMap.around(dynamics, settled)


def require_few_dimensions(m: int) -> None:
    if m > max(MOST_LEAVES):
        raise UnsuitableError(f"cells have at most {max(MOST_LEAVES)} dimensions")


def wider_transitions(dynamics: Dynamics, settled: SettledOrbit) -> Iterator[TracedTransition]:
    """A map's, on ever larger cubes around its attractor."""
    for room in (4.0, 16.0):
        yield TracedMap.around(dynamics, settled, room)


def traced(transition: Transition) -> TracedTransition:
    """The same transition, able to follow points too."""
    if isinstance(transition, TracedTransition):
        return transition
    if isinstance(transition, MapTransition):
        return TracedMap(transition.dynamics, transition.box)
    if isinstance(transition, PhaseTransition):
        return TracedPhases(transition.field, transition.boxes)
    if isinstance(transition, SolidTransition):
        return TracedSolid(transition.field, transition.box, transition.rule)
    assert isinstance(transition, ReturnTransition)
    return TracedReturns(transition.field, transition.planes)
