"""The score that compares tail fractions on held-out rows, which may be weighted.

The score is our own. ``threshold.py`` measures what a grid search chooses with it.
"""

from itertools import product

import numpy as np

from skdtd._core.alignment import PairedRows, align, paired_rows
from skdtd._core.estimates import estimate_matrix
from skdtd._core.ranks import is_constant, rank
from skdtd._core.settings import Block, FractionRule, PairSettings
from skdtd._core.tails import fraction_grid, tail_weights
from skdtd._core.tiles import slices

# Columns times rows on each side of a tile. This bounds memory, and changes no result.
_TILE_CELLS = 2**20


def reference_fractions(n_train: int) -> FractionRule:
    """Return the rule for the tail fraction at which held-out rows are measured.

    It is n_train^-1/2, raised if necessary to put one row in the tail, and it is the
    same for every candidate. If each candidate were judged at its own tail fraction,
    the widest tail would win, because its estimate varies least.
    """
    return lambda n: (max(n_train**-0.5, 1 / n),) * 2


def negative_error(fitted: np.ndarray, held_out: np.ndarray) -> float:
    """Return minus the mean squared difference, ignoring pairs that are NaN."""
    errors = (fitted - held_out) ** 2
    if np.isnan(errors).all():
        raise ValueError("No pair has enough rows in both the fit and the scored data.")
    return -float(np.nanmean(errors))


def held_out_tcte(
    x: Block,
    y: Block,
    settings: PairSettings,
    row_weight: np.ndarray | None,
    *,
    one_way: bool = False,
) -> np.ndarray:
    """Return the TCTE of x -> y for each pair, with a row counted by its weight."""
    if row_weight is None:
        return estimate_matrix(x, y, settings, one_way=one_way)[0]
    if settings.shift is not None:
        row_weight = row_weight[settings.shift.early]
    tcte = np.full((len(x), len(y)), np.nan)
    side = max(_TILE_CELLS // x.n_rows, 8)
    for xs, ys, (v, _) in align(x, y, settings, one_way).parts():
        for a, b in product(slices(len(xs), side), slices(len(ys), side)):
            direction = paired_rows(x[xs[a]], y[ys[b]], settings.shift)
            tcte[xs[a, None], ys[b]] = _weighted(
                direction, row_weight[direction.times], v, settings
            )
    return tcte


def _weighted(
    direction: PairedRows, weight: np.ndarray, v: float, settings: PairSettings
) -> np.ndarray:
    """Return the weighted coefficients of columns that all use the same rows."""
    n, blocks = weight.sum(), (direction.given, direction.other)
    given, other = (
        _fold(block, weight) if two_sided else block
        for block, two_sided in zip(blocks, direction.two_sided, strict=True)
    )
    lo, hi = _bounds(given, weight)
    in_tail = weight * sum(
        tail_weights(lo, hi, n * fraction, settings.method) * (share / (n * fraction))
        for fraction, share in fraction_grid(v, n, settings.pooled[0])
    )
    lo, hi = _bounds(other, weight)
    U = hi / n if settings.method == "empirical" else (lo + hi) / (2 * n)
    constant = is_constant(given)[:, None] | is_constant(other)
    return np.where(constant, 0.5, 1 - in_tail @ (1 - U).T)


def _bounds(block: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weight of the rows below each row, and of those at or below it."""
    lo, hi = np.empty((2, *block.shape))
    for k, slots in enumerate(block // 2):
        totals = np.bincount(slots, weight)
        hi[k] = totals.cumsum()[slots]
        lo[k] = hi[k] - totals[slots]
    return lo, hi


def _fold(block: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Rank by distance from the weighted median, farthest first."""
    lo, hi = _bounds(block, weight)
    return rank(list(np.abs(lo + hi - weight.sum())), negate=True)
