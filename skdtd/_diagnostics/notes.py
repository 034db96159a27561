"""The sentences that a summary appends, in lines of under 88 characters."""

import textwrap

import numpy as np

from skdtd._diagnostics import subsample
from skdtd._diagnostics.evidence import Arrows, Evidence
from skdtd._inputs.ranking import RankedData

_WIDTH = 87
_NAMED = 4
_ROWS = 20_000


def write_notes(evidence: Evidence, arrows: Arrows, light: list[int]) -> list[str]:
    """Return the notes on a fit, where the columns in `light` have light tails."""
    sample, notes = evidence.sample, same_row_note(evidence, arrows)
    if light:
        notes += _light_tails(sample, arrows, light)
    if evidence.rare_event:
        notes += [
            "Setting a rare event's effects aside needs heavy tails: with light ones,",
            "a feature that is kept may be an effect of the event.",
        ]
    elif _has_negative_link(sample, arrows):
        notes += [
            "A negative link compares opposite corners, so its arrow depends on the",
            "columns' signs. To study one corner, give a tail for each column:",
            'tail=("upper", "lower"), or a mapping, as {name: "lower", "*": "upper"}.',
        ]
    return notes


def same_row_note(evidence: Evidence, arrows: Arrows) -> list[str]:
    """Say of a time series with no lag, or an arrow at lag 0, that it shows no lead."""
    options, shifts = evidence.sample.options, evidence.sample.shifts
    if options.time_series and not any(options.lags):
        what = "asymmetry" if evidence.directed else "dependence"
        return [
            f"At lag 0 this shows same-row {what}, not who leads. For that, pass",
            "prewhiten=True and a lag, or a range of lags to search.",
        ]
    if options.time_series and shifts[0] is None and (arrows.lag == 0).any():
        return [
            "An arrow at lag 0 shows same-row asymmetry, not who leads. For that,",
            "search from the next lag on, with prewhiten=True.",
        ]
    return []


def _light_tails(sample: RankedData, arrows: Arrows, light: list[int]) -> list[str]:
    names = subsample.named(sample.table, light, _NAMED)
    lines = textwrap.wrap(f"Tails are no heavier than the normal's in {names}.", _WIDTH)
    touched = np.isin(arrows.source, light) | np.isin(arrows.target, light)
    lagged = all(sample.shifts[lag] is not None for lag in set(arrows.lag[touched]))
    if sample.options.prewhiten and lagged:
        return [
            *lines,
            "Arrows there rest on timing alone: they show who moves first, not cause.",
        ]
    return [*lines, "Arrows there show asymmetry, and are no evidence of cause."]


def _has_negative_link(sample: RankedData, arrows: Arrows) -> bool:
    """Whether an arrow is negative or, failing any arrow, a lone pair is."""
    one_sided = ~sample.block.two_sided
    if len(arrows.source) or len(one_sided) > 2 or not one_sided.all():
        cornered = one_sided[arrows.source] & one_sided[arrows.target]
        return bool((arrows.negative & cornered).any())
    ranks = sample.block.ranks[:, subsample.spread(sample.table.n_rows, _ROWS)]
    x, y = ranks[:, ranks.all(axis=0)].astype(float)
    return bool(subsample.correlation(x, y) < -max(0.2, 4 / np.sqrt(len(x) + 1)))
