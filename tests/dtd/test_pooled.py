import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit

from skdtd import DirectionalTailDependence, DTDGraph, dtd_test, tcte
from skdtd.copulas import Gaussian, Khoudraji
from tests.marks import ignoring

COPULA = Khoudraji(Gaussian(0.7), 0.3)
STEPS = 2 ** np.arange(-2, 2, 0.5)
LEVELS = STEPS * np.sqrt(np.log(1000) / 1000)


@ignoring("Skdtd")
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize("decimals", [1, 9])
def test_the_pooled_dtd_is_the_weighted_mean_over_the_ladder(tail, decimals):
    x, y = COPULA.sample(1000, random_state=0).round(decimals).T
    each = [dtd_test(x, y, threshold=v, tail=tail).dtd for v in LEVELS]
    pooled = dtd_test(x, y, threshold="pooled", tail=tail)
    assert pooled.dtd == pytest.approx(np.average(each, weights=np.sqrt(STEPS)))


@ignoring("Skdtd")
@pytest.mark.slow
def test_pooled_intervals_cover_that_mean():
    truth = np.average([COPULA.dtd(v) for v in LEVELS], weights=np.sqrt(STEPS))
    samples = COPULA.sample(300_000, random_state=0).reshape(300, 1000, 2)
    limits = (dtd_test(*X.T, threshold="pooled").confidence_interval() for X in samples)
    assert 0.91 <= np.mean([low <= truth <= high for low, high in limits]) <= 0.985


@ignoring("Skdtd")
@pytest.mark.parametrize("estimator", [DirectionalTailDependence, DTDGraph])
def test_pooled_is_scored_beside_the_other_rules(estimator):
    X, rules = COPULA.sample(1500, random_state=0), ["sqrt", "sqrt_log", "pooled", 0.9]
    search = GridSearchCV(
        estimator(time_series=True, prewhiten=True),
        {"threshold": rules},
        cv=TimeSeriesSplit(2),
        error_score="raise",
    ).fit(X)
    scores = dict(zip(rules, search.cv_results_["mean_test_score"], strict=True))
    assert scores[0.9] < scores["pooled"] != scores["sqrt_log"]


@pytest.mark.parametrize("decimals", [0, 9])
def test_the_wider_levels_add_no_degrees_of_freedom(decimals):
    noise = np.random.default_rng(0).normal(size=(2, 5000))
    x, y = lfilter([1], [1, -0.98], noise).round(decimals)

    def critical_value(threshold):
        result = tcte(x, given=y, time_series=True, threshold=threshold)
        return (result.confidence_interval()[1] - result.estimate) / result.stderr

    assert critical_value("sqrt_log") > 2.1  # few episodes, so far above the normal's
    assert critical_value("pooled") == pytest.approx(critical_value("sqrt_log"))
