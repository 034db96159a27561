"""How often each edge comes back when the graph is fitted on half of the rows."""

from copy import copy
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from skdtd._graph.base import GraphEstimator
from skdtd._inputs import Table
from skdtd._utils import RandomState, as_generator
from skdtd._utils.checks import check_count
from skdtd._utils.parallel import Workers

_MOST_RESAMPLES = 10**6


def edge_stability(
    estimator: GraphEstimator,
    X: ArrayLike,
    y: ArrayLike | None = None,
    *,
    n_resamples: int = 100,
    n_jobs: int | None = None,
    random_state: RandomState = None,
    verbose: int = 0,
    groups: ArrayLike | None = None,
) -> np.ndarray:
    """Refit a graph on random halves of the rows, and count how often edges appear.

    This is the subsampling of stability selection (Meinshausen and Bühlmann, 2010). A
    time series is halved in long blocks, and the other blocks become gaps, so that no
    lag joins two blocks. The refits skip the checks on the data: fit the estimator on
    all rows to see its warnings.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    estimator : DTDGraph, SparseDTDGraph, DTDTree or LeadGraph
        The graph to refit. It need not be fitted, and is not changed.
    X : array-like of shape (n_samples, n_features)
        Each column is a node.
    y : array-like of shape (n_samples,), optional
        A target, which becomes the last node.
    n_resamples : int, default=100
        The number of refits, at most 1,000,000.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    random_state : int, Generator or RandomState, optional
        The seed of the halves. With it, the result does not depend on `n_jobs`.
    verbose : int, default=0
        From 1, show progress and the time remaining.
    groups : array-like of shape (n_samples,), optional
        The site or run of each row, as in the estimator's ``fit``.

    Returns
    -------
    ndarray of shape (n_nodes, n_nodes)
        Entry [i, j] is the share of refits with the edge i -> j. A link with no
        direction counts both ways. The diagonal is NaN. A share is no p-value: an
        indirect or reversed edge can be stable too.

    See Also
    --------
    skdtd.plot.DTDGraphDisplay : Shows the shares as opacity.

    References
    ----------
    Meinshausen, N. and Bühlmann, P. (2010). Stability selection. Journal of the Royal
    Statistical Society B 72(4), 417-473.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDGraph
    >>> from skdtd.inspection import edge_stability
    >>> cause, noise = np.random.default_rng(0).standard_t(2, size=(2, 10_000))
    >>> X = np.column_stack([cause, cause + noise])
    >>> edge_stability(DTDGraph(), X, n_resamples=20, random_state=0)
    array([[nan,  1.],
           [ 0., nan]])
    """
    if not isinstance(estimator, GraphEstimator):
        raise TypeError(
            "estimator must be a DTDGraph, SparseDTDGraph, DTDTree or LeadGraph; got "
            f"{estimator!r}. From a pipeline or a search, take that step."
        )
    check_count("n_resamples", n_resamples, 1)
    if n_resamples > _MOST_RESAMPLES:
        raise ValueError(
            f"n_resamples must be at most {_MOST_RESAMPLES:,}; got {n_resamples:,}. "
            "With 1,000, the standard error of a share is already under 0.02."
        )
    workers, rng = Workers(n_jobs, verbose), as_generator(random_state)
    graph = clone(estimator).set_params(verbose=0)
    table = graph._read_nodes(X, y, groups)
    seeds = rng.integers(2**63, size=n_resamples)
    tasks = [partial(_links_of_half, graph, table, seed) for seed in seeds]
    counts = np.zeros((len(table.names),) * 2)
    for links in workers.run(tasks, "Refitting"):
        counts += links
    np.fill_diagonal(counts, np.nan)
    return counts / n_resamples


def _links_of_half(graph: GraphEstimator, table: Table, seed: int) -> np.ndarray:
    """Fit a copy of the graph on half of the rows, and return its links."""
    rng, n = np.random.default_rng(seed), table.n_rows
    if getattr(graph, "time_series", True):  # a LeadGraph has no such option
        left_out = _half_of_the_blocks(n, table.timeline.rows_per_time, rng)
    else:
        left_out = rng.permutation(n) < n // 2
    return copy(graph)._links_of(table.without(left_out))


def _half_of_the_blocks(
    n: int, rows_per_time: float, rng: np.random.Generator
) -> np.ndarray:
    """Mask half of about n^(1/3) blocks, each as long as two batches of the variance.

    The blocks start at a random row, so that no cut always falls in the same flood.
    """
    half = max(round((n / rows_per_time) ** (1 / 3) / 2), 1)
    block = np.roll(np.arange(n) * (2 * half) // n, rng.integers(n))
    return rng.permutation(2 * half)[block] < half
