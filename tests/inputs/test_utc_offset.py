"""The local clock of zoned times, which is kept beside the times in UTC."""

import numpy as np
import pytest

from skdtd._inputs.table import read_series, read_table

pd = pytest.importorskip("pandas")

UTC = pd.date_range("2020-03-01", periods=1000, freq="h", tz="UTC")
LOCAL = UTC.tz_convert("America/New_York")
OFFSET = np.where(pd.Timestamp("2020-03-08 07:00Z") > UTC, -5, -4) * 3600
VALUES = np.random.default_rng(0).normal(size=len(UTC))
FRAME = pd.DataFrame({"time": LOCAL, "x": VALUES})


def offset_of(table):
    return read_table(table, None, "omit", time_series=True).timeline.utc_offset


def in_arrow(frame):
    return pytest.importorskip("pyarrow").table(frame)


@pytest.mark.parametrize(
    "convert",
    [
        lambda f: f,
        lambda f: f.set_index("time"),
        lambda f: f.assign(site="a").set_index(["site", "time"]),
        lambda f: f.astype({"time": object}),
        lambda f: f.astype({"time": "category"}),
        lambda f: f.astype({"time": str}),
        lambda f: f.assign(time=f.time.dt.strftime("%d/%m/%Y %H:%M %z")),
        in_arrow,
        lambda f: in_arrow(f).to_pandas(types_mapper=pd.ArrowDtype),
        lambda f: in_arrow(f).to_pandas(types_mapper=pd.ArrowDtype).set_index("time"),
        lambda f: pytest.importorskip("polars").from_arrow(in_arrow(f)),
    ],
)
def test_the_offsets_follow_the_sorted_rows(convert):
    shuffled = FRAME.sample(frac=1, random_state=0).reset_index(drop=True)
    np.testing.assert_array_equal(offset_of(convert(shuffled)), OFFSET)


def test_a_named_summer_time_is_an_hour_ahead_of_standard_time():
    named = FRAME.assign(time=LOCAL.strftime("%Y-%m-%d %H:%M %Z"))
    np.testing.assert_array_equal(offset_of(named), OFFSET + 5 * 3600)


@pytest.mark.parametrize(
    "times",
    [UTC, UTC.tz_localize(None), UTC.tz_convert("Asia/Tokyo"), UTC.astype(str)],
)
def test_one_offset_or_none_is_not_kept(times):
    assert offset_of(FRAME.assign(time=times)) is None


def test_the_offsets_survive_a_join():
    x, y = pd.Series(VALUES, LOCAL)[:-50], pd.Series(VALUES, LOCAL)[20:]
    table = read_series({"x": x, "y": y}, "omit", time_series=True, join=True)
    np.testing.assert_array_equal(table.timeline.utc_offset, OFFSET[20:-50])
