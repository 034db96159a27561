"""Every column of one block against every column of another, with variances."""

import numpy as np

from skdtd._core.alignment import align
from skdtd._core.corrections import correct
from skdtd._core.engine import compiled_engine
from skdtd._core.margins import flags
from skdtd._core.moments import Moments, moments
from skdtd._core.settings import Block, PairSettings

_FLOATS = ["x_to_y", "y_to_x", "dtd", "var_x_to_y", "var_y_to_x", "var_dtd"]
_FLOATS += ["dof_x_to_y", "dof_y_to_x", "dof_dtd", "level_x", "level_y"]

#: All that is known of a pair. Variances are squared standard errors. With too few
#: rows, every float is NaN. "monotone" says that the ranks agree or mirror each other.
#: A lag search sets "lag", the place of the best of "n_lags" tested; else both are 0.
PAIR = np.dtype(
    [(name, float) for name in _FLOATS]
    + [("n", int), ("flags_x", np.uint8), ("flags_y", np.uint8), ("monotone", bool)]
    + [("lag", np.int16), ("n_lags", np.int16)],
    align=True,
)


def measure_pairs(
    x: Block,
    y: Block,
    settings: PairSettings,
    *,
    one_way: bool = False,
    lower_only: bool = False,
) -> np.ndarray:
    """Return a `PAIR` record for each column of x against each column of y.

    With `one_way`, only x -> y matters, and the rows of y -> x have no say. With
    `lower_only`, x is y, and only the records below the diagonal are valid.
    """
    alignment = align(x, y, settings, one_way)
    if lower_only:
        alignment = alignment.lower(diagonal=False)
    engine, wanted = compiled_engine(x, y, settings) or moments, alignment.wanted
    found = Moments(*(a[wanted] for a in engine(x, y, settings, alignment)))

    n = alignment.counts.min(axis=0)
    measured = np.zeros(len(found.pairs), dtype=PAIR)
    measured["n"], measured["monotone"] = n[wanted], found.pairs["monotone"]
    measured["level_x"], measured["level_y"] = alignment.levels[:, wanted]
    measured["flags_x"] = flags(found.x, settings.method)
    measured["flags_y"] = flags(found.y, settings.method)
    correct(measured, found, (x.two_sided[:, None] | y.two_sided)[wanted], settings)

    pairs = np.zeros(wanted.shape, dtype=PAIR)
    for name in _FLOATS:
        pairs[name] = np.nan
    pairs["n"], pairs[wanted] = n, measured
    return pairs
