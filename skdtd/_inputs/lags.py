"""Lags and other spans: a number of rows, a duration, or a sequence to search."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from itertools import islice
from numbers import Integral
from typing import Any, Self

import numpy as np

from skdtd._timeseries.clock import DAY, Clock, in_words
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import stored, warn
from skdtd.exceptions import AbsentRowsWarning

type OneLag = int | str | timedelta | np.timedelta64
type Lags = OneLag | Sequence[OneLag] | np.ndarray

#: The most lags in a search. The position of the best one is stored in 16 bits.
MOST_LAGS = 2**15 - 1
# A search takes time in proportion to lags times rows, so long tables have fewer.
_LONG_TABLE, _MOST_LAGS_IF_LONG = 100_000, 10_000

# Our own rules, set by no benchmark. A lag in rows is "stretched" when this share of
# its pairs lies further apart than the lag, ...
_MANY_STRETCHED = 0.25
# ... and rows at a slower rate are worth a warning when they cover this share of time.
_MUCH_TIME = 0.05


def read_lag(value: Any, name: str = "lag", minimum: int = 0) -> Lag:
    """Read the argument `name`: at least `minimum` (0 or 1) rows, or a duration.

    A duration of zero is returned as 0.
    """
    if _is_count(value):
        if value >= minimum:
            return int(value)  # a narrow NumPy integer would overflow on row counts
    elif (duration := as_duration(value)) is not None and (duration or not minimum):
        return duration or 0
    raise ValueError(
        f"{name} must be an integer >= {minimum}, which counts rows, or a fixed length "
        f"of time such as '90min', '6h', '1D' or a timedelta; got {value!r}. Months "
        "vary in length: count them in rows, or in days."
    )


def _is_count(value: Any) -> bool:
    # NumPy counts its timedelta among the integers.
    return isinstance(value, Integral) and not isinstance(value, bool | np.timedelta64)


@stored
@dataclass(frozen=True)
class Span:
    """A number of rows or a duration, as a whole number of a table's steps."""

    #: 1 for rows, or else the table's usual time step.
    step: Any
    count: int

    @classmethod
    def of(
        cls,
        value: Any,
        timeline: Timeline,
        name: str,
        *,
        minimum: int = 1,
        round_down: bool = False,
    ) -> Self:
        """Read the argument `name`, and count its steps.

        A duration must be a whole number of steps, unless `round_down` is set, as it is
        for a limit such as ``max_lag``.
        """
        lag = read_lag(value, name, minimum)
        if not isinstance(lag, np.timedelta64):
            return cls(1, lag)
        clock = timeline.clock_for(lag, f"{name}={value!r}")
        if not round_down:
            return cls(timeline.unit(lag), clock.count_steps(_length(lag), name))
        # Months differ in length, so "90D" is to hold three of them.
        count = int(_length(lag) / clock.step + 0.1)
        if count < minimum:
            raise ValueError(
                f"{name}={value!r} is shorter than the usual time step, "
                f"{in_words(clock.step)}."
            )
        return cls(timeline.unit(lag), count)

    def lag(self, steps: int) -> Lag:
        """Return a number of steps as a lag that a timeline takes."""
        return int(steps) * self.step if steps else 0

    def label(self, steps: int) -> int | str:
        """Return a number of steps as it is reported: in rows, or as text like "6h"."""
        if not isinstance(self.step, np.timedelta64):
            return int(steps)
        return in_words(steps * _length(self.step)) if steps else "0s"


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
    labels = dict(map(_labelled, given))
    if len({type(each) for each in labels if each}) > 1:
        raise ValueError(
            f"lag must hold numbers of rows or durations, not both; got {lag!r}."
        )
    return {each: labels[each] for each in sorted(labels, key=_length)}


def _length(lag: Lag) -> float:
    """Return a lag in rows, or else in seconds."""
    return lag / np.timedelta64(1, "s") if isinstance(lag, np.timedelta64) else lag


def _labelled(given: Any) -> tuple[Lag, OneLag]:
    """Return a lag, and the form in which it is reported."""
    lag = read_lag(given)
    if isinstance(given, str):
        return lag, str(given)
    return lag, lag if _is_count(given) else given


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
    elif timeline.empty_weekday and clock.step == DAY:
        warn(
            "On some day of the week the rows hold no values, and a lag in rows counts "
            "those rows too, which lengthens or hides a lead. If the series stand "
            "still on that day, as prices do, drop its rows, as in "
            '`X = X.dropna(how="all")`. If they were only not observed, pass '
            f'{name}="{lags[-1]}D" to follow the clock.',
            AbsentRowsWarning,
        )
    else:
        _warn_of_stretched_lags(clock, lags if name == "lag" else lags[-1:], name)


def _warn_of_slower_rows(clock: Clock, steps: int) -> None:
    """Warn if part of the record is at a rate at which no rows lie `steps` apart."""
    slower, their_step = clock.slower_entries()
    their_time = slower.sum() * their_step
    if their_time <= _MUCH_TIME * (their_time + (~slower).sum() * clock.step):
        return
    rows = clock.rows[slower]
    paired = (clock.earlier(steps, rows) >= 0) | (clock.earlier(-steps, rows) >= 0)
    if paired.mean() < 0.5:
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


_SECOND = 10**9  # nanoseconds
# No bare "m": it means minutes to some libraries and months to others.
_UNITS = {
    7 * 86400 * _SECOND: "w week weeks",
    86400 * _SECOND: "d day days",
    3600 * _SECOND: "h hr hrs hour hours",
    60 * _SECOND: "min mins minute minutes",
    _SECOND: "s sec second seconds",
    10**6: "ms millisecond milliseconds",
    10**3: "us µs microsecond microseconds",
    1: "ns nanosecond nanoseconds",
}
_LENGTH_OF = {word: size for size, words in _UNITS.items() for word in words.split()}
_TERM = re.compile(r"(\d{1,12}(?:\.\d{1,30})?)? *([A-Za-zµ]+) *")
_LONGEST = 10**7 * 86400 * _SECOND  # well within the range of timedelta64[us]


def as_duration(value: Any) -> np.timedelta64 | None:
    """Return a length of time, or None if `value` is not one.

    It is in microseconds, unless it needs nanoseconds. Months and years have no fixed
    length, and a length is never negative.
    """
    if hasattr(value, "freqstr"):  # a pandas offset, of which only some are fixed
        offset, value = value, value.freqstr
        with suppress(ValueError, AttributeError):
            value = np.timedelta64(offset.nanos, "ns")
    if isinstance(value, str):
        value = _parse(value.strip())
    if isinstance(value, timedelta):
        # NumPy would drop the nanoseconds of a pandas Timedelta.
        value = getattr(value, "asm8", None) or np.timedelta64(value)
    if not isinstance(value, np.timedelta64) or np.isnat(value):
        return None
    if np.datetime_data(value.dtype)[0] in ("Y", "M", "generic"):
        return None
    length = value.astype("timedelta64[us]")
    if length != value:
        length = value.astype("timedelta64[ns]")
    return length if length.astype(np.int64) > 0 or not value else None


def _parse(text: str) -> np.timedelta64 | None:
    """Add up terms such as those of "1h 30min"."""
    terms = list(_TERM.finditer(text))
    if not terms or "".join(term[0] for term in terms) != text:
        return None
    total = Fraction(0)
    for number, word in (term.groups() for term in terms):
        # To pandas, "MS" is the start of a month.
        if word.lower() == "ms" and (word != "ms" or not number):
            return None
        if word.lower() not in _LENGTH_OF or (number is None and len(terms) > 1):
            return None
        total += Fraction(number or 1) * _LENGTH_OF[word.lower()]
    if total >= _LONGEST or 0 < total < 1:
        return None
    if total < _SECOND:
        return np.timedelta64(round(total), "ns")
    return np.timedelta64(round(total / 1000), "us")
