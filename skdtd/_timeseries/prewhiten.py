"""Each column's surprises, given its own past.

A shock that two series share lingers in the one with more memory, which then seems to
follow the other. Surprises have no memory, so a lead among them is something that one
series tells of the other, and that the other's own past does not. Only ranks are used,
and each column is treated on its own.
"""

import zlib
from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from skdtd._core.ranks import mirror, rank, uniform
from skdtd._core.settings import Block, Shift
from skdtd._timeseries.forecast import innovations

_LONGEST_MEMORY = 25  # steps, which span the daily cycle of hourly rows
_MOST_CELLS = 6 * 10**6  # lags times rows: a very long table looks back less far
_SHORTEST_MEMORY = 6
_FEWEST_ROWS = 10  # a shorter column is left as it is
ROWS_FOR_OWN_FIT = 50  # shorter groups share one forecast, which leaves some memory
_PURITY = 0.9  # the share of one value, in a stretch of levels that is tied again


def prewhiten(
    block: Block, past: Callable[[int], Shift], groups: np.ndarray | None
) -> np.ndarray:
    """Return the ranks of each column's surprises.

    ``past(k)`` pairs each row with the one k steps before it. A row that follows a gap
    becomes a gap, as its surprise would hold the shock of the missing row too.
    """
    fits = list(_separate_fits(_earlier_rows(past, block.n_rows), groups))
    whitened, levels = np.empty_like(block.ranks), np.empty(block.n_rows)
    for i, column in enumerate(block.ranks):
        for rows, earlier in fits:
            levels[rows] = _whiten(column[rows], earlier, block.two_sided[i])
        whitened[i] = rank([levels])[0]
    return whitened


def _earlier_rows(past: Callable[[int], Shift], n_rows: int) -> np.ndarray:
    """Return the row 1, 2, ... steps before each row, or -1: a line for each lag."""
    memory = np.clip(_MOST_CELLS // n_rows, _SHORTEST_MEMORY, _LONGEST_MEMORY)
    earlier = np.full((memory, n_rows), -1)
    for steps, line in enumerate(earlier, start=1):
        early, late = past(steps)
        line[late] = early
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
    place = np.full(len(groups) + 1, -1)  # the last entry keeps -1 as it is
    for rows in np.split(order, np.flatnonzero(np.diff(fit[order])) + 1):
        place[rows] = np.arange(len(rows))
        yield rows, place[earlier[:, rows]]


def _whiten(column: np.ndarray, earlier: np.ndarray, two_sided: bool) -> np.ndarray:
    """Return the levels in (0, 1) of the surprises of ranks, or NaN."""
    (ranks,) = rank([np.where(column > 0, column, np.nan)])
    present = ranks[ranks > 0]
    off_median = present[present != len(present)]
    if len(present) < _FEWEST_ROWS or not len(off_median):
        return uniform(ranks)
    # A column and its negative take one path, so that they mirror each other exactly.
    turn = off_median[0] > len(present)
    ranks = mirror(ranks[None])[0] if turn else ranks
    scores, untied = special.ndtri([uniform(ranks), uniform(_break_ties(ranks))])
    levels = innovations(scores, untied, earlier, two_sided)
    (whitened,) = rank([_tie_ends_again(levels, ranks)], negate=turn)
    return uniform(whitened)


def _break_ties(ranks: np.ndarray) -> np.ndarray:
    """Break ties by lot, as in Dunn and Smyth's randomised quantile residuals.

    Left tied, dry days would be ordered by their forecasts alone, and those after a
    storm would become extremes. The lots are seeded by the ranks, so that the same
    data give the same result, and two columns share no lots.
    """
    present = ranks > 0
    seed = zlib.crc32(ranks[present].astype("<i4").tobytes())
    lots = np.full(len(ranks), np.nan)
    lots[present] = np.random.default_rng(seed).random(present.sum())
    return rank([ranks + lots])[0]


def _tie_ends_again(levels: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """Tie the levels at each end that the column's least, or greatest, value fills.

    Their order is the lots' alone. It would hide that a tail is tied, and add noise.
    """
    order = levels.argsort(kind="stable")[: np.count_nonzero(~np.isnan(levels))]
    if len(order):
        values = ranks[order]
        for rows, end in (order, values.min()), (order[::-1], values.max()):
            last = np.cumsum((ranks[rows] == end) - _PURITY).argmax()
            levels[rows[: last + 1]] = levels[rows[0]]
    return levels
