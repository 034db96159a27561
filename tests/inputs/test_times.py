"""Rows are put in the order of their times, wherever those are kept."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.preprocessing import StandardScaler

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    direct_link_test,
    dtd_test,
)
from skdtd._inputs import read_table
from skdtd.exceptions import IndexMismatchWarning, RepeatedTimesWarning
from tests.inputs.entry_points import EXCEEDANCE, LEVELLED, SERIAL, through
from tests.inputs.records import LAGGED, LIBRARIES, TIMED, river, shuffled, sites
from tests.marks import ignoring

T = river()
PLAIN = DTDGraph(**LAGGED).fit(T.to_numpy()).pvalue_


@through(LEVELLED | EXCEEDANCE)
def test_newest_first_gives_the_result_of_oldest_first(run):
    assert_array_equal(run(T[::-1], **LAGGED), run(T.to_numpy(), **LAGGED))


INDEXES = {
    "zoned": T.index.tz_localize("UTC").tz_convert("Europe/Paris"),
    "seconds": T.index.as_unit("s"),
    "nanoseconds apart": pd.to_datetime(np.arange(600) + 10**18),
    "centuries": pd.date_range("1700", periods=600, freq="330D", unit="ns"),
    "periods": T.index.to_period("h"),
    "months": pd.period_range("1950", periods=600, freq="M"),
    "elapsed": T.index - T.index[0],
    "dates": pd.Index(pd.date_range("2020", periods=600).date),
    "ISO text": T.index.astype(str),
    "periods before 1677": pd.period_range("1000", periods=600, freq="M"),
    "Arrow durations": pd.Index(T.index - T.index[0], dtype="duration[us][pyarrow]"),
    "date and hour": pd.MultiIndex.from_arrays(
        [T.index.date, T.index.hour], names=["date", "hour"]
    ),
    "date text and hour ending": pd.MultiIndex.from_arrays(
        [T.index.strftime("%Y/%m/%d"), T.index.hour + 1], names=["day", "Hour Ending"]
    ),
    "date and time of day": pd.MultiIndex.from_arrays([T.index.date, T.index.time]),
    "date and time as text": pd.MultiIndex.from_arrays(
        [T.index.strftime("%Y-%m-%d"), T.index.strftime("%H:%M")]
    ),
    "categories": pd.CategoricalIndex(T.index),
    "a level": pd.MultiIndex.from_product([["Elbe"], T.index]),
    "day and moment": pd.MultiIndex.from_arrays([T.index.floor("D"), T.index]),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=list(INDEXES))
def test_kinds_of_time_index(index):
    graph = DTDGraph(**LAGGED).fit(shuffled(T.set_axis(index)))
    assert_array_equal(graph.pvalue_, PLAIN)
    assert graph.edges_ == [("up", "down")]


@pytest.mark.parametrize(
    "kind",
    ["zoned", "periods", "periods before 1677", "dates", "categories", "ISO text"],
)
def test_kinds_of_date_column(kind):
    frame = shuffled(T.reset_index(drop=True).assign(when=INDEXES[kind]))
    assert_array_equal(DTDGraph(**LAGGED).fit(frame).pvalue_, PLAIN)


@pytest.mark.parametrize(
    "index", [np.arange(600)[::-1], [f"2020-01-01 run {-i}" for i in range(600)]]
)
def test_other_indexes_leave_the_rows_as_they_are(index):
    assert_array_equal(DTDGraph(**LAGGED).fit(T.set_axis(index)).pvalue_, PLAIN)


def test_times_come_from_whichever_input_has_them():
    S = shuffled(T)
    up, side, down = S.to_numpy().T
    pair = dtd_test(T["up"], T["down"], **LAGGED).pvalue
    assert dtd_test(up, S["down"], **TIMED).pvalue == pair
    assert dtd_test(xr.DataArray(S["up"]), down, **TIMED).pvalue == pair
    fitted = DirectionalTailDependence(**TIMED).fit(up[:, None], S["down"])
    assert_allclose(fitted.pvalue_, pair)
    link = direct_link_test(T["up"], T["down"], T["side"], **LAGGED).pvalue
    for control in S["side"], pl.DataFrame({"t": S.index, "side": side}):
        assert direct_link_test(up, down, control, **TIMED).pvalue == link


def test_y_and_weights_follow_the_rows_of_x():
    weight = pd.Series(np.arange(600) % 3, T.index)
    S, results = shuffled(T), []
    for frame in T, S:
        X, y = frame[["up"]], frame["down"].to_numpy()
        fitted = DirectionalTailDependence(**LAGGED).fit(X, y)
        results.append(fitted.score(X, y, weight[frame.index].to_numpy()))
    assert results[0] == results[1] < 0


def test_xarray_coordinates_that_differ_are_reported():
    with pytest.warns(IndexMismatchWarning):
        dtd_test(xr.DataArray(T["up"]), xr.DataArray(T["down"][::-1]), **LAGGED)


@through(LEVELLED | EXCEEDANCE)
def test_a_missing_time_is_refused_only_where_times_are_read(run):
    frame = T.set_axis(T.index.where(np.arange(600) != 7))
    with pytest.raises(ValueError, match=r"time is missing.*row 7"):
        run(frame, time_series=True, nan_policy="omit")
    assert_array_equal(run(frame), run(T))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (T.reset_index().assign(end=T.index), "'time', 'end' all hold dates"),
        (T.assign(end=T.index.shift(1)), "'end' holds dates, but.*other times"),
        (T.assign(lead=T.index - T.index[0]), "'lead' holds durations.*the index"),
        (T.reset_index()[["time"]], "dates alone"),
        (pl.DataFrame({"t": [None, *T.index[1:]], "a": T["up"]}), "time is missing"),
    ],
)
def test_unclear_times_are_refused(frame, message):
    with pytest.raises(ValueError, match=message):
        DTDGraph(time_series=True).fit(frame)


def test_a_date_column_needs_time_series_and_may_repeat_the_index():
    with pytest.raises(ValueError, match=r"'time' holds dates.*time_series=True"):
        DTDGraph().fit(T.reset_index())
    assert_array_equal(DTDGraph(**LAGGED).fit(T.assign(t=T.index)).pvalue_, PLAIN)


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("kind", [DTDSelector, DTDGraph])
def test_selectors_drop_the_dates_and_keep_the_order_of_rows(kind, library):
    S = shuffled(T)
    X, y = LIBRARIES[library](S[["side", "up"]]), S["down"].to_numpy()
    selector = kind(**TIMED).fit(X, y)
    names = list(selector.feature_names_in_)
    assert names in (["time", "side", "up"], ["side", "up"])
    assert selector.n_features_in_ == len(names)
    assert list(selector.get_support()) == [name == "up" for name in names]
    assert list(selector.get_feature_names_out()) == ["up"]
    assert_array_equal(selector.transform(X), S[["up"]])
    assert_array_equal(
        selector.inverse_transform(selector.transform(X)),
        np.outer(S["up"], selector.get_support()),
    )
    for output in "pandas", "polars":
        frame = selector.set_output(transform=output).transform(X)
        assert type(frame).__module__.startswith(output)
        assert list(frame.columns) == ["up"]
        assert_array_equal(frame["up"], S["up"])


def test_two_columns_beside_the_dates_are_a_pair():
    frame = T.reset_index()[["up", "time", "down"]]
    fitted = DirectionalTailDependence(**TIMED).fit(frame)
    assert list(fitted.direction_) == ["x->y"]
    assert fitted.score(frame) == fitted.score(frame[::-1])


@through(SERIAL)
def test_repeated_times_warn_until_the_sites_are_given(run):
    frame, site = sites()
    with pytest.warns(RepeatedTimesWarning, match="600 row.*groups=") as caught:
        run(frame, time_series=True)
    assert [w.category for w in caught].count(RepeatedTimesWarning) == 1
    run(frame, time_series=True, groups=site)


def test_the_other_remedies_for_repeated_times_work():
    local = T.set_axis(pd.date_range("2020-10-20", periods=600, freq="h", tz="CET"))
    naive = local.tz_localize(None)
    with pytest.warns(RepeatedTimesWarning, match="first at 2020-10-25T02"):
        graph = DTDGraph(**LAGGED).fit(naive)
    assert_array_equal(graph.tcte_, DTDGraph(**LAGGED).fit(local).tcte_)
    DTDGraph(**LAGGED).fit(naive[~naive.index.duplicated()])
    with pytest.warns(RepeatedTimesWarning, match="of their group"):
        DTDGraph(**LAGGED).fit(naive, groups=np.arange(600) // 300)


@ignoring("RepeatedTimes")
@pytest.mark.parametrize("options", [LAGGED, TIMED])
def test_stacked_series_are_not_scrambled(options):
    frame = pd.concat({name: river(300, seed) for seed, name in enumerate("abc")})
    early = np.concatenate([frame.loc[name, "up"][:-3] for name in "abc"])
    late = np.concatenate([frame.loc[name, "down"][3:] for name in "abc"])
    expected = dtd_test(early, late, threshold=0.1).tcte_x_to_y
    for table in frame.droplevel(0), frame.droplevel(0)[::-1], shuffled(frame):
        found = dtd_test(table["up"], table["down"], threshold=0.1, **options)
        assert found.tcte_x_to_y == pytest.approx(expected)


@ignoring("RepeatedTimes")
def test_sorted_rows_with_coarse_stamps_keep_their_order():
    by_day = T.set_axis(T.index.floor("D"))
    expected = DTDGraph(**LAGGED).fit(T).tcte_
    for frame in by_day, by_day[::-1]:
        assert_array_equal(DTDGraph(**LAGGED).fit(frame).tcte_, expected)


@ignoring("RepeatedTimes")
@through(LEVELLED)
def test_shuffles_with_repeated_times_agree(run):
    frame = pd.concat([river(200, seed) for seed in range(3)])
    first, second = shuffled(frame, 1), shuffled(frame, 2)
    assert_array_equal(run(first, **LAGGED), run(second, **LAGGED))
    assert_array_equal(run(first, time_series=True), run(frame, time_series=True))


def test_an_unnamed_hour_level_is_given_as_a_cause_of_repeats():
    frame = T.set_axis(pd.MultiIndex.from_arrays([T.index.date, list(T.index.hour)]))
    with pytest.warns(RepeatedTimesWarning, match="hour is kept apart from the date"):
        DTDGraph(**LAGGED).fit(frame)


def test_integer_names_beside_a_date_column():
    frame = shuffled(T.set_axis([10, 20, 30], axis=1)).reset_index()
    graph = DTDGraph(**TIMED).fit(frame)
    assert_array_equal(graph.pvalue_, PLAIN)
    assert graph.edges_ == [(10, 30)]
    assert_array_equal(graph.transform(frame), frame[[10]])
    with pytest.raises(ValueError, match="same order"):
        graph.transform(frame[["time", 20, 10, 30]])


def timeline_of(table, **options):
    return read_table(table, None, "omit", time_series=True, **options).timeline


@pytest.mark.parametrize(
    ("frame", "text", "two_rows"),
    [
        (T[::-1], "hourly rows from 2020-03-01 00:00 to 2020-03-25 23:00", "2 hours"),
        (
            river(freq="D").tz_localize("Asia/Tokyo"),
            "daily rows from 2020-03-01 to 2021-10-21",
            "2 days",
        ),
        (river(freq="B"), "rows on working days from 2020-03-02", "2 working days"),
        (river(freq="15min"), "rows 15 minutes apart from", "30 minutes"),
        (river(freq="30D"), "rows 30 days apart from", "60 days"),
        (river(freq="MS"), "monthly rows from 2020-03-01 to 2070-02-01", "2 months"),
        (
            T.sample(frac=0.6, random_state=0),
            "unevenly spaced rows (usual step 1 hour)",
            "2 rows",
        ),
        (
            T.set_axis(INDEXES["elapsed"]),
            "hourly rows from 0:00:00 to 24 days",
            "2 hours",
        ),
        (T.to_numpy(), "rows taken as they stood (no times were read)", "2 rows"),
    ],
)
def test_a_timeline_describes_its_order_and_its_lags(frame, text, two_rows):
    timeline = timeline_of(frame)
    assert timeline.describe().startswith(text)
    assert timeline.name_lag(2) == two_rows


def test_durations_are_named_in_the_unit_of_the_step():
    timeline = timeline_of(T.sample(frac=0.6, random_state=0))
    lags, unit = timeline.lag_axis(
        [np.timedelta64(-60, "m"), 0, np.timedelta64(1, "D")]
    )
    assert (lags.tolist(), unit) == ([-1, 0, 24], "hours")


def test_a_summary_says_when_a_pipeline_has_dropped_the_times():
    def summary(table):
        return " ".join(DTDGraph(**LAGGED).fit(table).summary().split())

    assert "rows taken as they stood" in summary(StandardScaler().fit_transform(T))
    kept = StandardScaler().set_output(transform="pandas").fit_transform(T)
    assert "hourly rows from 2020-03-01 00:00" in summary(kept)
