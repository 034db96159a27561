"""The usual step of a record, and which of its rows lie a given time apart.

Times are seconds here. No grid is ever laid out, so memory follows the rows.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

MINUTE, HOUR, DAY = 60.0, 3600.0, 86400.0
MONTH = 365.2425 / 12 * DAY
#: The steps that loggers and statisticians choose.
_ROUND_STEPS = np.concatenate(
    [
        np.outer([1e-3, 1e-2, 1e-1], [1, 2, 5]).ravel(),
        np.outer([1, MINUTE], [1, 2, 3, 5, 6, 10, 15, 20, 30]).ravel(),
        HOUR * np.array([1, 2, 3, 4, 6, 8, 12]),
        DAY * np.array([1, 2, 3, 5, 7, 10, 14]),
        MONTH * np.array([1, 2, 3, 6, 12]),
    ]
)
_GAPS_SAMPLED = 5000
#: Rows count as unevenly spaced when this share of the steps skips a row.
MANY_SKIPS = 0.05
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

    def count_steps(self, duration: float) -> int:
        """Return the number of steps in `duration`, or raise if it is not whole."""
        steps = duration / self.step
        slack = 0.1 if self.step > 28 * DAY else 0.01  # months differ in length
        if abs(steps - round(steps)) > slack or not round(steps):
            near = [k for k in (int(steps), int(steps) + 1) if k]
            offer = " or ".join(f'"{in_words(k * self.step)}"' for k in near)
            raise ValueError(
                f"A lag of {in_words(duration, exact=True)} is not a multiple of the "
                f"usual time step, {in_words(self.step)}. Use lag={offer}."
            )
        return round(steps)

    def pairs(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """Return rows, and the nearest to `steps` after each, within half a step."""
        lag = steps * self.step
        # So far apart that no search from one series reaches the next.
        line = self.seconds + self.series * 2 * (np.ptp(self.seconds) + lag)
        late = _nearest(line, line + lag)
        close = np.abs(line[late] - line - lag) < self.step / 2
        # Where rows crowd, only the best claim on a late row stands.
        mutual = _nearest(line, line[late] - lag) == np.arange(len(line))
        return self.rows[close & mutual], self.rows[late[close & mutual]]

    def share_skipping(self, n_rows: int) -> float:
        """Return the share of the stretches of `n_rows` steps that skip a row."""
        within = self.series[1:] == self.series[:-1]
        gaps = np.diff(self.seconds)
        skips = within & (gaps > 1.5 * self.step)
        if self.step == DAY and self._keeps_working_days(skips[within].mean()):
            return 0.0
        if self.step <= HOUR:
            skips &= gaps < 12 * HOUR  # a market's night is no fault in its record
        skipped = np.r_[0, skips.cumsum()]
        whole = self.series[n_rows:] == self.series[:-n_rows]
        stretches = (skipped[n_rows:] > skipped[:-n_rows])[whole]
        return float(stretches.mean()) if len(stretches) else 0.0

    def row_unit(self) -> tuple[float, str]:
        """Return the time from one row to the next, as a number and a unit's name.

        It is one "row" where the rows are not evenly spaced.
        """
        gaps = np.diff(self.seconds)[self.series[1:] == self.series[:-1]]
        uneven = float(np.mean(np.abs(gaps / self.step - 1) > 0.5))
        if uneven < MANY_SKIPS:
            return self.step_unit()
        if self.step == DAY and self._keeps_working_days(uneven):
            return 1.0, "working day"
        return 1.0, "row"

    def step_unit(self) -> tuple[float, str]:
        """Return the usual step, as a number and a unit's name."""
        length, name = natural_unit(self.step)
        count = self.step / length
        return round(count) if length >= MONTH else count, name

    def _keeps_working_days(self, share_of_skips: float) -> bool:
        """Whether a day of the week never occurs, and few other days are absent."""
        weekdays = np.rint(self.seconds / DAY).astype(int) % 7
        rarest = np.bincount(weekdays, minlength=7).min()
        return rarest <= 0.01 * len(weekdays) and share_of_skips < 0.4


def usual_step(gaps: np.ndarray) -> float:
    """Return the longest step of which most gaps between rows are near multiples.

    The median gap is too long where most rows are absent, and the commonest gap means
    nothing where the minutes drift. Both are only candidates, beside the round steps.
    """
    gaps = np.sort(gaps)[:: -(-len(gaps) // _GAPS_SAMPLED)]
    values, counts = np.unique(gaps, return_counts=True)
    median = gaps[len(gaps) // 2]
    steps = np.r_[_ROUND_STEPS, values[counts.argmax()], median]
    multiples = gaps / steps[:, None]
    # 1 for a whole number of steps, -1 half way between, and 0 within one step.
    fit = np.where(multiples >= 0.5, np.cos(2 * np.pi * multiples), 0).mean(axis=1)
    fit[len(_ROUND_STEPS) :] -= 0.01  # an odd step must do clearly better
    fit[(np.rint(multiples) == 1).mean(axis=1) < 0.02] = -1  # a step must occur
    if fit.max() < min(0.5, 4 / np.sqrt(len(gaps))):  # chance: the times are irregular
        return float(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / median)).argmin()])
    longest = steps[fit >= min(0.5, fit.max())].max()
    return float(steps[np.where(steps > longest / 1.5, fit, -1).argmax()])


def in_words(seconds: float, exact: bool = False) -> str:
    """Write a duration as ``lag`` reads it. Unless `exact`, months are whole days."""
    if not exact and seconds > 28 * DAY and _is_whole(seconds / MONTH):
        seconds = round(seconds / DAY) * DAY
    for unit, length in ("D", DAY), ("h", HOUR), ("min", MINUTE), ("s", 1.0):
        if _is_whole(seconds / length) and seconds >= length:
            return f"{round(seconds / length)}{unit}"
    return f"{seconds:.6f}".rstrip("0").rstrip(".") + "s"


def natural_unit(seconds: float) -> tuple[float, str]:
    """Return the length and name of the longest unit in which a duration is whole."""
    for name, length in _NAMED_UNITS.items():
        count = seconds / length
        # Months and years differ in length, by up to three days.
        slack = 3 * DAY / length if length >= MONTH else 1e-6
        if round(count) >= 1 and abs(count - round(count)) <= slack:
            return length, name
    return 1.0, "second"


def _is_whole(number: float) -> bool:
    return abs(number - round(number)) < 1e-6


def _snapped(seconds: np.ndarray, series: np.ndarray, step: float) -> np.ndarray:
    """Round each series to its own grid, unless the times keep to none."""
    steps = seconds / step
    turns = np.exp(2j * np.pi * steps)
    pull = np.bincount(series, turns.real) + 1j * np.bincount(series, turns.imag)
    slots = np.rint(steps - np.angle(pull)[series] / (2 * np.pi))
    within = series[1:] == series[:-1]
    before, after = np.diff(steps)[within], np.diff(slots)[within]
    # A clock that drifts across the edge of a slot would gain or lose a whole step.
    sound = (after > 0) & (np.abs(after - before) < 0.9)
    keeps_to_grid = np.abs(pull).sum() > 0.2 * len(seconds)
    return slots * step if keeps_to_grid and sound.all() else seconds


def _nearest(line: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Return the position in an ascending `line` that is nearest to each target."""
    return np.searchsorted((line[1:] + line[:-1]) / 2, targets)
