"""TailSelector and LeadFeatures in simulation: false features, power, and cost."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from _common import Rows, autoregress, main, repeat
from scipy import stats
from sklearn.feature_selection import f_regression

from skdtd import LeadFeatures, TailSelector

Generator = np.random.Generator


def label(y: np.ndarray, share: float = 0.025) -> np.ndarray:
    """Return the 0/1 label of the highest values."""
    return y > np.quantile(y, 1 - share)


def levels(rng: Generator, n: int) -> pd.DataFrame:
    """Return categorical columns of 2 to 200 unequal levels."""
    sizes = 2, 3, 5, 10, 20, 50, 100, 200
    codes = {f"c{k}": (k * rng.random(n) ** 2).astype(int) for k in sizes}
    return pd.DataFrame(codes).astype("category")


#: Functions of (generator, rows) that give columns unrelated to any target.
TABLES: dict[str, tuple[int, Callable[[Generator, int], Any]]] = {
    "50 Student(3) columns": (2000, lambda rng, n: rng.standard_t(3, (n, 50))),
    "50 dummies, 0.1% to 2% ones": (
        2000,
        lambda rng, n: rng.random((n, 50)) < np.geomspace(0.001, 0.02, 50),
    ),
    "50 columns, 90% zeros, 10% gaps": (
        2000,
        lambda rng, n: (
            rng.choice([0, 1, np.nan], (n, 50), p=[0.81, 0.09, 0.1])
            * rng.exponential(size=(n, 50))
        ),
    ),
    "categories of 2 to 200 levels": (2000, levels),
    "500 columns": (200, lambda rng, n: rng.normal(size=(n, 500))),
}


def false_columns(runs: int) -> Rows:
    """Return the share of tables in which any unrelated column is significant."""

    def trial(rng: Generator, n: int, draw: Any) -> list[bool]:
        X, y = draw(rng, n), rng.standard_t(3, n)
        fits = (TailSelector().fit(X, each) for each in (y, label(y, 0.05)))
        return [bool(each.significant_.any()) for each in fits]

    rows = {}
    for name, (n, draw) in TABLES.items():
        shares = repeat(partial(trial, n=n, draw=draw), name, runs).mean(axis=0)
        rows[f"{name}; {n:,} rows"] = dict(zip(["level", "label"], shares, strict=True))
    return rows


def series(rng: Generator, rho: float, p: int = 21, n: int = 3000) -> np.ndarray:
    """Return unrelated AR(1) series as columns."""
    return autoregress(rng.normal(size=(p, n + 500)), rho).T


def dummy_series(rng: Generator) -> np.ndarray:
    """Return a persistent target, and dummies that are 1 in 1% of the rows, in runs."""
    X = series(rng, 0.9)
    return np.c_[X[:, 0], X[:, 1:] > np.quantile(X[:, 1:], 0.99, axis=0)]


def volatile_series(rng: Generator) -> np.ndarray:
    """Return uncorrelated returns, whose log-volatility is AR(1) 0.98."""
    volatility = np.exp(0.2 * series(rng, 0.98))
    return volatility * rng.normal(size=volatility.shape)


def shared_sites(rng: Generator) -> np.ndarray:
    """Return five stacked sites, at which each series has the same common part."""
    common = series(rng, 0.9, n=600)
    return np.vstack([2 * common + series(rng, 0.9, n=600) for _ in range(5)])


SERIES: dict[str, Callable[[Generator], np.ndarray]] = {
    **{f"AR(1) {rho}": partial(series, rho=rho) for rho in (0, 0.98, 0.995)},
    "rare dummies, in runs": dummy_series,
    "stochastic volatility": volatile_series,
    "random walks": partial(series, rho=1),
    "five sites that move together": shared_sites,
}


def false_lags(runs: int) -> Rows:
    """Return the same for lags of 20 series, with and without the target's own."""

    def trial(rng: Generator, draw: Any) -> list[bool]:
        X = draw(rng)
        groups = np.arange(len(X)) // 600 if draw is shared_sites else None
        found = []
        for columns, own in (X[:, 1:], None), (X, "x0"):
            for y in X[:, 0], label(X[:, 0]):
                fitted = LeadFeatures(7, min_features=0).fit(columns, y, groups=groups)
                found.append(any(column != own for column, _, _ in fitted.lags_))
        return found

    cases = "level", "label", "level, with own past", "label, with own past"
    return {
        name: dict(
            zip(
                cases,
                repeat(partial(trial, draw=draw), name, runs).mean(axis=0),
                strict=True,
            )
        )
        for name, draw in SERIES.items()
    }


def false_series(runs: int) -> Rows:
    """Return the same for the 20 series as they stand, with no lags."""

    def trial(rng: Generator, draw: Any) -> list[bool]:
        X, selector = draw(rng), TailSelector(time_series=True)
        targets = X[:, 0], label(X[:, 0])
        return [selector.fit(X[:, 1:], y).significant_.any() for y in targets]

    rows = {}
    for name in "AR(1) 0.98", "stochastic volatility", "random walks":
        shares = repeat(partial(trial, draw=SERIES[name]), name, runs).mean(axis=0)
        rows[name] = dict(zip(["level", "label"], shares, strict=True))
    return rows


def shared_gaps(runs: int) -> Rows:
    """Return the share of tables in which any of 8 columns is kept beside 2 causes.

    All ten lack the same rows, so each could stand in for the gaps of the causes.
    """

    def trial(rng: Generator, share: float) -> list[bool]:
        X, noise = rng.exponential(size=(4000, 10)), rng.exponential(size=4000)
        y = 2 * X[:, 0] + X[:, 1] + noise
        X[rng.random(4000) < share] = np.nan
        found = []
        for target in y, label(y, 0.05):
            found.append(TailSelector().fit(X, target).get_support()[2:].any())
            lags = LeadFeatures(7).fit(X, np.roll(target, 2)).lags_
            found.append(any(column not in ("x0", "x1") for column, _, _ in lags))
        return found

    cases = [
        f"{name}, {target}"
        for target in ("level", "label")
        for name in ("TailSelector", "LeadFeatures")
    ]
    shares = {f"{s:.0%} of rows": partial(trial, share=s) for s in (0, 0.1, 0.3)}
    return {
        name: dict(zip(cases, repeat(each, name, runs).mean(axis=0), strict=True))
        for name, each in shares.items()
    }


#: Functions of (x, noise) that give the target.
LINKS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "x sets the spread of y": lambda x, e: e * np.exp(0.25 * x),
    "both ends of x raise y": lambda x, e: e + 1.5 * (np.abs(x) > 2.2),
    "the top 2% of x spread y": lambda x, e: e * np.where(x > 2.05, 4, 1),
    "a weak linear link": lambda x, e: e + 0.07 * x,
}


def power(runs: int) -> Rows:
    """Return the share of tables in which the one cause among 50 columns is found."""

    def trial(rng: Generator, link: Any) -> list[bool]:
        X = rng.normal(size=(4000, 50))
        y = link(X[:, 0], rng.normal(size=4000))
        ours = TailSelector(min_features=0).fit(X, y).get_support()[0]
        return [ours, f_regression(X, y)[1][0] < 0.05 / 50]

    methods = "TailSelector", "f_regression, Bonferroni"
    return {
        name: dict(
            zip(
                methods,
                repeat(partial(trial, link=link), name, runs).mean(axis=0),
                strict=True,
            )
        )
        for name, link in LINKS.items()
    }


def effects(runs: int) -> Rows:
    """Return the shares kept of 4 causes, 4 effects and 92 unrelated columns."""

    def trial(rng: Generator, draw: Any, as_label: bool) -> list[float]:
        X = draw(rng, (8000, 101))
        y = X[:, :4].sum(axis=1) + X[:, 100]
        X[:, 4:8] += y[:, None]
        y = label(y, 0.05) if as_label else y
        fits = (TailSelector(each).fit(X[:, :100], y) for each in (False, True))
        return [part.mean() for f in fits for part in np.split(f.get_support(), [4, 8])]

    def student(rng: Generator, shape: Any) -> np.ndarray:
        return rng.standard_t(2, shape)

    cases = {
        "Student(2)": (student, False),
        "Student(2), given a 5% label": (student, True),
        "Gaussian": (Generator.standard_normal, False),
    }
    rows = {}
    for name, (draw, as_label) in cases.items():
        each = partial(trial, draw=draw, as_label=as_label)
        shares = repeat(each, name, max(runs // 10, 1)).mean(axis=0).reshape(2, 3)
        for exclude, kept in zip((False, True), shares, strict=True):
            kinds = zip(["causes", "effects", "unrelated"], kept, strict=True)
            rows[f"{name}, exclude_effects={exclude}"] = dict(kinds)
    return rows


def seconds(call: Callable[..., Any], *args: Any) -> float:
    """Return the least CPU time of two calls."""
    times = []
    for _ in range(2):
        start = time.process_time()
        call(*args)
        times.append(time.process_time() - start)
    return min(times)


def with_causes(n: int, p: int, lagged: bool) -> tuple[np.ndarray, np.ndarray]:
    """Return Student(3) columns, of which five add up to the target."""
    X = np.random.default_rng(0).standard_t(3, (n, p + 1))
    causes = [np.roll(X[:, k], (k + 1) * lagged) for k in range(5)]
    return X[:, :p], np.sum(causes, axis=0) + X[:, p]


def cost(runs: int) -> Rows:
    """Return CPU seconds as the rows and the columns grow tenfold, and peak memory."""
    rows: dict[str, dict[str, Any]] = {}
    for estimator, p in (TailSelector(), 100), (LeadFeatures(24), 10):
        lagged = isinstance(estimator, LeadFeatures)
        for shape in (10_000, p), (100_000, p), (10_000, 10 * p):
            X, y = with_causes(*shape, lagged)
            row = rows["{}, {:,} x {:,}".format(estimator, *shape)] = {}
            row["CPU seconds"] = seconds(estimator.fit, X, y)
            if shape == (10_000, 1000):
                row["spearmanr"] = seconds(stats.spearmanr, X, y)
    tracemalloc.start()
    X, y = with_causes(100_000, 100, True)
    frame = pd.DataFrame(X, pd.date_range("2000", periods=len(X), freq="h"), copy=False)
    start = time.process_time()
    LeadFeatures("24h").fit_transform(frame, y)
    rows["LeadFeatures(max_lag='24h'), 100,000 x 100"] = {
        "CPU seconds": time.process_time() - start,
        "peak GB, with the data": tracemalloc.get_traced_memory()[1] / 1e9,
    }
    tracemalloc.stop()
    return rows


if __name__ == "__main__":
    tables = {
        "unrelated table": false_columns,
        "unrelated series": false_lags,
        "no lags": false_series,
        "shared gaps": shared_gaps,
        "link": power,
        "causes and effects": effects,
        "cost": cost,
    }
    main(tables, 200, __doc__)
