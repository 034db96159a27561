"""The time of each row, from an index or from ``time=``."""

from datetime import UTC, date, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from skdtd._utils import warn
from skdtd.exceptions import IndexMismatchWarning

_DTYPE = "datetime64[us]"


def row_times(X: Any, time: Any, n_rows: int) -> NDArray[np.datetime64]:
    """Return one time a row of `X`, in UTC where a time zone is known."""
    if time is None:
        time = _datetime_index(X)
    elif hasattr(X, "iloc") and hasattr(time, "iloc"):
        _warn_if_misaligned(X, time)
    times = _as_datetime64(time)
    if times.shape != (n_rows,):
        raise ValueError(
            f"time must have one entry for each of the {n_rows:,} rows of X; got "
            f"shape {times.shape}."
        )
    if (absent := np.flatnonzero(np.isnat(times))).size:
        raise ValueError(
            f"The time is missing (NaT) in {absent.size:,} of the rows, first in row "
            f"{absent[0]}. Drop those rows."
        )
    return times


def _datetime_index(X: Any) -> Any:
    if hasattr(X, "iloc") and X.index.dtype.kind == "M":
        return X.index
    raise ValueError(
        "X has no DatetimeIndex, so pass the time of each row as time=. In a Pipeline, "
        "keep the index with set_output(transform='pandas'), or pass time= with "
        "metadata routing enabled."
    )


def _warn_if_misaligned(X: Any, time: Any) -> None:
    if len(X) == len(time) and not X.index.equals(time.index):
        warn(
            "X and time have different indexes, and rows are matched by position. "
            "Align them, or pass time.to_numpy().",
            IndexMismatchWarning,
        )


def _as_datetime64(time: Any) -> NDArray[np.datetime64]:
    # Asked for datetime64, pandas converts zoned times to UTC in one step.
    if getattr(getattr(time, "dtype", None), "tz", None) is not None:
        return np.asarray(time, dtype=_DTYPE)
    values = np.asarray(time)
    if values.dtype.kind == "M":
        times = values.astype(_DTYPE)
    else:
        flat = [_one_time(value) for value in values.ravel().tolist()]
        times = np.array(flat, dtype=_DTYPE).reshape(values.shape)
    if np.ma.isMaskedArray(time):
        times[np.ma.getmaskarray(time)] = np.datetime64("NaT", "us")
    return times


def _one_time(value: Any) -> date | np.datetime64 | None:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError(
                f"time holds {value!r}, which is not an ISO 8601 date such as "
                "'2020-12-31 18:00'. Convert it first, as with pandas.to_datetime."
            ) from None
    if value is None or (isinstance(value, date | float) and value != value):
        return None
    if not isinstance(value, date | np.datetime64):
        raise ValueError(f"time must hold dates or datetimes; got {value!r}.")
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.astimezone(UTC).replace(tzinfo=None)
    return value
