import warnings

import numpy as np
import polars as pl
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import Ridge

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    TCTEEstimator,
    dtd_test,
    tcte,
)
from skdtd.exceptions import (
    AutocorrelationWarning,
    ConstantColumnWarning,
    IndexMismatchWarning,
    SmallTailWarning,
)
from skdtd.plot import TailCurveDisplay
from tests.plot.graphs import caption_of, marked


@pytest.mark.parametrize(
    "options",
    [{}, {"tail": "upper", "time_series": True, "lag": 1, "nan_policy": "omit"}],
)
def test_curves_and_bands_are_those_of_the_tests(chain, options):
    x, y = chain["a"], chain["b"]
    if options:
        x = x.mask(np.random.default_rng(0).random(len(x)) < 0.2)
    display = TailCurveDisplay.from_data(
        x, y, thresholds=[0.2, 0.05], confidence_level=0.9, threshold=0.1, **options
    )
    bands = [*display.ax_.collections, *display.dtd_ax_.collections]
    for k, v in enumerate([0.05, 0.2]):
        test = dtd_test(x, y, threshold=v, **options)
        values = test.tcte_x_to_y, test.tcte_y_to_x, test.dtd
        for line, value in zip(display.lines_, values, strict=True):
            assert line.get_xydata()[k] == pytest.approx((v, value))
        ways = [tcte(*pair, threshold=v, **options) for pair in ((y, x), (x, y))]
        for band, result in zip(bands, [*ways, test], strict=True):
            corners = band.get_paths()[0].vertices
            drawn = np.unique(corners[corners[:, 0] == v, 1])
            assert drawn == pytest.approx(result.confidence_interval(0.9))
    assert marked(display.ax_) == marked(display.dtd_ax_) == [0.1]
    assert display.lines_[0].get_label() == "Mean rank of b when a is extreme"


def test_one_axes_takes_all_three_curves(chain, pyplot):
    _, ax = pyplot.subplots()
    display = TailCurveDisplay.from_data(
        chain["a"], chain["b"], thresholds=[0.1], confidence_level=None, ax=ax
    )
    assert display.ax_ is display.dtd_ax_ is ax
    assert all(line.axes is ax and line.get_marker() for line in display.lines_)
    assert len(ax.get_legend().get_texts()) == 4
    assert not ax.collections


@pytest.mark.parametrize("n", [31, 49, 2000])
def test_default_grid_stops_at_ten_shared_rows(chain, n):
    x = chain["a"].where(np.arange(len(chain)) < n)
    with warnings.catch_warnings():
        warnings.simplefilter("error", SmallTailWarning)
        display = TailCurveDisplay.from_data(x, chain["b"], nan_policy="omit")
    assert display.thresholds[[0, -1]] == pytest.approx([10 / n, 0.5])
    assert display.threshold in display.thresholds


def test_warnings_come_once_a_kind_at_the_callers_line(chain):
    x, y = chain["a"].sort_values(), chain["b"]
    with pytest.warns(UserWarning) as caught:
        TailCurveDisplay.from_data(x, y, thresholds=[0.001, 0.002, 0.1])
    kinds = [AutocorrelationWarning, IndexMismatchWarning, SmallTailWarning]
    assert sorted((w.category for w in caught), key=str) == kinds
    assert {w.filename for w in caught} == {__file__}


@pytest.mark.parametrize(
    "kind", [DirectionalTailDependence, TCTEEstimator, DTDGraph, DTDSelector]
)
def test_from_estimator_takes_its_options_and_threshold(chain, kind):
    X, y = chain[["a", "b"]], chain["c"]
    estimator = kind(tail="upper", threshold="sqrt").fit(X, y)
    display = TailCurveDisplay.from_estimator(
        estimator, X, y, pair=("b", -1), thresholds=[0.1]
    )
    assert display.names == ["b", "c"]
    assert display.dtd == [dtd_test(X["b"], y, tail="upper", threshold=0.1).dtd]
    assert marked(display.ax_) == [estimator.threshold_]


def test_a_search_draws_the_pair_at_its_own_lag_and_tails(delayed):
    X = delayed.assign(down=-delayed["down"], other=np.arange(2000) * 7919 % 2003)
    options = {"time_series": True, "prewhiten": True}
    tail, lags = {"down": "lower", "*": "upper"}, ["1h", "3h", "5h"]
    shuffled = X.sample(frac=1, random_state=0).reset_index()
    graph = DTDGraph(tail=tail, lag=lags, **options).fit(shuffled)
    display = TailCurveDisplay.from_estimator(
        graph, shuffled, pair=("down", "up"), thresholds=[0.1]
    )
    test = dtd_test(
        X["down"], X["up"], tail=("lower", "upper"), lag=3, threshold=0.1, **options
    )
    assert display.dtd == pytest.approx([test.dtd])
    assert "lag is 3 hours, of 3 lags from 1 hour to 5 hours" in caption_of(display)


def test_a_pair_with_gaps_is_marked_at_its_own_tail_fraction(chain):
    chain.loc[:999, "c"] = np.nan
    graph = DTDGraph(nan_policy="omit", threshold="sqrt").fit(chain)
    display = TailCurveDisplay.from_estimator(graph, chain, pair=("a", "c"))
    assert display.threshold == pytest.approx(1000**-0.5)


def test_two_tail_fractions_are_both_marked(chain):
    X = chain[["a", "b"]].to_numpy()
    estimator = DirectionalTailDependence(threshold=(0.05, 0.2)).fit(X)
    display = TailCurveDisplay.from_estimator(estimator, X, thresholds=[0.1])
    assert marked(display.ax_) == [0.05, 0.2]


def test_warnings_name_the_columns_of_a_polars_frame(chain):
    X = pl.DataFrame({"a": chain["a"].to_numpy(), "flat": np.ones(len(chain))})
    with pytest.warns(ConstantColumnWarning):
        estimator = DTDGraph().fit(X)
    with pytest.warns(ConstantColumnWarning, match="'flat'"):
        TailCurveDisplay.from_estimator(estimator, X, thresholds=[0.1])


@pytest.mark.parametrize("thresholds", [0.1, [], [0, 0.1], [np.nan], ["sqrt"], [True]])
def test_bad_thresholds(chain, thresholds):
    with pytest.raises(ValueError, match="thresholds must be a sequence"):
        TailCurveDisplay.from_data(chain["a"], chain["b"], thresholds=thresholds)


def test_refusals(chain):
    graph = DTDGraph().fit(chain)
    for pair in None, "ab", ("a", "b", "c"):
        with pytest.raises(ValueError, match="Choose two of the 3"):
            TailCurveDisplay.from_estimator(graph, chain, pair=pair)
    with pytest.raises(ValueError, match="'z' is neither"):
        TailCurveDisplay.from_estimator(graph, chain, pair=("a", "z"))
    X = chain[["a", "b"]]
    with pytest.raises(ValueError, match="pass y too"):
        TailCurveDisplay.from_estimator(DTDGraph().fit(X, chain["c"]), X)
    with pytest.raises(NotFittedError):
        TailCurveDisplay.from_estimator(DTDGraph(), chain)
    with pytest.raises(TypeError, match="got Ridge"):
        TailCurveDisplay.from_estimator(Ridge(), chain)
    with pytest.raises(ValueError, match="confidence_level"):
        TailCurveDisplay.from_data(chain["a"], chain["b"], confidence_level=95)


def test_the_widest_bands_do_not_flatten_the_curve():
    fractions = np.geomspace(0.001, 0.5, 21)
    curves = np.outer([0.3, 0.32, 0.02], np.ones(21))
    reach = np.outer(0.0003 / fractions, [-1, 1])
    reach[1] = np.nan  # a tail fraction that could not be tested
    display = TailCurveDisplay(
        thresholds=fractions,
        **dict(zip(["tcte_x_to_y", "tcte_y_to_x", "dtd"], curves, strict=True)),
        intervals=curves[..., None] + reach,
        threshold=fractions[8],
    ).plot()
    low, high = display.dtd_ax_.get_ylim()
    assert high - low < 0.1 * np.ptp(reach[0])
    assert low < 0.02 + reach[8, 0] < 0 and 0.02 + reach[8, 1] < high
    assert display.ax_.get_ylim()[1] >= 0.5
