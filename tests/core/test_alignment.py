import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd import DTDGraph, dtd_test, tcte, tcte_matrix
from tests import reference
from tests.marks import ignoring

pytestmark = ignoring("TiedTail")


@pytest.mark.parametrize("time_series", [False, True])
@pytest.mark.parametrize("method", ["checkerboard", "empirical"])
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_omit_is_dropping_the_rows_of_each_pair(tail, method, time_series):
    X = reference.with_gaps(reference.messy(1, p=5), 0, columns=[0, 3])
    X[np.isnan(X[:, 0]), 4] = np.nan  # two columns with the same gaps
    options = {"tail": tail, "method": method, "time_series": time_series}
    graph = DTDGraph(nan_policy="omit", **options).fit(X)
    assert_allclose(tcte_matrix(X, nan_policy="omit", **options), graph.tcte_)
    table = graph.to_frame()
    for row, i, j in zip(table.itertuples(), *np.triu_indices(5, 1), strict=True):
        pair = X[:, [i, j]]
        expected = dtd_test(*pair[~np.isnan(pair).any(axis=1)].T, **options)
        for name in "dtd", "pvalue", "cross_term", "threshold", "n_samples":
            assert getattr(row, name) == pytest.approx(getattr(expected, name))


@pytest.mark.parametrize("tail", ["lower", "both"])
@pytest.mark.parametrize("gaps", [[], [0], [0, 1]])
def test_a_lag_shifts_before_rows_are_dropped(gaps, tail):
    x, y = reference.with_gaps(reference.messy(2), 0, gaps).T
    options = {
        "threshold": 0.1,
        "tail": tail,
        "nan_policy": "omit",
        "time_series": True,
    }
    result = dtd_test(x, y, lag=2, **options)
    assert_allclose(result.tcte_x_to_y, tcte(y[2:], given=x[:-2], **options).estimate)
    assert_allclose(result.tcte_y_to_x, tcte(x[2:], given=y[:-2], **options).estimate)
    options["threshold"] = "sqrt_log"
    assert tcte(x, given=y, lag=2, **options) == tcte(x[2:], given=y[:-2], **options)


def test_a_lag_finds_the_leader_even_under_light_tails():
    x, noise = np.random.default_rng(0).normal(size=(2, 3000))
    follower = np.roll(x, 3) + noise
    assert dtd_test(x, follower, time_series=True, lag=3).direction == "x->y"
    graph = DTDGraph(time_series=True, lag=3).fit(np.column_stack([follower, x]))
    assert graph.edges_ == [("x1", "x0")]
