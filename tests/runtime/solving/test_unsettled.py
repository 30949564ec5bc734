"""An attractor's upper bound is for a set that its orbit stays in, or there is none."""

import json
import math

import numpy as np
import pytest

import codegen
from codegen import Attractor, Flow, Map
from runtime import InputError, load_result
from runtime.search.refinement import initial
from tests.awkward import FIRST_PHASES, GHOST, LOCKING, a, x, y, z
from tests.conftest import ROOT
from tests.systems import LOGISTIC

SLOW_PASSAGE = "Map({x: a*x*(1 - x), a: a + 1e-11*(3.9 - a)}, domain=Attractor({x: 0.3, a: 2.5}))"


def test_a_slow_passage_is_followed_to_its_end():
    result = codegen.solve(GHOST, certify=True, time_limit=3600)
    # At a = 3.9 the fixed point has the multiplier -1.9.
    assert result.certified_lower <= math.log2(1.9) <= result.certified < math.log2(1.9) + 1e-3
    assert result.typical["value"] == pytest.approx(0.715, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"family": "conformal"}])
def test_one_that_is_too_slow_gets_no_bound(options):
    result = codegen.solve(GHOST, parameters={"r": 1e-16}, certify=True, **options)
    assert (result.status, result.certified, result.lower) == ("unsettled", None, None)
    assert result.summary().startswith("The orbit has not settled: x, a are still drifting")
    assert "has not settled" in result.export("latex").partition("Consider")[0]


@pytest.mark.slow
def test_the_command_says_so_first_and_exits_with_3(cli, write_system):
    outcome = cli("solve", write_system(SLOW_PASSAGE), "--certify", "--output", "r.json")
    assert (outcome.status, outcome.out[:25]) == (3, "The orbit has not settled")
    with open("r.json") as stream:
        assert json.load(stream)["format"] == 3
    assert "has not settled" in cli("check", "mine").out


def test_the_sample_of_format_3():
    result = load_result(ROOT / "tests/formats/unsettled-3.json")
    assert (result.status, result.certified, result.enters) == ("unsettled", None, "computed")
    assert result.summary().startswith("The orbit has not settled")


def test_an_orbit_that_creeps_to_a_neutral_point_is_trapped_with_it():
    result = codegen.solve(LOGISTIC, "exponent", parameters={"a": 3}, certify=True)
    assert -1e-9 < result.certified_lower <= 0 <= result.certified <= 1e-3
    assert (result.invariant, result.enters) == ("proved", "proved")


@pytest.mark.slow
def test_an_intermittent_orbit_is_bounded_with_its_bursts():
    result = codegen.solve(LOGISTIC, parameters={"a": 3.8284271247}, certify=True)
    assert math.log2(3.8284271247 - 2) <= result.certified < 0.8717


@pytest.mark.slow
def test_a_heteroclinic_cycle_has_not_settled():
    """May and Leonard's: a state underflows to zero, and the orbit then stays on a saddle."""
    rule = {u: u * (1 - u - 0.6 * v - 1.8 * w) for u, v, w in ((x, y, z), (y, z, x), (z, x, y))}
    system = Flow(rule, domain=Attractor({x: 0.3, y: 0.2, z: 0.1}))
    assert "has not settled" in str(codegen.load(system).check())


@pytest.fixture
def no_cover_traps(monkeypatch):
    def none_found(*_):
        yield

    monkeypatch.setattr(initial, "trapping_cover", none_found)
    monkeypatch.setattr(initial, "wide_trapping_cover", none_found)


def test_a_wide_set_that_traps_beats_a_narrow_one_that_does_not(no_cover_traps):
    options = {"parameters": {"a": 3.2}, "certify": True, "iterations": 3}
    narrow = codegen.solve(LOGISTIC, "exponent", family="cells", **options)
    wide = codegen.load(LOGISTIC).solve("exponent", **options)
    assert (narrow.invariant != "proved", narrow.enters, wide.invariant) == (
        True,
        "computed",
        "proved",
    )
    # The interval around both points of the cycle holds the fixed point between them.
    assert narrow.certified < 0 < math.log(1.2) <= wide.certified
    assert wide.outlying_orbit["exponents"] == pytest.approx([math.log(1.2)])


@pytest.mark.slow
def test_cells_that_do_not_trap_hold_a_far_longer_orbit(no_cover_traps):
    result = codegen.solve("tinkerbell", "exponent", family="cells", iterations=0)
    solver = codegen.load("tinkerbell").solver
    points = solver.trajectory(duration=2000).states[1000:] + 1e-9
    dynamics, visited = solver.unchecked(), []
    for _ in range(3000):
        visited.append(points := dynamics.advance(points)[0])
    states = np.concatenate(visited)
    metric = result.metric
    u = (states - metric.charts.origin) / np.diag(metric.charts.axes[0])
    assert (metric.rows_at(np.zeros(len(u), dtype=int), u) >= 0).all()


def test_an_escape_after_a_long_transient_is_refused():
    system = Map({x: a * x * (1 - x)}, parameters={a: 4 + 1e-11}, domain=Attractor({x: 0.3}))
    with pytest.raises(InputError, match="escapes to infinity"):
        codegen.load(system).check()


def test_every_angle_that_escapes_is_named():
    with pytest.raises(InputError, match="If theta0, theta1, theta2 are angles"):
        codegen.load(Flow(LOCKING, domain=Attractor(FIRST_PHASES))).check()


def test_a_smooth_metric_on_a_cycle_has_a_region_that_holds_all_of_it():
    options = {"parameters": {"a": 3.3909}, "family": "conformal", "iterations": 2}
    result = codegen.solve(LOGISTIC, "exponent", certify=True, **options)
    assert result.certified >= math.log(abs(4 + 2 * 3.3909 - 3.3909**2)) / 2
