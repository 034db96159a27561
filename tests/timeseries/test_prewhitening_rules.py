"""The steps that turn a series into its innovations."""

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter

from skdtd._timeseries import forecast
from tests import reference
from tests.formulas import innovations


def rank_correlation(a, b):
    present = ~np.isnan(a + b)
    return stats.spearmanr(a[present], b[present]).statistic


def least_squares(values, terms):
    design = np.column_stack([np.ones(len(values)), *terms])
    return design @ np.linalg.lstsq(design, values, rcond=None)[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_the_autoregression_minimises_aic(seed):
    # 180 rows allow up to four lags, and no nonlinear terms.
    series = reference.autoregressive(seed, 184, 1, 0.6).ravel()
    now, past = series[4:], np.array([series[4 - k : -k] for k in range(1, 5)])
    fits = [least_squares(now, past[:order]) for order in range(1, 5)]
    aic = [180 * np.log(np.var(now - fit)) + 2 * k for k, fit in enumerate(fits)]
    expected = pytest.approx(fits[np.argmin(aic)], abs=1e-7)  # there is a slight ridge
    assert forecast._forecast(now, past) == expected


def test_the_forecast_may_be_nonlinear_in_the_last_value():
    past = np.random.default_rng(0).normal(size=(2, 1000))
    now = np.abs(past[0]) - np.maximum(past[0] - 1, 0) + 0.5 * past[1]
    assert forecast._forecast(now, past) == pytest.approx(now, abs=1e-4)


def test_a_spread_that_grows_with_the_last_value_is_removed():
    shocks = np.random.default_rng(0).normal(size=4000)
    series = shocks.copy()
    for t in range(1, 4000):
        series[t] = 0.6 * series[t - 1] + shocks[t] * (2 + np.tanh(series[t - 1]))
    size = np.abs(innovations(series) - 0.5)
    assert abs(rank_correlation(size[1:], series[:-1])) < 3 / np.sqrt(4000)


def test_the_rows_with_the_most_extreme_forecasts_are_ranked_among_themselves():
    # The errors of the 15 rows at either end are far from those of all other rows.
    forecasts = np.arange(10_000.0)
    errors = np.random.default_rng(0).normal(size=10_000)
    errors[:15] -= 10
    errors[-15:] += 10
    ranks = forecast._rank_given(errors, forecasts)
    for end in slice(15), slice(-15, None):
        assert ranks[end] == pytest.approx(reference.mid_ranks(errors[end]))


def test_a_delayed_effect_of_large_shocks_is_removed():
    # An autoregression is linear in its second lag, and cannot remove this.
    shocks = np.random.default_rng(0).normal(size=10_000)
    series = shocks + 0.6 * np.roll(np.maximum(np.abs(shocks) - 1, 0), 2)
    after = innovations(series)[2:][shocks[:-2] < -1.5]
    assert after.mean() == pytest.approx(0.5, abs=3 / np.sqrt(12 * len(after)))


def test_a_missing_distant_lag_is_replaced_by_its_neighbour():
    # The level moves slowly, so a neighbour stands in well and the median does not.
    rng = np.random.default_rng(0)
    level, noise = np.sin(np.arange(6000) / 300), rng.normal(size=6000)
    present = rng.random(6000) > 0.2
    found = innovations(np.where(present, 3 * level + noise, np.nan))
    n_missing = np.convolve(~present, np.ones(25))[:6000]
    bias_if_zeros = level * (n_missing - n_missing.mean())
    limit = 3 / np.sqrt(np.count_nonzero(~np.isnan(found)))
    assert abs(rank_correlation(found, bias_if_zeros)) < limit


def test_sites_too_short_to_fit_alone_share_one_autoregression():
    # Alone, a site of eight rows would be left as it is.
    shocks = np.random.default_rng(0).normal(size=(300, 8))
    series = lfilter([1], [1, 0.9], shocks).ravel()
    found = innovations(series, np.repeat(np.arange(300), 8))
    assert np.isnan(found[::8]).all()
    assert rank_correlation(found, shocks.ravel()) > 0.95
