import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from sympy import Rational, sin, tanh

import codegen
from codegen import Ball, Box, Flow, Map
from codegen.workspace.sources import source_of
from runtime.results.summary import rounded_down, rounded_up
from tests.printed import PRINTED
from tests.reference import cube, x, y

NARROW = x / 2 + 1e-7 * tanh((x - 0.123456) / 1e-7)


def test_printed_metrics():
    best = codegen.evaluate("henon", PRINTED[9], certify=True)
    assert 1.3005314709513 <= best.certified <= 1.3005325
    assert best.tolerance == best.certified - best.value <= 1e-6
    assert best.boxes > 0
    assert best.invariant == "proved"
    assert codegen.evaluate("henon", PRINTED[4], certify=True).certified > 1.3049613638


def test_a_peak_that_no_grid_sees_is_found_and_raises_the_value():
    system = Map({x: NARROW}, domain=cube(x), degree=0)
    result = codegen.evaluate(system, {"p": [[1]]}, "exponent", certify=True)
    assert math.log(1.5) <= result.certified <= math.log(1.5) + 1e-5
    assert result.value == pytest.approx(math.log(1.5), abs=1e-6)
    assert codegen.solve(system, "exponent").value == pytest.approx(math.log(1.5), abs=1e-6)


@pytest.mark.parametrize(
    ("system", "quantity", "exact", "tolerance"),
    [
        ("bouncing_ball", "entropy", 1.617015883755, 1e-6),
        ("bouncing_ball", "dimension", 1.3274011389, 1e-6),
        ("lorenz", "entropy", 17.063797967999616, 1e-4),
        ("lorenz", "dimension", 2.4013127636, 1e-4),
    ],
)
def test_exact_values_are_certified(system, quantity, exact, tolerance):
    result = codegen.solve(system, quantity, certify=True, tolerance=tolerance)
    assert exact - 1e-10 <= result.certified <= exact + tolerance
    assert result.status == "optimal"


def test_a_decimal_is_covered_both_as_typed_and_as_its_double():
    system = Flow({x: 1.4 * x}, domain=cube(x), degree=0)
    bound = Rational(codegen.solve(system, "exponent", certify=True).certified)
    assert max(Rational("1.4"), Rational(1.4)) <= bound <= Rational("1.4000001")


def test_a_proof_out_of_time_keeps_the_looser_bound(cli):
    cli("solve", "henon", "--output", "h.json")
    words = "evaluate henon --metric h.json --certify --tolerance 1e-15 --time-limit 1 --json"
    outcome = cli(*words.split())
    assert (outcome.status, outcome.json["status"]) == (3, "proof_incomplete")
    assert outcome.json["certified"] - outcome.json["value"] == outcome.json["tolerance"] > 1e-15


def test_printed_digits_are_rounded_outward():
    for number in np.random.default_rng(0).normal(size=200) * 10.0 ** np.arange(-100, 100):
        assert Decimal(rounded_down(number)) <= Decimal(number) <= Decimal(rounded_up(number))


@pytest.mark.parametrize(
    ("system", "verdict"),
    [
        ("henon", "proved"),
        ("lorenz", "proved"),
        ("lozi", "proved"),
        ("stable_cubic", "proved"),
        ("standard_map", "proved"),
        ("bouncing_ball", "sampled"),
        ("ikeda", "sampled"),
        ("lanford", "sampled"),
        ("logistic", "sampled"),
        ("duffing", "violated"),
    ],
)
def test_invariance_is_proved_only_where_it_is_strict(system, verdict):
    assert codegen.load(system).check().invariant == verdict


def test_an_escaping_point_does_escape():
    henon = source_of("henon").system
    enlarged = replace(henon, domain=codegen.Polygon([*henon.domain.vertices[:3], (-2, -2.3333)]))
    result = codegen.solve(enlarged, "dimension", certify=True)
    across, up = result.escape
    assert result.invariant == "violated"
    assert 1.4 - across**2 + 0.3 * up < -2
    assert "every invariant set inside" in result.summary()
    assert result.lower == pytest.approx(1.4953261743, abs=1e-9)
    assert result.lower <= result.certified < 1.5


@pytest.mark.parametrize(
    "system",
    [
        Map({x: x / 2 + tanh(1e9 * (x - 0.3)) - tanh(1e9 * (x - 0.3 - 1e-8))}, domain=cube(x)),
        Flow({x: -x + (1 + 1e-13) * sin(y) ** 2, y: -y}, domain=Box({x: (-1, 1), y: (-2, 2)})),
        Flow({x: y, y: -x}, domain=Ball((0, 0), 1)),
    ],
)
def test_an_escape_too_small_to_sample_is_not_called_proved(system):
    assert codegen.load(system).check().invariant != "proved"
