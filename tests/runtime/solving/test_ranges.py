"""One bound for a box of parameters, against closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
import sympy

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime import InputError, load_result
from runtime.solving.ranges import run
from tests.conftest import ROOT
from tests.systems import HENON, LOGISTIC, VAN_DER_POL, a, x, y

SAMPLE = ROOT / "tests" / "formats" / "ranges-3.json"
CHAOTIC = {"parameters": {"a": (3.7, 3.99)}, "gap": 0.02}
b, c, d, t = sympy.symbols("b c d t")


@pytest.fixture(scope="module")
def logistic():
    return codegen.solve(LOGISTIC, "exponent", **CHAOTIC)


def test_each_piece_brackets_the_fixed_point_at_all_its_values(logistic):
    """Its multiplier is 2 - a, and no orbit is worse."""
    ends = [piece["parameters"]["a"] for piece in logistic.pieces]
    assert [low for low, _ in ends] + [3.99] == [3.7] + [high for _, high in ends]
    for piece, (low, high) in zip(logistic.pieces, ends, strict=True):
        assert piece["certified"] >= math.log(high - 2) and piece["invariant"] == "proved"
        assert (piece["certified_lower"] or 0) <= math.log(low - 2)
    assert logistic.certified == max(piece["certified"] for piece in logistic.pieces)
    assert logistic.orbit["parameters"] == {"a": 3.99}
    assert logistic.certified_lower == pytest.approx(math.log(1.99), abs=1e-12)
    assert (logistic.status, logistic.invariant) == ("gap_reached", "proved")


def test_only_the_pieces_near_the_maximum_are_narrow(logistic):
    widths = [np.ptp(piece["parameters"]["a"]) for piece in logistic.pieces]
    assert widths[0] > 1.9 * widths[-1]


def test_it_is_saved_rechecked_and_verified(logistic, tmp_path):
    logistic.save(path := tmp_path / "range.json")
    assert load_result(path).to_dict() == logistic.to_dict()
    assert json.loads(path.read_text())["format"] == 3
    again = codegen.evaluate(LOGISTIC, path, certify=True)
    assert again.certified == pytest.approx(logistic.certified, abs=1e-8)
    assert again.certified_lower == pytest.approx(logistic.certified_lower, abs=1e-12)
    assert codegen.verify(path).verdict == "confirmed"


def test_the_stored_sample_opens_whole_and_is_proved_again():
    stored = json.loads(SAMPLE.read_text(encoding="utf-8"))
    assert stored.items() <= load_result(SAMPLE).to_dict().items()
    again = codegen.evaluate(LOGISTIC, SAMPLE, certify=True)
    assert again.certified == pytest.approx(stored["certified"], abs=1e-8)


def test_the_checker_confirms_no_more_than_the_pieces_show():
    stored = json.loads(SAMPLE.read_text(encoding="utf-8"))
    *others, last = stored["pieces"]
    assert codegen.verify(stored | {"certified": 0.68}).verdict == "refuted"
    with pytest.raises(InputError, match="do not fill"):
        codegen.verify(stored | {"pieces": others})
    wider = last | {"parameters": {"a": [last["parameters"]["a"][0], 4.01]}}
    edited = stored | {"parameters": {"a": [3.7, 4.01]}, "pieces": [*others, wider]}
    assert codegen.verify(edited, time_limit=20).verdict != "confirmed"
    higher = last | {"certified_lower": math.log(np.mean(last["parameters"]["a"]) - 2)}
    assert codegen.verify(stored | {"pieces": [*others, higher]}).verdict != "confirmed"


def test_a_piece_gives_the_metric_for_a_value_or_a_narrower_range(logistic):
    single = codegen.evaluate(LOGISTIC, logistic, parameters={"a": 3.8}, certify=True)
    part = codegen.evaluate(LOGISTIC, logistic, parameters={"a": "3.75:3.8"}, certify=True)
    assert single.pieces is None and part.parameters == {"a": [3.75, 3.8]}
    assert math.log(1.8) <= single.certified <= part.certified < logistic.certified


def test_what_is_said_and_drawn(logistic):
    assert "for every value in the range" in logistic.summary()
    assert r"$a \in [3.7,\allowbreak 3.99]$" in logistic.export("latex")
    assert "For $a = 3.99$, on a fixed point" in logistic.export("latex")
    with pytest.raises(InputError, match="a metric for each piece"):
        logistic.export("python")
    band, diagram = logistic.plot().get_axes()
    along, typical = band.lines[-1].get_data()
    assert typical[abs(along - 3.84).argmin()] < 0 < typical[-1] < logistic.certified
    along, iterates = diagram.lines[0].get_data()
    assert len(set(iterates[along == along[abs(along - 3.835).argmin()]].round(6))) == 3


@pytest.mark.slow
def test_past_a_crisis_the_pieces_are_named_and_no_bound_is_claimed(cli, write_system):
    name = write_system("Map({x: a * x * (1 - x)}, parameters={a: 3}, domain=Attractor({x: 0.3}))")
    outcome = cli("solve", name, "--set", "a=3.9:4.1", "--gap", "0.2", "--output", "r.json")
    result = load_result("r.json")
    assert (outcome.status, result.certified, result.invariant != "proved") == (3, None, True)
    assert [piece["parameters"] for piece in result.pieces if piece["reason"]] == [{"a": [4, 4.1]}]
    assert "none for the whole range" in outcome.out and "escapes" in outcome.out
    proven = [piece["parameters"]["a"] for piece in result.pieces if piece["certified"]]
    assert proven[0][0] == 3.9 and 3.99 < proven[-1][1] <= 4
    assert "No bound is claimed for" in result.export("latex")
    assert cli("plot", "r.json", "--output", "r.png").status == 0


def test_an_interrupted_run_resumes(logistic, workspace, monkeypatch):
    prove, jobs = run.PieceProver.__call__, []

    def counted(self, job):
        jobs.append(job.ranges)
        if len(jobs) == 4:
            raise KeyboardInterrupt
        return prove(self, job)

    monkeypatch.setattr(run.PieceProver, "__call__", counted)
    stopped = codegen.solve(LOGISTIC, "exponent", checkpoint="c.json", **CHAOTIC)
    resumed = codegen.solve(LOGISTIC, "exponent", checkpoint="c.json", resume=True, **CHAOTIC)
    assert (stopped.status, resumed.status) == ("interrupted", "gap_reached")
    assert resumed.certified == pytest.approx(logistic.certified, abs=0.01)
    kept = [piece.ranges for piece in stopped.read_pieces() if piece.certified is not None]
    assert kept and not any(ranges in kept for ranges in jobs[4:])
    assert load_result(Path("c.json")).certified == resumed.certified


@pytest.mark.parametrize("family", ["conformal", "matrix", "cells"])
def test_each_family_on_a_given_domain(family):
    """The fixed point 0 has the multipliers a and b, and is the worst orbit."""
    rule = {x: a * sympy.sin(x) + y / 4, y: b * y}
    system = Map(rule, parameters={a: 1, b: 1}, domain=Box({x: (-3, 3), y: (-1, 1)}), degree=2)
    ranges = {"a": (1.2, 1.5), "b": (0.2, 0.4)}
    result = codegen.solve(system, "exponent", parameters=ranges, family=family, gap=0.05)
    assert result.certified_lower <= math.log(1.5) <= result.certified
    assert (result.status, result.invariant) == ("gap_reached", "proved")
    assert {piece["family"] for piece in result.pieces} == {family}


@pytest.mark.slow
def test_a_forced_flow():
    """Its equilibrium 0 has the exponent a."""
    rule = {x: (a + sympy.cos(t)) * x - x**3}
    system = Flow(rule, parameters={a: 1}, time=t, period=2 * sympy.pi, domain=Box({x: (-2, 2)}))
    result = codegen.solve(system, "exponent", parameters={"a": (0.5, 1)}, family="auto", gap=0.02)
    assert 1 - 1e-6 < result.certified_lower <= 1 <= result.certified < 1.02
    assert codegen.verify(result).verdict == "confirmed"


@pytest.mark.slow
def test_a_relaxation_cycle_whose_period_moves_with_its_parameter():
    result = codegen.solve("fitzhugh_nagumo", "exponent", parameters={"current": (0.49, 0.51)})
    assert (result.certified, result.invariant) == (0, "proved") and len(result.pieces) <= 4


@pytest.mark.slow
def test_a_range_across_a_hopf_bifurcation():
    result = codegen.solve(VAN_DER_POL, "exponent", parameters={"a": (-0.5, 0.5)}, gap=2)
    assert 0 <= result.certified <= 2 and result.invariant == "proved"


@pytest.mark.slow
def test_henon_meets_its_closed_form():
    ranges = {"a": (1.39, 1.41)}
    result = codegen.solve(HENON, parameters=ranges, gap=2e-3)
    fixed = (-0.7 + math.sqrt(0.49 + 4 * 1.41)) / 2
    exact = math.log2(fixed + math.sqrt(fixed**2 + 0.3))
    assert result.certified_lower <= exact <= result.certified <= exact + 2e-3


@pytest.mark.slow
def test_a_smooth_metric_for_three_ranges_is_verified():
    ranges = {"sigma": (9.9, 10.1), "rho": (27.5, 28.5), "beta": (2.6, 2.7)}
    result = codegen.solve("lorenz", "dimension", parameters=ranges, gap=1e-3)
    sigma, rho, beta = np.meshgrid(*(np.linspace(*ends, 9) for ends in ranges.values()))
    root = np.sqrt((sigma - 1) ** 2 + 4 * sigma * rho)
    exact = (3 - 2 * (sigma + beta + 1) / (sigma + 1 + root)).max()
    assert result.certified_lower <= exact <= result.certified <= exact + 1e-3
    assert codegen.verify(result).verdict == "confirmed"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"a": "2:1"}, "Write a=1.0:2.0"),
        ({"a": (1, math.inf)}, "finite"),
        ({"a": "1:2:3"}, "range"),
        (dict.fromkeys("abcd", (1, 2)), "at most 3"),
        ({"a": (-1, 1.5)}, r"a = "),
    ],
)
def test_a_bad_range_is_refused(given, message):
    rule = {x: b * c * d * x / (a + x**2)}
    system = Map(rule, parameters=dict.fromkeys((a, b, c, d), 1), domain=Box({x: (-1, 1)}))
    with pytest.raises(InputError, match=message):
        codegen.solve(system, parameters=given)


def test_a_premise_that_fails_at_one_value_inside_the_range_is_found():
    system = Map({x: x / (a - 0.3) ** 2}, parameters={a: 1}, domain=Attractor({x: 0.5}))
    with pytest.raises(InputError, match=r"a = 0\.(3|29)"):
        codegen.solve(system, parameters={"a": (-2, 2)})
