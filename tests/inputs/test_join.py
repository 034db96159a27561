"""Dated series whose indexes differ are joined on the times that they share."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

from skdtd import dtd_test, exceedance_probability, lead_test
from skdtd._inputs import read_series
from skdtd.exceptions import IndexMismatchWarning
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
    expected = pd.concat([X, Y, Z], axis=1, join="inner", sort=False).sort_index()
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
