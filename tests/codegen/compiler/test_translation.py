"""Rules with Mod, conditions, seams and removable 0/0, each with its right value."""

import math

import numpy as np
import pytest
import sympy
from sympy import (
    Abs,
    Eq,
    Heaviside,
    Max,
    Min,
    Mod,
    Ne,
    Piecewise,
    cos,
    exp,
    floor,
    pi,
    sign,
    sin,
)
from sympy.codegen.cfunctions import expm1, log1p

import codegen
from codegen import Box, Flow, Map
from runtime.intervals.models import HIGH, LOW, variables
from tests.differential.uncompiled import evaluate_uncompiled
from tests.reference import cube, t, x, y

a, b = sympy.symbols("a b")
CIRCLE = Box({x: (0, 1)}, periodic=[x])


def flow(rule, ends=(-1, 1), **options):
    return Flow({x: rule}, domain=Box({x: ends}), parameters={a: 0, b: 1}, degree=0, **options)


def circle_map(rule, domain=CIRCLE, **options):
    return Map({x: rule}, domain=domain, parameters={a: 0}, degree=0, **options)


def proven(system, **parameters):
    """With the identity metric: the greatest slope of a flow, or its logarithm for a map."""
    result = evaluate_uncompiled(system, parameters=parameters)
    assert result.value <= result.certified <= result.value + 1e-6
    return pytest.approx(result.certified, abs=2e-6), result.assumptions


def test_a_mod_inside_a_continuous_rule():
    u = Mod(x + pi, 2 * pi) - pi / 2
    rule = 5 * x + 20 * u * exp(-((u / 0.2) ** 2))
    assert proven(circle_map(rule, Box({x: (0, 2 * pi)}, periodic=[x])))[0] == math.log(25)


def test_a_mod_that_the_default_parameters_hide():
    system = Map({x: 2 * x - 1.5 * a * Mod(x, 1)}, parameters={a: 0}, domain=Box({x: (-2, 2)}))
    assert proven(system) == (math.log(2), [])
    with pytest.raises(ValueError, match="jumps by 1.5"):
        proven(system, a=1)


@pytest.mark.parametrize(
    ("system", "slope"),
    [
        (flow(Mod(x, 1) * (1 - Mod(x, 1)), (-2.5, 3)), 1),
        (flow(Piecewise((Mod(x, 2), Mod(x, 2) < 1), (2 - Mod(x, 2), True)) ** 2, (2.5, 6)), 2),
        (flow(x * Abs(Mod(t + 3, 2) - 1), time=t, period=2), 1),
    ],
)
def test_a_mod_of_a_state_or_of_the_time(system, slope):
    assert proven(system) == (slope, [])


DEAD = Max(x - 1, 0) + Min(x + 1, 0)
INNER = -x + 3 * x * (1 - x**2)


@pytest.mark.parametrize(
    "rule",
    [
        Piecewise((-x - DEAD, DEAD > 0), (-x - 2 * DEAD, DEAD < 0), (INNER, True)),
        Piecewise((INNER, Eq(DEAD, 0)), (-x, True)),
        INNER * (1 - sign(DEAD) ** 2) - x * sign(DEAD) ** 2,
        Piecewise((INNER, Eq((x + 1) ** 2, x**2 + 2 * x + 1)), (-x, True)),
    ],
)
def test_a_switch_that_is_zero_on_a_region(rule):
    assert proven(flow(rule, (-2, 2))) == (2, [])


@pytest.mark.parametrize(
    ("rule", "slopes"),
    [
        (Piecewise((-x, a > 0.3), (-2 * x, a < 0.3), (3 * x, True)), {0.3: 3, 0.4: -1, 0: -2}),
        (Piecewise((2 * x, a * x > 0), (-x, True)), {0: -1, 1: 2}),
        (Piecewise((x, 10 * a >= 1), (-x, True)) + x * floor(10 * a), {0.1: 2, 0.05: -1}),
        (-x + x * Mod(a * x, 1), {0: -1}),
        (x * floor(a) + x * Heaviside(a - 2), {2: 2.5, 1.99: 1}),
    ],
)
def test_conditions_on_parameters(rule, slopes):
    for value, slope in slopes.items():
        assert proven(flow(rule), a=value) == (slope, [])


@pytest.mark.parametrize("zero", [sin(x) ** 2 + cos(x) ** 2 - 1, sympy.asin(sin(x)) - x])
def test_a_switch_that_an_identity_makes_zero(zero):
    with pytest.raises(ValueError, match="by an identity"):
        proven(flow(Piecewise((-x, zero > 0), (-x, zero < 0), (x, True))))


def test_a_condition_that_only_rounding_decides():
    with pytest.raises(ValueError, match="only rounding decides"):
        proven(flow(Piecewise((2 * x, a + b > 0.3), (-x, True))), a=0.1, b=0.2)


def test_states_are_wrapped_between_steps():
    bump = sum(exp(-(((x - 0.6 - k) / 1e-3) ** 2)) for k in (-1, 0, 1))
    result = codegen.solve(circle_map(4 * x + bump / 2, steps=2), "exponent", certify=True)
    assert result.certified >= 5.964447672


@pytest.mark.parametrize(
    "rule",
    [
        x + x**2,
        (x + x**2) % 1,
        x + x**2 - floor(x + x**2),
        Piecewise((x + x**2, x + x**2 < 1), (x + x**2 - 1, True)),
        Piecewise((10 * x, x < 0), (x + x**2, True)),  # which is steep only off the turn
    ],
)
@pytest.mark.parametrize("steps", [1, 2])
def test_a_circle_map_written_for_one_turn(rule, steps):
    assert proven(circle_map(rule, steps=steps)) == (math.log(3), [])


def test_a_seam_is_one_point_with_both_slopes_and_a_tight_image():
    dynamics = codegen.load(circle_map((x + x**2) % 1)).solver.dynamics()
    boxes = variables(np.array([[0.0], [1.0], [-3.0]]), np.full((3, 1), 2.0**-20))
    unforced = np.zeros((1, 3), dtype=np.int8)
    (image,), (slope,), *_ = dynamics.kernels.enclose_rule(
        boxes, dynamics.enclosed_numbers, unforced
    )
    assert (image[:, HIGH] - image[:, LOW] < 1e-5).all()
    assert slope[:, [LOW, HIGH]] == pytest.approx(np.tile([1, 3], (3, 1)), abs=1e-5)


@pytest.mark.parametrize(
    ("rule", "slope"),
    [
        (sign(x) * Abs(x) ** 1.5, 1.5),
        (Heaviside(x) * x**1.5, 1.5),
        (Heaviside(x) * (1 - x) + Heaviside(-x) * (1 - 2 * x), -1),
        (Piecewise((-x, x < 0), (-2 * x, x > 0), (0, True)), -1),
    ],
)
def test_continuous_rules_made_of_jumps(rule, slope):
    assert proven(flow(rule)) == (slope, [])


RATE = x / (1 - exp(-x))


@pytest.mark.parametrize(
    "rate", [RATE, Piecewise((1 + x / 2, Abs(x) < 1e-6), (RATE, True))], ids=["bare", "guarded"]
)
def test_a_gating_rate(rate):
    system = Flow({x: 1 - x - rate}, domain=Box({x: (-3, 4)}))
    result = codegen.solve(system, "exponent", certify=True)
    assert -1.5 <= result.certified <= -1.5 + 1e-5
    assert len(result.assumptions) == (rate is not RATE)


@pytest.mark.parametrize(
    ("rule", "is_exact"),
    [
        (0.1 * (2 * x + 1) / (1 - exp(-(2 * x + 1) / 10)), True),
        (0.32 * (0.13 - x) / (exp((0.13 - x) / 0.4) - 1), False),  # SymPy rounds exp(0.325)
        ((x - a) / (1 - exp(-(x - a) / b)), True),
        ((x - a) / (1 - exp(-x)), True),
        (sympy.expand((x + 1) * x / (2**x - 1)), True),
        ((1 - cos(3 * x)) / x**2 + sympy.coth(x) - 1 / x, True),
        (x / sympy.tanh(x) + sympy.atan(2 * x) / x + (sympy.sqrt(2 + x) - sympy.sqrt(2)) / x, True),
        (log1p(x / 2) / x + x / expm1(x) + sympy.sinc(5 * x), True),
        (x**2 / (1 - exp(-(x**2))), True),
        (Piecewise((sin(3 * x) / x, Ne(x, 0)), (3, True)), True),
    ],
)
def test_removable_zeros_in_every_spelling(rule, is_exact):
    smooth = rule.args[0].expr if isinstance(rule, Piecewise) else rule
    slope = smooth.subs({a: 0, b: 1}).rewrite(sin).diff(x)
    points = np.linspace(-1, 1, 8000)
    greatest = sympy.lambdify(x, slope)(points[abs(points) > 1e-3]).max()
    bound, assumptions = proven(flow(rule))
    assert (greatest, not assumptions) == (bound, is_exact)


def test_a_zero_that_other_parameter_values_make_a_pole():
    with pytest.raises(ValueError, match="infinite at x = 0\\."):
        proven(flow((x - a) / (1 - exp(-x))), a=1e-9)


def test_a_removable_zero_along_a_line():
    system = Flow({x: sin(x - y) / (x - y), y: -y}, domain=cube(x, y), degree=0)
    dynamics = codegen.load(system).solver.dynamics()
    box = variables(np.array([[0.5, 0.5]]), np.full((1, 2), 2.0**-10))
    image, slopes, *_ = dynamics.kernels.enclose_rule(
        box, dynamics.enclosed_numbers, np.zeros((0, 1), "i1")
    )
    assert 1 - 1e-5 < image[0, 0, LOW] <= 1 <= image[0, 0, HIGH] < 1 + 1e-5
    assert slopes[0, 0, [LOW, HIGH]] == pytest.approx([-(2.0**-9) / 3, 2.0**-9 / 3], rel=1e-2)
