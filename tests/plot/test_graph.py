import pickle
from itertools import combinations

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

from skdtd import DTDGraph, DTDSelector
from skdtd.plot import DTDGraphDisplay


def display_of(p, edges, names=None, order=None):
    """A display of p nodes, from a dict of (i, j) -> dtd."""
    adjacency, dtd = np.zeros((p, p), bool), np.zeros((p, p))
    for (i, j), value in edges.items():
        adjacency[i, j], dtd[i, j], dtd[j, i] = True, value, -value
    nodes = names or list(range(p))
    return DTDGraphDisplay(
        nodes=nodes, adjacency=adjacency, dtd=dtd, causal_order=order
    )


def random_edges(p, density, seed, acyclic):
    rng = np.random.default_rng(seed)
    pairs = combinations(rng.permutation(p), 2)
    return {
        pair if acyclic or rng.random() < 0.5 else pair[::-1]: rng.normal(0.1, 0.1)
        for pair in pairs
        if rng.random() < density
    }


def extents(display, texts):
    display.figure_.canvas.draw()
    return [text.get_window_extent() for text in texts]


def along(line):
    """Points at most a pixel or two apart along a drawn line, in pixels."""
    points = line.get_transform().transform(line.get_xydata())
    t = np.linspace(0, 1, 100)[:, None, None]
    return (points[:-1] + t * np.diff(points, axis=0)).reshape(-1, 2)


def test_arrows_are_the_edges_and_widths_follow_strength(chain):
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
    assert display.ax_.get_legend().get_title().get_text() == "No edge was found"
    heatmap = display.plot(kind="heatmap")
    assert [text.get_text() for text in heatmap.ax_.texts] == ["No edge was found"]


def test_layout_depends_on_neither_the_run_nor_the_column_order(chain):
    first, second = (
        {t.get_text(): t.get_position() for t in DTDGraphDisplay.from_data(X).labels_}
        for X in (chain, chain[["b", "c", "a"]])
    )
    assert first == second


def test_heatmap_has_drivers_in_rows_in_causal_order(chain):
    graph = DTDGraph().fit(chain)
    display = DTDGraphDisplay.from_estimator(graph, kind="heatmap")
    cells, ax = display.image_.get_array(), display.ax_
    np.testing.assert_array_equal(cells.mask, np.tri(3, dtype=bool))
    assert cells[0, 2] == graph.dtd_[1, 0]  # a -> c
    for labels in ax.get_xticklabels(), ax.get_yticklabels():
        assert [label.get_text() for label in labels] == list("abc")
    assert ax.get_ylabel().startswith("From i") and ax.get_xlabel().startswith("To j")


def test_a_lone_edge_shows_among_a_thousand_nodes():
    display = display_of(1001, {(3, 1000): -0.2}).plot()
    cells = display.image_.get_array()
    assert cells.compressed().tolist() == [cells[0, -1]] == [-0.2]
    for labels in display.ax_.get_xticklabels, display.ax_.get_yticklabels:
        display.figure_.canvas.draw()
        boxes = [label.get_window_extent() for label in labels()]
        assert len(boxes) > 10
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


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
