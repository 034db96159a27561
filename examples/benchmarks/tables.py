"""How often a 5% test rejects a true null, on stacked sites and with absent rows."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from _common import Rows, autoregress, main, repeat

from skdtd import dtd_test

N_SITES, N_HOURS = 5, 2000
HOURS = pd.date_range("2020", periods=N_HOURS, freq="h")


def sites(rng: np.random.Generator, shared: float) -> pd.DataFrame:
    """Stack exchangeable AR(1) pairs, whose shocks are in part those of all sites."""
    own, common = (rng.normal(size=(3, k, N_HOURS + 500)) for k in (N_SITES, 1))
    a, b, both = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
    x, y = autoregress(np.array([a + both, b + both]), 0.9)
    # Each site has its own scale, and x's differ more than y's.
    scale = np.arange(1.0, N_SITES + 1)[:, None]
    columns = {"x": x * scale, "y": y * np.sqrt(scale), "site": x * 0 + scale}
    index = np.tile(HOURS, N_SITES)
    return pd.DataFrame({name: c.ravel() for name, c in columns.items()}, index)


def pvalue(table: pd.DataFrame, grouped: bool = True, **options: Any) -> float:
    groups = table["site"] if grouped else None
    options = {"time_series": True} | options
    return dtd_test(table["x"], table["y"], groups=groups, **options).pvalue


def without_times(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=True)


# Each case tests the stacked table, and is given a random mask of 30% of its rows.
CASES: dict[str, Callable[[pd.DataFrame, np.ndarray], float]] = {
    "no `time_series`": lambda table, _: pvalue(table, time_series=False),
    "no `groups`": lambda table, _: pvalue(table, grouped=False),
    "`groups`": lambda table, _: pvalue(table),
    '`groups`, `lag="3h"`': lambda table, _: pvalue(table, lag="3h"),
    "the same, 70% of rows absent": lambda table, kept: pvalue(table[kept], lag="3h"),
    "`groups`, but no times": lambda table, _: pvalue(without_times(table)),
    "the same, one site a row short": lambda table, _: pvalue(without_times(table[1:])),
}


def pvalues(shared: float, runs: int, cases: Iterable[str] = CASES) -> dict[str, Any]:
    """Return each case's p-value in each sample. The null hypothesis is true in all."""

    def trial(rng: np.random.Generator) -> list[float]:
        table = sites(rng, shared)
        kept = rng.random(len(table)) < 0.3
        return [CASES[case](table, kept) for case in cases]

    return dict(zip(cases, repeat(trial, f"{shared:.0%}", runs).T, strict=True))


def stacked(runs: int) -> Rows:
    return {
        f"{shared:.0%}": {
            k: np.mean(p < 0.05) for k, p in pvalues(shared, runs).items()
        }
        for shared in (0.0, 0.5, 0.9)
    }


if __name__ == "__main__":
    main({"shocks that the five sites share": stacked}, 1000, __doc__)
