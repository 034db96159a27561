"""The share of ancestor pairs in the wrong order, on random models with 20 nodes.

DirectLiNGAM is run if the `lingam` package is installed. It is slow, and so gets the
first tenth of the samples.
"""

from functools import partial
from importlib.util import find_spec

import numpy as np
from _common import Rows, main, repeat
from _records import ancestors
from scipy.stats import rankdata, t

from skdtd import DTDGraph, SparseDTDGraph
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
    """Return the share of ancestors that come after their descendant in `order`."""
    position = np.argsort(order)
    return (position[:, None] > position)[ancestors(adjacency)].mean()


def random_model(
    n: int, df: float, rng: np.random.Generator, tail_only: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return data and their graph. A tail-only link acts in its parent's top 5%."""
    model = make_tail_network(
        n,
        20,
        edge_probability=5 / 19,
        df=df,
        weights=(0.1, 0.9),
        signed=True,
        random_state=rng,
    )
    if not tail_only:
        return model.data, model.adjacency
    X, acting = rng.standard_t(df, model.data.shape), np.zeros(model.data.shape)
    for node in model.causal_order:
        X[:, node] += acting @ model.weights[:, node]
        size = np.abs(X[:, node])
        acting[:, node] = X[:, node] * (size > np.quantile(size, 0.95))
    return X, model.adjacency


def trial(df: float, n: int, rng: np.random.Generator) -> list[float]:
    X, adjacency = random_model(n, df, rng)
    graphs = DTDGraph(tail="both", threshold="sqrt"), DTDGraph(tail="both"), DTDGraph()
    orders = [ease(X), *(g.fit(X).causal_order_ for g in graphs)]
    return [misordered(order, adjacency) for order in orders]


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


def direct_lingam(X: np.ndarray) -> list[int]:
    import lingam

    return lingam.DirectLiNGAM().fit(X).causal_order_


def rank_scores(X: np.ndarray) -> np.ndarray:
    return t.ppf((rankdata(X, axis=0) - 0.5) / len(X), 3)


OURS = {
    "`SparseDTDGraph`": lambda X: SparseDTDGraph(tail="both").fit(X).causal_order_,
    "`DTDGraph`": lambda X: (
        DTDGraph(tail="both", threshold="sqrt").fit(X).causal_order_
    ),
    "EASE": ease,
}
LINGAM = {
    "DirectLiNGAM, raw values": direct_lingam,
    "DirectLiNGAM, rank scores": lambda X: direct_lingam(rank_scores(X)),
}


def mistakes(methods: dict, links: str, df: float, runs: int) -> dict[str, float]:
    def percentages(rng: np.random.Generator) -> list[float]:
        X, adjacency = random_model(1000, df, rng, tail_only=links == "Tail-only")
        return [100 * misordered(order(X), adjacency) for order in methods.values()]

    means = repeat(percentages, f"{links} {df}", runs).mean(axis=0)
    return dict(zip(methods, means, strict=True))


def by_residuals(runs: int, with_lingam: bool = True) -> Rows:
    """Percentages, at n = 1,000."""
    rows = {}
    for links in "Linear", "Tail-only":
        for df in 1.5, 2.5, 3.5:
            row = rows[f"{links}, Student({df})"] = mistakes(OURS, links, df, runs)
            if with_lingam and find_spec("lingam"):
                row |= mistakes(LINGAM, links, df, max(runs // 10, 1))
    return rows


if __name__ == "__main__":
    main({"noise": causal_order, "links, noise": by_residuals}, 300, __doc__)
