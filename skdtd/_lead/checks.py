"""The warnings of the lead tests."""

from collections import defaultdict

import numpy as np
from scipy import special

from skdtd._core.margins import tail_flags
from skdtd._core.ranks import fold, rerank
from skdtd._core.settings import PairSettings
from skdtd._core.tails import find_tails
from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.copies import warn_of_copies
from skdtd._diagnostics.faults import check_faults, with_untested
from skdtd._diagnostics.fills import check_fills
from skdtd._inputs.lags import warn_of_absent_rows
from skdtd._inputs.ranking import RankedData
from skdtd._lead.basis import Basis, LeastSquares
from skdtd._lead.design import LeadDesign, LeadTests
from skdtd._lead.hiding import hiding_copies
from skdtd._lead.kernel import LeadFit
from skdtd._utils import listing, warn
from skdtd.exceptions import AbsentRowsWarning, TrendWarning

_CYCLE_PVALUE = 0.01  # two series must each show a cycle this clearly for a warning
_LEAST_SHARE = 0.5  # of a follower's values, that is used without a warning


def diagnose_pair(fit: LeadFit) -> None:
    """Give every warning that applies to a fit of `lead_test`."""
    found = np.zeros((len(fit.data.names),) * 2, dtype=bool)
    found[[0, 1], [1, 0]] = fit.leads["pvalue"] < fit.options.shared.alpha / 2
    diagnose_leads(fit.design, fit.tests, found, fit.options.threshold)


def diagnose_leads(
    design: LeadDesign, tests: LeadTests, found: np.ndarray, threshold: object
) -> None:
    """Give every warning that applies.

    Entry [i, j] of `found` says whether i leads j. `threshold` is the user's argument.
    """
    data, settings = design.data, design.settings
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
    _check_cycles(design, tests)
    warn_of_copies(hiding_copies(design, tests, found), data.names)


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


def _check_cycles(design: LeadDesign, tests: LeadTests) -> None:
    """Warn if two series show a cycle for whose terms there were too few rows."""
    showing = defaultdict(list)
    for j, model in tests.models.items():
        calendar, rows = design.calendar_for(model), np.flatnonzero(model.rows)
        for cycle in calendar.cycles:
            if cycle.pending and len(rows) > calendar.width:
                # The last two values allow for the series' own persistence.
                scores = design.series[j].past[design.earlier[:3].T, 0]
                known = [*calendar.bases, Basis(np.asarray, scores[:, 1:])]
                pvalue = _f_test(scores[rows, 0], rows, known, [*known, *cycle.pending])
                if pvalue * len(tests.models) / 2 < _CYCLE_PVALUE:
                    showing[cycle.name].append(design.data.names[j])
    for cycle_name, names in showing.items():
        if len(names) > 1:
            warn(
                f"{listing(map(repr, names))} share a cycle ({cycle_name}), and the "
                "record is too short to allow for it fully, so a lead between them may "
                "be false. Use a longer record, or subtract each series' usual cycle "
                "first.",
                TrendWarning,
            )


def _f_test(
    values: np.ndarray, rows: np.ndarray, small: list[Basis], large: list[Basis]
) -> float:
    """Return the p-value for the terms that a larger regression adds to a smaller."""
    fits = LeastSquares(small, rows), LeastSquares(large, rows)
    before, after = (np.sum((values - fit.fitted(values)) ** 2) for fit in fits)
    added, left = fits[1].rank() - fits[0].rank(), len(rows) - fits[1].rank()
    if not (added > 0 and left > 0 and before > after):
        return 1.0
    return float(special.betainc(left / 2, added / 2, after / before))
