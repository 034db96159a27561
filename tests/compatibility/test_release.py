"""The code of each earlier release, from the repository's history, as the reference."""

import html
import io
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from tests.compatibility import release
from tests.marks import ignoring

pytestmark = ignoring("Skdtd")
COMMITS = {"0.1.0": "e6ee0b3", "0.2.0": "7b2b763", "0.3.0": "4ecf2e3"}

# What 0.4.0 corrected. This concerns new calls alone: pickles give all they stored.
#
# A DTD is now tested on matched ties. In `release.numbers`, x3 is half zeros, so its
# pairs change, and with them the correction over all pairs and the order.
MATCHED_COLUMN = "x3"
OVER_ALL_PAIRS = ["pvalue_adjusted", "direction"]
# The lead tests' bound for the search now allows for negatively correlated lags, which
# raises these p-values a little.
NEW_BOUND = {"lead_test, by clock", "lead_test, no seasons", "leads by clock"}
SEARCH_PVALUES = {"pvalue", "pvalue_x_to_y", "pvalue_y_to_x", "pvalue_adjusted"}
# Controls now get a hinge basis, and each site its own trend and cycles. That moves
# every estimate a little, and leaves the findings as they were.
NEW_DESIGN = {"lead_test, control", "lead_test, sites", "leads", "leads given a"}
FINDINGS = {"direction", "lag", "delayed", "threshold", "nodes_", "adjacency_"}
FINDINGS |= {"delayed_", "threshold_", "transform", "get_feature_names_out"}
FINDINGS |= {"edge_effects"}
LEAD_TCTES = {"tcte_x_to_y", "tcte_y_to_x", "tcte_"}


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return {version: record_of(version, tmp_path_factory) for version in COMMITS}


def record_of(version, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", "--format=zip", COMMITS[version], "skdtd"]
    try:
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    except OSError, subprocess.CalledProcessError:
        pytest.skip(f"needs git, and a clone that has commit {COMMITS[version]}")
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    subprocess.run(
        [sys.executable, release.__file__, folder / "record"],
        env=os.environ | {"PYTHONPATH": str(folder)},
        check=True,
    )
    record = pickle.loads((folder / "record").read_bytes())
    assert record["version"] == version
    return record


def assert_same(found, expected):
    for name, value in expected.items():
        if isinstance(value, pd.DataFrame):
            old_columns = found[name][value.columns]  # a release may add columns
            pd.testing.assert_frame_equal(old_columns, value, rtol=1e-8, atol=1e-10)
        elif np.asarray(value).dtype == object:
            assert_array_equal(found[name], value, err_msg=name)
        else:
            assert_allclose(found[name], value, rtol=1e-8, atol=1e-10, err_msg=name)


def assert_same_but_for_corrections(case, found, expected):
    """Compare a new call or fit with an old one."""
    if case in NEW_DESIGN:
        for name in LEAD_TCTES & set(expected):
            assert_allclose(found[name], expected[name], atol=0.01, err_msg=name)
        expected = {name: expected[name] for name in FINDINGS & set(expected)}
    elif case in NEW_BOUND:
        expected = dict(expected)
        for name, value in list(expected.items()):
            if name.rstrip("_") in SEARCH_PVALUES:
                rise = np.nan_to_num(found[name] - expected.pop(name))
                assert np.all((rise > -1e-10) & (rise < 0.01)), name
            elif name == "to_frame":
                expected[name] = value.drop(columns=[*SEARCH_PVALUES], errors="ignore")
    assert_same(found, expected)


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in COMMITS for name in release.estimators(v)]
)
def test_old_pickles_open_whole(releases, version, name):
    unfitted, fitted, expected = releases[version][name]
    new, has_target = release.estimators(version)[name]
    loaded = pickle.loads(fitted)
    assert repr(clone(loaded)) == repr(pickle.loads(unfitted)) == repr(new)
    if name in NEW_DESIGN:  # the score is not stored: it tests held-out rows anew
        assert loaded.score(*release.data(1, has_target)) == pytest.approx(
            expected["score"], abs=0.001
        )
        expected = {key: expected[key] for key in expected.keys() - {"score"}}
    for estimator in loaded, pickle.loads(pickle.dumps(loaded)):
        assert_same(release.seen(estimator, has_target), expected)

    refitted = clone(loaded).fit(*release.data(0, has_target))
    assert_same_but_for_corrections(name, release.seen(refitted, has_target), expected)
    assert not [key for key in vars(refitted) if not hasattr(loaded, key)]
    if hasattr(loaded, "lag_"):
        pairs = loaded.adjacency_ if name in NEW_DESIGN else ...
        assert_array_equal(loaded.lag_[pairs], refitted.lag_[pairs])
        assert loaded.summary() in html.unescape(loaded.summary()._repr_html_())
        assert "skdtd" in loaded._repr_html_()


@pytest.mark.parametrize("version", COMMITS)
def test_old_results_open_whole(releases, version):
    for name, new in release.results(version).items():
        pickled, expected = releases[version]["results"][name]
        loaded = pickle.loads(pickled)
        assert type(loaded) is type(new)
        assert_same_but_for_corrections(name, release.seen_in_result(new), expected)
        for result in loaded, pickle.loads(pickle.dumps(loaded)):
            assert_same(release.seen_in_result(result), expected)
        for result in new, loaded:
            assert result.summary() and type(new).__name__ in repr(result)
            assert len(result.to_frame()) == 1 or name.startswith("lead_test")
            assert "<table" in result._repr_html_()


def test_old_calls_give_the_old_numbers(releases):
    for case, found in release.numbers().items():
        for record in releases.values():
            expected = dict(record["numbers"][case])
            if "checkerboard" in case:
                old, new = expected.pop("graph"), found["graph"]
                del expected["order"]
                same = old.drop(columns=OVER_ALL_PAIRS)[old["y"] != MATCHED_COLUMN]
                assert_same({"graph": new.loc[same.index]}, {"graph": same})
            assert_same(found, expected)
