"""A CSV file's cells and numbers, as any spreadsheet may have saved them."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Self

_DELIMITERS = ",;\t|"
# No-break spaces, and the full-width forms of digits and signs.
_PLAIN = {0xA0: 32, 0x202F: 32} | {code + 0xFEE0: code for code in range(33, 127)}
_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
# With each decimal mark. Thousands count as grouped only if that cannot be a mangled fraction:
# a spreadsheet that expects commas turns 2.517171108 into 2.517.171.108.
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(\d+[{mark}]?\d*|[{mark}]\d+)(e[-+]?\d+)?"
        rf"|[-+]?[1-9]\d{{0,2}}([{group} ']\d{{3}}|([{group} ']\d{{3}})+[{mark}]\d+)",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


@dataclass(frozen=True)
class Sheet:
    preamble: str  # whatever stands above the header
    header: list[str]
    lines: list[tuple[int, list[str]]]  # each that is not blank, with its number
    delimiter: str

    @classmethod
    def read(cls, text: str, required: Collection[str]) -> Self | None:
        """From the first line that names all the required columns; None if there is none."""
        lines = text.split("\n")
        for start, line in enumerate(lines[:100]):
            if not all(name in line.lower() for name in required):
                continue
            for delimiter in _DELIMITERS:
                first = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if set(required) <= set(map(folded, first)):
                    rest = io.StringIO("\n".join(lines[start:]))
                    reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True)
                    rows = [(start + reader.line_num, [c.strip() for c in row]) for row in reader]
                    above = [x for x in lines[:start] if x.strip() and not x.startswith("sep=")]
                    filled = [row for row in rows[1:] if any(row[1]) and row[1] != rows[0][1]]
                    return cls("".join(f"{x}\n" for x in above), rows[0][1], filled, delimiter)
        return None

    def column(self, index: int) -> list[str]:
        """A spreadsheet may leave out the blank cells that end a line."""
        return [cells[index] if index < len(cells) else "" for _, cells in self.lines]

    def numbers(self, indices: Iterable[int]) -> list[list[float | None]]:
        """These columns, with None for a blank. Between them they show the decimal mark."""
        columns = {index: self.column(index) for index in indices}
        marks = {
            next(iter(found))
            for column in columns.values()
            for cell in column
            if ("," in cell or "." in cell) and len(found := _readings(cell)) == 1
        } or {"," if self.delimiter == ";" else "."}

        def number(cell: str, line: int, index: int) -> float | None:
            found = _readings(cell)
            if len(set(found.values())) > 1:
                found = {mark: found[mark] for mark in marks}
            if len(set(found.values())) == 1 or cell.lower() in _BLANKS:
                return next(iter(found.values()), None)
            fault = "has an unclear decimal mark" if found else "is not a finite number"
            raise ValueError(f"on line {line}, the {self.header[index]} {cell:.40} {fault}")

        return [
            [number(cell, line, index) for cell, (line, _) in zip(cells, self.lines, strict=True)]
            for index, cells in columns.items()
        ]

    def is_numeric(self, index: int) -> bool:
        """By most of its cells, so that a damaged one is reported and hides no parameter."""
        return 2 * sum(bool(_readings(cell)) for cell in self.column(index)) >= len(self.lines)


def folded(name: str) -> str:
    """A column's name, whatever its case and spacing."""
    return re.sub(r"[\s_-]+", "_", name.strip().lower())


def _readings(cell: str) -> dict[str, float]:
    """The finite number that a cell holds with each decimal mark that fits it."""
    text = cell.lower().lstrip("'").replace("−", "-").translate(_PLAIN)
    values = {
        mark: float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBERS.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}
