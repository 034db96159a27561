"""The TCTE: the mean scaled rank of one column over the tail of another.

This is the paper's equation (5), as a sum over rows. With `tail_weights` w from the
given column and scaled ranks U from the other, it is ``1 - sum(w (1 - U)) / (n v)``.

``method="empirical"`` integrates the empirical copula, as the paper does. The default
integrates the checkerboard copula (Genest, Nešlehová and Rémillard, 2017), which gives
the mean over all ways to break the ties.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
from scipy import sparse

from skdtd._core.settings import Method

#: A tolerance for n v. In floating point, 100 * 0.29 is just under 29 rows.
ROUNDING = 1e-9

# ``threshold="pooled"`` averages over these multiples of v. The grid, its weights and
# its limits are our own, and no benchmark in the repository tuned them. ``size.py``
# measures the size of the pooled test, and examples/paper/power_table.py its power.
_POOLED_MULTIPLES = tuple(2 ** (k / 2) for k in range(-4, 4))
_MIN_TAIL_ROWS = 5


def tail_weights(
    lo: np.ndarray, hi: np.ndarray, size: float | np.ndarray, method: Method
) -> np.ndarray:
    """Return each row's weight, from 0 to 1, in a tail of ``size = n v`` rows.

    `lo` values lie below the row's value, and `hi` at or below it. Rows that tie across
    the tail's edge share the room that is left. The paper's method leaves them out.
    """
    if method == "empirical":
        return (hi <= size + ROUNDING).astype(float)
    return np.minimum(np.maximum(size - lo, 0) / (hi - lo), 1)


def mean_rank(weights: np.ndarray, U: np.ndarray) -> np.ndarray:
    """Return ``1 - sum(weights (1 - U))``, which is the TCTE for `TailRows.weights`.

    If the weights sum to 1, this is the weighted mean of U. In the paper's method they
    can sum to less.
    """
    return dot(weights, U) + (1 - weights.sum(axis=-1))


def band(v: float, n: float) -> tuple[float, float]:
    """Return v - h and v + h, shifted to fit in [0, 1], for a finite difference at v.

    The bandwidth h = n^-1/2 is that of the paper's Section 3.2, which follows Rémillard
    and Scaillet (2009).
    """
    h = min(n**-0.5, 0.5)
    centre = min(max(v, h), 1 - h)
    return centre - h, centre + h


def fraction_grid(
    v: float, n: float, pooled: bool, multiples: Sequence[float] = _POOLED_MULTIPLES
) -> list[tuple[float, float]]:
    """Return the tail fractions that a coefficient averages over, with their shares.

    Without pooling that is v alone. Pooled fractions are `multiples` of v, by default
    from 1/4 to 2.8, and their shares grow as their square roots. Apart from v itself, a
    fraction is left out if it exceeds 1/2 or its tail holds fewer than five rows.
    """
    kept = [
        c
        for c in (multiples if pooled else [1.0])
        if c == 1 or (c * v <= 0.5 and c * v * n >= _MIN_TAIL_ROWS)
    ]
    total = sum(c**0.5 for c in kept)
    return [(c * v, c**0.5 / total) for c in kept]


def grid_with_bands(
    v: float, n: float, pooled: bool
) -> list[tuple[float, float, float, float]]:
    """Return the `fraction_grid` as (fraction, the two ends of its `band`, share)."""
    return [
        (fraction, *band(fraction, n), share)
        for fraction, share in fraction_grid(v, n, pooled)
    ]


@dataclass(frozen=True)
class TailRows:
    """For each column of a block, the rows in its tail or in a `band`, with weights.

    The edges of the tails and bands divide these rows into *strata*. Rows in one
    stratum have the same weights, so sums over rows can be taken stratum by stratum.
    That makes pooling cost little more than one tail fraction does.
    """

    #: Row indices, with one entry for each column on the first axis. Columns with fewer
    #: rows than others are padded with rows of weight 0.
    rows: np.ndarray
    #: Each row's tail weight over n v, averaged over the `fraction_grid`. They sum to
    #: 1, or to less in the paper's method.
    weights: np.ndarray
    #: Each row's stratum.
    strata: np.ndarray
    #: Each tail fraction's term in `weights`. Shape (columns, fractions, strata).
    fraction_weights: np.ndarray
    #: In the same shape, a row's weight in the mean over that fraction's `band`.
    band_weights: np.ndarray
    #: The number of rows wholly inside the tail, and the number that tie across its
    #: edge. These two and `size` refer to v itself, even if fractions are pooled.
    n_inside: np.ndarray
    n_tied_at_edge: np.ndarray
    #: The number of rows that the tail should hold, n v.
    size: float

    @property
    def pooled(self) -> bool:
        """Whether the `fraction_grid` has several tail fractions."""
        return self.fraction_weights.shape[1] > 1

    def __getitem__(self, columns: slice | np.ndarray) -> TailRows:
        arrays = {k: a[columns] for k, a in vars(self).items() if k != "size"}
        return replace(self, **arrays)


def find_tails(
    block: np.ndarray, v: float, method: Method, pooled: bool = False
) -> TailRows:
    """Locate each column's tail, without sorting it."""
    n = block.shape[1]
    grid = np.transpose(grid_with_bands(v, n, pooled))
    fractions, band_low, band_high, shares = grid[:, :, None]
    column, row, lo, hi = _lowest(block, min(ceil(n * band_high.max()), n))

    # The lo and hi of any one row give the weights of its whole stratum. Stratum 0 is
    # for the padding, and lies above all rows so that its weights are 0.
    edges = n * np.sort([fractions, band_low, band_high], axis=None)
    stratum = 1 + edges.searchsorted(lo, "right") + edges.searchsorted(hi, "left")
    starts = np.full((len(block), 1, 2 * len(edges) + 2), float(n))
    stops = starts + 1
    starts[column, 0, stratum], stops[column, 0, stratum] = lo, hi
    in_tail, under_band, up_to_band_end = (
        tail_weights(starts, stops, n * edge, method)
        for edge in (fractions, band_low, band_high)
    )
    fraction_weights = shares * in_tail / (n * fractions)
    band_weights = (up_to_band_end - under_band) / (n * (band_high - band_low))

    counts = np.bincount(column)
    occupied = np.arange(counts.max()) < counts[:, None]
    rows, strata = np.zeros((2, *occupied.shape), dtype=np.intp)
    rows[occupied], strata[occupied] = row, stratum
    weights = np.take_along_axis(fraction_weights.sum(axis=1), strata, axis=1)
    n_inside = np.bincount(column, hi <= n * v + ROUNDING)
    n_tied_at_edge = np.bincount(column, lo < n * v - ROUNDING) - n_inside
    return TailRows(
        rows,
        weights,
        strata,
        fraction_weights,
        band_weights,
        n_inside,
        n_tied_at_edge,
        n * v,
    )


def _lowest(block: np.ndarray, count: int) -> tuple[np.ndarray, ...]:
    """Return column, row, lo and hi of each column's lowest rows, and of their ties."""
    # The lowest rows have ranks below 2 count, unless the last of them is tied with
    # many later ones. Then that value's rank is found by a partial sort.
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
    """Return `tails.weights` as a sparse matrix of shape (columns, n)."""
    inside = tails.weights > 0
    starts = np.r_[0, inside.sum(axis=1).cumsum()]
    entries = tails.weights[inside], tails.rows[inside], starts
    return sparse.csr_array(entries, shape=(len(inside), n))


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Dot products over the last axis. Unlike BLAS, the same for any thread count."""
    return np.einsum("...i,...i->...", a, b)
