"""Superposed epoch analysis (Chree, 1913): one series around the events of another."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skdtd._diagnostics.arguments import check_fraction
from skdtd._diagnostics.fills import check_fills
from skdtd._effects.checks import (
    warn_of_few_events,
    warn_of_tied_tails,
    warn_of_trends,
)
from skdtd._effects.effect import Side
from skdtd._effects.extremes import Extremes, separate_events
from skdtd._effects.limits import Limit, require_units
from skdtd._inputs.lags import Span, warn_of_absent_rows
from skdtd._inputs.table import Table
from skdtd._reports.wording import count, rows_text
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils.checks import check_probability


def event_peaks(
    values: np.ndarray,
    extremes: Extremes,
    timeline: Timeline,
    separation: int,
) -> np.ndarray:
    """Return for each event the row that lies furthest beyond its limit.

    If several rows of an event do, the first is taken.
    """
    rows, events = separate_events(
        extremes.extreme, extremes.known, timeline, separation
    )
    site: Any = 0
    if timeline.groups is not None and len(extremes.low) > 1:
        site = timeline.groups[rows]
    at = values[rows].astype(float)
    excess = np.maximum(at - extremes.high[site], extremes.low[site] - at)
    order = np.lexsort((-excess, events))
    return rows[order[np.unique(events, return_index=True)[1]]]


def around(
    values: np.ndarray,
    peaks: np.ndarray,
    timeline: Timeline,
    steps: range,
    step: Lag,
    quantiles: list[float],
) -> tuple[np.ndarray, int]:
    """Return quantiles of the values at each number of `steps` from the `peaks`.

    They have shape (quantiles, steps). An event counts wherever it has a value, and a
    step at which none has gives NaN. The number of events that count is returned too.
    """
    counted = np.zeros(len(peaks), dtype=bool)
    found = np.full((len(quantiles), len(steps)), np.nan)
    for place, n_steps in enumerate(steps):
        rows = timeline.earlier(-n_steps * step, peaks)
        known = (rows >= 0) & ~np.isnan(values[rows])
        counted |= known
        if known.any():
            found[:, place] = np.quantile(values[rows[known]].astype(float), quantiles)
    return found, int(np.count_nonzero(counted))


#: On either side of the events. No picture resolves more.
MOST_STEPS = 1000


def epoch_figures(
    table: Table,
    limits: Sequence[Limit],
    span: tuple[Any, Any],
    separation: Any,
    band: float,
    with_period: bool = True,
) -> dict[str, Any]:
    """Return the parameters of an `EventDisplay`, for a table of x and y.

    The `span` holds the arguments `before` and `after`. `with_period` says whether the
    caption gives the first and the last time.
    """
    check_probability("band", band)
    require_units(table, 1, "the vertical axis", "Use exceedance_probability")
    timeline, (x, y) = table.timeline, table.columns
    steps, step = _steps(timeline, *span)
    n_apart = Span.of(separation, timeline, "separation").count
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
    if isinstance(step, int):
        name, reach = ("after", steps[-1]) if steps[-1] else ("before", -steps[0])
        warn_of_absent_rows(timeline, [reach], name=name)
    warn_of_trends(table, time_series=True)
    warn_of_tied_tails([side_x.tail_size])
    warn_of_few_events({side_x.name: n_events})

    usual = np.quantile(y[of_y.known].astype(float), quantiles)
    offsets, unit = timeline.lag_axis([k * step for k in steps])
    events = count(n_events, "separate event")
    rarity = f" ({side_x.rarity})" if side_x.rarity else ""
    known = [np.flatnonzero(each.known) for each in (extremes, of_y)]
    n_used = min(rows[-1] for rows in known) - max(rows[0] for rows in known) + 1
    words = timeline.describe() if with_period else f"rows{timeline.describe_sites()}"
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
        f"{rows_text(max(n_used, 1), table.n_given, words)}.",
    }


def _steps(timeline: Timeline, before: Any, after: Any) -> tuple[range, Any]:
    """Return the steps to draw, and their length. One duration makes both so."""
    back = Span.of(before, timeline, "before", minimum=0)
    ahead = Span.of(after, timeline, "after", minimum=0)
    if max(back.count, ahead.count) > MOST_STEPS:
        raise ValueError(
            f"before and after may each span at most {MOST_STEPS:,} steps; got "
            f"{back.count:,} and {ahead.count:,}. Shorten them, or take a longer time "
            "step with skdtd.preprocessing.thin."
        )
    step = back.step if isinstance(back.step, np.timedelta64) else ahead.step
    return range(-back.count, ahead.count + 1), step
