"""Choosing the steps for a batch of bundles. Each lane's steps depend on that lane alone."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.execution.budget import require_time
from runtime.intervals.forms import CENTRE, ERROR, SLOPES, forms_of
from runtime.proof.integration.bundle import Record
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.gauges import set_shear, spreads, widen
from runtime.proof.integration.program import Field, Program
from runtime.proof.integration.steps import alignment, lipschitz_step, taylor_step

MOST_STEPS = 20_000
_ALIGN_EVERY = 3  # steps
_WIDEST = 0.05  # errors beyond this, in scaled states, never lead to a useful enclosure

# For each step, the lanes that took it and the corners (lanes, 2, n) of their paths.
Steps = list[tuple[Integers, Floats]]
# Given some lanes, their records before and after a step, and which steps are valid: a new span for
# each, or NaN. The step is then taken again, as if the span had always been that. 0 ends the lane.
Watch = Callable[[Integers, Floats, Floats, Mask], Floats]


@dataclass
class BundleBatch:
    """A batch of bundles on their way, in scaled states."""

    records: Floats
    ok: Mask
    left: Mask  # whether it went outside `bounds`
    tube: Floats  # (k, 2, n): corners of a box that holds all the way so far
    steps: Integers  # (k,): attempts, kept or not
    sizes: Floats  # (k, m): how far each offset moved the states, summed over the steps
    # If given, corners (2, n) of a box. A lane stops, not `ok`, once it is wholly outside.
    bounds: Floats | None = None
    paths: Steps | None = None  # filled, if it is a list

    def passed(self, lanes: Integers, records: Floats, rows: Integers, path: Field) -> None:
        """Note that these lanes went through the `path` of records[rows]."""
        box = widen(self.tube, lanes, records, rows, path.first)
        if self.paths is not None:
            self.paths.append((lanes, box))
        if self.bounds is not None:
            outside = ((box[:, 0] > self.bounds[1]) | (box[:, 1] < self.bounds[0])).any(axis=1)
            self.left[lanes[outside]], self.ok[lanes[outside]] = True, False


class Integrator:
    def __init__(self, field: VectorField, m: int, order: int) -> None:
        """For families with m offsets."""
        dynamics, self.order = field.dynamics, order
        self.record = Record(field.n, m, len(dynamics.ranges))
        self._parameters = forms_of(dynamics.sloped_numbers(m)[dynamics.ranged])[0]
        self.field = field.reading(self.record.parameters.read())
        self.taylor = taylor_step(self.field, self.record, order)

    @functools.cached_property
    def _lipschitz(self) -> Program:
        return lipschitz_step(self.field, self.record)

    @functools.cached_property
    def _alignment(self) -> Program:
        return alignment(self.field, self.record)

    def begin(self, origin: Floats, axes: Floats, radius: Floats, clock: Floats) -> BundleBatch:
        """The families origin + axes · u, for |u| ≤ radius (k, m), in scaled states.

        `origin` (k, n, 2) and `clock` (k, 2) are centres and errors; `axes` is (k, n, m). The
        origin may also have a slope for each range of a parameter.
        """
        record, (count, n, m) = self.record, axes.shape
        records = record.blank(count)
        record.centre(records)[..., CENTRE] = origin[..., CENTRE]
        record.centre(records)[..., SLOPES + m : m + origin.shape[2]] = origin[..., SLOPES:]
        record.parameters(records)[:] = self._parameters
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
        return BundleBatch(records, ok, ~ok, tube, steps, np.zeros((count, m)))

    def march(
        self,
        batch: BundleBatch,
        spans: Floats,
        tolerances: Floats,
        *,
        across: bool = False,
        time_scale: float | None = None,
        watch: Watch | None = None,
    ) -> None:
        """Go on until each middle's elapsed time is its span (k,), but for rounding.

        `tolerances` (k, 2) bound each step's remainders. With `across`, the members of a family
        take steps of different lengths, which keep the family across the flow, not along it.
        A `watch` may change the spans. Given a `time_scale`, earlier steps do not depend on them.
        """
        record, has_kinks = self.record, self.field.dynamics.description.kinks > 0
        record.tolerances(batch.records)[..., ERROR] = tolerances
        lanes = np.flatnonzero(batch.ok)
        scales = spans if time_scale is None else np.full(len(spans), time_scale)
        records, h = batch.records[lanes], scales[lanes] / 16
        rough = np.zeros(len(lanes), dtype=bool)
        firsts = record.tangent.first, record.errors.first, record.offsets.first
        while len(lanes):
            require_time()
            left = spans[lanes] - record.elapsed(records)[:, CENTRE]
            step = np.minimum(h, left)
            trial = self._attempt(records, step, rough, h if across else None)
            share = record.share(trial)[:, CENTRE].copy()
            kept, again = share < 1, np.zeros(len(lanes), dtype=bool)
            if watch:
                again = ~np.isnan(stops := watch(lanes, records, trial, kept))
                spans[lanes[again]], kept[again] = stops[again], False
                batch.ok[lanes[stops == 0]] = False
            records = self._kept(batch, lanes, records, trial, kept)
            batch.steps[lanes] += 1
            if across and batch.steps[lanes[0]] % _ALIGN_EVERY == 0:
                records = self._tried(self._alignment, batch, lanes, records)
            spread = spreads(records, self.field.n, record.m, *firsts)
            batch.sizes[lanes] += spread[:, :-1]
            growth = np.clip(0.85 * share ** (-1 / self.order), 0.25, 3.0)
            growth = np.where(rough | np.isnan(share), np.where(kept, 1.25, 0.4), growth)
            h = np.where(again, h, step * growth)
            if has_kinks:
                # Series take a family up to a kink in ever shorter steps, and Euler's take it over.
                short = np.fmin(self._crossing_time(records, spread), scales[lanes] / 256)
                stuck = ~rough & np.isnan(share) & (h < short)
                h, rough = np.where(stuck, short, h), stuck | (rough & ~kept)
            done = kept & (step == left)
            lost = ~(spread[:, -1] < _WIDEST) | (batch.steps[lanes] > MOST_STEPS)
            lost |= ~batch.ok[lanes] | ~(done | (h > 1e-13 * scales[lanes]))
            if (over := done | lost).any():
                batch.records[lanes[over]], batch.ok[lanes[lost]] = records[over], False
                going = (~over).nonzero()[0]
                lanes, records, h, rough = (a.take(going, 0) for a in (lanes, records, h, rough))

    def approach(self, batch: BundleBatch, points: Floats, normals: Floats) -> None:
        """Try Newton's step, which lays each family's affine part in a plane (k, n).

        Lanes on which it fails stay as they are, and so do those whose normal is zero.
        """
        record, lanes = self.record, np.flatnonzero(batch.ok & normals.any(axis=1))
        records, points, normals = batch.records[lanes], points[lanes], normals[lanes]
        speed = (normals * record.velocity(records)[..., CENTRE]).sum(axis=1)
        height = (normals * (record.centre(records)[..., CENTRE] - points)).sum(axis=1)
        tilt = (normals[..., None] * record.tangent(records)[..., CENTRE]).sum(axis=1)
        record.step(records)[:, CENTRE] = -height / speed
        record.shear(records)[..., CENTRE] = -tilt / speed[:, None]
        ranged = slice(SLOPES + record.m, None)
        lead = (normals[..., None] * record.centre(records)[..., ranged]).sum(axis=1)
        record.step(records)[:, ranged] = -lead / speed[:, None]
        batch.records[lanes] = self._tried(self.taylor, batch, lanes, records)

    def _tried(
        self, program: Program, batch: BundleBatch, lanes: Integers, records: Floats
    ) -> Floats:
        trial = program(records)
        return self._kept(batch, lanes, records, trial, self.record.share(trial)[:, CENTRE] < 1)

    def _kept(
        self, batch: BundleBatch, lanes: Integers, records: Floats, trial: Floats, valid: Mask
    ) -> Floats:
        """The trial, with the records put back where it is not valid."""
        rows = valid.nonzero()[0]
        if len(rows) < len(valid):
            trial[~valid] = records[~valid]
        batch.passed(lanes[rows], trial, rows, self.record.path)
        return trial

    def _attempt(self, records: Floats, step: Floats, rough: Mask, limit: Floats | None) -> Floats:
        record = self.record
        record.step(records)[:, CENTRE] = step
        if limit is not None:
            read = record.velocity, record.centre, record.tangent, record.offsets
            firsts: Any = tuple(field.first for field in (*read, record.shear, record.step))
            set_shear(records, limit, self.field.n, record.m, firsts)
        trial = self.taylor(records)
        if rough.any():
            trial[rough] = self._lipschitz(records[rough])
        return trial

    def _crossing_time(self, records: Floats, spread: Floats) -> Floats:
        """About how long a family takes to pass a point."""
        speed = abs(self.record.velocity(records)[..., CENTRE]).sum(axis=1)
        return 0.25 * (spread.sum(axis=1) + 1e-9) / speed
