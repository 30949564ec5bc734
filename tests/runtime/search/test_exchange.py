"""The default optimiser against known values, each confirmed by a proof."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sympy import tanh

import codegen
from codegen import Map, Polygon
from codegen.workspace.sources import source_of
from tests.reference import cube, entries, linear, quantity_of, x, y

HENON_ENTROPY = 0.9439129708


@pytest.mark.parametrize(
    ("degree", "steps", "quantity", "least", "most"),
    [
        (4, 1, "entropy", 1.29857, 1.29859),
        (4, 1, "dimension", 1.42459, 1.42461),
        (6, 3, "exponent", 0.6542706144, 0.654272),
        (6, 3, "dimension", 1.3520909089, 1.35210),
    ],
)
def test_henon(degree, steps, quantity, least, most):
    result = codegen.solve("henon", quantity, degree=degree, steps=steps, certify=True)
    assert least <= result.value <= result.certified <= most
    assert len(result.history) == result.iterations + 1


@pytest.mark.slow
def test_the_henon_bracket(cli):
    outcome = cli("solve", "henon", "--gap", "1e-5", "--certify", "--json")
    result = outcome.json
    assert (outcome.status, result["status"], result["invariant"]) == (0, "gap_reached", "proved")
    assert result["lower"] == pytest.approx(HENON_ENTROPY, abs=1e-10)
    assert HENON_ENTROPY <= result["value"] <= result["certified"] <= result["lower"] + 1e-5
    assert result["history"][0] == pytest.approx(1.951140849266661)
    assert len(result["history"]) == result["iterations"] + 1


@pytest.mark.slow
def test_a_gap_out_of_reach_gives_the_best_bracket(cli):
    outcome = cli("solve", "ikeda", "--gap", "1e-9", "--time-limit", "2", "--certify")
    assert outcome.status == 3
    assert "bracket    [1.2568" in outcome.out
    assert "certified" in outcome.out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sigma", "rho", "beta"),
    [
        (10, 28, 8 / 3),
        (16, 45.92, 4),
        (10, 99.96, 8 / 3),
    ],
)
def test_lorenz(sigma, rho, beta):
    root = math.sqrt((sigma - 1) ** 2 + 4 * rho * sigma)
    exact = {
        "entropy": (root - sigma - 1) / (2 * math.log(2)),
        "dimension": 3 - 2 * (sigma + beta + 1) / (sigma + 1 + root),
    }
    for quantity, value in exact.items():
        parameters = {"sigma": sigma, "rho": rho, "beta": beta}
        result = codegen.solve(
            "lorenz", quantity, parameters=parameters, certify=True, tolerance=1e-4
        )
        assert result.value == pytest.approx(value, abs=1e-6)
        assert value <= result.certified <= value + 1e-4


@pytest.mark.parametrize(
    ("system", "quantity", "exact"),
    [
        ("bouncing_ball", "entropy", 1.617015883755),
        ("lanford", "entropy", 0.9617966939),
        ("standard_map", "exponent", 0.9624236501),
        ("standard_map", "dimension", 2),
        ("logistic", "entropy", 2),
        ("lozi", "exponent", math.log((1.7 + math.sqrt(1.7**2 + 2)) / 2)),
        ("stable_cubic", "exponent", -1),
    ],
)
def test_exact_values(system, quantity, exact):
    result = codegen.solve(system, quantity, certify=True)
    assert result.lower == pytest.approx(exact, abs=1e-10)
    assert exact - 1e-10 <= result.value <= result.certified <= exact + 1e-6


def test_only_a_metric_that_varies_shows_the_contraction():
    assert codegen.solve("stable_cubic", "exponent", degree=0).value > 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["map", "flow"])
@pytest.mark.parametrize("n", [2, 3, 4, 6])
def test_linear_systems(kind, n):
    matrix = np.random.default_rng(n).normal(size=(n, n)) / n**0.5 - 0.3 * np.eye(n) * (
        kind == "flow"
    )
    values = np.linalg.eigvals(matrix)
    exponents = np.log(abs(values)) if kind == "map" else values.real
    for quantity in ("entropy", "dimension", "exponent"):
        result = codegen.solve(linear(kind, n), quantity, parameters=entries(matrix), certify=True)
        exact = float(quantity_of(exponents, quantity))
        assert exact - 1e-12 <= result.certified <= exact + 1e-6


def test_an_infimum_that_is_not_attained():
    jordan = entries([[2, 1], [0, 2]])
    result = codegen.solve(linear("map", 2), "exponent", parameters=jordan, certify=True)
    assert math.log(2) < result.certified < math.log(2) + 1e-6


@pytest.mark.slow
def test_badly_scaled_states_far_from_the_origin():
    henon = source_of("henon").system
    u, v = x / 1e-3, (y - 1e6) / 1e4
    system = Map(
        {x: 1e-3 * (1.4 - u**2 + 0.3 * v), y: 1e6 + 1e4 * u},
        domain=Polygon([(1e-3 * a, 1e6 + 1e4 * b) for a, b in henon.domain.vertices]),
        degree=4,
    )
    result = codegen.solve(system, certify=True)
    assert result.certified == pytest.approx(codegen.solve("henon").value, abs=2e-6)


def test_the_optimiser_learns_of_a_peak_from_the_proof():
    system = Map({x: x / 2 + 1e-7 * tanh((x - 0.6) / 1e-7)}, domain=cube(x), degree=2)
    result = codegen.solve(system, "exponent", certify=True)
    assert result.certified - result.value <= 1e-6
    assert result.certified < math.log(1.5) - 0.1  # what any metric blind to the peak would give


@pytest.mark.slow
def test_no_false_value_where_peaks_are_narrower_than_any_grid():
    system = replace(source_of("henon").system, degree=12, steps=8)
    result = codegen.solve(system)
    proof = codegen.evaluate(system, result, certify=True, tolerance=1e-5)
    assert HENON_ENTROPY <= result.value <= proof.certified <= result.value + 1e-4
