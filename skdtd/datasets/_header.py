"""The columns of NDBC's standard meteorological files, and their headers."""

import csv
import re
from dataclasses import dataclass

from skdtd._utils import listing
from skdtd.datasets._text import FormatError

TIME_FIELDS = ("year", "month", "day", "hour", "minute")

# In NDBC's column order, the shortest run of nines that marks a missing value. It
# differs by column because 99 is a real direction and 999.9 a real pressure.
MISSING_CODES = {
    "WDIR": 999,
    "WSPD": 99,
    "GST": 99,
    "WVHT": 99,
    "DPD": 99,
    "APD": 99,
    "MWD": 999,
    "PRES": 9999,
    "ATMP": 99,
    "WTMP": 99,
    "DEWP": 99,
    "VIS": 99,
    "PTDY": 99,
    "TIDE": 99,
}
# A failed sensor writes an unflagged zero in these.
POSITIVE_COLUMNS = ("WVHT", "DPD", "APD", "PRES")

_NAMES = {
    "YY": "year",
    "YYYY": "year",
    "MM": "month",
    "DD": "day",
    "HH": "hour",
    "WD": "WDIR",
    "BAR": "PRES",
    "BARO": "PRES",
} | {name: name for name in MISSING_CODES}
_OTHER_MINUTES = ("MN", "MINUTE", "MINUTES")
_R_ROW_NUMBER = re.compile(r'"\d+"[\s,;]\d')
_FIRST_SEPARATOR = re.compile(r'"?\d+"?([;|])')
_WORD = re.compile(r"\w+")
_DATE = re.compile(r"""(\d+[\s"',;|]+){4}""")


@dataclass(frozen=True)
class Header:
    """The fields of a row, what separates them, and the heads of notes after them."""

    fields: tuple[str, ...]
    delimiter: str | None
    notes: tuple[str, ...]
    #: Whether an unnamed first column holds the row numbers of pandas or R.
    numbered: bool

    def split(self, line: str) -> tuple[list[str], list[str]]:
        """Cut a row into its cells, and the notes and padding of a spreadsheet."""
        # A spreadsheet may change the separator of the rows and keep that of a header.
        own = self.delimiter and _FIRST_SEPARATOR.match(line)
        cells = _split(line, own[1] if own else self.delimiter)
        n_fields = len(self.fields)
        # R's write.table quotes its row numbers, and gives them no place in the header.
        if self.numbered or (len(cells) == n_fields + 1 and _R_ROW_NUMBER.match(line)):
            cells = cells[1:]
        if any(cells[n_fields + len(self.notes) :]):
            return cells, []
        return cells[:n_fields], cells[n_fields:]


def is_header(line: str) -> bool:
    """Whether a line names the parts of a date, and is more than a title that does."""
    words = _WORD.findall(line.upper())
    return _is_complete([_NAMES[word] for word in words if word in _NAMES])


def other_columns(line: str) -> list[str]:
    """Return what follows the date, if a line opens as all of NDBC's headers do."""
    words = re.findall(r"[\w.%]+", line)
    if [_NAMES.get(word.upper()) for word in words[:3]] != ["year", "month", "day"]:
        return []
    return [word for word in words[3:] if word.upper() not in (*_NAMES, "HHMM", "SS")]


def other_kind(labels: list[str], place: str) -> FormatError:
    """Return the error for NDBC's ocean, drift, tsunami, spectral and other files."""
    return FormatError(
        f"{place} not a standard meteorological file: unknown column "
        f"{listing(map(repr, labels), limit=4)}. Besides the date, such a file (NDBC's "
        f"'stdmet') has only {', '.join(MISSING_CODES)}."
    )


def is_remark(line: str) -> bool:
    """Whether a line is a comment, or has only separators."""
    text = line.strip(" \t\n,;\"'`")
    # A row whose year a spreadsheet has turned into #N/A must not vanish.
    return not text or (text.startswith("#") and not _DATE.search(text))


def is_row(line: str) -> bool:
    """Whether a line opens with the four numbers of a date."""
    return bool(_DATE.match(line.lstrip(" \t\"'")))


def parse_header(line: str, place: str) -> Header:
    """Read a header of any year into modern names."""
    delimiter = _delimiter(line)
    labels = [cell.lstrip("# ") for cell in _split(line, delimiter)]
    labels = labels if delimiter else list(filter(None, labels))  # as in "# YY"
    numbered = labels[0] in ("", "Unnamed: 0")
    # R writes X.YY for #YY.
    labels = [label.removeprefix("X.") for label in labels[numbered:]]
    names = _NAMES
    if [label.upper() for label in labels].count("MM") < 2:
        names = names | dict.fromkeys(_OTHER_MINUTES, "minute")
    notes: list[str] = []
    while delimiter and labels[1:] and labels[-1].upper() not in names:
        if (label := labels.pop()) or notes:
            notes.insert(0, label)
    if unknown := [label for label in labels if label.upper() not in names]:
        raise other_kind(unknown, place)
    fields = [names[label.upper()] for label in labels]
    if fields.count("month") == 2:
        fields[_minute_position(labels, place)] = "minute"
    if repeated := sorted({field for field in fields if fields.count(field) > 1}):
        raise FormatError(f"{place} the header repeats {listing(repeated)}.")
    if not _is_complete(fields):
        raise FormatError(f"{place} the header mixes several separators.")
    return Header(tuple(fields), delimiter, tuple(notes), numbered)


def _is_complete(fields: list[str]) -> bool:
    has_date = {"year", "month", "day", "hour"} <= set(fields)
    return has_date and not MISSING_CODES.keys().isdisjoint(fields)


def _delimiter(header: str) -> str | None:
    """Return the separator of a spreadsheet, or None for runs of white space."""
    if mark := next((mark for mark in ";,|" if mark in header), None):
        return mark
    # Tabs that only line up the columns come in runs, or mixed with spaces.
    words = header.lstrip("# ").split()
    cells = [cell.strip() for cell in header.lstrip("# ").rstrip().split("\t")]
    only_aligned = cells != words and all(word.upper() in _NAMES for word in words)
    return "\t" if len(cells) > 1 and not only_aligned else None


def _minute_position(labels: list[str], place: str) -> int:
    """Tell mm from MM by NDBC's column order or, where that was changed, by case."""
    upper = [label.upper() for label in labels]
    month = upper.index("MM")
    if upper[month : month + 4] == ["MM", "DD", "HH", "MM"]:
        return month + 3
    if "MM" in labels and "mm" in labels:
        return labels.index("mm")
    raise FormatError(f"{place} name the month MM and the minute mm.")


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None or delimiter not in line:
        cells = line.split()
        return [cell.strip('"') for cell in cells] if '"' in line else cells
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(reader)]
