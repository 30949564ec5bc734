"""The figures of Kawan et al. and Louzeiro et al."""

import math

import numpy as np
import pytest

import codegen
from runtime import Exogenous, Polyak
from tests.printed import PRINTED


@pytest.mark.parametrize(
    ("system", "step", "expected", "tolerance"),
    [
        ("henon", 16, [1.951140849266661, 539.0191167899, 306.5779740278, 220.1769166375], 1e-9),
        ("bouncing_ball", 1, [1.689882507983921, 1.718457948624], 1e-7),
        ("lorenz", 2, [24.375856], 1e-7),
    ],
)
def test_first_steps(system, step, expected, tolerance):
    result = codegen.solve(system, step=Exogenous(step), iterations=len(expected) - 1)
    assert result.history == pytest.approx(expected, rel=tolerance)
    assert result.method == "subgradient"
    assert result.value == pytest.approx(expected[0], rel=1e-7)  # the best iterate is kept


@pytest.mark.parametrize(
    ("table", "maximum"),
    [(3, 1.3138841202), (4, 1.3049613639), (8, 1.3879556043), (9, 1.3005314710)],
)
def test_printed_metrics_have_their_true_maxima(table, maximum):
    assert codegen.evaluate("henon", PRINTED[table]).value == pytest.approx(maximum, abs=1e-10)


@pytest.mark.parametrize(
    ("metric", "k", "bits"), [({"p": np.eye(2)}, 1.45, 0.2915), (PRINTED[2], 1.435, 0.9986)]
)
def test_the_sums_printed_as_negative_are_positive(metric, k, bits):
    result = codegen.evaluate("henon", metric, "exponent", k=k)
    assert result.value / math.log(2) == pytest.approx(bits, abs=1e-4)


@pytest.mark.slow
def test_bouncing_ball_reaches_its_exact_value():
    result = codegen.solve("bouncing_ball", step=Exogenous(1), iterations=40)
    assert result.value == pytest.approx(1.617015883755, abs=1e-8)
    assert result.spectral_gap > 1


def test_projected_iterates_stay_feasible():
    options = {"ball": 0.5, "interval": (1.5, 2), "grid": (100, 100), "iterations": 200}
    metric = (result := codegen.solve("henon", step=Polyak(1.3, 1.5), **options)).metric
    assert np.linalg.norm(metric.coefficients) <= 0.5 + 1e-12
    assert (
        1.5 - 1e-12 <= np.linalg.eigvalsh(metric.p)[0] <= np.linalg.eigvalsh(metric.p)[1] <= 2.001
    )
    assert 1.3879 < result.value < 1.5


@pytest.mark.slow
def test_the_dimension_needs_no_guess():
    result = codegen.solve("bouncing_ball", "dimension", step=Exogenous(1), grid=(200, 200))
    assert result.value == pytest.approx(1.3274011389, abs=1e-6)


@pytest.mark.slow
def test_long_runs_with_the_default_steps():
    assert codegen.solve("henon", degree=3, method="subgradient", iterations=4000).value <= 1.435
    lorenz = codegen.solve("lorenz", method="subgradient", iterations=4000)
    assert lorenz.value == pytest.approx(17.063797967999616, abs=1e-4)
