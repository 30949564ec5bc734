"""Systems put together at random from every supported function."""

import random

import pytest
import sympy
from sympy import Abs, Max, Min, Piecewise, Rational

from codegen import Ball, Flow, Map
from tests.conformance import Trial
from tests.reference import cube

NEAR_ZERO = "sin cos tan exp sinh cosh tanh atan asinh sec sech"
BEYOND_ONE = "log sqrt cbrt acosh acot asec acsc acoth acsch coth csch"
# Each is regular for -1 ≤ u ≤ 1.
FUNCTIONS = [
    *(getattr(sympy, name) for name in NEAR_ZERO.split()),
    *(lambda u, f=f: f(0.9 * u) for f in (sympy.asin, sympy.acos, sympy.atanh)),
    *(lambda u, name=name: getattr(sympy, name)(u + 2.1) for name in BEYOND_ONE.split()),
    lambda u: sympy.cot(u + 1.5) + sympy.csc(u + 1.5) + sympy.asech(u / 4 + 0.5),
    lambda u: sympy.atan2(u, 2 + u**2),
    lambda u: (u + 2) ** 1.7 + 2**u,
    lambda u: (u + 2) ** u,
    lambda u: (u**3 - Rational(1, 3)) / (1.5 + u) ** 2,
    lambda u: Abs(u - 0.11),
    lambda u: Max(u, 2 * u**2 - 0.3),
    lambda u: Min(u, -0.07),
    lambda u: Piecewise((u - 0.13, u > 0.13), ((u - 0.13) ** 2, True)),
]
QUICK = 6


def random_system(seed):
    choose = random.Random(seed)
    states, c = sympy.symbols(f"x:{1 + seed // 2 % 5}"), sympy.Symbol("c")
    # The quick seeds take every function between them.
    functions = FUNCTIONS[seed::QUICK] if seed < QUICK else choose.sample(FUNCTIONS, 5)
    rule = {state: choose.uniform(0.3, 1) * states[i - 1] for i, state in enumerate(states)}
    for i, function in enumerate(functions):
        u, v = choose.choice(states), choose.choice(states)
        rule[states[i % len(states)]] += c * function(0.6 * u + 0.39 * sympy.sin(3 * u * v))
    domain = cube(*states) if seed % 3 else Ball([0] * len(states), 1)
    make = Map if seed % 2 else Flow
    return make(rule, parameters={c: choose.uniform(0.2, 1)}, domain=domain, degree=1 + seed % 3)


@pytest.mark.parametrize(
    "seed", [*range(QUICK), *(pytest.param(s, marks=pytest.mark.slow) for s in range(QUICK, 14))]
)
def test_values_subgradients_and_enclosures(seed):
    trial = Trial(random_system(seed), seed)
    trial.check_values()
    trial.check_subgradients()
    trial.check_enclosures()
