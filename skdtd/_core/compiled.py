"""The compiled engine: `loop`, behind the interface of `moments`.

Only `engine` imports this module, since the import compiles the loop, or reads it from
numba's cache on disk.
"""

from functools import partial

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
    """Measure the wanted pairs. Without `variances`, find the estimates and ties."""
    job = Job(
        n_rows=x.n_rows,
        lagged=settings.shift is not None,
        two_sets_of_rows=alignment.two_sets_of_rows,
        time_series=bool(settings.time_series),
        rows_per_time=float(settings.rows_per_time),
        variances=variances,
        merge_mirrors=False,
    )
    run = partial(_run, x, y, settings, alignment)
    found = run(job)
    if variances and (x.two_sided.any() or y.two_sided.any()):
        merged = run(job._replace(variances=False, merge_mirrors=True)).pairs
        found.pairs["merged_dtd"] = merged["y_to_x"] - merged["x_to_y"]
    return found


def _run(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment, job: Job
) -> Moments:
    """Call the loop, always with the same types, so that it is compiled once."""
    found = Moments.blank(alignment.wanted.shape)
    parts = alignment.wanted_groups().copy()
    groups = alignment.x_groups, alignment.y_groups
    # One pair of each part, whose level and count are those of all.
    i, j = (np.array([g[0] for g in groups[k]])[parts[:, k]] for k in (0, 1))

    def side(k: int, block: Block, margins: np.ndarray) -> Side:
        early = late = np.require(block.ranks, np.int32, ["C", "W"]).view(np.uint32)
        if settings.shift is not None:
            early, late = (early.take(rows, axis=1) for rows in settings.shift)
        members, starts = (
            np.concatenate(groups[k]),
            np.cumsum([0, *map(len, groups[k])]),
        )
        levels, counts = alignment.levels[k, i, j], alignment.counts[k, i, j]
        ladders = _padded_rungs(levels, counts, settings.pooled[k])
        two_sided = block.two_sided.astype(bool)
        return Side(early, late, members, starts, two_sided, levels, ladders, margins)

    sides = side(0, x, found.x), side(1, y, found.y)
    _loop(*sides, job, parts, alignment.wanted.copy(), found.pairs)
    found.settle_constants()
    return found


def _padded_rungs(levels: np.ndarray, counts: np.ndarray, pooled: bool) -> np.ndarray:
    """Return the `grid_with_bands` of each part, computing each distinct one once."""
    cases = list(zip(levels.tolist(), counts.tolist(), strict=True))
    place = {case: k for k, case in enumerate(set(cases))}
    ladders = [grid_with_bands(*case, pooled) for case in place]
    length = max(map(len, ladders), default=0)
    padded = [[(*a[0][:3], 0.0)] * (length - len(a)) + a for a in ladders]
    return np.reshape(padded, (len(place), length, 4))[[place[c] for c in cases]]


def _try_out() -> None:
    """Run the loop once, so that whatever is to fail does so at import."""
    block = Block(np.array([[1, 3]], np.int32), np.array([False]))
    settings = PairSettings(lambda n: (0.5, 0.5))
    moments(block, block, settings, align(block, block, settings))


try:
    _loop = numba.njit(nogil=True, cache=True)(measure)
    if _loop is measure:
        raise ImportError("NUMBA_DISABLE_JIT is set, and the bare loop is too slow.")
    _try_out()
except (RuntimeError, OSError):  # nowhere to write a cache: compile in each process
    _loop = numba.njit(nogil=True)(measure)
    _try_out()
