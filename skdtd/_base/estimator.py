"""What the estimators share: setting up the tests of a fit, and scoring."""

from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._core.score import negative_error
from skdtd._core.settings import PairSettings
from skdtd._inputs import Table
from skdtd._inputs.estimator import HeldOut, TableEstimator
from skdtd._inputs.options import tail_of_each
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd._utils.parallel import SERIAL, Workers
from skdtd.threshold._resolve import Threshold, resolve_threshold


class TailEstimator(TableEstimator):
    """An estimator whose parameters include the shared options."""

    threshold: Threshold | tuple[Threshold, Threshold]
    threshold_: Any
    #: The sentences that end the summary.
    _notes: list[str]

    def _prepare(
        self, table: Table, workers: Workers = SERIAL, **layout: Any
    ) -> tuple[RankedData, PairSettings]:
        """Rank the table, and set the tail fraction by `resolve_threshold`."""
        data = RankedData.of(table, self._options, workers)
        settings, fitted = resolve_threshold(self.threshold, data, **layout)
        self._remember(data)
        self._pooled, self.threshold_estimator_ = any(settings.pooled), fitted
        return data, settings

    def _require_groups(self, groups: Any) -> None:
        """Raise if the fit had sites and none are given, which would pool them."""
        check_is_fitted(self)
        if self._has_sites and groups is None:
            raise ValueError(
                f"{type(self).__name__} was fitted with groups: pass groups too, so "
                "that the sites are not pooled. For the rows of one site, give them "
                "all the same label."
            )

    def _setting(self, n_used: ArrayLike) -> str:
        """Return a summary's first paragraph, given the rows that each pair used."""
        options, names = self._options, self._names
        target = len(names) - 1 if self._has_target or len(names) == 2 else None
        tails = tail_of_each(options.tail, names, target)
        extremes = wording.extremes_text(tails, names, self.threshold_, self._pooled)
        rows = wording.rows_text(n_used, self._n_rows, self._row_words)
        return wording.setting(extremes, rows, options, self._lag_names)

    def _found_at(self, lag: int) -> str:
        """Return ", lag 3 days" after a search, given the index of the best lag."""
        return wording.found_at(self._options, self._lag_names[lag])


class ScoringEstimator(TailEstimator):
    """An estimator that holds TCTEs, and so can compare them with held-out ones."""

    __metadata_request__score: ClassVar = {"groups": False}
    #: If ties were matched, the TCTEs without that, as held-out rows give them.
    _scored_tcte: np.ndarray | None = None

    @abstractmethod
    def _fitted_and_held_out(self, held_out: HeldOut) -> tuple[np.ndarray, np.ndarray]:
        """Return the fitted coefficients, and the same ones on the held-out rows."""

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> float:
        """Return minus the mean squared error of the fitted TCTEs.

        They are compared with those of the given rows at the tail fraction
        n_train^-1/2, whatever the estimator's own is. Use the score to compare
        thresholds. It cannot compare tails or lags.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Held-out rows.
        y : array-like of shape (n_samples,), optional
            Their target, if the fit had one.
        sample_weight : array-like of shape (n_samples,), optional
            How many times each row counts.
        groups : array-like of shape (n_samples,), optional
            Their sites, as in `fit`.

        Returns
        -------
        float
            At most 0; higher is better.
        """
        held_out = self._hold_out(X, y, sample_weight, groups)
        return negative_error(*self._fitted_and_held_out(held_out))
