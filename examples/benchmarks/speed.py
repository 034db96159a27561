"""Time as a ratio to `scipy.stats.spearmanr` on the same data, and peak memory."""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from _common import Rows, print_table
from scipy.stats import spearmanr
from sklearn.model_selection import GridSearchCV

from skdtd import DTDGraph, DTDSelector, RiskMinimizingThreshold, dtd_test, tcte_matrix
from skdtd.copulas import Clayton, Khoudraji
from skdtd.exceptions import SkdtdWarning

Job = Callable[..., object]


def graph(X: np.ndarray, n_jobs: int = 2, **options: object) -> object:
    return DTDGraph(n_jobs=n_jobs, **options).fit(X)


JOBS: dict[str, tuple[Job, int, int]] = {
    "`DTDGraph(n_jobs=2).fit`": (graph, 10_000, 200),
    "`tcte_matrix`": (tcte_matrix, 10_000, 1000),
    "`DTDSelector().fit`": (
        lambda X, **o: DTDSelector(**o).fit(X, X[:, 0] + X[:, 1]),
        10_000,
        1000,
    ),
    "`dtd_test`": (lambda X, **o: dtd_test(*X.T, **o), 1_000_000, 2),
}


def data(n: int, p: int) -> np.ndarray:
    return np.random.default_rng(0).standard_t(3, (n, p))


def seconds(*jobs: Job, repeats: int = 3) -> np.ndarray:
    """The best time of each job. They take turns, so that a busy spell hits all."""
    times = np.empty((repeats, len(jobs)))
    for turn, k in np.ndindex(times.shape):
        start = time.perf_counter()
        jobs[k]()
        times[turn, k] = time.perf_counter() - start
    return times.min(axis=0)


def peak_megabytes(job: Job) -> float:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def ratios(shrink: int) -> Rows:
    rows = {}
    for name, (job, n, p) in JOBS.items():
        X = data(n // shrink, max(p // shrink, 2))
        cases = {
            "ratio": (X, {}),
            "rounded to 0.1": (X.round(1), {}),
            "`time_series=True`": (X, {"time_series": True}),
            "half zeros": (X.clip(min=0), {}),
        }
        rows[name] = row = {"size": f"{len(X):,} x {X.shape[1]:,}"}
        for case, (table, options) in cases.items():
            ours, peer = seconds(
                partial(job, table, **options), partial(spearmanr, table)
            )
            row.setdefault("seconds", ours)
            row[case] = ours / peer
    return rows


def comparisons(shrink: int) -> Rows:
    """Each row is the time of one job over that of another."""
    X, small = data(10_000 // shrink, 200 // shrink), data(1000, 10)
    gappy = X.copy()
    gappy[np.arange(3), np.arange(3)] = np.nan

    def search(outer: int, inner: int) -> Job:
        grid = {"threshold": ["sqrt", "sqrt_log"]}
        model = GridSearchCV(
            DTDGraph(n_jobs=inner), grid, cv=2, n_jobs=outer, refit=False
        )
        return partial(model.fit, X)

    pairs = {
        "one worker over two, 10,000 x 200": (partial(graph, X, 1), partial(graph, X)),
        "two workers over one, 1,000 x 10": (
            partial(graph, small),
            partial(graph, small, 1),
        ),
        "gaps in 3 of 200 columns over none": (
            partial(graph, gappy, nan_policy="omit"),
            partial(graph, X),
        ),
        "`n_jobs=-1` in search and graph over search alone": (
            search(-1, -1),
            search(-1, 1),
        ),
    }
    return {name: {"ratio": np.divide(*seconds(*jobs))} for name, jobs in pairs.items()}


def scaling(shrink: int) -> Rows:
    rows = {}
    for n, p in (
        (10_000, 20),
        (100_000, 20),
        (1_000_000, 20),
        (10_000, 100),
        (10_000, 1000),
    ):
        X = data(n // shrink, max(p // shrink, 2))
        (elapsed,) = seconds(partial(graph, X), repeats=2 if X.size > 5e6 else 5)
        rows[f"{len(X):,} x {X.shape[1]:,}"] = {
            "seconds": elapsed,
            "input, MB": X.nbytes / 1e6,
            "peak beyond the input, MB": peak_megabytes(partial(graph, X)),
        }
    return rows


def risk_fit(shrink: int) -> Rows:
    X = Khoudraji(Clayton(3), 0.5).sample(2000 // shrink, random_state=0)
    (elapsed,) = seconds(partial(RiskMinimizingThreshold().fit, X))
    return {f"one pair of {len(X):,} rows": {"seconds": elapsed}}


TABLES = {
    "job": ratios,
    "comparison": comparisons,
    "`DTDGraph(n_jobs=2).fit`": scaling,
    "`RiskMinimizingThreshold().fit`": risk_fit,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--shrink", type=int, default=1, help="divide all sizes by this"
    )
    shrink = parser.parse_args().shrink
    warnings.simplefilter("ignore", SkdtdWarning)
    for title, table in TABLES.items():
        print_table(title, table(shrink), digits=2)
