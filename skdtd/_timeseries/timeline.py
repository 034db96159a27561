"""When and where each row was seen, and so which rows a lag pairs."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from skdtd._core.settings import Shift
from skdtd._timeseries.clock import Clock, in_words

#: A number of rows, or a duration.
type Lag = int | np.timedelta64

_SECOND = np.timedelta64(1, "s")
_ADJECTIVES = {
    "1 hour": "hourly",
    "1 day": "daily",
    "1 week": "weekly",
    "1 month": "monthly",
    "3 months": "quarterly",
    "1 year": "yearly",
}


@dataclass(frozen=True)
class Timeline:
    """The rows of a table, in time order."""

    n_rows: int
    times: np.ndarray | None = None
    #: The site of each row, numbered from 0.
    groups: np.ndarray | None = None
    #: Where a site's times repeat: the stacked series that each row seems to be of.
    runs: np.ndarray | None = None
    #: Without times: whether the sites take turns, row by row.
    interleaved: bool = False
    #: Whether a join left out rows of one dated series that another lacks.
    joined: bool = False
    #: The length of a year in the calendar of the times. None for elapsed times.
    days_per_year: float | None = 365.2425
    #: The first and last time in use, as text in the user's own time zone and calendar.
    span: tuple[str, str] | None = None
    #: The label of each site, in the order of their numbers.
    site_labels: list[Hashable] | None = None
    #: The seconds by which each row's local clock is ahead of `times`, which are UTC.
    #: None if the times had no zone, or the same offset in all rows.
    utc_offset: np.ndarray | None = None
    #: Whether the times had a time zone, in whichever container they came.
    zoned: bool = False
    #: Whether on some day of the week there are rows, but a pair has no values.
    empty_weekday: bool = False

    @cached_property
    def rows_per_time(self) -> float:
        """The mean number of rows that share a time.

        A series counts from its first time to its last, whatever rows are absent.
        """
        if self.times is None:
            longest = (
                np.bincount(self._series).max() if self.interleaved else self.n_rows
            )
            return float(self.n_rows / longest)
        _, series, seconds = self._by_series()
        new = np.r_[True, series[1:] != series[:-1]]
        n_distinct = np.count_nonzero(new | np.r_[True, np.diff(seconds) > 0])
        overlap = _overlap(seconds[new], seconds[np.r_[new[1:], True]])
        return self.n_rows / n_distinct * overlap

    @cached_property
    def clock(self) -> Clock | None:
        """The times, with their usual step. None if there are none to step between."""
        if self.times is None:
            return None
        rows, series, seconds = self._by_series()
        # Where times repeat, the second rows of each make a series of their own.
        places = np.arange(self.n_rows)
        new = np.r_[True, (np.diff(series) > 0) | (np.diff(seconds) > 0)]
        repeat = places - np.maximum.accumulate(places * new)
        if repeat.any():
            series = np.unique(series * self.n_rows + repeat, return_inverse=True)[1]
        order = series.argsort(kind="stable")
        return Clock.of(rows[order], series[order], seconds[order])

    def unit(self, lag: Lag) -> Lag:
        """Return one step of the kind of `lag`: a row, or the usual time step."""
        if not isinstance(lag, np.timedelta64):
            return 1
        step = self.clock_for(lag).step
        # Nanoseconds would overflow after 292 years.
        if step < 1:
            return np.timedelta64(round(step * 1e9), "ns")
        return np.timedelta64(round(step * 1e6), "us")

    def earlier(self, lag: Lag, rows: np.ndarray | None = None) -> np.ndarray:
        """Return for each row the row of its site that lies `lag` earlier, or -1.

        A negative lag gives the later row. With `rows`, only those are looked up, and
        the cost follows their number.
        """
        rows = np.arange(self.n_rows) if rows is None else rows
        if not lag:
            return rows
        if isinstance(lag, np.timedelta64):
            clock, seconds = self.clock_for(lag), float(lag / _SECOND)
            steps = clock.count_steps(abs(seconds)) * (1 if seconds > 0 else -1)
            if not self._rows_are_steps:
                return clock.earlier(steps, rows)
            lag = steps
        n = self.n_rows
        lag = max(-n, min(int(lag), n))
        if self.groups is None and self.runs is None:
            found = rows - lag
            return np.where((found >= 0) & (found < n), found, -1)
        order, series = self._rows_by_series
        places = self._places[rows] - lag
        found = places.clip(0, n - 1)
        same = (found == places) & (series[found] == self._series[rows])
        return np.where(same, order[found], -1)

    def shift(self, lag: Lag) -> Shift | None:
        """Pair each row with that of its site `lag` later. No lag gives None."""
        if not lag:
            return None
        if isinstance(lag, int) and self.groups is None and self.runs is None:
            lag = min(lag, self.n_rows)
            return Shift(np.arange(self.n_rows - lag), np.arange(lag, self.n_rows))
        late = self.earlier(-lag)
        early = np.flatnonzero(late >= 0)
        return Shift(early, late[early])

    def path(self, lag: Lag, most: int) -> np.ndarray:
        """Return lines of rows, at up to `most` even steps from no lag to `lag`.

        Each column follows one row through time. It is left out if a step is absent.
        """
        unit: Any = self.unit(lag)
        steps = np.unique(np.linspace(0, round(lag / unit), most).round().astype(int))
        path = np.array([self.earlier(-step * unit) for step in steps.tolist()])
        return path[:, path.min(axis=0) >= 0]

    def clock_for(self, lag: np.timedelta64, subject: str | None = None) -> Clock:
        """Return the clock that a duration needs, or raise about `subject`."""
        if self.clock is not None:
            return self.clock
        subject = subject or f"A lag of {in_words(abs(lag) / _SECOND, exact=True)}"
        if self.times is not None:
            raise ValueError(f"{subject} needs a series with more than one time.")
        raise ValueError(
            f"{subject} needs the time of each row, from a datetime index, one date "
            "column or an xarray coordinate, and the input has none. In a Pipeline, "
            'keep the index with set_output(transform="pandas"). Or give a number of '
            "rows."
        )

    def describe(self) -> str:
        """Say where the order of the rows came from, in words that follow their count.

        An example is "daily rows from 2020-01-01 to 2024-12-31, at 3 sites".
        """
        sites = self.describe_sites()
        if self.times is None:
            return f"rows taken as they stood (no times were read){sites}"
        first, last = self.span or self.times[[0, -1]]
        shared = ", at the times that the series share" if self.joined else ""
        return f"{self._spacing()} from {first} to {last}{sites}{shared}"

    def describe_sites(self) -> str:
        """Return ", at 3 sites", or nothing if there is one."""
        n_sites = 1 if self.groups is None else int(self.groups.max()) + 1
        return f", at {n_sites:,} sites" if n_sites > 1 else ""

    def name_lag(self, lag: Lag) -> str:
        """Write a lag in the table's time unit: "2 days", "6 hours" or "3 rows"."""
        return self.name_lags([lag])[0]

    def name_lags(self, lags: Sequence[Lag]) -> list[str]:
        """Write several lags, all in one unit."""
        counts, unit = self.lag_axis(lags)
        return [_counted(count, unit.removesuffix("s")) for count in counts]

    def lag_axis(self, lags: Sequence[Any]) -> tuple[np.ndarray, str]:
        """Return lags as numbers in the table's time unit, and its name, as "days".

        Lags in rows stay in "rows" unless nearly all the pairs of the longest one lie
        the same time apart.
        """
        if durations := [lag for lag in lags if isinstance(lag, np.timedelta64)]:
            clock = self.clock_for(durations[0])
            steps = np.rint([lag / _SECOND / clock.step if lag else 0 for lag in lags])
            per_step, unit = clock.step_unit()
        else:
            steps = np.array(lags, dtype=float)
            longest = int(np.abs(steps).max(initial=1))
            per_step, unit = (
                self.clock.row_unit(longest) if self.clock else (1.0, "row")
            )
        return steps * per_step, f"{unit}s"

    def _spacing(self) -> str:
        if self.clock is None:
            return "rows"
        step = _counted(*self.clock.step_unit())
        unit = self.clock.row_unit()[1]
        if unit == "row":
            return f"unevenly spaced rows (usual step {step})"
        if unit == "working day":
            return "rows on working days"
        return (
            f"{_ADJECTIVES[step]} rows" if step in _ADJECTIVES else f"rows {step} apart"
        )

    @cached_property
    def _series(self) -> np.ndarray:
        """The series of each row, which no lag leaves."""
        known = self.groups if self.runs is None else self.runs
        return np.zeros(self.n_rows, dtype=int) if known is None else known

    @cached_property
    def _rows_by_series(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows one series after another, and the series of each."""
        rows = self._series.argsort(kind="stable")
        return rows, self._series[rows]

    @cached_property
    def _places(self) -> np.ndarray:
        """The place of each row in `_rows_by_series`."""
        return self._rows_by_series[0].argsort()

    @cached_property
    def _rows_are_steps(self) -> bool:
        """Whether no row is absent or repeated, so that a duration counts rows."""
        if self.clock is None or not self.clock.is_even:
            return False
        _, series = self._rows_by_series
        return np.array_equal(np.diff(self.clock.series) > 0, np.diff(series) > 0)

    def _by_series(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the rows one series after another, with their series and seconds."""
        assert self.times is not None
        rows, series = self._rows_by_series
        return rows, series, (self.times[rows] - self.times[0]) / _SECOND


def _counted(count: float, unit: str) -> str:
    return f"{count:,.6g} {unit}" + ("" if count == 1 else "s")


def _overlap(starts: np.ndarray, ends: np.ndarray) -> float:
    """Return the mean number of these spans that cover a time, where any does."""
    order = starts.argsort()
    starts, ends = starts[order], ends[order]
    reached = np.maximum.accumulate(ends)
    uncovered = np.maximum(starts[1:] - reached[:-1], 0).sum()
    covered = reached[-1] - starts[0] - uncovered
    return max(1.0, float((ends - starts).sum() / covered)) if covered > 0 else 1.0
