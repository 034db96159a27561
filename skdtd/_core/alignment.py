"""Which rows of x meet which rows of y, given gaps and a lag."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from skdtd._core.ranks import fold, rerank, restrict
from skdtd._core.settings import Block, Levels, PairSettings, Shift
from skdtd._core.tails import ROUNDING
from skdtd._core.tiles import slices

_FEWEST_SHARED_ROWS = 10
_PART_CELLS = 2**19


@dataclass(frozen=True)
class Alignment:
    """How the pairs of two blocks are to be measured. Matrices have an entry a pair.

    Columns that miss the same rows form a group, and are ranked on a partner's rows
    once for all. So complete columns do not pay for the gaps of others.
    """

    x_groups: list[np.ndarray]
    y_groups: list[np.ndarray]
    #: Whether y -> x has rows of its own, as under a lag. Else it has those of x -> y.
    two_sets_of_rows: bool
    #: The number of rows of x -> y, then of y -> x, along a first axis.
    counts: np.ndarray
    #: Likewise the levels of x and y, which the smaller count sets. NaN if too small.
    levels: np.ndarray
    #: The pairs that were asked for, and have rows enough.
    wanted: np.ndarray

    def lower(self, diagonal: bool) -> "Alignment":
        """Want no pair above the diagonal: a table against itself has each twice."""
        return replace(self, wanted=np.tril(self.wanted, 0 if diagonal else -1))

    def wanted_groups(self) -> np.ndarray:
        """Return lines (group of x, group of y), for those with a wanted pair."""
        by_x = np.array([self.wanted[xs].any(axis=0) for xs in self.x_groups])
        return np.argwhere(
            np.transpose([by_x[:, ys].any(axis=1) for ys in self.y_groups])
        )

    def parts(self) -> Iterator[tuple[np.ndarray, np.ndarray, list[float]]]:
        """Yield the columns of each two `wanted_groups`, and their levels."""
        for g, h in self.wanted_groups():
            xs, ys = self.x_groups[g], self.y_groups[h]
            yield xs, ys, self.levels[:, xs[0], ys[0]].tolist()


def align(
    x: Block, y: Block, settings: PairSettings, one_way: bool = False
) -> Alignment:
    """Count the rows of every pair, and find its levels.

    With `one_way`, only x -> y matters, and the rows of y -> x have no say.
    """
    two_sets_of_rows = settings.shift is not None and not one_way
    there = _count_shared(x, y, settings)
    back = _count_shared(y, x, settings).T if two_sets_of_rows else there
    counts, n = np.array([there, back]), np.minimum(there, back)

    n_total, none = settings.n_paired(x.n_rows), (np.nan, np.nan)
    distinct, index = np.unique(n.ravel(), return_inverse=True)
    found = [
        usable_levels(k, n_total, settings.levels) or none for k in distinct.tolist()
    ]
    levels = np.transpose(found)[:, index].reshape(counts.shape)

    wanted = ~np.isnan(levels[0])
    return Alignment(alike(x), alike(y), two_sets_of_rows, counts, levels, wanted)


def _count_shared(given: Block, other: Block, settings: PairSettings) -> np.ndarray:
    """Return the number of rows of each given column with each other one."""
    if given.ranks.all() and other.ranks.all():
        return np.full((len(given), len(other)), settings.n_paired(given.n_rows))
    early, late = settings.shift or (slice(None), slice(None))
    before, after = (given.ranks > 0)[:, early], (other.ranks > 0)[:, late]
    # A product of matrices counts fastest. In parts, it takes little memory.
    parts = slices(before.shape[1], _PART_CELLS // max(len(before), len(after)))
    counts = (before[:, t].astype(float) @ after[:, t].astype(float).T for t in parts)
    return sum(counts, np.zeros((len(before), len(after)))).astype(int)


def usable_levels(n: int, n_total: int, levels: Levels) -> tuple[float, float] | None:
    """Return the levels for `n` shared rows, or None if gaps leave too few.

    A handful of rows counts as a sample only in a table that is short itself.
    """
    if n < max(2, min(_FEWEST_SHARED_ROWS, n_total / 2)):
        return None
    u, v = levels(n)
    return (u, v) if n * min(u, v) >= 1 - ROUNDING else None


def alike(block: Block) -> list[np.ndarray]:
    """Group the indices of columns that miss the same rows and fold alike."""
    if block.ranks.all() and len(set(block.two_sided.tolist())) == 1:
        return [np.arange(len(block))]
    groups = defaultdict(list)
    for index, ranks in enumerate(block.ranks):
        groups[np.packbits(ranks > 0).tobytes(), block.two_sided[index]].append(index)
    return [np.array(index) for index in groups.values()]


class Direction(NamedTuple):
    """Two blocks, ranked on the rows that they share, for the effect of one."""

    given: np.ndarray
    other: np.ndarray
    #: Mask of the times at which both columns of a pair exist.
    times: np.ndarray
    #: Whether the given columns are two-sided, and the others.
    two_sided: tuple[bool, bool]

    @property
    def n(self) -> int:
        """The number of shared rows."""
        return self.given.shape[1]

    def reversed(self) -> "Direction":
        """The opposite direction, on the same rows."""
        return Direction(self.other, self.given, self.times, self.two_sided[::-1])

    def folded(self, how: Callable[[np.ndarray], np.ndarray] = fold) -> "Direction":
        """This direction with its two-sided columns folded about their medians."""
        given = how(self.given) if self.two_sided[0] else self.given
        other = how(self.other) if self.two_sided[1] else self.other
        return Direction(given, other, self.times, (False, False))


def paired_rows(given: Block, other: Block, shift: Shift | None) -> Direction:
    """Shift, then drop missing rows. Each block's columns must be `alike`."""
    if shift is None:
        times = (given.ranks[0] > 0) & (other.ranks[0] > 0)
        early, late = restrict(given.ranks, times), restrict(other.ranks, times)
    else:
        times = (given.ranks[0, shift.early] > 0) & (other.ranks[0, shift.late] > 0)
        early = rerank(given.ranks.take(shift.early[times], axis=1) // 2)
        late = rerank(other.ranks.take(shift.late[times], axis=1) // 2)
    two_sided = bool(given.two_sided[0]), bool(other.two_sided[0])
    return Direction(early, late, times, two_sided)


def shared_rows(given: Block, other: Block, shift: Shift | None) -> Direction:
    """Return the `paired_rows`, folded where they are two-sided."""
    return paired_rows(given, other, shift).folded()
