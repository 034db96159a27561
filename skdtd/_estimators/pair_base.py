"""What the two pair estimators share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skdtd._analysis import wording
from skdtd._analysis.fields import name_array
from skdtd._core.estimates import estimate_matrix
from skdtd._core.options import Levels
from skdtd._estimators.base import ScoringEstimator
from skdtd._utils import import_optional
from skdtd.threshold._resolve import Given, is_pair


class PairEstimator(ScoringEstimator):
    """Sets each column of X against y, or the first of two against the second."""

    def _fit_pairs(self, X: Any, y: Any, given: Given) -> np.ndarray:
        """Return the `PAIR` records, and store what both estimators report."""
        table = self._read(X, y)
        if y is None and len(table.columns) != 2:
            raise ValueError(
                "Without y, X must have exactly two columns, x and y; found "
                f"{len(table.columns)} feature(s). For all pairs, use DTDGraph."
            )
        study = self._study(table, given=given, pair_allowed=given == "both")
        pairs = study.against_last(given)
        study.warn()
        self._given = given
        self._dof = pairs["dof_dtd" if given == "both" else "dof_x_to_y"].copy()
        self.n_samples_ = pairs["n"].copy()
        levels = study.levels_used(self.n_samples_)
        self._levels = {"threshold": pairs["level_x"].copy()}
        self.threshold_: float | tuple[float, float] = levels[0]
        if is_pair(self.threshold):
            self._levels = {f"threshold_{s}": pairs[f"level_{s}"].copy() for s in "xy"}
            self.threshold_ = levels
        return pairs

    def _held_out(
        self,
        ranks: np.ndarray,
        levels: Levels,
        row_weight: np.ndarray | None,
        given: str,
    ) -> np.ndarray:
        """Return the TCTEs of held-out ranks, given one side."""
        x, y = ranks[:-1], ranks[-1:]
        return estimate_matrix(
            *((x, y) if given == "X" else (y, x)),
            levels,
            self._options,
            one_way=self._given != "both",
            row_weight=row_weight,
        )[0].ravel()

    def _frame(self, columns: dict[str, np.ndarray]) -> Any:
        """Return a DataFrame of names, these columns, levels and row counts."""
        pandas = import_optional("pandas", "to_frame()")
        names = name_array(self._names)
        head = {"x": names[:-1], "y": names[-1:].repeat(len(names) - 1)}
        tail = {**self._levels, "n_samples": self.n_samples_}
        return pandas.DataFrame(head | columns | tail)

    def _summary(self, sentence: Callable[[int], str], pvalues: np.ndarray) -> str:
        """Return a heading, and `sentence(i)` for the most significant pairs."""
        shown = np.sort(np.argsort(pvalues, kind="stable")[: wording.MOST_LINES])
        setting = wording.setting(self._options, self.threshold_, self.n_samples_.max())
        lines = wording.shortened([sentence(i) for i in shown], len(pvalues))
        note = ["These p-values are not corrected for testing many pairs."]
        return "\n".join([setting, *lines, *note * (len(pvalues) > 1)])
