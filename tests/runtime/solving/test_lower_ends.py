"""An attractor's lower bound comes from an orbit on it, and other orbits refute no proof."""

import math

import numpy as np
import pytest

import codegen
from codegen import Attractor, Flow
from runtime.search.orbits.recurrence import is_on_attractor
from runtime.system.orbit import Orbit
from tests import awkward
from tests.systems import LOGISTIC, a, x, y, z


def exponent(system, **options):
    return codegen.solve(system, "exponent", certify=True, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "parameters", "outlying"),
    [
        (awkward.CRAWLING_CYCLE, {}, 0.8),
        ("van_der_pol", {"mu": 100}, 99.99),
    ],
)
def test_a_saddle_beside_a_stable_cycle_is_outlying(system, parameters, outlying):
    result = exponent(
        system, parameters=parameters, family="conformal", iterations=2, tolerance=0.1
    )
    assert result.certified_lower in (None, 0) and result.lower in (None, 0)
    assert result.outlying_orbit["exponents"][0] == pytest.approx(outlying, abs=1e-3)
    assert result.certified >= outlying - 1e-3 and "keeps away from" in result.summary()
    assert "keeps away from" in result.export("latex")


@pytest.mark.parametrize("gap", [0.3, 1e-4])
def test_cells_shed_the_fixed_point_between_two_bands(gap):
    """The bands merge on the fixed point at a = 3.67857. Until then the 2-cycle is the worst."""
    result, a = exponent(LOGISTIC, parameters={"a": 3.678}, gap=gap), 3.678
    exact = math.log(a**2 - 2 * a - 4) / 2
    assert result.certified_lower <= exact <= result.certified <= exact + gap
    assert result.certified_lower == pytest.approx(exact)


@pytest.mark.slow
def test_rosslers_cycles_between_its_bands_do_not_count():
    result = exponent("rossler", parameters={"c": 4.21})
    assert 0.0127 < result.certified_lower < result.certified < 0.0138
    assert result.outlying_orbit is None


@pytest.mark.slow
def test_an_unstable_cycle_that_misses_the_sections_refutes_nothing():
    result = exponent(awkward.LOCKED_PHASES)
    assert (result.certified_lower, result.certified, result.invariant) == (0, 0, "proved")


def test_a_solution_that_leaves_between_its_samples_refutes_nothing():
    result = exponent(awkward.SPIKE, family="auto")
    assert result.summary().startswith("No orbit was found that stays") and result.lower is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "exact"),
    [
        (awkward.DIODE_LASER, -2.06464648e10),
        (awkward.LORENZ_AT_REST, -0.02562433),
    ],
)
def test_a_sink_gives_its_lower_bound(system, exact):
    result = exponent(system, family="conformal", iterations=20, tolerance=0.1 * abs(exact))
    assert result.certified_lower == pytest.approx(exact, rel=1e-6)
    assert result.certified_lower <= result.certified < 0
    assert (result.invariant, result.enters) == ("proved", "proved")


@pytest.mark.parametrize("r", [3, 4.5])
def test_a_superstable_point_has_no_finite_exponent(r):
    result = exponent(awkward.SUPERSTABLE, parameters={"r": r})
    assert (result.status, result.lower, result.orbit["exponents"]) == ("converged", None, [None])
    assert result.certified < -20 and "quasi-periodic" not in result.summary()
    assert "lower      -∞" in result.summary() and "typical    -∞" in result.summary()


@pytest.mark.parametrize(
    ("system", "parameters", "exact"),
    [(awkward.SUPERSTABLE, {"r": 5}, -0.4812118251), (awkward.SEAM_FIXED_POINT, {}, math.log(1.5))],
)
def test_a_fixed_point_binds(system, parameters, exact):
    result = exponent(system, parameters=parameters, family="auto")
    assert result.certified_lower == pytest.approx(exact, abs=1e-9)
    assert 0 <= result.certified - exact <= 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(("rho", "counts"), [(28, True), (45, True), (166.1764, False)])
def test_lorenzs_origin_counts_only_where_the_orbit_comes_near(rho, counts):
    rule = {x: 10 * (y - x), y: x * (a - z) - y, z: x * y - 8 * z / 3}
    system = Flow(rule, parameters={a: 28}, domain=Attractor({x: 1, y: 1, z: 150}))
    settled = codegen.load(system).solver.located({"a": rho})[1]
    root = (121 + 40 * (rho - 1)) ** 0.5
    origin = Orbit(np.zeros((1, 3)), 0.0, np.array([(root - 11) / 2, -8 / 3, -(root + 11) / 2]))
    assert is_on_attractor(settled, origin) == counts
