"""The choice between the NumPy code and the compiled loop.

Each provides a function ``moments``, and the two agree up to rounding. The choice
depends only on the size of the job, so that a result depends neither on the number of
workers nor on what was compiled before.
"""

import os
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType

from skdtd._core.alignment import group_by_gaps
from skdtd._core.moments import Moments
from skdtd._core.settings import Block, PairSettings

type Engine = Callable[..., Moments]

# Rough times of the NumPy code, most of which the compiled loop saves. They affect only
# speed, which ``speed.py`` measures on both engines.
_TEST_SECONDS = 15e-9  # to test a pair, for each row
_RANK_SECONDS = 20e-9  # to rank a column again on a partner's rows, for each row
_PART_SECONDS = 400e-6  # to set up one part of an `Alignment`
# The loop must save more seconds than this, since loading it takes over half as long.
_WORTH_COMPILING = 1.0

_loading = threading.Lock()


def with_engine(
    x: Block, y: Block, settings: PairSettings, n_lags: int = 1, *, tests: bool = True
) -> PairSettings:
    """Return the settings with the engine chosen for x against y at `n_lags` lags.

    Without `tests`, the job needs the estimates alone, and no variances.
    """
    if settings.method == "empirical":  # the compiled loop does not offer this method
        compiled = False
    elif requested := _requested_engine():
        compiled = requested == "numba"
    else:
        compiled = n_lags * _seconds_saved(x, y, tests) > _WORTH_COMPILING
    return replace(settings, compiled=compiled)


def compiled_engine(
    x: Block, y: Block, settings: PairSettings, *, tests: bool = True
) -> Engine | None:
    """Return the compiled ``moments``, or None if NumPy is to do the work.

    If `with_engine` has not been applied to the settings, it is applied here.
    """
    if settings.compiled is None:
        settings = with_engine(x, y, settings, tests=tests)
    # A worker's environment may differ from the caller's.
    requested = _requested_engine()
    if not settings.compiled or requested == "numpy":
        return None
    with _loading:
        loop = _load()
    if isinstance(loop, ModuleType):
        return loop.moments
    if requested == "numba":
        raise ImportError(
            f"SKDTD_ENGINE=numba, but the compiled loop cannot be loaded: {loop!r}. "
            "Run `pip install --upgrade numba`, or unset SKDTD_ENGINE."
        ) from loop
    return None


def _requested_engine() -> str:
    requested = os.environ.get("SKDTD_ENGINE", "")
    if requested.lower() not in ("", "numpy", "numba"):
        raise ValueError(
            "The environment variable SKDTD_ENGINE must be 'numpy', 'numba' or unset; "
            f"got {requested!r}."
        )
    return requested.lower()


def _seconds_saved(x: Block, y: Block, tests: bool) -> float:
    """Estimate the time that the compiled loop would save."""
    x_groups, y_groups = len(group_by_gaps(x)), len(group_by_gaps(y))
    reranked = len(x) * (y_groups - 1) + len(y) * (x_groups - 1)
    seconds = _PART_SECONDS * x_groups * y_groups + _RANK_SECONDS * x.n_rows * reranked
    if not tests:
        return seconds
    seconds += _TEST_SECONDS * x.n_rows * len(x) * len(y)
    return seconds / 2 if x is y else seconds


@cache
def _load() -> ModuleType | Exception:
    """Import and compile the loop, once. On failure, return the error.

    The caller then falls back on NumPy, which is slower but gives the same results.
    """
    try:
        return import_module("skdtd._core.compiled")
    except Exception as error:  # a broken numba fails in many ways
        return error
