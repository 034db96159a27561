"""The time of each row, from ``time=``, an index or a date column."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from skdtd._inputs.columns import as_array
from skdtd._inputs.frames import is_pandas, shape_of, split
from skdtd._inputs.time_labels import (
    as_times,
    days_per_year,
    is_written,
    on_model_calendar,
)
from skdtd._inputs.times import date_column, index_times
from skdtd._utils import warn
from skdtd.exceptions import IndexMismatchWarning


def row_times(X: Any, time: Any) -> NDArray[np.datetime64]:
    """Return one time a row of a frame or array, in UTC where a time zone is known."""
    if time is None:
        time = _own_times(X)
    elif is_pandas(X) and is_pandas(time):
        _warn_if_misaligned(X, time)
    if not hasattr(time, "asi8"):  # a pandas index, whose periods are read all at once
        time = np.atleast_1d(as_array(time))
    if not _are_dates(time.ravel()):
        raise ValueError(
            "time must hold dates or datetimes of the standard calendar; got "
            f"{time.ravel()[0]!r}. For a model's calendar, use xarray's "
            "convert_calendar."
        )
    times, n_rows = as_times(time), len(X)
    if times.shape != (n_rows,):
        raise ValueError(
            f"time must have one entry for each of the {n_rows:,} rows of X; got "
            f"shape {times.shape}."
        )
    return times


def _own_times(X: Any) -> Any:
    found = index_times(X)
    # Text such as "2020-01" may only label rows whose times are in a date column.
    coarse = found and is_written(found[0]) and found[0].has_duplicates
    if (
        found
        and days_per_year(found[0])
        and not (coarse and _date_column(X) is not None)
    ):
        labels, other_levels = found
        if other_levels and len(np.unique(as_times(labels))) < len(X):
            raise ValueError(
                "The times in the MultiIndex of X repeat, as those of stacked sites "
                "do. Treat each site on its own, as with X.groupby(level=...).apply."
            )
        return labels
    if (column := _date_column(X)) is not None:
        return column
    raise ValueError(
        "X has no DatetimeIndex and no date column, so pass the time of each row as "
        "time=. In a Pipeline, keep the index with set_output(transform='pandas'), or "
        "pass time= with metadata routing enabled."
    )


def _date_column(X: Any) -> Any:
    columns, names = split(X, "x") if len(shape_of(X)) == 2 else ([], [])
    position = date_column(columns, names)
    return None if position is None else columns[position]


def _are_dates(labels: Any) -> bool:
    return days_per_year(labels) is not None and not on_model_calendar(labels)


def _warn_if_misaligned(X: Any, time: Any) -> None:
    if len(X) == len(time) and not X.index.equals(time.index):
        warn(
            "X and time have different indexes, and rows are matched by position. "
            "Align them, or pass time.to_numpy().",
            IndexMismatchWarning,
        )
