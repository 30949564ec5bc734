"""A forced flow, from one phase of the forcing to the next."""

import functools
from typing import Any, final

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE, corners, intervals, with_slopes
from runtime.intervals.rounding import EPSILON, down, up
from runtime.proof.cells.flows.boxes import BoxTransition
from runtime.proof.cells.flows.cubes import enclose_turns, shifted
from runtime.proof.cells.flows.transition import Arrival, tolerances
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Steps
from runtime.proof.integration.landing import TimeLanding
from runtime.proof.orbits.enclosed import EnclosedOrbit


class PhaseTransition(BoxTransition):
    """Section s is the time s · period / phases."""

    def __init__(self, field: VectorField, boxes: Floats) -> None:
        self.boxes, self._period = boxes, enclose_turns(field)[field.n]
        phases = self._times(np.arange(len(boxes)))[:, CENTRE]
        super().__init__(field, boxes, field.dynamics.description.domain != "attractor", phases)

    @functools.cached_property
    def _landing(self) -> TimeLanding:
        return TimeLanding(self.integrator.field, self.integrator.record)

    @final
    def enclose_crossings(self, orbit: EnclosedOrbit) -> tuple[Integers, Floats, Floats] | None:
        n, count = self.field.n, len(self.boxes)
        (low, high), span = orbit.nodes, self._period[CENTRE] / count
        if orbit.spans is None:
            return None
        # Each phase is reached from the node before it. One that is too close to a node to tell
        # which comes first falls to the earlier node; the margin dwarfs all rounding.
        margin = 1e-6 + (high[:, n] - low[:, n]).max() / span
        first = np.floor(high[:, n] / span + margin).astype(int) + 1
        last = np.floor((high[:, n] + orbit.spans[1]) / span + 3 * margin).astype(int)
        pairs = [(i, tick) for i in range(len(low)) for tick in range(first[i], last[i] + 1)]
        node, ticks = np.array(pairs, dtype=int).reshape(-1, 2).T
        earliest, latest = corners(self._times(ticks))
        spans = intervals(down(earliest - high[node, n]), up(latest - low[node, n]))  # type: ignore[arg-type]
        boxes = intervals(low[node, :n] / self.field.scale, high[node, :n] / self.field.scale)
        states = np.concatenate([boxes, np.zeros((len(node), n, n))], axis=2)
        with np.errstate(all="ignore"):
            clock = intervals(low[node, n], high[node, n])
            batch = self._begin(states, np.zeros((len(node), n)), clock)
            arrival = self._go(batch, states, spans, ticks % count)
            places = corners(self.cubes.enclose_places(arrival.target, arrival.offsets))
        return (arrival.target, *places) if len(node) and batch.ok.all() else None

    def to_dict(self) -> dict[str, Any]:
        return {"kind": "phases", "scale": self.field.scale.tolist(), "boxes": self.boxes.tolist()}

    def _carry(
        self,
        section: Integers,
        states: Floats,
        sizes: Floats,
        stops: Floats,
        paths: Steps | None = None,
    ) -> tuple[BundleBatch, Arrival]:
        batch = self._begin_cells(states, sizes, self._times(section), paths)
        spans = self._times(np.ones_like(section))
        return batch, self._go(batch, states, spans, (section + 1) % len(self.boxes))

    def _go(self, batch: BundleBatch, states: Floats, spans: Floats, target: Integers) -> Arrival:
        landing = self._landing
        self.integrator.march(batch, spans[:, CENTRE], tolerances(states))
        records = landing(batch, spans)
        return Arrival(
            target,
            shifted(landing.image(records), -self.cubes.point[target]),
            landing.derivative(records),
            self.integrator.record.volume(records),
            with_slopes(spans, self.integrator.record.slopes),
        )

    def _tube(self, section: Integers, states: Floats) -> Floats:
        clock = corners(self._times(section))[0], corners(self._times(section + 1))[1]
        return np.concatenate([states, np.column_stack(clock)[..., None]], axis=2)

    def _times(self, ticks: Integers) -> Floats:
        """Centres and errors (k, 2) of so many phases' time."""
        times = np.outer(ticks / len(self.boxes), self._period)
        return np.column_stack([times[:, 0], 2 * abs(times[:, 1]) + 2 * EPSILON * abs(times[:, 0])])
