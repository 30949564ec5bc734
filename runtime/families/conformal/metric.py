"""A conformal metric: its numbers, and how it is handed to the generated kernels."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError, NumericalError
from runtime.execution.threads import in_parallel, slices
from runtime.families.basis import Basis
from runtime.families.conformal.linearisation import Linearisation
from runtime.families.expansion import expand
from runtime.families.series import Series
from runtime.families.smooth import Formulas, Scan, SmoothMetric
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity


@dataclass(frozen=True, eq=False)
class ConformalMetric(SmoothMetric):
    """Call it on a point for the matrix P(x). `p` is an array, and `r` is text that SymPy reads."""

    family: ClassVar[str] = "conformal"
    key: ClassVar[str] = "p"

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

    def __repr__(self) -> str:
        return f"Metric(p={self.p.tolist()}, r={self.r!r})"

    @property
    def r(self) -> str:
        return self.formulas.r.text

    @property
    def formulas(self) -> Formulas:
        constant = functools.partial(Series, replace(self.basis, degree=0), np.empty(0))
        matrix = [[constant(entry) for entry in row] for row in self.p.tolist()]
        return Formulas(Series(self.basis, self.coefficients, self.constant), "p", matrix)

    def objective(self, dynamics: Dynamics, quantity: Quantity, points: Floats) -> Floats:
        kernel: Any = dynamics.kernels.objective
        branches = self._arguments(dynamics, quantity)
        values = np.empty((len(branches), len(points)))

        def fill(piece: slice) -> None:
            columns = np.ascontiguousarray(points[piece].T)
            for arguments, row in zip(branches, values, strict=True):
                kernel(columns, columns.shape[1], *arguments, row[piece])

        in_parallel(fill, slices(len(points), dynamics.piece))
        return values

    def scans(self, dynamics: Dynamics, quantity: Quantity) -> list[Scan]:
        def scan(arguments: tuple[Any, ...], *segments: Any) -> tuple[float, int, int]:
            return dynamics.kernels.scan(*segments, *arguments)

        return [functools.partial(scan, branch) for branch in self._arguments(dynamics, quantity)]

    def local_exponents(self, dynamics: Dynamics, point: Floats) -> Floats:
        rows = Linearisation.at(dynamics, point[None], self.basis.frame)
        return rows.spectra(self.coefficients, self.factors[0]).exponents

    def subgradient(
        self, dynamics: Dynamics, quantity: Quantity, point: Floats
    ) -> tuple[Floats, Floats]:
        """The gradient at one point in (a, p): a vector, and a tangent vector to SPD(n) at p."""
        rows = Linearisation.at(dynamics, point[None], self.basis.frame)
        return rows.subgradient(quantity, self.coefficients, self.factors[0])

    def _arguments(self, dynamics: Dynamics, quantity: Quantity) -> list[tuple[Any, ...]]:
        """What the kernels `objective` and `scan` both take, for each branch."""
        metric = self.basis.frame, self.coefficients, self.factors
        target = quantity.target(dynamics.description.steps)
        return [(*branch, *metric, target) for branch in dynamics.branches]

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
