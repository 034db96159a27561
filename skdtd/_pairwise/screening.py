"""Which columns drive the target?"""

from dataclasses import dataclass, replace

import numpy as np

from skdtd._core.events import event_pvalues, is_effect, rare_events, toward_events
from skdtd._core.inference import (
    Verdict,
    adjust_pvalues,
    bonferroni,
    dtd_outcome,
    normal_score,
    provisional_direction,
)
from skdtd._core.ranks import rank
from skdtd._core.settings import PairSettings
from skdtd._diagnostics.review import Arrows
from skdtd._pairwise import schedule
from skdtd._pairwise.study import Study


@dataclass(frozen=True)
class Screen:
    """Each column's score and p-value as a driver of y."""

    scores: np.ndarray
    pvalues: np.ndarray
    #: The `PAIR` records that they came from.
    pairs: np.ndarray
    rare_event: bool = False

    def conclude(self, study: Study) -> tuple[np.ndarray, list[str]]:
        """Correct the p-values, and review the significant drivers for the notes."""
        adjusted = adjust_pvalues(self.pvalues, study.options.correction)
        (x,) = np.nonzero(adjusted < study.options.alpha)
        y, pairs = np.full(len(x), len(adjusted)), self.pairs[x]
        arrows = Arrows(x, y, pairs["x_to_y"] > 0.5, pairs["lag"])
        return adjusted, study.conclude(arrows, rare_event=self.rare_event)


def screen(study: Study) -> Screen:
    """Test each column against the last."""
    # An event is told by the target's own values, before sites or the past rank them.
    (y,) = rank(study.sample.table.columns[-1:])
    if (events := rare_events(y)) is not None:
        tested = study.block.ranks[-1] if study.options.prewhiten else y
        return _screen_for_event(study, tested, events)
    pairs, options = study.against_last(), study.options
    test = dtd_outcome(pairs)
    verdicts = provisional_direction(pairs, options.alpha, options.prewhiten)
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
    return Screen(scores, np.where(driver_or_untested, test.pvalue, 1.0), pairs)


def _screen_for_event(study: Study, y: np.ndarray, events: np.ndarray) -> Screen:
    """Screen for a rare event at each lag, and keep each column's best."""
    found = [
        _event_at_one_lag(study, y, events, settings)
        for settings in study.settings_by_lag
    ]
    pvalues, effects, records = map(np.array, zip(*found, strict=True))
    lag = np.nan_to_num(pvalues, nan=np.inf).argmin(axis=0)
    best = lag, np.arange(len(lag))
    pairs, n_lags = records[best], np.count_nonzero(~np.isnan(pvalues), axis=0)
    pairs["lag"] = lag
    study.diagnostics.add_pairs(best[1], np.full(len(lag), len(lag)), pairs, True)
    pvalue, effect = bonferroni(pvalues[best], n_lags), effects[best]
    scores = normal_score(pvalue) * np.where(effect, -1, 1)
    return Screen(scores, np.where(effect, 1.0, pvalue), pairs, rare_event=True)


def _event_at_one_lag(
    study: Study, target: np.ndarray, events: np.ndarray, settings: PairSettings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the p-values, which columns look like effects, and the `PAIR` records."""
    settings = replace(settings, method="checkerboard", pooled=(False, False))
    x, y = toward_events(study.block.ranks[:-1], target, events, settings)
    pairs = schedule.against_one(x, y, [settings], study.workers, "X")
    pvalues = event_pvalues(x, y, events, pairs, settings)
    return pvalues, is_effect(x, y, events, settings), pairs
