"""The NumPy engine: both coefficients of each pair, and their covariance matrix."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from skdtd._core.alignment import Alignment, PairedRows, paired_rows, shared_rows
from skdtd._core.influence import influence
from skdtd._core.margins import MARGIN, describe, tail_flags
from skdtd._core.ranks import fold, fold_merging_ties, is_constant, scores
from skdtd._core.settings import Block, Method, PairSettings
from skdtd._core.tails import TailRows, find_tails, mean_rank, weight_matrix
from skdtd._core.tiles import slices
from skdtd._core.variance import covariances

# These three affect only speed and memory. The first two are numbers of entries in a
# temporary array: small enough for the cache, and large enough to need few calls.
_PASS_CELLS = 2**17
_PART_CELLS = 2**19
# If the tails hold more than this share of the rows, a dense matrix product is faster.
_SPARSE = 0.1

#: The estimates and variances of a pair, before `corrections`.
MOMENT = np.dtype(
    [
        ("x_to_y", float),
        ("y_to_x", float),
        ("var_x_to_y", float),
        ("covariance", float),
        ("var_y_to_x", float),
        ("dtd_with_ties_merged", float),  # the DTD after `fold_merging_ties`
        ("constant_x_to_y", bool),  # either column is constant on these rows
        ("constant_y_to_x", bool),
        ("monotone", bool),
    ],
    align=True,
)


class Moments(NamedTuple):
    """What an engine returns: for each pair, a `MOMENT` and two `MARGIN` records."""

    pairs: np.ndarray
    x: np.ndarray
    y: np.ndarray

    @classmethod
    def blank(cls, shape: tuple[int, ...]) -> Self:
        """Return records full of zeros."""
        return cls(*(np.zeros(shape, dtype) for dtype in (MOMENT, MARGIN, MARGIN)))

    def set_constant_pairs_to_half(self) -> None:
        """Set a coefficient to 1/2, as under independence, if a column is constant."""
        for direction in "x_to_y", "y_to_x":
            self.pairs[direction][self.pairs[f"constant_{direction}"]] = 0.5


def moments(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment
) -> Moments:
    """Return the `Moments` of the wanted pairs. Other entries are not valid."""
    found, method = Moments.blank(alignment.wanted.shape), settings.method
    for xs, ys, fractions in alignment.parts():
        forward = paired_rows(x[xs], y[ys], settings.shift)
        backward = None
        if alignment.two_sets_of_rows:
            backward = paired_rows(y[ys], x[xs], settings.shift)
        cells = xs[:, None], ys
        folded = _fold_both(forward, backward, fold)
        found.pairs[cells], found.x[cells], found.y[cells] = _measure(
            *folded, fractions, settings, alignment.wanted[cells]
        )
        if any(forward.two_sided):
            merged = _fold_both(forward, backward, fold_merging_ties)
            x_to_y, y_to_x = (
                coefficients(merged[k], fractions[k], method, settings.pooled[k])[0]
                for k in (0, 1)
            )
            found.pairs["dtd_with_ties_merged"][cells] = y_to_x.T - x_to_y
    found.set_constant_pairs_to_half()
    return found


def _fold_both(
    forward: PairedRows,
    backward: PairedRows | None,
    how: Callable[[np.ndarray], np.ndarray],
) -> tuple[PairedRows, PairedRows]:
    forward = forward.folded(how)
    return forward, forward.reversed() if backward is None else backward.folded(how)


def _measure(
    forward: PairedRows,
    backward: PairedRows,
    fractions: list[float],
    settings: PairSettings,
    wanted: np.ndarray,
) -> Moments:
    """Return the `Moments` of pairs that all use the same rows."""
    method = settings.method
    x_tails = find_tails(forward.given, fractions[0], method, settings.pooled[0])
    y_tails = find_tails(backward.given, fractions[1], method, settings.pooled[1])
    y_scores, x_scores = scores(forward.other, method), scores(backward.other, method)

    pairs = np.zeros(wanted.shape, MOMENT)
    xs, ys = np.nonzero(wanted)
    for chunk in slices(len(xs), _PASS_CELLS // forward.n):
        i, j = xs[chunk], ys[chunk]
        pairs["x_to_y"][i, j], psi_xy = influence(x_tails[i], y_scores[j], method)
        pairs["y_to_x"][i, j], psi_yx = influence(y_tails[j], x_scores[i], method)
        psi = _on_same_times(psi_xy, forward.times, psi_yx, backward.times)
        (
            pairs["var_x_to_y"][i, j],
            pairs["covariance"][i, j],
            pairs["var_y_to_x"][i, j],
        ) = covariances(*psi, settings.time_series, settings.rows_per_time)

    pairs["constant_x_to_y"] = _either_constant(forward)
    pairs["constant_y_to_x"] = _either_constant(backward).T
    if settings.shift is None:
        pairs["monotone"] = _is_monotone(forward.given, forward.other)
    x_margins = _margins(forward.given, x_tails, settings)[:, None]
    return Moments(pairs, x_margins, _margins(backward.given, y_tails, settings))


def _margins(block: np.ndarray, tails: TailRows, settings: PairSettings) -> np.ndarray:
    parts = slices(len(block), _PART_CELLS // block.shape[1])
    return np.concatenate([describe(block[p], tails[p], settings) for p in parts])


def _on_same_times(
    a: np.ndarray, a_times: np.ndarray, b: np.ndarray, b_times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Put the influence values of the two directions on one time axis.

    With a lag and gaps, each direction exists at times when the other does not. There
    the other gets 0, and both are rescaled so that their means keep their variances.
    """
    if np.array_equal(a_times, b_times):
        return a, b
    either = a_times | b_times
    padded = np.zeros((2, len(a), np.count_nonzero(either)))
    padded[0][:, a_times[either]] = a * (padded.shape[2] / a.shape[1])
    padded[1][:, b_times[either]] = b * (padded.shape[2] / b.shape[1])
    return padded[0], padded[1]


def _either_constant(direction: PairedRows) -> np.ndarray:
    return is_constant(direction.given)[:, None] | is_constant(direction.other)


def _is_monotone(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Whether each pair's ranks are equal, or exactly reversed, on every row."""

    def agree(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a == b).all(axis=-1) | (a + b == 2 * x.shape[1]).all(axis=-1)

    # The first rows rule out nearly every pair. The rest are checked in full.
    monotone = agree(x[:, None, :8], y[:, :8])
    for i, j in zip(*np.nonzero(monotone), strict=True):
        monotone[i, j] = agree(x[i], y[j])
    return monotone


def estimates(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of x -> y for the wanted pairs, and the flags of x in each."""
    tcte = np.full(alignment.wanted.shape, np.nan)
    flags = np.zeros(tcte.shape, dtype=np.uint8)
    for xs, ys, (u, _) in alignment.parts():
        direction = shared_rows(x[xs], y[ys], settings.shift)
        cells = xs[:, None], ys
        tcte[cells], flags[cells] = coefficients(
            direction, u, settings.method, settings.pooled[0]
        )
    return tcte, flags


def coefficients(
    direction: PairedRows, v: float, method: Method, pooled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of each given column on each other one, and the given's `Flag`.

    This is `mean_rank` written as a matrix product, which reads only the tail rows.
    """
    given, other, n = direction.given, direction.other, direction.n
    tcte = np.empty((len(given), len(other)))
    flags = np.empty((len(given), 1), dtype=np.uint8)
    matrices = []
    for xs in slices(len(given), _PART_CELLS // n):
        tails = find_tails(given[xs], v, method, pooled)
        flags[xs, 0] = tail_flags(given[xs], tails, method)
        if len(other) == 1:  # faster than building a matrix for one column
            U = scores(other, method).take(tails.rows) / (2 * n)
            tcte[xs, 0] = mean_rank(tails.weights, U)
        else:
            weights = weight_matrix(tails, n)
            dense = weights.nnz > _SPARSE * n * len(tails.rows)
            matrices.append((xs, weights.toarray() if dense else weights))

    for ys in slices(len(other), _PART_CELLS // n) if matrices else []:
        # The product is fastest if each observation's values are adjacent in memory.
        one_minus_U = np.multiply(scores(other[ys], method).T, -0.5 / n, order="C")
        one_minus_U += 1
        for xs, weights in matrices:
            tcte[xs, ys] = 1 - weights @ one_minus_U
    tcte[_either_constant(direction)] = 0.5
    return tcte, flags
