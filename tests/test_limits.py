"""No limit on memory or size changes an answer in silence."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from skdtd import (
    DTDGraph,
    DTDSelector,
    RiskMinimizingThreshold,
    SparseDTDGraph,
    direct_link_test,
    dtd_test,
    tcte,
)
from skdtd._core.ranks import rank
from skdtd._core.settings import Block
from skdtd._timeseries.prewhiten import prewhiten
from skdtd._timeseries.timeline import Timeline
from skdtd.exceptions import AbsentRowsWarning
from skdtd.inspection import edge_stability

X, E, F = np.random.default_rng(0).standard_t(3, (3, 5000))


def test_a_long_table_is_prewhitened_as_far_back_as_a_short_one():
    n = 30 * 8760
    y = lfilter(
        [1], np.r_[1, np.zeros(23), -0.6], np.random.default_rng(0).normal(size=n)
    )
    block = Block(rank([y]), np.array([False]))
    (ranks,) = prewhiten(block, Timeline(n))
    assert abs(np.corrcoef(ranks[50:-24], ranks[74:])[0, 1]) < 4 / n**0.5


@pytest.mark.parametrize("prewhiten", [False, True])
@pytest.mark.parametrize("lags", [[1, 24], [1, 12, 24], ["1h", "24h"]])
def test_neighbours_in_a_list_of_lags_are_not_neighbours_in_time(lags, prewhiten):
    y = E + 0.25 * np.roll(X, 1) - np.roll(X, 24)
    T = pd.DataFrame({"x": X, "y": y}, pd.date_range("2020", periods=5000, freq="h"))
    options = {"time_series": True, "lag": lags, "prewhiten": prewhiten}
    assert dtd_test(T["x"], T["y"], **options).lag == lags[-1]
    assert tcte(T["y"], given=T["x"], **options).lag == lags[-1]
    assert DTDSelector(**options).fit(T[["x"]], T["y"]).lag_[0] == lags[-1]
    for kind in DTDGraph, SparseDTDGraph:
        assert kind(**options).fit(T).lag_[0, 1] == lags[-1]


def test_the_sparse_graph_measures_a_link_at_the_lag_that_it_reports():
    # The rise at lag 1 is the delay, though the fall at lag 2 is the larger effect.
    T = np.c_[X, E + 0.4 * np.roll(X, 1) - np.roll(X, 2)]
    searched = SparseDTDGraph(time_series=True, lag=[1, 2]).fit(T)
    alone = SparseDTDGraph(time_series=True, lag=1).fit(T)
    assert searched.lag_[0, 1] == 1
    assert searched.partial_[0, 1] == pytest.approx(alone.partial_[0, 1])


@pytest.mark.parametrize("first", [15, 16])
def test_a_mediator_is_found_at_any_step_of_a_long_lag(first):
    z = np.roll(X, first) + E
    y = np.roll(z, 48 - first) + F
    assert direct_link_test(X, y, z, time_series=True, lag=48).pvalue > 0.01
    y += np.roll(X, 48)
    assert direct_link_test(X, y, z, time_series=True, lag=48).pvalue < 1e-6


def test_a_lag_with_more_steps_than_the_controls_cover_says_so():
    z = np.roll(X, 75) + E
    y = np.roll(z, 75) + F
    with pytest.warns(AbsentRowsWarning, match="151 rows.*only 101"):
        direct_link_test(X, y, z, time_series=True, lag=150)
    graph = DTDGraph(prune=True, time_series=True, lag=[75, 150])
    with pytest.warns(AbsentRowsWarning, match="151 rows.*only 101"):
        graph.fit(np.c_[X, z, y])


def test_a_lag_that_leaves_out_most_rows_says_so():
    y, sites = np.roll(X, 1) + E, np.arange(5000) // 500
    with pytest.warns(AbsentRowsWarning, match="At most 1,000 of the 5,000 rows"):
        result = dtd_test(X, y, time_series=True, lag=400, groups=sites)
    assert result.n_samples == 1000
    assert dtd_test(X, y, time_series=True, lag=200, groups=sites).n_samples == 3000


def test_prewhitening_that_leaves_out_most_rows_says_so():
    y = np.where(np.random.default_rng(1).random(5000) < 0.6, np.nan, E)
    options = {"time_series": True, "lag": 1, "nan_policy": "omit"}
    with pytest.warns(AbsentRowsWarning, match="Prewhitening.*column 'y'"):
        dtd_test(X, y, prewhiten=True, **options)
    dtd_test(X, y, **options)


def test_too_many_resamples_are_refused():
    with pytest.raises(ValueError, match="n_resamples must be at most 1,000,000"):
        edge_stability(DTDGraph(), np.c_[X, E], n_resamples=10**9)


def test_memory_does_not_grow_with_the_number_of_lags():
    code = """if True:
        import sys, tracemalloc, numpy as np, skdtd
        x, y = np.random.default_rng(0).standard_t(3, (2, 10_000))
        for n_lags in 3, 3, 100:
            tracemalloc.start()
            skdtd.dtd_test(x, y, time_series=True, lag=range(1, n_lags + 1))
            print(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    """
    _, few, many = map(
        int, subprocess.check_output([sys.executable, "-c", code]).split()
    )
    assert many < 1.2 * few


@pytest.mark.parametrize("unit", [pd.Timedelta("1h"), np.timedelta64(1, "h")])
def test_a_graph_with_durations_can_be_written_to_files(unit, tmp_path):
    networkx = pytest.importorskip("networkx")
    index = pd.date_range("2020", periods=5000, freq="h")
    T = pd.DataFrame({"x": X, "y": np.roll(X, 2) + E}, index)
    for kind in DTDGraph, SparseDTDGraph:
        fitted = kind(time_series=True, lag=[k * unit for k in range(3)]).fit(T)
        graph = fitted.to_networkx()
        assert graph.edges["x", "y"]["lag"] == "2h"
        for name in "graphml", "gexf", "gml":
            getattr(networkx, f"write_{name}")(graph, tmp_path / name)
        assert "2h" in json.dumps(list(graph.edges(data=True)))


def test_the_strongest_cause_of_a_rare_event_wins_where_pvalues_underflow():
    features = np.random.default_rng(0).standard_t(2, (100_000, 3))
    total = features @ [1, 2, 3]
    selector = DTDSelector(k=1).fit(features, total > np.quantile(total, 0.95))
    assert selector.get_support(indices=True).tolist() == [2]


def test_the_threshold_says_when_it_was_fitted_on_a_subset():
    table = np.random.default_rng(0).normal(size=(25_000, 3))
    chooser = RiskMinimizingThreshold("fgm", max_pairs=2)
    summary = chooser.fit(table).summary()
    assert "random 20,000 of the rows" in summary and "2 of the 3 pairs" in summary
    assert "random" not in chooser.fit(table[:1000, :2]).summary()


def test_pruning_says_when_it_could_not_condition_on_all_candidates(monkeypatch):
    # Two parallel mediators explain x -> y together, and neither does alone.
    x, a, b, noise = np.random.default_rng(0).standard_t(2, (4, 20_000))
    T = np.c_[x, x + a, x + b, 2 * x + a + b + 2 * noise]
    graph = DTDGraph(prune=True).fit(T)
    assert set(graph.pruned_edges_["x0", "x3"]) == {"x1", "x2"}
    assert "might explain" not in " ".join(graph.summary().split())
    monkeypatch.setattr("skdtd._graph.pruning._MOST_JOINT_CONTROLS", 1)
    assert ("x0", "x3") in graph.fit(T).edges_
    assert "might explain x0 -> x3" in " ".join(graph.summary().split())
