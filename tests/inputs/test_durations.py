"""A lag that is a duration follows the clock."""

import tracemalloc
from contextlib import nullcontext
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from pandas.tseries.offsets import BMonthEnd

from skdtd import DTDGraph, dtd_test, exceedance_probability, lead_test
from skdtd._inputs import read_table
from skdtd._inputs.lags import read_lags, warn_of_absent_rows
from skdtd.datasets import read_ndbc
from skdtd.exceptions import AbsentRowsWarning
from skdtd.plot import LagCurveDisplay
from skdtd.preprocessing import thin
from tests.inputs.entry_points import EXCEEDANCE, LEADS, LEVELLED, TESTS, first, through
from tests.inputs.records import LAGGED, TIMED, river, shuffled
from tests.marks import ignoring

T = river()
LONG = river(3000)
SPARSE = LONG[np.random.default_rng(0).random(3000) > 0.7]


def pair(frame, lag, **options):
    return dtd_test(frame["up"], frame["down"], time_series=True, lag=lag, **options)


@pytest.mark.parametrize(
    "lag",
    [
        *["3h", "3H", "3 hours", "180min", "2h 60min", "0.125D", "10800000ms"],
        timedelta(hours=3),
        np.timedelta64(3, "h"),
        np.timedelta64(3 * 3600 * 10**9, "ns"),
        pd.Timedelta("3h"),
        pd.offsets.Hour(3),
    ],
    ids=repr,
)
def test_spellings_of_three_hours(lag):
    result = pair(T, lag)
    assert (result.pvalue, result.lag) == (pair(T, 3).pvalue, lag)


@pytest.mark.parametrize(
    "lag",
    [
        *["3", "", "-3h", "3m", "1M", "MS", "3 h later", "h h", "999999999D", 1.5],
        *[-1, True, None, pd.NaT, timedelta(hours=-1), pd.offsets.BDay(), b"3h"],
        *[np.timedelta64(3), np.timedelta64(1, "M"), np.timedelta64("NaT", "h")],
        [1, "2h"],
        [],
    ],
    ids=repr,
)
def test_bad_lags(lag):
    with pytest.raises(ValueError, match="lag must"):
        pair(T, lag)


@pytest.mark.parametrize(
    "lags",
    [
        ["4h", "60min", "1h", "2h", "3h", "0h"],
        [0, *(timedelta(hours=k) for k in range(1, 5))],
        np.arange(5).astype("timedelta64[h]"),
        pd.timedelta_range("0h", "4h", freq="h"),
    ],
)
def test_a_search_over_durations(lags):
    found = pair(SPARSE, lags)
    on_grid = pair(SPARSE.asfreq("h"), range(5), nan_policy="omit")
    assert (pd.Timedelta(found.lag), on_grid.lag) == (pd.Timedelta("3h"), 3)
    assert found.pvalue == pytest.approx(on_grid.pvalue)


@ignoring("SmallTail")
@through(LEVELLED)
def test_absent_rows_warn_and_the_offered_lag_equals_the_filled_grid(run):
    with pytest.warns(AbsentRowsWarning, match='lag="3h"'):
        run(SPARSE, **LAGGED)
    on_grid = run(SPARSE.asfreq("h"), **LAGGED, nan_policy="omit")
    assert_allclose(run(SPARSE, **TIMED), on_grid, rtol=1e-9)


@through(TESTS)
def test_prewhitening_follows_the_clock_too(run):
    frame = LONG[np.random.default_rng(0).random(3000) > 0.15]
    on_grid = run(frame.asfreq("h"), **LAGGED, prewhiten=True, nan_policy="omit")
    assert_allclose(run(frame, **TIMED, prewhiten=True), on_grid, rtol=1e-9)


def test_the_offer_for_a_search_and_for_months():
    with pytest.warns(AbsentRowsWarning, match=r'lag=\["1h", "2h", \.\.\., "8h"\]'):
        pair(SPARSE, range(1, 9))
    months = river(2000, freq="MS", start="1850")
    some = months[np.random.default_rng(0).random(2000) > 0.4]
    with pytest.warns(AbsentRowsWarning, match='lag="91D"'):
        pair(some, 3)
    on_grid = pair(some.asfreq("MS"), 3, nan_policy="omit")
    assert pair(some, "91D").pvalue == pytest.approx(on_grid.pvalue)


@pytest.mark.parametrize("zone", [None, "Europe/London", "Asia/Tokyo"])
@pytest.mark.parametrize("freq", ["B", "bh", "D", "W", "SMS", "MS", BMonthEnd(), "QS"])
def test_calendars_with_holidays_are_no_absent_rows(freq, zone):
    frame = river(freq=freq, start="1990-01-01 09:00").tz_localize(zone)
    if freq in ("B", "bh"):
        frame = frame[frame.index.normalize().factorize()[0] % 28 < 27]
    for lag in 1, 3, 20:
        assert pair(frame, lag).lag == lag  # a warning would be an error


@pytest.mark.parametrize("zone", ["America/New_York", "UTC"])
@pytest.mark.parametrize(
    ("freq", "hours"),
    [
        ("5min", [9, 10, 11, 13, 14]),  # a break for lunch
        ("h", [*range(17), *range(18, 24)]),  # an hour's break each evening
    ],
)
def test_a_daily_break_is_no_absent_row(freq, hours, zone):
    days = pd.date_range("2020", "2021", freq=freq, tz="America/New_York")
    times = days[days.hour.isin(hours) & (days.day_of_week < 5)].tz_convert(zone)
    timeline = timeline_of(pd.DataFrame({"x": 0.0}, times))
    for lag in 1, 12, 40:
        warn_of_absent_rows(timeline, [lag])


def timeline_of(frame):
    return read_table(frame, None, "raise", time_series=True).timeline


@pytest.mark.parametrize(("freq", "unit"), [("D", "day"), ("h", "hour")])
@pytest.mark.parametrize("absent", [0.002, 0.04])
@pytest.mark.parametrize("lag", [2, 5, 20, 200])
def test_words_and_warnings_follow_the_share_of_stretched_pairs(
    lag, absent, freq, unit
):
    kept = np.flatnonzero(np.random.default_rng(0).random(6000) > absent)
    stretched = np.mean(kept[lag:] - kept[:-lag] > lag)
    timeline = timeline_of(river(6000, freq=freq).iloc[kept])
    unit = unit if stretched < 0.05 else "row"
    assert timeline.name_lags([1, lag]) == [f"1 {unit}", f"{lag} {unit}s"]
    expected = pytest.warns(AbsentRowsWarning, match=f"in {stretched:.0%} of the pairs")
    with expected if stretched >= 0.25 else nullcontext():
        warn_of_absent_rows(timeline, [lag])


def test_short_trading_records_with_holidays_seldom_warn():
    rng, n_warned = np.random.default_rng(0), 0
    for _ in range(300):
        days = pd.bdate_range("2020", periods=64)[rng.random(64) > 0.07]
        n_warned += (
            timeline_of(pd.DataFrame({"x": 0.0}, days)).clock.share_skipping(20) > 0
        )
    assert n_warned <= 3


def test_working_days_with_many_absent_are_rows():
    frame = river(3000, freq="B")[np.random.default_rng(0).random(3000) > 0.2]
    assert timeline_of(frame).name_lag(20) == "20 rows"


def test_a_stretched_lag_is_reported_and_drawn_in_rows():
    frame = river(3000, freq="D")[np.random.default_rng(0).random(3000) > 0.04]
    x, y, options = frame["up"], frame["down"], {"tail": "upper", "time_series": True}
    with pytest.warns(AbsentRowsWarning, match='lag="20D"'):
        found = exceedance_probability(x, y, lag=20, **options)
    assert "20 rows later" in found.sentence()
    by_clock = exceedance_probability(x, y, lag="20D", **options)
    assert "20 days later" in by_clock.sentence()
    curve = LagCurveDisplay.from_data(x, y, lag=range(1, 6), ax=Figure().add_subplot())
    assert curve.ax_.get_xlabel() == "Lag (rows)"


@pytest.mark.parametrize(
    ("step", "unit", "name"),
    [
        (100, "ns", "nanoseconds"),
        (20, "us", "microseconds"),
        (10, "ms", "milliseconds"),
        (2, "s", "seconds"),
        (1, "D", "days"),
    ],
)
def test_lag_curves_at_any_step(step, unit, name):
    frame = river(freq=f"{step}{unit}")
    found = lead_test(
        frame["up"], frame["down"], tail="upper", max_lag=f"{4 * step}{unit}"
    )
    ax = LagCurveDisplay.from_result(found, ax=Figure().add_subplot()).ax_
    assert ax.get_xlabel() == f"Lag ({name})"
    assert_array_equal(ax.lines[0].get_xdata(), step * np.arange(5))


RNG = np.random.default_rng(0)
MINUTES_OFF = {
    "minute 50, then 00": np.where(np.arange(3000) < 1000, -10, 0),
    "minute 20, then 50": np.where(np.arange(3000) < 1800, 20, 45),
    "jitter": RNG.uniform(-15, 15, 3000),
    "always late": RNG.integers(0, 20, 3000),
    "a slow clock": np.arange(3000) / 30,
}


@pytest.mark.parametrize("absent", [0, 0.6])
@pytest.mark.parametrize("minutes", MINUTES_OFF.values(), ids=list(MINUTES_OFF))
def test_drifting_minutes_snap_to_the_usual_step(minutes, absent):
    kept = np.random.default_rng(1).random(3000) >= absent
    drifting = LONG.set_axis(LONG.index + pd.to_timedelta(minutes, unit="min"))
    assert pair(drifting[kept], "3h") == pair(LONG[kept], "3h")


@pytest.mark.parametrize("zone", ["America/New_York", "Australia/Lord_Howe"])
@pytest.mark.parametrize(("freq", "lag"), [("h", "3h"), ("D", "3D"), ("D", "72h")])
def test_daylight_saving(zone, freq, lag):
    index = pd.date_range("2020-03-01", periods=3000, freq=freq, tz=zone)
    assert pair(LONG.set_axis(index), lag).pvalue == pair(LONG, 3).pvalue


@pytest.mark.parametrize("seed", range(20))
def test_pairs_equal_a_search_of_all_rows(seed):
    rng = np.random.default_rng(seed)
    step, steps = int(rng.choice([1, 7, 600, 5400, 86400])), int(rng.integers(1, 9))
    site, slot = np.nonzero(rng.random((3, 150)) < rng.uniform(0.3, 1))
    times = pd.to_datetime(10**9 + slot * step, unit="s")
    frame = shuffled(pd.DataFrame({"site": site, "slot": slot}, times), seed)
    table = read_table(frame, None, "raise", time_series=True, groups=frame["site"])
    site, slot = table.columns
    expected = (site == site[:, None]) & (slot == slot[:, None] + steps)
    found = table.timeline.shift(np.timedelta64(steps * step, "s"))
    assert_array_equal(found, np.nonzero(expected))


def test_extra_readings_do_not_take_the_place_of_those_on_the_hour():
    extra = T[::10].shift(freq="20min") + 1
    frame = pd.concat([T, extra.assign(down=np.nan)])
    found = pair(frame, "3h", nan_policy="omit")
    assert found.tcte_x_to_y == pytest.approx(pair(T, 3).tcte_x_to_y)


def test_memory_follows_the_rows_and_not_their_span():
    seconds = river(freq="s")
    frame = pd.concat([seconds, seconds.shift(freq="36500D")])
    tracemalloc.start()
    assert pair(frame, "3s").direction == "x->y"
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


@pytest.mark.parametrize(
    ("frame", "lag", "message"),
    [
        (T.reset_index(drop=True), "3h", "3h needs the time of each row"),
        (T, "90min", 'usual time step, 1h. Use lag="1h" or "2h"'),
        (T, "10min", 'Use lag="1h"\\.'),
        (T, "1000D", "Use a shorter lag"),
        (T[:1], "1h", "more than one time"),
    ],
)
def test_durations_that_cannot_be_followed(frame, lag, message):
    with pytest.raises(ValueError, match=message):
        pair(frame, lag)


@pytest.mark.parametrize("prewhiten", [False, True])
@pytest.mark.parametrize(
    ("nanoseconds", "unit", "lag"),
    [
        (100, "ns", pd.Timedelta("300ns")),
        (100, "ns", "300ns"),
        (1500, "ns", "4.5us"),
        (1e9 / 2048, "ns", pd.Timedelta(3 / 2048, "s")),
        (1e9 / 2048, "us", timedelta(seconds=3 / 2048)),
        (1e9 / 44100, "ns", pd.Timedelta(round(3e9 / 44100))),
        (30 * 86400e9, "s", "90D"),
    ],
)
def test_fast_and_odd_rates(nanoseconds, unit, lag, prewhiten):
    ticks = np.rint(np.arange(600) * nanoseconds).astype("datetime64[ns]")
    frame = T.set_axis(ticks.astype(f"datetime64[{unit}]"))
    expected = pair(T, 3, prewhiten=prewhiten).pvalue
    assert pair(frame, lag, prewhiten=prewhiten).pvalue == expected


def test_long_lags_at_odd_rates():
    ticks = np.rint(np.arange(3000) * 1e6 / 2048).astype("datetime64[us]")
    assert pair(LONG.set_axis(ticks), "250ms").pvalue == pair(LONG, 512).pvalue
    assert pair(river(freq="30D"), "600D").pvalue == pair(T, 20).pvalue


@pytest.mark.parametrize(
    "freq", [pd.offsets.SemiMonthBegin(), pd.offsets.SemiMonthEnd()]
)
@pytest.mark.parametrize(
    ("lag", "rows"), [("15D", 1), ("14D", 1), ("45D", 3), ("365D", 24)]
)
def test_semi_monthly_rows(freq, lag, rows):
    found = pair(river(freq=freq), lag, prewhiten=True)
    assert found.pvalue == pair(T, rows, prewhiten=True).pvalue


@ignoring("Skdtd")
@pytest.mark.parametrize("seed", range(12))
def test_short_prewhitened_records_equal_their_filled_grids(seed):
    frame = river(180, seed)[np.random.default_rng(seed).random(180) > 0.15]
    on_grid = pair(frame.asfreq("h"), 2, prewhiten=True, nan_policy="omit")
    assert pair(frame, "2h", prewhiten=True).pvalue == pytest.approx(on_grid.pvalue)


FAST = river(2400, seed=1, freq="15min", start="2020-03-26")


@pytest.mark.parametrize("stacked", [False, True])
@pytest.mark.parametrize(
    ("lag", "prewhiten"), [("2h", True), ("30min", False), (["1h", "75min"], False)]
)
def test_rows_at_a_slower_rate_count_or_are_reported(stacked, lag, prewhiten):
    frame = pd.concat([T, FAST])
    site = np.repeat([0, 1], [600, 2400]) if stacked else None
    with pytest.warns(AbsentRowsWarning, match=r'60[01] of the 3,000 .*X, "1h"'):
        pair(frame, lag, prewhiten=prewhiten, groups=site)
    pair(thin(frame, "1h"), "2h", prewhiten=True)  # the remedy draws no warning
    pair(frame, "2h", groups=site)
    timeline = read_table(frame, None, "raise", time_series=True, groups=site).timeline
    early = timeline.shift(np.timedelta64(2, "h")).early
    assert_array_equal(early[:598], np.arange(598))


@through(TESTS | LEADS)
def test_every_test_of_innovations_reports_a_slower_site(run):
    options = {"seasonal": None} if run in LEADS.values() else {"prewhiten": True}
    frame, site = pd.concat([T, FAST]), np.repeat([0, 1], [600, 2400])
    with pytest.warns(AbsentRowsWarning, match="600 of the 3,000 rows"):
        run(frame, time_series=True, lag="2h", groups=site, **options)


@through(LEADS | EXCEEDANCE)
def test_a_duration_equals_the_filled_grid_in_leads_and_effects(run):
    frame = LONG[np.random.default_rng(0).random(3000) > 0.1]
    options = {"seasonal": None} if run in LEADS.values() else {}
    on_grid = run(frame.asfreq("h"), **LAGGED, **options, nan_policy="omit")
    assert_allclose(first(run(frame, **TIMED, **options)), first(on_grid))


@pytest.mark.parametrize("absent", [0.1, 0.5, 0.8])
def test_rows_that_are_absent_at_random_are_no_change_of_rate(absent):
    for seed in range(30):
        frame = LONG[np.random.default_rng(seed).random(3000) > absent]
        timeline = read_table(frame, None, "raise", time_series=True).timeline
        warn_of_absent_rows(timeline, list(read_lags("3h")), prewhiten=True)


@through(TESTS)
def test_too_many_lags_are_refused_before_they_are_listed(run):
    tracemalloc.start()
    with pytest.raises(ValueError, match="more than 32,767 lags"):
        run(T, time_series=True, lag=range(1, 10**9))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6


def test_the_limits_on_lags():
    assert len(read_lags(range(32767))) == 32767
    x, y = np.random.default_rng(0).normal(size=(2, 200_000))
    with pytest.raises(ValueError, match=r"19,999 lags.*over 100,000 rows is 10,000"):
        dtd_test(x, y, time_series=True, lag=range(1, 20000))


def test_a_duration_needs_time_series():
    with pytest.raises(ValueError, match="needs time_series=True"):
        DTDGraph(lag="3h").fit(T)


def test_station_46035_keeps_its_readings_at_minute_50(real_data):
    paths = [real_data / "ndbc" / f"46035h{year}.txt.gz" for year in range(2003, 2010)]
    frame = read_ndbc(paths, as_frame=True).frame[["WSPD", "WVHT"]]
    assert set(frame.index.minute) == {0, 50}
    options = {"tail": "upper", "time_series": True, "nan_policy": "omit"}
    grid = frame.set_axis(frame.index.round("h")).asfreq("h").to_numpy()
    assert_allclose(
        DTDGraph(lag="6h", **options).fit(frame).pvalue_,
        DTDGraph(lag=6, **options).fit(grid).pvalue_,
    )
