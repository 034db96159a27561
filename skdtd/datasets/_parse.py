"""From the lines of one NDBC file to times and measurements."""

import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from skdtd._utils import listing
from skdtd.datasets._header import (
    MISSING_CODES,
    POSITIVE_COLUMNS,
    TIME_FIELDS,
    Header,
    is_header,
    is_remark,
    is_row,
    other_columns,
    other_kind,
    parse_header,
)
from skdtd.datasets._text import FormatError, NoRowsError, at, numbered_lines

FIRST_YEAR, LAST_YEAR = 1970, 2199

# Narrower than float(), which takes "inf" and "1_0". A comma before three
# digits could mark thousands, so it is not taken as a decimal comma.
_NUMBER = re.compile(r"[+-]?(\d{1,6}(\.\d*|,\d\d?)?|\.\d+)([eE][+-]?0*\d)?", re.ASCII)
# A thousands separator is unmistakable only beside another mark for the decimals.
_THOUSANDS = re.compile(r"(\d)([,.' \xa0\u202f])(\d{3})(?!\2)[.,](\d+)", re.ASCII)
# NDBC writes MM. The others come from pandas and R.
_MISSING_CELLS = {"MM", "", "NAN", "NA", "N/A", "<NA>"}
_MAX_TITLE_LINES = 50
_NINES = [round(10**n - step, 2) for n in range(2, 7) for step in (1, 0.1, 0.01)]


@dataclass(frozen=True)
class Readings:
    """Measurements under their modern names, with NaN where they are missing."""

    time: NDArray[np.datetime64]
    columns: dict[str, NDArray[np.float64]]


def parse(content: bytes, source: str) -> list[Readings]:
    """Return the readings under each header, of which joined files have several."""
    sections: list[_Section] = []
    numbers = _Numbers()
    n_titles = 0
    # A title may look like the header of another kind of file, until rows follow it.
    foreign: FormatError | None = None
    for number, line in numbered_lines(content, source):
        if foreign and is_row(line):
            raise foreign
        if line[0].isdigit() and sections:
            sections[-1].add(line, number, numbers)
        elif is_header(line):
            sections.append(_Section(parse_header(line, at(source, number)), source))
            foreign = None
        elif sections and sections[-1].is_units(line):
            continue
        elif labels := other_columns(line):
            foreign = other_kind(labels, at(source, number))
        elif is_remark(line):
            continue
        elif sections:
            sections[-1].add(line, number, numbers)
        elif is_row(line):
            raise FormatError(f"{at(source, number)} data come before any header.")
        elif (n_titles := n_titles + 1) > _MAX_TITLE_LINES:
            break
    if not sections:
        problem = "no header such as 'YY MM DD hh WSPD'" if n_titles else "it is empty"
        raise foreign or FormatError(
            f"{at(source, 1)} {problem}. Expected an NDBC file."
        )
    if not sections[-1].line_numbers:
        # After other rows, a last header shows that the file was cut there.
        cut = any(section.line_numbers for section in sections)
        error = FormatError if cut else NoRowsError
        raise error(f"{at(source, number)} no rows follow the header.")
    return [section.readings() for section in sections if section.line_numbers]


class _Numbers(dict[str, float]):
    """The value of each cell. A file has few distinct cells, so each is read once."""

    def __missing__(self, cell: str) -> float:
        if cell.upper() in _MISSING_CELLS:
            value = np.nan
        elif _NUMBER.fullmatch(cell):
            value = float(cell.replace(",", "."))
        elif grouped := _THOUSANDS.fullmatch(cell):
            value = float(f"{grouped[1]}{grouped[3]}.{grouped[4]}")
        else:
            raise KeyError(cell)
        self[cell] = value
        return value


class _Section:
    """The rows under one header."""

    def __init__(self, header: Header, source: str) -> None:
        self.header = header
        self.source = source
        self.values = array("d")
        self.line_numbers = array("l")
        self.rows_without_tide = array("l")
        self.notes: list[str] = []
        # The distinct last cells of the rows of each length.
        self.row_ends: dict[int, set[str]] = {}

    def is_units(self, line: str) -> bool:
        return not self.line_numbers and not any(map(str.isdigit, line))

    def add(self, line: str, number: int, numbers: _Numbers) -> None:
        fields, (cells, notes) = self.header.fields, self.header.split(line)
        lacks_tide = len(cells) == len(fields) - 1 and fields[-1] == "TIDE"
        if len(cells) != len(fields) and not lacks_tide:
            raise self._wrong_length(number, len(cells))
        try:
            self.values.extend(map(numbers.__getitem__, cells))
        except KeyError as error:
            cell = error.args[0]
            raise FormatError(
                f"{at(self.source, number)} {fields[cells.index(cell)]} is "
                f"{cell[:40]!r}, which is not a plain number. Correct it, or write "
                "MM for a missing value."
            ) from None
        if not line.endswith("\n"):
            self._check_last_row(cells, number)
        if lacks_tide:
            self.rows_without_tide.append(len(self.line_numbers))
            self.values.append(np.nan)
        if self.header.notes:
            self.notes.append("|".join(notes))
        self.row_ends.setdefault(len(cells), set()).add(cells[-1])
        self.line_numbers.append(number)

    def readings(self) -> Readings:
        fields = self.header.fields
        values = np.array(self.values).reshape(-1, len(fields))
        columns = dict(zip(fields, values.T, strict=True))
        parts = [columns.pop(field, np.zeros(len(values))) for field in TIME_FIELDS]
        time = _to_time(*parts)
        if (bad := np.flatnonzero(np.isnat(time))).size:
            date = "{:g}-{:02g}-{:02g} {:02g}:{:02g}".format(
                *np.array(parts)[:, bad[0]]
            )
            place = at(self.source, self.line_numbers[bad[0]])
            raise FormatError(f"{place} {date} is not a possible date and time.")
        self._check_rows_without_tide(time)
        if self.header.notes:
            self._check_notes(time, values)
        if "PRES" in columns:
            self._check_thousands(columns["PRES"])
        return Readings(time, {name: _mask(name, columns[name]) for name in columns})

    def _check_last_row(self, cells: list[str], number: int) -> None:
        """Refuse a row with no line end if it stops short of the rows above it."""
        ends = self.row_ends.get(len(cells), set())
        above = {cell for cell in ends if cell.upper() not in _MISSING_CELLS}
        shorter_row = len(cells) < max(self.row_ends, default=0)
        if shorter_row or _is_cut(cells[-1], above):
            raise FormatError(
                f"{at(self.source, number)} the file seems cut off at {cells[-1]!r}. "
                "Download it again or, if the row is whole, end it with a line break."
            )

    def _check_rows_without_tide(self, time: NDArray[np.datetime64]) -> None:
        """Allow short rows only where the header of 2000 ran ahead of its rows."""
        short = np.array(self.rows_without_tide, dtype=int)
        # TIDE came in about August; a station that was later has no full row before.
        first_full = np.append(np.delete(time, short), np.datetime64("2001")).min()
        end = max(first_full, np.datetime64("2000-09", "us"))
        excused = (time[short] >= np.datetime64("1999-12-31")) & (time[short] < end)
        if not excused.all():
            number = self.line_numbers[short[~excused][0]]
            raise self._wrong_length(number, len(self.header.fields) - 1)

    def _check_notes(self, time: NDArray[np.datetime64], values: NDArray) -> None:
        """Refuse to drop a column that tells many rows of one time apart."""
        n_noted = len(set(zip(time.tolist(), self.notes, strict=True)))
        n_distinct = len({row.tobytes() for row in values})
        n_lost = min(n_noted, n_distinct) - len(np.unique(time))
        # NDBC's own files repeat a time now and then.
        if n_lost > len(time) / 4:
            raise FormatError(
                f"{at(self.source, self.line_numbers[0])} {n_lost:,} rows would be "
                "lost, as only the unknown column "
                f"{listing(map(repr, self.header.notes))} tells them from others of "
                "the same time. If it holds minutes, head it 'minute'; if stations, "
                "save a file for each."
            )

    def _check_thousands(self, pressure: NDArray[np.float64]) -> None:
        """Refuse 1.017 for 1017, as some regional settings write it."""
        grouped = (pressure > 1) & (pressure < 10) & (pressure.round(2) != pressure)
        if grouped.any():
            row = grouped.argmax()
            raise FormatError(
                f"{at(self.source, self.line_numbers[row])} PRES is {pressure[row]}. "
                "Save the file without thousands separators."
            )

    def _wrong_length(self, number: int, n_cells: int) -> FormatError:
        return FormatError(
            f"{at(self.source, number)} expected {len(self.header.fields)} cells, "
            f"found {n_cells}. The line is cut off, damaged or not a row."
        )


def _is_cut(cell: str, above: set[str]) -> bool:
    """Whether `cell` is the start of every cell above, or has fewer decimals."""
    if not above or (cell and cell.upper() in _MISSING_CELLS):
        return False
    is_prefix = all(other.startswith(cell) and other != cell for other in above)
    return is_prefix or _decimals(cell) < min(map(_decimals, above))


def _decimals(cell: str) -> int:
    return len(cell.replace(",", ".").partition(".")[2])


def _to_time(
    year: NDArray, month: NDArray, day: NDArray, hour: NDArray, minute: NDArray
) -> NDArray[np.datetime64]:
    """Join the parts of each date, giving NaT where they make none."""
    century = np.where(year >= FIRST_YEAR % 100, 1900, 2000)
    year = np.where((year >= 0) & (year < 100), year + century, year)
    parts = np.column_stack([year, month, day, hour, minute])
    low, high = [FIRST_YEAR, 1, 1, 0, 0], [LAST_YEAR, 12, 31, 23, 59]
    valid = ((parts >= low) & (parts <= high) & (parts == parts.round())).all(axis=1)
    year, month, day, hour, minute = np.where(valid[:, None], parts, low).astype(int).T

    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    time = months + (((day - 1) * 24 + hour) * 60 + minute).astype("timedelta64[m]")
    valid &= time.astype("datetime64[M]") == months  # 30 February lands in March.
    return np.where(valid, time, np.datetime64("NaT", "m")).astype("datetime64[us]")


def _mask(name: str, values: NDArray[np.float64]) -> NDArray[np.float64]:
    impossible = (values >= MISSING_CODES[name]) | (values < 0)
    missing = impossible & np.isin(np.abs(values), _NINES)
    if name in POSITIVE_COLUMNS:
        missing |= values <= 0
    return np.where(missing, np.nan, values)
