"""The estimates and variances for every column of x against every column of y."""

from dataclasses import replace

import numpy as np

from skdtd._core.alignment import Alignment, align, shared_rows
from skdtd._core.corrections import correct
from skdtd._core.engine import compiled_engine, with_engine
from skdtd._core.margins import flags
from skdtd._core.moments import Moments, coefficients, moments
from skdtd._core.settings import Block, PairSettings
from skdtd._core.ties import matched_pairs

# Two coefficients that differ by less than this are equal.
_ROUNDING_ERROR = 1e-13

_FLOATS = ["x_to_y", "y_to_x", "dtd", "var_x_to_y", "var_y_to_x", "var_dtd"]
_FLOATS += ["dof_x_to_y", "dof_y_to_x", "dof_dtd", "fraction_x", "fraction_y"]
_FLOATS += ["unmatched_x_to_y", "unmatched_y_to_x"]

#: The result for one pair. If it has too few rows, every float is NaN.
#:
#: - "x_to_y", "y_to_x" and "dtd" are the two TCTEs and their difference. Each has a
#:   squared standard error, "var_*", and degrees of freedom, "dof_*".
#: - "fraction_x" and "fraction_y" are the tail fractions, and "n" counts the rows.
#: - "flags_x" and "flags_y" hold each column's `margins.Flag`.
#: - "monotone" says that the two columns' ranks are equal, or exactly reversed.
#: - "matched" says that the estimates are those of columns with matched `ties`. The
#:   flags and "unmatched_*", the two TCTEs, always describe the columns as given.
#: - After a lag search, "lag" is the index of the chosen lag and "n_lags" the number
#:   of lags tested. Otherwise both are 0.
PAIR = np.dtype(
    [(name, float) for name in _FLOATS]
    + [("n", int), ("flags_x", np.uint8), ("flags_y", np.uint8), ("monotone", bool)]
    + [("matched", bool), ("lag", np.int16), ("n_lags", np.int16)],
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

    With `one_way`, only x -> y is needed, so the rows of y -> x are not counted, and
    no ties are matched. With `lower_only`, x is y, and only the records below the
    diagonal are valid.
    """
    alignment = align(x, y, settings, one_way)
    if lower_only:
        alignment = alignment.lower(diagonal=False)
    if one_way or settings.method == "empirical":
        settings = replace(settings, match_ties=False)
    if settings.compiled is None:
        settings = with_engine(x, y, settings)

    pairs = np.zeros(alignment.wanted.shape, dtype=PAIR)
    for name in _FLOATS:
        pairs[name] = np.nan
    pairs["n"] = alignment.counts.min(axis=0)

    if settings.match_ties:
        for tied in matched_pairs(x, y, settings, alignment):
            i, j = np.nonzero(tied.wanted)
            own = alignment.of_part(tied.xs, tied.ys, tied.wanted)
            measured = _measure(tied.x, tied.y, settings, own, matched=True)
            pairs[tied.xs[i], tied.ys[j]] = measured
        _describe_unmatched(pairs, x, y, settings, alignment.only(pairs["matched"]))

    rest = alignment.only(~pairs["matched"])
    if rest.wanted.any():
        pairs[rest.wanted] = _measure(x, y, settings, rest)
    return pairs


def _measure(
    x: Block,
    y: Block,
    settings: PairSettings,
    alignment: Alignment,
    matched: bool = False,
) -> np.ndarray:
    """Return the records of the wanted pairs, for the columns as they are."""
    engine, wanted = compiled_engine(x, y, settings) or moments, alignment.wanted
    found = Moments(*(a[wanted] for a in engine(x, y, settings, alignment)))

    pairs = np.zeros(len(found.pairs), dtype=PAIR)
    pairs["n"] = alignment.counts.min(axis=0)[wanted]
    pairs["monotone"], pairs["matched"] = found.pairs["monotone"], matched
    pairs["fraction_x"], pairs["fraction_y"] = alignment.fractions[:, wanted]
    pairs["flags_x"] = flags(found.x, settings.method)
    pairs["flags_y"] = flags(found.y, settings.method)
    _store_estimates(pairs, found, settings)
    correct(pairs, found, (x.two_sided[:, None] | y.two_sided)[wanted], settings)
    return pairs


def _describe_unmatched(
    pairs: np.ndarray, x: Block, y: Block, settings: PairSettings, matched: Alignment
) -> None:
    """Give matched pairs the flags and the TCTEs of the columns as they were."""
    for xs, ys, (u, v) in matched.parts():
        wanted = matched.wanted[xs[:, None], ys]
        xs, ys = xs[wanted.any(axis=1)], ys[wanted.any(axis=0)]
        forward = shared_rows(x[xs], y[ys], settings.shift)
        backward = forward.reversed()
        if matched.two_sets_of_rows:
            backward = shared_rows(y[ys], x[xs], settings.shift)
        x_to_y, flags_x = coefficients(forward, u, settings.method, settings.pooled[0])
        y_to_x, flags_y = coefficients(backward, v, settings.method, settings.pooled[1])
        cells = xs[:, None], ys
        pairs["unmatched_x_to_y"][cells], pairs["flags_x"][cells] = x_to_y, flags_x
        pairs["unmatched_y_to_x"][cells], pairs["flags_y"][cells] = y_to_x.T, flags_y.T


def _store_estimates(pairs: np.ndarray, found: Moments, settings: PairSettings) -> None:
    """Store both coefficients and their difference, the DTD of equation (4).

    If y is a monotone function of x, the pair has no direction and its DTD is set to 0.
    The difference itself need not be 0, since ties can give x and -x unequal tails.
    """
    pairs["x_to_y"], pairs["y_to_x"] = found.pairs["x_to_y"], found.pairs["y_to_x"]
    pairs["unmatched_x_to_y"] = pairs["x_to_y"]
    pairs["unmatched_y_to_x"] = pairs["y_to_x"]
    dtd = pairs["y_to_x"] - pairs["x_to_y"]
    symmetric = pairs["monotone"] & (pairs["fraction_x"] == pairs["fraction_y"])
    symmetric &= settings.pooled[0] == settings.pooled[1]
    pairs["dtd"] = np.where(symmetric | (np.abs(dtd) < _ROUNDING_ERROR), 0, dtd)
