import numpy as np
import pytest

from tests.benchmarks.tools import assert_at_most, column


@pytest.mark.slow
def test_size_on_exchangeable_pairs(load):
    rows = load("benchmarks/size")["dtd_size"](300, ["n = 1,000"])
    rates = column(rows, "n = 1,000")
    assert_at_most(rates, 0.05, 300)
    assert rates[:8].mean() >= 0.03  # continuous, with moderate dependence


@pytest.mark.slow
def test_size_on_unrelated_columns(load):
    rows = load("benchmarks/size")["unrelated_size"](40)
    assert_at_most([list(row.values()) for row in rows.values()], 0.05, 40)


@pytest.mark.slow
def test_coverage(load):
    rates = [
        list(row.values()) for row in load("benchmarks/size")["coverage"](150).values()
    ]
    assert 0.92 <= np.mean(rates, axis=0).min() <= np.mean(rates, axis=0).max() <= 0.98


@pytest.mark.slow
def test_size_on_time_series(load):
    rows = load("benchmarks/serial")["serial_size"](60)
    for label in list(next(iter(rows.values())))[1:]:
        assert_at_most(column(rows, label), 0.06, 60)
    assert column(rows, "without `time_series`")[:2].mean() > 0.2


@pytest.mark.slow
def test_size_of_the_pooled_test(load):
    rows = load("benchmarks/size")["dtd_size"](30, ["n = 200"], threshold="pooled")
    assert_at_most(column(rows, "n = 200"), 0.065, 30)
    rows = load("benchmarks/serial")["serial_size"](20, ["lag 1"], threshold="pooled")
    assert_at_most(column(rows, "lag 1"), 0.065, 20)
