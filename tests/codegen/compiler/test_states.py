"""States as people write them, and refusals that name their cause."""

import pytest
import sympy
from sympy import Function, IndexedBase, Matrix, cos, pi, sin, sqrt
from sympy.physics.mechanics import dynamicsymbols

import codegen
from codegen import Attractor, Box, Flow, Map
from runtime.errors import InputError
from tests.differential.uncompiled import evaluate_uncompiled
from tests.reference import cube, t, x, y

q, u = dynamicsymbols("q u")
s, k, n = IndexedBase("s"), IndexedBase("k"), sympy.Symbol("n", integer=True)


def test_functions_of_time():
    domain = Box({q: (-pi, pi), u: (-3, 3)}, periodic=[q])
    system = Flow({q: u, u: -sin(q) - u / 2}, domain=domain, degree=0, name="my pendulum")
    result = codegen.solve(system, "exponent", certify=True)
    assert result.lower == pytest.approx(0.7807764064)
    assert result.lower <= result.certified
    assert (result.system, result.equations.coordinates) == ("my pendulum", ["q", "u"])
    assert "pendulum" in result.export("latex")


@pytest.mark.parametrize(
    ("rule", "text"),
    [
        ({q: q.diff(t), q.diff(t): -q}, ('Symbol("q\'")', "-q")),
        ({q.diff(t): u, u.diff(t): -q}, ("u", "-q")),
        ({q: u, u: -sympy.Derivative(q**4 / 4, q)}, ("u", "-q**3")),
    ],
)
def test_derivatives(rule, text):
    states = [q, q.diff(t) if q.diff(t) in rule.values() else u]
    system = Flow(rule, domain=Attractor(dict.fromkeys(states, 1)))
    assert codegen.load(system).DESCRIPTION.rule == text


def test_indexed_states_and_parameters():
    """The trace of Lorenz's 1996 model is constant."""
    rule = {s[i]: (s[(i + 1) % 5] - s[i - 2 + 5 * (i < 2)]) * s[(i - 1) % 5] for i in range(5)}
    rule = {state: rate - k[0] * state + 8 for state, rate in rule.items()}
    system = Flow(rule, parameters={k[0]: 1}, domain=Box(dict.fromkeys(rule, (-10, 14))), degree=0)
    dynamics = codegen.load(system).solver.dynamics({k[0]: 2})
    assert dynamics.description.coordinates == tuple(f"s[{i}]" for i in range(5))
    assert dynamics.written.is_equilibrium([4] * 5)
    assert not dynamics.written.is_equilibrium([8] * 5)


def test_a_sum_over_indexed_states():
    rule = {s[0]: sympy.Sum((n + 1) * s[n], (n, 0, 1)), s[1]: 2 * s[0] + s[1]}
    result = evaluate_uncompiled(Flow(rule, domain=cube(*rule), degree=0))
    assert result.certified == pytest.approx(3)


@pytest.mark.parametrize(
    ("system", "message"),
    [
        (Flow({x: -x, sympy.I: x}, domain=cube(x)), "key I is SymPy's own I"),
        (Flow({x: -x}, parameters={sympy.beta: 1}, domain=cube(x)), "SymPy's own beta"),
        (Flow({"x": -x}, domain=cube(x)), "key 'x' is a string"),
        (Flow(Matrix([y, -x]), domain=cube(x, y)), r"For a Matrix, write dict\(zip\("),
        (Flow({q: -Function("q")(t - 1)}, domain=cube(q)), "Delays are not supported"),
        (Flow({x: -Function("x")(t - 1)}, domain=cube(x)), "Delays are not supported"),
        (Map({s[n]: s[n - 1]}, domain=cube(s[n])), "Delays are not supported"),
        (Flow({s[0]: s[-1]}, domain=cube(s[0])), r"s\[-1\], which is neither a state nor"),
        (Flow({q: q.diff(t, 2)}, domain=cube(q)), "derivative .* is not a state"),
        (Flow({x: cos(t) + cos(sqrt(2) * t)}, time=t, period=2 * pi, domain=cube(x)), "u: w1"),
        (Flow({x: cos(t)}, time=t, period=(1, 2), domain=cube(x)), "two frequencies"),
        (Flow({x: -x}, domain=cube(x), name="two\nlines"), "name must be a line of text"),
    ],
)
def test_refusals_name_the_cause(system, message):
    with pytest.raises(InputError, match=message):
        codegen.load(system).check()
