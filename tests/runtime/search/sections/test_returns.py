"""Return maps of autonomous flows, against mpmath, closed forms and published values."""

import mpmath
import numpy as np
import pytest
import sympy

from codegen import Attractor
from runtime.intervals.forms import corners
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.cells.flows.planes import Planes
from runtime.proof.cells.flows.returns import frames_across
from runtime.proof.cells.transition import FAILED
from runtime.proof.integration.field import VectorField
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.search.sections.returns import TracedReturns
from tests.solutions import ROSSLER, Solutions, dynamics_of, holds, random_rule, x, y

precise = np.frompyfunc(mpmath.mpf, 1, 1)


def between(dynamics, points, frames, widths, soonest=0.01):
    """The transition between these planes, in unscaled states."""
    cubes = Cubes(*(np.array(given, dtype=float) for given in (points, frames, widths)))
    field = VectorField(dynamics, np.ones(dynamics.description.n))
    return TracedReturns(field, Planes(cubes, np.zeros(len(points)), soonest, 50.0))


def exact_return(transition, solutions, section, u, target, time):
    """The image, Jacobian, ln |det| between the planes, and time, by Newton's method on time."""
    cubes, scale = transition.cubes, transition.field.scale
    first, last = (precise(cubes.frame[s]) * scale[:, None] for s in (section, target))
    chart = np.array((mpmath.matrix(last.tolist()) ** -1).tolist())
    state = cubes.point[section] * scale + first[:, :-1] @ (cubes.width[section] * (u - 0.5))
    tangent, elapsed, rest = first[:, :-1], 0, mpmath.mpf(time)
    for _ in range(6):
        state, derivative, _ = solutions(state, rest)
        tangent, elapsed = derivative @ tangent, elapsed + rest
        place = chart @ (state - cubes.point[target] * scale)
        velocity = chart @ solutions.velocity(state)
        rest = -place[-1] / velocity[-1]
    tangent = chart @ tangent
    tangent = tangent[:-1] - np.outer(velocity[:-1] / velocity[-1], tangent[-1])
    jacobian = tangent * cubes.width[section] / cubes.width[target][:, None]
    volume = mpmath.log(abs(mpmath.det(mpmath.matrix(tangent.tolist()))))
    return place[:-1] / cubes.width[target] + 0.5, jacobian, volume, elapsed


def check_cell(transition, solutions, section, centre, radius, random):
    images = transition.enclose(
        np.array([section]), centre[None], np.full((1, len(centre)), radius)
    )
    assert images.target[0] >= 0
    epsilon = random.choice([-1.0, 1.0], len(centre))
    with mpmath.workdps(30):
        u, target = precise(centre) + radius * epsilon, images.target[0]
        exact = exact_return(transition, solutions, section, u, target, images.time[0, 0])
    forms = images.image, images.jacobian, images.volume, images.time
    for form, value in zip(forms, exact, strict=True):
        assert holds(form[0], epsilon, value)
    return images


@pytest.mark.parametrize("radius", [2.0**-10, 2.0**-30])
def test_rosslers_return_map_agrees_with_mpmath(transition_of, radius):
    transition, random = transition_of("rossler")[1], np.random.default_rng(0)
    section, u = transition.visits()
    visit = u[:, 0].argmax() if radius < 1e-6 else u[:, 0].argmin()
    images = check_cell(transition, Solutions(ROSSLER), section[visit], u[visit], radius, random)
    assert images.image[..., 1].max() < 0.2 * radius


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 16))]
)
def test_random_systems_agree_with_mpmath(seed):
    random, n = np.random.default_rng(seed), 2 + seed % 2
    rule = random_rule(random, n, 0)
    rule[0] += 3
    solutions, start = Solutions(rule), random.uniform(-1, 0, n)
    points = np.array([start, solutions(start, 0.4)[0]], dtype=float)
    normals = np.array([solutions.velocity(point) for point in points], dtype=float)
    normals += 0.3 * np.linalg.norm(normals, axis=1)[:, None] * random.uniform(-1, 1, (2, n))
    frames = frames_across(normals)
    transition = between(dynamics_of(rule), points, frames, np.ones((2, n - 1)))
    for radius in (2.0**-6, 2.0**-12, 2.0**-36):
        check_cell(transition, solutions, 0, np.full(n - 1, 0.5), radius, random)


def test_a_cycle_whose_speed_depends_on_the_radius_has_its_closed_form():
    """r′ = r (1 - r²) / 8 and θ′ = r², so s = r² has ds/dθ = (1 - s) / 4."""
    s = x**2 + y**2
    dynamics = dynamics_of([x * (1 - s) / 8 - y * s, y * (1 - s) / 8 + x * s])
    transition, radius = between(dynamics, [[1, 0]], [np.eye(2)], [[1]]), 2.0**-9
    images = transition.enclose(np.array([0]), np.array([[0.75]]), np.array([[radius]]))
    for epsilon in (-1.0, 0.0, 1.0):
        r, decay = mpmath.mpf(1.25 + epsilon * radius), mpmath.exp(-mpmath.pi / 2)
        after = mpmath.sqrt(1 + (r**2 - 1) * decay)
        assert holds(images.image[0, 0], [epsilon], after - 0.5)
        assert holds(images.jacobian[0, 0, 0], [epsilon], r * decay / after)
        assert holds(images.volume[0], [epsilon], mpmath.log(r * decay / after))
        assert holds(images.time[0], [epsilon], 2 * mpmath.pi + 8 * mpmath.log(after / r))
    assert images.target[0] == 0 and images.image[0, 0, 1] < 0.1 * radius


def test_an_angle_comes_back_one_turn_on():
    domain = Attractor({x: 0, y: 1}, periodic={x: (0, 2 * sympy.pi)})
    dynamics = dynamics_of([2 + 0 * x, -y + sympy.sin(x)], domain=domain)
    transition = between(dynamics, [[0, 0]], [[[0, 1], [1, 0]]], [[4]])
    images = transition.enclose(np.array([0]), np.array([[0.5]]), np.array([[0.0]]))
    assert images.target[0] == 0 and holds(images.time[0], [0], mpmath.pi)
    assert holds(images.image[0, 0], [0], 0.5 - (1 - mpmath.exp(-mpmath.pi)) / 10)


def test_a_cell_that_grazes_its_target_fails():
    """Circles about the origin reach the line y = 1 only from radius 1 on."""
    frames = [np.eye(2)] * 2
    transition = between(dynamics_of([-y, x]), [[1, 0], [0, 1]], frames, [[8], [8]])
    centres, radii = 0.5 + np.array([[0.125], [1.0]]) / 8, np.full((2, 1), 0.126 / 8)
    assert transition.advance(np.zeros(2, dtype=int), centres).target.tolist() == [1, 1]
    assert transition.enclose(np.zeros(2, dtype=int), centres, radii).target.tolist() == [FAILED, 1]


@pytest.fixture(scope="module")
def published():
    """Rössler's section x = 0, whose cube is the rectangle [-10.7, -2.3] × [0.028, 0.034]."""
    frame = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]
    return between(dynamics_of(ROSSLER, reach=12), [[0, -6.5, 0.031]], [frame], [[8.4, 0.006]])


def test_rosslers_rectangle_traps(published, monkeypatch):
    monkeypatch.setattr("runtime.proof.cells.flows.planes._RIM", 0.0)
    count = 1024
    centres = np.column_stack([(np.arange(count) + 0.5) / count, np.full(count, 0.5)])
    radii = np.tile([0.5 / count, 0.5], (count, 1))
    images = published.enclose(np.zeros(count, dtype=int), centres, radii)
    low, high = corners(images.image)
    assert (images.target == 0).all() and low.min() > 0 and high.max() < 1


def test_rosslers_orbit_is_a_fixed_point(published):
    node = np.array([[0, -8.3809417428298, 0.029590060630665]])
    u = (node[:, 1:] - [-6.5, 0.031]) / [8.4, 0.006] + 0.5
    images = published.enclose(np.array([0]), u, np.zeros((1, 2)))
    assert images.image[0, :, 0] == pytest.approx(u[0], abs=1e-10)
    assert images.time[0, 0] == pytest.approx(5.881088455554, abs=1e-11)
    assert np.trace(images.jacobian[0, ..., 0]) == pytest.approx(-2.403953527, abs=1e-8)
    nodes = node - 1e-12, node + 1e-12
    _, low, high = published.enclose_crossings(EnclosedOrbit(nodes, nodes, np.zeros(3)))
    assert (low < u).all() and (u < high).all() and (high - low).max() < 1e-7


def test_a_cell_does_not_depend_on_its_batch(transition_of):
    transition = transition_of("rossler")[1]
    section, u = (part[:41] for part in transition.visits())
    radius = np.outer(np.geomspace(1e-2, 1e-9, 41), [1, 1])
    together = transition.enclose(section, u, radius)
    for row in (9, 40):
        alone = transition.enclose(section[[row]], u[[row]], radius[[row]])
        assert np.array_equal(alone.jacobian[0], together.jacobian[row])


def test_floating_point_steps_lie_near_the_enclosures(transition_of):
    transition = transition_of("rossler")[1]
    section, u = (part[:16] for part in transition.visits())
    step, images = transition.advance(section, u), transition.enclose(section, u, 0 * u)
    assert np.allclose(step.image, images.image[..., 0], atol=1e-7)
    assert np.allclose(step.jacobian, images.jacobian[..., 0], atol=1e-3)
    assert np.allclose(step.time, images.time[:, 0], atol=1e-6)
