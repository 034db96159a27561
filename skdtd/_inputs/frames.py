"""Arrays and the frames of any library: their columns, labels and rows."""

from collections.abc import Hashable
from importlib.util import find_spec
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals import dependencies as loaded
from scipy import sparse

from skdtd._inputs.columns import as_array, is_series
from skdtd._utils import warn
from skdtd.exceptions import RepeatedTimesWarning


def is_frame(data: Any) -> bool:
    """Whether `data` is a data frame, of any library."""
    return loaded.is_into_dataframe(data)


def is_pandas(data: Any) -> bool:
    """Whether `data` is a pandas frame or series, and so has an index."""
    return loaded.is_pandas_like_dataframe(data) or loaded.is_pandas_like_series(data)


def library(data: Any) -> str:
    """Return "pandas" or "polars" for their frames and series, or else ""."""
    if loaded.is_polars_dataframe(data) or loaded.is_polars_series(data):
        return "polars"
    return "pandas" if is_pandas(data) else ""


def as_container(data: Any, label: str, time_series: bool = False) -> Any:
    """Return a frame or series as it is, xarray as pandas, and the rest as an array.

    With `time_series`, the rows of a DataArray run along its time dimension.
    """
    if sparse.issparse(data):
        raise TypeError(
            f"{label} is sparse, which is not supported. Pass {label}.toarray()."
        )
    if is_xarray(data):
        return from_xarray(data, time_series)
    data = _in_memory(nw.to_native(data, pass_through=True))
    if loaded.is_pyarrow_table(data) and len(set(data.column_names)) < data.num_columns:
        return as_array(data)
    return data if is_frame(data) or is_series(data) else as_array(data)


def shape_of(container: Any) -> tuple[int, ...]:
    """Return the shape, which a pyarrow column does not state."""
    return (len(container),) if is_series(container) else tuple(container.shape)


def labels_of(matrix: Any) -> list[Hashable] | None:
    """Return the column labels of a frame, and None for an array."""
    if is_pandas(matrix):  # narwhals refuses labels that repeat
        return list(matrix.columns)
    return list(nw.from_native(matrix).columns) if is_frame(matrix) else None


def split(matrix: Any, prefix: str) -> tuple[list[Any], list[Hashable]]:
    """Return the columns and their names, which default to x0, x1 and so on."""
    if is_pandas(matrix):
        columns = [column for _, column in matrix.items()]
    elif is_frame(matrix):
        # Floats lose nothing as arrays, which wide tables get through much sooner.
        series = nw.from_native(matrix).iter_columns()
        columns = [
            s.to_numpy() if s.dtype.is_float() else s.to_native() for s in series
        ]
    else:
        columns = list(matrix.T)
    names, positions = labels_of(matrix), list(range(len(columns)))
    if names is None or names == positions:
        names = [f"{prefix}{i}" for i in positions]
    return columns, names


def take_columns(frame: Any, columns: np.ndarray, into: str) -> Any:
    """Return some columns with their dtypes, for a pandas or polars frame to hold.

    None is returned where only an array can carry them there.
    """
    if is_pandas(frame):
        return frame.iloc[:, columns]
    if not is_frame(frame) or not len(columns):
        return None
    taken = nw.from_native(frame, eager_only=True)[:, columns.tolist()]
    if into == "polars":
        return taken.to_polars()
    return taken.to_pandas() if find_spec("pyarrow") else None


def take_rows(data: Any, rows: np.ndarray, time_series: bool = False) -> Any:
    """Return a copy of some rows, in the library that `data` came in."""
    if is_xarray(data) and (along := row_dimension(data, time_series)) is not None:
        return data.isel({along: rows})
    container = as_container(data, "X", time_series)
    plain = isinstance(container, np.ndarray) or library(container) == "polars"
    return container[rows] if plain else container.take(rows)


def _in_memory(data: Any) -> Any:
    if hasattr(type(data), "__dask_graph__"):
        return data.compute()
    if loaded.is_polars_lazyframe(data):
        return data.collect()
    pyarrow = loaded.get_pyarrow()
    return (
        pyarrow.table(data)
        if pyarrow and isinstance(data, pyarrow.RecordBatch)
        else data
    )


def is_xarray(data: Any) -> bool:
    """Whether `data` is a Dataset or a DataArray, which narwhals does not read."""
    return any(
        kind.__module__.startswith("xarray.core.data") for kind in type(data).__mro__
    )


def from_xarray(data: Any, time_series: bool) -> Any:
    """Return variables as columns, indexed by the time coordinate if there is one."""
    if hasattr(data, "data_vars"):
        return _from_dataset(data, time_series)
    along = row_dimension(data, time_series)
    if along is not None:
        data, along = _indexed_by_time(data, along)
    if data.ndim not in (1, 2) or not data.indexes:
        return data.to_numpy()
    frame = data.transpose(along, ...).to_pandas()
    return (
        frame.to_numpy() if data.ndim == 2 and frame.columns.has_duplicates else frame
    )


def _from_dataset(data: Any, time_series: bool) -> Any:
    """Return a row for each cell of the dimensions that the variables use."""
    variables = _variables(data)
    dims = _used_dimensions(data)
    data = data[variables]
    cells = {name: data[name].size for name in variables}
    if not time_series and len(set(cells.values())) > 1:  # else repeated times warn
        smallest = min(cells, key=cells.__getitem__)
        warn(
            f"Variable {smallest!r} lacks a dimension that others have, so its values "
            "were repeated, and p-values are too small. Select one point of that "
            "dimension, as with .isel(), or drop the variables that have it.",
            RepeatedTimesWarning,
        )
    if not any(dim in _time_coordinates(data, dim) for dim in dims):
        for place, dim in enumerate(dims):
            data, dims[place] = _indexed_by_time(data, dim)
    frame = data.to_dataframe(dim_order=dims)
    # Each site may have its own times, in a coordinate of two dimensions.
    ragged = [
        n for n, each in data.coords.items() if each.ndim > 1 and hasattr(each, "dt")
    ]
    return (frame.set_index(ragged, append=True) if ragged else frame)[variables]


def _variables(dataset: Any) -> list[Hashable]:
    """Return the variables that hold data: not scalars, nor a coordinate's bounds."""
    bounds = {
        (each.encoding | each.attrs).get("bounds", f"{name}_{suffix}")
        for name, each in dataset.coords.items()
        for suffix in ("bnds", "bounds")
    }
    return [name for name, each in dataset.items() if each.ndim and name not in bounds]


def _used_dimensions(data: Any) -> list[Hashable]:
    if not hasattr(data, "data_vars"):
        return list(data.sizes)
    used = {dim for name in _variables(data) for dim in data[name].dims}
    return [dim for dim in data.sizes if dim in used]


def _indexed_by_time(data: Any, dim: Hashable) -> tuple[Any, Hashable]:
    """Put in place of a dimension its time coordinate, or the finest of several."""
    names = _time_coordinates(data, dim)
    if not names or dim in names:
        return data, dim
    finest = max(names, key=lambda name: len(np.unique(data[name])))
    return data.swap_dims({dim: finest}), finest


def row_dimension(data: Any, time_series: bool) -> Hashable | None:
    """Return the dimension along which the rows run, or None if it takes several."""
    dims = _used_dimensions(data)
    if not dims or (hasattr(data, "data_vars") and len(dims) > 1):
        return None
    timed = [dim for dim in dims if time_series and _time_coordinates(data, dim)]
    return (timed or dims)[0]


def _time_coordinates(data: Any, dim: Hashable) -> list[Hashable]:
    return [
        name
        for name, coordinate in data.coords.items()
        if coordinate.dims == (dim,) and hasattr(coordinate, "dt")
    ]
