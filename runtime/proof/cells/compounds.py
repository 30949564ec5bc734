"""Compound matrices, whose norms are products of singular values.

The k-th compound of A holds its k × k minors. It turns products into products, and its norm is
σ₁(A) ⋯ σₖ(A). That of an upper triangular matrix is upper triangular.
"""

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.intervals.forms import forms_of, models_of
from runtime.intervals.minors import laplace_minors


def compound(matrices: Floats, k: int) -> Floats:
    """The k-th compounds of matrices (count, m, m), in floating point."""
    if k == 0:
        return np.ones((len(matrices), 1, 1))
    minors = laplace_minors(matrices.transpose(1, 2, 0), k, np.multiply, (np.add, np.subtract))
    return np.ascontiguousarray(minors.transpose(2, 0, 1))


def enclose_compound(forms: Floats, k: int) -> Floats:
    """The k-th compounds of matrices of forms (count, m, m, 2 + m), rounded outward."""
    if k == 1:
        return forms
    return forms_of(laplace_minors(models_of(forms), k, iv.mul, (iv.add, iv.sub)))


def cofactors(minors: Floats) -> Floats:
    """det A · A⁻ᵀ from the compounds (count, m, m, ...) of order m - 1."""
    signs = (-1.0) ** np.add.outer(*[np.arange(minors.shape[1])] * 2)
    return minors[:, ::-1, ::-1] * signs.reshape(*signs.shape, *[1] * (minors.ndim - 3))
