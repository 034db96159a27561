"""Scoring how clearly each feature is tail-directed toward the target."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from skdtd._core.engine import with_engine
from skdtd._core.inference import (
    Verdict,
    adjust_pvalues,
    coefficient_outcome,
    dtd_outcome,
    normal_score_from_log,
    provisional_direction,
    two_sided_pvalue,
)
from skdtd._core.pairs import PAIR, measure_pairs
from skdtd._core.ranks import rank, uniform
from skdtd._core.settings import PairSettings
from skdtd._core.tiles import column_blocks
from skdtd._diagnostics import Arrows, Faults, faults_against_target
from skdtd._dtd import pairwise
from skdtd._dtd.rare_events import (
    event_log_pvalues,
    is_effect,
    orient_toward_events,
    rare_events,
)
from skdtd._inputs.ranking import RankedData
from skdtd._timeseries.lag_selection import lag_evidence, select_lag
from skdtd._utils.parallel import SERIAL, Workers

#: The standard errors from 0 beyond which a rank correlation has a clear sign.
_CLEAR = 4.0

#: One feature against a rare event, at one lag.
_EVENT_TEST = np.dtype(
    [("pair", PAIR), ("log_p", float), ("is_effect", bool), ("sign", np.int8)]
)


@dataclass(frozen=True)
class Screen:
    """Each feature's score and p-values for the direction from it to y."""

    scores: np.ndarray
    pvalues: np.ndarray
    #: Corrected for the number of features.
    pvalues_adjusted: np.ndarray
    #: The `PAIR` records that the scores came from.
    pairs: np.ndarray
    #: The significant arrows into y.
    arrows: Arrows
    faults: Faults
    #: Whether y is a rare event, which has its own test.
    rare_event: bool
    #: 1 where high values of the feature go with high values of y, -1 where they go
    #: with low ones, and 0 where that is not clear.
    signs: np.ndarray
    #: The p-value for no link of any kind with y, not corrected for the features.
    link_pvalues: np.ndarray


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
        signs, link_pvalues = _signs(data, pairs), _link_pvalues(pairs)
    else:
        y = data.block.ranks[data.target] if data.options.prewhiten else y
        scores, pvalues, pairs, signs = _by_event_rate(
            data, settings, workers, y, events
        )
        link_pvalues = two_sided_pvalue(scores, np.array(np.inf))

    signs = signs * (link_pvalues < data.options.alpha)
    adjusted = adjust_pvalues(pvalues, data.options.correction)
    (kept,) = np.nonzero(adjusted < data.options.alpha)
    target, negative = np.full(len(kept), data.target), pairs["x_to_y"] > 0.5
    arrows = Arrows(kept, target, negative[kept], pairs["lag"][kept])
    faults = faults_against_target(pairs, "both" if events is None else "X")
    return Screen(
        scores,
        pvalues,
        adjusted,
        pairs,
        arrows,
        faults,
        events is not None,
        signs,
        link_pvalues,
    )


def _by_direction(
    data: RankedData, settings: PairSettings, workers: Workers
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the scores, p-values and records of the DTD test of each feature."""
    pairs = pairwise.against_target(data, settings, workers=workers)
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
    into_y_or_untested = (verdicts == Verdict.X_TO_Y) | np.isnan(test.pvalue)
    return scores, np.where(into_y_or_untested, test.pvalue, 1.0), pairs


def _link_pvalues(pairs: np.ndarray) -> np.ndarray:
    """Test the two coefficients against 1/2, with Bonferroni's correction for both."""
    forward, backward = (
        coefficient_outcome(pairs, way) for way in ("x_to_y", "y_to_x")
    )
    return np.minimum(2 * np.minimum(forward.pvalue, backward.pvalue), 1)


def _orientations(data: RankedData) -> np.ndarray:
    """Return -1 for each column whose ranks are those of its negative, or else 1."""
    return np.where(np.array(data.tails) == "upper", -1, 1)


def _signs(data: RankedData, pairs: np.ndarray) -> np.ndarray:
    """Return the sign of each feature's link with y, in the columns' own values.

    It is read from the two coefficients. Those of a two-sided column cannot show it, so
    there it is the sign of the rank correlation, if that is clear.
    """
    signs = np.nan_to_num(np.sign(1 - pairs["x_to_y"] - pairs["y_to_x"]))
    ranks, two_sided = data.block.ranks, data.block.two_sided
    for i in np.flatnonzero(two_sided[:-1] | two_sided[-1]):
        early, late = data.shift(pairs["lag"][i]) or (slice(None), slice(None))
        x, y = (np.nan_to_num(uniform(ranks[k]) - 0.5) for k in (i, -1))
        products = x[early] * y[late]
        clear = abs(products.sum()) > _CLEAR * np.sqrt(products @ products)
        signs[i] = np.sign(products.sum()) if clear else 0
    orientations = _orientations(data)
    return (signs * orientations[:-1] * orientations[-1]).astype(np.int8)


def _by_event_rate(
    data: RankedData,
    settings: PairSettings,
    workers: Workers,
    y: np.ndarray,
    events: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return the same, and the signs, for the test of a raised event rate in a tail."""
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
    orientations = _orientations(data)
    signs = best["sign"] * orientations[:-1].astype(np.int8)
    if data.options.prewhiten:  # otherwise y holds the ranks of the target as it is
        signs *= orientations[-1]
    return scores, np.where(best["is_effect"], 1.0, np.exp(log_p)), pairs, signs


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
    turned = (x.ranks != features).any(axis=1)
    tests["sign"] = np.where(turned == (y.ranks != target).any(), 1, -1)
    return tests
