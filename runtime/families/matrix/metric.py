"""A matrix metric: its numbers, its text, and its objective at points."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from runtime.arrays import Floats
from runtime.errors import InputError
from runtime.execution.threads import in_parallel, slices
from runtime.families.basis import Basis
from runtime.families.matrix.motion import Motion
from runtime.families.matrix.pencils import whiten
from runtime.families.matrix.reading import read_coefficients
from runtime.families.matrix.tables import tabulate
from runtime.families.series import Series
from runtime.families.smooth import Formulas, SmoothMetric
from runtime.system.dynamics import Dynamics
from runtime.system.quantity import Quantity

# Points times basis functions in one piece of work, whose tables then stay in the cache.
_TABLE_SIZE = 2**17


class IndefiniteError(InputError):
    """Q is not positive definite at a point where it has to be."""

    points: Floats  # (m, d): points of the domain at which, or at whose images, it fails


@dataclass(frozen=True, eq=False)
class MatrixMetric(SmoothMetric):
    """Call it on a point for the matrix P(x). `r` and the entries of `q` are text for SymPy."""

    family: ClassVar[str] = "matrix"
    key: ClassVar[str] = "q"

    basis: Basis
    # The coefficient of 1, and then of each of the basis's N functions.
    potential: Floats  # of r: (N + 1,)
    entries: Floats  # of Q: (n, n, N + 1), symmetric

    @classmethod
    def of(cls, metric: SmoothMetric, degree: int = 0) -> Self:
        """The same metric, from any smooth family, in a basis of at least this degree."""
        basis = replace(metric.basis, degree=max(degree, metric.basis.degree))
        formulas, size = metric.formulas, len(basis.modes) + 1

        def padded(series: Series) -> Floats:
            known = np.append(series.constant, series.coefficients)
            return np.pad(known, (0, size - len(known)))

        entries = np.array([[padded(entry) for entry in row] for row in formulas.matrix])
        return cls(basis, padded(formulas.r), entries)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any], basis: Basis, n: int) -> Self:
        """Read {"r": ..., "q": ...}. The basis grows to their degree if it has to."""
        return cls(*read_coefficients(document, basis, n))

    def to_dict(self) -> dict[str, Any]:
        return {"r": self.r, "q": self.q}

    def __repr__(self) -> str:
        return f"Metric(r={self.r!r}, q={self.q!r})"

    @property
    def r(self) -> str:
        return self.formulas.r.text

    @property
    def q(self) -> list[list[str]]:
        return [[entry.text for entry in row] for row in self.formulas.matrix]

    @property
    def formulas(self) -> Formulas:
        def series(coefficients: Floats) -> Series:
            return Series(self.basis, coefficients[1:], float(coefficients[0]))

        matrix = [[series(entry) for entry in row] for row in self.entries]
        return Formulas(series(self.potential), "Q", matrix)

    def shapes(self, points: Floats) -> Floats:
        pieces = slices(len(points), self._piece)
        shapes = [self._split(tabulate(self.basis, points[piece]))[1] for piece in pieces]
        return np.concatenate([np.empty((0, *self.entries.shape[:2])), *shapes])

    def objective(self, dynamics: Dynamics, quantity: Quantity, points: Floats) -> Floats:
        values = np.empty((len(dynamics.branches), len(points)))

        def fill(piece: slice) -> None:
            for branch, row in zip(dynamics.branches, values, strict=True):
                with np.errstate(all="ignore"):
                    motion = Motion.at(dynamics, points[piece], branch)
                    row[piece] = quantity.continued(self._exponents(dynamics, motion))

        in_parallel(fill, slices(len(points), self._piece))
        return values

    def local_exponents(self, dynamics: Dynamics, point: Floats) -> Floats:
        return self._exponents(dynamics, Motion.on_every_branch(dynamics, point[None]))

    @property
    def _piece(self) -> int:
        return max(512, min(_TABLE_SIZE // len(self.potential), 4096))

    @functools.cached_property
    def _columns(self) -> Floats:
        return np.column_stack([self.potential, self.entries.reshape(-1, len(self.potential)).T])

    def _split(self, table: Floats) -> tuple[Floats, Floats]:
        """r (m,) and Q (m, n, n), from a table of the basis."""
        values = table.T @ self._columns
        return values[:, 0], values[:, 1:].copy().reshape(-1, *self.entries.shape[:2])

    def _exponents(self, dynamics: Dynamics, motion: Motion) -> Floats:
        (r, here), (r_ahead, ahead) = map(self._split, motion.tables(self.basis))
        exponents = motion.spectra(here, ahead, motion.drift(r, r_ahead)).exponents
        if np.isnan(exponents).any():
            _require_definite(dynamics, motion, motion.points, here, "in the domain")
            if not motion.is_flow:
                _require_definite(dynamics, motion, motion.moved, ahead, "in the domain's image")
        return exponents


def _require_definite(
    dynamics: Dynamics, motion: Motion, points: Floats, matrices: Floats, place: str
) -> None:
    failed = np.isfinite(matrices).all(axis=(1, 2)) & np.isnan(whiten(matrices)).any(axis=(1, 2))
    if failed.any():
        row = failed.argmax()
        error = IndefiniteError(
            f"The metric's q is not positive definite at {dynamics.name_point(points[row])}, "
            f"{place}: its least eigenvalue there is {np.linalg.eigvalsh(matrices[row])[0]:.3g}. "
            "Give a q whose eigenvalues are positive there, or a smaller domain."
        )
        error.points = motion.points[failed]
        raise error
