"""Rows in a doubtful order draw a warning or an error, and sound ones do not."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

from skdtd import dtd_test
from skdtd._inputs import read_table
from skdtd.exceptions import MissingTimesWarning
from tests.inputs.entry_points import SERIAL, through
from tests.inputs.records import LAGGED, river, shuffled

T = river(300, freq="D")
YEARS = np.arange(1720, 2020)


def read(frame, **options):
    return read_table(frame, None, "omit", time_series=True, **options)


@through(SERIAL)
def test_falling_years_warn_until_they_are_sorted(run):
    frame = T.set_axis(YEARS)[::-1]
    with pytest.warns(MissingTimesWarning, match=r"\(2019, \.\.\., 1720\) falls"):
        run(frame, **LAGGED)
    assert_array_equal(run(frame.sort_index(), **LAGGED), run(T.to_numpy(), **LAGGED))


RISING = {
    "decimal years": T.set_axis(2000 + np.arange(300) / 12),
    "unix seconds": T.set_axis(1_600_000_000 + 3600 * np.arange(300)),
    "named steps from 0": T.set_axis(pd.RangeIndex(300, name="step")),
    "year and month": T.set_axis(pd.MultiIndex.from_product([YEARS[:25], range(12)])),
    "site and year": T.set_axis(pd.MultiIndex.from_product([["a", "b"], YEARS[:150]])),
    "a footer": T.set_axis(["Source", *map(str, YEARS[1:])]),
    "times of day": T.set_axis(pd.date_range("2020", periods=300, freq="min").time),
    "elapsed text": T.set_axis((T.index - T.index[0] + pd.Timedelta("1h")).astype(str)),
    "a column": T.reset_index(drop=True).assign(Year=YEARS // 12),
}


@pytest.mark.parametrize("frame", RISING.values(), ids=list(RISING))
def test_kinds_of_falling_number(frame):
    assert read(frame).order is None
    with pytest.warns(MissingTimesWarning, match="falls down the table"):
        read(frame[::-1])
    read_table(frame[::-1], None, "omit")  # independent rows have no order


def test_a_column_of_digit_dates_is_refused_out_of_order():
    frame = T.reset_index(drop=True).assign(day=T.index.strftime("%Y%m%d").astype(int))
    assert read(frame).names == [*T, "day"]
    with pytest.raises(ValueError, match="and row 300 has none"):
        read(frame.reindex(range(301)))
    for other_order in frame[::-1], shuffled(frame):
        with pytest.raises(ValueError, match=r"'day' seems to hold dates.*20201225"):
            read(other_order)
        assert_array_equal(read(other_order.set_index("day")).columns[0], T["up"])


def exchanged(frame):
    def misread(time):
        return time.replace(day=time.month, month=time.day) if time.day <= 12 else time

    return frame.rename(index=misread)


@pytest.mark.parametrize("freq", ["6h", "D", "B", "W"])
def test_exchanged_days_and_months_are_refused(freq):
    frame = exchanged(river(800, freq=freq))
    for table in frame, frame[::-1]:
        with pytest.raises(ValueError, match=r"Day and month.*dayfirst=True"):
            read(table)


def test_months_that_were_read_as_days_of_january_warn():
    with pytest.warns(MissingTimesWarning, match="2020-01-03 for 2020-03-01"):
        read(exchanged(river(120, freq="MS")))


def test_sound_dates_in_any_order_never_seem_exchanged():
    rng = np.random.default_rng(0)
    for _ in range(300):
        n, freq = (
            rng.choice([9, 12, 30, 300]),
            rng.choice(["h", "D", "B", "W", "MS", "QS"]),
        )
        frame = river(n, freq=str(freq), start=T.index[rng.integers(300)])
        frame = frame[rng.random(n) < rng.choice([0.5, 1])]
        parts = np.array_split(np.arange(len(frame)), rng.choice([1, 3, len(frame)]))
        rows = np.concatenate([parts[i] for i in rng.permutation(len(parts))])
        assert_array_equal(read(frame.iloc[rows]).columns[0], frame["up"])


def undated_sites(rng, lengths, shared, ar=0.9):
    """Stack exchangeable AR(1) pairs that start together and share some shocks."""
    own, common = (
        rng.normal(size=(3, k, max(lengths) + 50)) for k in (len(lengths), 1)
    )
    a, b, both = np.sqrt(shared) * common + np.sqrt(1 - shared) * own
    series = lfilter([1], [1, -ar], [a + both, b + both])[:, :, 50:]
    x, y = series[:, np.arange(max(lengths)) < np.array(lengths)[:, None]]
    return x, y, np.repeat(range(len(lengths)), lengths)


def test_long_sites_of_nearly_one_length_keep_the_size():
    rng, n_rejected = np.random.default_rng(0), 0
    for _ in range(100):
        x, y, site = undated_sites(rng, [600] * 7 + [599, 590, 550], shared=0.9)
        with warnings.catch_warnings(action="ignore"):
            n_rejected += dtd_test(x, y, time_series=True, groups=site).pvalue < 0.05
    assert n_rejected <= 11  # the 99.5% point of a binomial (100, 0.05)


LENGTHS = [[200] * 10, [600] * 9 + [300], [900, 500], [40] * 30]


def share_warned(lengths, shared, ar, runs):
    rng = np.random.default_rng(0)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(runs):
            x, y, site = undated_sites(rng, lengths, shared, ar)
            read(np.c_[x, y], groups=site)
    return sum(w.category is MissingTimesWarning for w in caught) / runs


@pytest.mark.parametrize("lengths", LENGTHS, ids=str)
def test_other_undated_sites_warn_if_they_move_together(lengths):
    assert share_warned(lengths, 0.8, 0.9, 10) == 1


@pytest.mark.parametrize("ar", [0, 0.9, 1])
def test_independent_sites_rarely_warn(ar):
    assert np.mean([share_warned(lengths, 0, ar, 50) for lengths in LENGTHS]) <= 0.01
