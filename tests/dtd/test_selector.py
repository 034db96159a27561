from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.feature_selection import SelectFdr, SelectKBest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from skdtd import DirectionalTailDependence, DTDSelector, dtd_scores
from skdtd.exceptions import EmptySelectionWarning

STRICT = {"alpha": 1e-3}


def problem(seed, n=10_000, p=12):
    """Columns 0 and 1 cause y, with opposite signs; 2 and 3 are its effects."""
    noise = np.random.default_rng(seed).standard_t(2, (n, p + 1))
    X, y = noise[:, :p], noise[:, 0] - noise[:, 1] + noise[:, p]
    X[:, 2:4] += np.outer(y, [1, -1])
    return X, y


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_keeps_causes_of_either_sign_and_drops_the_rest(tail):
    selector = DTDSelector(tail=tail, **STRICT).fit(*problem(0))
    assert_array_equal(selector.get_support(indices=True), [0, 1])
    assert (selector.scores_[2:4] < -3).all()
    assert "Kept 2 of 12 features" in selector.summary()
    assert_array_equal(selector.to_frame()["selected"], selector.get_support())


def test_agrees_with_the_pair_estimator_and_with_scikit_learns_selectors():
    X, y = problem(1, n=5000, p=300)
    pairs = DirectionalTailDependence().fit(X, y)
    uncorrected = DTDSelector(correction=None).fit(X, y)
    kept = uncorrected.get_support()
    assert_array_equal(kept, pairs.direction_ == "x->y")
    assert_allclose(uncorrected.pvalues_[kept], pairs.pvalue_[kept])
    for ours, theirs in [
        (DTDSelector(), SelectFdr(dtd_scores)),
        (DTDSelector(k=7), SelectKBest(dtd_scores, k=7)),
    ]:
        assert_array_equal(ours.fit(X, y).get_support(), theirs.fit(X, y).get_support())


def test_k_beyond_the_number_of_features_keeps_all():
    assert DTDSelector(k=50).fit(*problem(2, n=500)).get_support().all()


@pytest.mark.parametrize("time_series", [False, True])
@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize("event", [True, False])
def test_a_rare_event_is_the_extreme_however_it_is_coded(event, tail, time_series):
    X, y = problem(3)
    target = (y > np.quantile(y, 0.97)) == event
    X[:, 2:4] = (
        np.random.default_rng(0).standard_t(2, (len(y), 2)) + 3 * target[:, None]
    )
    selector = DTDSelector(tail=tail, time_series=time_series, **STRICT).fit(X, target)
    assert_array_equal(selector.get_support(indices=True), [0, 1])


def test_the_pvalue_of_a_rare_event_is_fishers():
    X, y = problem(4, n=2000)
    event = y > np.quantile(y, 0.98)
    in_tail = X[:, 0] > np.quantile(X[:, 0], 0.95)
    table = stats.contingency.crosstab(in_tail, event).count
    expected = 2 * stats.fisher_exact(table, alternative="greater").pvalue
    assert_allclose(partial(dtd_scores, threshold=0.05)(X, event)[1][0], expected)


def test_an_event_that_a_feature_defines_keeps_that_feature():
    X, _ = problem(5)
    selector = DTDSelector(**STRICT).fit(X, X[:, 7] > 5)
    assert_array_equal(selector.get_support(indices=True), [7])


def one_driver():
    X = np.random.default_rng(0).standard_t(2, (3000, 6))
    return X, X[:, 0] + X[:, 5]


@pytest.mark.parametrize(
    ("options", "count"),
    [({"min_features": 1}, 1), ({"min_features": 3}, 3), ({"min_features": 9}, 5)],
)
def test_min_features_tops_up_with_the_next_best(options, count):
    X, y = one_driver()
    selector = DTDSelector(**options).fit(X[:, :5], y)
    best = np.argsort(-selector.scores_)[:count]
    assert set(selector.get_support(indices=True)) == set(best)


def test_min_features_takes_no_significant_driver_away():
    assert DTDSelector(min_features=1).fit(*one_driver()).get_support().sum() == 2


def test_the_summary_tells_significant_from_merely_best():
    X, y = one_driver()
    some = DTDSelector(k=3).fit(X[:, :5], y).summary()
    assert "\nKept 1 of 5 features as tail-directed" in some
    assert "\nKept 2 only as the next best, not significant:\n" in some
    none = DTDSelector(k=3).fit(X[:, 1:5], y).summary()
    assert "\nNo feature is significantly tail-directed toward y" in none
    assert "as tail-directed" not in none
    assert "Left out by k: 1 significant" in DTDSelector(k=1).fit(X, y).summary()


def test_min_features_mends_an_empty_selection_in_cross_validation():
    X, y = one_driver()
    with pytest.warns(EmptySelectionWarning, match="min_features"):
        DTDSelector().fit(X[:, 1:5], y)
    model = make_pipeline(DTDSelector(min_features=1), LinearRegression())
    assert np.isfinite(cross_val_score(model, X[:, 1:5], y, cv=2)).all()


@pytest.mark.parametrize("bad", [-1, 1.5, True, None])
def test_bad_min_features(bad):
    with pytest.raises(ValueError, match="min_features must be an integer >= 0"):
        DTDSelector(min_features=bad).fit(*one_driver())
