"""Integer ranks that allow for ties and missing values.

Let ``lo`` be the number of values below a row's value, and ``hi`` the number at or
below it. A *rank* here is the integer ``lo + hi``. The scaled mid-rank, which lies in
(0, 1), is then ``U = rank / 2n``. Rank 0 marks a missing value. Sorting is needed only
once: ranks on a subset of the rows are found by counting, in O(n).
"""

from collections.abc import Sequence

import numpy as np

from skdtd._core.settings import Method

# Ranks go up to 2n, and are stored in 32 bits.
_MAX_ROWS = 2**30 - 1


def rank(
    columns: Sequence[np.ndarray], negate: Sequence[bool] | bool = False
) -> np.ndarray:
    """Rank the columns into a block. Use `negate` to study a column's upper tail."""
    if len(columns[0]) > _MAX_ROWS:
        raise ValueError(
            f"At most {_MAX_ROWS:,} rows can be ranked; got {len(columns[0]):,}."
        )
    block = np.zeros((len(columns), len(columns[0])), dtype=np.int32)
    negated = np.broadcast_to(negate, len(columns))
    for ranks, column, is_negated in zip(block, columns, negated, strict=True):
        is_integer = column.dtype.kind in "biu"  # as floats, large ones would tie
        values = column if is_integer else np.asarray(column, dtype=float)
        if is_negated:
            values = ~values if is_integer else -values
        order = values.argsort()
        values = values[order]
        # NaN sorts last, so the first n values are the ones that are present.
        n = len(values) if is_integer else int(values.searchsorted(np.nan))
        differs = values[1:n] != values[:n][:-1]
        if differs.all():
            ranks[order[:n]] = np.arange(1, 2 * n, 2, dtype=np.int32)
        else:
            edges = np.flatnonzero(np.r_[True, differs, True]).astype(np.int32)
            ranks[order[:n]] = (edges[:-1] + edges[1:]).repeat(np.diff(edges))
    return block


def rank_within(block: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Replace each value by its scaled rank within its group, and rank those."""
    within = np.full(block.shape, np.nan)
    for U, ranks in zip(within, block, strict=True):
        if (present := ranks > 0).any():
            group = groups[present].astype(np.int64)
            (by_group,) = rank([group * 2 * len(ranks) + ranks[present]])
            lo, hi = bounds(group)
            U[present] = (by_group - 2 * lo) / (2 * (hi - lo))
    return rank(list(within))


def bounds(codes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return ``lo`` and ``hi`` for each of some non-negative integers."""
    counts = np.bincount(codes)
    hi = counts.cumsum()[codes]
    return hi - counts[codes], hi


def rerank(block: np.ndarray) -> np.ndarray:
    """Rank a block of small non-negative integers, such as a subset of ranks."""
    ranked = np.empty(block.shape, dtype=np.int32)
    for ranks, codes in zip(ranked, block, strict=True):
        counts = np.bincount(codes)
        ranks[:] = (2 * counts.cumsum() - counts)[codes]
    return ranked


def restrict(block: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the ranks among the rows of a boolean mask."""
    return block if rows.all() else rerank(block.compress(rows, axis=1) // 2)


def fold(block: np.ndarray) -> np.ndarray:
    """Rank by distance from the median, farthest first, for ``tail="both"``.

    The lower tail of the result holds the extremes of both tails of the input.
    """
    return rerank(_distance_to_end(block))


def fold_merging_ties(block: np.ndarray) -> np.ndarray:
    """Like `fold`, but merge tied values at about the same distance from the median.

    Each tied value covers an interval of ranks. Two values on opposite sides of the
    median are merged if, once folded, the centres of their intervals are closer than
    half the length of the shorter one.
    """
    distance = _distance_to_end(block)
    for codes in distance:
        table = np.bincount(codes)
        values = np.flatnonzero(table)
        sizes = table[values]
        apart = np.diff(values) >= np.minimum(sizes[1:], sizes[:-1])
        table[values] = np.r_[0, apart.cumsum()]
        codes[:] = table[codes]
    return rerank(distance)


def _distance_to_end(block: np.ndarray) -> np.ndarray:
    """Return n (1 - |2U - 1|), the distance of a rank from the nearer of 0 and 2n."""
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
