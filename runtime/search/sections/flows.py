"""What the transitions of forced and of autonomous flows share, at points."""

import functools
from abc import abstractmethod

import numpy as np

from runtime.arrays import Floats, Integers, joined_rows
from runtime.execution.threads import in_parallel
from runtime.intervals.forms import ERROR, SLOPES
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.cells.flows.transition import FlowTransition, thread_pieces
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.tracer import Tracer
from runtime.search.sections.traced import Step, TracedTransition
from runtime.system.orbit import Orbit


class TracedFlow(FlowTransition, TracedTransition):
    visited: tuple[Integers, Floats]  # set by whoever lays the sections across an orbit

    def __init__(self, field: VectorField, cubes: Cubes, phases: Floats | None = None) -> None:
        super().__init__(field, cubes, phases)
        self._followed: dict[tuple[float, ...], tuple[Integers, Floats] | None] = {}

    @functools.cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.field, self.cubes.m)

    def visits(self) -> tuple[Integers, Floats]:
        return self.visited

    def crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        if (key := (orbit.period, *orbit.points[0].tolist())) not in self._followed:
            with np.errstate(all="ignore"):
                self._followed[key] = self._crossings(orbit) if orbit.period > 0 else None
        return self._followed[key]

    def try_out(self, section: Integers, u: Floats, radius: float) -> float:
        """The share of some cells that are enclosed to within their size, or to within what the
        ranges of parameters move them by. It also sets `cost`."""
        sizes = self.cubes.width[section] * radius
        states = self.cubes.enclose_states(section, u, np.full_like(u, radius))
        with np.errstate(all="ignore"):
            batch, arrival = self._carry(section, states, sizes, np.zeros((len(u), 3)))
        self._steps_per_cell = max(batch.steps.mean(), 1.0)
        widths = self.cubes.width[arrival.target]
        noise = (abs(arrival.offsets[..., SLOPES + self.cubes.m :]).sum(axis=2) / widths).max(
            axis=1
        )
        sharp = arrival.offsets[..., ERROR] < widths * (radius + noise[:, None])
        return float(np.mean(batch.left | (batch.ok & sharp.all(axis=1))))

    def advance(self, section: Integers, u: Floats) -> Step:
        def piece(part: slice) -> Step:
            with np.errstate(all="ignore"):
                return self._advance(section[part], u[part])

        return joined_rows(in_parallel(piece, thread_pieces(len(u), 4)))

    @abstractmethod
    def _advance(self, section: Integers, u: Floats) -> Step:
        """`advance`, on one thread."""

    @abstractmethod
    def _crossings(self, orbit: Orbit) -> tuple[Integers, Floats] | None:
        """`crossings`, for a periodic orbit that has not been asked about before."""
