"""Prewhitening: replacing each series by its innovations (Haugh, 1976).

The innovation is the part of a value that the series' own past does not predict. If two
series share their shocks, the more persistent one seems to follow the other. Their
innovations are not autocorrelated, so a lead between them is information that one
series has on the other, beyond the other's own past. Only ranks are used, and each
column is treated on its own.

The constants are our own. ``examples/benchmarks/leads.py`` measures the result.
"""

import zlib
from collections.abc import Iterator

import numpy as np
from scipy import special

from skdtd._core.ranks import mirror, rank, uniform
from skdtd._core.settings import Block
from skdtd._timeseries.forecast import innovations
from skdtd._timeseries.timeline import Lag, Timeline

_MAX_ORDER = 25  # of the autoregression, enough for the daily cycle of hourly rows
_FEWEST_ROWS = 10  # a shorter column is left as it is
ROWS_FOR_OWN_FIT = 50  # shorter sites share one fit, which leaves some autocorrelation
_PURITY = 0.9  # the least share of one value in a range that `_tie_ends_again` ties


def prewhiten(block: Block, timeline: Timeline, step: Lag = 1) -> np.ndarray:
    """Return the ranks of each column's innovations. `step` is one row, or a duration.

    A row that follows a gap becomes a gap, because its innovation would include the
    missing row's shock.
    """
    fits = list(
        _separate_fits(earlier_rows(timeline, step, _MAX_ORDER)[1:], timeline.groups)
    )
    whitened, pit = np.empty_like(block.ranks), np.empty(block.n_rows)
    for i, column in enumerate(block.ranks):
        for rows, earlier in fits:
            pit[rows] = _whiten(column[rows], earlier, block.two_sided[i])
        whitened[i] = rank([pit])[0]
    return whitened


def earlier_rows(timeline: Timeline, step: Lag, most: int) -> np.ndarray:
    """Return the row 0, 1, ... `most` steps before each row, or -1: a line for each."""
    earlier = np.empty((most + 1, timeline.n_rows), dtype=np.int32)
    for steps, line in enumerate(earlier):
        line[:] = timeline.earlier(steps * step)
    return earlier


def _separate_fits(
    earlier: np.ndarray, groups: np.ndarray | None
) -> Iterator[tuple[np.ndarray | slice, np.ndarray]]:
    """Yield the rows that share a forecast, with `earlier` numbered within them."""
    if groups is None:
        yield slice(None), earlier
        return
    fit = np.where(np.bincount(groups)[groups] < ROWS_FOR_OWN_FIT, -1, groups)
    order = fit.argsort(kind="stable")
    place = np.full(len(groups) + 1, -1, np.int32)  # the last entry maps -1 to -1
    for rows in np.split(order, np.flatnonzero(np.diff(fit[order])) + 1):
        place[rows] = np.arange(len(rows))
        yield rows, place[earlier[:, rows]]


def _whiten(column: np.ndarray, earlier: np.ndarray, two_sided: bool) -> np.ndarray:
    """Return the ranks in (0, 1) of a column's innovations, or NaN."""
    (ranks,) = rank([np.where(column > 0, column, np.nan)])
    present = ranks[ranks > 0]
    off_median = present[present != len(present)]
    if len(present) < _FEWEST_ROWS or not len(off_median):
        return uniform(ranks)
    # A column and its negative are given one sign, so their results mirror exactly.
    turn = off_median[0] > len(present)
    ranks = mirror(ranks[None])[0] if turn else ranks
    scores, untied = special.ndtri([uniform(ranks), uniform(break_ties(ranks))])
    pit = innovations(scores, untied, earlier, two_sided)
    (whitened,) = rank([_tie_ends_again(pit, ranks)], negate=turn)
    return uniform(whitened)


def break_ties(ranks: np.ndarray) -> np.ndarray:
    """Put tied values in random order, as in randomised quantile residuals.

    See Dunn and Smyth (1996). Left tied, dry days would be ordered by their forecasts
    alone, and those after a storm would become extremes. The seed comes from the ranks,
    so the same data give the same result, and two columns get unrelated orders.
    """
    present = ranks > 0
    seed = zlib.crc32(ranks[present].astype("<i4").tobytes())
    jitter = np.full(len(ranks), np.nan)
    jitter[present] = np.random.default_rng(seed).random(present.sum())
    return rank([ranks + jitter])[0]


def _tie_ends_again(pit: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Tie the PIT values at each end that the least, or greatest, value fills.

    Their order comes only from the random tie-breaking. To keep it would add noise, and
    would hide from the diagnostics that the tail is tied.
    """
    order = pit.argsort(kind="stable")[: np.count_nonzero(~np.isnan(pit))]
    if len(order):
        values = ranks[order]
        for rows, end in (order, values.min()), (order[::-1], values.max()):
            last = np.cumsum((ranks[rows] == end) - _PURITY).argmax()
            pit[rows[: last + 1]] = pit[rows[0]]
    return pit
