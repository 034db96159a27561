"""Small, tied and gappy tables under random options: sane results, and no 0/0."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skdtd import (
    DTDGraph,
    DTDSelector,
    TCTEEstimator,
    direct_link_test,
    dtd_test,
    tcte_matrix,
)
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


def random_case(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([5, 8, 13, 30, 90]))
    X = rng.normal(size=(n, 4)) + rng.normal(size=(n, 1)) * rng.normal(size=4)
    X = np.round(X * rng.choice([0, 0.3, 1, 1e6], 4, p=[0.1, 0.3, 0.3, 0.3]))
    X[
        rng.random(X.shape) < rng.choice([0, 0.2, 0.9, 1], 4, p=[0.6, 0.3, 0.05, 0.05])
    ] = np.nan
    lag = int(rng.choice([0, 0, 1, 2]))
    return X, {
        "threshold": ["sqrt_log", "sqrt", 0.4, 1][rng.integers(4)],
        "tail": str(rng.choice(["lower", "upper", "both"])),
        "method": str(rng.choice(["checkerboard", "empirical"])),
        "nan_policy": "omit",
        "time_series": bool(lag or rng.integers(2)),
        "lag": lag,
    }


def assert_probabilities(values):
    values = np.ravel(values)
    assert (np.isnan(values) | ((values >= 0) & (values <= 1))).all()


@pytest.mark.parametrize("seed", range(150))
def test_entry_points_agree_and_stay_in_range(seed):
    X, options = random_case(seed)
    graph = DTDGraph(prune=True, **options).fit(X)
    matrix = tcte_matrix(X, **options)
    assert (np.isnan(matrix) == np.isnan(graph.tcte_)).all()
    if "Ties were matched" not in " ".join(graph.summary().split()):
        assert_allclose(matrix, graph.tcte_, atol=1e-12)
    assert (np.isnan(graph.pvalue_) == np.isnan(graph.tcte_)).all()
    assert sorted(graph.causal_order_) == [0, 1, 2, 3]
    pair = dtd_test(X[:, 0], X[:, 3], **options)
    assert_allclose(
        (pair.dtd, pair.pvalue), (graph.dtd_[0, 3], graph.pvalue_[0, 3]), atol=1e-6
    )

    assert_probabilities([graph.tcte_, graph.pvalue_adjusted_])
    assert_probabilities(DTDSelector(**options).fit(X[:, :3], X[:, 3]).pvalues_)
    assert_probabilities(
        TCTEEstimator(**options).fit(X[:, :3], X[:, 3]).confidence_interval()
    )
    for controls in X[:, 1], X[:, 1:3]:
        assert_probabilities(
            direct_link_test(X[:, 0], X[:, 3], controls, **options).pvalue
        )
