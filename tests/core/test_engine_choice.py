"""When the compiled loop is used, and that nothing fails without it."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import skdtd
from skdtd import DTDGraph, dtd_test, tcte_matrix
from skdtd._core import engine
from skdtd._core.pairs import measure_pairs
from skdtd._core.settings import Block, PairSettings
from skdtd._dtd import pairwise
from tests.core.test_engines import block_of
from tests.reference import chain, with_gaps

SETTINGS = PairSettings(lambda n: (0.1, 0.1))


@pytest.fixture(autouse=True)
def no_setting(monkeypatch):
    monkeypatch.delenv("SKDTD_ENGINE", raising=False)


def is_compiled(n, p, gaps=False, n_lags=1, tests=True, settings=SETTINGS):
    block = Block(np.ones((p, n), np.int32), np.zeros(p, bool))
    if gaps:
        np.fill_diagonal(block.ranks, 0)
    return engine.with_engine(block, block, settings, n_lags, tests=tests).compiled


def test_only_a_large_job_is_compiled():
    assert is_compiled(10_000, 200)
    assert not is_compiled(10_000, 40)
    assert is_compiled(10_000, 40, n_lags=24)
    assert is_compiled(10_000, 60, gaps=True)
    assert not is_compiled(1000, 10, gaps=True)
    assert not is_compiled(1_000_000, 2)
    assert not is_compiled(10_000, 1000, tests=False)
    assert is_compiled(10_000, 200, gaps=True, tests=False)
    assert not is_compiled(10_000, 200, settings=replace(SETTINGS, method="empirical"))


def test_the_setting_overrides_the_size(monkeypatch):
    monkeypatch.setenv("SKDTD_ENGINE", "numpy")
    assert not is_compiled(10_000, 200)
    block = block_of(chain(0).T)
    assert not engine.compiled_engine(block, block, replace(SETTINGS, compiled=True))
    monkeypatch.setenv("SKDTD_ENGINE", "Numba")
    assert is_compiled(10, 2)


@pytest.mark.parametrize("method", ["checkerboard", "empirical"])
def test_a_misspelt_setting_is_an_error(monkeypatch, method):
    monkeypatch.setenv("SKDTD_ENGINE", "nunba")
    with pytest.raises(ValueError, match=r"SKDTD_ENGINE must be .* got 'nunba'"):
        dtd_test(*chain(0, p=2).T, method=method)
    with pytest.raises(ValueError, match="SKDTD_ENGINE must be"):
        tcte_matrix(chain(0), method=method)


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_the_choice_is_made_once_for_all_tiles(monkeypatch, n_jobs):
    choices = []

    def record(x, y, settings, **options):
        choices.append(settings.compiled)
        return measure_pairs(x, y, replace(settings, compiled=False), **options)

    monkeypatch.setattr(pairwise, "measure_pairs", record)
    # No tile reaches this on its own.
    monkeypatch.setattr(engine, "_WORTH_COMPILING", 0.02)
    DTDGraph(n_jobs=n_jobs).fit(np.random.default_rng(0).normal(size=(300, 130)))
    assert choices == [True] * 6


def failing(error):
    def fail(*args, **kwargs):
        raise error

    return fail


@pytest.mark.parametrize("fault", ["absent", "import", "compile", "jit turned off"])
def test_without_a_working_numba_numpy_does_the_job(monkeypatch, tmp_path, fault):
    monkeypatch.setattr(engine, "_load", cache(engine._load.__wrapped__))
    for name in "skdtd._core.compiled", "skdtd._core.loop":
        monkeypatch.setitem(sys.modules, name, None)  # so as to be put back as it was
        del sys.modules[name]
    if fault == "absent":
        monkeypatch.setitem(sys.modules, "numba", None)
    elif fault == "import":
        (tmp_path / "numba.py").write_text("raise OSError('no libllvmlite.so')")
        monkeypatch.delitem(sys.modules, "numba", raising=False)
        monkeypatch.syspath_prepend(tmp_path)
    else:
        broken = fault == "compile"
        numba = SimpleNamespace(
            njit=lambda **_: lambda f: failing(RuntimeError("LLVM")) if broken else f,
            register_jitable=lambda *_, **__: lambda f: f,
        )
        monkeypatch.setitem(sys.modules, "numba", numba)
        monkeypatch.setitem(sys.modules, "numba.extending", numba)

    # The same happens on a worker that lacks numba, if the caller chose to compile.
    block = block_of(with_gaps(chain(0), 0, [1]).T)
    found, expected = (
        measure_pairs(block, block, replace(SETTINGS, compiled=compiled))
        for compiled in (True, False)
    )
    assert_array_equal(found, expected)
    monkeypatch.setenv("SKDTD_ENGINE", "numba")
    with pytest.raises(ImportError, match=r"cannot be loaded.*pip install"):
        tcte_matrix(chain(0))


READ_ONLY = """
import os, sys
import numpy as np
import skdtd

assert skdtd.__file__.startswith(os.getcwd())
X = np.random.default_rng(0).normal(size=(500, 3))
expected = skdtd.DTDGraph().fit(X).stderr_
assert "numba" not in sys.modules

os.environ["SKDTD_ENGINE"] = "numba"
np.testing.assert_allclose(skdtd.DTDGraph().fit(X).stderr_, expected)
assert sys.modules["skdtd._core.compiled"]._loop.stats.cache_path is None
"""


@pytest.mark.slow
def test_a_small_job_loads_no_numba_and_a_read_only_install_compiles(tmp_path):
    pytest.importorskip("numba")
    source, ignore = Path(skdtd.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, tmp_path / "skdtd", ignore=ignore)
    # A file where each folder for a cache would go stops even the superuser.
    blocked = tmp_path / "skdtd" / "_core" / "__pycache__"
    blocked.touch()
    places = "HOME", "XDG_CACHE_HOME", "LOCALAPPDATA", "NUMBA_CACHE_DIR"
    env = os.environ | dict.fromkeys(places, str(blocked)) | {"NUMBA_OPT": "0"}
    command = [sys.executable, "-c", READ_ONLY]
    subprocess.run(command, cwd=tmp_path, env=env, check=True, timeout=300)


def test_the_loop_is_cached_and_lets_other_threads_run():
    pytest.importorskip("numba")
    loop = engine._load()._loop
    assert loop.targetoptions["nogil"]
    assert list(Path(loop.stats.cache_path).glob("loop.measure*.nbi"))
    assert len(loop.signatures) == 1
