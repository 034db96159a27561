"""Scoring each feature as a driver of the target."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.events import (
    event_log_pvalues,
    is_effect,
    orient_toward_events,
    rare_events,
)
from skdtd._core.inference import (
    Verdict,
    adjust_pvalues,
    dtd_outcome,
    normal_score_from_log,
    provisional_direction,
)
from skdtd._core.pairs import PAIR, measure_pairs
from skdtd._core.ranks import rank
from skdtd._core.settings import PairSettings
from skdtd._core.tiles import column_blocks
from skdtd._diagnostics import Arrows, Faults, faults_against_target
from skdtd._inputs.ranking import RankedData
from skdtd._pairwise import schedule
from skdtd._timeseries.lag_selection import lag_evidence, select_lag
from skdtd._utils.parallel import SERIAL, Workers

#: One feature against a rare event, at one lag.
_EVENT_TEST = np.dtype([("pair", PAIR), ("log_p", float), ("is_effect", bool)])


@dataclass(frozen=True)
class Screen:
    """Each feature's score and p-values as a driver of y."""

    scores: np.ndarray
    pvalues: np.ndarray
    #: Corrected for the number of features.
    pvalues_adjusted: np.ndarray
    #: The `PAIR` records that the scores came from.
    pairs: np.ndarray
    #: The significant drivers.
    arrows: Arrows
    faults: Faults
    #: Whether y is a rare event, which has its own test.
    rare_event: bool


def screen(
    data: RankedData, settings: PairSettings, workers: Workers = SERIAL
) -> Screen:
    """Test each feature against the target, at its best lag."""
    # A rare event is recognised in the target's own values, because ranking within
    # sites, or prewhitening, gives it more than two.
    (y,) = rank([data.table.columns[data.target]])
    events = rare_events(y)
    if events is None:
        scores, pvalues, pairs = _by_direction(data, settings, workers)
    else:
        y = data.block.ranks[data.target] if data.options.prewhiten else y
        scores, pvalues, pairs = _by_event_rate(data, settings, workers, y, events)

    adjusted = adjust_pvalues(pvalues, data.options.correction)
    (drivers,) = np.nonzero(adjusted < data.options.alpha)
    target, negative = np.full(len(drivers), data.target), pairs["x_to_y"] > 0.5
    arrows = Arrows(drivers, target, negative[drivers], pairs["lag"][drivers])
    faults = faults_against_target(pairs, "both" if events is None else "X")
    return Screen(scores, pvalues, adjusted, pairs, arrows, faults, events is not None)


def _by_direction(
    data: RankedData, settings: PairSettings, workers: Workers
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the scores, p-values and records of the DTD test of each feature."""
    pairs = schedule.against_target(data, settings, workers=workers)
    test = dtd_outcome(pairs)
    verdicts = provisional_direction(pairs, data.options.alpha, data.options.prewhiten)
    # Where the direction rule gives no direction, the score takes its sign from the
    # coefficient that lies further from 1/2.
    gap = np.abs(pairs["x_to_y"] - 0.5) - np.abs(pairs["y_to_x"] - 0.5)
    sign = np.select(
        [
            verdicts == Verdict.X_TO_Y,
            verdicts == Verdict.Y_TO_X,
            verdicts == Verdict.NONE,
        ],
        [1, -1, np.sign(gap)],
    )
    scores = sign * np.nan_to_num(np.abs(test.statistic), nan=np.nan)
    driver_or_untested = (verdicts == Verdict.X_TO_Y) | np.isnan(test.pvalue)
    return scores, np.where(driver_or_untested, test.pvalue, 1.0), pairs


def _by_event_rate(
    data: RankedData,
    settings: PairSettings,
    workers: Workers,
    y: np.ndarray,
    events: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the same for the test that a feature's tail makes an event more likely."""
    features, steps = data.block.ranks[: data.target], data.lags_in_steps()
    settings = replace(settings, method="checkerboard", pooled=(False, False))
    tests = (
        _test_event(features, y, events, data.at_lag(settings, lag), workers)
        for lag in range(len(steps))
    )
    best, lag, n_lags = select_lag(tests, lambda t: lag_evidence(-t["log_p"]), steps)
    # Bonferroni's correction, on the log scale because the p-values can underflow.
    log_p = np.minimum(best["log_p"] + np.log(np.maximum(n_lags, 1)), 0)
    pairs = best["pair"].copy()
    pairs["lag"] = lag
    scores = normal_score_from_log(log_p) * np.where(best["is_effect"], -1, 1)
    return scores, np.where(best["is_effect"], 1.0, np.exp(log_p)), pairs


def _test_event(
    features: np.ndarray,
    target: np.ndarray,
    events: np.ndarray,
    settings: PairSettings,
    workers: Workers,
) -> np.ndarray:
    """Return an `_EVENT_TEST` for each feature."""
    x, y = orient_toward_events(features, target, events, settings)
    measure = partial(measure_pairs, settings=with_engine(x, y, settings), one_way=True)
    tasks = [partial(measure, x[part], y) for part in column_blocks(*x.ranks.shape)]
    tests = np.empty(len(x), dtype=_EVENT_TEST)
    tests["pair"] = np.concatenate(list(workers.run(tasks, "Testing"))).ravel()
    tests["log_p"] = event_log_pvalues(x, y, events, tests["pair"], settings)
    tests["is_effect"] = is_effect(x, y, events, settings)
    return tests
