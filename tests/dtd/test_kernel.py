"""The quiet kernels give the numbers of the public tests, also on a subset."""

import warnings

import numpy as np
import pytest

from skdtd import dtd_test
from skdtd._dtd.kernel import dtd_kernel
from skdtd._inputs import read_table
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd.threshold._resolve import resolve_threshold

N = 1200


def kernel(X, y, rows=None, groups=None, **options):
    options = Options(**options)
    table = read_table(X, y, "omit", time_series=options.time_series, groups=groups)
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold("sqrt_log", data)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return dtd_kernel(data, settings, rows).fields()


def assert_same(fields, i, result):
    for name, values in fields.items():
        assert values[i] == pytest.approx(getattr(result, name), abs=1e-12), name


@pytest.fixture
def sample():
    X = np.random.default_rng(0).standard_t(2, size=(N, 3))
    return X[:, :2], X[:, 0] + X[:, 2]


def test_each_column_gets_the_result_of_the_single_test(sample):
    X, y = sample
    for i in range(2):
        assert_same(kernel(X, y), i, dtd_test(X[:, i], y))


@pytest.mark.parametrize("sites", [None, np.arange(N) // 400])
def test_a_subset_is_ranked_by_itself(sample, sites):
    X, y = sample
    rows = np.abs(y - np.arange(N) / 300) > 1
    groups = None if sites is None else sites[rows]
    alone = dtd_test(X[rows, 0], y[rows], groups=groups)
    assert_same(kernel(X, y, rows, sites), 0, alone)


def test_a_lag_reaches_past_the_end_of_a_subset(sample):
    X, y = sample
    options = {"time_series": True, "lag": 3}
    alone = dtd_test(X[:503, 0], y[:503], **options)
    assert_same(kernel(X, y, np.arange(N) < 500, **options), 0, alone)


@pytest.mark.parametrize("lag", [0, 2])
@pytest.mark.parametrize("size", [0, 1])
def test_a_tiny_subset_is_not_tested(sample, size, lag):
    fields = kernel(*sample, np.arange(N) < size, time_series=True, lag=lag)
    assert np.isnan(fields["pvalue"]).all()
