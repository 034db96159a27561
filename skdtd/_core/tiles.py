"""Cutting a table into pieces of work. The cuts never depend on the worker count."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np

from skdtd._core.estimates import estimate_pairs
from skdtd._core.options import Levels, Options

# Pairs times rows in a task: about 0.1 s, so that Ctrl-C is prompt and loads balance.
_TASK_CELLS = 10**7


def _slices(count: int, most: int) -> list[slice]:
    """Cut ``range(count)`` into near-equal slices of at most `most` items."""
    pieces = -(-count // max(1, most))
    return [
        slice(*ends)
        for ends in pairwise(i * count // pieces for i in range(pieces + 1))
    ]


def column_blocks(p: int, n: int) -> list[slice]:
    """Cut p columns up for work that takes each column once, such as sorting."""
    return _slices(p, min(_TASK_CELLS // (10 * n), 256))


def triangle_tiles(p: int, n: int) -> list[tuple[slice, slice]]:
    """Cover the pairs of p columns with tiles, wide enough to repay their set-up."""
    side = min(max(round((_TASK_CELLS / n) ** 0.5), 4), 64)
    return list(combinations_with_replacement(_slices(p, side), 2))


def estimate_matrix(
    x: np.ndarray,
    y: np.ndarray,
    levels: Levels,
    options: Options,
    *,
    one_way: bool = False,
    row_weight: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Run `estimate_pairs` tile by tile, to bound the memory that it takes."""
    tcte = np.empty((len(x), len(y)))
    flags = np.empty(tcte.shape, dtype=np.uint8)
    side = min(max(_TASK_CELLS // x.shape[1], 4), 1024)
    for xs, ys in product(_slices(len(x), side), _slices(len(y), side)):
        tcte[xs, ys], flags[xs, ys] = estimate_pairs(
            x[xs], y[ys], levels, options, one_way=one_way, row_weight=row_weight
        )
    return tcte, flags
