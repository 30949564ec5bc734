"""Rounds of a fit: a few steps on the working set, then a search for the points that it missed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.errors import NumericalError
from runtime.families.matrix.metric import MatrixMetric
from runtime.optimisers.fitting.merit import Merit, Standing, Unknowns
from runtime.optimisers.fitting.newton import Newton
from runtime.optimisers.fitting.rungs import Rung
from runtime.optimisers.fitting.sample import Sample
from runtime.optimisers.fitting.scouting import Scout, points_from
from runtime.optimisers.fitting.softening import Pieces
from runtime.optimisers.journal import Entry
from runtime.regions.samples import low_discrepancy, spread_over
from runtime.search.problem import Problem

_POINTS_PER_UNKNOWN = 10
_DIP_SHARE = 0.003  # of Q's price, for each of its dips; the evenly spread points share 1


@dataclass(frozen=True)
class Round:
    entry: Entry | None  # None if Q turned out not to be positive definite
    top: float  # the highest piece on the working set
    mean: float  # the pieces' weighted mean: about the least that this size can attain
    gain: float | None  # of the merit, per step; None if no step was taken


class Fit:
    """Call `climb` before the first round."""

    def __init__(self, problem: Problem, seeds: Floats, start: MatrixMetric, scout: Scout) -> None:
        """`seeds` are the points of the known orbits, which stay in the working set."""
        self._problem, self._dynamics, self._scout = problem, problem.dynamics, scout
        self._seeds, self._start, self._found = seeds, start, seeds[:0]
        points = spread_over(self._dynamics.region, 256)
        self._reference = _typical(start.shapes(points))
        self.rate = 1.0  # the typical size of an exponent
        if self._dynamics.description.is_flow:
            rates = abs(np.linalg.eigvals(self._dynamics.advance(points)[1])).max(axis=1)
            self.rate = float(np.median(rates)) or float(rates.max()) or 1.0
        self._dimension, self._fall = float(problem.quantity.n), self.rate
        self._unknowns: Unknowns | None = None

    def climb(self, rung: Rung) -> None:
        """Go on in a larger size."""
        known = self._unknowns
        self._rung, self._newton = rung, Newton(self.rate)
        self._unknowns = rung.holding(known) if known else rung.unknowns(self._start)
        self._before, self._pauses = self._unknowns, False
        self._spread = 3000 + _POINTS_PER_UNKNOWN * len(self._unknowns)
        cube = low_discrepancy(self._spread, self._dynamics.description.d)
        self._fixed = self._sampled(
            np.vstack([points_from(self._dynamics.region, cube), self._seeds])
        )

    def add(self, points: Floats) -> None:
        """To the working set, from the next round on."""
        self._found = np.concatenate([self._found, points])

    def round(self, softness: float, price: float, floor: float) -> Round:
        """`softness` and `price` are as in `Merit`. No metric gives less than `floor`."""
        added = self._sampled(self._found)
        merit = self._merit(added, softness, price)
        first = standing = self._retreat(merit)
        # The place retreated to is likely a good metric, so it is searched before the next step.
        self._pauses = not self._pauses and first.unknowns is not self._unknowns
        # The more that a step costs beside a search, the fewer are taken.
        steps = 0 if self._pauses else min(4, 2 + 400 // len(standing.unknowns))
        for _ in range(steps):
            value, standing = standing.value, self._newton.step(merit, standing)
            if value - standing.value < 0.05 * softness:
                break
        self._before = first.unknowns if steps else self._before
        self._unknowns, self._reference = standing.unknowns, _typical(standing.q[: self._even])
        mean = float((standing.soft.weights * standing.z).sum())
        self._linearise_dimension(standing, max(mean, floor))

        heights = standing.z[len(self._fixed) :][: len(added)].max(axis=1)
        kept = np.argsort(-heights)[: 500 + 3 * len(standing.unknowns)]
        self._found = added.motion.points[np.sort(kept)]
        gain = (first.value - standing.value) / steps if steps else None
        return Round(self._searched(merit, standing), float(standing.z.max()), mean, gain)

    @property
    def _even(self) -> int:
        return min(self._spread, 500 + 6 * self._rung.size)

    def _merit(self, added: Sample, softness: float, price: float) -> Merit:
        """Q is priced at some evenly spread points, at the latest additions, and at its dips."""
        dips = self._sampled(self._scout.dips)
        sample, late = self._fixed.join(added.join(dips)), min(len(added), 400) + len(dips)
        priced = np.append(np.arange(self._even), np.arange(len(sample) - late, len(sample)))
        prices = price * np.where(priced < len(sample) - len(dips), 1 / self._even, _DIP_SHARE)
        pieces = Pieces.of(self._problem.quantity, self._dimension, self._fall)
        return Merit(self._rung.form, sample, priced, prices, pieces, softness, self._reference)

    def _retreat(self, merit: Merit) -> Standing:
        """The best place along the last round's way, now that the points it missed are known.

        If Q is indefinite all along it, the way goes on toward a constant Q.
        """
        latest, before = self._unknowns, self._before
        assert latest is not None
        back = before.vector - latest.vector
        way = [latest.moved(share * back) for share in (0.25, 0.5, 0.75, 1.0) if back.any()]
        constant = np.zeros_like(before.series)
        constant[:, :1] = self._rung.form.series(self._reference[:, :, None])
        mended = (
            Unknowns(before.potential, before.series + share * (constant - before.series))
            for share in 2.0 ** np.arange(-13, 1)
        )
        best = _first_minimum(merit, [latest, *way]) or _first_minimum(merit, mended)
        if best is None:
            raise NumericalError("The matrix metric overflowed. Rescale the system.")
        return best

    def _searched(self, merit: Merit, standing: Standing) -> Entry | None:
        metric, softness = self._rung.metric(standing.unknowns), merit.softness
        if not self._scout.is_definite(metric, self._reference):
            return None
        values = self._problem.quantity.continued(standing.spectra.exponents)
        known, level = merit.sample.motion.points[np.argsort(-values)[:8]], standing.soft.level
        peak, points = self._scout.search(
            metric, known, 2 * self._spread, level - softness, 0.05 * softness
        )
        self.add(points)
        return Entry(metric, peak) if peak else None

    def _linearise_dimension(self, standing: Standing, dimension: float) -> None:
        n = self._problem.quantity.n
        self._dimension = min(max(dimension, 1.0), n)
        last = standing.spectra.exponents[:, min(math.floor(self._dimension), n - 1)]
        self._fall = max(float(-standing.soft.weights.sum(axis=1) @ last), 0.05 * self.rate)

    def _sampled(self, points: Floats) -> Sample:
        return Sample.at(self._dynamics, points, self._rung.basis, self._rung.columns)


def _first_minimum(merit: Merit, way: Iterable[Unknowns]) -> Standing | None:
    best = None
    for standing in map(merit, way):
        if best and not (standing and standing.value < best.value):
            break
        best = standing
    return best


def _typical(matrices: Floats) -> Floats:
    """The geometric mean of their arithmetic and harmonic means, kept away from singular."""
    scales = np.sqrt(np.einsum("mii->i", matrices))
    matrices = matrices / scales / scales[:, None]
    matrices = matrices + 1e-7 * matrices * np.eye(len(scales))
    factor = np.linalg.cholesky(np.linalg.inv(matrices).mean(axis=0))
    values, vectors = np.linalg.eigh(factor.T @ matrices.mean(axis=0) @ factor)
    half = np.linalg.solve(factor.T, vectors * abs(values) ** 0.25)
    return np.asarray(half @ half.T * scales * scales[:, None])
