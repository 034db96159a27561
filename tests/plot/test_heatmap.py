from itertools import combinations

import numpy as np
import pytest

from skdtd import DTDGraph
from skdtd.plot import DTDGraphDisplay
from tests.plot.graphs import display_of, extents, key_of, marks


def test_every_pair_has_its_value_in_causal_order(chain):
    graph = DTDGraph(prune=True).fit(chain)
    display = DTDGraphDisplay.from_estimator(graph, kind="heatmap")
    ax, abc = display.ax_, np.ix_([1, 2, 0], [1, 2, 0])
    np.testing.assert_array_equal(display.image_.get_array().data, graph.dtd_[abc])
    written = [float(text.get_text()) for text in ax.texts[:6]]
    assert written == pytest.approx(graph.dtd_[abc][~np.eye(3, dtype=bool)], abs=0.005)
    for labels in ax.get_xticklabels(), ax.get_yticklabels():
        assert [label.get_text() for label in labels] == list("abc")
    assert ax.get_ylabel().startswith("From i") and ax.get_xlabel().startswith("To j")
    assert marks(display) == {
        "significant edge i → j": {(0, 1), (1, 2)},
        "significant, but not kept as a link": {(0, 2)},
    }


@pytest.mark.filterwarnings("ignore:Constant column")
def test_with_no_edge_the_values_still_show():
    X = np.random.default_rng(0).normal(size=(500, 30))
    display = DTDGraphDisplay.from_data(np.c_[X, np.ones(500)], correction="holm")
    assert display.image_.get_array().count() == 30 * 29
    assert not marks(display) and key_of(display) == ["not tested"]


def test_links_without_a_significant_direction_have_their_own_marks():
    none, plain = np.zeros((3, 3)), np.outer([0, 1, 0], [0, 0, 1])
    display = display_of(3, {(0, 1): -0.1}, significant=none, undirected=plain)
    assert marks(display.plot(kind="heatmap")) == {
        "link i → j, direction not significant": {(0, 1)},
        "link with no clear direction": {(1, 2), (2, 1)},
    }


def test_a_lone_edge_shows_among_a_thousand_nodes():
    display = display_of(1001, {(3, 1000): -0.2}).plot()
    cells = display.image_.get_array()
    assert cells[0, -1] == -0.2 and np.count_nonzero(cells.filled(0)) == 2
    ((row, column),) = marks(display)["significant edge i → j"]
    assert abs(row - 3) <= 3 and abs(column - 1000) <= 3
    display.figure_.canvas.draw()
    for labels in display.ax_.get_xticklabels, display.ax_.get_yticklabels:
        boxes = [label.get_window_extent() for label in labels()]
        assert len(boxes) > 10
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize(("name_length", "n_sentences"), [(4, 5), (20, 2), (20, 8)])
def test_a_long_caption_stays_within_the_figure(name_length, n_sentences):
    names = [f"{i:0{name_length}}" for i in range(29)]
    sentence = "Extremes are the lowest values of each of the series in this table. "
    display = display_of(29, {(0, 1): 0.1}, names, setting=sentence * 2 * n_sentences)
    (box,) = extents(display.plot(), [display.caption_])
    assert box.y0 >= 0 and display.caption_.get_fontsize() >= 8


def test_a_caption_shrinks_only_while_it_has_no_room(pyplot):
    figure, ax = pyplot.subplots(figsize=(5, 4))
    display = display_of(29, {(0, 1): 0.1}, setting="Some words. " * 40).plot(ax)
    (box,) = extents(display, [display.caption_])
    assert box.y0 >= 0 and display.caption_.get_fontsize() < 9
    figure.set_size_inches(10, 8)
    figure.canvas.draw()
    assert display.caption_.get_fontsize() == pytest.approx(9)
