"""Formulas are read safely, and a rule counts as continuous only if it is."""

import pytest

import codegen
from runtime.errors import InputError


def result(rule, kind="map", ends=("-1", "1"), periodic=False, period=None, certified=50.0):
    """For the Euclidean metric in one state."""
    forced = period is not None
    equations = {"kind": kind, "rule": [rule], "domain": "box"}
    equations |= {
        "coordinates": ["x", "t"][: 1 + forced],
        "periodic": [periodic, True][: 1 + forced],
    }
    equations |= {"domain_numbers": [*ends, *[period] * forced]}
    unit = "nats per iteration" if kind == "map" else "nats per unit time"
    document = {"format": 1, "quantity": "exponent", "k": 1, "unit": unit, "steps": 1}
    document |= {"parameters": {"a": 0.3}, "certified": certified, "metric": {"p": [[1]]}}
    return document | {"equations": equations}


CIRCLE = {"ends": ("0", "1"), "periodic": True}
FORCED = {"kind": "flow", "period": "2"}


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("Max(x, a, -2*x) - Abs(x - a)", {}),
        ("x*Heaviside(x) + (x - a)*sign(x - a)", {}),
        ("Piecewise((0, x < 0), (x/a, x < a), (1, True))", {}),
        ("Piecewise((a - x**2, x**2 < a), (0, True))", {}),
        ("Piecewise((x, a > 0.3), (sign(x - 2), True))", {}),
        ("Mod(x + x**2, 1)", CIRCLE),
        ("x*(1 - x)*sign(x)", CIRCLE),
        ("2*x + a*sin(6.283185307179586*x)", CIRCLE),
        ("x*(1 - x)", CIRCLE | {"kind": "flow"}),
        ("Abs(Mod(t, 2) - 1) - x", FORCED),
        ("Piecewise((Mod(t, 2), Mod(t, 2) < 1), (2 - Mod(t, 2), True)) - x", FORCED),
        ("cos(t/a) - x", FORCED | {"period": "2*pi*a"}),
    ],
)
def test_a_regular_rule(rule, options):
    assert codegen.verify(result(rule, **options)).verdict == "confirmed"


@pytest.mark.parametrize(
    ("rule", "options"),
    [
        ("x + 1e-12*sign(x - a)", {}),
        ("Piecewise((1, Eq(x, a)), (x, True))", {}),
        ("sign(x)*Heaviside(2*x, 0)", {}),
        ("Piecewise((x, x < a), (a + 1e-9, True))", {}),
        ("sqrt(x + a)", {}),
        ("1/(x - a)", {}),
        ("Mod(3*x, 1)", {}),
        ("1.5*x", CIRCLE),
        ("(1 - x)*sign(x)", CIRCLE | {"kind": "flow"}),
        ("sin(6.28*x)", CIRCLE | {"kind": "flow"}),
        ("Mod(t, 2) - x", FORCED),
        ("cos(3.14159*t) - x", FORCED),
    ],
)
def test_an_irregular_rule(rule, options):
    premises, bound = codegen.verify(result(rule, **options)).claims
    assert "confirmed" not in (premises.verdict, bound.verdict) and premises.point


def test_both_sides_of_a_kink_count():
    rule = "Piecewise((x/2, x < 1), (3*x - 5/2, True))"
    assert codegen.verify(result(rule, certified=1.1)).verdict == "confirmed"
    assert codegen.verify(result(rule, certified=1.0)).verdict == "undecided"


@pytest.mark.parametrize(
    "rule", ["x.real", "[x][0]", "(lambda: x)()", "y", "x +", "9**9**9**9", "(" * 5000, "'x'"]
)
def test_a_text_that_is_no_formula(rule):
    with pytest.raises(InputError, match="no whole result"):
        codegen.verify(result(rule))


def test_a_call_is_never_executed(tmp_path):
    path = tmp_path / "made"
    found = codegen.verify(result(f"open({str(path)!r}, 'w')"))
    assert found.verdict == "undecided" and "'open'" in str(found) and not path.exists()


@pytest.mark.parametrize(("slope", "verdict"), [(0.9, "confirmed"), (1.1, "refuted")])
def test_a_polygon_that_is_not_convex(slope, verdict):
    """The slope in x is at most y. Only in the notch, beyond x = 1, would it be more."""
    document = result("x", certified=0.0)
    document["equations"] |= {"coordinates": ["x", "y"], "periodic": [False, False]}
    document["equations"] |= {"rule": [f"{slope}*x**2*y/4", "0"], "domain": "polygon"}
    corners = [(0, 0), (0, 2), (1, 2), (1, 1), (2, 1), (2, 0)]
    document["equations"]["domain_numbers"] = [str(x) for corner in corners for x in corner]
    document |= {"metric": {"p": [[1, 0], [0, 1e6]]}}
    assert codegen.verify(document).verdict == verdict
