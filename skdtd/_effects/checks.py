"""Reasons to doubt an exceedance probability, or a picture of events."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

import numpy as np

from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.faults import RELIABLE_TAIL
from skdtd._diagnostics.fills import check_fills
from skdtd._diagnostics.persistence import check_independent_rows
from skdtd._diagnostics.trends import check_trends
from skdtd._effects.limits import Limit
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._utils import listing, warn
from skdtd.exceptions import SmallTailWarning, TiedTailWarning

# Ties draw a warning if they make a tail this many times as large as was asked. The
# tests' warning of ties uses the same factor.
_MAX_TAIL_GROWTH = 3


def check_pair(table: Table, options: Options, limits: Sequence[Limit]) -> None:
    """Warn of a quantile given as a tail fraction, fill values, trends and clusters."""
    x, y = (limit.fraction for limit in limits)
    check_fraction(x if x == y else (x, y), (x, y))
    ranked = RankedData.of(table, options)
    # Raw values may be as large as floats go, and checks must not add NumPy's warnings.
    with np.errstate(over="ignore", invalid="ignore"):
        check_fills(table)
        check_trends(ranked)
    if not options.time_series:
        check_independent_rows(ranked)


def warn_of_trends(table: Table, time_series: bool) -> None:
    """Warn of trends in the measured values, which then have no useful extremes.

    That holds for prices even if an estimator accepted them, by prewhitening.
    """
    ranked = RankedData.of(table, Options("lower", time_series=time_series))
    with np.errstate(over="ignore", invalid="ignore"):
        check_trends(ranked)


def warn_of_few_events(n_events: Mapping[Hashable, int]) -> None:
    """Warn of the columns, given by name, that have only a handful of events."""
    few = {name: count for name, count in n_events.items() if 0 < count < RELIABLE_TAIL}
    if few:
        each = (f"{count} in column {name!r}" for name, count in few.items())
        warn(
            f"There are few separate extreme events: {listing(each)}. With fewer than "
            f"{RELIABLE_TAIL}, the figures are rough and any interval is wide. Raise "
            "threshold, choose a less extreme cutoff, or use a longer record.",
            SmallTailWarning,
        )


def warn_of_tied_tails(tails: Iterable[tuple[Hashable, float, float | None]]) -> None:
    """Warn of the columns in which ties make far more rows extreme than was asked.

    Each of `tails` holds a name, the share of extreme rows, and any tail fraction.
    """
    shares = {
        name: share
        for name, share, fraction in tails
        if fraction is not None and share > _MAX_TAIL_GROWTH * fraction
    }
    if shares:
        each = (f"{100 * s:.3g}% of column {name!r}" for name, s in shares.items())
        warn(
            f"Far more rows count as extreme than threshold asks: {listing(each)}. "
            "One tied value fills the whole tail, or the sites have very few rows. "
            "Check the tail. If it is the one you meant, raise threshold to that "
            "share, or give the limit as cutoff.",
            TiedTailWarning,
        )
