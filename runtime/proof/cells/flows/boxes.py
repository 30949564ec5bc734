"""Flows whose cubes are boxes of states: forced flows, and autonomous ones on solid cells."""

import numpy as np

from runtime.arrays import Floats
from runtime.intervals import models
from runtime.intervals.forms import CENTRE, SLOPES, corners
from runtime.intervals.rounding import CHAIN
from runtime.proof.cells.domains import bounding_ends, misses
from runtime.proof.cells.flows.cubes import Cubes, enclose_turns
from runtime.proof.cells.flows.transition import FlowTransition
from runtime.proof.integration.field import VectorField
from runtime.proof.integration.integrator import BundleBatch, Steps


class BoxTransition(FlowTransition):
    neutral = 0

    def __init__(
        self, field: VectorField, boxes: Floats, is_confined: bool, phases: Floats | None = None
    ) -> None:
        """`boxes` (sections, 2, n) are the corners of the cubes, in scaled states.

        A periodic state's cube is one turn wide, whatever its box says. With `is_confined`, the
        orbits that leave the domain do not count.
        """
        (count, _, n), turns = boxes.shape, enclose_turns(field)[: field.n]
        periodic = turns[:, CENTRE] > 0
        doubt = 2 * float((turns[periodic, 1] / turns[periodic, 0]).max(initial=0.0))
        width = np.where(periodic, turns[:, CENTRE], boxes[:, 1] - boxes[:, 0])
        cubes = Cubes(boxes.mean(axis=1), np.tile(np.eye(n), (count, 1, 1)), width, doubt)
        super().__init__(field, cubes, phases)
        self._bounds = None
        if is_confined:
            self._bounds = np.where(periodic, [[-np.inf], [np.inf]], domain_box(field))

    def _begin(self, states: Floats, sizes: Floats, clock: Floats) -> BundleBatch:
        axes = np.tile(np.eye(self.field.n), (len(states), 1, 1))
        return self.integrator.begin(states[..., :SLOPES], axes, sizes, clock)

    def _begin_cells(
        self, states: Floats, sizes: Floats, clock: Floats, paths: Steps | None
    ) -> BundleBatch:
        batch = self._begin(states, sizes, clock)
        batch.paths = paths
        if self._bounds is not None:
            boxes = np.zeros((self.field.n, len(states), models.SLOPES))
            boxes[..., models.CENTRE] = (states[..., CENTRE] * self.field.scale).T
            boxes[..., models.LOW], boxes[..., models.HIGH] = (
                (corner * self.field.scale).T for corner in corners(states)
            )
            batch.bounds, batch.left = self._bounds, misses(self.field.dynamics, boxes)
            batch.ok &= ~batch.left
        return batch


def domain_box(field: VectorField) -> Floats:
    """Corners (2, n) of a box that holds the domain, in scaled states."""
    ends = bounding_ends(field.dynamics)[:, :, 0]
    return np.stack([ends[:, 0, models.LOW], ends[:, 1, models.HIGH]]) / field.scale


def domain_cubes(field: VectorField, count: int) -> Floats:
    """Boxes (count, 2, n) whose cubes hold the domain, however their widths are rounded."""
    box = domain_box(field)
    return np.tile(box + np.outer([-CHAIN, CHAIN], abs(box).sum(axis=0)), (count, 1, 1))
