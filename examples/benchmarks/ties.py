"""Arrows between columns with unequal ties: false ones, true ones, and the cost.

Pairs have 5,000 rows. Those with no direction are Gaussian, with a correlation of 0.5.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from _common import Rows, autoregress, main, repeat
from scipy import special, stats

from skdtd import DTDGraph, dtd_test

N_ROWS = 5000
Coarsening = Callable[[np.ndarray], np.ndarray]


def zeros(share: float) -> Coarsening:
    """Set about this share of a standard normal column to 0."""
    return lambda z: np.maximum(z - special.ndtri(share), 0)


def classes(count: int) -> Coarsening:
    return lambda z: np.floor(count * special.ndtr(z))


def counts(mean: float) -> Coarsening:
    cdf = stats.poisson.cdf(np.arange(100), mean)
    return lambda z: cdf.searchsorted(special.ndtr(z)).astype(float)


def same(z: np.ndarray) -> np.ndarray:
    return z


ONE_TIED: dict[str, tuple[Coarsening, Coarsening]] = {
    "x is 50% zeros": (zeros(0.5), same),
    "x is 70% zeros": (zeros(0.7), same),
    "x is 90% zeros": (zeros(0.9), same),
    "x has ten classes": (classes(10), same),
}
BOTH_TIED: dict[str, tuple[Coarsening, Coarsening]] = {
    "90% and 50% zeros": (zeros(0.9), zeros(0.5)),
    "ten and seven classes": (classes(10), classes(7)),
    "Poisson(0.3) and Poisson(3)": (counts(0.3), counts(3)),
    "Poisson(1) and Poisson(2)": (counts(1), counts(2)),
    "70% zeros and Poisson(5)": (zeros(0.7), counts(5)),
    "0/1, with 10% and 30% ones": (lambda z: z > 1.28, lambda z: z > 0.52),
}

SERIES = {"time_series": True}
#: The options of `dtd_test`. A time series is AR(1) 0.7.
SETTINGS: dict[str, dict] = {
    "upper tail": {},
    "lower tail": {"tail": "lower"},
    "both tails": {"tail": "both"},
    "pooled": {"threshold": "pooled"},
    "20% gaps": {"nan_policy": "omit"},
    "five sites": {"groups": np.arange(N_ROWS) // 1000},
    "time series": SERIES,
    "lag 1, 20% gaps": SERIES | {"lag": 1, "nan_policy": "omit"},
}
PREWHITENED = {f"lag {k}": SERIES | {"prewhiten": True, "lag": k} for k in (0, 1)}


def symmetric(
    rng: np.random.Generator, p: int = 2, time_series: bool = False
) -> np.ndarray:
    """Return p standard normal columns, each two with a correlation of 0.5."""
    z = rng.standard_normal((p + 1, N_ROWS + 500))
    z = autoregress(z, 0.7) * 0.51**0.5 if time_series else z[:, 500:]
    return (z[0] + z[1:]) / 2**0.5


def false_arrows(runs: int, pairs: dict = ONE_TIED, settings: dict = SETTINGS) -> Rows:
    """The share of samples in which `dtd_test` draws an arrow."""

    def trial(name: str, options: dict, rng: np.random.Generator) -> bool:
        z = symmetric(rng, time_series=options.get("time_series", False))
        columns = np.array([f(a) for f, a in zip(pairs[name], z, strict=True)], float)
        if "nan_policy" in options:
            columns[rng.random(columns.shape) < 0.2] = np.nan
        return "->" in dtd_test(*columns, **{"tail": "upper"} | options).direction

    return {
        name: {
            label: repeat(partial(trial, name, options), name + label, runs).mean()
            for label, options in settings.items()
        }
        for name in pairs
    }


def false_edges(runs: int) -> Rows:
    """The share of tables in which `DTDGraph` has any edge, with two columns tied."""

    def trial(name: str, rng: np.random.Generator) -> bool:
        X = symmetric(rng, 4)
        X[:2] = ONE_TIED[name][0](X[:2])
        return bool(DTDGraph(tail="upper").fit(X.T).edges_)

    return {
        name: {"any edge": repeat(partial(trial, name), name, runs).mean()}
        for name in ONE_TIED
    }


def on_ranks(coarsen: Coarsening) -> Coarsening:
    """Apply a coarsening of normal columns to any column."""
    return lambda x: coarsen(special.ndtri((stats.rankdata(x) - 0.5) / len(x)))


#: The slope of y on x, and what is then done to each.
LINKS: dict[str, tuple[float, Coarsening, Coarsening]] = {
    "x is 70% zeros": (1, on_ranks(zeros(0.7)), same),
    "y is 70% zeros": (1, same, on_ranks(zeros(0.7))),
    "slope 0.5, y is 90% zeros": (0.5, same, on_ranks(zeros(0.9))),
    "x has five classes": (1, on_ranks(classes(5)), same),
    "both rounded to whole numbers": (1, np.round, np.round),
    "both rounded to even numbers": (1, *[lambda x: np.round(x / 2)] * 2),
}


def true_arrows(runs: int) -> Rows:
    """Arrows in the upper tail for y = slope x + noise, where both are Student(3)."""

    def trial(name: str, rng: np.random.Generator) -> list[bool]:
        slope, of_x, of_y = LINKS[name]
        x, noise = rng.standard_t(3, (2, N_ROWS))
        found = dtd_test(of_x(x), of_y(slope * x + noise), tail="upper").direction
        return [found == "x->y", found == "y->x"]

    shares = {name: repeat(partial(trial, name), name, runs) for name in LINKS}
    return {
        name: dict(zip(("right", "reversed"), found.mean(axis=0), strict=True))
        for name, found in shares.items()
    }


def cost(runs: int, n: int = 10_000, p: int = 100) -> Rows:
    """The processor time of `DTDGraph`, as a ratio to that without ties."""

    def trial(rng: np.random.Generator) -> list[float]:
        X = rng.standard_t(3, (n, p)) + rng.standard_t(3, (n, 1))
        times = []
        for floor in -np.inf, *floors.values():
            table, start = np.maximum(X, floor), time.process_time()
            DTDGraph(tail="upper").fit(table)
            times.append(time.process_time() - start)
        return times

    floors = {
        "every column is half zeros": 0,
        "every other column is half zeros": np.resize([0, -np.inf], p),
        "each column has its own share of zeros": np.linspace(-1, 1, p),
    }
    plain, *tied = repeat(trial, "cost", min(runs, 3)).min(axis=0)
    return {name: {"time": t / plain} for name, t in zip(floors, tied, strict=True)}


if __name__ == "__main__":
    tables = {
        "no direction, one column tied": false_arrows,
        "no direction, both tied": partial(
            false_arrows, pairs=BOTH_TIED, settings=dict([*SETTINGS.items()][:3])
        ),
        "no direction, prewhitened": lambda runs: false_arrows(
            max(runs // 5, 1), settings=PREWHITENED
        ),
        "no direction, four columns": false_edges,
        "true link": true_arrows,
        "cost": cost,
    }
    main(tables, 1000, __doc__)
