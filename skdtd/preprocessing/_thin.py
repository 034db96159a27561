"""Systematic subsampling of a time series."""

import re
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skdtd._inputs.columns import as_container, is_missing, split
from skdtd.preprocessing._time import row_times

# No bare "m": it means minutes to some libraries and months to others.
_UNITS = {
    "weeks": ("w", "week", "weeks"),
    "days": ("d", "day", "days"),
    "hours": ("h", "hour", "hours"),
    "minutes": ("min", "minute", "minutes"),
    "seconds": ("s", "second", "seconds"),
}
_STEP = re.compile(r"(\d{1,6}(?:\.\d+)?)? *([a-z]+)")


def thin(
    X: Any,
    step: str | timedelta | np.timedelta64 = "7D",
    *,
    time: ArrayLike | None = None,
    return_index: bool = False,
) -> Any:
    """Keep one row per time step, to weaken serial dependence.

    Time is cut into equal steps from midnight of the first day. Each step keeps its
    first row among those with the fewest missing values, and a step with no row
    keeps none. Rows are kept whole and never averaged, which would blunt extremes.

    Parameters
    ----------
    X : array-like, DataFrame or Series of shape (n_samples, ...)
        One or two dimensions, with rows in any order. Select columns first, so that
        gaps in unwanted ones do not decide which rows are kept.
    step : str, timedelta or numpy.timedelta64, default="7D"
        A fixed length. As text, an optional number and one of ``W``, ``D``, ``h``,
        ``min`` and ``s``, such as ``"3h"``. ``"W"`` is the same as ``"7D"``.
    time : array-like of datetimes of shape (n_samples,), default=None
        The time of each row. None takes the DatetimeIndex of `X`. Times that have a
        time zone are taken in UTC.
    return_index : bool, default=False
        If True, also return the positions of the kept rows.

    Returns
    -------
    thinned : ndarray, DataFrame or Series of shape (n_steps, ...)
        A copy of the kept rows, in time order. A frame or series keeps its type, names
        and dtypes.
    index : ndarray of shape (n_steps,)
        Only if ``return_index=True``. ``time[index]`` gives the matching times.

    See Also
    --------
    SeasonalStandardizer : Remove the annual cycle.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd.preprocessing import thin
    >>> time = np.arange("2020-01-01", "2020-01-21", dtype="datetime64[D]")
    >>> x = np.arange(20.0)
    >>> x[7] = np.nan
    >>> weekly, index = thin(x, "7D", time=time, return_index=True)
    >>> weekly
    array([ 0.,  8., 14.])
    >>> print(time[index])
    ['2020-01-01' '2020-01-09' '2020-01-15']
    """
    length = _check_step(step)
    table = as_container(X, "X")
    if len(table.shape) not in (1, 2):
        raise ValueError(f"X must have one or two dimensions; got shape {table.shape}.")
    times = row_times(table, time, len(table))
    n_missing = np.zeros(len(table), dtype=int)
    for column in [table] if len(table.shape) == 1 else split(table, "x")[0]:
        n_missing += is_missing(column)

    index = _first_fullest(times, length, n_missing)
    thinned = table.take(index) if hasattr(table, "iloc") else table[index]
    return (thinned, index) if return_index else thinned


def _first_fullest(
    times: NDArray, length: np.timedelta64, n_missing: NDArray
) -> NDArray[np.intp]:
    midnight = np.sort(times)[:1].astype("datetime64[D]")
    steps = (times - midnight) // length
    order = np.lexsort((times, n_missing, steps))
    _, first = np.unique(steps[order], return_index=True)
    return order[first]


def _check_step(step: object) -> np.timedelta64:
    length = _parse_step(step) if isinstance(step, str) else step
    if isinstance(length, timedelta):
        length = np.timedelta64(length)
    if isinstance(length, np.timedelta64):
        is_fixed = np.datetime_data(length.dtype)[0] not in ("Y", "M", "generic")
        if is_fixed and length >= np.timedelta64(1, "us"):
            return length.astype("timedelta64[us]")
    raise ValueError(
        "step must be a positive, fixed length of time: a timedelta, or text such as "
        f"'W', '7D', '3h', '10min' or '30s'; got {step!r}."
    )


def _parse_step(text: str) -> timedelta | None:
    if match := _STEP.fullmatch(text.strip().lower()):
        for unit, spellings in _UNITS.items():
            if match[2] in spellings:
                return timedelta(**{unit: float(match[1] or 1)})
    return None
