"""A forced flow, from one phase of the forcing to the next."""

import functools
from typing import Any, final

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals import models
from runtime.intervals.forms import CENTRE, SLOPES, corners, intervals
from runtime.intervals.rounding import CHAIN, EPSILON, down, up
from runtime.proof.cells.domains import bounding_ends, misses
from runtime.proof.cells.flows.cubes import Cubes, enclose_turns, shifted
from runtime.proof.cells.flows.transition import Arrival, FlowTransition, tolerances
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Steps
from runtime.proof.integration.landing import TimeLanding
from runtime.proof.orbits.enclosed import EnclosedOrbit


class PhaseTransition(FlowTransition):
    """Section s is the time s · period / phases."""

    neutral = 0

    def __init__(self, field: VectorField, boxes: Floats) -> None:
        """`boxes` (phases, 2, n) are the corners of the cubes, in scaled states.

        A periodic state's cube is one turn wide, whatever its box says.
        """
        dynamics, (count, _, n) = field.dynamics, boxes.shape
        turns = enclose_turns(field)
        self.boxes, self._period = boxes, turns[n]
        periodic = turns[:n, CENTRE] > 0
        doubt = 2 * float((turns[:n, 1][periodic] / turns[:n, 0][periodic]).max(initial=0.0))
        width = np.where(periodic, turns[:n, CENTRE], boxes[:, 1] - boxes[:, 0])
        cubes = Cubes(boxes.mean(axis=1), np.tile(np.eye(n), (count, 1, 1)), width, doubt)
        super().__init__(field, cubes, self._times(np.arange(count))[:, CENTRE])
        self._bounds = None
        if dynamics.description.domain != "attractor":
            self._bounds = np.where(periodic, [[-np.inf], [np.inf]], domain_box(field))

    @functools.cached_property
    def _landing(self) -> TimeLanding:
        return TimeLanding(self.field, self.integrator.record)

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
        self, section: Integers, states: Floats, sizes: Floats, paths: Steps | None = None
    ) -> tuple[BundleBatch, Arrival]:
        batch = self._begin(states, sizes, self._times(section))
        batch.paths = paths
        if self._bounds is not None:
            boxes = np.zeros((self.field.n, len(section), models.SLOPES))
            boxes[..., models.CENTRE] = (states[..., CENTRE] * self.field.scale).T
            boxes[..., models.LOW], boxes[..., models.HIGH] = (
                (corner * self.field.scale).T for corner in corners(states)
            )
            batch.bounds, batch.left = self._bounds, misses(self.field.dynamics, boxes)
            batch.ok &= ~batch.left
        spans = self._times(np.ones_like(section))
        return batch, self._go(batch, states, spans, (section + 1) % len(self.boxes))

    def _begin(self, states: Floats, sizes: Floats, clock: Floats) -> BundleBatch:
        axes = np.tile(np.eye(self.field.n), (len(states), 1, 1))
        return self.integrator.begin(states[..., :SLOPES], axes, sizes, clock)

    def _go(self, batch: BundleBatch, states: Floats, spans: Floats, target: Integers) -> Arrival:
        landing = self._landing
        self.integrator.march(batch, spans[:, CENTRE], tolerances(states), across=False)
        records = landing(batch, spans)
        return Arrival(
            target,
            shifted(landing.image(records), -self.cubes.point[target]),
            landing.derivative(records),
            self.integrator.record.volume(records),
            np.column_stack([spans, np.zeros((len(spans), self.field.n))]),
        )

    def _tube(self, section: Integers, states: Floats) -> Floats:
        clock = corners(self._times(section))[0], corners(self._times(section + 1))[1]
        return np.concatenate([states, np.column_stack(clock)[..., None]], axis=2)

    def _times(self, ticks: Integers) -> Floats:
        """Centres and errors (k, 2) of so many phases' time."""
        times = np.outer(ticks / len(self.boxes), self._period)
        return np.column_stack([times[:, 0], 2 * abs(times[:, 1]) + 2 * EPSILON * abs(times[:, 0])])


def domain_box(field: VectorField) -> Floats:
    """Corners (2, n) of a box that holds a given domain, in scaled states."""
    ends = bounding_ends(field.dynamics)[:, :, 0]
    return np.stack([ends[:, 0, models.LOW], ends[:, 1, models.HIGH]]) / field.scale


def domain_cubes(field: VectorField, phases: int) -> Floats:
    """Boxes (phases, 2, n) whose cubes hold a given domain, however their widths are rounded."""
    box = domain_box(field)
    return np.tile(box + np.outer([-CHAIN, CHAIN], abs(box).sum(axis=0)), (phases, 1, 1))
