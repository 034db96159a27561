import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.utils import estimator_checks

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    DTDTree,
    RiskMinimizingThreshold,
    SparseDTDGraph,
    TCTEEstimator,
)
from tests.marks import ignoring
from tests.reference import chain

SELECTORS = [DTDGraph(), SparseDTDGraph(), DTDTree(), DTDSelector()]
ESTIMATORS = [
    TCTEEstimator(),
    DirectionalTailDependence(),
    RiskMinimizingThreshold(),
    *SELECTORS,
]
VARIANTS = [
    TCTEEstimator(given="X", method="empirical"),
    DirectionalTailDependence(nan_policy="omit", tail="both"),
    DTDGraph(keep="connected", prune=True, nan_policy="omit"),
    SparseDTDGraph(0.05, keep="connected", nan_policy="omit", tail="both"),
    DTDTree("diverging", keep="sources", nan_policy="omit"),
    DTDSelector(k=1, threshold=RiskMinimizingThreshold(family="frank")),
]
FRAME = pd.DataFrame(chain(0, p=4), columns=["a", "b", "c", "d"])
X, y = FRAME[["a", "b", "d"]], FRAME["c"]


@ignoring("Skdtd")
@estimator_checks.parametrize_with_checks(ESTIMATORS + VARIANTS)
def test_scikit_learn_checks(estimator, check, monkeypatch):
    monkeypatch.setenv("SCIPY_ARRAY_API", "1")  # or the array API check is skipped
    check(estimator)


@ignoring("Skdtd")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_column_name_checks(estimator):
    estimator_checks.check_dataframe_column_names_consistency("", estimator)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_polars_names_are_recorded_and_checked(estimator):
    frame = pl.from_pandas(X)
    fitted = clone(estimator).fit(frame, y.to_numpy())
    assert list(fitted.feature_names_in_) == ["a", "b", "d"]
    use = getattr(fitted, "transform", lambda X: fitted.score(X, y.to_numpy()))
    assert np.array_equal(use(frame), use(X))
    with pytest.raises(ValueError, match="same order"):
        use(frame.select("d", "b", "a"))
    assert "__dataframe__" not in vars(frame)


@ignoring("Skdtd")
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize("selector", [*SELECTORS, DTDSelector(k=2)], ids=str)
@pytest.mark.parametrize(
    "check",
    [
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_global_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_set_output_transform_polars",
    ],
)
def test_output_checks(selector, check):
    getattr(estimator_checks, check)("", selector)


@ignoring("Skdtd")
@pytest.mark.parametrize("output", ["default", "pandas"])
@pytest.mark.parametrize("selector", SELECTORS, ids=str)
def test_an_empty_selection_inverts_to_zeros(selector, output):
    selector = clone(selector).set_params(alpha=1e-300).set_output(transform=output)
    nothing = selector.fit_transform(X, y.to_numpy()[::-1])
    assert nothing.shape == (len(X), 0)
    assert np.array_equal(selector.inverse_transform(nothing), np.zeros(X.shape))


@pytest.mark.parametrize("estimator", ESTIMATORS + VARIANTS, ids=str)
def test_pickles_and_clones_fitted_or_not(estimator):
    with pytest.raises(NotFittedError):
        estimator.summary()
    fitted = pickle.loads(pickle.dumps(estimator)).fit(X, y)
    assert pickle.loads(pickle.dumps(fitted)).summary() == fitted.summary()
    assert not hasattr(clone(fitted), "threshold_")
    assert clone(fitted).fit(X, y).summary() == fitted.summary()


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_one_dimensional_x_points_to_the_functions(estimator):
    with pytest.raises(ValueError, match="dtd_test"):
        clone(estimator).fit(np.arange(50.0), np.arange(50.0))
