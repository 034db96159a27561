"""The ``lag`` argument: rows, a duration, or a sequence of either to search."""

import math
from collections.abc import Sequence
from datetime import timedelta
from itertools import islice
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from skdtd._inputs.durations import as_duration
from skdtd._timeseries.clock import Clock, in_words
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import warn
from skdtd.exceptions import AbsentRowsWarning

OneLag: TypeAlias = int | str | timedelta | np.timedelta64
Lags: TypeAlias = OneLag | Sequence[OneLag] | np.ndarray

#: The most lags in a search. The position of the best one is stored in 16 bits.
MOST_LAGS = 2**15 - 1
# A search takes time in proportion to lags times rows, so long tables have fewer.
_LONG_TABLE, _MOST_LAGS_IF_LONG = 100_000, 10_000

# Our own rules, set by no benchmark. A lag in rows is "stretched" when this share of
# its pairs lies further apart than the lag, ...
_MANY_STRETCHED = 0.25
# ... and rows at a slower rate are worth a warning when they cover this share of time.
_MUCH_TIME = 0.05


def is_search(lag: Any) -> bool:
    """Whether `lag` lists lags to search."""
    return np.iterable(lag) and not isinstance(lag, str | bytes)


def read_lags(lag: Any) -> dict[Lag, OneLag]:
    """Map each distinct lag, shortest first, to the form in which it is reported."""
    given = list(islice(lag, MOST_LAGS + 1)) if is_search(lag) else [lag]
    if len(given) > MOST_LAGS:
        raise ValueError(
            f"lag holds more than {MOST_LAGS:,} lags, which is the limit of a search. "
            "Search a shorter range, or take longer strides, as in range(1, 5000, 50)."
        )
    if not given:
        raise ValueError(f"lag must hold at least one lag to search; got {lag!r}.")
    labels = dict(map(_read_lag, given))
    if len({type(each) for each in labels if each}) > 1:
        raise ValueError(
            f"lag must hold numbers of rows or durations, not both; got {lag!r}."
        )
    return {each: labels[each] for each in sorted(labels, key=_length)}


def _length(lag: Lag) -> float:
    """Return a lag in rows, or else in seconds."""
    return lag / np.timedelta64(1, "s") if isinstance(lag, np.timedelta64) else lag


def _read_lag(given: Any) -> tuple[Lag, OneLag]:
    # NumPy counts its timedelta among the integers.
    is_count = isinstance(given, Integral) and not isinstance(
        given, bool | np.timedelta64
    )
    if is_count and given >= 0:
        # A narrow NumPy integer would overflow in the arithmetic on row counts.
        return int(given), int(given)
    if (duration := as_duration(given)) is None:
        raise ValueError(
            "lag must be an integer >= 0, which counts rows, or a fixed length of time "
            f"such as '90min', '6h', '1D' or a timedelta; got {given!r}. Months vary "
            "in length: count them in rows, or in days."
        )
    return duration or 0, str(given) if isinstance(given, str) else given


def warn_of_absent_rows(
    timeline: Timeline, lags: Sequence[Lag], prewhiten: bool = False, name: str = "lag"
) -> None:
    """Check lags against a table: refuse too long a search, and warn of absent rows.

    `prewhiten` says that each row also needs the row one step before it. `name` is the
    argument that the user gave: "lag", or "max_lag", which takes only the longest.
    """
    if len(lags) > _MOST_LAGS_IF_LONG and timeline.n_rows > _LONG_TABLE:
        raise ValueError(
            f"lag holds {len(lags):,} lags, and the limit for a table of over "
            f"{_LONG_TABLE:,} rows is {_MOST_LAGS_IF_LONG:,}. Search a shorter range, "
            "or take longer strides, as in range(1, 5000, 50)."
        )
    if not lags[-1] or (clock := timeline.clock) is None:
        return
    if isinstance(lags[-1], np.timedelta64):
        steps = [clock.count_steps(_length(lag)) for lag in lags if lag]
        _warn_of_slower_rows(clock, 1 if prewhiten else math.gcd(*steps))
    else:
        _warn_of_stretched_lags(clock, lags if name == "lag" else lags[-1:], name)


def _warn_of_slower_rows(clock: Clock, steps: int) -> None:
    """Warn if part of the record is at a rate at which no rows lie `steps` apart."""
    slower, their_step = clock.slower_entries()
    their_time = slower.sum() * their_step
    if their_time <= _MUCH_TIME * (their_time + (~slower).sum() * clock.step):
        return
    if np.isin(clock.rows[slower], clock.pairs(steps)).mean() < 0.5:
        warn(
            f"The time step changes: {slower.sum():,} of the {len(slower):,} rows are "
            f"about {in_words(their_step)} apart, and the rest {in_words(clock.step)}. "
            f"The test needs rows that are {in_words(steps * clock.step)} apart, so it "
            "left the slower ones out. Bring all rows to one step, as with "
            f'skdtd.preprocessing.thin(X, "{in_words(their_step)}") for each site, or '
            "test the parts one by one.",
            AbsentRowsWarning,
        )


def _warn_of_stretched_lags(clock: Clock, lags: Sequence[Any], name: str) -> None:
    """Warn if lags count rows, and absent ones stretch many of their pairs."""
    longest = lags[-1]
    stretched = clock.share_skipping(longest)
    if stretched < _MANY_STRETCHED:
        return
    words = [repr(in_words(_length(lag) * clock.step)) for lag in lags]
    words = words if len(words) <= 4 else [*words[:2], "...", words[-1]]
    offer = words[0] if len(words) == 1 else f"[{', '.join(words)}]"
    warn(
        f"Rows are absent: in {stretched:.0%} of the pairs, a lag of {longest} "
        f"row(s) spans more than {in_words(longest * clock.step)}, which blurs or "
        f"hides a link. Pass {name}={offer} to follow the clock.".replace("'", '"'),
        AbsentRowsWarning,
    )
