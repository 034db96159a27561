"""The estimates and variances for every column of x against every column of y."""

import numpy as np

from skdtd._core.alignment import align
from skdtd._core.corrections import correct
from skdtd._core.engine import compiled_engine
from skdtd._core.margins import flags
from skdtd._core.moments import Moments, moments
from skdtd._core.settings import Block, PairSettings

# Two coefficients that differ by less than this are equal.
_ROUNDING_ERROR = 1e-13

_FLOATS = ["x_to_y", "y_to_x", "dtd", "var_x_to_y", "var_y_to_x", "var_dtd"]
_FLOATS += ["dof_x_to_y", "dof_y_to_x", "dof_dtd", "fraction_x", "fraction_y"]

#: The result for one pair. If it has too few rows, every float is NaN.
#:
#: - "x_to_y", "y_to_x" and "dtd" are the two TCTEs and their difference. Each has a
#:   squared standard error, "var_*", and degrees of freedom, "dof_*".
#: - "fraction_x" and "fraction_y" are the tail fractions, and "n" counts the rows.
#: - "flags_x" and "flags_y" hold each column's `margins.Flag`.
#: - "monotone" says that the two columns' ranks are equal, or exactly reversed.
#: - After a lag search, "lag" is the index of the chosen lag and "n_lags" the number
#:   of lags tested. Otherwise both are 0.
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

    With `one_way`, only x -> y is needed, so the rows of y -> x are not counted. With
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
    measured["fraction_x"], measured["fraction_y"] = alignment.fractions[:, wanted]
    measured["flags_x"] = flags(found.x, settings.method)
    measured["flags_y"] = flags(found.y, settings.method)
    _store_estimates(measured, found, settings)
    correct(measured, found, (x.two_sided[:, None] | y.two_sided)[wanted], settings)

    pairs = np.zeros(wanted.shape, dtype=PAIR)
    for name in _FLOATS:
        pairs[name] = np.nan
    pairs["n"], pairs[wanted] = n, measured
    return pairs


def _store_estimates(pairs: np.ndarray, found: Moments, settings: PairSettings) -> None:
    """Store both coefficients and their difference, the DTD of equation (4).

    If y is a monotone function of x, the pair has no direction and its DTD is set to 0.
    The difference itself need not be 0, since ties can give x and -x unequal tails.
    """
    pairs["x_to_y"], pairs["y_to_x"] = found.pairs["x_to_y"], found.pairs["y_to_x"]
    dtd = pairs["y_to_x"] - pairs["x_to_y"]
    symmetric = pairs["monotone"] & (pairs["fraction_x"] == pairs["fraction_y"])
    symmetric &= settings.pooled[0] == settings.pooled[1]
    pairs["dtd"] = np.where(symmetric | (np.abs(dtd) < _ROUNDING_ERROR), 0, dtd)
