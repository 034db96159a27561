"""One column, of any library and type, as an array and as real numbers."""

import datetime
import re
from collections.abc import Hashable
from numbers import Integral
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
from narwhals import dependencies as loaded

_DATES = datetime.date, np.datetime64
_DECIMAL_COMMA = re.compile(r"\s*[+-]?[\d. ]*\d,\d+([eE][+-]?\d+)?\s*")
#: From this size on, float64 rounds neighbouring whole numbers into ties.
_INEXACT = 2**53


class _Categories(NamedTuple):
    codes: np.ndarray  # masked where there is none
    values: np.ndarray
    ordered: bool

    def decoded(self) -> np.ndarray:
        values = self.values if len(self.values) else np.zeros(1)
        taken = values[np.ma.filled(self.codes, 0)]
        return _masked(taken, np.ma.getmaskarray(self.codes))


def is_series(data: Any) -> bool:
    """Whether `data` is a column of any frame library, or the array inside one."""
    return not isinstance(data, np.ndarray) and loaded.is_into_series(_as_series(data))


def as_array(data: Any) -> np.ndarray:
    """Return an array that loses nothing: nulls are masked, and integers stay whole.

    Categories give their values, and zoned times are taken in UTC.
    """
    if isinstance(data, np.ma.MaskedArray):
        return data
    if (series := _typed_series(data)) is not None:
        if found := _categories(series):
            return found.decoded()
        return _from_series(series)
    if not isinstance(data, list | tuple):
        array = np.asarray(data)
        return array.astype(object) if array.dtype.kind in "SU" else array
    # In a list, NumPy turns numbers beside text into text, and beside floats, rounds.
    array = np.asarray(data)
    lossy = array.dtype.kind in "SU" or _is_huge(array)
    return np.asarray(data, dtype=object) if lossy else array


def as_values(column: Any) -> np.ndarray:
    """Return the column's own values, with NaN for a gap."""
    array = as_array(column)
    if np.ma.isMaskedArray(array):
        return np.where(np.ma.getmaskarray(array), np.nan, array)
    return array


def is_coded(column: Any, numbers: np.ndarray) -> bool:
    """Whether `as_numbers` gave codes, which keep only the order of the column."""
    found = _categories(_typed_series(column))
    if found and found.ordered:
        return True
    # The codes that stand in for huge integers are floats that start at 0.
    converted = getattr(column, "dtype", None) is not numbers.dtype
    if not (converted and numbers.dtype.kind == "f" and np.fmin.reduce(numbers) == 0):
        return False
    return not np.array_equal(numbers, as_floats(column, ""), equal_nan=True)


def is_missing(column: Any) -> np.ndarray:
    """Flag the gaps in a column of any type, text and dates included."""
    array = as_array(column)
    values = np.asarray(array)
    if values.dtype == object:
        gaps = np.array([_is_null(value) for value in values], dtype=bool)
    else:
        gaps = values != values
    return gaps | np.ma.getmask(array)


def as_numbers(column: Any, name: Hashable) -> np.ndarray:
    """Return numbers in the column's exact order, and NaN where one is missing.

    They are its own values, unless float64 would merge some. They may be a view.
    """
    array = _rankable(column, name)
    if array.dtype.kind in "biuf" and not np.ma.is_masked(array):
        return np.asarray(array)
    if array.dtype.kind == "f":  # a float32 with gaps keeps its type
        return np.ma.filled(array, np.nan)
    floats = as_floats(column, name)
    if _is_huge(floats):
        finite = np.isfinite(floats)
        floats[finite] = _without_new_ties(np.asarray(array)[finite], floats[finite])
    return floats


def as_floats(column: Any, name: Hashable) -> np.ndarray:
    """Return a copy of the values in float64, and NaN where one is missing."""
    array = _rankable(column, name)
    if array.dtype.kind in "biuf":
        return np.ma.filled(array.astype(float), np.nan)
    values = array.tolist() if array.dtype.kind in "OSU" else np.asarray(array)
    if any(isinstance(value, str | bytes) for value in values):
        raise ValueError(_text_fault(list(values), column, name))
    return np.array([_as_float(value, name) for value in values], dtype=float)


def number_in_text(value: Any) -> float | None:
    """Return the number that a text spells, or None if it spells none."""
    try:
        return float(value)
    except TypeError, ValueError:
        return None


def _text_fault(values: list[Any], column: Any, name: Hashable) -> str:
    """Say why a column is text, quoting the first cell that is not a number."""
    texts = {i: v for i, v in enumerate(values) if isinstance(v, str | bytes)}
    commas = [i for i, v in texts.items() if _DECIMAL_COMMA.fullmatch(str(v))]
    bad = [i for i, v in texts.items() if number_in_text(v) is None]
    row = next(iter(bad or texts))
    labelled = loaded.is_pandas_like_series(column) and str(column.index[row]) != str(
        row
    )
    place = f"row {row:,}" + (f" ({str(column.index[row])[:40]})" if labelled else "")
    if not bad:
        advice = "Convert it to numbers, as with pandas.to_numeric."
    elif len(commas) > len(bad) / 2:
        advice = (
            'Read the file with decimal="," or, if that marks thousands, thousands=",".'
        )
    elif any(mark in str(texts[row]) for mark in ";\t"):
        advice = (
            "If it holds a whole line of a file, give read_csv the separator, sep=."
        )
    elif len(bad) < len(values) - sum(map(_is_null, values)):
        advice = (
            f"Cells that are not numbers: {len(bad):,} of {len(values):,}. Correct "
            "them, or mark them as missing, as with na_values= of read_csv. Skip a "
            "title, a line of units or a footer with skiprows= or skipfooter=."
        )
    else:
        advice = (
            "Convert it to numbers or to ordered categories: unordered ones have no "
            "tails. Or drop it, and pass it as groups= if it names sites. Dates give "
            "the time of each row only in a table, and under time_series=True."
        )
    return f"Column {name!r} holds text: {texts[row][:40]!r} in {place}. {advice}"


def _typed_series(data: Any) -> nw.Series[Any] | None:
    """Wrap a column that has a type of its library's own, which NumPy lacks."""
    if isinstance(getattr(data, "dtype", None), np.dtype):
        return None
    return (
        nw.from_native(_as_series(data), series_only=True) if is_series(data) else None
    )


def _as_series(data: Any) -> Any:
    """Put an index or a library's bare array, as `pandas.qcut` returns, in a series."""
    pandas, pyarrow = loaded.get_pandas(), loaded.get_pyarrow()
    if pandas and isinstance(data, pandas.Index | pandas.api.extensions.ExtensionArray):
        return data if isinstance(data, pandas.MultiIndex) else pandas.Series(data)
    if pyarrow and isinstance(data, pyarrow.Array):
        return pyarrow.chunked_array([data])
    return data


def _from_series(series: nw.Series[Any]) -> np.ndarray:
    dtype = series.dtype
    if dtype in (nw.Int128, nw.UInt128) or dtype.is_nested():
        values = np.fromiter(series.to_list(), dtype=object)
    elif dtype.is_integer() or dtype == nw.Boolean:
        values = series.fill_null(False if dtype == nw.Boolean else 0).to_numpy()
    elif dtype.is_float():
        values = series.fill_null(0).to_numpy()
    else:
        values = series.to_numpy()
    return _masked(values, series.is_null().to_numpy())


def _categories(series: nw.Series[Any] | None) -> _Categories | None:
    """Take a categorical column apart, which narwhals has no means to do."""
    if series is None or series.dtype not in (nw.Enum, nw.Categorical):
        return None
    column = series.to_native()
    if loaded.is_polars_series(column):
        if series.dtype != nw.Enum:
            return None  # it is text, in no declared order
        values = as_array(column.dtype.categories)  # type: ignore[attr-defined]
        return _Categories(as_array(column.to_physical()), values, True)
    if hasattr(column, "cat"):
        codes, values = column.cat.codes.to_numpy(), as_array(column.cat.categories)
        return _Categories(_masked(codes, codes < 0), values, column.cat.ordered)
    arrow = series.to_arrow()
    arrow = arrow.combine_chunks() if hasattr(arrow, "chunks") else arrow
    codes, values = as_array(arrow.indices), as_array(arrow.dictionary)
    return _Categories(codes, values, arrow.type.ordered)


def _masked(values: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    return np.ma.array(values, mask=gaps) if gaps.any() else values


def _rankable(column: Any, name: Hashable) -> np.ndarray:
    """Return the array to convert: for ordered categories, that of their codes."""
    if hasattr(getattr(column, "dtype", None), "fill_value"):
        raise TypeError(
            f"Column {name!r} is sparse, which is not supported: make it dense."
        )
    found = _categories(_typed_series(column))
    return found.codes if found and found.ordered else as_array(column)


def _is_huge(array: np.ndarray) -> bool:
    return array.dtype.kind == "f" and bool((np.abs(array) >= _INEXACT).any())


def _without_new_ties(exact: np.ndarray, rounded: np.ndarray) -> np.ndarray:
    """Return floats that tie only where the exact values do.

    They are the rounded values, or else their excess over the least, or else ranks.
    """
    # Python compares its own integers with floats exactly, which NumPy's do not.
    values = [v.item() if isinstance(v, np.generic) else v for v in exact.tolist()]
    distinct, ranks = np.unique(np.array(values, dtype=object), return_inverse=True)
    if len(distinct) == len(np.unique(rounded)):
        return rounded
    whole = all(isinstance(value, Integral) for value in distinct)
    if whole and distinct[-1] - distinct[0] < _INEXACT:
        return (distinct - distinct[0]).astype(float)[ranks]
    return ranks


def _is_null(value: Any) -> bool:
    # pd.NA is known by its name, because pandas is optional.
    if value is None or value is np.ma.masked or type(value).__name__ == "NAType":
        return True
    return (value != value) is True or (value != value) is np.True_


def _as_float(value: Any, name: Hashable) -> float:
    if isinstance(value, complex | np.complexfloating):
        raise ValueError(f"Complex data not supported: column {name!r} is complex.")
    if _is_null(value):
        return np.nan
    if isinstance(value, datetime.timedelta | np.timedelta64):
        raise ValueError(
            f"Column {name!r} holds durations, not numbers or dates. If they give the "
            "time of each row, make them the index, or add them to a date. If they "
            "are a variable, convert them, as with .dt.total_seconds()."
        )
    if isinstance(value, datetime.time):
        raise ValueError(
            f"Column {name!r} holds times of day, not numbers. Add them to the dates, "
            "or drop the column."
        )
    if isinstance(value, _DATES) or type(value).__name__ == "Period":
        raise ValueError(
            f"Column {name!r} holds dates, not numbers. Drop it. A date column gives "
            "the time of each row only in a table, and under time_series=True."
        )
    if type(value).__name__ == "Interval":
        raise ValueError(
            f"Column {name!r} holds unordered intervals. Make them ordered categories."
        )
    try:
        return float(value)
    except TypeError as error:
        raise TypeError(f"Column {name!r} is not numeric: {error}") from error
