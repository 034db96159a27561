"""Which columns drive the target?"""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from skdtd._analysis.study import Study
from skdtd._core.estimates import estimate_matrix
from skdtd._core.inference import Verdict, coefficient_outcome, dtd_outcome, leaning
from skdtd._core.margins import Flag
from skdtd._core.options import Levels
from skdtd._core.ranks import mirror, restrict
from skdtd._core.tails import find_tails

_RARE = 0.25  # a two-valued target is an event if its rarer value has a smaller share


def screen(study: Study) -> tuple[np.ndarray, ...]:
    """Return each column's score and p-value as a driver of y, and its row count."""
    if (events := _rare_events(study.ranks[-1])) is not None:
        return _screen_for_event(study, events)
    pairs = study.against_last()
    test, verdicts = dtd_outcome(pairs), leaning(pairs, study.options.alpha)
    # The DTD is the gap between the two distances from 1/2 wherever the rule gives a
    # direction; the sign of that gap also orders the pairs where it gives none.
    gap = np.abs(pairs["x_to_y"] - 0.5) - np.abs(pairs["y_to_x"] - 0.5)
    side = np.select(
        [
            verdicts == Verdict.X_TO_Y,
            verdicts == Verdict.Y_TO_X,
            verdicts == Verdict.NONE,
        ],
        [1, -1, np.sign(gap)],
    )
    scores = side * np.nan_to_num(np.abs(test.statistic), nan=np.nan)
    driver_or_untested = (verdicts == Verdict.X_TO_Y) | np.isnan(test.pvalue)
    return scores, np.where(driver_or_untested, test.pvalue, 1.0), pairs["n"]


def _rare_events(y: np.ndarray) -> np.ndarray | None:
    """Return the mask of the rare value of a two-valued column, if it is one."""
    present = y[y > 0]
    if present.size:
        low, high = y == present.min(), y == present.max()
        rare = min(low, high, key=np.count_nonzero)
        if low.sum() + high.sum() == present.size > rare.sum() / _RARE:
            return rare
    return None


def _screen_for_event(study: Study, events: np.ndarray) -> tuple[np.ndarray, ...]:
    """Screen for a rare event, on which the DTD test would take causes for effects.

    An event has no degrees, so it pins a cause's rank more tightly than the cause's
    tail pins the event. We ask instead whether a feature's tail, at either end, makes
    the event more frequent. Then we set effects aside by the sign of the DTD, with x
    at a level well under the event's rate: that far out, a heavy-tailed cause makes
    the event all but certain, and an effect does not.
    """
    options = replace(study.options, tail="lower", method="checkerboard")
    x, y = study.ranks[:-1], study.ranks[-1:]
    if y[0, events.argmax()] == y.max():
        y = mirror(y)

    def tcte(a: np.ndarray, b: np.ndarray, levels: Levels) -> np.ndarray:
        return estimate_matrix(a, b, levels, options, one_way=True)[0].ravel()

    other_end = mirror(x)
    turn = tcte(other_end, y, study.levels) < tcte(x, y, study.levels)
    x = np.where(turn[:, None], other_end, x)
    pairs = replace(study, ranks=np.vstack([x, y]), options=options).against_last("X")
    pvalues = coefficient_outcome(pairs, "x_to_y").pvalue  # one-sided, for two ends
    pvalues[pairs["x_to_y"] >= 0.5] = 1
    if not options.time_series:
        for i in np.flatnonzero(
            ~np.isnan(pvalues) & (pairs["flags_x"] != Flag.CONSTANT)
        ):
            pvalues[i] = min(2 * _fisher(x[i], y[0], events, pairs["level_x"][i]), 1)

    rate = events.sum() / np.count_nonzero(y)
    drives = tcte(x, y, lambda n: (min(max(rate / 4, 5 / n), 1),) * 2)
    driven = tcte(y, x, lambda n: (max(rate, 1 / n),) * 2)
    is_effect = drives > driven + 1e-9
    scores = -special.ndtri(np.maximum(pvalues, 1e-300) / 2)
    scores[is_effect] *= -1
    return scores, np.where(is_effect, 1.0, pvalues), pairs["n"]


def _fisher(x: np.ndarray, y: np.ndarray, events: np.ndarray, level: float) -> float:
    """Return the exact chance of as many events in the tail of x, or more."""
    shared = (x > 0) & (y > 0)
    tails = find_tails(restrict(x[None], shared), level, "checkerboard")
    # A tied value across the tail's edge goes in whole, or stays out whole.
    weights = tails.weights[0]
    inner = weights == weights.max()
    rows = tails.rows[0, inner if weights[inner].sum() >= 0.5 else weights > 0]
    events = events[shared]
    hits = events[rows].sum()
    return float(stats.hypergeom.sf(hits - 1, len(events), events.sum(), len(rows)))
