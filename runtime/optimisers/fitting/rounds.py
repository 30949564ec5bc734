"""Rounds of a fit: a few steps on the working set, then a search for the points that it missed."""

import math
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.errors import NumericalError
from runtime.families.matrix.metric import IndefiniteError, MatrixMetric
from runtime.families.matrix.motion import Motion
from runtime.families.matrix.pencils import diagonalise, whiten
from runtime.optimisers.fitting.merit import Merit, Standing, Unknowns
from runtime.optimisers.fitting.newton import Newton
from runtime.optimisers.fitting.rungs import Rung
from runtime.optimisers.fitting.sample import Sample
from runtime.optimisers.fitting.softening import Pieces
from runtime.optimisers.journal import Entry
from runtime.regions.samples import low_discrepancy, spread_over
from runtime.search.peaks import PeakFinder
from runtime.search.problem import Peak, Problem

POINTS_PER_UNKNOWN = 10
STEPS = 4
PRICE = 0.3  # in units of the softness
DIP_SHARE = 0.003
RIM = 0.05
WORK = 400
_DIPS = 64


@dataclass(frozen=True)
class Round:
    entry: Entry | None  # None if Q turned out not to be positive definite
    top: float  # the highest piece on the working set
    mean: float  # the pieces' weighted mean: about the least that this size can attain
    gain: float  # of the merit, per step


class Fit:
    """Call `climb` before the first round."""

    def __init__(self, problem: Problem, seeds: Floats, start: MatrixMetric) -> None:
        """`seeds` are the points of the known orbits, the binding one first."""
        self._problem, self._dynamics, self._seeds = problem, problem.dynamics, seeds
        self._finder = PeakFinder(problem, size=2**14, starts=128)
        self._finder.follow(seeds[:64])
        self._dip_finder, self._dips = PeakFinder(problem, size=2**12, starts=32), seeds[:0]
        self._random, self._start, self._found = np.random.default_rng(0), start, seeds[:0]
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
        self._before = self._unknowns
        self._spread = 3000 + POINTS_PER_UNKNOWN * len(self._unknowns)
        points = self._points(low_discrepancy(self._spread, self._dynamics.description.d))
        self._fixed = self._sampled(np.concatenate([points, self._seeds]))

    def add(self, points: Floats) -> None:
        """To the working set, from the next round on."""
        self._found = np.concatenate([self._found, points])

    def round(self, softness: float, floor: float, distance: float) -> Round:
        added, dips = self._sampled(self._found), self._sampled(self._dips)
        sample = self._fixed.join(added.join(dips))
        # Q is priced at some evenly spread points, at the latest additions, and at its dips.
        even, late = min(self._spread, 500 + 6 * self._rung.size), min(len(added), 400) + len(dips)
        priced = np.append(np.arange(even), np.arange(len(sample) - late, len(sample)))
        shares = np.where(priced < len(sample) - len(dips), 1 / even, DIP_SHARE)
        prices = shares * PRICE * max(softness, 0.01 * distance)
        pieces = Pieces.of(self._problem.quantity, self._dimension, self._fall)
        merit = Merit(self._rung.form, sample, priced, prices, pieces, softness, self._reference)
        first = standing = self._retreat(merit)
        for steps in range(1, 1 + min(STEPS, 2 + WORK // len(standing.unknowns))):  # noqa: B007
            value, standing = standing.value, self._newton.step(merit, standing)
            if value - standing.value < 0.05 * softness:
                break
        self._before, self._unknowns = first.unknowns, standing.unknowns
        self._reference = _typical(standing.q[:even])
        mean = float((standing.soft.weights * standing.z).sum())
        self._linearise_dimension(standing, max(mean, floor))
        heights = standing.z[len(self._fixed) :][: len(added)].max(axis=1)
        kept = np.argsort(-heights)[: 500 + 3 * len(standing.unknowns)]
        self._found = added.motion.points[np.sort(kept)]
        entry = self._search(standing, sample, softness)
        return Round(entry, float(standing.z.max()), mean, (first.value - standing.value) / steps)

    def _retreat(self, merit: Merit) -> Standing:
        """The best place along the last round's way, now that the points it missed are known."""
        assert self._unknowns is not None
        best, back = merit(self._unknowns), self._before.vector - self._unknowns.vector
        for share in (0.25, 0.5, 0.75, 1.0) if back.any() else ():
            other = merit(self._unknowns.moved(share * back))
            if best and not (other and other.value < best.value):
                break
            best = other
        unknowns, share = self._before, 1e-4
        constant = np.zeros_like(unknowns.series)
        constant[:, :1] = self._rung.form.series(self._reference[:, :, None])
        mending = best is None
        while mending and share < 2.0:  # towards a constant Q, which is positive definite
            series = unknowns.series + min(share, 1.0) * (constant - unknowns.series)
            other, share = merit(Unknowns(unknowns.potential, series)), 2.0 * share
            if best and not (other and other.value < best.value):
                break
            best = other
        if best is None:
            raise NumericalError("The matrix metric overflowed. Rescale the system.")
        return best

    def _search(self, standing: Standing, sample: Sample, softness: float) -> Entry | None:
        """The metric's peak. Its high places join the working set."""
        problem, region, count = self._problem, self._dynamics.region, len(standing.unknowns)
        metric, level = self._rung.metric(standing.unknowns), standing.soft.level - softness
        if not self._is_definite(metric):
            return None
        cube = self._random.random((2 * self._spread, len(region.low)))
        fresh = self._points(cube)
        try:
            values = problem.values(metric, fresh)
            highest = np.argsort(-values)[:count]
            self._finder.follow(fresh[highest[:32]])
            summits, points = self._finder.maxima(metric, 0.05 * softness)
            known = np.argsort(-problem.quantity.continued(standing.spectra.exponents))[:8]
            peak = problem.peak_among(metric, sample.motion.points[known])
        except IndefiniteError as error:
            self.add(error.points[:200])
            return None
        self.add(np.concatenate([fresh[highest[values[highest] > level]], points[summits > level]]))
        return Entry(metric, peak.higher(Peak(float(summits[0]), points[0])))

    def _is_definite(self, metric: MatrixMetric) -> bool:
        """Follows the places where Q is least. They are broad in Q, but narrow in the objective."""
        frame = whiten(self._reference[None])

        def depths(points: Floats) -> Floats:
            places = [points]
            if not self._dynamics.description.is_flow:
                places.append(Motion.at(self._dynamics, points, self._dynamics.ties[0]).moved)
            frames = frame.repeat(len(points), axis=0)
            return -np.min(
                [diagonalise(metric.shapes(x), frames)[0][:, -1] for x in places], axis=0
            )

        values, points = self._dip_finder.maxima_of(depths, 1e-6)
        self._dips = np.concatenate([points[values > -0.1][: _DIPS // 2], self._dips])[:_DIPS]
        return bool(values[0] < 0.0)

    def _linearise_dimension(self, standing: Standing, dimension: float) -> None:
        n = self._problem.quantity.n
        self._dimension = min(max(dimension, 1.0), n)
        last = standing.spectra.exponents[:, min(math.floor(self._dimension), n - 1)]
        self._fall = max(float(-standing.soft.weights.sum(axis=1) @ last), 0.05 * self.rate)

    def _points(self, cube: Floats) -> Floats:
        """Dense near the boundary, and some right on its faces, edges and corners."""
        region = self._dynamics.region
        cube = np.where(region.periodic, cube, np.clip((1 + 2 * RIM) * cube - RIM, 0.0, 1.0))
        return region.fold(np.arange(len(cube)) % region.patches, cube)

    def _sampled(self, points: Floats) -> Sample:
        columns = self._rung.columns * self._rung.usable
        return Sample.at(self._dynamics, points, self._rung.basis, columns)


def _typical(matrices: Floats) -> Floats:
    """The geometric mean of their arithmetic and harmonic means, kept away from singular."""
    scales = np.sqrt(np.einsum("mii->i", matrices))
    matrices = matrices / scales / scales[:, None]
    matrices = matrices + 1e-7 * matrices * np.eye(len(scales))
    factor = np.linalg.cholesky(np.linalg.inv(matrices).mean(axis=0))
    values, vectors = np.linalg.eigh(factor.T @ matrices.mean(axis=0) @ factor)
    half = np.linalg.solve(factor.T, vectors * abs(values) ** 0.25)
    return np.asarray(half @ half.T * scales * scales[:, None])
