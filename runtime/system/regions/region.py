"""What every kind of domain offers."""

from abc import ABC, abstractmethod

import numpy as np

from runtime.arrays import Floats, Integers, Mask


class Region(ABC):
    """A compact set, made of one or more patches that are each the image of the cube [0, 1]^d.

    Points are rows of arrays (m, d), with their patches in an array (m,). The cube is laid over a
    patch in three ways: `chart` for grids, `fold` for local ascent and `enclose` for proofs.
    """

    low: Floats  # the bounding box
    high: Floats
    periodic: Mask
    patches = 1

    @property
    def widths(self) -> Floats:
        return self.high - self.low

    @abstractmethod
    def chart(self, patch: Integers, u: Floats) -> Floats:
        """The points at u in the cube. The map is affine in the first coordinate."""

    @abstractmethod
    def fold(self, patch: Integers, v: Floats) -> Floats:
        """A smooth map of all space onto the patch, which turns back at the boundary.

        A maximum on the boundary is thus an ordinary one in v, and ascent needs no constraints.
        """

    @abstractmethod
    def unfold(self, points: Floats) -> tuple[Integers, Floats]:
        """A patch and a v that `fold` takes to each point, or to one nearby in the domain."""

    @abstractmethod
    def excess(self, points: Floats) -> Floats:
        """How far outside each point is, as a share of the domain's size; negative inside."""

    @abstractmethod
    def boundary(self, u: Floats) -> tuple[Floats, Floats]:
        """Points spread over the boundary, from samples of the cube, and outward unit normals.

        The normals are those of the domain scaled by its `widths`.
        """

    @abstractmethod
    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        """From models of the cube's coordinates (d, boxes, width), those of the points, and guards.

        The images of the cube cover the domain, which is where no guard is negative.
        """

    def around(self, u: Floats, half: Floats) -> tuple[Floats, Floats]:
        """The corners of the part of the cube that `chart` takes near its point at u."""
        return np.maximum(u - half, 0.0), np.minimum(u + half, 1.0)

    def witness(self, patch: Integers, u: Floats) -> Floats:
        """A point of the domain at, or else near, where `enclose` takes u."""
        return self.chart(patch, u)

    @abstractmethod
    def contains_strictly(self, x: Floats) -> Mask:
        """For which boxes the models x (n, boxes, width) are proven to lie in the interior."""

    @abstractmethod
    def points_inward(self, x: Floats, velocity: Floats) -> Mask:
        """For which boxes the velocity is proven strictly inward wherever x meets the boundary."""

    def wrap(self, points: Floats) -> Floats:
        """The same points, with periodic coordinates brought into range."""
        wrapped = np.array(points, dtype=float)
        for axis in self._circles(wrapped):
            low, width = self.low[axis], self.high[axis] - self.low[axis]
            wrapped[..., axis] = low + np.mod(wrapped[..., axis] - low, width)
        return wrapped

    def separation(self, first: Floats, second: Floats) -> Floats:
        """first - second in units of the widths, the short way round any periodic coordinate."""
        difference = (first - second) / self.widths[: first.shape[-1]]
        for axis in self._circles(difference):
            difference[..., axis] -= np.rint(difference[..., axis])
        return np.asarray(difference)

    def _circles(self, points: Floats) -> list[int]:
        return [
            axis for axis, is_one in enumerate(self.periodic.tolist()[: points.shape[-1]]) if is_one
        ]


def fold_interval(v: Floats) -> Floats:
    """A smooth map of the line onto [0, 1], which fixes 0 and 1 and turns back there."""
    return np.sin(0.5 * np.pi * v) ** 2


def unfold_interval(u: Floats) -> Floats:
    return np.arcsin(np.sqrt(np.clip(u, 0.0, 1.0))) * (2.0 / np.pi)
