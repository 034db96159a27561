"""The share of ancestor pairs in the wrong order, on random linear models."""

from functools import partial

import numpy as np
from _common import Rows, main, repeat
from scipy.stats import rankdata

from skdtd import DTDGraph
from skdtd.datasets import make_tail_network


def ease(X: np.ndarray) -> list[int]:
    """EASE, after Gnecco, Meinshausen, Peters and Engelke (2021), with k = n^0.4.

    The two-sided coefficient of j -> i is the mean of |2 F(x_i) - 1| over the k most
    extreme rows of x_j, half at either end. Each step takes out the node whose largest
    incoming coefficient is the smallest.
    """
    n, p = X.shape
    half = int(n**0.4) // 2
    distance = np.abs(2 * rankdata(X, axis=0) / n - 1)
    ends = X.argsort(axis=0)[np.r_[:half, n - half : n]]
    coefficient = distance[ends.T].mean(axis=1)
    np.fill_diagonal(coefficient, -np.inf)
    remaining, order = list(range(p)), []
    while remaining:
        incoming = coefficient[np.ix_(remaining, remaining)].max(axis=0)
        order.append(remaining.pop(incoming.argmin()))
    return order


def misordered(order: np.ndarray | list[int], adjacency: np.ndarray) -> float:
    p = len(order)
    ancestor = adjacency @ np.linalg.matrix_power(np.eye(p, dtype=bool) | adjacency, p)
    position = np.argsort(order)
    return (position[:, None] > position)[ancestor].mean()


def trial(df: float, n: int, rng: np.random.Generator) -> list[float]:
    model = make_tail_network(
        n,
        20,
        edge_probability=5 / 19,
        df=df,
        weights=(0.1, 0.9),
        signed=True,
        random_state=rng,
    )
    graphs = DTDGraph(tail="both", threshold="sqrt"), DTDGraph(tail="both"), DTDGraph()
    orders = [ease(model.data), *(g.fit(model.data).causal_order_ for g in graphs)]
    return [misordered(order, model.adjacency) for order in orders]


def causal_order(runs: int) -> Rows:
    rows = {}
    for df, n in (1.5, 1000), (2.5, 1000), (3.5, 10_000):
        name = f"Student({df}), n = {n:,}"
        peer, best, both, plain = repeat(partial(trial, df, n), name, runs).mean(axis=0)
        rows[name] = {
            "EASE": peer,
            '`"both"`, `"sqrt"`': best,
            "ratio": best / peer,
            '`"both"`, `"sqrt_log"`': both,
            "defaults": plain,
        }
    return rows


if __name__ == "__main__":
    main({"noise": causal_order}, 300, __doc__)
