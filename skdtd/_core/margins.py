"""What the given column of a pair says on its own: its ties and its memory."""

from enum import IntFlag

import numpy as np

from skdtd._core.ranks import is_constant
from skdtd._core.settings import Method, PairSettings
from skdtd._core.tails import TailRows, dot, find_tails, mean_rank, weight_matrix
from skdtd._core.variance import effective_batches, variance_of_mean


class Flag(IntFlag):
    """Faults of a column, within one pair."""

    CONSTANT = 1
    SWALLOWED = 2  # one tied value, far larger than the tail, fills most of it
    TRUNCATED = 4  # the paper's estimator dropped tied rows from the tail


#: A column, on the n rows where it is given. The last three are for time series.
MARGIN = np.dtype(
    [
        ("n", float),
        ("size", float),  # this and the next two are as in `TailRows`
        ("inside", float),
        ("straddling", float),
        ("constant", bool),
        ("own_tcte", float),  # the column's mean rank over its own tail
        ("weight_variance", float),  # Var(w / v)
        ("rank_variance", float),  # Var(U)
        ("weight_memory", float),  # long-run variance over plain variance, at least 1
        ("rank_memory", float),
        ("filled", float),  # the number of batches that its tail at v fills
    ],
    align=True,
)


def describe(block: np.ndarray, tails: TailRows, settings: PairSettings) -> np.ndarray:
    """Return a `MARGIN` record for each column of a block of ranks."""
    n, weights = block.shape[1], tails.weights
    own = np.take_along_axis(block, tails.rows, axis=1)
    centred = block - float(n)
    margin = _ties(block, tails)
    margin["own_tcte"] = mean_rank(weights, own / (2 * n))
    margin["weight_variance"] = np.maximum(n * dot(weights, weights) - 1, 0)
    margin["rank_variance"] = dot(centred, centred) / (4.0 * n**3)
    if settings.time_series:
        in_time = weight_matrix(tails, n).toarray()
        margin["weight_memory"] = _memory(in_time, settings.rows_per_time)
        margin["rank_memory"] = _memory(centred, settings.rows_per_time)
        if tails.pooled:
            # The wider levels add rows to the same episodes, and little news of the
            # variance. To count them would make a slow series reject too often.
            at_v = find_tails(block, tails.size / n, settings.method)
            in_time = weight_matrix(at_v, n).toarray()
        margin["filled"] = effective_batches(in_time, settings.rows_per_time)
    return margin


def _ties(block: np.ndarray, tails: TailRows) -> np.ndarray:
    """Return `MARGIN` records with no more than `flags` needs."""
    margin = np.zeros(len(block), dtype=MARGIN)
    margin["n"], margin["size"] = block.shape[1], tails.size
    margin["inside"], margin["straddling"] = tails.inside, tails.straddling
    margin["constant"] = is_constant(block)
    return margin


def _memory(block: np.ndarray, rows_per_time: float) -> np.ndarray:
    """Return the factor by which serial dependence raises the variance of a mean."""
    plain = variance_of_mean(block, False)
    long_run = variance_of_mean(block, True, rows_per_time)
    return np.maximum(long_run / np.where(plain > 0, plain, np.inf), 1)


def flags(margin: np.ndarray, method: Method) -> np.ndarray:
    """Return the `Flag` of each `MARGIN` record."""
    size, inside = margin["size"], margin["inside"]
    if method == "empirical":
        tied = (size - inside >= np.maximum(2, 0.01 * size)) * Flag.TRUNCATED.value
    else:
        swallowed = (margin["straddling"] > 3 * size) & (inside < size / 2)
        tied = swallowed * Flag.SWALLOWED.value
    return np.where(margin["constant"], Flag.CONSTANT.value, tied)


def tail_flags(block: np.ndarray, tails: TailRows, method: Method) -> np.ndarray:
    """Return the `Flag` of each column of a block of ranks."""
    return flags(_ties(block, tails), method)
