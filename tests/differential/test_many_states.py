"""Proofs in four to six states, against NumPy's spectra climbed by SciPy."""

import numpy as np
import pytest
import sympy
from scipy.optimize import minimize

import codegen
from benchmarks.baseline import Baseline


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 7))]
)
def test_a_proven_entropy_lies_just_above_the_maximum(seed):
    random, n = np.random.default_rng(seed), 4 + seed // 2 % 3
    x = sympy.symbols(f"x:{n}")

    def formula():
        a, b, c = (x[i] for i in random.integers(n, size=3))
        linear = random.normal(size=n).round(1) @ x * 0.5
        return linear + round(random.normal(), 1) * [a * b, sympy.sin(a + c), a**3][seed % 3] / 3

    kind = codegen.Map if seed % 2 else codegen.Flow
    box = codegen.Box(dict.fromkeys(x, (-1, 1)))
    system = kind({state: formula() for state in x}, domain=box, degree=1)
    root = np.eye(n) + np.tril(random.normal(size=(n, n)), -1) / 3
    metric = {"p": (root @ root.T).tolist(), "r": str(random.normal(size=n).round(2) @ x / 5)}
    result = codegen.evaluate(system, metric, certify=True, tolerance=1e-5)

    values, starts = Baseline(system, result.metric).values, random.uniform(-1, 1, (20_000, n))
    greatest = max(
        -minimize(lambda point: -values(point[None])[0], start, bounds=[(-1, 1)] * n).fun
        for start in starts[np.argsort(values(starts))[-30:]]
    )
    assert greatest <= result.certified <= greatest + 1e-4
