"""The displays read a fit as it was made, and through one record."""

import re
from pathlib import Path

import numpy as np
import pytest

import skdtd
from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    LeadGraph,
    TCTEEstimator,
    dtd_test,
)
from skdtd.plot import EventDisplay, LagCurveDisplay, TailCurveDisplay
from tests.plot.graphs import caption_of

SEARCH = {"time_series": True, "lag": range(1, 5)}


@pytest.mark.parametrize(
    ("estimator", "display"),
    [
        (DTDGraph(**SEARCH), LagCurveDisplay),
        (DirectionalTailDependence(**SEARCH), TailCurveDisplay),
        (LeadGraph(4), LagCurveDisplay),
        (LeadGraph(4), EventDisplay),
    ],
)
def test_a_grouped_fit_is_not_drawn_with_its_sites_pooled(delayed, estimator, display):
    sites = np.arange(len(delayed)) // 1000
    X = delayed + 5 * sites[:, None]
    estimator.fit(X, groups=sites)
    with pytest.raises(ValueError, match="pass groups too"):
        display.from_estimator(estimator, X)
    drawn = display.from_estimator(estimator, X, groups=sites)
    if hasattr(estimator, "dtd_"):
        assert np.isclose(drawn.dtd, np.nanmax(estimator.dtd_)).any()


@pytest.fixture
def tied(delayed):
    """`up` is 70% zeros."""
    return delayed.assign(up=(delayed.up - delayed.up.quantile(0.7)).clip(lower=0))


def at_the_mark(display):
    if isinstance(display, LagCurveDisplay):
        k = list(display.lags).index(display.lag)
    else:
        k = list(display.thresholds).index(display.threshold)
    return [display.tcte_x_to_y[k], display.tcte_y_to_x[k], display.dtd[k]]


@pytest.mark.parametrize("kind", [LagCurveDisplay, TailCurveDisplay])
def test_the_curves_of_tied_data_agree_with_the_test_and_the_fit(tied, kind):
    options = SEARCH | {"tail": "upper"}
    test = dtd_test(tied.up, tied.down, **options)
    display = kind.from_data(tied.up, tied.down, **options)
    expected = [test.tcte_x_to_y, test.tcte_y_to_x, test.dtd]
    assert at_the_mark(display) == pytest.approx(expected)
    assert caption_of(display).count("Ties were matched") == 1

    graph = DTDGraph(**options).fit(tied)
    expected = [graph.tcte_[0, 1], graph.tcte_[1, 0], graph.dtd_[0, 1]]
    assert at_the_mark(kind.from_estimator(graph, tied)) == pytest.approx(expected)

    one_way = TCTEEstimator("X", **options).fit(tied)
    display = kind.from_estimator(one_way, tied)
    assert at_the_mark(display)[::2] == pytest.approx([one_way.tcte_[0], test.dtd])
    assert one_way.tcte_[0] != pytest.approx(test.tcte_x_to_y)
    assert "difference alone" in caption_of(display)


def test_no_private_attribute_of_another_object_is_read():
    root = Path(skdtd.__file__).parent
    files = [*root.glob("plot/**/*.py"), *root.glob("inspection/*.py")]
    code = (re.sub(r"from \S+ import", "", file.read_text()) for file in files)
    used = {m for text in code for m in re.findall(r"(?<!self)\.(_[a-z]\w*)", text)}
    # A refit calls two methods of the graphs; the rest is a class's own.
    assert used <= {"_read_nodes", "_links_of", "_check"}
