"""Pairing the rows of x with those of y, given missing values and a lag."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from skdtd._core.ranks import fold, rerank, restrict
from skdtd._core.settings import Block, FractionRule, PairSettings, Shift
from skdtd._core.tails import ROUNDING
from skdtd._core.tiles import slices

# A pair that shares fewer rows is not tested, and its results are NaN. The limit is our
# own, and no benchmark set it.
_MIN_SHARED_ROWS = 10
# Entries in a temporary array. This bounds memory, and changes no result.
_PART_CELLS = 2**19


@dataclass(frozen=True)
class Alignment:
    """The number of rows and the tail fractions of each pair of columns of two blocks.

    Columns that miss the same rows form a group. A group of x and a group of y form a
    *part*, whose pairs all use the same rows. A column is therefore ranked again once
    for each part, not for each pair, and not at all in a table without gaps.
    """

    #: The indices of the columns in each group.
    x_groups: list[np.ndarray]
    y_groups: list[np.ndarray]
    #: Whether y -> x uses other rows than x -> y, as it does under a lag.
    two_sets_of_rows: bool
    #: The number of rows of x -> y, then of y -> x. Shape (2, len(x), len(y)).
    counts: np.ndarray
    #: The tail fractions of x, then of y, in the same shape. The smaller of a pair's
    #: two counts sets both. They are NaN if that count is too small.
    fractions: np.ndarray
    #: A mask of the pairs that were asked for and have enough rows.
    wanted: np.ndarray

    def lower(self, diagonal: bool) -> Alignment:
        """Skip the pairs above the diagonal, which repeat those below it if x is y."""
        return replace(self, wanted=np.tril(self.wanted, 0 if diagonal else -1))

    def only(self, pairs: np.ndarray) -> Alignment:
        """Skip the pairs that are not in a mask."""
        return replace(self, wanted=self.wanted & pairs)

    def of_part(self, xs: np.ndarray, ys: np.ndarray, wanted: np.ndarray) -> Alignment:
        """Return the alignment of some columns that all lie in one part."""
        counts, fractions = (
            a[:, xs[:, None], ys] for a in (self.counts, self.fractions)
        )
        groups = [np.arange(len(xs))], [np.arange(len(ys))]
        return Alignment(*groups, self.two_sets_of_rows, counts, fractions, wanted)

    def wanted_groups(self) -> np.ndarray:
        """Return (group of x, group of y) for each part that has a wanted pair."""
        by_x = np.array([self.wanted[xs].any(axis=0) for xs in self.x_groups])
        return np.argwhere(
            np.transpose([by_x[:, ys].any(axis=1) for ys in self.y_groups])
        )

    def parts(self) -> Iterator[tuple[np.ndarray, np.ndarray, list[float]]]:
        """Yield x's columns, y's columns and the tail fractions of each wanted part."""
        for g, h in self.wanted_groups() if self.wanted.any() else []:
            xs, ys = self.x_groups[g], self.y_groups[h]
            yield xs, ys, self.fractions[:, xs[0], ys[0]].tolist()


def align(
    x: Block, y: Block, settings: PairSettings, one_way: bool = False
) -> Alignment:
    """Count the rows of every pair, and find its tail fractions.

    With `one_way`, only x -> y is needed, so the rows of y -> x are not counted.
    """
    two_sets_of_rows = settings.shift is not None and not one_way
    forward = _count_shared(x, y, settings)
    backward = _count_shared(y, x, settings).T if two_sets_of_rows else forward
    counts, n = np.array([forward, backward]), np.minimum(forward, backward)

    n_total, untested = settings.n_paired(x.n_rows), (np.nan, np.nan)
    distinct, index = np.unique(n.ravel(), return_inverse=True)
    found = [
        usable_fractions(k, n_total, settings.fractions) or untested
        for k in distinct.tolist()
    ]
    fractions = np.transpose(found)[:, index].reshape(counts.shape)

    wanted = ~np.isnan(fractions[0])
    x_groups, y_groups = group_by_gaps(x), group_by_gaps(y)
    return Alignment(x_groups, y_groups, two_sets_of_rows, counts, fractions, wanted)


def _count_shared(given: Block, other: Block, settings: PairSettings) -> np.ndarray:
    """Return the number of rows that each given column shares with each other one."""
    if given.ranks.all() and other.ranks.all():
        return np.full((len(given), len(other)), settings.n_paired(given.n_rows))
    early, late = settings.shift or (slice(None), slice(None))
    before, after = (given.ranks > 0)[:, early], (other.ranks > 0)[:, late]
    # A matrix product is the fastest way to count. Slicing the rows saves memory.
    parts = slices(before.shape[1], _PART_CELLS // max(len(before), len(after)))
    counts = (before[:, t].astype(float) @ after[:, t].astype(float).T for t in parts)
    return sum(counts, np.zeros((len(before), len(after)))).astype(int)


def usable_fractions(
    n: int, n_total: int, rule: FractionRule
) -> tuple[float, float] | None:
    """Return the tail fractions for `n` shared rows, or None if those are too few.

    Each tail must hold at least one row. Fewer than ten shared rows are accepted only
    if they are at least half of all `n_total`, so that a short table can be fitted.
    """
    if n < max(2, min(_MIN_SHARED_ROWS, n_total / 2)):
        return None
    u, v = rule(n)
    return (u, v) if n * min(u, v) >= 1 - ROUNDING else None


def group_by_gaps(block: Block) -> list[np.ndarray]:
    """Group the columns that miss the same rows, keeping two-sided ones apart."""
    if block.ranks.all() and len(set(block.two_sided.tolist())) == 1:
        return [np.arange(len(block))]
    groups = defaultdict(list)
    for index, ranks in enumerate(block.ranks):
        groups[np.packbits(ranks > 0).tobytes(), block.two_sided[index]].append(index)
    return [np.array(index) for index in groups.values()]


class PairedRows(NamedTuple):
    """The data for one direction: two blocks, ranked on the rows that they share."""

    given: np.ndarray
    other: np.ndarray
    #: A mask of the times at which both columns of a pair exist.
    times: np.ndarray
    #: Whether the given columns are two-sided, and whether the other ones are.
    two_sided: tuple[bool, bool]

    @property
    def n(self) -> int:
        """The number of shared rows."""
        return self.given.shape[1]

    def reversed(self) -> PairedRows:
        """The opposite direction, on the same rows."""
        return PairedRows(self.other, self.given, self.times, self.two_sided[::-1])

    def folded(self, how: Callable[[np.ndarray], np.ndarray] = fold) -> PairedRows:
        """This direction with its two-sided columns folded about their medians."""
        given = how(self.given) if self.two_sided[0] else self.given
        other = how(self.other) if self.two_sided[1] else self.other
        return PairedRows(given, other, self.times, (False, False))


def paired_rows(given: Block, other: Block, shift: Shift | None) -> PairedRows:
    """Apply the lag, drop the rows with a missing value, and rank what is left.

    Each block must be one group of `group_by_gaps`.
    """
    if shift is None:
        times = (given.ranks[0] > 0) & (other.ranks[0] > 0)
        early, late = restrict(given.ranks, times), restrict(other.ranks, times)
    else:
        times = (given.ranks[0, shift.early] > 0) & (other.ranks[0, shift.late] > 0)
        early = rerank(given.ranks.take(shift.early[times], axis=1) // 2)
        late = rerank(other.ranks.take(shift.late[times], axis=1) // 2)
    two_sided = bool(given.two_sided[0]), bool(other.two_sided[0])
    return PairedRows(early, late, times, two_sided)


def shared_rows(given: Block, other: Block, shift: Shift | None) -> PairedRows:
    """Return the `paired_rows`, folded where they are two-sided."""
    return paired_rows(given, other, shift).folded()
