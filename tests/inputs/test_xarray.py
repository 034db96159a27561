"""Datasets give each row once, and their times on any calendar."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

from skdtd import DTDGraph
from skdtd._inputs import read_table
from skdtd.exceptions import RepeatedTimesWarning
from skdtd.preprocessing import thin
from tests.inputs.records import LAGGED, river
from tests.marks import ignoring

T = river(freq="D")
DATASET = xr.Dataset.from_dataframe(T)
BOUNDS = ("time", "bnds"), np.c_[T.index, T.index.shift(1)]

EXTRAS = {
    "an unused coordinate": DATASET.assign_coords(depth=[0, 10, 20]),
    "bounds as a coordinate": DATASET.assign_coords(time_bnds=BOUNDS),
    "bounds as a variable": DATASET.assign(time_bnds=BOUNDS).assign_coords(bnds=[0, 1]),
    "bounds named by an attribute": DATASET.assign(edges=BOUNDS).assign_coords(
        time=DATASET["time"].assign_attrs(bounds="edges")
    ),
}


@pytest.mark.parametrize("options", [{}, LAGGED], ids=str)
@pytest.mark.parametrize("dataset", EXTRAS.values(), ids=list(EXTRAS))
def test_dimensions_that_no_variable_uses_repeat_no_row(dataset, options):
    found, expected = (DTDGraph(**options).fit(table) for table in (dataset, T))
    assert_array_equal(found.pvalue_, expected.pvalue_)
    assert_array_equal(thin(dataset)["up"], thin(T)["up"])


@ignoring("Autocorrelation")
def test_a_variable_that_must_be_repeated_is_reported():
    dataset = DATASET.assign(side=DATASET["side"].expand_dims(depth=[0, 10]))
    with pytest.warns(RepeatedTimesWarning, match="'up' lacks a dimension"):
        DTDGraph().fit(dataset)
    assert_array_equal(
        DTDGraph().fit(dataset.isel(depth=0)).pvalue_, DTDGraph().fit(T).pvalue_
    )


BY_ROW = DATASET.isel(time=slice(None, None, -1)).swap_dims(time="row")


@pytest.mark.parametrize(
    "dataset",
    [
        BY_ROW.expand_dims(site=["a"]),
        BY_ROW.assign_coords(issued=("row", T.index.to_period("M").start_time[::-1])),
        BY_ROW.expand_dims("site").assign_coords(
            time=(("site", "row"), [T.index[::-1]])
        ),
    ],
)
def test_times_that_are_not_the_index_of_a_dimension(dataset):
    table = read_table(dataset, None, "raise", time_series=True)
    assert_array_equal(np.transpose(table.columns), T)


@pytest.mark.parametrize(("calendar", "year"), [("noleap", 365), ("360_day", 360)])
@pytest.mark.parametrize("n_sites", [0, 1, 2])
def test_model_calendars_give_the_result_of_numpy_dates(calendar, year, n_sites):
    pytest.importorskip("cftime")
    time = xr.date_range("0850", periods=600, calendar=calendar, use_cftime=True)
    site, found = np.tile(range(2), 600) if n_sites == 2 else None, []
    for dataset in DATASET, DATASET.assign_coords(time=time):
        dataset = dataset.isel(time=slice(None, None, -1))
        if n_sites:
            dataset = dataset * xr.DataArray(np.arange(1, n_sites + 1), dims="site")
        graph = DTDGraph(time_series=True, lag=["2D", "3D"])
        found.append(graph.fit(dataset, groups=site).pvalue_)
    assert_array_equal(*found)
    timeline = read_table(
        dataset, None, "raise", time_series=True, groups=site
    ).timeline
    assert timeline.days_per_year == year
    assert timeline.describe().startswith("daily rows from 0850-01-01 to 0851-08")
    with pytest.raises(ValueError, match="convert_calendar"):
        thin(DATASET.assign_coords(time=time))
