"""Calendar terms: the regressors that describe seasons, weekdays and other cycles.

Two unrelated series that follow one cycle out of phase seem to lead each other. The
lead test therefore takes these terms out of both. Smooth cycles get Fourier terms, as
in harmonic regression, and the others an indicator for each phase. The numbers of
terms are our own choice; ``examples/benchmarks/lead_pairs.py`` measures the result.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, sparse

from skdtd._timeseries.clock import DAY, HOUR, in_words
from skdtd._timeseries.timeline import Timeline

_WEEK = 7 * DAY
# In a shorter record a season cannot be told from a trend. Its terms then enter the
# regressions alone, because taking them out of a price would hide that it wanders.
_SHORTEST_ANNUAL_RECORD = 600 * DAY
ROWS_PER_TERM = 8  # a cycle gets no more terms than the rows can estimate
_MOST_PHASES = 400  # a longer period gets Fourier terms in place of indicators

#: A number of rows, a duration, or "auto" for the cycles that the times allow.
Period: TypeAlias = float | np.timedelta64 | Literal["auto"]
_Cycle: TypeAlias = tuple[str, np.ndarray | sparse.csr_array]


class Calendar(NamedTuple):
    """The terms, with a row for each row of the table, and the cycles in words."""

    #: The first term is the intercept.
    terms: sparse.csr_array
    cycles: list[str]
    #: The terms that are also taken out of each series before its innovations are.
    adjustment: sparse.csr_array


def calendar_terms(
    timeline: Timeline, periods: Sequence[Period], n_filled: int
) -> Calendar:
    """Return the terms of some periods, if `n_filled` of the rows hold any value."""
    room = n_filled // ROWS_PER_TERM
    cycles: dict[str, np.ndarray | sparse.csr_array] = {}
    for period in periods:
        if isinstance(period, str):
            cycles |= dict(_usual_cycles(timeline, room))
        else:
            cycles |= dict([_given_cycle(timeline, period, room)])
    parts = [np.ones((timeline.n_rows, 1)), *cycles.values()]
    stacked = sparse.hstack([sparse.csr_array(part) for part in parts], format="csr")
    terms = adjustment = sparse.csr_array(stacked)
    if "annual" in cycles and np.ptp(_seconds(timeline)) < _SHORTEST_ANNUAL_RECORD:
        widths = [part.shape[1] for part in parts]
        kept = np.repeat([name != "annual" for name in ["", *cycles]], widths)
        adjustment = terms[:, np.flatnonzero(kept)]
    return Calendar(terms, list(cycles), adjustment)


def least_squares(
    values: np.ndarray, terms: sparse.csr_array, ridge: float = 1e-6
) -> np.ndarray:
    """Return the values that the terms predict. The ridge lets terms repeat."""
    gram = (terms.T @ terms).toarray() + ridge * np.eye(terms.shape[1])
    return terms @ linalg.cho_solve(linalg.cho_factor(gram), terms.T @ values)


def remove_cycles(scores: np.ndarray, terms: sparse.csr_array) -> np.ndarray:
    """Take the calendar out of the mean and the spread of one series without gaps."""
    anomalies = scores - least_squares(scores, terms)
    size = np.abs(anomalies)
    if size.mean() < 1e-6:  # the calendar explains the whole series
        return np.zeros(len(scores))
    # A spread is harder to estimate than a mean, so it is shrunk toward a constant.
    spread = size.mean() + least_squares(size - size.mean(), terms, ROWS_PER_TERM)
    return anomalies / np.maximum(spread, size.mean() / 4)


def _usual_cycles(timeline: Timeline, room: int) -> Iterator[_Cycle]:
    """Yield the annual, weekly and daily cycles that show, and fit in `room` terms."""
    if timeline.clock is None or timeline.days_per_year is None:
        return
    seconds, step = _seconds(timeline), timeline.clock.step
    year, span = timeline.days_per_year * DAY, np.ptp(seconds)
    if step < year / 1.5 and span > year / 2 and room >= 6:
        yield "annual", _harmonics(seconds / year, 3)
    if step < _WEEK / 2 and span >= 4 * _WEEK and room >= 14:
        # Working days and weekends differ in the shape of the day, too.
        slot = max(step, HOUR) if step < DAY and room >= 2 * 168 else DAY
        # Daily rows go to the nearest day, since summer time moves their midnights.
        clock = seconds if step < DAY else seconds - seconds[0] + DAY / 2
        yield "weekly", _indicators(clock % _WEEK / slot)
    if step < DAY and span >= 3 * DAY and room >= 8:
        daily = _harmonics(seconds / DAY, 4)
        # The length of the day, and so the shape of its cycle, changes with the season.
        if span > year / 4 and room >= 100:
            both = daily[:, :, None] * _harmonics(seconds / year, 2)[:, None, :]
            daily = np.hstack([daily, both.reshape(len(daily), -1)])
        yield "daily", daily


def _given_cycle(
    timeline: Timeline, period: float | np.timedelta64, room: int
) -> _Cycle:
    """Return the name and the terms of a period that the user gave."""
    if isinstance(period, np.timedelta64):
        length = float(period / np.timedelta64(1, "s"))
        name = in_words(length, exact=True)
        if timeline.clock is None:
            raise ValueError(
                f"The seasonal period {name} needs the time of each row, and the input "
                "has none. Give the period as a number of rows."
            )
        seconds, step = _seconds(timeline), timeline.clock.step
        position, n_phases = (seconds - seconds[0]) / step, length / step
    else:
        name, position, n_phases = f"{period:g} rows", _row_numbers(timeline), period
    if not 2 <= n_phases <= np.ptp(position) + 1:
        raise ValueError(
            f"A seasonal period must span at least 2 rows, and no more than the record "
            f"of {np.ptp(position) + 1:,.0f}; {name} spans {n_phases:,.4g}."
        )
    if abs(n_phases - round(n_phases)) < 1e-6 and n_phases <= min(room, _MOST_PHASES):
        return name, _indicators((position + 0.5) % round(n_phases))
    count = int(max(min(n_phases / 2, room / 4, 12), 1))
    return f"{name} (as {count} harmonics)", _harmonics(position / n_phases, count)


def _harmonics(turns: np.ndarray, count: int) -> np.ndarray:
    """Return the sine and cosine of the first `count` multiples of a frequency."""
    angles = 2 * np.pi * np.outer(turns % 1, np.arange(1, count + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def _indicators(phases: np.ndarray) -> sparse.csr_array:
    """Return an indicator for each whole phase that occurs, but for the first."""
    codes = np.unique(phases.astype(int), return_inverse=True)[1]
    entries = np.ones(len(codes)), codes, np.arange(len(codes) + 1)
    return sparse.csr_array(entries)[:, 1:]


def _seconds(timeline: Timeline) -> np.ndarray:
    """Return the time of each row, counted from the midnight before the first."""
    assert timeline.times is not None
    midnight = timeline.times[0].astype("datetime64[D]")
    return (timeline.times - midnight) / np.timedelta64(1, "s")


def _row_numbers(timeline: Timeline) -> np.ndarray:
    """Number the rows of each site from 0."""
    sites = timeline.groups
    if sites is None:
        return np.arange(timeline.n_rows, dtype=float)
    order, sizes = sites.argsort(kind="stable"), np.bincount(sites)
    numbers = np.empty(len(sites))
    numbers[order] = np.arange(len(sites)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return numbers
