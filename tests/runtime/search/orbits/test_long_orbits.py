"""The search for many orbits, where an orbit settles, and trajectories."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sympy import sqrt

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime import InputError
from runtime.search.orbits.pool import OrbitPool
from runtime.search.orbits.settling import long_orbit
from runtime.system.quantity import Quantity
from tests.systems import HENON, LOGISTIC, LORENZ, VAN_DER_POL, a, x


def pool_of(system, effort=2, **parameters):
    dynamics = codegen.load(system).solver.dynamics(parameters)
    quantity = Quantity("exponent", dynamics.description.n, 1)
    return OrbitPool(dynamics, quantity, long_orbit(dynamics), effort)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "first", "counts"),
    [
        ("henon", 1, [1, 1, 0, 1, 0, 2, 4, 7, 6, 10, 14, 19]),
        ("ikeda", 2, [1, 2, 3, 4, 7, 10, 14, 26, 46]),
    ],
)
def test_every_cycle_is_found(system, first, counts):
    found = Counter(orbit.period for orbit in pool_of(system, effort=3).orbits)
    assert [found[first + i] for i in range(len(counts))] == counts


@pytest.mark.slow
def test_viswanaths_orbit_is_the_most_unstable_loop_of_lorenz():
    loop = next(orbit for orbit in pool_of(LORENZ).orbits if orbit.period)
    assert loop.period == pytest.approx(1.5586522107162, abs=1e-10)
    assert loop.exponents[0] == pytest.approx(0.994650, abs=1e-6)


def test_a_fixed_point_on_a_seam_has_its_steeper_slope():
    intermittent = Map({x: (x + x**2) % 1}, domain=Box({x: (0, 1)}, periodic=[x]))
    assert pool_of(intermittent, 1).orbits[0].exponents == pytest.approx([math.log(3)], abs=1e-9)


def test_an_equilibrium_on_the_edge_of_the_rule():
    hill = Flow({x: 0.2 * x / (1 + x**9.65) - 0.1 * x}, domain=Box({x: (0, 2)}))
    assert pool_of(hill).orbits[0].exponents == pytest.approx([0.1], abs=1e-12)


@pytest.mark.parametrize(
    ("system", "parameters", "kind", "exponents", "error"),
    [
        (HENON, {}, "other", [0.419, math.log(0.3) - 0.419], 0.01),
        (LOGISTIC, {"a": 2.5}, "cycle", [math.log(0.5)], 1e-9),
        (LOGISTIC, {"a": 4}, "other", [math.log(2)], 0.01),
        (LORENZ, {}, "other", [0.906, 0, -14.572], 0.02),
        (VAN_DER_POL, {}, "cycle", [0, -1.059377], 1e-3),
        (VAN_DER_POL, {"a": -1}, "equilibrium", [-0.5, -0.5], 1e-6),
    ],
)
def test_where_an_orbit_settles(system, parameters, kind, exponents, error):
    settled = codegen.load(system).solver.located(parameters)[1]
    assert (settled.kind, settled.exponents.tolist()) == (kind, pytest.approx(exponents, abs=error))


@pytest.mark.parametrize(
    ("system", "value", "message"),
    [
        (HENON, 2, r"escapes to infinity: from x = 0, y = 0, it reaches x = -.* at iteration \d+"),
        (Flow({x: x**a}, parameters={a: 2}, domain=Attractor({x: 1})), 2, "infinity.* at time 1"),
        (Flow({x: x**a}, parameters={a: 2}, domain=Attractor({x: 1})), 0, "infinity"),
        (Map({x: sqrt(x) + a}, parameters={a: 0}, domain=Attractor({x: 1})), -0.5, "is defined"),
    ],
)
def test_an_orbit_that_escapes_is_bad_input(system, value, message):
    with pytest.raises(InputError, match=message):
        codegen.solve(system, parameters={"a": value})


def test_a_trajectory_of_a_flow():
    times, states = codegen.load(VAN_DER_POL).solver.trajectory(duration=10, samples=11)

    def rule(_, s):
        return s[1], (1 - s[0] ** 2) * s[1] - s[0]

    exact = solve_ivp(rule, (0, 10), [2, 0], "DOP853", times, rtol=1e-12, atol=1e-12)
    assert (times.tolist(), states) == (list(range(11)), pytest.approx(exact.y.T, abs=1e-8))


def test_a_trajectory_of_a_map():
    solver = codegen.load("henon").solver
    states = solver.trajectory({"y": 0, "x": 0}, 2, parameters={"a": 1.2}).states
    assert states == pytest.approx(np.array([[0, 0], [1.2, 0], [-0.24, 1.2]]))
    for start, message in ((None, "needs a start"), ([0], "x, y"), ([9, 9], "escapes")):
        with pytest.raises(InputError, match=message):
            solver.trajectory(start)
