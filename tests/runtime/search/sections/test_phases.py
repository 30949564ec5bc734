"""Forced flows from phase to phase, against mpmath and a closed form."""

import mpmath
import numpy as np
import pytest
import sympy

from codegen import Box
from runtime.proof.cells.flows.boxes import domain_cubes
from runtime.proof.cells.transition import LEAVES
from runtime.proof.integration.field import VectorField
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.search.sections.phases import TracedPhases
from runtime.system.orbit import Orbit
from tests.solutions import Solutions, dynamics_of, holds, t, x, y

FORCED = {"time": t, "period": 2 * sympy.pi}


def on_domain(dynamics, phases):
    field = VectorField(dynamics)
    return TracedPhases(field, domain_cubes(field, phases))


@pytest.mark.parametrize("radius", [2.0**-8, 2.0**-32])
def test_a_pendulum_agrees_with_mpmath_across_its_seam(radius):
    rule = [y, -y / 2 - sympy.sin(x) + 1.2 * sympy.cos(t)]
    domain = Box({x: (-sympy.pi, sympy.pi), y: (-4, 4)}, periodic=[x])
    transition = on_domain(dynamics_of(rule, domain=domain, **FORCED), 3)
    centre, epsilon = np.array([0.9375, 0.75]), np.array([1.0, -1.0])
    images = transition.enclose(np.array([2]), centre[None], np.full((1, 2), radius))
    with mpmath.workdps(30):
        widths, span = np.array([2 * mpmath.pi, transition.charts.axes[0, 1, 1]]), mpmath.pi * 2 / 3
        start = widths * (centre + radius * epsilon - 0.5)
        state, derivative, volume = Solutions(rule)(start, span, 2 * span)
        assert images.target[0] == 0 and images.image[0, 0, 0] > 1
        assert holds(images.image[0], epsilon, state / widths + 0.5)
        assert holds(images.jacobian[0], epsilon, derivative * widths / widths[:, None])
        assert holds(images.volume[0], epsilon, volume) and holds(images.time[0], epsilon, span)


def test_only_cells_whose_orbits_all_leave_the_domain_are_dropped():
    """The periodic orbit near 1 repels, and all beyond it blow up."""
    transition = on_domain(dynamics_of([x**2 - 1 + sympy.cos(t) / 10], **FORCED), 2)
    centres = np.array([[0.875], [0.25], [0.75]])
    target = transition.enclose(np.zeros(3, dtype=int), centres, np.full((3, 1), 2.0**-8)).target
    assert target[0] == LEAVES and target[1] == 1 and target[2] != LEAVES


def test_an_orbit_is_found_at_every_phase():
    """x′ = -x + 2 cos t has the orbit cos t + sin t."""
    transition = on_domain(dynamics_of([-x + 2 * sympy.cos(t)], **FORCED), 4)
    times = np.array([1.0, np.pi, 5.0])  # one node is on a section
    points = np.column_stack([np.cos(times) + np.sin(times), times])
    expected = dict(enumerate(np.array([1, 1, -1, -1]) / 4 + 0.5))

    section, u = transition.crossings(Orbit(points, 2 * np.pi, np.array([-1.0])))
    assert dict(zip(section, u[:, 0], strict=True)) == pytest.approx(expected)
    nodes, spans = (points - [1e-13, 0], points + [1e-13, 0]), np.diff([*times, 1 + 2 * np.pi])
    orbit = EnclosedOrbit(nodes, nodes, np.array([-1.0]), (spans - 1e-14, spans + 1e-14))
    section, low, high = transition.enclose_crossings(orbit)
    assert set(section) == set(expected) and (high - low).max() < 1e-11
    assert low[:, 0] == pytest.approx([expected[phase] for phase in section])
