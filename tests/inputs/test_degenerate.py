import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skdtd import DTDGraph, DTDSelector, dtd_test, tcte, tcte_matrix
from skdtd.exceptions import (
    AutocorrelationWarning,
    ConstantColumnWarning,
    EmptySelectionWarning,
    SmallTailWarning,
    TiedTailWarning,
    UntestedPairWarning,
)
from tests.inputs.entry_points import (
    LEADS,
    LEVELLED,
    SERIAL,
    TESTS,
    UNORDERED,
    first,
    through,
    weather,
)
from tests.marks import ignoring
from tests.reference import autoregressive

FRAME = weather()
METHODS = ["checkerboard", "empirical"]


@ignoring("TiedTail")
@through(UNORDERED)
def test_rounded_data_in_any_row_order(run):
    rounded = FRAME.round()
    assert_allclose(
        run(rounded.sample(frac=1, random_state=0)), run(rounded), rtol=1e-6
    )


@ignoring("TiedTail")
@pytest.mark.parametrize("tail", ["lower", "upper"])
def test_unrelated_binary_and_zero_inflated_columns(tail):
    U = np.random.default_rng(0).random((2000, 12))
    X = np.c_[
        U[:, :3] < [0.005, 0.05, 0.5], np.maximum(U[:, 3:] - np.linspace(0, 0.99, 9), 0)
    ]
    graph = DTDGraph(tail=tail, alpha=0.01).fit(X)
    assert np.nanmax(np.abs(graph.tcte_ - 0.5)) < 0.1
    assert graph.edges_ == []


@through(LEVELLED | LEADS)
def test_a_swallowed_tail_is_named(run):
    with pytest.warns(TiedTailWarning, match="fills the tail.*'rain'"):
        result = run(FRAME.assign(rain=FRAME["rain"].clip(lower=0)))
    assert np.isfinite(result).all()


def test_the_papers_method_warns_of_ties():
    with pytest.warns(TiedTailWarning, match="'rain'.*checkerboard"):
        dtd_test(FRAME["rain"].round(), FRAME["flow"], method="empirical")


@through(TESTS)
@pytest.mark.parametrize("method", METHODS)
def test_a_constant_column_has_no_pvalue_under_one(run, method):
    with pytest.warns(ConstantColumnWarning, match="'rain'"):
        assert first(run(FRAME.assign(rain=3), method=method)) == 1


@pytest.mark.parametrize("method", METHODS)
def test_constant_columns_give_one_half_one_warning_and_no_harm(method):
    frame = FRAME.assign(stuck=1.0, dead=0)
    with pytest.warns(ConstantColumnWarning, match="'stuck', 'dead'") as caught:
        graph = DTDGraph(method=method).fit(frame)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert_array_equal([graph.tcte_[3, :3], graph.tcte_[:3, 3]], 0.5)
    assert not graph.adjacency_[3:].any() | graph.adjacency_[:, 3:].any()
    assert_allclose(graph.pvalue_[:3, :3], DTDGraph(method=method).fit(FRAME).pvalue_)
    with pytest.warns(ConstantColumnWarning):
        assert_allclose(tcte_matrix(frame, method=method), graph.tcte_)


@ignoring("TiedTail")
@pytest.mark.parametrize(
    "options", [{}, {"method": "empirical"}, {"tail": "both"}, {"time_series": True}]
)
@pytest.mark.parametrize("factor", [1, 2, -1])
@pytest.mark.parametrize(
    "x", [FRAME["rain"], np.round(np.abs(FRAME["rain"]))], ids=["untied", "tied"]
)
def test_a_monotone_copy_has_no_direction(x, factor, options):
    result = dtd_test(x, factor * x, **options)
    assert (result.dtd, result.pvalue, result.direction) == (0, 1, "none")
    assert np.isfinite(result.stderr)


@through(LEVELLED)
@pytest.mark.parametrize("n_left", [0, 1, 5])
def test_a_pair_with_too_few_rows_is_nan(run, n_left):
    frame = FRAME.copy()
    frame.loc[n_left:, "rain"] = np.nan
    with pytest.warns(UntestedPairWarning, match="'rain'") as caught:
        assert np.isnan(first(run(frame, nan_policy="omit")))
    assert len(caught) == 1


@ignoring("UntestedPair")
def test_untested_pairs_are_not_counted_or_scored():
    frame = FRAME.assign(empty=np.nan)
    graph = DTDGraph(nan_policy="omit", correction="bonferroni").fit(frame)
    complete = DTDGraph(correction="bonferroni").fit(FRAME)
    assert_allclose(graph.pvalue_adjusted_[:3, :3], complete.pvalue_adjusted_)
    assert graph.score(frame) == pytest.approx(complete.score(FRAME))
    assert "3 pairs tested" in graph.summary()
    assert graph.to_frame()["threshold"].isna().sum() == 3


@through(LEVELLED | LEADS)
@pytest.mark.parametrize(
    "threshold", [0, -0.1, 1.01, np.nan, True, "sqrtlog", None, (0.1, 0.2, 0.3)]
)
def test_a_bad_threshold_lists_what_is_allowed(run, threshold):
    with pytest.raises(ValueError, match=r'\(0, 1\], "sqrt_log", "sqrt", "risk"'):
        run(FRAME, threshold=threshold)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": lambda n: n}, "callable must return"),
        ({"threshold": (0.1, 0.2)}, "Only dtd_test"),
        ({"tail": "left"}, "'lower', 'upper', 'both'"),
        ({"method": None}, "'checkerboard', 'empirical'"),
        ({"nan_policy": "propagate"}, "'raise', 'omit'"),
        ({"correction": "fdr"}, "'fdr_bh'"),
        ({"keep": "all"}, "'drivers'"),
        ({"alpha": np.nan}, r"\(0, 1\)"),
        ({"time_series": "yes"}, "True or False"),
        ({"prune": "no"}, "True or False"),
        ({"lag": 1}, "time_series=True"),
        ({"lag": -1, "time_series": True}, "integer >= 0"),
        ({"lag": 399, "time_series": True}, "401 are needed"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        DTDGraph(**options).fit(FRAME)


@through(SERIAL)
def test_an_empty_tail_gives_the_smallest_usable_level(run):
    with pytest.raises(ValueError, match=r"1/20 = 0\.05\."):
        run(FRAME[:20], threshold=0.01)


@through(TESTS)
def test_a_small_tail_warns(run):
    run(FRAME, threshold=0.025)
    with pytest.warns(SmallTailWarning, match="9.6 rows.*unreliable"):
        assert np.isfinite(run(FRAME, threshold=0.024)).all()


@through(TESTS)
def test_level_one(run):
    assert_array_equal(run(FRAME.round(), threshold=1), 1)
    assert_allclose(
        tcte(FRAME["rain"].round(), FRAME["flow"], threshold=1).estimate, 0.5
    )


@through(TESTS)
def test_autocorrelated_rows_warn(run):
    frame = FRAME.assign(rain=autoregressive(0, 400, 1, 0.7))
    with pytest.warns(AutocorrelationWarning, match="'rain'.*time_series=True"):
        run(frame)
    run(frame, time_series=True)


def test_volatility_clusters_warn():
    scale = np.exp(0.2 * autoregressive(0, 5000, 1, 0.98))
    with pytest.warns(AutocorrelationWarning):
        dtd_test(*(scale * np.random.default_rng(1).normal(size=(5000, 2))).T)


@pytest.mark.parametrize("rate", [None, 0.003, 0.02])
def test_independent_rows_do_not_warn_however_many_columns(rate):
    X = np.random.default_rng(0).random((1000, 2000))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        DTDSelector(k=1).fit(rate > X if rate else X, X[:, 0])
    assert AutocorrelationWarning not in [warning.category for warning in caught]


def test_an_empty_selection_says_why_and_what_to_try():
    X, y = FRAME[["wind"]], FRAME["rain"]
    with pytest.warns(EmptySelectionWarning, match="tail-directed toward 'rain'.*Try"):
        DTDSelector().fit(X, y)
    graph = DTDGraph().fit(X, y)
    assert "0 edges in 1 pair tested" in graph.summary()
    with pytest.warns(EmptySelectionWarning, match="0 edges.*Try") as caught:
        assert graph.transform(X).shape == (400, 0)
    assert len(caught) == 1
