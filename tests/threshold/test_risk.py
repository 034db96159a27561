import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.model_selection import GridSearchCV

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    RiskMinimizingThreshold,
    TCTEEstimator,
    direct_link_test,
    dtd_test,
    tcte,
)
from skdtd.copulas import FGM, Clayton, Frank, Independence, Khoudraji
from skdtd.exceptions import ConstantColumnWarning, UntestedPairWarning
from tests.reference import chain, messy, with_gaps

SKEWED = Khoudraji(Clayton(3), 0.5)


@pytest.mark.parametrize("given", ["y", "X", "both"])
@pytest.mark.parametrize(
    "copula", [FGM(1), Frank(-4), Khoudraji(Frank(6), 0.3)], ids=str
)
def test_a_given_copula_gives_its_own_curve_and_optimum(copula, given):
    X = Independence().sample(1000, random_state=0)
    fitted = RiskMinimizingThreshold(copula, given, min_tail_size=2).fit(X)
    assert fitted.copulas_ == [copula]
    assert_allclose(
        fitted.risk_, copula.risk(fitted.thresholds_, 1000, given), rtol=1e-3
    )
    assert_allclose(fitted.risk_, fitted.variance_ + fitted.squared_bias_)
    # Neighbouring levels of the curve are under 3% apart.
    assert fitted.threshold_ == pytest.approx(
        copula.optimal_threshold(1000, given), rel=0.03
    )
    assert fitted.bound_ is None


@pytest.mark.parametrize(
    ("copula", "n", "level", "bound"),
    [
        (Clayton(2), 1000, 0.02, "min_tail_size"),
        (Independence(), 1000, 0.5, "max_threshold"),
        (Clayton(2), 30, 0.5, "max_threshold"),
    ],
)
def test_bounds_are_reported(copula, n, level, bound):
    fitted = RiskMinimizingThreshold(copula).fit(copula.sample(n, random_state=0))
    assert (fitted.threshold_, fitted.bound_) == (pytest.approx(level), bound)
    assert bound in fitted.summary()


def test_negative_dependence_and_the_upper_tail():
    X = Frank(-5).sample(2000, random_state=0)
    assert RiskMinimizingThreshold().fit(X).copulas_[0].tcte(0) > 0.7
    X = Clayton(2).sample(2000, random_state=0)
    upper = RiskMinimizingThreshold("clayton", tail="upper").fit(X)
    assert upper.threshold_ == RiskMinimizingThreshold("clayton").fit(-X).threshold_
    assert upper.bound_ is None


def test_asymmetric_rounded_data_give_each_direction_its_level():
    x, y = np.round(SKEWED.sample(2000, random_state=0), 2).T
    levels = dtd_test(x, y, threshold=("risk", "risk")).threshold
    assert levels == (
        tcte(y, x, threshold="risk").threshold,
        tcte(x, y, threshold="risk").threshold,
    )
    assert levels[0] < levels[1]


@pytest.mark.parametrize(
    ("estimator", "given"),
    [
        (TCTEEstimator(), "y"),
        (TCTEEstimator(given="X"), "X"),
        (DirectionalTailDependence(), "both"),
        (DTDSelector(k=1), "both"),
        (DTDGraph(), "both"),
    ],
    ids=str,
)
def test_as_a_threshold_it_takes_the_estimators_tail_and_direction(estimator, given):
    X = -SKEWED.sample(1000, random_state=0)
    template = RiskMinimizingThreshold("khoudraji-clayton", given="X", tail="both")
    estimator.set_params(threshold=template, tail="upper").fit(X[:, :1], X[:, 1])
    alone = RiskMinimizingThreshold("khoudraji-clayton", given, tail="upper").fit(X)
    assert (
        estimator.threshold_
        == estimator.threshold_estimator_.threshold_
        == alone.threshold_
    )
    assert not hasattr(template, "threshold_")


def test_with_a_lag_it_fits_the_shifted_pair():
    x, y = Frank(5).sample(1000, random_state=0).T
    rule = RiskMinimizingThreshold("frank")
    lagged = tcte(
        np.r_[0, x], given=np.r_[y, 0], threshold=rule, time_series=True, lag=1
    )
    assert lagged.threshold == tcte(x, given=y, threshold=rule).threshold


def test_controls_have_no_say():
    x, z, y = chain(0, n=1000).T
    rule = RiskMinimizingThreshold("frank")
    assert (
        direct_link_test(x, y, z, threshold=rule).threshold
        == tcte(y, x, threshold=rule).threshold
    )


@pytest.mark.parametrize("with_y", [False, True])
def test_the_sample_of_pairs_does_not_depend_on_column_or_row_order(with_y):
    X, rng = messy(0, n=400, p=12), np.random.default_rng(0)
    shuffled = rng.permutation(X)[:, [*rng.permutation(11), 11]]
    first, second = (
        RiskMinimizingThreshold("frank", max_pairs=4).fit(
            *((T[:, :-1], T[:, -1]) if with_y else (T,))
        )
        for T in (X, shuffled)
    )
    assert len(first.copulas_) == len({tuple(pair) for pair in first.pairs_}) == 4
    assert_allclose(first.risk_, second.risk_)


def test_gaps_are_dropped_and_an_empty_pair_has_no_say():
    X = with_gaps(Frank(4).sample(1000, random_state=0), 0, [0])
    complete = RiskMinimizingThreshold("frank").fit(X[~np.isnan(X[:, 0])])
    gappy = RiskMinimizingThreshold("frank", nan_policy="omit")
    with pytest.warns(UntestedPairWarning, match="'x1'"):
        gappy.fit(np.c_[X[:, 0], np.full(1000, np.nan)], X[:, 1])
    assert gappy.threshold_ == complete.threshold_


def test_a_constant_column_is_named_and_taken_as_unrelated():
    with pytest.warns(ConstantColumnWarning, match="'x0'"):
        fitted = RiskMinimizingThreshold().fit(np.ones((100, 1)), np.arange(100))
    assert fitted.copulas_ == [Independence()]


def test_the_family_can_be_searched():
    search = GridSearchCV(
        TCTEEstimator(threshold=RiskMinimizingThreshold()),
        {"threshold__family": ["independence", ["clayton", "frank"]]},
    )
    search.fit(Clayton(2).sample(2000, random_state=0))
    assert search.best_params_ == {"threshold__family": ["clayton", "frank"]}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("family", "claytn"),
        ("family", []),
        ("family", Clayton),
        ("given", "z"),
        ("min_tail_size", 0),
        ("max_threshold", np.nan),
        ("max_pairs", 1.5),
    ],
)
def test_bad_parameters(name, value):
    with pytest.raises(ValueError, match=f"{name} must be"):
        RiskMinimizingThreshold(**{name: value}).fit(chain(0, n=100))
