"""What the two pair estimators share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from skdtd._base.estimator import ScoringEstimator
from skdtd._base.fitted import Fitted
from skdtd._core.settings import PairSettings
from skdtd._dtd.pairwise import against_target
from skdtd._inputs.estimator import HeldOut
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._reports.fields import name_array
from skdtd._utils import import_optional
from skdtd._utils.notebook import html_table, paragraphs
from skdtd.threshold._resolve import Given, is_pair


class PairEstimator(ScoringEstimator):
    """Sets each column of X against y, or the first of two against the second."""

    pvalue_: np.ndarray
    confidence_interval: Callable[..., tuple[np.ndarray, np.ndarray]]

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
        fractions = data.fractions_used(settings, self.n_samples_)
        self._levels = {"threshold": pairs["fraction_x"].copy()}
        self.threshold_ = fractions[0]
        if is_pair(self.threshold):
            self._levels = {
                f"threshold_{s}": pairs[f"fraction_{s}"].copy() for s in "xy"
            }
            self.threshold_ = fractions
        return data, settings, pairs

    def _fitted(self) -> Fitted:
        return replace(Fitted.common(self), lag_index=self._lag)

    def _held_out_tcte(self, held_out: HeldOut, given: str) -> np.ndarray:
        """Return each pair's TCTE on held-out rows, given one side."""
        x, y, one_way = slice(-1), slice(-1, None), self._given != "both"
        if given == "X":
            return held_out.tcte(x, y, self._lag[:, None], one_way).ravel()
        return held_out.tcte(y, x, self._lag, one_way).ravel()

    def _pair_names(self) -> dict[str, np.ndarray]:
        names = name_array(self._names)
        return {"x": names[:-1], "y": names[-1:].repeat(len(names) - 1)}

    def _frame(self, columns: dict[str, np.ndarray]) -> Any:
        """Return a DataFrame of names, these columns, tail fractions and row counts."""
        pandas = import_optional("pandas", "to_frame()")
        if self._options.searches:
            columns = columns | {"lag": self.lag_}
        tail = {**self._levels, "n_samples": self.n_samples_}
        return pandas.DataFrame(self._pair_names() | columns | tail)

    def _best_pairs(self) -> np.ndarray:
        """Return the pairs with the smallest p-values, in the order of the columns."""
        return np.sort(np.argsort(self.pvalue_, kind="stable")[: wording.MOST_LINES])

    def _summary(self, sentence: Callable[[int, str], str], key: list[str]) -> str:
        """Join the setting, ``sentence(i, its lag)`` for the best pairs, and `key`."""
        n_pairs, shown = len(self.pvalue_), self._best_pairs()
        lines = [sentence(i, self._found_at(self._lag[i])) for i in shown]
        if n_pairs > 1:
            key = [*key, "These p-values are not corrected for testing many pairs."]
        return paragraphs(
            [
                self._setting(self.n_samples_),
                *wording.shortened(lines, n_pairs),
                *key,
                *self._notes,
            ]
        )

    def _html_of(self, columns: dict[str, np.ndarray]) -> str:
        """Return a table of the best pairs: their names, these columns and the test."""
        columns = self._pair_names() | columns
        columns["ci_low"], columns["ci_high"] = self.confidence_interval()
        columns["pvalue"] = self.pvalue_
        if self._options.searches:
            columns["lag"] = np.array(self._lag_names)[self._lag]
        shown = self._best_pairs()
        best = {name: column[shown] for name, column in columns.items()}
        return html_table(best, len(self.pvalue_))
