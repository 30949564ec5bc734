"""Keeping a sweep's file up to date, and taking up the one that an earlier run left."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from codegen.jobs.sweeps.effort import EFFORT, Effort, better_of
from codegen.jobs.sweeps.grid import Grid
from codegen.jobs.sweeps.job import Job
from runtime.errors import InputError
from runtime.execution.files import PathLike, is_stream, require_writable
from runtime.results.table import Row, Table, settings_path

# The file is replaced whole, so it is never torn; but in at most one part in this of the time.
_WORK_PER_SAVE = 50
_FIX = "Choose another --output, or delete the file."


class SweepFile:
    """Use it in a `with` block, which saves every row however it ends."""

    def __init__(self, path: PathLike, grid: Grid, job: Job) -> None:
        require_writable(path)
        self._path, self._grid = path, grid
        self._layout = Table(grid.names, [], job.settings)
        self._effort = Effort(job.settings, job.settings)
        self._rows: dict[tuple[float, ...], Row] = {}
        # What goes to a stream cannot be replaced, so it is written once, at the end.
        self._due = math.inf if is_stream(path) else 0.0
        if not is_stream(path) and Path(path).is_file() and Path(path).stat().st_size:
            self._take_up(Table.read(path, job.parameters), job)

    def unfinished(self) -> Iterator[tuple[float, ...]]:
        rows, effort = self._rows, self._effort
        return (p for p in self._grid if p not in rows or effort.can_improve(rows[p]))

    def add(self, row: Row) -> None:
        earlier, blank = self._rows.get(row.point), ("",) * len(self._layout.extra)
        row = better_of(earlier, row) if earlier else row
        self._rows[row.point] = replace(row, extra=earlier.extra if earlier else blank)
        if time.monotonic() >= self._due:
            self._save()

    def table(self) -> Table:
        """In the grid's order. Earlier rows that are not on this grid follow."""
        rest = dict(self._rows)
        rows = [rest.pop(point) for point in self._grid if point in rest]
        return replace(self._layout, rows=[*rows, *rest.values()])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        if kind is None:  # a sweep that was stopped has not spent its effort on every row
            self._record(self._effort.in_all())
        if self._rows:
            self._save()

    def _record(self, effort: Mapping[str, Any]) -> None:
        others = {key: x for key, x in self._layout.settings.items() if key not in EFFORT}
        self._layout = replace(self._layout, settings={**others, **effort})

    def _save(self) -> None:
        start = time.monotonic()
        self.table().save(self._path)
        self._due = start + _WORK_PER_SAVE * (time.monotonic() - start)

    def _take_up(self, earlier: Table, job: Job) -> None:
        """Rows from two different sweeps must never end up under one heading."""
        if set(earlier.names) != set(self._grid.names):
            raise InputError(f"{self._path} varies {', '.join(earlier.names)} instead. {_FIX}")
        is_first = bool(earlier.settings) and "varied" not in earlier.settings
        settings = job.first_settings() if is_first else job.settings
        for key in {**settings, **earlier.settings} if earlier.settings else ():
            before, now = earlier.settings.get(key), settings.get(key)
            if before != now and key not in ("varied", *EFFORT):
                raise InputError(
                    f"{self._path} was made with {key} {before!s:.200}, as "
                    f"{settings_path(self._path)} records, but this sweep has {now!s:.200}. {_FIX}"
                )
        self._layout = replace(self._layout, extra=earlier.extra, preamble=earlier.preamble)
        self._effort = Effort(job.settings, earlier.settings or job.settings)
        self._record({key: x for key, x in self._effort.spent.items() if key in EFFORT})
        order = [earlier.names.index(name) for name in self._grid.names]
        for row in earlier.rows:
            point = self._grid.restored([row.point[index] for index in order])
            unmarked = is_first and not row.failed and not row.caveat
            caveat = job.first_caveat(point) if unmarked else row.caveat
            self._rows[point] = replace(row, point=point, caveat=caveat)
