"""The sampling variance of a mean, for independent rows and for time series."""

import numpy as np

from skdtd._core.tails import dot


def _batch_edges(n: int) -> np.ndarray:
    """Cut a series into about 2 n^(1/3) batches of equal length."""
    count = max(2, min(round(2 * n ** (1 / 3)), n))
    return np.arange(count + 1) * n // count


def degrees_of_freedom(n: int, time_series: bool) -> float:
    """Return those of the Student reference; infinity stands for the normal law."""
    return len(_batch_edges(n)) - 2 if time_series else np.inf


def independent_terms(
    centred: np.ndarray, time_series: bool
) -> tuple[np.ndarray, float]:
    """Split the sum along each row into terms that can be taken as independent.

    The terms are the values themselves or, in a time series, the sums of batches.
    Their dot products, over the divisor returned, are covariances of the means.
    """
    n = centred.shape[-1]
    if not time_series:
        return centred, n**2
    edges = _batch_edges(n)
    lengths = np.diff(edges).astype(float)
    return np.add.reduceat(centred, edges[:-1], axis=-1), n**2 - dot(lengths, lengths)


def variance_of_mean(values: np.ndarray, time_series: bool) -> np.ndarray:
    """Return the sampling variance of the mean along each row of `values`."""
    centred = values - values.mean(axis=-1, keepdims=True)
    terms, divisor = independent_terms(centred, time_series)
    return dot(terms, terms) / divisor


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
