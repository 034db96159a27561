"""Columns that are not float64, against plain pandas on the user's own series."""

import numpy as np
import pandas as pd
import pytest

from skdtd import exceedance_probability
from tests.effects.records import river

NARROW = ["float32", "float16"]


def assert_counts(result, x_extreme, y_extreme):
    assert result.n_exceedances == x_extreme.sum()
    assert result.probability == (x_extreme & y_extreme).sum() / x_extreme.sum()
    assert result.baseline == y_extreme.mean()


@pytest.mark.parametrize("dtype", NARROW)
@pytest.mark.parametrize("limit", [1.1, 1.2, 1.3, 1.4])
def test_a_narrow_float_that_equals_its_cutoff_is_not_extreme(dtype, limit):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)).round(1))
    x, y = (frame[k].astype(dtype) for k in frame)
    for tail, cutoff, rule in [
        ("upper", limit, lambda s: s > limit),
        ("lower", -limit, lambda s: s < -limit),
        ("both", limit, lambda s: s.abs() > limit),
    ]:
        result = exceedance_probability(x, y, tail=tail, cutoff=(cutoff, cutoff))
        assert_counts(result, rule(x), rule(y))
        assert_counts(result, rule(frame[0]), rule(frame[1]))
    assert result.cutoff_x == (-limit, limit)


def test_a_cutoff_may_lie_beyond_the_range_of_the_type():
    x, y = (column for _, column in river().astype("float16").items())
    cutoff = (-1e9, 10), (-1e9, 40)
    result = exceedance_probability(x, y, tail="both", cutoff=cutoff, time_series=True)
    assert_counts(result, x > 10, y > 40)


@pytest.mark.parametrize("threshold", np.linspace(0.05, 0.2, 16))
def test_a_reported_limit_gives_the_same_rows_in_the_columns_own_type(threshold):
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 2)))
    x, y = (frame[k].astype("float16") for k in frame)
    result = exceedance_probability(x, y, tail=("upper", "lower"), threshold=threshold)
    assert_counts(result, x > result.cutoff_x, y < result.cutoff_y)
    assert result.cutoff_x == pytest.approx(frame[0].quantile(1 - threshold), rel=2e-3)


@pytest.mark.parametrize(
    ("dtype", "origin"), [("int64", 2**62), ("int64", -(2**62)), ("uint64", 2**63)]
)
def test_huge_integers_do_not_tie(dtype, origin):
    rng = np.random.default_rng(0)
    small = pd.Series(rng.integers(0, 400, 3000))
    x, y = small.astype(dtype) + origin, small + rng.normal(0, 50, 3000)
    given = exceedance_probability(x, y, tail="upper", cutoff=(origin + 370, 400))
    assert_counts(given, x > origin + 370, y > 400)
    found = exceedance_probability(x, y, tail="lower")
    assert_counts(found, small < small.quantile(0.05), y < y.quantile(0.05))
    assert found.cutoff_x == float(origin + small.quantile(0.05))
