import numpy as np
import pytest
from scipy import stats

from tests.benchmarks.tools import assert_at_most, column
from tests.marks import ignoring


@pytest.fixture
def leads(load):
    return load("benchmarks/leads")


@pytest.mark.slow
def test_false_arrows(leads):
    names = [name for name in leads["UNLINKED"] if not name.startswith("fails")]
    rows = leads["false_arrows"](6, names)
    for label in "prewhitened", 'prewhitened, `"sqrt"`', "prewhitened, pooled":
        assert_at_most(column(rows, label), 0.08, 6)
    assert column(rows, "lag alone").mean() > 0.7


@pytest.mark.slow
def test_links_and_their_delays(leads):
    assert column(leads["links_found"](3), "prewhitened, pooled").min() == 1
    assert column(leads["search_power"](4, [8]), "lags 1 to 8").mean() >= 0.9


@pytest.mark.slow
def test_search_size(leads):
    rows = leads["search_size"](10)
    assert_at_most([list(row.values()) for row in rows.values()], 0.07, 10)


def test_grangers_f_of_order_one_is_the_test_of_a_partial_correlation(leads):
    x, y = np.random.default_rng(0).normal(size=(2, 300))
    r = np.linalg.inv(np.cov([y[1:], x[:-1], y[:-1]]))
    partial = r[0, 1] ** 2 / (r[0, 0] * r[1, 1])
    f = 296 * partial / (1 - partial)
    assert leads["granger_f"](x, y, 1) == pytest.approx((f, stats.f.sf(f, 1, 296)))


@ignoring("Skdtd")
@pytest.mark.slow
def test_rain_leads_flow(leads, real_data):
    rows = leads["rain_and_flow"](real_data / "networks" / "rain-flow-daily")
    for label in "prewhitened, pooled", "prewhitened, pooled, lags 1 to 7":
        assert rows[label] == {"right": 10, "reversed": 0, "no arrow": 0}
