"""A sweep's results: a plain CSV file, and beside it a JSON file that says what was solved."""

import csv
import io
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from runtime.errors import InputError
from runtime.execution.files import PathLike, read_json, read_text, to_json, write_atomically
from runtime.parameters import finite_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLUMNS = ["value", "lower", "certified", "status"]
_FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Row:
    point: tuple[float, ...]  # the varied parameters
    value: float | None
    lower: float | None
    certified: float | None
    status: str  # a result's status, or "failed: " and the cause

    @classmethod
    def failure(cls, point: tuple[float, ...], cause: Exception) -> Self:
        return cls(point, None, None, None, f"{_FAILED}: {' '.join(str(cause).split()):.500}")

    @property
    def failed(self) -> bool:
        return self.status.startswith(_FAILED) or self.value is None or not self.status


@dataclass(frozen=True, repr=False)
class Table:
    names: tuple[str, ...]
    rows: list[Row]
    settings: dict[str, Any]  # empty if the CSV file came alone

    @classmethod
    def read(cls, path: PathLike) -> Self:
        return cls.from_text(read_text(path), path)

    @classmethod
    def from_text(cls, text: str, path: PathLike) -> Self:
        try:
            header, *lines = _cells(text) or [[]]
            if [name.lower() for name in header[1:]][-len(COLUMNS) :] != COLUMNS:
                raise ValueError(f"its first line must be the parameters, then {','.join(COLUMNS)}")
            if lines and len(lines[-1]) < len(header) and not text.endswith("\n"):
                lines.pop()  # cut short by a copy, so its point is simply not finished
            rows = [_row(cells, len(header)) for cells in lines]
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path} is not a whole sweep file: {str(error).rstrip('.')}. "
                "Mend it, or name another file."
            ) from None
        record = settings_path(path)
        settings = read_json(record) if record.is_file() else {}
        settings.pop("format", None)
        return cls(tuple(header[: -len(COLUMNS)]), rows, settings)

    def save(self, path: PathLike) -> None:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*self.names, *COLUMNS])
        writer.writerows([*r.point, r.value, r.lower, r.certified, r.status] for r in self.rows)
        record, settings = settings_path(path), to_json({"format": 1, **self.settings})
        is_file = Path(path).is_file() or not Path(path).exists()
        if self.settings and is_file and not (record.is_file() and read_text(record) == settings):
            write_atomically(record, settings)
        write_atomically(path, text.getvalue())

    def summary(self) -> str:
        counts = Counter(_FAILED if row.failed else row.status for row in self.rows)
        outcomes = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
        return f"{len(self.rows):,} points over {', '.join(self.names)}: {outcomes}"

    def plot(self, path: PathLike | None = None) -> "Figure":
        """The bounds against the parameters; also saved if a .png, .pdf or .svg is named."""
        from runtime.plots.sweep import draw_sweep

        return draw_sweep(self, path)

    def __repr__(self) -> str:
        return self.summary()


def is_table(path: PathLike, text: str) -> bool:
    """By its ending or its first line, since a sweep's file may have any name."""
    text = text.lstrip()
    named = Path(path).suffix.lower() == ".csv" or "certified" in text.partition("\n")[0]
    return named and not text.startswith("{")


def settings_path(path: PathLike) -> Path:
    return Path(f"{path}.settings")


def _cells(text: str) -> list[list[str]]:
    """The rows that are not blank, as any spreadsheet may have saved them."""
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return [cells for line in lines if any(cells := [cell.strip() for cell in line])]


def _row(cells: list[str], width: int) -> Row:
    if len(cells) != width:
        raise ValueError(f"the row {','.join(cells):.60} has {len(cells)} cells, not {width}")
    point = tuple(finite_number(cell, "each parameter") for cell in cells[: -len(COLUMNS)])
    value, lower, certified = (
        finite_number(cell, "each bound") if cell else None for cell in cells[-len(COLUMNS) : -1]
    )
    return Row(point, value, lower, certified, cells[-1])
