"""Lags and trailing means that use only the past.

`Timeline.earlier` finds a record's step and grid from all its rows, so a later row can
change what an earlier one is paired with. That is harmless in a test and a leak in a
forecast. Here the step is fixed by the fit, and no look-up reads a later time.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from skdtd._inputs.lags import Span, read_lag, warn_of_absent_rows
from skdtd._inputs.table import Table
from skdtd._timeseries.clock import in_words, time_gaps, usual_step
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import stored, warn
from skdtd.exceptions import AbsentRowsWarning, MissingTimesWarning

# Every lag is tried, at a cost in proportion to their number.
_MOST_LAGS = 1000
# The ordinary gaps between rows are all but this share at either end, so that weekends
# and holidays are ordinary in a record of trading days.
_ODD_GAPS = 0.01
_FEWEST_GAPS, _FEWEST_EQUAL_GAPS = 10, 3  # to tell a longer step from absent rows
_MANY_LATE = 0.05  # of the rows
_SECOND, _HOUR, _DAY = (np.timedelta64(1, unit) for unit in ("s", "h", "D"))


@stored
class Lagged(NamedTuple):
    """The mean of a column over `length` steps, of which the latest is `lag` back."""

    column: int
    lag: int
    length: int = 1

    @property
    def last_lag(self) -> int:
        """The lag of the earliest of those steps."""
        return self.lag + self.length - 1

    def name(self, column: Hashable) -> str:
        """Return a name such as "rain_lag2" or "rain_mean1to4"."""
        if self.length == 1:
            return f"{column}_lag{self.lag}"
        return f"{column}_mean{self.lag}to{self.last_lag}"


@stored
@dataclass(frozen=True)
class LagWindow:
    """The lags from ``horizon`` to ``max_lag``, in rows or in steps of the clock."""

    horizon: int
    max_lag: int
    by_clock: bool
    #: The usual time step of the fit, and its shortest and longest ordinary gaps in
    #: seconds. Both are None if it had no times.
    step: np.timedelta64 | None
    gaps: tuple[float, float] | None
    #: Whether the fit's times had a zone, and the length of a year in their calendar.
    calendar: tuple[bool, float | None]

    @classmethod
    def of(cls, max_lag: Any, horizon: Any, timeline: Timeline) -> Self:
        """Count the steps. If either argument is a duration, both follow the clock."""
        lags = read_lag(max_lag, "max_lag"), read_lag(horizon, "horizon")
        by_clock = any(isinstance(lag, np.timedelta64) for lag in lags)
        last = Span.of(max_lag, timeline, "max_lag", minimum=0, round_down=True).count
        first = Span.of(horizon, timeline, "horizon", minimum=0).count
        if first > last:
            raise ValueError(
                f"horizon={horizon!r} lies beyond max_lag={max_lag!r}, which leaves no "
                "lag to try. Both are counted back from the row to be forecast, so "
                "max_lag must be at least as long as horizon."
            )
        if last - first >= _MOST_LAGS:
            raise ValueError(
                f"max_lag={max_lag!r} leaves {last - first + 1:,} lags to try, and the "
                f"limit is {_MOST_LAGS:,}. Use a shorter max_lag, or take a longer "
                "time step with skdtd.preprocessing.thin."
            )
        calendar = timeline.zoned, timeline.days_per_year
        if timeline.clock is None:
            return cls(first, last, False, None, None, calendar)
        step: Any = timeline.unit(_SECOND)
        warn_of_absent_rows(
            timeline,
            [first * step, min(first + 1, last) * step] if by_clock else [last],
            name="max_lag",
        )
        if by_clock and timeline.clock.row_unit()[1] == "working day":
            warn(
                "The rows are on working days, so a lag by the clock often falls on a "
                "weekend, and is then NaN. Give max_lag and horizon as numbers of "
                "rows.",
                AbsentRowsWarning,
            )
        low, high = np.quantile(_gaps(timeline), [_ODD_GAPS, 1 - _ODD_GAPS])
        return cls(first, last, by_clock, step, (float(low), float(high)), calendar)

    @property
    def lengths(self) -> list[int]:
        """The lengths of the trailing means that fit: 1, 2, 4 and so on."""
        return [2**k for k in range((self.max_lag - self.horizon + 1).bit_length())]

    def follows_on(self, last: np.datetime64, first: np.datetime64) -> bool:
        """Whether earlier rows that end at `last` can serve rows that start at `first`.

        By the clock they always can, since absent times are seen to be absent. Lags in
        rows would be miscounted across more than an ordinary gap.
        """
        assert self.gaps is not None and self.step is not None
        longest = self.gaps[1] + self.step / _SECOND / 2
        return self.by_clock or bool((first - last) / _SECOND < longest)

    def check_times(self, timeline: Timeline) -> None:
        """Raise if the times of new rows cannot be set beside those of the fit."""
        if self.step is None or self.gaps is None:
            return
        if timeline.times is None:
            if self.by_clock:
                timeline.clock_for(self.step, "A lag that follows the clock")
            warn(
                "The fit had times, and these rows have none, so they were taken as "
                "they stood, oldest first, with no past from the fit. Keep their "
                "dates.",
                MissingTimesWarning,
            )
            return
        if timeline.zoned != self.calendar[0]:
            raise ValueError(
                f"These times have {'a' if timeline.zoned else 'no'} time zone, unlike "
                "those of the fit, so the two cannot be compared. Give both their "
                "zone, with tz_localize, or neither."
            )
        if timeline.days_per_year != self.calendar[1]:
            raise ValueError(
                "These times are on another calendar than those of the fit, so the two "
                "cannot be compared. Convert them, or fit again."
            )
        if not len(gaps := _gaps(timeline)):
            return
        step, found = float(self.step / _SECOND), usual_step(gaps)
        shorter = found < step / 1.5 and np.median(gaps) < self.gaps[0]
        # Absent rows lengthen some gaps, but seldom many in a row, or all alike.
        enough = len(gaps) >= (_FEWEST_GAPS if np.ptp(gaps) else _FEWEST_EQUAL_GAPS)
        if not (shorter or (enough and min(found, gaps.min()) > 1.5 * step)):
            return
        fault = (
            f"The time step has changed: these rows are {in_words(found)} apart, and "
            f"those of the fit were {in_words(step)} apart"
        )
        remedy = "Resample them to the step of the fit, or fit again."
        if not self.by_clock:
            raise ValueError(f"{fault}, so a lag in rows has another length. {remedy}")
        warn(
            f"{fault}. Lags and means keep the step of the fit, and are NaN where it "
            f"finds no row. {remedy}",
            AbsentRowsWarning,
        )


def _gaps(timeline: Timeline) -> np.ndarray:
    assert timeline.times is not None
    return time_gaps(timeline.times, _sites(timeline))


def _sites(timeline: Timeline) -> np.ndarray:
    if timeline.groups is None:
        return np.zeros(timeline.n_rows, dtype=int)
    return timeline.groups


@stored
class LastRows(NamedTuple):
    """The end of one site's record."""

    times: np.ndarray
    columns: Mapping[int, np.ndarray]


class Past:
    """A table's entries, site by site and in time order, and the look-up of their past.

    An entry is a row of the table, or one of the `earlier_rows` of its site. Rows that
    share a time make one entry, whose values are unknown.
    """

    def __init__(
        self,
        table: Table,
        window: LagWindow,
        earlier_rows: Mapping[Hashable, LastRows] | None = None,
    ) -> None:
        self._table, self._window = table, window
        self._labels: Sequence[Hashable] = table.site_labels or [None]
        sites, times = _sites(table.timeline), table.timeline.times
        #: Parts of `earlier_rows`, which are numbered on from the table's last row.
        self._before: list[tuple[LastRows, int]] = []
        if times is None:
            times = np.arange(table.n_rows)
        elif earlier_rows:
            sites, times = self._with_earlier_rows(sites, times, earlier_rows)
        order = np.lexsort((times, sites))
        sites, times = sites[order], times[order]
        new = np.r_[True, (sites[1:] != sites[:-1]) | (times[1:] != times[:-1])]
        entries = np.empty_like(order)
        entries[order] = new.cumsum() - 1
        #: The entry of each row of the table.
        self.entries = entries[: table.n_rows]
        self._rows, self._repeated = order[new], np.bincount(entries) > 1
        self.sites, self._times = sites[new], times[new]

    def _with_earlier_rows(
        self,
        sites: np.ndarray,
        times: np.ndarray,
        earlier_rows: Mapping[Hashable, LastRows],
    ) -> tuple[np.ndarray, np.ndarray]:
        """Add the rows that precede each site's first, if it follows on from them."""
        all_sites, all_times = [sites], [times]
        for site, row in zip(*np.unique(sites, return_index=True), strict=True):
            if (last := earlier_rows.get(self._labels[site])) is None:
                continue
            n = int(np.count_nonzero(last.times < times[row]))
            if n and self._window.follows_on(last.times[n - 1], times[row]):
                self._before.append((last, n))
                all_sites.append(np.full(n, site))
                all_times.append(last.times[:n])
        return np.concatenate(all_sites), np.concatenate(all_times)

    def column(self, column: int) -> np.ndarray:
        """Return a column's value at each entry."""
        parts = [last.columns[column][:n] for last, n in self._before]
        values = np.concatenate([self._table.columns[column], *parts], dtype=float)
        return np.where(self._repeated, np.nan, values[self._rows])

    def means(self, column: int) -> Iterator[np.ndarray]:
        """Yield a column's means up to each entry, over each of the window's lengths.

        Each is formed from two of the one before. A running sum would be as quick, but
        its rounding would carry old values, and other sites, into every later mean.
        """
        yield (mean := self.column(column))
        for earlier in self._halves:
            yield (mean := mean / 2 + _at(mean, earlier) / 2)

    def values(self, feature: Lagged) -> np.ndarray:
        """Return a feature in each row of the table, with NaN for an unknown past."""
        means = zip(self._window.lengths, self.means(feature.column), strict=True)
        mean = next(mean for length, mean in means if length == feature.length)
        return _at(mean, self.lagged(feature.lag)[self.entries])

    def lagged(self, lag: int) -> np.ndarray:
        """Return the entry `lag` steps earlier, or -1, never within the horizon."""
        found = self._earlier(lag)
        if not (lag and lag == self._window.horizon and self._is_uneven):
            return found
        # The nearest time may be a little too late, and then the one before it serves.
        step: Any = self._window.step
        before = self._entries_back(1)[found]
        serves = (before >= 0) & (lag < self._window.max_lag)
        serves &= self._times - self._times[before] < (lag + 1.5) * step
        return np.where(self.too_late, np.where(serves, before, -1), found)

    @cached_property
    def too_late(self) -> np.ndarray:
        """Whether the entry nearest to the horizon lies within it."""
        horizon, step = self._window.horizon, self._window.step
        if step is None or not self._is_uneven:
            return np.zeros(len(self._times), dtype=bool)
        # A local day may be an hour short, and a month three days.
        slack = 3 * _DAY if step > 14 * _DAY else _HOUR if step >= _DAY else 0 * _HOUR
        found = self._earlier(horizon)
        age = self._times - self._times[found]
        return (found >= 0) & (age < horizon * step - slack)

    def last_rows(self, columns: set[int]) -> dict[Hashable, LastRows]:
        """Return the last ``max_lag`` of each site, in some columns."""
        window: Any = self._window
        if window.step is None:
            return {}
        values = {column: self.column(column) for column in columns}
        ends, start, kept = np.bincount(self.sites).cumsum().tolist(), 0, {}
        for label, end in zip(self._labels, ends, strict=True):
            first = max(start, end - window.max_lag)
            if window.by_clock:
                oldest = self._times[end - 1] - window.max_lag * window.step
                first = start + int(self._times[start:end].searchsorted(oldest))
            part = {column: each[first:end].copy() for column, each in values.items()}
            kept[label], start = LastRows(self._times[first:end].copy(), part), end
        return kept

    def check_reach(self, max_lag: Any) -> None:
        """Raise if the lags reach past the record, and warn if many miss its times."""
        window: Any = self._window
        longest = int(np.bincount(self.sites).max())
        n_steps = longest - 1
        if window.by_clock:
            first = self._times[self.sites.searchsorted(self.sites)]
            n_steps = round((self._times - first).max() / window.step)
        if window.max_lag > n_steps:
            raise ValueError(
                f"max_lag={max_lag!r} reaches past the start of the record, whose "
                f"longest series has {longest:,} sample(s). Use a shorter max_lag."
            )
        if self._repeated.mean() > 0.5:
            raise ValueError(
                "Most rows share their time with another, so their past is ambiguous. "
                "If sites are stacked, pass the site of each row as groups=."
            )
        if (late := self.too_late.mean()) > _MANY_LATE:
            step = in_words(window.step / _SECOND)
            warn(
                f"The times are not evenly spaced: in {late:.0%} of the rows, the row "
                "nearest to the horizon is a little too recent to be used. If the "
                f'times stand for whole steps, use X.index.round("{step}").',
                AbsentRowsWarning,
            )

    def check_known(self, columns: Sequence[int], values: np.ndarray) -> None:
        """Warn if a forecast would rest on a past that was not given.

        `columns` are the table's series, and `values` has each feature in each row. An
        imputer would hide the features' gaps.
        """
        n_known = np.bincount(self.sites[self.entries], ~np.isnan(values).all(axis=1))
        if not n_known.all():
            where = " of some site" if n_known.any() else ""
            warn(
                f"No past is known for any of the rows{where}, so every feature is "
                "NaN, and a forecast from them means nothing. Pass the rows of the "
                "preceding max_lag with them.",
                AbsentRowsWarning,
            )
            return
        # A site's last row, if it is empty, was added for a time that has not come.
        last = np.flatnonzero(np.diff(self.sites, append=-1))
        rows = np.flatnonzero(np.isin(self.entries, last))
        for column in columns:
            rows = rows[np.isnan(self._table.columns[column][rows])]
        if np.isnan(values[rows]).any():
            warn(
                "The last row has no values, so it seems to stand for a forecast, but "
                "earlier values that its features need are absent or missing. Those "
                "features are NaN, and the forecast is unreliable. Put the row at most "
                "horizon after the last known one, and pass the preceding max_lag "
                "with it.",
                AbsentRowsWarning,
            )

    @cached_property
    def _halves(self) -> list[np.ndarray]:
        return [self._earlier(length) for length in self._window.lengths[:-1]]

    @cached_property
    def _is_uneven(self) -> bool:
        """Whether lags follow the clock, and counting entries would not do."""
        if not self._window.by_clock:
            return False
        gaps = np.diff(self._times)[np.diff(self.sites) == 0]
        return bool((gaps != self._window.step).any())

    def _entries_back(self, count: int) -> np.ndarray:
        found = np.arange(len(self.sites)) - count
        return np.where(
            (found >= 0) & (self.sites[found.clip(0)] == self.sites), found, -1
        )

    def _earlier(self, steps: int) -> np.ndarray:
        """Return the entry nearest to `steps` earlier, within half a step, or -1."""
        if not (steps and self._is_uneven):
            return self._entries_back(steps)
        step: Any = self._window.step
        wanted = self._times - steps * step
        distinct, keys = self._keys
        after = keys.searchsorted(
            self.sites * len(distinct) + distinct.searchsorted(wanted)
        )
        before = after - 1
        has_before = (before >= 0) & (self.sites[before] == self.sites)
        nearer = wanted - self._times[before] <= self._times[after] - wanted
        found = np.where(has_before & nearer, before, after)
        return np.where(2 * np.abs(self._times[found] - wanted) < step, found, -1)

    @cached_property
    def _keys(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct times, and an ascending whole number for each site and time."""
        distinct, places = np.unique(self._times, return_inverse=True)
        return distinct, self.sites * len(distinct) + places


def _at(values: np.ndarray, entries: np.ndarray) -> np.ndarray:
    return np.where(entries >= 0, values[entries], np.nan)
