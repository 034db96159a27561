import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd import dtd_test, tcte
from skdtd.copulas import FGM, Clayton, Gaussian, Independence, Khoudraji
from tests import reference
from tests.marks import ignoring

pytestmark = ignoring("QuantileLevel", "SmallTail", "TiedTail")


@pytest.mark.parametrize("fractions", [(0.1, 0.1), (0.02, 0.3), (0.6, 0.98)])
@pytest.mark.parametrize("seed", range(8))
def test_variances_are_those_of_the_literal_influence_values(seed, fractions):
    x, y = reference.messy(seed).T
    backward = reference.influence(x, y, fractions[1])
    forward = reference.influence(y, x, fractions[0])
    covariance = np.cov(backward, forward, bias=True)
    result = dtd_test(x, y, threshold=fractions)
    assert result.threshold == fractions
    assert_allclose(result.variance_y_to_x, covariance[0, 0])
    assert_allclose(result.variance_x_to_y, covariance[1, 1])
    assert_allclose(result.cross_term, -covariance[0, 1])
    assert_allclose(result.stderr**2, np.var(backward - forward) / len(x))
    assert_allclose(result.pvalue, 2 * stats.norm.sf(abs(result.dtd) / result.stderr))


@pytest.mark.parametrize(
    "copula", [Independence(), Khoudraji(Clayton(3), 0.4)], ids=str
)
def test_empirical_method_gives_the_papers_double_integrals(copula):
    # The two differ by discretisation: one row in a band of 2 sqrt(n) = 40 is 2.5%.
    x, y = copula.sample(400, random_state=0).T
    result = dtd_test(x, y, threshold=(0.1, 0.2), method="empirical")
    assert_allclose(
        result.variance_y_to_x, reference.paper_variance(x, y, 0.2), rtol=0.025
    )
    assert_allclose(
        result.variance_x_to_y, reference.paper_variance(y, x, 0.1), rtol=0.025
    )
    assert_allclose(
        result.cross_term, reference.paper_cross_term(x, y, 0.1, 0.2), rtol=0.025
    )


@pytest.mark.parametrize("method", ["checkerboard", "empirical"])
@pytest.mark.parametrize(
    ("copula", "variance", "cross_term"),
    [
        (Independence(), 0.75, -0.2025),
        (Clayton(1), 0.393834, -0.18406),
        (FGM(1), 0.554, FGM(1).cross_term(0.1, 0.1)),
    ],
    ids=str,
)
def test_large_samples_meet_the_theory(copula, variance, cross_term, method):
    rng = np.random.default_rng(0)
    samples = (copula.sample(40_000, rng) for _ in range(30))
    results = [dtd_test(*X.T, threshold=0.1, method=method) for X in samples]
    found = np.array(
        [(r.variance_y_to_x, r.variance_x_to_y, r.cross_term) for r in results]
    )
    error = found.mean(axis=0) - (variance, variance, cross_term)
    assert (np.abs(error) < 4 * stats.sem(found)).all()


def batch_variance(values):
    """1,000 rows make 20 batches of 50."""
    return np.var(values.reshape(20, 50).mean(axis=1), ddof=1) / 20


def filled_batches(given):
    """Kish's count of the batches that hold the lowest 100 of 1,000 rows."""
    counts = np.bincount(np.argsort(given)[:100] // 50)
    return 100**2 / np.sum(counts**2)


@pytest.mark.parametrize("lag", [0, 3])
def test_time_series_use_batch_means_and_students_law(lag):
    x, y = reference.autoregressive(0, 1000 + lag, 2, 0.7).cumsum(axis=1).T
    forward = reference.influence(y[lag:], x[:1000], 0.1)
    backward = reference.influence(x[lag:], y[:1000], 0.1)
    filled = np.array([filled_batches(x[:1000]), filled_batches(y[:1000])])
    plain = np.array([batch_variance(forward), batch_variance(backward)])
    widened = plain * (19 / 20) * filled / (filled - 1)
    welch = min(widened.sum() ** 2 / np.sum(widened**2 / (filled - 1)), 19)

    result = dtd_test(x, y, threshold=0.1, time_series=True, lag=lag)
    assert_allclose(
        result.stderr**2,
        batch_variance(backward - forward) * widened.sum() / plain.sum(),
    )
    assert_allclose(result.pvalue, 2 * stats.t.sf(abs(result.statistic), welch))
    assert_allclose(
        result.confidence_interval(0.9),
        stats.t.interval(0.9, welch, result.dtd, result.stderr),
    )
    one_way = tcte(x, given=y, threshold=0.1, time_series=True, lag=lag)
    assert_allclose(one_way.stderr**2, widened[1])
    assert_allclose(
        one_way.pvalue, 2 * stats.t.sf(abs(one_way.statistic), filled[1] - 1)
    )


@pytest.mark.slow
def test_tails_of_a_few_episodes_keep_the_size():
    pairs = (reference.autoregressive(seed, 2000, 2, 0.95).T for seed in range(400))
    options = {"threshold": "sqrt", "time_series": True}
    pvalues = np.array(
        [[test(*pair, **options).pvalue for test in (tcte, dtd_test)] for pair in pairs]
    )
    assert (pvalues < 0.05).sum(axis=0).max() <= stats.binom.ppf(0.999, 400, 0.05)


def test_one_shared_episode_proves_nothing():
    x, y = np.random.default_rng(0).normal(size=(2, 8000))
    x[1000:1080] -= 10
    y[1000:1160] -= 10
    for test in tcte, dtd_test:
        result = test(y, x, threshold=0.01, time_series=True)
        assert np.isfinite(result.stderr)
        assert result.pvalue > 0.05


def test_a_tail_that_misses_a_rare_value_by_chance_is_not_significant():
    x = np.random.default_rng(0).permutation(1000)
    y = np.isin(x, [200, 300, 400, 500, 600, 700, 800, 900])  # 0.7 expected in the tail
    assert tcte(y, given=x).pvalue > 0.3
    assert dtd_test(x, y).direction == "none"


def test_ties_do_not_widen_the_error_of_a_clearly_dependent_pair():
    x, y = np.minimum(Clayton(3).sample(1000, random_state=0), 0.3).T
    expected = np.var(reference.influence(x, y, 0.1))
    assert_allclose(dtd_test(x, y, threshold=0.1).variance_y_to_x, expected)


@pytest.mark.slow
def test_two_sided_test_keeps_its_size_on_symmetric_rounded_data():
    rng = np.random.default_rng(0)
    samples = (np.floor(5 * Gaussian(0.5).sample(5000, rng)) for _ in range(300))
    rejections = sum(dtd_test(*X.T, tail="both").pvalue < 0.05 for X in samples)
    assert rejections <= stats.binom.ppf(0.999, 300, 0.05)
