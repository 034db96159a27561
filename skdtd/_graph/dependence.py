"""Which pairs of a table are dependent at all, in whichever direction."""

from itertools import product
from typing import Literal, TypeAlias

import numpy as np

from skdtd._core.inference import coefficient_outcome
from skdtd._core.tails import fraction_grid
from skdtd._graph.network import Tiles, corrected
from skdtd._pairwise.study import Study

Way: TypeAlias = Literal["x_to_y", "y_to_x"]
_WAYS: tuple[Way, Way] = "x_to_y", "y_to_x"


class Dependence:
    """The best evidence that each pair is dependent, gathered as the tests go by."""

    def __init__(self, study: Study) -> None:
        shape = len(study.names), len(study.names)
        self.negative = np.zeros(shape, dtype=bool)
        self.monotone = np.zeros(shape, dtype=bool)
        self._pvalue = np.full(shape, np.nan)
        self._tests_per_pair = 0
        self._pooled = study.pooled
        self._spread = np.array([_rank_variance(ranks) for ranks in study.block.ranks])

    def watching(self, tiles: Tiles) -> Tiles:
        """Pass the tiles on, and note each pair's most significant coefficient."""
        self._tests_per_pair += 2
        for i, j, pairs in tiles:
            for way, other in zip(_WAYS, (j, i), strict=True):
                pvalue = self._test(pairs, way, other)
                best = np.fmin(self._pvalue[i, j], pvalue)
                negative = np.where(
                    best == pvalue, pairs[way] > 0.5, self.negative[i, j]
                )
                self._pvalue[i, j] = self._pvalue[j, i] = best
                self.negative[i, j] = self.negative[j, i] = negative
            self.monotone[i, j] = self.monotone[j, i] = pairs["monotone"]
            yield i, j, pairs

    def significant(self, alpha: float) -> np.ndarray:
        """Return the dependent pairs, by Holm's correction.

        A bound on the false discovery rate would not do. Among many true pairs it lets
        a false one through, and one is enough to join two unrelated rivers.
        """
        pvalue = np.minimum(self._pvalue * self._tests_per_pair, 1)
        return corrected(pvalue, "holm") < alpha

    def _test(self, pairs: np.ndarray, way: Way, other: np.ndarray) -> np.ndarray:
        """Test a coefficient by its own variance and by that under independence.

        The larger p-value counts. The few rows of a tail may by chance lie close
        together, and their variance then fails at the tiny levels that many pairs need.
        """
        counts, first, place = np.unique(
            pairs["n"], return_index=True, return_inverse=True
        )
        tails = zip(pairs["level_x"][first], counts, strict=True)
        squares = np.array([_squared_weights(v, n, self._pooled) for v, n in tails])
        shuffled = pairs.copy()
        shuffled[f"var_{way}"] = np.maximum(squares[place], 0) * self._spread[other]
        shuffled[f"dof_{way}"] = np.inf
        return np.maximum(
            *(coefficient_outcome(p, way).pvalue for p in (pairs, shuffled))
        )


def _rank_variance(ranks: np.ndarray) -> float:
    """Return the variance of a column's U: 1/12, or less with ties."""
    present = ranks[ranks > 0]
    return float(np.var(present / (2 * len(present)))) if len(present) else 0.0


def _squared_weights(v: float, n: int, pooled: bool) -> float:
    """Return the sum over n rows of (tail weight - 1/n)^2, or NaN with no level."""
    if not v > 0:
        return np.nan
    grid_with_bands = product(fraction_grid(v, n, pooled), repeat=2)
    return (sum(a * b / max(u, w) for (u, a), (w, b) in grid_with_bands) - 1) / n
