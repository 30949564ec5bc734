"""Arguillère's tables (sections 6.1 and 6.2) and Theorem 1."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime.sr1 import InverseTracker, SR1Tracker, error_bound, independence_constant

COUNTS = (10, 20, 50, 100)
ROUNDING = 1e-13


def symmetrised(matrices):
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def distances(rate, probes=None, runs=200, d=10):
    """Frobenius distances to the limit, or with `probes` to its inverse: (len(COUNTS), runs)."""
    random = np.random.default_rng(0)
    limit = symmetrised(random.standard_normal((runs, d, d)))
    goal = np.linalg.inv(limit) if probes else limit
    tracker = InverseTracker(d, batch=runs, probes=probes) if probes else SR1Tracker(d, batch=runs)
    rows = []
    for k in range(1, COUNTS[-1] + 1):
        a = limit + rate**k * symmetrised(random.random((runs, d, d)))
        if probes:
            tracker.update(lambda y, a=a: np.einsum("rij,rj->ri", a, y))
        else:
            tracker.update(np.tile(np.eye(d)[(k - 1) % d], (runs, 1)), a[:, :, (k - 1) % d])
        if k in COUNTS:
            rows.append(np.linalg.norm(tracker.matrix - goal, axis=(1, 2)))
    return np.array(rows)


@pytest.mark.parametrize(
    ("rate", "printed"),
    [(0.9, (4, 2, 0.1, 0.005)), (0.5, (1, 1e-3, 1e-12, 0)), (0.1, (0.02, 2e-12, 0, 0))],
)
def test_table_of_section_6_1(rate, printed):
    # The paper prints single runs, which scatter: compare with the middle 90% of ours.
    low, high = np.quantile(distances(rate), [0.05, 0.95], axis=1)
    for least, most, entry in zip(low, high, printed, strict=True):
        assert least / 10 <= entry <= most * 10 if entry else most < ROUNDING


@given(
    seed=st.integers(0, 2**32),
    n=st.integers(1, 5),
    extra=st.integers(0, 3),
    first=st.integers(0, 12),
    rate=st.floats(0.2, 0.9),
)
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
def test_theorem_1(seed, n, extra, first, rate):
    random = np.random.default_rng(seed)
    count = first + n + extra
    limit = symmetrised(random.standard_normal((n, n)))
    # The sequence stays at its limit after these, so the drift below is the true supremum.
    sequence = [limit + rate**k * symmetrised(random.random((n, n))) for k in range(count)]
    steps, tracker, cosines = random.standard_normal((count, n)), SR1Tracker(n), []
    for matrix, step in zip(sequence, steps, strict=True):
        r = (matrix - tracker.matrix) @ step
        cosines.append(abs(r @ step) / np.linalg.norm(r) / np.linalg.norm(step))
        assert tracker.update(step, matrix @ step)
    drift = max(np.linalg.norm(a - sequence[first], 2) for a in [*sequence[first:], limit])
    bound = error_bound(steps[first:], angle=min(1, *cosines[first:]), drift=drift)
    assert np.linalg.norm(tracker.matrix - limit, 2) <= bound < math.inf


def test_the_bound_is_the_paper_s_formula():
    assert error_bound(np.eye(2), angle=0.5, drift=0.1) == pytest.approx(126 * math.sqrt(2) * 0.1)
    assert error_bound(np.eye(200), angle=1e-8, drift=0.1) == math.inf
    assert error_bound(np.eye(200), angle=1e-8, drift=0) == 0


def test_steps_that_do_not_span_bound_nothing():
    assert independence_constant([[1, 2], [2, 4], [0, 0]]) == 0
    assert error_bound([[1, 0], [1, 0]], angle=1, drift=0) == math.inf


@pytest.mark.parametrize("theta", [1e-6, 0.3, math.pi / 2])
def test_independence_of_two_steps_at_an_angle(theta):
    steps = [[1e-200, 0], [5 * math.cos(theta), 5 * math.sin(theta)]]
    assert independence_constant(steps) == pytest.approx(math.sqrt(2) * math.sin(theta / 2))
