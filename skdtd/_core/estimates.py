"""The coefficients without their variances, which needs only the tail rows."""

from itertools import product

import numpy as np

from skdtd._core import margins
from skdtd._core.alignment import align
from skdtd._core.engine import Engine, compiled_engine
from skdtd._core.moments import estimates
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tiles import slices, tile_side

# Columns times rows on each side of a tile. This bounds memory, and changes no result.
_TILE_CELLS = 5 * 10**6


def estimate_matrix(
    x: Block, y: Block, settings: PairSettings, *, one_way: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of x -> y for each pair of columns, and x's `Flag` in that pair.

    With `one_way`, the tail fraction depends on the number of rows of x -> y alone, and
    not on that of y -> x.
    """
    tcte = np.full((len(x), len(y)), np.nan)
    flags = np.zeros(tcte.shape, dtype=np.uint8)
    if engine := compiled_engine(x, y, settings, tests=False):
        _fill_compiled(tcte, flags, engine, x, y, settings, one_way)
        return tcte, flags
    side = min(max(_TILE_CELLS // x.n_rows, 4), 1024)
    for xs, ys in product(slices(len(x), side), slices(len(y), side)):
        alignment = align(x[xs], y[ys], settings, one_way)
        tcte[xs, ys], flags[xs, ys] = estimates(x[xs], y[ys], settings, alignment)
    return tcte, flags


def _fill_compiled(
    tcte: np.ndarray,
    flags: np.ndarray,
    engine: Engine,
    x: Block,
    y: Block,
    settings: PairSettings,
    one_way: bool,
) -> None:
    """Fill in `tcte` and `flags` by the compiled loop.

    The loop computes both directions at once. So if x is y, it is run only on the pairs
    on and below the diagonal.
    """
    side = tile_side(x.n_rows)
    half = not one_way and _is_symmetric(x, y, settings)
    for xs, ys in product(slices(len(x), side), slices(len(y), side)):
        if half and ys.start > xs.start:
            continue
        alignment = align(x[xs], y[ys], settings, one_way)
        if half and xs == ys:
            alignment = alignment.lower(diagonal=True)
        found = engine(x[xs], y[ys], settings, alignment, variances=False)
        i, j = np.nonzero(alignment.wanted)
        forward = xs.start + i, ys.start + j
        backward = forward[::-1]
        tcte[forward] = found.pairs["x_to_y"][i, j]
        flags[forward] = margins.flags(found.x[i, j], settings.method)
        if half:
            tcte[backward] = found.pairs["y_to_x"][i, j]
            flags[backward] = margins.flags(found.y[i, j], settings.method)


def _is_symmetric(x: Block, y: Block, settings: PairSettings) -> bool:
    """Whether x is y, and both have the same tail fractions."""
    u, v = settings.fractions(settings.n_paired(x.n_rows))
    return (
        (u, settings.pooled[0]) == (v, settings.pooled[1])
        and np.array_equal(x.two_sided, y.two_sided)
        and np.array_equal(x.ranks, y.ranks)
    )
