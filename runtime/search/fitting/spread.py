"""The part of a fit's merit that keeps the overshoot down.

The *spread* s is half the sum of the soft maxima of ℓ and of -ℓ, where ℓ runs through the
logarithms of P's eigenvalues at some points. It costs price · w · ln(1 + exp((s - knee)/w)).
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from runtime.arrays import Floats
from runtime.families.problem import Problem
from runtime.families.smooth import SmoothMetric
from runtime.search.fitting.form import MatrixForm
from runtime.search.fitting.softening import SoftMaximum
from runtime.search.overshoot import Allowance, ExtremeSearch

_WIDTH = 0.02  # w
_SHARERS = 20
_STRICT_PRICE = 10.0  # in units of a typical exponent
_MARGIN = 0.002  # below a strict limit, in nats
_MOST_POINTS = 600


@dataclass(frozen=True)
class SpreadValue:
    values: Floats  # Q's eigenvalues (m, n), rising
    vectors: Floats
    ends: tuple[SoftMaximum, SoftMaximum]  # of ℓ, and of -ℓ
    sampled: float  # the spread, with plain maxima
    spread: float
    cost: float


@dataclass(frozen=True)
class SpreadCost:
    form: MatrixForm
    table: Floats  # (m, N + 1): the optimiser's basis at the points
    knee: float
    price: float
    softness: float  # of the maxima, in nats

    def __call__(self, potential: Floats, series: Floats) -> SpreadValue | None:
        """None where Q is not positive definite at every point."""
        entries = self.table[:, : series.shape[1]] @ series.T
        values, vectors = np.linalg.eigh(self.form.matrices(entries, entries[:0])[0])
        if not values.min() > 0:
            return None
        logs = np.log(values) + (self.table @ potential)[:, None]
        up, down = (SoftMaximum.of(sign * logs, self.softness, _SHARERS) for sign in (1, -1))
        spread = 0.5 * (up.value + down.value)
        cost = self.price * _WIDTH * np.logaddexp(0.0, (spread - self.knee) / _WIDTH)
        return SpreadValue(values, vectors, (up, down), 0.5 * np.ptp(logs), spread, float(cost))

    def derivatives(self, found: SpreadValue, size: int) -> tuple[Floats, Floats]:
        """The gradient and Gauss and Newton's matrix, for series of `size` coefficients."""
        (up, down), n = found.ends, self.form.n
        weights = 0.5 * (up.weights - down.weights)  # of each ℓ in the spread
        rows = [self._rows(found, size, i, i) for i in range(n)]
        slope = sum(weights[:, i] @ rows[i] for i in range(n))
        matrix = np.zeros((len(slope),) * 2)  # type: ignore[arg-type]
        for end in found.ends:  # whose level is eliminated
            column = sum(end.bends[:, i] @ rows[i] for i in range(n))
            matrix -= 0.5 * np.outer(column, column) / end.bends.sum()
        for i, j in itertools.combinations_with_replacement(range(n), 2):
            if i == j:
                own, bends = rows[i], 0.5 * (up.bends + down.bends)[:, i] + abs(weights[:, i])
            else:
                gap = np.log(found.values[:, j] / found.values[:, i]) + 1e-3 * self.softness
                own = self._rows(found, size, i, j)
                bends = 2 * (weights[:, j] - weights[:, i]) / gap
            matrix += own.T @ (own * np.maximum(bends, 0.0)[:, None])
        share = float(expit((found.spread - self.knee) / _WIDTH))
        matrix = share * matrix + share * (1 - share) / _WIDTH * np.outer(slope, slope)
        return self.price * share * np.asarray(slope), self.price * matrix

    def _rows(self, found: SpreadValue, size: int, i: int, j: int) -> Floats:
        """How each unknown moves the entry (i, j) of ln P, in the frame of its eigenvectors."""
        left, right = (found.vectors[:, :, k] / np.sqrt(found.values[:, k, None]) for k in (i, j))
        outer = left[:, :, None] * right[:, None]
        (local,) = self.form.pull_back([0.5 * (outer + outer.mT)])
        series = local[:, :, None] * self.table[:, None, :size]
        return np.hstack([self.table * (i == j), series.reshape(len(series), -1)])


class OvershootControl:
    """It keeps the places of P's extremes. Under a strict limit, it also moves the knee until the
    true overshoot is just within that."""

    def __init__(self, problem: Problem, allowance: Allowance) -> None:
        self._allowance, self._search = allowance, ExtremeSearch(problem, starts=24)
        self._aim = self._knee = math.log(allowance.limit) - 2 * _MARGIN * allowance.is_strict
        self.points = np.empty((0, problem.dynamics.description.d))

    def term(self, form: MatrixForm, table: Floats, softness: float, rate: float) -> SpreadCost:
        """For a fit with this softness, whose exponents are typically of the size `rate`."""
        price = min(self._allowance.price, _STRICT_PRICE * rate)
        own = float(np.clip(softness / rate, 1e-3, 0.02))
        return SpreadCost(form, table, self._knee, price, own)

    def cost(self, metric: SmoothMetric) -> float:
        """Infinite beyond a strict limit, and so near to it that the proof might not do."""
        self._latest = extremes = self._search(metric)
        self.points = np.vstack([extremes.points, self.points])[:_MOST_POINTS]
        margin = _MARGIN if self._allowance.is_strict and extremes.log_overshoot > 0 else 0.0
        return self._allowance.cost(extremes.log_overshoot + margin)

    def review(self, metric: SmoothMetric, found: SpreadValue, has_moved: bool) -> float:
        """The cost of a fit's latest metric, which has this spread."""
        cost, room = self.cost(metric), self._aim - self._latest.log_overshoot
        is_near = found.spread > self._knee - 10 * _WIDTH
        if self._allowance.is_strict and has_moved and (room < 0 or is_near):
            # What the points have missed is mended by the new ones, and not by the knee.
            room += max(self._latest.log_overshoot - found.sampled, 0.0) * 0.5
            self._knee += float(np.clip(room, -0.1, 0.1))
        return cost
