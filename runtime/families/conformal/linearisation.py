"""The local exponents at a few points, with their derivatives with respect to the metric.

This is the seam between optimisers and the metric family: they ask for exponents and gradients.

With p = LᵀL and M = L A L⁻¹, a symmetric direction X moves p along the geodesic Lᵀ exp(tX) L.
The gradient of Σ wᵢμᵢ is then (g, G), where W = diag(w) and

    map, M = UΣVᵀ:                G = ½ (U W Uᵀ - V W Vᵀ) / steps,
    flow, sym M = UΛUᵀ, S = UWUᵀ: G = ½ sym(M S - S M),

and g = Σw · `drifts`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.kernels.lanes import SMALLEST
from runtime.system.dynamics import Branch, Dynamics
from runtime.system.failure import failure_at
from runtime.system.quantity import Quantity


@dataclass(frozen=True)
class Spectra:
    exponents: Floats  # (m, n), decreasing
    left: Floats  # U (m, n, n)
    right: Floats  # V for a map, and M for a flow
    is_flow: bool
    steps: int

    def gradients(self, weights: Floats, rows: Integers) -> Floats:
        """G (len(rows), n, n), for one row of weights each."""
        left, right = self.left[rows], self.right[rows]
        projector = (left * weights[:, None]) @ left.mT
        if self.is_flow:
            commutator = right @ projector - projector @ right
            return 0.25 * (commutator + commutator.mT)
        return (projector - (right * weights[:, None]) @ right.mT) * (0.5 / self.steps)


@dataclass(frozen=True)
class Linearisation:
    """What the exponents at m points depend on, apart from the metric."""

    points: Floats  # (m, d)
    jacobians: Floats  # (m, n, n), over all steps
    volumes: Floats  # ln |det| of a map's Jacobians, summed step by step so that nothing cancels
    drifts: Floats  # (m, N): what a unit of each coefficient of r adds to every exponent
    is_flow: bool
    steps: int

    @classmethod
    def at(cls, dynamics: Dynamics, points: Floats, frame: Floats) -> Self:
        """One row per point, and one more for each other branch that differs there."""
        first, *others = (cls._on_branch(dynamics, points, frame, own) for own in dynamics.branches)
        every = first
        for other in others:
            differs = (other.jacobians != first.jacobians).any(axis=(1, 2))
            every = every.join(other.take(differs | (other.drifts != first.drifts).any(axis=1)))
        return every

    @classmethod
    def _on_branch(cls, dynamics: Dynamics, points: Floats, frame: Floats, branch: Branch) -> Self:
        description = dynamics.description
        points = np.ascontiguousarray(points)
        moved, product, volumes = points, np.eye(description.n), np.zeros(len(points))
        for _ in range(description.steps):
            moved, jacobians = dynamics.advance(moved, branch)
            product = jacobians @ product
            volumes = volumes + np.linalg.slogdet(jacobians)[1]
        drifts = dynamics.kernels.orbital_terms(points, moved, frame) * (0.5 / description.steps)
        finite = np.isfinite(product).all(axis=(1, 2)) & np.isfinite(drifts).all(axis=1)
        if not finite.all():
            raise failure_at(dynamics, points[np.argmin(finite)])
        return cls(points, product, volumes, drifts, description.is_flow, description.steps)

    def take(self, rows: Integers | Mask) -> Self:
        arrays = (array[rows] for array in self._arrays)
        return type(self)(*arrays, self.is_flow, self.steps)  # type: ignore[call-arg, arg-type]

    def join(self, other: Self) -> Self:
        arrays = map(np.concatenate, zip(self._arrays, other._arrays, strict=True))
        return type(self)(*arrays, self.is_flow, self.steps)  # type: ignore[call-arg, arg-type]

    @property
    def _arrays(self) -> tuple[Floats, ...]:
        return self.points, self.jacobians, self.volumes, self.drifts

    def spectra(self, a: Floats, factor: Floats) -> Spectra:
        """For the coefficients a and any factor L of p."""
        similar = factor @ self.jacobians @ np.linalg.inv(factor)
        if self.is_flow:
            values, vectors = np.linalg.eigh(0.5 * (similar + similar.mT))
            growth, left, right = values[:, ::-1], vectors[:, :, ::-1], similar
        else:
            left, values, right = np.linalg.svd(similar)
            growth, right = np.log(np.maximum(values, SMALLEST)), right.mT
            rest = growth[:, :-1].sum(axis=1)
            last = np.maximum(self.volumes, np.log(SMALLEST)) - rest
            growth[:, -1] = np.minimum(last, growth[:, -2]) if growth.shape[1] > 1 else last
        exponents = growth / self.steps + (self.drifts @ a)[:, None]
        return Spectra(exponents, left, right, self.is_flow, self.steps)

    def subgradient(self, quantity: Quantity, a: Floats, factor: Floats) -> tuple[Floats, Floats]:
        """The highest row's gradient in (a, p): a vector, and a tangent vector to SPD(n) at p."""
        spectra = self.spectra(a, factor)
        weights, offsets = quantity.tangent(spectra.exponents)
        top = np.argmax((weights * spectra.exponents).sum(axis=1) + offsets, keepdims=True)
        direction = factor.T @ spectra.gradients(weights[top], top)[0] @ factor
        return weights[top].sum() * self.drifts[top[0]], direction
