import math

import numpy as np
import pytest
from scipy.linalg import eigvalsh, expm, sqrtm

from runtime import Constant, Exogenous, InputError, Polyak
from runtime.subgradient import geometry, theory
from runtime.subgradient.driver import minimise
from runtime.subgradient.geometry import Point, Tangent
from runtime.subgradient.projections import FeasibleSet
from tests.reference import problem_for, random_metric

SET = FeasibleSet(1.5, (0.5, 2.0))


def random_point(seed, n=3):
    random = np.random.default_rng(seed)
    symmetric = random.normal(size=(n, n))
    return Point(random.normal(size=4), expm(0.5 * (symmetric + symmetric.T)))


@pytest.mark.parametrize("seed", range(3))
def test_exp_log_distance_and_geodesics_match_their_formulas(seed):
    start, end = random_point(seed), random_point(seed + 10)
    velocity, root = geometry.log(start, end), sqrtm(start.p)
    inverse = np.linalg.inv(root)
    assert root @ expm(inverse @ velocity.p @ inverse) @ root == pytest.approx(end.p)
    assert geometry.exp(start, velocity).p == pytest.approx(end.p)
    length = math.hypot(*(start.a - end.a), *np.log(eigvalsh(end.p, start.p)))
    assert geometry.distance(start, end) == pytest.approx(length)
    assert geometry.distance(geometry.geodesic(start, end, 0.3), end) == pytest.approx(0.7 * length)


@pytest.mark.parametrize("seed", range(3))
def test_the_projection_is_the_nearest_feasible_point(seed):
    point = random_point(seed)
    nearest, others = SET.project(point), [SET.project(random_point(s)) for s in range(20, 60)]
    assert np.linalg.norm(nearest.a) <= 1.5 + 1e-12
    assert np.linalg.eigvalsh(nearest.p).clip(0.5, 2) == pytest.approx(
        np.linalg.eigvalsh(nearest.p)
    )
    assert all(geometry.distance(point, nearest) <= geometry.distance(point, o) for o in others)


def test_the_diameter_is_attained_by_opposite_corners():
    first, last = (
        Point(np.array([1.5, 0]), 0.5 * np.eye(2)),
        Point(np.array([-1.5, 0]), 2 * np.eye(2)),
    )
    assert SET.diameter(2, 2) == pytest.approx(geometry.distance(first, last))
    assert SET.diameter(2, 2) ** 2 == pytest.approx(9 + 2 * math.log(4) ** 2)


@pytest.mark.parametrize("rule", ["exogenous", "constant", "polyak"])
def test_the_driver_keeps_within_the_a_priori_bounds(rule):
    """The distance to a feasible point is convex, with slope 1 and minimum 0."""
    goal, diameter, count = SET.project(random_point(1)), SET.diameter(4, 3), 300

    def objective(point):
        distance = geometry.distance(point, goal)
        return distance, geometry.log(point, goal) * (-1 / max(distance, 1e-300))

    t = theory.best_constant_step(count, diameter)
    step, bound = {
        "exogenous": (Exogenous(1), theory.exogenous_bound(1 / np.arange(1, 301), diameter, 1)),
        "constant": (Constant(t), theory.constant_bound(t, count, diameter, 1)),
        "polyak": (Polyak(0), theory.polyak_bound(Polyak(0).alpha(diameter), count, diameter, 1)),
    }[rule]
    assert minimise(objective, random_point(2), step, SET, count).value <= min(bound, 0.1)


def test_iteration_counts_are_the_least_that_the_bounds_allow():
    count = theory.constant_iterations(0.05, 3.0, 2.0)
    bounds = [
        theory.constant_bound(theory.best_constant_step(n, 3.0), n, 3.0, 2.0)
        for n in (count, count - 1)
    ]
    assert bounds[0] <= 0.05 < bounds[1]
    count = theory.polyak_iterations(0.05, 0.4, 3.0, 2.0)
    bounds = [theory.polyak_bound(0.4, n, 3.0, 2.0) for n in (count, count - 1)]
    assert bounds[0] <= 0.05 < bounds[1]


def test_step_lengths():
    assert Exogenous(16, 1).length(3, 0, 1, 1) == 4
    alpha = 1.5 * math.tanh(math.sqrt(2)) / math.sqrt(2)
    assert Polyak(1, 1.5, epsilon=0.1).length(1, 3, 4, 2) == pytest.approx(alpha * 1.8 / 4)
    with pytest.raises(InputError, match="--ball"):
        Polyak(1).length(1, 3, 4, math.inf)


def test_lipschitz_constant_and_theorem_4_5_hold_on_henon():
    problem, random = problem_for("henon", "exponent"), np.random.default_rng(0)
    for _ in range(20):
        metric, points = random_metric(problem, random), random.uniform(0.5, 1.0, (2, 2))
        at = Point(metric.coefficients[:0], metric.p)
        first, second = (
            metric.subgradient(problem.dynamics, problem.quantity, x)[1] / math.log(2)
            for x in points
        )
        bound = theory.subgradient_error_bound(metric.p, *problem.dynamics.advance(points)[1], 1)
        assert geometry.norm(at, Tangent(at.a, first - second)) <= bound < math.inf
        assert geometry.norm(at, Tangent(at.a, first)) <= theory.lipschitz_constant(2)
