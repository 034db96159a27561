"""The lag options of `dtd_test`: false arrows, power, the lag search, and real rain.

Granger's (1969) F test and lagged cross-correlation, both on the raw values, are run on
the same samples. Every method gives an arrow: 1 for x -> y, -1 for y -> x, 0 for none.
"""

import argparse
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from _common import Rows, print_table, repeat
from joblib import parallel_config
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats
from scipy.signal import lfilter

from skdtd import dtd_test

N_ROWS, WARM_UP = 6000, 500
ARROWS = {"x->y": 1, "y->x": -1}
PREWHITENED_POOLED = {"prewhiten": True, "threshold": "pooled"}

Model = Callable[[np.random.Generator], np.ndarray]
test = partial(dtd_test, tail="upper", time_series=True, nan_policy="omit")


def tails(x: np.ndarray, y: np.ndarray, lag: int | range = 1, **options: object) -> int:
    return ARROWS.get(test(x, y, lag=lag, **options).direction, 0)


def granger_f(cause: np.ndarray, effect: np.ndarray, order: int) -> tuple[float, float]:
    """Return F and its p-value, for adding the cause's past to the effect's own."""
    own, other = (sliding_window_view(s, order + 1) for s in (effect, cause))
    rows = np.c_[own[:, -1], np.ones(len(own)), own[:, :-1], other[:, :-1]]
    rows = rows[~np.isnan(rows).any(axis=1)]
    short, full = (
        np.linalg.lstsq(terms, rows[:, 0], rcond=None)[1].item()
        for terms in (rows[:, 1:-order], rows[:, 1:])
    )
    dof = len(rows) - 2 * order - 1
    f = (short - full) / order / (full / dof)
    return f, stats.f.sf(f, order, dof)


def granger(x: np.ndarray, y: np.ndarray, order: int = 5) -> int:
    """The direction with the larger F, tested at 2.5% since there are two."""
    (x_to_y, p), (y_to_x, q) = granger_f(x, y, order), granger_f(y, x, order)
    return int(np.sign(x_to_y - y_to_x)) * int(min(p, q) < 0.025)


def cross_correlation(x: np.ndarray, y: np.ndarray) -> int:
    """The direction with the larger lag-1 correlation, by a t test on batch means."""
    x, y = x - np.nanmean(x), y - np.nanmean(y)
    excess = x[:-1] * y[1:] - y[:-1] * x[1:]
    means = [batch.mean() for batch in np.array_split(excess[~np.isnan(excess)], 36)]
    return int(np.sign(np.mean(means))) * int(stats.ttest_1samp(means, 0).pvalue < 0.05)


METHODS: dict[str, Callable[[np.ndarray, np.ndarray], int]] = {
    "lag alone": tails,
    "prewhitened": partial(tails, prewhiten=True),
    'prewhitened, `"sqrt"`': partial(tails, prewhiten=True, threshold="sqrt"),
    "prewhitened, pooled": partial(tails, **PREWHITENED_POOLED),
    "Granger's F": granger,
    "cross-correlation": cross_correlation,
}


def ar_filter(shocks: np.ndarray, coefficients: Iterable[float]) -> np.ndarray:
    """Return the autoregression with these coefficients, driven by these shocks."""
    return lfilter([1], [1, *np.negative(coefficients)], shocks)


def student(rng: np.random.Generator) -> np.ndarray:
    """Three series of shocks: the one that is shared, x's own and y's own."""
    return rng.standard_t(3, (3, WARM_UP + N_ROWS))


def gaussian(rng: np.random.Generator) -> np.ndarray:
    return rng.normal(size=(3, WARM_UP + N_ROWS))


def mostly_shared(rng: np.random.Generator) -> np.ndarray:
    return student(rng) * [[1], [0.3], [0.3]]


def showers(rng: np.random.Generator, same_days: bool = False) -> np.ndarray:
    """Pareto(2.5) shocks on 40% of the rows, and next to nothing on the rest."""
    shape = 3, WARM_UP + N_ROWS
    wet = rng.random(shape[1] if same_days else shape) < 0.4
    return rng.pareto(2.5, shape) * wet + 0.01 * rng.random(shape)


def unlinked(
    rng: np.random.Generator,
    shocks: Model = student,
    ar_y: tuple[float, ...] = (0.9,),
) -> np.ndarray:
    """Two series with a shared shock, of which y is more persistent. Neither drives."""
    shared, own_x, own_y = shocks(rng)
    pair = ar_filter(shared + own_x, [0.3]), ar_filter(shared + own_y, ar_y)
    return np.array(pair)[:, WARM_UP:]


def linked(
    rng: np.random.Generator,
    weight: float,
    delay: int,
    shocks: Model = student,
    ar_x: float = 0.3,
) -> np.ndarray:
    """The same two series, but x, with the AR(1) coefficient `ar_x`, acts on y."""
    shared, own_x, own_y = shocks(rng)
    x = ar_filter(shared + own_x, [ar_x])
    y = ar_filter(shared + own_y + weight * np.roll(x, delay), [0.9])
    return np.array([x, y])[:, WARM_UP:]


def log_normal(rng: np.random.Generator) -> np.ndarray:
    return np.exp(stats.zscore(unlinked(rng, gaussian), axis=1))


def dry_spells(rng: np.random.Generator) -> np.ndarray:
    pair = unlinked(rng)
    return np.maximum(pair - np.quantile(pair, 0.6, axis=1, keepdims=True), 0)


def with_gaps(rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random((2, N_ROWS)) < 0.3, np.nan, unlinked(rng))


def noisy(rng: np.random.Generator) -> np.ndarray:
    return unlinked(rng) + np.outer([0, 1], rng.normal(size=N_ROWS))


AR2 = 1.2, -0.3
UNLINKED: dict[str, Model] = {
    "Student(3) shocks": unlinked,
    "Student(3), y is AR(2)": partial(unlinked, ar_y=AR2),
    "Student(3), mostly shared": partial(unlinked, shocks=mostly_shared),
    "Gaussian shocks": partial(unlinked, shocks=gaussian),
    "Gaussian, y is AR(2)": partial(unlinked, shocks=gaussian, ar_y=AR2),
    "Gaussian, log-normal margins": log_normal,
    "rain-like shocks": partial(unlinked, shocks=showers),
    "rain-like, all on the same days": partial(
        unlinked, shocks=partial(showers, same_days=True)
    ),
    "y is a random walk": partial(unlinked, ar_y=(1,)),
    "60% zeros": dry_spells,
    "30% gaps": with_gaps,
    "fails: y seen with unit noise": noisy,
}
LINKED: dict[str, Callable[..., np.ndarray]] = {
    "Student(3) shocks": partial(linked, delay=1),
    "Gaussian shocks": partial(linked, delay=1, shocks=gaussian),
    "rain-like shocks": partial(linked, delay=1, shocks=showers),
}


def arrows(name: str, model: Model, runs: int) -> dict[str, np.ndarray]:
    """Return each method's arrow in each sample."""

    def trial(rng: np.random.Generator) -> list[int]:
        x, y = model(rng)
        return [method(x, y) for method in METHODS.values()]

    return dict(zip(METHODS, repeat(trial, name, runs).T, strict=True))


def false_arrows(runs: int, names: Iterable[str] = UNLINKED) -> Rows:
    """The share of samples with an arrow at lag 1, where there is no link."""
    found = {name: arrows(name, UNLINKED[name], runs) for name in names}
    return {n: {m: np.mean(a != 0) for m, a in row.items()} for n, row in found.items()}


def links_found(runs: int, weight: float = 0.3) -> Rows:
    """The share of samples with the right arrow, for a link at lag 1."""
    models = {name: partial(model, weight=weight) for name, model in LINKED.items()}
    found = {n: arrows(f"link, {n}", model, runs) for n, model in models.items()}
    return {n: {m: np.mean(a == 1) for m, a in row.items()} for n, row in found.items()}


def search_size(runs: int, longest: Iterable[int] = (8, 24)) -> Rows:
    """How often the prewhitened search rejects at 5%, where there is no link."""

    def trial(model: Model, rng: np.random.Generator) -> list[bool]:
        x, y = model(rng)
        return [
            test(x, y, lag=range(1, k + 1), **PREWHITENED_POOLED).pvalue < 0.05
            for k in longest
        ]

    rows = {}
    for name in "Student(3) shocks", "rain-like shocks":
        rates = repeat(partial(trial, UNLINKED[name]), f"search, {name}", runs).mean(0)
        rows[name] = {f"lags 1 to {k}": r for k, r in zip(longest, rates, strict=True)}
    return rows


def search_power(runs: int, longest: Iterable[int] = (8, 24)) -> Rows:
    """How often the search has both arrow and lag right, for a link of 0.4 at lag 5."""
    link = partial(linked, weight=0.4, delay=5)
    models = {
        "Student(3) shocks": link,
        "Gaussian shocks": partial(link, shocks=gaussian),
        "Gaussian, x is AR(1) 0.9": partial(link, shocks=gaussian, ar_x=0.9),
    }

    def trial(model: Model, rng: np.random.Generator) -> list[bool]:
        x, y = model(rng)
        results = [
            test(x, y, lag=range(1, k + 1), **PREWHITENED_POOLED) for k in longest
        ]
        return [(result.direction, result.lag) == ("x->y", 5) for result in results]

    labels = [f"lags 1 to {k}" for k in longest]
    rates = {
        n: repeat(partial(trial, m), f"delay, {n}", runs) for n, m in models.items()
    }
    return {n: dict(zip(labels, r.mean(0), strict=True)) for n, r in rates.items()}


def rain_and_flow(folder: Path) -> Rows:
    """Arrows between the daily rain and the flow of each catchment."""
    table = pd.read_csv(folder / "data.csv.gz", index_col=0)
    links = pd.read_csv(folder / "edges.csv").to_numpy()
    methods = {"no lag": partial(tails, lag=0), **METHODS}
    methods["prewhitened, pooled, lags 1 to 7"] = partial(
        tails, lag=range(1, 8), **PREWHITENED_POOLED
    )
    rows = {}
    for name, method in methods.items():
        found = [method(*table[link].to_numpy(float).T) for link in links]
        rows[name] = {"right": found.count(1), "reversed": found.count(-1)}
        rows[name]["no arrow"] = found.count(0)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        help="holds data.csv.gz, and edges.csv of (rain, flow) names",
    )
    parser.add_argument("--runs", type=int, default=500, help="samples with no link")
    args = parser.parse_args()
    if args.folder:
        print_table("rain and flow", rain_and_flow(args.folder))
    with parallel_config(n_jobs=-1):
        print_table("false arrows", false_arrows(args.runs))
        print_table("search, no link", search_size(args.runs))
        fewer = max(args.runs // 5, 1)
        for weight in 0.3, 0.1:
            print_table(f"link of {weight} found", links_found(fewer, weight))
        print_table("search, link of 0.4", search_power(fewer))
