"""A fit is whole or absent, and nothing that a method returns can change it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

import skdtd
from skdtd.exceptions import ConstantColumnWarning
from skdtd.preprocessing import SeasonalStandardizer
from tests.reference import chain

KINDS = [
    getattr(skdtd, name)
    for name in skdtd.__all__
    if hasattr(getattr(skdtd, name), "fit")
]
FRAME = pd.DataFrame(chain(0, p=4), columns=["a", "b", "c", "d"])
X, y = FRAME[["a", "b", "d"]], FRAME["c"]
REORDERED = X[["d", "b", "a"]]
# The first fails as the data are read, and the second at the very end.
FAULTS = {
    "infinity": (REORDERED.mask(X > 50, np.inf), ValueError),
    "a warning made an error": (REORDERED.assign(b=1), ConstantColumnWarning),
}


def fitted_state(estimator):
    state = {
        k: v for k, v in vars(estimator).items() if k not in estimator.get_params()
    }
    return pickle.dumps(state)


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", KINDS)
def test_a_fit_that_raises_leaves_the_old_fit_or_none(kind, fault):
    bad, error = FAULTS[fault]
    estimator = kind()
    with pytest.raises(error):
        estimator.fit(bad, y)
    with pytest.raises(NotFittedError):
        estimator.summary()
    assert vars(estimator) == vars(kind())

    summary, state = estimator.fit(X, y).summary(), fitted_state(estimator)
    with pytest.raises(error):
        estimator.set_params(tail="upper").fit(bad, y)
    assert (estimator.summary(), fitted_state(estimator)) == (summary, state)


def test_a_failed_refit_selects_the_old_names():
    selector = skdtd.DTDSelector().fit(X, y)
    with pytest.raises(ValueError, match="infinity"):
        selector.fit(FAULTS["infinity"][0], y)
    assert list(selector.get_feature_names_out()) == ["a", "b"]


def test_a_failed_refit_keeps_the_seasons():
    days = X.set_axis(pd.date_range("2000", periods=len(X)))
    seasons = SeasonalStandardizer().fit(days)
    state = fitted_state(seasons)
    with pytest.raises(ValueError, match="time"):
        seasons.fit(REORDERED)
    assert fitted_state(seasons) == state


def scribble(value):
    if isinstance(value, tuple):
        for item in value:
            scribble(item)
    elif isinstance(value, pd.DataFrame):
        for column in range(value.shape[1]):
            value.iat[0, column] = value.iat[-1, column]
    elif isinstance(value, np.ndarray):
        value[:] = ~value if value.dtype == bool else 0
    else:
        value.clear()


@pytest.mark.parametrize("kind", [k for k in KINDS if hasattr(k, "to_frame")])
def test_what_methods_return_is_not_the_fit(kind):
    estimator = kind().fit(X, y)
    state = fitted_state(estimator)
    methods = "get_support get_feature_names_out to_frame to_networkx"
    for name in *methods.split(), "confidence_interval":
        if hasattr(estimator, name):
            scribble(getattr(estimator, name)())
    assert fitted_state(estimator) == state


def test_a_fit_keeps_its_own_copy_of_the_options():
    tail, lag = {"a": "upper", "*": "lower"}, [1, 2]
    graph = skdtd.DTDGraph(tail=tail, time_series=True, lag=lag).fit(X)
    summary, score = graph.summary(), graph.score(X)
    tail["a"] = "both"
    lag.append(9)
    assert (graph.summary(), graph.score(X)) == (summary, score)
