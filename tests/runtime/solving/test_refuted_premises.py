"""A premise that is refuted on an attractor's K is refused, and never becomes an assumption."""

import math

import pytest
from sympy import Heaviside, cos, pi, sin

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime import InputError
from runtime.solving import task
from tests.awkward import ADLER, HIDDEN_FORCING, a, t, x, y

CIRCLE_MAP = Map({x: x + 2.4 + sin(x) / 3}, domain=Attractor({x: 1}, periodic={x: (0, 6.283)}))
# The unit circle is a stable cycle. The rule jumps on the circle of radius a.
_PULL = 1 - x**2 - y**2 + Heaviside(a**2 - (x - 0.1) ** 2 - y**2)
RING = Flow(
    {x: _PULL * x - y, y: _PULL * y + x}, parameters={a: 0.3}, domain=Attractor({x: 2, y: 0})
)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (ADLER, r"jumps by 0\.0031.*stands for 2\*pi"),
        (CIRCLE_MAP, r"not periodic in x.*stands for 2\*pi"),
        (HIDDEN_FORCING, "not periodic in t"),
    ],
)
def test_a_wrong_turn_or_period_is_refused(system, message):
    solver = codegen.load(system)
    with pytest.raises(InputError, match=message):
        solver.check()
    with pytest.raises(InputError, match=message):
        solver.solve("exponent", certify=True)


@pytest.mark.slow
def test_the_proof_refuses_a_wrong_turn_by_itself(monkeypatch):
    monkeypatch.setattr(task, "require_regular_near", lambda *_: None)
    with pytest.raises(InputError, match="not periodic in x"):
        codegen.solve(ADLER, "exponent", certify=True, family="cells", gap=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("system", "parameters", "exact"),
    [
        (ADLER, {"turn": 2 * math.pi}, -0.4293811),
        (HIDDEN_FORCING, {"period": 8 / 3}, -1),
    ],
)
def test_the_right_turn_or_period_is_proven(system, parameters, exact):
    result = codegen.solve(system, "exponent", parameters=parameters, certify=True)
    assert result.certified_lower - 1e-7 <= exact <= result.certified + 1e-7 <= exact + 1.1e-3
    assert (result.assumptions, result.invariant, result.enters) == ([], "proved", "proved")


def test_a_period_that_is_off_in_its_tenth_digit_is_refuted():
    system = Flow({x: cos(t) - x}, domain=Box({x: (-2, 2)}), time=t, period=6.2831853072)
    with pytest.raises(InputError, match=r"not periodic in t.*stands for 2\*pi"):
        codegen.load(system).check()


def test_a_period_that_only_rounding_has_moved_is_not():
    system = Flow(
        {x: cos(0.7 * t) - x}, domain=Box({x: (-2, 2)}), time=t, period=float(2 * pi) / 0.7
    )
    assert codegen.load(system).check().invariant == "proved"


@pytest.mark.slow
def test_a_jump_that_the_cycle_goes_round_is_passed_over():
    result = codegen.solve(RING, "dimension", certify=True)
    assert (result.certified_lower, result.certified) == (1, pytest.approx(1))
    assert (result.family, result.assumptions) == ("cells", [])


@pytest.mark.slow
def test_a_jump_that_the_cycle_crosses_is_refused():
    with pytest.raises(InputError, match="discontinuous"):
        codegen.solve(RING, "dimension", parameters={"a": 1.15}, certify=True)
