"""The sampling variance of a mean, for independent rows and for time series."""

from typing import Any

import numpy as np

from skdtd._core.tails import dot

# For a tail within one batch, which leaves none: intervals are then vast, but finite.
_LEAST_FREEDOM = 0.5


def covariances(
    a: np.ndarray, b: np.ndarray, time_series: bool, rows_per_time: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the variance of a's mean, its covariance with b's, and the latter's own.

    Each line of `a` and `b` is a centred series. In a time series, the sums of batches
    of consecutive rows stand in for the values.
    """
    n = a.shape[1]
    divisor = n**2
    if time_series:
        edges = batch_edges(n, rows_per_time)
        a, b = _batch_sums(a, edges), _batch_sums(b, edges)
        divisor = batch_divisor(edges)
    return dot(a, a) / divisor, dot(a, b) / divisor, dot(b, b) / divisor


def variance_of_mean(
    values: np.ndarray, time_series: bool, rows_per_time: float = 1.0
) -> np.ndarray:
    """Return the sampling variance of the mean of each line of `values`."""
    centred = values - values.mean(axis=1, keepdims=True)
    if not time_series:
        return dot(centred, centred) / values.shape[1] ** 2
    edges = batch_edges(values.shape[1], rows_per_time)
    sums = _batch_sums(centred, edges)
    return dot(sums, sums) / batch_divisor(edges)


def batch_count(n: Any, rows_per_time: float) -> Any:
    """Return the number of batches for n rows: twice the cube root of their times."""
    return np.maximum(2, np.minimum(np.rint(2 * (n / rows_per_time) ** (1 / 3)), n))


def batch_edges(n: int, rows_per_time: float) -> np.ndarray:
    """Cut a series into batches of equal length."""
    count = int(batch_count(n, rows_per_time))
    return np.array([k * n // count for k in range(count + 1)])


def batch_divisor(edges: np.ndarray) -> float:
    """Return n^2, less what centring takes from the squares of the batches' sums."""
    n, count = edges[-1], len(edges) - 1
    length, longer = n // count, n % count  # so many batches have one row more
    return float(n**2 - count * length**2 - longer * (2 * length + 1))


def _batch_sums(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, edges[:-1], axis=1)


def effective_batches(weights: np.ndarray, rows_per_time: float = 1.0) -> np.ndarray:
    """Count the batches that each line of weights fills, as Kish counts a sample."""
    sums = _batch_sums(weights, batch_edges(weights.shape[1], rows_per_time))
    squares = dot(sums, sums)
    return sums.sum(axis=1) ** 2 / np.where(squares > 0, squares, np.inf)


def dof_from_batches(filled: np.ndarray) -> np.ndarray:
    """Return the degrees of freedom of a variance from so many filled batches.

    A tail that lies in a few episodes fills few batches, and only those tell of its
    variance.
    """
    return np.maximum(filled - 1, _LEAST_FREEDOM)


def degrees_of_freedom(weights: np.ndarray, rows_per_time: float = 1.0) -> np.ndarray:
    """Return those of the batch variance of a weighted mean, for each line."""
    return dof_from_batches(effective_batches(weights, rows_per_time))


def max_dof(n: Any, rows_per_time: float = 1.0) -> Any:
    """Return the degrees of freedom of a variance to which all batches add alike."""
    return batch_count(n, rows_per_time) - 1


def centring_factor(dof: np.ndarray, n: Any, rows_per_time: float = 1.0) -> np.ndarray:
    """Return what a batch variance must be multiplied by, given its `dof`.

    `batch_divisor` makes up for centring among all batches. Centring among the few
    that a tail fills takes more away.
    """
    return (1 + 1 / dof) / (1 + 1 / max_dof(n, rows_per_time))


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
