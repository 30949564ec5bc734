"""Whole runs on the flows that sections cannot serve, and what is stored of them."""

import collections
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import codegen
from runtime import load_result
from runtime.proof.prover import prove
from runtime.proof.statements import Candidate, Theorem
from runtime.system.quantity import Quantity
from tests.conftest import ROOT
from tests.systems import CRAWLING, TWO_WELLS

SADDLE = (math.sqrt(5) - 1) / 2
SAMPLES = {"solid-3": TWO_WELLS, "logarithms-3": CRAWLING}


def sample(name):
    return ROOT / "tests" / "formats" / f"{name}.json"


@pytest.fixture(scope="module")
def wells():
    return codegen.solve(TWO_WELLS, "exponent", certify=True, family="cells", gap=0.01)


def test_solid_cells_fill_a_given_domain(wells):
    assert wells.metric.is_solid and wells.to_dict()["format"] == 3
    assert wells.certified_lower <= SADDLE <= wells.certified <= SADDLE + 0.01
    assert codegen.evaluate(TWO_WELLS, wells, certify=True).certified == wells.certified


@pytest.mark.parametrize(
    ("quantity", "value"),
    [("entropy", SADDLE / math.log(2)), ("dimension", 1 + SADDLE / (1 + SADDLE))],
)
def test_the_other_quantities(quantity, value):
    result = codegen.solve(TWO_WELLS, quantity, certify=True, family="cells", gap=0.02)
    assert result.certified_lower <= value <= result.certified <= value + 0.02


def test_wrong_stops_are_refused_or_prove_something_true(wells):
    dynamics, seen = codegen.load(TWO_WELLS).solver.unchecked(), collections.Counter()
    for seed in range(12):
        random, stops = np.random.default_rng(seed), wells.metric.stops.copy()
        rows = random.random(len(stops)) < (0.002 if seed > 5 else 1)
        changes = [1.01, 1, 1], [1, 0, 1], [1, 1, 1.01], [-1, 1, 1], [1, 3, 1], [np.nan, 1, 1]
        stops[rows] *= changes[seed % 6]
        metric = replace(wells.metric, stops=stops if seed else None)
        theorem = prove(dynamics, Candidate(Quantity.named("exponent", None, 2), metric))
        seen[type(theorem).__name__] += 1
        assert not isinstance(theorem, Theorem) or theorem.upper >= SADDLE, seed
    assert seen["Refusal"] and seen["Theorem"]


@pytest.mark.parametrize("name", ["solid-3", pytest.param("logarithms-3", marks=pytest.mark.slow)])
def test_samples_of_format_3_open_whole_and_are_proved_again(name):
    stored = json.loads(sample(name).read_text(encoding="utf-8"))
    assert stored.items() <= load_result(sample(name)).to_dict().items()
    again = codegen.evaluate(SAMPLES[name], sample(name), certify=True)
    assert again.certified == pytest.approx(stored["certified"], abs=1e-8)
    assert codegen.verify(sample(name), tolerance=1e-2).verdict == "confirmed"


@pytest.mark.parametrize("change", [pytest.param("bound", marks=pytest.mark.slow), "time"])
def test_the_checker_confirms_no_false_bound_for_solid_cells(change):
    stored = json.loads(sample("solid-3").read_text(encoding="utf-8"))
    stored |= {"certified": 0.5 * SADDLE, "certified_lower": None}
    if change == "time":  # which would make every rate negative
        stored["metric"]["stops"] = [[-time, -1, 0] for time, _, _ in stored["metric"]["stops"]]
    expected = "refuted" if change == "bound" else "undecided"
    assert codegen.verify(stored).verdict == expected


@pytest.mark.parametrize("name", SAMPLES)
def test_exports_and_pictures(name, tmp_path):
    result, module = load_result(sample(name)), {}
    metric = result.metric
    exec(result.export("python"), module)
    points = metric.charts.points(
        metric.tree.section[metric.cells], metric.tree.centre[metric.cells]
    )
    assert module["P"](points[:9]) == pytest.approx(metric.matrices(points[:9]))
    assert "codegen verify" in result.export("latex")
    assert result.plot(tmp_path / "cover.png", panel="cover").axes[0].collections


@pytest.mark.slow
def test_a_population_that_spans_sixteen_decades():
    result = codegen.solve(CRAWLING, "exponent", certify=True)
    assert result.metric.charts.logarithmic[0] and result.to_dict()["format"] == 3
    assert (result.certified, result.invariant, result.status) == (0, "proved", "gap_reached")


@pytest.mark.slow
def test_a_relaxation_oscillator():
    result = codegen.solve("van_der_pol", "exponent", certify=True, parameters={"mu": 100})
    assert result.certified == result.certified_lower == 0 and result.invariant == "proved"


@pytest.mark.slow
def test_an_equilibrium_on_the_attractor_gets_solid_cells_that_trap():
    result = codegen.solve("rucklidge", "exponent", certify=True, family="cells", gap=0.01)
    saddle = (math.sqrt(4 + 4 * 6.7) - 2) / 2
    assert result.certified_lower <= saddle <= result.certified <= saddle + 0.01
    assert (result.invariant, result.enters) == ("proved", "proved")
    assert "solid, since the equilibrium at x = 0, y = 0, z = 0 is on the" in result.summary()
    again = codegen.solve("rucklidge", "exponent", certify=True, start=result, gap=0.002)
    assert again.invariant == "proved" and again.certified <= saddle + 0.002
