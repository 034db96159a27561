"""Prices or returns? Leads planted in real stock indices, and how many are found.

Each ordered pair of indices gives one trial. The second index's returns are rotated by
half the record, which removes any real link, and a multiple of the first index's return
of two days before is added to them. Summing the returns gives a price again.
"""

import argparse
import warnings
from functools import partial
from itertools import permutations
from pathlib import Path

import numpy as np
import pandas as pd
from _common import Rows, print_table

from skdtd import dtd_test, lead_test
from skdtd.exceptions import SkdtdWarning

DELAY, MAX_LAG = 2, 3
WEIGHTS = 0, 0.1, 0.2

lead = partial(lead_test, tail="lower", max_lag=MAX_LAG)
search = partial(
    dtd_test,
    tail="lower",
    time_series=True,
    lag=range(1, MAX_LAG + 1),
    threshold="pooled",
)
TESTS = {
    "`lead_test` on returns": lead,
    "`lead_test` on prices": lambda x, y: lead(x.cumsum(), y.cumsum()),
    "`dtd_test` on returns": search,
    "`dtd_test` on prices, `prewhiten=True`": lambda x, y: search(
        x.cumsum(), y.cumsum(), prewhiten=True
    ),
}


def plant(prices: pd.DataFrame, weight: float) -> tuple[pd.Series, pd.Series]:
    """Return the log returns of two indices, of which the first now leads."""
    returns = np.log(prices.dropna()).diff().dropna()
    x, y = (returns[name] for name in returns)
    return x, np.roll(y, len(y) // 2) + weight * x.shift(DELAY, fill_value=0)


def planted_leads(prices: pd.DataFrame, weights: tuple[float, ...] = WEIGHTS) -> Rows:
    """Count the pairs with any arrow (at weight 0) or with the right one."""
    rows: dict[str, dict[str, int]] = {name: {} for name in TESTS}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SkdtdWarning)
        for weight in weights:
            pairs = [plant(prices[list(p)], weight) for p in permutations(prices, 2)]
            counted = {"x->y"} if weight else {"x->y", "y->x", "both"}
            for name, test in TESTS.items():
                found = sum(test(x, y).direction in counted for x, y in pairs)
                rows[name][f"weight {weight}"] = found
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds leads/markets/data.csv.gz")
    file = parser.parse_args().folder / "leads" / "markets" / "data.csv.gz"
    table = pd.read_csv(file, parse_dates=["time"], index_col="time")
    n_pairs = table.shape[1] * (table.shape[1] - 1)
    print_table(f"arrows in {n_pairs} pairs", planted_leads(table))
