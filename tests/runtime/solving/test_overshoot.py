"""Contraction metrics, against their eigenvalues on a grid and against pairs of solutions."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import codegen
from codegen import Ball, Box, Flow, Map
from runtime import InputError
from tests.systems import a, x, y

SQUARE = Box({x: (-2, 2), y: (-2, 2)})
# Its rate is -1, but a metric that shows that must be infinitely thin.
JORDAN = Flow({x: -x + a * y, y: -y}, parameters={a: 4}, domain=Ball([0, 0], 1), degree=0)
ENGINE = Flow(
    {x: -y - 1.5 * x**2 - 0.5 * x**3, y: a * x - y}, parameters={a: 3}, domain=SQUARE, degree=4
)


def on_a_grid(metric, reach=2):
    points = np.stack(np.meshgrid(*[np.linspace(-reach, reach, 201)] * 2), axis=-1)
    values = np.linalg.eigvalsh(metric(points))
    return math.sqrt(values.max() / values.min())


@pytest.mark.parametrize(
    "metric",
    [
        {"p": [[4, 1], [1, 2]], "r": "1 + 0.3*x*y - 0.1*x**4"},
        {"q": [["2 + x**2", "0.3*x*y"], ["0.3*x*y", "1 + (y - 1)**2"]], "r": "0.2*y"},
    ],
)
def test_it_is_estimated_and_proven_for_a_given_metric(metric):
    estimated = codegen.evaluate(ENGINE, metric, "exponent")
    proven = codegen.evaluate(ENGINE, metric, "exponent", certify=True, tolerance=1e-2)
    exact = on_a_grid(proven.metric)
    assert (estimated.overshoot, estimated.least_eigenvalue) == (pytest.approx(exact, 1e-3), None)
    assert exact <= proven.overshoot <= 1.003 * exact
    assert "overshoot" not in proven.summary()
    stored = proven.to_dict()
    assert codegen.verify(stored).verdict == "confirmed"
    assert codegen.verify(stored | {"overshoot": 0.98 * exact}).verdict == "refuted"


@pytest.mark.parametrize("family", ["conformal", "matrix"])
def test_a_limit_gives_the_best_rate_that_it_allows(family):
    """The metric diag(1, C²) gives -1 + 2/C, and no constant one does much better."""
    result = codegen.solve(JORDAN, "exponent", family=family, degree=0, overshoot=10, certify=True)
    assert 9.8 < result.overshoot <= 10
    assert result.certified == pytest.approx(-0.8, abs=0.005)
    assert "are at most" in result.summary() and "overshoot" in result.export("latex")


def test_by_default_the_last_digits_are_not_bought_with_overshoot():
    thrifty = codegen.solve(JORDAN, "exponent", certify=True)
    assert thrifty.certified < -0.97 and thrifty.overshoot < 2000
    assert codegen.solve(JORDAN, "exponent", gap=1e-4).overshoot > 1e4


@pytest.mark.slow
@pytest.mark.parametrize("gap", [None, 1e-3])
def test_no_more_overshoot_is_used_than_closes_the_bracket(gap):
    result = codegen.solve(ENGINE, "exponent", family="matrix", gap=gap, certify=True)
    assert result.certified < -0.499 and result.overshoot <= 100


def test_a_limit_for_another_quantity():
    result = codegen.solve("henon", "entropy", overshoot=3, certify=True, tolerance=1e-3)
    assert result.overshoot <= 3 and 0.9439 < result.certified < 1.6


@pytest.mark.slow
def test_the_engine_and_what_its_solutions_do():
    options = {"family": "matrix", "overshoot": 10, "gap": 0.05, "certify": True}
    result = codegen.solve(ENGINE, "exponent", **options)
    assert result.certified <= -0.45 and on_a_grid(result.metric) <= result.overshoot <= 10
    times, starts = np.linspace(0, 10, 50), np.random.default_rng(0).uniform(-0.6, 0.6, (8, 2, 2))

    def orbit(start):
        def rule(t, u):
            return [-u[1] - 1.5 * u[0] ** 2 - 0.5 * u[0] ** 3, 3 * u[0] - u[1]]

        return solve_ivp(rule, (0, 10), start, t_eval=times, rtol=1e-9, atol=1e-12).y

    for pair in starts:
        apart = np.linalg.norm(orbit(pair[0]) - orbit(pair[1]), axis=0)
        assert (apart <= result.overshoot * np.exp(result.certified * times) * apart[0]).all()
    assert codegen.verify(result).verdict == "confirmed"


@pytest.mark.slow
def test_one_metric_for_a_range():
    options = {"family": "matrix", "overshoot": 10, "gap": 0.2, "parameters": {"a": (2.9, 3.1)}}
    result = codegen.solve(ENGINE, "exponent", **options)
    assert result.certified <= -0.3 and on_a_grid(result.metric) <= result.overshoot <= 10
    assert all(piece["metric"] == result.metric.to_dict() for piece in result.pieces)
    assert "def P(x)" in result.export("python")
    assert codegen.verify(result).verdict == "confirmed"


def test_a_map_that_traps_has_the_plain_statement():
    system = Map({x: 0.5 * x + 0.4 * y, y: 0.3 * y - 0.1 * x}, domain=SQUARE, degree=0)
    summary = codegen.solve(system, "exponent", certify=True).summary()
    assert "After t iterations, any two solutions that start in the domain" in summary


@pytest.mark.parametrize("options", [{"overshoot": 0.5}, {"overshoot": 9, "family": "cells"}])
def test_refusals(options):
    with pytest.raises(InputError, match="vershoot"):
        codegen.solve(JORDAN, "exponent", **options)
