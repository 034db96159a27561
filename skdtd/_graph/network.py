"""The tests of all pairs of a table, as p x p matrices.

Entry [i, j] is about i -> j: column i is x, and column j is y.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal, Self

import numpy as np

from skdtd._core.inference import (
    Correction,
    Verdict,
    adjust_pvalues,
    coefficient_outcome,
    decide,
    dtd_outcome,
    paper_variances,
    provisional_direction,
    verdict_labels,
)
from skdtd._core.settings import PairSettings
from skdtd._core.tails import fraction_grid
from skdtd._diagnostics import Faults, faults_of, merge_faults
from skdtd._dtd import pairwise
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._utils import stored
from skdtd._utils.parallel import Workers

#: Peak bytes for each entry of the matrices: the results, and the work on them.
BYTES_PER_PAIR = 97

_MIRRORED = np.array(
    [Verdict.NONE, Verdict.Y_TO_X, Verdict.X_TO_Y, Verdict.NON_RECIPROCAL], np.int8
)


@dataclass(frozen=True)
class PairwiseResults:
    """Each pair's test at its best lag, before any correction for the many pairs."""

    tcte: np.ndarray
    var_tcte: np.ndarray
    dtd: np.ndarray
    stderr: np.ndarray
    pvalue: np.ndarray
    #: The `Verdict` that a pair gets if its DTD is significant.
    provisional: np.ndarray
    n: np.ndarray
    #: The index of each pair's lag among those searched.
    lag: np.ndarray
    #: The tail fraction that was used for each number of shared rows.
    fractions: dict[int, float]
    faults: Faults
    #: Whether each pair's ties were matched, and its TCTEs without that.
    matched: np.ndarray
    unmatched_tcte: np.ndarray
    #: An `INDEPENDENCE_TEST` for each pair, if they were asked for.
    independence: np.ndarray | None


def pairwise_results(
    data: RankedData,
    settings: PairSettings,
    workers: Workers,
    with_independence: bool = False,
) -> PairwiseResults:
    """Test every pair at every lag, and keep each at its best lag."""
    options, p = data.options, len(data.names)
    tcte, var_tcte, dtd, stderr, pvalue = (np.full((p, p), np.nan) for _ in range(5))
    provisional, n = np.zeros((p, p), np.int8), np.zeros((p, p), np.int32)
    lag = np.zeros((p, p), np.int16)
    matched, unmatched = np.zeros((p, p), bool), np.full((p, p), np.nan)
    used: dict[int, float] = {}
    faults, independence = Faults(np.zeros(p, np.uint8)), None
    if with_independence:
        independence = np.zeros((p, p), INDEPENDENCE_TEST)
        independence["pvalue"] = np.nan
        variances = rank_variances(data.block.ranks)

    for i, j, pairs in pairwise.all_pairs(data, settings, workers):
        test = dtd_outcome(pairs)
        verdicts = provisional_direction(pairs, options.alpha, options.prewhiten)
        tcte[i, j], tcte[j, i] = pairs["x_to_y"], pairs["y_to_x"]
        var_tcte[i, j], var_tcte[j, i] = pairs["var_x_to_y"], pairs["var_y_to_x"]
        dtd[i, j], dtd[j, i] = test.estimate, 0 - test.estimate
        provisional[i, j], provisional[j, i] = verdicts, _MIRRORED[verdicts]
        stderr[i, j] = stderr[j, i] = test.stderr
        pvalue[i, j] = pvalue[j, i] = test.pvalue
        n[i, j] = n[j, i] = pairs["n"]
        lag[i, j] = lag[j, i] = pairs["lag"]
        matched[i, j] = matched[j, i] = pairs["matched"]
        unmatched[i, j] = pairs["unmatched_x_to_y"]
        unmatched[j, i] = pairs["unmatched_y_to_x"]
        counts, first = np.unique(pairs["n"], return_index=True)
        used.update(zip(counts.tolist(), pairs["fraction_x"][first], strict=True))
        faults = merge_faults(faults, faults_of(p, i, j, pairs))
        if independence is not None:
            independence[i, j] = independence[j, i] = independence_tests(
                pairs, variances[i], variances[j], any(settings.pooled)
            )
    estimates = tcte, var_tcte, dtd, stderr, pvalue
    return PairwiseResults(
        *estimates, provisional, n, lag, used, faults, matched, unmatched, independence
    )


def adjust_symmetric(pvalue: np.ndarray, correction: Correction) -> np.ndarray:
    """Correct a symmetric matrix of p-values, counting each pair once."""
    above = ~np.tri(len(pvalue), dtype=bool)
    adjusted = np.full(pvalue.shape, np.nan)
    adjusted[above] = adjusted.T[above] = adjust_pvalues(pvalue[above], correction)
    return adjusted


@stored
@dataclass(frozen=True)
class Network:
    """What a fitted graph keeps of `PairwiseResults`, with the final directions."""

    tcte: np.ndarray
    var_tcte: np.ndarray
    dtd: np.ndarray
    stderr: np.ndarray
    pvalue: np.ndarray
    n: np.ndarray
    lag: np.ndarray
    #: The tail fraction for each number of shared rows. Stored pickles use this name.
    level: dict[int, float]
    pvalue_adjusted: np.ndarray
    verdict: np.ndarray

    @classmethod
    def of(
        cls, results: PairwiseResults, options: Options, links: np.ndarray | None = None
    ) -> Self:
        """Correct for the many pairs, and decide. Any `links` form their own family."""
        adjusted = adjust_symmetric(results.pvalue, options.correction)
        if links is not None:
            among_links = np.where(links, results.pvalue, np.nan)
            adjusted[links] = adjust_symmetric(among_links, options.correction)[links]
        return cls(
            results.tcte,
            results.var_tcte,
            results.dtd,
            results.stderr,
            results.pvalue,
            results.n,
            results.lag,
            results.fractions,
            pvalue_adjusted=adjusted,
            verdict=decide(results.provisional, adjusted, options.alpha),
        )

    def table(self, names: np.ndarray, i: np.ndarray, j: np.ndarray) -> dict[str, Any]:
        """Return the columns of a table with a row for each pair (i, j)."""
        n, stderr = self.n[i, j], self.stderr[i, j]
        return {
            "x": names[i],
            "y": names[j],
            "tcte_y_to_x": self.tcte[j, i],
            "tcte_x_to_y": self.tcte[i, j],
            "dtd": self.dtd[i, j],
            **paper_variances(n, self.var_tcte[j, i], self.var_tcte[i, j], stderr**2),
            "stderr": stderr,
            "pvalue": self.pvalue[i, j],
            "pvalue_adjusted": self.pvalue_adjusted[i, j],
            "direction": verdict_labels(self.verdict[i, j]),
            "threshold": np.array([self.level[count] for count in n.tolist()]),
            "n_samples": n,
        }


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
