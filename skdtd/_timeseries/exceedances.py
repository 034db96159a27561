"""The probability that y passes its limit after x has passed its own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from skdtd._core.settings import Shift
from skdtd._timeseries.extremes import (
    MISSING,
    Extremes,
    is_beyond,
    is_near_limit,
    separate_events,
)
from skdtd._timeseries.proportion import Trials
from skdtd._timeseries.timeline import Lag, Timeline


@dataclass(frozen=True)
class Window:
    """The rows of y that belong to a row of x: `length` steps, from `lag` on."""

    lag: Lag = 0
    length: int = 1
    #: One row or, for a window that follows the clock, the usual time step.
    step: Lag = 1


@dataclass(frozen=True)
class Exceedance:
    """A conditional exceedance probability, with what its interval needs."""

    probability: float = np.nan
    baseline: float = np.nan
    mean_y: float = np.nan
    n_exceedances: int = 0
    n_events: int = 0
    n_samples: int = 0
    #: The number of independent trials that would give the same variance.
    n_effective: float = np.nan
    #: The degrees of freedom of that variance.
    dof: float = np.nan


def estimate_exceedance(
    x: Extremes,
    y: Extremes,
    y_values: np.ndarray,
    timeline: Timeline,
    window: Window,
    *,
    time_series: bool,
    separation: int = 1,
) -> Exceedance:
    """Count how often y is extreme in the window of an extreme row of x.

    A row is used if x and the whole of its window are known. To count an incomplete
    window only when it shows an exceedance would bias the probability upward. If no
    used row is extreme, the estimates are NaN.
    """
    shift = timeline.shift(window.lag)
    reached = _later(_window_maximum(y.zone, timeline, window), shift)
    used = x.known & (reached != MISSING)
    trials = Trials(used, x.extreme & used, is_beyond(reached) & used)
    n_samples = int(np.count_nonzero(used))
    if not trials.count:
        return Exceedance(n_samples=n_samples)

    influence, involved = _influence(x, y, trials, reached, shift)
    if time_series:
        n_effective, dof = trials.serial_size(
            influence, involved, timeline.rows_per_time
        )
        _, events = separate_events(trials.tried, used, timeline, separation)
        n_events = int(events[-1]) + 1
    else:
        n_effective, dof = trials.independent_size(influence), np.inf
        n_events = trials.count
    partners = trials.tried if shift is None else shift.late[trials.tried[shift.early]]
    return Exceedance(
        probability=trials.proportion,
        baseline=int(np.count_nonzero(trials.hit)) / n_samples,
        mean_y=float(y_values[partners].astype(float).mean()),
        n_exceedances=trials.count,
        n_events=n_events,
        n_samples=n_samples,
        n_effective=n_effective,
        dof=dof,
    )


def _later(zone: np.ndarray, shift: Shift | None) -> np.ndarray:
    """Return for each row the zone of the later row that `shift` pairs with it."""
    if shift is None:
        return zone
    shifted = np.full_like(zone, MISSING)
    shifted[shift.early] = zone[shift.late]
    return shifted


def _window_maximum(zone: np.ndarray, timeline: Timeline, window: Window) -> np.ndarray:
    """Return the highest zone in the window that starts at each row.

    The span doubles at each pass, so a long window costs little more than a short one.
    """
    span = 1
    while span < window.length and zone.min() != MISSING:
        steps: Any = min(span, window.length - span)
        zone = np.maximum(zone, _later(zone, timeline.shift(steps * window.step)))
        span += steps
    return zone


def _influence(
    x: Extremes, y: Extremes, trials: Trials, reached: np.ndarray, shift: Shift | None
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return each row's influence on the number of hits, and the rows that have any.

    If either limit is fixed, the question is about both limits as numbers. Only the
    trials then have an influence, and None stands for those rows.

    If both are sample quantiles, each adds a term: one more extreme value moves the
    limit past one of the rows next to it, and takes away what that row contributed.
    These are the partial-derivative terms of the empirical copula process (Segers,
    2012), estimated by finite differences. Under strong dependence they remove up to
    half of the variance.
    """
    p = trials.proportion
    influence = np.zeros(len(reached))
    influence[trials.tried] = trials.hit[trials.tried] - p
    if x.rows is None or y.rows is None or not (x.varies and y.varies):
        return influence, None

    near = is_near_limit(x.zone) & trials.used
    excess_near = np.count_nonzero(trials.hit & near) - p * np.count_nonzero(near)
    influence -= _limit_term(x.zone, x.rows, excess_near)

    hits_near = np.count_nonzero(trials.tried & is_near_limit(reached))
    term = _limit_term(y.zone, y.rows, float(hits_near))
    if shift is not None:
        # Move each term to the row of x that it is paired with, to share its batch.
        paired = trials.used[shift.early]
        early, late = shift.early[paired], shift.late[paired]
        influence[early] -= term[late]
        term[late] = 0
    influence -= term
    return influence, trials.used | x.rows | y.rows


def _limit_term(
    zone: np.ndarray, rows: np.ndarray, hits_near_quantile: float
) -> np.ndarray:
    """Return the hits that each row takes away by moving a quantile of `rows`."""
    n_near = np.count_nonzero(is_near_limit(zone) & rows)
    slope = hits_near_quantile / n_near if n_near else 0.0
    extreme = np.flatnonzero(is_beyond(zone) & rows)
    term = rows * (-slope * len(extreme) / np.count_nonzero(rows))
    term[extreme] += slope
    return term
