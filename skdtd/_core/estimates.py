"""The coefficients alone, read from the tail rows: the cheap half of `pairs`."""

import numpy as np

from skdtd._core.alignment import align
from skdtd._core.margins import Flag, tail_flags
from skdtd._core.options import Levels, Options
from skdtd._core.ranks import is_constant, scores
from skdtd._core.tails import find_tails, mean_rank, tail_scores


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
        if not (usable := group.levels(levels)):
            continue
        way = group.forward
        # In this layout, reading a tail row copies one stretch of memory.
        block = np.asfortranarray(scores(way.other, options.method, way.row_weight))
        scale = 2 * (way.n if way.row_weight is None else way.row_weight.sum())
        constant = is_constant(way.other)
        for i, column in zip(group.x_index, way.given[:, None], strict=True):
            tails = find_tails(column, usable[0], options.method, way.row_weight)
            (flag,) = tail_flags(column, tails, options.method)
            means = mean_rank(tails.weights, tail_scores(tails, block) / scale)
            means[constant | (flag == Flag.CONSTANT)] = 0.5
            tcte[i, group.y_index], flags[i, group.y_index] = means, flag
    return tcte, flags
