"""`LeadGraph` on simulated networks: recall, precision, false edges, speed and memory.

PCMCI (Runge et al., 2019), with partial correlations of normal scores, is run on the
same tables if the ``tigramite`` package is installed. Its lagged links get the same
Benjamini-Hochberg correction.
"""

import importlib.util
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
from _common import Rows, autoregress, main, repeat
from scipy import stats

from skdtd import LeadGraph

MAX_LAG, WARM_UP = 3, 500
HAS_PCMCI = importlib.util.find_spec("tigramite") is not None
Method = Callable[[np.ndarray], np.ndarray]


def network(
    rng: np.random.Generator,
    n: int,
    p: int,
    tail_only: bool = False,
    degree: float = 1.3,
) -> tuple[np.ndarray, np.ndarray]:
    """Return a table and its links, of which there are `degree` for each series.

    The series are AR(1), with Student(3) shocks plus 0.7 times a common one, and are
    passed through exp. A link has a delay of 1 to 3 rows, and a weight of 0.2 to 0.5
    for each standard deviation of its cause. If `tail_only`, a cause acts only by its
    excess over its 95% quantile, scaled to the same standard deviation.
    """
    links = np.triu(rng.random((p, p)) < 2 * degree / (p - 1), 1)
    shocks = rng.standard_t(3, (p, n + WARM_UP)) + 0.7 * rng.standard_t(3, n + WARM_UP)
    pushes, series = np.zeros_like(shocks), np.empty((p, n))
    for j in range(p):
        for i in np.flatnonzero(links[:, j]):
            shocks[j] += rng.uniform(0.2, 0.5) * np.roll(pushes[i], rng.integers(1, 4))
        series[j] = autoregress(shocks[j], rng.uniform(0, 0.9))
        push = (
            np.maximum(series[j], np.quantile(series[j], 0.95))
            if tail_only
            else series[j]
        )
        pushes[j, WARM_UP:] = SHOCK_SD * stats.zscore(push)
    order = rng.permutation(p)
    return np.exp(stats.zscore(series[order].T) / 2), links[np.ix_(order, order)]


SHOCK_SD = np.sqrt(3 * (1 + 0.7**2))


def ours(table: np.ndarray, max_lag: int = MAX_LAG) -> np.ndarray:
    return LeadGraph(max_lag, tail="upper").fit(table).adjacency_


def pcmci(table: np.ndarray) -> np.ndarray:
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    scores = stats.norm.ppf(stats.rankdata(table, axis=0) / (len(table) + 1))
    found = PCMCI(DataFrame(scores), ParCorr()).run_pcmci(
        tau_min=1, tau_max=MAX_LAG, pc_alpha=0.05
    )
    pvalues = found["p_matrix"][:, :, 1:].min(axis=2) * MAX_LAG
    pairs = ~np.eye(len(pvalues), dtype=bool)
    links = np.zeros_like(pairs)
    links[pairs] = stats.false_discovery_control(np.minimum(pvalues[pairs], 1)) < 0.05
    return links


METHODS: dict[str, Method] = {"`LeadGraph`": ours} | (
    {"PCMCI": pcmci} if HAS_PCMCI else {}
)
NETWORKS = {
    "linear links, 4,000 x 10": partial(network, n=4000, p=10),
    "tail-only links, 4,000 x 10": partial(network, n=4000, p=10, tail_only=True),
    "linear links, 1,000 x 30": partial(network, n=1000, p=30),
}


def recovery(runs: int) -> Rows:
    """Give recall and precision, over the links of all the tables together."""

    def trial(rng: np.random.Generator, model: Callable, method: Method) -> list[int]:
        table, true = model(rng)
        found = method(table)
        return [(found & true).sum(), true.sum(), found.sum()]

    rows: dict[str, dict[str, float]] = {name: {} for name in NETWORKS}
    for name, model in NETWORKS.items():
        for label, method in METHODS.items():
            counts = repeat(partial(trial, model=model, method=method), name, runs)
            right, n_true, n_found = counts.sum(axis=0)
            rows[name][f"{label} recall"] = right / n_true
            rows[name][f"{label} precision"] = right / n_found
    return rows


def false_edges(runs: int) -> Rows:
    """Give the share of tables with any edge, when the series share only shocks."""

    def trial(rng: np.random.Generator, n: int, p: int) -> bool:
        return bool(ours(network(rng, n, p, degree=0)[0]).any())

    return {
        f"{n:,} x {p}": {
            "any edge": repeat(partial(trial, n=n, p=p), f"{n} {p}", 10 * runs).mean()
        }
        for n, p in [(4000, 10), (500, 10), (1000, 30)]
    }


def cpu_seconds(method: Method, table: np.ndarray, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        method(table)
        times.append(time.process_time() - start)
    return min(times)


def speed(_: int) -> Rows:
    """Give the CPU seconds of one fit. Run it with one thread."""
    rows: dict[str, dict[str, float]] = {}
    for n, p in (4000, 10), (40_000, 10), (5000, 40):
        table, _links = network(np.random.default_rng(0), n, p)
        row = rows[f"{n:,} x {p}"] = {"`LeadGraph`": cpu_seconds(ours, table, 5)}
        if HAS_PCMCI and n <= 5000:
            row["PCMCI"] = cpu_seconds(pcmci, table, 1 if p > 10 else 3)
            row["ratio"] = row["PCMCI"] / row["`LeadGraph`"]
    return rows


def memory(_: int) -> Rows:
    """Give the peak of the memory that one large fit allocates."""
    table, _links = network(np.random.default_rng(0), 100_000, 50)
    tracemalloc.start()
    seconds = cpu_seconds(partial(ours, max_lag=6), table, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {"100,000 x 50, 6 lags": {"GB": peak / 1e9, "CPU seconds": seconds}}


TABLES = {
    "Recovery": recovery,
    "Unrelated": false_edges,
    "Speed": speed,
    "Memory": memory,
}

if __name__ == "__main__":
    main(TABLES, 20, __doc__)
