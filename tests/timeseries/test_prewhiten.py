import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.signal import lfilter

from skdtd import DTDGraph, dtd_scores, dtd_test, tcte
from skdtd._core.ranks import mirror, rank, rank_within
from skdtd._core.settings import Block
from skdtd._timeseries.prewhiten import prewhiten
from skdtd._timeseries.timeline import Timeline
from skdtd.exceptions import SkdtdWarning
from tests.marks import ignoring

OPTIONS = {"time_series": True, "prewhiten": True, "lag": 1}


def whiten(*columns, groups=None, two_sided=False):
    ranks = rank(columns) if groups is None else rank_within(rank(columns), groups)
    block = Block(ranks, np.full(len(ranks), two_sided))
    return prewhiten(block, Timeline(block.n_rows, groups=groups))


def remember(shocks, *memory):
    return lfilter([1], [1, *np.negative(memory)], shocks)


def agreement(whitened, other):
    present = whitened > 0
    return stats.spearmanr(whitened[present], other[present]).statistic


def awkward_columns(seed, n=600):
    rng = np.random.default_rng(seed)
    series = remember(rng.standard_t(3, (5, n)), 0.8)
    gappy = np.where(rng.random(n) < 0.2, np.nan, series[4])
    return [series[0], series[1].round(), series[2].clip(0), series[3] > 2, gappy]


@pytest.mark.parametrize(
    "memory", [(), (0.9,), (-0.6,), (1,), (1.2, -0.3), (0.2, *[0] * 22, 0.6)]
)
def test_the_shocks_come_back(memory):
    shocks = np.random.default_rng(0).normal(size=4000)
    (whitened,) = whiten(remember(shocks, *memory))
    assert agreement(whitened, shocks) > 0.93


def test_a_skewed_series_keeps_no_memory_of_its_extremes():
    rng = np.random.default_rng(0)
    rain = rng.pareto(2.5, 20_000) * (rng.random(20_000) < 0.4)
    (whitened,) = whiten(remember(rain + 0.01 * rng.random(20_000), 0.8))
    after_storms = whitened[1:][rain[:-1] > np.quantile(rain, 0.95)] / 40_000
    assert after_storms.mean() == pytest.approx(0.5, abs=3 * (12 * 1000) ** -0.5)


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_column_depends_on_its_own_order_alone(seed, two_sided):
    columns = awkward_columns(seed)
    together = whiten(*columns, two_sided=two_sided)
    for whitened, column in zip(together, columns, strict=True):
        bent, negated = whiten(np.exp(column / 9), -1.0 * column, two_sided=two_sided)
        assert_array_equal(bent, whitened)
        assert_array_equal(negated, mirror(whitened[None])[0])


def test_dry_days_after_storms_do_not_become_extremes():
    rain = remember(np.random.default_rng(0).normal(size=10_000), 0.5).clip(0)
    (whitened,) = whiten(rain)
    lowest = whitened[1:] <= np.quantile(whitened[1:], 0.03)
    yesterday = stats.rankdata(rain[:-1]) / len(rain)
    assert yesterday[lowest].mean() == pytest.approx(0.5, abs=0.03)


def test_a_tied_tail_stays_tied_and_still_warns():
    x, y = np.random.default_rng(0).normal(size=(2, 3000))
    with pytest.warns(SkdtdWarning, match="tied"):
        dtd_test(x.clip(0), y, **OPTIONS)


@ignoring("Skdtd")
def test_tied_columns_share_no_lots():
    rng = np.random.default_rng(0)
    x, y = remember(rng.normal(size=(2, 5000)), 0.9).round(-1)
    assert tcte(x, y, time_series=True, prewhiten=True, threshold=0.2).pvalue > 0.01


@pytest.mark.parametrize(("memory", "needed"), [((0.9,), 1), ((1.2, -0.4), 2)])
def test_a_row_needs_only_the_lags_that_tell(memory, needed):
    rng = np.random.default_rng(0)
    shocks, present = rng.normal(size=6000), rng.random(6000) > 0.3
    (whitened,) = whiten(np.where(present, remember(shocks, *memory), np.nan))
    complete = np.convolve(present, np.ones(needed + 1))[:6000] == needed + 1
    assert_array_equal(whitened > 0, complete)
    assert agreement(whitened, shocks) > 0.95


def test_each_site_has_its_own_forecast():
    shocks = np.random.default_rng(0).normal(size=(2, 2000))
    sites = np.c_[remember(shocks[0], 0.9), 50 + remember(shocks[1], -0.9)]
    (whitened,) = whiten(sites.ravel(), groups=np.tile([0, 1], 2000))
    assert not whitened[:2].any()
    assert agreement(whitened, shocks.T.ravel()) > 0.95


def test_short_groups_share_a_forecast_but_no_past():
    shocks = np.random.default_rng(0).normal(size=(100, 30))
    groups = np.repeat(np.arange(100), 30)
    (whitened,) = whiten(remember(shocks, -0.7).ravel(), groups=groups)
    assert not whitened[::30].any()
    assert agreement(whitened, shocks.ravel()) > 0.85


def test_two_sided_surprises_keep_no_volatility():
    rng = np.random.default_rng(0)
    returns = np.exp(remember(rng.normal(size=8000), 0.98) / 6) * rng.normal(size=8000)
    one, two = (
        np.abs(whiten(returns, two_sided=two_sided)[0, 5:] - 8000)
        for two_sided in (False, True)
    )
    assert np.corrcoef(two[10:], two[:-10])[0, 1] < 0.04
    assert np.corrcoef(one[10:], one[:-10])[0, 1] > 0.04


@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize("n", [1, 2, 9, 10, 11, 45, 201, 204, 1000])
def test_degenerate_columns_give_ranks(n, two_sided):
    rows = np.arange(n, dtype=float)
    columns = [0 * rows, rows, rows % 2, rows == 0, rows == n - 1, rows * np.nan]
    columns += [np.where(rows % 2, rows, np.nan), *awkward_columns(0, n)]
    whitened = whiten(*columns, two_sided=two_sided)
    assert_array_equal(whitened[0], n)  # a constant stays one
    assert_array_equal(rank(list(np.where(whitened, whitened, np.nan))), whitened)
    assert not whitened[np.isnan(np.array(columns, dtype=float))].any()


def test_the_dtd_does_not_count_on_errors_that_cancel():
    shared, *own = np.random.default_rng(0).normal(size=(3, 3000))
    x, y = shared + 0.3 * np.array(own)
    at_a_lag, same_row = (dtd_test(x, y, **OPTIONS | {"lag": lag}) for lag in (1, 0))
    assert at_a_lag.cross_term == pytest.approx(0, abs=1e-9)
    assert same_row.cross_term < -0.01


@ignoring("Skdtd")
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_the_graph_agrees_with_the_function(tail):
    X = np.column_stack(awkward_columns(0))
    options = OPTIONS | {"tail": tail, "nan_policy": "omit", "threshold": "pooled"}
    expected = [dtd_test(x, X[:, -1], **options).pvalue for x in X.T[:-1]]
    assert_allclose(DTDGraph(**options).fit(X).pvalue_[:-1, -1], expected)


@ignoring("Skdtd")
def test_a_spell_of_events_is_not_driven_by_what_shares_its_shocks():
    shared, cause = np.random.default_rng(0).standard_t(3, (2, 10_000))
    level = remember(shared + np.roll(cause, 1), 0.9)
    X, events = np.c_[shared, cause], level > np.quantile(level, 0.97)
    plain, whitened = (
        dtd_scores(X, events, **OPTIONS | {"prewhiten": prewhiten})[1]
        for prewhiten in (False, True)
    )
    assert plain.max() < 0.01
    assert whitened[1] < 0.01 < whitened[0]
