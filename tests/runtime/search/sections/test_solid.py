"""Solid cells and logarithmic states, against mpmath."""

import json

import mpmath
import numpy as np
import pytest
import sympy

from codegen import Attractor
from runtime.errors import InputError
from runtime.proof.cells.flows.stops import AXIS, LEVEL, PLANES, TIME, StoppingRule
from runtime.proof.cells.restoring import restore_transition
from runtime.proof.integration.field import VectorField
from runtime.search.sections.solid import TracedSolid
from tests.solutions import Solutions, dynamics_of, holds, random_rule, x, y, z

precise = np.frompyfunc(mpmath.mpf, 1, 1)
PREDATORS = [x * (1 - x / 3) - x * y / (1 + x), y * (x**2 / (1 + x) - 0.5) + 0.001]


def solid(rule, logarithmic=None, turn=0.5):
    """On the cube [-2, 2]ⁿ of the states, or of their logarithms."""
    n = len(rule)
    dynamics = dynamics_of(rule, domain=Attractor(dict.fromkeys((x, y, z)[:n], 1.0)))
    field = VectorField(dynamics, np.full(n, 2.0), logarithmic=logarithmic)
    main = tuple((0, is_upward, PLANES // 2 + 20) for is_upward in (0, 1))
    return TracedSolid(field, np.array([[-1.0] * n, [1.0] * n]), StoppingRule(turn, main))


def exact_leg(solutions, u, stop):
    """The image, the flow's derivative, ln of its determinant, and the time."""
    state, slope, volume = solutions(4 * (u - 0.5), elapsed := mpmath.mpf(stop[TIME]))
    for _ in range(6 * int(stop[AXIS] >= 0)):
        axis = int(stop[AXIS])
        rest = (4 * (mpmath.mpf(stop[LEVEL]) - 0.5) - state[axis]) / solutions.velocity(state)[axis]
        state, more, growth = solutions(state, rest)
        slope, volume, elapsed = more @ slope, volume + growth, elapsed + rest
    return state / 4 + 0.5, slope, volume, elapsed


def check_cell(transition, solutions, centre, radius, stops, random):
    cell = np.zeros(1, dtype=int), centre[None], np.full((1, len(centre)), radius)
    images, epsilon = transition.enclose(*cell, stops), random.choice([-1.0, 1.0], len(centre))
    assert images.target[0] == 0
    with mpmath.workdps(30):
        exact = exact_leg(solutions, precise(centre) + radius * epsilon, images.stop[0])
    forms = images.image, images.jacobian, images.volume, images.time
    for form, value in zip(forms, exact, strict=True):
        assert holds(form[0], epsilon, value)
    assert images.jacobian[..., 1].max() < 100 * radius
    return images.stop[0]


@pytest.mark.parametrize(
    "seed", [*range(2), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 10))]
)
def test_random_systems_agree_with_mpmath(seed):
    random, n = np.random.default_rng(seed), 2 + seed % 2
    rule = random_rule(random, n, 0)
    rule[0] += 3 * (-1) ** (seed // 2)
    transition, solutions, centre = solid(rule), Solutions(rule), random.uniform(0.4, 0.6, n)
    radius = 2.0 ** -random.integers(9, 20)
    assert check_cell(transition, solutions, centre, radius, None, random)[AXIS] >= 0
    check_cell(transition, solutions, centre, radius, np.array([[0.3, -1, 0]]), random)


def test_a_cell_around_an_equilibrium_goes_on_for_a_time():
    rule, random = [y, x - x**3 - y], np.random.default_rng(0)
    stop = check_cell(solid(rule), Solutions(rule), np.full(2, 0.5), 2.0**-10, None, random)
    assert stop[AXIS] == -1 and stop[TIME] > 0.5


def test_a_kink_is_crossed():
    rule, random = [sympy.Integer(1), abs(x) - y], np.random.default_rng(0)
    cell = np.zeros(1, dtype=int), np.array([[0.375, 0.5]]), np.full((1, 2), 2.0**-10)
    image = solid(rule).enclose(*cell, np.array([[1.0, -1, 0]])).image[0]
    epsilon = random.choice([-1.0, 1.0], 2)
    first, second = 4 * (cell[1][0] + 2.0**-10 * epsilon - 0.5)
    on_kink = 1 + (second + first - 1) * np.exp(first)
    end = first + 1, first + (on_kink + 1) * np.exp(-first - 1)
    assert holds(image, epsilon, np.array(end) / 4 + 0.5) and image[:, 1].max() < 2.0**-12


@pytest.mark.parametrize("marks", [(True, True), (True, False)])
def test_logarithms_agree_with_the_rule_written_in_them(marks):
    change = {state: sympy.exp(state) for state, mark in zip((x, y), marks, strict=True) if mark}
    written = [f.subs(change) / change.get(s, 1) for f, s in zip(PREDATORS, (x, y), strict=True)]
    transition, random = solid(PREDATORS, np.array(marks)), np.random.default_rng(0)
    check_cell(transition, Solutions(written), np.array([0.3, 0.6]), 2.0**-10, None, random)


def test_a_stored_stop_gives_the_same_enclosure_as_a_chosen_one():
    transition, random = solid([y, x - x**3 - y / 4], turn=3.0), np.random.default_rng(0)
    cells = (
        np.zeros(300, dtype=int),
        random.uniform(0.3, 0.7, (300, 2)),
        np.full((300, 2), 2.0**-10),
    )
    chosen = transition.enclose(*cells)
    again = restore_transition(transition.dynamics, json.loads(json.dumps(transition.to_dict())))
    given, ok = again.enclose(*cells, chosen.stop), chosen.target >= 0
    assert ok.mean() > 0.9 and set(chosen.stop[:, AXIS]) == {-1, 0, 1}
    for name in ("target", "image", "jacobian", "volume", "time"):
        assert np.array_equal(getattr(chosen, name)[ok], getattr(given, name)[ok])


@pytest.mark.parametrize(
    "change",
    [
        {"box": [[1, 1], [0, 2]]},
        {"stopping": {"turn": 0, "main": []}},
        {"stopping": {"turn": 1, "main": [[5, 0, 0]]}},
        {"logarithmic": [True]},
    ],
)
def test_a_damaged_document_is_refused(change):
    transition = solid(PREDATORS)
    with pytest.raises(InputError, match="Solve again"):
        restore_transition(transition.dynamics, transition.to_dict() | change)
