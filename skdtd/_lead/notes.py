"""The sentences that the summaries of `lead_test` and `LeadGraph` share."""

from skdtd._lead.design import LeadDesign, LeadTests
from skdtd._utils import listing

#: The end of a sentence about a lead that is not delayed.
NOT_DELAYED = (
    "it helps to forecast but need not be a cause: both series may respond to a common "
    "cause, one may be noisy or smoothed, or their clocks may be a row apart."
)


def conditioning_text(design: LeadDesign, tests: LeadTests, others: str) -> str:
    """Return "its own past, the past of z, a trend and the calendar (cycles: ...)"."""
    parts = ["its own past"]
    if others:
        parts.append(f"the past of {others}")
    if design.calendar.trend.width:
        parts.append("a trend")
    if cycles := design.cycles_allowed_for(tests):
        parts.append(f"the calendar (cycles: {listing(cycles)})")
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def model_notes(design: LeadDesign, tests: LeadTests) -> list[str]:
    """Say what the test made of the series, where the user might expect otherwise."""
    notes, names = [], design.data.names
    if slow := [names[k] for k in tests.models if design.series[k].integrated]:
        notes.append(
            f"As slow as a random walk, as prices are: {listing(slow)}. The extremes "
            "of such a series are taken to be its largest unexpected moves, and not "
            "its levels."
        )
    cycles, allowed = design.calendar.cycles, design.cycles_allowed_for(tests)
    if lacking := [cycle.name for cycle in cycles if cycle.name not in allowed]:
        notes.append(
            "There are too few rows to allow fully for some cycles "
            f"({listing(lacking)}). One that the series share can look like a lead."
        )
    elif not cycles:
        notes.append(
            "No seasons or other cycles were allowed for. A cycle that the series "
            "share can look like a lead: give its period in seasonal."
        )
    return notes + _site_notes(design, tests)


def _site_notes(design: LeadDesign, tests: LeadTests) -> list[str]:
    is_short = False
    for model in tests.models.values():
        if (sites := design.site_terms(model)) is None:
            return []
        widths = sites.widths[sites.of_row[model.rows]]
        is_short |= bool((widths < design.calendar_for(model).width).any())
    what = "trend and cycles" if design.cycles_allowed_for(tests) else "trend"
    if is_short:
        return [
            f"Each site has its own {what} as far as its rows allow. The short sites "
            "share the remaining terms."
        ]
    return [f"Each site has its own {what}."]
