import networkx as nx
import numpy as np
import pandas as pd
import pytest

from skdtd import DTDTree
from skdtd._graph.tree_search import best_targets
from tests.marks import ignoring

LINKS = [("a", "c"), ("b", "c"), ("c", "e"), ("d", "e"), ("e", "f")]


def river(seed=0, n=4000, delays=(0,) * 5, diverging=False):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.pareto(2, (n, 6)), columns=list("abcdef"))
    links = [link[::-1] for link in LINKS[::-1]] if diverging else LINKS
    for (source, target), delay in zip(links, delays, strict=True):
        frame[target] += np.roll(frame[source], delay)
    return frame


def total_by_networkx(score):
    """The most links that can be had, and the best total with so many."""
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(score)))
    for i, j in np.argwhere(np.isfinite(score)):
        graph.add_edge(j, i, weight=score[i, j] + 10_000)
    best = nx.maximum_branching(graph)
    return best.size(), best.size("weight") - 10_000 * best.size()


@pytest.mark.parametrize("seed", range(60))
def test_the_arborescence_is_that_of_networkx(seed):
    rng = np.random.default_rng(seed)
    p = rng.integers(1, 16)
    score = rng.integers(-3, 4 + 50 * (seed % 2), (p, p)).astype(float)
    score += score.T * (seed % 3)  # mutual favourites make cycles within cycles
    score[rng.random((p, p)) < rng.choice([0, 0.5, 0.8])] = -np.inf
    np.fill_diagonal(score, -np.inf)
    targets = best_targets(score)
    (linked,) = np.nonzero(targets >= 0)
    found = nx.DiGraph(list(zip(linked, targets[linked], strict=True)))
    assert nx.is_directed_acyclic_graph(found)
    total = score[linked, targets[linked]].sum()
    assert (len(linked), total) == total_by_networkx(score)


def test_cycles_nest_deeper_than_the_recursion_limit():
    p = 1200
    score, k = np.full((p, p), -np.inf), np.arange(1, p)
    score[k, k - 1], score[k - 1, k] = 2, 1
    assert best_targets(score).tolist() == list(range(-1, p - 1))


def test_converging_and_diverging_rivers():
    tree = DTDTree(tail="upper").fit(river())
    assert tree.edges_ == LINKS
    delta = DTDTree("diverging", tail="upper").fit(river(diverging=True))
    assert set(delta.edges_) == {link[::-1] for link in LINKS}
    for fitted in tree, delta:
        place = fitted.causal_order_.argsort()
        assert all(place[i] < place[j] for i, j in np.argwhere(fitted.adjacency_))


@ignoring("Skdtd")
def test_a_search_gives_the_travel_times():
    delays = 2, 5, 1, 3, 4
    tree = DTDTree(tail="upper", time_series=True, lag=range(1, 8))
    graph = tree.fit(river(n=8000, delays=delays)).to_networkx()
    assert [graph.edges[link]["lag"] for link in LINKS] == list(delays)
    assert len(graph.edges) == 5 and "lag 5" in tree.summary()
    assert sorted(tree.to_frame().query("significant")["lag"]) == sorted(delays)


@ignoring("Skdtd")
def test_siblings_with_one_delay_are_not_linked():
    tree = DTDTree("diverging", tail="upper", time_series=True, lag=3)
    tree.fit(river(delays=(3,) * 5, diverging=True))
    assert set(tree.edges_) == {link[::-1] for link in LINKS}


def test_unrelated_rivers_get_a_tree_each():
    frame = river().join(river(1).add_suffix("2"))
    frame["noise"] = np.random.default_rng(2).pareto(2, len(frame))
    tree = DTDTree(tail="upper").fit(frame)
    assert tree.edges_ == LINKS + [(x + "2", y + "2") for x, y in LINKS]
    assert "2 converging trees, with 10 links" in tree.summary()
    assert "no significant dependence on another: noise" in tree.summary().replace(
        "'", ""
    )


def test_a_guessed_direction_is_told_from_a_significant_one():
    frame = river()[["e", "f"]]
    noise = np.random.default_rng(1).normal(size=(3, len(frame)))
    frame = frame.assign(u=noise[0] + noise[1], v=noise[0] + noise[2])
    tree = DTDTree(tail="upper").fit(frame)
    assert len(tree.edges_) == 2 and np.argwhere(tree.significant_).tolist() == [[0, 1]]
    sure, guessed = tree.summary().split("is not significant")
    assert "e -> f" in sure and ("u -> v" in guessed or "v -> u" in guessed)
    links = tree.to_frame().query("link != 'none'")
    assert links["significant"].tolist() == [True, False]
    flags = [flag for *_, flag in tree.to_networkx().edges(data="significant")]
    assert flags == [True, False]


def test_a_bad_kind():
    with pytest.raises(ValueError, match="kind must be one of 'converging'"):
        DTDTree("river").fit(river())
