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
COMMITS = {"0.1.0": "e6ee0b3", "0.2.0": "7b2b763"}


@pytest.fixture(scope="module")
def releases(tmp_path_factory):
    return {version: record_of(version, tmp_path_factory) for version in COMMITS}


def record_of(version, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    command = ["git", "archive", "--format=zip", COMMITS[version], "skdtd"]
    try:
        archive = subprocess.check_output(command, cwd=Path(__file__).parents[2])
    except (OSError, subprocess.CalledProcessError):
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
            pd.testing.assert_frame_equal(found[name], value, rtol=1e-8, atol=1e-10)
        elif np.asarray(value).dtype == object:
            assert_array_equal(found[name], value, err_msg=name)
        else:
            assert_allclose(found[name], value, rtol=1e-8, atol=1e-10, err_msg=name)


@pytest.mark.parametrize(
    ("version", "name"), [(v, name) for v in COMMITS for name in release.estimators(v)]
)
def test_old_pickles_open_whole(releases, version, name):
    unfitted, fitted, expected = releases[version][name]
    new, has_target = release.estimators(version)[name]
    loaded = pickle.loads(fitted)
    assert repr(clone(loaded)) == repr(pickle.loads(unfitted)) == repr(new)
    for estimator in loaded, pickle.loads(pickle.dumps(loaded)):
        assert_same(release.seen(estimator, has_target), expected)

    refitted = clone(loaded).fit(*release.data(0, has_target))
    assert_same(release.seen(refitted, has_target), expected)
    assert set(vars(refitted)) <= set(vars(loaded))
    if hasattr(loaded, "lag_"):
        assert_array_equal(loaded.lag_, refitted.lag_)
        assert loaded.summary() in html.unescape(loaded.summary()._repr_html_())
        assert "skdtd" in loaded._repr_html_()


@pytest.mark.parametrize("version", COMMITS)
def test_old_results_open_whole(releases, version):
    for name, new in release.results(version).items():
        pickled, expected = releases[version]["results"][name]
        loaded = pickle.loads(pickled)
        assert type(loaded) is type(new)
        for result in new, loaded, pickle.loads(pickle.dumps(loaded)):
            assert_same(release.seen_in_result(result), expected)
            assert result.summary() and type(new).__name__ in repr(result)
            assert len(result.to_frame()) == 1 and "<table" in result._repr_html_()


def test_old_calls_give_the_old_numbers(releases):
    for case, found in release.numbers().items():
        for record in releases.values():
            assert_same(found, record["numbers"][case])
