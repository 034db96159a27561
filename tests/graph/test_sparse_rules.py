"""Which pairs the sparse graph links directly."""

import numpy as np
import pytest
from scipy import stats

from skdtd import SparseDTDGraph
from skdtd._core.settings import PairSettings
from skdtd._graph.partial import Design, LinkSearch
from skdtd._timeseries.timeline import Timeline
from tests import reference
from tests.formulas import N_BATCHES, N_ROWS, batch_variance


def settings(time_series=False):
    return PairSettings(lambda n: (0.1, 0.1), time_series=time_series)


def residual_products(scores):
    """The products of the first two columns' standardised residuals on the others."""
    controls = np.column_stack([np.ones(len(scores)), scores[:, 2:]])
    fit = controls @ np.linalg.lstsq(controls, scores[:, :2], rcond=None)[0]
    return stats.zscore(scores[:, :2] - fit).prod(axis=1)


def t_test(products, variance, dof):
    return 2 * stats.t.sf(abs(products.mean()) / np.sqrt(variance), dof)


def test_a_partial_correlation_of_time_series_is_tested_by_batch_means():
    scores = reference.autoregressive(0, N_ROWS, 3, 0.95)
    products = residual_products(scores)
    expected = t_test(products, batch_variance(products), N_BATCHES - 1)
    found = Design.of(scores.T).pvalue(0, 1, settings(time_series=True))
    assert found == pytest.approx(expected, rel=0.01)


def test_the_variance_of_a_partial_correlation_is_at_least_that_of_normal_theory():
    # The two columns' spikes never meet, so their products hardly vary.
    scores = np.zeros((N_ROWS, 2))
    scores[:20, 0] = scores[20:40, 1] = 1
    products = residual_products(scores)
    assert np.var(products) < 0.1
    expected = t_test(products, 1 / (N_ROWS - 2), N_ROWS - 2)
    assert Design.of(scores.T).pvalue(0, 1, settings()) == pytest.approx(
        expected, rel=0.01
    )


def test_the_links_are_corrected_for_their_number():
    X = np.random.default_rng(0).normal(size=(N_ROWS, 3))
    X[:, 0] += X[:, 2]
    X[:, 1] += X[:, 2] + 0.1 * X[:, 0]
    products = residual_products(
        -np.log(np.apply_along_axis(reference.mid_ranks, 0, X))
    )
    variance = max(np.var(products) / N_ROWS, 1 / (N_ROWS - 3))
    pvalue = t_test(products, variance, N_ROWS - 3)

    def is_linked(alpha):
        graph = SparseDTDGraph(0.0, alpha=alpha, correction="bonferroni")
        return graph.fit(X).skeleton_[0, 1]

    assert is_linked(3.3 * pvalue) and not is_linked(2.7 * pvalue)


def with_correlation(matrix, n=10_000):
    """Normal scores, a line for each column, with exactly this sample correlation."""
    noise = stats.zscore(np.random.default_rng(0).normal(size=(n, len(matrix))))
    return np.linalg.cholesky(matrix) @ np.linalg.qr(noise)[0].T * np.sqrt(n)


def search(scores, two_sided=False, lags=(0,)):
    """The search among columns in causal order, with every pair at the last lag."""
    p, n = scores.shape
    selected = np.full((p, p), len(lags) - 1)
    two_sided = np.full(p, two_sided)
    return LinkSearch.of(
        scores, two_sided, settings(), Timeline(n), lags, selected, 0.1
    )


def first_link_pvalue(plain, with_third, two_sided=False):
    """Test 0 -> 1, whose correlation is `plain`, in the presence of a later column."""
    a, b = with_third
    scores = with_correlation([[1, plain, a], [plain, 1, b], [a, b, 1]])
    _, _, (pvalue,) = search(scores, two_sided).into(1)
    return pvalue


@pytest.mark.parametrize(("partial", "is_linked"), [(0.08, False), (0.12, True)])
def test_a_link_must_stay_large_given_a_common_cause_that_is_ordered_later(
    partial, is_linked
):
    # Both partial correlations are eight or more standard errors from 0.
    pvalue = first_link_pvalue(0.36 + 0.64 * partial, (0.6, 0.6))
    assert (pvalue < 0.05) == is_linked


@pytest.mark.parametrize("two_sided", [False, True])
def test_in_one_tail_conditioning_may_not_reverse_the_sign_of_a_link(two_sided):
    # The correlation is 0.2, and the partial correlation (0.2 - 0.49) / 0.51.
    assert (first_link_pvalue(0.2, (0.7, 0.7), two_sided) < 0.05) == two_sided


@pytest.mark.parametrize(("gain", "is_aligned"), [(1.8, False), (2.2, True)])
def test_a_pair_is_aligned_at_its_lag_if_that_doubles_the_information(gain, is_aligned):
    # The mutual information of a normal pair is -log(1 - r^2) / 2.
    same_row, lagged = 0.4, np.sqrt(1 - (1 - 0.4**2) ** gain)
    x, noise = np.random.default_rng(0).normal(size=(2, 100_000))
    rest = np.sqrt(1 - same_row**2 - lagged**2)
    y = same_row * x + lagged * np.roll(x, 1) + rest * noise
    assert (search(np.array([x, y]), lags=(1,)).delay[0, 1] == 0) == is_aligned
