"""The metric family P(x) = exp(r(x)) · p."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from runtime.arrays import Floats
from runtime.basis import Basis
from runtime.errors import InputError, NumericalError
from runtime.expansion import expand


@dataclass(frozen=True, eq=False)
class Metric:
    """Call it on a point for the matrix P(x). `p` is an array, and `r` is text that SymPy reads."""

    basis: Basis
    coefficients: Floats
    p: Floats
    constant: float = 0.0

    @classmethod
    def identity(cls, basis: Basis, n: int) -> Self:
        return cls(basis, np.zeros(len(basis.modes)), np.eye(n))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], basis: Basis, n: int) -> Self:
        """Read {"p": ..., "r": ...}. The basis grows to the degree of r if it has to."""
        if not isinstance(document, Mapping) or "p" not in document:
            raise InputError(
                'A metric needs the key "p". Give a saved result, or {"p": [[...]], "r": "..."}.'
            )
        if unknown := set(document) - {"p", "r"}:
            raise InputError(f'A metric has only the keys "p" and "r". Remove {min(unknown)!r}.')
        terms = expand(str(document.get("r", 0)), basis)
        degree = max((sum(map(abs, mode)) for mode in terms), default=0)
        basis = replace(basis, degree=max(degree, basis.degree))
        coefficients = np.array([terms.get(mode, 0.0) for mode in basis.modes])
        constant = terms.get((0,) * len(basis.names), 0.0)
        return cls(basis, coefficients, _positive_definite(document["p"], n), constant)

    def to_dict(self) -> dict[str, Any]:
        return {"p": self.p.tolist(), "r": self.r}

    def __call__(self, x: ArrayLike, t: float | None = None) -> Floats:
        """P(x) as (n, n), or (..., n, n) for points (..., n). A forced flow's also needs t."""
        points = np.atleast_1d(np.asarray(x, dtype=float))
        d = len(self.basis.names)
        if t is not None:
            points = np.concatenate([points, np.full((*points.shape[:-1], 1), t)], axis=-1)
        if points.shape[-1] != d:
            raise InputError(
                f"This metric takes the coordinates {', '.join(self.basis.names)}, "
                f"but was given {points.shape[-1]}. Give one number for each."
            )
        r = self.log_factor(points.reshape(-1, d))
        return np.exp(r).reshape(*points.shape[:-1], 1, 1) * self.p

    def log_factor(self, points: Floats) -> Floats:
        """r at points (m, d)."""
        return self.constant + self.basis.values(points) @ self.coefficients

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metric) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        return f"Metric(p={self.p.tolist()}, r={self.r!r})"

    @property
    def r(self) -> str:
        terms = [repr(self.constant)] if self.constant else []
        for mode, coefficient in zip(self.basis.modes, self.coefficients.tolist(), strict=True):
            if coefficient:
                terms.append("*".join([repr(coefficient), *self.basis.factors(mode)]))
        return " + ".join(terms).replace(" + -", " - ") or "0"

    @functools.cached_property
    def factors(self) -> Floats:
        """L and L⁻¹, upper triangular with p = LᵀL: (2, n, n)."""
        try:
            factor = np.linalg.cholesky(self.p).T
            return np.array([factor, np.linalg.inv(factor)], order="C")
        except np.linalg.LinAlgError:
            raise NumericalError(
                "The metric's p has become singular to rounding. Take smaller steps, or confine p "
                "with --interval."
            ) from None


def _positive_definite(entries: Any, n: int) -> Floats:
    fix = f"Give p as {n} rows of {n} numbers, such as {np.eye(n, dtype=int).tolist()}."
    try:
        p = np.array(entries, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"The metric's p is not a matrix of numbers. {fix}") from None
    if p.shape != (n, n) or not np.isfinite(p).all():
        raise InputError(f"The metric's p is not a finite {n} × {n} matrix. {fix}")
    problem = "The metric's p is not symmetric positive definite"
    scale = np.sqrt(abs(np.diag(p)))
    if (abs(p - p.T) > 1e-12 * np.outer(scale, scale)).any():
        raise InputError(f"{problem}: it differs from its transpose. Make p[i][j] equal p[j][i].")
    p = 0.5 * p + 0.5 * p.T
    if (np.diag(p) <= 0).any() or np.linalg.eigvalsh(p / scale / scale[:, None])[0] < 1e-15:
        raise InputError(
            f"{problem}: its least eigenvalue is {np.linalg.eigvalsh(p)[0]:.3g}. "
            "Give a matrix whose eigenvalues are all positive."
        )
    return p
