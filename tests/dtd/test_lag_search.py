import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.signal import lfilter

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    TCTEEstimator,
    dtd_scores,
    dtd_test,
    tcte,
)
from skdtd._core.pairs import PAIR
from skdtd._dtd.pairwise import at_best_lag
from tests.benchmarks.tools import assert_at_most
from tests.marks import ignoring

SEARCH = {"time_series": True, "lag": range(1, 9)}


def delayed(seed, weight, n=3000):
    """x acts on y five rows later."""
    x, noise = np.random.default_rng(seed).standard_t(3, (2, n))
    return x, noise + weight * np.roll(x, 5)


def chosen(curve):
    """The best lag of {lag: (x -> y, y -> x, standard error of the DTD)}."""
    pairs = np.zeros((len(curve), 1), dtype=PAIR)
    x_to_y, y_to_x, stderr = np.transpose(list(curve.values()))[:, :, None]
    pairs["x_to_y"], pairs["y_to_x"], pairs["dtd"] = x_to_y, y_to_x, y_to_x - x_to_y
    pairs["var_dtd"], pairs["dof_dtd"] = stderr**2, np.inf
    return list(curve)[at_best_lag(pairs, list(curve))["lag"].item()]


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        # In doubt, the statistic decides; beyond it, the pull.
        ({1: (0.4, 0.5, 0.05), 2: (0.45, 0.5, 0.02)}, 2),
        ({1: (0.2, 0.5, 0.03), 2: (0.3, 0.5, 0.01)}, 1),
        # Lag 0 wins, unless it points against a lead that is beyond doubt.
        ({0: (0.1, 0.3, 0.01), 1: (0.4, 0.5, 0.01)}, 0),
        ({0: (0.3, 0.1, 0.01), 1: (0.4, 0.5, 0.01)}, 1),
        ({0: (0.3, 0.1, 0.01), 1: (0.4, 0.5, 0.04)}, 0),
        # The fall just after a rise is no delay. A later or opposite link is.
        ({1: (0.4, 0.5, 0.02), 2: (0.7, 0.5, 0.02)}, 1),
        ({1: (0.48, 0.5, 0.02), 2: (0.7, 0.5, 0.02)}, 2),
        ({1: (0.4, 0.5, 0.02), 2: (0.5, 0.5, 0.02), 3: (0.7, 0.5, 0.02)}, 3),
        ({1: (0.4, 0.5, 0.02), 2: (0.5, 0.2, 0.02)}, 2),
        ({1: (0.4, 0.5, 0.02), 24: (0.7, 0.5, 0.02)}, 24),
        ({1: (np.nan,) * 3, 2: (0.5, 0.5, 0.02)}, 2),
    ],
)
def test_which_lag_is_best(curve, expected):
    assert chosen(curve) == expected


@ignoring("Skdtd")
@pytest.mark.parametrize("prewhiten", [False, True])
@pytest.mark.parametrize("function", [dtd_test, tcte])
def test_a_search_is_its_best_lag_with_bonferronis_pvalue(function, prewhiten):
    test = {**SEARCH, "prewhiten": prewhiten}
    x, y = delayed(0, 0.12)
    each = [function(y, x, **test | {"lag": lag}) for lag in test["lag"]]
    best, found = max(each, key=lambda r: abs(r.statistic)), function(y, x, **test)
    assert (found.lag, found.statistic) == (best.lag, best.statistic)
    assert found.pvalue == pytest.approx(min(8 * best.pvalue, 1))


@ignoring("Skdtd")
def test_an_interval_ends_at_the_null_at_the_corrected_pvalue():
    x, y = delayed(0, 0.12)
    pair, one_way = dtd_test(x, y, **SEARCH), tcte(y, given=x, **SEARCH)
    assert pair.confidence_interval(1 - pair.pvalue)[0] == pytest.approx(0, abs=1e-7)
    assert one_way.confidence_interval(1 - one_way.pvalue)[1] == pytest.approx(0.5)
    for estimator, result in (
        (DirectionalTailDependence(**SEARCH), pair),
        (TCTEEstimator(given="X", **SEARCH), one_way),
    ):
        limits = estimator.fit(x[:, None], y).confidence_interval()
        assert np.ravel(limits) == pytest.approx(result.confidence_interval())


@ignoring("Skdtd")
def test_lags_without_rows_are_neither_chosen_nor_counted():
    x, y = np.random.default_rng(0).standard_t(3, (2, 4000))
    y += 0.2 * np.roll(x, 4)
    x[::2] = y[::2] = np.nan
    options = {"time_series": True, "nan_policy": "omit"}
    found, alone = (dtd_test(x, y, lag=lag, **options) for lag in (range(1, 6), 4))
    assert found.lag == 4
    assert found.pvalue == pytest.approx(2 * alone.pvalue)
    assert np.isnan(dtd_test(x, y, lag=[1, 3], **options).pvalue)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_every_entry_point_finds_the_delay(tail, sign):
    x, y = delayed(0, sign)
    y = lfilter([1], [1, -0.9], y)
    options = SEARCH | {"prewhiten": True, "tail": tail}
    forward, backward = dtd_test(x, y, **options), dtd_test(y, x, **options)
    assert (forward.direction, backward.direction) == ("x->y", "y->x")
    assert forward.lag == backward.lag == tcte(y, given=x, **options).lag == 5

    X = np.c_[x, np.roll(y, 2)]  # a cause and an effect
    selector = DTDSelector(**options).fit(X, y)
    assert_array_equal(selector.get_support(), [True, False])
    assert_array_equal(selector.lag_, [5, 2])
    assert dtd_scores(X, y, **options)[1] == pytest.approx([forward.pvalue, 1])
    graph = DTDGraph(**options).fit(X, y)
    assert graph.to_networkx().edges["x0", "y"]["lag"] == 5
    assert graph.to_frame()["lag"].tolist() == [7, 5, 2]
    assert "lag 5" in graph.summary()


@ignoring("Skdtd")
@pytest.mark.slow
def test_the_size_of_a_search_of_one_coefficient_and_of_the_selector():
    shocks = np.random.default_rng(0).standard_t(3, (201, 1500))
    *X, y = lfilter([1], [1, -0.8], shocks)
    X, options = np.transpose(X), SEARCH | {"prewhiten": True}
    pvalues = TCTEEstimator(given="X", **options).fit(X, y).pvalue_
    scored = dtd_scores(X, y, **options)[1]
    assert_at_most([np.mean(pvalues < 0.05), np.mean(scored < 0.05)], 0.05, 200)
