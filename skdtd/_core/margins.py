"""The ties and autocorrelation of one column, for corrections and warnings."""

from enum import IntFlag

import numpy as np

from skdtd._core.ranks import is_constant
from skdtd._core.settings import Method, PairSettings
from skdtd._core.tails import TailRows, dot, find_tails, mean_rank, weight_matrix
from skdtd._core.variance import effective_batches, variance_of_mean

#: A value fills a tail if it has more than this many times the tail's rows.
MOST_TIED = 3


class Flag(IntFlag):
    """Problems with a column, on the rows that it shares with its partner."""

    CONSTANT = 1
    #: Most of the tail consists of one tied value, which has far more rows than fit.
    TIE_FILLS_TAIL = 2
    #: The paper's estimator left tied rows out of the tail.
    TRUNCATED = 4


#: A summary of the given column of a pair, on the pair's n rows. U is the column's own
#: scaled rank, and w its tail weight.
MARGIN = np.dtype(
    [
        ("n", float),
        # These three are as in `TailRows`.
        ("size", float),
        ("n_inside", float),
        ("n_tied_at_edge", float),
        ("constant", bool),
        ("own_tcte", float),  # the mean of U over the column's own tail
        ("weight_variance", float),  # Var(w / v)
        ("rank_variance", float),  # Var(U)
        # The rest are for time series: the `_variance_inflation` of w and of U, and
        # the `effective_batches` of the tail at v.
        ("weight_inflation", float),
        ("rank_inflation", float),
        ("effective_batches", float),
    ],
    align=True,
)


def describe(block: np.ndarray, tails: TailRows, settings: PairSettings) -> np.ndarray:
    """Return a `MARGIN` record for each column of a block of ranks."""
    n, weights, rows_per_time = block.shape[1], tails.weights, settings.rows_per_time
    own = np.take_along_axis(block, tails.rows, axis=1)
    centred = block - float(n)
    margin = _describe_ties(block, tails)
    margin["own_tcte"] = mean_rank(weights, own / (2 * n))
    margin["weight_variance"] = np.maximum(n * dot(weights, weights) - 1, 0)
    margin["rank_variance"] = dot(centred, centred) / (4.0 * n**3)
    if settings.time_series:
        row_weights = weight_matrix(tails, n).toarray()
        margin["weight_inflation"] = _variance_inflation(row_weights, rows_per_time)
        margin["rank_inflation"] = _variance_inflation(centred, rows_per_time)
        if tails.pooled:
            # Count the batches of the tail at v alone. The wider tails reach more
            # batches, but hold the same episodes, so they add no degrees of freedom.
            at_v = find_tails(block, tails.size / n, settings.method)
            row_weights = weight_matrix(at_v, n).toarray()
        margin["effective_batches"] = effective_batches(row_weights, rows_per_time)
    return margin


def _describe_ties(block: np.ndarray, tails: TailRows) -> np.ndarray:
    """Return `MARGIN` records with only the fields that `flags` needs."""
    margin = np.zeros(len(block), dtype=MARGIN)
    margin["n"], margin["size"] = block.shape[1], tails.size
    margin["n_inside"] = tails.n_inside
    margin["n_tied_at_edge"] = tails.n_tied_at_edge
    margin["constant"] = is_constant(block)
    return margin


def _variance_inflation(block: np.ndarray, rows_per_time: float) -> np.ndarray:
    """Return the long-run variance over the ordinary variance, floored at 1."""
    plain = variance_of_mean(block, False)
    long_run = variance_of_mean(block, True, rows_per_time)
    return np.maximum(long_run / np.where(plain > 0, plain, np.inf), 1)


def flags(margin: np.ndarray, method: Method) -> np.ndarray:
    """Return the `Flag` of each `MARGIN` record.

    The limits are our own, and no benchmark set them. They change no coefficient or
    variance.
    """
    size, n_inside = margin["size"], margin["n_inside"]
    if method == "empirical":
        tied = (size - n_inside >= np.maximum(2, 0.01 * size)) * Flag.TRUNCATED.value
    else:
        mostly_one_value = (margin["n_tied_at_edge"] > MOST_TIED * size) & (
            n_inside < size / 2
        )
        tied = mostly_one_value * Flag.TIE_FILLS_TAIL.value
    return np.where(margin["constant"], Flag.CONSTANT.value, tied)


def tail_flags(block: np.ndarray, tails: TailRows, method: Method) -> np.ndarray:
    """Return the `Flag` of each column of a block of ranks."""
    return flags(_describe_ties(block, tails), method)
