"""Links found by the sparse graph and the tree, false links, and the cost of a fit.

Given a folder of real records, it prints their tables instead. Its subfolder rivers/
holds the records that did not guide the design, on which nothing may be tuned, and
networks/ holds those that did. `_records.py` describes their files.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from _common import Rows, autoregress, print_table, repeat
from _records import DAILY, ancestors, read_record, records
from joblib import parallel_config
from numpy.typing import ArrayLike
from order import random_model
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

from skdtd import DTDGraph, DTDTree, SparseDTDGraph
from skdtd.datasets import make_tail_network
from skdtd.exceptions import SkdtdWarning
from skdtd.inspection import edge_stability

GRAPHS = DTDGraph, SparseDTDGraph, DTDTree
RIVER_COLUMNS = "`DTDGraph`", "`DTDTree`", "`SparseDTDGraph`, arrows", "its lines"
# The Delaware's gauges that lie just below a dam, by the node map of Pywr-DRB.
BELOW_A_DAM = "g01417000", "g01425000", "g01429000", "g01436000"
BELOW_A_DAM += "g01447800", "g01449800", "g01470960"


def drawn(graph: DTDGraph | SparseDTDGraph | DTDTree) -> np.ndarray:
    """Return the links as a matrix, in which an undirected link is set both ways."""
    return getattr(graph, "skeleton_", graph.adjacency_) & ~graph.adjacency_.T


def count(links: np.ndarray) -> int:
    return int((links | links.T).sum()) // 2


def recovery(runs: int, gaps: bool = True) -> Rows:
    """The sparse graph on 20 nodes, with Student(2.5) noise and n = 5,000."""

    def row(name: str, tail_only: bool, missing: float) -> dict[str, float]:
        def trial(rng: np.random.Generator) -> list[int]:
            X, true = random_model(5000, 2.5, rng, tail_only)
            X[rng.random(X.shape) < missing] = np.nan
            graph = SparseDTDGraph(tail="both", nan_policy="omit").fit(X)
            links, arrows = graph.skeleton_, graph.adjacency_
            right, wrong = (arrows & true).sum(), (arrows & true.T).sum()
            return [true.sum(), count(links), (links & true).sum(), right, wrong]

        samples = max(runs // 10, 1) if missing else runs
        true, links, found, right, wrong = repeat(trial, name, samples).sum(axis=0)
        return {
            "true links found": found / true,
            "links that are true": found / links,
            "found links with the right arrow": right / found,
            "with the wrong arrow": wrong / found,
        }

    models = {"Linear": (False, 0), "Tail-only": (True, 0)}
    if gaps:
        models["Linear, 10% gaps"] = False, 0.1
    return {name: row(name, *model) for name, model in models.items()}


def with_gaps(X: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.where(rng.random(X.shape) < 0.2, np.nan, X)


def persistent(rng: np.random.Generator) -> np.ndarray:
    return autoregress(rng.standard_t(2.5, (10, 2500)), 0.9).T


UNRELATED: dict[str, tuple[Callable[[np.random.Generator], np.ndarray], dict]] = {
    "200 x 20": (lambda rng: rng.standard_t(2.5, (200, 20)), {}),
    '200 x 20, `tail="both"`': (
        lambda rng: rng.standard_t(2.5, (200, 20)),
        {"tail": "both"},
    ),
    "5,000 x 20": (lambda rng: rng.standard_t(2.5, (5000, 20)), {}),
    "40 x 50": (lambda rng: rng.standard_t(2.5, (40, 50)), {}),
    "500 x 10, Poisson(1)": (lambda rng: rng.poisson(1, (500, 10)), {"tail": "upper"}),
    "500 x 6, 20% gaps": (
        lambda rng: with_gaps(rng.standard_t(2.5, (500, 6)), rng),
        {"nan_policy": "omit"},
    ),
    "2,000 x 10, AR(1) 0.9, lag 1": (persistent, DAILY),
    "the same, prewhitened, 4 lags": (
        persistent,
        DAILY | {"lag": range(1, 5), "prewhiten": True},
    ),
}


def false_links(runs: int, names: Iterable[str] = UNRELATED) -> Rows:
    """The share of tables of unrelated columns in which any link is drawn."""

    def row(name: str) -> dict[str, float]:
        table, options = UNRELATED[name]
        kinds = GRAPHS[1:]

        def trial(rng: np.random.Generator) -> list[bool]:
            X = table(rng)
            return [drawn(kind(**options).fit(X)).any() for kind in kinds]

        shares = repeat(trial, name, runs).mean(axis=0)
        return {f"`{k.__name__}`": s for k, s in zip(kinds, shares, strict=True)}

    return {name: row(name) for name in names}


def river(
    rng: np.random.Generator, hours: int, n_gauges: int = 15, n_days: int = 6000
) -> tuple[np.ndarray, np.ndarray]:
    """Daily mean flows under shared rain. A reach takes up to `hours` to travel."""
    below = [
        k - 1 if rng.random() < 0.65 else rng.integers(k) for k in range(1, n_gauges)
    ]
    true = np.zeros((n_gauges, n_gauges), dtype=bool)
    true[np.arange(1, n_gauges), below] = True
    # The weather at a gauge, in steps of six hours, is correlated with that below it.
    weather = lfilter([0.7], [1, -0.7], rng.standard_normal((n_gauges, 4 * n_days)))
    for gauge, lower in enumerate(below, start=1):
        weather[gauge] = 0.85 * weather[lower] + 0.53 * weather[gauge]
    flow = np.zeros(weather.shape)
    for gauge in reversed(range(n_gauges)):
        rain = np.maximum(np.exp(weather[gauge]) - 2, 0) * rng.lognormal(sigma=0.7)
        for days in rng.uniform(0.7, 3), rng.uniform(15, 60):  # quick and slow runoff
            kept = np.exp(-0.25 / days)
            flow[gauge] += lfilter([1 - kept], [1, -kept], rain)
        if gauge:
            routed = lfilter([0.7], [1, -0.3], flow[gauge])
            flow[below[gauge - 1]] += np.roll(routed, rng.integers(hours // 6 + 1))
    daily = flow.reshape(n_gauges, n_days, 4).mean(axis=2).T[100:]
    return daily * rng.lognormal(sigma=0.05, size=daily.shape), true


def link_counts(table: ArrayLike, true: np.ndarray, **options: Any) -> dict:
    """Fit the three graphs, and count their links as (found, reversed, drawn).

    An undirected line cannot be reversed, so the sparse graph's lines are counted apart
    from its arrows, as (true, drawn).
    """
    pairwise, sparse, tree = (kind(**options).fit(table) for kind in GRAPHS)

    def arrows(adjacency: np.ndarray) -> list[int]:
        return [(adjacency & true).sum(), (adjacency.T & true).sum(), adjacency.sum()]

    lines = sparse.skeleton_ & ~sparse.adjacency_ & ~sparse.adjacency_.T
    return {
        "true links": [true.sum()],
        "`DTDTree`": arrows(tree.adjacency_),
        "its significant links": arrows(tree.significant_),
        "`SparseDTDGraph`, arrows": arrows(sparse.adjacency_),
        "its lines": [(lines & true).sum(), count(lines)],
        "`DTDGraph`": arrows(pairwise.adjacency_),
    }


def rivers(runs: int) -> Rows:
    """Simulated rivers with 14 links: the mean of each count of `link_counts`."""
    rows = {}
    for hours in 12, 36:

        def trial(rng: np.random.Generator, hours: int = hours) -> np.ndarray:
            counts = link_counts(*river(rng, hours), tail="upper", **DAILY)
            return np.concatenate([counts[label] for label in RIVER_COLUMNS])

        means = repeat(trial, f"river {hours}", runs).mean(axis=0)
        cells = np.split(means, [3, 6, 9])
        rows[f"up to {hours} hours"] = {
            label: " / ".join(f"{value:.1f}" for value in cell)
            for label, cell in zip(RIVER_COLUMNS, cells, strict=True)
        }
    return rows


def real_links(folder: Path, prewhiten: bool = False) -> Rows:
    """Count the links of each record, and of all. Only daily ones are prewhitened."""
    rows = {
        name: link_counts(table, true, prewhiten=prewhiten, **options)
        for name, table, true, options in records(folder)
        if "lag" in options or not prewhiten
    }
    groups = {
        "all tables of floods": [rows[n] for n in rows if n.endswith("events")],
        "all": list(rows.values()),
    }
    for name, group in groups.items():
        if len(group) > 1:
            rows[name] = {k: np.sum([r[k] for r in group], axis=0) for k in group[0]}
    return {
        name: {label: " / ".join(map(str, cell)) for label, cell in row.items()}
        for name, row in rows.items()
    }


def reservoirs(delaware: Path) -> Rows:
    """Compare the arrows that start just below a dam with the rest, on the Delaware.

    An arrow is false here if no water flows that way, directly or not.
    """
    _, table, true, options = read_record(delaware)
    dammed = table.columns.isin(BELOW_A_DAM)
    false, across = ~ancestors(true), true & dammed
    rows = {}
    for kind in GRAPHS:
        graph = kind(**options).fit(table)
        arrows, size = graph.adjacency_, np.abs(graph.dtd_)
        from_dam, from_rest = (arrows & false & x[:, None] for x in (dammed, ~dammed))
        rows[f"`{kind.__name__}`"] = {
            "links across a reservoir found": _out_of(arrows, across),
            "other links found": _out_of(arrows, true & ~across),
            "false arrows from below a dam": from_dam.sum(),
            "their largest `dtd`": size[from_dam].max() if from_dam.any() else "",
            "other false arrows": from_rest.sum(),
            "the largest `dtd` of those": size[from_rest].max(),
            "the largest `dtd` of a true link": size[arrows & true].max(),
        }
    return rows


def _out_of(arrows: np.ndarray, links: np.ndarray) -> str:
    return f"{(arrows & links).sum()} of {links.sum()}"


def real_stability(folder: Path, n_resamples: int) -> Rows:
    """The chance that a true link is more stable than a false one, of those drawn."""
    rows: dict[str, dict] = {}
    for kind in GRAPHS:
        found = {}
        for name, table, true, options in records(folder):
            graph = kind(**options).fit(table)
            shares = edge_stability(
                graph, table, n_resamples=n_resamples, random_state=0
            )
            links = drawn(graph)
            links &= ~links.T | true | (np.triu(links) & ~true.T)  # each link once
            found[name] = np.array([true[links], shares[links]])
        found["all together"] = np.hstack(list(found.values()))
        for name, (right, stable) in found.items():
            area = roc_auc_score(right, stable) if len(set(right)) == 2 else ""
            rows.setdefault(name, {})[f"`{kind.__name__}`"] = area
    return rows


def cost(n: int = 10_000, p: int = 100) -> Rows:
    """Processor time as a ratio to that of a plain `DTDGraph`, the best of three."""
    X = make_tail_network(n, p, edge_probability=5 / (p - 1), random_state=0).data
    times = np.empty((3, len(GRAPHS)))
    for turn, k in np.ndindex(times.shape):
        start = time.process_time()
        GRAPHS[k](n_jobs=1).fit(X)
        times[turn, k] = time.process_time() - start
    ratios = times.min(axis=0) / times[:, 0].min()
    names = (f"`{kind.__name__}`" for kind in GRAPHS)
    return {f"{n:,} x {p}": dict(zip(names, ratios, strict=True))}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="holds rivers/, networks/")
    parser.add_argument("--runs", type=int, default=100, help="samples, or refits")
    folder, runs = vars(parser.parse_args()).values()
    warnings.simplefilter("ignore", SkdtdWarning)
    with parallel_config(n_jobs=-1):
        if folder:
            held_out, design = folder / "rivers", folder / "networks"
            print_table("record that did not guide the design", real_links(held_out))
            print_table("record that guided the design", real_links(design))
            print_table("prewhitened, held out", real_links(held_out, prewhiten=True))
            print_table("prewhitened, design", real_links(design, prewhiten=True))
            print_table("Delaware", reservoirs(design / "delaware-daily"), digits=2)
            print_table("area under the curve", real_stability(design, runs), digits=2)
        else:
            print_table("links", recovery(runs))
            print_table("unrelated columns", false_links(3 * runs))
            print_table("travel time of a reach", rivers(runs // 4))
            print_table("table", cost(), digits=1)
