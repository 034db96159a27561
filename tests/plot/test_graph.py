import pickle
from itertools import combinations

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from skdtd import DTDGraph, DTDSelector, DTDTree, SparseDTDGraph
from skdtd.plot import DTDGraphDisplay
from tests.plot.graphs import (
    along,
    caption_of,
    display_of,
    extents,
    key_of,
    random_edges,
)

NO_DIRECTION = "no direction found (may still be dependent)"


def test_arrows_are_the_edges_and_widths_follow_asymmetry(chain):
    graph = DTDGraph().fit(chain)
    display = DTDGraphDisplay.from_estimator(graph)
    assert set(display.arrows_) == set(graph.edges_) == {*combinations("abc", 2)}
    assert [label.get_text() for label in display.labels_] == ["c", "a", "b"]

    display.figure_.canvas.draw()
    widths = np.array([display.arrows_[edge].get_linewidth() for edge in graph.edges_])
    sizes = graph.dtd_[graph.adjacency_]
    np.testing.assert_allclose(widths / widths.max(), sizes / sizes.max())
    key = display.ax_.get_legend()
    assert key.get_texts()[1].get_text() == f"|dtd| = {sizes.max():.2g}"
    assert key.get_lines()[1].get_linewidth() == widths.max()
    assert "asymmetry (dtd), not the strength" in key.get_title().get_text()


def test_from_data_takes_a_target_and_options(chain):
    display = DTDGraphDisplay.from_data(chain[["a", "b"]], chain["c"], prune=True)
    assert set(display.arrows_) == {("a", "b"), ("b", "c")}


def test_negative_links_differ_in_more_than_colour(chain):
    display = DTDGraphDisplay.from_data(chain.assign(c=-chain["c"]))
    positive, negative = display.arrows_["a", "b"], display.arrows_["b", "c"]
    assert negative.is_dashed() and not positive.is_dashed()
    assert negative.get_color() != positive.get_color()
    assert display.ax_.get_legend().get_texts()[-1].get_text() == "negative link"


@pytest.mark.parametrize("seed", range(3))
def test_drivers_are_upstream_even_against_the_causal_order(seed):
    display = display_of(10, random_edges(10, 0.3, seed, acyclic=True)).plot()
    x = [label.get_position()[0] for label in display.labels_]
    assert display.arrows_
    assert all(x[i] < x[j] for i, j in display.arrows_)


def test_only_an_edge_on_a_cycle_points_back():
    edges = dict.fromkeys([(1, 2), (2, 3), (3, 1), (3, 0), (4, 1)], 0.1)
    display = display_of(5, edges).plot()
    x = [label.get_position()[0] for label in display.labels_]
    assert set(display.arrows_) == set(edges)
    assert [(i, j) for i, j in edges if x[i] > x[j]] == [(3, 1)]


@pytest.mark.parametrize(
    ("p", "density", "acyclic", "inches"),
    [(8, 1, True, None), (12, 0.25, False, (5, 4)), (25, 0.05, True, (4, 6))],
)
def test_nothing_hides_anything(pyplot, p, density, acyclic, inches):
    names = [f"{'Wide name, ' * (k % 5)}{k}" for k in range(p)]
    display = display_of(p, random_edges(p, density, 0, acyclic), names)
    display.plot(kind="network")
    if inches:
        display.figure_.set_size_inches(inches)
    boxes = extents(display, display.labels_)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(display.ax_.bbox.count_contains(box.corners()) == 4 for box in boxes)
    for (source, target), line in display.arrows_.items():
        points = along(line)
        assert not any(box.count_contains(points) for box in boxes)
        start, end = (boxes[names.index(n)].intervalx.mean() for n in (source, target))
        assert np.sign(points[-1, 0] - points[0, 0]) == np.sign(end - start)


@pytest.mark.parametrize("p", [1, 9])
def test_no_edges(p):
    display = display_of(p, {}).plot()
    boxes = extents(display, display.labels_)
    assert len(boxes) == p and not display.arrows_
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    for kind in "network", "heatmap":
        title = display.plot(kind=kind).ax_.get_legend().get_title().get_text()
        assert title == "No direction was found; the variables may still be dependent"


def test_layout_depends_on_neither_the_run_nor_the_column_order(chain):
    first, second = (
        {t.get_text(): t.get_position() for t in DTDGraphDisplay.from_data(X).labels_}
        for X in (chain, chain[["b", "c", "a"]])
    )
    assert first == second


@pytest.mark.parametrize(
    ("p", "density", "kind"),
    [(25, 0, "network"), (26, 0, "heatmap"), (10, 1, "heatmap")],
)
def test_auto_kind(p, density, kind):
    assert display_of(p, random_edges(p, density, 0, True)).plot().kind_ == kind


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_a_drawn_display_pickles(kind):
    copy = pickle.loads(pickle.dumps(display_of(2, {(0, 1): 0.1}).plot(kind=kind)))
    copy.figure_.canvas.draw()
    assert copy.kind_ == kind


def test_refusals(chain, pyplot):
    with pytest.raises(NotFittedError):
        DTDGraphDisplay.from_estimator(DTDGraph())
    with pytest.raises(TypeError, match="fitted DTDGraph; got DTDSelector"):
        DTDGraphDisplay.from_estimator(DTDSelector())
    with pytest.raises(ValueError, match="kind must be one of"):
        DTDGraphDisplay.from_data(chain, kind="graph")
    with pytest.raises(ValueError, match="must have shape"):
        display_of(3, {}, names=["a", "b"]).plot()
    with pytest.raises(ValueError, match="one way"):
        display_of(2, {(0, 1): 0.1, (1, 0): 0.1}).plot()
    with pytest.raises(ValueError, match="causal_order"):
        display_of(2, {}, order=[0, 0]).plot()
    assert not pyplot.get_fignums()


def test_a_sparse_graph_has_plain_lines_where_it_has_no_direction():
    a, b, c = np.random.default_rng(0).normal(size=(3, 2000))
    X = np.column_stack([a, a + b, c - a - b])
    graph = SparseDTDGraph(alpha=1e-4).fit(X)
    display = DTDGraphDisplay.from_estimator(graph)
    lines = display.undirected_lines_
    assert set(lines) == {("x0", "x1"), ("x1", "x2")} and not display.arrows_
    assert len(display.ax_.patches) == 3  # the boxes, and no arrowhead
    assert lines["x1", "x2"].is_dashed() and not lines["x0", "x1"].is_dashed()
    assert key_of(display) == ["link with no clear direction", "negative link"]


def test_a_tree_shows_which_links_are_not_significant(chain):
    rng = np.random.default_rng(0)
    twins = rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 2))
    tree = DTDTree(alpha=1e-3).fit(chain.assign(d=twins[:, 0], e=twins[:, 1]))
    display = DTDGraphDisplay.from_estimator(tree)
    dotted = {edge for edge, line in display.arrows_.items() if line.is_dashed()}
    assert set(display.arrows_) - dotted == {("a", "b"), ("b", "c")}
    assert [set(edge) for edge in dotted] == [{"d", "e"}]
    assert key_of(display)[2:] == ["direction not significant"]


def test_a_link_against_its_own_test_is_not_called_insignificant():
    # One source drives two others, but a converging tree allows it one child.
    shocks = np.random.default_rng(0).standard_t(2, size=(3000, 3))
    tree = DTDTree().fit(shocks + np.outer(shocks[:, 0], [0, 3, 3]))
    table = tree.to_frame().query("link != 'none' and direction != 'none'")
    opposed = table.query("link != direction")
    assert len(opposed) == 1 and "against their own" in tree.summary()

    display = DTDGraphDisplay.from_estimator(tree)
    assert key_of(display)[-1] == "runs against its own significant test"
    colour = display.ax_.get_legend().get_lines()[-1].get_color()
    marked = [e for e, line in display.arrows_.items() if line.get_color() == colour]
    assert {frozenset(e) for e in marked} == {
        *map(frozenset, opposed[["x", "y"]].values)
    }
    for kind in "network", "heatmap":
        key = " ".join(key_of(display.plot(kind=kind)))
        assert "against its own" in key and "not significant" not in key
        assert "favours the other" in caption_of(display)


def test_a_node_with_no_arrow_is_not_called_unrelated(chain):
    rng = np.random.default_rng(0)
    twins = 3 * rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 2))
    X = chain.assign(d=twins[:, 0], e=twins[:, 1])
    display = DTDGraphDisplay.from_data(X, alpha=1e-3)
    assert not {"d", "e"} & {node for edge in display.arrows_ for node in edge}
    assert key_of(display)[-1] == NO_DIRECTION
    assert "no arrow may still be strongly dependent" in caption_of(display)
    tree = DTDTree().fit(X.drop(columns="e"))
    assert key_of(DTDGraphDisplay.from_estimator(tree))[-1] == "no direct link found"


@pytest.mark.parametrize("density", [0.18, 0.4])
def test_every_colour_of_a_crowded_network_is_in_its_key(density):
    display = display_of(20, random_edges(20, density, 0, True)).plot(kind="network")
    drawn = {line.get_color() for line in display.arrows_.values()}
    assert drawn == {line.get_color() for line in display.ax_.get_legend().get_lines()}
    assert len({shape.get_facecolor() for shape in display.shapes_}) <= 2


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_a_search_writes_each_edges_lag(delayed, kind):
    options = {"time_series": True, "prewhiten": True, "kind": kind}
    lags = [np.timedelta64(60 * hours, "m") for hours in range(1, 6)]
    display = DTDGraphDisplay.from_data(delayed[::-1], lag=lags, **options)
    assert display.lag_labels_["up", "down"].get_text().endswith("3h")
    assert "best of 5 lags from 1 hour to 5 hours is taken" in caption_of(display)
    assert not DTDGraphDisplay.from_data(delayed, lag=3, **options).lag_labels_


def test_lags_in_rows_are_labelled_in_the_time_unit(delayed):
    options = {"time_series": True, "prewhiten": True, "lag": range(1, 6)}
    for X, text in (delayed, "3 hours"), (delayed.reset_index(drop=True), "3 rows"):
        display = DTDGraphDisplay.from_data(X, **options)
        assert display.lag_labels_["up", "down"].get_text() == text


def test_stability_is_opacity():
    stability = np.zeros((4, 4))
    stability[0, 1], stability[1, 2], stability[3, 2] = 1, 0, 0.5
    edges, plain = {(0, 1): 0.1, (1, 2): 0.1}, np.outer([0, 0, 1, 0], [0, 0, 0, 1])
    display = display_of(4, edges, stability=stability, undirected=plain).plot()
    sure, never = (line.get_alpha() for _, line in sorted(display.arrows_.items()))
    half = display.undirected_lines_[2, 3].get_alpha()
    assert sure == 1 and 0 < never < 0.3 and half == pytest.approx((sure + never) / 2)
    key = dict(zip(key_of(display), display.ax_.get_legend().get_lines(), strict=True))
    assert key["found in 50% of refits"].get_alpha() == half


def test_labels_replace_names_and_are_shown_in_full(chain):
    long = "The river at the old bridge below the second weir"
    tail = {"a": "upper", "*": "lower"}
    display = DTDGraphDisplay.from_data(chain, labels={"a": long, "z": ""}, tail=tail)
    texts = [" ".join(label.get_text().split()) for label in display.labels_]
    assert texts == ["c", long, "b"] and ("b", "c") in display.arrows_
    assert f"of c, b and the highest values of {long}" in caption_of(display)
    text, box = extents(display, [display.labels_[1], display.shapes_[1]])
    assert box.count_contains(text.corners()) == 4


@pytest.mark.filterwarnings("ignore:Constant column", "ignore:Too few rows")
def test_untested_nodes_differ_from_those_with_no_link(chain):
    noise = np.random.default_rng(1).normal(size=len(chain))
    X = chain.assign(noise=noise, empty=np.nan, stuck=1)
    display = DTDGraphDisplay.from_data(X, nan_policy="omit", alpha=1e-3)
    fills = [shape.get_facecolor() for shape in display.shapes_]
    assert len({fills[0], fills[3], fills[4]}) == 3 and fills[4] == fills[5]
    assert [label.get_style() for label in display.labels_].count("italic") == 2
    assert key_of(display)[-2:] == [NO_DIRECTION, "not tested"]


def test_the_caption_says_when_edges_are_uncorrected(chain):
    display = DTDGraphDisplay.from_data(chain, correction=None, alpha=0.1)
    assert "alpha = 0.1, no correction" in caption_of(display)


def test_direct_links_stay_a_network_for_longer():
    edges = {(i, i // 2): 0.1 for i in range(1, 40)}
    assert display_of(40, edges, direct=True).plot().kind_ == "network"
    assert display_of(40, edges).plot().kind_ == "heatmap"


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"pos": {0: (0, 0)}}, ValueError, "no position for node 1"),
        ({"pos": {0: (0, 0), 1: (0, np.nan)}}, ValueError, "finite numbers for node 1"),
        ({"pos": {0: "north", 1: (0, 1)}}, ValueError, "finite numbers for node 0"),
        ({"pos": [(0, 0), (1, 1)]}, TypeError, "pos must map node names"),
        ({"labels": {"0": "a"}}, ValueError, "labels names '0', but the nodes are 0"),
        ({"stability": np.ones((3, 3))}, ValueError, r"stability must have shape \(2"),
        ({"stability": np.full((2, 2), 80)}, ValueError, "shares from 0 to 1"),
    ],
)
def test_bad_decorations_open_no_figure(pyplot, given, error, words):
    with pytest.raises(error, match=words):
        display_of(2, {(0, 1): 0.1}, **given).plot()
    assert not pyplot.get_fignums()
