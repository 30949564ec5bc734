"""Boxes of the unit cube that cover a domain, and a search through them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.models import HIGH, variables, widened
from runtime.system.regions import Region

# Below this, the ends of a halved box would no longer be doubles.
SMALLEST_RADIUS = 2.0**-51


@dataclass(frozen=True)
class Boxes:
    patch: Integers  # (m,)
    centre: Floats  # (m, d)
    radius: Floats  # (m, d)
    sides: Integers  # (m, kinks · steps): ±1 where a box stands for one side of a kink only

    @classmethod
    def covering(cls, region: Region, switches: int) -> Self:
        half = np.full((region.patches, len(region.low)), 0.5)
        return cls(np.arange(len(half)), half, half, np.zeros((len(half), switches), dtype=np.int8))

    def __len__(self) -> int:
        return len(self.patch)

    def take(self, rows: Integers | Mask | slice) -> Self:
        return type(self)(self.patch[rows], self.centre[rows], self.radius[rows], self.sides[rows])

    def split(self, cuts: Integers) -> Self:
        """Box i's halves are rows 2i and 2i + 1. A cut below d is an axis; d + j is kink j."""
        d = self.centre.shape[1]
        halves = self.take(np.repeat(np.arange(len(self)), 2))
        cuts, signs = np.repeat(cuts, 2), np.tile([-1, 1], len(self))
        rows = np.flatnonzero(cuts < d)
        halves.radius[rows, cuts[rows]] *= 0.5
        halves.centre[rows, cuts[rows]] += signs[rows] * halves.radius[rows, cuts[rows]]
        rows = np.flatnonzero(cuts >= d)
        halves.sides[rows, cuts[rows] - d] = signs[rows]
        return halves

    def shifted(self, axis: int, turns: float) -> Self:
        centre = self.centre.copy()
        centre[:, axis] += turns
        return replace(self, centre=centre)

    def enclose(self, region: Region, ranges: int = 0) -> tuple[Floats, Floats, Mask]:
        """Models of the points, the guards, and which boxes may meet the domain at all.

        They have a slope for each axis, and then for so many `ranges` of parameters.
        """
        u = widened(variables(self.centre, self.radius), self.centre.shape[1] + ranges)
        x, guards = region.enclose(self.patch, u)
        return x, guards, np.asarray((guards[:, :, HIGH] >= 0).all(axis=0))

    def points(self, region: Region) -> Floats:
        return region.witness(self.patch, self.centre)

    @property
    def forced(self) -> Integers:
        """`sides`, as kernels take it."""
        return self.sides.T.copy()


def first_failure(
    boxes: Boxes, examine: Callable[[Boxes], tuple[Mask, Floats]], smallest: float, most: int
) -> tuple[bool, Boxes | None]:
    """Halve boxes, depth first, until `examine` passes them all.

    `examine` says which boxes pass, and how much each axis (m, d) is to blame where one does not.
    Returns whether all passed, and a box that still fails at the `smallest` radius if one turned
    up among the first `most`.
    """
    stack = [boxes]
    while stack and most > 0:
        boxes = stack.pop()
        if len(boxes) > 256:
            stack.append(boxes.take(slice(256, None)))
            boxes = boxes.take(slice(256))
        most -= max(len(boxes), 32)
        passed, blame = examine(boxes)
        boxes, blame = boxes.take(~passed), blame[~passed]
        if len(boxes):
            # Among the axes that matter, the widest: blame alone can starve one.
            radius = np.where(blame >= 1e-3 * blame.max(axis=1, keepdims=True), boxes.radius, 0.0)
            if (exhausted := radius.max(axis=1) <= smallest).any():
                return False, boxes.take(exhausted).take(slice(1))
            stack.append(boxes.split(radius.argmax(axis=1)))
    return not stack, None
