"""The statistic and the search, against slow and obvious versions."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from skdtd import LeadGraph, lead_test
from skdtd._inputs import read_table
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._lead import statistic as lead_statistic
from skdtd._lead.basis import terms_at
from skdtd._lead.design import LeadDesign
from skdtd._lead.hinges import hinges
from skdtd._lead.options import read_max_lag
from skdtd._lead.search import LEAD, decide_direction, search_lags
from skdtd._lead.statistic import ESTIMATE
from skdtd.threshold._resolve import resolve_threshold
from tests.lead.samples import chain, pair

MAX_LAG = 2


def design_of(X, threshold="pooled", groups=None):
    table = read_table(X, None, "omit", time_series=True, groups=groups)
    data = RankedData.of(table, Options("upper", nan_policy="omit", time_series=True))
    settings, _ = resolve_threshold(threshold, data, all_pairs=True)
    return LeadDesign.of(
        data, settings, read_max_lag(MAX_LAG, table.timeline), ["auto"]
    )


def slow_test(design, calendar, cause, effect, given, rows, lags):
    """Regress by least squares, one pair at a time. w is averaged over `lags`."""
    past = [design.series[k].past[rows - lag] for k in given for lag in (1, 2, 3)]
    terms = [terms_at(calendar.bases, rows), *past]
    if len(given) > 1:
        terms += [hinges(each[:, 0]) for each in past]
    terms = np.hstack(terms)
    w = np.mean([design.series[cause].weight[rows - lag] for lag in lags], axis=0)
    both = np.c_[w, design.series[effect].response[rows]]
    w, r = (both - terms @ np.linalg.lstsq(terms, both, rcond=1e-7)[0]).T

    n = len(rows)
    left = n - np.linalg.matrix_rank(terms)
    length = int(np.ceil(np.sqrt(n) / 2))
    products, squares = (np.bincount(np.arange(n) // length, a) for a in (w * r, w * w))
    dof = squares.sum() ** 2 / np.sum(squares**2) - 1
    batch = (products @ products - (w @ r) ** 2 * length / n) * (1 + 1 / dof)
    independent = (w @ w) * (r @ r) / n
    if batch > independent:
        dof = min(dof * (batch / (batch - independent)) ** 2, n)
    return {
        "effect": -(w @ r) / left,
        "stderr": np.sqrt(max(batch, independent) * n / left) / left,
        "dof": dof if batch > independent else n,
        "partial": -np.corrcoef(w, r)[0, 1],
    }


@pytest.mark.parametrize("controls", ["all", [], [3]])
def test_every_estimate_equals_plain_least_squares(controls):
    design = design_of(chain(900))
    if controls == "all":
        tests = design.test_given_all()
    else:
        tests = design.test_given([0, 1, 2], controls)
    for j, model in tests.models.items():
        rows, calendar = np.flatnonzero(model.rows), design.calendar_for(model)
        assert rows.tolist() == list(range(MAX_LAG + 1, 900))
        for i in set(tests.models) - {j}:
            given = {0, 1, 2, 3} - {i} if controls == "all" else {j, *controls}
            for place, lags in enumerate([[0], [1], [2], [1, 2]]):
                slow = slow_test(design, calendar, i, j, given, rows, lags)
                for name, value in slow.items():
                    found = tests.estimates[name][i, j, place]
                    assert_allclose(found, value, rtol=1e-3, atol=1e-6)


def test_the_rows_in_memory_at_a_time_change_nothing(monkeypatch):
    design = design_of(chain(700))
    whole = design.test_given_all().estimates
    monkeypatch.setattr(lead_statistic, "_CELLS", 1)
    parts = design.test_given_all().estimates
    for name in ESTIMATE.names:
        assert_allclose(parts[name], whole[name], rtol=1e-6, atol=1e-9)


def test_the_weight_is_the_indicator_of_the_tail_over_its_share():
    X = chain(1000)
    weight = design_of(X, threshold=0.05).series[0].weight[:-1]
    assert_allclose(weight, (X.a > X.a.quantile(0.95)) / 0.05 - 1)


def test_without_persistence_the_coefficient_is_the_papers():
    x, noise = np.random.default_rng(0).standard_t(3, (2, 20_000))
    y = noise + np.roll(x, 1)
    after = np.roll(x > np.quantile(x, 0.95), 1)
    expected = (stats.rankdata(-y)[after] / len(y)).mean()
    found = lead_test(x, y, tail="upper", max_lag=1, threshold=0.05)
    assert found.tcte_x_to_y == pytest.approx(expected, abs=0.005)


def test_the_graph_and_the_function_share_one_statistic():
    X = chain()
    for control, others in ("all", X[["a", "d"]]), (["a"], X.a), (None, None):
        graph = LeadGraph(3, control=control, tail="upper").fit(X)
        found = lead_test(X.b, X.c, tail="upper", max_lag=3, control=others)
        assert_allclose(
            graph.tcte_[[1, 2], [2, 1]],
            [found.tcte_x_to_y, found.tcte_y_to_x],
            atol=1e-6,
        )
        assert_allclose(
            graph.pvalue_[[1, 2], [2, 1]],
            [found.pvalue_x_to_y, found.pvalue_y_to_x],
            rtol=1e-3,
        )


def estimates(statistics, overlap=0.0):
    """Normal statistics at lag 0, at the lags searched, and for their mean."""
    found = np.zeros((1, len(statistics)), ESTIMATE)
    found["effect"], found["stderr"] = np.multiply(statistics, 0.01), 0.01
    found["dof"], found["adjacent_correlation"] = 1e9, overlap
    return found


@pytest.mark.parametrize("overlap", [0.0, 0.6, 0.95])
def test_the_search_is_corrected_by_a_bound_that_is_nearly_exact(overlap):
    covariance = overlap ** np.abs(np.subtract.outer(range(4), range(4)))
    draws = np.random.default_rng(0).multivariate_normal([0] * 4, covariance, 400_000)
    exact = (draws.max(axis=1) > 2.5).mean()
    (lead,) = search_lags(estimates([9, 0, 2.5, 0, 0], overlap))
    assert 0.97 * exact < lead["pvalue"] < 1.15 * exact
    assert lead["lag"] == 2


def test_the_mean_over_lags_finds_a_slow_response():
    (lead,) = search_lags(estimates([0, 2, 2.1, 2, 3.5]))
    assert lead["pvalue"] < 0.001
    assert lead["distributed"]


@pytest.mark.parametrize(
    ("same_row", "lagged", "delayed"),
    [(0, 3, True), (1.5, 3, True), (8, 6, False), (8, 10, False), (8, 11, True)],
)
def test_a_delayed_lead_clearly_exceeds_any_link_within_the_row(
    same_row, lagged, delayed
):
    assert search_lags(estimates([same_row, lagged, lagged]))["delayed"] == delayed


@pytest.mark.parametrize(
    ("pvalues", "effects", "expected"),
    [
        ((0.03, 0.5), (0.03, 0.0), "none"),
        ((0.02, 0.5), (0.03, 0.0), "x->y"),
        ((0.5, 0.02), (0.0, 0.03), "y->x"),
        ((1e-9, 1e-3), (0.06, 0.04), "both"),
        ((1e-9, 1e-3), (0.08, 0.04), "x->y"),
    ],
)
def test_the_direction_rule(pvalues, effects, expected):
    leads = np.zeros(2, LEAD)
    leads["pvalue"], leads["effect"], leads["stderr"] = pvalues, effects, 0.01
    leads["mean_stderr"] = 0.004
    assert decide_direction(leads, 0.05)[0] == expected


def test_a_slow_response_outweighs_a_brief_one_of_the_same_peak():
    slow, brief = estimates([0, 4, 4, 4, 7]), estimates([0, 4, 0, 0, 2.3])
    assert decide_direction(search_lags(np.vstack([brief, slow])), 0.05) == ("y->x", 1)


def test_pvalues_are_uniform_without_a_link():
    pvalues = [
        lead_test(*pair(300, link=0, seed=seed), tail="upper", max_lag=1).pvalue_x_to_y
        for seed in range(150)
    ]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001


@pytest.mark.parametrize("overlap", [-1 + 1e-9, -0.9, -0.3, 0.5])
def test_the_bound_is_the_sum_of_the_tests_less_their_neighbours_overlap(overlap):
    z = stats.norm.isf(0.05)
    law = stats.multivariate_normal(
        cov=[[1, overlap], [overlap, 1]], allow_singular=True
    )
    (lead,) = search_lags(estimates([0, z, 0, 0, 0, 0], overlap))
    assert lead["pvalue"] == pytest.approx(0.25 - 4 * law.cdf([-z, -z]), abs=1e-4)


def test_each_sites_calendar_equals_a_regression_on_terms_for_each_site():
    X, sites = chain(900)[["a", "b"]], np.repeat([0, 1, 2], 300)
    X.index = np.tile(pd.date_range("2001", periods=300), 3)
    design = design_of(X, groups=sites)
    tests = design.test_given_all()
    rows = np.flatnonzero(tests.models[1].rows)
    shared = terms_at(design.calendar.bases, rows)
    own = [shared * (design.data.timeline.groups[rows, None] == k) for k in range(3)]
    terms = np.hstack([*own, *design.series[1].past[design.earlier[1:, rows]]])
    w = design.series[0].weight[design.earlier[1, rows]]
    both = np.c_[w, design.series[1].response[rows]]
    w, r = (both - terms @ np.linalg.lstsq(terms, both, rcond=1e-4)[0]).T
    expected = -(w @ r) / (len(rows) - np.linalg.matrix_rank(terms, tol=1e-2))
    assert tests.estimates["effect"][0, 1, 1] == pytest.approx(expected, rel=0.01)
