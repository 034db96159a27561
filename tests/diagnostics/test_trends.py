import numpy as np
import pytest

from skdtd import DTDGraph, dtd_test, tcte_matrix
from skdtd.exceptions import TrendWarning
from tests.diagnostics.tools import heard, remembering, student
from tests.inputs.entry_points import LEVELLED, through

RETURNS = student(4000, df=4) / 100
PRICES = np.exp(RETURNS.cumsum())
TIME = np.linspace(0, 1, 4000)


@through(LEVELLED)
@pytest.mark.parametrize("time_series", [False, True])
def test_prices_are_sent_to_returns(run, time_series):
    (message,) = heard(TrendWarning, run, PRICES, time_series=time_series)
    assert "'flow'" in message and "returns" in message
    run(np.log(PRICES).diff()[1:], time_series=time_series)
    run(PRICES, time_series=True, prewhiten=True)


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize(
    "trend",
    [TIME / 10, -TIME / 5, np.exp(5 * TIME), 100 * TIME**2],
    ids=["rising", "falling", "exponential", "smooth"],
)
def test_a_trend_under_noise_is_named_with_no_arrow(trend, tail):
    x, y = RETURNS["wind"] + trend, RETURNS["rain"]
    (message,) = heard(TrendWarning, dtd_test, x, y, time_series=True, tail=tail)
    assert "in column 'wind'." in message


def test_gaps_and_whole_cents_hide_nothing():
    cents = (10_000 * PRICES).round().mask(student(4000, seed=1) > 0.5)
    assert heard(TrendWarning, tcte_matrix, cents, time_series=True, nan_policy="omit")


def test_trends_are_judged_within_sites():
    sites = np.arange(4000) // 500
    steps = RETURNS.add(sites, axis=0)
    assert heard(TrendWarning, DTDGraph(time_series=True).fit, steps)
    DTDGraph(time_series=True).fit(steps, groups=sites)
    saw = RETURNS.add(np.arange(4000) % 500, axis=0)
    assert heard(TrendWarning, DTDGraph(time_series=True).fit, saw, groups=sites)


def test_a_sorted_table_has_no_trend():
    assert not heard(TrendWarning, DTDGraph().fit, RETURNS.sort_values("flow"))


@pytest.mark.parametrize("n", [50, 300, 2000])
@pytest.mark.parametrize("shape", [np.asarray, np.round, lambda v: v.clip(0), np.sign])
def test_many_slow_stationary_series_have_none(n, shape):
    shocks = np.random.default_rng(0).standard_t(3, (100, n + 500))
    X = shape(remembering(shocks, 0.98)[:, 500:].T)
    assert not heard(TrendWarning, tcte_matrix, X, time_series=True)


def test_one_long_flood_has_none():
    crest = np.exp(-(((TIME - 0.4) / 0.15) ** 2))
    assert not heard(
        TrendWarning, dtd_test, crest, np.roll(crest, 90), time_series=True
    )
