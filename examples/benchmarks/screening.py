"""Screening 3 causes of mixed sign from 3 effects and 94 noise columns, n = 10,000."""

from functools import partial

import numpy as np
from _common import Rows, main, repeat
from sklearn.feature_selection import SelectKBest, f_regression, mutual_info_regression

from skdtd import DTDSelector, dtd_scores


def make_problem(rng: np.random.Generator, df: float) -> tuple[np.ndarray, np.ndarray]:
    """Columns 0 to 2 cause y, and y causes columns 3 to 5; weights are 0.5 to 1."""
    shape = 10_000, 101
    noise = rng.normal(size=shape) if df == np.inf else rng.standard_t(df, shape)
    weights = rng.uniform(0.5, 1, 6) * [1, -1, 1, -1, 1, 1]
    X = noise[:, :-1]
    y = X[:, :3] @ weights[:3] + noise[:, -1]
    X[:, 3:6] += np.outer(y, weights[3:])
    return X, y


def outcome(selector: object, df: float, rate: float, runs: int) -> dict[str, float]:
    """What a selector keeps; with a `rate`, y is 1 on that share of its top rows."""

    def trial(rng: np.random.Generator) -> list[float]:
        X, y = make_problem(rng, df)
        target = y > np.quantile(y, 1 - rate) if rate else y
        kept = selector.fit(X, target).get_support()
        false = kept[3:].sum() / max(kept.sum(), 1)
        return [kept[:3].mean(), kept[3:6].mean(), kept[6:].sum(), false]

    labels = "causes kept", "effects kept", "noise columns kept", "false share"
    return dict(zip(labels, repeat(trial, f"df={df}", runs).mean(axis=0), strict=True))


def screening(runs: int) -> Rows:
    """Our selector beside `SelectKBest`, which is told that there are three causes."""
    information = partial(mutual_info_regression, random_state=0)
    selectors = {
        "`DTDSelector()`": (DTDSelector(), runs),
        '`DTDSelector(tail="both")`': (DTDSelector(tail="both"), runs),
        "`SelectKBest(dtd_scores, k=3)`": (SelectKBest(dtd_scores, k=3), runs),
        "`SelectKBest(f_regression, k=3)`": (SelectKBest(f_regression, k=3), runs),
        # A hundred times slower, so it gets a tenth of the runs.
        "`SelectKBest(mutual_info_regression, k=3)`": (
            SelectKBest(information, k=3),
            max(runs // 10, 1),
        ),
    }
    return {
        f"{noise}: {name}": outcome(selector, df, 0, count)
        for noise, df in (("Student(2)", 2), ("Gaussian", np.inf))
        for name, (selector, count) in selectors.items()
    }


def rare_events(runs: int) -> Rows:
    """`DTDSelector()` on a 0/1 target, with Student(2) noise."""
    rates = 0.1, 0.03, 0.01, 0.003
    return {f"{rate:.1%}": outcome(DTDSelector(), 2, rate, runs) for rate in rates}


if __name__ == "__main__":
    main({"noise and selector": screening, "event rate": rare_events}, 200, __doc__)
