"""The generalised covariance measure, and what it conditions on."""

import numpy as np
import pytest
from scipy import stats

from skdtd import direct_link_test, tcte
from tests import reference
from tests.formulas import (
    N_ROWS,
    batch_variance,
    bessel_ratio,
    effective_batches,
    innovations,
)
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


def by_regression(x, y, z, v):
    """Return x's residuals, the estimate and its terms, for a discrete control z."""
    design = z[:, None] == np.unique(z)
    hat = design @ np.linalg.pinv(design.astype(float))
    w, U = (c - hat @ c for c in (reference.weights(x, v), reference.mid_ranks(y)))
    kept = 1 - hat.diagonal()
    products = w * U / (kept.mean() * v)
    return w, products.mean(), (products - products.mean()) / np.sqrt(kept)


def test_the_variance_allows_for_each_rows_leverage():
    rng = np.random.default_rng(0)
    z = np.repeat(np.arange(40), [10, 40] * 20)
    x, y = z / 20 + rng.normal(size=(2, N_ROWS))
    _, estimate, terms = by_regression(x, y, z, 0.1)
    result = direct_link_test(x, y, z, threshold=0.1)
    assert result.estimate == pytest.approx(estimate)
    assert result.stderr**2 == pytest.approx(np.var(terms) / N_ROWS)


def test_a_time_series_gets_batch_means_over_the_batches_that_its_tail_fills():
    x, y = reference.autoregressive(0, N_ROWS, 2, 0.95).T
    z = np.arange(N_ROWS) % 4
    w, estimate, terms = by_regression(x, y, z, 0.1)
    n_batches = effective_batches(w**2)
    stderr = np.sqrt(batch_variance(terms) * bessel_ratio(n_batches))
    result = direct_link_test(x, y, z, threshold=0.1, time_series=True)
    assert result.stderr == pytest.approx(stderr)
    assert result.pvalue == pytest.approx(
        2 * stats.t.sf(abs(estimate) / stderr, n_batches - 1)
    )


def test_both_tails_are_the_lower_tail_of_the_folded_columns():
    x, z, y = reference.chain(0, n=N_ROWS).T
    folded = (reference.oriented(column, "both") for column in (x, y))
    expected = direct_link_test(*folded, z).estimate
    assert direct_link_test(x, y, z, tail="both").estimate == pytest.approx(expected)


def test_short_sites_share_one_regression():
    sites = np.repeat(np.arange(20), 50)
    X = reference.chain(0, n=N_ROWS)
    x, z, y = stats.rankdata(X.reshape(20, 50, 3), axis=1).reshape(-1, 3).T
    expected = direct_link_test(x, y, z).estimate
    assert direct_link_test(x, y, z, groups=sites).estimate == pytest.approx(expected)


def test_a_continuous_control_is_conditioned_on_in_strata_of_about_eight_rows():
    # y is a function of z that repeats every 64 rows, and so is x's tail. In strata of
    # 64 rows the whole link would remain.
    z = np.arange(4096.0)
    x, y = np.sin(2 * np.pi * z / 64) + np.random.default_rng(0).normal(size=(2, 4096))
    whole = direct_link_test(x, y, z % 2).estimate
    assert abs(direct_link_test(x, y, z).estimate) < 0.25 * abs(whole)


def test_prewhitening_conditions_on_values_innovations_and_the_previous_y():
    x, z, y = reference.autoregressive(0, N_ROWS, 3, 0.7).cumsum(axis=1).T
    now = np.arange(2, N_ROWS)
    controls = [innovations(z)[now - k] for k in (0, 1)]
    controls += [z[now], z[now - 1], z[now - 2], y[now - 1]]
    by_hand = direct_link_test(
        innovations(x)[now - 1], y[now], np.transpose(controls), time_series=True
    )
    result = direct_link_test(x, y, z, time_series=True, prewhiten=True, lag=1)
    assert result.estimate == pytest.approx(by_hand.estimate)


def test_a_very_long_search_still_conditions_on_the_row_of_x():
    # The controls enter at every third of the 300 steps, and x lies between two.
    z, *noise = np.random.default_rng(0).normal(size=(3, 1500))
    x, y = z + noise[0], np.roll(z, 1) + noise[1]
    assert tcte(y, given=x, time_series=True, lag=1).pvalue < 1e-6
    assert direct_link_test(x, y, z, time_series=True, lag=[1, 300]).pvalue > 0.01
