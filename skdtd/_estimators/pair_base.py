"""What the two pair estimators share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from skdtd._core.settings import PairSettings
from skdtd._estimators.base import ScoringEstimator
from skdtd._inputs.held_out import HeldOut
from skdtd._inputs.ranking import RankedData
from skdtd._pairwise.schedule import against_target
from skdtd._reports import wording
from skdtd._reports.fields import name_array
from skdtd._utils import import_optional
from skdtd.threshold._resolve import Given, is_pair


class PairEstimator(ScoringEstimator):
    """Sets each column of X against y, or the first of two against the second."""

    def _fit_pairs(
        self, X: Any, y: Any, groups: Any, given: Given
    ) -> tuple[RankedData, PairSettings, np.ndarray]:
        """Prepare the data, test each pair at its best lag, and store the setting."""
        table = self._read(X, y, groups)
        if y is None and len(table.columns) != 2:
            raise ValueError(
                "Without y, X must have exactly two columns, x and y; found "
                f"{len(table.columns)} feature(s). For all pairs, use DTDGraph."
            )
        data, settings = self._prepare(table, given=given, pair_allowed=given == "both")
        pairs = against_target(data, settings, given)
        self._given = given
        self._dof = pairs["dof_dtd" if given == "both" else "dof_x_to_y"].copy()
        self.n_samples_ = pairs["n"].copy()
        self._lag, self._n_lags = pairs["lag"].copy(), pairs["n_lags"].copy()
        self.lag_ = self._options.lag_labels(self._lag)
        levels = data.fractions_used(settings, self.n_samples_)
        self._levels = {"threshold": pairs["level_x"].copy()}
        self.threshold_ = levels[0]
        if is_pair(self.threshold):
            self._levels = {f"threshold_{s}": pairs[f"level_{s}"].copy() for s in "xy"}
            self.threshold_ = levels
        return data, settings, pairs

    def _held_out_tcte(self, held_out: HeldOut, given: str) -> np.ndarray:
        """Return each pair's TCTE on held-out rows, given one side."""
        x, y, one_way = slice(-1), slice(-1, None), self._given != "both"
        if given == "X":
            return held_out.tcte(x, y, self._lag[:, None], one_way).ravel()
        return held_out.tcte(y, x, self._lag, one_way).ravel()

    def _frame(self, columns: dict[str, np.ndarray]) -> Any:
        """Return a DataFrame of names, these columns, levels and row counts."""
        pandas = import_optional("pandas", "to_frame()")
        names = name_array(self._names)
        head = {"x": names[:-1], "y": names[-1:].repeat(len(names) - 1)}
        if self._options.searches:
            columns = columns | {"lag": self.lag_}
        tail = {**self._levels, "n_samples": self.n_samples_}
        return pandas.DataFrame(head | columns | tail)

    def _summary(self, sentence: Callable[[int, str], str], pvalues: np.ndarray) -> str:
        """Return a heading, and ``sentence(i, its lag)`` for the best pairs."""
        shown = np.sort(np.argsort(pvalues, kind="stable")[: wording.MOST_LINES])
        setting = self._setting(self.n_samples_.max())
        lines = wording.shortened(
            [sentence(i, wording.found_at(self._options, self._lag[i])) for i in shown],
            len(pvalues),
        )
        note = ["These p-values are not corrected for testing many pairs."]
        return "\n".join([setting, *lines, *note * (len(pvalues) > 1), *self._notes])
