import math

import numpy as np
import pytest
import sympy

import codegen
from codegen import Attractor, Flow, Map
from runtime import InputError
from tests.codegen.compiler.right_hand_sides import FLOWS, MAPS, WEIGHTS

MODELS = {
    name: (kind, *model)
    for kind, own in ((Flow, FLOWS), (Map, MAPS))
    for name, model in own.items()
}


@pytest.mark.parametrize("name", MODELS)
def test_the_rule_has_the_functions_values(name):
    kind, function, start, keywords = MODELS[name]
    system = kind.from_function(function, start, **keywords)
    codegen.load(system)
    time = getattr(system, "time", None) or sympy.Dummy()
    rule = [formula.subs(system.parameters) for formula in system.rule.values()]
    rule = sympy.lambdify([time, *system.rule], rule, "math", dummify=True)
    for state in np.random.default_rng(1).normal(size=(10, len(system.rule))):
        given = state.copy() if np.ndim(start) else state[0]
        first = (given,) if kind is Map else (given, 0.7) if "odeint" in name else (0.7, given)
        expected = np.ravel(function(*first, **keywords.get("parameters", {})))
        assert rule(0.7, *state) == pytest.approx(expected, rel=1e-9, abs=1e-12)
    assert WEIGHTS.dtype == float


def test_it_is_an_ordinary_system():
    def henon(x, a=1.4, b=0.3):
        return [1 - a * x[0] ** 2 + x[1], b * x[0]]

    system = Map.from_function(henon, [0, 0], names=["x", "y"], name="mine")
    assert isinstance(system.domain, Attractor)
    result = codegen.solve(system, "exponent", parameters={"a": 1.39}, certify=True)
    x = (-0.7 + math.sqrt(0.49 + 4 * 1.39)) / (2 * 1.39)
    exact = math.log(1.39 * x + math.sqrt((1.39 * x) ** 2 + 0.3))
    assert result.certified_lower <= exact <= result.certified <= exact + 1e-3
    assert (result.system, result.parameters) == ("mine", {"a": 1.39, "b": 0.3})


def test_constants_are_not_rounded_on_the_way():
    system = Map.from_function(lambda x: 0.1 * x + 0.2 * x + np.exp(-0.1 * (x + 40)), 0.0)
    ((x, formula),) = system.rule.items()
    assert sympy.nsimplify(formula, rational=True) == 3 * x / 10 + sympy.exp(-x / 10 - 4)


def test_a_period_follows_its_parameter():
    function, start, keywords = FLOWS["math_module"]
    assert str(Flow.from_function(function, start, **keywords).period) == "2*pi/omega"


def test_a_size_is_no_parameter():
    function, start, _ = FLOWS["filling_in_a_loop"]
    assert list(map(str, Flow.from_function(function, start).parameters)) == ["F"]


def test_a_branch_is_refused_with_its_line():
    def switch(t, y):
        try:
            if y[0] > 0:
                return [-y[0]]
        except Exception:
            pass
        return [-2 * y[0]]

    line = switch.__code__.co_firstlineno + 2
    with pytest.raises(InputError, match=rf"line {line}:\n +if y\[0\] > 0:\n.*np\.where"):
        Flow.from_function(switch, [1.0])


@pytest.mark.parametrize(
    ("function", "keywords", "message"),
    [
        (lambda t, y: -y + 1e-6 * np.random.default_rng().normal(), {}, "does not match"),
        (lambda t, y: -y if y.dtype == object else -y + (y > 5), {}, "does not match"),
        (lambda t, y, a=1.0: -y * (a if type(a) is not float else 1.0), {}, "does not match"),
        (lambda t, y: np.log(-1 - y**2), {}, "no finite real value|complex"),
        (lambda t, y: -y + np.cos(t), {}, "period="),
        (lambda t, y: [math.gamma(y[0])], {}, "gamma has no formula"),
        (lambda t, y: [int(y[0])], {}, "as a plain number"),
        (lambda t, y: [y[0], y[0]], {}, "returns 2 values"),
        (lambda t, y: None, {}, "returns nothing"),
        (lambda y: y, {}, r"f\(t, y"),
        (lambda t, y, a: a * y, {}, "argument a has no value"),
        (lambda t, y, gain=1: y, {"parameters": {"gian": 2}}, "gain"),
        (lambda t, y: y, {"names": ["x", "y"]}, "a different name for each"),
        (lambda t, y: y, {"periodic": {1: (0, 1)}}, "periodic"),
        (lambda t, y: y, {"periodic": [0]}, "each angle's turn"),
    ],
)
def test_refusals(function, keywords, message):
    with pytest.raises(InputError, match=message):
        codegen.load(Flow.from_function(function, [1.0], **keywords))


def test_the_advice_for_complex_states_works():
    def ikeda(z):
        return 1 + 0.9 * z * sympy.exp(sympy.I * (0.4 - 6 / (1 + abs(z) ** 2)))

    def in_parts(**facts):
        x, y = sympy.symbols("x y", **facts)
        w = ikeda(x + sympy.I * y)
        return Map({x: sympy.re(w), y: sympy.im(w)}, domain=Attractor({x: 0, y: 0}))

    z = sympy.Symbol("z")
    for system in (Map({z: ikeda(z)}, domain=Attractor({z: 0})), in_parts()):
        with pytest.raises(InputError, match="real=True"):
            codegen.load(system)
    assert codegen.load(in_parts(real=True)).solver.description.n == 2
