"""Splitting wide frames, fields and stacked rows into the series of each site."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import narwhals.stable.v2 as nw
import numpy as np

from skdtd._inputs import read_series
from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.frames import (
    as_container,
    is_frame,
    is_pandas,
    is_xarray,
    labels_of,
    row_dimension,
    shape_of,
    split,
    take_rows,
)
from skdtd._inputs.time_labels import read_times
from skdtd._inputs.times import date_column, index_times
from skdtd._subsets.calls import Call
from skdtd._utils import import_optional, listing


@dataclass(frozen=True)
class Columns:
    """One argument, with a column for each site."""

    values: Sequence[Any]
    #: The pandas index of each column's rows, or None where they have none.
    indexes: Sequence[Any]
    #: The name of the variable, as a field may have.
    name: Hashable = None

    def part(self, sites: slice) -> Self:
        """Return the columns of some sites."""
        return replace(self, values=self.values[sites], indexes=self.indexes[sites])

    def series(self, site: int) -> Any:
        """Return one site's column as the single test would get it."""
        values, index = self.values[site], self.indexes[site]
        if index is None:
            return values
        return _pandas().Series(values, index, name=self.name, copy=False)

    def is_complete(self, site: int) -> bool:
        """Return whether a site's column is a plain array of finite floats."""
        values = self.values[site]
        is_plain = type(values) is np.ndarray and values.dtype.kind == "f"
        return is_plain and bool(np.isfinite(values).all())

    def have_same_rows(self, site: int, other: int) -> bool:
        """Return whether two sites' rows have the same labels, in the same order."""
        index = self.indexes[site]
        if index is None:
            return len(self.values[site]) == len(self.values[other])
        return bool(index.equals(self.indexes[other]))


class Sites(NamedTuple):
    """The arguments of the test at each site, and the labels for the results."""

    #: "x", "y" and any "control". Each is a `Columns`, or else all sites share it.
    inputs: dict[str, Any]
    #: A pandas index with a label for each site.
    labels: Any
    #: For a field, a DataArray with its dimensions and coordinates, but for time.
    grid: Any = None


def read_sites(call: Call, x: Any, y: Any, control: Any, groups: Any) -> Sites:
    """Find the sites. Their values are not checked yet, so none can spoil the rest."""
    given = {"x": x, "y": y} | ({} if control is None else {"control": control})
    given = {label: _sole_variable(data, label) for label, data in given.items()}
    if groups is None and any(_is_field(given[label]) for label in "xy"):
        return _of_fields(given)
    named = {label: _as_container(data, label) for label, data in given.items()}
    wide = [label for label in "xy" if len(shape_of(named[label])) > 1]
    if groups is None and wide:
        return _of_frames(named, wide)
    if groups is None:
        raise ValueError(
            "x and y are single series, so there is only one site. Pass a frame with a "
            "column for each site, an xarray field, or groups= with the site of each "
            "row. For one site, call the test itself."
        )
    if any(shape_of(named[label])[1:] != (1,) for label in wide):
        raise ValueError(
            "With groups=, x and y must be single columns of stacked rows. If each "
            "site has a column of its own, leave groups out."
        )
    return _of_stacked_rows(call, named, groups)


def _as_container(data: Any, label: str) -> Any:
    container = as_container(data, label)
    if len(shape_of(container)) not in (1, 2):
        raise ValueError(
            f"{label} must be a series, or have a column for each site; got shape "
            f"{shape_of(container)}. Pass a field as an xarray DataArray, or reshape "
            f"it with {label}.reshape(len({label}), -1) if time is its first axis."
        )
    return container


def _pandas() -> Any:
    return import_optional("pandas", "map_sites")


# Frames and arrays, with a column for each site.


def _of_frames(given: Mapping[str, Any], wide: list[str]) -> Sites:
    found = {label: _columns_of(given[label], label) for label in wide}
    labelled = [labels for _, labels in found.values() if labels is not None]
    n_sites = len(found[wide[0]][0].values)
    sites = labelled[0] if labelled else _pandas().RangeIndex(n_sites)
    if is_frame(given.get("control")):
        columns, labels = _columns_of(given["control"], "control")
        if (has := sites.isin(labels)).all():
            own = [columns.values[labels.get_loc(site)] for site in sites]
            found["control"] = Columns(own, columns.indexes[: len(own)]), sites
        elif has.any():
            raise ValueError(
                "control has a column for some sites, but none for "
                f"{listing(map(repr, sites[~has]))}. Add those or, if its columns are "
                "controls for all sites, give them names that no site has."
            )
    inputs = dict(given)
    for label, (columns, labels) in found.items():
        inputs[label] = _in_order_of(sites, columns, labels)
    return Sites(inputs, sites if any(sites.names) else _named_site(sites))


def _named_site(labels: Any) -> Any:
    return labels.rename("site") if labels.nlevels == 1 else labels


def _columns_of(matrix: Any, label: str) -> tuple[Columns, Any]:
    """Return the columns and any index of their labels. Dates go in the row index."""
    pandas, names = _pandas(), labels_of(matrix)
    columns, shown = split(matrix, label)
    index = matrix.index if is_pandas(matrix) else None
    if is_pandas(matrix):
        labels = matrix.columns
    else:
        labels = None if names is None else pandas.Index(names)
    if names is not None and (dates := date_column(columns, shown)) is not None:
        index, labels = _as_index(columns.pop(dates)), labels.delete(dates)
    if not columns:
        raise ValueError(f"{label} has no columns, so there is no site to test.")
    if labels is not None and labels.has_duplicates:
        repeated = (repr(name) for name, n in Counter(labels).items() if n > 1)
        raise ValueError(
            f"The columns of {label} must be unique; repeated: {listing(repeated)}."
        )
    return Columns(list(map(_without_index, columns)), [index] * len(columns)), labels


def _without_index(column: Any) -> Any:
    """Return the values of a column, with their type."""
    if not is_pandas(column):
        return column
    return column.to_numpy() if isinstance(column.dtype, np.dtype) else column.array


def _as_index(dates: Any) -> Any:
    """Turn a date column of any library into a pandas index, with its time zone."""
    if is_pandas(dates):
        return _pandas().Index(dates)
    values = as_array(dates)
    if np.ma.is_masked(values):
        values = np.ma.filled(values, None if values.dtype == object else "NaT")
    index = _pandas().Index(np.asarray(values))
    zone = getattr(nw.from_native(dates, series_only=True).dtype, "time_zone", None)
    return index.tz_localize("UTC").tz_convert(zone) if zone else index


def _in_order_of(sites: Any, columns: Columns, labels: Any) -> Columns:
    """Match columns to sites by their labels, or else by position."""
    if labels is None:
        if len(columns.values) != len(sites):
            raise ValueError(
                "x and y must have the same columns, one for each site; one has "
                f"{len(sites):,} and the other {len(columns.values):,}. To set one "
                "series against each column, pass it as a 1-D array."
            )
        return columns
    place = {label: k for k, label in enumerate(labels)}
    only = {"x": [s for s in sites if s not in place], "y": labels[~labels.isin(sites)]}
    if lone := [
        f"only {k} has {listing(map(repr, v))}" for k, v in only.items() if len(v)
    ]:
        remedy = 'Keep those in common, as in x, y = x.align(y, join="inner", axis=1).'
        if len(only["x"]) == len(sites):
            remedy = "Rename the columns of both by their sites."
        raise ValueError(
            f"x and y must have the same columns, one for each site, but "
            f"{', and '.join(lone)}. {remedy} To set one series against each column, "
            "pass it as a Series."
        )
    return replace(columns, values=[columns.values[place[site]] for site in sites])


# Fields of xarray, with a site in each cell.


def _sole_variable(data: Any, label: str) -> Any:
    """Take the field out of a Dataset. One of plain series is read as a frame."""
    if not (is_xarray(data) and hasattr(data, "data_vars")):
        return data
    if row_dimension(data, True) is not None:
        return data
    if len(data.data_vars) != 1:
        raise ValueError(
            f"{label} is a Dataset with the variables "
            f"{listing(map(repr, data.data_vars))}. Pass one of them, as in "
            f"{label}[{next(iter(data.data_vars), 'name')!r}]."
        )
    return next(iter(data.data_vars.values()))


def _is_field(data: Any) -> bool:
    return is_xarray(data) and getattr(data, "ndim", 0) > 1


def _time_dimension(field: Any, others: Sequence[Any]) -> Hashable:
    """Return the dimension with dates, that of a series, "time", or else the first."""
    along = row_dimension(field, True)
    if any(c.dims == (along,) and hasattr(c, "dt") for c in field.coords.values()):
        return along
    of_series = [
        d.dims[0] for d in others if is_xarray(d) and getattr(d, "ndim", 0) == 1
    ]
    return next((dim for dim in [*of_series, "time"] if dim in field.dims), along)


def _of_fields(given: Mapping[str, Any]) -> Sites:
    fields = {label: data for label, data in given.items() if _is_field(data)}
    times = {k: _time_dimension(v, list(given.values())) for k, v in fields.items()}
    for label, field in fields.items():
        if not field.size:
            raise ValueError(f"{label} is empty: its sizes are {dict(field.sizes)}.")
    cells = {k: v.isel({times[k]: 0}, drop=True) for k, v in fields.items()}
    grid = max((cells[k] for k in "xy" if k in cells), key=lambda each: each.ndim)
    if "control" in cells and not set(cells["control"].dims) & set(grid.dims):
        del fields["control"]  # its second dimension runs over several controls

    inputs = dict(given)
    for label in "xy":
        if label not in fields and len(shape_of(as_container(given[label], label))) > 1:
            raise ValueError(
                f"One of x and y is a field, so {label} must be a field on the same "
                "grid, or a single series."
            )
    for label, field in fields.items():
        field, time = _on_grid(field, times[label], grid, label), times[label]
        values = field.transpose(*grid.dims, time).to_numpy().reshape(grid.size, -1)
        first = field.isel(dict.fromkeys(grid.dims, 0), drop=True)
        index = getattr(as_container(first, label, True), "index", None)
        inputs[label] = Columns(values, [index] * grid.size, field.name)
    axes = [grid[dim].to_numpy() for dim in grid.dims]
    labels = _pandas().MultiIndex.from_product(axes) if grid.ndim > 1 else axes[0]
    return Sites(inputs, _pandas().Index(labels), grid)


def _on_grid(field: Any, time: Hashable, grid: Any, label: str) -> Any:
    """Order a field's cells as the grid's, and repeat it along any other dimension."""
    for dim in field.dims:
        if dim == time:
            continue
        own, wanted = field.indexes.get(dim), grid.indexes.get(dim)
        fits = field.sizes[dim] == grid.sizes.get(dim)
        if fits and own is not None and wanted is not None and not own.equals(wanted):
            fits = own.is_unique and set(own) == set(wanted)
            field = field.sel({dim: wanted}) if fits else field
        if not fits:
            raise ValueError(
                f"The fields must be on one grid, but {label} differs from the other "
                f"in its dimension {dim!r}. Regrid one of them, as with "
                ".interp_like(), or select the cells that they share."
            )
    for name, labels in grid.coords.items():  # such as the names of stations
        own = field.coords.get(name, labels)
        if (
            labels.ndim
            and own.ndim
            and not own.variable.broadcast_equals(labels.variable)
        ):
            raise ValueError(
                f"The fields must be on one grid, but {label} differs from the other "
                f"in its coordinate {name!r}. Put their cells in one order or, if they "
                "do belong together, drop that coordinate with .drop_vars()."
            )
    return field.expand_dims(
        {d: n for d, n in grid.sizes.items() if d not in field.dims}
    )


# Stacked rows, with the site of each.


def _of_stacked_rows(call: Call, given: Mapping[str, Any], groups: Any) -> Sites:
    """Match the rows by their labels alone, as the test would, and split them."""
    blanks = {label: with_values(given[label], 0.0) for label in "xy"}
    control, carried = given.get("control"), {}
    if control is not None and _is_stacked(control, [len(given[k]) for k in "xy"]):
        carried["control"] = with_values(control, 0.0)
    # For a lag by the clock a join keeps all rows, so no site is lost before its test.
    how: dict[str, Any] = {"join": call.joins, "lags": ["1D"], "carried": carried}
    table = read_series(blanks, "omit", groups=groups, **how)
    site, labels = table.timeline.groups, table.site_labels
    assert site is not None and labels is not None
    order, ends = site.argsort(kind="stable"), np.bincount(site).cumsum()
    inputs = dict(given)
    for label, rows in table.source_rows.items():
        each = (np.sort(r[r >= 0]) for r in np.split(rows[order], ends[:-1]))
        inputs[label] = _split_rows(given[label], list(each))
    index = _pandas().Index(labels)
    name = getattr(groups, "name", None) or "site"
    names = (labels_of(groups) if is_frame(groups) else None) or [name]
    return Sites(
        inputs, index.set_names(names) if len(names) == index.nlevels else index
    )


def _split_rows(data: Any, parts: list[np.ndarray]) -> Columns:
    if is_pandas(data) and data.ndim == 1:
        values, indexes = _without_index(data), [data.index[rows] for rows in parts]
        return Columns([values[rows] for rows in parts], indexes, data.name)
    is_array = isinstance(data, np.ndarray)
    pieces = [data[rows] if is_array else take_rows(data, rows) for rows in parts]
    return Columns(pieces, [None] * len(parts))


def _is_stacked(control: Any, lengths: list[int]) -> bool:
    """Return whether a control has rows for each site, and not one set for all."""
    return len(control) in lengths or (is_pandas(control) and control.index.nlevels > 1)


def with_values(series: Any, values: Any) -> Any:
    """Return other values with the length, the index and the name of a series."""
    if len(shape_of(series)) == 2:
        series = split(series, "")[0][0]
    values = np.broadcast_to(values, len(series))
    name = getattr(series, "name", None)
    if is_pandas(series):
        if found := index_times(
            series
        ):  # a footer, with no time and no value, stays so
            is_footer = np.isnat(read_times(found[0])[0]) & is_missing(series)
            values = np.where(is_footer, np.nan, values)
        return _pandas().Series(values, series.index, name=name)
    if name:  # a series of polars
        library = nw.get_native_namespace(nw.from_native(series, series_only=True))
        return nw.new_series(name, values.copy(), backend=library).to_native()
    return values
