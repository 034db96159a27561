"""Which pairs are dependent, and so are candidates for a tree or a sparse graph."""

import numpy as np
import pytest
from scipy import stats

from skdtd import DTDTree, tcte
from skdtd._core.pairs import PAIR
from skdtd._graph.network import independence_tests
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")

N, V = 2000, 0.1


def variance_if_independent(n):
    """That of the mean of n v ranks, drawn from n without replacement."""
    return (1 - V) / (12 * n * V)


@pytest.mark.parametrize("ratio", [0.25, 4])
def test_the_larger_of_the_estimated_and_the_null_variance_counts(ratio):
    null = variance_if_independent(N)
    pair = np.zeros(1, dtype=PAIR)
    pair["n"], pair["fraction_x"], pair["fraction_y"] = N, V, V
    pair["x_to_y"], pair["y_to_x"] = 0.5 - 3 * np.sqrt(null), 0.5
    pair["var_x_to_y"] = pair["var_y_to_x"] = ratio * null
    pair["dof_x_to_y"] = pair["dof_y_to_x"] = np.inf
    (test,) = independence_tests(pair, 1 / 12, 1 / 12, pooled=False)
    assert test["pvalue"] == pytest.approx(2 * stats.norm.sf(3 / max(ratio, 1) ** 0.5))


def weak_pair():
    x, noise = np.random.default_rng(0).normal(size=(2, N))
    return np.column_stack([x, 0.12 * x + noise])


def smallest_pvalue(X, **options):
    """That of the two coefficients of a pair, each by its larger variance."""
    tests = [tcte(*pair, threshold=V, **options) for pair in (X.T, X.T[::-1])]
    stderr = np.sqrt(variance_if_independent(N))
    return min(
        max(test.pvalue, 2 * stats.norm.sf(abs(test.estimate - 0.5) / stderr))
        for test in tests
    )


def assert_first_pair_is_linked_from(alpha, X, **options):
    for factor in 0.95, 1.05:
        tree = DTDTree(threshold=V, alpha=factor * alpha, **options).fit(X)
        assert tree.adjacency_[:2, :2].any() == (factor > 1)


def test_a_pair_is_tested_twice():
    X = weak_pair()
    assert_first_pair_is_linked_from(2 * smallest_pvalue(X), X)


def test_with_a_lag_a_pair_is_also_tested_in_the_same_row():
    X = weak_pair()
    pvalue = smallest_pvalue(X, time_series=True)
    assert_first_pair_is_linked_from(4 * pvalue, X, time_series=True, lag=3)


def test_many_dependent_pairs_do_not_help_a_doubtful_one():
    # Six of the 15 pairs are beyond doubt. Holm's factor for the seventh is 9, where
    # that of Benjamini and Hochberg is 15 / 7.
    X = weak_pair()
    river = np.random.default_rng(1).normal(size=(N, 4)).cumsum(axis=1)
    assert_first_pair_is_linked_from(9 * 2 * smallest_pvalue(X), np.hstack([X, river]))
