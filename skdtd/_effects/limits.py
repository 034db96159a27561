"""The arguments that say which values are extreme, in the data's units."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from skdtd._core.settings import Tail
from skdtd._effects.extremes import Extremes
from skdtd._inputs.table import Table
from skdtd._utils.checks import is_fraction

#: A limit, or for ``tail="both"`` a lower and an upper one.
type Cutoff = float | tuple[float, float]

DEFAULT_FRACTION = 0.05


@dataclass(frozen=True)
class Limit:
    """What counts as extreme in one column."""

    tail: Tail
    fraction: float = DEFAULT_FRACTION
    #: A lower and an upper limit from the user, which replace the fraction.
    given: tuple[float, float] | None = None

    @classmethod
    def read(cls, tail: Tail, threshold: Any, cutoff: Any = None) -> Limit:
        """Check one column's `threshold` and `cutoff`."""
        if not is_fraction(threshold) or threshold == 1:
            raise ValueError(
                "threshold must be a number in (0, 1), the share of the rows that "
                f"count as extreme; got {threshold!r}. For a limit in the data's "
                "units, use cutoff."
            )
        given = None if cutoff is None else _bounds(tail, cutoff)
        return cls(tail, float(threshold), given)

    def mark(
        self,
        table: Table,
        column: int,
        other: int,
        subset: np.ndarray | None = None,
        earlier: Extremes | None = None,
    ) -> Extremes:
        """Mark a column's extremes. Quantiles come from the rows that `other` has too.

        So a long record and a short one are judged over the same period. A `subset`
        narrows those rows further, though all rows are marked. An `earlier` result for
        this column is returned if it rests on the same rows.
        """
        values, sites = table.columns[column], table.timeline.groups
        if self.given is not None:
            require_units(table, column, "a cutoff", "Give threshold instead")
            return earlier or Extremes.beyond(values, self.tail, *self.given)
        known = ~np.isnan(values) if subset is None else subset & ~np.isnan(values)
        shared = known & ~np.isnan(table.columns[other])
        # Series that are read on different days have pairs at a lag, and none at 0.
        rows = shared if shared.any() else known
        if earlier and earlier.rows is not None and np.array_equal(earlier.rows, rows):
            return earlier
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
            end = "" if column in table.ordered else f": {span}"
            within = "" if table.timeline.groups is None else " within each site"
            raise ValueError(
                f"Column {name!r} is constant{within} in the rows that both series "
                f"have, so it has no extremes{end}."
            )
        sides = " or ".join(
            f"{side} {limit:.10g}"
            for side, limit in zip(("below", "above"), self.given, strict=True)
            if abs(limit) < np.inf
        )
        raise ValueError(
            f"No value of column {name!r} lies {sides}: {span}. Check the cutoff's "
            "units and sign, and the tail."
        )


def reported_cutoff(extremes: Extremes, table: Table, column: int) -> Any:
    """Return a column's limit as results report it.

    It is a number, a pair for both tails, or a dict of either if each site has its own.
    It is NaN if the column has an order but no units.
    """
    if column in table.ordered:
        return np.nan
    lows, highs = extremes.low.tolist(), extremes.high.tolist()
    both = list(zip(lows, highs, strict=True))
    cutoffs = {"lower": lows, "upper": highs, "both": both}[extremes.tail]
    if len(cutoffs) == 1:
        return cutoffs[0]
    return dict(zip(table.site_labels or [], cutoffs, strict=True))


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
    x, y = map(Limit.read, tails, fractions, cutoffs, strict=True)
    return x, y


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
