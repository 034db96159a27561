"""Every column of one block against every column of another, with variances."""

import numpy as np

from skdtd._core.alignment import Alignment, Direction, align
from skdtd._core.estimates import coefficients
from skdtd._core.margins import variance_floors
from skdtd._core.moments import Side, pair_moments, pass_width
from skdtd._core.options import Levels, Options
from skdtd._core.ranks import fold_merging_mirrors
from skdtd._core.variance import degrees_of_freedom

_FLOATS = ["x_to_y", "y_to_x", "dtd", "var_x_to_y", "var_y_to_x", "var_dtd"]
_FLOATS += ["dof", "level_x", "level_y"]

#: All that is known of a pair. Variances are squared standard errors. With too few
#: rows, every float is NaN. "monotone" says that the ranks agree or mirror each other.
PAIR = np.dtype(
    [(name, float) for name in _FLOATS]
    + [("n", int), ("flags_x", np.uint8), ("flags_y", np.uint8), ("monotone", bool)],
    align=True,
)


def measure_pairs(
    x: np.ndarray,
    y: np.ndarray,
    levels: Levels,
    options: Options,
    *,
    one_way: bool = False,
    lower_only: bool = False,
) -> np.ndarray:
    """Return a `PAIR` record for each column of x against each column of y.

    With `lower_only`, x is y, and only the records below the diagonal are valid.
    """
    pairs = _blank((len(x), len(y)))
    for group in align(x, y, options, one_way=one_way):
        cells = np.ix_(group.x_index, group.y_index)
        wanted = (cells[1] < cells[0]) | (not lower_only)
        if wanted.any() and (usable := group.levels(levels)):
            pairs[cells] = _measure_group(group, usable, options, wanted)
        pairs["n"][cells] = group.n
    return pairs


def _blank(shape: tuple[int, ...]) -> np.ndarray:
    pairs = np.zeros(shape, dtype=PAIR)
    for name in _FLOATS:
        pairs[name] = np.nan
    return pairs


def _measure_group(
    group: Alignment, levels: tuple[float, float], options: Options, wanted: np.ndarray
) -> np.ndarray:
    """Measure pairs that share their rows."""
    u, v = levels
    width = pass_width(group.n, wanted.shape)
    forward = Side(group.forward, u, width, options)
    backward = Side(group.backward, v, width, options)
    moments = pair_moments(forward, backward, wanted, options)
    times = forward.times | backward.times

    pairs = _blank(wanted.shape)
    pairs["level_x"], pairs["level_y"], pairs["n"] = u, v, group.n
    pairs["dof"] = degrees_of_freedom(int(times.sum()), options.time_series)
    pairs["flags_x"] = forward.margins["flags"][:, None]
    pairs["flags_y"] = backward.margins["flags"]
    if not options.lag:
        pairs["monotone"] = _is_monotone(group.forward.given, group.forward.other)
    _fill_moments(pairs, moments, forward, backward, options)
    if options.tail == "both":
        pairs["var_dtd"] += _folding_error(pairs, group, levels, options) ** 2
    return pairs


def _folding_error(
    pairs: np.ndarray, group: Alignment, levels: tuple[float, float], options: Options
) -> np.ndarray:
    """Return how much of the DTD is due to the order in which folding put tied values.

    In rounded data, +3 and -3 lie about as far from the median, and chance decides
    which of them ranks as the more extreme. That moves the DTD by an amount that does
    not shrink with n, and that the influence values cannot see. Without ties it is 0.
    """
    merged = []
    for way, v in zip((group.forward, group.backward), levels, strict=True):
        assert way.unfolded is not None
        given, other = map(
            fold_merging_mirrors, (way.unfolded.given, way.unfolded.other)
        )
        merged.append(
            coefficients(Direction(given, other, way.times), v, options.method)[0]
        )
    moved = pairs["y_to_x"] - pairs["x_to_y"] - (merged[1].T - merged[0])
    return moved * (pairs["var_dtd"] > 0)


def _fill_moments(
    pairs: np.ndarray,
    moments: np.ndarray,
    forward: Side,
    backward: Side,
    options: Options,
) -> None:
    """Store estimates and variances, with exact values where theory gives them."""
    x_to_y, y_to_x, var_forward, covariance, var_backward = moments
    pairs["x_to_y"] = np.where(forward.constant, 0.5, x_to_y)
    pairs["y_to_x"] = np.where(backward.constant.T, 0.5, y_to_x)
    dtd = pairs["y_to_x"] - pairs["x_to_y"]
    # Ties can give x and -x unequal tails, but neither drives the other.
    symmetric = pairs["monotone"] & (pairs["level_x"] == pairs["level_y"])
    pairs["dtd"] = np.where(symmetric | (np.abs(dtd) < 1e-13), 0, dtd)

    x_varies = ~forward.constant & (pairs["level_x"] < 1)
    y_varies = ~backward.constant.T & (pairs["level_y"] < 1)
    var_dtd = var_forward * x_varies + var_backward * y_varies
    var_dtd -= 2 * covariance * (x_varies & y_varies)
    floors = variance_floors(pairs, forward.margins[:, None], backward.margins, options)
    pairs["var_x_to_y"] = np.maximum(var_forward, floors[0]) * x_varies
    pairs["var_y_to_x"] = np.maximum(var_backward, floors[1]) * y_varies
    pairs["var_dtd"] = np.maximum(var_dtd, floors[2]) * (x_varies | y_varies)


def _is_monotone(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Whether each pair's ranks are equal, or mirror images, on every row."""

    def agree(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a == b).all(axis=-1) | (a + b == 2 * x.shape[1]).all(axis=-1)

    monotone = agree(x[:, None, :8], y[:, :8])  # a few rows clear nearly every pair
    for i, j in np.argwhere(monotone):
        monotone[i, j] = agree(x[i], y[j])
    return monotone
