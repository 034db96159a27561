"""All pairs of a table, as p x p matrices whose entry [i, j] is about i -> j."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np

from skdtd._core.inference import (
    Correction,
    Verdict,
    adjust_pvalues,
    decide,
    dtd_outcome,
    paper_variances,
    provisional_direction,
    verdict_labels,
)
from skdtd._graph.order import by_name, causal_order
from skdtd._inputs.options import Options
from skdtd._pairwise.study import Study

#: Peak bytes for each entry of the matrices: the results, and the work on them.
BYTES_PER_PAIR = 88

#: Column indices i > j with their `PAIR` records, a tile at a time.
Tiles: TypeAlias = Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]

_MIRRORED = np.array(
    [Verdict.NONE, Verdict.Y_TO_X, Verdict.X_TO_Y, Verdict.NON_RECIPROCAL], np.int8
)


def corrected(pvalue: np.ndarray, correction: Correction) -> np.ndarray:
    """Correct a symmetric matrix of p-values, counting each pair once."""
    above = ~np.tri(len(pvalue), dtype=bool)
    adjusted = np.full(pvalue.shape, np.nan)
    adjusted[above] = adjusted.T[above] = adjust_pvalues(pvalue[above], correction)
    return adjusted


@dataclass(frozen=True)
class Network:
    """The tests of all pairs. In entry [i, j], column i is x and column j is y."""

    tcte: np.ndarray
    var_tcte: np.ndarray
    dtd: np.ndarray
    stderr: np.ndarray
    pvalue: np.ndarray
    pvalue_adjusted: np.ndarray
    verdict: np.ndarray
    n: np.ndarray
    #: The level used for each number of shared rows.
    level: dict[int, float]
    order: np.ndarray
    #: The place of each pair's lag among those searched.
    lag: np.ndarray

    @classmethod
    def of(cls, study: Study, tiles: Tiles) -> Self:
        """Fill the matrices. The verdicts are mere leanings, until `decided`."""
        options, p = study.options, len(study.names)
        tcte, var_tcte, dtd, stderr, pvalue = (
            np.full((p, p), np.nan) for _ in range(5)
        )
        verdict, n = np.zeros((p, p), np.int8), np.zeros((p, p), np.int32)
        lag = np.zeros((p, p), np.int16)
        level: dict[int, float] = {}
        for i, j, pairs in tiles:
            test = dtd_outcome(pairs)
            leans = provisional_direction(pairs, options.alpha, options.prewhiten)
            tcte[i, j], tcte[j, i] = pairs["x_to_y"], pairs["y_to_x"]
            var_tcte[i, j], var_tcte[j, i] = pairs["var_x_to_y"], pairs["var_y_to_x"]
            dtd[i, j], dtd[j, i] = test.estimate, 0 - test.estimate
            verdict[i, j], verdict[j, i] = leans, _MIRRORED[leans]
            stderr[i, j] = stderr[j, i] = test.stderr
            pvalue[i, j] = pvalue[j, i] = test.pvalue
            n[i, j] = n[j, i] = pairs["n"]
            lag[i, j] = lag[j, i] = pairs["lag"]
            counts, first = np.unique(pairs["n"], return_index=True)
            level.update(zip(counts.tolist(), pairs["level_x"][first], strict=True))

        order = causal_order(tcte, study.block.two_sided, by_name(study.names))
        return cls(
            tcte, var_tcte, dtd, stderr, pvalue, pvalue, verdict, n, level, order, lag
        )

    def decided(self, options: Options, links: np.ndarray | None = None) -> Self:
        """Correct the p-values, those of any `links` among themselves, and decide."""
        adjusted = corrected(self.pvalue, options.correction)
        if links is not None:
            among = corrected(np.where(links, self.pvalue, np.nan), options.correction)
            adjusted[links] = among[links]
        verdict = decide(self.verdict, adjusted, options.alpha)
        return replace(self, pvalue_adjusted=adjusted, verdict=verdict)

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
