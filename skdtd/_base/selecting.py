"""What the selectors share: keeping columns, and explaining an empty selection."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Any

import numpy as np
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted

from skdtd._base.estimator import TailEstimator
from skdtd._inputs.columns import as_values
from skdtd._inputs.features import check_features
from skdtd._inputs.frames import library, take_columns
from skdtd._inputs.table import as_matrix, checked_numbers, named_columns
from skdtd._utils import warn
from skdtd.exceptions import EmptySelectionWarning


class _Passthrough(SelectorMixin):
    """A base whose `transform` only applies `set_output`, which has no getter."""

    def transform(self, X: Any) -> Any:
        return X  # scikit-learn wraps any method of this name


def _stacked(columns: list[np.ndarray], kept: np.ndarray) -> np.ndarray:
    """Return the kept columns, in a dtype that would hold all the numeric ones too."""
    dtypes = {
        c.dtype for c, k in zip(columns, kept, strict=True) if k or c.dtype != object
    }
    array = np.empty(
        (len(columns[0]), kept.sum()), np.result_type(*dtypes or [float]), "F"
    )
    for place, index in enumerate(np.flatnonzero(kept)):
        array[:, place] = columns[index]
    return array


class ColumnSelector(_Passthrough, TailEstimator):
    """A selector that checks data as `fit` does, and explains an empty selection."""

    @abstractmethod
    def _why_empty(self) -> str:
        """Say why no column is selected."""

    @abstractmethod
    def _kept(self) -> np.ndarray:
        """Return the mask of the selected among the tested columns, y apart."""

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        if self._time_column is None:
            return self._kept().copy()
        return np.insert(self._kept(), self._time_column, False)

    def _warn_if_empty(self) -> None:
        if not self.get_support().any():
            warn(
                f"No features were selected: {self._why_empty()} Try another tail, a "
                "higher threshold or alpha, or more rows. Light-tailed data may show "
                "no direction at all.",
                EmptySelectionWarning,
            )

    def _check_values(self, columns: list[Any], names: list[Hashable]) -> None:
        """Refuse the values that `fit` would refuse."""
        checked_numbers(columns, names, self.nan_policy)

    def transform(self, X: Any) -> Any:
        """Keep the selected columns of X.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.

        Returns
        -------
        array-like of shape (n_samples, n_selected)
            Those columns, with the rows in the order given. A date column is dropped.
            Under ``set_output`` they keep their names and dtypes.
        """
        check_is_fitted(self)
        matrix = as_matrix(X, "X", self._options.time_series)
        columns, names = named_columns(matrix)
        check_features(self, matrix, reset=False)
        if self._time_column is not None:
            del columns[self._time_column], names[self._time_column]
        self._check_values(columns, names)
        self._warn_if_empty()

        # SelectorMixin would refuse dates, drop masks, and keep the dtypes of pandas
        # alone. Its warning of an empty selection could be hushed only for all threads.
        kept = self.get_support(indices=True)
        wanted = library(super().transform(np.empty((1, len(kept)))))
        if wanted and (frame := take_columns(matrix, kept, wanted)) is not None:
            return frame
        return _stacked([as_values(column) for column in columns], self._kept())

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
