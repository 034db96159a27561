"""numba's cache on disk never serves outdated code, and recovers from damage."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import skdtd
from skdtd._core import engine, tails, variance

pytest.importorskip("numba")

# Prints whether the loop came from the cache, after checking it against NumPy.
COMPARE = """
import os
import numpy as np
import skdtd
from skdtd._core import compiled

assert skdtd.__file__.startswith(os.getcwd())
x, y = np.random.default_rng(0).normal(size=(2, 500))
stderr = []
for os.environ["SKDTD_ENGINE"] in "numpy", "numba":
    stderr.append(skdtd.dtd_test(x, y, time_series=True).stderr)
np.testing.assert_allclose(*stderr, rtol=1e-10)
print(bool(compiled._loop.stats.cache_hits))
"""


@pytest.fixture
def install(tmp_path):
    """A copy of the package, with the cache that this process uses."""
    cache = Path(engine._load()._loop.stats.cache_path)
    source, ignore = Path(skdtd.__file__).parent, shutil.ignore_patterns("__pycache__")
    shutil.copytree(source, tmp_path / "skdtd", ignore=ignore)
    folder = tmp_path / "skdtd" / "_core" / "__pycache__"
    folder.mkdir()
    for file in cache.glob(f"loop.{engine._load().measure.__qualname__}*"):
        shutil.copy(file, folder)
    return tmp_path


def loads_from_cache(install):
    env = os.environ | {"NUMBA_OPT": "0", "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, "-c", COMPARE]
    output = subprocess.check_output(command, cwd=install, env=env, timeout=600)
    return {b"True": True, b"False": False}[output.strip()]


@pytest.mark.parametrize(
    "change",
    [
        lambda patch, loop: patch.setattr(loop, "ROUNDING", 2 * tails.ROUNDING),
        lambda patch, loop: patch.setattr(loop, "MARGIN", loop.MARGIN[["n", "size"]]),
        lambda patch, loop: patch.setattr(loop, "batch_divisor", variance.max_dof),
        # The loop reaches this one only through `batch_edges`.
        lambda patch, loop: patch.setattr(variance, "batch_count", lambda n, _: 20),
    ],
    ids=["constant", "record type", "function", "function of a function"],
)
def test_the_cache_key_covers_all_that_the_loop_imports(monkeypatch, change):
    compiled = engine._load()
    before = compiled._definition(compiled.measure, {})
    change(monkeypatch, sys.modules["skdtd._core.loop"])
    assert compiled._definition(compiled.measure, {}) != before


@pytest.mark.slow
def test_a_changed_function_in_another_module_renews_the_cache(install):
    assert loads_from_cache(install)
    module = install / "skdtd" / "_core" / "variance.py"
    source = module.read_text("utf-8")
    module.write_text(source.replace("np.rint(2 * (n", "np.rint(3.5 * (n"), "utf-8")
    assert module.read_text("utf-8") != source
    assert not loads_from_cache(install)
    assert loads_from_cache(install)


@pytest.mark.parametrize(
    ("suffix", "kept"),
    [
        ("nbi", 0),
        pytest.param("nbi", 0.5, marks=pytest.mark.slow),
        pytest.param("nbc", 0.5, marks=pytest.mark.slow),
    ],
)
@pytest.mark.slow
def test_a_damaged_cache_is_compiled_again_and_replaced(install, suffix, kept):
    files = list(install.rglob(f"*.{suffix}"))
    assert files
    for file in files:
        os.truncate(file, int(kept * file.stat().st_size))
    assert not loads_from_cache(install)
    assert loads_from_cache(install)
