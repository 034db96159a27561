"""Heavy-tailed data from a linear structural model with a known graph."""

from graphlib import CycleError, TopologicalSorter
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Bunch

from skdtd._utils import RandomState, as_generator, import_optional
from skdtd._utils.checks import check_count


def make_tail_network(
    n_samples: int = 5000,
    n_features: int = 6,
    *,
    edge_probability: float | None = None,
    df: float = 2.0,
    weights: tuple[float, float] = (0.5, 0.9),
    signed: bool = False,
    adjacency: ArrayLike | None = None,
    as_frame: bool = False,
    random_state: RandomState = None,
) -> Bunch:
    """Simulate heavy-tailed data on a directed acyclic graph.

    Each column is a weighted sum of its parents plus its own Student noise. A large
    shock passes downstream and never upstream, so an extreme cause makes its effects
    extreme more surely than the reverse. Column order is unrelated to causal order.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    n_samples : int, default=5000
        Number of independent rows.
    n_features : int, default=6
        Number of columns, named ``"x0"``, ``"x1"`` and so on. Ignored if
        `adjacency` is given.
    edge_probability : float in [0, 1], default=None
        Chance that a pair of columns is linked. None draws ``n_features - 1`` links
        that form a random tree, rooted at the first cause. Cannot be combined with
        `adjacency`.
    df : float, default=2.0
        Degrees of freedom of the noise. Lower is heavier-tailed; ``np.inf`` is
        Gaussian, where no direction can be told.
    weights : (float, float), default=(0.5, 0.9)
        The size of each weight is drawn uniformly from this positive range.
    signed : bool, default=False
        If True, each drawn weight is negative with probability 1/2.
    adjacency : array-like of shape (n_features, n_features), default=None
        The graph to use, where ``[i, j]`` is the edge i -> j. A boolean or integer
        matrix of 0 and 1 gives the edges, whose weights are drawn. Any other matrix,
        floats included, gives the weights themselves.
    as_frame : bool, default=False
        If True, `frame` holds the data as a pandas DataFrame.
    random_state : int, Generator or RandomState, default=None
        Seed. One seed gives one graph, whatever `n_samples` and `df` are.

    Returns
    -------
    network : :class:`~sklearn.utils.Bunch`
        With these attributes.

        data : ndarray of shape (n_samples, n_features)
            The sample.
        feature_names : list of str
            The column names.
        adjacency : bool ndarray of shape (n_features, n_features)
            ``[i, j]`` is True for a direct edge i -> j.
        weights : ndarray of shape (n_features, n_features)
            The weight of each edge, 0 elsewhere.
        edges : list of (str, str)
            The direct edges as (source, target) names.
        causal_order : ndarray of shape (n_features,)
            Column indices, every cause before its effects.
        frame : DataFrame or None
            `data` under its names, if ``as_frame=True``.

    References
    ----------
    Gnecco, N., Meinshausen, N., Peters, J. and Engelke, S. (2021). Causal discovery in
    heavy-tailed models. Annals of Statistics 49(3), 1755-1778. They study this kind of
    model; the way in which graphs and weights are drawn here is our own.

    Examples
    --------
    >>> from skdtd.datasets import make_tail_network
    >>> network = make_tail_network(random_state=0)
    >>> network.data.shape, len(network.edges)
    ((5000, 6), 5)

    A chain with chosen weights:

    >>> chain = [[0, 0.8, 0], [0, 0, 0.6], [0, 0, 0]]
    >>> make_tail_network(adjacency=chain, random_state=0).edges
    [('x0', 'x1'), ('x1', 'x2')]
    """
    check_count("n_samples", n_samples, 1)
    if not (isinstance(df, Real) and df > 0):
        raise ValueError(f"df must be a positive number or np.inf; got {df!r}.")
    bounds = _check_weight_range(weights)
    rng = as_generator(random_state)

    if adjacency is None:
        graph = _random_graph(n_features, edge_probability, rng)
    elif edge_probability is None:
        graph = _check_adjacency(adjacency)
    else:
        raise ValueError("Pass adjacency or edge_probability, not both.")
    if graph.dtype == bool:
        graph = _random_weights(graph, bounds, signed, rng)

    names = [f"x{i}" for i in range(len(graph))]
    order = _causal_order(graph, names)
    data = _simulate(graph, order, n_samples, df, rng)
    frame = None
    if as_frame:
        pandas = import_optional("pandas", "as_frame=True")
        frame = pandas.DataFrame(data, columns=names, copy=True)
    return Bunch(
        data=data,
        feature_names=names,
        adjacency=graph != 0,
        weights=graph,
        edges=[(names[i], names[j]) for i, j in np.argwhere(graph)],
        causal_order=order,
        frame=frame,
    )


def _check_weight_range(weights: tuple[float, float]) -> tuple[float, float]:
    message = (
        f"weights must be a pair (low, high) with 0 < low <= high; got {weights!r}. "
        "Use signed=True for negative weights, or adjacency for a weight matrix."
    )
    try:
        low, high = map(float, weights)
    except TypeError, ValueError:
        raise ValueError(message) from None
    if not 0 < low <= high < np.inf:
        raise ValueError(message)
    return low, high


def _check_adjacency(adjacency: ArrayLike) -> NDArray:
    """Return a boolean matrix of edges or a float matrix of weights, as a copy."""
    matrix = np.asarray(adjacency)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ValueError(f"adjacency must be a square matrix; got {matrix.shape}.")
    if matrix.dtype.kind not in "biuf" or not np.isfinite(matrix).all():
        raise ValueError("adjacency must hold booleans or finite real numbers.")
    edges_only = matrix.dtype.kind != "f" and np.isin(matrix, (0, 1)).all()
    return matrix.astype(bool if edges_only else float)


def _random_graph(
    n_nodes: int, edge_probability: float | None, rng: np.random.Generator
) -> NDArray[np.bool_]:
    check_count("n_features", n_nodes, 1)
    if edge_probability is None:
        edges = np.zeros((n_nodes, n_nodes), dtype=bool)
        children = np.arange(1, n_nodes)
        edges[rng.integers(children), children] = True
    elif isinstance(edge_probability, Real) and 0 <= edge_probability <= 1:
        edges = np.triu(rng.random((n_nodes, n_nodes)) < edge_probability, k=1)
    else:
        raise ValueError(
            f"edge_probability must be None or in [0, 1]; got {edge_probability!r}."
        )
    # Shuffled, so that a method cannot score well by following column order.
    shuffle = rng.permutation(n_nodes)
    return edges[np.ix_(shuffle, shuffle)]


def _random_weights(
    edges: NDArray[np.bool_],
    bounds: tuple[float, float],
    signed: bool,
    rng: np.random.Generator,
) -> NDArray[np.float64]:
    drawn = rng.uniform(*bounds, size=np.count_nonzero(edges))
    if signed:
        drawn *= rng.choice([-1, 1], size=drawn.size)
    weights = np.zeros(edges.shape)
    weights[edges] = drawn
    return weights


def _causal_order(weights: NDArray, names: list[str]) -> NDArray[np.intp]:
    parents = {j: np.flatnonzero(into).tolist() for j, into in enumerate(weights.T)}
    try:
        return np.fromiter(TopologicalSorter(parents).static_order(), dtype=np.intp)
    except CycleError as error:
        cycle = " -> ".join(names[node] for node in error.args[1])
        raise ValueError(f"adjacency must be acyclic, but has {cycle}.") from None


def _simulate(
    weights: NDArray,
    order: NDArray[np.intp],
    n_samples: int,
    df: float,
    rng: np.random.Generator,
) -> NDArray[np.float64]:
    shape = (n_samples, len(weights))
    data = rng.standard_normal(shape) if df == np.inf else rng.standard_t(df, shape)
    with np.errstate(over="ignore", invalid="ignore"):
        for node in order:
            parents = np.flatnonzero(weights[:, node])
            data[:, node] += data[:, parents] @ weights[parents, node]
    if not np.isfinite(data).all():
        raise ValueError("The sample overflows float64. Raise df or lower the weights.")
    return data
