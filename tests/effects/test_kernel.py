"""The quiet kernel: subsets of the rows, reuse of x's extremes, and the peak."""

import numpy as np
import pytest

from skdtd._effects.estimate import Window
from skdtd._effects.kernel import ExceedanceSettings, find_peak, measure_exceedance
from skdtd._effects.limits import Limit
from skdtd._inputs import read_series
from tests.effects.records import beyond, by_pandas, river

LIMITS = Limit("upper"), Limit("upper")


def table_of(x, y):
    return read_series({"x": x, "y": y}, "omit", time_series=True)


def test_a_subset_sets_the_limits_and_a_window_reaches_past_its_end():
    data = river(gaps=0.05)
    subset = data.index.day <= 4
    settings = ExceedanceSettings(LIMITS, Window(2, 3))
    found = measure_exceedance(table_of(data.rain, data.flow), settings, subset=subset)

    complete = data[subset].dropna()
    x, cutoff_x = beyond(data.rain, complete.rain, "upper", 0.05)
    y, cutoff_y = beyond(data.flow, complete.flow, "upper", 0.05)
    hit = y.rolling(3).max().shift(-4)
    assert found.cutoffs == pytest.approx((cutoff_x, cutoff_y))
    assert found.estimate.probability == pytest.approx(hit[subset & (x == 1)].mean())
    assert found.estimate.baseline == pytest.approx(hit[subset & x.notna()].mean())


@pytest.mark.parametrize("n_rows", [0, 1, 2])
def test_a_tiny_subset_neither_raises_nor_warns(n_rows):
    data, settings = river(), ExceedanceSettings(LIMITS)
    subset = np.arange(len(data)) < n_rows
    found = measure_exceedance(table_of(data.rain, data.flow), settings, subset=subset)
    assert found.estimate.n_samples <= n_rows


@pytest.mark.parametrize("gaps", [0, 0.2])
def test_the_extremes_of_x_are_reused_only_where_they_hold(gaps):
    data, settings = river(), ExceedanceSettings(LIMITS)
    first = measure_exceedance(table_of(data.rain, data.flow), settings)
    table = table_of(data.rain, river(1, gaps=gaps).flow)
    second = measure_exceedance(table, settings, marked_x=first.x)
    assert (second.x is first.x) == (not gaps)
    assert second.estimate == measure_exceedance(table, settings).estimate


def test_the_peak_is_the_highest_probability():
    data = river(gaps=0.1)
    each = [by_pandas(data.rain, data.flow, lag=k)["probability"] for k in range(6)]
    peak = find_peak(table_of(data.rain, data.flow), LIMITS, (0, 1), range(6))
    assert peak == pytest.approx((np.argmax(each), max(each)))
