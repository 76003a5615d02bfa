"""Tables of numbers in text files, as spreadsheets and people write them.

The first lines show the separator, the decimal mark, and where the titles, names and units end.
The rest is read a run of lines at a time, so a table takes little more memory than its numbers.
"""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from seismend.arrays import Array
from seismend.errors import SeismendError, warn
from seismend.io.text import numerals
from seismend.io.text.decoding import lines_of
from seismend.io.text.numerals import plain, readings, without_unit

HEAD = 300  # lines that show how a table is laid out
_SEPARATORS = "\t", ";", "|", " ", ",", ":"  # of two that serve as well, the first is taken
_COMMENTS = "#", "%", "!", "//"
_SUMS = re.compile(r"(grand |sub)?(totals?|sum|mean|average|count)\b")
_ENDS = {"source": 1, "shot": 1, "s": 1, "receiver": 2, "r": 2, "g": 2, "channel": 3, "file": 4}


@dataclass(frozen=True)
class Table:
    """Each column has a lower-case name and unit, which may be empty. A cell of text is NaN."""

    path: str
    names: list[str]
    units: list[str]
    columns: list[Array]

    def whole(self, column: int) -> Array:
        """A column in which every cell must be a number."""
        if not (finite := np.isfinite(self.columns[column])).all():
            name = self.names[column] or f"column {column + 1}"
            raise SeismendError(
                f"row {finite.argmin() + 1} of the numbers in {self.path} lacks a number for"
                f" {name}; correct it"
            )
        return self.columns[column]


def read_table(path: str, metres: float | None = None) -> tuple[list[str], Array]:
    """The columns' names in lower case, or none, and the rows. A cell that is no number is NaN.

    A column with a unit of time is converted and named as in `delay_ms`, and an angle as in
    `phase_deg`. Lengths are converted to a unit of so many `metres`. Without that, any but those in
    metres keep their unit in their name.
    """
    table = table_in(path)
    names = []
    for name, unit, column in zip(table.names, table.units, table.columns, strict=True):
        name = {"easting": "x", "northing": "y"}.get(name, name.replace(" ", "_"))
        if unit in numerals.SECONDS:
            column *= numerals.SECONDS[unit] / 1e-3
            unit = "ms"
        elif unit in numerals.DEGREES and name not in ("x", "y"):
            column *= numerals.DEGREES[unit]
            unit = "deg"
        elif unit in numerals.METRES and (metres or numerals.METRES[unit] == 1):
            column *= numerals.METRES[unit] / (metres or 1)
            unit = ""
        names.append(f"{name}_{unit}" if unit else name)
    return names if any(names) else [], np.column_stack(table.columns)


def table_in(path: str) -> Table:
    """Columns that hold no number are left out."""
    head = list(islice(((i, x) for i, x in _numbered(path) if re.search(r"\w", x)), HEAD))
    form = _Form(path, head)
    capacity = sum(map(len, lines_of(path)))
    count = 0
    columns = [np.empty(capacity) for _ in form.names]
    first = 1
    for lines in lines_of(path):
        skipped = max(form.start - first, 0)
        rows = form.rows(lines[skipped:], first + skipped)
        for column, values in zip(columns, rows.T, strict=True):
            column[count : count + len(rows)] = values
        first = first + len(lines)
        count = count + len(rows)
    used = [i for i, column in enumerate(columns) if not np.isnan(column[:count]).all()]
    if not used:
        raise SeismendError(f"{path} has no rows of numbers")
    names, units = ([x[i] for i in used] for x in (form.names, form.units))
    return Table(path, names, units, [columns[i][:count] for i in used])


def _numbered(path: str) -> Iterator[tuple[int, str]]:
    return enumerate(chain.from_iterable(lines_of(path)), 1)


def _is_comment(line: str) -> bool:
    """A spreadsheet's #N/A or #REF! is a cell."""
    return line.lstrip('" ').startswith(_COMMENTS) and not re.match(r"#(N/A|[A-Z/0]+[!?])", line)


def _cells(line: str, separator: str) -> list[str]:
    line = re.sub(r"\s#\s.*", "", line)
    if not line.isascii():  # a blank that does not break parts thousands, and not cells
        line = re.sub(r"(?<=\d)[\u00a0\u202f](?=\d{3}(?!\d))", "'", line)
    if '"' not in line:
        cells = line.split(None if separator == " " else separator)
    else:
        line = line[:100_000].replace("\t", " ").strip() if separator == " " else line[:100_000]
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [plain(cell) for cell in cells]


def _numeric(cells: Sequence[str]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if readings(without_unit(cell)[0]))


def _separator(lines: list[str]) -> str:
    """The one that makes the most numbers, and leaves the fewest digits outside them."""

    def score(separator: str) -> int:
        rows = [_cells(line, separator) for line in lines[:20] + lines[20:][-20:]]
        spoilt = sum(bool(re.match(r"[-+.]?\d", cell)) for row in rows for cell in row)
        return 3 * sum(len(_numeric(row)) for row in rows) - spoilt

    return max(_SEPARATORS, key=score)


def _unit_in(cell: str) -> str | None:
    """What a cell of a row of units says; None if it is something else."""
    unit = numerals.name_and_unit(f"a ({cell.strip('()[]{} ')})")[1]
    return unit or ("" if re.fullmatch(r"\W*(units?|no|n/a|none|int|text)?\W*", cell) else None)


class _Form:
    """A table's layout, from the numbered lines of its `head`. Its rows `start` at a line."""

    def __init__(self, path: str, head: Sequence[tuple[int, str]]) -> None:
        self._path = path
        body = [(number, line) for number, line in head if not _is_comment(line)]
        self._separator = _separator([line for _, line in body])
        rows = {number: _cells(line, self._separator) for number, line in body}
        numeric = {number: _numeric(cells) for number, cells in rows.items()}
        patterns = Counter(filter(None, numeric.values()))
        if not patterns:
            raise SeismendError(f"{path} has no rows of numbers")
        self._usual = max(patterns, key=lambda x: patterns[x] * len(x) ** 2)
        full = next(number for number, x in numeric.items() if {*x} >= {*self._usual})
        width = max(len(rows[number]) for number, x in numeric.items() if x == self._usual)
        headings, last = self._headings([x for x in head if x[0] < full], width)
        self._headings_seen = [rows[x] for x in rows if x <= last]
        above = [x for x in rows if last < x < full and numeric[x]]
        # Under names any row with a number is data. Without names, a title may hold one too.
        data = [x for x in above if headings or re.match(r"[-+.]?\d|$", rows[x][0])]
        self.start = min(data, default=full)
        if titles := [x for x in above if x < self.start and {*numeric[x]} & {*self._usual}]:
            warn(f"line {titles[0]} of {path} is taken for a title")
        self._is_named = bool(headings)
        headings = headings or [""] * width
        pairs = [numerals.name_and_unit(x) for x in headings]
        self.names = [x for x, _ in pairs]
        self.units = [x for _, x in pairs]
        body_rows = [row for i, row in rows.items() if i >= self.start and numeric[i]]
        self._mark = self._decimal_mark([[without_unit(x)[0] for x in row] for row in body_rows])
        self._texts = {
            i
            for i, name in enumerate(self.names)
            if name != "end" and not any(i in x for n, x in numeric.items() if n >= self.start)
            if all(any(row[i : i + 1]) for n, row in rows.items() if n >= self.start)
        }

    def _headings(self, above: Sequence[tuple[int, str]], width: int) -> tuple[list[str], int]:
        """Each column's name with its unit, from the lines `above` the numbers; and their end."""
        units: list[str | None] = []
        last = 0
        for place, (number, line) in reversed(list(enumerate(above))):
            cells = self._heading_cells(line, width)
            filled = sum(any(cells[i : i + 1]) for i in self._usual)
            if _numeric(cells) or line.lower().lstrip('"').startswith("sep="):
                continue
            found = [_unit_in(x) for x in cells]
            if any(found) and found.count(None) < sum(map(bool, found)) and not units:
                units = found
                last = number
                if self._separator == " " and len(units) < width and len({*units}) > 1:
                    units = [""] * (width - len(units)) + units  # counters come first
                elif self._separator == " " and len(units) < width:
                    raise SeismendError(
                        f"line {number} of {self._path} has {len(units)} units for {width}"
                        " columns; put each in its column's name"
                    )
            elif filled > len(self._usual) / 2 and (self._separator != " " or len(cells) == width):
                if len({*filter(None, cells)}) < len([*filter(None, cells)]) and place:
                    cells = _under(self._heading_cells(above[place - 1][1], width), cells)
                units += [""] * len(cells)
                named = [
                    f"{x} ({y})" if y and not numerals.name_and_unit(x)[1] else x
                    for x, y in zip(cells, units, strict=False)
                ]
                return named, max(last, number)
        if above and self._separator == " " and not _is_comment(above[-1][1]) and not units:
            warn(f"line {above[-1][0]} of {self._path} is taken for a title, not for {width} names")
        return [f"({x})" if x else "" for x in (*units, *[""] * width)[:width]] * bool(units), last

    def _heading_cells(self, line: str, width: int) -> list[str]:
        line = line.lstrip("#%!/") if _is_comment(line) else line
        cells = _cells(line, self._separator)
        if self._separator != " " or len(cells) == width:
            return cells
        # Names may have blanks in them, or commas between them.
        words = plain(line)
        for gap in r"\s*[,;]\s*", r"\s{2,}|\t", r"\s+(?![(\[])", r"\s+(?![(\[]|[xyz]\b)":
            if len(found := re.split(gap, words[:10_000])) == width:
                return found
        return cells

    def _decimal_mark(self, rows: Sequence[Sequence[str]]) -> str:
        cells = [cell for row in rows for cell in row]
        if proved := numerals.decimal_mark(cells):
            return proved
        doubtful = [x for x in cells if len({*readings(x).values()}) > 1]
        commas = [x for x in doubtful if "," in x]
        if self._separator == ";" and doubtful:
            # Most often the separator is a semicolon because the comma is the decimal mark.
            mark = "," if commas or any(map(_has_thousands, zip(*rows, strict=False))) else "."
        elif commas and self._separator != ",":
            mark = "."
        else:
            return "."
        example = (commas or doubtful)[0]
        warn(f"{example} in {self._path} is read as {numerals.number(example, mark):.12g}")
        return mark

    def rows(self, lines: list[str], first: int) -> Array:
        """The numbers in these `lines`, of which the `first` has that number in the file."""
        if len(lines) > HEAD and (found := self._plain_rows(lines)) is not None:
            return found
        rows = (self._row(line, number) for number, line in enumerate(lines, first))
        return np.array([x for x in rows if x], float).reshape(-1, len(self.names))

    def _plain_rows(self, lines: list[str]) -> Array | None:
        """NumPy's reader is thirty times as fast, where every cell is plain."""
        text = "\n".join(lines)
        width = len(self.names)
        if self._mark == ",":
            if "." in text or self._separator == ",":
                return None
            lines = text.replace(",", ".").split("\n")
        if not re.search(r"\d", text) or any(x in text for x in _COMMENTS):
            return None
        separator = None if self._separator == " " else self._separator
        ignored: dict[int | str, Any] = dict.fromkeys(self._texts, lambda _: np.nan)
        with suppress(ValueError):
            found = np.loadtxt(
                lines, delimiter=separator, converters=ignored, ndmin=2, quotechar='"'
            )
            return found if found.shape[1] == width else None
        return None

    def _row(self, line: str, number: int) -> list[float] | None:
        if _is_comment(line) or not re.search(r"\w", line):
            return None
        cells = _cells(line, self._separator)
        width = len(self.names)
        if _SUMS.match(next(filter(None, cells), "")):
            warn(f"line {number} of {self._path} sums the others up, and is left out")
            return None
        row = [self._value(i, cell, number) for i, cell in enumerate(cells)]
        if all(x != x for x in row):  # a note, or the names once more
            filled = sum(any(cells[i : i + 1]) for i in self._usual)
            if cells in self._headings_seen or filled <= len(self._usual) / 2:
                return None
            if not any(re.search(r"\d|#|\bn/?an?\b|null", x) for x in cells):
                self._refuse_other_names(cells, number)
                return None
        if any(x == x for x in row[width:]) or (self._separator == " " and len(cells) < width):
            raise SeismendError(
                f"line {number} of {self._path} has {len(cells)} cells, where there are {width}"
                f" {'names' if self._is_named else 'columns'}; correct it"
            )
        return row[:width] + [np.nan] * (width - len(row))

    def _refuse_other_names(self, cells: Sequence[str], number: int) -> None:
        if {numerals.name_and_unit(x)[0] for x in cells} & {*filter(None, self.names)}:
            raise SeismendError(
                f"line {number} of {self._path} begins another table; give each its own file"
            )

    def _value(self, column: int, cell: str, number: int) -> float:
        if self.names[column : column + 1] == ["end"] and cell in _ENDS:
            return _ENDS[cell]
        digits, unit = without_unit(cell)
        value = numerals.number(digits, self._mark)
        if unit and value == value and column < len(self.units):
            if self.units[column] not in ("", unit):
                raise SeismendError(
                    f"line {number} of {self._path} has {cell} in a column of"
                    f" {self.units[column]}; give the column one unit"
                )
            self.units[column] = unit
        return value


def _has_thousands(column: Sequence[str]) -> bool:
    """Whether it has both 950 and 1.500, which cannot both be written to three decimals."""
    return any("." in x for x in column) and any(re.fullmatch(r"-?\d{2,3}", x) for x in column)


def _under(groups: Sequence[str], names: Sequence[str]) -> list[str]:
    """Names such as x and y, with those of the merged cells above them."""
    found = []
    group = ""
    for i, name in enumerate(names):
        group = "".join(groups[i : i + 1]) or group
        found.append(f"{group} {name}".strip() if names.count(name) > 1 else name)
    return found
