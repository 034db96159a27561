"""The probability that y passes its limit after x has passed its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skdtd._core.variance import covariances
from skdtd._effects.extremes import (
    MISSING,
    Extremes,
    is_beyond,
    is_near_limit,
    separate_events,
)
from skdtd._effects.intervals import Trials, ratio_interval, wilson_interval
from skdtd._timeseries.timeline import Lag, Timeline
from skdtd._utils import stored


@dataclass(frozen=True)
class Window:
    """The rows of y that belong to a row of x: `length` steps, from `lag` on."""

    lag: Lag = 0
    length: int = 1
    #: One row or, for a window that follows the clock, the usual time step.
    step: Lag = 1


@stored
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
    #: The standard error of the baseline, and its correlation with the probability.
    #: Results of 0.3.0 did not store them.
    baseline_stderr: float | None = None
    correlation: float = 0.0

    @property
    def stderr(self) -> float:
        """The standard error of the probability.

        It is half the width of the score interval at one standard deviation. That is
        close to the usual formula, and stays positive at a probability of 0 or 1.
        """
        p, n = self.probability, self.n_effective
        return float(np.sqrt(n * p * (1 - p) + 0.25) / (n + 1))

    @property
    def ratio(self) -> float:
        """The probability over the baseline."""
        return self.probability / self.baseline if self.baseline else np.nan

    @property
    def ratio_stderr(self) -> float:
        """The standard error of the ratio, by the delta method."""
        top, bottom = self.stderr, self.ratio * self._baseline_stderr
        variance = top**2 + bottom**2 - 2 * self.correlation * top * bottom
        return float(np.sqrt(max(variance, 0)) / (self.baseline or np.nan))

    @property
    def _baseline_stderr(self) -> float:
        if self.baseline_stderr is not None:
            return self.baseline_stderr
        # Give the baseline the design effect of the probability.
        size = self.n_samples * self.n_effective / max(self.n_exceedances, 1)
        return float(np.sqrt(self.baseline * (1 - self.baseline) / size))

    def ratio_interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval of the ratio."""
        top, b = (self.probability, *self.interval(confidence_level)), self.baseline
        if not b > 0:
            return np.nan, np.nan
        variance = self._baseline_stderr**2
        size = b * (1 - b) / variance if variance and b < 1 else np.inf
        bottom = b, *wilson_interval(b, size, self.dof, confidence_level)
        return ratio_interval(top, bottom, self.correlation)

    def interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """Return the confidence interval of the probability."""
        return wilson_interval(
            self.probability, self.n_effective, self.dof, confidence_level
        )

    def interval_columns(self) -> dict[str, float]:
        """Return the ends of both 95% intervals, as tables name them."""
        names = "ci_low", "ci_high", "ratio_ci_low", "ratio_ci_high"
        return dict(zip(names, self.interval() + self.ratio_interval(), strict=True))

    def figures(self, cutoff_x: Any, cutoff_y: Any) -> dict[str, Any]:
        """Return the public figures by name, with the limits among them."""
        return {
            "probability": self.probability,
            "baseline": self.baseline,
            "ratio": self.ratio,
            "cutoff_x": cutoff_x,
            "cutoff_y": cutoff_y,
            "n_exceedances": self.n_exceedances,
            "n_events": self.n_events,
            "mean_y": self.mean_y,
            "n_samples": self.n_samples,
            "stderr": self.stderr,
            "ratio_stderr": self.ratio_stderr,
        }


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
    later = timeline.earlier(-window.lag)
    reached = _at(_window_maximum(y.zone, timeline, window), later)
    used = x.known & (reached != MISSING)
    trials = Trials(used, x.extreme & used, is_beyond(reached) & used)
    n_samples = int(np.count_nonzero(used))
    if not trials.count:
        return Exceedance(n_samples=n_samples)

    (influence, on_baseline), involved = _influences(x, y, trials, reached, later)
    if time_series:
        n_effective, dof = trials.serial_size(
            influence, involved, timeline.rows_per_time
        )
        _, events = separate_events(trials.tried, used, timeline, separation)
        n_events = int(events[-1]) + 1
    else:
        n_effective, dof = trials.independent_size(influence), np.inf
        n_events = trials.count
    rows = np.flatnonzero(used if involved is None else involved)
    spread, correlation = _spread_and_correlation(
        on_baseline[rows], influence[rows], time_series, timeline.rows_per_time
    )
    return Exceedance(
        probability=trials.proportion,
        baseline=int(np.count_nonzero(trials.hit)) / n_samples,
        mean_y=float(y_values[later[trials.tried]].astype(float).mean()),
        n_exceedances=trials.count,
        n_events=n_events,
        n_samples=n_samples,
        n_effective=n_effective,
        dof=dof,
        baseline_stderr=spread / n_samples,
        correlation=correlation,
    )


def _spread_and_correlation(
    a: np.ndarray, b: np.ndarray, time_series: bool, rows_per_time: float
) -> tuple[float, float]:
    """Return the standard error of the sum of a, and its correlation with that of b."""
    if len(a) < 2:
        return 0.0, 0.0
    moments = covariances(a[None], b[None], time_series, rows_per_time)
    var_a, cov, var_b = (each.item() for each in moments)
    correlation = cov / np.sqrt(var_a * var_b) if var_a * var_b else 0.0
    return len(a) * var_a**0.5, float(np.clip(correlation, -1, 1))


def peak_of(
    x: Extremes, y: Extremes, timeline: Timeline, lags: Sequence[Any]
) -> tuple[int, float]:
    """Return the position in `lags` of the highest probability, and its value."""
    rows, best = np.flatnonzero(x.extreme), (0, np.nan)
    zone = np.append(y.zone, np.int8(MISSING))
    for position, lag in enumerate(lags):
        reached = zone[timeline.earlier(-lag, rows)]
        if n_trials := int(np.count_nonzero(reached != MISSING)):
            probability = int(np.count_nonzero(is_beyond(reached))) / n_trials
            if not probability <= best[1]:
                best = position, probability
    return best


def _at(zone: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the zones of some rows, in which -1 stands for an absent one."""
    return np.append(zone, np.int8(MISSING))[rows]


def _window_maximum(zone: np.ndarray, timeline: Timeline, window: Window) -> np.ndarray:
    """Return the highest zone in the window that starts at each row.

    The span doubles at each pass, so a long window costs little more than a short one.
    """
    span = 1
    while span < window.length and zone.min() != MISSING:
        steps: Any = min(span, window.length - span)
        zone = np.maximum(zone, _at(zone, timeline.earlier(-steps * window.step)))
        span += steps
    return zone


def _influences(
    x: Extremes, y: Extremes, trials: Trials, reached: np.ndarray, later: np.ndarray
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return each row's influence on the hits among the trials, and among all rows.

    The second value masks the rows that have any influence on the former. `later` holds
    the row of y that is paired with each row of x.

    If either limit is fixed, the question is about both limits as numbers. Only the
    trials then have an influence, and None stands for those rows.

    If both are sample quantiles, each adds a term: one more extreme value moves the
    limit past one of the rows next to it, and takes away what that row contributed.
    These are the partial-derivative terms of the empirical copula process (Segers,
    2012), estimated by finite differences. Under strong dependence they remove up to
    half of the variance.
    """
    influences = np.zeros((2, len(reached)))
    among = trials.tried, trials.used
    for influence, rows in zip(influences, among, strict=True):
        hits = trials.hit[rows]
        influence[rows] = hits - hits.mean()
    if x.rows is None or y.rows is None or not (x.varies and y.varies):
        return influences, None

    near = is_near_limit(x.zone) & trials.used
    expected = trials.proportion * np.count_nonzero(near)
    excess_near = np.count_nonzero(trials.hit & near) - expected
    influences[0] -= excess_near * _limit_term(x.zone, x.rows)

    # Move each term of y to the row of x that it is paired with, to share its batch.
    term, late = _limit_term(y.zone, y.rows), later[trials.used]
    moved = term[late]
    term[late] = 0
    term[trials.used] += moved
    near = is_near_limit(reached)
    for influence, rows in zip(influences, among, strict=True):
        influence -= np.count_nonzero(rows & near) * term
    return influences, trials.used | x.rows | y.rows


def _limit_term(zone: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return the share of the hits next to a quantile that each row takes away."""
    n_near = np.count_nonzero(is_near_limit(zone) & rows)
    slope = 1 / n_near if n_near else 0.0
    extreme = np.flatnonzero(is_beyond(zone) & rows)
    term = rows * (-slope * len(extreme) / np.count_nonzero(rows))
    term[extreme] += slope
    return term
