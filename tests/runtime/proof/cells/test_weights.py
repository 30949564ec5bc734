import itertools

import mpmath
import numpy as np
import pytest

from runtime.proof.cells.compounds import compound, enclose_compound
from runtime.proof.cells.weights import form_ranges, log_norms

EDGES = 200


def exact_log_norm(after, matrix, before):
    with mpmath.workdps(40):
        product = mpmath.matrix(after) * mpmath.matrix(matrix) * mpmath.matrix(before) ** -1
        return mpmath.log(max(mpmath.svd_r(product, compute_uv=False)))


def whole(count, m):
    return np.tile([[-1.0], [1.0]], (count, 1, m))


def any_frames(random, count, m, stretch):
    frames = np.triu(random.normal(size=(count, m, m)), 1) + np.eye(m)
    return frames * stretch ** random.uniform(-1, 1, (count, m, 1))


def values_of(forms, epsilon, random):
    errors = forms[..., 1] * random.choice([-1, 1], forms.shape[:-1])
    return forms[..., 0] + errors + np.einsum("k...b,kb->k...", forms[..., 2:], epsilon)


@pytest.mark.parametrize("m", [2, 3])
@pytest.mark.parametrize("order", [1, 2])
def test_weights_bound_the_products_of_singular_values_on_each_window(m, order):
    random, source = np.random.default_rng(m), np.arange(EDGES)
    forms = random.normal(size=(EDGES, m, m, 2 + m))
    forms[..., 1:] *= 10 ** random.uniform(-6, 0, (EDGES, 1, 1, 1))
    forms[..., 1] = abs(forms[..., 1]) * random.choice([0.01, 30], (EDGES, m, m), p=[0.8, 0.2])
    frames, target = any_frames(random, EDGES, m, 10), random.permutation(EDGES)
    windows = np.sort(random.uniform(-1, 1, (EDGES, 2, m)), axis=1)
    lifted = enclose_compound(forms, order)
    if order < m:
        weights = log_norms(lifted, compound(frames, order), source, target, windows)
    else:
        weights = np.log(abs(form_ranges(lifted[:, 0, 0].copy(), source, windows)).max(axis=1))
        frames[:] = np.eye(m)
    greatest = np.full(EDGES, -np.inf)
    for corner in itertools.islice(itertools.cycle(itertools.product((0, 1), repeat=m)), 64):
        matrices = values_of(forms, windows[:, corner, range(m)], random)
        sizes = np.linalg.svd(frames[target] @ matrices @ np.linalg.inv(frames), compute_uv=False)
        greatest = np.maximum(greatest, np.log(sizes[:, :order]).sum(axis=1))
    assert (greatest <= weights).all()
    assert np.median(weights - greatest) < 0.02


@pytest.mark.parametrize("m", [2, 3])
def test_rounding_is_outward_for_lopsided_frames_and_equal_singular_values(m):
    random, cells = np.random.default_rng(m), np.arange(30)
    frames = any_frames(random, len(cells), m, 300)
    turns = np.linalg.qr(random.normal(size=(len(cells), m, m)))[0]
    turns[::2] *= random.random((15, 1, m))
    forms = np.zeros((len(cells), m, m, 2 + m))
    forms[..., 0] = np.linalg.inv(frames) @ turns @ frames
    weights = log_norms(forms, frames, cells, cells, whole(len(cells), m))
    for weight, frame, form in zip(weights, frames, forms, strict=True):
        assert 0 < weight - exact_log_norm(frame, form[..., 0], frame) < 1e-4


def test_a_vanishing_jacobian_has_a_finite_weight():
    cell = np.zeros(1, dtype=int)
    weights = log_norms(np.zeros((1, 2, 2, 4)), np.eye(2)[None], cell, cell, whole(1, 2))
    assert -1000 < weights[0] < -100
