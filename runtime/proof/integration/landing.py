"""The last, short move of a bundle: to an exact time, or onto a plane."""

import copy
from typing import Any

import numpy as np

from runtime.arrays import Floats
from runtime.intervals.forms import CENTRE
from runtime.proof.integration import forms
from runtime.proof.integration.bundle import Bundle, Record, sweep
from runtime.proof.integration.elementary import LOG
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.forms import Form, ball, hull, settled, share
from runtime.proof.integration.integrator import BundleBatch
from runtime.proof.integration.program import Field, Program


class _Landing:
    """Its results are forms in the family's ε. They hold where the batch is still `ok`."""

    _program: Program

    def __init__(self, record: Record, rows: int) -> None:
        self._record = layout = copy.copy(record)
        self.image = layout.field(rows, sloped=True)
        self.derivative = layout.field(rows, record.m, sloped=True)  # with respect to u

    def _land(self, batch: BundleBatch, given: dict[Field, Floats]) -> Floats:
        record = self._record
        records = record.blank(len(batch.records))
        records[:, : batch.records.shape[1]] = batch.records
        for field, values in given.items():
            field(records)[..., : values.shape[-1]] = values
        records = self._program(records)
        batch.ok &= record.share(records)[:, CENTRE] < 1
        batch.ok &= np.isfinite(records).all(axis=(1, 2))
        lanes = np.flatnonzero(batch.ok)
        batch.passed(lanes, records, lanes, record.path)
        return records


class TimeLanding(_Landing):
    """The state and its derivative after a given time, in scaled states."""

    def __init__(self, field: VectorField, record: Record) -> None:
        super().__init__(record, field.n)
        self._span, bundle = self._record.field(sloped=record.ranges > 0), Bundle(record)
        rest = (self._span.read() - bundle.elapsed).settled()
        swept = sweep(field, bundle.state, bundle.clock, ball(rest))
        results = {
            self.image: bundle.state + swept.velocity * rest,
            self.derivative: bundle.derivative(settled(np.eye(field.n) + swept.rate * rest)),
            record.volume: bundle.volume + swept.divergence * rest,
            record.path: hull(swept.path),
            record.share: swept.share,
        }
        self._program = Program(self._record, results)

    def __call__(self, batch: BundleBatch, spans: Floats) -> Floats:
        """The records after any time in `spans` (k, 2), which are centres and errors, or forms."""
        return self._land(batch, {self._span: spans})


class SolidLanding(_Landing):
    """Where a solid family has normal · (x - point) + pace · (t - span) = 0.

    That is on a plane, which it is proven to cross, or else at a time. The derivative is the
    flow's, at the fixed time that each member has taken: V less the velocity times ∂τ/∂u.
    """

    def __init__(self, field: VectorField, record: Record) -> None:
        n = field.n
        super().__init__(record, n)
        layout, bundle, never = self._record, Bundle(record), Form()
        self._normal, self._point = layout.field(n), layout.field(n)
        self._pace, self._span = layout.field(), layout.field()
        normal, pace = self._normal.read(), self._pace.read()
        late = (pace * (bundle.elapsed - self._span.read())).settled()
        height = (normal @ settled(bundle.centre - self._point.read())).settled()
        gap = (bundle.seen(normal[None], np.array([height]))[0] + late).settled()
        here = field.at(bundle.state, never)[0]
        reach = ball(gap / (normal @ here + pace) * 1.5)
        swept = sweep(field, bundle.state, never, reach)
        # As on a section, a finite quotient says that each solution gets there exactly once.
        rate = (normal @ swept.velocity + pace).settled()
        rest, slant = (-gap / rate).settled(), settled(swept.velocity / rate)
        along = settled(np.eye(n, dtype=int).astype(object) - np.outer(slant, normal))
        turn = settled(np.eye(n) + swept.rate * rest)
        push = np.outer(settled(turn @ here), record.lag.read())
        results: dict[Field, Any] = {
            self.image: bundle.seen(along, settled(bundle.centre - slant * (height + late))),
            self.derivative: bundle.derivative(turn) - push,
            record.elapsed: bundle.elapsed + rest,
            record.volume: bundle.volume + swept.divergence * rest,
            record.path: hull(swept.path),
            record.share: share(swept.share, (rest, reach)),
        }
        self._program = Program(layout, results)

    def __call__(
        self, batch: BundleBatch, normals: Floats, points: Floats, spans: Floats
    ) -> Floats:
        """The records on the planes with these normals (k, n) and points (k, n, 2); where a
        normal is zero, after the time in `spans` (k,)."""
        paces = 1.0 * ~normals.any(axis=1)
        exact = {self._normal: normals, self._pace: paces, self._span: spans}
        given = {field: np.expand_dims(values, -1) for field, values in exact.items()}
        return self._land(batch, given | {self._point: points})


class PlaneLanding(_Landing):
    """Where the family crosses a plane, with a proof that it does so transversally.

    A plane is a point p and a nearly orthogonal frame F. In the coordinates F⁻¹(x - p) it is where
    the last one is zero, and the others make the image. The record's elapsed time becomes that of
    the crossing, and its volume ln |det| of the map between the planes.
    """

    def __init__(self, field: VectorField, record: Record) -> None:
        n = field.n
        super().__init__(record, n - 1)
        layout, bundle, never = self._record, Bundle(record), Form()
        self._point, self._frame = layout.field(n), layout.field(n, n)
        self._from_state, self._from_frame = layout.field(n, sloped=True), layout.field(n, n)
        (chart, skew), (first_chart, first_skew) = (
            forms.invert(frame.read()) for frame in (self._frame, self._from_frame)
        )
        place = settled(chart @ settled(bundle.centre - self._point.read()))
        gap = bundle.seen(chart[-1:], place[-1:])[0]
        reach = ball(gap / (chart[-1] @ field.at(bundle.state, never)[0]) * 1.5)
        swept = sweep(field, bundle.state, never, reach)
        # The mean velocity on the way lies in `swept.velocity`. A finite quotient says that its
        # normal part keeps one sign, so each solution crosses exactly once within `reach`.
        velocity = settled(chart @ swept.velocity)
        rest = (-gap / velocity[-1]).settled()
        slant = settled(velocity[:-1] / velocity[-1])
        along = settled(chart[:-1] - np.outer(slant, chart[-1]))
        turn = settled(along + settled(along @ swept.rate) * rest)
        leaving = first_chart[-1] @ field.at(self._from_state.read(), never)[0]
        # Liouville's formula, less the flow's own direction. A frame's |ln det| is below n δ.
        flux = (leaving / velocity[-1]).apply(LOG) + n * ball(skew + first_skew)
        results: dict[Field, Any] = {
            self.image: bundle.seen(along, settled(place[:-1] - slant * place[-1])),
            self.derivative: bundle.derivative(turn),
            record.elapsed: bundle.elapsed + rest,
            record.volume: bundle.volume + swept.divergence * rest + flux,
            record.path: hull(swept.path),
            record.share: share(swept.share, (rest, reach), skew, first_skew),
        }
        self._program = Program(layout, results)

    def __call__(
        self, batch: BundleBatch, points: Floats, frames: Floats, source: tuple[Floats, Floats]
    ) -> Floats:
        """The records on the planes with these points (k, n, 2) and frames (k, n, n).

        `source` holds the forms (k, n, 2 + m) of the first states, and their planes' frames. The
        flow must cross both planes in the direction of the frame's last column.
        """
        exact = {self._frame: frames[..., None], self._from_frame: source[1][..., None]}
        return self._land(batch, exact | {self._point: points, self._from_state: source[0]})
