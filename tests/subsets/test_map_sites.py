"""`map_sites`: each layout against single calls, then faults, workers and warnings."""

import threading

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skdtd import dtd_test, exceedance_probability, lead_test, map_sites
from skdtd._base.result import Result
from skdtd._utils import warn
from skdtd._utils.messages import gathered
from skdtd.exceptions import (
    ConstantColumnWarning,
    MissingTimesWarning,
    SkdtdWarning,
    UntestedPairWarning,
)
from tests.subsets.records import CALLS, frames

X, Y = frames()
each_test = pytest.mark.parametrize(("test", "options"), CALLS.values(), ids=CALLS)


def assert_rows(table, singles):
    """Compare each row with the result of a single call."""
    assert list(table.index) == list(singles)
    for site, single in singles.items():
        expected = Result.to_frame(single).drop(columns=["x", "y"]).iloc[0]
        assert table.loc[site, expected.index].tolist() == expected.tolist()
        assert table.loc[site, "note"] == ""


def stacked(frame):
    return pd.concat(dict(frame.items()), names=["gauge", "day"])


@each_test
def test_two_frames_are_matched_by_name(test, options):
    table = map_sites(test, X, Y[["c", "a", "b"]], **options)
    assert_rows(table, {s: test(X[s], Y[s], **options) for s in X})
    assert ("pvalue_adjusted" in table) == (test is not exceedance_probability)
    assert table.index.name == "site"


@each_test
def test_one_series_against_each_column_with_and_without_gaps(test, options):
    options = options | {"nan_policy": "omit"}
    _, y = frames(sites=range(6))
    y.iloc[50:60, 2], y[4] = np.nan, (100 * y[4]).astype(int)
    table = map_sites(test, X["a"], y, **options)
    assert_rows(table, {s: test(X["a"], y[s], **options) for s in range(6)})
    gappy = Y["a"].mask(Y.index.month == 3)
    table = map_sites(test, X[::-1], gappy[::-1], **options)
    assert_rows(table, {s: test(X[s], gappy, **options) for s in X})


@pytest.mark.parametrize("lag", [2, "2D"])
def test_different_periods_are_joined(lag):
    x, y = X["a"][30:], Y[:-20].astype("float32")
    for test, name in (lead_test, "max_lag"), (exceedance_probability, "lag"):
        options = CALLS["lead" if test is lead_test else "chance"][1] | {name: lag}
        table = map_sites(test, x, y, **options)
        assert_rows(table, {s: test(x, y[s], **options) for s in y})


@each_test
def test_stacked_rows(test, options):
    x, y = (stacked(each).sample(frac=1, random_state=0) for each in (X, Y))
    table = map_sites(test, x, y, groups=x.index.get_level_values(0), **options)
    assert_rows(table, {s: test(X[s], Y[s], **options) for s in X})
    assert table.index.name == "gauge"


def test_stacked_sites_share_their_times_only_if_they_are_the_same():
    test, options = CALLS["chance"]
    x, y = frames(sites="abcde")
    days = {s: x.index[:: -1 if s == "d" else 1] for s in x}
    each = [[frame[s].set_axis(days[s]) for s in x] for frame in (x, y)]
    table = map_sites(
        test, *map(pd.concat, each), groups=np.repeat(list(x), 400), **options
    )
    singles = [test(a, b, **options) for a, b in zip(*each, strict=True)]
    assert_rows(table, dict(zip(x, singles, strict=True)))


def test_stacked_rows_in_two_orders_find_their_sites():
    test, options = CALLS["chance"]
    x, y = stacked(X), stacked(Y)[::-1]
    table = map_sites(test, x, y, groups=y.index.to_frame()["gauge"], **options)
    assert_rows(table, {s: test(X[s], Y[s], **options) for s in X})
    unlabelled = y.index.get_level_values(0).to_numpy()
    assert map_sites(test, x, y, groups=unlabelled, **options).equals(table)


def test_a_stacked_site_that_y_lacks_keeps_its_row():
    (test, options), x = CALLS["chance"], stacked(X)
    sites = x.index.get_level_values(0)
    table = map_sites(test, x, stacked(Y[["a", "b"]][5:]), groups=sites, **options)
    assert_rows(table[:2], {s: test(X[s], Y[s][5:], **options) for s in "ab"})
    assert "no values" in table["note"]["c"]


def test_a_control_is_shared_or_goes_with_its_site():
    options, (z, _) = CALLS["lead"][1], frames(seed=1)
    own = {s: lead_test(X[s], Y[s], control=z[s], **options) for s in X}
    shared = {s: lead_test(X[s], Y[s], control=z["a"], **options) for s in X}
    x, y, sites = stacked(X), stacked(Y), np.repeat(list(X), len(X))
    for control, stacked_control, singles in (
        (z, stacked(z), own),
        (z["a"], z["a"], shared),
    ):
        assert_rows(map_sites(lead_test, X, Y, control=control, **options), singles)
        table = map_sites(
            lead_test, x, y, groups=sites, control=stacked_control, **options
        )
        assert_rows(table, singles)


def test_a_control_for_only_some_sites_is_refused():
    options, (z, _) = CALLS["lead"][1], frames(sites="dcba", seed=1)
    table = map_sites(lead_test, X[["a"]], Y[["a"]], control=z, **options)
    assert_rows(table, {"a": lead_test(X["a"], Y["a"], control=z["a"], **options)})
    with pytest.raises(ValueError, match="none for 'c'"):
        map_sites(lead_test, X, Y, control=z[["a", "b"]], **options)


def test_arrays_date_columns_and_polars():
    (test, options), polars = CALLS["chance"], pytest.importorskip("polars")
    expected = map_sites(test, X, Y, **options)
    plain = map_sites(test, X.to_numpy(), Y.to_numpy(), **options)
    pd.testing.assert_frame_equal(
        plain, expected.reset_index(drop=True).rename_axis("site")
    )
    x, y = (each[::-1].reset_index(names="day") for each in (X, Y))
    pd.testing.assert_frame_equal(map_sites(test, x, y, **options), expected)
    x, y = (
        polars.DataFrame({k: v.to_numpy() for k, v in each.items()}) for each in (x, y)
    )
    pd.testing.assert_frame_equal(map_sites(test, x, y, **options), expected)
    zoned = x.with_columns(polars.col("day").dt.replace_time_zone("Asia/Tokyo"))
    with pytest.raises(ValueError, match="time zone"):
        map_sites(test, zoned, y, **options)


@pytest.fixture
def fields():
    xr = pytest.importorskip("xarray")
    coords = {"time": X.index, "lat": [10.0, 20.0], "lon": [1, 2, 3]}
    return [
        xr.DataArray(each.to_numpy().reshape(-1, 2, 3).copy(), coords)
        for each in frames(sites=range(6))
    ]


@each_test
def test_fields_give_a_dataset_on_their_coordinates(test, options, fields):
    x, y = fields
    y[:, 0, 0] = np.nan
    x.coords["depth"] = ("lat", "lon"), np.ones((2, 3))
    found = map_sites(test, x, y.transpose("lon", "time", "lat")[:, :, ::-1], **options)
    assert dict(found.sizes) == {"lat": 2, "lon": 3} and "depth" in found.coords
    assert "no values" in found["note"][0, 0].item()
    assert np.isnan(found["stderr"][0, 0])
    cell = {"lat": 20, "lon": 2}
    single = test(x.sel(cell), y.sel(cell), **options)
    assert_rows(found.to_dataframe().loc[[(20, 2)]], {(20, 2): single})


def test_an_index_against_a_field(fields):
    test, options = CALLS["dtd"]
    index, field = fields[0][:, 0, 0].rename("index"), fields[1]
    found = map_sites(test, index, field, **options)
    assert found["dtd"][1, 2] == test(index, field[:, 1, 2], **options).dtd
    dataset = field.to_dataset(name="flow")
    assert found.equals(map_sites(test, index.to_series(), dataset, **options))
    with pytest.raises(ValueError, match=r"one grid.*'lon'"):
        map_sites(test, field, field.assign_coords(lon=[2, 3, 4]), **options)
    named = field.drop_vars("lon").assign_coords(town=("lon", list("abc")), lag=0)
    assert (map_sites(test, index, named, **options)["lag"] == 1).all()
    with pytest.raises(ValueError, match="coordinate 'town'"):
        map_sites(test, named, named[:, :, ::-1], **options)
    with pytest.raises(ValueError, match="Pass one of them"):
        map_sites(test, index, dataset.assign(rain=field), **options)
    for wide in field, dataset, Y:
        with pytest.raises(ValueError, match="map_sites"):
            test(index, wide, **options)


@each_test
def test_a_faulty_site_gets_a_note_and_spoils_no_other(test, options):
    y = Y.assign(empty=np.nan, text="dry", infinite=Y["a"].mask(Y["a"] > 4, np.inf))
    y["short"] = Y["a"].where(Y.index < "2000-01-04")
    faulty = ["empty", "text", "infinite", "short"]
    options = options | {"nan_policy": "omit"}
    with pytest.warns(UntestedPairWarning, match="no result at 3 of 7 sites") as caught:
        table = map_sites(test, X["a"], y[[*faulty, *Y]], **options)
    assert len(caught) == 1
    assert table.loc[faulty, "stderr"].isna().all() and all(table.loc[faulty, "note"])
    assert "infinity" in table.loc["infinite", "note"]
    clean = map_sites(test, X["a"], Y, **options)
    pd.testing.assert_frame_equal(table[4:], clean, check_dtype=False)


def test_a_stacked_site_with_a_missing_time_spoils_no_other():
    test, options = CALLS["dtd"]
    x, y = (stacked(each).droplevel(0) for each in (X, Y))
    x.index = y.index = x.index.where(np.arange(len(x)) != 5)
    with pytest.warns(UntestedPairWarning):
        table = map_sites(test, x, y, groups=np.repeat(list(X), len(X)), **options)
    assert (table["note"] != "").tolist() == [True, False, False]


def test_a_cutoff_that_no_site_passes_is_a_note():
    with pytest.warns(UntestedPairWarning, match="lies above 1000"):
        table = map_sites(exceedance_probability, X, Y, tail="upper", cutoff=(1000, 1))
    assert table["probability"].isna().all()


def test_corrections_count_the_tested_sites():
    x, y = frames(sites=range(8))
    y[0] = np.nan
    table = map_sites(dtd_test, x, y, alpha=0.5, tail="upper")
    pvalues = table["pvalue"][1:]
    assert table["pvalue_adjusted"][1:].tolist() == pytest.approx(
        stats.false_discovery_control(pvalues)
    )
    assert table["significant"].equals(table["pvalue_adjusted"] < 0.5)
    table = map_sites(dtd_test, x, y, correction="bonferroni", tail="upper")
    assert table["pvalue_adjusted"][1:].tolist() == np.minimum(7 * pvalues, 1).tolist()


@pytest.mark.parametrize(
    ("test", "options", "message"),
    [
        (dtd_test, {"tail": "high"}, "tail must be"),
        (dtd_test, {"tail": {"rain": "upper"}}, "tail names"),
        (dtd_test, {"threshold": "root"}, "threshold must be"),
        (dtd_test, {"lag": 1}, "time_series=True"),
        (dtd_test, {"lag": "5h", "time_series": True}, "usual time step"),
        (dtd_test, {"correction": "fdr"}, "correction must be"),
        (dtd_test, {"n_jobs": 0}, "n_jobs must be"),
        (dtd_test, {"groups": np.arange(400) % 2}, "leave groups out"),
        (lead_test, {"tail": "upper", "max_lag": 300}, "Too few rows"),
        (exceedance_probability, {"tail": "upper", "cutoff": 3}, "cutoff must be"),
        (np.mean, {}, "test must be"),
    ],
)
def test_a_wrong_argument_raises_whatever_the_sites_hold(test, options, message):
    with pytest.raises(ValueError, match=message):
        map_sites(test, X, Y * np.nan, **options)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X, Y.rename(columns={"c": "d"}), "only x has 'c', and only y has 'd'"),
        (X.add_prefix("rain "), Y.add_prefix("flow "), "Rename the columns"),
        (X.to_numpy()[:, :2], Y, "same columns"),
        (X, Y.set_axis(list("aab"), axis=1), "repeated: 'a'"),
        (X["a"], Y["a"], "only one site"),
        (X["a"].shift(), Y, "missing values"),
        (X["a"], Y[[]], "no columns"),
        (X["a"].to_numpy()[1:], Y, "differ in length"),
        (X["a"], np.zeros((400, 2, 2)), "xarray"),
    ],
)
def test_wrong_layouts(x, y, message):
    with pytest.raises(ValueError, match=message):
        map_sites(dtd_test, x, y)


@each_test
def test_a_fault_of_the_shared_rows_is_one_warning(test, options):
    x, y = (f.reset_index(drop=True).sample(frac=1, random_state=0) for f in (X, Y))
    with pytest.warns(MissingTimesWarning, match="At 3 of 3 sites") as caught:
        map_sites(test, x, y, **options)
    assert len(caught) == 1


def warned(**how):
    x, y = frames(sites=range(9))
    y[[2, 7]] = 1.0
    with pytest.warns(
        ConstantColumnWarning, match=r"At 2 of 9 sites \(2, 7\)"
    ) as caught:
        table = map_sites(dtd_test, x, y, tail="upper", **how)
    ours = [each for each in caught if issubclass(each.category, SkdtdWarning)]
    assert [each.filename for each in ours] == [__file__]
    assert list(table.index[table["warnings"] == "ConstantColumnWarning"]) == [2, 7]
    return table


@pytest.mark.parametrize(
    "backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)]
)
def test_workers_change_no_result_and_no_warning(backend):
    with joblib.parallel_config(backend=backend):
        table = warned(n_jobs=2)
    pd.testing.assert_frame_equal(table, warned())


@pytest.mark.slow
def test_dask(monkeypatch):
    distributed = pytest.importorskip("distributed")
    # distributed finds its own address by aiming a socket at this one.
    monkeypatch.setattr(distributed.utils.get_ip, "__defaults__", ("127.0.0.1", 80))
    cluster = {"processes": False, "threads_per_worker": 2, "dashboard_address": None}
    client = distributed.Client(host="127.0.0.1", protocol="tcp", **cluster)
    with client, joblib.parallel_config("dask"):
        table = warned()
    pd.testing.assert_frame_equal(table, warned())


def test_progress(capsys):
    map_sites(dtd_test, X, Y, tail="upper", verbose=1)
    assert "2/2" in capsys.readouterr().err


def test_gathering_leaves_other_threads_alone():
    other = threading.Thread(target=warn, args=("theirs", SkdtdWarning))
    with pytest.warns(SkdtdWarning) as caught, gathered() as found:
        warn("ours", SkdtdWarning)
        other.start()
        other.join()
    assert found == [("ours", SkdtdWarning)]
    assert [str(each.message) for each in caught] == ["theirs"]
