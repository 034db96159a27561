"""Calendar terms: the regressors that describe a trend, seasons and other cycles.

Two unrelated series seem to lead each other if they follow one cycle out of phase, or
rise together. The lead test therefore conditions on these terms. A cycle gets Fourier
terms, as in harmonic regression, or an indicator for each phase. The numbers of terms
are our own choice; ``examples/benchmarks/lead_pairs.py`` measures the result.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg, sparse

from skdtd._timeseries.clock import DAY, HOUR, in_words
from skdtd._timeseries.timeline import Timeline

_WEEK = 7 * DAY
# In a shorter record a season cannot be told from a trend. Its terms then enter the
# regressions alone, because taking them out of a price would hide that it wanders.
_SHORTEST_ANNUAL_RECORD = 600 * DAY
ROWS_PER_TERM = 8  # a cycle gets no more terms than the rows can estimate
_MOST_PHASES = 400  # a longer period gets Fourier terms in place of indicators
_MOST_HARMONICS = 12
_TREND_DEGREE = 3

#: A number of rows, a duration, or "auto" for the cycles that the times allow.
Period: TypeAlias = float | np.timedelta64 | Literal["auto"]
_Terms: TypeAlias = np.ndarray | sparse.csr_array


class Calendar(NamedTuple):
    """The terms, with a row for each row of the table, and the cycles in words."""

    #: The first term is the intercept.
    terms: sparse.csr_array
    cycles: list[str]
    #: The terms that are also taken out of each series before its innovations are.
    adjustment: sparse.csr_array


class _Cycle(NamedTuple):
    """The terms of one period."""

    name: str
    #: Those that are taken out of each series, and also enter the regressions.
    adjustment: list[_Terms]
    #: Those that enter the regressions alone. They follow a sharp peak or a sudden
    #: start. Fitted to a persistent series, so many terms would mostly follow noise.
    detail: list[_Terms]


def calendar_terms(
    timeline: Timeline, periods: Sequence[Period], n_filled: int
) -> Calendar:
    """Return a trend and the terms of some periods, if `n_filled` rows hold a value."""
    room = n_filled // ROWS_PER_TERM
    cycles: dict[str, _Cycle] = {}
    for period in periods:
        if isinstance(period, str):
            cycles |= {cycle.name: cycle for cycle in _usual_cycles(timeline, room)}
        else:
            cycle = _given_cycle(timeline, period, room)
            cycles[cycle.name] = cycle
    adjustment: list[_Terms] = [np.ones((timeline.n_rows, 1))]
    # The trend is not taken out of a series, as that would hide that a price wanders.
    detail: list[_Terms] = [_trend(timeline, min(_TREND_DEGREE, room // 4))]
    for cycle in cycles.values():
        adjustment += cycle.adjustment
        detail += cycle.detail
    taken_out = _stacked(adjustment)
    return Calendar(_stacked([taken_out, *detail]), list(cycles), taken_out)


def check_periods(timeline: Timeline, periods: Sequence[Period]) -> None:
    """Raise if a period that the user gave is under two rows, or beyond the record."""
    for period in periods:
        if isinstance(period, str):
            continue
        name, n_phases, positions = _positions(timeline, period)
        span = max(map(np.ptp, positions)) + 1
        if not 2 <= n_phases <= span:
            raise ValueError(
                "A seasonal period must span at least 2 rows, and no more than the "
                f"record of {span:,.0f}; {name} spans {n_phases:,.4g}."
            )


class LeastSquares:
    """Regressions of several series on the same terms."""

    def __init__(self, terms: sparse.csr_array) -> None:
        self._terms, self._gram = terms, (terms.T @ terms).toarray()

    def fitted(self, values: np.ndarray, ridge: float = 1e-6) -> np.ndarray:
        """Return the values that the terms predict. The ridge lets terms repeat."""
        factor = linalg.cho_factor(self._gram + ridge * np.eye(len(self._gram)))
        return self._terms @ linalg.cho_solve(factor, self._terms.T @ values)


def remove_cycles(scores: np.ndarray, terms: sparse.csr_array) -> np.ndarray:
    """Take the calendar out of the mean and the spread of one series without gaps."""
    regression = LeastSquares(terms)
    anomalies = scores - regression.fitted(scores)
    size = np.abs(anomalies)
    if size.mean() < 1e-6:  # the calendar explains the whole series
        return np.zeros(len(scores))
    # A spread is harder to estimate than a mean, so it is shrunk toward a constant.
    spread = size.mean() + regression.fitted(size - size.mean(), ROWS_PER_TERM)
    return anomalies / np.maximum(spread, size.mean() / 4)


def _trend(timeline: Timeline, degree: int) -> np.ndarray:
    """Return Legendre polynomials of the time within each site's own record."""
    times = _row_numbers(timeline) if timeline.times is None else _seconds(timeline)
    sites = np.zeros(len(times), int) if timeline.groups is None else timeline.groups
    first, last = np.full(sites.max() + 1, np.inf), np.full(sites.max() + 1, -np.inf)
    np.minimum.at(first, sites, times)
    np.maximum.at(last, sites, times)
    span = np.where(last > first, last - first, 1)
    scaled = 2 * (times - first[sites]) / span[sites] - 1
    return legendre.legvander(scaled, degree)[:, 1:]


def _usual_cycles(timeline: Timeline, room: int) -> Iterator[_Cycle]:
    """Yield the annual, weekly and daily cycles that show, and fit in `room` terms."""
    if timeline.clock is None or timeline.days_per_year is None:
        return
    clocks = _clocks(timeline)
    seconds, step = clocks[0], timeline.clock.step
    year, span = timeline.days_per_year * DAY, np.ptp(seconds)
    if step < year / 1.5 and span > year / 2 and room >= 6:
        smooth = _harmonics(seconds / year, 3)
        sharp = _phases((seconds - seconds[0]) / step, year / step, room // 2, first=4)
        if span < _SHORTEST_ANNUAL_RECORD:
            yield _Cycle("annual", [], [smooth, sharp])
        else:
            yield _Cycle("annual", [smooth], [sharp])
    if step < _WEEK / 2 and span >= 4 * _WEEK and room >= 14:
        # Working days and weekends differ in the shape of the day, too.
        slot = max(step, HOUR) if step < DAY and room >= 2 * 168 else DAY
        # Daily rows go to the nearest day, since summer time moves their midnights.
        local = clocks[-1] if step < DAY else seconds - seconds[0] + DAY / 2
        yield _Cycle("weekly", [_indicators(local % _WEEK / slot)], [])
    if step < DAY and span >= 3 * DAY and room >= 8:
        daily = _harmonics(seconds / DAY, 4)
        # The length of the day, and so the shape of its cycle, changes with the season.
        if span > year / 4 and room >= 100:
            both = daily[:, :, None] * _harmonics(seconds / year, 2)[:, None, :]
            daily = np.hstack([daily, both.reshape(len(daily), -1)])
        share = room // (2 * len(clocks))
        detail = [
            _phases((each - each[0]) / step, DAY / step, share) for each in clocks
        ]
        yield _Cycle("daily", [daily], detail)


def _given_cycle(
    timeline: Timeline, period: float | np.timedelta64, room: int
) -> _Cycle:
    """Return the terms of a period that the user gave."""
    name, n_phases, positions = _positions(timeline, period)
    terms = [_phases(each, n_phases, room // len(positions)) for each in positions]
    if isinstance(terms[0], np.ndarray):
        name += f" (as {terms[0].shape[1] // 2} harmonics)"
    return _Cycle(name, terms, [])


def _positions(
    timeline: Timeline, period: float | np.timedelta64
) -> tuple[str, float, list[np.ndarray]]:
    """Return a period's name and its length in steps, and each row's place in steps.

    The places can be counted in two ways, of which the period may follow either: by UTC
    or by the local clock, and by the rows that are present or by those that were due.
    """
    clock = timeline.clock
    if isinstance(period, np.timedelta64):
        length = float(period / np.timedelta64(1, "s"))
        name = in_words(length, exact=True)
        if clock is None:
            raise ValueError(
                f"The seasonal period {name} needs the time of each row, and the input "
                "has none. Give the period as a number of rows."
            )
        places = [(each - each[0]) / clock.step for each in _clocks(timeline)]
        return name, length / clock.step, places
    places = [_row_numbers(timeline)]
    if clock is not None:
        seconds = _seconds(timeline)
        due = np.rint((seconds - seconds[0]) / clock.step)
        places += [] if np.array_equal(due, places[0]) else [due]
    return f"{period:g} rows", period, places


def _phases(position: np.ndarray, n_phases: float, room: int, first: int = 1) -> _Terms:
    """Return an indicator for each step of a period, if they fit, or else harmonics."""
    if abs(n_phases - round(n_phases)) < 1e-6 and n_phases <= min(room, _MOST_PHASES):
        return _indicators((position + 0.5) % max(round(n_phases), 1))
    count = int(max(min(n_phases / 2, room / 4, _MOST_HARMONICS), 1))
    return _harmonics(position / n_phases, count, first)


def _harmonics(turns: np.ndarray, last: int, first: int = 1) -> np.ndarray:
    """Return the sine and cosine of some consecutive multiples of a frequency."""
    angles = 2 * np.pi * np.outer(turns % 1, np.arange(first, last + 1))
    return np.hstack([np.sin(angles), np.cos(angles)])


def _indicators(phases: np.ndarray) -> sparse.csr_array:
    """Return an indicator for each whole phase that occurs, but for the first."""
    codes = np.unique(phases.astype(int), return_inverse=True)[1]
    entries = np.ones(len(codes)), codes, np.arange(len(codes) + 1)
    return sparse.csr_array(entries)[:, 1:]


def _stacked(parts: Sequence[_Terms]) -> sparse.csr_array:
    blocks = [sparse.csr_array(part) for part in parts if part.shape[1]]
    return sparse.csr_array(sparse.hstack(blocks, format="csr"))


def _clocks(timeline: Timeline) -> list[np.ndarray]:
    """Return the times in UTC and then, where summer time matters, on the local clock.

    The sun and the tides keep the first, and people keep the second.
    """
    assert timeline.clock is not None
    seconds = _seconds(timeline)
    if timeline.utc_offset is None or timeline.clock.step >= DAY:
        return [seconds]
    return [seconds, seconds + timeline.utc_offset]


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
