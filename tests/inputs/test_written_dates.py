"""Dates that arrive as text or digits are read, or the user is told why not."""

import io
import re
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from skdtd import DTDGraph, DTDSelector
from skdtd._inputs import read_table
from skdtd.exceptions import MissingTimesWarning
from skdtd.preprocessing import SeasonalStandardizer, thin
from tests.inputs.entry_points import SERIAL, through
from tests.inputs.records import LAGGED, river, shuffled

DAILY, HOURLY = river(400, freq="D"), river(400, start="2020-03-05")
MONTHLY = river(400, freq="MS", start="1970-01-01")


def written(frame, form):
    return frame.set_axis(frame.index.strftime(form))


def read(frame, nan_policy="raise", **options):
    return read_table(frame, None, nan_policy, time_series=True, **options)


def assert_reads_as(frame, clean, **options):
    table = read(frame, **options)
    assert_array_equal(np.transpose(table.columns), clean)
    assert_array_equal(table.timeline.times, clean.index)


FORMS = {
    **dict.fromkeys(
        [
            *["%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y"],
            *["%d-%m-%Y", "%d-%b-%Y", "%d%b%Y", "%d %B %Y", "%b %d, %Y", " %Y-%m-%d "],
            *["%A, %B %d, %Y", "%Y-%m-%d UTC", "%G-W%V-%u", "%Y年%m月%d日"],
            *["%Y-%j", "%Y%m%d%H:%M"],
        ],
        DAILY,
    ),
    **dict.fromkeys(
        [
            *["%Y-%m-%d %H:%M:%S UTC", "%Y-%m-%d %H:%M GMT+0", "%Y/%m/%d %H:%M"],
            *["%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%dT%H%M%SZ", "%m/%d/%Y %I:%M %p"],
            *["%d.%m.%Y, %H:%M", "%d%b%Y:%H:%M:%S", "%a, %d %b %Y %H:%M:%S +0000"],
            *["%Y-%jT%H:%M", "%Y%m%d %H:%M", "%Y%m%dT%H:%M:%S"],
        ],
        HOURLY,
    ),
    **dict.fromkeys(["%Y-%m", "%Y/%m", "%m/%Y", "%Y%m", "%YM%m", "%b %Y"], MONTHLY),
}


@pytest.mark.parametrize("form", FORMS)
def test_spellings_in_an_index_or_a_column(form):
    frame = shuffled(written(FORMS[form], form))
    for table in frame, frame.reset_index(), pl.from_pandas(frame.reset_index()):
        assert_reads_as(table, FORMS[form])


@through(SERIAL)
def test_day_first_dates_newest_first(run):
    frame = written(DAILY, "%d/%m/%Y")[::-1]
    assert_array_equal(run(frame, **LAGGED), run(DAILY, **LAGGED))


@through(SERIAL)
def test_a_footer_is_quoted_or_under_omit_left_out(run):
    frame = written(DAILY, "%Y-%m-%d")[::-1].copy()
    frame.loc["Source: the gauge"] = np.nan
    with pytest.raises(ValueError, match="row 400 is 'Source: the gauge'"):
        run(frame, **LAGGED, nan_policy="raise")
    assert_array_equal(run(frame, **LAGGED, nan_policy="omit"), run(DAILY, **LAGGED))


def test_weights_and_groups_follow_their_rows_past_a_footer():
    frame = written(DAILY, "%Y-%m-%d")[::-1].copy()
    frame.loc["end"] = np.nan
    table = read(
        frame, "omit", groups=[*np.where(frame["up"][:-1] > 0, "b", "a"), None]
    )
    assert (table.n_rows, table.n_given, table.site_labels) == (400, 401, ["a", "b"])
    assert_array_equal(table.timeline.groups, DAILY["up"] > 0)


def test_hour_24_quarters_and_digits_as_numbers():
    before = HOURLY.index - pd.Timedelta("1h")
    ending = [f"{time:%Y-%m-%d} {time.hour + 1:02}:00" for time in before]
    assert_reads_as(HOURLY.set_axis(ending)[::-1], HOURLY)
    quarterly = river(100, freq="QS", start="1990")
    assert_reads_as(quarterly.to_period("Q").rename(index=str)[::-1], quarterly)
    assert_reads_as(written(DAILY, "%Y%m%d").rename(index=int)[::-1], DAILY)


def test_offsets_and_summer_time():
    local = river(400, freq="15min", start="2020-10-31").tz_localize("UTC")
    local = local.tz_convert("America/New_York")
    assert_reads_as(written(local, "%Y/%m/%d %H:%M%z")[::-1], local.tz_convert(None))
    standard = local.tz_convert("Etc/GMT+5").tz_localize(None)
    assert_reads_as(written(local, "%Y-%m-%d %H:%M %Z")[::-1], standard)


def spoilt(label):
    frame = written(DAILY, "%Y-%m-%d")
    return frame.rename(index={"2021-03-01": label})


UNREADABLE = {
    "'2021-02-29'": spoilt("2021-02-29"),
    "'n/a'": spoilt("n/a"),
    "could have the day or the month first": written(MONTHLY, "%d/%m/%Y"),
    "has no century": written(MONTHLY, "%d/%m/%y"),
    "-Okt-2020'": written(DAILY, "%d-%b-%Y").rename(lambda s: s.replace("Oct", "Okt")),
}


@pytest.mark.parametrize("cause", UNREADABLE)
def test_unreadable_dates_are_refused_unless_the_rows_are_in_order(cause):
    frame = UNREADABLE[cause]
    for other_order in frame[::-1], shuffled(frame):
        with pytest.raises(ValueError, match=cause):
            read(other_order)
    with pytest.warns(MissingTimesWarning, match=f"{cause}.*as they stood"):
        table = read(frame)
    assert_array_equal(np.transpose(table.columns), frame)
    assert "as they stood" in table.timeline.describe()
    with pytest.raises(ValueError, match=cause):
        thin(frame)


def test_a_footer_below_the_datetimes_of_a_spreadsheet():
    frame = DAILY[::-1].reindex([*DAILY.index[::-1], "Source"])
    assert_reads_as(frame, DAILY, nan_policy="omit")


def test_a_row_of_totals_is_refused_in_any_order():
    frame = written(DAILY, "%Y-%m-%d")
    frame.loc["Total"] = frame.sum()
    with pytest.raises(ValueError, match="'Total'"):
        read(frame, "omit")


IDS = np.random.default_rng(0).permutation(400)
NOT_TIMES = {
    "names": [f"sample {i}" for i in IDS],
    "months as names": [
        ["May", "June", "April"][i % 3] + f" {chr(65 + i)}" for i in IDS
    ],
    "falling text": [f"{i:04}" for i in range(400, 0, -1)],
    "gauges": [f"0{1646500 + 37 * i}" for i in IDS],
    "eight digits": 20200000 + IDS * 7,
    "six digits": 200000 + IDS,
    "subject and visit": [f"{1001 + i // 4}-{i % 4 + 1:02}" for i in IDS],
    "year and number": [f"2020-{i:03}" for i in IDS],
    "falling year and number": [f"2020-{i:03}" for i in range(400, 0, -1)],
    "numbers in each year": [f"{2020 - i // 80}-{80 - i % 80:03}" for i in range(400)],
    "many in each year": [f"{2020 - i // 200}-{500 - i % 200}" for i in range(400)],
    "falling visits": [f"{1400 - i // 4}-{4 - i % 4:02}" for i in range(400)],
    "named ids": pd.Index([f"2020-{300 - i // 2:03}" for i in range(400)], name="id"),
    "specimens": [f"2020-{i // 4 + 1:03}_{i % 4 + 1:02}" for i in IDS],
    "versions": [f"{i % 7}.{i % 11}.{i}" for i in IDS],
    "hashes": [f"{i * 2654435761 % 2**32:08x}" for i in IDS.tolist()],
    "a date and a site": [f"2020-01-{i % 28 + 1:02} site {i}" for i in IDS],
    "falling ids": pd.Index(range(9000, 8600, -1), name="customer_id"),
    "tuples": pd.MultiIndex.from_product([["b", "a"], range(200)]),
    "intervals": pd.interval_range(0, 400),
}


@pytest.mark.parametrize("labels", NOT_TIMES.values(), ids=list(NOT_TIMES))
def test_names_and_ids_are_no_times_and_draw_no_warning(labels):
    table = read(DAILY.set_axis(labels))
    assert table.order is None
    assert table.timeline.times is None


def saved_newest_first(index):
    frame = DAILY[: len(index)].set_axis(index)[::-1]
    text = io.StringIO(frame.to_csv())
    return frame.set_axis(pd.read_csv(text, index_col=0).index)


@pytest.mark.parametrize(
    "freq",
    ["Q", "Q-MAR", "M", "W", "W-WED", "2D", "D", "h", "min", "s", "ms", "us", "ns"],
)
def test_periods_as_pandas_writes_them(freq):
    periods = pd.period_range("2000", periods=400, freq=freq)
    frame = saved_newest_first(periods)
    # A fiscal quarter is written without the month in which its year ends.
    starts = (
        (periods.start_time + pd.DateOffset(months=9))
        if freq == "Q-MAR"
        else periods.start_time
    )
    for table in frame, frame.reset_index():
        assert_reads_as(table, DAILY.set_axis(starts))


@pytest.mark.parametrize("closed", ["left", "right", "both", "neither"])
@pytest.mark.parametrize("zone", [None, "Europe/Paris"])
@pytest.mark.parametrize("freq", ["D", "h"])
def test_intervals_of_time_are_read_at_their_start(freq, zone, closed):
    breaks = pd.date_range("2020-03-20", periods=401, freq=freq, tz=zone)
    intervals = pd.IntervalIndex.from_breaks(breaks, closed)
    starts = breaks[:-1] if zone is None else breaks[:-1].tz_convert(None)
    for frame in (
        saved_newest_first(intervals),
        DAILY.set_axis(intervals)[::-1],
        DAILY.set_axis(pd.CategoricalIndex(intervals))[::-1],
    ):
        assert_reads_as(frame, DAILY.set_axis(starts))


DOUBTFUL = {
    "years": pd.period_range("1800", periods=400, freq="Y"),
    "part of a year": DAILY.index[:200].strftime("%Y-%j"),
    "summers": [f"{2000 + i // 100}-{150 + i % 100}" for i in range(400)],
    "early months": [f"{850 + i // 12:04}-{i % 12 + 1:02}" for i in range(400)],
    "late quarters": [f"{2400 + i // 4}Q{i % 4 + 1}" for i in range(400)],
    "winters": [f"{year}/{(year + 1) % 100:02}" for year in range(1900, 2020)],
    "water years": [f"{year}-{year + 1}" for year in range(1900, 2020)],
    "intervals of years": pd.interval_range(1600, 2000),
    "intervals of elapsed time": pd.interval_range(pd.Timedelta(0), periods=400),
}


@pytest.mark.parametrize("labels", DOUBTFUL.values(), ids=list(DOUBTFUL))
def test_labels_that_may_be_times_warn_only_if_they_fall(labels):
    frame = saved_newest_first(labels)
    with pytest.warns(MissingTimesWarning, match="falls down the table"):
        read(frame)
    assert read(frame[::-1]).order is None


def test_a_column_of_date_text_serves_transformers_too():
    frame = written(river(2200, freq="D"), "%Y-%m-%d").reset_index()[::-1]
    clean = frame.astype({"time": "datetime64[ns]"})
    selector = DTDSelector(**LAGGED).fit(frame[["time", "up", "side"]], frame["down"])
    assert_array_equal(selector.transform(frame[["time", "up", "side"]]), frame[["up"]])
    assert_array_equal(thin(frame)["up"], thin(clean)["up"])
    adjust = SeasonalStandardizer().fit_transform
    assert_array_equal(adjust(frame), adjust(clean))


def test_a_date_column_comes_before_an_index_of_months():
    frame = written(DAILY, "%Y-%m").assign(day=DAILY.index)[::-1]
    assert_reads_as(frame, DAILY)
    assert_array_equal(thin(frame)["up"], thin(DAILY)["up"])


def random_csv(rng):
    """Write a dated table as people do. Return it, the text and the separator."""
    forms = [
        *FORMS.items(),
        *[(f, DAILY) for f in ("%Y-%m-%d", "%d/%m/%y", "%m/%d/%y")] * 4,
    ]
    form, clean = forms[rng.integers(len(forms))]
    clean = clean.iloc[rng.integers(40) :]
    frame = [clean, clean[::-1], shuffled(clean)][rng.integers(3)]
    if "%y" in form and not frame.index.is_monotonic_increasing:
        frame = clean[::-1]  # once pandas has misread shuffled dates, no trace is left
    sep = str(rng.choice([",", ";", "\t"], p=[0.6, 0.2, 0.2]))
    lines = frame.to_csv(sep=sep, date_format=form).splitlines()
    if rng.random() < 0.25:
        for _ in range(3):
            lines.insert(rng.integers(1, len(lines)), str(rng.choice(["", sep * 3])))
    if rng.random() < 0.3:
        lines.append(
            str(rng.choice(["Source: the agency", f"Total{sep}1{sep}2{sep}3"]))
        )
    if rng.random() < 0.1:
        lines.insert(0, "Daily values" + sep * 3 * rng.integers(2))
    if rng.random() < 0.1:
        lines.insert(1, sep.join(["UTC", "mm", "m/s", "m3/s"]))
    return clean, "\n".join(lines), sep if rng.random() < 0.8 else ","


CAUSES = re.compile(
    "cannot be read|time is missing|holds text|check the separator|seems to hold dates"
    "|Day and month seem|two columns"
)


@pytest.mark.parametrize("seed", range(10))
def test_a_csv_gives_the_clean_table_or_an_error_that_names_the_cause(seed):
    rng, n_read = np.random.default_rng(seed), 0
    for _ in range(30):
        clean, text, sep = random_csv(rng)
        how = [{}, {"index_col": 0}, {"index_col": 0, "parse_dates": True}]
        try:
            with warnings.catch_warnings(action="ignore"):
                frame = pd.read_csv(io.StringIO(text), sep=sep, **how[rng.integers(3)])
        except pd.errors.ParserError:
            continue
        try:
            with warnings.catch_warnings(action="ignore", category=MissingTimesWarning):
                table = read(frame, str(rng.choice(["omit", "raise"])))
        except ValueError as error:
            assert CAUSES.search(str(error)), text[:200]
            continue
        n_read += 1
        found = pd.DataFrame(dict(zip(table.names, table.columns, strict=True)))
        np.testing.assert_allclose(found[list(clean)], clean, err_msg=text[:200])
    assert n_read >= 5


def test_the_graph_of_a_csv_saved_newest_first():
    text = DAILY[::-1].to_csv(date_format="%d/%m/%Y")
    frame = pd.read_csv(io.StringIO(text))
    options = {"time_series": True, "prewhiten": True, "lag": range(1, 6)}
    graph = DTDGraph(**options).fit(frame)
    assert_array_equal(graph.pvalue_, DTDGraph(**options).fit(DAILY).pvalue_)
    assert graph.edges_ == [("up", "down")]
