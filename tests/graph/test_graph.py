import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline

from skdtd import DTDGraph, dtd_test, tcte_matrix
from skdtd.datasets import make_tail_network
from tests.marks import ignoring
from tests.reference import chain, messy

FRAME = pd.DataFrame(chain(0, n=5000, p=4), columns=["a", "b", "c", "d"])
STRICT = {"alpha": 1e-3}


@ignoring("TiedTail")
@pytest.mark.parametrize(
    "options",
    [{}, {"tail": "both"}, {"method": "empirical"}, {"time_series": True, "lag": 1}],
)
def test_entries_equal_the_pair_results_across_tiles(options):
    X = messy(0, n=3000, p=70)
    graph = DTDGraph(correction=None, **options).fit(X)
    assert_allclose(tcte_matrix(X, **options), graph.tcte_)
    rng = np.random.default_rng(0)
    for i, j in (rng.choice(70, 2, replace=False) for _ in range(25)):
        pair = dtd_test(X[:, i], X[:, j], **options)
        found = [
            m[i, j] for m in (graph.tcte_, graph.dtd_, graph.stderr_, graph.pvalue_)
        ]
        assert_allclose(found, (pair.tcte_x_to_y, pair.dtd, pair.stderr, pair.pvalue))
        assert graph.adjacency_[i, j] == (pair.direction == "x->y")
    for matrix in graph.tcte_, graph.dtd_, graph.stderr_, graph.pvalue_adjusted_:
        assert_array_equal(np.isnan(matrix), np.eye(70, dtype=bool))


def test_the_correction_counts_each_pair_once():
    graph = DTDGraph().fit(messy(1, n=1000, p=8))
    above = np.triu_indices(8, 1)
    expected = stats.false_discovery_control(graph.pvalue_[above])
    assert_allclose(graph.pvalue_adjusted_[above], expected)
    assert_array_equal(graph.pvalue_adjusted_, graph.pvalue_adjusted_.T)
    assert (graph.pvalue_adjusted_[graph.adjacency_] < 0.05).all()


@pytest.mark.parametrize("seed", range(4))
def test_results_do_not_depend_on_column_or_row_order(seed):
    frame = make_tail_network(
        3000, 7, edge_probability=0.5, signed=True, as_frame=True, random_state=seed
    ).frame
    shuffled = frame.sample(frac=1, random_state=0).sample(
        frac=1, axis=1, random_state=0
    )
    first, second = (DTDGraph(prune=True).fit(table) for table in (frame, shuffled))
    assert set(first.edges_) == set(second.edges_)
    assert first.pruned_edges_ == second.pruned_edges_
    assert_array_equal(
        first.nodes_[first.causal_order_], second.nodes_[second.causal_order_]
    )


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_causal_order_counts_negative_links(tail):
    graph = DTDGraph(tail=tail).fit((FRAME * [1, -1, 1, -1])[["c", "a", "d", "b"]])
    assert list(graph.nodes_[graph.causal_order_]) == ["a", "b", "c", "d"]


@pytest.mark.parametrize(
    ("keep", "with_y", "without_y"),
    [("drivers", "ab", "abc"), ("sources", "a", "a"), ("connected", "abd", "abcd")],
)
def test_keep(keep, with_y, without_y):
    frame = FRAME.assign(noise=np.random.default_rng(1).normal(size=5000))
    graph = DTDGraph(keep, **STRICT).fit(frame)
    assert "".join(graph.get_feature_names_out()) == without_y
    graph.fit(frame.drop(columns="c"), frame["c"])
    assert graph.nodes_[-1] == "c"
    assert_array_equal(graph.transform(frame.drop(columns="c")), frame[list(with_y)])


def test_a_target_never_takes_a_columns_name():
    graph = DTDGraph().fit(
        FRAME[["a", "b"]].rename(columns={"a": "y"}), FRAME["c"].values
    )
    assert list(graph.nodes_) == ["y", "b", "y_target"]


@pytest.mark.parametrize("library", [pd, pl])
def test_in_a_pipeline(library):
    X = library.DataFrame({name: FRAME[name].to_numpy() for name in "abd"})
    pipeline = make_pipeline(DTDGraph(), LinearRegression())
    pipeline.set_output(transform=library.__name__).fit(X, FRAME["c"].to_numpy())
    selected = pipeline[:-1].transform(X)
    assert type(selected) is type(X)
    assert list(selected.columns) == ["a", "b"]
    assert pipeline[-1].n_features_in_ == 2
    assert list(pipeline[-1].feature_names_in_) == ["a", "b"]


def test_pruning_records_a_mediator_a_common_driver_and_parallel_paths():
    a, *noise = np.random.default_rng(0).standard_t(2, (4, 20_000))
    b, c = a + 0.5 * noise[0], a + 2 * noise[1]
    frame = pd.DataFrame({"a": a, "b": b, "c": c, "d": 2 * b + c + noise[2]})
    graph = DTDGraph(prune=True, **STRICT).fit(frame)
    assert set(graph.edges_) == {("a", "b"), ("a", "c"), ("b", "d"), ("c", "d")} & set(
        DTDGraph(**STRICT).fit(frame).edges_
    )
    assert graph.pruned_edges_["b", "c"] == ("a",)

    graph.fit(FRAME)
    assert graph.edges_ == [("a", "b"), ("b", "c"), ("c", "d")]
    assert graph.pruned_edges_["a", "c"] == ("b",)
    assert "a -> c, explained by b" in graph.summary()
    assert graph.to_frame().set_index(["x", "y"]).loc[("b", "d"), "explained_by"] == "c"


def test_pruning_holds_parallel_mediators_fixed_together():
    a, *noise = np.random.default_rng(0).standard_t(2, (4, 20_000))
    b, c = a + noise[0], a + noise[1]
    graph = DTDGraph(prune=True, **STRICT).fit(np.c_[a, b, c, b + c + 3 * noise[2]])
    assert set(graph.pruned_edges_["x0", "x3"]) == {"x1", "x2"}


def test_tables_and_networkx_carry_the_names():
    graph = DTDGraph().fit(FRAME)
    row = graph.to_frame().set_index(["x", "y"]).loc["a", "c"]
    pair = dtd_test(FRAME["a"], FRAME["c"])
    for name in row.index.drop("pvalue_adjusted"):
        assert row[name] == pytest.approx(getattr(pair, name))
    network = graph.to_networkx()
    assert list(network) == list(graph.nodes_)
    assert list(network.edges) == graph.edges_
    assert network.edges["a", "c"]["weight"] == pytest.approx(pair.dtd)
    assert "a -> c" in graph.summary()
