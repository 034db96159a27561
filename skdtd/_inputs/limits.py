"""The arguments that say which values are extreme, in the data's units."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from skdtd._core.settings import Tail
from skdtd._inputs.durations import as_duration
from skdtd._inputs.table import Table
from skdtd._timeseries.extremes import Extremes
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils.checks import is_fraction

#: A limit, or for ``tail="both"`` a lower and an upper one.
Cutoff: TypeAlias = float | tuple[float, float]

DEFAULT_FRACTION = 0.05


@dataclass(frozen=True)
class Limit:
    """What counts as extreme in one column."""

    tail: Tail
    fraction: float = DEFAULT_FRACTION
    #: A lower and an upper limit from the user, which replace the fraction.
    given: tuple[float, float] | None = None

    @classmethod
    def read(cls, tail: Tail, threshold: Any, cutoff: Any = None) -> "Limit":
        """Check one column's `threshold` and `cutoff`."""
        if not is_fraction(threshold) or threshold == 1:
            raise ValueError(
                "threshold must be a number in (0, 1), the share of the rows that "
                f"count as extreme; got {threshold!r}. For a limit in the data's "
                "units, use cutoff."
            )
        given = None if cutoff is None else _bounds(tail, cutoff)
        return cls(tail, float(threshold), given)

    def mark(self, table: Table, column: int, other: int) -> Extremes:
        """Mark a column's extremes. Quantiles come from the rows that `other` has too.

        So a long record and a short one are judged over the same period.
        """
        values, sites = table.columns[column], table.timeline.groups
        if self.given is not None:
            require_units(table, column, "a cutoff", "Give threshold instead")
            return Extremes.beyond(values, self.tail, *self.given)
        known = ~np.isnan(values)
        shared = known & ~np.isnan(table.columns[other])
        # Series that are read on different days have pairs at a lag, and none at 0.
        rows = shared if shared.any() else known
        return Extremes.of_fraction(values, self.tail, self.fraction, rows, sites)

    def check_usable(self, n: int) -> None:
        """Raise if the tail fraction of n rows is less than one row."""
        if self.given is None and self.fraction * n < 1 - 1e-9:
            raise ValueError(
                f"threshold={self.fraction:g} leaves less than one of {n:,} rows in "
                f"the tail. The smallest usable tail fraction is 1/{n} = {1 / n:.4g}."
            )

    def check_passed(self, extremes: Extremes, table: Table, column: int) -> None:
        """Raise if the column has no extremes, and give its range."""
        name, values = table.names[column], table.columns[column][extremes.known]
        if not len(values):
            raise ValueError(f"Column {name!r} holds only missing values.")
        self.check_usable(len(values))
        if extremes.extreme.any():
            return
        span = f"its values run from {values.min():.7g} to {values.max():.7g}"
        if self.given is None:
            span = f": {span}" * (column not in table.ordered)
            within = " within each site" * (table.timeline.groups is not None)
            raise ValueError(
                f"Column {name!r} is constant{within} in the rows that both series "
                f"have, so it has no extremes{span}."
            )
        low, high = self.given
        sides = [f"below {low:.10g}"] * (low > -np.inf)
        sides += [f"above {high:.10g}"] * (high < np.inf)
        raise ValueError(
            f"No value of column {name!r} lies {' or '.join(sides)}: {span}. Check "
            "the cutoff's units and sign, and the tail."
        )


def require_units(table: Table, column: int, purpose: str, remedy: str) -> None:
    """Raise if a column's numbers are only codes for the order of its values."""
    if column in table.ordered:
        raise ValueError(
            f"Column {table.names[column]!r} is read by its order alone, as ordered "
            "categories are (and integers too large for a float), so it has no units "
            f"for {purpose}. {remedy}, or convert the column to numbers first, as with "
            ".astype(float) or .map()."
        )


def read_limit_pair(
    tails: list[Tail], threshold: Any, cutoff: Any
) -> tuple[Limit, Limit]:
    """Return the limits of x and y, from one fraction or two and a pair of cutoffs."""
    if cutoff is not None and not _is_pair(cutoff):
        raise ValueError(
            "cutoff must be a pair (x's limit, y's limit) in the data's units, in "
            f"which None keeps the tail fraction for that side; got {cutoff!r}."
        )
    fractions = threshold if _is_pair(threshold) else (threshold, threshold)
    cutoffs = (None, None) if cutoff is None else cutoff
    x, y = map(Limit.read, tails, fractions, cutoffs)
    return x, y


def read_span(
    name: str, value: Any, timeline: Timeline, minimum: int = 1
) -> tuple[int, Lag]:
    """Return a number of rows, or a duration, as a count of steps and the step."""
    is_count = isinstance(value, Integral) and not isinstance(
        value, bool | np.timedelta64
    )
    if is_count and value >= minimum:
        return int(value), 1
    duration = as_duration(value)
    if duration is None or (minimum and not duration):
        raise ValueError(
            f"{name} must be an integer >= {minimum}, which counts rows, or a fixed "
            f"length of time such as '6h', '3D' or a timedelta; got {value!r}."
        )
    if timeline.clock is None:
        raise ValueError(
            f"{name}={value!r} needs the time of each row, from a datetime index, and "
            f"the input has none. Give {name} as a number of rows."
        )
    seconds = duration / np.timedelta64(1, "s")
    try:
        count = timeline.clock.count_steps(seconds) if seconds else 0
    except ValueError as error:
        raise ValueError(str(error).replace("lag", name)) from None
    return count, timeline.unit(duration)


def _is_pair(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.shape[:1] == (2,)
    return isinstance(value, tuple | list) and len(value) == 2


def _is_number(value: Any) -> bool:
    real = isinstance(value, Real) and not isinstance(value, bool)
    return real and bool(np.isfinite(float(value)))


def _plain(number: Any) -> float:
    """Return a Python number. An integer stays one, since a float could round it."""
    return int(number) if isinstance(number, Integral) else float(number)


def _bounds(tail: Tail, cutoff: Any) -> tuple[float, float]:
    """Return the lower and the upper limit that a cutoff stands for."""
    if tail != "both":
        if not _is_number(cutoff):
            raise ValueError(
                f'With tail="{tail}", a cutoff must be a finite number or None; got '
                f"{cutoff!r}."
            )
        limit = _plain(cutoff)
        return (limit, np.inf) if tail == "lower" else (-np.inf, limit)
    low, high = cutoff if _is_pair(cutoff) else (np.nan, np.nan)
    if _is_number(cutoff):
        low, high = -_plain(cutoff), cutoff
    if not (_is_number(low) and _is_number(high) and low <= high):
        raise ValueError(
            'With tail="both", a column\'s cutoff must be a pair (low, high), or a '
            f"positive number c that stands for (-c, c); got {cutoff!r}."
        )
    return _plain(low), _plain(high)
