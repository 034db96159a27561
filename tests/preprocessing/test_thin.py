from datetime import timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from skdtd.exceptions import IndexMismatchWarning
from skdtd.preprocessing import thin

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")

DAYS = np.arange("2020-01-01", "2020-01-21", dtype="datetime64[D]").astype("M8[us]")
X = np.arange(20.0)


@pytest.mark.parametrize(
    "step",
    [
        *["7D", "W", "1w", "168h", "7 days", "10080min", "604800s"],
        timedelta(weeks=1),
        pd.Timedelta("7D"),
        np.timedelta64(1, "W"),
        np.timedelta64(7 * 86400 * 10**9, "ns"),
    ],
)
def test_spellings_of_a_week(step):
    assert_array_equal(thin(X, step, time=DAYS), [0, 7, 14])


@pytest.mark.parametrize(
    "step",
    [
        *["0D", "-1D", "1M", "ms", "7", "", 7, None, timedelta(0), pd.NaT],
        np.timedelta64(1, "M"),
        np.timedelta64("NaT", "s"),
    ],
)
def test_bad_step(step):
    with pytest.raises(ValueError, match="step must be"):
        thin(X, step, time=DAYS)


@pytest.mark.parametrize("step", ["1h", "5h", "7D"])
def test_equals_a_pandas_grouping(step):
    rng = np.random.default_rng(0)
    minutes = np.sort(rng.integers(200, 60_000, 1500))
    index = pd.Timestamp("2020-02-20") + pd.to_timedelta(minutes, unit="min")
    frame = pd.DataFrame(rng.random((1500, 3)), index=index)
    frame = frame.mask(frame < 0.4)
    steps = frame.groupby(pd.Grouper(freq=step))
    rows = [g.iloc[[g.count(axis=1).argmax()]] for _, g in steps if len(g)]
    pd.testing.assert_frame_equal(thin(frame, step), pd.concat(rows))


ZONED = pd.DatetimeIndex(DAYS, tz="UTC").tz_convert("America/Anchorage")


@pytest.mark.parametrize(
    "time",
    [
        DAYS.astype("M8[D]"),
        DAYS.astype("M8[ns]"),
        DAYS.astype(str),
        DAYS.tolist(),
        DAYS.astype("M8[D]").tolist(),
        list(DAYS),
        pd.Series(DAYS),
        pl.Series(DAYS),
        pl.Series(DAYS).dt.date(),
        ZONED,
        list(ZONED),
        pd.Series(ZONED),
        pl.Series(pd.Series(ZONED)),
        [time.isoformat() for time in ZONED],
    ],
)
def test_kinds_of_time(time):
    # A step that is no multiple of a day shows any shift of the clock.
    _, index = thin(X, "100h", time=time, return_index=True)
    assert_array_equal(index, [0, 5, 9, 13, 17])


GAPPY = [None, *range(1, 20)]


@pytest.mark.parametrize(
    "table",
    [
        np.array(GAPPY, dtype=float),
        np.array(GAPPY),
        np.ma.masked_equal(X, 0),
        np.array([pd.NA, *GAPPY[1:]]),
        pd.Series(GAPPY, dtype="Int64"),
        pd.DataFrame({"a": GAPPY, "label": "text", "date": DAYS}),
        pl.Series(GAPPY),
        pl.DataFrame({"a": np.array(GAPPY, dtype=float), "date": DAYS}),
        pl.DataFrame({"a": [None, *"x" * 19]}),
    ],
)
def test_kinds_of_table_and_gap(table):
    thinned, index = thin(table, time=DAYS, return_index=True)
    assert_array_equal(index, [1, 7, 14])
    assert type(thinned) is type(table)
    assert thinned.shape == (3, *table.shape[1:])


def test_result_is_a_copy():
    x = X.copy()
    thin(x, "1D", time=DAYS)[:] = -1
    assert_array_equal(x, X)


def test_no_rows():
    assert thin(np.empty((0, 2)), time=DAYS[:0]).shape == (0, 2)


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (None, "no DatetimeIndex"),
        (DAYS[:5], "each of the 20 rows"),
        (np.where(X == 3, np.datetime64("NaT", "us"), DAYS), r"NaT.*row 3"),
        ([pd.NaT, *DAYS[1:].tolist()], r"NaT.*row 0"),
        (np.ma.masked_where(X == 2, DAYS), r"NaT.*row 2"),
        (np.arange(20), "dates or datetimes"),
        (["01/02/2020"] * 20, "ISO 8601"),
    ],
)
def test_bad_time(time, message):
    with pytest.raises(ValueError, match=message):
        thin(pd.Series(X), time=time)


def test_bad_table():
    with pytest.raises(TypeError, match="sparse"):
        thin(sparse.eye(20), time=DAYS)
    with pytest.raises(ValueError, match="one or two dimensions"):
        thin(np.zeros((20, 2, 2)), time=DAYS)


def test_time_with_another_index():
    with pytest.warns(IndexMismatchWarning, match="by position"):
        thinned = thin(pd.Series(X), time=pd.Series(DAYS, index=X[::-1]))
    assert_array_equal(thinned, [0, 7, 14])


def test_rows_may_come_in_any_order():
    order = np.random.default_rng(0).permutation(len(DAYS))
    kept = thin(order, "3D", time=np.asarray(DAYS)[order])
    assert kept.tolist() == list(range(0, len(DAYS), 3))
