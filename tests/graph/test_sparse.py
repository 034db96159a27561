import numpy as np
import pandas as pd
import pytest
from scipy import stats

from skdtd import SparseDTDGraph
from skdtd._core.ranks import rank
from skdtd._graph.partial import Design, completed
from skdtd._graph.scores import StudentScores
from tests.marks import ignoring


def noise(seed=0, n=4000, names="abcd"):
    values = np.random.default_rng(seed).standard_t(2, (n, len(names)))
    return pd.DataFrame(values, columns=list(names))


def links(graph):
    return {"".join(sorted(link)) for link in graph.edges_ + graph.undirected_edges_}


def test_mediated_pairs_and_the_parents_of_one_child_are_not_linked():
    frame = noise()
    frame["c"] += frame["a"] - frame["b"]
    frame["d"] += frame["c"]
    graph = SparseDTDGraph(tail="both").fit(frame)
    assert graph.edges_ == [("a", "c"), ("b", "c"), ("c", "d")]
    assert graph.undirected_edges_ == [] and graph.partial_[0, 1] > graph.min_partial
    assert graph.causal_order_[2:].tolist() == [2, 3]
    assert links(graph.set_params(min_partial=0.95).fit(frame)) == set()


@pytest.mark.parametrize(
    ("tail", "law"), [("upper", stats.expon), ("both", stats.t(3))], ids=["one", "two"]
)
def test_partial_is_the_correlation_of_residuals(tail, law):
    X = noise().cumsum(axis=1).to_numpy()
    scores = law.ppf((stats.rankdata(X, axis=0) - 0.5) / len(X))
    controls = np.c_[np.ones(len(X)), scores[:, 2:]]
    residuals = (
        scores[:, :2] - controls @ np.linalg.lstsq(controls, scores[:, :2], None)[0]
    )
    found = SparseDTDGraph(tail=tail).fit(X).partial_
    assert found[0, 1] == pytest.approx(np.corrcoef(residuals.T)[0, 1], abs=1e-3)
    assert np.array_equal(found, found.T, equal_nan=True)


@pytest.mark.parametrize("among", [[1, 1, 1, 0], [0, 1, 1, 1]], ids=["leading", "any"])
def test_partial_correlations_among_some_columns(among):
    X = np.random.default_rng(0).normal(size=(4, 500)).cumsum(axis=0)
    among = np.array(among, dtype=bool)
    alone = Design.of(X[among]).given_all(among[:2].sum())
    assert Design.of(X).given(among, 2)[among] == pytest.approx(alone)


def test_student_scores_with_ties_and_gaps():
    (ranks,) = rank([np.array([5, 1, np.nan, 3, 3, 9])])
    q = stats.t.ppf([0.1, 0.3, 0.5, 0.7, 0.9], 3)
    tied = q[1:3].mean()
    expected = [q[3], q[0], np.nan, tied, tied, q[4]]
    assert StudentScores()(ranks) == pytest.approx(expected, nan_ok=True)


def test_the_covariance_is_recovered_where_gaps_depend_on_another_column():
    X = np.random.default_rng(0).normal(size=(3, 20_000)).cumsum(axis=0)
    true = np.corrcoef(X)
    X[1:, X[0] > 0.5] = np.nan  # the complete rows alone give 0.57 for 0.71
    X[2, ::4] = np.nan
    covariance = completed(X)[1]
    scale = np.sqrt(covariance.diagonal())
    assert covariance / np.outer(scale, scale) == pytest.approx(true, abs=0.02)


def test_a_link_with_no_direction_is_reported_as_such():
    frame = noise().assign(b=lambda f: f["a"] + f["b"])
    shared = np.random.default_rng(1).normal(size=(3, len(frame)))
    frame["c"], frame["d"] = shared[0] + shared[1:]
    graph = SparseDTDGraph(tail="both").fit(frame)
    assert graph.edges_ == [("a", "b")] and links(graph) == {"ab", "cd"}
    assert "c -- d" in graph.summary() or "d -- c" in graph.summary()
    table = graph.to_frame().query("link != 'none'")
    assert table["link"].tolist() == ["x->y", "undirected"]
    corrected = stats.false_discovery_control(table["pvalue"])
    assert table["pvalue_adjusted"].tolist() == pytest.approx(corrected)
    directed = {
        x + y: flag for x, y, flag in graph.to_networkx().edges(data="directed")
    }
    assert directed == {"ab": True, "cd": False, "dc": False}
    assert graph.get_support().tolist() == [True, False, False, False]
    assert graph.set_params(keep="connected").fit(frame).get_support().all()


@ignoring("Skdtd")
@pytest.mark.parametrize(("delays", "lag"), [((3, 3, 3), 3), ((2, 4, 5), range(1, 8))])
def test_long_delays(delays, lag):
    frame = noise()
    for (source, target), delay in zip(["ab", "bc", "ad"], delays, strict=True):
        frame[target] += np.roll(frame[source], delay)
    graph = SparseDTDGraph(tail="upper", time_series=True, lag=lag).fit(frame)
    assert graph.edges_ == [("a", "b"), ("a", "d"), ("b", "c")]
    assert graph.undirected_edges_ == []
    assert graph.lag_[[0, 1, 0], [1, 2, 3]].tolist() == list(delays)


def test_the_short_tail_of_skewed_data_has_no_say_in_the_order():
    X = np.random.default_rng(0).pareto(2, (2000, 6)).cumsum(axis=1)[:, ::-1]
    order = SparseDTDGraph(tail="upper").fit(X).causal_order_
    assert order.tolist() == [5, 4, 3, 2, 1, 0]


@pytest.mark.parametrize("factor", [2, -1])
def test_a_copy_does_not_hide_the_links_of_its_original(factor):
    frame = noise(names="abc").cumsum(axis=1)
    frame["z"] = factor * frame["b"].mask(frame.index % 9 == 0)
    graph = SparseDTDGraph(tail="both", nan_policy="omit").fit(frame)
    assert graph.edges_ == [("a", "b"), ("b", "c")]
    assert links(graph) == {"ab", "bc", "bz"}


@ignoring("Skdtd")
def test_more_related_columns_than_rows():
    X = np.random.default_rng(0).normal(size=(60, 71))
    with pytest.raises(ValueError, match=r"60 rows are too few.*Use DTDTree"):
        SparseDTDGraph().fit(X[:, 1:] + 5 * X[:, :1])


@pytest.mark.parametrize("size", [-0.1, 1, np.nan, True, "0.1", None])
def test_a_bad_min_partial(size):
    with pytest.raises(ValueError, match=r"min_partial must be a number in \[0, 1\)"):
        SparseDTDGraph(size).fit(noise())
