"""Validated integration of a flow and its derivative, by Taylor's series in time.

A step has Lagrange's remainder, on a *tube* that holds the whole step. The tube is the range of the
series, widened by some room. If the remainder on it is below that room, no orbit can leave it.
Errors are kept in a frame that turns with the orbit (Lohner's method), so that they grow slowly.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from .evaluation import Branches, apply, divided
from .matrices import guessed, identity, orthogonal_inverse
from .models import Array, Model, above, ball, between, dot, model, stack, where
from .regions import Region
from .rule import Rule
from .work import Work


class Family(NamedTuple):
    """For each box of a batch, the orbits that start in it. They are NaN once they are lost.

    Vector c is polynomials[c] + frame · e, for some e with |e| ≤ radii[c]. The first vector is the
    state, and the others are tangent vectors.
    """

    polynomials: Model  # (vectors, n, boxes)
    radii: Array
    frame: Array  # (n, n, boxes): an orthogonal matrix, with its rows multiplied by the scales
    inverse: Model
    time: Model
    volume: Model  # the integral of the divergence
    place: Any  # 1 if they have always been in a region, -1 if they have left it, else 0

    @staticmethod
    def of(vectors: list[Any], scale: Array, time: Any) -> "Family":
        """The scales (n, 1) are powers of two."""
        unit, none = identity(len(scale)), model(0)
        blank = Family(none, np.zeros(1), unit * scale, model(unit / scale), model(time), none, 1)
        return blank.with_vectors(vectors)

    @property
    def error(self) -> Array:
        """Of the scaled states, roughly."""
        return self.radii[0].sum(axis=0)

    def spread(self, scale: Array) -> Array:
        """How far the scaled states are from their centre, roughly."""
        return (abs(self.polynomials.terms[1:, 0]) / scale).sum(axis=(0, 1)) + self.error

    def states(self) -> Model:
        return self.polynomials[0] + ball(0, above((abs(self.frame) * self.radii[0]).sum(axis=1)))

    def times(self, matrix: Model) -> Model:
        """The product of a matrix with each vector. It may not see all of their errors."""
        return self.polynomials @ matrix.T + ball(0, self.radii) @ (matrix @ self.frame).T

    def moved(self, state: Model, slope: Model, scale: Array) -> "Family":
        """After a map that takes the first polynomial to `state`, and has this derivative."""
        carried = slope.range() @ self.frame
        guess = carried.centre / scale[:, None]
        longest = np.argsort(-np.linalg.norm(guess, axis=0) * self.radii[0], axis=0, kind="stable")
        turn = guessed(lambda a: np.linalg.qr(a)[0], np.take_along_axis(guess, longest[None], 1))
        inverse = orthogonal_inverse(turn) * (1 / scale)
        radii = (ball(0, self.radii) @ (inverse @ carried).T).magnitude
        turned = self._replace(radii=radii, frame=scale[:, None] * turn, inverse=inverse)
        return turned.with_vectors([state, *self.polynomials[1:] @ slope.T])

    def with_vectors(self, vectors: list[Any]) -> "Family":
        """These in place of the polynomials. Their own errors join the radii."""
        found = stack(vectors)
        radii = above(self.radii + (ball(0, found.error) @ self.inverse.T).magnitude)
        return self._replace(polynomials=found.polynomial(), radii=radii)

    def unless(self, condition: Array, other: "Family") -> "Family":
        """On the boxes where the condition holds, the other family."""
        choose: Any = (where if isinstance(field, Model) else np.where for field in self)
        return Family(*(f(condition, a, b) for f, a, b in zip(choose, other, self, strict=True)))


class Integrator:
    def __init__(self, rule: Rule, tolerance: Any, work: Work, region: Region | None) -> None:
        """The tolerance is for one step, as a share of the rule's `scale`."""
        self._rule, self._tolerance, self._work, self._region = rule, tolerance, work, region
        self.order = round(2 - np.log10(np.median(np.fmin(tolerance, 1e-8))))

    def march(self, family: Family, end: Model, abreast: bool = False) -> Family:
        """On to this time, or until they have left the region. With `abreast` only the centre gets
        there, the others keep beside it, and tangent vectors count modulo the velocity."""
        total = end.centre - family.time.centre + 0 * family.error
        size, going, is_done = total / 16, (total > 0) & (family.place >= 0), family.place < 0
        while going.any():
            self._work.require_time()
            rest = end - family.time
            start, h = family, where(is_last := rest.centre <= size, rest, size)
            if abreast:
                start, h = self._abreast(family, h.centre, size)
            moved, share, _ = self.step(start, h, self.order)
            growth = np.nan_to_num(0.85 * share ** (-1 / self.order), nan=0.5).clip(0.25, 2)
            if self._rule.has_switches and np.isnan(share[going]).any():
                # Ever shorter steps come up to a kink, and Euler's take the family over it.
                is_short = size * self.speed(family) < family.spread(self._rule.scale) / 4 + 1e-10
                euler, fit, _ = self.step(start, h, 1)
                is_rough = np.isnan(share) & is_short & (fit < 1)
                moved, share = moved.unless(is_rough, euler), np.where(is_rough, fit, share)
                going &= ~(is_short & np.isnan(share) & np.isnan(fit))  # a jump, or worse
                growth[is_rough] = 1.2
            is_kept, size = going & (share < 1), size * growth
            family = family.unless(is_kept, moved)
            is_done = is_done | is_kept & is_last | (family.place < 0)
            going &= ~is_done & (size > 1e-14 * total) & (family.error < 0.1)
        return family._replace(polynomials=where(is_done, family.polynomials, np.nan))

    def step(self, family: Family, h: Model, order: int) -> tuple[Family, Array, Model]:
        """The family after the time h; a number that is below 1 where that is valid; the tube."""
        x, time, scale = family.states(), family.time, self._rule.scale
        span = between(h.lower.clip(None, 0), h.upper.clip(0))
        spans, powers = ([1, *itertools.accumulate([t] * order, Model.__mul__)] for t in (span, h))
        states, slopes, volumes = self._series(x, time, order - 1, identity(len(scale)))
        room = self._tolerance if order > 1 else 2 * span.magnitude * self.speed(family)
        tube = (dot(states, spans[:-1]) + ball(0, room * scale)).range()
        last_state, last_slope, last_volume = self._remainders(tube, time, span, order)
        drift = (last_state.magnitude / scale).max(axis=0)
        bend = (last_slope.magnitude * scale / scale[:, None]).max(axis=(0, 1)) * (order > 1) / 100
        # The polynomial moves by itself. What it lacks is carried along by the derivative.
        own = dot([*self._series(family.polynomials[0], time, order - 1)[0], last_state], powers)
        moved = family.moved(own, dot([*slopes, last_slope], powers), scale)
        volume, place = family.volume + dot([*volumes, last_volume], powers), family.place
        if self._region:
            is_outside = self._region.locate(moved.states()) < 0
            place = np.where(is_outside, -1, np.minimum(place, self._region.locate(tube)))
        share = above(model(spans[-1]).magnitude * np.maximum(drift, bend) / room)
        return moved._replace(time=time + h, volume=volume, place=place), share, tube

    def speed(self, family: Family) -> Array:
        """At least each coordinate's, in units of its scale."""
        rule, x = self._rule, stack([*family.states(), family.time]).range()
        clock = 1 / rule.lengths[rule.n].centre if rule.is_forced else 0
        return (rule.hull(x)[0].magnitude / rule.scale).max(axis=0) + clock

    def _remainders(self, tube: Model, time: Model, span: Model, order: int) -> list[Any]:
        """The last coefficients of `_series`, anywhere on the way."""
        time, ratios = (time + span).range(), self._rule.scale[:, None] / self._rule.scale
        rule = self._rule.hull(stack([*tube, time]))
        # By Grönwall's inequality, the derivative is within exp(‖A‖·|t|) - 1 of I, once scaled.
        norm = above((rule[1:].magnitude / ratios).sum(axis=1).max(axis=0))
        reach = (apply("exp", model(norm) * span.magnitude) - 1).magnitude
        slope = ball(identity(self._rule.n), reach * ratios)
        if order == 1:
            return [rule[0], rule[1:] @ slope, sum(row[i] for i, row in enumerate(rule[1:]))]
        states, slopes, volumes = self._series(tube, time, order, slope)
        return [states[-1] + states[1] * 0.0, slopes[-1], volumes[-1]]  # NaN if a kink is near

    def _series(self, x: Model, time: Model, order: int, slope: Any = None) -> tuple[list, ...]:
        """Taylor's coefficients of the state, of the derivative, and of ln det of that."""
        rule, given, states, slopes, volumes = self._rule, [[own] for own in x], [x], [slope], [0]
        jacobians: list[Model] = []
        value = rule.expansion([*given, [time, 1]], Branches())
        for k in range(order):
            states.append(divided(value.of(rule.formulas, k), k + 1))
            for series, own in zip(given, states[-1], strict=True):
                series.append(own)
            if slope is not None:  # V' = A V, so (k + 1) Vₖ₊₁ = Aₖ V₀ + … + A₀ Vₖ
                jacobians.insert(0, value.of(rule.jacobian, k))
                slopes.append(divided(dot(jacobians, slopes, "tlijb,tljkb->tikb"), k + 1))
                volumes.append(divided(value.of(rule.divergence, k), k + 1))
        return states, slopes, volumes

    def _abreast(self, family: Family, length: Array, size: Array) -> tuple[Family, Model]:
        """The family with its tangent vectors turned across the flow, and a step for each orbit."""
        (x, *tangents), scale = family.polynomials, self._rule.scale
        velocity = self._rule.velocity(family.states())
        guess = velocity.centre / scale
        lead = guess / scale / (guess**2).sum(axis=0)  # from a shift of the states to its time
        lag = (x - x.centre) @ lead
        across = [own - velocity * (own @ lead).centre for own in tangents]
        h = lag * (-1 / np.maximum(1, 4 * lag.magnitude / size)) + length
        return family.with_vectors([x, *across]), h.polynomial()
