"""The papers' search: a regular grid on each patch, then as fine a grid on the best cell."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from runtime.arrays import Floats
from runtime.dynamics.failure import failure_at
from runtime.execution.budget import Deadline
from runtime.execution.threads import in_parallel, slices, tapering
from runtime.families.smooth import Scan, SmoothMetric
from runtime.regions import Region
from runtime.regions.ellipsoid import EllipsoidRegion
from runtime.search.problem import Peak, Problem

# Rows are laid out this many at a time, so memory does not grow with the grid.
_ROWS_AT_ONCE = 2**14
_POINTS_AT_ONCE = 2**24


def default_grid(region: Region) -> tuple[int, ...] | None:
    """About as many points as the papers use; None where no useful grid fits."""
    d = len(region.low)
    if d == 3 and isinstance(region, EllipsoidRegion):
        return 500, 50, 100
    side = {1: 100_000, 2: 1000, 3: 125}.get(d)
    return None if side is None else (max(8, round(side / region.patches ** (1 / d))),) * d


@dataclass(frozen=True)
class _Rows:
    """Grid lines along the cube's first axis, which the chart keeps straight."""

    patch: int
    u: Floats  # where each starts in the cube
    length: float
    starts: Floats
    ends: Floats


class GridSearch:
    def __init__(self, problem: Problem, shape: tuple[int, ...]) -> None:
        self._problem, self._shape = problem, shape
        self._region = problem.dynamics.region
        self._cube = np.zeros(len(shape)), np.ones(len(shape))
        few = math.prod(shape[1:]) * self._region.patches <= _ROWS_AT_ONCE
        self._kept = list(self._coarse_rows()) if few else None

    def __call__(self, metric: SmoothMetric) -> Peak:
        value, patch, u = self._greatest(metric, iter(self._kept or self._coarse_rows()))
        half = 0.5 / (np.array(self._shape) - 1)
        cell = self._rows(patch, *self._region.around(u, half))
        fine, _, fine_u = self._greatest(metric, cell)
        point = self._region.chart(np.array([patch]), (fine_u if fine > value else u)[None])[0]
        if not math.isfinite(max(fine, value)):
            raise failure_at(self._problem.dynamics, point)
        return Peak(max(fine, value), point)

    def _coarse_rows(self) -> Iterator[_Rows]:
        for patch in range(self._region.patches):
            yield from self._rows(patch, *self._cube)

    def _rows(self, patch: int, low: Floats, high: Floats) -> Iterator[_Rows]:
        shape = self._shape
        at_once = min(_ROWS_AT_ONCE, max(1, _POINTS_AT_ONCE // shape[0]))
        count = math.prod(shape[1:])
        for first in range(0, count, at_once):
            index = np.arange(first, min(first + at_once, count))
            u = np.empty((2, len(index), len(shape)))
            u[0, :, 0], u[1, :, 0] = low[0], high[0]
            for axis in range(len(shape) - 1, 0, -1):
                index, place = np.divmod(index, shape[axis])
                share = place / (shape[axis] - 1)
                u[:, :, axis] = low[axis] * (1.0 - share) + high[axis] * share
            both = u.reshape(-1, len(shape))
            starts, ends = self._region.chart(np.full(len(both), patch), both).reshape(u.shape)
            yield _Rows(patch, u[0], high[0] - low[0], starts.copy(), ends.copy())

    def _greatest(
        self, metric: SmoothMetric, batches: Iterator[_Rows]
    ) -> tuple[float, int, Floats]:
        """The greatest value with its patch and place in the cube; ties go to the first."""
        best = -math.inf, 0, self._cube[0]
        for rows in batches:
            _ = Deadline().passed
            for scan in metric.scans(self._problem.dynamics, self._problem.quantity):
                for value, row, column in self._scan(rows, scan):
                    if not value <= best[0]:
                        u = rows.u[row].copy()
                        u[0] += rows.length * column / (self._shape[0] - 1)
                        if not math.isfinite(value):
                            point = self._region.chart(np.array([rows.patch]), u[None])[0]
                            raise failure_at(self._problem.dynamics, point)
                        best = value, rows.patch, u
        return best

    def _scan(self, rows: _Rows, scan: Scan) -> list[tuple[float, int, int]]:
        length, size = self._shape[0], 2 * self._problem.dynamics.piece

        def work(piece: tuple[slice, slice]) -> tuple[float, int, int]:
            lines, columns = piece
            segments = rows.starts[lines], rows.ends[lines], columns.start, columns.stop
            value, row, column = scan(*segments, length - 1)
            return value, lines.start + row, column

        lines = tapering(len(rows.u), max(1, 2 * size // length))
        return in_parallel(work, [(a, b) for a in lines for b in slices(length, size)])
