"""Tie-safe ranks.

With ``lo`` the number of values below a row's and ``hi`` the number at or below it, a
*rank* here is the integer ``lo + hi``: twice the mid-rank, so that ``U = rank / 2n``.
Rank 0 marks a missing value. Only `rank` sorts; everything else counts.
"""

from collections.abc import Sequence

import numpy as np

from skdtd._core.options import Method, Tail


def rank(columns: Sequence[np.ndarray], tail: Tail) -> np.ndarray:
    """Rank each column into a block, turning an upper tail into a lower one."""
    block = np.zeros((len(columns), len(columns[0])), dtype=np.int32)
    for ranks, column in zip(block, columns, strict=True):
        values = np.multiply(column, -1.0 if tail == "upper" else 1.0, dtype=float)
        order = values.argsort()
        values = values[order]
        n = int(values.searchsorted(np.nan))  # NaN sorts last
        differs = values[1:n] != values[:n][:-1]
        if differs.all():
            ranks[order[:n]] = np.arange(1, 2 * n, 2, dtype=np.int32)
        else:
            edges = np.flatnonzero(np.r_[True, differs, True]).astype(np.int32)
            ranks[order[:n]] = (edges[:-1] + edges[1:]).repeat(np.diff(edges))
    return block


def bounds(
    codes: np.ndarray, row_weight: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return ``lo`` and ``hi`` for each of some non-negative integers."""
    counts = np.bincount(codes, row_weight)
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
    return block if rows.all() else rerank(block.compress(rows, axis=1) >> 1)


def fold(block: np.ndarray, row_weight: np.ndarray | None = None) -> np.ndarray:
    """Rank by distance from the median, farthest first, for two-sided tails."""
    if row_weight is not None:
        distances = np.abs(scores(block, "checkerboard", row_weight) - row_weight.sum())
        return rank(list(distances), "upper")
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


def scores(
    block: np.ndarray, method: Method, row_weight: np.ndarray | None = None
) -> np.ndarray:
    """Return ``2n U``, where U is the mid-rank or, in the paper's method, hi / n."""
    if method == "checkerboard" and row_weight is None:
        return block
    limits = (bounds(ranks >> 1, row_weight) for ranks in block)
    return np.array([hi + (hi if method == "empirical" else lo) for lo, hi in limits])


def is_constant(block: np.ndarray) -> np.ndarray:
    """Whether each column holds one value."""
    return block.max(axis=1) == block.shape[1]


def mirror(block: np.ndarray) -> np.ndarray:
    """Return the ranks of the negated columns."""
    present = block > 0
    return (2 * present.sum(axis=1, dtype=block.dtype)[:, None] - block) * present
