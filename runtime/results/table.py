"""A sweep's results: a plain CSV file, and beside it a JSON file that says what was solved."""

import csv
import html
import io
import itertools
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from runtime.errors import InputError
from runtime.execution.files import (
    PathLike,
    is_stream,
    read_json,
    read_text,
    to_json,
    write_atomically,
)
from runtime.results.sheet import Sheet, folded
from runtime.results.summary import axis_title
from runtime.results.typical import MOTIONS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ["value", "lower", "certified", "status"]
# These follow, each only if some row fills it.
_OPTIONAL = ["certified_lower", "family", "caveat", "typical", "motion"]
_NUMERIC = ["value", "lower", "certified", "certified_lower", "typical"]
_ESTIMATES = ("typical", "motion")
_FAILED = "failed"
_ROWS_SHOWN = 30

NOT_INVARIANT = (
    "The domain is not forward-invariant, so the bound is for the invariant sets inside it."
)


@dataclass(frozen=True, slots=True)
class Row:
    point: tuple[float, ...]  # the varied parameters
    value: float | None
    lower: float | None
    certified: float | None
    status: str  # a result's status, or "failed: " and the cause
    certified_lower: float | None = None
    family: str = ""
    caveat: str = ""  # what must be said wherever the bound is quoted
    extra: tuple[str, ...] = ()  # the cells of the columns that the user added
    typical: float | None = None  # the quantity along one long orbit: an estimate
    motion: str = ""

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
    extra: tuple[str, ...] = ()  # the columns that the user added
    preamble: str = ""  # the lines that the user put above the header

    @classmethod
    def read(cls, path: PathLike, parameters: Collection[str] = ()) -> Self:
        return cls.from_text(read_text(path), path, parameters)

    @classmethod
    def from_text(cls, text: str, path: PathLike, parameters: Collection[str] = ()) -> Self:
        """The system's `parameters`, where known, tell the varied ones from the user's columns."""
        record = settings_path(path)
        settings = read_json(record) if record.is_file() else {}
        settings.pop("format", None)
        try:
            if (sheet := Sheet.read(text, COLUMNS)) is None:
                raise ValueError(f"its first line must be the parameters, then {','.join(COLUMNS)}")
            own = _own_columns(sheet, parameters)
            if sheet.lines and len(sheet.lines[-1][1]) <= max(own.values()) and text[-1] != "\n":
                sheet.lines.pop()  # cut short by a copy, so its point is simply not finished
            varied = _varied_columns(sheet, own, parameters or _parameters_in(settings))
            taken = {*own.values(), *varied.values()}
            extra = [
                index
                for index, name in enumerate(sheet.header)
                if index not in taken and (name or any(sheet.column(index)))
            ]
            rows = _rows(sheet, list(varied.values()), own, extra)
        except (ValueError, csv.Error) as error:
            raise InputError(
                f"{path} is not a whole sweep file: {str(error).rstrip('.')}. "
                "Mend it, or name another file."
            ) from None
        added = tuple(sheet.header[index] for index in extra)
        return cls(tuple(varied), rows, settings, added, sheet.preamble)

    def save(self, path: PathLike) -> None:
        text = io.StringIO()
        text.write(self.preamble)
        csv.writer(text, lineterminator="\n").writerows(self._lines())
        record, settings = settings_path(path), to_json({"format": 1, **self.settings})
        known = record.is_file() and read_text(record) == settings
        if self.settings and not known and not is_stream(path):
            write_atomically(record, settings)
        write_atomically(path, text.getvalue())

    def summary(self) -> str:
        counts = Counter(_FAILED if row.failed else row.status for row in self.rows)
        outcomes = ", ".join(f"{count:,} {status}" for status, count in counts.most_common())
        return f"{len(self.rows):,} points over {', '.join(self.names)}: {outcomes}"

    def caveats(self) -> list[str]:
        """Each sentence that qualifies some bound, with the number of points at which it does."""
        sentences = (re.split(r"(?<=\.) (?=[A-Z])", row.caveat) for row in self.rows if row.caveat)
        counts = Counter(itertools.chain.from_iterable(sentences))
        return [f"At {n:,} of {len(self.rows):,} points: {text}" for text, n in counts.items()]

    def plot(self, path: PathLike | None = None, *, ax: "Axes | None" = None) -> "Figure":
        """The bounds against the parameters, in `ax` if given; saved to any .png, .pdf or .svg."""
        from runtime.plots.sweep import draw_sweep

        return draw_sweep(self, path, ax)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        """Every digit is shown, since a rounded bound is no bound."""
        header, *lines = itertools.islice(self._lines(), _ROWS_SHOWN + 1)
        if "caveat" in header[len(self.names) :]:
            at = header.index("caveat", len(self.names))
            lines = [[*line[:at], line[at] and "see below", *line[at + 1 :]] for line in lines]
        cut = [f"The first {len(lines)} rows are shown."] * (len(self.rows) > len(lines))
        what = axis_title(*(self.settings.get(key) for key in ("quantity", "k", "unit")))
        caption = f"{self.settings.get('system', 'Sweep')}, {what}. {self.summary()}"

        def each(tag: str, items: list[Any]) -> str:
            texts = ("" if item is None else html.escape(str(item)) for item in items)
            return "".join(f"<{tag}>{text}</{tag}>" for text in texts)

        body = "".join(f"<tr>{each('td', line)}</tr>" for line in lines)
        table = f"{each('caption', [caption])}<tr>{each('th', header)}</tr>{body}"
        return f"<table>{table}</table>{each('p', cut + self.caveats())}"

    def _lines(self) -> Any:
        filled = [
            name
            for name in _OPTIONAL
            if any(getattr(row, name) not in (None, "") for row in self.rows)
        ]
        # The estimates come last, so that every column of an earlier release keeps its place.
        last = [name for name in filled if name in _ESTIMATES]
        first = [name for name in COLUMNS + filled if name not in last]
        yield [*self.names, *first, *self.extra, *last]
        for row in self.rows:
            ours, estimates = ([getattr(row, name) for name in names] for names in (first, last))
            yield [*row.point, *ours, *(row.extra or [""] * len(self.extra)), *estimates]


def is_table(path: PathLike, text: str) -> bool:
    """By its ending or its first lines, since a sweep's file may have any name."""
    text = text.lstrip()
    ending = Path(path).suffix.lower()
    named = ending == ".csv" or (ending != ".json" and "certified" in text[:2000].lower())
    return named and not text.startswith(("{", "["))


def settings_path(path: PathLike) -> Path:
    return Path(f"{path}.settings")


def _own_columns(sheet: Sheet, parameters: Collection[str]) -> dict[str, int]:
    """Where each of ours is. A parameter may share a name with one, and then stands before it."""
    header = sheet.header
    found = {folded(name): index for index, name in enumerate(header)}
    own = {name: found[name] for name in COLUMNS}
    # In a file of an earlier release, columns with these two names are the user's own.
    places = [[i for i, x in enumerate(header) if folded(x) == name] for name in _ESTIMATES]
    found = {name: index for name, index in found.items() if name not in _ESTIMATES}
    for motion in places[1]:
        if {""} < {"", *map(str.lower, sheet.column(motion))} <= {"", *MOTIONS}:
            typical = sorted(places[0], key=lambda index: abs(index + 1 - motion))[:1]
            found |= dict(zip(("motion", "typical"), (motion, *typical), strict=False))
    for name in _OPTIONAL:
        if name in found and not (found[name] < own["value"] and header[found[name]] in parameters):
            own[name] = found[name]
    return own


def _parameters_in(settings: dict[str, Any]) -> list[str]:
    varied = settings.get("varied")
    return [str(name) for name in varied] if isinstance(varied, list) else []


def _varied_columns(sheet: Sheet, own: dict[str, int], known: Collection[str]) -> dict[str, int]:
    """Those with the known names; failing that, the numbers before ours, or else after them."""
    others = {
        name: i for i, name in reversed(list(enumerate(sheet.header))) if i not in own.values()
    }
    alike = {folded(name): i for name, i in others.items() if name not in known}
    found = {name: others.get(name, alike.get(folded(name))) for name in known}
    varied = {name: index for name, index in found.items() if index is not None}
    if not varied:
        others = dict(sorted(others.items(), key=lambda item: item[1]))
        named = {name: i for name, i in others.items() if name.isidentifier() or i < own["value"]}
        numeric = {name: i for name, i in named.items() if name and sheet.is_numeric(i)}
        in_order = [own[name] for name in COLUMNS] == list(range(own["value"], own["value"] + 4))
        before = {name: i for name, i in numeric.items() if i < own["value"] and in_order}
        varied = before or numeric or {name: i for name, i in others.items() if name and i == 0}
    if not varied:
        raise ValueError("no column holds a parameter's values")
    return varied


def _rows(sheet: Sheet, varied: list[int], own: dict[str, int], extra: list[int]) -> list[Row]:
    for number, cells in sheet.lines:
        if len(cells) <= max(own[name] for name in ("value", "status")) or any(
            cells[len(sheet.header) :]
        ):
            raise ValueError(f"line {number} has {len(cells)} cells, not {len(sheet.header)}")
    numeric = [name for name in _NUMERIC if name in own]
    numbers = sheet.numbers([*varied, *(own[name] for name in numeric)])
    fields: dict[str, Any] = {name: sheet.column(own[name]) for name in own}
    fields |= dict(zip(numeric, numbers[len(varied) :], strict=True))
    added, rows = [sheet.column(index) for index in extra], []
    for i, (number, _) in enumerate(sheet.lines):
        point: Any = tuple(column[i] for column in numbers[: len(varied)])
        if None in point:
            raise ValueError(f"line {number} lacks a parameter's value")
        row = Row(point, **{name: column[i] for name, column in fields.items()})
        word, colon, cause = row.status.partition(":")
        theirs = tuple(column[i] for column in added)
        rows.append(
            replace(
                row, status=word.lower() + colon + cause, motion=row.motion.lower(), extra=theirs
            )
        )
    return rows
