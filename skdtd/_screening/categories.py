"""Text and unordered categories, as codes that the readers of tables accept."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import narwhals.stable.v2 as nw
import numpy as np

from skdtd._inputs.columns import as_array, is_missing, number_in_text
from skdtd._inputs.frames import as_container, is_frame, is_pandas, library, split
from skdtd._inputs.rows import number_labels

#: A level in fewer rows can never be significant, and is not tried.
FEWEST_IN_LEVEL = 3
_MOST_ODD = 0.1  # of the labels, in a column of numbers


@dataclass(frozen=True)
class Levels:
    """A categorical column."""

    #: The position of each row's label, as a float, or NaN for a gap.
    codes: np.ndarray
    #: In sorted order. The last is None, and stands for the gaps.
    labels: np.ndarray

    @classmethod
    def of(cls, column: Any) -> Self:
        """Number the labels of a column."""
        known = ~is_missing(column)
        values, codes = np.asarray(as_array(column))[known], np.full(len(known), np.nan)
        codes[known] = numbers = number_labels([values])
        first = np.unique(numbers, return_index=True)[1]
        return cls(codes, np.fromiter([*values[first].tolist(), None], dtype=object))

    def positions(self, codes: np.ndarray) -> np.ndarray:
        """Return the positions in `labels` of some of the codes, gaps included."""
        return np.nan_to_num(codes, nan=len(self.labels) - 1).astype(int)

    def decoded(self, codes: np.ndarray) -> np.ndarray:
        """Return the labels of some of the codes."""
        return self.labels[self.positions(codes)]

    def text_among_numbers(self) -> list[Hashable]:
        """Return the few labels, such as "?", that made a column of numbers text."""
        labels = self.labels[:-1].tolist()
        odd = [label for label in labels if number_in_text(label) is None]
        return odd if len(odd) < _MOST_ODD * len(labels) else []


def is_categorical(column: Any) -> bool:
    """Whether a column holds text, or categories that have no order."""
    dtype: Any = getattr(column, "dtype", getattr(column, "type", None))  # or Arrow's
    if isinstance(dtype, np.dtype) and dtype.kind not in "OSU":
        return False
    if hasattr(dtype, "ordered"):
        return not dtype.ordered
    is_polars = library(column) == "polars"
    if is_polars and nw.from_native(column, series_only=True).dtype == nw.Enum:
        return False
    return any(isinstance(value, str | bytes) for value in as_array(column).tolist())


def category_orders(
    matrix: Any, fitted: Mapping[int, list[Any]] | None = None
) -> dict[int, list[Any]]:
    """Return the categories of each ordered column, and raise if not as `fitted`.

    Such a column is read as the positions of its categories, so these must not change.
    """
    columns, names = split(matrix, "x")
    orders = {
        place: list(column.dtype.categories)
        for place, column in enumerate(columns)
        if hasattr(getattr(column, "dtype", None), "categories")
        and not is_categorical(column)
    }
    for place, order in (fitted or {}).items():
        if orders.get(place, order) != order:
            raise ValueError(
                f"Column {names[place]!r} has the ordered categories {orders[place]}, "
                f"and had {order} in fit. Give it the dtype that it had then."
            )
    return orders


def with_columns(matrix: Any, columns: Mapping[int, np.ndarray]) -> Any:
    """Return a frame or array with the columns at some positions replaced by floats."""
    if not columns:
        return matrix
    if is_pandas(matrix):
        matrix = matrix.copy(deep=False)
        for position, values in columns.items():
            matrix.isetitem(position, values)
        return matrix
    if is_frame(matrix):
        frame = nw.from_native(matrix, eager_only=True)
        new = (
            nw.new_series(frame.columns[i], values, backend=frame.implementation)
            for i, values in columns.items()
        )
        return frame.with_columns(*new).to_native()
    matrix = matrix.astype(object)
    for position, values in columns.items():
        matrix[:, position] = values
    return matrix


def read_labels(
    y: Any, known: list[Hashable] | None = None
) -> tuple[Any, list[Hashable]]:
    """Return a target of two labels as 0 and 1, and those labels.

    A numeric target is returned as it is, with none. `known` holds those of a fit.
    """
    vector: Any = as_container(y, "y")
    if getattr(vector, "shape", ())[1:] == (1,):
        vector = vector.iloc[:, 0] if is_pandas(vector) else np.asarray(vector)[:, 0]
    if len(getattr(vector, "shape", [0])) != 1:
        return y, []
    if not (is_categorical(vector) if known is None else known):
        return y, []
    levels = Levels.of(vector)
    found = levels.labels[:-1].tolist()
    labels = list(dict.fromkeys([*(known or []), *found]))
    if len(labels) > 2:
        shown = ", ".join(map(repr, labels[:3])) + (", ..." if len(labels) > 3 else "")
        raise ValueError(
            f"y must hold numbers or two labels; got {len(labels):,} labels: {shown}. "
            f"For several classes, screen each on its own, as in y == {labels[0]!r}. "
            "If y holds numbers as text, convert it, as with pandas.to_numeric."
        )
    numbers = np.array([*map(labels.index, found), np.nan])
    codes = numbers[levels.positions(levels.codes)]
    if is_pandas(vector):
        return type(vector)(codes, index=vector.index, name=vector.name), labels
    return codes, labels


def with_coded_target(
    matrix: Any, key: Any, known: list[Hashable] | None
) -> tuple[Any, list[Hashable]]:
    """Apply `read_labels` to the column of a table that has this name or position."""
    columns, names = split(matrix, "x")
    if isinstance(key, Hashable) and key in names:
        key = names.index(key)
    elif not (isinstance(key, int | np.integer) and 0 <= key < len(names)):
        return matrix, []  # the caller says what is wrong, once the table is read
    codes, labels = read_labels(columns[key], known)
    return with_columns(matrix, {int(key): np.asarray(codes)} if labels else {}), labels
