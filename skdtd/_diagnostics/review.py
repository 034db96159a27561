"""The traps that make or reverse arrows, looked for once a fit is done."""

import numpy as np

from skdtd._diagnostics.arguments import check_labels, check_level
from skdtd._diagnostics.evidence import NO_ARROWS, Arrows, Evidence
from skdtd._diagnostics.fills import check_fills
from skdtd._diagnostics.notes import same_row_note, write_notes
from skdtd._diagnostics.persistence import check_memory
from skdtd._diagnostics.shapes import check_short_tails, light_tailed, shapes_of
from skdtd._diagnostics.trends import check_trends

__all__ = ["NO_ARROWS", "Arrows", "Evidence", "review"]


def review(evidence: Evidence, arrows: Arrows) -> list[str]:
    """Warn of the traps that the arrows may rest on; return the summary's notes."""
    # Raw values may be as large as floats go, and checks must not add NumPy's warnings.
    with np.errstate(over="ignore", invalid="ignore"):
        return _review(evidence, arrows)


def _review(evidence: Evidence, arrows: Arrows) -> list[str]:
    sample, rare_event = evidence.sample, evidence.rare_event
    check_level(evidence.threshold, evidence.levels)
    # A column with one of these faults has no shape worth a second warning.
    faulty = check_fills(sample.table) + check_labels(sample.table)
    if not sample.options.prewhiten:
        faulty += check_trends(sample)
    check_memory(sample, arrows)
    if not evidence.directed:
        return same_row_note(evidence, arrows)
    in_arrows = np.union1d(arrows.source, arrows.target)
    measured = np.setdiff1d(in_arrows, [*faulty, *sample.table.ordered])
    shapes = shapes_of(sample, measured, of_innovations=sample.options.prewhiten)
    if not rare_event:  # that screen tries both ends of each column
        check_short_tails(sample, shapes)
    return write_notes(evidence, arrows, light_tailed(sample, shapes, rare_event))
