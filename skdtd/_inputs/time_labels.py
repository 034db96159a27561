"""Reading time labels as NumPy datetimes.

"Labels" are an index level or a column as the user gave it. They hold dates, periods,
elapsed times, or dates that are written as text or digits.
"""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from skdtd._inputs.columns import as_array, is_missing, is_series
from skdtd._inputs.date_text import (
    looks_like_dates,
    read_dates,
    without_zone,
    written_offsets,
    written_zone,
)
from skdtd._inputs.frames import take_rows

_EPOCH = np.datetime64(0, "us")
_SMALLEST_DATE = 150001  # as digits: January 1500
_DAYS_PER_YEAR = {
    "noleap": 365.0,
    "all_leap": 366.0,
    "360_day": 360.0,
    "julian": 365.25,
}
_TIME_OF_DAY = re.compile(r"(?:(\d+) days?,? )?(\d{1,5}):(\d\d)(?::(\d\d(?:\.\d+)?))?")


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
    # A few values rule out nearly every column of a wide table, at little cost.
    few = np.ma.filled(values[:: len(values) // 3 + 1], 0).astype(float)
    few = few[few >= _SMALLEST_DATE]
    return any(map(looks_like_dates, few[:, None])) and looks_like_dates(values)


def is_written(labels: Any) -> bool:
    """Whether times are written as text or digits, which may prove unreadable."""
    return not holds_dates(labels) and not holds_elapsed(labels)


def holds_date_text(column: Any) -> bool:
    """Whether a column holds text, most of which spells dates."""
    is_text = isinstance(first_label(column), str | bytes)
    return is_text and looks_like_dates(as_array(column))


def holds_elapsed(labels: Any) -> bool:
    """Whether the labels are durations, such as the time since a start."""
    first = first_label(labels)
    return _kind(labels) == "m" or isinstance(first, timedelta | np.timedelta64)


def read_times(labels: Any) -> tuple[np.ndarray, str | None]:
    """Return datetime64 with NaT for no time, and any ambiguity of `read_dates`.

    Zoned times are taken in UTC, and elapsed times are counted from 1970.
    """
    if hasattr(labels, "asi8") and hasattr(labels, "to_timestamp"):
        return _period_starts(labels), None
    array = as_array(labels)
    if array.dtype.kind not in "Mm":
        flat = array.ravel()
        if holds_digit_dates(flat) or any(isinstance(v, str | bytes) for v in flat):
            times, ambiguity = read_dates(flat)
            return times.reshape(array.shape), ambiguity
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
    times, ambiguity = read_times(labels)
    if fault := time_fault(labels, np.isnat(times), ambiguity):
        raise ValueError(fault)
    return times


def zone_name(labels: Any, rows: np.ndarray) -> str | None:
    """Name the clock on which `read_times` gives the times of some rows.

    It is "UTC" if their offsets are known, a name such as "EST" if only that is, and
    None if they have no time zone.
    """
    if isinstance(first_label(labels), str | bytes):
        return written_zone(as_array(labels)[rows])
    return None if zone_offsets(labels, rows[:1]) is None else "UTC"


def zone_offsets(labels: Any, rows: np.ndarray) -> np.ndarray | None:
    """Return the seconds by which some rows' local clock is ahead of `read_times`.

    None is returned if the labels have no time zone.
    """
    if (ahead := _local_less_utc(labels, rows)) is not None:
        return (ahead / np.timedelta64(1, "s")).astype(np.int64)
    first = first_label(labels)
    if isinstance(first, str | bytes):
        return written_offsets(as_array(labels)[rows])
    if not isinstance(first, datetime) or first.tzinfo is None:
        return None
    each = (
        getattr(v, "tzinfo", None) and v.utcoffset() for v in as_array(labels)[rows]
    )
    return np.array([v.total_seconds() if v else 0 for v in each], dtype=np.int64)


def _pandas_zone(labels: Any) -> Any:
    """Return the time zone of the type of a pandas index or column, or None."""
    kind: Any = getattr(labels, "dtype", None)
    kind = getattr(getattr(kind, "categories", None), "dtype", kind)
    return getattr(getattr(kind, "pyarrow_dtype", kind), "tz", None)


def in_zone_of(labels: Any, times: np.ndarray) -> Any:
    """Return times that are in UTC as an index in the labels' pandas zone, if any."""
    if (zone := _pandas_zone(labels)) is None:
        return times
    return nw.dependencies.get_pandas().DatetimeIndex(times, tz="UTC").tz_convert(zone)


def _local_less_utc(labels: Any, rows: np.ndarray) -> np.ndarray | None:
    """Return the offsets of labels whose type has a time zone, in any library."""
    # Old versions of narwhals misread some of pandas' zones, so pandas is asked.
    if _pandas_zone(labels) is not None:
        index = in_zone_of(labels, as_array(labels.take(rows)))
        return (index.tz_localize(None) - index.tz_convert(None)).to_numpy()
    if isinstance(getattr(labels, "dtype", None), np.dtype) or not is_series(labels):
        return None
    if hasattr(labels, "buffers"):  # narwhals reads a pyarrow array only in chunks
        labels = nw.dependencies.get_pyarrow().chunked_array([labels])
    series = nw.from_native(labels, series_only=True, pass_through=True)
    if not getattr(series.dtype, "time_zone", None):
        return None
    utc = series.dt.convert_time_zone("UTC").dt.replace_time_zone(None)
    return (series.dt.replace_time_zone(None).to_numpy() - utc.to_numpy())[rows]


def time_fault(labels: Any, unread: np.ndarray, ambiguity: str | None) -> str | None:
    """Say why labels cannot serve as times, given a mask of those that gave none."""
    rows = np.flatnonzero(unread)
    if not rows.size and not ambiguity:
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
        f"The times cannot be read: {str(values[present.argmax()])!r} {ambiguity}. "
        "Write them in ISO 8601, as '2020-12-31', or convert them with "
        'pandas.to_datetime and their format, such as format="%d/%m/%Y".'
    )


def days_per_year(labels: Any) -> float | None:
    """Return the length of a year in the labels' calendar. None for elapsed times."""
    name = calendar_name(labels)
    return None if name is None else _DAYS_PER_YEAR.get(name, 365.2425)


def calendar_name(labels: Any) -> str | None:
    """Return "standard", or a calendar such as "noleap". None for elapsed times."""
    if holds_elapsed(labels):
        return None
    first = first_label(labels)
    name = first.calendar if _is_cftime(first) else ""
    return name if name in _DAYS_PER_YEAR else "standard"


def merge_labels(sources: Sequence[tuple[Any, np.ndarray]], times: np.ndarray) -> Any:
    """Return labels for `times`, in the time zone and calendar of the first source.

    A source is some labels, and the position among them of each time, or -1.
    """
    first, rows = sources[0]
    if (rows >= 0).all():
        return take_rows(first, rows) if is_series(first) else first[rows]
    if holds_elapsed(first):
        return times - _EPOCH
    if _pandas_zone(first) is not None:
        return in_zone_of(first, times)
    offsets = zone_offsets(first, rows[rows >= 0])
    if calendar_name(first) == "standard" and (offsets is None or not np.ptp(offsets)):
        return times
    merged = np.empty(len(times), dtype=object)
    for labels, rows in reversed(sources):
        values = as_array(labels)
        # As objects, NumPy's nanoseconds would be integers.
        values = values.astype("M8[us]") if values.dtype.kind == "M" else values
        merged[rows >= 0] = values[rows[rows >= 0]]
    # Text in two spellings might be read otherwise together than apart.
    read, ambiguity = read_times(merged)
    return merged if not ambiguity and np.array_equal(read, times) else times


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
    """Write two `times`, which are those of two `rows`, in their zone and calendar."""
    if holds_elapsed(labels):
        texts = [str(each) for each in (times - _EPOCH).astype("m8[us]").tolist()]
        return texts[0], texts[1]
    if on_model_calendar(labels):
        texts = [each.isoformat() for each in as_array(labels)[rows]]
    else:
        if (offsets := zone_offsets(labels, rows)) is not None:
            times = times + offsets * np.timedelta64(1, "s")
        texts = np.datetime_as_string(times).tolist()
    texts = [text.removesuffix(".000000") for text in texts]
    for zeros in "T00:00:00", ":00":
        if all(text.endswith(zeros) for text in texts):
            texts = [text.removesuffix(zeros) for text in texts]
    return texts[0].replace("T", " "), texts[1].replace("T", " ")


def clock_seconds(labels: Any) -> np.ndarray | None:
    """Return durations, or times of day such as "18:30", in seconds. Else None."""
    if holds_elapsed(labels):
        return (read_times(labels)[0] - _EPOCH) / np.timedelta64(1, "s")
    first = first_label(labels)
    if not isinstance(first, str | time) or not _TIME_OF_DAY.fullmatch(str(first)):
        return None
    matches = (_TIME_OF_DAY.fullmatch(str(each)) for each in as_array(labels).tolist())
    parts = [match.groups("0") if match else ["nan"] * 4 for match in matches]
    return np.array(parts, dtype=float) @ [86400, 3600, 60, 1]


def _kind(column: Any) -> str:
    """Return NumPy's code for a column's type, or "O" where only its values tell."""
    kind = getattr(getattr(column, "dtype", None), "kind", "O")
    return kind if kind in "biufcmM" else "O"


def _first_present(array: np.ndarray) -> Any:
    present = (i for i in range(len(array)) if not is_missing(array[i : i + 1])[0])
    return next((array[i] for i in present), None)


# These two are known by name, because pandas and cftime are optional.
def _is_period(value: Any) -> bool:
    return type(value).__name__ == "Period"


def _is_cftime(value: Any) -> bool:
    return type(value).__module__.startswith("cftime")


def _period_starts(periods: Any) -> np.ndarray:
    """Return the start of each period."""
    unit = "ns" if periods.freqstr == "ns" else "us"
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
