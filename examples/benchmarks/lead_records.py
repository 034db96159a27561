"""`lead_test` and `LeadGraph` on real records with a known driver, beside Granger's F.

The folder holds ``leads/``, ``rivers/`` and ``networks/``. A record in ``leads/`` has
data.csv.gz, and pairs.csv with the cause, the effect, the tail of each and the longest
lag. Our methods get the series as they were measured. Granger's F gets the markets' log
returns, and its arrow is its stronger significant direction.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from _common import Rows, print_table
from leads import granger
from scipy import stats

from skdtd import LeadGraph, lead_test
from skdtd.exceptions import SkdtdWarning

#: Rivers that share their weather, but no water.
NEIGHBOURS = {
    "rivers/swiss-daily": "Rhone_Branson|Rhein_Oberriet|Emme|Aare_Thun|Vedeggio|Sihl"
    "|Toess|Glatt|Aabach",
    "rivers/rhine-daily": "basel|wuerzburg|cochem|borgharen",
    "leads/camels-us": "flow_.*",
}
TABLES = {
    "networks/rain-flow-daily": ("upper", 3),
    "leads/swiss-rain-river": ("upper", 3),
    "leads/narmada-rain": ("upper", 3),
    "leads/estuary": ("upper", 3),
    "leads/markets": ("lower", 2),
}


class Pair(NamedTuple):
    """Two series, of which x is the driver if there is one."""

    record: str
    x: pd.Series
    y: pd.Series
    tails: tuple[str, str]
    max_lag: int


def read(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "data.csv.gz", index_col="time", parse_dates=True)


def known_pairs(data: Path) -> Iterator[Pair]:
    for path in sorted(data.glob("leads/*/pairs.csv")):
        table = read(path.parent)
        for _, x, y, *tails, max_lag in pd.read_csv(path).itertuples():
            yield Pair(path.parent.name, table[x], table[y], tuple(tails), max_lag)


def displaced_pairs(data: Path) -> Iterator[Pair]:
    """Move each cause by 52 weeks. Only seasons and weekdays still match."""
    for pair in known_pairs(data):
        for days in 364, -364:
            yield pair._replace(x=pair.x.shift(days, freq="D").reindex(pair.x.index))


def neighbour_pairs(data: Path) -> Iterator[Pair]:
    for record, names in NEIGHBOURS.items():
        table = read(data / record).filter(regex=f"^({names})$")
        for x, y in combinations(table, 2):
            yield Pair(record, table[x], table[y], ("upper", "upper"), 7)


def ours(pair: Pair) -> dict[str, str]:
    found = lead_test(pair.x, pair.y, tail=pair.tails, max_lag=pair.max_lag)
    delayed = found.direction if found.delayed else "none"
    return {"`lead_test`": found.direction, "its `delayed` arrows": delayed}


def without_seasons(series: pd.Series) -> np.ndarray:
    """Return normal scores, less their means by month, and by hour of the week."""
    scores = series.rank() / (series.count() + 1)
    scores[:] = stats.norm.ppf(scores)
    times = series.index
    for season in [times.month, times.hour], [times.day_of_week, times.hour]:
        scores -= scores.groupby(season).transform("mean")
    return scores.to_numpy()


def peers(pair: Pair) -> dict[str, str]:
    x, y = (np.log(s).diff() if pair.record == "markets" else s for s in pair[1:3])
    inputs = {
        "Granger's F": (x.to_numpy(), y.to_numpy()),
        "Granger's F, normal scores, seasons removed": map(without_seasons, (x, y)),
    }
    names = {1: "x->y", -1: "y->x", 0: "none"}
    return {name: names[granger(*xy, pair.max_lag)] for name, xy in inputs.items()}


def tally(pairs: Iterator[Pair], methods: list[Callable]) -> dict[str, Counter]:
    counts: dict[str, Counter] = {}
    for pair in pairs:
        for method in methods:
            for name, direction in method(pair).items():
                counts.setdefault(name, Counter())[direction] += 1
    return counts


def pairs(data: Path, methods: tuple[Callable, ...] = (ours, peers)) -> Rows:
    """Count the arrows.

    A verdict of "both" does not find a true pair, but is a false arrow in a control.
    """
    known, displaced, neighbours = (
        tally(kind(data), [*methods])
        for kind in (known_pairs, displaced_pairs, neighbour_pairs)
    )
    return {
        name: {
            "pairs": found.total(),
            "found": found["x->y"],
            "reversed": found["y->x"],
            "displaced, with an arrow": displaced[name].total()
            - displaced[name]["none"],
            "neighbours, with an arrow": neighbours[name].total()
            - neighbours[name]["none"],
        }
        for name, found in known.items()
    }


def tables(data: Path) -> Rows:
    """Fit whole tables. Weather travels, so some edges are real but not labelled."""
    counts = {"`LeadGraph`": np.zeros(3), "with `min_partial=0`": np.zeros(3)}
    for record, (tail, max_lag) in TABLES.items():
        (path,) = (p for p in (data / record).glob("*.csv"))
        true = set(pd.read_csv(path)[["cause", "effect"]].itertuples(False, None))
        graph = LeadGraph(max_lag, tail=tail).fit(read(data / record))
        every = graph.nodes_[np.argwhere(graph.pvalue_adjusted_ < graph.alpha)]
        for total, edges in zip(counts.values(), [graph.edges_, every], strict=True):
            total += len(true), len(edges), len(true & set(map(tuple, edges)))
    return {
        name: {
            "labelled links": int(n_true),
            "edges": int(n_edges),
            "found": int(n_found),
            "F1": 2 * n_found / (n_true + n_edges),
        }
        for name, (n_true, n_edges, n_found) in counts.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real records")
    folder = parser.parse_args().data
    warnings.simplefilter("ignore", SkdtdWarning)
    print_table("Real pairs", pairs(folder))
    print_table("Real tables", tables(folder), digits=2)
