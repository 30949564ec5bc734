"""Keeping a sweep's file up to date, and taking up the one that an earlier run left."""

import time
from pathlib import Path
from typing import Any, Self

from codegen.jobs.sweeps.grid import Grid
from runtime.errors import InputError
from runtime.execution.files import PathLike, require_writable
from runtime.results.table import Row, Table, settings_path

# The file is replaced whole, so it is never torn; but in at most one part in this of the time.
_WORK_PER_SAVE = 50


class Ledger:
    """Use it in a `with` block, which saves every row however it ends."""

    def __init__(self, path: PathLike, grid: Grid, settings: dict[str, Any]) -> None:
        require_writable(path)
        self._path, self._grid, self._settings = path, grid, settings
        self._rows: dict[tuple[float, ...], Row] = {}
        self._due = 0.0
        if Path(path).is_file() and Path(path).stat().st_size:
            earlier = Table.read(path)
            self._require_same(earlier)
            self._rows = {row.point: row for row in earlier.rows}

    def unfinished(self) -> list[tuple[float, ...]]:
        return [
            point for point in self._grid if point not in self._rows or self._rows[point].failed
        ]

    def add(self, row: Row) -> None:
        self._rows[row.point] = row
        if time.monotonic() >= self._due:
            self._save()

    def table(self) -> Table:
        """In the grid's order. Earlier rows that are not on this grid follow."""
        rest = dict(self._rows)
        rows = [rest.pop(point) for point in self._grid if point in rest]
        return Table(self._grid.names, [*rows, *rest.values()], self._settings)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._rows:
            self._save()

    def _save(self) -> None:
        start = time.monotonic()
        self.table().save(self._path)
        self._due = start + _WORK_PER_SAVE * (time.monotonic() - start)

    def _require_same(self, earlier: Table) -> None:
        """Rows from two different sweeps must never end up under one heading."""
        fix = "Choose another --output, or delete the file."
        if earlier.names != self._grid.names:
            raise InputError(f"{self._path} varies {', '.join(earlier.names)} instead. {fix}")
        for key in {**self._settings, **earlier.settings} if earlier.settings else ():
            before, now = earlier.settings.get(key), self._settings.get(key)
            if before != now:
                raise InputError(
                    f"{self._path} was made with {key} {before!s:.200}, as "
                    f"{settings_path(self._path)} records, but this sweep has {now!s:.200}. {fix}"
                )
