"""The coefficients alone, read from the tail rows: the cheap half of `pairs`."""

import numpy as np

from skdtd._core.alignment import Direction, align
from skdtd._core.margins import Flag, tail_flags
from skdtd._core.options import Levels, Method, Options
from skdtd._core.ranks import is_constant, scores
from skdtd._core.tails import find_tails, mean_rank, tail_scores


def coefficients(
    way: Direction, v: float, method: Method
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of each given column on each other one, and the given's flags."""
    tcte = np.empty((len(way.given), len(way.other)))
    flags = np.empty((len(way.given), 1), dtype=np.uint8)
    # In this layout, reading a tail row copies one stretch of memory.
    block = np.asfortranarray(scores(way.other, method, way.row_weight))
    scale = 2 * (way.n if way.row_weight is None else way.row_weight.sum())
    for i, column in enumerate(way.given[:, None]):
        tails = find_tails(column, v, method, way.row_weight)
        tcte[i] = mean_rank(tails.weights, tail_scores(tails, block) / scale)
        flags[i] = tail_flags(column, tails, method)
    tcte[(flags == Flag.CONSTANT) | is_constant(way.other)] = 0.5
    return tcte, flags


def estimate_pairs(
    x: np.ndarray,
    y: np.ndarray,
    levels: Levels,
    options: Options,
    *,
    one_way: bool = False,
    row_weight: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of x -> y for each pair of columns, and the flags of x in it."""
    tcte = np.full((len(x), len(y)), np.nan)
    flags = np.zeros(tcte.shape, dtype=np.uint8)
    for group in align(x, y, options, one_way=one_way, row_weight=row_weight):
        if usable := group.levels(levels):
            cells = np.ix_(group.x_index, group.y_index)
            tcte[cells], flags[cells] = coefficients(
                group.forward, usable[0], options.method
            )
    return tcte, flags
