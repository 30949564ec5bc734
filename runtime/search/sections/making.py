"""Cutting a flow into legs between sections.

Each section boxes the images in anew, which thickens a cover; a long leg needs small cells. So
there are as few sections as the integrator can manage with.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.spatial import KDTree

from runtime.arrays import Floats, Integers
from runtime.errors import UnsuitableError
from runtime.execution.budget import Deadline
from runtime.intervals.forms import CENTRE
from runtime.proof.cells.flows.boxes import domain_cubes
from runtime.proof.cells.flows.cubes import enclose_turns
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.tracer import Arcs
from runtime.search.orbits.settling import SettledOrbit
from runtime.search.sections import choice
from runtime.search.sections.coordinates import arcs_of, field_around, scaled_hull
from runtime.search.sections.flows import TracedFlow
from runtime.search.sections.obstacles import require_no_equilibrium
from runtime.search.sections.phases import TracedPhases, stroboscope
from runtime.search.sections.returns import TracedReturns
from runtime.search.sections.solid import TracedSolid
from runtime.search.sections.traced import TracedTransition
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import value_of
from runtime.system.quantity import Quantity
from runtime.system.regions import FittedRegion

_LEGS = (1.5, 0.6)  # in turns of the orbit
_PHASES = (1, 2, 4, 8, 16, 32)
_TRIAL_CELLS, _ENOUGH = 32, 0.75
_VISITS, _WALKERS = 2048, 512

Maker = Callable[[int], TracedPhases]  # given the number of phases


def make_transition(
    dynamics: Dynamics, settled: SettledOrbit | None, deadline: Deadline
) -> Iterator[TracedTransition]:
    """The candidates, the most promising first. Raises UnsuitableError if there is none."""
    n, forced = dynamics.description.n, dynamics.description.d > dynamics.description.n
    if settled is None and forced:
        # All of a domain is enclosed, so its first cells have to do while they are large.
        yield _fewest_phases(_on_domain(VectorField(dynamics)), 2.0**-6, deadline)
        return
    assert settled is not None
    field = field_around(dynamics, settled)
    orbit, turns = arcs_of(field, settled), enclose_turns(field)[:, CENTRE]
    if forced:
        # The thinner the attractor, the smaller the cells that can be afforded.
        dimension = value_of(settled.exponents, Quantity("dimension", n))
        made, radius = _on_orbit(field, orbit, turns[n]), 2.0 ** (-13 / np.clip(dimension, 1, 2))
    found = [_fewest_phases(made, radius, deadline)] if forced else _by_planes(field, orbit)
    for transition in found:
        if settled.kind == "other":
            transition.visited = _multiplied(transition, *transition.visited)
        yield transition


def solid_around(dynamics: Dynamics, settled: SettledOrbit) -> TracedSolid:
    """On a cube with room for a trapping region around the orbit."""
    field = field_around(dynamics, settled)
    low, high = scaled_hull(field, settled)
    room = np.maximum(high - low, 0.1)
    # Uneven margins keep an equilibrium in the middle off the corners of cells.
    box = np.array([low - 0.482 * room, high + 0.514 * room])
    return _tried(TracedSolid.around(field, box, arcs_of(field, settled)))


def solid_filling(dynamics: Dynamics, settled: SettledOrbit | None) -> TracedSolid:
    """On a given domain, or else on a box that holds the whole orbit with little to spare."""
    if dynamics.description.domain == "attractor":
        assert settled is not None
        dynamics = dynamics.within(_snug_box(settled))
    field, is_moving = VectorField(dynamics), settled and settled.kind != "equilibrium"
    return TracedSolid.around(
        field, None, arcs_of(field, settled) if settled and is_moving else None
    )


def _snug_box(settled: SettledOrbit) -> FittedRegion:
    """With few digits, so that a paper can print it."""
    (low, high), widths = settled.hull, np.ptp(settled.box.pairs, axis=1)
    grain = 2.0 ** np.floor(np.log2(np.maximum(high - low, 0.1 * widths) / 200))
    return FittedRegion.box(
        (np.floor(low / grain) - 1) * grain, (np.ceil(high / grain) + 1) * grain
    )


def _tried(transition: TracedSolid) -> TracedSolid:
    _try_out(transition, 2.0**-11)  # which finds the cost of a cell
    return transition


def _on_domain(field: VectorField) -> Maker:
    def made(phases: int) -> TracedPhases:
        transition, random = TracedPhases(field, domain_cubes(field, phases)), _random()
        places = random.uniform(size=(_TRIAL_CELLS, field.n))
        transition.visited = random.integers(phases, size=_TRIAL_CELLS), places
        return transition

    return made


def _on_orbit(field: VectorField, orbit: Arcs, period: float) -> Maker:
    if orbit.times[1, -1] - orbit.times[0, 0] < 3 * period:
        raise UnsuitableError("the flow is too stiff: one period takes too many steps")

    def made(phases: int) -> TracedPhases:
        (section, states), boxes = stroboscope(orbit, period, phases), []
        for phase in range(phases):
            low, high = states[section == phase].min(axis=0), states[section == phase].max(axis=0)
            room = np.maximum(high - low, max(0.5 * (high - low).max(), 0.1))
            # Uneven margins keep a periodic orbit in the middle off the corners of cells.
            boxes.append([low - 0.682 * room, high + 0.714 * room])
        transition = TracedPhases(field, np.array(boxes))
        transition.visited = transition.passages(orbit)
        return transition

    return made


def _fewest_phases(made: Maker, radius: float, deadline: Deadline) -> TracedFlow:
    for phases in _PHASES:
        transition = made(phases)
        if _try_out(transition, radius) >= _ENOUGH or deadline.passed:
            return transition
    return _integrable(transition)


def _by_planes(field: VectorField, orbit: Arcs) -> Iterator[TracedFlow]:
    sample = choice.sample_of(orbit)
    earlier: list[choice.TrialPlane] = []
    offered = choice.candidates(sample, turns := enclose_turns(field)[:, CENTRE])
    if not offered:
        raise UnsuitableError("the flow is too stiff, or its orbit does not come back to any plane")
    for leg in _LEGS:
        chosen = choice.pick(sample, offered, leg)
        if chosen != earlier:
            transition = TracedReturns(field, choice.lay_out(earlier := chosen, orbit, turns))
            transition.visited = transition.passages(orbit)[:2]
            require_no_equilibrium(transition, orbit)
            yield _integrable(transition)


def _integrable(transition: TracedFlow) -> TracedFlow:
    """Ranges of parameters may be the cause of a failure, which their own search finds out."""
    if _try_out(transition, 2.0**-24) < 0.5 and not transition.dynamics.ranges:
        raise UnsuitableError(
            "even tiny cells cannot be integrated from one section to the next: the flow is too "
            "stiff or too sensitive there, or its rule is not smooth"
        )
    return transition


def _try_out(transition: TracedFlow, radius: float) -> float:
    section, u = transition.visited
    rows = _random().integers(len(u), size=_TRIAL_CELLS)
    return transition.try_out(section[rows], u[rows], radius)


def _multiplied(transition: TracedFlow, section: Integers, u: Floats) -> tuple[Integers, Floats]:
    """More visits, where a slow orbit has made few: orbits from between neighbouring ones."""
    if not 8 <= len(u) < _VISITS - _WALKERS:
        return section, u
    random, points = _random(), np.column_stack([u, 10.0 * section])
    rows = random.integers(len(u), size=_WALKERS)
    beside = KDTree(points).query(points[rows], k=[2])[1][:, 0]
    where = section[rows]
    places = u[rows] + random.uniform(0, 0.2, (_WALKERS, 1)) * (u[beside] - u[rows])
    found = []
    # The first legs only bring them back to the attractor.
    for _ in range(2 * len(transition.charts) + (_VISITS - len(u)) // _WALKERS):
        step = transition.advance(where, places)
        where, places = step.target[step.target >= 0], step.image[step.target >= 0]
        found.append((where, places := transition.charts.wrap(where, places)))
    sections, visits = zip(*found[2 * len(transition.charts) :], (section, u), strict=True)
    return np.concatenate(sections), np.concatenate(visits)


def _random() -> np.random.Generator:
    return np.random.default_rng(0)
