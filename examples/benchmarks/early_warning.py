"""LeadFeatures beside its peers, on early-warning tasks from real records.

The folder holds forecasts.csv and the records that it lists. The PC step needs
tigramite, and is left out if that is not installed.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from _common import print_table
from _forecasts import Task, k_best, lasso, logistic, pc_step, tasks
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.metrics import average_precision_score, log_loss

from skdtd import LeadFeatures


class Choice(NamedTuple):
    """What a method chose, and the CPU seconds that choosing took."""

    features: pd.DataFrame
    n_features: int
    seconds: float
    #: A fitted model, if the method has its own. The others get `logistic`.
    model: Any = None


def timed(call: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """Return the result of a call, and its CPU seconds."""
    start = time.process_time()
    return call(*args), time.process_time() - start


def by_own_past(task: Task) -> Choice:
    """Take every lag of the target."""
    features = task.all_lags()[task.target]
    return Choice(features, features.shape[1], 0.0)


def by_k_best(task: Task) -> Choice:
    """Take the ten best lags by the F test."""
    lags = task.all_lags()
    kept, seconds = timed(k_best, *task.split(lags)[0])
    return Choice(lags.loc[:, kept], kept.sum(), seconds)


def by_boosting(task: Task) -> Choice:
    """Give all lags to gradient boosting."""
    lags, model = task.all_lags(), HistGradientBoostingClassifier(random_state=0)
    _, seconds = timed(model.fit, *task.split(lags)[0])
    return Choice(lags, lags.shape[1], seconds, model)


def by_lasso(task: Task) -> Choice:
    """Give all lags to the cross-validated lasso."""
    lags = task.all_lags()
    model, seconds = timed(lasso().fit, *task.split(lags)[0])
    return Choice(lags, int(np.count_nonzero(model[-1].coef_)), seconds, model)


def by_pc_step(task: Task) -> Choice:
    """Take the target's parents."""
    parents, seconds = timed(pc_step, task)
    parents = parents or [(task.target, task.horizon)]
    return Choice(task.all_lags()[parents], len(parents), seconds)


def by_lead_features(task: Task, level: bool) -> Choice:
    """Select on the target's level, or else on the 0/1 label alone."""
    selector = LeadFeatures(
        task.max_lag,
        horizon=task.horizon,
        tail=task.tail,
        target=task.target if level else None,
    )
    train = task.table.iloc[: task.n_train], task.label.iloc[: task.n_train]
    _, seconds = timed(selector.fit, *train)
    features = pd.DataFrame(selector.transform(task.table))
    return Choice(features, features.shape[1], seconds)


METHODS: dict[str, Callable[[Task], Choice]] = {
    "own-past": by_own_past,
    "k-best": by_k_best,
    "boosting": by_boosting,
    "lasso": by_lasso,
    "pc-step": by_pc_step,
    "level": partial(by_lead_features, level=True),
    "label": partial(by_lead_features, level=False),
}


def evaluate(task: Task, choice: Choice) -> dict[str, float]:
    """Score a choice of features on the last third of the rows."""
    train, (X, y) = task.split(choice.features)
    model = logistic().fit(*train) if choice.model is None else choice.model
    chance = model.predict_proba(X)[:, 1]
    return {
        "precision": average_precision_score(y, chance),
        "loss": log_loss(y, chance, labels=[0, 1]),
        "features": choice.n_features,
        "seconds": choice.seconds,
    }


def main() -> None:
    """Print the average precision of each task, and then the means."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of records")
    parser.add_argument("--tasks", type=Path, help="a listing to replace forecasts.csv")
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    args = parser.parse_args()
    methods = [m for m in args.methods if m != "pc-step" or find_spec("tigramite")]
    warnings.simplefilter("ignore")
    results = {
        task.name: {m: evaluate(task, METHODS[m](task)) for m in methods}
        for task in tasks(args.data, args.tasks)
    }
    precision = {
        name: {m: scores["precision"] for m, scores in row.items()}
        for name, row in results.items()
    }
    print_table("average precision", precision)
    means = {}
    for method in methods:
        scores = pd.DataFrame([row[method] for row in results.values()])
        means[method] = {
            "mean average precision": scores["precision"].mean(),
            "mean log loss": f"{scores['loss'].mean():.4f}",
            "features (median)": f"{scores['features'].median():g}",
            "CPU seconds to select": f"{scores['seconds'].sum():.1f}",
        }
    print_table("method", means)


if __name__ == "__main__":
    main()
