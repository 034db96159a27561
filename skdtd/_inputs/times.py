"""The time of each row: finding it in an index or a column, and reading it.

The functions here pass around "labels": an index level or a column as the user gave it,
which holds dates, periods, elapsed times, or dates written as text or digits.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np

from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.date_text import looks_like_dates, read_dates, without_zone
from skdtd._inputs.frames import is_pandas
from skdtd._utils import listing

_EPOCH = np.datetime64(0, "us")
_SMALLEST_DATE = 150001  # as digits: January 1500
_DAYS_PER_YEAR = {
    "noleap": 365.0,
    "all_leap": 366.0,
    "360_day": 360.0,
    "julian": 365.25,
}
_HOUR_NAME = re.compile(r"(hours?|hr|hh?)([ _]?(ending|of[ _]day|utc))?", re.I)
_MINUTE_NAME = re.compile(r"minutes?|min", re.I)
_TIME_OF_DAY = re.compile(r"(?:(\d+) days?,? )?(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?")


def find_times(
    inputs: Iterable[Any], dates: tuple[Any, Hashable] | None
) -> tuple[Any, list[Any]] | None:
    """Return the labels of a named date column, or else of the first index with times.

    The second item holds the other levels of a MultiIndex.
    """
    indexed = map(index_times, inputs)
    if dates is None:
        return next(filter(None, indexed), None)
    if (own := next(indexed)) and not is_written(own[0]):
        check_same_times(as_times(dates[0]), as_times(own[0]), dates[1])
    return dates[0], []


def index_times(data: Any) -> tuple[Any, list[Any]] | None:
    """Return the level of a pandas index that holds times, and the other levels.

    Levels that hold the time of day are added to a level of dates.
    """
    if not is_pandas(data):
        return None
    levels = [data.index.get_level_values(i) for i in range(data.index.nlevels)]
    for holds_times in holds_dates, _holds_written_dates, _holds_elapsed:
        if found := [i for i, level in enumerate(levels) if holds_times(level)]:
            break
    else:
        return None
    if len(levels) == 1:
        return levels[0], []
    if holds_times is holds_dates:
        found += [i for i, level in enumerate(levels) if _holds_date_text(level)]
    # Of a day and a moment, or of an issue date and a valid time, take the finer.
    finest = max(sorted(found), key=lambda i: levels[i].nunique())
    return _with_time_of_day(levels.pop(finest), levels)


def date_column(columns: Sequence[Any], names: Sequence[Hashable]) -> int | None:
    """Return the position of the lone column of dates, or None if there is none."""
    found = [i for i, column in enumerate(columns) if holds_dates(column)]
    found = found or [i for i, column in enumerate(columns) if _holds_date_text(column)]
    if len(found) > 1:
        raise ValueError(
            f"Columns {listing(repr(names[i]) for i in found)} all hold dates. Keep "
            "the one that gives the time of each row, and drop the others."
        )
    return found[0] if found else None


def holds_dates(column: Any) -> bool:
    """Whether a column holds dates, datetimes or periods, of any calendar."""
    if _kind(column) != "O":
        return _kind(column) == "M"
    first = first_label(column)
    return (
        isinstance(first, date | np.datetime64)
        or _is_period(first)
        or _is_cftime(first)
    )


def holds_digit_dates(column: Any) -> bool:
    """Whether a column of numbers holds dates such as 20201231."""
    if _kind(column) not in "iuf" or not len(column):
        return False
    values = as_array(column)
    if not any(
        value >= _SMALLEST_DATE and value % 1 == 0
        for value in np.ma.filled(values[:: len(values) // 3 + 1], 0).tolist()
    ):
        return False
    return looks_like_dates(values)


def is_written(labels: Any) -> bool:
    """Whether times are written as text or digits, which may prove unreadable."""
    return not holds_dates(labels) and not _holds_elapsed(labels)


def read_times(labels: Any) -> tuple[np.ndarray, str | None]:
    """Return datetime64 with NaT for no time, and any doubt as `read_dates` gives it.

    Zoned times are taken in UTC, and elapsed times are counted from 1970.
    """
    if hasattr(labels, "asi8") and hasattr(labels, "to_timestamp"):
        return _period_starts(labels), None
    array = as_array(labels)
    if array.dtype.kind not in "Mm":
        flat = array.ravel()
        if isinstance(_first_present(flat), str | bytes) or holds_digit_dates(flat):
            times, doubt = read_dates(flat)
            return times.reshape(array.shape), doubt
        gaps = is_missing(flat)
        each = [
            None if gap else _one_time(v)
            for v, gap in zip(flat.tolist(), gaps, strict=True)
        ]
        return np.array(each, dtype="datetime64[us]").reshape(array.shape), None
    if array.dtype.kind == "m":
        array = _EPOCH + np.ma.filled(array, np.timedelta64("NaT", "us"))
    times = np.ma.filled(array, np.datetime64("NaT", "us"))
    # Microseconds span any record. Nanoseconds are kept where they tell rows apart.
    coarse = times.astype("datetime64[us]")
    return times if (coarse < times).any() else coarse, None


def as_times(labels: Any) -> np.ndarray:
    """Return the time of every row as datetime64, or raise if one has none."""
    times, doubt = read_times(labels)
    if fault := time_fault(labels, np.isnat(times), doubt):
        raise ValueError(fault)
    return times


def time_fault(labels: Any, unread: np.ndarray, doubt: str | None) -> str | None:
    """Say why labels cannot serve as times, given a mask of those that gave none."""
    rows = np.flatnonzero(unread)
    if not rows.size and not doubt:
        return None
    values = as_array(labels).ravel()
    present = ~is_missing(values)
    if (written := rows[present[rows]]).size:
        return (
            f"The time of row {written[0]:,} is {str(values[written[0]])[:60]!r}, "
            "which cannot be read as a date. Correct it or, if it is a title or a "
            "footer, drop that row, as with skiprows= or skipfooter= of read_csv."
        )
    if rows.size:
        return (
            f"The time is missing (NaT) in {rows.size:,} of the rows, first in row "
            f"{rows[0]:,}. Drop those rows."
        )
    return (
        f"The times cannot be read: {str(values[present.argmax()])!r} {doubt}. Write "
        "them in ISO 8601, as '2020-12-31', or convert them with pandas.to_datetime "
        'and their format, such as format="%d/%m/%Y".'
    )


def check_same_times(dates: np.ndarray, times: np.ndarray, name: Hashable) -> None:
    """Raise if a date column disagrees with the times that came from elsewhere."""
    if not np.array_equal(dates, times, equal_nan=True):
        raise ValueError(
            f"Column {name!r} holds dates, but the rows have other times too. Keep "
            "those that tell when each row was seen, and drop the others."
        )


def days_per_year(labels: Any) -> float | None:
    """Return the length of a year in the labels' calendar. None for elapsed times."""
    if _holds_elapsed(labels):
        return None
    first = first_label(labels)
    return _DAYS_PER_YEAR.get(first.calendar if _is_cftime(first) else "", 365.2425)


def first_label(labels: Any) -> Any:
    """Return the first label that is not missing. None if the type tells enough."""
    if _kind(labels) != "O":
        return None
    head = as_array(getattr(labels, "iloc", labels)[:1])  # much cheaper than them all
    return _first_present(as_array(labels) if is_missing(head).any() else head)


def on_model_calendar(labels: Any) -> bool:
    """Whether the labels are dates of the cftime package, as climate models give."""
    return _is_cftime(first_label(labels))


def span_text(labels: Any, times: np.ndarray, rows: np.ndarray) -> tuple[str, str]:
    """Write the first and last of sorted `times`, in the labels' zone and calendar.

    `rows` gives the label of each time.
    """
    ends, times = rows[[0, -1]], times[[0, -1]]
    if _holds_elapsed(labels):
        texts = [str(each) for each in (times - _EPOCH).astype("m8[us]").tolist()]
        return texts[0], texts[1]
    if on_model_calendar(labels):
        texts = [each.isoformat() for each in as_array(labels)[ends]]
    elif getattr(getattr(labels, "dtype", None), "tz", None) is not None:
        texts = [each.tz_localize(None).isoformat() for each in labels.take(ends)]
    else:
        texts = np.datetime_as_string(times).tolist()
    texts = [text.removesuffix(".000000") for text in texts]
    for zeros in "T00:00:00", ":00":
        if all(text.endswith(zeros) for text in texts):
            texts = [text.removesuffix(zeros) for text in texts]
    return texts[0].replace("T", " "), texts[1].replace("T", " ")


def clock_seconds(labels: Any) -> np.ndarray | None:
    """Return durations, or times of day such as "18:30", in seconds. Else None."""
    if _holds_elapsed(labels):
        return (read_times(labels)[0] - _EPOCH) / np.timedelta64(1, "s")
    first = first_label(labels)
    if not isinstance(first, str | time) or not _TIME_OF_DAY.fullmatch(str(first)):
        return None
    matches = (_TIME_OF_DAY.fullmatch(str(each)) for each in as_array(labels).tolist())
    parts = [match.groups("0") if match else ["nan"] * 4 for match in matches]
    return np.array(parts, dtype=float) @ [86400, 3600, 60, 1]


def _with_time_of_day(dates: Any, others: list[Any]) -> tuple[Any, list[Any]]:
    """Add to whole days the levels that hold the hour, the minute or the time."""
    offsets = [_seconds_of_level(level) for level in others]
    known = [seconds for seconds in offsets if seconds is not None]
    if not known or _holds_elapsed(dates) or on_model_calendar(dates):
        return dates, others
    days, doubt = read_times(dates)
    # Whole days lie 23 to 25 hours apart, or more, whatever their time zone.
    finer = (np.diff(np.unique(days)) < np.timedelta64(23, "h")).any()
    seconds = np.sum(known, axis=0)
    if doubt or finer or np.isnat(days).any() or not (np.abs(seconds) <= 90000).all():
        return dates, others
    times = days + np.rint(seconds * 1e6).astype("timedelta64[us]")
    return times, [level for level, s in zip(others, offsets, strict=True) if s is None]


def _seconds_of_level(level: Any) -> np.ndarray | None:
    if _kind(level) not in "iuf":
        return clock_seconds(level)
    for name, seconds in (_HOUR_NAME, 3600), (_MINUTE_NAME, 60):
        if name.fullmatch(str(level.name)):
            return seconds * level.to_numpy(dtype=float, na_value=np.nan)
    return None


def _kind(column: Any) -> str:
    """Return NumPy's code for a column's type, or "O" where only its values tell."""
    kind = getattr(getattr(column, "dtype", None), "kind", "O")
    return kind if kind in "biufcmM" else "O"


def _holds_date_text(column: Any) -> bool:
    return isinstance(first_label(column), str | bytes) and looks_like_dates(
        as_array(column)
    )


def _holds_written_dates(level: Any) -> bool:
    return _holds_date_text(level) or holds_digit_dates(level)


def _holds_elapsed(labels: Any) -> bool:
    return _kind(labels) == "m" or isinstance(
        first_label(labels), timedelta | np.timedelta64
    )


def _first_present(array: np.ndarray) -> Any:
    present = (i for i in range(len(array)) if not is_missing(array[i : i + 1])[0])
    return next((array[i] for i in present), None)


# These two are known by name, because pandas and cftime are optional.
def _is_period(value: Any) -> bool:
    return type(value).__name__ == "Period"


def _is_cftime(value: Any) -> bool:
    return type(value).__module__.startswith("cftime")


def _period_starts(periods: Any) -> np.ndarray:
    """Return the start of each period. pandas 2 has no timestamps before 1677."""
    unit = "ns" if periods.freqstr in ("ns", "N") else "us"
    return periods.asfreq(unit, how="start").asi8.view(f"datetime64[{unit}]")


def _one_time(value: Any) -> date | np.datetime64:
    if _is_period(value):
        return np.datetime64(value.asfreq("us", how="start").ordinal, "us")
    if _is_cftime(value):
        value -= value.replace(
            year=1970, month=1, day=1, hour=0, minute=0, second=0, microsecond=0
        )
    if isinstance(value, timedelta | np.timedelta64):
        return _EPOCH + np.timedelta64(value)
    if not isinstance(value, date | np.datetime64):
        raise ValueError(f"time must hold dates or datetimes; got {value!r}.")
    return without_zone(value) if isinstance(value, datetime) else value
