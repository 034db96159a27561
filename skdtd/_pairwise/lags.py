"""The tests of the pairs of two blocks at each lag, and each pair's best lag."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.inference import coefficient_outcome, dtd_outcome
from skdtd._core.pairs import measure_pairs
from skdtd._core.settings import Block, PairSettings
from skdtd._timeseries.lag_selection import lag_evidence, select_lag
from skdtd._timeseries.timeline import Lag, Timeline


def at_each_lag(
    x: Block,
    y: Block,
    settings: PairSettings,
    timeline: Timeline,
    lags: Sequence[Lag],
    *,
    one_way: bool = False,
    lower_only: bool = False,
) -> Iterator[np.ndarray]:
    """Yield, for each lag, a `PAIR` record for each column of x against each of y.

    `measure_pairs` explains the keywords.
    """
    if settings.compiled is None:
        settings = with_engine(x, y, settings, len(lags))
    for lag in lags:
        lagged = replace(settings, shift=timeline.shift(lag))
        yield measure_pairs(x, y, lagged, one_way=one_way, lower_only=lower_only)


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
