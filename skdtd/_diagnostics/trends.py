"""Series that are not stationary: random walks, such as prices, and trends.

Both tests compare a column with the most persistent series for which the size of
``time_series=True`` was measured, an AR(1) with coefficient 0.98. So a record that is
too short to tell the two apart draws no warning.
"""

import numpy as np
from scipy import special

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import TrendWarning

_SLOWEST = 0.02  # the `_decay` of that series
_WALK = 25  # n times a random walk's `_decay` is rarely more
_FALSE_ALARMS = 2e-3  # in a fit, for each test
# The rank correlation with time that makes a trend. It takes more where the rows may
# only be sorted: tables of events often come with the largest first.
_STEEP, _STEEP_IF_SORTED = 0.75, 0.85
_LONGEST_SPELLS = 0.25  # a value tied in a larger share of the rows mimics both faults
_SCREENED_ROWS = 128
_SITES = 8


def check_trends(data: RankedData) -> list[int]:
    """Warn of the columns that have a trend or a unit root, and return them."""
    table, time_series = data.table, data.options.time_series
    sites = subsample.sites(table, np.arange(table.n_rows), _SITES)
    z = -special.ndtri(_FALSE_ALARMS / max(len(sites) * len(table.columns), 1))
    found = set()
    for rows in sites:
        for column in _persistent_columns(data.plain, rows):
            ranks = data.plain[column, rows]
            ranks = ranks[ranks > 0]
            if np.bincount(ranks).max() > len(ranks) * _LONGEST_SPELLS:
                continue
            ranks = ranks.astype(float)
            if data.tails[column] == "upper":
                ranks = -ranks  # undo the negation of an upper tail
            if not time_series and _is_sorted(ranks):
                return []  # the table is sorted by value, so its order is not time
            if _has_trend(ranks, time_series, z) or _is_random_walk(ranks, z):
                found.add(column)
    if found:
        warn(
            "Found a trend or a random walk, as in prices, in "
            f"{subsample.columns_named(table, sorted(found))}. The extremes of such a "
            "series are one stretch of the record, so arrows and their absence mean "
            "little. Use returns or other changes in place of the values themselves.",
            TrendWarning,
        )
    return sorted(found)


def _persistent_columns(ranks: np.ndarray, rows: np.ndarray) -> list[int]:
    """Return the columns in which distant rows are correlated, for the full tests."""
    thinned = ranks[:, rows[subsample.spread(len(rows), _SCREENED_ROWS)]].astype(float)
    # Gaps are closed up, by moving them to the end.
    thinned[thinned == 0] = np.nan
    order = np.argsort(np.isnan(thinned), axis=1, kind="stable")
    thinned = np.take_along_axis(thinned, order, axis=1)
    alike = subsample.correlation(thinned[:, 1:], thinned[:, :-1])
    # That is four standard errors of a correlation over the screened rows.
    return np.flatnonzero(alike > 0.35).tolist()


def _is_sorted(series: np.ndarray) -> bool:
    steps = np.diff(series)
    return bool(steps.min() >= 0 or steps.max() <= 0)


def _decay(series: np.ndarray) -> float:
    """Estimate 1 - the lag-1 autocorrelation by half von Neumann's (1941) ratio."""
    variance = series.var()
    return float(np.mean(np.diff(series) ** 2) / (2 * variance)) if variance else 0.0


def _has_trend(ranks: np.ndarray, time_series: bool, z: float) -> bool:
    """Return whether ranks correlate with time more than autocorrelation explains."""
    n = len(ranks)
    time = np.arange(n) - (n - 1) / 2
    slope = time @ ranks / (time @ time)
    correlation = min(abs(slope) * time.std() / ranks.std(), 0.98)
    if correlation < (_STEEP if time_series and slope > 0 else _STEEP_IF_SORTED):
        return False
    # Detrending lowers the autocorrelation even of a random walk, so that is deducted.
    n_effective = max(n * _decay(ranks - slope * time) - 2 * _WALK, n * _SLOWEST) / 2
    return bool(np.arctanh(correlation) * np.sqrt(n_effective) > z + 1)


def _is_random_walk(ranks: np.ndarray, z: float) -> bool:
    """Return whether ranks have an autocorrelation near 1, and uncorrelated steps.

    The record of a single flood is as persistent, but its steps are correlated: a river
    that is falling goes on falling.
    """
    n = len(ranks)
    noise = np.sqrt(2.2 / (n * _SLOWEST))  # about the standard error of log `_decay`
    if _decay(ranks) > min(_SLOWEST * np.exp(-z * noise), _WALK / n):
        return False
    for span in 1, 4, 16:
        rising = np.sign(ranks[span:] - ranks[:-span])
        momentum = subsample.correlation(rising[span:], rising[:-span])
        # The bound allows for a slight correlation, and for its sampling error.
        if momentum > 0.08 + 1.5 * np.sqrt(span / n):
            return False
    return True
