from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    DTDTree,
    dtd_test,
    tcte,
)
from skdtd.exceptions import UntestedPairWarning
from skdtd.plot import LagCurveDisplay
from tests.plot.graphs import caption_of, marked

OPTIONS = {"time_series": True, "prewhiten": True, "tail": "upper"}


@pytest.mark.parametrize("threshold", ["sqrt_log", "pooled"])
def test_curves_and_bands_are_those_of_the_test_at_each_lag(delayed, threshold):
    x, y, options = delayed["up"], delayed["down"], OPTIONS | {"threshold": threshold}
    display = LagCurveDisplay.from_data(x, y, lag=[5, 0, 3], **options)
    for k, lag in enumerate([0, 3, 5]):
        test = dtd_test(x, y, lag=lag, **options)
        values = test.tcte_x_to_y, test.tcte_y_to_x, test.dtd
        for line, value in zip(display.lines_, values, strict=True):
            assert line.get_xydata()[k] == pytest.approx((lag, value))
        ways = [tcte(*pair, lag=lag, **options) for pair in ((y, x), (x, y))]
        limits = [result.confidence_interval() for result in (*ways, test)]
        np.testing.assert_allclose(display.intervals[:, k], limits)
    assert marked(display.ax_) == marked(display.dtd_ax_) == [display.lag] == [3]
    assert "up is tail-directed toward down" in caption_of(display)


def test_the_caption_gives_the_pvalue_of_the_search_on_unrelated_series():
    x, y = np.random.default_rng(0).normal(size=(2, 1000))
    display = LagCurveDisplay.from_data(x, y, lag=range(1, 5))
    test = dtd_test(x, y, time_series=True, lag=range(1, 5))
    assert display.lag == test.lag and "No direction was found" in caption_of(display)
    assert f"p = {test.pvalue:.2g}, allowing for 4 lags" in caption_of(display)


@pytest.mark.parametrize(
    ("lags", "places", "unit"),
    [
        ([0, "1h", "180min"], [0, 1, 3], "hours"),
        (pd.timedelta_range("1h", "3h", freq="h"), [1, 2, 3], "hours"),
        ([timedelta(hours=1), timedelta(hours=3)], [1, 3], "hours"),
    ],
)
def test_durations_follow_the_clock_through_absent_rows(delayed, lags, places, unit):
    rows = delayed.sample(frac=0.8, random_state=0)
    display = LagCurveDisplay.from_data(rows["up"], rows["down"], lag=lags)
    assert display.lines_[0].get_xdata().tolist() == places
    assert (
        marked(display.ax_) == [3] and display.dtd_ax_.get_xlabel() == f"Lag ({unit})"
    )


@pytest.mark.parametrize(
    ("step", "length", "unit"),
    [
        ("D", 1, "days"),
        ("15min", 15, "minutes"),
        ("B", 1, "working days"),
        (None, 1, "rows"),
    ],
)
def test_lags_in_rows_are_drawn_in_the_time_unit(delayed, step, length, unit):
    times = pd.date_range("2020", periods=2000, freq=step) if step else range(2000)
    X = delayed.set_axis(times)
    display = LagCurveDisplay.from_data(X["up"], X["down"], lag=[1, 3], **OPTIONS)
    assert display.dtd_ax_.get_xlabel() == f"Lag ({unit})" and display.lag == 3
    assert display.lines_[0].get_xdata().tolist() == [length, 3 * length]
    assert marked(display.ax_) == [3 * length]
    key = [text.get_text() for text in display.dtd_ax_.get_legend().get_texts()]
    assert f"Chosen lag: {3 * length} {unit}" in key


@pytest.mark.parametrize("kind", [DirectionalTailDependence, DTDSelector, DTDTree])
def test_from_estimator_takes_its_search(delayed, kind):
    X, y, sites = delayed[["up"]], delayed["down"], np.arange(2000) // 1000
    options = OPTIONS | {"lag": range(1, 6), "threshold": "pooled"}
    estimator = kind(**options).fit(X, y, groups=sites)
    display = LagCurveDisplay.from_estimator(estimator, X, y, groups=sites)
    test = dtd_test(X["up"], y, groups=sites, **options)
    assert display.lag == 3 and display.dtd[2] == pytest.approx(test.dtd)


def test_a_fit_at_one_lag_is_marked_among_the_lags_given(delayed, chain):
    graph = DTDGraph(lag=2, **OPTIONS).fit(delayed)
    display = LagCurveDisplay.from_estimator(graph, delayed, lag=range(6))
    assert marked(display.ax_) == [2] and display.dtd.argmax() == 3
    assert display.dtd[2] == pytest.approx(graph.dtd_[0, 1])
    with pytest.raises(ValueError, match="Give the lags to draw"):
        LagCurveDisplay.from_estimator(graph, delayed)
    with pytest.raises(ValueError, match="all count rows, or all be durations"):
        LagCurveDisplay.from_estimator(graph, delayed, lag=["1h", "2h"])
    with pytest.raises(ValueError, match="fit it with time_series=True"):
        LagCurveDisplay.from_estimator(DTDGraph().fit(chain), chain, pair=(0, 1))


def test_a_pair_that_was_not_tested_has_no_lag_and_one_warning(delayed):
    with pytest.warns(UntestedPairWarning, match=r"for \('up', 'down'\)\. "):
        display = LagCurveDisplay.from_data(
            delayed["up"], delayed["down"] * np.nan, lag=[1, 2], nan_policy="omit"
        )
    assert display.lag is None and not marked(display.ax_)


def test_the_caption_keeps_the_caveats_of_the_summary(chain):
    x, y = chain["a"], -chain["b"]  # a negative link
    summary = dtd_test(x, y, time_series=True, lag=[0, 1]).summary()
    caveats = summary.split("exceedance_probability.\n")[1].splitlines()
    caption = caption_of(LagCurveDisplay.from_data(x, y, lag=[0, 1]))
    assert caveats and all(caveat in caption for caveat in caveats)


def test_an_unknown_option_is_refused(delayed):
    with pytest.raises(TypeError, match="'lags'"):
        LagCurveDisplay.from_data(delayed["up"], delayed["down"], lags=range(3))


@pytest.mark.parametrize(
    ("lag", "words"), [([2, 3], "not a cause"), ([30, 40], "does not mean no link")]
)
def test_the_caption_claims_no_more_than_the_test_shows(delayed, lag, words):
    display = LagCurveDisplay.from_data(delayed["up"], delayed["down"], lag=lag)
    assert words in display.setting and "driv" not in display.setting
