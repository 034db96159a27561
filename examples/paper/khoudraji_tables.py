"""The paper's three tables of bias and spread, beside the published numbers."""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from skdtd import tcte_matrix
from skdtd.copulas import Clayton, Frank, Gaussian, Khoudraji

FAMILIES = {"gaussian": Gaussian, "clayton": Clayton, "frank": Frank}
RULES = {"sqrt_log": lambda n: np.sqrt(np.log(n) / n), "sqrt": lambda n: n**-0.5}
MODEL = ["family", "parameter", "delta", "n"]
PUBLISHED = pd.read_csv(Path(__file__).parent / "published" / "khoudraji.csv")
PUBLISHED_RUNS, ROUNDING = 100, 0.0005


def simulate(model: tuple, runs: int, seed: int) -> list[dict]:
    """Return the four cells of one copula and sample size."""
    family, parameter, delta, n = model
    copula = Khoudraji(FAMILIES[family](parameter), delta)
    samples = copula.sample(runs * n, random_state=seed).reshape(runs, n, 2)
    cells = []
    for rule, fraction in RULES.items():
        paper, default = (
            np.array([tcte_matrix(X, threshold=rule, method=method) for X in samples])
            for method in ("empirical", "checkerboard")
        )
        for direction, given, i in ("x_to_y", "X", 0), ("y_to_x", "y", 1):
            truth = copula.tcte(fraction(n), given)
            cell = dict(
                zip(MODEL, model, strict=True), threshold=rule, direction=direction
            )
            cell["our_bias"] = paper[:, i, 1 - i].mean() - truth
            cell["our_sd"] = paper[:, i, 1 - i].std(ddof=1)
            cell["our_rmse"] = np.hypot(cell["our_bias"], paper[:, i, 1 - i].std())
            cell["checkerboard_bias"] = default[:, i, 1 - i].mean() - truth
            cells.append(cell)
    return cells


def compare(
    runs: int, published: pd.DataFrame = PUBLISHED, n_jobs: int = 1
) -> pd.DataFrame:
    """Add our figures to the published cells, and say which cells agree."""
    models = published[MODEL].drop_duplicates()
    results = Parallel(n_jobs)(
        delayed(simulate)(tuple(model), runs, seed)
        for seed, *model in models.itertuples()
    )
    table = published.merge(pd.DataFrame([cell for cells in results for cell in cells]))
    # The published "RMSE" behaves as a standard deviation: it can be below the bias.
    joint_error = np.sqrt(table.our_sd**2 / runs + table.rmse**2 / PUBLISHED_RUNS)
    bias_agrees = (table.our_bias - table.bias).abs() <= 3 * joint_error + ROUNDING
    spread_agrees = (table.our_sd - table.rmse).abs() <= 0.25 * table.rmse + ROUNDING
    return table.assign(agrees=bias_agrees & spread_agrees)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=400, help="samples for each cell")
    table = compare(parser.parse_args().runs, n_jobs=-1)
    for family, cells in table.groupby("family", sort=False):
        print(f"\n{family}: bias and rmse are published; our_* use the paper's method")
        print(cells.drop(columns="family").round(4).to_string(index=False))
    print(f"\n{table.agrees.sum()} of {len(table)} cells agree. Mean bias:")
    biases = table.groupby("threshold", sort=False)[
        ["bias", "our_bias", "checkerboard_bias"]
    ]
    print(biases.mean().round(4))
