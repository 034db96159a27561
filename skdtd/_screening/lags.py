"""The lags and trailing means of a table as `LeadFeatures`' features."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from skdtd._screening.past import Lagged, LagWindow, Past
from skdtd._screening.target import Target, site_ranks
from skdtd._screening.terms import BLOCK_WIDTH, Block, NumericBlock, normal_scores
from skdtd._utils.parallel import Workers

_MOST_CACHED = 2**24  # row numbers, for all lags together
# A label that was shifted by a row is wrong in about one row of each episode, which is
# more than this share of the events unless episodes last 50 rows.
_ODD_SHARE = 0.02


def lagged_terms(
    past: Past,
    window: LagWindow,
    columns: Sequence[int],
    target: Target,
    not_at_lag_zero: set[int],
    workers: Workers,
) -> tuple[list[Lagged], list[Block]]:
    """Return the features of some columns, and the blocks of their terms.

    Each column is tried at every lag, and as each trailing mean that ends at the
    horizon. For those `not_at_lag_zero`, a horizon of 0 counts as 1.
    """
    entries = past.entries[target.rows]

    @lru_cache(maxsize=max(_MOST_CACHED // len(entries), 1))
    def rows_at(lag: int) -> np.ndarray:
        return past.lagged(lag)[entries]

    parts = []
    for first in sorted({window.horizon, max(window.horizon, 1)}):
        alike = [
            k for k in columns if first == max(window.horizon, k in not_at_lag_zero)
        ]
        starts = range(0, len(alike), BLOCK_WIDTH)
        parts += [(first, alike[start : start + BLOCK_WIDTH]) for start in starts]

    features: list[Lagged] = []
    blocks: list[Block] = []
    for first, part in parts:
        matrices = _score_matrices(past, window, part, workers)
        for length, matrix in zip(window.lengths, matrices, strict=True):
            lags = range(first, window.max_lag - length + 2)
            for lag in lags if length == 1 else lags[:1]:
                owners = len(features) + np.arange(len(part))
                features += [Lagged(column, lag, length) for column in part]
                blocks.append(NumericBlock(matrix, owners, partial(rows_at, lag)))
    return features, blocks


def _score_matrices(
    past: Past, window: LagWindow, columns: Sequence[int], workers: Workers
) -> np.ndarray:
    """Return a `score_matrix` of the columns for each length of trailing mean."""
    sites = past.sites if past.sites[-1] else None
    shape = len(window.lengths), len(past.sites) + 1, len(columns)
    matrices = np.zeros(shape, dtype=np.float32)

    def scores(column: int) -> list[np.ndarray]:
        return [normal_scores(site_ranks(mean, sites)) for mean in past.means(column)]

    tasks = [partial(scores, column) for column in columns]
    for place, each in enumerate(workers.run(tasks, "Ranking")):
        matrices[:, :-1, place] = each
    return matrices


def determines(column: np.ndarray, target: Target) -> bool:
    """Whether a column and the target are one variable, in other units or as a label.

    Either may be rounded, and each site may have its own units and limits.
    """
    x = column[target.rows].astype(float)
    y = target.events(0) if target.is_binary else target.values.astype(float)
    sites = np.zeros(len(x), dtype=int) if target.sites is None else target.sites
    x, y, sites = (each[x == x] for each in (x, y, sites))
    if target.is_binary:
        return _marks_tails(x, y, sites)
    return _rise_together(x, y, sites) or _rise_together(x, -y, sites)


def _rise_together(x: np.ndarray, y: np.ndarray, sites: np.ndarray) -> bool:
    """Whether no pair of a site's rows is discordant, and some are concordant."""
    order = np.lexsort((y, x, sites))
    within = np.diff(sites[order]) == 0
    dx, dy = np.diff(x[order])[within], np.diff(y[order])[within]
    return bool((dy >= 0).all() and ((dx > 0) & (dy > 0)).any())


def _marks_tails(x: np.ndarray, events: np.ndarray, sites: np.ndarray) -> bool:
    """Whether the events lie beyond the other rows, but for ties and a few odd rows."""
    beyond = inside = 0
    for site in np.unique(sites[events]):
        own = x[(sites == site) & events]
        others = np.sort(x[(sites == site) & ~events])
        n_odd = int(_ODD_SHARE * len(own))
        if len(others) > 2 * n_odd:
            low, high = others[n_odd], others[-1 - n_odd]
            beyond += int(np.count_nonzero((own < low) | (own > high)))
            inside += int(np.count_nonzero((own > low) & (own < high)))
    return bool(2 * beyond > events.sum() and inside <= _ODD_SHARE * events.sum())
