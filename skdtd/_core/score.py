"""The score by which levels are compared on held-out rows, which may have weights."""

from itertools import product

import numpy as np

from skdtd._core.alignment import Direction, align, paired_rows
from skdtd._core.estimates import estimate_matrix
from skdtd._core.ranks import is_constant, rank
from skdtd._core.settings import Block, Levels, PairSettings
from skdtd._core.tails import fraction_grid, tail_weights
from skdtd._core.tiles import slices

_TILE_CELLS = 2**20


def reference_levels(n_train: int) -> Levels:
    """Return the level n_train^-1/2, raised where needed to put a row in the tail.

    It is the same for every candidate. Were each judged at its own level, the target
    would move with the candidate, and the score would favour the widest tail.
    """
    return lambda n: (max(n_train**-0.5, 1 / n),) * 2


def negative_error(fitted: np.ndarray, held_out: np.ndarray) -> float:
    """Return minus the mean squared difference, over the coefficients in both."""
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
            way = paired_rows(x[xs[a]], y[ys[b]], settings.shift)
            tcte[xs[a, None], ys[b]] = _weighted(
                way, row_weight[way.times], v, settings
            )
    return tcte


def _weighted(
    way: Direction, weight: np.ndarray, v: float, settings: PairSettings
) -> np.ndarray:
    """Return the coefficients of columns that share their rows."""
    n = weight.sum()
    given, other = (
        _fold(block, weight) if two_sided else block
        for block, two_sided in zip((way.given, way.other), way.two_sided, strict=True)
    )
    lo, hi = _bounds(given, weight)
    in_tail = weight * sum(
        tail_weights(lo, hi, n * level, settings.method) * (share / (n * level))
        for level, share in fraction_grid(v, n, settings.pooled[0])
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
