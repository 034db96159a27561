import numpy as np
import pytest
import sklearn
from sklearn.base import clone
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    RiskMinimizingThreshold,
    TCTEEstimator,
)
from tests.reference import chain, checkerboard_tcte, messy

TRAIN, TEST = np.split(messy(0, n=700, p=3), [400])
TESTS = [TCTEEstimator(), DirectionalTailDependence(), DTDGraph()]
RISK = RiskMinimizingThreshold(family="frank")


@pytest.mark.parametrize(
    ("estimator", "ways"),
    [
        (TCTEEstimator(), [(2, 0), (2, 1)]),
        (TCTEEstimator(given="X"), [(0, 2), (1, 2)]),
        (RISK, [(2, 0), (2, 1)]),
        (DirectionalTailDependence(), [(2, 0), (2, 1), (0, 2), (1, 2)]),
        (DTDGraph(), [(2, 0), (2, 1), (0, 2), (1, 2), (0, 1), (1, 0)]),
    ],
    ids=str,
)
@pytest.mark.parametrize(("n_test", "level"), [(300, 1 / 20), (8, 1 / 8)])
def test_score_is_the_error_at_the_reference_level(estimator, ways, n_test, level):
    fitted, test = clone(estimator).fit(TRAIN[:, :2], TRAIN[:, 2]), TEST[:n_test]
    errors = [
        checkerboard_tcte(TRAIN[:, j], TRAIN[:, i], fitted.threshold_)
        - checkerboard_tcte(test[:, j], test[:, i], level)
        for i, j in ways
    ]
    assert fitted.score(test[:, :2], test[:, 2]) == pytest.approx(
        -np.mean(np.square(errors))
    )


@pytest.mark.parametrize("tail", ["lower", "both"])
@pytest.mark.parametrize("estimator", [*TESTS, RISK], ids=str)
def test_weights_count_rows(estimator, tail):
    fitted = clone(estimator).set_params(tail=tail).fit(TRAIN[:, :2])
    test, weight = TEST[:, :2], np.random.default_rng(0).integers(4, size=300)
    expected = pytest.approx(fitted.score(test.repeat(weight, axis=0)))
    assert fitted.score(test, sample_weight=weight) == expected
    assert fitted.score(test, sample_weight=weight / 1000) == expected
    for bad in -weight, 0 * weight, weight[1:], np.full(300, np.nan):
        with pytest.raises(ValueError, match="sample_weight"):
            fitted.score(test, sample_weight=bad)


def test_a_fit_with_y_is_scored_with_y():
    with pytest.raises(ValueError, match="fitted with y"):
        DTDGraph().fit(TRAIN[:, :2], TRAIN[:, 2]).score(TEST[:, :2])


@pytest.mark.parametrize("routing", [False, True])
@pytest.mark.parametrize("estimator", TESTS, ids=str)
def test_grid_search_over_every_kind_of_threshold(estimator, routing):
    X = chain(0, n=900)
    grid = [0.1, "sqrt_log", "sqrt", lambda n: 40 / n, RISK]
    pipeline = Pipeline([("scale", StandardScaler()), ("tail", estimator)])
    scores = []
    with sklearn.config_context(enable_metadata_routing=routing):
        for model, prefix, n_jobs in (estimator, "", None), (pipeline, "tail__", 2):
            search = GridSearchCV(
                model,
                {f"{prefix}threshold": grid},
                cv=3,
                n_jobs=n_jobs,
                error_score="raise",
            )
            scores.append(search.fit(X[:, :2], X[:, 2]).cv_results_["mean_test_score"])
    assert scores[0] == pytest.approx(scores[1])
    assert len(set(scores[0])) == len(grid)
