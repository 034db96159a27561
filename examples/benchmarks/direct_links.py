"""Size and power of the 5% direct-link test, and recovery of a chain by pruning.

A row marked "fails" breaks an assumption of the test on purpose.
With ``--record FILE``, a CSV of a date column and daily river flows, time the pruning.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import Rows, autoregress, main, print_table, repeat
from scipy.signal import lfilter

from skdtd import DTDGraph, direct_link_test


def mediated(noise: np.ndarray, seen: Callable = np.asarray) -> tuple:
    x, z = noise[0], noise[0] + noise[1]
    return x, z + noise[2], seen(z)


def tied_mediator(noise: np.ndarray) -> tuple:
    z = np.round(noise[0] + noise[1])
    return noise[0], z + noise[2], z


def parallel(noise: np.ndarray) -> tuple:
    z = noise[0] + noise[1:3]
    return noise[0], z.sum(axis=0) + noise[3], z.T


def in_a_row(noise: np.ndarray) -> tuple:
    x, first, second, y = noise[:4].cumsum(axis=0)
    return x, y, np.column_stack([first, second])


def common_drivers(count: int, noise: np.ndarray) -> tuple:
    z = noise[2 : 2 + count]
    return *(z.sum(axis=0) + noise[:2]), z.T


def delayed(noise: np.ndarray) -> tuple:
    z = np.roll(noise[0], 1) + noise[1]
    return noise[0], np.roll(z, 1) + noise[2], z


def with_carryover(noise: np.ndarray) -> tuple:
    x, z = noise[0], noise[0] + noise[1]
    return x, autoregress(np.r_[np.zeros(500), z + noise[2]], 0.9), z


def slower(noise: np.ndarray) -> tuple:
    """Turn AR(1) series with coefficient 0.9 into ones with 0.98."""
    return mediated(lfilter([1, -0.9], [1, -0.98], noise))


SERIES = {"time_series": True}
# Each model gives x, y and the controls with no direct link, then the test's options.
MODELS: dict[str, tuple[Callable[[np.ndarray], tuple], dict]] = {
    "chain x -> z -> y": (mediated, {}),
    'chain, `tail="both"`': (mediated, {"tail": "both"}),
    "one common driver": (partial(common_drivers, 1), {}),
    "chain through a whole-number z": (tied_mediator, {}),
    "two mediators in a row": (in_a_row, {}),
    "two mediators in parallel": (parallel, {}),
    "two common drivers": (partial(common_drivers, 2), {}),
    "three common drivers": (partial(common_drivers, 3), {}),
    "chain of AR(1) 0.9 series": (mediated, SERIES),
    "the same, a row's delay a link, lag 2": (delayed, SERIES | {"lag": 2}),
    "chain of AR(1) 0.98 series": (slower, SERIES),
    "z seen rounded to 0.1": (partial(mediated, seen=lambda z: z.round(1)), {}),
    "fails: z seen rounded to 1": (partial(mediated, seen=np.round), {}),
    "fails: z seen rounded to 5": (
        partial(mediated, seen=lambda z: np.round(z / 5)),
        {},
    ),
    "fails: z seen with noise": (lambda e: mediated(e, lambda z: z + e[3]), {}),
    "fails: y also depends on z's past": (with_carryover, SERIES),
}


def rejections(name: str, df: float, runs: int) -> np.ndarray:
    """Rates at direct weights 0 and 0.5; n = 2,000, or 10,000 for time series."""
    model, options = MODELS[name]

    def trial(rng: np.random.Generator) -> list[bool]:
        if options.get("time_series"):
            noise = autoregress(rng.standard_t(df, (5, 10_500)), 0.9)
        else:
            noise = rng.standard_t(df, (5, 2000))
        x, y, control = model(noise)
        direct = np.roll(x, options.get("lag", 0))
        return [
            direct_link_test(x, y + weight * direct, control, **options).pvalue < 0.05
            for weight in (0, 0.5)
        ]

    return repeat(trial, f"{name} {df}", runs).mean(axis=0)


def size_and_power(runs: int) -> Rows:
    labels = [f"{what}, Student({df})" for df in (2, 4) for what in ("size", "power")]
    rates = {n: np.ravel([rejections(n, df, runs) for df in (2, 4)]) for n in MODELS}
    return {name: dict(zip(labels, rates[name], strict=True)) for name in MODELS}


# The models of the options take noise and the direct weight, and give the arguments.
def chain(noise: np.ndarray, weight: float, model: Callable = mediated) -> dict:
    x, y, control = model(noise[:, :2000])
    return {"x": x, "y": y + weight * x, "control": control}


def opposite_tails(noise: np.ndarray, weight: float) -> dict:
    data = chain(noise, weight)
    return data | {"y": -data["y"], "tail": ("lower", "upper")}


def unlike_sites(length: int, noise: np.ndarray, weight: float) -> dict:
    """Links are ten times as strong at every other site."""
    x, a, b = noise[:3, :2000]
    groups = np.arange(2000) // length
    slope = np.where(groups % 2, 3, 0.3)
    z = slope * x + a
    return {"x": x, "y": slope * z + b + weight * x, "control": z, "groups": groups}


def autoregressive_chain(
    delays: tuple[int, int], ar: tuple[float, ...], noise: np.ndarray, weight: float
) -> dict:
    """A chain with a delay on each link, and an AR(1) coefficient for each series."""
    x = lfilter([1], [1, -ar[0]], noise[0])
    z = lfilter([1], [1, -ar[1]], np.roll(x, delays[0]) + noise[1])
    inflow = np.roll(z, delays[1]) + weight * np.roll(x, sum(delays))
    y = autoregress(inflow + noise[2], ar[2])
    return SERIES | {"x": x[500:], "y": y, "control": z[500:], "lag": sum(delays)}


def earlier_driver(noise: np.ndarray, weight: float) -> dict:
    """z reaches x in one row, and y in two."""
    z = lfilter([1], [1, -0.6], noise[0])
    x = lfilter([1], [1, -0.3], np.roll(z, 1) + noise[1])
    y = autoregress(np.roll(z, 2) + weight * np.roll(x, 1) + noise[2], 0.9)
    return SERIES | {"x": x[500:], "y": y, "control": z[500:], "lag": 1}


SLOW_X = partial(autoregressive_chain, (1, 2), (0.8, 0, 0))


def absent_hours(noise: np.ndarray, weight: float) -> dict:
    data = SLOW_X(noise, weight)
    hours = pd.date_range("2000", periods=4000, freq="h")
    kept = noise[3, 500:] < np.quantile(noise[3], 0.9)
    names = "x", "y", "control"
    return data | {name: pd.Series(data[name], hours)[kept] for name in names}


def twin_sites(noise: np.ndarray, weight: float) -> dict:
    """Four sites with the same times, which all repeat one record."""
    data = SLOW_X(noise, weight)
    days = pd.date_range("2000", periods=4000)
    names = "x", "y", "control"
    stacked = {name: pd.concat([pd.Series(data[name], days)] * 4) for name in names}
    return data | stacked | {"groups": np.arange(4).repeat(4000)}


POOLED, PREWHITENED, SEARCH = (
    {"threshold": "pooled"},
    {"prewhiten": True},
    {"lag": range(1, 5)},
)
SLOW_Y = partial(autoregressive_chain, (1, 1), (0.3, 0.6, 0.9))
OPTIONS: dict[str, tuple[Callable[[np.ndarray, float], dict], dict]] = {
    "pooled: chain": (chain, POOLED),
    "pooled: two common drivers": (
        partial(chain, model=partial(common_drivers, 2)),
        POOLED,
    ),
    "pooled: delayed chain, lag 3": (SLOW_X, POOLED),
    "x's lower tail, y's upper": (opposite_tails, {}),
    "x's lower tail, both of y's": (chain, {"tail": ("lower", "both")}),
    '`lag="3h"`, a tenth of the rows absent': (absent_hours, {"lag": "3h"}),
    "search over lags 1 to 4": (SLOW_X, SEARCH),
    "groups: 2 unlike sites of 1,000 rows": (partial(unlike_sites, 1000), {}),
    "groups: 10 unlike sites of 200 rows": (partial(unlike_sites, 200), {}),
    "groups: 4 sites that repeat one series": (twin_sites, {}),
    "prewhitened: y is most persistent": (SLOW_Y, PREWHITENED),
    "prewhitened: x is most persistent": (
        partial(autoregressive_chain, (1, 1), (0.9, 0.3, 0.6)),
        PREWHITENED,
    ),
    "prewhitened: all are persistent, no delay": (
        partial(autoregressive_chain, (0, 0), (0.9, 0.9, 0.9)),
        PREWHITENED,
    ),
    "prewhitened: a common driver, a row before x": (earlier_driver, PREWHITENED),
    "prewhitened, pooled, search over lags 1 to 4": (
        SLOW_Y,
        PREWHITENED | POOLED | SEARCH,
    ),
    "fails: that common driver, not prewhitened": (earlier_driver, {}),
    "fails: lag 1, where z takes 2 rows to act": (SLOW_X, {"lag": 1}),
    "fails: 50 unlike sites of 40 rows": (partial(unlike_sites, 40), {}),
}


def with_options(name: str, runs: int) -> np.ndarray:
    """The same rates with Student(3) noise; n = 2,000, or 4,000 for time series."""
    model, options = OPTIONS[name]

    def trial(rng: np.random.Generator) -> list[bool]:
        noise = rng.standard_t(3, (5, 4500))
        tests = (model(noise, weight) | options for weight in (0, 0.5))
        return [direct_link_test(**arguments).pvalue < 0.05 for arguments in tests]

    return repeat(trial, name, runs).mean(axis=0)


def size_with_options(runs: int) -> Rows:
    """These tests are slower, and get a quarter of the runs."""
    rates = {name: with_options(name, max(runs // 4, 8)) for name in OPTIONS}
    return {name: {"size": size, "power": p} for name, (size, p) in rates.items()}


def pruning_in_time(runs: int) -> Rows:
    """x0 reaches x1 in 1 row, x2 in 3 and, through x2, x3 in 4; a tenth of the runs."""
    true = np.zeros((4, 4), dtype=bool)
    true[[0, 0, 2], [1, 2, 3]] = True

    def trial(options: dict, rng: np.random.Generator) -> list[float]:
        X = rng.standard_t(3, (4, 4500))
        for child, parent, delay in (1, 0, 1), (2, 0, 3), (3, 2, 1):
            X[child] += np.roll(X[parent], delay)
        graph = DTDGraph(prune=True, **SERIES, **SEARCH, **options)
        return _recovery(graph.fit(autoregress(X, 0.5).T), true)

    settings = {"plain": {}, "prewhitened, pooled": PREWHITENED | POOLED}
    return {
        name: _means(repeat(partial(trial, options), name, max(runs // 10, 8)))
        for name, options in settings.items()
    }


def _recovery(graph: DTDGraph, true: np.ndarray) -> list[float]:
    found, before = graph.adjacency_, len(graph.edges_) + len(graph.pruned_edges_)
    return [before, (found == true).all(), found[true].mean(), found[~true].sum()]


def _means(recoveries: np.ndarray) -> dict[str, float]:
    labels = "edges before", "exact graph", "true edges kept", "other edges left"
    return dict(zip(labels, recoveries.mean(axis=0), strict=True))


def pruning(runs: int) -> Rows:
    """A five-node chain with weights 1 and Student(2) noise."""

    def trial(n: int, rng: np.random.Generator) -> list[float]:
        X = rng.standard_t(2, (n, 5)).cumsum(axis=1)
        return _recovery(DTDGraph(prune=True).fit(X), np.eye(5, k=1, dtype=bool))

    sizes = 2000, 5000, 10_000
    return {f"{n:,}": _means(repeat(partial(trial, n), "chain", runs)) for n in sizes}


def pruning_time(record: Path) -> Rows:
    """CPU seconds at lag 1 in the upper tail: the best of three fits."""
    flows = pd.read_csv(record, index_col=0).reset_index(drop=True)
    rows: dict[str, dict] = {}
    for prune in False, True:
        graph = DTDGraph(prune=prune, tail="upper", time_series=True, lag=1)
        seconds = np.inf
        for _ in range(3):
            start = time.process_time()
            graph.fit(flows)
            seconds = min(seconds, time.process_time() - start)
        plain = rows["`prune=False`"]["CPU seconds"] if prune else seconds
        rows[f"`prune={prune}`"] = {
            "edges": len(graph.edges_),
            "CPU seconds": seconds,
            "times a plain fit": round(seconds / plain),
        }
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--record", type=Path)
    if record := parser.parse_known_args()[0].record:
        print_table("fit", pruning_time(record))
    else:
        tables = {"model": size_and_power, "option and model": size_with_options}
        main(tables | {"rows": pruning, "lags 1 to 4": pruning_in_time}, 2000, __doc__)
