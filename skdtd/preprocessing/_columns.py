"""One reading of the columns of arrays and of pandas and polars frames."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import issparse


def as_table(X: Any) -> Any:
    """Return a frame, series or array as it is, and anything else as an array."""
    if issparse(X):
        raise TypeError("Sparse input is not supported. Convert it with X.toarray().")
    if hasattr(X, "iloc") or type(X).__module__.startswith("polars."):
        return X
    if isinstance(X, np.ndarray):
        return X if np.ma.isMaskedArray(X) else np.asarray(X)
    array = np.asarray(X)
    # NumPy turns every number into text when a list holds one string.
    return np.array(X, dtype=object) if array.dtype.kind == "U" else array


def named_columns(table: Any) -> list[tuple[Any, Any]]:
    """Return (name, column) pairs. The columns of an array go by position."""
    if len(table.shape) == 1:
        return [(0, table)]
    if hasattr(table, "iloc"):
        return list(table.items())
    if hasattr(table, "get_columns"):
        return [(column.name, column) for column in table.get_columns()]
    return list(enumerate(table.T))


def is_missing(column: Any) -> NDArray[np.bool_]:
    """Flag NaN, NaT, None, ``pd.NA``, polars nulls and masked entries."""
    if hasattr(column, "isna"):
        return column.isna().to_numpy()
    values = np.asarray(column)
    if values.dtype == object:
        missing = np.array([_is_null(value) for value in values], dtype=bool)
    else:
        missing = values != values
    return missing | np.ma.getmask(column)


def as_floats(name: Any, column: Any) -> NDArray[np.float64]:
    """Copy a column as float64 with NaN for gaps, or say why it is not numeric."""
    present = ~is_missing(column)
    values = np.asarray(column)[present]
    if values.dtype.kind not in "biuf":
        for value in values:
            if not _is_number(value):
                raise ValueError(
                    f"Column {name!r} holds {value!r}, which is not a real number. "
                    "Drop or convert the column; dates belong in the index or in time=."
                )
    floats = np.full(len(present), np.nan)
    floats[present] = values
    if np.isinf(floats).any():
        raise ValueError(f"Column {name!r} holds infinity. Replace it, as with NaN.")
    return floats


def _is_number(value: Any) -> bool:
    # NumPy registers a duration as an integer.
    is_real = isinstance(value, Real | Decimal | np.bool_)
    return is_real and not isinstance(value, np.timedelta64)


def _is_null(value: Any) -> bool:
    # pd.NA is known by its name, as it has no truth value and pandas is optional.
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return True
    return isinstance(value, Real | Decimal) and value != value
