"""Tie-safe ranks.

With ``lo`` the number of values below a row's and ``hi`` the number at or below it, a
*rank* here is the integer ``lo + hi``: twice the mid-rank, so that ``U = rank / 2n``.
Rank 0 marks a missing value. Only `rank` sorts; everything else counts.
"""

from collections.abc import Sequence

import numpy as np

from skdtd._core.settings import Method


def rank(
    columns: Sequence[np.ndarray], negate: Sequence[bool] | bool = False
) -> np.ndarray:
    """Rank each column into a block. To `negate` turns an upper tail into a lower."""
    block = np.zeros((len(columns), len(columns[0])), dtype=np.int32)
    turned = np.broadcast_to(negate, len(columns))
    for ranks, column, turn in zip(block, columns, turned, strict=True):
        whole = column.dtype.kind in "biu"  # floats would round 64-bit integers
        values = column if whole else np.asarray(column, dtype=float)
        if turn:
            values = ~values if whole else -values
        order = values.argsort()
        values = values[order]
        n = len(values) if whole else int(values.searchsorted(np.nan))  # NaN is last
        differs = values[1:n] != values[:n][:-1]
        if differs.all():
            ranks[order[:n]] = np.arange(1, 2 * n, 2, dtype=np.int32)
        else:
            edges = np.flatnonzero(np.r_[True, differs, True]).astype(np.int32)
            ranks[order[:n]] = (edges[:-1] + edges[1:]).repeat(np.diff(edges))
    return block


def rank_within(block: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Rank each row by its place, U, within its own group."""
    places = np.full(block.shape, np.nan)
    for U, ranks in zip(places, block, strict=True):
        if (present := ranks > 0).any():
            group = groups[present].astype(np.int64)
            (by_group,) = rank([group * 2 * len(ranks) + ranks[present]])
            lo, hi = bounds(group)
            U[present] = (by_group - 2 * lo) / (2 * (hi - lo))
    return rank(list(places))


def bounds(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``lo`` and ``hi`` for each of some non-negative integers."""
    counts = np.bincount(codes)
    hi = counts.cumsum()[codes]
    return hi - counts[codes], hi


def rerank(block: np.ndarray) -> np.ndarray:
    """Rank a block of small non-negative integers, such as ranks with rows cut."""
    ranked = np.empty(block.shape, dtype=np.int32)
    for ranks, codes in zip(ranked, block, strict=True):
        counts = np.bincount(codes)
        ranks[:] = (2 * counts.cumsum() - counts)[codes]
    return ranked


def restrict(block: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the ranks among the rows of a boolean mask."""
    return block if rows.all() else rerank(block.compress(rows, axis=1) // 2)


def fold(block: np.ndarray) -> np.ndarray:
    """Rank by distance from the median, farthest first, for two-sided tails."""
    return rerank(_nearness(block))


def fold_merging_mirrors(block: np.ndarray) -> np.ndarray:
    """Fold, and tie any two tied values that overlap by half across the median."""
    nearness = _nearness(block)
    for codes in nearness:
        table = np.bincount(codes)
        values = np.flatnonzero(table)
        sizes = table[values]
        apart = np.diff(values) >= np.minimum(sizes[1:], sizes[:-1])
        table[values] = np.r_[0, apart.cumsum()]
        codes[:] = table[codes]
    return rerank(nearness)


def _nearness(block: np.ndarray) -> np.ndarray:
    """Return n (1 - |2U - 1|)."""
    n = block.shape[1]
    return n - np.abs(block - n)


def scores(block: np.ndarray, method: Method) -> np.ndarray:
    """Return ``2n U``, where U is the mid-rank or, in the paper's method, hi / n."""
    if method == "checkerboard":
        return block
    return np.array([2 * bounds(ranks // 2)[1] for ranks in block], dtype=np.int32)


def uniform(ranks: np.ndarray) -> np.ndarray:
    """Return the mid-rank U of a column, or of each in a block, with NaN in gaps."""
    n = np.maximum(np.count_nonzero(ranks, axis=-1, keepdims=True), 1)
    return np.where(ranks > 0, ranks, np.nan) / (2 * n)


def is_constant(block: np.ndarray) -> np.ndarray:
    """Whether each column holds one value."""
    return block.max(axis=1) == block.shape[1]


def mirror(block: np.ndarray) -> np.ndarray:
    """Return the ranks of the negated columns."""
    present = block > 0
    return (2 * present.sum(axis=1, dtype=block.dtype)[:, None] - block) * present
