"""The compiled engine, which gives `loop` the same interface as `moments`.

Only `engine` imports this module, because the import compiles the loop or reads it from
numba's cache on disk.
"""

import hashlib
from functools import partial
from types import CodeType, FunctionType
from typing import Any

import numba
import numpy as np

from skdtd._core.alignment import Alignment, align
from skdtd._core.loop import Job, Side, measure
from skdtd._core.moments import Moments
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tails import grid_with_bands


def moments(
    x: Block,
    y: Block,
    settings: PairSettings,
    alignment: Alignment,
    variances: bool = True,
) -> Moments:
    """Return the `Moments` of the wanted pairs, with or without their variances."""
    job = Job(
        n_rows=x.n_rows,
        lagged=settings.shift is not None,
        two_sets_of_rows=alignment.two_sets_of_rows,
        time_series=bool(settings.time_series),
        rows_per_time=float(settings.rows_per_time),
        variances=variances,
        merge_ties=False,
    )
    run = partial(_run, x, y, settings, alignment)
    found = run(job)
    if variances and (x.two_sided.any() or y.two_sided.any()):
        merged = run(job._replace(variances=False, merge_ties=True)).pairs
        found.pairs["dtd_with_ties_merged"] = merged["y_to_x"] - merged["x_to_y"]
    return found


def _run(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment, job: Job
) -> Moments:
    """Call the loop, always with the same types, so that it is compiled once."""
    found = Moments.blank(alignment.wanted.shape)
    parts = alignment.wanted_groups().copy()
    groups = alignment.x_groups, alignment.y_groups
    # All pairs in a part have the same tail fractions and counts, so read the first's.
    i, j = (np.array([g[0] for g in groups[k]])[parts[:, k]] for k in (0, 1))

    def side(k: int, block: Block, margins: np.ndarray) -> Side:
        early = late = np.require(block.ranks, np.int32, ["C", "W"]).view(np.uint32)
        if settings.shift is not None:
            early, late = (early.take(rows, axis=1) for rows in settings.shift)
        members = np.concatenate(groups[k])
        starts = np.cumsum([0, *map(len, groups[k])])
        fractions, counts = alignment.fractions[k, i, j], alignment.counts[k, i, j]
        grids = _padded_grids(fractions, counts, settings.pooled[k])
        two_sided = block.two_sided.astype(bool)
        return Side(early, late, members, starts, two_sided, fractions, grids, margins)

    sides = side(0, x, found.x), side(1, y, found.y)
    _loop(*sides, job, parts, alignment.wanted.copy(), found.pairs)
    found.set_constant_pairs_to_half()
    return found


def _padded_grids(
    fractions: np.ndarray, counts: np.ndarray, pooled: bool
) -> np.ndarray:
    """Return each part's `grid_with_bands`, padded to one length with shares of 0.

    Many parts have the same grid, and each distinct one is computed once.
    """
    cases = list(zip(fractions.tolist(), counts.tolist(), strict=True))
    index = {case: k for k, case in enumerate(set(cases))}
    grids = [grid_with_bands(*case, pooled) for case in index]
    length = max(map(len, grids), default=0)
    padded = [[(*grid[0][:3], 0.0)] * (length - len(grid)) + grid for grid in grids]
    return np.reshape(padded, (len(index), length, 4))[[index[c] for c in cases]]


def _try_out() -> None:
    """Run the loop once, so that any failure happens during the import."""
    block = Block(np.array([[1, 3]], np.int32), np.array([False]))
    settings = PairSettings(lambda n: (0.5, 0.5))
    moments(block, block, settings, align(block, block, settings))


def _definition(value: Any, namespace: dict[str, Any]) -> str:
    """Spell out a function with all the functions and constants that it uses."""
    if isinstance(value, FunctionType):
        return _definition(value.__code__, value.__globals__) + repr(value.__defaults__)
    if isinstance(value, CodeType):
        used = [namespace.get(name, name) for name in value.co_names]
        parts = [value.co_code, *value.co_consts, *used]
        return " ".join(_definition(part, namespace) for part in parts)
    return repr(value)


# numba renews its cache only when loop.py changes, but the loop also compiles in
# functions and constants from other modules. The cache's files are named after the
# function, so a hash in its name gives each version of those its own files.
_digest = hashlib.sha256(_definition(measure, {}).encode()).hexdigest()
measure.__qualname__ = f"measure_{_digest[:16]}"

try:
    _loop = numba.njit(nogil=True, cache=True)(measure)
    if _loop is measure:
        raise ImportError("NUMBA_DISABLE_JIT is set, and the plain loop is too slow.")
    try:
        _try_out()
    except Exception:  # unpickling a damaged cache can raise almost anything
        _loop.recompile()  # this empties the cache's index
        _try_out()
except RuntimeError, OSError:  # the cache cannot be written, so compile without one
    _loop = numba.njit(nogil=True)(measure)
    _try_out()
