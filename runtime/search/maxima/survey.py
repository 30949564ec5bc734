"""A fixed sample of the domain, from which local ascent starts."""

import numpy as np

from runtime.arrays import Floats, Integers
from runtime.search.maxima.ascent import LocalMaxima
from runtime.system.regions import Region
from runtime.system.regions.samples import low_discrepancy

_MOST_GRID_AXES = 4


def _grid(side: int, d: int) -> Floats:
    """(m, d), stored axis by axis, along which NumPy's loops are then long."""
    return ((np.indices([side] * d).reshape(d, -1) + 0.5) / side).T


class Survey:
    """A grid while one fits, which shows every local maximum; else a low-discrepancy sample."""

    def __init__(self, region: Region, size: int) -> None:
        d, each = len(region.low), max(size // region.patches, 64)
        side = round(each ** (1 / d))
        self.spacing = 1.0 / side
        self._shape = (region.patches, *[side] * d) if d <= _MOST_GRID_AXES else None
        self._cube = cube = _grid(side, d) if self._shape else low_discrepancy(each, d)
        patch = np.repeat(np.arange(region.patches), len(cube))
        self.points = np.asfortranarray(region.fold(patch, np.tile(cube.T, region.patches).T))

    def starts(self, values: Floats, most: int) -> LocalMaxima:
        """The most promising places, given the value at each of `points`."""
        index = self._local_maxima(values) if self._shape else self._best_of_orthants(values)
        if len(index) > most:
            # Half by height, and half from all over: a narrow peak looks low from the side.
            index = index[np.argsort(-values[index], kind="stable")]
            top, rest = index[: most // 2], np.sort(index[most // 2 :])
            index = np.concatenate([top, rest[:: -(-len(rest) // (most - most // 2))]])
        patch, place = np.divmod(index, len(self._cube))
        return LocalMaxima.at(patch, self._cube[place])

    def _local_maxima(self, values: Floats) -> Integers:
        grid = values.reshape(self._shape or ())
        highest = np.ones(grid.shape, dtype=bool)
        for axis in range(1, grid.ndim):
            before = (slice(None),) * axis + (slice(None, -1),)
            after = (slice(None),) * axis + (slice(1, None),)
            falls = grid[before] >= grid[after]
            highest[before] &= falls
            highest[after] &= ~falls
        return np.flatnonzero(highest)

    def _best_of_orthants(self, values: Floats) -> Integers:
        d = self._cube.shape[1]
        parts = 3 if d <= 6 else 2
        cell = (self._cube * parts).astype(int) @ parts ** np.arange(d)
        order = np.argsort(-values, kind="stable")
        return order[np.unique(np.resize(cell, len(values))[order], return_index=True)[1]]
