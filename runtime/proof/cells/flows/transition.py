"""What the transitions of forced and of autonomous flows share."""

import functools
import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, final

import numpy as np

from runtime.arrays import Corners, Floats, Integers, joined_rows
from runtime.execution.threads import in_parallel, slices, thread_count
from runtime.families.cells.charts import Charts
from runtime.intervals.forms import ERROR, SLOPES, corners
from runtime.proof.cells.flows.cubes import Cubes
from runtime.proof.cells.transition import FAILED, LEAVES, Images, Transition
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Integrator, Steps

_LEAST_LANES, _MOST_LANES = 96, 2048  # for a thread, to hide Python's share
_USUAL_STEPS, _MICROSECONDS = 60, 0.0016  # for a cell, and for a unit of a program's size


@dataclass(frozen=True)
class Arrival:
    """Forms of a batch of cells on their target sections, in the sections' offsets v."""

    target: Integers
    offsets: Floats
    derivative: Floats
    volume: Floats
    time: Floats
    stop: Floats | None = None  # as in `Images`


class FlowTransition(Transition):
    finest = 2.0**-33  # a cover of smaller cells could not be proven to hold an orbit
    order = 10  # of the integrator

    def __init__(self, field: VectorField, cubes: Cubes, phases: Floats | None = None) -> None:
        self.dynamics, self.field, self.cubes = field.dynamics, field, cubes
        self._steps_per_cell: float = _USUAL_STEPS
        everywhere = np.arange(len(cubes.point))
        origin = cubes.states(everywhere, np.zeros_like(cubes.width)) * field.scale
        axes = cubes.axes(everywhere) * cubes.width[:, None] * field.scale[:, None]
        region = field.dynamics.region
        self.charts = Charts(
            origin if phases is None else np.column_stack([origin, phases]),
            axes,
            np.tile(region.periodic[: cubes.m] & (cubes.m == field.n), (len(origin), 1)),
            np.where(region.periodic, region.widths, 0.0),
            field.logarithmic,
        )

    @functools.cached_property
    def integrator(self) -> Integrator:
        return Integrator(self.field, self.cubes.m, self.order)

    @property
    def cost(self) -> float:
        return float(_MICROSECONDS * self._steps_per_cell * self.integrator.taylor.size)

    @final
    def enclose(
        self, section: Integers, centre: Floats, radius: Floats, stops: Floats | None = None
    ) -> Images:
        given = _or_free(stops, centre)

        def piece(part: slice) -> Images:
            with np.errstate(all="ignore"):
                return self._enclose(section[part], centre[part], radius[part], given[part])

        return joined_rows(in_parallel(piece, thread_pieces(len(centre), 1)))

    @final
    def enclose_paths(
        self, section: Integers, centre: Floats, radius: Floats, stops: Floats | None = None
    ) -> Corners:
        given = _or_free(stops, centre)

        def piece(part: slice) -> Floats:
            cells, paths = (section[part], centre[part], radius[part]), Steps()
            with np.errstate(all="ignore"):
                sizes = self.cubes.width[section[part]] * radius[part]
                self._carry(cells[0], self.cubes.enclose_states(*cells), sizes, given[part], paths)
            lanes, boxes = map(np.concatenate, zip(*paths, strict=True))
            return _merged(self._tube(section[part][lanes], self.field.enclose_unscaled(boxes)))

        low, high = _merged(
            np.concatenate(in_parallel(piece, thread_pieces(len(centre), 1)))
        ).swapaxes(0, 1)
        return low, high

    def _coordinates(self) -> dict[str, Any]:
        """The part of `to_dict` that defines the scaled states."""
        marks = self.field.logarithmic
        logarithms = {"logarithmic": marks.tolist()} if marks.any() else {}
        return {"scale": self.field.scale.tolist()} | logarithms

    @abstractmethod
    def _carry(
        self,
        section: Integers,
        states: Floats,
        sizes: Floats,
        stops: Floats,
        paths: Steps | None = None,
    ) -> tuple[BundleBatch, Arrival]:
        """Take cells to their targets. `states` are their forms, and `sizes` their radii in v.

        `stops` is as for `enclose`, and `paths` becomes that of the batch.
        """

    def _enclose(self, section: Integers, centre: Floats, radius: Floats, stops: Floats) -> Images:
        cubes, sizes = self.cubes, self.cubes.width[section] * radius
        states = cubes.enclose_states(section, centre, radius)
        batch, arrival = self._carry(section, states, sizes, stops)
        ok = batch.ok & (corners(arrival.time)[0] > 0)
        jacobian = cubes.enclose_jacobian(section, arrival.target, arrival.derivative)
        bending = _shares(abs(jacobian[..., SLOPES : SLOPES + cubes.m]).sum(axis=(1, 2)))
        blame = _shares(batch.sizes) + np.where(ok[:, None], bending, 0.0) + 0.1 * _shares(sizes)
        return Images(
            np.where(ok, arrival.target, np.where(batch.left, LEAVES, FAILED)),
            cubes.enclose_places(arrival.target, arrival.offsets),
            jacobian,
            arrival.volume,
            arrival.time,
            self._tube(section, self.field.enclose_unscaled(batch.tube)),
            blame,
            stops if arrival.stop is None else arrival.stop,
        )

    def _tube(self, section: Integers, states: Floats) -> Floats:
        """The tube in all coordinates, from its corners (k, 2, n) in the states."""
        return states


def tolerances(states: Floats) -> Floats:
    """The remainders (k, 2) that a step may have, in the state and in its derivative: as much as
    does not show beside the spread of the cells with these forms (k, n, 2 + m)."""
    size = abs(states[..., ERROR:]).sum(axis=2).max(axis=1, initial=0.0)
    return np.clip(np.outer(size, [1e-5, 3e-3]), [1e-15, 1e-13], [1e-6, 1e-4])


def thread_pieces(count: int, lightness: int) -> list[slice]:
    """Even pieces for the threads. No lane depends on another, so the cut changes no result."""
    threads = max(min(thread_count(), count // (lightness * _LEAST_LANES)), 1)
    pieces = threads * math.ceil(count / (threads * lightness * _MOST_LANES))
    return slices(count, math.ceil(count / pieces)) if count else [slice(0)]


def _or_free(stops: Floats | None, centre: Floats) -> Floats:
    return np.zeros((len(centre), 3)) if stops is None else stops


def _merged(boxes: Floats) -> Floats:
    """Boxes (k, 2, d), widened by up to half so that many become the same."""
    grain = np.ldexp(1.0, np.frexp(boxes[:, 1] - boxes[:, 0] + 1e-15 * abs(boxes[:, 1]))[1] - 3)
    ends = np.floor(boxes[:, 0] / grain) * grain, np.ceil(boxes[:, 1] / grain) * grain
    return np.unique(
        np.stack([np.fmin(ends[0], boxes[:, 0]), np.fmax(ends[1], boxes[:, 1])], 1), axis=0
    )


def _shares(amounts: Floats) -> Floats:
    return np.nan_to_num(amounts / amounts.sum(axis=1, keepdims=True))
