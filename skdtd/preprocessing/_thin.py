"""Systematic subsampling of a time series."""

from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from skdtd._inputs.columns import is_missing
from skdtd._inputs.frames import as_container, shape_of, split, take_rows
from skdtd._inputs.lags import as_duration
from skdtd.preprocessing._time import row_times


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
    keeps none. Rows are kept whole and never averaged, which would shrink extremes.

    Read more in the :doc:`user guide </reference/buoy-data>`.

    Parameters
    ----------
    X : array-like, DataFrame or Series of shape (n_samples, ...)
        One or two dimensions, with rows in any order. Select columns first, so that
        gaps in unwanted ones do not decide which rows are kept.
    step : str, timedelta or numpy.timedelta64, default="7D"
        A fixed length. As text, an optional number and one of ``W``, ``D``, ``h``,
        ``min`` and ``s``, such as ``"3h"``. ``"W"`` is the same as ``"7D"``.
    time : array-like of datetimes of shape (n_samples,), default=None
        The time of each row. None takes the index, the date column or the xarray
        coordinate of `X`. Times that have a time zone are taken in UTC.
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

    References
    ----------
    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215, Section 5, which keeps one row a week, after Vanem (2016).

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
    table = as_container(X, "X", time_series=time is None)
    shape = shape_of(table)
    if len(shape) not in (1, 2):
        raise ValueError(f"X must have one or two dimensions; got shape {shape}.")
    times = row_times(table, time)
    n_missing = np.zeros(len(table), dtype=int)
    for column in [table] if len(shape) == 1 else split(table, "x")[0]:
        n_missing += is_missing(column)

    index = _first_fullest(times, length, n_missing)
    thinned = take_rows(X, index, time_series=time is None)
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
    if length := as_duration(step):
        return length
    raise ValueError(
        "step must be a positive, fixed length of time: a timedelta, or text such as "
        f"'W', '7D', '3h', '10min' or '30s'; got {step!r}."
    )
