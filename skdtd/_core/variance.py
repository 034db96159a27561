"""The sampling variance of a mean, for independent rows and for time series."""

from collections.abc import Sequence
from itertools import combinations_with_replacement

import numpy as np

from skdtd._core.tails import dot

# For a tail within one batch, which leaves none: intervals are then vast, but finite.
_LEAST_FREEDOM = 0.5


def _batch_edges(n: int) -> np.ndarray:
    """Cut a series into about 2 n^(1/3) batches of equal length."""
    count = max(2, min(round(2 * n ** (1 / 3)), n))
    return np.arange(count + 1) * n // count


def most_freedom(n: int) -> int:
    """Return the degrees of freedom of a variance to which all batches add alike."""
    return len(_batch_edges(n)) - 2


def degrees_of_freedom(weights: np.ndarray) -> np.ndarray:
    """Return those of the batch variance of a weighted mean, for each line of weights.

    A tail that lies in a few episodes fills few batches, and only those tell of its
    variance. So batches are counted as Kish counts a weighted sample, less one.
    """
    sums = np.add.reduceat(weights, _batch_edges(weights.shape[1])[:-1], axis=1)
    squares = dot(sums, sums)
    filled = sums.sum(axis=1) ** 2 / np.where(squares > 0, squares, np.inf)
    return np.maximum(filled - 1, _LEAST_FREEDOM)


def centring_factor(dof: np.ndarray, n: int) -> np.ndarray:
    """Return what a batch variance must be multiplied by, given its `dof`.

    `covariances` makes up for centring among all batches. Centring among the few that
    a tail fills takes more away.
    """
    return (1 + 1 / dof) / (1 + 1 / most_freedom(n))


def covariances(
    series: Sequence[tuple[np.ndarray, np.ndarray]], time_series: bool
) -> list[np.ndarray]:
    """Return the sampling covariances of means, for each line of (values, their mean).

    One series gives its variance. Two give the first's variance, the covariance and the
    second's variance. In a time series, sums of batches stand in for the values.
    """
    n = series[0][0].shape[-1]
    divisor = n**2
    if time_series:
        edges = _batch_edges(n)
        lengths = np.diff(edges)
        divisor -= int(lengths @ lengths)
        series = [
            (
                np.add.reduceat(values, edges[:-1], axis=-1) - np.outer(mean, lengths),
                0 * mean,
            )
            for values, mean in series
        ]
    return [
        (dot(a, b) - n * a_mean * b_mean) / divisor
        for (a, a_mean), (b, b_mean) in combinations_with_replacement(series, 2)
    ]


def variance_of_mean(values: np.ndarray, time_series: bool) -> np.ndarray:
    """Return the sampling variance of the mean of each line of `values`."""
    centred = values - values.mean(axis=1, keepdims=True)
    return covariances([(centred, np.zeros(len(values)))], time_series)[0]


def is_autocorrelated(ranks: np.ndarray, critical_z: float) -> bool:
    """Whether neighbouring ranks, or their distances from the median, go together.

    The second check catches volatility clusters. The correlation must be large
    enough to matter, and significant both against its variance under shuffling and
    against the spread of the products: on a column of rare events, either alone
    gives false alarms.
    """
    ranks = ranks if ranks.min() > 0 else ranks[ranks > 0]
    n = len(ranks)
    centred = ranks - float(n)
    distance = np.abs(centred)
    distance -= distance.sum() / max(n, 1)
    for series in (centred, distance):
        total, squares = abs(dot(series[1:], series[:-1])), dot(series, series)
        if total * n**0.5 > squares * max(0.1 * n**0.5, critical_z):
            products = series[1:] * series[:-1]
            if total > critical_z * np.sqrt(dot(products, products)):
                return True
    return False
