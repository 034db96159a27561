"""Stacked sites: ranks within each, and no lag from one into the next."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sklearn
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline

from skdtd import DTDGraph, DTDSelector, dtd_test
from skdtd.exceptions import IndexMismatchWarning, RepeatedTimesWarning
from tests.inputs.entry_points import SERIAL, through
from tests.inputs.records import LAGGED, TIMED, river, sites

FRAME, SITE = sites()
CODE = np.unique(SITE, return_inverse=True)[1]
EXPECTED = DTDGraph(**LAGGED).fit(FRAME, groups=SITE)


def test_equals_ranking_and_shifting_each_site_by_hand():
    ranks = FRAME.groupby(SITE).rank()
    later = ranks.groupby(SITE).shift(-3)
    by_hand = dtd_test(ranks["up"], later["down"], nan_policy="omit")
    assert EXPECTED.tcte_[0, 2] == pytest.approx(by_hand.tcte_x_to_y)
    assert EXPECTED.edges_ == [("up", "down")]
    without_times = DTDGraph(**LAGGED).fit(FRAME.to_numpy(), groups=SITE)
    assert_allclose(without_times.tcte_, EXPECTED.tcte_)


@through(SERIAL)
def test_the_scale_of_each_site_and_their_interleaving_do_not_matter(run):
    by_time = np.argsort(FRAME.index, kind="stable")
    rescaled = FRAME.mul(np.array([3, 0.01, 70])[CODE], axis=0).iloc[by_time]
    assert_array_equal(
        run(rescaled.to_numpy(), **LAGGED, groups=SITE[by_time]),
        run(FRAME.to_numpy(), **LAGGED, groups=SITE),
    )
    assert_allclose(run(rescaled, groups=SITE[by_time]), run(FRAME, groups=SITE))


LABELS = {
    "list": list(SITE),
    "floats": CODE / 2,
    "huge": [2**70 + int(code) for code in CODE],
    "mixed": [["a", 1, (2, 3)][code] for code in CODE],
    "tuples": [("Elbe", code) for code in CODE],
    "dates": np.datetime64("2020") + CODE.astype("timedelta64[Y]"),
    "Series": pd.Series(SITE, FRAME.index),
    "Index": pd.Index(SITE),
    "MultiIndex": pd.MultiIndex.from_arrays([CODE > 0, CODE > 1]),
    "categories": pd.Categorical(SITE),
    "two columns": pl.DataFrame({"a": CODE > 0, "b": CODE > 1}),
    "polars": pl.Series(SITE, dtype=pl.Categorical),
    "pyarrow": pa.array(SITE),
    "xarray": xr.DataArray(SITE),
}


@pytest.mark.parametrize("labels", LABELS.values(), ids=list(LABELS))
def test_kinds_of_label(labels):
    graph = DTDGraph(**TIMED).fit(FRAME, groups=labels)
    assert_allclose(graph.tcte_, EXPECTED.tcte_)


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (SITE[1:], r"each of the 900 rows; got shape \(899,\)"),
        (3, "each of the 900 rows"),
        ("site", r"not a name.*X.pop\('site'\)"),
        ([*SITE[:-1], None], "missing label.*row 899"),
        ([*SITE[:-1], np.nan], "missing label.*row 899"),
        (np.where(CODE == 0, np.nan, CODE), "missing label in 300 .*row 300"),
        (pd.Categorical([None, *SITE[1:]]), "missing label.*row 0"),
        (pa.array([None, *SITE[1:]]).dictionary_encode(), "missing label.*row 0"),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(ValueError, match=message):
        DTDGraph().fit(FRAME, groups=labels)


def test_labels_under_another_index_are_reported():
    with pytest.warns(IndexMismatchWarning, match="X and groups"):
        DTDGraph().fit(FRAME, groups=pd.Series(SITE))


def test_sites_in_a_multiindex_or_along_a_dimension():
    frame = FRAME.set_index(pd.Index(SITE, name="site"), append=True).swaplevel()
    for table in frame, xr.Dataset.from_dataframe(frame):
        with pytest.warns(RepeatedTimesWarning, match="groups="):
            DTDGraph(time_series=True).fit(table)
    site = frame.index.get_level_values("site")
    assert_array_equal(
        DTDGraph(**TIMED).fit(frame, groups=site).pvalue_, EXPECTED.pvalue_
    )


def test_copies_of_a_site_add_no_evidence():
    one = river(2000)
    options = {"threshold": 0.05, **LAGGED}
    alone = dtd_test(one["up"], one["down"], **options)
    four, site = pd.concat([one] * 4), np.repeat(range(4), 2000)
    stacked = dtd_test(four["up"], four["down"], **options, groups=site)
    assert stacked.dtd == pytest.approx(alone.dtd, abs=1e-3)
    assert stacked.stderr == pytest.approx(alone.stderr, rel=0.1)


def test_sites_with_absent_rows_equal_their_filled_grids():
    kept = np.random.default_rng(0).random(900) > 0.3
    kept[[0, 299, 300, 599, 600, 899]] = True
    grid = FRAME.mul(np.where(kept, 1, np.nan), axis=0)
    assert_allclose(
        DTDGraph(**TIMED).fit(FRAME[kept], groups=SITE[kept]).pvalue_,
        DTDGraph(**LAGGED, nan_policy="omit").fit(grid, groups=SITE).pvalue_,
    )


@pytest.mark.parametrize("routing", [False, True])
def test_groups_reach_a_step_of_a_pipeline(routing):
    X, y = FRAME[["up", "side"]], FRAME["down"]
    with sklearn.config_context(enable_metadata_routing=routing):
        step = DTDSelector(**TIMED)
        if routing:
            step.set_fit_request(groups=True)
        key = "groups" if routing else "dtdselector__groups"
        make_pipeline(step, Ridge()).fit(X, y, **{key: SITE})
    assert_array_equal(
        step.scores_, DTDSelector(**TIMED).fit(X, y, groups=SITE).scores_
    )


def test_groups_are_routed_to_fit_and_score_in_a_grid_search():
    levels, folds = [0.1, 0.2], GroupKFold(3)
    with sklearn.config_context(enable_metadata_routing=True):
        graph = DTDGraph(**TIMED).set_fit_request(groups=True)
        graph.set_score_request(groups=True)
        search = GridSearchCV(
            graph, {"threshold": levels}, cv=folds, error_score="raise"
        )
        search.fit(FRAME, groups=SITE)
    train, test = next(folds.split(FRAME, groups=SITE))
    fitted = DTDGraph(threshold=0.1, **TIMED).fit(FRAME.iloc[train], groups=SITE[train])
    by_hand = fitted.score(FRAME.iloc[test], groups=SITE[test])
    assert search.cv_results_["split0_test_score"][0] == by_hand
    assert search.best_estimator_.edges_ == [("up", "down")]


def test_a_copy_of_a_site_adds_no_evidence_even_without_times():
    x, y = np.random.default_rng(0).standard_t(2, (2, 2000)).cumsum(axis=0)
    options = {"time_series": True, "threshold": 0.1}
    twice = dtd_test(*np.tile([x, y], 2), groups=np.arange(4000) // 2000, **options)
    assert twice.stderr == pytest.approx(dtd_test(x, y, **options).stderr, rel=0.05)
