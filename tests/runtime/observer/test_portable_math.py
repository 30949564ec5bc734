import mpmath
import numpy as np
import pytest

from runtime.intervals.rounding import LIBRARY
from runtime.observer import portable_math

RANDOM = np.random.default_rng(0)
SIZES = np.concatenate([10 ** RANDOM.uniform(-20, 2.8, 600), RANDOM.uniform(0, 3, 900)])
NEAR_ZEROS = np.pi / 2 * RANDOM.integers(1, 600_000, 500)


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "cosh", "tanh", "atan", "asinh"])
def test_each_is_as_accurate_as_the_proofs_assume(name):
    points = np.concatenate([SIZES, NEAR_ZEROS if name in ("sin", "cos", "log") else []])
    points = np.concatenate([points, 1 + SIZES / 1e6 if name == "log" else -points])
    with mpmath.workdps(60):
        for x in points.tolist():
            exact = getattr(mpmath, name)(x)
            assert abs(getattr(portable_math, name)(x) - exact) <= LIBRARY / 2 * abs(exact), x


def test_what_cannot_be_done_is_nan():
    assert np.isnan(
        [portable_math.log(0.0), portable_math.sin(1e7), portable_math.exp(np.nan)]
    ).all()
