"""Finding the time of each row, in an index or in a column."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from skdtd._inputs.frames import is_pandas
from skdtd._inputs.time_labels import (
    as_times,
    clock_seconds,
    holds_date_text,
    holds_dates,
    holds_digit_dates,
    holds_elapsed,
    in_zone_of,
    is_written,
    on_model_calendar,
    read_times,
)
from skdtd._utils import listing

_HOUR_NAME = re.compile(r"(hours?|hr|hh?)([ _]?(ending|of[ _]day|utc))?", re.I)
_MINUTE_NAME = re.compile(r"minutes?|min", re.I)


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
    levels = _with_elapsed_hours(index_levels(data.index))
    for holds_times in holds_dates, _holds_written_dates, holds_elapsed:
        if found := [i for i, level in enumerate(levels) if holds_times(level)]:
            break
    else:
        return None
    if len(levels) == 1:
        return levels[0], []
    if holds_times is holds_dates:
        found += [i for i, level in enumerate(levels) if holds_date_text(level)]
    # Of a day and a moment, or of an issue date and a valid time, take the finer.
    finest = max(sorted(found), key=lambda i: levels[i].nunique())
    return _with_time_of_day(levels.pop(finest), levels)


def index_levels(index: Any) -> list[Any]:
    """Return the levels of a pandas index, with each interval given by its start."""
    levels = []
    for level in map(index.get_level_values, range(index.nlevels)):
        if hasattr(getattr(level, "categories", None), "left"):  # as from pandas.cut
            level = level.categories.take(level.codes, fill_value=np.nan).rename(
                level.name
            )
        levels.append(
            level.left.rename(level.name) if hasattr(level, "left") else level
        )
    return levels


def date_column(columns: Sequence[Any], names: Sequence[Hashable]) -> int | None:
    """Return the position of the lone column of dates, or None if there is none."""
    found = [i for i, column in enumerate(columns) if holds_dates(column)]
    found = found or [i for i, column in enumerate(columns) if holds_date_text(column)]
    if len(found) > 1:
        raise ValueError(
            f"Columns {listing(repr(names[i]) for i in found)} all hold dates. Keep "
            "the one that gives the time of each row, and drop the others. If one "
            "holds the time of day, first add it to the date."
        )
    return found[0] if found else None


def check_same_times(dates: np.ndarray, times: np.ndarray, name: Hashable) -> None:
    """Raise if a date column disagrees with the times that came from elsewhere."""
    if not np.array_equal(dates, times, equal_nan=True):
        raise ValueError(
            f"Column {name!r} holds dates, but the rows have other times too. Keep "
            "those that tell when each row was seen, and drop the others. If one "
            "holds the time of day, first add it to the date."
        )


def _holds_written_dates(level: Any) -> bool:
    return holds_date_text(level) or holds_digit_dates(level)


def _with_elapsed_hours(levels: list[Any]) -> list[Any]:
    """Turn times that all fall on one date, beside a level of dates, into durations.

    pandas reads a time of day alone, such as "13:00", as that time today.
    """
    for i, level in enumerate(levels if len(levels) > 1 else []):
        if not hasattr(level, "normalize") or level.nunique() < 2:
            continue
        days, others = level.normalize(), levels[:i] + levels[i + 1 :]
        dated = (o for o in others if holds_dates(o) or _holds_written_dates(o))
        if days.nunique() == 1 and any(other.nunique() > 2 for other in dated):
            return [*others, level - days]
    return levels


def _with_time_of_day(dates: Any, others: list[Any]) -> tuple[Any, list[Any]]:
    """Add to whole days the levels that hold the hour, the minute or the time."""
    offsets = [_seconds_of_level(level) for level in others]
    known = [seconds for seconds in offsets if seconds is not None]
    if not known or holds_elapsed(dates) or on_model_calendar(dates):
        return dates, others
    days, ambiguity = read_times(dates)
    # Whole days lie 23 to 25 hours apart, or more, whatever their time zone.
    finer = (np.diff(np.unique(days)) < np.timedelta64(23, "h")).any()
    seconds = np.sum(known, axis=0)
    if (
        ambiguity
        or finer
        or np.isnat(days).any()
        or not (np.abs(seconds) <= 90000).all()
    ):
        return dates, others
    times = days + np.rint(seconds * 1e6).astype("timedelta64[us]")
    rest = [level for level, s in zip(others, offsets, strict=True) if s is None]
    return in_zone_of(dates, times), rest


def _seconds_of_level(level: Any) -> np.ndarray | None:
    if level.dtype.kind not in "iuf":
        return clock_seconds(level)
    for name, seconds in (_HOUR_NAME, 3600), (_MINUTE_NAME, 60):
        if name.fullmatch(str(level.name)):
            return seconds * level.to_numpy(dtype=float, na_value=np.nan)
    return None
