"""Calendar terms: the regressors that describe a trend, seasons and other cycles.

Two unrelated series seem to lead each other if they follow one cycle out of phase, or
rise together. The lead test therefore conditions on these terms. A cycle gets Fourier
terms, as in harmonic regression, or an indicator for each phase. The numbers of terms
are our own choice; ``lead_pairs.py`` and ``lead_confounding.py`` measure the result.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, Self

import numpy as np

from skdtd._lead.basis import (
    Basis,
    LeastSquares,
    harmonics,
    indicators,
    n_terms_in,
    polynomials,
    products,
)
from skdtd._timeseries.clock import DAY, HOUR, in_words
from skdtd._timeseries.timeline import Timeline

_WEEK = 7 * DAY
# In a shorter record a season cannot be told from a trend. Its terms then enter the
# regressions alone, because taking them out of a price would hide that it wanders.
_SHORTEST_ANNUAL_RECORD = 600 * DAY
ROWS_PER_TERM = 8  # a cycle that is taken out of a series gets no more terms than this
_ROWS_PER_SPARE_TERM = 3  # the regressions allow for the terms that they use up
_MOST_PHASES = 400  # a longer period gets Fourier terms in place of indicators
_MOST_HARMONICS = 12
_TREND_DEGREE = 3

#: A number of rows, a duration, or "auto" for the cycles that the times allow.
type Period = float | np.timedelta64 | Literal["auto"]


class Cycle(NamedTuple):
    """The terms of one period."""

    name: str
    #: Those that are taken out of each series, and also enter the regressions.
    adjustment: Sequence[Basis] = ()
    #: Those that enter the regressions alone. They follow a sharp peak or a sudden
    #: start. Fitted to a persistent series, so many terms would mostly follow noise.
    detail: Sequence[Basis] = ()
    #: Those that a short record lacks, beside a long one. They join the `detail` of
    #: each regression that has rows to spare.
    pending: Sequence[Basis] = ()


@dataclass(frozen=True)
class Calendar:
    """An intercept, a trend and some cycles."""

    intercept: Basis
    #: It is not taken out of a series, as that would hide that a price wanders.
    trend: Basis
    cycles: list[Cycle]

    @property
    def adjustment(self) -> list[Basis]:
        """The terms that are taken out of each series before its innovations are."""
        return [self.intercept, *(b for cycle in self.cycles for b in cycle.adjustment)]

    @property
    def bases(self) -> list[Basis]:
        """The terms of a regression, with the smallest sets of them first."""
        cyclic = [
            b for cycle in self.cycles for b in (*cycle.adjustment, *cycle.detail)
        ]
        return [self.intercept, self.trend, *sorted(cyclic, key=lambda b: b.width)]

    @property
    def width(self) -> int:
        """The number of terms in `bases`."""
        return n_terms_in(self.bases)

    def completed(self, room: float) -> Self:
        """Add as many `pending` terms as fit in `room`, the smallest sets first."""
        cycles = list(self.cycles)
        waiting = [(k, basis) for k, c in enumerate(cycles) for basis in c.pending]
        for k, basis in sorted(waiting, key=lambda each: each[1].width):
            if (room := room - basis.width) < 0:
                break
            pending = [other for other in cycles[k].pending if other is not basis]
            detail = [*cycles[k].detail, basis]
            cycles[k] = cycles[k]._replace(detail=detail, pending=pending)
        return replace(self, cycles=cycles)


def spare_share(n_rows: int, n_terms: int) -> float:
    """Return how many further terms a regression can take, for each of its rows."""
    return min(1 / _ROWS_PER_SPARE_TERM, (1 - n_terms / max(n_rows, 1)) / 2)


def calendar_terms(
    timeline: Timeline, periods: Sequence[Period], n_filled: int
) -> Calendar:
    """Return a trend and the terms of some periods, if `n_filled` rows hold a value."""
    room = n_filled // ROWS_PER_TERM
    cycles: list[Cycle] = []
    for period in periods:
        if isinstance(period, str):
            cycles += _usual_cycles(timeline, room)
        else:
            cycles.append(_given_cycle(timeline, period, room))
    times = _scaled_times(timeline)
    trend = polynomials(times, 1, min(_TREND_DEGREE, room // 4))
    distinct = {cycle.name: cycle for cycle in cycles}
    return Calendar(polynomials(times, 0, 0), trend, list(distinct.values()))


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


def remove_cycles(
    scores: np.ndarray, bases: Sequence[Basis], rows: np.ndarray
) -> np.ndarray:
    """Take the calendar out of the mean and the spread of a series at some rows."""
    regression = LeastSquares(bases, rows)
    anomalies = scores - regression.fitted(scores)
    size = np.abs(anomalies)
    if size.mean() < 1e-6:  # the calendar explains the whole series
        return np.zeros(len(scores))
    # A spread is harder to estimate than a mean, so it is shrunk toward a constant.
    spread = size.mean() + regression.fitted(size - size.mean(), ROWS_PER_TERM)
    return anomalies / np.maximum(spread, size.mean() / 4)


def _scaled_times(timeline: Timeline) -> np.ndarray:
    """Return the time of each row, from -1 to 1 over its own site's record."""
    times = _row_numbers(timeline) if timeline.times is None else _seconds(timeline)
    sites = np.zeros(len(times), int) if timeline.groups is None else timeline.groups
    first, last = np.full(sites.max() + 1, np.inf), np.full(sites.max() + 1, -np.inf)
    np.minimum.at(first, sites, times)
    np.maximum.at(last, sites, times)
    span = np.where(last > first, last - first, 1)
    return 2 * (times - first[sites]) / span[sites] - 1


def _usual_cycles(timeline: Timeline, room: int) -> list[Cycle]:
    """Return the annual, weekly and daily cycles that the times can show."""
    if timeline.clock is None or timeline.days_per_year is None:
        return []
    clocks, step = _clocks(timeline), timeline.clock.step
    year = timeline.days_per_year * DAY
    cycles = []
    if step < year / 1.5:
        cycles.append(_annual(clocks[0], step, year, room))
    if step < _WEEK / 2:
        cycles.append(_weekly(clocks, step, room))
    if step < DAY:
        cycles += [_weekend(timeline, clocks[-1]), _daily(clocks, step, year, room)]
    return [c for c in cycles if c.adjustment or c.detail or c.pending]


def _annual(seconds: np.ndarray, step: float, year: float, room: int) -> Cycle:
    position, span = (seconds - seconds[0]) / step, np.ptp(seconds)
    if span <= year / 2 or room < 6:
        return Cycle("annual", pending=[*_lacking([position], year / step, 0)])
    smooth = harmonics(seconds / year, 3)
    sharp = _phases(position, year / step, room // 2, first=4)
    pending = [*_lacking([position], year / step, room // 2)]
    if span < _SHORTEST_ANNUAL_RECORD:
        return Cycle("annual", [], [smooth, sharp], pending)
    return Cycle("annual", [smooth], [sharp], pending)


def _weekly(clocks: list[np.ndarray], step: float, room: int) -> Cycle:
    seconds, span = clocks[0], np.ptp(clocks[0])
    if not _recurs(seconds / step, _WEEK / step):
        return Cycle("weekly")
    # Daily rows go to the nearest day, since summer time moves their midnights.
    local = clocks[-1] if step < DAY else seconds - seconds[0] + DAY / 2
    terms = [indicators(local % _WEEK / DAY)]
    if step < DAY:  # working days and weekends differ in the shape of the day, too
        terms.append(indicators(local % _WEEK / max(step, HOUR)))
    if span < 4 * _WEEK or room < 14:
        return Cycle("weekly", pending=terms)
    if room < 2 * 168:
        return Cycle("weekly", terms[:1], pending=terms[1:])
    return Cycle("weekly", terms[-1:])


def _weekend(timeline: Timeline, local: np.ndarray) -> Cycle:
    """Give weekends their own daily cycle, which takes fewer terms than a week does."""
    assert timeline.times is not None
    if not _WEEK - DAY <= np.ptp(local) < 4 * _WEEK:
        return Cycle("weekend")
    whole_days = (local // DAY).astype(int).astype("timedelta64[D]")
    days = timeline.times[0].astype("datetime64[D]") + whole_days
    hours = np.where(np.is_busday(days), 0, 1 + local % DAY / HOUR)
    return Cycle("weekend", pending=[indicators(hours)] if hours.any() else [])


def _daily(clocks: list[np.ndarray], step: float, year: float, room: int) -> Cycle:
    seconds, span = clocks[0], np.ptp(clocks[0])
    positions = [(each - each[0]) / step for each in clocks]
    if span < 3 * DAY or room < 8:
        return Cycle("daily", pending=[*_lacking(positions, DAY / step, 0)])
    smooth = [harmonics(seconds / DAY, 4)]
    # The length of the day, and so the shape of its cycle, changes with the season.
    if span > year / 4 and room >= 100:
        smooth.append(products(smooth[0], harmonics(seconds / year, 2)))
    share = room // (2 * len(clocks))
    sharp = [_phases(each, DAY / step, share) for each in positions]
    return Cycle("daily", smooth, sharp, [*_lacking(positions, DAY / step, share)])


def _given_cycle(
    timeline: Timeline, period: float | np.timedelta64, room: int
) -> Cycle:
    """Return the terms of a period that the user gave."""
    name, n_phases, positions = _positions(timeline, period)
    share = room // len(positions)
    terms = [_phases(each, n_phases, share) for each in positions]
    pending = [*_lacking(positions, n_phases, share)]
    if count := _n_harmonics(n_phases, np.inf if pending else share):
        name += f" (as {count} harmonics)"
    return Cycle(name, terms, [], pending)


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


def _phases(
    position: np.ndarray, n_phases: float, room: float, first: int = 1
) -> Basis:
    """Return an indicator for each step of a period, if they fit, or else harmonics."""
    if count := _n_harmonics(n_phases, room):
        return harmonics(position / n_phases, count, first)
    return indicators((position + 0.5) % max(round(n_phases), 1))


def _n_harmonics(n_phases: float, room: float) -> int:
    """Return the number of harmonics that a period gets, or 0 if it gets indicators."""
    if abs(n_phases - round(n_phases)) < 1e-6 and n_phases <= min(room, _MOST_PHASES):
        return 0
    return int(max(min(n_phases / 2, room / 4, _MOST_HARMONICS), 1))


def _lacking(
    positions: list[np.ndarray], n_phases: float, room: int
) -> Iterator[Basis]:
    """Yield the terms that a long record would get, unless `room` gave them already."""
    whole = room > 0 and _n_harmonics(n_phases, room) == _n_harmonics(n_phases, np.inf)
    if not whole and _recurs(positions[0], n_phases):
        yield from (_phases(each, n_phases, np.inf) for each in positions)


def _recurs(position: np.ndarray, n_phases: float) -> bool:
    """Return whether the record holds a period twice, to the nearest step."""
    return bool(np.ptp(position) + 1.5 >= 2 * n_phases)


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
