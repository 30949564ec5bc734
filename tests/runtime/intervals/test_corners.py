"""The spectra at a box's corners, against mpmath."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from runtime.intervals.corners import corner_spectra, room_for, sign_of
from runtime.jit import strict_kernel


@strict_kernel
def compiled(terms, axes, singular, slack, room, bounds):
    corner_spectra(terms, axes, singular, slack, room, bounds)


def spectra(terms, axes, singular, slack=0.0):
    n = terms.shape[1]
    bounds = np.empty((1 << len(axes), n))
    compiled(terms, np.array(axes, dtype=np.int64), singular, slack, room_for(n), bounds)
    return bounds


@pytest.mark.parametrize("singular", [False, True])
@settings(max_examples=30)
@given(
    n=st.integers(4, 7),
    listed=st.integers(0, 6),
    seed=st.integers(0, 10**6),
    spread=st.sampled_from([0.0, 1e-14, 1e-8, 1e-3, 1.0, 1e3]),
    scale=st.integers(-60, 60),
    slack=st.sampled_from([0.0, 1e-2]),
)
@mpmath.workdps(50)
def test_spectra_are_bounded_tightly_from_above(singular, n, listed, seed, spread, scale, slack):
    random = np.random.default_rng(seed)
    terms = spread * random.normal(size=(7, n, n)) * (random.random((n, n)) < 0.8)
    terms[-1] += np.eye(n)
    terms = (terms if singular else terms + terms.mT) * 10.0**scale
    axes, slack = random.permutation(6)[:listed], slack * 10.0**scale * (not singular)
    bounds = spectra(terms, axes, singular, slack)
    for corner in {len(bounds) - 1, *random.integers(len(bounds), size=2)}:
        matrix = sum((sign_of(corner, b) * terms[axis] for b, axis in enumerate(axes)), terms[-1])
        given = mpmath.matrix(matrix.tolist())
        exact = mpmath.svd_r(given, compute_uv=False) if singular else mpmath.eigsy(given, True)
        allowed = (1e-5 if singular else 1e-11) * abs(matrix).max() + 2 * slack + 1e-67
        for bound, value in zip(bounds[corner], sorted(exact, reverse=True), strict=True):
            assert 0 <= bound - value <= allowed


@pytest.mark.parametrize("singular", [False, True])
@pytest.mark.parametrize("entry", [np.nan, np.inf, 1e200])
@pytest.mark.parametrize("place", [(0, 0), (1, 3), (3, 3)])
def test_an_overflow_gives_no_bound(singular, entry, place):
    terms = np.ones((2, 4, 4))
    terms[1][place] = terms[1].T[place] = entry
    assert (spectra(terms, [0], singular) == np.inf).all()
