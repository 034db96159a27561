"""Which rows of x meet which rows of y, given gaps and a lag."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from skdtd._core.options import Levels, Options
from skdtd._core.ranks import fold, restrict
from skdtd._core.tails import ROUNDING

_FEWEST_SHARED_ROWS = 10


@dataclass(frozen=True)
class Direction:
    """Two blocks, ranked on the rows that they share, for the effect of one."""

    given: np.ndarray
    other: np.ndarray
    #: Mask of the times t at which ``given[t]`` and ``other[t + lag]`` both exist.
    times: np.ndarray
    row_weight: np.ndarray | None = None
    #: With two-sided tails, this direction as it was before folding.
    unfolded: "Direction | None" = None

    @property
    def n(self) -> int:
        """The number of shared rows."""
        return self.given.shape[1]

    def reversed(self) -> "Direction":
        """The opposite direction, on the same rows."""
        unfolded = self.unfolded and self.unfolded.reversed()
        return replace(self, given=self.other, other=self.given, unfolded=unfolded)


@dataclass(frozen=True)
class Alignment:
    """Both directions, for those columns of x and of y that share their gaps."""

    x_index: np.ndarray
    y_index: np.ndarray
    forward: Direction
    backward: Direction

    @property
    def n(self) -> int:
        """The number of rows that sets the level: one level serves both ways."""
        return min(self.forward.n, self.backward.n)

    def levels(self, rule: Levels) -> tuple[float, float] | None:
        """Return the levels of x and y, or None if gaps leave too few rows."""
        return usable_levels(self.n, len(self.forward.times), rule)


def usable_levels(n: int, n_total: int, levels: Levels) -> tuple[float, float] | None:
    """Return the levels for `n` shared rows, or None if gaps leave too few.

    A handful of rows counts as a sample only in a table that is short itself.
    """
    if n < max(2, min(_FEWEST_SHARED_ROWS, n_total / 2)):
        return None
    u, v = levels(n)
    return (u, v) if n * min(u, v) >= 1 - ROUNDING else None


def shared_rows(
    given: np.ndarray,
    other: np.ndarray,
    options: Options,
    row_weight: np.ndarray | None = None,
) -> Direction:
    """Shift, then drop missing rows. Each block's columns must share their gaps."""
    lag, n = options.lag, given.shape[1] - options.lag
    times = (given[0, :n] > 0) & (other[0, lag:] > 0)
    weight = None if row_weight is None else row_weight[:n][times]
    unpaired = np.zeros(lag, dtype=bool)
    early = restrict(given, np.concatenate([times, unpaired]))
    late = restrict(other, np.concatenate([unpaired, times]))
    way = Direction(early, late, times, weight)
    if options.tail != "both":
        return way
    return Direction(fold(early, weight), fold(late, weight), times, weight, way)


def align(
    x: np.ndarray,
    y: np.ndarray,
    options: Options,
    *,
    one_way: bool = False,
    row_weight: np.ndarray | None = None,
) -> Iterator[Alignment]:
    """Split two blocks by their gaps, so that complete columns do not pay for them.

    With `one_way`, only x -> y matters, and the rows of y -> x have no say.
    """
    for (x_index, xs), (y_index, ys) in product(_by_gaps(x), _by_gaps(y)):
        forward = shared_rows(xs, ys, options, row_weight)
        if options.lag and not one_way:
            backward = shared_rows(ys, xs, options, row_weight)
        else:
            backward = forward.reversed()
        yield Alignment(x_index, y_index, forward, backward)


def _by_gaps(block: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Group columns that miss the same rows, as (indices, their ranks)."""
    if block.min() > 0:
        return [(np.arange(len(block)), block)]
    groups = defaultdict(list)
    for index, ranks in enumerate(block):
        groups[np.packbits(ranks > 0).tobytes()].append(index)
    return [(np.array(index), block[index]) for index in groups.values()]
