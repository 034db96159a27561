import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge

from skdtd import DirectionalTailDependence, RiskMinimizingThreshold, TCTEEstimator
from skdtd.copulas import FGM, Clayton, Khoudraji
from skdtd.plot import RiskCurveDisplay
from tests.plot.graphs import caption_of

X = FGM(1).sample(500, random_state=0)


def in_view(display, line):
    display.figure_.canvas.draw()
    points = line.get_transform().transform(line.get_xydata())
    return display.ax_.bbox.count_contains(points) == len(points)


@pytest.mark.parametrize("nested", [False, True])
def test_lines_are_the_fitted_curves(nested):
    estimator = RiskMinimizingThreshold(family=FGM(1))
    estimator = (TCTEEstimator(threshold=estimator) if nested else estimator).fit(X)
    chooser = estimator.threshold_estimator_ if nested else estimator
    display = RiskCurveDisplay.from_estimator(estimator)
    curves = chooser.variance_, chooser.squared_bias_, chooser.risk_
    for line, curve in zip(display.lines_, curves, strict=True):
        np.testing.assert_array_equal(line.get_data(), (chooser.thresholds_, curve))
    assert display.ax_.lines[-1].get_xdata()[0] == estimator.threshold_
    assert len({line.get_linestyle() for line in display.lines_}) == 3
    assert in_view(display, display.lines_[2])


def test_zero_bias_is_noted_and_does_not_stretch_the_axis():
    display = RiskCurveDisplay.from_data(X, family="independence")
    assert display.lines_[1].get_label() == "Squared bias (zero or negligible)"
    assert display.ax_.get_ylim()[0] >= display.risk.min() / 101
    assert in_view(display, display.lines_[0])


@pytest.mark.parametrize("highest", [0.5, 1])
def test_a_curve_of_one_point_has_markers(highest):
    display = RiskCurveDisplay.from_data(X[:20], family=FGM(1), max_threshold=highest)
    assert len(display.thresholds) == 1
    assert [line.get_marker() for line in display.lines_] == ["s", "^", "o"]
    assert in_view(display, display.lines_[2])


def test_the_caption_names_pairs_and_copulas(chain):
    one = RiskCurveDisplay.from_data(chain[["a"]], chain["b"], family=FGM(0.123456))
    assert caption_of(one).startswith("a and b. Fitted copula: FGM (theta = 0.123).")
    many = caption_of(RiskCurveDisplay.from_data(chain, family="fgm", tail="upper"))
    assert many.startswith("Mean of 3 pairs (") and "a and b" in many
    assert "Fitted copulas: 3 FGM. Extremes are the highest values" in many


@pytest.mark.parametrize("angle", [90, 180, 270])
@pytest.mark.parametrize("given", ["y", "X"])
def test_a_nested_copula_is_named_in_words(angle, given):
    copula = Khoudraji(Clayton(2).rotate(180), 0.3).rotate(angle)
    caption = caption_of(RiskCurveDisplay.from_data(X, family=copula, given=given))
    assert "Clayton (theta = 2), rotated, made asymmetric by Khoudraji's" in caption
    assert "base=" not in caption


def test_time_options_give_the_threshold_of_the_test(delayed):
    options = {"time_series": True, "lag": 3, "prewhiten": True}
    chooser = RiskMinimizingThreshold(family="frank")
    estimator = TCTEEstimator(threshold=chooser, **options).fit(delayed)
    display = RiskCurveDisplay.from_data(delayed[::-1], family="frank", **options)
    np.testing.assert_allclose(display.risk, estimator.threshold_estimator_.risk_)


def test_refusals():
    for unfitted in RiskMinimizingThreshold(), TCTEEstimator(threshold="risk"):
        with pytest.raises(NotFittedError):
            RiskCurveDisplay.from_estimator(unfitted)
    with pytest.raises(ValueError, match='threshold="risk"'):
        RiskCurveDisplay.from_estimator(TCTEEstimator().fit(X))
    with pytest.raises(TypeError, match="got Ridge"):
        RiskCurveDisplay.from_estimator(Ridge())
    thresholds = RiskMinimizingThreshold(family=FGM(1)), 0.1
    estimator = DirectionalTailDependence(threshold=thresholds).fit(X)
    with pytest.raises(ValueError, match=r"threshold_estimator_\[0\]"):
        RiskCurveDisplay.from_estimator(estimator)
