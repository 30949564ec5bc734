"""Rounds of a fit: a few steps on the working set, then a search for the points that it missed."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.errors import NumericalError
from runtime.families.matrix.metric import MatrixMetric
from runtime.families.problem import Problem
from runtime.search.fitting.degrees import Parametrisation
from runtime.search.fitting.merit import Merit, MeritValue, Unknowns
from runtime.search.fitting.newton import Newton
from runtime.search.fitting.sample import Sample
from runtime.search.fitting.softening import AffinePieces
from runtime.search.fitting.spread import OvershootControl
from runtime.search.fitting.violations import ViolationSearch, points_from
from runtime.search.iteration_log import EvaluatedMetric
from runtime.system.regions.samples import low_discrepancy, spread_over

_POINTS_PER_UNKNOWN = 10
_DIP_SHARE = 0.003  # of Q's price, for each of its dips; the evenly spread points share 1


@dataclass(frozen=True)
class Round:
    entry: EvaluatedMetric | None  # None if Q turned out not to be positive definite
    top: float  # the highest piece on the working set
    mean: float  # the pieces' weighted mean: about the least that this size can attain
    gain: float | None  # of the merit, per step; None if no step was taken
    cost: float  # of the entry's overshoot


class Fit:
    """Call `enlarge` before the first round."""

    def __init__(
        self,
        problem: Problem,
        seeds: Floats,
        start: MatrixMetric,
        violations: ViolationSearch,
        control: OvershootControl | None,
    ) -> None:
        """`seeds` are the points of the known orbits, which stay in the working set."""
        self._problem, self._dynamics, self._violations = problem, problem.dynamics, violations
        self._seeds, self._start, self._found = seeds, start, seeds[:0]
        points = spread_over(self._dynamics.region, 256)
        self._reference = _typical(start.shapes(points))
        self.rate = 1.0  # the typical size of an exponent
        if self._dynamics.description.is_flow:
            rates = abs(np.linalg.eigvals(self._dynamics.advance(points)[1])).max(axis=1)
            self.rate = float(np.median(rates)) or float(rates.max()) or 1.0
        self._dimension, self._fall = float(problem.quantity.n), self.rate
        self._unknowns: Unknowns | None = None
        self._control = control

    def enlarge(self, parametrisation: Parametrisation) -> None:
        """Go on in a larger size."""
        known = self._unknowns
        self._parametrisation, self._newton = parametrisation, Newton(self.rate)
        self._unknowns = (
            parametrisation.holding(known) if known else parametrisation.unknowns(self._start)
        )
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
        first = merit_value = self._retreat(merit)
        # The place retreated to is likely a good metric, so it is searched before the next step.
        self._pauses = not self._pauses and first.unknowns is not self._unknowns
        # The more that a step costs beside a search, the fewer are taken.
        steps = 0 if self._pauses else min(4, 2 + 400 // len(merit_value.unknowns))
        for _ in range(steps):
            value, merit_value = merit_value.value, self._newton.step(merit, merit_value)
            if value - merit_value.value < 0.05 * softness:
                break
        self._before = first.unknowns if steps else self._before
        self._unknowns, self._reference = (
            merit_value.unknowns,
            _typical(merit_value.q[: self._even]),
        )
        mean = float((merit_value.soft.weights * merit_value.z).sum())
        self._linearise_dimension(merit_value, max(mean, floor))

        heights = merit_value.z[len(self._fixed) :][: len(added)].max(axis=1)
        kept = np.argsort(-heights)[: 500 + 3 * len(merit_value.unknowns)]
        self._found = added.motion.points[np.sort(kept)]
        gain = (first.value - merit_value.value) / steps if steps else None
        entry, cost = self._searched(merit, merit_value), 0.0
        if entry and self._control and merit_value.spread:
            cost = self._control.review(entry.metric, merit_value.spread, bool(steps))
        return Round(entry, float(merit_value.z.max()), mean, gain, cost)

    @property
    def _even(self) -> int:
        return min(self._spread, 500 + 6 * self._parametrisation.size)

    def _merit(self, added: Sample, softness: float, price: float) -> Merit:
        """Q is priced at some evenly spread points, at the latest additions, and at its dips."""
        dips = self._sampled(self._violations.dips)
        sample, late = self._fixed.join(added.join(dips)), min(len(added), 400) + len(dips)
        priced = np.append(np.arange(self._even), np.arange(len(sample) - late, len(sample)))
        prices = price * np.where(priced < len(sample) - len(dips), 1 / self._even, _DIP_SHARE)
        pieces = AffinePieces.of(self._problem.quantity, self._dimension, self._fall)
        form, control, spread = self._parametrisation.form, self._control, None
        if control:
            table = np.vstack([self._fixed.here[: self._even], self._sampled(control.points).here])
            spread = control.term(form, table, softness, self.rate)
        return Merit(form, sample, priced, prices, pieces, softness, self._reference, spread)

    def _retreat(self, merit: Merit) -> MeritValue:
        """The best place along the last round's way, now that the points it missed are known.

        If Q is indefinite all along it, the way goes on toward a constant Q.
        """
        latest, before = self._unknowns, self._before
        assert latest is not None
        back = before.vector - latest.vector
        way = [latest.moved(share * back) for share in (0.25, 0.5, 0.75, 1.0) if back.any()]
        constant = np.zeros_like(before.series)
        constant[:, :1] = self._parametrisation.form.series(self._reference[:, :, None])
        mended = (
            Unknowns(before.potential, before.series + share * (constant - before.series))
            for share in 2.0 ** np.arange(-13, 1)
        )
        best = _first_minimum(merit, [latest, *way]) or _first_minimum(merit, mended)
        if best is None:
            raise NumericalError("The matrix metric overflowed. Rescale the system.")
        return best

    def _searched(self, merit: Merit, merit_value: MeritValue) -> EvaluatedMetric | None:
        metric, softness = self._parametrisation.metric(merit_value.unknowns), merit.softness
        if not self._violations.is_definite(metric, self._reference):
            return None
        values = self._problem.quantity.continued(merit_value.spectra.exponents)
        known, level = merit.sample.motion.points[np.argsort(-values)[:8]], merit_value.soft.level
        peak, points = self._violations.search(
            metric, known, 2 * self._spread, level - softness, 0.05 * softness
        )
        self.add(points)
        return EvaluatedMetric(metric, peak) if peak else None

    def _linearise_dimension(self, merit_value: MeritValue, dimension: float) -> None:
        n = self._problem.quantity.n
        self._dimension = min(max(dimension, 1.0), n)
        last = merit_value.spectra.exponents[:, min(math.floor(self._dimension), n - 1)]
        self._fall = max(float(-merit_value.soft.weights.sum(axis=1) @ last), 0.05 * self.rate)

    def _sampled(self, points: Floats) -> Sample:
        return Sample.at(
            self._dynamics, points, self._parametrisation.basis, self._parametrisation.columns
        )


def _first_minimum(merit: Merit, way: Iterable[Unknowns]) -> MeritValue | None:
    best = None
    for merit_value in map(merit, way):
        if best and not (merit_value and merit_value.value < best.value):
            break
        best = merit_value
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
