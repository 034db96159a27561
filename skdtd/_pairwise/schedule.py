"""Cutting the pairs of a table into tasks, and running them on the workers.

Each task tests its pairs at every lag and returns them at their best one, so that
only one record a pair is ever kept.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tiles import column_blocks, triangle_tiles
from skdtd._inputs.ranking import RankedData
from skdtd._pairwise.lags import at_best_lag, at_each_lag
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils.parallel import SERIAL, Workers
from skdtd.threshold._resolve import Given


def against_target(
    data: RankedData,
    settings: PairSettings,
    given: Given = "both",
    workers: Workers = SERIAL,
) -> np.ndarray:
    """Return a `PAIR` record for each feature against the target, at its best lag.

    If one side alone is `given`, "X" or "y", it takes the place of x in the records.
    """
    x, y = data.features_and_target()
    lags, steps = data.options.lags, data.lags_in_steps()
    settings = with_engine(x, y, settings, len(lags))
    test = partial(_test, settings, data.timeline, lags, steps, one_way=given != "both")
    tasks = [
        partial(test, y, x[part]) if given == "y" else partial(test, x[part], y)
        for part in column_blocks(*x.ranks.shape)
    ]
    return np.concatenate([tile.ravel() for tile in workers.run(tasks, "Testing")])


def all_pairs(
    data: RankedData, settings: PairSettings, workers: Workers = SERIAL
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield column indices i > j with their `PAIR` records, a tile at a time."""
    block, lags = data.block, data.options.lags
    settings = with_engine(block, block, settings, len(lags))
    test = partial(_test, settings, data.timeline, lags, data.lags_in_steps())
    tiles = triangle_tiles(*block.ranks.shape)
    tasks = [partial(test, block[a], block[b], lower_only=a == b) for a, b in tiles]
    for (a, b), tile in zip(tiles, workers.run(tasks, "Testing"), strict=True):
        i, j = np.mgrid[a, b]
        below = j < i
        yield i[below], j[below], tile[below]


def _test(
    settings: PairSettings,
    timeline: Timeline,
    lags: Sequence[Lag],
    steps: Sequence[int],
    x: Block,
    y: Block,
    one_way: bool = False,
    lower_only: bool = False,
) -> np.ndarray:
    tests = at_each_lag(
        x, y, settings, timeline, lags, one_way=one_way, lower_only=lower_only
    )
    return at_best_lag(tests, steps, one_way=one_way)
