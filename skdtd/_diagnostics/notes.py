"""The arrows that a test reports, and the notes on what they do not show."""

import textwrap
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from skdtd._core.estimates import estimate_matrix
from skdtd._core.inference import Verdict
from skdtd._core.settings import PairSettings
from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing


class Arrows(NamedTuple):
    """Arrays with an entry for each arrow. Columns are given by their indices."""

    source: np.ndarray
    target: np.ndarray
    #: Whether the target lies away from its tail when the source is extreme.
    negative: np.ndarray
    #: The index of the arrow's lag among those searched.
    lag: np.ndarray


NO_ARROWS = Arrows(*(np.empty(0, dtype=kind) for kind in (int, int, bool, int)))


def arrows_against_target(pairs: np.ndarray, verdicts: np.ndarray) -> Arrows:
    """Return the arrows among the `PAIR` records of each feature against the target."""
    (x,) = np.nonzero(np.isin(verdicts, [Verdict.X_TO_Y, Verdict.Y_TO_X]))
    forward, y = verdicts[x] == Verdict.X_TO_Y, len(pairs)
    tcte = np.where(forward, pairs["x_to_y"][x], pairs["y_to_x"][x])
    source, target = np.where(forward, x, y), np.where(forward, y, x)
    return Arrows(source, target, tcte > 0.5, pairs["lag"][x])


_WIDTH = 87
_NAMED = 4
_ROWS = 20_000
#: A hub has arrows to this share of the other columns, and at least so many.
_HUB_SHARE, _HUB_ARROWS = 0.75, 5

LEAD_ADVICE = "To learn which series leads, use lead_test or LeadGraph."


def write_notes(
    data: RankedData,
    settings: PairSettings,
    arrows: Arrows,
    light: list[int],
    rare_event: bool,
) -> list[str]:
    """Return the lines of the notes, where the columns in `light` have light tails."""
    notes = same_row_note(data, arrows, "asymmetry")
    if light:
        notes += _light_tails(data, arrows, light)
    if hubs := _doubtful_hubs(data, settings, arrows):
        notes += as_lines(
            f"Doubt the arrows from {subsample.columns_named(data.table, hubs)}. Such "
            "a column has arrows to nearly all others, whose own extremes say little "
            "about it. A common cause looks like that, but so does an effect that is "
            "extreme only when everything else is, such as the flow below a dam that "
            "seldom spills."
        )
    if rare_event:
        notes += as_lines(
            "Causes and effects of a rare event can be told apart only if the features "
            "have heavy tails. With light tails, a feature that is kept may be an "
            "effect of the event."
        )
    elif _has_negative_link(data, arrows):
        notes += as_lines(
            "The direction of a negative link depends on the signs of the columns, "
            "since it pairs the low values of one with the high values of the other. "
            'Give each column its own tail: tail=("upper", "lower"), or a mapping such '
            'as {name: "lower", "*": "upper"}.'
        )
    return notes


def ties_note(names: Sequence[Hashable], pairs: np.ndarray) -> list[str]:
    """Say that ties were matched in some pairs, given as rows of two column indices."""
    if not len(pairs):
        return []
    named = (f"({names[i]}, {names[j]})" for i, j in pairs[:_NAMED])
    more = f" and {len(pairs) - _NAMED:,} more" if len(pairs) > _NAMED else ""
    return as_lines(
        f"Ties were matched in {listing(named)}{more}. Unequal ties alone can give an "
        "arrow, so the test made the columns equally coarse: if the lowest 70% of one "
        "are all zero, say, it took the lowest 70% of the other as equal too. The "
        "coefficients can then differ from those that tcte gives."
    )


def ties_against_target(names: Sequence[Hashable], pairs: np.ndarray) -> list[str]:
    """Return the `ties_note` for the `PAIR` records of each feature with the target."""
    (features,) = np.nonzero(pairs["matched"])
    return ties_note(names, np.c_[features, np.full(len(features), len(pairs))])


def as_lines(note: str) -> list[str]:
    """Break a note into the lines of a summary."""
    return textwrap.wrap(note, _WIDTH, break_on_hyphens=False)


def same_row_note(data: RankedData, arrows: Arrows, measured: str) -> list[str]:
    """Say of a time series with no lag, or an arrow at lag 0, that it shows no lead."""
    lags = data.options.lags
    if not data.options.time_series or lags[0]:
        return []
    if any(lags) and not (arrows.lag == 0).any():
        return []
    subject = "An arrow at lag 0" if any(lags) else "At lag 0 this"
    return as_lines(
        f"{subject} shows {measured} within one row, not who leads. {LEAD_ADVICE}"
    )


def _light_tails(data: RankedData, arrows: Arrows, light: list[int]) -> list[str]:
    names = subsample.columns_named(data.table, light, _NAMED)
    touched = np.isin(arrows.source, light) | np.isin(arrows.target, light)
    lagged = all(data.options.lags[lag] for lag in set(arrows.lag[touched]))
    meaning = "show asymmetry, and are no evidence of cause"
    if data.options.prewhiten and lagged:
        meaning = "rest on timing alone: they show who moves first, not cause"
    return [
        *as_lines(f"Tails are no heavier than the normal's in {names}."),
        f"Arrows there {meaning}.",
    ]


def _doubtful_hubs(
    data: RankedData, settings: PairSettings, arrows: Arrows
) -> list[int]:
    """Return the columns with arrows to nearly all others, and one-way dependence.

    Within a row, the others follow such a column and it does not follow them: one
    median TCTE is nearer to 0, and the other nearer to 1/2.
    """
    block, hubs = data.block, []
    least = max(_HUB_SHARE * (len(block) - 1), _HUB_ARROWS)
    for hub in np.flatnonzero(np.bincount(arrows.source) >= least).tolist():
        itself, others = block[[hub]], block[arrows.target[arrows.source == hub]]
        outward = estimate_matrix(itself, others, settings)[0]
        inward = estimate_matrix(others, itself, settings)[0]
        if np.mean(outward < 0.25) > 0.5 and np.mean(inward > 0.25) > 0.5:
            hubs.append(hub)
    return hubs


def _has_negative_link(data: RankedData, arrows: Arrows) -> bool:
    """Return whether an arrow is negative or, if there is none, the only pair is."""
    one_sided = ~data.block.two_sided
    if len(arrows.source) or len(one_sided) > 2 or not one_sided.all():
        both_one_sided = one_sided[arrows.source] & one_sided[arrows.target]
        return bool((arrows.negative & both_one_sided).any())
    ranks = data.block.ranks[:, subsample.spread(data.table.n_rows, _ROWS)]
    x, y = ranks[:, ranks.all(axis=0)].astype(float)
    return bool(subsample.correlation(x, y) < -max(0.2, 4 / np.sqrt(len(x) + 1)))
