"""The notes that end a summary: what the arrows do not show."""

import textwrap

import numpy as np

from skdtd._core.estimates import estimate_matrix
from skdtd._core.settings import PairSettings
from skdtd._diagnostics import subsample
from skdtd._diagnostics.arrows import Arrows
from skdtd._inputs.ranking import RankedData

_WIDTH = 87
_NAMED = 4
_ROWS = 20_000
#: A hub has arrows to this share of the other columns, and at least so many.
_HUB_SHARE, _HUB_ARROWS = 0.75, 5

LEAD_ADVICE = (
    "To learn which series leads, use lead_test or LeadGraph; for daily river gauges, "
    "use DTDTree with lag=1."
)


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
            "a column seems to drive nearly all others, and is rarely moved by them. A "
            "common cause looks like that, but so does an effect that is extreme only "
            "when everything else is, such as the flow below a dam that seldom spills."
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
        moves = estimate_matrix(itself, others, settings)[0]
        moved = estimate_matrix(others, itself, settings)[0]
        if np.mean(moves < 0.25) > 0.5 and np.mean(moved > 0.25) > 0.5:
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
