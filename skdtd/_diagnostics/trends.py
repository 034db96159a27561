"""Series with no level to return to: prices, and others with a trend.

Both tests set a column against the slowest series that ``time_series=True`` is known
to cope with, an AR(1) with coefficient 0.98. So a short record, which cannot tell
the two apart, draws no warning.
"""

import numpy as np
from scipy import special

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import TrendWarning

_SLOWEST = 0.02  # the `_forgetting` of that series
_WALK = 25  # n times a random walk's `_forgetting` is rarely more
_FALSE_ALARMS = 2e-3  # in a fit, for each test
# The rank correlation with time that makes a trend. It takes more where the rows may
# only be sorted: tables of events often come with the largest first.
_STEEP, _STEEP_IF_SORTED = 0.75, 0.85
_LONGEST_SPELLS = 0.25  # one value in a larger share of the rows mimics both
_SCREENED_ROWS = 128
_SITES = 8


def check_trends(sample: RankedData) -> list[int]:
    """Warn of the columns that trend or wander, and return them."""
    table, time_series = sample.table, sample.options.time_series
    sites = subsample.sites(table, np.arange(table.n_rows), _SITES)
    z = -special.ndtri(_FALSE_ALARMS / max(len(sites) * len(table.columns), 1))
    found = set()
    for rows in sites:
        for column in _slow_columns(sample.plain, rows):
            ranks = sample.plain[column, rows]
            ranks = ranks[ranks > 0]
            if np.bincount(ranks).max() > len(ranks) * _LONGEST_SPELLS:
                continue
            ranks = ranks.astype(float)
            if sample.tails[column] == "upper":
                ranks = -ranks  # the values' own way up
            if not time_series and _is_sorted(ranks):
                return []
            if _climbs(ranks, time_series, z) or _wanders(ranks, z):
                found.add(column)
    if found:
        options = "prewhiten=True" + " and time_series=True" * (not time_series)
        warn(
            f"Column {subsample.named(table, sorted(found))} trends or wanders, "
            "as prices "
            "do. Its extremes are then one stretch of the record, so arrows and their "
            "absence mean little. Use returns or other changes in place of levels, or "
            f"pass {options}.",
            TrendWarning,
        )
    return sorted(found)


def _slow_columns(ranks: np.ndarray, rows: np.ndarray) -> list[int]:
    """Return the columns worth a full look: those where far-apart rows are alike."""
    thinned = ranks[:, rows[subsample.spread(len(rows), _SCREENED_ROWS)]].astype(float)
    # Gaps are closed up, by moving them to the end.
    thinned[thinned == 0] = np.nan
    order = np.argsort(np.isnan(thinned), axis=1, kind="stable")
    thinned = np.take_along_axis(thinned, order, axis=1)
    alike = subsample.correlation(thinned[:, 1:], thinned[:, :-1])
    return np.flatnonzero(alike > 0.35).tolist()


def _is_sorted(series: np.ndarray) -> bool:
    steps = np.diff(series)
    return bool(steps.min() >= 0 or steps.max() <= 0)


def _forgetting(series: np.ndarray) -> float:
    """Return one less the autocorrelation at lag one, from the size of the steps."""
    variance = series.var()
    return float(np.mean(np.diff(series) ** 2) / (2 * variance)) if variance else 0.0


def _climbs(ranks: np.ndarray, time_series: bool, z: float) -> bool:
    """Whether ranks follow time more closely than their memory can explain."""
    n = len(ranks)
    time = np.arange(n) - (n - 1) / 2
    slope = time @ ranks / (time @ time)
    closeness = min(abs(slope) * time.std() / ranks.std(), 0.98)
    if closeness < (_STEEP if time_series and slope > 0 else _STEEP_IF_SORTED):
        return False
    # Taking out a line makes even a random walk seem to forget.
    episodes = max(n * _forgetting(ranks - slope * time) - 2 * _WALK, n * _SLOWEST) / 2
    return bool(np.arctanh(closeness) * np.sqrt(episodes) > z + 1)


def _wanders(ranks: np.ndarray, z: float) -> bool:
    """Whether ranks move as a random walk: they never forget, and have no momentum.

    A record of a single flood never forgets either, but a river that is falling goes
    on falling.
    """
    n = len(ranks)
    noise = np.sqrt(2.2 / (n * _SLOWEST))  # of the logarithm of `_forgetting`
    if _forgetting(ranks) > min(_SLOWEST * np.exp(-z * noise), _WALK / n):
        return False
    for span in 1, 4, 16:
        rising = np.sign(ranks[span:] - ranks[:-span])
        momentum = subsample.correlation(rising[span:], rising[:-span])
        if momentum > 0.08 + 1.5 * np.sqrt(span / n):
            return False
    return True
