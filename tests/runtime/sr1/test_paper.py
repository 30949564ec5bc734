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


def close(ours, printed):
    """To an order of magnitude."""
    return printed / 10 <= ours <= printed * 10


def follow(sequence, steps):
    """A tracker that has seen each matrix along its step, and the |cos| of each update."""
    tracker, cosines = SR1Tracker(steps.shape[1]), []
    for matrix, step in zip(sequence, steps, strict=True):
        r = (matrix - tracker.matrix) @ step
        cosines.append(abs(r @ step) / np.linalg.norm(r) / np.linalg.norm(step))
        assert tracker.update(step, matrix @ step)
    return tracker, cosines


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
    medians = np.median(distances(rate), axis=1)
    for count, median, entry in zip(COUNTS, medians, printed, strict=True):
        if entry == 0:
            assert median < ROUNDING
        elif (rate, count) == (0.9, 100):
            # The paper's single run is out of line here: 50 more steps shrink the error by λ⁵⁰.
            assert close(median, printed[2] * rate**50) and median < entry
        else:
            assert close(median, entry)


@pytest.mark.parametrize(
    ("probes", "typical", "worst"),
    [
        ("cyclic", (0.5, 1e-3, 1e-7, 1e-13), (300, 0.2, 1e-4, 1e-11)),
        ("random", (1, 1e-2, 1e-6, 1e-13), (500, 0.5, 1e-3, 1e-10)),
    ],
)
def test_table_of_section_6_2(probes, typical, worst):
    # The paper's "means" of 20 runs are below a twentieth of its maxima, so they cannot be means.
    runs = distances(0.5, probes, runs=1000)
    medians = np.median(runs, axis=1)
    maxima = np.median(runs.reshape(len(COUNTS), -1, 20).max(axis=2), axis=1)
    for ours, printed in ((medians, typical), (maxima, worst)):
        assert close(ours[0], printed[0]) and close(ours[1], printed[1])
        # At 50 steps the paper is far above what its own rate gives; at 100 only rounding is left.
        assert close(ours[2], printed[1] * 0.5**30) and ours[2] < printed[2]
        assert ours[3] < 10 * printed[3]


@given(seed=st.integers(0, 2**32), n=st.integers(2, 5), later=st.integers(1, 3))
@settings(max_examples=200, derandomize=True, deadline=None, database=None)
def test_proposition_1(seed, n, later):
    """The step that Theorem 1 rests on, whose bound is tight enough to catch a wrong update."""
    random = np.random.default_rng(seed)
    shape = (later + 1, n, n)
    sequence = symmetrised(random.standard_normal((n, n)) + 1e-6 * random.standard_normal(shape))
    steps = random.standard_normal(shape[:2])
    tracker, cosines = follow(sequence, steps)
    drift = max(np.linalg.norm(a - sequence[0], 2) for a in sequence)
    bound = (1 + 2 / min(cosines)) ** later * drift * np.linalg.norm(steps[0])
    assert np.linalg.norm((tracker.matrix - sequence[0]) @ steps[0]) <= bound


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
    steps = random.standard_normal((count, n))
    tracker, cosines = follow(sequence, steps)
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
