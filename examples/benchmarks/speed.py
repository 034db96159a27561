"""Time as a ratio to `scipy.stats.spearmanr`, and peak memory, with each engine."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from unittest.mock import patch

import numpy as np
from _common import Rows, print_table
from scipy.stats import spearmanr

from skdtd import DTDGraph, DTDSelector, RiskMinimizingThreshold, dtd_test, tcte_matrix
from skdtd.copulas import Clayton, Khoudraji
from skdtd.exceptions import SkdtdWarning

Job = Callable[..., object]

# Values of SKDTD_ENGINE. With none, a job is compiled if it is large enough.
ENGINES = {"with numba": "", "NumPy alone": "numpy"}
CLOCK, N_JOBS = time.perf_counter, 2


def graph(X: np.ndarray, **options: object) -> object:
    return DTDGraph(n_jobs=N_JOBS, **options).fit(X)


def selector(X: np.ndarray) -> object:
    return DTDSelector(n_jobs=N_JOBS).fit(X, X[:, 0] + X[:, 1])


def data(n: int, p: int, shrink: int) -> np.ndarray:
    return np.random.default_rng(0).standard_t(3, (n // shrink, max(p // shrink, 2)))


def with_gaps(job: Job, X: np.ndarray) -> Job:
    missing = np.random.default_rng(1).random(X.shape) < 0.03
    return partial(job, np.where(missing, np.nan, X), nan_policy="omit")


def seconds(*jobs: Job, engine: str = "") -> np.ndarray:
    """The best time of each job, in up to five turns, so that a busy spell hits all."""
    turns: list[np.ndarray] = []
    with patch.dict(os.environ, SKDTD_ENGINE=engine):
        while len(turns) < 5 and np.sum(turns) < 4:
            clock = [CLOCK()]
            for job in jobs:
                job()
                clock.append(CLOCK())
            turns.append(np.diff(clock))
    return np.min(turns, axis=0)


def ratio(job: Job, other: Job) -> dict[str, float]:
    return {
        name: np.divide(*seconds(job, other, engine=engine))
        for name, engine in ENGINES.items()
    }


def against_spearman(shrink: int) -> Rows:
    X, wide = data(10_000, 200, shrink), data(10_000, 1000, shrink)
    long, rounded, zeros = data(1_000_000, 2, shrink), X.round(1), X.clip(min=0)
    linked = long.cumsum(axis=1)
    jobs = {
        "`DTDGraph`": (partial(graph, X), X),
        "`DTDGraph`, rounded to 0.1": (partial(graph, rounded), rounded),
        "`DTDGraph`, `time_series=True`": (partial(graph, X, time_series=True), X),
        "`DTDGraph`, half zeros": (partial(graph, zeros), zeros),
        "`DTDGraph`, 3% gaps in every column": (with_gaps(graph, X), X),
        "`tcte_matrix`, those gaps": (with_gaps(tcte_matrix, X), X),
        "`tcte_matrix`": (partial(tcte_matrix, wide), wide),
        "`DTDSelector`": (partial(selector, wide), wide),
        "`dtd_test`": (partial(dtd_test, *long.T), long),
        "`dtd_test`, with an arrow to report": (partial(dtd_test, *linked.T), linked),
    }
    return {
        name: {
            "rows x columns": f"{len(table):,} x {table.shape[1]:,}",
            **ratio(job, partial(spearmanr, table)),
        }
        for name, (job, table) in jobs.items()
    }


def pooling(shrink: int) -> Rows:
    X, pair = data(10_000, 200, shrink), data(5000, 2, shrink).T
    jobs = {
        "`DTDGraph`, 10,000 x 200": partial(graph, X),
        "`DTDGraph`, 10,000 x 60 with gaps": with_gaps(graph, data(10_000, 60, shrink)),
        "`tcte_matrix`, 10,000 x 200": partial(tcte_matrix, X),
        "`dtd_test`, 5,000 rows": partial(dtd_test, *pair),
    }
    return {
        name: ratio(partial(job, threshold="pooled"), job) for name, job in jobs.items()
    }


def peak_megabytes(job: Job, engine: str) -> float:
    with patch.dict(os.environ, SKDTD_ENGINE=engine):
        tracemalloc.start()
        job()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return peak / 1e6


def growth(shrink: int) -> Rows:
    rows = {}
    for n, p in (10_000, 20), (100_000, 20), (1_000_000, 20), (10_000, 200):
        X = data(n, p, shrink)
        rows[f"{n // shrink:,} x {p}"] = row = {"input, MB": X.nbytes / 1e6}
        for name, engine in ENGINES.items():
            (row[f"seconds {name}"],) = seconds(partial(graph, X), engine=engine)
            row[f"further MB {name}"] = peak_megabytes(partial(graph, X), engine)
    return rows


def single_costs(shrink: int) -> Rows:
    pair = Khoudraji(Clayton(3), 0.5).sample(2000 // shrink, random_state=0)
    jobs = {
        "`dtd_test`, 2,000 rows": partial(dtd_test, *pair.T),
        "`RiskMinimizingThreshold`, 2,000 rows": partial(
            RiskMinimizingThreshold().fit, pair
        ),
        "`DTDGraph`, 10,000 x 1,000, with numba": partial(
            graph, data(10_000, 1000, shrink)
        ),
    }
    return {name: {"seconds": seconds(job)[0]} for name, job in jobs.items()}


LOAD = """
import time, skdtd
start = time.process_time()
skdtd.tcte_matrix([[1, 2], [2, 1], [3, 3]])
print(time.process_time() - start)
"""


def compiling() -> Rows:
    """Time the first compiled job of a new process, with no cache and then with it."""
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "SKDTD_ENGINE": "numba"}
        command = [sys.executable, "-W", "ignore", "-c", LOAD]
        return {
            name: {"seconds": float(subprocess.check_output(command, env=env))}
            for name in ("compiling, the first time", "loading, in each later process")
        }


TABLES = {
    "time over `spearmanr`'s": against_spearman,
    'time of `"pooled"` over that of one tail fraction': pooling,
    "`DTDGraph` on rows x columns": growth,
    "job": single_costs,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shrink", type=int, default=1, help="divide sizes by this")
    parser.add_argument(
        "--cpu", action="store_true", help="CPU time of one worker, for a busy machine"
    )
    arguments = parser.parse_args()
    if arguments.cpu:
        CLOCK, N_JOBS = time.process_time, 1
    warnings.simplefilter("ignore", SkdtdWarning)
    print_table("the numba loop", compiling(), digits=1)
    seconds(partial(graph, data(100, 2, 1)), engine="numba")  # load it, off the clock
    for title, table in TABLES.items():
        print_table(title, table(arguments.shrink), 3 if title == "job" else 2)
