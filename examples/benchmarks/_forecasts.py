"""Early-warning tasks on real records, and the peers of LeadFeatures.

A task is a row of forecasts.csv: a folder, a target column, a horizon and a longest lag
in rows, and a tail. The first two thirds of the rows select and fit, and the last third
scores. The event is the most extreme 2.5% of the target in the first part.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from scipy import special
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
from sklearn.model_selection import TimeSeriesSplit
from sklearn.pipeline import make_pipeline

from skdtd.datasets import read_ndbc

EVENT_SHARE = 0.025


@dataclass(frozen=True)
class Task:
    """A table on a regular clock, and what to forecast in it."""

    name: str
    table: pd.DataFrame
    target: str
    horizon: int
    max_lag: int
    tail: Literal["lower", "upper"]

    @property
    def n_train(self) -> int:
        """The number of rows that select and fit."""
        return 2 * len(self.table) // 3

    @property
    def label(self) -> pd.Series:
        """1 for an event, 0 for none, and NaN where the target is missing."""
        level = self.table[self.target] * (1 if self.tail == "upper" else -1)
        limit = level.iloc[: self.n_train].quantile(1 - EVENT_SHARE)
        return (level > limit).astype(float).where(level.notna())

    def all_lags(self) -> pd.DataFrame:
        """Return every column at every lag from the horizon to the longest."""
        lags = range(self.horizon, self.max_lag + 1)
        shifted = {(c, k): self.table[c].shift(k) for c in self.table for k in lags}
        return pd.concat(shifted, axis=1)

    def split(self, features: pd.DataFrame) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the features and labels to fit on, and those to score on."""
        label, row = self.label.to_numpy(), np.arange(len(self.table))
        known = ~np.isnan(label) & (row >= self.max_lag)
        parts = known & (row < self.n_train), known & (row >= self.n_train)
        return [(features.to_numpy()[part], label[part]) for part in parts]


def read_table(data: Path, folder: str) -> pd.DataFrame:
    """Read a record, and put it on a regular clock."""
    if folder == "ndbc":
        buoy = read_ndbc(sorted((data / folder).glob("46001h*")), as_frame=True).frame
        return buoy.resample("h").mean().dropna(axis=1, how="all")
    table = pd.read_csv(data / folder / "data.csv.gz", index_col="time")
    table.index = pd.to_datetime(table.index)
    if folder.endswith("markets"):
        return np.log(table.ffill()).diff()
    return table.asfreq(table.index.to_series().diff().median())


def tasks(data: Path, listing: Path | None = None) -> Iterator[Task]:
    """Yield the tasks of a listing, by default the forecasts.csv among the data."""
    for row in pd.read_csv(listing or data / "forecasts.csv").itertuples():
        name = f"{Path(row.folder).name}: {row.target}"
        table = read_table(data, row.folder)
        yield Task(name, table, row.target, row.horizon, row.max_lag, row.tail)


class NormalScores(TransformerMixin, BaseEstimator):
    """Turn each feature into the normal scores of its mid-ranks, with 0 for a gap.

    QuantileTransformer would put all the zeros of a rain gauge at -5.2.
    """

    def fit(self, X: Any, y: Any = None) -> Self:
        """Keep the sorted values of each feature."""
        self.sorted_ = [np.sort(x[~np.isnan(x)]) for x in np.asarray(X, float).T]
        return self

    def transform(self, X: Any) -> np.ndarray:
        """Return the scores."""
        X = np.asarray(X, float)
        ranks = [
            (each.searchsorted(x) + each.searchsorted(x, "right") + 1) / (len(each) + 1)
            for each, x in zip(self.sorted_, X.T, strict=True)
        ]
        return np.where(np.isnan(X), 0, special.ndtri(np.transpose(ranks) / 2))


def logistic() -> Any:
    """Return the model that all the selections are judged by."""
    return make_pipeline(NormalScores(), LogisticRegression(max_iter=1000))


def k_best(X: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Return the mask of the ten features with the largest F statistics."""
    return SelectKBest(k=10).fit(NormalScores().fit_transform(X), y).get_support()


def lasso() -> Any:
    """Return a logistic lasso, whose penalty is chosen on three later folds."""
    model = LogisticRegressionCV(
        alphas=np.logspace(2.5, 0, 6),
        l1_ratios=[1.0],
        cv=TimeSeriesSplit(3),
        solver="liblinear",
        scoring="neg_log_loss",
        random_state=0,
    )
    return make_pipeline(NormalScores(), model)


def pc_step(task: Task) -> list[tuple[str, int]]:
    """Return the target's parents by the PC step of PCMCI, on normal scores."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    table = task.table.iloc[: task.n_train]
    names, target = list(table), list(table).index(task.target)
    lags = range(task.horizon, task.max_lag + 1)
    links: dict[int, dict[Any, str]] = {j: {} for j in range(len(names))}
    links[target] = {(i, -k): "-?>" for i in range(len(names)) for k in lags}
    search = PCMCI(DataFrame(NormalScores().fit_transform(table)), ParCorr())
    parents = search.run_pc_stable(
        link_assumptions=links,
        tau_min=task.horizon,
        tau_max=task.max_lag,
        pc_alpha=0.05,
    )
    return [(names[i], -k) for i, k in parents[target]]
