"""The proof that an orbit exists for every value in the ranges of the parameters.

The unknowns are a *predictor*, which is affine in the parameters, plus a correction. For each
value, Krawczyk's test finds the correction in one small box. Residuals and derivatives keep a slope
for each range, so that box is of the second order in the ranges' widths.

All forms here have those slopes and no others.
"""

from abc import ABC, abstractmethod

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats
from runtime.errors import UnsuitableError
from runtime.intervals.balls import Balls, lower_each, raise_each
from runtime.intervals.forms import (
    CENTRE,
    ERROR,
    SLOPES,
    corners,
    forms_of,
    intervals,
    models_of,
    with_slopes,
)
from runtime.intervals.minors import laplace_minors
from runtime.proof.integration import BoxFlow, Flowed
from runtime.proof.orbits.enclosed import EnclosedOrbit
from runtime.proof.orbits.krawczyk import (
    cyclic,
    off_the_seams,
    rule_on,
    spans_between,
    turn_ends,
    whole_turns,
    with_times,
)
from runtime.proof.orbits.multipliers import log_radius, real_part_sums
from runtime.system.dynamics import Dynamics
from runtime.system.orbit import Orbit

_MOST_UNKNOWNS, _NEWTON_STEPS = 600, 4


@np.errstate(all="ignore")
def enclose_branch(dynamics: Dynamics, orbit: Orbit) -> EnclosedOrbit | None:
    """For every value, an orbit near this well-formed one. None where the test fails."""
    if orbit.times is None and orbit.points.size > _MOST_UNKNOWNS:
        return None
    try:
        shooting = (_Points if orbit.times is None else _Loop)(dynamics, orbit)
        unknowns = _zero_near(shooting)
    except (UnsuitableError, np.linalg.LinAlgError):
        return None
    return None if unknowns is None else shooting.enclosed(unknowns)


class _Shooting(ABC):
    """Its methods take forms of the unknowns (N, ·), and hold for all points of them."""

    guess: Floats  # (N,)

    def __init__(self, dynamics: Dynamics, nodes: Floats) -> None:
        self.dynamics, self.ranges, self._shape = dynamics, len(dynamics.ranges), nodes.shape
        self._turns: Balls | None = None  # that each leg makes; any whole numbers would be sound

    @abstractmethod
    def equations(self, unknowns: Floats) -> tuple[Balls, Balls]:
        """The terms of the residuals (N, 1 + ranges), and of their Jacobian (1 + ranges, N, N)."""

    @abstractmethod
    def enclosed(self, unknowns: Floats) -> EnclosedOrbit | None: ...

    def _closing(self, nodes: Floats, ends: Floats, slopes: Floats) -> tuple[Balls, Balls]:
        """The equations by which each leg ends at the next node."""
        misses, blocks = _terms(ends) - _terms(np.roll(nodes, -1, axis=0)), _terms(slopes)
        if self._turns is None:
            self._turns = whole_turns(self.dynamics, np.nan_to_num(misses.mid[..., 0]))
        first = np.arange(1 + self.ranges) == 0
        misses = misses - Balls(*(np.multiply.outer(x, first) for x in vars(self._turns).values()))
        parts = [cyclic(blocks[..., term], shift=term == 0)[None] for term in range(len(first))]
        return misses.reshape(-1, len(first)), Balls.joined(*parts)


class _Points(_Shooting):
    """A map's cycle, or a flow's equilibrium."""

    def __init__(self, dynamics: Dynamics, orbit: Orbit) -> None:
        super().__init__(dynamics, orbit.points)
        self.guess = off_the_seams(dynamics, orbit.points).ravel()

    def equations(self, unknowns: Floats) -> tuple[Balls, Balls]:
        nodes, values, slopes = self._rule(unknowns)
        if not self.dynamics.description.is_flow:
            return self._closing(nodes, values, slopes)
        terms = _terms(slopes[0])
        return _terms(values[0]), Balls(*(np.moveaxis(x, -1, 0) for x in (terms.mid, terms.rad)))

    def enclosed(self, unknowns: Floats) -> EnclosedOrbit | None:
        nodes, _, slopes = self._rule(unknowns)
        (low, high), (first, last) = corners(nodes), turn_ends(self.dynamics)
        if (self.dynamics.region.periodic & ((low <= first.high) | (high >= last.low))).any():
            return None  # the rule may be another beyond a seam
        if self.dynamics.description.is_flow:
            sums = real_part_sums(Balls.between(*corners(slopes[0])))
        else:
            sums = lower_each(_growth_sums(slopes) / len(nodes))
        return EnclosedOrbit((low, high), (low, high), sums)

    def _rule(self, unknowns: Floats) -> tuple[Floats, Floats, Floats]:
        dynamics, (q, n) = self.dynamics, self._shape
        nodes, sides = (
            unknowns.reshape(q, n, -1),
            np.zeros((dynamics.description.kinks, q), np.int8),
        )
        found = dynamics.kernels.enclose_rule(models_of(nodes), dynamics.sloped_numbers(0), sides)
        return nodes, forms_of(found[0]), forms_of(found[1]).reshape(q, n, n, -1)


class _Loop(_Shooting):
    """A flow's periodic orbit. The unknowns are those of `closure`."""

    def __init__(self, dynamics: Dynamics, orbit: Orbit) -> None:
        assert orbit.times is not None
        n = dynamics.description.n
        marks = np.arange(0, len(orbit.times), -(-n * len(orbit.times) // _MOST_UNKNOWNS))
        points = off_the_seams(dynamics, orbit.points[marks])
        super().__init__(dynamics, points[:, :n])
        self._flow, self._spans = BoxFlow(dynamics), np.add.reduceat(orbit.times, marks)
        self._times = points[:, n] if points.shape[1] > n else None
        self._first, self.guess = points[:, :n].ravel(), points[:, :n].flatten()
        if self._times is None:
            self._held = int(abs(dynamics.advance(points)[0] / dynamics.region.widths).argmax())
            self.guess[self._held] = 1.0

    def equations(self, unknowns: Floats) -> tuple[Balls, Balls]:
        nodes, spans = self._unpacked(unknowns)
        flowed = self._followed(nodes, spans)
        if not flowed.ok.all():
            raise UnsuitableError("a leg cannot be enclosed")
        misses, jacobian = self._closing(
            nodes, *map(self._along_ranges, (flowed.ends, flowed.slopes))
        )
        if self._times is None:
            ends, region = Balls.between(*flowed.state), self.dynamics.region
            ends = ends - whole_turns(self.dynamics, ends.mid - region.wrap(ends.mid))
            column = rule_on(self.dynamics, ends.low, ends.high)[0] * Balls.exact(
                self._spans[:, None]
            )
            for part, own in (jacobian.mid, column.mid), (jacobian.rad, column.rad):
                part[:, :, self._held] = 0.0
                part[0, :, self._held] = own.ravel()
        return misses, jacobian

    def enclosed(self, unknowns: Floats) -> EnclosedOrbit | None:
        nodes, spans = self._unpacked(unknowns)
        if not (flowed := self._followed(nodes, spans)).ok.all():
            return None
        ones, boxes, tube = Balls.exact(np.ones(len(spans))), corners(nodes), flowed.path
        period = Balls.between(*corners(spans))[None] @ ones
        growth = _growth_sums(self._along_ranges(flowed.slopes))
        growth[-1] = (Balls.between(*flowed.volume)[None] @ ones).low[0]
        sums = lower_each(growth / np.where(growth > 0, period.high, period.low))
        if self._times is None:  # the multiplier along the orbit is exactly 1
            sums[0] = max(sums[0], 0.0)
        else:
            boxes, tube = with_times(self.dynamics, boxes, self._times, tube)
        return EnclosedOrbit(boxes, tube, sums, corners(spans))

    def _unpacked(self, unknowns: Floats) -> tuple[Floats, Floats]:
        nodes = unknowns.copy()
        if (times := self._times) is not None:
            spans = spans_between(self.dynamics, times, np.roll(times, -1), self._spans)
            forms = with_slopes(intervals(spans.low, spans.high), self.ranges)
        else:
            forms = _forms(_terms(unknowns[self._held]) * Balls.exact(self._spans[:, None]))
            nodes[self._held] = np.eye(unknowns.shape[1])[CENTRE] * self._first[self._held]
        return nodes.reshape(*self._shape, -1), forms

    def _followed(self, nodes: Floats, spans: Floats) -> Flowed:
        origin = nodes.copy()
        origin[..., ERROR] = 0.0
        starts = None if self._times is None else (self._times, self._times)
        return self._flow.around(origin, nodes[..., ERROR], spans, starts)

    def _along_ranges(self, forms: Floats) -> Floats:
        """The integrator's forms, with the slopes along a box's axes as errors."""
        n = self._shape[1]
        return with_slopes(
            forms[..., np.r_[:SLOPES, -self.ranges : 0, SLOPES : SLOPES + n]], self.ranges
        )


def _zero_near(shooting: _Shooting) -> Floats | None:
    """Forms that hold a zero for each value of the parameters."""
    size = len(shooting.guess)
    unknowns = with_slopes(np.column_stack([shooting.guess, np.zeros(size)]), shooting.ranges)
    for newton_step in range(_NEWTON_STEPS + 1):
        residuals, jacobian = shooting.equations(unknowns)
        inverse = Balls.exact(np.linalg.inv(np.nan_to_num(jacobian.mid[0])))
        step = inverse @ residuals
        if newton_step == _NEWTON_STEPS or not abs(step.mid).max() > 0.1 * step.rad.max():
            break
        unknowns -= np.insert(step.mid, ERROR, 0.0, axis=1)
    identity = Balls.exact(np.eye(size) * (np.arange(1 + shooting.ranges) == 0)[:, None, None])
    radius = first = raise_each(step.size.sum(axis=1))
    for _ in range(4):
        if not radius.max() < 1.0 + abs(shooting.guess).max():
            break
        unknowns[:, ERROR] = room = 1.5 * radius + 1e-3 * radius.max() + 1e-200
        spread = (identity - inverse @ shooting.equations(unknowns)[1]).size.sum(axis=0)
        radius = raise_each(first + (Balls.exact(raise_each(spread)) @ Balls.exact(room)).size)
        if (radius < room).all():
            unknowns[:, ERROR] = radius
            return unknowns
    return None


def _terms(forms: Floats) -> Balls:
    """(..., 1 + ranges): the constant term, which takes the error, and then the slopes."""
    terms = np.delete(forms, ERROR, axis=-1)
    radii = np.zeros_like(terms)
    radii[..., 0] = forms[..., ERROR]
    return Balls(terms, radii)


def _forms(terms: Balls) -> Floats:
    return np.insert(terms.mid, ERROR, raise_each(terms.rad.sum(axis=-1)), axis=-1)


def _growth_sums(factors: Floats) -> Floats:
    """As `growth_sums`, for forms (q, n, n, ·). They keep their slopes through the product."""
    sums, models = [], models_of(factors)
    for k in range(1, factors.shape[1] + 1):
        minors = models if k == 1 else laplace_minors(models, k, iv.mul, (iv.add, iv.sub))
        size, product = len(minors), minors.reshape(len(minors) ** 2, len(factors), -1)
        while (count := product.shape[1]) > 1:
            pairs = iv.matmul(product[:, 1::2].copy(), product[:, :-1:2].copy())
            product = np.concatenate([pairs, product[:, count // 2 * 2 :]], axis=1)
        sums.append(log_radius(Balls.between(*corners(forms_of(product))).reshape(1, size, size)))
    return np.array(sums)
