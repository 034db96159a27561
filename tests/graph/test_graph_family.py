"""What the sparse graph and the tree must both do."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from skdtd import DTDGraph, DTDTree, SparseDTDGraph
from tests.marks import ignoring

pytestmark = [pytest.mark.parametrize("kind", [SparseDTDGraph, DTDTree])]
CHAIN = [("a", "b"), ("b", "c"), ("c", "d")]


def chain(seed=0, n=4000, delay=0):
    X = np.random.default_rng(seed).pareto(2, (4, n))
    for k in 1, 2, 3:
        X[k] += np.roll(X[k - 1], delay)
    return pd.DataFrame(X.T, columns=list("abcd"))


def links(graph):
    return getattr(graph, "skeleton_", graph.adjacency_)


def awkward(seed, lagged):
    """A short table, so that coefficients tie, with rounding and gaps at times."""
    rng = np.random.default_rng(seed)
    X = rng.standard_t(2, (600 if lagged else rng.choice([120, 400]), 7))
    X = X @ (np.eye(7) + np.triu(rng.random((7, 7)) < 0.4) * 3)
    X = X.round() if seed % 2 else X
    X[rng.random(X.shape) < 0.05 * (seed % 3 == 0)] = np.nan
    return X, rng


@ignoring("Skdtd")
@pytest.mark.parametrize("seed", range(12))
def test_the_order_of_columns_and_rows_does_not_matter(kind, seed):
    lagged = seed >= 8
    X, rng = awkward(seed, lagged)
    graph = kind(tail=["lower", "both"][seed // 2 % 2], nan_policy="omit")
    graph.set_params(time_series=lagged, lag=int(lagged)).fit(X)
    expected = links(graph), graph.adjacency_, graph.causal_order_
    assert expected[0].any()
    columns = rng.permutation(7)
    graph.fit(
        np.exp(X / 1e3)[slice(None) if lagged else rng.permutation(len(X))][:, columns]
    )
    cells = np.ix_(columns, columns)
    assert np.array_equal(links(graph), expected[0][cells])
    assert np.array_equal(graph.adjacency_, expected[1][cells])
    assert np.array_equal(columns[graph.causal_order_], expected[2])


@ignoring("Skdtd")
def test_repeated_constant_and_empty_columns(kind):
    frame = chain().assign(twin=lambda f: 2 * f["b"], flat=1.0, empty=np.nan)
    fits = [
        kind(tail="upper", nan_policy="omit").fit(f)
        for f in (frame, frame.iloc[:, ::-1])
    ]
    assert set(fits[0].edges_) == set(fits[1].edges_)
    found = links(fits[0]) | links(fits[0]).T
    assert found[1, 4] and found.sum() == 8 and not found[5:].any()
    merged = {tuple(name.replace("twin", "b") for name in e) for e in fits[0].edges_}
    assert merged - {("b", "b")} == set(CHAIN)


@ignoring("Skdtd")
def test_fewer_rows_than_columns(kind):
    X = np.random.default_rng(0).standard_t(2, (80, 90))
    X[:, 1] += 30 * X[:, 0]
    found = links(kind().fit(X))
    assert np.argwhere(np.triu(found | found.T)).tolist() == [[0, 1]]


def test_the_matrices_are_those_of_the_full_graph(kind):
    full = DTDGraph(tail="upper", threshold="pooled").fit(chain())
    graph = kind(tail="upper", n_jobs=2).fit(chain())
    for name in "tcte_", "dtd_", "stderr_", "pvalue_":
        assert np.array_equal(getattr(graph, name), getattr(full, name), equal_nan=True)
    assert graph.score(chain(1)) == full.score(chain(1))
    assert graph.edges_ == CHAIN
    assert graph.edges_ == [
        tuple(graph.nodes_[e]) for e in np.argwhere(graph.adjacency_)
    ]


def test_a_tail_for_each_column(kind):
    frame = chain().assign(c=lambda f: -f["c"])
    graph = kind(tail={"c": "lower", "*": "upper"}).fit(frame)
    assert graph.edges_ == CHAIN and "negative" not in graph.summary()


def test_a_negative_link_is_named(kind):
    x, e = np.random.default_rng(0).standard_t(2, (2, 4000))
    graph = kind().fit(pd.DataFrame({"x": x, "y": e - x}))
    assert graph.edges_ == [("x", "y")] and "negative dependence" in graph.summary()


def test_sites_with_their_own_levels_make_no_links(kind):
    frame = chain().assign(other=np.random.default_rng(1).pareto(2, 4000))
    site = np.arange(4000) % 2
    graph = kind(tail="upper").fit(frame.add(100 * site, axis=0), groups=site)
    assert graph.edges_ == CHAIN and not links(graph)[4].any()


@ignoring("Skdtd")
@pytest.mark.parametrize("prewhiten", [False, True])
def test_a_duration_follows_the_clock_through_absent_rows(kind, prewhiten):
    frame = chain(n=8000, delay=3)
    frame.index = pd.date_range("2020", periods=len(frame), freq="h")
    frame = frame.sample(frac=0.9, random_state=0)
    graph = kind(tail="upper", time_series=True, lag="3h", prewhiten=prewhiten)
    assert graph.fit(frame).edges_ == CHAIN
    assert not getattr(graph, "undirected_edges_", [])


def test_a_target_in_a_pipeline_and_a_search(kind):
    frame = chain()
    pipeline = make_pipeline(kind(tail="upper"), LinearRegression())
    grid = {f"{kind.__name__.lower()}__threshold": ["pooled", 0.05]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise")
    search.fit(frame[["a", "b", "d"]], frame["c"])
    assert search.best_estimator_[0].get_feature_names_out().tolist() == ["b"]


def test_results_do_not_alias_the_fit(kind):
    graph = kind(tail="upper").fit(chain())
    before = graph.summary(), graph.to_frame()
    table = graph.to_frame()
    table.loc[:, ["dtd", "pvalue_adjusted"]] = 0.5
    table.loc[:, "x"] = "other"
    graph.get_support()[:] = False
    assert graph.summary() == before[0] and graph.to_frame().equals(before[1])
    assert graph.get_support().any()
