"""Dated series whose indexes differ are joined on the times that they share."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from skdtd import DTDGraph, LeadGraph, dtd_test, exceedance_probability, lead_test
from skdtd._inputs import read_series
from skdtd.exceptions import IndexMismatchWarning
from skdtd.inspection import edge_effects
from tests.inputs.records import river, shuffled

T = river(freq="B")
X, Y, Z = (T[name].sample(frac=0.95, random_state=i) for i, name in enumerate(T))


def joined(x, y, control=None, time_series=True, **options):
    series = {"x": x, "y": y}
    return read_series(
        series, "omit", control, time_series=time_series, join=True, **options
    )


@pytest.mark.parametrize("time_series", [True, False])
@pytest.mark.parametrize(
    "control", [Z, Z.to_frame(), Z.reset_index(), pl.from_pandas(Z.reset_index())]
)
def test_the_join_is_the_inner_join_of_pandas(control, time_series):
    expected = pd.concat([X, Y], axis=1, join="inner", sort=False).sort_index().join(Z)
    table = joined(X, Y, control, time_series)
    assert table.names == list(expected)
    assert_array_equal(np.transpose(table.columns), expected)


def test_inputs_without_times_follow_the_series_of_their_length():
    short = Y[:500]
    table = joined(X, short, short.to_numpy(), groups=list(X > 0))
    assert_array_equal(table.columns[2], table.columns[1])
    assert_array_equal(table.timeline.groups, table.columns[0] > 0)


def test_stacked_sites_are_joined_on_site_and_time():
    frame = pd.concat({name: river(200, seed) for seed, name in enumerate("abc")})
    x, y = frame["up"].iloc[5:], shuffled(frame["down"].iloc[:-5])
    table = joined(x, y, groups=x.index.get_level_values(0))
    expected = frame.iloc[5:-5].swaplevel().sort_index()
    assert_array_equal(np.transpose(table.columns), expected[["up", "down"]])
    assert "3 sites, at the times that the series share" in table.timeline.describe()


def test_different_periods_are_no_fault_but_different_steps_warn():
    hourly = river(2400)["up"]
    assert joined(hourly, hourly[:100]).n_rows == 100
    with pytest.warns(IndexMismatchWarning, match="100 of the 2,377 rows that x"):
        joined(hourly, hourly[::24])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, Y.shift(freq="9h")), "no time in common: x runs from 2020-03"),
        ((X, Y.tz_localize("CET")), "times of y have a time zone"),
        ((X, pd.concat([Y, Y])), "y has several rows at"),
        ((X, Y, Z.shift(freq="9h")), "the series and control have no time in common"),
        ((X, Y, pd.concat([Z, Z])), "control has several rows at"),
        ((X, Y.set_axis(Y.index - Y.index[0])), "y has elapsed times and x has dates"),
        ((X, Y[:0]), "y has no rows"),
        ((X, Y, np.ones(7)), "control has no times"),
        ((X, np.ones(7)), "differ in length"),
    ],
)
def test_inputs_that_cannot_be_joined(arguments, message):
    with pytest.raises(ValueError, match=message):
        joined(*arguments)


def test_the_other_tests_say_how_to_join():
    with pytest.raises(ValueError, match=r'x\.align\(y, join="inner", axis=0\)'):
        dtd_test(X, Y[:500], time_series=True)
    x, y = X.align(Y[:500], join="inner", axis=0)
    both = pd.concat([X, Y[:500]], axis=1, sort=True).dropna().to_numpy().T
    assert dtd_test(x, y, time_series=True).dtd == dtd_test(*both).dtd


def test_leads_and_effects_take_two_calendars():
    x, y = X, T["down"].sample(frac=0.95, random_state=2)
    both = pd.concat([x, y], axis=1, sort=True).dropna()
    for run in (
        lambda x, y: lead_test(x, y, tail="upper", max_lag=4).pvalue,
        lambda x, y: (
            exceedance_probability(
                x, y, tail="upper", lag=3, time_series=True
            ).probability
        ),
    ):
        assert run(x, y) == run(both["up"], both["down"])


DAILY = river(1500, freq="D", start="2001-01-01")
UP, SIDE, DOWN = (DAILY[name] for name in DAILY)
WEEKDAYS = DAILY.index.day_of_week < 5
SOME, OTHERS = np.random.default_rng(0).random((2, 1500)) > 0.04


def lead(x, y, max_lag=4, **options):
    """Return the figures of a lead test, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = lead_test(x, y, tail="upper", max_lag=max_lag, **options)
    figures = found.direction, found.lag, found.n_samples, f"{found.stderr:.8g}"
    return *figures, f"{found.pvalue:.6g}", [str(each.message) for each in caught]


def on_calendar(series, calendar):
    days = xr.date_range("2001", periods=1500, calendar=calendar, use_cftime=True)
    return xr.DataArray(series.to_numpy(), {"time": days}, name=series.name)


@pytest.mark.parametrize("calendar", ["noleap", "360_day", "all_leap", "julian"])
def test_different_calendars_are_refused_with_a_remedy_that_works(calendar):
    x = on_calendar(UP, calendar)
    for other in DOWN, on_calendar(DOWN, "standard"):
        with pytest.raises(ValueError, match=f"x on the {calendar}.*x.convert_cal"):
            lead(x, other)
    with pytest.raises(ValueError, match=r"control\.convert_calendar"):
        lead(UP, DOWN, control=x)
    x = x.convert_calendar("standard", align_on="date")
    y = x.to_series().shift(3, freq="D") + np.random.default_rng(1).normal(size=len(x))
    assert lead(x, y.rename("y"), "5D")[:2] == ("x->y", "3D")


@pytest.mark.parametrize("max_lag", [4, "4D"])
@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_one_model_calendar_is_joined(calendar, max_lag):
    x, y = on_calendar(UP, calendar)[5:], on_calendar(DOWN, calendar)[:-5]
    assert lead(x, y, max_lag)[:2] in [("x->y", 3), ("x->y", "3D")]
    timeline = joined(x, y, lags=[max_lag]).timeline
    assert timeline.days_per_year == {"noleap": 365, "360_day": 360}[calendar]
    assert timeline.span[0] == "2001-01-06"


def test_the_standard_calendar_of_cftime_joins_that_of_pandas():
    assert lead(on_calendar(UP, "standard"), DOWN[5:]) == lead(UP[5:], DOWN[5:])


@pytest.mark.parametrize("max_lag", [2, "2D"])
@pytest.mark.parametrize("kept", [SOME, WEEKDAYS, np.arange(1500) > 1100])
def test_a_control_with_absent_rows_equals_one_with_gaps(kept, max_lag):
    expected = lead(UP, DOWN, max_lag, control=SIDE.where(kept))
    assert lead(UP, DOWN, max_lag, control=shuffled(SIDE[kept])) == expected
    assert lead(UP, DOWN, max_lag, control=SIDE[kept], nan_policy="raise") == expected


def test_a_control_with_absent_rows_still_explains_a_common_cause():
    noise = np.random.default_rng(1).normal(size=(2, 1500))
    x, y = SIDE.shift(1) + noise[0], SIDE.shift(3) + noise[1]
    assert lead(x, y)[0] == "x->y"
    assert lead(x, y, control=SIDE[SOME])[0] == "none"


def test_a_control_on_a_finer_step_warns_and_keeps_the_step_of_the_series():
    hourly = SIDE.resample("h").ffill()
    *figures, (message,) = lead(UP, DOWN, "4D", control=hourly)
    assert (*figures, []) == lead(UP, DOWN, "4D", control=SIDE)
    assert "1,500 of the 35,977 rows that control has" in message


STACKED = pd.concat({"a": DAILY, "b": river(1000, 1, "D", "2002-01-01")})
SITE = STACKED.index.get_level_values(0)


@pytest.mark.parametrize("max_lag", [4, "4D"])
@pytest.mark.parametrize("frame", [STACKED, STACKED.droplevel(0)])
def test_all_sites_share_one_dated_control(frame, max_lag):
    repeated = SIDE[SOME].reindex(STACKED.index.get_level_values(1)).to_numpy()
    x, y = frame["up"], frame["down"]
    expected = lead(x, y, max_lag, control=repeated, groups=SITE)
    assert lead(x, y, max_lag, control=SIDE[SOME], groups=SITE) == expected


@pytest.mark.parametrize("shared", [True, False])
def test_a_duration_keeps_every_row_of_stacked_sites(shared):
    has_x, has_y = np.random.default_rng(0).random((2, 2500)) > 0.15
    has_x[[0, 1499, 1500, -1]] = True
    x, y = STACKED["up"], STACKED["down"]
    control = SIDE if shared else STACKED["side"]
    full = SIDE[STACKED.index.get_level_values(1)].to_numpy() if shared else control
    expected = lead(x.where(has_x), y.where(has_y), "4D", control=full, groups=SITE)
    assert (
        lead(x[has_x], y[has_y], "4D", control=control, groups=SITE[has_x]) == expected
    )


def test_a_row_that_groups_lacks_is_kept_unless_its_label_is_in_doubt():
    x = UP.drop(pd.to_datetime(["2001-01-01", "2001-06-01", "2001-12-31"]))
    table = joined(x, DOWN, groups=x.index.year, lags=["1D"])
    expected = DOWN.drop(pd.Timestamp("2001-12-31"))
    assert_array_equal(table.columns[1], expected)
    assert_array_equal(table.timeline.groups, expected.index.year - 2001)
    assert table.n_given == 1500


@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
def test_a_duration_in_a_lead_test_equals_the_filled_grid(zone):
    x, z, y = (each.tz_localize(zone) for each in (UP, SIDE, DOWN))
    has_x, has_y = SOME & np.roll(OTHERS, 9), SOME & OTHERS
    expected = lead(x.where(has_x), y.where(has_y), "4D", control=z)
    assert lead(x[has_x], y[has_y], "4D", control=z) == expected


@pytest.mark.parametrize(
    "span", [{"lag": "2D"}, {"lag": "1D", "window": "5D"}, {"window": "3D"}]
)
def test_a_duration_in_an_exceedance_equals_the_filled_grid(span):
    options = {"tail": "upper", "time_series": True, **span}
    found = exceedance_probability(UP[WEEKDAYS], DOWN, nan_policy="raise", **options)
    expected = exceedance_probability(UP.where(WEEKDAYS), DOWN, **options)
    assert found.summary() == expected.summary()
    assert found.probability == expected.probability
    assert found.n_samples > 1060  # of 1,072 weekdays


def test_an_event_display_with_durations_equals_the_filled_grid():
    plot = pytest.importorskip("skdtd.plot")
    figure = pytest.importorskip("matplotlib.figure").Figure()
    found, expected = (
        plot.EventDisplay.from_data(
            x, DOWN, tail="upper", before="2D", after="4D", ax=figure.add_subplot()
        )
        for x in (UP[WEEKDAYS], UP.where(WEEKDAYS))
    )
    assert_array_equal(found.ax_.lines[0].get_data(), expected.ax_.lines[0].get_data())


def test_gaps_keep_the_type_and_the_order_of_a_column():
    x, y = UP.astype("float32")[SOME], (DOWN.rank().astype(int) + 2**60)[OTHERS]
    table = joined(x, y, lags=["1D"])
    assert table.columns[0].dtype == np.float32
    assert_array_equal(pd.Series(table.columns[1]).dropna().rank(), y.rank())
    assert table.ordered == {1}


@pytest.mark.parametrize("y", [DOWN[::-1], DOWN[OTHERS]])
def test_counts_with_gaps_are_not_taken_for_codes(y):
    counts = UP.abs().round().astype("Int64").where(SOME)[::-1]
    for x in counts, counts.dropna().astype(int):
        assert not joined(x, y, lags=["1D"]).ordered


def test_summaries_count_the_rows_that_a_join_left_out():
    options = {"tail": "upper", "time_series": True, "lag": 3}
    for found in (
        exceedance_probability(UP[WEEKDAYS], DOWN, **options),
        lead_test(UP[WEEKDAYS], DOWN, tail="upper", max_lag=4),
        LeadGraph(4, tail="upper").fit(DAILY[["up"]][WEEKDAYS], DOWN),
    ):
        assert "of 1,500 rows on working days" in " ".join(found.summary().split())


@pytest.mark.parametrize("lags", [[1], ["1h"]])
def test_the_local_clock_is_kept_whichever_series_has_it(lags):
    utc = river(1000)["up"].tz_localize("UTC")
    local = utc.tz_convert("America/New_York")
    offsets = np.array([each.utcoffset().total_seconds() for each in local.index])
    text = local.set_axis(local.index.astype(str))
    for x, y in (utc, local), (local, utc), (utc, text):
        assert_array_equal(joined(x, y, lags=lags).timeline.utc_offset, offsets)
    for x, y in (utc[5:], local[:-5]), (text[5:], text[:-5]):
        found = joined(x, y, lags=lags).timeline.utc_offset
        assert_array_equal(found, offsets[5:-5] if lags == [1] else offsets)


def test_a_join_does_not_hide_exchanged_days_and_months():
    days = [d.replace(month=d.day, day=d.month) if d.day < 13 else d for d in UP.index]
    with pytest.raises(ValueError, match="Day and month"):
        joined(UP.set_axis(days), DOWN)


FEATURES, TARGET = DAILY[["up", "side"]][:-5], DOWN[5:]


@pytest.mark.parametrize(
    "X",
    [FEATURES, FEATURES.reset_index(), pl.from_pandas(FEATURES.reset_index())],
    ids=["index", "column", "polars"],
)
@pytest.mark.parametrize("y", [TARGET, shuffled(DOWN[SOME])])
def test_a_lead_graph_puts_y_on_the_times_of_X(X, y):
    aligned = y.reindex(FEATURES.index)
    graph = LeadGraph(4, tail="upper").fit(X, y)
    expected = LeadGraph(4, tail="upper").fit(FEATURES, aligned)
    assert graph.edges_ == [("up", "down")]
    assert_array_equal(graph.pvalue_, expected.pvalue_)
    weight = np.arange(len(X)) % 5 + 1
    assert graph.score(X, y, weight) == expected.score(FEATURES, aligned, weight)
    assert edge_effects(graph, X, y).equals(edge_effects(expected, FEATURES, aligned))
    assert_array_equal(graph.transform(X), FEATURES[["up"]])


def test_a_pipeline_keeps_the_rows_of_X():
    steps = StandardScaler(), LeadGraph(4, tail="upper")
    pipeline = make_pipeline(*steps).set_output(transform="pandas")
    found = pipeline.fit_transform(FEATURES[::-1], TARGET)
    assert found.index.equals(FEATURES.index[::-1])
    assert_allclose(found, StandardScaler().fit_transform(FEATURES[["up"]][::-1]))


def test_the_older_estimators_match_y_by_position():
    graph = DTDGraph(time_series=True, lag=3)
    with pytest.warns(IndexMismatchWarning, match="matched by position"):
        found = graph.fit(FEATURES, TARGET).pvalue_
    assert_array_equal(found, graph.fit(FEATURES, TARGET.to_numpy()).pvalue_)
