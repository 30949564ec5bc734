"""How a fit goes on: when it sharpens its soft maximum, when it grows, and when it ends.

Steps are long only while the maximum is soft. So each size starts soft, and is sharpened only
until it shows that it cannot reach the orbits' value; the next size then takes over.
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from runtime.errors import NumericalError
from runtime.families.conformal import ConformalMetric
from runtime.families.frames import basis_on
from runtime.families.matrix.metric import MatrixMetric
from runtime.families.problem import Peak
from runtime.families.smooth import SmoothMetric
from runtime.search.contract import SearchRequest
from runtime.search.fitting.degrees import Degrees, Parametrisation, degree_sequence
from runtime.search.fitting.form import MatrixForm
from runtime.search.fitting.rounds import Fit
from runtime.search.fitting.spread import OvershootControl
from runtime.search.fitting.violations import ViolationSearch
from runtime.search.iteration_log import EvaluatedMetric
from runtime.search.overshoot import Allowance
from runtime.search.revisable import RevisableMetric

_FIRST_SOFTNESS = 0.04  # as a share of the distance to the orbits' value
_LEAVING = 0.4  # a size is left once it could gain less than this share of that distance
_FINISHED = 0.005  # and the last one at this share
_PATIENCE = 6  # rounds at one softness
_SETTLED = 0.3  # a step's gain, in units of the softness, at which that has done its work
_PRICE = 0.3  # of Q's variation, in the same units
_LONGEST_WAIT = 8  # rounds, before a small gain is handed on
_SEEDING_ORBITS = 24
_SHARE_WITHOUT_COST = 0.3  # of the time, for metrics whose overshoot is free
_SHARE_AT_A_PRICE = 0.5  # of the rest, where metrics that heed no price are to follow


def candidates(request: SearchRequest) -> Iterator[EvaluatedMetric | None]:
    """Ever better matrix metrics, each with the highest peak found, and None while there is none.

    A degree with too many unknowns is refused by this call itself, before any work.
    """
    description, start = request.problem.dynamics.description, _start(request)
    sizes = degree_sequence(description, Degrees.of(start), request.degree)
    return _Continuation(request, start).through(sizes)


def thrifty_candidates(
    request: SearchRequest, at_any_price: bool
) -> Iterator[EvaluatedMetric | None]:
    """As `candidates`, but where overshoot has a price, the metrics that cost nothing come first.

    If the gap is to be closed `at_any_price`, those that heed no price come last.
    """
    allowance, start = request.allowance, request.start
    if allowance is None or allowance.is_strict:
        yield from candidates(request)
        return
    if start is None:
        deadline = request.deadline.share(_SHARE_WITHOUT_COST)
        free = replace(request, allowance=Allowance(allowance.limit), deadline=deadline)
        for entry in candidates(free):
            start = entry.metric if entry and entry.peak.value < 0 else start
            yield entry
    deadline = request.deadline.share(_SHARE_AT_A_PRICE if at_any_price else 1.0)
    yield from candidates(replace(request, start=start, deadline=deadline))
    if at_any_price:
        yield from candidates(replace(request, allowance=None))


def conformal_within(request: SearchRequest, rival: EvaluatedMetric | None) -> EvaluatedMetric:
    """A conformal metric of the built degree for the request's allowance; or else the `rival`,
    which was found without one, if that is worth its overshoot."""
    dynamics, degree = request.problem.dynamics, request.problem.dynamics.description.degree
    request = replace(request, start=None, degree=degree)
    fit = _Continuation(request, _start(request))
    sizes = [Degrees(r, 0) for r in (*range(2, degree, 2), degree)]
    *_, best = filter(None, fit.through(sizes))
    assert isinstance(best.metric, MatrixMetric)
    coefficients, p = best.metric.potential[1:], best.metric.entries[:, :, 0]
    if rival and request.allowance:
        cost = request.allowance.cost_of(request.problem, rival.metric)
        if best.peak.value >= 0 or rival.peak.value + cost <= best.peak.value + fit.cost:
            return rival
    metric = ConformalMetric(basis_on(dynamics), coefficients.copy(), p.copy())
    return EvaluatedMetric(metric, best.peak)


def _start(request: SearchRequest) -> MatrixMetric:
    """The given metric, about the domain's own centre; or the one that makes the domain a cube.
    Under a strict limit it is the Euclidean one, unless the given one is within that."""
    dynamics, given, allowance = request.problem.dynamics, request.start, request.allowance
    basis, n = replace(basis_on(dynamics), degree=0), dynamics.description.n
    widths, is_strict = dynamics.region.widths[:n], bool(allowance and allowance.is_strict)
    if isinstance(given, SmoothMetric):
        control = OvershootControl(request.problem, allowance) if allowance and is_strict else None
        if not (control and control.cost(given)):
            return MatrixMetric.from_dict(MatrixMetric.of(given).to_dict(), basis, n)
    scales = np.ones(n) if is_strict else (widths.max() / widths) ** 2
    return MatrixMetric(basis, np.zeros(1), np.diag(scales)[:, :, None])


class _Continuation:
    def __init__(self, request: SearchRequest, start: MatrixMetric) -> None:
        self._request, self._problem, self._start = request, request.problem, start
        allowance, description = request.allowance, request.problem.dynamics.description
        self._form = MatrixForm(description.n, description.is_flow)
        self._control = OvershootControl(request.problem, allowance) if allowance else None
        self.cost = self._control.cost(start) if self._control else 0.0  # of the best's overshoot
        self._shown: list[EvaluatedMetric] = []
        self._waited = 0  # rounds since the last of them

    def through(self, sizes: list[Degrees]) -> Iterator[EvaluatedMetric | None]:
        problem, dynamics = self._problem, self._problem.dynamics
        orbits = self._request.orbits.orbits[:_SEEDING_ORBITS]
        seeds = np.concatenate([np.empty((0, dynamics.description.d)), *(o.points for o in orbits)])
        violations, idle = ViolationSearch(problem, seeds), 0
        self._best = EvaluatedMetric(self._start, violations.finder.highest(self._start))
        self._fit = Fit(problem, seeds, self._start, violations, self._control)
        yield self._news(at_once=True)
        for size in sizes:
            if self._is_over:
                return
            before = self._best.peak.value
            is_last = size == sizes[-1] or (idle >= 2 and self._request.degree is None)
            try:
                self._fit.enlarge(Parametrisation(dynamics, self._form, size))
                yield from self._sharpen(is_last)
            except NumericalError:  # a high degree overflows on orbits that leave the domain
                if size == sizes[0]:
                    raise
                is_last = True
            yield self._news(at_once=True)
            if is_last:
                return
            idle = idle + 1 if before - self._best.peak.value < 0.02 * self._distance else 0

    def _sharpen(self, is_last: bool) -> Iterator[EvaluatedMetric | None]:
        """Rounds in one size, ever less soft."""
        deadline, gap = self._request.deadline, self._request.gap
        softness, rounds, gain, took = _FIRST_SOFTNESS * self._distance, 0, math.inf, 1e-3
        while not self._is_over:
            remaining, price = deadline.remaining, _PRICE * max(softness, 0.01 * self._distance)
            with np.errstate(all="ignore"):
                done = self._fit.round(softness, price, self._floor)
            if done.gain is not None:
                rounds, gain, took = (
                    rounds + 1,
                    done.gain,
                    max(1e-3, remaining - deadline.remaining),
                )
            if done.entry and self._is_better(done.entry.peak.value, done.cost):
                self._best, self.cost = done.entry, done.cost
            yield self._news(at_once=False)

            rounds_left, spread = deadline.remaining / took, max(done.top - done.mean, softness)
            is_stuck = rounds >= _PATIENCE or rounds_left < 4
            # A larger size has far slower rounds, and needs several before it gains anything.
            may_leave = not is_last and rounds_left > 20
            if may_leave and (is_stuck or gain < softness) and spread < _LEAVING * self._distance:
                return
            missed = done.entry.peak.value - done.top if done.entry else math.inf
            if is_stuck or max(gain, missed / 20) < _SETTLED * softness:
                if spread < max(_FINISHED * self._distance, 0.1 * gap):
                    return
                # While the search still finds much higher points, a sharper maximum only stalls.
                sharper = min(0.4 * softness, _FIRST_SOFTNESS * self._distance)
                softness, rounds = min(max(sharper, missed / 50), 0.6 * softness), 0
                gain = math.inf

    def _is_better(self, value: float, cost: float) -> bool:
        """No finite cost is too high for the first negative bound."""
        best = self._best.peak.value
        is_first = value < 0 <= best and cost < math.inf
        return value < best and (is_first or value + cost < best + self.cost)

    def _news(self, at_once: bool) -> EvaluatedMetric | None:
        """The best entry if it is new; a small gain waits for a few rounds, as proofs are dear."""
        shown, best = self._shown, self._best
        gain = min((entry.peak.value for entry in shown), default=math.inf) - best.peak.value
        self._waited += 1
        is_due = at_once or self._is_over or self._waited > _LONGEST_WAIT or gain > self._distance
        if not (gain > 0 and is_due):
            return None
        self._waited = 0
        shown.append(best)
        metric = best.metric
        if (degree := self._request.degree) is not None:
            metric = MatrixMetric.of(metric, degree)
        return RevisableMetric(metric, best.peak, functools.partial(self._revise, len(shown) - 1))

    def _revise(self, place: int, peak: Peak) -> None:
        """A proof has found a point that the search missed. It joins the working set."""
        old = self._shown[place]
        self._shown[place] = EvaluatedMetric(old.metric, peak)
        self._fit.add(peak.point[None])
        if self._best is old:
            self._best = min(self._shown, key=lambda entry: entry.peak.value)

    @property
    def _floor(self) -> float:
        """No metric gives less. With no orbit known, the exponents might fall without end."""
        quantity, orbits = self._problem.quantity, self._request.orbits.orbits
        lowest = -100.0 * quantity.n * self._fit.rate
        return quantity.clip(max(orbits[0].value(quantity), lowest) if orbits else lowest)

    @property
    def _distance(self) -> float:
        """What is left to gain, at most the size of the objective itself."""
        quantity, value = self._problem.quantity, self._best.peak.value
        if quantity.name == "dimension":  # which jumps from 1 to 0
            return max(min(value, quantity.n) - max(self._floor, 0.9), 0.25 * self._request.gap)
        return max(min(value - self._floor, abs(value) + self._fit.rate), 0.25 * self._request.gap)

    @property
    def _is_over(self) -> bool:
        value = self._problem.quantity.clip(self._best.peak.value)
        return value <= self._floor + 0.5 * self._request.gap or self._request.deadline.passed
