"""Size, coverage and power of compare_subsets.

Each record has 3,652 rows, as ten years of days do. They are cut into two halves, four
seasons or ten years. The coverage is that of the first subset less the second.
"""

from functools import partial

import numpy as np
import pandas as pd
from _common import Rows, main, repeat
from scipy import special
from scipy.signal import lfilter

from skdtd import compare_subsets, dtd_test, exceedance_probability, lead_test

DAYS = pd.date_range("2000-01-01", periods=3652)
SPLITS = {
    "halves": (DAYS.year >= 2005).astype(int),
    "seasons": DAYS.month.to_numpy() % 12 // 3,
    "ten periods": DAYS.year.to_numpy() - 2000,
}
TESTS = {"DTD": dtd_test, "lead": lead_test, "probability": exceedance_probability}
#: The AR(1) coefficient in the first subset and the rest, and whether margins differ.
RECORDS = {
    "independent rows": (0.0, 0.0, False),
    "AR(1) 0.9": (0.9, 0.9, False),
    "unequal margins": (0.0, 0.0, True),
    "unequal persistence": (0.9, 0.0, False),
}
#: The weight of x in y: in all subsets, and in the first under the alternative.
WEIGHTS = {"DTD": (1.0, 0.3), "lead": (0.3, 0.1), "probability": (1.0, 0.5)}


def persistent(shocks: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Filter shocks into an AR(1) series of unit variance, whose coefficient varies."""
    series, last = np.empty(len(shocks)), shocks[-1]
    changes = np.flatnonzero(np.diff(coefficients)) + 1
    for rows in np.split(np.arange(len(shocks)), changes):
        a = coefficients[rows[0]]
        series[rows], _ = lfilter(
            [(1 - a**2) ** 0.5], [1, -a], shocks[rows], zi=[a * last]
        )
        last = series[rows[-1]]
    return series


def simulate(
    rng: np.random.Generator, test: str, by: np.ndarray, record: str, differs: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a pair whose figure is the same in all subsets, unless it `differs`."""
    first, rest, unequal_margins = RECORDS[record]
    coefficients = np.where(by == 0, first, rest)
    weight = np.where((by == 0) & differs, *WEIGHTS[test][::-1])
    shocks = rng.normal(size=(2, len(by)))
    if test == "lead":
        # The persistence of x would change the figure, so only that of y may differ.
        x = persistent(shocks[0], np.full(len(by), rest))
        y = persistent(np.roll(weight * x, 2) + shocks[1], coefficients)
    else:
        normal = [persistent(each, coefficients) for each in shocks]
        x, noise = -special.log_ndtr(normal)  # exponential margins
        y = weight * x + noise
    if unequal_margins:
        x, y = x * (1 + by), (y + by % 2) * (1 + by % 3)
    return x, y


def trial(
    rng: np.random.Generator, test: str, split: str, record: str, differs: bool = False
) -> tuple[bool, bool]:
    """Return whether the 5% test rejects, and whether the 95% interval holds 0."""
    x, y = simulate(rng, test, SPLITS[split], record, differs)
    options = {"time_series": RECORDS[record][0] > 0}
    options = {"max_lag": 3} if test == "lead" else options
    result = compare_subsets(
        TESTS[test], x, y, by=SPLITS[split], tail="upper", **options
    )
    low, high = result.difference(0, 1).confidence_interval()
    return result.pvalue < 0.05, low <= 0 <= high


def size_and_coverage(test: str, runs: int) -> Rows:
    """Tabulate both, where the figure is the same in all subsets."""
    rows: dict[str, dict[str, float]] = {record: {} for record in RECORDS}
    for record, row in rows.items():
        for split in SPLITS:
            one = partial(trial, test=test, split=split, record=record)
            found = repeat(one, f"{test} {split} {record}", runs).mean(axis=0)
            row[f"{split}: size"], row[f"{split}: coverage"] = found
    return rows


def power(runs: int) -> Rows:
    """Tabulate the rejections where the first subset has a weaker link."""
    rows: dict[str, dict[str, float]] = {}
    for test in TESTS:
        for record in "independent rows", "AR(1) 0.9":
            row = rows[f"{test}, {record}"] = {}
            for split in SPLITS:
                one = partial(
                    trial, test=test, split=split, record=record, differs=True
                )
                found = repeat(one, f"power {test} {split} {record}", runs // 4 or 1)
                row[split] = found[:, 0].mean()
    return rows


if __name__ == "__main__":
    tables = {f"no difference, {t}": partial(size_and_coverage, t) for t in TESTS}
    main(tables | {"power": power}, 400, __doc__)
