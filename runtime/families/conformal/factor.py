"""An enclosure of the Cholesky factor of p and of its inverse."""

import math
from fractions import Fraction

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.intervals.models import constants


def enclose_factors(p: Floats, d: int) -> tuple[Floats, Floats]:
    """Models (n², 1, width) of L and L⁻¹, where p = LᵀL exactly.

    p = UᵀDU is found in rational arithmetic and each √Dᵢ to 60 digits, so that the only error of
    any size is the last rounding, however badly p is conditioned.
    """
    n = len(p)
    upper = np.array([[Fraction(entry) for entry in row] for row in p.tolist()])
    roots = []
    for i in range(n):
        pivot = upper[i, i]
        if pivot <= 0:
            raise InputError("The metric's p is not positive definite. Give a p that is.")
        upper[i] = upper[i] / pivot
        upper[i + 1 :] -= np.outer(upper[i + 1 :, i], upper[i])
        root = math.isqrt(pivot.numerator * pivot.denominator << 400)
        roots.append(Fraction(root, pivot.denominator << 200))
    inverse = np.array([[Fraction(i == j) for j in range(n)] for i in range(n)])
    for i in reversed(range(n - 1)):
        inverse[i] -= upper[i, i + 1 :] @ inverse[i + 1 :]
    scales = np.array(roots)
    return _enclose(scales[:, None] * upper, d), _enclose(inverse / scales, d)


def _enclose(matrix: np.ndarray, d: int) -> Floats:
    models = constants(matrix.ravel().astype(float), d, whole_is_exact=False)
    models[matrix.ravel() == 0] = 0.0
    return models
