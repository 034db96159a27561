"""Where each value of a series ranks among those that its own past allowed.

The forecast is an autoregression of normal scores. That is exact only for a Gaussian
series: on a skewed one, its errors keep enough memory to make false arrows. So each
error is ranked among the rows with a like forecast, which needs no model of its law,
and what the last surprises still tell of that rank is then taken out as well.

Throughout, ``earlier[k - 1]`` holds the row k steps before each row, or -1.
"""

import numpy as np
from scipy import linalg, special

from skdtd._core.ranks import rank

_FEWEST_ROWS = 5
_ROWS_A_LAG = 40  # caps the order on a short series
_ROWS_FOR_CURVES = 200  # with fewer, the forecast is a straight line and no more
_KNOTS = np.arange(-2.0, 3.0)[:, None]  # of the curve in the last score
_MOST_NEEDED = 4  # lags that a row can be required to have
_TELLING = 0.15  # the partial autocorrelation of a lag that cannot be bridged


def innovations(
    scores: np.ndarray, untied: np.ndarray, earlier: np.ndarray, two_sided: bool
) -> np.ndarray:
    """Return each row's level in (0, 1), given its past, or NaN if that is missing.

    `scores` are normal scores, and `untied` the same with their ties broken.
    """
    past = _look_back(scores, earlier)
    known = ~np.isnan(scores + past[: _lags_needed(scores, past)].sum(axis=0))
    levels = np.full(len(scores), np.nan)
    if known.sum() < _FEWEST_ROWS:
        return levels
    forecast = _forecast(scores[known], _bridge_gaps(past.compress(known, axis=1)))
    levels[known] = _rank_among_like(untied[known] - forecast, forecast)
    if known.sum() >= _ROWS_FOR_CURVES:
        reach = earlier if two_sided else earlier[:3]
        recent = _look_back(special.ndtri(levels), reach.compress(known, axis=1))
        recent[np.isnan(recent)] = 0
        levels[known] = _remove_echoes(levels[known], recent, forecast)
        if two_sided:
            levels[known] = _remove_volatility(levels[known], recent)
    return levels


def _look_back(values: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """Return a line for each lag, with NaN where there is no such row."""
    return np.append(values, np.nan)[earlier]


def _lags_needed(scores: np.ndarray, past: np.ndarray) -> int:
    """Return how many of the rows just before it a row must have: one, or a few.

    A forecast that lacks a telling lag leaves old shocks in the surprise. To ask for
    every lag would leave no row of a series with scattered gaps.
    """
    nearest = past[:_MOST_NEEDED]
    complete = ~np.isnan(scores + nearest.sum(axis=0))
    n = complete.sum()
    if n < _ROWS_A_LAG:
        return 1
    errors = _nested_errors(_with_intercept(nearest[:, complete]), scores[complete])
    partial = np.sqrt(1 - errors[1:] / errors[:-1])
    telling = np.flatnonzero(partial > max(_TELLING, 3 / np.sqrt(n)))
    return int(telling.max(initial=0)) + 1


def _bridge_gaps(past: np.ndarray) -> np.ndarray:
    """Let the nearer row stand in for a missing one, in place."""
    for k in range(1, len(past)):
        np.copyto(past[k], past[k - 1], where=np.isnan(past[k]))
    return past


def _forecast(scores: np.ndarray, past: np.ndarray) -> np.ndarray:
    """Fit an autoregression, curved in its first lag, of the order that AIC picks."""
    n = len(scores)
    bends = np.maximum(past[0] - _KNOTS, 0) if n >= _ROWS_FOR_CURVES else past[:0]
    terms = _with_intercept(bends, past[: max(n // _ROWS_A_LAG, 2)])
    aic = n * np.log(_nested_errors(terms, scores)) + 2 * np.arange(len(terms))
    first_lag = 1 + len(bends)
    last_lag = first_lag + aic[first_lag:].argmin()
    return _fitted(terms[: last_lag + 1], scores)


def _rank_among_like(values: np.ndarray, forecast: np.ndarray) -> np.ndarray:
    """Return each value's level within its bin of the forecast.

    Bins narrow to about 15 rows at both ends, where the law changes fastest, and
    where the rows after an extreme lie.
    """
    n_bins = max(round(0.4 * len(values) ** 0.5), 1)
    bins = (np.arccos(1 - 2 * _levels(forecast)) / np.pi * n_bins).astype(int)
    sizes = np.bincount(bins)
    in_lower_bins = (sizes.cumsum() - sizes)[bins]
    return (rank([bins + _levels(values)])[0] / 2 - in_lower_bins) / sizes[bins]


def _remove_echoes(
    levels: np.ndarray, recent: np.ndarray, forecast: np.ndarray
) -> np.ndarray:
    """Shift the levels until the last surprises, above all large ones, do not tell."""
    first, second = (
        np.array([line, np.maximum(line - 1, 0), np.minimum(line + 1, 0)])
        for line in recent[:2]
    )
    terms = _with_intercept(first, first * forecast, second, recent[2])
    scores = special.ndtri(levels)
    for _ in range(2):
        # Newton's step: to shift a normal score moves its level by 1 / (2 sqrt(pi)).
        scores -= 2 * np.sqrt(np.pi) * _fitted(terms, levels - 0.5)
        levels = _levels(scores)
    return levels


def _remove_volatility(levels: np.ndarray, recent: np.ndarray) -> np.ndarray:
    """Rank among rows of like volatility, whose memory a two-sided tail would see."""
    windows = np.minimum([1, 3, 8, 16, len(recent)], len(recent))
    sizes = np.sqrt(np.cumsum(recent**2, axis=0)[windows - 1])
    volatility = _fitted(_with_intercept(sizes), np.abs(levels - 0.5))
    return _rank_among_like(levels, volatility)


def _levels(values: np.ndarray) -> np.ndarray:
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
