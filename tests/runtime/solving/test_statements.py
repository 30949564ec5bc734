"""A result says no more than is known."""

from dataclasses import replace

import pytest

import codegen
from codegen import Box, Map
from runtime import NumericalError, load_result
from runtime.proof.smooth.branch import BranchAndBound
from runtime.solving import analysis
from tests.reference import x


@pytest.mark.parametrize("words", [["--iterations", "0"], ["--gap", "1"]])
def test_a_proof_below_a_point_is_an_internal_error(cli, monkeypatch, words):
    run = BranchAndBound.run

    def lowered(self, *arguments):
        run(self, *arguments)
        self.bound = min(self.bound, self.peak.value - 1e-4)

    monkeypatch.setattr(BranchAndBound, "run", lowered)
    outcome = cli("solve", "henon", "--certify", "--json", "--output", "h.json", *words)
    assert (outcome.status, outcome.json["certified"]) == (1, None)
    assert "Internal error" in outcome.err
    assert load_result("h.json").certified is None


def test_a_proof_below_an_orbit_is_an_internal_error(monkeypatch):
    lower_end = analysis.SystemAnalysis.lower_end

    def raised(self, bound, prove):
        orbit = lower_end(self, bound, False).orbit
        orbit = replace(orbit, exponents=orbit.exponents + 5)
        return analysis.LowerEnd(orbit, orbit.value(bound.problem.quantity))

    monkeypatch.setattr(analysis.SystemAnalysis, "lower_end", raised)
    with pytest.raises(NumericalError, match="the orbit through") as caught:
        codegen.solve("henon", certify=True, iterations=0)
    assert caught.value.result.certified is None


def test_parameters_are_printed_in_full():
    result = codegen.solve("henon", parameters={"a": 1.39999999999996}, iterations=0)
    assert "a = 1.39999999999996," in result.summary()
    assert "a = 1.39999999999996$" in result.export("latex")


@pytest.mark.slow
@pytest.mark.parametrize("quantity", ["exponent", "dimension"])
def test_a_domain_without_orbits_says_so_first(quantity):
    result = codegen.solve(Map({x: x / 2 + 3}, domain=Box({x: (0, 1)})), quantity, certify=True)
    assert result.summary().startswith("No orbit was found that stays in the domain")
    assert "meets the lower bound" not in result.summary()
    assert (result.lower, result.typical) == (None, None)
    assert result.export("latex").index("No orbit") < result.export("latex").index("Consider")


def test_the_worst_orbit_is_told_from_a_typical_one():
    result = codegen.solve("logistic", "exponent", parameters={"mu": 2.5})
    assert result.typical["value"] == pytest.approx(-0.693147, abs=1e-6)
    assert "-0.6931  (estimate along one long orbit; the bounds are for the worst" in repr(result)


def test_a_wide_bracket_suggests_auto():
    assert "--family auto" in codegen.solve("henon", iterations=0).summary()
