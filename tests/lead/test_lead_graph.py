"""`LeadGraph`: its edges, its controls, and its place in scikit-learn."""

import json
import re

import numpy as np
import pytest
from joblib import parallel_config
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, TimeSeriesSplit
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

from skdtd import LeadGraph, exceptions
from skdtd.inspection import edge_stability
from tests.lead.samples import chain, fork, pair
from tests.marks import ignoring

TABLE = chain()
EDGES = [("a", "b"), ("b", "c")]


def graph(max_lag=3, **options):
    return LeadGraph(max_lag, **{"tail": "upper"} | options)


@ignoring("Skdtd")
@parametrize_with_checks([LeadGraph()])
def test_estimator_checks(estimator, check):
    check(estimator)


def test_only_direct_links_are_edges():
    fitted = graph().fit(TABLE)
    assert fitted.edges_ == EDGES
    assert fitted.lag_[fitted.adjacency_].tolist() == [1, 2]
    assert_array_equal(fitted.delayed_, fitted.adjacency_)
    assert np.isnan(fitted.tcte_.diagonal()).all()
    assert "b -> c  (after 2 hours" in fitted.summary()
    frame = fitted.to_frame()
    assert len(frame) == 12
    assert frame[frame.edge][["source", "target"]].to_numpy().tolist() == [
        *map(list, EDGES)
    ]
    assert ("a", "c") in graph(control=None).fit(TABLE).edges_


@pytest.mark.parametrize("control", [["b"], [2], np.array(["b", "b"])])
def test_a_named_control_gets_no_edges(control):
    fitted = graph(control=control).fit(TABLE.reset_index())
    assert not fitted.edges_
    assert np.isnan(fitted.pvalue_[1]).all()
    assert "b" not in set(fitted.to_frame().source)


@pytest.mark.parametrize("gaps", [0, 0.03])
def test_column_order_and_workers_change_nothing(gaps):
    table = TABLE.mask(np.random.default_rng(0).random(TABLE.shape) < gaps)
    expected, order = graph().fit(table), [2, 0, 3, 1]
    assert expected.edges_ == EDGES
    shuffled = graph().fit(table.iloc[:, order])
    assert_allclose(shuffled.pvalue_, expected.pvalue_[np.ix_(order, order)], rtol=1e-5)
    assert_array_equal(graph(n_jobs=2).fit(table).pvalue_, expected.pvalue_)


@pytest.mark.slow
def test_processes_give_the_serial_result():
    with parallel_config("loky", n_jobs=2):
        found = graph(control=None).fit(TABLE)
    assert_allclose(found.pvalue_, graph(control=None).fit(TABLE).pvalue_, rtol=1e-6)


def test_progress_is_reported(capsys):
    graph(verbose=1).fit(TABLE)
    assert re.search("Testing.* 2/2", capsys.readouterr().err)


def test_a_short_wide_table_screens_its_controls_and_says_so():
    noise = np.random.default_rng(1).normal(size=(500, 20))
    x, y, z = fork(500)
    # The common cause is found as a control even though it acts by its other tail.
    fitted = graph().fit(np.c_[x, y, -z, noise])
    assert fitted.pvalue_[0, 1] > 0.01
    assert graph(control=None).fit(np.c_[x, y]).pvalue_[0, 1] < 1e-4
    assert "conditioned only on" in fitted.summary()


def test_a_control_with_too_many_gaps_draws_a_warning():
    x, y, z = fork(4000)
    z[np.random.default_rng(1).random(4000) < 0.35] = np.nan
    with pytest.warns(exceptions.AbsentRowsWarning, match="condition fully on 'x2'"):
        graph().fit(np.c_[x, y, z])


def test_min_partial_drops_a_weak_link_and_says_so():
    X = np.transpose(pair(4000, link=0.15))
    assert graph().fit(X).edges_ == [("x0", "x1")]
    strict = graph(min_partial=0.3).fit(X)
    assert not strict.edges_
    assert "weaker than min_partial: 1 link (x0 -> x1)" in strict.summary()


def test_an_empty_selection_names_the_weak_links_and_its_remedy_works():
    x, y = pair(4000, link=0.15)
    with pytest.warns(exceptions.EmptySelectionWarning, match="min_partial=0.*x0 -> y"):
        graph(min_partial=0.3).fit_transform(x[:, None], y)
    assert graph(min_partial=0).fit_transform(x[:, None], y).shape == (4000, 1)


def test_it_screens_for_the_drivers_of_y():
    X, y = TABLE.drop(columns="c"), TABLE.c
    pipeline = make_pipeline(graph(), LinearRegression()).fit(X, y)
    assert pipeline[0].get_feature_names_out().tolist() == ["b"]


def test_polars_with_a_date_column_and_a_duration():
    polars, networkx = pytest.importorskip("polars"), pytest.importorskip("networkx")
    columns = {"time": TABLE.index.to_numpy().astype("datetime64[us]")}
    frame = polars.DataFrame(columns | {name: TABLE[name].to_numpy() for name in TABLE})
    fitted = graph(np.timedelta64(3, "h")).fit(frame.reverse())
    assert_allclose(fitted.tcte_, graph().fit(TABLE).tcte_)
    network = fitted.to_networkx()
    assert network["b"]["c"]["lag"] == "2h"
    assert json.loads(json.dumps(dict(network["b"]["c"])))["delayed"] is True
    assert "2h" in "".join(networkx.generate_graphml(network))


def test_edge_stability():
    shares = edge_stability(graph(), TABLE, n_resamples=4, random_state=0)
    assert shares[0, 1] == shares[1, 2] == 1
    assert np.nansum(shares) < 3


def test_the_score_compares_thresholds_and_honours_weights():
    search = GridSearchCV(graph(), {"threshold": [0.05, 0.5]}, cv=TimeSeriesSplit(2))
    assert search.fit(chain(6000)).best_params_ == {"threshold": 0.05}

    fitted, other = graph(threshold=0.05).fit(TABLE), chain(3000, seed=1)
    assert fitted.score(other, sample_weight=np.full(3000, 2)) == fitted.score(other)
    other.iloc[1500:] = np.random.default_rng(0).standard_t(3, (1500, 4))
    weight = np.repeat([50, 1], 1500)
    assert fitted.score(other, sample_weight=weight) > fitted.score(other) / 2


def test_repeated_and_constant_columns_leave_the_rest_unharmed():
    with pytest.warns(exceptions.UntestedPairWarning, match="'e' repeats 'a'"):
        assert ("b", "c") in graph().fit(TABLE.assign(e=2 * TABLE.a)).edges_
    with pytest.warns(exceptions.ConstantColumnWarning):
        assert graph().fit(TABLE.assign(e=1.0)).edges_ == EDGES
    with pytest.warns(exceptions.UntestedPairWarning, match="Too few rows"):
        assert graph().fit(TABLE.assign(e=np.nan)).edges_ == EDGES


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": "a"}, "control must be"),
        ({"control": TABLE}, "control must be"),
        ({"control": ["q"]}, "control names 'q'"),
        ({"control": ["a", "b", "c"]}, "at least two columns"),
        ({"min_partial": np.nan}, "min_partial"),
        ({"max_lag": 400}, "Too few rows"),
        ({"max_lag": "10min"}, "shorter than the usual time step"),
        ({"max_lag": "1000D"}, "the limit is 500"),
    ],
)
def test_bad_arguments_get_a_clear_error(options, message):
    with pytest.raises(ValueError, match=message):
        graph(**options).fit(TABLE)


def test_each_site_has_its_own_trend_in_a_fit_and_in_a_weighted_score():
    sites = np.repeat(range(4), 500)
    rise = np.outer([3, -3, 4, -4], np.linspace(0, 1, 500)).reshape(-1, 1)
    train, test = np.random.default_rng(0).normal(size=(2, 2000, 3)) + rise
    fitted = graph().fit(train, groups=sites)
    assert not fitted.edges_
    doubled = fitted.score(test, sample_weight=np.full(2000, 2), groups=sites)
    assert doubled == pytest.approx(fitted.score(test, groups=sites))
