"""The standard errors, and the interval of the ratio."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from skdtd import exceedance_probability
from tests.effects.records import river
from tests.marks import ignoring


def pair(n=50_000):
    x, noise = np.random.default_rng(0).normal(size=(2, n))
    return x, 0.6 * x + 0.8 * noise


def test_given_limits_have_the_multinomial_standard_errors():
    x, y = pair()
    result = exceedance_probability(x, y, tail="upper", cutoff=(1.5, 1))
    a, b, both = (x > 1.5).sum(), (y > 1).sum(), ((x > 1.5) & (y > 1)).sum()
    p, n = both / a, len(x)
    assert result.stderr == pytest.approx(np.sqrt(p * (1 - p) / a), rel=1e-3)
    # The delta method, for the logarithm of n * both / (a * b).
    spread = np.sqrt(1 / both - 1 / a - 1 / b + 2 * both / (a * b) - 1 / n)
    assert result.ratio_stderr == pytest.approx(result.ratio * spread, rel=1e-3)
    ends = result.ratio * np.exp(np.array([-1.96, 1.96]) * spread)
    assert result.ratio_interval() == pytest.approx(ends, rel=1e-3)


def test_a_baseline_that_the_tail_fraction_fixes_adds_no_error():
    result = exceedance_probability(*pair(), tail="upper")
    assert result.ratio_stderr == pytest.approx(result.stderr / 0.05)
    ends = np.divide(result.confidence_interval(0.8), 0.05)
    assert result.ratio_interval(0.8) == pytest.approx(ends)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("cutoff", [None, (2, 2)])
def test_a_probability_of_zero_or_one_is_still_uncertain(sign, cutoff):
    x, _ = pair(2000)
    result = exceedance_probability(x, sign * x, tail="upper", cutoff=cutoff)
    low, high = result.ratio_interval()
    assert result.probability == (sign > 0)
    assert result.stderr > 0 and result.ratio_stderr > 0
    assert 0 <= low <= result.ratio * (1 + 1e-9) and result.ratio <= high * (1 + 1e-9)
    assert low < high < np.inf


@ignoring("Skdtd")
def test_a_baseline_of_zero_gives_no_ratio():
    x, y = pair(200)
    y[0] = 99
    result = exceedance_probability(
        x, y, tail="upper", cutoff=(1, 50), lag=1, time_series=True
    )
    assert np.isnan([result.ratio, result.ratio_stderr, *result.ratio_interval()]).all()
    assert "usual chance" not in result.summary()


def test_the_table_and_the_summary_give_them():
    result = exceedance_probability(*pair(2000), tail="upper")
    row, (low, high) = result.to_frame().iloc[0], result.ratio_interval()
    assert (row.stderr, row.ratio_ci_low, row.ratio_ci_high) == (
        result.stderr,
        low,
        high,
    )
    assert f"interval {low:.1f} to {high:.1f})" in " ".join(result.summary().split())
    with pytest.raises(ValueError, match="confidence_level"):
        result.ratio_interval(95)


def test_a_result_of_the_previous_release_gets_a_cautious_interval():
    data = river()
    new = exceedance_probability(
        data.rain, data.flow, tail="upper", cutoff=(15, 40), lag=2, time_series=True
    )
    old = replace(new, _effect=pickle.loads(pickle.dumps(new._effect)))
    del vars(old)["stderr"], vars(old)["ratio_stderr"]
    del vars(old._effect.estimate)["baseline_stderr"]
    del vars(old._effect.estimate)["correlation"]
    old = pickle.loads(pickle.dumps(old))
    assert old.stderr == new.stderr
    assert new.ratio_stderr < old.ratio_stderr < 2 * new.ratio_stderr
    assert old.ratio_interval()[0] < new.ratio_interval()[0]
