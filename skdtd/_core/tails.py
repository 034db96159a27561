"""The coefficient: the mean rank of one column over the tail of another."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from skdtd._core.options import Method
from skdtd._core.ranks import bounds

#: Slack for products such as 100 * 0.29, which fall just short of a whole row.
ROUNDING = 1e-9


def tail_weights(
    lo: np.ndarray, hi: np.ndarray, size: float, method: Method
) -> np.ndarray:
    """Return each row's share in a tail of ``size = n v`` rows."""
    if method == "empirical":
        return (hi <= size + ROUNDING).astype(float)
    return np.minimum(np.maximum(size - lo, 0) / (hi - lo), 1)


def band(v: float, n: float) -> tuple[float, float]:
    """Return the levels v - h and v + h, with h = n^-1/2, shifted into [0, 1]."""
    h = min(n**-0.5, 0.5)
    centre = min(max(v, h), 1 - h)
    return centre - h, centre + h


@dataclass(frozen=True)
class Tails:
    """The low rows of a block's columns, padded with weight 0 to one length."""

    rows: np.ndarray
    #: The rows' tail weights over n v. They add up to 1, or less in the paper's method.
    weights: np.ndarray
    #: The same for the band of levels about v.
    band_weights: np.ndarray
    #: The number of rows that the tail should hold, n v.
    size: float


def find_tails(
    block: np.ndarray, v: float, method: Method, row_weight: np.ndarray | None = None
) -> Tails:
    """Locate each column's tail, without sorting it."""
    n = block.shape[1] if row_weight is None else row_weight.sum()
    below, above = band(v, n)
    if row_weight is None:
        last = min(ceil(n * above), n) - 1
        low = [np.flatnonzero(r <= np.partition(r, last)[last]) for r in block]
    else:
        low = [np.arange(block.shape[1])] * len(block)

    shape = len(block), max(map(len, low))
    rows = np.zeros(shape, dtype=np.intp)
    lo, hi = np.full(shape, n + 1.0), np.full(shape, n + 2.0)  # beyond any tail
    for i, (ranks, kept) in enumerate(zip(block, low, strict=True)):
        rows[i, : len(kept)] = kept
        lo[i, : len(kept)], hi[i, : len(kept)] = bounds(ranks[kept] >> 1, row_weight)

    def weights(level: float) -> np.ndarray:
        shares = tail_weights(lo, hi, n * level, method)
        return shares if row_weight is None else shares * row_weight

    band_weights = (weights(above) - weights(below)) / (n * (above - below))
    return Tails(rows, weights(v) / (n * v), band_weights, n * v)


def dense_weights(tails: Tails, n: int) -> np.ndarray:
    """Return the weights on all n rows, in row order."""
    pairs = zip(tails.rows, tails.weights, strict=True)
    return np.array([np.bincount(rows, weights, n) for rows, weights in pairs])


def tail_scores(tails: Tails, block: np.ndarray) -> np.ndarray:
    """Read a block on the rows of the tails. One of the two is a single column."""
    if len(tails.rows) == 1:
        return block[:, tails.rows[0]]
    return block[0].take(tails.rows)


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Dot products along rows. Unlike BLAS, einsum does not depend on thread counts."""
    return np.einsum("...i,...i->...", a, b)


def mean_rank(weights: np.ndarray, U: np.ndarray) -> np.ndarray:
    """Return ``1 - sum(weights (1 - U))``, the paper's form of a weighted mean of U.

    Over the weights of a tail it is the TCTE, by either method.
    """
    return dot(weights, U) + (1 - weights.sum(axis=-1))
