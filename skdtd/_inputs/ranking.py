"""From a checked table to its block of ranks, for a fit or for a score."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from skdtd._core.options import Options
from skdtd._core.ranks import rank
from skdtd._core.tiles import column_blocks
from skdtd._inputs.table import Table, read_series, read_table
from skdtd._utils.parallel import Workers


def rank_table(
    table: Table, options: Options, workers: Workers | None = None
) -> np.ndarray:
    """Sort each column, once."""
    if len(table.columns) < 2:
        raise ValueError("Found 1 feature(s) and no y: a pair needs two columns.")
    n, lag = table.n_rows, options.lag
    if n - lag < 2:
        lagged = f" with lag={lag}" if lag else ""
        raise ValueError(f"Found {n} sample(s); at least {lag + 2} are needed{lagged}.")
    if workers is None:
        return rank(table.columns, options.tail)
    ranks = np.empty((len(table.columns), n), dtype=np.int32)
    blocks = column_blocks(*ranks.shape)
    tasks = [partial(rank, table.columns[block], options.tail) for block in blocks]
    for block, ranked in zip(blocks, workers.run(tasks, "Ranking"), strict=True):
        ranks[block] = ranked
    return ranks


def rank_held_out(
    estimator: BaseEstimator,
    X: Any,
    y: Any,
    sample_weight: Any,
    options: Options,
    n_columns: int,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the ranks and row weights of data laid out as the fit's `n_columns`."""
    had_target = n_columns > estimator.n_features_in_
    if had_target and y is None:
        raise ValueError(f"{type(estimator).__name__} was fitted with y: pass y too.")
    target = y if had_target else None
    table = read_table(X, target, options.nan_policy, estimator=estimator, reset=False)
    if sample_weight is None:
        return rank_table(table, options), None

    (weight,) = read_series({"sample_weight": sample_weight}, "omit").columns
    if len(weight) != table.n_rows or not (weight >= 0).all() or not weight.any():
        raise ValueError(
            f"sample_weight must hold {table.n_rows} non-negative numbers, one a row, "
            "not all zero."
        )
    # A row of no weight is a missing row.
    columns = [np.where(weight > 0, column, np.nan) for column in table.columns]
    # Whole weights count repeats; small ones are scaled up to count at least one row.
    weight = weight / min(1.0, float(weight[weight > 0].min()))
    return rank_table(Table(columns, table.names), options), weight
