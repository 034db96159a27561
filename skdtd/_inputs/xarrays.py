"""xarray's Datasets and DataArrays as tables whose index holds their times."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from skdtd._utils import warn
from skdtd.exceptions import RepeatedTimesWarning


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
