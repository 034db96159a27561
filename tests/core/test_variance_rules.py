"""The variances and degrees of freedom of the TCTE and the DTD."""

import numpy as np
import pytest
from scipy import stats

from skdtd import dtd_test, tcte
from tests import reference
from tests.formulas import (
    N_BATCHES,
    N_ROWS,
    batch_variance,
    bessel_ratio,
    effective_batches,
)
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")


def test_the_dtd_has_welchs_degrees_of_freedom():
    # The tail of x fills four batches, and that of y nearly all.
    x, y = np.random.default_rng(0).normal(size=(2, N_ROWS))
    x[200:400] -= 10
    batches = np.array([effective_batches(reference.weights(c, 0.05)) for c in (x, y)])
    variances = bessel_ratio(batches) * [
        batch_variance(reference.influence(*pair, 0.05)) for pair in [(y, x), (x, y)]
    ]
    welch = variances.sum() ** 2 / np.sum(variances**2 / (batches - 1))
    assert welch < N_BATCHES - 1  # so the cap on the degrees of freedom plays no part

    result = dtd_test(x, y, threshold=0.05, time_series=True)
    assert result.pvalue == pytest.approx(2 * stats.t.sf(abs(result.statistic), welch))


def test_a_tail_within_one_batch_has_half_a_degree_of_freedom():
    x, y = np.random.default_rng(0).normal(size=(2, N_ROWS))
    x[110:130] -= 10
    result = tcte(y, given=x, threshold=0.02, time_series=True)
    assert result.pvalue == pytest.approx(2 * stats.t.sf(abs(result.statistic), 0.5))


def rare_lows(seed, n=N_ROWS):
    """Two unrelated columns that are 0 but for ten low values, in different rows."""
    rows = np.random.default_rng(seed).permutation(np.arange(10, n - 10, 10))
    x, y = np.zeros((2, n))
    x[rows[:10]] = y[rows[10:20]] = -np.arange(1.0, 11)
    return x, y


def permutation_variance(terms):
    """Hoeffding's variance of sum(terms[i, p(i)]) over all permutations p."""
    centred = terms - terms.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    return np.sum(centred**2) / (len(terms) - 1)


def tcte_terms(given, other, v):
    """[i, j] is the TCTE's term if row i of `given` meets row j of `other`."""
    weights = reference.weights(given, v) / (len(given) * v)
    return np.outer(weights, reference.mid_ranks(other))


def test_a_heavily_tied_dtd_has_at_least_its_permutation_variance():
    x, y = rare_lows(0)
    terms = tcte_terms(y, x, 0.05).T - tcte_terms(x, y, 0.005)
    result = dtd_test(x, y, threshold=(0.005, 0.05))
    expected = permutation_variance(terms)
    assert result.stderr**2 == pytest.approx(expected, rel=2 / N_ROWS)


def test_at_a_lag_the_two_permutation_variances_add_up():
    # The two coefficients use different pairs of rows, so their errors do not cancel.
    x, y = rare_lows(0, N_ROWS + 1)
    result = dtd_test(x, y, threshold=0.05, time_series=True, lag=1)
    assert result.stderr**2 * N_ROWS >= 0.99 * (
        result.variance_x_to_y + result.variance_y_to_x
    )
    assert result.variance_x_to_y / N_ROWS >= permutation_variance(
        tcte_terms(x[:-1], y[1:], 0.05)
    )


@pytest.mark.parametrize("events", [np.r_[500:510], np.r_[25:1000:100]])
def test_the_floor_of_a_time_series_has_the_smaller_variance_inflation(events):
    x = np.cos(np.arange(N_ROWS) / 40) + np.arange(N_ROWS) / 1e6
    x[events] += 2  # so that no event lies in the tail, and the plain variance is tiny
    y = np.isin(np.arange(N_ROWS), events).astype(float)
    weights = reference.weights(x, 0.1)
    inflation = min(batch_variance(c) * N_ROWS / np.var(c) for c in (weights, y))
    expected = permutation_variance(tcte_terms(x, y, 0.1)) * max(inflation, 1)
    expected *= bessel_ratio(effective_batches(weights))
    result = tcte(y, given=x, threshold=0.1, time_series=True)
    assert result.stderr**2 == pytest.approx(expected, rel=2 / N_ROWS)
