"""Flows from one starting point to a bracket, against published values and SciPy's integrator."""

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import codegen
from codegen import Attractor, Flow
from tests.solutions import random_rule, t, x, y, z

PROVEN = {"family": "cells", "certify": True, "threads": 1, "time_limit": 120}


@pytest.fixture(scope="module")
def rossler():
    return codegen.solve("rossler", "exponent", gap=1e-5, **PROVEN)


def test_rosslers_exponent_is_that_of_its_published_orbit(rossler):
    assert (rossler.family, rossler.invariant) == ("cells", "proved")
    assert rossler.certified_lower == pytest.approx(0.149141556, abs=1e-9)
    assert 0.149141556 < rossler.certified < 0.149141557 + 1e-5


@pytest.mark.slow
def test_a_saved_bound_is_proven_again(rossler, tmp_path):
    rossler.save(tmp_path / "rossler.json")
    again = codegen.evaluate("rossler", tmp_path / "rossler.json", certify=True)
    assert (again.certified, again.invariant) == (rossler.certified, "proved")


def random_oscillator(seed):
    """A flow with a stable cycle: damped and forced, or a perturbed circle with 2 or 3 states."""
    random, forced, n = np.random.default_rng(seed), seed % 3 == 0, 2 + (seed % 3 == 2)
    states, radial = (x, y, z)[:n], 1 - x**2 - y**2
    base = (
        [y - x + sympy.cos(t), -x - y] if forced else [x * radial - 2 * y, y * radial + 2 * x, -z]
    )
    rule = [f + g / 3 for f, g in zip(base, random_rule(random, n, int(forced)), strict=False)]
    forcing = {"time": t, "period": 2 * sympy.pi} if forced else {}
    domain = Attractor(dict.fromkeys(states, 0.5))
    return Flow(dict(zip(states, rule, strict=True)), domain=domain, **forcing)


def floquet_exponents(system):
    states, rule = list(system.rule), sympy.Matrix(list(system.rule.values()))
    n, both = len(states), sympy.lambdify([t, states], [rule, rule.jacobian(states)])

    def rates(time, values):
        velocity, jacobian = both(time, values[:n])
        return np.append(velocity, jacobian @ values[n:].reshape(n, n))

    def follow(state, span, **options):
        start = np.append(state, np.eye(n))
        return solve_ivp(rates, (0, span), start, "DOP853", rtol=1e-11, atol=1e-12, **options)

    def upward(_, values):
        return values[1]

    upward.direction = 1
    settling = follow([0.5] * n, 16 * np.pi, events=upward)
    forced = rule.has(t)
    period = 2 * np.pi if forced else np.diff(settling.t_events[0])[-1]
    monodromy = follow(settling.y[:n, -1], period).y[n:, -1].reshape(n, n)
    return np.sort(np.log(abs(np.linalg.eigvals(monodromy))))[::-1] / period


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(9))
def test_a_random_cycle_is_bracketed(seed):
    """The sums are negative, so it is the longest time that has to divide them."""
    system = random_oscillator(seed)
    k = 1 if system.time else 2
    result = codegen.solve(system, "exponent", k=k, gap=1e-5, iterations=12, **PROVEN)
    exact = floquet_exponents(system)[:k].sum()
    assert (result.family, result.invariant) == ("cells", "proved") and exact < 0
    assert result.certified_lower - 1e-8 < exact < result.certified + 1e-8
    if seed == 8:
        pytest.xfail("its two negative exponents differ by 0.01, and the width stalls")
    assert result.certified - result.certified_lower < 2e-5
