"""The sampling variance of a mean, for independent rows and for time series.

Time series use the method of batch means (Schmeiser, 1982; Flegal and Jones, 2010). The
rows are cut into batches that are long enough to be nearly independent, and the
variance is estimated from the batch sums. The paper treats only independent rows.

The last axis of each array runs over rows. `rows_per_time` is above 1 where several
sites are interleaved in time order.
"""

from typing import Any

import numpy as np

from skdtd._core.tails import dot

# A tail that lies within one batch leaves no degrees of freedom. This floor keeps its
# interval finite, though very wide. It is our own, and no benchmark set it.
_MIN_DOF = 0.5


def covariances(
    a: np.ndarray, b: np.ndarray, time_series: bool, rows_per_time: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Var(mean of a), Cov(mean of a, mean of b) and Var(mean of b).

    `a` and `b` hold centred series.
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
    """Return the sampling variance of the mean of each series in `values`."""
    centred = values - values.mean(axis=1, keepdims=True)
    if not time_series:
        return dot(centred, centred) / values.shape[1] ** 2
    edges = batch_edges(values.shape[1], rows_per_time)
    sums = _batch_sums(centred, edges)
    return dot(sums, sums) / batch_divisor(edges)


def batch_count(n: Any, rows_per_time: float) -> Any:
    """Return the number of batches for n rows: twice the cube root of the times.

    The factor 2 is our own choice. ``serial.py`` measures the size of the resulting
    tests, on AR(1) series with coefficients up to 0.98.
    """
    return np.maximum(2, np.minimum(np.rint(2 * (n / rows_per_time) ** (1 / 3)), n))


def batch_edges(n: int, rows_per_time: float) -> np.ndarray:
    """Return the edges of consecutive batches, whose lengths differ by at most 1."""
    count = int(batch_count(n, rows_per_time))
    return np.array([k * n // count for k in range(count + 1)])


def batch_divisor(edges: np.ndarray) -> float:
    """Return the divisor that turns a sum of squared batch sums into a mean's variance.

    It is n^2 less the sum of the squared batch lengths, which allows for centring. For
    K equal batches that is Bessel's correction, n^2 (K - 1) / K.
    """
    n, count = int(edges[-1]), len(edges) - 1
    length, longer = n // count, n % count  # `longer` batches have one row more
    return float(n**2 - count * length**2 - longer * (2 * length + 1))


def _batch_sums(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.add.reduceat(values, edges[:-1], axis=1)


def effective_size(weights: np.ndarray) -> np.ndarray:
    """Return the effective sample size of Kish (1965), (sum of w)^2 / (sum of w^2).

    It is 1 if a single entry holds all the weight, and 0 if there is no weight.
    """
    squares = dot(weights, weights)
    return weights.sum(axis=-1) ** 2 / np.where(squares > 0, squares, np.inf)


def effective_batches(weights: np.ndarray, rows_per_time: float = 1.0) -> np.ndarray:
    """Return the effective number of batches over which the weights are spread."""
    edges = batch_edges(weights.shape[1], rows_per_time)
    return effective_size(_batch_sums(weights, edges))


def dof_from_batches(n_batches: np.ndarray) -> np.ndarray:
    """Return the degrees of freedom for an effective number of batches.

    Only the batches that hold tail rows carry information about the variance. The rule
    is our own: `corrections` applies it.
    """
    return np.maximum(n_batches - 1, _MIN_DOF)


def degrees_of_freedom(weights: np.ndarray, rows_per_time: float = 1.0) -> np.ndarray:
    """Return the degrees of freedom of the batch variance of each weighted mean."""
    return dof_from_batches(effective_batches(weights, rows_per_time))


def max_dof(n: Any, rows_per_time: float = 1.0) -> Any:
    """Return the degrees of freedom if all batches carry equal weight."""
    return batch_count(n, rows_per_time) - 1


def centring_factor(dof: np.ndarray, n: Any, rows_per_time: float = 1.0) -> np.ndarray:
    """Return the factor that corrects a batch variance with `dof` degrees of freedom.

    `batch_divisor` applies Bessel's correction, K / (K - 1), for all K batches. This
    factor replaces that K by the effective number of batches, `dof` + 1.
    """
    return (1 + 1 / dof) / (1 + 1 / max_dof(n, rows_per_time))


def is_autocorrelated(ranks: np.ndarray, critical_z: float) -> bool:
    """Whether the ranks, or their distances from the median, are correlated at lag 1.

    The distances reveal volatility clustering. The correlation must exceed 0.1 in
    absolute value, and its z-score must exceed `critical_z` under two standard errors:
    n^-1/2, and one estimated from the products of neighbours. On a column of rare
    events, either one alone gives false alarms.

    The rule is our own, and ``alarms.py`` measures its power and false alarms.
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
