"""The arguments of the lead tests: ``max_lag``, ``seasonal``, ``control``."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from numbers import Integral, Real
from typing import Any, Self, TypeAlias

import numpy as np

from skdtd._conditional.calendar import Period
from skdtd._core.settings import Shift
from skdtd._inputs.durations import as_duration
from skdtd._inputs.table import Table
from skdtd._timeseries.clock import in_words
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import listing

_OnePeriod: TypeAlias = float | str | timedelta | np.timedelta64
Seasonal: TypeAlias = _OnePeriod | Sequence[_OnePeriod] | None

# Each step adds four terms for each series, and the work grows with their square.
_MOST_STEPS = 500
_SECOND = np.timedelta64(1, "s")


@dataclass(frozen=True)
class LagRange:
    """The lags from one step up to ``max_lag``, in rows or by the clock."""

    step: Any
    count: int

    @classmethod
    def of(cls, max_lag: Any, timeline: Timeline) -> Self:
        """Count the whole steps in `max_lag`, or raise."""
        longest: Any = read_max_lag(max_lag)
        step: Any = timeline.unit(longest)
        # Months differ in length, so "90D" is to hold three of them.
        count = (
            int(longest / step + 0.1) if isinstance(step, np.timedelta64) else longest
        )
        if count < 1:
            raise ValueError(
                f"max_lag={max_lag!r} is shorter than the usual time step, "
                f"{in_words(step / _SECOND)}."
            )
        if count > _MOST_STEPS:
            raise ValueError(
                f"max_lag={max_lag!r} spans {count:,} steps, and the limit is "
                f"{_MOST_STEPS}. Use a shorter max_lag, or take a longer time step "
                "with skdtd.preprocessing.thin."
            )
        return cls(step, count)

    def lag(self, steps: int) -> Lag:
        """Return a number of steps as a lag that a timeline takes."""
        return int(steps) * self.step if steps else 0

    def label(self, steps: int) -> int | str:
        """Return a number of steps as it is reported: in rows, or as text like "6h"."""
        if not isinstance(self.step, np.timedelta64):
            return int(steps)
        return in_words(steps * float(self.step / _SECOND)) if steps else "0s"

    def shift(self, timeline: Timeline, steps: int) -> Shift:
        """Pair the rows that lie one or more steps apart."""
        shift = timeline.shift(self.lag(steps))
        assert shift is not None
        return shift


def read_max_lag(max_lag: Any) -> Lag:
    """Return a positive number of rows, or a positive duration."""
    # NumPy counts its timedelta among the integers.
    if isinstance(max_lag, Integral) and not isinstance(max_lag, bool | np.timedelta64):
        if (rows := int(max_lag)) >= 1:
            return rows
    elif duration := as_duration(max_lag):
        return duration
    raise ValueError(
        "max_lag must be an integer >= 1, which counts rows, or a fixed length of time "
        f"such as '6h', '7D' or a timedelta; got {max_lag!r}. Every lag up to it is "
        "searched."
    )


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
