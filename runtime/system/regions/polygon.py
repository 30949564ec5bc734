"""A simple polygon, as bilinear patches."""

from collections.abc import Iterator

import numpy as np

from runtime import intervals as iv
from runtime.arrays import Floats, Integers, Mask
from runtime.intervals.models import CENTRE, HIGH, LOW, constants
from runtime.system.regions.outline import anticlockwise, cross, quadrilaterals
from runtime.system.regions.region import Region, fold_interval, unfold_interval


class PolygonRegion(Region):
    def __init__(self, corners: Floats, models: Floats) -> None:
        """`corners` is (m, 2), and `models` holds the same numbers for proofs."""
        order = anticlockwise(corners)
        self._corners, self._models = corners[order], models[order]
        self.low, self.high = corners.min(axis=0), corners.max(axis=0)
        self.periodic = np.zeros(2, dtype=bool)
        self._pieces = quadrilaterals(self._corners)
        self.patches = len(self._pieces)
        self._scaled = (self._corners - self.low) / self.widths
        self._edges = np.roll(self._scaled, -1, axis=0) - self._scaled

    def chart(self, patch: Integers, u: Floats) -> Floats:
        # With the points along the last axis, where NumPy's loops are fast.
        pieces = self._corners[self._pieces].transpose(1, 2, 0)
        a, b, c, d = pieces if self.patches == 1 else pieces.take(patch, axis=2)
        s, t = u.T
        rest = 1.0 - s
        return np.column_stack((1.0 - t) * (rest * a + s * b) + t * (rest * d + s * c))

    def fold(self, patch: Integers, v: Floats) -> Floats:
        return self.chart(patch, fold_interval(v))

    def unfold(self, points: Floats) -> tuple[Integers, Floats]:
        """Newton's method in every patch at once; the nearest answer wins."""
        goal = ((points - self.low) / self.widths)[:, None]
        a, b, c, d = self._scaled[self._pieces.T]
        s, t = np.full((2, len(points), self.patches, 1), 0.5)
        for _ in range(12):
            along_s, along_t = b - a + t * (a - b + c - d), d - a + s * (a - b + c - d)
            miss = goal - (a + t * (d - a) + s * along_s)
            area = np.maximum(cross(along_s, along_t), 1e-300)
            s = np.clip(s + (cross(miss, along_t) / area)[..., None], 0.0, 1.0)
            t = np.clip(t + (cross(along_s, miss) / area)[..., None], 0.0, 1.0 - 1e-12)
        patch = abs(miss).sum(axis=2).argmin(axis=1)
        return patch, unfold_interval(np.concatenate([s, t], axis=2)[np.arange(len(patch)), patch])

    def excess(self, points: Floats) -> Floats:
        scaled = (points - self.low) / self.widths
        distance, inside = np.full(len(points), np.inf), np.zeros(len(points), dtype=bool)
        ends = np.roll(self._scaled, -1, axis=0)
        for start, end, edge in zip(self._scaled, ends, self._edges, strict=True):
            offset = scaled - start
            along = np.clip(offset @ edge / (edge @ edge), 0.0, 1.0)
            distance = np.minimum(distance, np.hypot(*(offset - along[:, None] * edge).T))
            straddles = (start[1] > scaled[:, 1]) != (end[1] > scaled[:, 1])
            inside ^= straddles & ((cross(edge, offset) > 0) == (edge[1] > 0))
        return np.where(inside, -distance, distance)

    def boundary(self, u: Floats) -> tuple[Floats, Floats]:
        edge = np.arange(len(u)) % len(self._corners)
        start, end = self._corners[edge], np.roll(self._corners, -1, axis=0)[edge]
        normals = self._edges[:, ::-1] * [1.0, -1.0] / np.hypot(*self._edges.T)[:, None]
        return (1.0 - u[:, :1]) * start + u[:, :1] * end, normals[edge]

    def enclose(self, patch: Integers, u: Floats) -> tuple[Floats, Floats]:
        x = iv.zeros(2, u[0])
        pieces = self._pieces[:1] if self.patches == 1 else self._pieces[patch]
        rows = np.arange(len(patch)) % self._models.shape[2]  # each box may have its own corners
        for axis in range(2):
            a, b, c, d = self._models[pieces.T, axis, rows].copy()
            first = iv.add(a, iv.mul(iv.sub(b, a), u[0]))
            across = iv.add(iv.sub(d, a), iv.mul(iv.sub(iv.sub(c, b), iv.sub(d, a)), u[0]))
            iv.store(x, axis, iv.add(first, iv.mul(across, u[1])))
        return x, x[:0]

    def contains_strictly(self, x: Floats) -> Mask:
        """A convex set that meets no edge is inside if one of its points is, by ray crossing."""
        x = x.copy()
        for axis in range(2):  # only the affine part is convex and known to hold its centre
            x[axis, :, LOW], x[axis, :, HIGH] = -np.inf, np.inf
            iv.store(x, axis, iv.add(x[axis], iv.exact(0.0, x[axis])))
        centre = constants(x[:, :, CENTRE], (x.shape[2] - 4) // 2)[:, :, 0].copy()
        heights = self._corners[:, 1:] > x[1, :, CENTRE]
        clear, inside = np.ones(x.shape[1], dtype=bool), np.zeros(x.shape[1], dtype=bool)
        for i, (start, edge) in enumerate(self._enclosed_edges()):
            above, next_above = heights[i], heights[(i + 1) % len(heights)]
            side = _cross(edge, _difference(centre, start))
            left, right = side[:, LOW] > 0, side[:, HIGH] < 0
            clear &= _misses(start, edge, x) & (left | right | (above == next_above))
            inside ^= (above != next_above) & (left == next_above)
        return clear & inside

    def points_inward(self, x: Floats, velocity: Floats) -> Mask:
        inward = np.ones(x.shape[1], dtype=bool)
        for start, edge in self._enclosed_edges():
            inward &= _misses(start, edge, x) | (_cross(edge, list(velocity))[:, LOW] > 0)
        return inward

    def _enclosed_edges(self) -> Iterator[tuple[Floats, list[Floats]]]:
        for start, end in zip(self._models, np.roll(self._models, -1, axis=0), strict=True):
            yield start, _difference(end, start)


def _misses(start: Floats, edge: list[Floats], x: Floats) -> Mask:
    """For which boxes x is proven to stay off the edge's line, or beyond one of its ends."""
    offset = _difference(x, start)
    side, along = _cross(edge, offset), _dot(edge, offset)
    beyond = iv.sub(along, _dot(edge, edge))
    return (side[:, LOW] > 0) | (side[:, HIGH] < 0) | (along[:, HIGH] < 0) | (beyond[:, LOW] > 0)


def _difference(first: Floats, second: Floats) -> list[Floats]:
    return [iv.sub(first[axis], second[axis]) for axis in range(2)]


def _cross(first: list[Floats], second: list[Floats]) -> Floats:
    return iv.sub(iv.mul(first[0], second[1]), iv.mul(first[1], second[0]))


def _dot(first: list[Floats], second: list[Floats]) -> Floats:
    return iv.add(iv.mul(first[0], second[0]), iv.mul(first[1], second[1]))
