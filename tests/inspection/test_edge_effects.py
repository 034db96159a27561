"""`edge_effects` against plain pandas, link by link."""

import pickle
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

from skdtd import DTDGraph, DTDSelector, DTDTree, LeadGraph, SparseDTDGraph
from skdtd.exceptions import SmallTailWarning, TrendWarning, UntestedPairWarning
from skdtd.inspection import edge_effects
from tests.effects.records import by_pandas


def chain(delays=(0, 0), n=5000):
    a, b, c = np.random.default_rng(0).standard_t(2, (3, n))
    b += np.roll(a, delays[0])
    c += np.roll(b, delays[1])
    index = pd.date_range("2000", periods=n, freq="h")
    return pd.DataFrame({"a": a, "b": b, "c": c}, index=index)


def assert_equal_pandas(effects, frame, tails, fraction=0.05, skip=()):
    assert len(effects)
    for row in effects.itertuples():
        ends = row.source, row.target
        lag = int(str(row.lag).removesuffix("h"))
        pair = tuple(tails.get(name, "lower") for name in ends)
        expected = by_pandas(*(frame[name] for name in ends), pair, fraction, lag)
        for name in expected.keys() - set(skip):
            assert getattr(row, name) == pytest.approx(expected[name]), name
        assert row.ci_low < row.probability < row.ci_high


@pytest.mark.parametrize("kind", [DTDGraph, SparseDTDGraph, DTDTree])
def test_each_link_equals_pandas(kind):
    frame = chain()
    graph = kind().fit(frame)
    effects = edge_effects(graph, frame, threshold=0.1)
    assert list(zip(effects.source, effects.target, strict=True)) == graph.edges_
    assert_equal_pandas(effects, frame, {}, 0.1, skip=["n_events"])


@pytest.mark.parametrize("lag", [range(1, 5), ["1h", "2h", "3h", "4h"]])
def test_each_link_has_its_own_lag_and_tails(lag):
    frame = chain((1, 3)).assign(b=lambda f: -f.b)
    frame.iloc[::37, 0] = np.nan
    tail = {"b": "upper", "*": "lower"}
    graph = DTDGraph(time_series=True, lag=lag, tail=tail, nan_policy="omit")
    X, y = frame[["a", "b"]], frame.c
    effects = edge_effects(graph.fit(X, y), X, y)
    assert effects.lag.tolist() == [lag[0], lag[3], lag[2]]
    assert_equal_pandas(effects, frame, tail)


def test_a_lead_graph():
    frame = chain((1, 3))
    effects = edge_effects(LeadGraph(max_lag=3).fit(frame), frame)
    assert effects[["source", "target", "lag"]].values.tolist() == [
        ["a", "b", 1],
        ["b", "c", 3],
    ]
    assert_equal_pandas(effects, frame, {})


def test_prices_draw_a_warning_that_their_returns_do_not():
    returns = chain((1, 3))
    graph = LeadGraph(max_lag=3).fit(returns.cumsum())
    with pytest.warns(TrendWarning, match="returns"):
        edge_effects(graph, returns.cumsum())
    assert_equal_pandas(edge_effects(graph, returns), returns, {})


def test_links_without_a_direction_get_one_row():
    x, noise = np.random.default_rng(0).standard_normal((2, 3000))
    frame = pd.DataFrame({"a": x, "b": x + noise})
    graph = SparseDTDGraph().fit(frame)
    effects = edge_effects(graph, frame)
    assert [tuple(effects.iloc[0, :2])] == graph.undirected_edges_
    assert effects.directed.tolist() == [False]
    assert_equal_pandas(effects, frame, {}, skip=["n_events"])


def test_a_graph_without_links_gives_an_empty_table_of_the_same_kind():
    noise, frame = np.random.default_rng(0).random((1000, 3)), chain()
    empty = edge_effects(DTDGraph().fit(noise), noise)
    full = edge_effects(DTDGraph().fit(frame), frame)
    assert empty.empty
    assert list(empty) == list(full)
    assert empty.dtypes.iloc[2:].equals(full.dtypes.iloc[2:])


def test_other_rows_may_have_few_extremes_or_none():
    frame = chain()
    graph = DTDTree().fit(frame)
    with pytest.warns(SmallTailWarning, match="5 in column 'a', 5 in column 'b'"):
        edge_effects(graph, frame[:100])
    with pytest.warns(UntestedPairWarning, match="'a' -> 'b'"):
        effects = edge_effects(graph, frame.assign(a=1.0))
    assert effects.probability.isna().tolist() == [True, False]


@pytest.mark.parametrize("kind", [DTDGraph, SparseDTDGraph, DTDTree, LeadGraph])
def test_a_fit_with_sites_needs_them_again(kind):
    lagged = kind is LeadGraph
    frame = chain((1, 1) if lagged else (0, 0)).reset_index(drop=True)
    sites = frame.index // 2500
    frame = frame.mul(1 + 9 * sites, axis=0)
    graph = (LeadGraph(max_lag=2) if lagged else kind()).fit(frame, groups=sites)
    with pytest.raises(ValueError, match=f"{kind.__name__} was fitted with groups"):
        edge_effects(pickle.loads(pickle.dumps(graph)), frame)
    one_site = edge_effects(graph, frame[:2500], groups=sites[:2500])
    assert_equal_pandas(one_site, frame[:2500], {}, skip=["n_events"])

    del graph._has_sites  # as in the pickle of an earlier release
    pooled = edge_effects(pickle.loads(pickle.dumps(graph)), frame)
    assert_equal_pandas(pooled, frame, {}, skip=["n_events"])


def test_a_new_fit_forgets_the_sites_and_a_score_without_them_only_warns():
    frame = chain()
    graph = DTDGraph().fit(frame, groups=np.arange(5000) // 2500)
    with pytest.warns(UserWarning, match="the sites are pooled"):
        assert graph.score(frame) <= 0
    assert len(edge_effects(graph.fit(frame, groups=np.zeros(5000)), frame))


def test_bad_arguments():
    frame = chain()
    graph = DTDGraph().fit(frame)
    with pytest.raises(NotFittedError):
        edge_effects(DTDGraph(), frame)
    with pytest.raises(TypeError, match="got DTDSelector"):
        edge_effects(DTDSelector(), frame)
    with pytest.raises(ValueError, match="feature names"):
        edge_effects(graph, frame[["c", "b", "a"]])
    with pytest.raises(ValueError, match="smallest usable"):
        edge_effects(graph, frame, threshold=1e-5)


@pytest.mark.parametrize("kind", [DTDGraph, SparseDTDGraph, DTDTree, LeadGraph])
@pytest.mark.parametrize("gaps", [False, True])
def test_all_pairs_equal_pandas_and_say_which_are_linked(kind, gaps):
    frame = chain((1, 1) if kind is LeadGraph else (0, 0), n=2000)
    frame["d"] = np.random.default_rng(1).normal(size=2000)
    if gaps:
        frame.iloc[::7, 1] = np.nan
    graph = kind(nan_policy="omit").fit(frame)
    effects = edge_effects(graph, frame, pairs="all")
    pairs = list(zip(effects.source, effects.target, strict=True))
    assert pairs == list(permutations("abcd", 2))
    assert_equal_pandas(effects, frame, {}, skip=["n_events"])

    links = edge_effects(graph, frame)
    ends = set(zip(links.source, links.target, strict=True))
    assert [(a, b) in ends or (b, a) in ends for a, b in pairs] == list(effects.linked)
    assert [pair in graph.edges_ for pair in pairs] == list(effects.directed)
    same = links[["source", "target"]].merge(effects)[links.columns]
    pd.testing.assert_frame_equal(same, links)
    assert ("peak_lag" in effects) == (kind is LeadGraph)


@pytest.mark.parametrize(
    ("graph", "lags"),
    [
        (LeadGraph(4), range(5)),
        (LeadGraph("4h"), range(5)),
        (DTDGraph(time_series=True, lag=[1, 2, 4]), [1, 2, 4]),
        (DTDGraph(time_series=True, lag=["1h", "3h"]), [1, 3]),
    ],
)
def test_the_peak_is_the_highest_probability_among_the_searched_lags(graph, lags):
    frame = chain(n=2000)[["a", "c"]]
    frame["c"] = np.convolve(frame.a, [0, 0.6, 0.8, 1.5])[:2000] + frame.c - frame.a
    effects = edge_effects(graph.fit(frame), frame, pairs="all")
    for row in effects.itertuples():
        x, y = frame[row.source], frame[row.target]
        each = [by_pandas(x, y, ["lower"] * 2, lag=k)["probability"] for k in lags]
        assert row.peak_probability == pytest.approx(max(each))
        assert int(str(row.peak_lag).rstrip("hs")) == lags[np.argmax(each)]


def test_a_search_that_finds_no_link_still_has_the_peak_columns():
    X = np.random.default_rng(0).normal(size=(500, 2))
    graph = LeadGraph(2, alpha=1e-6).fit(X)
    effects = edge_effects(graph, X)
    assert effects.empty and {"peak_lag", "peak_probability"} <= set(effects)
    with pytest.raises(ValueError, match=r"pairs.*'all'"):
        edge_effects(graph, X, pairs="every")
