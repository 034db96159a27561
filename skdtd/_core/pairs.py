"""Every column of one block against every column of another, with variances."""

import numpy as np

from skdtd._core.alignment import Alignment, Direction, align
from skdtd._core.estimates import coefficients
from skdtd._core.influence import Influence
from skdtd._core.margins import describe, variance_floors
from skdtd._core.options import Levels, Options
from skdtd._core.ranks import fold_merging_mirrors, is_constant, scores
from skdtd._core.tails import dot, find_tails
from skdtd._core.variance import degrees_of_freedom, independent_terms

_FLOATS = ["x_to_y", "y_to_x", "dtd", "var_x_to_y", "var_y_to_x", "var_dtd"]
_FLOATS += ["dof", "level_x", "level_y"]

#: All that is known of a pair. Variances are squared standard errors. With too few
#: rows, every float is NaN. "monotone" says that the ranks agree or mirror each other.
PAIR = np.dtype(
    [(name, float) for name in _FLOATS]
    + [("n", int), ("flags_x", np.uint8), ("flags_y", np.uint8), ("monotone", bool)],
    align=True,
)

# Pairs times rows in one pass over the influence values, so that they stay in cache.
_PASS_CELLS = 2**17


def measure_pairs(
    x: np.ndarray,
    y: np.ndarray,
    levels: Levels,
    options: Options,
    *,
    one_way: bool = False,
    upper_only: bool = False,
) -> np.ndarray:
    """Return a `PAIR` record for each column of x against each column of y.

    With `upper_only`, x is y, and only the records above the diagonal are valid.
    """
    pairs = _blank((len(x), len(y)))
    for group in align(x, y, options, one_way=one_way):
        cells = np.ix_(group.x_index, group.y_index)
        wanted = (cells[0] < cells[1]) | (not upper_only)
        if wanted.any() and (usable := group.levels(levels)):
            pairs[cells] = _measure_group(group, usable, options, wanted)
        pairs["n"][cells] = group.n
    return pairs


def _blank(shape: tuple[int, ...]) -> np.ndarray:
    pairs = np.zeros(shape, dtype=PAIR)
    for name in _FLOATS:
        pairs[name] = np.nan
    return pairs


class _Side:
    """One direction of a group: the tails to condition on, a few columns a part."""

    def __init__(
        self, way: Direction, v: float, width: int, options: Options, n_pairs: int
    ) -> None:
        self.times = way.times
        self.scores = scores(way.other, options.method)
        self.influence = Influence(n_pairs, way.n, options.method)
        self.constant = is_constant(way.given)[:, None] | is_constant(way.other)
        parts = [slice(i, i + width) for i in range(0, len(way.given), width)]
        self.parts = [(p, find_tails(way.given[p], v, options.method)) for p in parts]
        self.margins = np.concatenate(
            [describe(way.given[part], tails, options) for part, tails in self.parts]
        )


def _on_common_times(psi: np.ndarray, present: np.ndarray) -> np.ndarray:
    """Line up two directions that a lag and gaps leave with different rows."""
    spread = np.zeros((len(psi), len(present)))
    spread[:, present] = psi / present.mean()
    return spread


def _moments(
    forward: _Side, backward: _Side, wanted: np.ndarray, time_series: bool
) -> np.ndarray:
    """Return both TCTEs, their variances and their covariance, for each pair."""
    moments = np.zeros((5, *wanted.shape))
    times = forward.times | backward.times
    same_rows = np.array_equal(forward.times, backward.times)
    for ys, y_tails in backward.parts:
        forward.influence.load(forward.scores[ys])
        for xs, x_tails in forward.parts:
            if not wanted[xs, ys].any():
                continue
            backward.influence.load(backward.scores[xs])
            x_to_y, a = forward.influence.against(x_tails)
            y_to_x, b = backward.influence.against(y_tails)
            if not same_rows:
                a = _on_common_times(a, forward.times[times])
                b = _on_common_times(b, backward.times[times])
            a, divisor = independent_terms(a, time_series)
            b, _ = independent_terms(b, time_series)
            found = np.array([x_to_y, y_to_x, dot(a, a), dot(b, b), dot(a, b)])
            found[2:] /= divisor
            moments[:, xs, ys] = found.reshape(moments[:, xs, ys].shape)
    return moments


def _measure_group(
    group: Alignment, levels: tuple[float, float], options: Options, wanted: np.ndarray
) -> np.ndarray:
    """Measure pairs that share their rows, one column against a few at a time."""
    (u, v), (n_x, n_y) = levels, wanted.shape
    width = min(max(1, _PASS_CELLS // group.n), n_x if n_y == 1 else n_y)
    forward = _Side(group.forward, u, width if n_y == 1 else 1, options, width)
    backward = _Side(group.backward, v, width, options, width)
    moments = _moments(forward, backward, wanted, options.time_series)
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
    forward: _Side,
    backward: _Side,
    options: Options,
) -> None:
    """Store estimates and variances, with exact values where theory gives them."""
    x_to_y, y_to_x, var_forward, var_backward, covariance = moments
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
