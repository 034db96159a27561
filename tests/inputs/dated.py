"""One dated series in each container, and ways to follow the advice of a message."""

import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import xarray as xr

from skdtd._inputs import read_series
from skdtd.exceptions import SkdtdWarning


def in_arrow(index):
    return pd.Index(pd.arrays.ArrowExtensionArray(pa.array(index)))


def indexed(convert):
    return lambda series: series.set_axis(convert(series.index))


def as_text(form):
    return indexed(lambda index: index.strftime(form).str.strip())


def as_frame(series):
    return series.rename_axis("time").reset_index()


#: Each takes a series with a DatetimeIndex, and keeps its zone if it has one.
INDEXES = {
    "index": lambda series: series,
    "objects": indexed(lambda index: pd.Index(index.to_pydatetime(), dtype=object)),
    "categories": indexed(pd.CategoricalIndex),
    "Arrow": indexed(in_arrow),
    "ISO text": indexed(lambda index: index.astype(str)),
    "level": lambda series: pd.concat({"Elbe": series}),
}
SERIES = INDEXES | {
    "other text": as_text("%d %b %Y %H:%M %z"),
    "named zone": as_text("%Y-%m-%d %H:%M %Z"),
    "xarray": lambda s: s if s.index.tz else xr.DataArray(s),
    "periods": lambda s: s if s.index.tz else s.to_period("h"),
    "cftime": lambda s: (
        s
        if s.index.tz
        else xr.DataArray(s.rename_axis("time")).convert_calendar(
            "standard", use_cftime=True
        )
    ),
}
#: X and a control may also keep their times in a column.
TABLES = {
    "column": as_frame,
    "text column": lambda series: as_frame(series).astype({"time": str}),
    "polars": lambda series: pl.from_pandas(as_frame(series)),
    "pyarrow": lambda series: pa.table(as_frame(series)),
}


def join(x, y, control=None, groups=None, lags=(1,), nan_policy="omit"):
    options = {"time_series": True, "join": True, "groups": groups, "lags": lags}
    return read_series({"x": x, "y": y}, nan_policy, control, **options)


def outcome(call, *args, **kwargs):
    """Return the result, or None after an error, and the error and warnings as text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result, said = call(*args, **kwargs), []
        except ValueError as error:
            result, said = None, [str(error)]
    ours = [str(w.message) for w in caught if issubclass(w.category, SkdtdWarning)]
    return result, " ".join(said + ours)


def follow(message, inputs, **known):
    """Run the code that a message gives, and return the inputs as it leaves them."""
    (code,) = re.findall("`(.*?)`", message)
    names = {"pd": pd, "np": np, **known}
    names |= {
        k: v.copy() if hasattr(v, "index") and not isinstance(v, list) else v
        for k, v in inputs.items()
    }
    exec(code, names)
    return {name: names[name] for name in inputs}
