"""Screening on real rivers: where the chosen gauges lie, and how well they forecast.

Each gauge is the target in turn, and a selector picks up to three of the others. A
gauge upstream of the target is a cause, and one downstream is an effect. Nothing here
is random. The folder is that of `networks.py`.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from _common import Rows, print_table
from _records import Record, ancestors, records
from sklearn.feature_selection import f_regression
from sklearn.linear_model import LinearRegression

from skdtd import DTDSelector, DTDTree, LeadGraph
from skdtd.exceptions import SkdtdWarning

N_PICKS = 3
NOT_RIVERS = "rain-flow-daily", "sachs"

# A selector takes the other gauges, the target and the options, and names its picks.
Selector = Callable[[pd.DataFrame, pd.Series, dict], pd.Index]


def best(X: pd.DataFrame, scores: np.ndarray, kept: np.ndarray) -> pd.Index:
    """Return the kept columns with the highest scores."""
    return pd.Series(scores, X.columns)[kept].nlargest(N_PICKS).index


def by_dtd(X: pd.DataFrame, y: pd.Series, options: dict) -> pd.Index:
    selector = DTDSelector(**options).fit(X, y)
    return best(X, selector.scores_, selector.get_support())


def by_tree(X: pd.DataFrame, y: pd.Series, options: dict) -> pd.Index:
    tree = DTDTree(**options).fit(X, y)
    return best(X, -tree.tcte_[:-1, -1], tree.get_support())


def by_leads(X: pd.DataFrame, y: pd.Series, options: dict) -> pd.Index:
    graph = LeadGraph(max_lag=options["lag"], tail=options["tail"]).fit(X, y)
    return best(X, -graph.tcte_[:-1, -1], graph.get_support())


def by_correlation(X: pd.DataFrame, y: pd.Series, options: dict) -> pd.Index:
    """Rank by `f_regression`, at the same lag. It needs the gaps filled."""
    earlier = X.shift(options.get("lag", 0)).fillna(X.mean())[y.notna()]
    return best(X, f_regression(earlier, y.dropna())[0], np.ones(X.shape[1], bool))


SELECTORS: dict[str, Selector] = {
    "`DTDSelector`": by_dtd,
    "`DTDTree`": by_tree,
    "`f_regression`": by_correlation,
}


def selectors(record: Record) -> dict[str, Selector]:
    """Return the selectors that suit a record: `LeadGraph` needs a time series."""
    return SELECTORS | ({"`LeadGraph`": by_leads} if "lag" in record.options else {})


def rivers(folder: Path) -> list[Record]:
    """Return the records of river gauges, with those held out from the design first."""
    found = [*records(folder / "rivers"), *records(folder / "networks")]
    return [record for record in found if record.name not in NOT_RIVERS]


def positions(record: Record, selector: Selector, headwaters: bool) -> np.ndarray:
    """Count the picks that lie upstream of their target, downstream, and anywhere.

    The targets are the gauges with another upstream or, with `headwaters`, the rest.
    """
    _, table, true, options = record
    upstream, counts = ancestors(true), np.zeros(3, dtype=int)
    for j in np.flatnonzero(upstream.any(axis=0) != headwaters):
        y = table.iloc[:, j]
        picks = selector(table.drop(columns=y.name), y, options)
        i = table.columns.get_indexer(picks)
        counts += upstream[i, j].sum(), upstream[j, i].sum(), len(i)
    return counts


def picks(chosen: Iterable[Record], headwaters: bool = False) -> Rows:
    """Cells are picks upstream / downstream / in all."""
    rows = {}
    totals: dict[str, dict] = defaultdict(dict)
    for record in chosen:
        found = selectors(record).items()
        rows[record.name] = {k: positions(record, s, headwaters) for k, s in found}
        kind = "all daily records" if "lag" in record.options else "all floods"
        for label, counts in rows[record.name].items():
            totals[kind][label] = totals[kind].get(label, 0) + counts
    return {
        name: {label: " / ".join(map(str, cell)) for label, cell in row.items()}
        for name, row in (rows | totals).items()
    }


def forecast_score(record: Record, selector: Selector) -> float | str:
    """Return R² for the outlet's next day, by least squares on the picked gauges.

    The outlet is the gauge with the most others upstream. The first two thirds of the
    days select and fit, and the last third scores.
    """
    _, table, true, options = record
    y = table.iloc[:, ancestors(true).sum(axis=0).argmax()]
    X, split = table.drop(columns=y.name), 2 * len(table) // 3
    picked = selector(X[:split], y[:split], options)
    if picked.empty:
        return "no pick"
    rows = X[picked].shift(1).join(y).dropna()
    train, test = rows[rows.index < split], rows[rows.index >= split]
    model = LinearRegression().fit(train[picked], train[y.name])
    return model.score(test[picked], test[y.name])


def forecasts(chosen: Iterable[Record]) -> Rows:
    return {
        record.name: {
            k: forecast_score(record, s) for k, s in selectors(record).items()
        }
        for record in chosen
        if "lag" in record.options
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds rivers/ and networks/")
    chosen = rivers(parser.parse_args().folder)
    warnings.simplefilter("ignore", SkdtdWarning)
    print_table("targets with a gauge upstream", picks(chosen))
    print_table("targets with none", picks(chosen, headwaters=True))
    print_table("R² of the outlet's forecast", forecasts(chosen), digits=2)
