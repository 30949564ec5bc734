"""An autonomous flow, from one Poincaré section to the next."""

import functools
from typing import Any, final

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.intervals.forms import CENTRE, ERROR, SLOPES, corners, intervals
from runtime.intervals.rounding import EPSILON
from runtime.proof.cells.flows.cubes import enclose_turns
from runtime.proof.cells.flows.planes import Planes
from runtime.proof.cells.flows.transition import Arrival, FlowTransition, tolerances
from runtime.proof.cells.transition import FAILED
from runtime.proof.integration.crossings import nearest_turn
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Steps
from runtime.proof.integration.landing import PlaneLanding
from runtime.proof.integration.tracer import Arcs, Traced, Tracer
from runtime.proof.orbits.enclosed import EnclosedOrbit

# Of an enclosed orbit's nodes: those whose next crossing is found, and those whose is proven.
_MOST_TRACED, _MOST_ENCLOSED = 32, 8


class ReturnTransition(FlowTransition):
    """Each cell goes where its centre does. That every point of it gets there, transversally and
    after a positive time, is proven; that it meets no section earlier is never needed."""

    neutral = 1

    def __init__(self, field: VectorField, planes: Planes) -> None:
        super().__init__(field, planes.cubes)
        self.planes, self._turns = planes, enclose_turns(field)

    @functools.cached_property
    def _state_tracer(self) -> Tracer:
        """It picks each cell's target and time, which the integrator then has to confirm."""
        return Tracer(self.field, 0)

    @functools.cached_property
    def _landing(self) -> PlaneLanding:
        return PlaneLanding(self.integrator.field, self.integrator.record)

    @final
    def enclose_crossings(self, orbit: EnclosedOrbit) -> tuple[Integers, Floats, Floats] | None:
        """From a few nodes that cross soon, and sooner than all the orbit's spans take."""
        nodes = intervals(*self.field.enclose_scaled(*orbit.nodes))
        nodes, m = nodes[:: -(-len(nodes) // _MOST_TRACED)], self.cubes.m
        duration = 0.999 * orbit.spans[0].sum() if orbit.spans else np.inf
        with np.errstate(all="ignore"):
            limit = min(duration, self.planes.latest)
            traced = self._trace(self._state_tracer, nodes[..., CENTRE], limit=limit)[1]
            rows = np.flatnonzero(traced.ok)
            if not len(nodes := nodes[rows[np.argsort(traced.time[rows])][:_MOST_ENCLOSED]]):
                return None
            states = np.concatenate([nodes, np.zeros((len(nodes), m + 1, m))], axis=2)
            velocity = self.field.velocities(nodes[..., CENTRE], np.zeros(len(nodes)))
            batch, arrival = self._go(frames_across(velocity), states, np.zeros((len(nodes), m)))
            low, high = corners(self.cubes.enclose_places(arrival.target, arrival.offsets))
            ok = batch.ok & (corners(arrival.time)[1] < duration)
        return (arrival.target[ok], low[ok], high[ok]) if ok.any() else None

    def to_dict(self) -> dict[str, Any]:
        planes, cubes = self.planes, self.cubes
        return {
            "kind": "returns",
            **self._coordinates(),
            "points": cubes.point.tolist(),
            "frames": cubes.frame.tolist(),
            "widths": cubes.width.tolist(),
            "steepness": planes.steepness.tolist(),
            "times": [planes.soonest, planes.latest],
        }

    def _trace(
        self, tracer: Tracer, states: Floats, axes: Floats | None = None, limit: float | None = None
    ) -> tuple[Integers, Traced]:
        """Follow points to about their next crossings; and on which sections those are."""
        planes, target = self.planes, np.full(len(states), FAILED)

        def watch(lanes: Integers, arcs: Arcs) -> Floats:
            stops = np.full(len(lanes), np.nan)
            found = planes.crossings(arcs, self._turns[:, CENTRE])
            late = np.flatnonzero(found.time > planes.soonest)[::-1]  # the earliest is set last
            stops[found.arc[late]] = found.time[late]
            target[lanes[found.arc[late]]] = found.section[late]
            return stops

        traced = tracer.follow(
            states, np.full(len(states), limit or planes.latest), axes, watch=watch
        )
        traced.ok[target == FAILED] = False
        return np.maximum(target, 0), traced

    def _points(self, target: Integers, states: Floats) -> Floats:
        """The sections' points on the turn nearest these states, with errors: (k, n, 2)."""
        point, turns = self.cubes.point[target], self._turns
        whole = nearest_turn(states - point, turns[:, CENTRE])
        shift = whole * turns[:, CENTRE]
        rounding = 2 * EPSILON * (abs(shift) + abs(point)) * (whole != 0)
        return np.stack([point + shift, 2 * abs(whole) * turns[:, ERROR] + rounding], axis=-1)

    def _carry(
        self,
        section: Integers,
        states: Floats,
        sizes: Floats,
        stops: Floats,
        paths: Steps | None = None,
    ) -> tuple[BundleBatch, Arrival]:
        return self._go(self.cubes.frame[section], states, sizes, paths)

    def _go(
        self, frames: Floats, states: Floats, sizes: Floats, paths: Steps | None = None
    ) -> tuple[BundleBatch, Arrival]:
        integrator, record, landing = self.integrator, self.integrator.record, self._landing
        target, traced = self._trace(self._state_tracer, states[..., CENTRE])
        points, normal = self._points(target, traced.state), self.cubes.frame[target, :, -1]
        clock = np.zeros((len(states), 2))
        batch = integrator.begin(states[..., :SLOPES], frames[..., :-1], sizes, clock)
        batch.ok, batch.paths = batch.ok & traced.ok, paths
        integrator.march(batch, traced.time, tolerances(states), across=True)
        for _ in range(2):
            integrator.approach(batch, points[..., CENTRE], normal)
        records = landing(batch, points, self.cubes.frame[target], (states, frames))
        results = landing.image, landing.derivative, record.volume, record.elapsed
        return batch, Arrival(target, *(field(records) for field in results))


def frames_across(normals: Floats) -> Floats:
    """Orthogonal frames (k, n, n) whose last columns point along the normals (k, n)."""
    frames = np.linalg.qr(normals[..., None], mode="complete")[0][..., ::-1]
    return frames * np.sign((frames[..., -1] * normals).sum(axis=1))[:, None, None]
