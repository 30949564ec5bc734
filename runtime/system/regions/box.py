"""A product of intervals and circles."""

from collections.abc import Sequence

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, Mask
from runtime.errors import InputError
from runtime.intervals.models import HIGH, LOW
from runtime.system.regions.region import Region, fold_interval, unfold_interval


class BoxRegion(Region):
    def __init__(
        self, names: Sequence[str], ranges: Floats, models: Floats, periodic: Sequence[bool]
    ) -> None:
        """`ranges` is (n, 2), and `models` holds the same numbers for proofs."""
        for name, (low, high) in zip(names, ranges, strict=True):
            if not low < high:
                raise InputError(
                    f"The domain is empty: {name} runs from {low:g} to {high:g}. "
                    "Give each range as (low, high) with low < high."
                )
        self.low, self.high = ranges[:, 0], ranges[:, 1]
        self.periodic = np.array(periodic, dtype=bool)
        self._models = models
        self._walled = np.flatnonzero(~self.periodic)

    def chart(self, patch: Integers, u: Floats) -> Floats:
        return np.clip(self.low * (1.0 - u) + self.high * u, self.low, self.high)

    def fold(self, patch: Integers, v: Floats) -> Floats:
        u = v - np.floor(v)
        u[..., self._walled] = fold_interval(v[..., self._walled])
        return self.chart(patch, u)

    def unfold(self, points: Floats) -> tuple[Integers, Floats]:
        u = (points - self.low) / self.widths
        return np.zeros(len(u), dtype=int), np.where(self.periodic, u, unfold_interval(u))

    def excess(self, points: Floats) -> Floats:
        beyond = np.maximum(self.low - points, points - self.high) / self.widths
        return beyond[:, self._walled].max(axis=1, initial=-0.5)

    def boundary(self, u: Floats) -> tuple[Floats, Floats]:
        faces = [(axis, end) for axis in self._walled for end in (0, 1)]
        points = np.repeat(self.chart(np.zeros(len(u), dtype=int), u)[None], len(faces), axis=0)
        normals = np.zeros_like(points)
        for face, (axis, end) in enumerate(faces):
            points[face, :, axis] = (self.high if end else self.low)[axis]
            normals[face, :, axis] = 2 * end - 1
        return points.reshape(-1, u.shape[1]), normals.reshape(-1, u.shape[1])

    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        x = iv.zeros(len(u), u[0])
        for axis, (low, high) in enumerate(self._models):
            iv.store(x, axis, iv.add(low, iv.mul(iv.sub(high, low), u[axis])))
        return x, x[:0]

    def contains_strictly(self, x: Floats) -> Mask:
        clear_of_low, clear_of_high = self._clear(x)
        return np.asarray((clear_of_low & clear_of_high).all(axis=0))

    def points_inward(self, x: Floats, velocity: Floats) -> Mask:
        clear_of_low, clear_of_high = self._clear(x)
        rising, falling = velocity[self._walled, :, LOW] > 0, velocity[self._walled, :, HIGH] < 0
        return np.asarray(((clear_of_low | rising) & (clear_of_high | falling)).all(axis=0))

    def _clear(self, x: Floats) -> tuple[Mask, Mask]:
        walled, ends = x[self._walled], self._models[self._walled]
        return walled[:, :, LOW] > ends[:, 0, :, HIGH], walled[:, :, HIGH] < ends[:, 1, :, LOW]
