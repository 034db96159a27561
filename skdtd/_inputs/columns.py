"""The columns of arrays and of pandas and polars frames, as real numbers."""

import datetime
from collections.abc import Hashable
from types import SimpleNamespace
from typing import Any

import numpy as np
from scipy import sparse

_DATES = datetime.date, datetime.time, datetime.timedelta, np.datetime64, np.timedelta64


def library(data: object) -> str:
    """Return "pandas" or "polars" for their objects and subclasses, or else ""."""
    modules = {kind.__module__.partition(".")[0] for kind in type(data).__mro__}
    return next((name for name in ("pandas", "polars") if name in modules), "")


def showing_names(X: Any) -> Any:
    """Return X in a form whose column names any scikit-learn can read.

    Before 1.9, it asks a polars frame's ``__dataframe__``, which polars 2 lacks.
    """
    if library(X) != "polars" or not hasattr(X, "get_columns"):
        return X
    X, names = X.clone(), X.columns  # a clone shares the data
    X.__dataframe__ = lambda: SimpleNamespace(column_names=lambda: names)
    return X


def _as_array(data: Any) -> np.ndarray:
    """Convert to an array, keeping any mask, and numbers that sit beside text."""
    if isinstance(data, np.ma.MaskedArray):
        return data
    array = np.asarray(data)
    return np.asarray(data, dtype=object) if array.dtype.kind in "SU" else array


def as_container(data: Any, label: str) -> Any:
    """Return a pandas or polars object as it is, and anything else as an array."""
    if sparse.issparse(data):
        raise TypeError(
            f"{label} is sparse, which is not supported. Pass {label}.toarray()."
        )
    return data if library(data) and hasattr(data, "shape") else _as_array(data)


def split(matrix: Any, prefix: str) -> tuple[list[Any], list[Hashable]]:
    """Return the columns and their names, which default to x0, x1 and so on."""
    positions = list(range(matrix.shape[1]))
    if library(matrix) == "pandas":
        columns, names = [column for _, column in matrix.items()], list(matrix.columns)
    elif library(matrix) == "polars":
        columns, names = matrix.get_columns(), matrix.columns
    else:
        columns, names = list(matrix.T), positions
    return columns, [f"{prefix}{i}" for i in positions] if names == positions else names


def is_missing(column: Any) -> np.ndarray:
    """Flag the gaps in a column of any type, text and dates included."""
    if library(column) == "pandas":
        return np.asarray(column.isna())
    values = np.asarray(column)
    if values.dtype == object:
        gaps = np.array([_is_null(v) or v != v for v in values], dtype=bool)
    else:
        gaps = values != values
    return gaps | np.ma.getmask(column)


def as_numbers(column: Any, name: Hashable) -> np.ndarray:
    """Return real numbers, NaN where one is missing; a view if none is converted."""
    if library(column) == "pandas" and not isinstance(column.dtype, np.dtype):
        if hasattr(column.dtype, "fill_value"):
            raise TypeError(
                f"Column {name!r} is sparse, which is not supported: make it dense."
            )
        if column.dtype.kind in "biuf":
            return column.to_numpy(dtype=float, na_value=np.nan)
    array = _as_array(column)
    if array.dtype.kind not in "biuf":
        values = array.tolist() if array.dtype.kind in "OSU" else array
        return np.array([_as_float(value, name) for value in values], dtype=float)
    if isinstance(array, np.ma.MaskedArray):
        return np.ma.filled(array.astype(float), np.nan)
    return array


def _is_null(value: Any) -> bool:
    # pd.NA is known by its name, because pandas is optional.
    return value is None or value is np.ma.masked or type(value).__name__ == "NAType"


def _as_float(value: Any, name: Hashable) -> float:
    if _is_null(value):
        return np.nan
    if isinstance(value, complex | np.complexfloating):
        raise ValueError(f"Complex data not supported: column {name!r} is complex.")
    if isinstance(value, str | bytes):
        raise ValueError(
            f"Column {name!r} holds text, such as the string {value[:30]!r}. Drop it, "
            "or convert it to numbers."
        )
    if isinstance(value, _DATES) or library(value) == "pandas":
        raise ValueError(
            f"Column {name!r} holds dates or times, not numbers. Drop it, or make it "
            "the index."
        )
    try:
        return float(value)
    except TypeError as error:
        raise TypeError(f"Column {name!r} is not numeric: {error}") from error
