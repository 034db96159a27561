"""Testing many pairs of ranked columns, each at its best lag, on the workers.

Each task tests its pairs at every lag and returns them at their best one, so that
only one record a pair is ever kept.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.inference import coefficient_outcome, dtd_outcome
from skdtd._core.pairs import measure_pairs
from skdtd._core.ranks import rank_within
from skdtd._core.settings import Block, PairSettings, Shift
from skdtd._core.tiles import column_blocks, triangle_tiles
from skdtd._inputs.ranking import RankedData
from skdtd._timeseries.lag_selection import lag_evidence, select_lag
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils.parallel import SERIAL, Workers
from skdtd.threshold._resolve import Given


def at_each_lag(
    x: Block,
    y: Block,
    settings: PairSettings,
    timeline: Timeline,
    lags: Sequence[Lag],
    *,
    one_way: bool = False,
    lower_only: bool = False,
    rows: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """Yield, for each lag, a `PAIR` record for each column of x against each of y.

    `rows` is a mask over the timeline. With it, two rows are paired only if the earlier
    one lies in the mask, and ranks are taken among the rows that are paired.
    `measure_pairs` explains the other keywords.
    """
    if settings.compiled is None:
        settings = with_engine(x, y, settings, len(lags))
    for lag in lags:
        a, b, shift = x, y, timeline.shift(lag)
        if rows is not None:
            a, b, shift = _starting_in(rows, x, y, shift, timeline.groups)
        lagged = replace(settings, shift=shift)
        yield measure_pairs(a, b, lagged, one_way=one_way, lower_only=lower_only)


def _starting_in(
    rows: np.ndarray, x: Block, y: Block, shift: Shift | None, sites: np.ndarray | None
) -> tuple[Block, Block, Shift | None]:
    """Keep the pairs of rows whose earlier one is in `rows`. Other rows become gaps."""
    used = rows.copy()
    if shift is not None:
        kept = rows[shift.early]
        shift = Shift(shift.early[kept], shift.late[kept])
        used[shift.late] = True

    def masked(block: Block) -> Block:
        ranks = block.ranks * used
        if sites is not None:
            ranks = rank_within(ranks, sites)
        return Block(ranks, block.two_sided)

    return masked(x), masked(y), shift


def at_best_lag(
    tests: Iterable[np.ndarray], steps: Sequence[int], *, one_way: bool = False
) -> np.ndarray:
    """Return each pair's record at its best lag, with "lag" and "n_lags" filled in.

    The lags, of these lengths in time steps, are judged by the test of the DTD or,
    with `one_way`, by that of x -> y. `inference` corrects p-values by "n_lags".
    """
    if len(steps) == 1:
        (pairs,) = tests
        return pairs
    pairs, lag, n_lags = select_lag(tests, partial(_evidence, one_way=one_way), steps)
    pairs["lag"], pairs["n_lags"] = lag, n_lags
    return pairs


def _evidence(pairs: np.ndarray, one_way: bool) -> np.ndarray:
    """Describe `PAIR` records. The effect is the larger departure from 1/2."""
    test = coefficient_outcome(pairs, "x_to_y") if one_way else dtd_outcome(pairs)
    x_to_y, y_to_x = 0.5 - pairs["x_to_y"], 0.5 - pairs["y_to_x"]
    x_leads = one_way | (np.abs(x_to_y) > np.abs(y_to_x))
    strength = np.where(np.isnan(test.pvalue), np.nan, np.abs(test.statistic))
    effect = np.where(x_leads, x_to_y, y_to_x)
    return lag_evidence(strength, test.pvalue, effect, x_leads)


def against_target(
    data: RankedData,
    settings: PairSettings,
    given: Given = "both",
    workers: Workers = SERIAL,
    *,
    rows: np.ndarray | None = None,
) -> np.ndarray:
    """Return a `PAIR` record for each feature against the target, at its best lag.

    If one side alone is `given`, "X" or "y", it takes the place of x in the records.
    `at_each_lag` explains `rows`.
    """
    x, y = data.features_and_target()
    lags, steps = data.options.lags, data.lags_in_steps()
    settings = with_engine(x, y, settings, len(lags))
    one_way = given != "both"
    test = partial(
        _test, settings, data.timeline, lags, steps, one_way=one_way, rows=rows
    )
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
    **which: Any,
) -> np.ndarray:
    tests = at_each_lag(x, y, settings, timeline, lags, one_way=one_way, **which)
    return at_best_lag(tests, steps, one_way=one_way)
