"""Autocorrelation that the options do not allow for.

Rows that are taken as independent may not be. And a lagged arrow may come from unequal
persistence: if two series share their shocks and y is the more persistent, then high y
follows x's extremes more than high x follows y's, though neither acts on the other.
In that case x does not help to forecast y, given y's own past.
"""

from typing import Any

import numpy as np
from scipy import special

from skdtd._core.settings import Block, PairSettings, Shift
from skdtd._core.ties import has_unequal_ties
from skdtd._core.variance import is_autocorrelated
from skdtd._diagnostics import subsample
from skdtd._diagnostics.notes import LEAD_ADVICE, Arrows
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing, warn
from skdtd.exceptions import (
    AutocorrelationWarning,
    TiedTailWarning,
    UnequalMemoryWarning,
)

_FALSE_ALARMS = 1e-5  # the chance of an autocorrelation warning on independent rows
_MOST_ROWS = 20_000
_PAST = 3  # rows of the effect's own past that its forecast uses
#: The effect counts as more persistent if one less its autocorrelation is at most this
#: share of the same for the cause.
_DECAY_RATIO = 0.8
_LEAST_LEAD = 0.04  # a smaller partial correlation is no lead, however long the record
_LEAST_SHARED = 0.1  # the least correlation of columns that share their shocks
_SHORT_GROUP = 100  # rows
_NAMED = 5
_IN_LONG_SERIES = (
    f"The source of the arrow does not help to forecast its target. {LEAD_ADVICE}"
)
_IN_SHORT_GROUPS = (
    f"Ranks within groups of under {_SHORT_GROUP} rows cannot rule that out. If the "
    "groups share a scale, drop groups=, separate them with as many rows of NaN as the "
    "longest lag, and use lead_test or LeadGraph."
)


def check_independent_rows(data: RankedData) -> None:
    """Warn of the columns whose rows are taken as independent, but are not."""
    ranks = data.block.ranks
    # There are two checks a column, and each is two-sided.
    critical_z = -special.ndtri(_FALSE_ALARMS / (4 * len(ranks)))
    if found := [i for i, r in enumerate(ranks) if is_autocorrelated(r, critical_z)]:
        warn(
            f"Found autocorrelation in {subsample.columns_named(data.table, found)}, "
            "but rows are taken as independent, so p-values may be far too small. If "
            "the rows are in time order, pass time_series=True; to ask which series "
            "leads, use lead_test or LeadGraph. If they were only sorted, the results "
            "stand.",
            AutocorrelationWarning,
        )


def check_persistence(data: RankedData, arrows: Arrows) -> None:
    """Warn of the lagged arrows that the effect's greater persistence may explain."""
    short = _has_short_groups(data)
    if data.options.prewhiten and not short:
        return
    doubtful = []
    for lag in np.unique(arrows.lag):
        if (shift := data.shift(lag)) is not None:
            ends = np.c_[arrows.source, arrows.target][arrows.lag == lag]
            doubtful += _explained_by_persistence(data, ends, shift, short)
    if doubtful:
        each = (f"{data.names[i]!r} -> {data.names[j]!r}" for i, j in sorted(doubtful))
        noun = "arrows" if len(doubtful) > 1 else "arrow"
        warn(
            f"The {noun} {listing(each, _NAMED)} may come "
            "from unequal persistence: the two columns share their shocks, and one is "
            "more autocorrelated than the other. "
            + (_IN_SHORT_GROUPS if short else _IN_LONG_SERIES),
            UnequalMemoryWarning,
        )


def _has_short_groups(data: RankedData) -> bool:
    """Return whether most rows lie in groups whose ranks are too coarse to forecast."""
    groups = data.timeline.groups
    if groups is None or not data.options.time_series:
        return False
    return bool(np.mean(np.bincount(groups)[groups] < _SHORT_GROUP) > 0.5)


def _explained_by_persistence(
    data: RankedData, ends: np.ndarray, shift: Shift, short: bool
) -> list[tuple[int, int]]:
    """Return those of the (source, target) pairs at one lag that are in doubt."""
    columns, places = np.unique(ends, return_inverse=True)
    source, target = places.reshape(ends.shape).T
    late, *past = _aligned_rows(data, shift)
    scores = subsample.normal_scores(data.plain[columns])
    now = scores[:, past[0]]
    autocorrelation = subsample.correlation(now, scores[:, late])
    stderr = np.sqrt((1 - np.minimum(autocorrelation**2, 1)) / len(late))
    by_chance = 2 * np.hypot(stderr[source], stderr[target])
    to_matter = (1 - _DECAY_RATIO) * (1 - autocorrelation[source])
    excess = autocorrelation[target] - autocorrelation[source]
    # In short groups, false arrows can also point at the less persistent series.
    unequal = (abs(excess) if short else excess) > np.maximum(by_chance, to_matter)
    doubtful = []
    for effect in np.unique(target[unequal]):
        causes = source[unequal & (target == effect)]
        shares, leads = _share_and_lead(now[causes], scores[effect, [late, *past]])
        in_doubt = causes[shares & (short | ~leads)]
        doubtful += [(int(i), int(columns[effect])) for i in columns[in_doubt]]
    return doubtful


def _aligned_rows(data: RankedData, shift: Shift) -> np.ndarray:
    """Return arrays of rows: the late ones of `shift`, its early ones, their past."""
    step = data.timeline.unit(data.options.lags[-1])
    chosen = subsample.spread(len(shift.early), _MOST_ROWS)
    rows = [shift.late[chosen], shift.early[chosen]]
    for _ in range(_PAST - 1):
        # Where an earlier row is absent, the last known row is used in its place.
        before = data.timeline.earlier(step, rows[-1])
        rows.append(np.where(before < 0, rows[-1], before))
    return np.array(rows)


def _share_and_lead(causes: np.ndarray, effect: np.ndarray) -> tuple[Any, Any]:
    """Return whether each cause correlates with the effect, and helps to forecast it.

    The lines of `effect` are its later values, its present ones and its past.
    """
    known = ~np.isnan(effect[:2]).any(axis=0)
    later, now = effect[:2, known]
    past = np.where(np.isnan(effect[1:, known]), now, effect[1:, known])
    basis = np.linalg.qr(past.T)[0]
    innovation = later - basis @ (later @ basis)
    present = ~np.isnan(causes[:, known])
    causes = np.where(present, causes[:, known], 0)
    squares = np.einsum("ij,ij->i", causes, causes)
    residual_squares = np.maximum(squares - ((causes @ basis) ** 2).sum(axis=1), 0)

    def exceeds(line: np.ndarray, squares: np.ndarray, z: float, least: float) -> Any:
        """Whether a correlation with `line` exceeds `least` and z standard errors."""
        bound = np.maximum(z**2 / np.maximum(present.sum(axis=1), 1), least**2)
        return (causes @ line) ** 2 > bound * squares * (present @ line**2)

    shares = exceeds(now, squares, 4, _LEAST_SHARED)
    return shares, exceeds(innovation, residual_squares, 3, _LEAST_LEAD)


def check_prewhitened_ties(
    data: RankedData, settings: PairSettings, arrows: Arrows
) -> None:
    """Warn of prewhitened arrows at lag 0 between columns with unequal large ties.

    Prewhitening turns most of a tie into noise, which can then not be matched.
    """
    if not data.options.prewhiten or data.options.lags[0]:
        return
    plain = Block(data.plain, data.block.two_sided)
    doubtful = [
        f"{data.names[i]!r} -> {data.names[j]!r}"
        for i, j in np.c_[arrows.source, arrows.target][arrows.lag == 0]
        if has_unequal_ties(plain[[i]], plain[[j]], settings)
    ]
    if doubtful:
        warn(
            f"Unequal ties may explain {listing(doubtful, _NAMED)} at lag 0, because "
            "prewhitening keeps them from being matched. For the direction within a "
            f"row, pass prewhiten=False. {LEAD_ADVICE}",
            TiedTailWarning,
        )
