"""The usual step of a record, and which of its rows lie a given time apart.

Times are seconds here. No grid is ever laid out, so memory follows the rows.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
MONTH = 365.2425 / 12 * DAY
#: The steps that loggers and statisticians choose.
_ROUND_STEPS = np.concatenate(
    [
        np.outer(10.0 ** np.arange(-9, 0), [1, 2, 5]).ravel(),
        np.outer([1, MINUTE], [1, 2, 3, 5, 6, 10, 15, 20, 30]).ravel(),
        HOUR * np.array([1, 2, 3, 4, 6, 8, 12]),
        DAY * np.array([1, 2, 3, 5, 7, 10, 14]),
        MONTH * np.array([0.5, 1, 2, 3, 6, 12]),
    ]
)
# The rules of this module are our own. tests/inputs/test_durations.py holds them to
# calendars, drifting minutes and absent rows, and no benchmark sets their constants.
_GAPS_SAMPLED = 5000
_LONG_STRETCH = 100  # rows; rows that are absent at random leave shorter stretches
# A lag in rows has no one length in time when this share of its pairs is stretched.
_MANY_SKIPS = 0.05
# Weekends follow a fifth of the working days, and holidays under a tenth more.
_MOST_CLOSED = 0.3
# A daily break follows this share of the days. Daylight saving may split it in two, and
# rows that are absent at random leave the same gap at the same hour on at most 4 in 27.
_DAILY_BREAK = 0.25
_NAMED_UNITS = {
    "year": 12 * MONTH,
    "month": MONTH,
    "week": 7 * DAY,
    "day": DAY,
    "hour": HOUR,
    "minute": MINUTE,
    "second": 1.0,
    "millisecond": 1e-3,
    "microsecond": 1e-6,
    "nanosecond": 1e-9,
}


@dataclass(frozen=True)
class Clock:
    """The times of some series, laid end to end. Each series strictly ascends."""

    #: The table's row, the series and the time of each entry.
    rows: np.ndarray
    series: np.ndarray
    seconds: np.ndarray
    step: float

    @classmethod
    def of(
        cls, rows: np.ndarray, series: np.ndarray, seconds: np.ndarray
    ) -> Self | None:
        """Find the usual step and snap to it. None if no series has two times."""
        gaps = np.diff(seconds)[series[1:] == series[:-1]]
        if not len(gaps):
            return None
        step = usual_step(gaps)
        return cls(rows, series, _snapped(seconds, series, step), step)

    def count_steps(self, duration: float, name: str = "lag") -> int:
        """Return the number of steps in the argument `name`, or raise if not whole."""
        steps = duration / self.step
        # Months, and half months, differ in length by up to three days.
        slack = 0.2 if self.step == MONTH / 2 else 0.1 if self.step > 28 * DAY else 0.01
        if abs(steps - round(steps)) > slack or not round(steps):
            near = [k for k in (int(steps), int(steps) + 1) if k]
            offer = " or ".join(f'"{in_words(k * self.step)}"' for k in near)
            raise ValueError(
                f"A {name} of {in_words(duration, exact=True)} is not a multiple of "
                f"the usual time step, {in_words(self.step)}. Use {name}={offer}."
            )
        return round(steps)

    def earlier(self, steps: int, rows: np.ndarray) -> np.ndarray:
        """Return the row nearest to `steps` before each, within half a step, or -1."""
        line, borders, entry_of = self._search_line
        lag = steps * self.step
        if abs(lag) > self._extent:
            return np.full(len(rows), -1)
        entries = entry_of[rows]
        found = np.searchsorted(borders, line[entries] - lag)
        close = np.abs(line[entries] - line[found] - lag) < self.step / 2
        # If several rows have the same earlier row, only the nearest keeps it.
        mutual = np.searchsorted(borders, line[found] + lag) == entries
        return np.where(close & mutual, self.rows[found], -1)

    @cached_property
    def is_even(self) -> bool:
        """Whether each entry of a series lies one step after the one before."""
        gaps = np.diff(self.seconds)[self.series[1:] == self.series[:-1]]
        return bool(np.abs(gaps - self.step).sum() < self.step / 4)

    @cached_property
    def _extent(self) -> float:
        """A length of time that no two entries lie apart."""
        return float(np.ptp(self.seconds)) + self.step

    @cached_property
    def _search_line(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All times on one ascending line, their midpoints, and each row's entry."""
        # The series are set so far apart that no search from one reaches the next.
        line = self.seconds + self.series * 3 * self._extent
        return line, (line[1:] + line[:-1]) / 2, self.rows.argsort()

    def slower_entries(self) -> tuple[np.ndarray, float]:
        """Flag the entries that were recorded at a slower rate, and return their step.

        They are whole series, or long stretches, in which every step skips a row.
        """
        gaps, within = np.diff(self.seconds), self.series[1:] == self.series[:-1]
        skips = within & (gaps > 1.5 * self.step)
        stretch = np.r_[0, (~skips).cumsum()]
        length = np.bincount(stretch)[stretch]
        whole = length == np.bincount(self.series)[self.series]
        slower = (length >= _LONG_STRETCH) | (whole & (length >= 10))
        their_gaps = gaps[skips & slower[1:]]
        return slower, usual_step(their_gaps) if len(their_gaps) else self.step

    def share_skipping(self, n_rows: int) -> float:
        """Return the share of the stretches of `n_rows` steps that skip a row.

        The times at which a market is closed do not count.
        """
        within = self.series[1:] == self.series[:-1]
        gaps = np.diff(self.seconds)
        skips = within & (gaps > 1.5 * self.step)
        if self.step == DAY and self._keeps_working_days(skips[within].mean()):
            return 0.0
        if self.step <= HOUR:
            skips &= gaps < 12 * HOUR  # a market is closed at night
            if 0 < skips[within].mean() < _MANY_SKIPS:
                skips[skips] = ~self._recur_daily(np.flatnonzero(skips))
        return self._share_spanning(skips, n_rows)

    def row_unit(self, n_rows: int = 1) -> tuple[float, str]:
        """Return the time from one row to the next, as a number and a unit's name.

        It is one "row" unless that time holds for nearly all rows `n_rows` apart.
        """
        uneven = np.abs(np.diff(self.seconds) / self.step - 1) > 0.5
        of_steps = self._share_spanning(uneven, 1)
        if max(of_steps, self._share_spanning(uneven, n_rows)) < _MANY_SKIPS:
            return self.step_unit()
        if self.step == DAY and self._keeps_working_days(of_steps):
            return 1.0, "working day"
        return 1.0, "row"

    def step_unit(self) -> tuple[float, str]:
        """Return the usual step, as a number and a unit's name."""
        counts = {name: self.step / length for name, length in _NAMED_UNITS.items()}
        for name, count in counts.items():
            if 0.999 < count < 1000 and _is_whole(count):
                return round(count), name
        name = next((name for name, count in counts.items() if count >= 0.5), "second")
        return counts[name], name

    def _share_spanning(self, flagged: np.ndarray, n_rows: int) -> float:
        """Return the share of the stretches of `n_rows` steps with a flagged step."""
        passed = np.r_[0, flagged.cumsum()]
        whole = self.series[n_rows:] == self.series[:-n_rows]
        stretches = (passed[n_rows:] > passed[:-n_rows])[whole]
        return float(stretches.mean()) if len(stretches) else 0.0

    def _recur_daily(self, entries: np.ndarray) -> np.ndarray:
        """Whether the gap after each entry recurs at the same hour, as lunch does."""
        slots = np.rint(self.seconds[[entries, entries + 1]] % DAY / self.step)
        _, kind, counts = np.unique(
            slots[0] + 1j * slots[1], return_inverse=True, return_counts=True
        )
        new_day = (np.diff(self.seconds // DAY) != 0) | (np.diff(self.series) != 0)
        return counts[kind] >= max(3, _DAILY_BREAK * new_day.sum())

    def _keeps_working_days(self, share_of_skips: float) -> bool:
        """Whether a day of the week never occurs, and few other days are absent."""
        weekdays = np.rint(self.seconds / DAY).astype(int) % 7
        rarest = np.bincount(weekdays, minlength=7).min()
        # A short record may hold more holidays by chance, so add a standard error.
        most = _MOST_CLOSED + 0.5 / len(weekdays) ** 0.5
        return bool(rarest <= 0.01 * len(weekdays) and share_of_skips < most)


def time_gaps(times: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Return the seconds between the successive distinct datetimes of each site."""
    order = np.lexsort((times, sites))
    gaps = np.diff(times[order]) / np.timedelta64(1, "s")
    return gaps[(gaps > 0) & (np.diff(sites[order]) == 0)]


def usual_step(gaps: np.ndarray) -> float:
    """Return the time step at which a record was made, given the gaps between its rows.

    A step fits if most gaps are close to whole multiples of it, and the longest step
    that fits is taken. The candidates are the round steps, the median gap and the most
    common gap. Neither of the last two would do alone: the median is too long where
    most rows are absent, and no gap is common where the minutes drift.
    """
    gaps = np.sort(gaps)[:: -(-len(gaps) // _GAPS_SAMPLED)]
    values, counts = np.unique(gaps, return_counts=True)
    median = gaps[len(gaps) // 2]
    steps = np.r_[_ROUND_STEPS, values[counts.argmax()], median]
    # A step must occur: at least 2% of the gaps round to one of it.
    occurs = np.diff(np.searchsorted(gaps, np.outer(steps, [0.5, 1.5])))[:, 0]
    tried = occurs >= 0.02 * len(gaps)
    multiples = gaps / steps[tried, None]
    # The score is 1 for whole steps, -1 half way between, and 0 below half a step.
    fit = np.full(len(steps), -1.0)
    fit[tried] = np.where(multiples >= 0.5, np.cos(2 * np.pi * multiples), 0).mean(
        axis=1
    )
    # A step that is not round must fit clearly better, or else exactly.
    odd = fit[len(_ROUND_STEPS) :]
    odd -= np.where(odd > 0.9995, 1e-4, 0.01)
    if fit.max() < min(0.5, 4 / np.sqrt(len(gaps))):  # chance: the times are irregular
        return float(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / median)).argmin()])
    longest = steps[fit >= min(0.5, fit.max())].max()
    best = np.where(steps > longest / 1.5, fit, -1).argmax()
    # Times are rounded, so at 2,048 Hz no one gap is the step, but their mean is.
    alike = gaps[np.abs(gaps / steps[best] - 1) < 0.01]
    exact = best < len(_ROUND_STEPS) or alike[0] == alike[-1]
    return float(steps[best] if exact else alike.mean())


def in_words(seconds: float, exact: bool = False) -> str:
    """Write a duration as ``lag`` reads it. Unless `exact`, months are whole days."""
    if not exact and seconds > 14 * DAY and _is_whole(2 * seconds / MONTH):
        seconds = round(seconds / DAY) * DAY
    for unit, length in ("D", DAY), ("h", HOUR), ("min", MINUTE), ("s", 1.0):
        if _is_whole(seconds / length) and seconds >= length:
            return f"{round(seconds / length)}{unit}"
    if 0 < seconds < 1e-3:
        count = round(seconds * 1e9)
        return f"{count}ns" if count % 1000 else f"{count // 1000}us"
    return f"{seconds:.{9 if seconds < 1 else 6}f}".rstrip("0").rstrip(".") + "s"


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6


def _snapped(seconds: np.ndarray, series: np.ndarray, step: float) -> np.ndarray:
    """Round each series to its own grid, unless the times keep to none."""
    steps = seconds / step
    # The offset of each series' grid is the circular mean of its times within a step.
    phase = np.exp(2j * np.pi * steps)
    resultant = np.bincount(series, phase.real) + 1j * np.bincount(series, phase.imag)
    slots = np.rint(steps - np.angle(resultant)[series] / (2 * np.pi))
    within = series[1:] == series[:-1]
    before, after = np.diff(steps)[within], np.diff(slots)[within]
    # A clock that drifts across the edge of a slot would gain or lose a whole step.
    sound = (after > 0) & (np.abs(after - before) < 0.9)
    keeps_to_grid = np.abs(resultant).sum() > 0.2 * len(seconds)
    return slots * step if keeps_to_grid and sound.all() else seconds
