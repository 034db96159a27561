"""The NumPy engine: both coefficients of each pair, and their plain covariances."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from skdtd._core.alignment import Alignment, Direction, paired_rows, shared_rows
from skdtd._core.influence import influence
from skdtd._core.margins import MARGIN, describe, tail_flags
from skdtd._core.ranks import fold, fold_merging_mirrors, is_constant, scores
from skdtd._core.settings import Block, Method, PairSettings
from skdtd._core.tails import TailRows, find_tails, mean_rank, weight_matrix
from skdtd._core.tiles import slices
from skdtd._core.variance import covariances

# Entries in the arrays of one pass: few enough to stay in cache, and enough to repay
# the calls.
_PASS_CELLS = 2**17
_PART_CELLS = 2**19
_SPARSE = 0.1  # past this share of the rows in a tail, a dense product is faster

#: A pair as it was sampled, before any correction.
MOMENT = np.dtype(
    [
        ("x_to_y", float),
        ("y_to_x", float),
        ("var_x_to_y", float),
        ("covariance", float),
        ("var_y_to_x", float),
        ("merged_dtd", float),  # the DTD after `fold_merging_mirrors`
        ("constant_x_to_y", bool),  # either column holds one value on these rows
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

    def settle_constants(self) -> None:
        """A constant column has no pull and feels none: its coefficients are 1/2."""
        for way in "x_to_y", "y_to_x":
            self.pairs[way][self.pairs[f"constant_{way}"]] = 0.5


def moments(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment
) -> Moments:
    """Measure the wanted pairs."""
    found = Moments.blank(alignment.wanted.shape)
    for xs, ys, levels in alignment.parts():
        forward = paired_rows(x[xs], y[ys], settings.shift)
        backward = None
        if alignment.two_sets_of_rows:
            backward = paired_rows(y[ys], x[xs], settings.shift)
        cells = xs[:, None], ys
        ways = _fold_both(forward, backward, fold)
        found.pairs[cells], found.x[cells], found.y[cells] = _measure(
            *ways, levels, settings, alignment.wanted[cells]
        )
        if any(forward.two_sided):
            ways = _fold_both(forward, backward, fold_merging_mirrors)
            x_to_y, y_to_x = (
                coefficients(way, v, settings.method, pooled)[0]
                for way, v, pooled in zip(ways, levels, settings.pooled, strict=True)
            )
            found.pairs["merged_dtd"][cells] = y_to_x.T - x_to_y
    found.settle_constants()
    return found


def _fold_both(
    forward: Direction,
    backward: Direction | None,
    how: Callable[[np.ndarray], np.ndarray],
) -> tuple[Direction, Direction]:
    forward = forward.folded(how)
    return forward, forward.reversed() if backward is None else backward.folded(how)


def _measure(
    forward: Direction,
    backward: Direction,
    levels: list[float],
    settings: PairSettings,
    wanted: np.ndarray,
) -> Moments:
    """Measure pairs that share their rows."""
    method = settings.method
    x_tails = find_tails(forward.given, levels[0], method, settings.pooled[0])
    y_tails = find_tails(backward.given, levels[1], method, settings.pooled[1])
    y_scores, x_scores = scores(forward.other, method), scores(backward.other, method)

    pairs = np.zeros(wanted.shape, MOMENT)
    xs, ys = np.nonzero(wanted)
    for some in slices(len(xs), _PASS_CELLS // forward.n):
        i, j = xs[some], ys[some]
        pairs["x_to_y"][i, j], there = influence(x_tails[i], y_scores[j], method)
        pairs["y_to_x"][i, j], back = influence(y_tails[j], x_scores[i], method)
        psi = _on_same_times(there, forward.times, back, backward.times)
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
    """Put each psi on the times of both directions, which a lag and gaps set apart."""
    if np.array_equal(a_times, b_times):
        return a, b
    either = a_times | b_times
    spread = np.zeros((2, len(a), np.count_nonzero(either)))
    spread[0][:, a_times[either]] = a * (spread.shape[2] / a.shape[1])
    spread[1][:, b_times[either]] = b * (spread.shape[2] / b.shape[1])
    return spread[0], spread[1]


def _either_constant(way: Direction) -> np.ndarray:
    return is_constant(way.given)[:, None] | is_constant(way.other)


def _is_monotone(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Whether each pair's ranks are equal, or mirror images, on every row."""

    def agree(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a == b).all(axis=-1) | (a + b == 2 * x.shape[1]).all(axis=-1)

    monotone = agree(x[:, None, :8], y[:, :8])  # a few rows clear nearly every pair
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
        way, cells = shared_rows(x[xs], y[ys], settings.shift), (xs[:, None], ys)
        tcte[cells], flags[cells] = coefficients(
            way, u, settings.method, settings.pooled[0]
        )
    return tcte, flags


def coefficients(
    way: Direction, v: float, method: Method, pooled: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return the TCTE of each given column on each other one, and the given's flags.

    This is `mean_rank` as a product of matrices, which reads the tail rows alone.
    """
    tcte = np.empty((len(way.given), len(way.other)))
    flags = np.empty((len(way.given), 1), dtype=np.uint8)
    weighed = []
    for xs in slices(len(way.given), _PART_CELLS // way.n):
        tails = find_tails(way.given[xs], v, method, pooled)
        flags[xs, 0] = tail_flags(way.given[xs], tails, method)
        if len(way.other) == 1:  # a column with gaps of its own repays no matrix
            U = scores(way.other, method).take(tails.rows) / (2 * way.n)
            tcte[xs, 0] = mean_rank(tails.weights, U)
        else:
            weights = weight_matrix(tails, way.n)
            long = weights.nnz > _SPARSE * way.n * len(tails.rows)
            weighed.append((xs, weights.toarray() if long else weights))

    for ys in slices(len(way.other), _PART_CELLS // way.n) if weighed else []:
        # 1 - U, in a block that stays in cache, with each row one stretch of memory.
        above = np.multiply(scores(way.other[ys], method).T, -0.5 / way.n, order="C")
        above += 1
        for xs, weights in weighed:
            tcte[xs, ys] = 1 - weights @ above
    tcte[_either_constant(way)] = 0.5
    return tcte, flags
