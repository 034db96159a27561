"""Testing whether a pair is dependent at all, in either direction."""

from itertools import product
from typing import Literal

import numpy as np

from skdtd._core.inference import coefficient_outcome
from skdtd._core.tails import fraction_grid

#: "pvalue" is the smaller p-value of the two coefficients, not yet corrected for there
#: being two, and "negative" says that this coefficient exceeds 1/2. "monotone" says
#: that the two columns' ranks agree, or mirror each other, in every row.
INDEPENDENCE_TEST = np.dtype(
    [("pvalue", float), ("negative", bool), ("monotone", bool)]
)


def independence_tests(
    pairs: np.ndarray, variance_x: np.ndarray, variance_y: np.ndarray, pooled: bool
) -> np.ndarray:
    """Return an `INDEPENDENCE_TEST` for `PAIR` records, given the `rank_variances`."""
    x_to_y = _pvalue(pairs, "x_to_y", variance_y, pooled)
    y_to_x = _pvalue(pairs, "y_to_x", variance_x, pooled)
    tests = np.empty(pairs.shape, INDEPENDENCE_TEST)
    tests["pvalue"], tests["monotone"] = np.fmin(x_to_y, y_to_x), pairs["monotone"]
    stronger = np.where(tests["pvalue"] == y_to_x, pairs["y_to_x"], pairs["x_to_y"])
    tests["negative"] = stronger > 0.5
    return tests


def rank_variances(ranks: np.ndarray) -> np.ndarray:
    """Return the variance of each column's ranks in (0, 1): 1/12, or less with ties."""
    present = (column[column > 0] for column in ranks)
    return np.array([np.var(r / (2 * len(r))) if len(r) else 0.0 for r in present])


def _pvalue(
    pairs: np.ndarray,
    way: Literal["x_to_y", "y_to_x"],
    rank_variance: np.ndarray,
    pooled: bool,
) -> np.ndarray:
    """Test a coefficient with its estimated variance and with that under independence.

    The larger p-value counts. The few rows of a tail may by chance have similar ranks.
    Their estimated variance is then too small, which matters at the tiny significance
    levels that a correction for many pairs asks for.
    """
    counts, first, place = np.unique(pairs["n"], return_index=True, return_inverse=True)
    tails = zip(pairs["fraction_x"][first], counts, strict=True)
    squares = np.array([_squared_weights(v, n, pooled) for v, n in tails])
    independent = pairs.copy()
    independent[f"var_{way}"] = np.maximum(squares[place], 0) * rank_variance
    independent[f"dof_{way}"] = np.inf
    return np.maximum(
        *(coefficient_outcome(p, way).pvalue for p in (pairs, independent))
    )


def _squared_weights(v: float, n: int, pooled: bool) -> float:
    """Return the sum over n rows of (tail weight - 1/n)^2, or NaN if v is."""
    if not v > 0:
        return np.nan
    fractions = product(fraction_grid(v, n, pooled), repeat=2)
    return (sum(a * b / max(u, w) for (u, a), (w, b) in fractions) - 1) / n
