"""LeadFeatures: what it finds, what it returns, and how it reads times and sites."""

import io
from datetime import timedelta

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skdtd import LeadFeatures
from skdtd.exceptions import (
    AbsentRowsWarning,
    IndexMismatchWarning,
    MissingTimesWarning,
    RepeatedTimesWarning,
    UntestedPairWarning,
)
from tests.screening.records import floods, kept, river, stacked

pytestmark = pytest.mark.filterwarnings("error")


def features(max_lag=6, **options):
    options = {"target": "flow"} | options
    return LeadFeatures(max_lag, **options).set_output(transform="pandas")


def every_feature(max_lag, **options):
    return features(max_lag, min_features=99, **options)


def by_pandas(fitted, X):
    """Return the features of complete, sorted rows."""
    columns = [X[c].rolling(b - a + 1).mean().shift(a) for c, a, b in fitted.lags_]
    return pd.concat(columns, axis=1, keys=kept(fitted))


@pytest.mark.parametrize("lag", [2, 7, 13])
def test_any_lag_is_found_and_returned_in_the_units_of_the_data(lag):
    X = river(lag=lag)
    fitted = features(14).fit(X)
    assert set(kept(fitted)) == {f"rain_lag{lag}", "flow_lag1"}
    pd.testing.assert_frame_equal(fitted.transform(X), by_pandas(fitted, X))
    frame = fitted.to_frame()
    assert frame["feature"].tolist() == kept(fitted)
    assert (frame["end"] == "upper").all()
    assert (frame["probability"] > 3 * frame["baseline"]).all()


def test_a_trailing_mean_is_found_and_named():
    X = river(3000)[["rain", "wind"]]
    y = X["rain"].rolling(4).mean().shift(1) + 0.2 * river(3000, 1)["wind"]
    assert kept(LeadFeatures(8).fit(X, y)) == ["rain_mean1to4"]


def test_the_features_are_all_lags_and_means_between_horizon_and_max_lag():
    X = river(300)[["flow"]]
    X.iloc[100] = np.nan
    fitted = every_feature(6, horizon=2).fit(X)
    names = [f"lag{k}" for k in range(2, 7)] + ["mean2to3", "mean2to5"]
    assert sorted(kept(fitted)) == [f"flow_{name}" for name in names]
    pd.testing.assert_frame_equal(fitted.transform(X), by_pandas(fitted, X))


@pytest.mark.parametrize(
    ("max_lag", "horizon"),
    [("6h", "2h"), (6, "2h"), ("390min", 2), (timedelta(hours=6), pd.Timedelta("2h"))],
)
def test_durations_count_the_usual_step(max_lag, horizon):
    X = river()
    expected = features(6, horizon=2).fit_transform(X)
    assert features(max_lag, horizon=horizon).fit_transform(X).equals(expected)


def test_with_a_target_y_is_ignored_and_without_one_it_is_used():
    X = river()
    expected = features().fit(X)
    assert features().fit(X, "anything").summary() == expected.summary()
    assert features(target=2).fit(X).summary() == expected.summary()
    assert kept(features(target=None).fit(X, X["flow"])) == kept(expected)
    assert "rain_lag3" in kept(features(target=None).fit(X, floods(X)))
    assert kept(features(tail="lower").fit(-X)) == kept(expected)


def test_a_dated_y_is_put_on_the_times_of_x():
    X = river()
    y = X.pop("flow")
    assert kept(LeadFeatures(4).fit(X, y[::-1])) == kept(LeadFeatures(4).fit(X, y))


def test_absent_rows_are_nan_by_the_clock_and_draw_a_warning_in_rows():
    X = river()
    some = X[np.random.default_rng(1).random(len(X)) < 0.85]
    fitted = every_feature("4h").fit(some)
    expected = by_pandas(fitted, some.reindex(X.index)).loc[some.index]
    pd.testing.assert_frame_equal(fitted.transform(some), expected)
    with pytest.warns(AbsentRowsWarning, match='max_lag="4h"'):
        features(4).fit(some)


@pytest.mark.parametrize(
    ("index", "max_lag", "horizon"),
    [
        (pd.bdate_range("2010-01-01", periods=600), 4, 1),
        (pd.date_range("2010-01-01", periods=600, tz="Europe/Paris"), "4D", "1D"),
        (pd.date_range("2010-03-20", periods=600, freq="h", tz="EST5EDT"), "4h", "1h"),
        (pd.date_range("1950-01-01", periods=600, freq="MS"), "120D", "30D"),
        (pd.period_range("1950-01", periods=600, freq="M"), 4, 1),
        (pd.timedelta_range("0s", periods=600, freq="10ms"), "40ms", 1),
    ],
)
def test_calendars_and_single_new_rows(index, max_lag, horizon):
    X = river(index=index)
    fitted = every_feature(max_lag, horizon=horizon).fit(X[:501])
    expected = by_pandas(fitted, X)
    assert_allclose(fitted.transform(X), expected)
    assert_allclose(fitted.transform(X[501:502]), expected[501:502])


@pytest.mark.parametrize("max_lag", [6, "6h"])
def test_rows_that_follow_on_get_their_past_from_the_fit(max_lag):
    X = river(700)
    fitted = every_feature(max_lag).fit(X[:600])
    expected = by_pandas(fitted, X)
    assert_allclose(fitted.transform(X[600:]), expected[600:])
    assert_allclose(fitted.transform(X[600:][::-1]), expected[600:][::-1])
    assert_allclose(fitted.transform(X[598:])[2:], expected[600:])
    assert_allclose(fitted.transform(X[600:601] * np.nan), expected[600:601])
    for unconnected in X[650:], X[100:200]:
        assert_allclose(fitted.transform(unconnected), by_pandas(fitted, unconnected))


def test_after_a_short_gap_only_the_clock_can_use_the_rows_of_the_fit():
    X = river(700)
    by_clock, in_rows = (every_feature(lag).fit(X[:600]) for lag in ("6h", 6))
    gappy = X.drop(X.index[600:602]).reindex(X.index)
    assert_allclose(by_clock.transform(X[602:]), by_pandas(by_clock, gappy)[602:])
    assert_allclose(in_rows.transform(X[602:]), by_pandas(in_rows, X[602:]))


def test_undated_rows_get_no_past_from_the_fit():
    X = river().to_numpy()
    fitted = LeadFeatures(4, target=2).fit(X[:1000])
    assert set(kept(fitted)) == {"x0_lag3", "x2_lag1"}
    assert np.isnan(fitted.transform(X[1000:])[0]).all()


def test_a_date_column_of_pandas_or_polars_gives_the_times():
    X = river()
    expected = features("4h").fit(X[:1000])
    dated = X.rename_axis("time").reset_index()[::-1]
    as_text = dated.assign(time=dated["time"].astype(str))
    for frame in dated, as_text, pl.from_pandas(dated):
        fitted = LeadFeatures("4h", target=3).fit(frame[500:])
        assert list(fitted.get_feature_names_out(list(dated))) == kept(expected)
        assert_array_equal(
            fitted.transform(frame[:500]), expected.transform(X[1000:])[::-1]
        )


@pytest.mark.parametrize("max_lag", [4, "4h"])
def test_each_site_has_its_own_past(max_lag):
    X, sites = stacked()
    early = X.index < X.index[500]
    fitted = every_feature(max_lag).fit(X[early], groups=sites[early])
    assert set(kept(fitted)[:2]) == {"rain_lag3", "flow_lag1"}
    expected = pd.concat([by_pandas(fitted, X[sites == s]) for s in np.unique(sites)])
    assert_allclose(fitted.transform(X, groups=sites), expected)
    later = ~early & (sites != "north")
    assert_allclose(fitted.transform(X[later], groups=sites[later]), expected[later])
    new_site = fitted.transform(X[later][:5], groups=["east"] * 5)
    assert new_site.iloc[0].isna().all()
    with pytest.raises(ValueError, match="pass groups here too"):
        fitted.transform(X)


def test_sites_that_the_table_holds_are_needed_only_in_fit():
    X, sites = stacked()
    expected = features(4).fit_transform(X, groups=sites)
    for frame in X.assign(site=sites), X.set_index(pd.Index(sites), append=True):
        fitted = features(4).fit(frame, groups=sites)
        assert_array_equal(fitted.transform(frame), expected)
        assert fitted.score(frame) == fitted.score(frame, groups=sites)


def test_rows_that_share_a_time_are_never_each_others_past():
    X, _ = stacked()
    with pytest.warns(RepeatedTimesWarning), pytest.raises(ValueError, match="groups="):
        features().fit(X)
    X = river()
    fitted = every_feature(2).fit(X)
    with pytest.warns(RepeatedTimesWarning):
        found = fitted.transform(pd.concat([X[:9], X[4:5] + 1]))["rain_lag1"]
    rain = X["rain"].to_numpy()
    assert_array_equal(found.iloc[[4, 9, 5, 6]], [rain[3], rain[3], np.nan, rain[5]])


def test_horizon_zero_serves_a_shifted_y():
    X = river()
    y = X["flow"].shift(-1)
    expected = {"rain_lag2", "flow_lag0"}
    assert set(kept(LeadFeatures(4, horizon=0).fit(X, y))) == expected
    with pytest.warns(IndexMismatchWarning, match="by position"):
        sliced = LeadFeatures(4, horizon=0).fit(X[:-1], X["flow"][1:])
    assert set(kept(sliced)) == expected
    assert kept(LeadFeatures(0, horizon="0h").fit(X, y)) == ["flow_lag0"]


@pytest.mark.parametrize(
    "make_y",
    [
        lambda X: X["flow"],
        lambda X: -np.log(X["flow"]),
        floods,
        lambda X: (X["flow"] - 8).abs() > 5,
    ],
)
def test_horizon_zero_never_returns_the_present_of_the_target(make_y):
    X = river()
    with pytest.warns(UntestedPairWarning, match="'flow' gives away"):
        from_y = every_feature(3, horizon=0, target=None).fit(X, make_y(X))
    for fitted in from_y, every_feature(3, horizon=0).fit(X):
        first = fitted.to_frame().groupby("column")["first_lag"].min()
        assert first.to_dict() == {"flow": 1, "rain": 0, "wind": 0}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_lag": 2, "horizon": 3}, "horizon=3 lies beyond max_lag=2"),
        ({"max_lag": 1, "horizon": "6h"}, "horizon='6h' lies beyond max_lag=1"),
        ({"max_lag": 10**12}, "limit is 1,000"),
        ({"max_lag": "3650D"}, "limit is 1,000"),
        ({"max_lag": 300}, "reaches past the start"),
        ({"max_lag": 10**30, "horizon": 10**30}, "reaches past the start"),
        ({"max_lag": "20D"}, "reaches past the start"),
        ({"max_lag": -1}, "max_lag must be"),
        ({"horizon": 1.5}, "horizon must be"),
        ({"horizon": "90min"}, 'Use horizon="1h" or "2h"'),
        ({"target": "flaw"}, "columns are 'rain', 'wind', 'flow'"),
        ({"target": ["flow"]}, "target must be"),
        ({"target": 3}, "target must be"),
    ],
)
def test_impossible_lags_and_targets_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        features(**options).fit(river(300))


def test_durations_need_times_in_fit_and_in_transform():
    X = river(300)
    with pytest.raises(ValueError, match="needs the time of each row"):
        features("4h").fit(X.reset_index(drop=True))
    with pytest.raises(ValueError, match="needs the time of each row"):
        features("4h").fit(X).transform(X.reset_index(drop=True))


@pytest.mark.parametrize("step", ["15min", "1D"])
def test_a_changed_time_step_is_refused_in_rows_and_followed_by_the_clock(step):
    X = river()
    other = river(index=pd.date_range("2021-01-01", periods=50, freq=step))
    with pytest.raises(ValueError, match="time step has changed"):
        features(4).fit(X).transform(other)
    with pytest.warns(AbsentRowsWarning) as caught:
        found = features("4h").fit(X).transform(other)
    assert "time step has changed" in str(caught[0].message)
    expected = other["rain"].shift(freq="3h").reindex(other.index)
    assert_array_equal(found["rain_lag3"][12:], expected[12:])


def test_drifting_times_draw_advice_that_works():
    X = river()
    drift = pd.to_timedelta(np.random.default_rng(1).integers(-90, 90, len(X)), "s")
    drifting = X.set_axis(X.index + drift)
    with pytest.warns(AbsentRowsWarning, match=r'X.index.round\("1h"\)'):
        assert "rain_lag3" in kept(features("4h").fit(drifting))
    rounded = drifting.set_axis(drifting.index.round("1h"))
    assert kept(features("4h").fit(rounded)) == kept(features("4h").fit(X))


@pytest.mark.parametrize(
    "copy", [lambda x: x.mask(np.arange(len(x)) % 250 == 0, 0.5), lambda x: x.shift(1)]
)
def test_a_near_or_shifted_copy_is_named_and_hides_nothing(copy):
    X = river()
    fitted = features().fit(X.assign(gauge=copy(X["rain"])))
    (column,) = {"rain", "gauge"} & set(fitted.to_frame()["column"])
    (other,) = {"rain", "gauge"} - {column}
    assert f"{other} (most like {column}_lag" in " ".join(fitted.summary().split())


def test_the_summary_gives_the_time_step_and_says_where_the_search_ended():
    text = " ".join(features("3h").fit(river()).summary().split())
    assert "Lags run from 1 hour to 3 hours" in text
    assert "longer max_lag" in text
    assert "longer max_lag" not in features("6h").fit(river()).summary()


def test_a_zone_in_only_one_of_fit_and_transform_is_refused():
    X = river()
    zoned = X.tz_localize("UTC").tz_convert("Asia/Tokyo")
    for fitted_on, later in (X, zoned), (zoned, X):
        with pytest.raises(ValueError, match="time zone"):
            features().fit(fitted_on[:1000]).transform(later[1000:])
    elsewhere = zoned[1000:].tz_convert("America/Lima")
    elsewhere.index = elsewhere.index.as_unit("ms")
    expected = features().fit(X[:1000]).transform(X[1000:])
    assert_array_equal(features().fit(zoned[:1000]).transform(elsewhere), expected)


def test_a_zone_written_as_text_is_not_joined_to_a_naive_target():
    X = river(index=pd.date_range("2020-02-01", periods=1500, freq="h", tz="EST5EDT"))
    as_text = pd.read_csv(io.StringIO(X.to_csv()), index_col=0)
    assert kept(features().fit(as_text)) == kept(features().fit(X))
    with pytest.raises(ValueError, match="zone"):
        LeadFeatures(6).fit(as_text, X["flow"].tz_localize(None))


def test_labels_that_are_out_of_order_or_unread_draw_a_warning():
    X = river()
    shuffled = X.reset_index(drop=True).sample(frac=0.75, random_state=0)
    unread = X.set_axis(X.index.strftime("%Y%m%d%H:28"))
    fitted = features().fit(X.reset_index(drop=True))
    for frame in shuffled, unread:
        for call in features().fit, fitted.transform:
            with pytest.warns(MissingTimesWarning):
                call(frame)


def test_empty_sunday_rows_draw_a_warning():
    X = river(index=pd.bdate_range("2005-01-03", periods=1000))
    sundays = pd.date_range(X.index[0], X.index[-1], freq="W-SUN")
    with pytest.warns(AbsentRowsWarning, match="dropna"):
        features().fit(X.reindex(X.index.union(sundays)))


def test_groups_in_the_order_of_y_are_matched_by_label():
    X, sites = stacked()
    X = X.set_index(pd.Index(sites, name="site"), append=True)
    y = X["flow"].sort_index()
    groups = pd.Series(y.index.get_level_values("site"), y.index)
    expected = LeadFeatures(4).fit_transform(X, X["flow"], groups=sites)
    assert_array_equal(LeadFeatures(4).fit_transform(X, y, groups=groups), expected)


def test_horizon_zero_sees_through_rounding_labels_and_an_odd_row():
    X = river()
    odd = floods(X)
    odd.iloc[np.argsort(X["flow"].to_numpy())[700]] = 1
    for frame, y in (X.round(1), X["flow"]), (X.round(1), floods(X)), (X, odd):
        with pytest.warns(UntestedPairWarning, match="'flow' gives away"):
            assert "flow_lag0" not in kept(LeadFeatures(4, horizon=0).fit(frame, y))
    copies = X.assign(feet=(3.28 * X["flow"]).round(1), flood=floods(X))
    with pytest.warns(UntestedPairWarning, match="'feet', 'flood' gives away"):
        fitted = features(4, horizon=0).fit(copies)
    assert not {"feet_lag0", "flood_lag0"} & set(kept(fitted))


@pytest.mark.parametrize(("n_rows", "hours_ahead"), [(6, 2), (6, 10), (1, 1)])
def test_a_forecast_without_its_whole_past_warns(n_rows, hours_ahead):
    X = river()
    fitted = features("6h").fit(X[:1000])

    def forecast(n_rows, hours_ahead):
        time = X.index[-1:] + pd.Timedelta(hours=hours_ahead)
        empty = pd.DataFrame(np.nan, time, X.columns)
        return fitted.transform(pd.concat([X.tail(n_rows), empty])).iloc[-1]

    with pytest.warns(AbsentRowsWarning, match="at most horizon after"):
        assert forecast(n_rows, hours_ahead).isna().any()
    assert forecast(6, 1).notna().all()  # as the warning advises


def test_a_forecast_whose_past_is_present_but_empty_warns():
    X = river()
    fitted = features("6h").fit(X[:1000])
    ahead = pd.date_range(X.index[-6], periods=18, freq="h")
    with pytest.warns(AbsentRowsWarning, match="at most horizon after"):
        assert fitted.transform(X.reindex(ahead)).iloc[-1].isna().all()
    outage = X.reindex(ahead[:7]).assign(rain=np.nan)
    with pytest.warns(AbsentRowsWarning, match="absent or missing"):
        assert fitted.transform(outage).iloc[-1].isna().any()
    # A record in which one gauge ends early holds no row for a forecast.
    assert fitted.transform(X.assign(rain=X["rain"][:-9])).iloc[-1].isna().any()


def test_new_rows_that_would_be_misread_are_named():
    X = river()
    fitted = features(4).fit(X[:1000])
    with pytest.warns(MissingTimesWarning, match="The fit had times"):
        fitted.transform(X[1000:].reset_index(drop=True))
    with pytest.warns(AbsentRowsWarning, match="No past is known"):
        fitted.transform(X[1200:1201])
    one_site = features(4).fit(pd.concat({"A": X[:1000]}, names=["site"]))
    with pytest.warns(RepeatedTimesWarning, match="level 'site' was not read"):
        one_site.transform(pd.concat({"B": X[1000:]}, names=["site"]))
    with pytest.raises(ValueError, match="had the two values"):
        LeadFeatures(4).fit(X, floods(X)).score(X, X["flow"])
    graded = X.assign(rain=pd.qcut(X["rain"], 3, labels=["low", "mid", "high"]))
    fewer = graded.assign(rain=graded["rain"].cat.remove_categories("low"))
    with pytest.raises(ValueError, match="'rain' has the ordered categories"):
        features(4).fit(graded).transform(fewer)


def test_durations_on_working_days_advise_rows():
    X = river(index=pd.bdate_range("2020", periods=800))
    with pytest.warns(AbsentRowsWarning, match="numbers of rows"):
        features("7D").fit(X)
    assert set(kept(features(5).fit(X))) == {"rain_lag3", "flow_lag1"}


def test_the_target_column_may_hold_two_labels():
    X = river()
    numbers = X.assign(flow=floods(X))
    words = X.assign(flow=np.where(floods(X), "yes", "no"))
    fitted, expected = (every_feature(3).fit(each[:1000]) for each in (words, numbers))
    assert fitted.transform(words[1000:]).equals(expected.transform(numbers[1000:]))
    assert fitted.score(words[1000:]) == expected.score(numbers[1000:])
    assert "flow = 'yes'" in fitted.summary()


@pytest.mark.parametrize("columns", [["rain", "flow"], ["flow", "rain"]])
def test_both_columns_of_a_pair_are_tried(columns):
    fitted = LeadFeatures(6, target="flow").fit(river()[columns])
    assert {column for column, _, _ in fitted.lags_} == {"rain", "flow"}
