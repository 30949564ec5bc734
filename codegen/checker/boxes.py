"""Boxes in unit cubes, and how to halve them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .models import Array, Model, space_of

SMALLEST = 2.0**-50  # radius. The corners of all boxes are doubles, so halving is exact
_MOST_SKEWED = 64  # a box is halved along its longest side, once that exceeds another this much


@dataclass(frozen=True)
class Boxes:
    label: Array  # (count,): what each is a part of
    centre: Array  # (d, count)
    radius: Array

    @staticmethod
    def cubes(count: int, d: int) -> "Boxes":
        return Boxes(np.arange(count), np.full((d, count), 0.5), np.full((d, count), 0.5))

    @staticmethod
    def joined(parts: list["Boxes"]) -> "Boxes":
        columns = zip(*((part.label, part.centre, part.radius) for part in parts), strict=True)
        return Boxes(*map(np.hstack, columns))

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, rows: Any) -> "Boxes":
        return Boxes(self.label[rows], self.centre[:, rows], self.radius[:, rows])

    def coordinates(self, order: int, ranges: int) -> Model:
        space, axes = space_of(len(self.centre) + ranges, order), np.arange(len(self.centre))
        data = np.zeros((space.size + 1, *self.centre.shape))
        data[0], data[1 + axes, axes] = self.centre, self.radius
        return Model(space, data)

    def halves(self, axis: Array) -> "Boxes":
        """Of each box in turn, the lower half and the upper."""
        shift = 0.5 * self.radius * (np.arange(len(self.radius))[:, None] == axis)
        centre = np.stack([self.centre - shift, self.centre + shift], axis=2)
        radius = (self.radius - shift).repeat(2, axis=1)
        return Boxes(self.label.repeat(2), centre.reshape(radius.shape), radius)


def influence(values: Model, d: int, slopes: float = 0.02) -> Any:
    """Each axis's share (d, boxes) in how a vector of models bends. It only guides the halving."""
    exponents = values.space.exponents.T
    total = (exponents * np.where(exponents.sum(0) > 1, 1, slopes)) @ abs(values.terms).sum(axis=1)
    return np.nan_to_num(total[:d] / total[:d].sum(axis=0)) if len(total) else 0.0


def axis_to_halve(shares: Any, widths: Array) -> Array:
    is_skewed = widths.max(axis=0) >= _MOST_SKEWED * widths.min(axis=0)
    return np.where(is_skewed, widths, shares + 0.01 * widths / widths.max(axis=0)).argmax(axis=0)
