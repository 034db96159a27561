"""The ``lag`` argument: rows, a duration, or a sequence of either to search."""

from collections.abc import Sequence
from datetime import timedelta
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from skdtd._inputs.durations import as_duration
from skdtd._timeseries.clock import in_words
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import warn
from skdtd.exceptions import AbsentRowsWarning

OneLag: TypeAlias = int | str | timedelta | np.timedelta64
Lags: TypeAlias = OneLag | Sequence[OneLag] | np.ndarray

# Rows are "many absent" when this share of the steps skips one, ...
_MANY_SKIPS = 0.05
# ... and so this share of a lag's pairs lies further apart than the lag.
_MANY_STRETCHED = 0.25


def is_search(lag: Any) -> bool:
    """Whether `lag` lists lags to search."""
    return np.iterable(lag) and not isinstance(lag, str | bytes)


def read_lags(lag: Any) -> dict[Lag, OneLag]:
    """Map each distinct lag, shortest first, to the form in which it is reported."""
    given = list(lag) if is_search(lag) else [lag]
    if not given:
        raise ValueError(f"lag must hold at least one lag to search; got {lag!r}.")
    labels = dict(map(_read_lag, given))
    if len({type(each) for each in labels if each}) > 1:
        raise ValueError(
            f"lag must hold numbers of rows or durations, not both; got {lag!r}."
        )
    return {each: labels[each] for each in sorted(labels, key=_length)}


def _length(lag: Any) -> int:
    return int(np.asarray(lag).astype(np.int64))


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


def warn_of_absent_rows(timeline: Timeline, lags: Sequence[Lag]) -> None:
    """Warn if lags count rows, and absent ones stretch them over much more time."""
    longest, clock = lags[-1], timeline.clock
    if clock is None or not isinstance(longest, int) or not longest:
        return
    stretched = clock.share_skipping(longest)
    if stretched < _MANY_STRETCHED or clock.share_skipping(1) < _MANY_SKIPS:
        return
    words = [repr(in_words(_length(lag) * clock.step)) for lag in lags]
    words = words if len(words) <= 4 else [*words[:2], "...", words[-1]]
    offer = words[0] if len(words) == 1 else f"[{', '.join(words)}]"
    warn(
        f"Many rows are absent: in {stretched:.0%} of the pairs, a lag of {longest} "
        f"row(s) spans more than {in_words(longest * clock.step)}, which blurs or "
        f"hides a link. Pass lag={offer} to follow the clock.".replace("'", '"'),
        AbsentRowsWarning,
    )
