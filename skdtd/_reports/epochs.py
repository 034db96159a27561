"""The figures and the caption of a superposed epoch plot."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.effects import (
    warn_of_few_events,
    warn_of_tied_tails,
    warn_of_trends,
)
from skdtd._diagnostics.fills import check_fills
from skdtd._inputs.limits import Limit, read_span, require_units
from skdtd._inputs.table import Table
from skdtd._reports.effects import Side
from skdtd._reports.wording import count, rows_text
from skdtd._timeseries.epochs import around, event_peaks
from skdtd._timeseries.timeline import Timeline
from skdtd._utils.checks import check_probability

#: On either side of the events. Each step takes a pass over the rows, and no picture
#: resolves more.
MOST_STEPS = 1000


def epoch_figures(
    table: Table,
    limits: Sequence[Limit],
    span: tuple[Any, Any],
    separation: Any,
    band: float,
) -> dict[str, Any]:
    """Return the parameters of an `EventDisplay`, for a table of x and y.

    The `span` holds the arguments `before` and `after`.
    """
    check_probability("band", band)
    require_units(table, 1, "the vertical axis", "Use exceedance_probability")
    timeline, (x, y) = table.timeline, table.columns
    steps, step = _steps(timeline, *span)
    n_apart, _ = read_span("separation", separation, timeline)
    extremes, of_y = limits[0].mark(table, 0, 1), limits[1].mark(table, 1, 0)
    limits[0].check_passed(extremes, table, 0)
    peaks = event_peaks(x, extremes, timeline, n_apart)

    quantiles = [0.5, (1 - band) / 2, (1 + band) / 2]
    curves, n_events = around(y, peaks, timeline, steps, step, quantiles)
    side_x, side_y = Side.of(extremes, table, 0), Side.of(of_y, table, 1)
    if not n_events:
        raise ValueError(
            f"Column {side_y.name!r} has no value near any event in which "
            f"{side_x.name!r} {side_x.passes}."
        )
    check_fraction(limits[0].fraction, (limits[0].fraction,) * 2)
    check_fills(table)
    warn_of_trends(table, time_series=True)
    warn_of_tied_tails([side_x.tail_size])
    warn_of_few_events({side_x.name: n_events})

    usual = np.quantile(y[of_y.known].astype(float), quantiles)
    offsets, unit = timeline.lag_axis([k * step for k in steps])
    events = count(n_events, "separate event")
    rarity = f" ({side_x.rarity})" * bool(side_x.rarity)
    return {
        "offsets": offsets,
        "median": curves[0],
        "interval": curves[1:].T,
        "usual_median": float(usual[0]),
        "usual_interval": (float(usual[1]), float(usual[2])),
        "band": band,
        "cutoff_y": None if isinstance(side_y.cutoff, dict) else side_y.cutoff,
        "n_events": n_events,
        "unit": unit,
        "names": tuple(table.names),
        "setting": f"{events} in which {side_x.name} {side_x.passes}{rarity}, in "
        f"{rows_text(table.n_rows, table.n_given, timeline.describe())}.",
    }


def _steps(timeline: Timeline, before: Any, after: Any) -> tuple[range, Any]:
    """Return the steps to draw, and their length. One duration makes both so."""
    n_before, step = read_span("before", before, timeline, minimum=0)
    n_after, other = read_span("after", after, timeline, minimum=0)
    if max(n_before, n_after) > MOST_STEPS:
        raise ValueError(
            f"before and after may each span at most {MOST_STEPS:,} steps; got "
            f"{n_before:,} and {n_after:,}. Shorten them, or take a longer time step "
            "with skdtd.preprocessing.thin."
        )
    is_duration = isinstance(step, np.timedelta64)
    return range(-n_before, n_after + 1), step if is_duration else other
