import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from skdtd import DirectionalTailDependence, TCTEEstimator, dtd_test, tcte
from tests.reference import chain, messy, with_gaps

OPTIONS = [
    {},
    {"tail": "both", "threshold": 0.2},
    {"time_series": True, "lag": 2, "tail": "upper"},
]
DATA = with_gaps(messy(0, n=600, p=4), 0, columns=[1])
X, y = DATA[:, :3], DATA[:, 3]


@pytest.mark.parametrize("options", [*OPTIONS, {"threshold": (0.1, "sqrt")}])
def test_dtd_estimator_has_the_fields_of_the_function(options):
    fitted = DirectionalTailDependence(nan_policy="omit", **options).fit(X, y)
    for i, x in enumerate(X.T):
        result = dtd_test(x, y, nan_policy="omit", **options)
        for name, value in dataclasses.asdict(result).items():
            if name not in ("threshold", "_dof"):
                assert getattr(fitted, f"{name}_")[i] == pytest.approx(value)
        limits = np.array(fitted.confidence_interval(0.8))[:, i]
        assert_allclose(limits, result.confidence_interval(0.8))
    assert fitted.threshold_ == result.threshold


@pytest.mark.parametrize("given", ["y", "X"])
@pytest.mark.parametrize("options", OPTIONS)
def test_tcte_estimator_equals_the_function(options, given):
    fitted = TCTEEstimator(given, nan_policy="omit", **options).fit(X, y)
    for i, row in enumerate(fitted.to_frame().itertuples()):
        pair = (X[:, i], y) if given == "y" else (y, X[:, i])
        result = tcte(*pair, nan_policy="omit", **options)
        assert_allclose(
            (row.tcte, row.stderr, row.statistic, row.pvalue, row.threshold),
            dataclasses.astuple(result)[:5],
        )
        limits = np.array(fitted.confidence_interval())[:, i]
        assert_allclose(limits, result.confidence_interval())


@pytest.mark.parametrize("kind", [TCTEEstimator, DirectionalTailDependence])
def test_without_y_takes_exactly_two_columns(kind):
    data = chain(0)
    assert (
        kind().fit(data[:, :2]).pvalue_ == kind().fit(data[:, :1], data[:, 1]).pvalue_
    )
    with pytest.raises(ValueError, match=r"exactly two columns.*DTDGraph"):
        kind().fit(data)


def test_summaries_use_plain_words_and_names():
    frame = pd.DataFrame(chain(0), columns=["rain", "river", "damage"])
    X, y = frame[["rain", "damage"]], frame["river"]
    summary = DirectionalTailDependence().fit(X, y).summary()
    assert "rain is tail-directed toward river" in summary
    assert "river is tail-directed toward damage" in summary
    summary = TCTEEstimator(given="X").fit(X, -y).summary()
    assert "When rain is extreme, river moves the other way" in summary
