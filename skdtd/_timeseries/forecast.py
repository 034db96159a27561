"""The innovations of one series: each value's conditional rank, given its past.

That rank is the probability integral transform (PIT) of the value. The forecast is an
autoregression of normal scores, which is exact only for a Gaussian series. On a skewed
series its errors stay autocorrelated enough to make false arrows. So each error is
ranked among the rows that have a similar forecast, which needs no model of its
distribution, and any residual autocorrelation is then regressed out. These steps and
their constants are our own. ``examples/benchmarks/leads.py`` measures the result.

Throughout, ``earlier[k - 1]`` holds the row k steps before each row, or -1.
"""

import numpy as np
from scipy import linalg, special

from skdtd._core.ranks import rank

_FEWEST_ROWS = 5
_ROWS_A_LAG = 40  # limits the order of the autoregression on a short series
_ROWS_FOR_CURVES = 200  # with fewer, the forecast is linear
_KNOTS = np.arange(-2.0, 3.0)[:, None]  # of the hinge basis in the previous score
_MOST_NEEDED = 4  # previous rows that a row can be required to have
_LARGE_PACF = 0.15  # a lag with a larger partial autocorrelation must not be missing


def innovations(
    scores: np.ndarray, untied: np.ndarray, earlier: np.ndarray, two_sided: bool
) -> np.ndarray:
    """Return each row's PIT value in (0, 1), given its past, or NaN if that is missing.

    `scores` are normal scores, and `untied` the same with their ties broken.
    """
    nearest = _look_back(scores, earlier[:_MOST_NEEDED])
    known = ~np.isnan(scores + nearest[: _lags_needed(scores, nearest)].sum(axis=0))
    pit = np.full(len(scores), np.nan)
    if known.sum() < _FEWEST_ROWS:
        return pit
    past = _fill_gaps(_look_back(scores, earlier.compress(known, axis=1)))
    forecast = _forecast(scores[known], past)
    pit[known] = _rank_given(untied[known] - forecast, forecast)
    if known.sum() >= _ROWS_FOR_CURVES:
        reach = earlier if two_sided else earlier[:3]
        recent = _look_back(special.ndtri(pit), reach.compress(known, axis=1))
        recent[np.isnan(recent)] = 0
        pit[known] = _remove_autocorrelation(pit[known], recent, forecast)
        if two_sided:
            pit[known] = _remove_volatility(pit[known], recent)
    return pit


def _look_back(values: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """Return a line for each lag, with NaN where there is no such row."""
    return np.append(values, np.nan)[earlier]


def _lags_needed(scores: np.ndarray, nearest: np.ndarray) -> int:
    """Return how many of the rows just before it a row must have: one, or a few.

    A forecast that lacks a lag with a large partial autocorrelation leaves old shocks
    in the innovation. But to require every lag would leave no row of a series with
    scattered gaps.
    """
    complete = ~np.isnan(scores + nearest.sum(axis=0))
    n = complete.sum()
    if n < _ROWS_A_LAG:
        return 1
    errors = _nested_errors(_with_intercept(nearest[:, complete]), scores[complete])
    partial = np.sqrt(1 - errors[1:] / errors[:-1])
    large = np.flatnonzero(partial > max(_LARGE_PACF, 3 / np.sqrt(n)))
    return int(large.max(initial=0)) + 1


def _fill_gaps(past: np.ndarray) -> np.ndarray:
    """Replace each missing lag by the next shorter one, in place."""
    for k in range(1, len(past)):
        np.copyto(past[k], past[k - 1], where=np.isnan(past[k]))
    return past


def _forecast(scores: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Fit an autoregression, nonlinear in its first lag, with its order set by AIC."""
    n = len(scores)
    hinges = np.maximum(past[0] - _KNOTS, 0) if n >= _ROWS_FOR_CURVES else past[:0]
    terms = _with_intercept(hinges, past[: max(n // _ROWS_A_LAG, 2)])
    aic = n * np.log(_nested_errors(terms, scores)) + 2 * np.arange(len(terms))
    first_lag = 1 + len(hinges)
    last_lag = first_lag + aic[first_lag:].argmin()
    return _fitted(terms[: last_lag + 1], scores)


def _rank_given(values: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Return each value's rank in (0, 1) within its bin of the forecast.

    Bins narrow to about 15 rows at both ends, where the distribution changes fastest,
    and where the rows after an extreme lie.
    """
    n_bins = max(round(0.4 * len(values) ** 0.5), 1)
    bins = (np.arccos(1 - 2 * _mid_ranks(forecast)) / np.pi * n_bins).astype(int)
    sizes = np.bincount(bins)
    in_lower_bins = (sizes.cumsum() - sizes)[bins]
    return (rank([bins + _mid_ranks(values)])[0] / 2 - in_lower_bins) / sizes[bins]


def _remove_autocorrelation(
    pit: np.ndarray, recent: np.ndarray, forecast: np.ndarray
) -> np.ndarray:
    """Adjust PIT values until recent innovations no longer predict them."""
    first, second = (
        np.array([line, np.maximum(line - 1, 0), np.minimum(line + 1, 0)])
        for line in recent[:2]
    )
    terms = _with_intercept(first, first * forecast, second, recent[2])
    scores = special.ndtri(pit)
    for _ in range(2):
        # Newton's step: to shift a normal score moves its PIT by 1 / (2 sqrt(pi)).
        scores -= 2 * np.sqrt(np.pi) * _fitted(terms, pit - 0.5)
        pit = _mid_ranks(scores)
    return pit


def _remove_volatility(pit: np.ndarray, recent: np.ndarray) -> np.ndarray:
    """Rank among rows of similar volatility, as a two-sided tail sees its clusters."""
    windows = np.minimum([1, 3, 8, 16, len(recent)], len(recent))
    sizes = np.sqrt(np.cumsum(recent**2, axis=0)[windows - 1])
    volatility = _fitted(_with_intercept(sizes), np.abs(pit - 0.5))
    return _rank_given(pit, volatility)


def _mid_ranks(values: np.ndarray) -> np.ndarray:
    """Return mid-ranks in (0, 1). Rounding errors break no tie."""
    return rank([values.round(9)])[0] / (2 * len(values))


def _with_intercept(*terms: np.ndarray) -> np.ndarray:
    return np.vstack([np.ones(terms[0].shape[-1]), *terms])


def _cholesky(terms: np.ndarray) -> np.ndarray:
    """Factor the Gram matrix. A slight ridge lets terms repeat, as ties make them."""
    ridge = 1e-9 * terms.shape[1] * np.eye(len(terms))
    return np.linalg.cholesky(terms @ terms.T + ridge)


def _fitted(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the least-squares fit."""
    return linalg.cho_solve((_cholesky(terms), True), terms @ values) @ terms


def _nested_errors(terms: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the sum of squared errors of the fit on the first 1, 2, ... terms."""
    gains = linalg.solve_triangular(_cholesky(terms), terms @ values, lower=True)
    return np.maximum(values @ values - np.cumsum(gains**2), 1e-6)
