"""What the estimators share: reading data at fit, scoring, and selecting columns."""

import warnings
from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._analysis.study import Study
from skdtd._core.options import Levels, NanPolicy, Options
from skdtd._core.score import negative_error, reference_levels
from skdtd._inputs import Table, read_table
from skdtd._inputs.columns import library, showing_names
from skdtd._inputs.ranking import rank_held_out
from skdtd._utils import warn
from skdtd.exceptions import EmptySelectionWarning
from skdtd.threshold._resolve import Threshold


class TailEstimator(BaseEstimator):
    """An estimator whose parameters include the shared options."""

    threshold: Threshold | tuple[Threshold, Threshold]
    nan_policy: NanPolicy

    def _read(self, X: Any, y: Any, bytes_per_pair: int = 0) -> Table:
        """Check the options and the data, at the start of a fit."""
        self._options = Options.from_params(self.get_params(deep=False))
        return read_table(
            X, y, self.nan_policy, estimator=self, bytes_per_pair=bytes_per_pair
        )

    def _study(self, table: Table, **layout: Any) -> Study:
        """Rank the table and resolve the threshold."""
        study = Study.of(table, self._options, self.threshold, **layout)
        self._names, self._n_train = study.names, study.n_rows
        self.threshold_estimator_ = study.threshold_estimator
        return study

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "threshold_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags


class ScoringEstimator(TailEstimator):
    """An estimator that holds TCTEs, and so can compare them with held-out ones."""

    @abstractmethod
    def _fitted_and_held_out(
        self, ranks: np.ndarray, levels: Levels, row_weight: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the fitted coefficients, and the same ones estimated on `ranks`."""

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
    ) -> float:
        """Return minus the mean squared error of the fitted TCTEs.

        They are compared with those of the given rows at the level n_train^-1/2,
        whatever the estimator's own level. Scores compare thresholds; they do not
        compare tails or lags.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Held-out rows.
        y : array-like of shape (n_samples,), optional
            Their target, if the fit had one.
        sample_weight : array-like of shape (n_samples,), optional
            How many times each row counts.

        Returns
        -------
        float
            At most 0; higher is better.
        """
        check_is_fitted(self)
        ranks, weight = rank_held_out(
            self, X, y, sample_weight, self._options, len(self._names)
        )
        levels = reference_levels(self._n_train)
        return negative_error(*self._fitted_and_held_out(ranks, levels, weight))


class ColumnSelector(SelectorMixin, TailEstimator):
    """A selector that checks data as `fit` does, and explains an empty selection."""

    @abstractmethod
    def _why_empty(self) -> str:
        """Say why no column is selected."""

    def _warn_if_empty(self) -> None:
        if not self.get_support().any():
            warn(
                f"No features were selected: {self._why_empty()} Try another tail, a "
                "higher threshold or alpha, or more rows. Light-tailed data may show "
                "no direction at all.",
                EmptySelectionWarning,
            )

    def transform(self, X: Any) -> Any:
        """Keep the selected columns of X.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.

        Returns
        -------
        array-like of shape (n_samples, n_selected)
            Those columns. Under ``set_output`` they keep their names and dtypes.
        """
        check_is_fitted(self)
        table = read_table(X, None, self.nan_policy, estimator=self, reset=False)
        self._warn_if_empty()
        if isinstance(X, np.ma.MaskedArray):  # scikit-learn would drop the mask
            X = np.column_stack(table.columns)
        X, kept = showing_names(X), self.get_support(indices=True)
        if not len(kept):
            with warnings.catch_warnings():  # ours has said more
                warnings.filterwarnings("ignore", "No features were selected")
                return super().transform(X)
        # SelectorMixin keeps the dtypes of pandas alone. One row of booleans shows
        # whether polars output was asked for.
        if library(X) == "polars":
            probe = showing_names(type(X)({name: [True] for name in X.columns}))
            if library(super().transform(probe)) == "polars":
                return X[:, kept.tolist()]
        return super().transform(X)

    def inverse_transform(self, X: Any) -> Any:
        """Put columns of zeros where `transform` dropped any.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_selected)
            The selected columns, of which there may be none.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
            Those columns in their places.
        """
        if not self.get_support().any() and np.shape(X)[1:] == (0,):
            return np.zeros((np.shape(X)[0], self.n_features_in_), np.asarray(X).dtype)
        return super().inverse_transform(X)
