"""TailSelector beside its peers, on six real tables with independent rows.

The event is the label, or else the top 5% of the target. Cells are the average
precision of a logistic regression on normal scores, over three stratified folds, and
the mean number of columns kept. All but the last method select among one-hot columns.
SelectKBest is told how many TailSelector kept.
"""

import argparse
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from _common import print_table
from _forecasts import NormalScores, logistic
from sklearn.feature_selection import SelectKBest
from sklearn.metrics import average_precision_score
from sklearn.model_selection import StratifiedKFold

from skdtd import DTDSelector, TailSelector

TARGETS = {
    "houses": "Sale_Price",
    "car-claims": "claimcst0",
    "injury-claims": "LOSS",
    "loans": "bad",
    "mammography": "calcification",
    "credit": "bad",
}


def selections(raw: pd.DataFrame, X: pd.DataFrame, y: pd.Series, event: Any) -> Any:
    """Return the one-hot columns that each method keeps, and how many it counts."""
    ours = TailSelector().fit(X, y).get_feature_names_out()
    k_best = SelectKBest(k=len(ours)).fit(NormalScores().fit_transform(X), event)
    by_direction = DTDSelector(tail="upper", nan_policy="omit").fit(X, y)
    kept = {
        "all columns": X.columns,
        "DTDSelector": by_direction.get_feature_names_out(),
        "SelectKBest": X.columns[k_best.get_support()],
        "TailSelector": ours,
    }
    whole = TailSelector().fit(raw, y).get_feature_names_out()
    encoded = [column for column in X if column.partition("=")[0] in whole]
    counted = {method: (columns, len(columns)) for method, columns in kept.items()}
    return counted | {"TailSelector, before encoding": (encoded, len(whole))}


def compare(raw: pd.DataFrame, y: pd.Series) -> dict[str, np.ndarray]:
    """Return each method's mean average precision and number of columns."""
    X = pd.get_dummies(raw, prefix_sep="=", dtype=float)
    event = y if y.nunique() == 2 else y > y.quantile(0.95)
    scores: dict[str, list[tuple[float, int]]] = {}
    for train, test in StratifiedKFold(3, shuffle=True, random_state=0).split(X, event):
        chosen = selections(*(each.iloc[train] for each in (raw, X, y, event)))
        for method, (columns, count) in chosen.items():
            chance = np.zeros(len(test))
            if count:
                model = logistic().fit(X[columns].iloc[train], event.iloc[train])
                chance = model.predict_proba(X[columns].iloc[test])[:, 1]
            precision = average_precision_score(event.iloc[test], chance)
            scores.setdefault(method, []).append((precision, count))
    return {method: np.mean(each, axis=0) for method, each in scores.items()}


def main() -> None:
    """Print a row for each table, and their mean."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", type=Path, help="the folder of the six tables")
    folder = parser.parse_args().tables
    warnings.simplefilter("ignore")
    results = {}
    for name, target in TARGETS.items():
        # Among the houses, "None" is a level, as in a house with no garage.
        raw = pd.read_csv(folder / f"{name}.csv.gz", keep_default_na=name != "houses")
        results[name] = compare(raw.drop(columns=target), raw[target])
    results["mean"] = {
        method: np.mean([row[method] for row in results.values()], axis=0)
        for method in results["houses"]
    }
    rows = {
        name: {method: "{:.3f} ({:.0f})".format(*cell) for method, cell in row.items()}
        for name, row in results.items()
    }
    print_table("table", rows)


if __name__ == "__main__":
    main()
