"""The arguments of the lead tests: ``max_lag``, ``seasonal``, ``control``."""

from collections.abc import Hashable, Sequence
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np

from skdtd._inputs.lags import Span, as_duration, is_search, read_lag
from skdtd._inputs.table import Table
from skdtd._lead.calendar import Period
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import listing

type _OnePeriod = float | str | timedelta | np.timedelta64
type Seasonal = _OnePeriod | Sequence[_OnePeriod] | None

# Each step adds four terms for each series, and the work grows with their square.
_MOST_STEPS = 500

LagRange = Span  # the name under which the pickles of 0.3.0 hold it


def check_max_lag(max_lag: Any) -> None:
    """Raise unless `max_lag` is a positive number of rows, or a positive duration."""
    if is_search(max_lag):
        raise ValueError(
            f"max_lag must be one number of rows or one duration; got {max_lag!r}. "
            "Every lag up to it is searched."
        )
    read_lag(max_lag, "max_lag", minimum=1)


def read_max_lag(max_lag: Any, timeline: Timeline) -> Span:
    """Count the whole steps in `max_lag`, or raise."""
    lags = Span.of(max_lag, timeline, "max_lag", round_down=True)
    if lags.count > _MOST_STEPS:
        raise ValueError(
            f"max_lag={max_lag!r} spans {lags.count:,} steps, and the limit is "
            f"{_MOST_STEPS}. Use a shorter max_lag, or take a longer time step with "
            "skdtd.preprocessing.thin."
        )
    return lags


def read_periods(seasonal: Any) -> list[Period]:
    """Return the periods that ``seasonal`` lists."""
    if seasonal is None:
        return []
    several = np.iterable(seasonal) and not isinstance(seasonal, str)
    return [_read_period(period) for period in (seasonal if several else [seasonal])]


def _read_period(period: Any) -> Period:
    if isinstance(period, str) and period == "auto":
        return "auto"
    if isinstance(period, Real) and not isinstance(period, bool | np.timedelta64):
        if 2 <= (rows := float(period)) < np.inf:
            return rows
    elif duration := as_duration(period):
        return duration
    raise ValueError(
        'seasonal must be "auto", None or a list of periods. A period is a number of '
        f"rows, at least 2, or a fixed length of time such as '12h'; got {period!r}."
    )


def read_control(control: Any, table: Table) -> list[int] | None:
    """Return the positions of the named controls, or None for "all"."""
    if control is None:
        return []
    if isinstance(control, str) and control == "all":
        return None
    if (
        isinstance(control, str)
        or not np.iterable(control)
        or hasattr(control, "columns")
    ):
        raise ValueError(
            'control must be "all", None or a list of the names or positions of '
            f"columns of X; got {control!r:.60}."
        )
    # A position counts the columns of X, among which a date column has its place.
    places: list[Any] = list(range(len(table.names)))
    if table.time_column is not None:
        places.insert(table.time_column, None)
    positions = set()
    for key in control:
        counts = isinstance(key, Integral) and not isinstance(key, bool)
        if isinstance(key, Hashable) and key in table.names:
            positions.add(table.names.index(key))
        elif counts and 0 <= key < len(places) and places[key] is not None:
            positions.add(places[key])
        else:
            raise ValueError(
                f"control names {key!r}, but the columns are "
                f"{listing(map(repr, table.names))}."
            )
    if len(table.names) - len(positions) < 2:
        raise ValueError("control must leave at least two columns to test.")
    return sorted(positions)
