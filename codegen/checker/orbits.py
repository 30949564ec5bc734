"""The lower bound: an orbit near the stored one exists (Krawczyk's test), and has these exponents.

The orbit is cut into *legs*: a map's iterations, or equal stretches of time. The unknowns are the
starts of the legs and, for a loop of an autonomous flow, their duration. With ranges of parameters,
Newton's method makes them polynomials in those, and the test is about these for every value.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, acb_poly, arb, arb_mat

from .evaluation import Branches, constant, divided, reciprocal
from .formulas import exact
from .integrator import Family, Integrator
from .matrices import additive_compound, compound, identity
from .models import BALLS, EPSILON, Array, Model, above, ball, model, space_of, stack
from .regions import Region
from .rule import Rule
from .sections import steps
from .verdicts import UndecidedError
from .work import Work

_LEGS, _MOST_UNKNOWNS = 96, 3900  # for one period of a flow; in all


class Orbit(NamedTuple):
    """With a box of the batch for each leg."""

    starts: Model
    slopes: Model  # the legs' derivatives; for an equilibrium of a flow, the Jacobian
    duration: Model  # of a leg; 0 for an equilibrium of a flow
    volumes: Model | None  # ln det of the derivatives, for a loop of a flow
    place: Any  # 1 where a leg is proven to lie in the region


class Shooting:
    def __init__(self, rule: Rule, stored: dict, region: Region | None, work: Work) -> None:
        self._rule, self._region, self._work = rule, region, work
        self._guess = np.array(stored["points"], dtype=float).reshape(-1, rule.d).T
        self._guess[rule.logarithmic] = np.log(self._guess[rule.logarithmic])
        space = space_of(rule.ranges, 2) if rule.ranges else BALLS
        self._zero = Model(space, np.zeros((space.size + 1, 1)))
        self._period = float(stored["period"])
        self._is_loop = rule.is_flow and (self._period > 0 or rule.is_forced)
        self._is_free = self._is_loop and rule.is_autonomous

    def enclose(self, phases: int) -> Orbit:
        """Raises UndecidedError unless the orbit is proven to exist. Each phase begins a leg."""
        self.legs = phases * -(-_LEGS // phases)  # in one period of the forcing, or of the loop
        unknowns = self._zero + self._first_guess()
        for _ in range(12 if 0 < unknowns.shape[0] < _MOST_UNKNOWNS else 0):  # Newton's method
            residual, slope, _ = self._equations(unknowns := unknowns.polynomial())
            if not slope.is_finite.all() or np.linalg.slogdet(slope.centre)[0] == 0:
                break
            inverse = np.linalg.inv(slope.centre)
            step = _product(inverse, residual)
            if (abs(step.terms) > 4 * step.error + 2 * EPSILON * abs(unknowns.centre)).any():
                unknowns = unknowns - step
                continue
            # If z - R·G(z) takes a box into its interior, for all slopes, G has a zero there.
            reach = step.magnitude
            for _ in range(4):
                _, slope, orbit = self._equations(unknowns + ball(0, radius := 2 * reach))
                spread = (_product(inverse, slope) - np.eye(len(inverse))).magnitude
                reach = above(step.magnitude + spread @ radius)
                if (reach < radius).all():
                    return orbit
            break
        raise UndecidedError("the stored orbit is not proven to exist")

    def exact_rest_point(self) -> Orbit | None:
        """One with simple coordinates, which may lie on the boundary of the region."""
        rule, region = self._rule, self._region
        if self._is_loop or self._guess.shape[1] != 1 or not region:
            return None
        x = [sympy.Rational(float(own)).limit_denominator(10_000) for own in self._guess[:, 0]]
        point, rests = dict(zip(rule.symbols, x, strict=True)), [0] * rule.n if rule.is_flow else x
        values = (exact(formula).xreplace(point) for formula in rule.formulas)
        is_inside = all(exact(side).xreplace(point).is_nonnegative for side in region.sides)
        if not (is_inside and all(map(rule.agree, range(rule.n), values, rests))):
            return None
        starts = stack(list(map(constant, x)))
        return Orbit(starts, rule.enclose(starts, Branches())[1:], model(not rule.is_flow), None, 1)

    def _first_guess(self) -> Array:
        rule, points, leg, count = self._rule, self._guess, self._period / self.legs, self.legs
        if rule.is_forced:
            turn = rule.lengths[rule.n].centre[0]
            leg, count = turn / count, count * max(round(self._period / turn), 1)
            *_, (_, points, _) = steps(rule, points[:, :1], -points[-1, 0] % turn, self._work)
        if self._is_loop:
            points = points[:, :1]
            while points.shape[1] < min(count, _MOST_UNKNOWNS):
                *_, (_, after, _) = steps(rule, points[:, -1:], leg, self._work)
                points = np.hstack([points, after])
        return np.append(points[: rule.n].T, [leg] * self._is_free)

    def _equations(self, unknowns: Model) -> tuple[Model, Model, Orbit]:
        """On a box of unknowns, the residuals and their derivative. These have no batch."""
        rule, n, size = self._rule, self._rule.n, unknowns.shape[0]
        rows = np.arange(size - self._is_free).reshape(-1, n).T  # (n, legs)
        x, following = unknowns[rows], np.roll(rows, -1, axis=1)
        if self._is_loop:
            duration = unknowns[-1:] if self._is_free else divided(rule.lengths[n], self.legs)
            t = duration * np.arange(rows.shape[1]) if rule.is_forced else model(0)
            integrator = Integrator(rule, 1e-15, self._work, self._region)
            family = integrator.march(Family.of([x, *identity(n)], rule.scale, t), t + duration)
            ends, slopes = family.states(), family.times(model(identity(n)))[1:].T
            orbit = Orbit(x, slopes, duration, family.volume, family.place)
        else:
            values = rule.enclose(x, Branches())
            place = self._region.locate(x) if self._region else 1
            ends, orbit = values[0], Orbit(x, values[1:], model(not rule.is_flow), None, place)
        residual, slope = (self._zero + np.zeros(shape) for shape in (size, (size, size)))
        _fill(slope, (rows[:, None], rows), orbit.slopes)
        if self._is_free:  # the first leg starts on a plane across the flow
            normal = rule.estimate(self._guess[:, :1]) / rule.scale**2
            _fill(residual, [-1], (x[:, :1] - self._guess[:, :1]) @ normal)
            _fill(slope, (-1, rows[:, :1]), model(normal))
            _fill(slope, (rows, -1), rule.hull(ends)[0])
        if self._is_loop or not rule.is_flow:
            ends = rule.separation(ends, unknowns[following])
            _fill(slope, (rows, following), slope[rows, following] - 1)
        _fill(residual, rows, ends)
        return residual, slope, orbit


def _fill(whole: Model, index: Any, values: Model) -> None:
    whole.data[:, *np.index_exp[index]] = stack([values, whole[index]]).data[:, 0]


def _product(matrix: Array, values: Model) -> Model:
    """For large matrices. Its bound on rounding holds for any order of summation."""
    error = values.error + EPSILON * (len(matrix) + 2) * abs(values.terms).sum(axis=0)
    return Model(
        values.space, np.array([*map(matrix.dot, values.terms), above(abs(matrix) @ error)])
    )


def sum_of_exponents(orbit: Orbit, k: int) -> Model:
    """A number that is at most the sum of the k largest, or NaN."""
    legs = orbit.starts.shape[-1]
    if not orbit.duration.centre.any():
        eigenvalue, radius = _eigenvalue(_in_arb(additive_compound(orbit.slopes, k), 0), np.real)
        return _below(eigenvalue.real - radius)
    if k == orbit.starts.shape[0] and orbit.volumes:
        growth = sum(map(arb, orbit.volumes.lower.tolist()), arb(0))
    else:
        eigenvalue, radius = _eigenvalue(_monodromy(compound(orbit.slopes, k)), np.abs)
        growth = (abs(eigenvalue) - radius).lower().log()
    return _below(growth / legs) * reciprocal(orbit.duration)


def _monodromy(slopes: Model) -> arb_mat:
    """Their product, through frames in which each is nearly triangular, so errors stay small."""
    while slopes.space.d and (legs := slopes.shape[-1]) % 2 == 0:  # to keep the ranges' terms
        slopes = slopes[..., 1:legs:2] @ slopes[..., :legs:2]
    guesses, turns = np.nan_to_num(slopes.centre).transpose(2, 0, 1), [np.eye(slopes.shape[0])]
    for guess in [*guesses] * 4:  # the frames settle in the first three rounds
        turns.append(np.linalg.qr(guess @ turns[-1])[0])
    frames = [arb_mat(turn.tolist()) for turn in turns[-len(guesses) - 1 :]]
    factors = [frames[i + 1].inv() * _in_arb(slopes, i) * frames[i] for i in range(len(guesses))]
    return math.prod(factors[::-1], start=frames[0].inv() * frames[-1])


def _eigenvalue(matrix: arb_mat, key: Any) -> tuple[acb, arb]:
    """About the eigenvalue with the greatest key, and a distance within which one is proven to lie.

    If p(z + w) = Σ aⱼ wʲ has the degree N, then |aⱼ / a₀| ≤ C(N, j) / dʲ for its nearest root's d.
    """
    size, unit = matrix.nrows(), sum((abs(x.mid()) for x in matrix.entries()), arb(1e-300)).mid()
    scaled = matrix * (1 / unit)
    guesses = np.linalg.eigvals(np.nan_to_num(np.array(scaled.tolist(), dtype=float)))
    z = acb(complex(max(guesses, key=key)))
    a = acb_poly(scaled.charpoly())(acb_poly([z, 1]))
    powers = [math.comb(size, j) * abs(a[0]) / abs(a[j]) for j in range(1, size + 1)]
    radii = [power.upper().root(j) for j, power in enumerate(powers, 1)]
    return z * unit, min((r.upper() for r in radii if r.is_finite()), default=arb("nan")) * unit


def _in_arb(matrix: Model, box: int) -> arb_mat:
    rows = zip(*matrix.range().data[..., box].tolist(), strict=True)
    return arb_mat([list(map(arb, centres, errors)) for centres, errors in rows])


def _below(value: arb) -> Model:
    return model(np.nextafter(float(value.lower()), -np.inf) if value.is_finite() else np.nan)
