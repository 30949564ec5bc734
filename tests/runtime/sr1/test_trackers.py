import subprocess
import sys

import numpy as np
import pytest

from runtime.errors import InputError
from runtime.sr1 import InverseTracker, SR1Tracker
from runtime.sr1.update import sr1_update


def symmetric(random, *shape):
    matrices = random.standard_normal((*shape, shape[-1]))
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def test_a_constant_matrix_is_recovered_in_n_steps():
    random = np.random.default_rng(0)
    matrix, tracker = symmetric(random, 7), SR1Tracker(7)
    for step in random.standard_normal((7, 7)):
        assert tracker.update(step, matrix @ step) is True
    np.testing.assert_allclose(tracker.matrix, matrix, atol=1e-10)
    assert np.array_equal(tracker.matrix, tracker.matrix.T)
    assert (tracker.updates, tracker.skipped) == (7, 0)


@pytest.mark.parametrize(
    ("s", "y"),
    [
        ([1, 0], [1, 1]),  # the residual is orthogonal to the step
        ([1, 0], [1 + 1e-10, 1]),
        ([0, 0], [1, 1]),
        ([0, 0], [0, 0]),
        ([1, 0], [np.nan, 1]),
        ([np.inf, 0], [1, 1]),
        ([1e-200, 0], [1e200, 0]),
    ],
)
def test_an_unsafe_update_is_skipped_and_counted(s, y):
    tracker = SR1Tracker(2)
    assert tracker.update(s, y) is False
    assert np.array_equal(tracker.matrix, np.eye(2))
    assert (tracker.updates, tracker.skipped) == (0, 1)


def test_a_pair_that_already_fits_is_not_a_skip():
    tracker = SR1Tracker(2)
    assert tracker.update([1, 2], [1, 2]) is True
    assert np.array_equal(tracker.matrix, np.eye(2))


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e200])
def test_the_length_of_a_step_does_not_matter(scale):
    matrices = np.eye(2)[None].copy()
    assert sr1_update(matrices, np.array([[scale, 0]]), scale * np.array([[3.0, 1.0]])).all()
    np.testing.assert_allclose(matrices[0], [[3, 1], [1, 1.5]])


def test_a_batch_follows_the_formula_and_skips_one_by_one():
    random = np.random.default_rng(1)
    initial, (steps, changes) = symmetric(random, 3, 4), random.standard_normal((2, 3, 4))
    steps[1] = 0
    tracker = SR1Tracker(4, batch=3, initial=initial)
    assert tracker.update(steps, changes).tolist() == [True, False, True]
    assert np.array_equal(tracker.matrix[1], initial[1])
    for i in (0, 2):
        r = changes[i] - initial[i] @ steps[i]
        np.testing.assert_allclose(tracker.matrix[i], initial[i] + np.outer(r, r) / (r @ steps[i]))


@pytest.mark.parametrize("probes", ["cyclic", "random"])
def test_a_batch_of_inverses_matches_lapack(probes):
    matrices = symmetric(np.random.default_rng(2), 3, 5)
    tracker = InverseTracker(5, batch=3, probes=probes)
    for _ in range(5):
        tracker.update(lambda y: np.einsum("tij,tj->ti", matrices, y))
    np.testing.assert_allclose(tracker.matrix, np.linalg.inv(matrices), atol=1e-8)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SR1Tracker(0), "whole number of at least 1"),
        (lambda: SR1Tracker(2.5), "whole number of at least 1"),
        (lambda: SR1Tracker(2, angle=2), "cosine"),
        (lambda: SR1Tracker(2, initial=[[1, 2], [0, 1]]), "symmetric"),
        (lambda: SR1Tracker(2, initial=np.eye(3)), "shape"),
        (lambda: SR1Tracker(2).update([1, 2, 3], [1, 2]), "shape"),
        (lambda: SR1Tracker(2).update([1j, 2], [1, 2]), "real numbers"),
        (lambda: InverseTracker(2, probes="cyclical"), "Did you mean 'cyclic'"),
        (lambda: InverseTracker(2).update(np.eye(2)), "function"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_importing_does_not_load_scipy():
    code = "import sys, runtime.sr1; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
