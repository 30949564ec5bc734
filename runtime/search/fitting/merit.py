"""What a fit minimises: the soft maximum, plus a small price on how far Q strays from a constant.

The price is the mean of Σ (√κ + 1/√κ) over the eigenvalues κ of a reference matrix against Q.
It keeps Q from singular places between the points, and from steep ones, which are dear to prove.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.families.matrix.motion import PencilSpectra
from runtime.families.matrix.pencils import diagonalise, whiten
from runtime.search.fitting.form import MatrixForm
from runtime.search.fitting.sample import Sample
from runtime.search.fitting.softening import AffinePieces, SoftMaximum
from runtime.search.fitting.spread import SpreadCost, SpreadValue

_SHARERS_PER_UNKNOWN = 0.3


@dataclass(frozen=True)
class Unknowns:
    """Coefficients in the optimiser's basis, of which Q's series may use only the first few."""

    potential: Floats  # of r: (N + 1,)
    series: Floats  # (any, at most N + 1)

    def __len__(self) -> int:
        return self.potential.size + self.series.size

    @property
    def vector(self) -> Floats:
        return np.append(self.potential, self.series)

    def shaped(self, vector: Floats) -> Self:
        first = len(self.potential)
        return type(self)(vector[:first], vector[first:].reshape(self.series.shape))

    def moved(self, step: Floats) -> Self:
        return self.shaped(self.vector + step)


@dataclass(frozen=True)
class Distortion:
    """Q against the reference at some points: FᵀQF = I, and Fᵀ · reference · F = diag(roots²)."""

    roots: Floats
    frames: Floats

    @classmethod
    def of(cls, q: Floats, reference: Floats) -> Self:
        values, frames = diagonalise(np.zeros_like(q) + reference, whiten(q))
        return cls(np.sqrt(np.maximum(values, 1e-300)), frames)


@dataclass(frozen=True)
class MeritValue:
    """All that is known of some unknowns on a sample."""

    unknowns: Unknowns
    here: Floats  # the series' values (m, any)
    ahead: Floats
    q: Floats
    spectra: PencilSpectra
    z: Floats  # (m, pieces)
    soft: SoftMaximum
    distortions: list[Distortion]  # at the priced points, and at their images under a map
    spread: SpreadValue | None
    value: float


@dataclass(frozen=True)
class Merit:
    form: MatrixForm
    sample: Sample
    priced: Integers  # the rows of the sample at which Q's price is taken
    prices: Floats  # for each of them
    pieces: AffinePieces
    softness: float
    reference: Floats
    spread: SpreadCost | None  # where the overshoot matters

    def __call__(self, unknowns: Unknowns) -> MeritValue | None:
        """None where Q is not positive definite at every point."""
        motion = self.sample.motion
        drift, here, ahead = self.sample.values(unknowns.potential, unknowns.series)
        q, q_ahead = self.form.matrices(here, ahead)
        spectra = motion.spectra(q, q_ahead, drift)
        if not np.isfinite(spectra.exponents).all():
            return None
        z = self.pieces(spectra.exponents)
        soft = SoftMaximum.of(z, self.softness, 20 + _SHARERS_PER_UNKNOWN * len(unknowns))
        distortions = [Distortion.of(q[self.priced], self.reference)]
        cost = distortions[0].roots + 1.0 / distortions[0].roots
        if not motion.is_flow:  # far outside the domain, Q may be as large as it likes
            distortions.append(Distortion.of(q_ahead[self.priced], self.reference))
            cost += distortions[1].roots
        value = soft.value + float(self.prices @ cost.sum(axis=1))
        spread = self.spread(unknowns.potential, unknowns.series) if self.spread else None
        if not np.isfinite(value) or (self.spread and not spread):
            return None
        value += spread.cost if spread else 0.0
        return MeritValue(unknowns, here, ahead, q, spectra, z, soft, distortions, spread, value)
