"""Labels that look like times or positions, but were not read or are out of order."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skdtd.exceptions import MissingTimesWarning
from tests.inputs.dated import join
from tests.inputs.entry_points import ORDERED, through
from tests.inputs.records import LAGGED, river, shuffled
from tests.inputs.test_written_dates import read, written

DAILY, HOURLY = river(800, freq="D"), river(800, start="2020-03-05 00:28")
WEEKLY, MONTHLY = river(400, freq="W-MON"), river(400, freq="MS", start="1970")
UNREAD = {
    **dict.fromkeys(
        [
            *["%a %b %d %H:%M:%S %Y", "%Y-%m-%d (%a)", "%d/%m/%Y - %H:%M", "D%Y%m%d"],
            *[
                "%Y day %j",
                "%d de %B de %Y",
                "%d %m %Y",
                "obs_%Y-%m-%d.nc",
                "day %d of %B",
            ],
        ],
        DAILY,
    ),
    **dict.fromkeys(
        [
            "%Y%m%d%H:%M",
            "%H:%M %d/%m/%Y",
            "%m/%d %H:%M",
            "%Y-%m-%d %Hh",
            "%d%m%y %H:%M",
        ],
        HOURLY,
    ),
    **dict.fromkeys(["%d%m%Y", "%G-%V", "Week %V, %G"], WEEKLY),
    **dict.fromkeys(["%Y_%m", "%B, %Y", "M%m %Y"], MONTHLY),
}


@pytest.mark.parametrize("form", UNREAD)
def test_unread_times_warn_in_any_order_until_they_are_converted(form):
    clean = UNREAD[form]
    frame = written(clean, form)
    for table in frame, frame[::-1], pd.concat({"Elbe": shuffled(frame)}):
        with pytest.warns(MissingTimesWarning, match="seems to hold times") as caught:
            read(table)
        assert len(caught) == 1
    assert read(frame.reset_index(drop=True)).order is None
    if "%Y" in form:
        frame = frame.set_axis(pd.to_datetime(frame.index, format=form))[::-1]
        assert_array_equal(np.transpose(read(frame).columns), clean)


@through(ORDERED)
def test_unread_times_and_shuffled_row_numbers_at_each_entry_point(run):
    with pytest.warns(MissingTimesWarning, match="seems to hold times"):
        run(written(DAILY[:400], "%Y-%m-%d (%a)"), **LAGGED)
    plain = DAILY[:400].reset_index(drop=True)
    with pytest.warns(MissingTimesWarning, match="is not in order"):
        run(shuffled(plain), **LAGGED)
    assert_array_equal(
        run(shuffled(plain).sort_index(), **LAGGED), run(plain, **LAGGED)
    )


@pytest.mark.parametrize("minutes", ["00", "10"])
def test_minutes_after_packed_digits_are_never_taken_for_the_hour(minutes):
    with pytest.warns(MissingTimesWarning, match="seems to hold times"):
        read(written(HOURLY, f"%Y%m%d%H:{minutes}"))


def test_integers_that_end_in_the_year():
    with pytest.warns(MissingTimesWarning, match="seems to hold times"):
        read(written(DAILY, "%m%d%Y").rename(index=int)[::-1])


def test_unread_times_beside_times_that_were_read():
    unread = written(DAILY, "%Y-%m-%d (%a)")
    with pytest.warns(MissingTimesWarning, match="index of control seems"):
        join(DAILY["up"], DAILY["down"][5:], unread["side"])
    with (
        pytest.warns(MissingTimesWarning, match="index of y seems"),
        pytest.raises(ValueError, match="differ in length"),
    ):
        join(DAILY["up"], unread["down"][5:])


N = np.arange(800)
POSITIONS = {
    "row numbers": N,
    "every third": 3 * N + 1,
    "stacked": N % 200,
    "years": 1600 + N / 2,
    "Unix times": 1_600_000_000 + 3600 * N,
    "named steps": pd.Index(5000 + N, name="step"),
    "counted days": [f"day {i}" for i in N],
    "year and month": pd.MultiIndex.from_arrays([1950 + N // 12, N % 12 + 1]),
    "site and row": pd.MultiIndex.from_arrays([N // 200, N % 200]),
}


@pytest.mark.parametrize("labels", POSITIONS.values(), ids=list(POSITIONS))
def test_positions_warn_only_if_they_are_out_of_order(labels):
    frame = DAILY.set_axis(labels)
    assert read(frame).order is None
    assert read(frame.sample(frac=0.3, random_state=0).sort_index()).order is None
    with pytest.warns(MissingTimesWarning, match="is not in order"):
        read(frame.sample(frac=0.75, random_state=0))


def test_sites_that_take_turns_are_in_order():
    frame = DAILY.reset_index(drop=True).iloc[N.reshape(2, -1).T.ravel()]
    assert read(frame, groups=frame.index // 400).n_rows == 800
    sites = np.tile(np.random.default_rng(0).permutation(20), 40)
    assert read(DAILY.set_axis([N // 20, sites])).order is None


ORDER = np.random.default_rng(0).permutation(800)
NAMES_AND_IDS = {
    "named numbers": pd.Index(ORDER, name="customer"),
    "from 1001": 1001 + ORDER,
    "sparse": np.random.default_rng(0).choice(10**6, 800, replace=False),
    "numbers in a year": 10_000 * (100 + ORDER) + 2020,
    "classes": ORDER % 5,
    "wells": [f"P{i // 96}-{'ABCDEFGH'[i % 8]}{i // 8 % 12 + 1:02}" for i in ORDER],
    "invoices": [f"INV-{2015 + i % 6}-{i:05}" for i in ORDER],
    "orders": [f"{DAILY.index[i]:%Y%m%d}-{7 * i:04}" for i in ORDER],
    "addresses": [f"10.{i % 13}.{i % 32}.{i % 251}" for i in ORDER],
    "positions": [f"chr{i % 23 + 1}:{1000 * i + 17}" for i in ORDER],
    "citations": [
        f"{chr(65 + i % 26)}{chr(97 + i % 23)}n {1990 + i % 30}" for i in ORDER
    ],
    "coordinates": [f"{40 + i / 100:.2f}N {i % 31}.{i % 7}E" for i in ORDER],
    "telephones": [f"+1 202-555-{i:04}" for i in ORDER],
    "verses": [f"Psalm {i // 6 + 1}:{10 + i % 6}" for i in ORDER],
    "plots": [f"block{i // 12}_plot{i % 12 + 1}" for i in ORDER],
}


def test_serial_numbers_up_to_365_are_no_days_of_a_year():
    labels = [f"A-2020-{i + 1}" for i in ORDER[ORDER < 365]]
    assert read(DAILY[:365].set_axis(labels)).order is None


@pytest.mark.parametrize("labels", NAMES_AND_IDS.values(), ids=list(NAMES_AND_IDS))
def test_names_and_ids_draw_no_warning(labels):
    assert read(DAILY.set_axis(labels)).order is None


@pytest.mark.filterwarnings("ignore:Could not infer format")
@pytest.mark.parametrize("form", ["%Y/%m/%d", "%Y%m%d"])
@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_a_time_of_day_that_pandas_put_on_today(form, levels):
    labels = [HOURLY.index.strftime(each) for each in (form, "%H:%M")]
    text = HOURLY.set_axis(labels).rename_axis(["Date", "Time"])[::-1].to_csv()
    frame = pd.read_csv(io.StringIO(text), index_col=levels, parse_dates=True)
    assert_array_equal(read(frame).timeline.times, HOURLY.index)
