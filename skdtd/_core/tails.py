"""The coefficient: the mean rank of one column over the tail of another."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from scipy import sparse

from skdtd._core.settings import Method

#: Slack for products such as 100 * 0.29, which fall just short of a whole row.
ROUNDING = 1e-9

_STEPS = tuple(2 ** (k / 2) for k in range(-4, 4))
_FEWEST_ROWS = 5  # in the tail, at a level of the ladder


def tail_weights(
    lo: np.ndarray, hi: np.ndarray, size: float | np.ndarray, method: Method
) -> np.ndarray:
    """Return each row's share in a tail of ``size = n v`` rows."""
    if method == "empirical":
        return (hi <= size + ROUNDING).astype(float)
    return np.minimum(np.maximum(size - lo, 0) / (hi - lo), 1)


def mean_rank(weights: np.ndarray, U: np.ndarray) -> np.ndarray:
    """Return ``1 - sum(weights (1 - U))``, the paper's form of a weighted mean of U.

    Over the weights of a tail it is the TCTE, by either method.
    """
    return dot(weights, U) + (1 - weights.sum(axis=-1))


def band(v: float, n: float) -> tuple[float, float]:
    """Return the levels v - h and v + h, with h = n^-1/2, shifted into [0, 1]."""
    h = min(n**-0.5, 0.5)
    centre = min(max(v, h), 1 - h)
    return centre - h, centre + h


def fraction_grid(v: float, n: float, pooled: bool) -> list[tuple[float, float]]:
    """Return the levels that a coefficient is averaged over, each with its share.

    Pooled, they run from v / 4 to 2.8 v, less those above 1/2 or under a few rows.
    """
    steps = [
        c
        for c in (_STEPS if pooled else [1.0])
        if c == 1 or (c * v <= 0.5 and c * v * n >= _FEWEST_ROWS)
    ]
    total = sum(c**0.5 for c in steps)
    return [(c * v, c**0.5 / total) for c in steps]


def grid_with_bands(
    v: float, n: float, pooled: bool
) -> list[tuple[float, float, float, float]]:
    """Return the `fraction_grid` as (fraction, the two ends of its `band`, share)."""
    return [
        (level, *band(level, n), share) for level, share in fraction_grid(v, n, pooled)
    ]


@dataclass(frozen=True)
class TailRows:
    """The low rows of a block's columns, padded with weight 0 to one length."""

    rows: np.ndarray
    #: The rows' tail weights over n v. They add up to 1, or less in the paper's method.
    weights: np.ndarray
    #: Each row's *stratum*: rows that no edge of a tail or band parts weigh the same.
    strata: np.ndarray
    #: By column, tail fraction and stratum: that fraction's part of `weights`,
    #: and a row's weight in the `band` about that level.
    level_weights: np.ndarray
    band_weights: np.ndarray
    #: The number of rows that lie in the tail whole, and that tie across its edge.
    #: These two, and the size, are those at v itself, even if levels are pooled.
    inside: np.ndarray
    straddling: np.ndarray
    #: The number of rows that the tail should hold, n v.
    size: float

    @property
    def pooled(self) -> bool:
        """Whether the `fraction_grid` has several levels."""
        return self.level_weights.shape[1] > 1

    def __getitem__(self, columns: slice | np.ndarray) -> "TailRows":
        arrays = {k: a[columns] for k, a in vars(self).items() if k != "size"}
        return replace(self, **arrays)


def find_tails(
    block: np.ndarray, v: float, method: Method, pooled: bool = False
) -> TailRows:
    """Locate each column's tail, without sorting it."""
    n = block.shape[1]
    levels, below, above, shares = np.transpose(grid_with_bands(v, n, pooled))[
        :, :, None
    ]
    column, row, lo, hi = _lowest(block, min(ceil(n * above.max()), n))

    # Any row can stand for its stratum. Stratum 0 is the padding, beyond all rows.
    edges = n * np.sort([levels, below, above], axis=None)
    stratum = 1 + edges.searchsorted(lo, "right") + edges.searchsorted(hi, "left")
    starts = np.full((len(block), 1, 2 * len(edges) + 2), float(n))
    stops = starts + 1
    starts[column, 0, stratum], stops[column, 0, stratum] = lo, hi
    in_tail, inner, outer = (
        tail_weights(starts, stops, n * edge, method) for edge in (levels, below, above)
    )
    level_weights = shares * in_tail / (n * levels)
    band_weights = (outer - inner) / (n * (above - below))

    counts = np.bincount(column)
    filled = np.arange(counts.max()) < counts[:, None]
    rows, strata = np.zeros((2, *filled.shape), dtype=np.intp)
    rows[filled], strata[filled] = row, stratum
    weights = np.take_along_axis(level_weights.sum(axis=1), strata, axis=1)
    inside = np.bincount(column, hi <= n * v + ROUNDING)
    straddling = np.bincount(column, lo < n * v - ROUNDING) - inside
    return TailRows(
        rows, weights, strata, level_weights, band_weights, inside, straddling, n * v
    )


def _lowest(block: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """Return column, row, lo and hi of each column's lowest rows, and of their ties."""
    # Ranks under 2 count are enough, unless the next value is a tie that reaches in.
    highest = np.full((len(block), 1), 2 * count - 1, dtype=block.dtype)
    tied = np.count_nonzero(block <= highest, axis=1) < count
    highest[tied] = np.partition(block[tied], count - 1, axis=1)[:, count - 1, None]
    low = np.flatnonzero(block <= highest)
    column, row = np.divmod(low, block.shape[1])
    ranks = block.take(low)
    # lo + hi is the rank, and hi - lo the number of rows that share it in their column.
    codes = column * (int(highest.max()) // 2 + 1) + ranks // 2
    ties = np.bincount(codes)[codes]
    return column, row, (ranks - ties) / 2, (ranks + ties) / 2


def weight_matrix(tails: TailRows, n: int) -> sparse.csr_array:
    """Return the weights on all n rows, a line for each column."""
    inside = tails.weights > 0
    starts = np.r_[0, inside.sum(axis=1).cumsum()]
    entries = tails.weights[inside], tails.rows[inside], starts
    return sparse.csr_array(entries, shape=(len(inside), n))


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Dot products along rows. Unlike BLAS, einsum does not depend on thread counts."""
    return np.einsum("...i,...i->...", a, b)
