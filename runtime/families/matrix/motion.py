"""The rule at points, and the local exponents that a metric gives there.

The exponents come from a symmetric pencil (S, Q), whose eigenvalues are ν. With the Jacobian A,

    flow:  S = ½ (QA + AᵀQ + Q̇),    μ = ν + ½ ṙ;
    map:   S = Aᵀ Q(φ(x)) A,         μ = (ln ν + r(φ(x)) - r(x)) / (2 · steps).

So a function enters twice: *here*, as its value at x; and *ahead*, as its derivative along a flow
or its value at a map's image.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.families.basis import Basis
from runtime.families.matrix.pencils import diagonalise, whiten
from runtime.families.matrix.tables import tabulate, tabulate_along
from runtime.kernels.lanes import SMALLEST
from runtime.system.dynamics import Branch, Dynamics


@dataclass(frozen=True)
class PencilSpectra:
    exponents: Floats  # (m, n), decreasing; NaN where Q is not positive definite, here or ahead
    eigenvalues: Floats  # ν (m, n)
    frames: Floats  # F (m, n, n), with FᵀQF = I and FᵀSF = diag(ν)


@dataclass(frozen=True)
class Motion:
    points: Floats  # (m, d)
    moved: Floats  # (m, n): the velocities, or the images after all steps
    jacobians: Floats  # (m, n, n), over all steps
    volumes: Floats  # ln |det| of a map's Jacobians, summed step by step so that nothing cancels
    is_flow: bool
    steps: int

    @classmethod
    def at(cls, dynamics: Dynamics, points: Floats, branch: Branch) -> Self:
        description = dynamics.description
        moved, product = dynamics.advance(points, branch)
        volumes = np.zeros(len(points))
        if not description.is_flow:
            volumes = np.linalg.slogdet(product)[1]
            for _ in range(description.steps - 1):
                moved, jacobians = dynamics.advance(moved, branch)
                product, volumes = jacobians @ product, volumes + np.linalg.slogdet(jacobians)[1]
        return cls(points, moved, product, volumes, description.is_flow, description.steps)

    @classmethod
    def on_every_branch(cls, dynamics: Dynamics, points: Floats) -> Self:
        """One row per point, and one more for each other branch that differs there."""
        first, *others = (cls.at(dynamics, points, branch) for branch in dynamics.branches)
        every = first
        for other in others:
            differs = (other.jacobians != first.jacobians).any(axis=(1, 2))
            every = every.join(other.take(differs | (other.moved != first.moved).any(axis=1)))
        return every

    def take(self, rows: Integers | Mask) -> Self:
        return replace(self, **{name: getattr(self, name)[rows] for name in _ARRAYS})

    def join(self, other: Self) -> Self:
        pairs = {name: (getattr(self, name), getattr(other, name)) for name in _ARRAYS}
        return replace(self, **{name: np.concatenate(pair) for name, pair in pairs.items()})  # type: ignore[arg-type]

    def tables(self, basis: Basis) -> tuple[Floats, Floats]:
        """The basis functions here and ahead: (N + 1, m) each."""
        if self.is_flow:
            return tabulate_along(basis, self.points, self.moved)
        return tabulate(basis, self.points), tabulate(basis, self.moved)

    def drift(self, here: Floats, ahead: Floats) -> Floats:
        """What r adds to every exponent."""
        return 0.5 * ahead if self.is_flow else (ahead - here) * (0.5 / self.steps)

    def spectra(self, here: Floats, ahead: Floats, drift: Floats) -> PencilSpectra:
        """For Q here and ahead, (m, n, n) each."""
        frames, jacobians = whiten(here), self.jacobians
        if self.is_flow:
            values, turned = diagonalise(here @ jacobians + 0.5 * ahead, frames)
            return PencilSpectra(values + drift[:, None], values, turned)
        values, turned = diagonalise(jacobians.mT @ ahead @ jacobians, frames)
        growth = np.log(np.maximum(np.sqrt(np.maximum(values, 0.0)), SMALLEST))
        # The least eigenvalue is the first to drown in rounding, and the determinant gives it.
        scaling = np.log(np.einsum("mii->mi", frames) / np.einsum("mii->mi", whiten(ahead)))
        volumes = np.maximum(self.volumes, np.log(SMALLEST)) + scaling.sum(axis=1)
        last = volumes - growth[:, :-1].sum(axis=1)
        growth[:, -1] = np.minimum(last, growth[:, -2]) if growth.shape[1] > 1 else last
        return PencilSpectra(growth / self.steps + (drift + 0.0 * last)[:, None], values, turned)


_ARRAYS = ("points", "moved", "jacobians", "volumes")
