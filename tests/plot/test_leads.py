import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.exceptions import NotFittedError

from skdtd import DTDGraph, LeadGraph, dtd_test, lead_test
from skdtd.inspection import edge_effects
from skdtd.plot import (
    DTDGraphDisplay,
    EventDisplay,
    LagCurveDisplay,
    RiskCurveDisplay,
    TailCurveDisplay,
)
from tests.plot.graphs import along, caption_of, display_of, key_of, marked, marks


@pytest.fixture(scope="module")
def X():
    """Daily series: a and b lead each other; c leads d, but moves it more at once."""
    a, b, c, d, noise = np.random.default_rng(0).standard_t(3, size=(5, 3000))
    a, b = a + np.roll(b, 2), b + np.roll(a, 1)
    d = d + 2 * c + 0.8 * np.roll(c, 1)
    values = {"a": a, "b": b, "c": c, "d": d, "noise": noise}
    return pd.DataFrame(values, index=pd.date_range("2000", periods=3000))


@pytest.fixture(scope="module")
def graph(X):
    return LeadGraph(2, tail="upper", alpha=1e-4).fit(X)


@pytest.mark.parametrize("max_lag", [4, "4h"])
def test_the_curves_of_a_result_are_its_table(delayed, max_lag):
    result = lead_test(delayed["up"], delayed["down"], tail="upper", max_lag=max_lag)
    display = LagCurveDisplay.from_result(result, confidence_level=0.9)
    table, ways = result.to_frame(), ["x_to_y", "y_to_x"]
    for line, band, way in zip(display.lines_, display.intervals, ways, strict=True):
        np.testing.assert_allclose(line.get_data(), [range(5), table[f"tcte_{way}"]])
        width = 2 * norm.ppf(0.95) * table[f"stderr_{way}"]
        np.testing.assert_allclose(np.ptp(band, axis=1), width, rtol=0.1)
    assert marked(display.ax_) == [3] and display.ax_.get_xlabel() == "Lag (hours)"
    assert key_of(display)[0] == "down after an extreme of up"
    assert "Conditional" in display.ax_.get_ylabel()
    assert result.summary().splitlines()[0] in caption_of(display)
    assert "The lead is delayed" in caption_of(display)
    pickle.loads(pickle.dumps(display)).plot().figure_.canvas.draw()


def test_no_lag_is_marked_without_a_lead(X):
    result = lead_test(X["a"], X["noise"], control=X["c"], tail="upper", max_lag=2)
    display = LagCurveDisplay.from_result(result, confidence_level=None)
    assert result.direction == "none" and not marked(display.ax_)
    assert not display.ax_.collections and "delayed" not in caption_of(display)
    assert "own past and that of c." in caption_of(display)


def test_the_caption_warns_of_a_lead_that_is_not_delayed(X):
    result = lead_test(X["c"], X["d"], tail="upper", max_lag=2)
    assert "is not delayed" in caption_of(LagCurveDisplay.from_result(result))


def test_of_two_leads_the_caption_describes_the_stronger():
    x, y = np.random.default_rng(0).standard_t(3, size=(2, 1000))
    result = lead_test(x + np.roll(y, 1), y + np.roll(x, 1), tail="upper", max_lag=2)
    caption = caption_of(LagCurveDisplay.from_result(result))
    assert "lead each other" in caption and "The stronger lead is delayed" in caption


def test_a_pair_of_a_graph_is_drawn_from_its_fit_or_from_new_rows(X, graph):
    display = LagCurveDisplay.from_estimator(graph, pair=("b", "a"))
    assert display.tcte_x_to_y[2] == pytest.approx(graph.tcte_[1, 0])
    assert display.tcte_y_to_x[1] == pytest.approx(graph.tcte_[0, 1])
    assert marked(display.ax_) == [2]
    for words in "b lead a by 2 days", "a lead b by 1 day", "the other series":
        assert words in caption_of(display)
    half = LagCurveDisplay.from_estimator(graph, X[:1500], pair=("b", "a"))
    refit = LeadGraph(**graph.get_params()).fit(X[:1500])
    assert half.tcte_x_to_y[2] == pytest.approx(refit.tcte_[1, 0])
    unrelated = LagCurveDisplay.from_estimator(graph, pair=("a", "noise"))
    assert unrelated.lag is None and "no edge" in caption_of(unrelated)


def test_the_network_marks_leads_that_are_not_delayed(graph):
    display = DTDGraphDisplay.from_estimator(graph)
    dashed = {edge: line.is_dashed() for edge, line in display.arrows_.items()}
    assert dashed == {("a", "b"): False, ("b", "a"): False, ("c", "d"): True}
    lags = {edge: label.get_text() for edge, label in display.lag_labels_.items()}
    assert lags == {("a", "b"): "1 day", ("b", "a"): "2 days", ("c", "d"): "1 day"}
    assert key_of(display)[2:] == [
        "not delayed: may be a shared cause",
        "no lead found (may still be dependent)",
    ]
    assert "not delayed is not clearly stronger" in caption_of(display)
    widths = np.array([display.arrows_[e].get_linewidth() for e in graph.edges_[:2]])
    effects = 0.5 - graph.tcte_[graph.adjacency_][:2]
    assert widths[0] / widths[1] == pytest.approx(effects[0] / effects[1])


def test_the_heat_map_shows_each_direction_on_its_own(graph):
    display = DTDGraphDisplay.from_estimator(graph, kind="heatmap")
    names = [label.get_text() for label in display.ax_.get_yticklabels()]
    order = [list(graph.nodes_).index(name) for name in names]
    expected = 0.5 - graph.tcte_[np.ix_(order, order)]
    np.testing.assert_allclose(display.image_.get_array().filled(np.nan), expected)
    named = {k: {names[i] + names[j] for i, j in v} for k, v in marks(display).items()}
    assert named["significant edge i → j"] == {"ab", "ba"}
    assert named["lead i → j, not delayed"] == {"cd"}
    assert "in steps of 1 day" in caption_of(display)


@pytest.mark.parametrize("pos", [None, {0: (0, 0), 1: (1, 0), 2: (1, 1)}])
def test_two_opposite_arrows_do_not_hide_each_other(pos):
    edges = np.array([[0, 1, 0], [1, 0, 1], [1, 0, 0]], bool)
    display = DTDGraphDisplay(
        nodes=range(3), adjacency=edges, conditional_tcte=0.5 - edges / 5, pos=pos
    ).plot()
    display.figure_.canvas.draw()
    there, back = (along(display.arrows_[edge]) for edge in [(0, 1), (1, 0)])
    assert (there[-1, 0] - there[0, 0]) * (back[-1, 0] - back[0, 0]) < 0
    assert np.linalg.norm(there[len(there) // 2] - back, axis=1).min() > 8


def test_the_layout_does_not_depend_on_the_column_order(X, graph):
    other = LeadGraph(**graph.get_params()).fit(X[X.columns[::-1]])
    first, second = (
        {
            t.get_text(): t.get_position()
            for t in DTDGraphDisplay.from_estimator(g).labels_
        }
        for g in (graph, other)
    )
    assert first == second


def test_a_control_is_named_and_has_no_curves(X):
    graph = LeadGraph(tail="upper", control=["c"]).fit(X[["a", "b", "c"]])
    display = DTDGraphDisplay.from_estimator(graph, labels={"c": "Heat"})
    assert key_of(display)[-1] == "not tested" and not display.lag_labels_
    assert "The lag is 1 day" in caption_of(display)
    assert "own past and that of Heat." in caption_of(display)
    with pytest.raises(ValueError, match="did not test 'a' against 'c'"):
        LagCurveDisplay.from_estimator(graph, pair=("a", "c"))


def test_the_other_displays_draw_a_lead_graph_or_say_why_not(X, graph):
    effects = edge_effects(graph, X)
    labels = DTDGraphDisplay.from_estimator(graph, effects=effects).effect_labels_
    assert labels["a", "b"].get_text() == f"{effects['probability'][0]:.0%}, 1 day"
    events = EventDisplay.from_estimator(graph, X, pair=("a", "b"))
    assert events.offsets[np.argmax(events.median)] == 1
    with pytest.raises(TypeError, match=r"LagCurveDisplay\.from_estimator"):
        TailCurveDisplay.from_estimator(graph, X, pair=("a", "b"))
    with pytest.raises(ValueError, match='threshold="risk"'):
        RiskCurveDisplay.from_estimator(graph)


def test_refusals(X, graph, pyplot):
    result = lead_test(X["a"], X["b"], tail="upper", max_lag=1)
    with pytest.raises(TypeError, match="must come from lead_test"):
        LagCurveDisplay.from_result(dtd_test(X["a"], X["noise"], time_series=True))
    with pytest.raises(TypeError, match="call from_result"):
        LagCurveDisplay.from_estimator(result)
    with pytest.raises(TypeError, match="pass the rows as X"):
        LagCurveDisplay.from_estimator(DTDGraph())
    with pytest.raises(ValueError, match="up to its max_lag"):
        LagCurveDisplay.from_estimator(graph, pair=(0, 1), lag=range(9))
    with pytest.raises(ValueError, match="Choose two of the 5"):
        LagCurveDisplay.from_estimator(graph)
    for display in LagCurveDisplay, DTDGraphDisplay:
        with pytest.raises(NotFittedError):
            display.from_estimator(LeadGraph())
    with pytest.raises(ValueError, match="either dtd or"):
        display_of(2, {}, conditional_tcte=np.ones((2, 2))).plot()
    assert not pyplot.get_fignums()
    with pytest.raises(ValueError, match="one Axes, since there is no dtd"):
        LagCurveDisplay.from_result(result, ax=pyplot.subplots(2)[1])


def test_the_onset_and_the_peak_are_marked_apart():
    x, noise = np.random.default_rng(0).standard_t(3, size=(2, 3000))
    y = np.convolve(x, [0, 1, 1.8, 2.6, 1.5])[:3000] + 0.2 * noise
    result = lead_test(x, y, tail="upper", max_lag=5)
    display = LagCurveDisplay.from_result(result)
    assert (result.lag, result.peak_lag) == (1, 3) and marked(display.ax_) == [1, 3]
    marks = ["Clearest onset: 1 row", "Highest chance of an extreme: 3 rows"]
    assert key_of(display)[2:4] == marks


@pytest.mark.parametrize("others_linked", [False, True])
def test_a_lead_that_min_partial_drops_is_not_called_no_lead(X, graph, others_linked):
    least = graph.partial_[2, 3] + 1e-6 if others_linked else 0.99
    strict = LeadGraph(2, tail="upper", alpha=1e-4, min_partial=least).fit(X)
    display = DTDGraphDisplay.from_estimator(strict)
    assert ("c", "d") not in strict.edges_ and bool(strict.edges_) == others_linked
    legend = display.ax_.get_legend()
    shown = zip(key_of(display), legend.legend_handles, strict=True)
    meaning = {h.get_edgecolor(): text for text, h in shown if hasattr(h, "get_xy")}
    c, d, noise = (meaning[shape.get_edgecolor()] for shape in display.shapes_[2:])
    assert c == d and "weaker than min_partial" in c and "no lead found" in noise
    assert "No lead" not in legend.get_title().get_text()
    assert "weaker than min_partial" in caption_of(display)
    curve = LagCurveDisplay.from_estimator(strict, pair=("c", "d"))
    assert "c lead d (p" in caption_of(curve) and "min_partial" in caption_of(curve)
