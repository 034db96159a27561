import numpy as np
import pandas as pd
import pytest

from skdtd import DTDGraph, DTDTree, SparseDTDGraph
from skdtd.inspection import edge_effects
from skdtd.plot import DTDGraphDisplay
from tests.plot.graphs import caption_of, display_of, key_of


@pytest.fixture
def table(chain):
    """The chain, and two columns that are strongly dependent with no direction."""
    rng = np.random.default_rng(0)
    twins = 9 * rng.normal(size=(2000, 1)) + rng.normal(size=(2000, 2))
    return chain.assign(e=twins[:, 0], d=twins[:, 1])


def chance(X, source, target):
    extreme = X.rank() <= 0.05 * len(X)
    return extreme[target][extreme[source]].mean()


@pytest.mark.parametrize("kind", [DTDGraph, SparseDTDGraph, DTDTree])
def test_widths_and_labels_are_the_probabilities(table, kind):
    graph = kind(alpha=1e-3).fit(table)
    display = DTDGraphDisplay.from_estimator(graph, effects=edge_effects(graph, table))
    lines = display.arrows_ | display.undirected_lines_
    assert len(lines) >= 2 and not display.lag_labels_
    chances = np.array([chance(table, *link) for link in lines])
    labels = [display.effect_labels_[link].get_text() for link in lines]
    assert labels == [f"{each:.0%}" for each in chances]
    widths = np.array([line.get_linewidth() for line in lines.values()])
    np.testing.assert_allclose(widths / widths.max(), chances / chances.max())
    assert key_of(display)[:2] == [f"{chances.min():.0%}", f"{chances.max():.0%}"]
    assert "chance" in display.ax_.get_legend().get_title().get_text()
    assert "with 5%, the chance on any row" in caption_of(display)
    assert not DTDGraphDisplay.from_estimator(graph).effect_labels_


def test_a_heat_map_shows_the_probabilities_of_the_links(chain):
    graph = DTDGraph(prune=True).fit(chain)
    effects = edge_effects(graph, chain)
    display = DTDGraphDisplay.from_estimator(graph, effects=effects, kind="heatmap")
    cells = display.image_.get_array()
    expected = [chance(chain, "a", "b"), chance(chain, "b", "c")]
    assert cells.count() == 2 and [cells[0, 1], cells[1, 2]] == pytest.approx(expected)
    assert display.image_.get_clim() == (0, 1) and "not tested" not in key_of(display)


def test_a_label_holds_both_the_probability_and_the_lag(delayed):
    graph = DTDGraph(time_series=True, prewhiten=True, lag=range(1, 6)).fit(delayed)
    effects = edge_effects(graph, delayed)
    display = DTDGraphDisplay.from_estimator(graph, effects=effects)
    label = display.effect_labels_["up", "down"]
    assert label is display.lag_labels_["up", "down"]
    assert label.get_text() == f"{effects['probability'][0]:.0%}, 3 hours"


def effects_of(*rows):
    return pd.DataFrame(rows, columns=["source", "target", "probability", "baseline"])


@pytest.mark.parametrize("kind", ["network", "heatmap"])
@pytest.mark.parametrize("rows", [[], [(0, 1, np.nan, np.nan)], [(0, 1, 0, 0.05)]])
def test_empty_unknown_and_zero_probabilities_are_drawn(kind, rows):
    edges = {(0, 1): 0.1} if rows else {}
    display = display_of(2, edges, effects=effects_of(*rows)).plot(kind=kind)
    display.figure_.canvas.draw()
    assert all(line.get_linewidth() > 0 for line in display.arrows_.values())
    assert "nan" not in " ".join([*key_of(display), caption_of(display)])


@pytest.mark.parametrize(
    ("effects", "error", "words"),
    [
        (np.ones((2, 2)), TypeError, "the table that inspection.edge_effects returns"),
        (effects_of((1, 0, 0.5, 0.05)), ValueError, "no row for the link from 0 to 1"),
        (effects_of((0, 1, 50, 5)), ValueError, "between 0 and 1"),
    ],
)
def test_bad_effects_open_no_figure(pyplot, effects, error, words):
    with pytest.raises(error, match=words):
        display_of(2, {(0, 1): 0.1}, effects=effects).plot()
    assert not pyplot.get_fignums()


def test_a_heat_map_shows_the_strength_of_pairs_with_no_direction(table):
    graph = DTDGraph(alpha=1e-3).fit(table)
    effects = edge_effects(graph, table, pairs="all")
    display = DTDGraphDisplay.from_estimator(graph, effects=effects, kind="heatmap")
    names, cells = graph.nodes_[graph.causal_order_], display.image_.get_array()
    assert cells.count() == 20 and not graph.adjacency_[3:].any()
    for i, j in np.argwhere(~cells.mask):
        assert cells[i, j] == pytest.approx(chance(table, names[i], names[j]))
    assert key_of(display) == ["significant edge i → j"]
    assert "marked or not" in caption_of(display)

    network = DTDGraphDisplay.from_estimator(graph, effects=effects)
    links = DTDGraphDisplay.from_estimator(graph, effects=edge_effects(graph, table))
    assert (key_of(network), caption_of(network)) == (key_of(links), caption_of(links))


@pytest.mark.parametrize("kind", ["network", "heatmap"])
def test_no_direction_is_not_called_no_link_nor_an_arrow_a_cause(table, kind):
    graph = DTDGraph(alpha=1e-3).fit(table)
    effects = edge_effects(graph, table)
    display = DTDGraphDisplay.from_estimator(graph, effects=effects, kind=kind)
    axis_labels = display.ax_.get_xlabel(), display.ax_.get_ylabel()
    words = " ".join([*key_of(display), caption_of(display), *axis_labels])
    assert "no link" not in words.lower() and "driv" not in words
    assert "not a cause" in words and "may still be strongly dependent" in words
