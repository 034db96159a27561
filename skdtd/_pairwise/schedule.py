"""Cutting the pairs of a table into tasks, and running them on the workers."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from skdtd._core.engine import choose
from skdtd._core.pairs import measure_pairs
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tiles import column_blocks, triangle_tiles
from skdtd._timeseries.lag_selection import best_lag
from skdtd._utils.parallel import Workers


def against_one(
    x: Block,
    y: Block,
    settings_by_lag: Sequence[PairSettings],
    workers: Workers,
    given: str,
) -> np.ndarray:
    """Return a `PAIR` record for each column of x against y, a single column.

    If one side alone is `given`, "X" or "y", it takes the place of x in the records.
    """
    settings_by_lag = choose(x, y, settings_by_lag)
    measure = partial(
        _measure, settings_by_lag=settings_by_lag, one_way=given != "both"
    )
    tasks = [
        partial(measure, y, x[part]) if given == "y" else partial(measure, x[part], y)
        for part in column_blocks(*x.ranks.shape)
    ]
    return np.concatenate([tile.ravel() for tile in workers.run(tasks, "Testing")])


def all_pairs(
    block: Block, settings_by_lag: Sequence[PairSettings], workers: Workers
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield column indices i > j with their `PAIR` records, tile by tile."""
    settings_by_lag = choose(block, block, settings_by_lag)
    tiles = triangle_tiles(*block.ranks.shape)
    tasks = [
        partial(_measure, block[a], block[b], settings_by_lag, lower_only=a == b)
        for a, b in tiles
    ]
    for (a, b), tile in zip(tiles, workers.run(tasks, "Testing"), strict=True):
        i, j = np.mgrid[a, b]
        below = j < i
        yield i[below], j[below], tile[below]


def _measure(
    x: Block,
    y: Block,
    settings_by_lag: Sequence[PairSettings],
    one_way: bool = False,
    lower_only: bool = False,
) -> np.ndarray:
    measure = partial(measure_pairs, x, y, one_way=one_way, lower_only=lower_only)
    return best_lag(measure, settings_by_lag, one_way)
