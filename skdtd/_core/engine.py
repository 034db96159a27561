"""The choice between the NumPy code and the compiled loop.

Each offers a function ``moments``, and they agree to rounding. The choice rests on the
size of the job alone, so that a result depends neither on the number of workers nor on
what was compiled before.
"""

import os
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import TypeAlias

from skdtd._core.alignment import alike
from skdtd._core.moments import Moments
from skdtd._core.settings import Block, PairSettings

Engine: TypeAlias = Callable[..., Moments]

# Rough seconds that NumPy spends, and the compiled loop mostly saves.
_TEST_A_ROW = 15e-9  # for a pair
_RANK_A_ROW = 20e-9  # for a column, on the rows that it shares with a group of others
_SET_UP = 400e-6  # for two groups of columns with their own gaps
# Loading the loop from its cache on disk takes most of this.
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
    elif requested := _setting():
        compiled = requested == "numba"
    else:
        compiled = n_lags * _seconds(x, y, tests) > _WORTH_COMPILING
    return replace(settings, compiled=compiled)


def choose(
    x: Block, y: Block, settings_by_lag: Sequence[PairSettings], *, tests: bool = True
) -> list[PairSettings]:
    """Apply `with_engine` to the settings of each lag."""
    chosen = with_engine(x, y, settings_by_lag[0], len(settings_by_lag), tests=tests)
    return [replace(lagged, compiled=chosen.compiled) for lagged in settings_by_lag]


def compiled_engine(
    x: Block, y: Block, settings: PairSettings, *, tests: bool = True
) -> Engine | None:
    """Return the compiled ``moments``, or None if NumPy is to do the work.

    If the recipe holds no choice, then x against y is the whole job.
    """
    if settings.compiled is None:
        settings = with_engine(x, y, settings, tests=tests)
    setting = _setting()  # a worker may have its own
    if not settings.compiled or setting == "numpy":
        return None
    with _loading:
        loop = _load()
    if isinstance(loop, ModuleType):
        return loop.moments
    if setting == "numba":
        raise ImportError(
            f"SKDTD_ENGINE=numba, but the compiled loop cannot be loaded: {loop!r}. "
            "Run `pip install --upgrade numba`, or unset SKDTD_ENGINE."
        ) from loop
    return None


def _setting() -> str:
    setting = os.environ.get("SKDTD_ENGINE", "")
    if setting.lower() not in ("", "numpy", "numba"):
        raise ValueError(
            "The environment variable SKDTD_ENGINE must be 'numpy', 'numba' or unset; "
            f"got {setting!r}."
        )
    return setting.lower()


def _seconds(x: Block, y: Block, tests: bool) -> float:
    """Guess the time that the compiled loop would save."""
    x_groups, y_groups = len(alike(x)), len(alike(y))
    reranked = len(x) * (y_groups - 1) + len(y) * (x_groups - 1)
    seconds = _SET_UP * x_groups * y_groups + _RANK_A_ROW * x.n_rows * reranked
    if not tests:
        return seconds
    seconds += _TEST_A_ROW * x.n_rows * len(x) * len(y)
    return seconds / 2 if x is y else seconds


@cache
def _load() -> ModuleType | Exception:
    """Import and compile the loop, or return what went wrong, and do not try again."""
    try:
        return import_module("skdtd._core.compiled")
    except Exception as error:  # a broken numba fails in many ways
        return error
