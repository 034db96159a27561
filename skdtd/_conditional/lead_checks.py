"""The warnings of the lead tests, and the notes that end their summaries."""

from collections.abc import Hashable, Sequence

import numpy as np

from skdtd._conditional.lead_design import LeadDesign, LeadTests
from skdtd._core.margins import tail_flags
from skdtd._core.ranks import fold, rerank
from skdtd._core.settings import PairSettings
from skdtd._core.tails import find_tails
from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.faults import check_faults, with_untested
from skdtd._diagnostics.fills import check_fills
from skdtd._inputs.lags import warn_of_absent_rows
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing, warn
from skdtd.exceptions import AbsentRowsWarning, UntestedPairWarning

_LEAST_SHARE = 0.5  # of a follower's values, that is used without a warning


def diagnose_leads(
    data: RankedData,
    settings: PairSettings,
    threshold: object,
    design: LeadDesign,
    tests: LeadTests,
) -> None:
    """Give every warning that applies. `threshold` is the caller's argument."""
    nodes, fractions = list(tests.models), data.fractions_used(settings)
    n = tests.estimates["n"][:, :, 1]
    untested = np.isnan(tests.estimates["effect"][:, :, 1:]).all(axis=-1)
    among = np.zeros_like(untested)
    among[np.ix_(nodes, nodes)] = True
    untested = np.triu(among & (untested | untested.T), 1)
    faults = with_untested(_tie_flags(data, settings, nodes), np.argwhere(untested))
    if (tested := among & ~untested & ~untested.T & (n > 0)).any():
        i, j = np.argwhere(tested)[n[tested].argmin()]
        faults = faults._replace(smallest_tail=(n[i, j] * fractions[0], (i, j)))
    # Raw values may be as large as floats go, and a check must add no NumPy warning.
    with np.errstate(over="ignore", invalid="ignore"):
        check_faults(data, faults, fractions[0])
        check_fraction(threshold, fractions)
        check_fills(data.table)
    longest = design.lags.lag(design.lags.count)
    warn_of_absent_rows(data.timeline, [longest], prewhiten=True, name="max_lag")
    _check_rows_used(data, design, tests)


def _tie_flags(
    data: RankedData, settings: PairSettings, nodes: list[int]
) -> np.ndarray:
    """Return each column's `Flag`. A control's tail is not tested, so may be tied."""
    flags = np.zeros(len(data.names), dtype=np.uint8)
    for k, column in enumerate(data.plain):
        if (n := int(np.count_nonzero(column))) < 2:
            continue
        ranks = rerank(column[None, column > 0])
        ranks = fold(ranks) if data.block.two_sided[k] and k in nodes else ranks
        v = max(settings.fractions(n)[0], 1 / n) if k in nodes else 1.0
        (flags[k],) = tail_flags(
            ranks, find_tails(ranks, v, "checkerboard"), "checkerboard"
        )
    return flags


def _check_rows_used(data: RankedData, design: LeadDesign, tests: LeadTests) -> None:
    """Warn if gaps cost a follower most of its rows, or a control its place."""
    losses = []
    for j, model in tests.models.items():
        used, had = int(model.rows.sum()), int(design.series[j].has_value.sum())
        if used < _LEAST_SHARE * had:
            losses.append(f"{used:,} of the {had:,} values of {data.names[j]!r}")
    if losses:
        warn(
            f"The tests use only {listing(losses, 4)}. They leave out a row that "
            "follows a gap, and a row at which a control is missing at any lag. Use a "
            "shorter max_lag, drop a control that has many gaps, or take a longer time "
            "step with skdtd.preprocessing.thin.",
            AbsentRowsWarning,
        )
    if incomplete := sorted({k for m in tests.models.values() for k in m.incomplete}):
        warn(
            "There are too few complete rows to condition fully on "
            f"{listing(repr(data.names[k]) for k in incomplete)}, so some edges may be "
            "indirect. Use a shorter max_lag, or drop columns that have many gaps or "
            "that repeat others.",
            AbsentRowsWarning,
        )


def check_repeats(data: RankedData) -> None:
    """Warn of columns with equal ranks, each of which hides the other's leads."""
    first: dict[bytes, Hashable] = {}
    repeats = []
    for name, ranks in zip(data.names, data.plain, strict=True):
        varies = ranks.max() > np.count_nonzero(ranks)
        if varies and (other := first.setdefault(ranks.tobytes(), name)) != name:
            repeats.append(f"{name!r} repeats {other!r}")
    if repeats:
        warn(
            f"Column {listing(repeats)}. Given the past of one, nothing of the other "
            "is left to test, so neither can be found to lead. Drop one of them.",
            UntestedPairWarning,
        )


def conditioning_text(design: LeadDesign, others: str) -> str:
    """Return "its own past, the past of z, a trend and the calendar (cycles: ...)"."""
    parts = ["its own past"] + [f"the past of {others}"] * bool(others) + ["a trend"]
    if cycles := design.calendar.cycles:
        parts.append(f"the calendar (cycles: {listing(cycles)})")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def model_notes(
    data: RankedData, design: LeadDesign, nodes: Sequence[int]
) -> list[str]:
    """Say what the test made of the series, where the user might expect otherwise."""
    notes = []
    if slow := [data.names[k] for k in nodes if design.series[k].integrated]:
        notes.append(
            f"As slow as a random walk, as prices are: {listing(slow)}. The extremes "
            "of such a series are taken to be its largest unexpected moves, and not "
            "its levels."
        )
    if not design.calendar.cycles:
        notes.append(
            "No seasons or other cycles were allowed for. A cycle that the series "
            "share can look like a lead: give its period in seasonal."
        )
    return notes


NOT_DELAYED = (
    "A lead that is not delayed is not clearly stronger than the link within one row. "
    "It helps to forecast, but it need not be a cause. Both series may respond to one "
    "shared cause; the follower may be noisy, rounded or smoothed, so that the leader "
    "reveals its true state; or the two clocks may be a row apart. A cause that acts "
    "mostly within the row looks the same."
)
