"""A ball, or an ellipsoid with its axes along the coordinates."""

import functools

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, Mask
from runtime.errors import InputError
from runtime.intervals.models import HIGH, LOW
from runtime.regions.region import Region


class EllipsoidRegion(Region):
    """Grids are spherical: radius, polar angles, azimuth. Proofs cut up the bounding box instead,
    which has no poles, and take the ellipsoid as a guard."""

    def __init__(self, axes: Floats, models: Floats) -> None:
        """`axes` (n, 2) holds the centre and the semi-axes, and `models` the same for proofs."""
        self._centre, self._semi_axes, self._models = axes[:, 0], axes[:, 1], models
        self.low, self.high = self._centre - self._semi_axes, self._centre + self._semi_axes
        if not (self.low < self.high).all():
            raise InputError(
                f"The domain is empty: it has a radius or semi-axis of {self._semi_axes.min():g}. "
                "Make each one positive."
            )
        self.periodic = np.zeros(len(axes), dtype=bool)

    def chart(self, patch: Integers, u: Floats) -> Floats:
        n = u.shape[1]
        if n == 1:
            return self._place(2.0 * u - 1.0)
        unit = np.empty_like(u)
        rest = u[:, 0]
        for angle in range(1, n - 1):  # each from the low end of its axis, as in a box
            unit[:, n - angle] = -rest * np.cos(np.pi * u[:, angle])
            rest = rest * np.sin(np.pi * u[:, angle])
        unit[:, 0] = rest * np.cos(2.0 * np.pi * u[:, -1])
        unit[:, 1] = rest * np.sin(2.0 * np.pi * u[:, -1])
        return self._place(unit)

    def around(self, u: Floats, half: Floats) -> tuple[Floats, Floats]:
        """At the centre or at a pole the later angles change nothing, so all of them are near."""
        low, high = super().around(u, half)
        for axis in range(len(u) - 1):
            if u[axis] == 0 or (axis > 0 and u[axis] == 1):
                low[axis + 1 :], high[axis + 1 :] = 0.0, 1.0
        return low, high

    def fold(self, patch: Integers, v: Floats) -> Floats:
        w = 2.0 * v - 1.0
        length = _lengths(w) + 1e-300
        return self._place(w * (np.sin(0.5 * np.pi * length) / length))

    def unfold(self, points: Floats) -> tuple[Integers, Floats]:
        unit = (points - self._centre) / self._semi_axes
        length = _lengths(unit) + 1e-300
        w = unit * (np.arcsin(np.minimum(length, 1.0)) / (0.5 * np.pi * length))
        return np.zeros(len(w), dtype=int), 0.5 * (w + 1.0)

    def excess(self, points: Floats) -> Floats:
        return 0.5 * (_lengths((points - self._centre) / self._semi_axes)[:, 0] - 1.0)

    def boundary(self, u: Floats) -> tuple[Floats, Floats]:
        w = 2.0 * u - 1.0 + 1e-9
        normals = w / _lengths(w)
        return self._place(normals), normals

    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        x, one = iv.zeros(len(u), u[0]), iv.exact(1.0, u[0])
        guard = one
        for axis, (centre, semi_axis) in enumerate(self._models):
            unit = iv.sub(iv.add(u[axis], u[axis]), one)
            iv.store(x, axis, iv.add(centre, iv.mul(semi_axis, unit)))
            guard = iv.sub(guard, iv.square(unit))
        return x, guard[None]

    def witness(self, patch: Integers, u: Floats) -> Floats:
        unit = 2.0 * u - 1.0
        return self._place(unit / np.maximum(_lengths(unit), 1.0))

    def contains_strictly(self, x: Floats) -> Mask:
        squares = (iv.square(unit) for unit in self._unit(x))
        return functools.reduce(iv.add, squares)[:, HIGH] < 1.0

    def points_inward(self, x: Floats, velocity: Floats) -> Mask:
        parts = zip(self._unit(x), velocity, self._models[:, 1], strict=True)
        flux = functools.reduce(iv.add, (iv.mul(unit, iv.div(v, axis)) for unit, v, axis in parts))
        outside = functools.reduce(iv.add, map(iv.square, self._unit(x)))[:, LOW] > 1.0
        return self.contains_strictly(x) | outside | (flux[:, HIGH] < 0.0)

    def _place(self, unit: Floats) -> Floats:
        return self._centre + self._semi_axes * unit

    def _unit(self, x: Floats) -> list[Floats]:
        parts = zip(x, self._models, strict=True)
        return [iv.div(iv.sub(coordinate, centre), axis) for coordinate, (centre, axis) in parts]


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
