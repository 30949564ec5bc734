"""Choosing the steps for a batch of bundles. Each lane's steps depend on that lane alone."""

import functools
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.integration.bundle import Record
from runtime.integration.field import VectorField
from runtime.integration.program import CENTRE, ERROR, SLOPES, Program
from runtime.integration.steps import alignment, lipschitz_step, taylor_step
from runtime.intervals.rounding import above, down, up

MOST_STEPS = 20_000
_ALIGN_EVERY = 3  # steps
_WIDEST = 0.05  # errors beyond this, in scaled states, never lead to a useful enclosure


@dataclass
class Journey:
    """A batch of bundles on their way, in scaled states."""

    records: Floats
    ok: Mask
    left: Mask  # whether it went outside `bounds`
    tube: Floats  # (k, 2, n): corners of a box that holds all the way so far
    steps: Integers  # (k,): attempts, kept or not
    sizes: Floats  # (k, m): how far each offset moved the states, summed over the steps
    # If given, corners (2, n) of a box. A lane stops, not `ok`, once it is wholly outside.
    bounds: Floats | None = None
    # If a list: for each step, the lanes that took it and the corners (lanes, 2, n) of its path.
    paths: list[tuple[Integers, Floats]] | None = None

    def passed(self, lanes: Integers, path: Floats) -> None:
        """Note that these lanes went through the forms `path` (lanes, n, 2 + m)."""
        box = np.stack(corners(path), axis=1)
        self.tube[lanes, 0] = np.minimum(self.tube[lanes, 0], box[:, 0])
        self.tube[lanes, 1] = np.maximum(self.tube[lanes, 1], box[:, 1])
        if self.paths is not None:
            self.paths.append((lanes, box))
        if self.bounds is not None:
            outside = ((box[:, 0] > self.bounds[1]) | (box[:, 1] < self.bounds[0])).any(axis=1)
            self.left[lanes[outside]], self.ok[lanes[outside]] = True, False


class Integrator:
    def __init__(self, field: VectorField, m: int, order: int) -> None:
        """For families with m offsets."""
        self.field, self.order, self.record = field, order, Record(field.n, m)
        self.taylor = taylor_step(field, self.record, order)

    @functools.cached_property
    def _lipschitz(self) -> Program:
        return lipschitz_step(self.field, self.record)

    @functools.cached_property
    def _alignment(self) -> Program:
        return alignment(self.field, self.record)

    def begin(self, origin: Floats, axes: Floats, radius: Floats, clock: Floats) -> Journey:
        """The families origin + axes · u, for |u| ≤ radius (k, m), in scaled states.

        `origin` (k, n, 2) and `clock` (k, 2) are centres and errors; `axes` is (k, n, m).
        """
        record, (count, n, m) = self.record, axes.shape
        records = record.blank(count)
        record.centre(records)[..., CENTRE] = origin[..., CENTRE]
        record.tangent(records)[..., CENTRE] = axes
        record.offsets(records)[:, np.arange(m), SLOPES + np.arange(m)] = radius
        record.start(records)[:, :SLOPES] = clock
        # No coordinate in a frame that is orthogonal but for rounding exceeds this.
        record.errors(records)[:, :, m, ERROR] = 2 * origin[..., ERROR].sum(axis=1)[:, None]
        velocity = self.field.velocities(origin[..., CENTRE], clock[:, CENTRE])
        record.velocity(records)[..., CENTRE] = velocity
        # Errors along the flow stay along it, and a section does not see them.
        leading = (
            [] if self.field.forced else [np.where(np.isfinite(velocity), velocity, 0.0)[..., None]]
        )
        record.frame(records)[..., CENTRE] = np.linalg.qr(np.concatenate([*leading, axes], 2))[0]
        tube = np.tile([[np.inf], [-np.inf]], (count, 1, n))
        ok, steps = np.ones(count, dtype=bool), np.zeros(count, dtype=int)
        return Journey(records, ok, ~ok, tube, steps, np.zeros((count, m)))

    def march(self, journey: Journey, spans: Floats, tolerances: Floats, *, across: bool) -> None:
        """Go on until each middle's elapsed time is its span (k,), but for rounding.

        `tolerances` (k, 2) bound each step's remainders. With `across`, the members of a family
        take steps of different lengths, which keep the family across the flow, not along it.
        """
        record, has_kinks = self.record, self.field.dynamics.description.kinks > 0
        record.tolerances(journey.records)[..., ERROR] = tolerances
        lanes = np.flatnonzero(journey.ok)
        records, h = journey.records[lanes], spans[lanes] / 16
        rough = np.zeros(len(lanes), dtype=bool)
        while len(lanes):
            left = spans[lanes] - record.elapsed(records)[:, CENTRE]
            step = np.minimum(h, left)
            trial = self._attempt(records, step, rough, h if across else None)
            share = record.share(trial)[:, CENTRE].copy()
            kept = share < 1
            trial[~kept] = records[~kept]
            records = trial
            journey.passed(lanes[kept], record.path(records)[kept])
            journey.steps[lanes] += 1
            if across and journey.steps[lanes[0]] % _ALIGN_EVERY == 0:
                self._try(self._alignment, journey, lanes, records)
            journey.sizes[lanes] += self._sizes(records)
            growth = np.clip(0.85 * share ** (-1 / self.order), 0.25, 3.0)
            h = step * np.where(rough | np.isnan(share), np.where(kept, 1.25, 0.4), growth)
            if has_kinks:
                # Series take a family up to a kink in ever shorter steps, and Euler's take it over.
                short = np.fmin(self._crossing_time(records), spans[lanes] / 256)
                stuck = ~rough & np.isnan(share) & (h < short)
                h, rough = np.where(stuck, short, h), stuck | (rough & ~kept)
            done = kept & (step == left)
            lost = ~(self._blur(records) < _WIDEST) | (journey.steps[lanes] > MOST_STEPS)
            lost |= ~journey.ok[lanes] | ~(done | (h > 1e-13 * spans[lanes]))
            if (over := done | lost).any():
                journey.records[lanes[over]], journey.ok[lanes[lost]] = records[over], False
                lanes, records, h, rough = lanes[~over], records[~over], h[~over], rough[~over]

    def nudge(self, journey: Journey, step: Floats, shear: Floats) -> None:
        """Try one step of length step + shear · u. Lanes on which it fails stay as they are."""
        records = journey.records
        self.record.step(records)[:, CENTRE], self.record.shear(records)[..., CENTRE] = step, shear
        self._try(self.taylor, journey, np.arange(len(records)), records)

    def _try(self, program: Program, journey: Journey, lanes: Integers, records: Floats) -> None:
        trial = records.copy()
        program(trial)
        valid = self.record.share(trial)[:, CENTRE] < 1
        records[valid] = trial[valid]
        journey.passed(lanes[valid], self.record.path(trial)[valid])

    def _attempt(self, records: Floats, step: Floats, rough: Mask, limit: Floats | None) -> Floats:
        record, trial = self.record, records.copy()
        record.step(trial)[:, CENTRE] = step
        if limit is not None:
            velocity = record.velocity(records)[..., CENTRE]
            lead = (velocity[..., None] * record.tangent(records)[..., CENTRE]).sum(axis=1)
            shear = -lead / ((velocity * velocity).sum(axis=1) + 1e-300)[:, None]
            spread = (abs(shear) * self._radius(records)).sum(axis=1)
            record.shear(trial)[..., CENTRE] = shear / np.maximum(4 * spread / limit, 1)[:, None]
        crossing = trial[rough]
        self.taylor(trial)
        if len(crossing):
            self._lipschitz(crossing)
            trial[rough] = crossing
        return trial

    def _radius(self, records: Floats) -> Floats:
        return np.diagonal(self.record.offsets(records)[..., SLOPES:], axis1=1, axis2=2)

    def _sizes(self, records: Floats) -> Floats:
        return abs(self.record.tangent(records)[..., CENTRE]).sum(axis=1) * self._radius(records)

    def _blur(self, records: Floats) -> Floats:
        """About how far the states may be from their affine model."""
        errors = self.record.errors(records)[..., ERROR].sum(axis=1)
        return errors[:, -1] + (errors[:, :-1] * self._radius(records)).sum(axis=1)

    def _crossing_time(self, records: Floats) -> Floats:
        """About how long a family takes to pass a point."""
        speed = abs(self.record.velocity(records)[..., CENTRE]).sum(axis=1)
        return 0.25 * (self._sizes(records).sum(axis=1) + self._blur(records) + 1e-9) / speed


def corners(forms: Floats) -> tuple[Floats, Floats]:
    """Lower and upper bounds on forms (..., 2 + m)."""
    reach = above(abs(forms[..., ERROR:]).sum(axis=-1))
    return down(forms[..., CENTRE] - reach), up(forms[..., CENTRE] + reach)  # type: ignore[arg-type, return-value]


def intervals(low: Floats, high: Floats) -> Floats:
    """Centres and errors (..., 2) that hold these intervals."""
    centre = 0.5 * low + 0.5 * high
    return np.stack([centre, up(np.maximum(high - centre, centre - low))], axis=-1)  # type: ignore[arg-type, list-item]
