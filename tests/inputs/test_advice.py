"""Each message about times is tested by doing what it says."""

import io
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.model_selection import GridSearchCV

import skdtd
from skdtd import dtd_test, lead_test
from skdtd._inputs import read_table
from skdtd.exceptions import SkdtdWarning
from tests.inputs.dated import INDEXES, SERIES, TABLES, follow, join, outcome
from tests.inputs.entry_points import WITH_LAGS, through
from tests.inputs.records import LAGGED, river, sites

HOURLY, DAILY = river(300, start="2020-10-25"), river(400, freq="D")
MONTHLY = river(120, freq="MS", start="1990")


def mended(cause, inputs, **known):
    """Join, check the cause that is given, follow the advice, and join in silence."""
    _, said = outcome(join, **inputs)
    assert re.search(cause, said), said
    table, said = outcome(join, **follow(said, inputs, **known))
    assert not said
    return np.transpose(table.columns)


def pair(x, y, container=INDEXES["index"]):
    return {"x": container(x), "y": container(y)}


@through(INDEXES)
@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        (("America/New_York", "Europe/Madrid"), "no time in common.*zones differ"),
        (("America/New_York", "Etc/GMT+5"), "daylight saving"),
        (("UTC", "Europe/London"), "clock of y changes"),
        (("Asia/Tokyo", None), "have a time zone"),
    ],
)
def test_days_at_local_midnight(run, zones, cause):
    x, y = DAILY["up"].tz_localize(zones[0]), DAILY["down"].tz_localize(zones[1])
    assert_array_equal(mended(cause, pair(x, y, run)), DAILY[["up", "down"]])


def test_summer_time_is_named_even_if_most_days_match():
    winter = DAILY["2020-10-01":"2021-03-20"]
    x = winter["up"].tz_localize("America/New_York")
    inputs = pair(x, winter["down"].tz_localize("Etc/GMT+5"))
    assert not re.search("step|resample", outcome(join, **inputs)[1])
    assert_array_equal(mended("daylight saving", inputs), winter[["up", "down"]])


def test_an_eastern_midnight_in_utc_is_not_moved_to_the_day_before():
    zones = {"x_zone": "America/New_York", "y_zone": "Europe/Madrid"}
    x = DAILY["up"].tz_localize(zones["x_zone"]).tz_convert("UTC")
    y = DAILY["down"].tz_localize(zones["y_zone"]).tz_convert("UTC")
    assert_array_equal(mended("not in UTC", pair(x, y), **zones), DAILY[["up", "down"]])


@through(INDEXES)
@pytest.mark.parametrize(
    ("freq", "later"),
    [
        ("MS", pd.offsets.MonthEnd()),
        ("QS", pd.offsets.QuarterEnd()),
        ("YS", pd.offsets.YearEnd()),
        ("W-MON", pd.Timedelta(days=4)),
        ("D", pd.Timedelta(hours=16)),
        ("h", pd.Timedelta(minutes=-10)),
        ("h", pd.Timedelta(minutes=30)),
    ],
    ids=str,
)
def test_one_step_stamped_at_two_points(run, freq, later):
    clean = river(60, freq=freq, start="1990")
    inputs = pair(clean["up"], clean["down"].set_axis(clean.index + later), run)
    assert_array_equal(mended("different points", inputs), clean[["up", "down"]])


def test_periods_beside_month_ends_and_a_control_with_a_date_column():
    ends = MONTHLY.set_axis(MONTHLY.index + pd.offsets.MonthEnd())
    inputs = {"x": MONTHLY["up"].to_period(), "y": ends["side"]}
    for column in TABLES["column"], TABLES["text column"]:
        found = mended("to_period", inputs | {"control": column(ends["down"])})
        assert_array_equal(found, MONTHLY)


@through(INDEXES)
@pytest.mark.parametrize(
    ("clean", "step"), [(HOURLY, "3h"), (HOURLY, "D"), (DAILY, "MS")]
)
def test_different_steps(run, clean, step):
    coarse = clean[["up", "down"]].resample(step).mean()
    found = mended("steps differ.*resample", pair(clean["up"], coarse["down"], run))
    assert_allclose(found, coarse)


@pytest.mark.parametrize("name", ["index", "objects", "Arrow", "ISO text", "periods"])
def test_a_zone_beside_none(name):
    local = HOURLY.tz_localize("UTC").tz_convert("America/New_York")
    y = SERIES[name](local["down"].tz_localize(None))
    found = mended("y have none", pair(local["up"], y), zone="America/New_York")
    assert_array_equal(found, HOURLY[["up", "down"]])


def test_a_zone_that_has_only_a_name():
    local = HOURLY.tz_localize("UTC").tz_convert("America/New_York")
    inputs = pair(local["up"], SERIES["named zone"](local["down"]))
    for name, offset in ("EST", "-05:00"), ("EDT", "-04:00"):
        _, said = outcome(join, **inputs)
        assert f"only a name, {name}" in said
        inputs = follow(said, inputs, offset=offset)
    assert_array_equal(np.transpose(join(**inputs).columns), HOURLY[["up", "down"]])


def test_elapsed_times_beside_dates():
    start = DAILY.index[0]
    inputs = pair(DAILY["up"], DAILY["down"].set_axis(DAILY.index - start))
    assert_array_equal(mended("elapsed", inputs, start=start), DAILY[["up", "down"]])


def test_repeats_in_a_join():
    y = pd.concat([DAILY["down"], DAILY["down"][:3]])
    assert "Drop the repeats" in outcome(join, DAILY["up"], y)[1]
    assert_array_equal(join(DAILY["up"], y[~y.index.duplicated()]).columns[1], y[:400])


LONG = river(1500, freq="D")


@pytest.mark.parametrize(
    ("control", "cause"),
    [
        (LONG["side"].resample("MS").mean(), r"longer time step \(30D\)"),
        (LONG["side"].resample("W").mean(), r"longer time step \(7D\)"),
        ([LONG["side"], LONG["side"][::-1].set_axis(LONG.index)], "a list of 2 series"),
        ([LONG["side"].to_numpy()], "a list of 1 series"),
    ],
)
def test_controls_of_the_wrong_form(control, cause):
    inputs = {"x": LONG["up"], "y": LONG["down"], "control": control}
    _, said = outcome(lead_test, **inputs, tail="upper", max_lag=3)
    assert re.search(cause, said)
    result, said = outcome(lead_test, **follow(said, inputs), tail="upper", max_lag=3)
    assert (result.direction, result.lag, said) == ("x->y", 3, "")


def test_names_in_place_of_values():
    for control in "side", ["side"]:
        with pytest.raises(ValueError, match=r"control must hold values, not names"):
            skdtd.direct_link_test(LONG["up"], LONG["down"], control)
    with pytest.raises(ValueError, match=r"x must hold values, not a name.*X\['up'\]"):
        dtd_test("up", "down")


def test_wide_frames_and_fields_are_sent_to_map_sites():
    field = xr.DataArray(DAILY).expand_dims(depth=2)
    for y in DAILY, field, xr.Dataset.from_dataframe(DAILY), field.to_dataset(name="v"):
        for test in dtd_test, skdtd.exceedance_probability:
            with pytest.raises(ValueError, match="map_sites"):
                test(DAILY["up"], y, tail="upper", time_series=True)


@through(WITH_LAGS)
def test_empty_sunday_rows(run):
    clean = river(500, freq="B")
    sundays = pd.date_range(clean.index[0], clean.index[-1], freq="W-SUN")
    X = clean.reindex(clean.index.union(sundays))
    _, said = outcome(run, X, **LAGGED, nan_policy="omit")
    assert 'lag="3D"' in said
    assert_array_equal(run(follow(said, {"X": X})["X"], **LAGGED), run(clean, **LAGGED))
    _, said = outcome(run, X, time_series=True, lag="3D", nan_policy="omit")
    assert "day of the week" not in said


def test_gaps_at_random_and_weekly_values_are_no_empty_weekday():
    rng = np.random.default_rng(0)
    frames = [LONG.mask(rng.random(LONG.shape) < share) for share in (0.1, 0.5, 0.9)]
    frames += [LONG[::7].reindex(LONG.index), LONG.assign(up=LONG["up"].asfreq("B"))]
    for frame in frames:
        assert not read_table(
            frame, None, "omit", time_series=True
        ).timeline.empty_weekday


@pytest.mark.parametrize(
    "estimator",
    [
        skdtd.DTDGraph(),
        skdtd.DTDTree(),
        skdtd.DirectionalTailDependence(),
        skdtd.TCTEEstimator(),
        skdtd.LeadGraph(3),
        skdtd.TailSelector(),
        skdtd.RiskMinimizingThreshold(family="frank"),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_the_score_of_a_grouped_fit_needs_groups(estimator):
    frame, site = sites(500)
    X, y = frame[["up", "side"]].to_numpy(), frame["down"].to_numpy()
    estimator.fit(X, y, groups=site)
    with pytest.warns(SkdtdWarning, match="fitted with groups"):
        estimator.score(X, y)
    assert np.isfinite(estimator.score(X, y, groups=site))
    assert np.isfinite(estimator.score(X[:500], y[:500], groups=site[:500]))


def test_a_dataset_is_searched_as_a_frame():
    search = GridSearchCV(skdtd.DTDGraph(**LAGGED), {"threshold": [0.1, 0.2]}, cv=2)
    found = search.fit(xr.Dataset.from_dataframe(LONG).to_dataframe()).best_score_
    assert found == search.fit(LONG).best_score_


def read(frame, **options):
    return np.transpose(
        read_table(frame, None, "omit", time_series=True, **options).columns
    )


def from_csv(text, **options):
    return pd.read_csv(io.StringIO(text), index_col=0, parse_dates=True, **options)


@pytest.mark.filterwarnings("ignore:Could not infer format", "ignore:Parsing dates")
@pytest.mark.parametrize(
    ("clean", "form", "cause"),
    [
        (river(144, freq="MS", start="2001"), "%Y%m", "year seems to have been"),
        (river(700, freq="D", start="2003"), "%y-%m-%d", "year seems to have been"),
        (DAILY, "%d/%m/%y", "Day and month seem"),
        (MONTHLY, "%d/%m/%Y", "Day and month seem"),
    ],
)
def test_dates_that_pandas_misreads(clean, form, cause):
    text = clean.to_csv(date_format=form)
    assert re.search(f"{cause}.*their format", outcome(read, from_csv(text))[1])
    assert_allclose(read(from_csv(text, date_format=form)), clean)


def test_months_that_were_only_sorted_by_name():
    frame = MONTHLY.iloc[np.argsort(MONTHLY.index.month, kind="stable")]
    found, said = outcome(read, frame)
    assert "sort the rows by time" in said
    assert_array_equal(found, read(frame.sort_index()))


def test_a_title_a_footer_and_a_row_without_a_time():
    text = DAILY[::-1].to_csv() + "Total,1,2,3\n"
    assert "skipfooter=" in outcome(read, from_csv(text, date_format="ISO8601"))[1]
    assert_allclose(read(from_csv(text, skipfooter=1, engine="python")), DAILY)
    frame = DAILY.set_axis(DAILY.index.where(np.arange(400) != 7))
    assert "Drop those rows" in outcome(read, frame)[1]
    assert len(read(frame[frame.index.notna()])) == 399


def test_a_date_and_a_time_in_two_columns():
    days = HOURLY.index.normalize()
    frame = HOURLY.assign(day=days, hour=pd.Timestamp("2031") + (HOURLY.index - days))
    frame = frame.reset_index(drop=True)[::-1]
    assert "add it to the date" in outcome(read, frame)[1]
    hour = frame.pop("hour")
    assert_array_equal(
        read(frame.assign(day=frame["day"] + (hour - hour.dt.normalize()))), HOURLY
    )


def test_the_lag_that_a_message_offers():
    some = DAILY.sample(frac=0.7, random_state=0)
    for frame, lag in (DAILY, "84h"), (some, 3):
        _, said = outcome(
            dtd_test, frame["up"], frame["down"], time_series=True, lag=lag
        )
        offered = re.search('lag="(.*?)"', said)[1]
        result = dtd_test(frame["up"], frame["down"], time_series=True, lag=offered)
        assert (offered, result.direction) == ("3D", "x->y")
