"""The list of checks that ends every test of the TCTE, the DTD or a direct link.

The lead tests and the exceedance probability assume less, and so call only some of
these checks, in `_lead.checks` and in `_effects.checks`.
"""

import numpy as np

from skdtd._core.settings import PairSettings
from skdtd._diagnostics.arguments import check_fraction, check_labels
from skdtd._diagnostics.faults import Faults, check_faults, check_rows_used
from skdtd._diagnostics.fills import check_fills
from skdtd._diagnostics.notes import NO_ARROWS, Arrows, same_row_note, write_notes
from skdtd._diagnostics.persistence import (
    check_independent_rows,
    check_persistence,
    check_prewhitened_ties,
)
from skdtd._diagnostics.shapes import check_short_tails, light_tailed, shapes_of
from skdtd._diagnostics.trends import check_trends
from skdtd._inputs.ranking import RankedData


def diagnose(
    data: RankedData,
    settings: PairSettings,
    threshold: object,
    faults: Faults,
    arrows: Arrows | None = None,
    *,
    tested: bool = True,
    rare_event: bool = False,
) -> list[str]:
    """Give every warning that applies, and return the notes for the summary.

    `threshold` is the caller's argument. `arrows` is None if no direction was sought,
    and `tested` is False if there are no p-values. `rare_event` says that the target
    was screened as one.
    """
    options, fractions = data.options, data.fractions_used(settings)
    # Raw values may be as large as floats go, and a check must add no NumPy warning.
    with np.errstate(over="ignore", invalid="ignore"):
        check_faults(data, faults, min(fractions))
        if not faults.n_untested:
            check_rows_used(data)
        if tested and not options.time_series:
            check_independent_rows(data)
        check_fraction(threshold, fractions)
        faulty = check_fills(data.table) + check_labels(data.table)
        if not options.prewhiten:
            faulty += check_trends(data)
        if arrows is None:
            return same_row_note(data, NO_ARROWS, "dependence")

        check_persistence(data, arrows)
        if not rare_event:
            check_prewhitened_ties(data, settings, arrows)
        # The shape of a column that has drawn a warning is not worth a second one.
        in_arrows = np.union1d(arrows.source, arrows.target)
        measured = np.setdiff1d(in_arrows, [*faulty, *data.table.ordered])
        shapes = shapes_of(data, measured, of_innovations=options.prewhiten)
        if not rare_event:  # that screen tries both ends of each column
            check_short_tails(data, shapes)
        light = light_tailed(data, shapes, rare_event)
        return write_notes(data, settings, arrows, light, rare_event)
