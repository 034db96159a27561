"""Choosing the tail fraction: by minimising the risk, and by grid search."""

from functools import partial

import numpy as np
from _common import Rows, main, repeat
from sklearn.model_selection import GridSearchCV

from skdtd import DirectionalTailDependence, dtd_test, tcte
from skdtd.copulas import (
    FGM,
    Clayton,
    Copula,
    Frank,
    Gaussian,
    Independence,
    Khoudraji,
    Student,
)

EXCHANGEABLE = (
    Independence(),
    FGM(1),
    Frank(4),
    Clayton(1),
    Gaussian(0.5),
    Student(0.5, 3),
)
MODELS = *EXCHANGEABLE, Khoudraji(Clayton(3), 0.5)
RULES = "sqrt_log", "sqrt", "risk"


def risk_rule(runs: int) -> Rows:
    """RMSE for the limit of y -> x, and size of the 5% DTD test; n = 2,000."""

    def trial(copula: Copula, rng: np.random.Generator) -> list[float]:
        x, y = copula.sample(2000, random_state=rng).T
        estimates = [tcte(x, given=y, threshold=rule).estimate for rule in RULES]
        null = copula in EXCHANGEABLE
        return [*estimates, null and dtd_test(x, y, threshold="risk").pvalue < 0.05]

    rows = {}
    for copula in MODELS:
        results = repeat(partial(trial, copula), str(copula), runs)
        errors = np.sqrt(np.mean((results[:, :3] - copula.tcte(0)) ** 2, axis=0))
        row = {f'`"{rule}"`': error for rule, error in zip(RULES, errors, strict=True)}
        row["ratio"] = errors[2] / errors[0]
        if copula in EXCHANGEABLE:
            row["size"] = results[:, 3].mean()
        rows[str(copula)] = row
    ratios = [row["ratio"] for row in rows.values()]
    return rows | {"geometric mean": {"ratio": np.exp(np.log(ratios).mean())}}


def grid_search(runs: int) -> Rows:
    """How often five-fold search picks each tail fraction; n = 3,000."""
    grid = [0.01, "sqrt_log", 0.4]

    def trial(copula: Copula, rng: np.random.Generator) -> np.ndarray:
        search = GridSearchCV(DirectionalTailDependence(), {"threshold": grid})
        search.fit(copula.sample(3000, random_state=rng))
        return np.arange(3) == search.best_index_

    picks = {
        c: repeat(partial(trial, c), "grid", runs) for c in (Clayton(2), Independence())
    }
    return {
        str(copula): dict(zip(map(str, grid), chosen.mean(axis=0), strict=True))
        for copula, chosen in picks.items()
    }


if __name__ == "__main__":
    main({"model": risk_rule, "data": grid_search}, 500, __doc__)
