"""Unequal ties give no direction, and true directions survive their matching."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import ndtr

from skdtd import (
    DirectionalTailDependence,
    DTDGraph,
    DTDSelector,
    DTDTree,
    SparseDTDGraph,
    dtd_test,
    tcte,
    tcte_matrix,
)
from skdtd._core.pairs import measure_pairs
from skdtd._core.ranks import rank
from skdtd._core.settings import Block, PairSettings, Shift
from skdtd._core.ties import is_large
from skdtd.exceptions import TiedTailWarning
from tests import reference
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")
NOTE = "Ties were matched"
FIELDS = "tcte_x_to_y", "tcte_y_to_x", "dtd", "stderr", "pvalue"


def symmetric(seed, n=600, p=2):
    z = np.random.default_rng(seed).normal(size=(p + 1, n))
    return (z[0] + z[1:]) / 2**0.5


def zeros(z, share):
    return np.maximum(z - np.quantile(z, share), 0)


def numbers(result):
    return [getattr(result, name) for name in FIELDS]


@pytest.fixture(params=["numpy", "numba"])
def engine(request, monkeypatch):
    if request.param == "numba":
        pytest.importorskip("numba")
    monkeypatch.setenv("SKDTD_ENGINE", request.param)


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize(
    "coarsen", [lambda z: zeros(z, 0.7), lambda z: np.floor(5 * ndtr(z)), np.round]
)
def test_the_coefficients_are_those_of_the_matched_columns(engine, coarsen, tail):
    z, y = symmetric(0)
    x = coarsen(z)
    a, b = (reference.oriented(c, tail) for c in (x, reference.matched(y, x)))
    result = dtd_test(x, y, tail=tail, threshold=0.1)
    expected = [reference.checkerboard_tcte(*way, 0.1) for way in ((b, a), (a, b))]
    assert_allclose([result.tcte_x_to_y, result.tcte_y_to_x], expected)
    assert NOTE in result.summary()
    assert dtd_test(y, x, tail=tail, threshold=0.1).dtd == pytest.approx(-result.dtd)


def test_ties_are_matched_on_the_rows_that_the_pair_shares(engine):
    z, y = symmetric(1)
    x = zeros(z, 0.5)
    shared = (x == 0) | (np.arange(len(x)) % 3 == 0)  # far more zeros among these
    found = dtd_test(x, np.where(shared, y, np.nan), tail="upper", nan_policy="omit")
    by_hand = dtd_test(x[shared], reference.matched(y[shared], x[shared]), tail="upper")
    assert_allclose(numbers(found), numbers(by_hand))


@pytest.mark.parametrize("options", [{}, {"time_series": True, "lag": [1, 2]}])
def test_ties_are_matched_within_each_site(engine, options):
    z, y = symmetric(2)
    sites = np.arange(600) // 200
    x = np.concatenate([zeros(z[sites == k], s) for k, s in enumerate([0.3, 0.6, 0.8])])
    tied = [reference.matched(y[sites == k], x[sites == k]) for k in range(3)]
    found, by_hand = (
        dtd_test(x, column, tail="upper", groups=sites, **options)
        for column in (y, np.concatenate(tied))
    )
    assert_allclose(numbers(found)[:3], numbers(by_hand)[:3])
    assert NOTE in found.summary() and NOTE not in by_hand.summary()


def test_a_lag_may_reach_a_subset_in_which_only_one_column_is_used():
    z, y = symmetric(3)
    x, y[-2:] = zeros(z, 0.5), np.nan
    x[-2:] = 0
    blocks = (Block(rank([column]), np.array([False])) for column in (x, y))
    settings = PairSettings(
        lambda n: (0.1, 0.1),
        shift=Shift(np.arange(598), np.arange(2, 600)),
        sites=np.arange(600) // 598,
    )
    assert measure_pairs(*blocks, settings)["matched"].all()


def test_a_lag_matches_zeros_whose_own_row_has_no_partner():
    z, y = symmetric(3)
    x = zeros(z, 0.5)
    options = {"time_series": True, "lag": 1, "nan_policy": "omit", "tail": "upper"}
    assert NOTE in dtd_test(x, np.where(x > 0, y, np.nan), **options).summary()


@pytest.mark.parametrize(
    "options",
    [{}, {"tail": "both"}, {"time_series": True, "lag": range(3)}, {"tail": "lower"}],
)
def test_every_estimator_agrees_with_the_function(engine, options):
    options = {"tail": "upper", "nan_policy": "omit", "threshold": "pooled"} | options
    a, b, c, d, e = symmetric(4, p=5)
    X = np.c_[zeros(a, 0.7), np.round(b), c > 1, d, zeros(e, 0.4)]
    X = reference.with_gaps(X, 0, [1, 3])
    graphs = [kind(**options).fit(X) for kind in (DTDGraph, SparseDTDGraph, DTDTree)]
    pairs = DirectionalTailDependence(**options).fit(X[:, :4], X[:, 4])
    selector = DTDSelector(**options).fit(X[:, :4], X[:, 4])
    for i, j in zip(*np.triu_indices(5, 1), strict=True):
        result = dtd_test(X[:, i], X[:, j], **options)
        for graph in graphs:
            found = graph.tcte_[i, j], graph.dtd_[i, j], graph.pvalue_[i, j]
            expected = result.tcte_x_to_y, result.dtd, result.pvalue
            assert_allclose(found, expected, atol=1e-9)
        if j == 4:
            assert pairs.pvalue_[i] == pytest.approx(result.pvalue)
            assert abs(selector.scores_[i]) == pytest.approx(abs(result.statistic))
    assert all(NOTE in each.summary() for each in [*graphs, pairs, selector])


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("partner", [lambda y: y, np.round, lambda y: y > 0.9])
def test_a_yes_or_no_column_has_no_direction(seed, partner):
    x, noise = np.random.default_rng(seed).standard_t(2, (2, 5000))
    for tail in "lower", "upper", "both":
        assert dtd_test(x > 1, partner(x + noise / 4), tail=tail).direction == "none"


def test_unequal_classes_that_cannot_be_matched_widen_the_interval():
    x, y = np.floor([[5], [4]] * ndtr(symmetric(5, 100_000)))
    result = dtd_test(x, y)
    assert result.direction == "none" and NOTE in result.summary()
    assert (
        result.stderr
        > 4 * dtd_test(x, np.floor(5 * ndtr(symmetric(6, 100_000)[0]))).stderr
    )


def test_what_is_not_a_dtd_on_large_ties_keeps_the_plain_coefficient():
    z, y = symmetric(6)
    x = zeros(z, 0.7)
    options = {"tail": "upper", "threshold": 0.1}
    plain = reference.checkerboard_tcte(-y, -x, 0.1)
    assert tcte(y, given=x, **options).estimate == pytest.approx(plain)
    assert tcte_matrix(np.c_[x, y], **options)[0, 1] == pytest.approx(plain)

    empirical = dtd_test(x, y, method="empirical", **options)
    assert empirical.tcte_x_to_y == pytest.approx(reference.empirical_tcte(-y, -x, 0.1))
    for pair in (z.round(1), y), (x, zeros(y, 0.7)), (x, zeros(y, 0.71)):
        result = dtd_test(*pair, **options)
        assert result.tcte_x_to_y == pytest.approx(
            tcte(*pair[::-1], **options).estimate
        )
        assert NOTE not in result.summary() + empirical.summary()


def test_a_large_tie_exceeds_root_n_rows_and_the_rows_beyond_it():
    assert is_large(0.011, 0, 10_000) and not is_large(0.01, 0, 10_000)
    assert is_large(0.21, 0.2, 10_000) and not is_large(0.2, 0.2, 10_000)


def test_the_score_compares_the_coefficients_of_the_columns_as_they_are():
    X, held_out = (np.c_[zeros(z, 0.7), y] for z, y in map(symmetric, (7, 8)))
    fitted = tcte_matrix(X, tail="upper")
    again = tcte_matrix(held_out, tail="upper", threshold=600**-0.5)
    for kind in DTDGraph, DirectionalTailDependence:
        score = kind(tail="upper").fit(X).score(held_out)
        assert score == pytest.approx(-np.nanmean((fitted - again) ** 2))


def test_two_columns_stay_linked_although_matching_leaves_nothing_of_one():
    x, y = symmetric(9, 3000)
    X = np.c_[x > 1.5, y > 0.3]
    assert DTDGraph(tail="upper").fit(X).tcte_[0, 1] == 0.5
    assert len(DTDTree(tail="upper").fit(X).edges_) == 1
    assert SparseDTDGraph(tail="upper").fit(X).skeleton_[0, 1]


def test_the_warning_names_only_the_column_whose_own_tie_fills_the_tail():
    z, y = symmetric(10)
    with pytest.warns(TiedTailWarning, match="the tail of column 'rain'\\."):
        dtd_test(pd.Series(zeros(z, 0.7), name="rain"), y)


def test_a_prewhitened_arrow_within_a_row_is_doubted_and_the_remedy_works():
    a, b, shared = reference.autoregressive(0, 20_000, 3, 0.7).T
    pair = zeros(a + shared, 0.8), b + shared
    options = {"tail": "upper", "time_series": True}
    with pytest.warns(TiedTailWarning, match="prewhiten=False"):
        dtd_test(*pair, prewhiten=True, **options)
    assert dtd_test(*pair, prewhiten=False, **options).direction == "none"
