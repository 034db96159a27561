"""Summaries state an asymmetry, and claim no cause."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest

import skdtd
from skdtd import DTDGraph, DTDSelector, DTDTree, SparseDTDGraph, dtd_test
from skdtd._reports.wording import ARROW_MEANING, NO_DIRECTION
from skdtd.exceptions import EmptySelectionWarning, UnequalMemoryWarning
from tests import reference
from tests.marks import ignoring

KINDS = skdtd.DirectionalTailDependence, DTDSelector, DTDGraph, SparseDTDGraph, DTDTree
A, B, C, D, E = np.random.default_rng(0).standard_t(2, (5, 5000))
Y = pd.Series(A - B, name="flow")
X = pd.DataFrame({"rain": A, "dam": B, "claims": Y + C, "twin": Y + D / 50, "noise": E})


def words(fitted):
    return " ".join(fitted.summary().split())


@ignoring("UntestedPair")
@pytest.mark.parametrize("kind", [None, *KINDS])
def test_an_arrow_is_explained_once_and_never_as_driving(kind):
    # Given its near copy, the target has no other direct link, and so no arrow.
    table = X.drop(columns="twin") if kind is SparseDTDGraph else X
    found = dtd_test(A, Y) if kind is None else kind().fit(table, Y)
    assert words(found).count(ARROW_MEANING) == 1
    shown = found._repr_html_().split('<div class="skdtd')[-1]
    text = f"{words(found)} {shown} {(kind or dtd_test).__doc__}"
    assert not re.search("driv", text.replace('"drivers"', ""), re.IGNORECASE)


def test_a_cause_that_is_needed_but_not_enough_gets_the_opposite_arrow():
    rng = np.random.default_rng(0)
    flood = 1 + rng.pareto(2, 5000)
    claims = pd.Series(flood * rng.random(5000), name="claims")
    result = dtd_test(pd.Series(flood, name="flood"), claims, tail="upper")
    assert "claims is tail-directed toward flood" in words(result)
    selector = DTDSelector(tail="upper").fit(claims.to_frame(), flood)
    assert selector.get_support().all()
    for found in result, selector:
        assert "can point from effect to cause" in words(found)


def test_no_direction_is_not_worded_as_no_link():
    pair = np.c_[A + B / 5, A + C / 5]
    graph = DTDGraph().fit(pair)
    for found in dtd_test(*pair.T), graph, skdtd.DirectionalTailDependence().fit(pair):
        assert NO_DIRECTION in words(found) and ARROW_MEANING not in words(found)
    assert "causal_order_ may be chance" in words(graph)
    assert "causal_order_" not in words(DTDGraph().fit(X, Y))


@pytest.mark.parametrize("tail", ["lower", "upper", "both", ("lower", "upper")])
@pytest.mark.parametrize(("target", "sign"), [(Y, 1), (Y > 8, 1), (Y < -8, -1)])
def test_the_selector_gives_the_sign_of_each_link(tail, target, sign):
    selector = DTDSelector(tail=tail).fit(X, target)
    assert selector.to_frame()["sign"].tolist() == [sign, -sign, sign, sign, 0]
    assert f"{'dam' if sign > 0 else 'rain'} (negative link" in words(selector)


def test_the_selector_names_the_linked_features_that_it_sets_aside():
    summary = words(DTDSelector().fit(X, Y))
    assert (
        "the strongest first: twin (positive link, no direction found) "
        "claims (positive link, flow is tail-directed toward it) A score"
    ) in summary
    assert "TailSelector" in summary and "LeadFeatures" in summary


def test_an_empty_selection_points_to_the_selectors_for_prediction():
    with pytest.warns(EmptySelectionWarning, match="TailSelector, or LeadFeatures"):
        selector = DTDSelector().fit(X[["twin", "noise"]], Y)
    assert "twin (positive link" in words(selector)


def test_a_tree_is_not_advised_to_be_a_tree():
    fast, slow = (reference.autoregressive(0, 5000, 1, c) for c in (0.1, 0.9))
    with pytest.warns(UnequalMemoryWarning) as caught:
        tree = DTDTree(time_series=True, lag=1).fit(np.c_[fast, slow])
    assert "DTDTree" not in f"{[w.message for w in caught]}{tree.summary()}"


@pytest.mark.parametrize("kind", [DTDGraph(prune=True), SparseDTDGraph()])
def test_near_copies_hide_no_link_in_silence(kind):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        graph = kind.fit(np.c_[A, A.round(2), A + B])
    named = any("repeats" in str(w.message) for w in caught)
    assert named or graph.adjacency_[:2, 2].any()


def test_the_score_of_a_grouped_fit_warns_without_groups():
    sites = np.arange(5000) // 2500
    graph = DTDGraph().fit(X, groups=sites)
    with pytest.warns(skdtd.exceptions.SkdtdWarning, match="groups"):
        graph.score(X)
    assert graph.score(X, groups=sites) < 0
