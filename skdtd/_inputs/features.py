"""The columns that an estimator saw in its fit, and the check of later ones."""

from collections.abc import Hashable
from types import SimpleNamespace
from typing import Any

import numpy as np
from narwhals.dependencies import is_polars_dataframe
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from skdtd._inputs.frames import labels_of
from skdtd._utils import listing


def check_features(estimator: BaseEstimator, matrix: Any, *, reset: bool) -> None:
    """Record the labels and number of the columns or, without `reset`, check them."""
    validate_data(estimator, _showing_names(matrix), reset=reset, skip_check_array=True)
    # scikit-learn minds labels only if they are text.
    labels = None if hasattr(estimator, "feature_names_in_") else labels_of(matrix)
    if reset:
        estimator._labels_in = labels
    elif labels and estimator._labels_in:
        _check_places(estimator._labels_in, labels)


def _check_places(fitted: list[Hashable], labels: list[Hashable]) -> None:
    """Raise if a label of the fit now stands elsewhere."""
    place = {label: i for i, label in enumerate(fitted)}
    # A frame made from an array has 0, 1, 2 and so on, which claim nothing.
    unlabelled = labels == list(range(len(labels))) and set(labels) != set(fitted)
    if not unlabelled and any(
        place.get(label, i) != i for i, label in enumerate(labels)
    ):
        raise ValueError(
            "The columns must be in the same order as they were in fit: "
            f"{listing(map(repr, fitted))}; got {listing(map(repr, labels))}."
        )


def _showing_names(matrix: Any) -> Any:
    """Return a table in a form whose column names any scikit-learn can read.

    Before 1.9, it asks a polars frame's ``__dataframe__``, which polars 2 lacks.
    It refuses labels of which only some are text, so those are hidden from it.
    """
    labels = labels_of(matrix) or []
    if len({isinstance(label, str) for label in labels}) > 1:
        return np.broadcast_to(0.0, matrix.shape)
    if not is_polars_dataframe(matrix):
        return matrix
    shown: Any = matrix.clone()  # a clone shares the data
    shown.__dataframe__ = lambda: SimpleNamespace(column_names=lambda: matrix.columns)
    return shown
