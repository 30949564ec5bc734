"""Enclosures of flows, against closed forms and mpmath."""

import mpmath
import numpy as np
import pytest
import sympy

from codegen import Box
from runtime.proof.integration import BoxFlow
from tests.solutions import ROSSLER, Solutions, dynamics_of, random_rule, t, within, x, y


def flowed(flow, centre, radius, span, start=None):
    centre, span = np.array([centre], dtype=float), np.array([span], dtype=float)
    starts = None if start is None else (np.array([start]),) * 2
    return flow((centre - radius, centre + radius), (span, span), starts)


def width(corners):
    return (corners[1] - corners[0]).max()


@pytest.fixture(scope="module")
def rossler():
    return BoxFlow(dynamics_of(ROSSLER, reach=12))


@pytest.fixture(scope="module")
def square():
    return BoxFlow(dynamics_of([x**2]))


def test_a_rotation_is_not_wrapped():
    out = flowed(BoxFlow(dynamics_of([-y, x])), [1, 0], 1e-3, 100.0)
    cosine, sine = mpmath.cos(100), mpmath.sin(100)
    assert out.ok[0] and within(out.state, np.array([cosine, sine]))
    assert within(out.derivative, np.array([[cosine, -sine], [sine, cosine]]))
    assert width(out.state) < 1.01 * 2e-3 * float(abs(cosine) + abs(sine))


@pytest.mark.parametrize("radius", [0.0, 2.0**-20, 2.0**-7])
def test_a_closed_form_is_held_closely(square, radius):
    out = flowed(square, [0.5], radius, 1.5)
    ends = [mpmath.mpf(0.5 + sign * radius) for sign in (-1, 1)]
    for start in ends:
        growth = 1 / (1 - 1.5 * start)
        assert within(out.state, start * growth) and within(out.derivative, growth**2)
        assert within(out.volume, 2 * mpmath.log(growth))
    assert out.ok[0] and width(out.state) < 1.2 * 32 * radius + 1e-11


def test_an_interval_of_spans_is_held_whole(square):
    out = square((np.array([[0.5]]),) * 2, (np.array([0.999]), np.array([1.001])))
    assert out.ok[0] and width(out.state) < 2.1e-3
    for span in (0.999, 1.001):
        growth = 1 / (1 - mpmath.mpf(span) / 2)
        assert within(out.state, growth / 2) and within(out.derivative, growth**2)


def test_blowing_up_fails_only_its_own_lane(square):
    starts, spans = np.array([[1.0], [0.25], [np.nan]]), np.full(3, 1.5)
    assert square((starts, starts), (spans, spans)).ok.tolist() == [False, True, False]


def test_leaving_where_the_rule_is_real_fails():
    flow = BoxFlow(dynamics_of([-1 + 0 * x, sympy.log(x)], domain=Box({x: (1, 2), y: (0, 1)})))
    assert flowed(flow, [1, 0], 0.0, 0.9).ok[0] and not flowed(flow, [1, 0], 0.0, 1.1).ok[0]


@pytest.mark.parametrize("radius", [0.0, 2.0**-10])
def test_a_kink_is_crossed(radius):
    """x′ = 1 + |x| from a < 0 reaches 0 at the time ln(1 - a), and is then eˢ - 1."""
    out = flowed(BoxFlow(dynamics_of([1 + abs(x)])), [-1], radius, 1.5)
    for start in (mpmath.mpf(-1) - radius, mpmath.mpf(-1) + radius):
        assert within(out.state, mpmath.exp(1.5) / (1 - start) - 1)
        assert within(out.derivative, mpmath.exp(1.5) / (1 - start) ** 2)
    assert out.ok[0] and width(out.derivative) < 20 * radius + 1e-6


def test_rosslers_orbit_closes_with_its_published_multiplier(rossler):
    start, period = [0, -8.3809417428298, 0.029590060630665], 5.881088455554
    out = flowed(rossler, start, 0.0, period)
    assert out.ok[0] and abs(out.state[0] - start).max() < 1e-10 and width(out.derivative) < 1e-9
    assert np.linalg.eigvals(out.derivative[0][0]).real.min() == pytest.approx(
        -2.403953527, abs=1e-8
    )
    state, derivative, volume = Solutions(ROSSLER)(start, period)
    assert within(out.state, state) and within(out.derivative, derivative)
    assert within(out.volume, volume)


def test_the_path_holds_the_whole_way(rossler):
    out, state, solutions = (
        flowed(rossler, [0, -8, 0.03], 1e-3, 4.0),
        [1e-3, -8, 0.03],
        Solutions(ROSSLER),
    )
    for _ in range(40):
        state = solutions(state, 0.1)[0]
        assert any(within(out.path, state, step) for step in range(len(out.owner)))


def test_a_lane_does_not_depend_on_its_batch(rossler):
    centres, spans = np.random.default_rng(0).uniform(-3, 3, (37, 3)), np.linspace(0.1, 2, 37)
    together = rossler((centres - 1e-4, centres + 1e-4), (spans, spans))
    alone = flowed(rossler, centres[35], 1e-4, spans[35])
    assert np.array_equal(alone.derivative[0][0], together.derivative[0][35])


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 18))]
)
def test_random_systems_agree_with_mpmath(seed):
    random, n, forced = np.random.default_rng(seed), 1 + seed % 3, seed % 2
    rule = random_rule(random, n, forced)
    options = {"time": t, "period": 2 * sympy.pi} if any(f.has(t) for f in rule) else {}
    flow, solutions = BoxFlow(dynamics_of(rule, **options)), Solutions(rule)
    centre = random.integers(-64, 64, n) / 128
    for radius in (0.0, 2.0**-16, 2.0**-7):
        out = flowed(flow, centre, radius, 0.75, 1.25)
        corner = centre + radius * random.choice([-1, 1], n)
        state, derivative, volume = solutions(corner, 0.75, 1.25)
        assert out.ok[0] and width(out.state) < 20 * radius + 1e-11
        assert within(out.state, state) and within(out.derivative, derivative)
        assert within(out.volume, volume)


@pytest.mark.parametrize(
    "rule",
    [
        [y, -(x**3.0) - x / (1 - sympy.exp(-x))],
        [sympy.sin(y) / y, sympy.cbrt(x + 3) - 2**y],
        [sympy.sec(y / 2), sympy.atan2(x, y + 3) + sympy.sech(x)],
    ],
    ids=str,
)
def test_rules_that_the_compiler_rewrites_agree_with_mpmath(rule):
    """The first two pass where their quotients are 0/0."""
    start = [-0.25, 0.875] if rule[0] == y else [0.5, -0.125]
    out = flowed(BoxFlow(dynamics_of(rule)), start, 0.0, 0.75)
    state, derivative, _ = Solutions(rule)(start, 0.75)
    assert out.ok[0] and width(out.derivative) < 1e-9
    assert within(out.state, state) and within(out.derivative, derivative)


def test_a_parameter_holds_its_decimal_and_may_be_a_whole_power():
    a, n = sympy.symbols("a n")
    out = flowed(BoxFlow(dynamics_of([-a * x**n], parameters={a: 0.1, n: 3})), [-1], 0.0, 15.0)
    assert out.ok[0] and within(out.state, -0.5) and within(out.derivative, 0.125)


def test_forcing_that_is_written_for_one_period_starts_again():
    """t (1 - t) has the integral 1/6 over each period, and a kink at the seam."""
    flow = BoxFlow(dynamics_of([sympy.Mod(t, 1) * (1 - sympy.Mod(t, 1))], time=t, period=1))
    out = flowed(flow, [0], 0.0, 3.0, 0.25)
    assert out.ok[0] and within(out.state, 0.5) and width(out.state) < 1e-4
