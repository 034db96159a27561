"""Superposed epoch analysis (Chree, 1913): one series around the events of another."""

from typing import Any

import numpy as np

from skdtd._timeseries.extremes import Extremes, separate_events
from skdtd._timeseries.timeline import Lag, Timeline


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
    is_peak, counted = np.zeros((2, len(values)), dtype=bool)
    is_peak[peaks] = True
    found = np.full((len(quantiles), len(steps)), np.nan)
    for place, count in enumerate(steps):
        start = end = peaks
        length: Any = abs(count)
        if (shift := timeline.shift(length * step)) is not None:
            start, end = (shift.early, shift.late)[:: 1 if count > 0 else -1]
        known = is_peak[start] & (values[end] == values[end])
        counted[start[known]] = True
        if known.any():
            found[:, place] = np.quantile(values[end[known]].astype(float), quantiles)
    return found, int(np.count_nonzero(counted))
