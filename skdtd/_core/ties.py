"""Matching the large ties of two columns, before their DTD is tested.

A tie moves a column's ranks toward 1/2. If only one column has it, one coefficient
weakens and the other does not, so a symmetric pair gets a direction. *Matching*
restores the symmetry. Each large tie covers a range of ranks, and the values of the
other column whose mid-ranks lie in that range become one value.

This is done within each site, on the rows that the pair uses. It only changes ranks, so
both engines test the result as they would any other columns. A tied value cannot be
split, so two coarse columns match only roughly, and `corrections` allows for the rest.

The method is our own. ``ties.py`` in examples/benchmarks measures its size and power.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from skdtd._core.alignment import Alignment, align
from skdtd._core.ranks import fold, rank, rank_within, restrict
from skdtd._core.settings import Block, PairSettings, Shift

# Two ties count as equal if their ends differ by at most this, over n^1/2, times the
# distance to the nearer end. For two columns that are each half zeros, that is three
# standard deviations of the difference. Nearer to an end it is fewer.
_BY_CHANCE = 4.0
_NO_RANGES = np.empty((0, 2))


def is_large(share: Any, beyond: Any, n: Any) -> Any:
    """Whether a tie is large, given its share of the rows and the share `beyond` it.

    It must hold more than n^1/2 rows, and more rows than lie between it and the nearer
    end. Ties near an end matter most, because there the dependence changes fastest.
    """
    return share > np.maximum(beyond, n**-0.5) + 1e-12


def _to_nearer_end(ranges: np.ndarray) -> np.ndarray:
    return np.abs(ranges - ranges.round())


class MatchedPairs(NamedTuple):
    """Columns `xs` of x and `ys` of y, with their ranks after matching."""

    xs: np.ndarray
    ys: np.ndarray
    x: Block
    y: Block
    #: A mask of the pairs among them that these ranks are meant for.
    wanted: np.ndarray


def matched_pairs(
    x: Block, y: Block, settings: PairSettings, alignment: Alignment
) -> Iterator[MatchedPairs]:
    """Yield the wanted pairs that matching changes, in groups that share ranges."""
    sites = settings.sites
    largest = np.maximum(_largest_tie(x, sites)[:, None], _largest_tie(y, sites))
    fewest = np.sqrt(alignment.counts.min(axis=0)) if sites is None else 1
    tied = alignment.only(largest > fewest)
    for xs, ys, _ in tied.parts():
        x_rows, y_rows = _rows_used(x.ranks[xs[0]], y.ranks[ys[0]], settings.shift)
        # Two two-sided columns are matched before they are folded, and so fold alike.
        # If only one is two-sided, its folded ranks are those to compare.
        both = bool(x.two_sided[xs[0]] and y.two_sided[ys[0]])
        shared = _shared_sites(sites, x_rows, y_rows)
        left = _columns(x[xs], x_rows, shared, folded=not both)
        right = _columns(y[ys], y_rows, shared, folded=not both)
        if not any(len(column.large_ties) for column in left + right):
            continue

        of_x, x_needs = _ranges_needed(left, right)
        of_y, y_needs = _ranges_needed(right, left)
        kinds = (x_needs * len(of_y) + y_needs.T) * tied.wanted[xs[:, None], ys]
        for kind in np.unique(kinds[kinds > 0]).tolist():
            wanted = kinds == kind
            i, j = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
            a, b = divmod(kind, len(of_y))
            new_x = _block([left[k] for k in i], of_x[a], both)
            new_y = _block([right[k] for k in j], of_y[b], both)
            yield MatchedPairs(xs[i], ys[j], new_x, new_y, wanted[i[:, None], j])


def has_unequal_ties(x: Block, y: Block, settings: PairSettings) -> bool:
    """Whether matching would change any pair of these columns."""
    return any(True for _ in matched_pairs(x, y, settings, align(x, y, settings)))


def _largest_tie(block: Block, sites: np.ndarray | None) -> np.ndarray:
    """Return the most rows of one site that share a value, for each column."""
    if sites is None:
        return np.array([np.bincount(r)[1:].max(initial=0) for r in block.ranks])
    keys = (_site_keys(r, sites)[r > 0] for r in block.ranks)
    return np.array([np.unique(k, return_counts=True)[1].max(initial=0) for k in keys])


def _site_keys(ranks: np.ndarray, sites: np.ndarray) -> np.ndarray:
    """Return integers that order the rows by site, and then by rank."""
    return (sites.astype(np.int64) << 32) + ranks


def _rows_used(
    x: np.ndarray, y: np.ndarray, shift: Shift | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return masks of the rows of x, and of y, that either direction uses."""
    if shift is None:
        return ((x > 0) & (y > 0),) * 2
    x_rows, y_rows = np.zeros((2, len(x)), dtype=bool)
    for of_x, of_y in shift, shift[::-1]:
        present = (x[of_x] > 0) & (y[of_y] > 0)
        x_rows[of_x[present]] = y_rows[of_y[present]] = True
    return x_rows, y_rows


def _shared_sites(
    sites: np.ndarray | None, x_rows: np.ndarray, y_rows: np.ndarray
) -> np.ndarray | None:
    """Number the sites that both columns use. Any other joins one of those.

    There is another only if a lag reaches from one subset of a record into the next.
    """
    if sites is None:
        return None
    return np.intersect1d(sites[x_rows], sites[y_rows])[:-1].searchsorted(sites)


@dataclass(frozen=True)
class _Column:
    """A column's distinct values on some rows, in order of site and then of size.

    A *range* is a start and a stop on the scale of the scaled ranks. That scale runs
    from 0 to 1 at the first site, from 1 to 2 at the second, and so on.
    """

    rows: np.ndarray
    sites: np.ndarray | None
    #: The rank of each of the rows, in that order.
    ranks: np.ndarray
    #: The number of rows below each value, and lastly the number of all rows.
    below: np.ndarray
    #: The same on the scale of the ranges.
    edges: np.ndarray
    #: The range of each large tie, of shape (ties, 2).
    large_ties: np.ndarray

    @classmethod
    def of(cls, ranks: np.ndarray, rows: np.ndarray, sites: np.ndarray | None) -> Self:
        if sites is not None:
            (ranks,) = rank([_site_keys(ranks, sites)])
        sizes = np.bincount(ranks >> 1)
        sizes = sizes.compress(sizes > 0)
        below = np.concatenate([[0], sizes.cumsum()])
        if sites is None:
            edges = below / len(ranks)
        else:
            starts = np.r_[0, np.bincount(sites).cumsum()]
            edges = np.interp(below, starts, np.arange(len(starts)))
        ties = edges[np.flatnonzero(sizes > 1)[:, None] + [0, 1]]
        beyond = _to_nearer_end(ties).min(axis=1)
        large = is_large(ties[:, 1] - ties[:, 0], beyond, len(ranks))
        return cls(rows, sites, ranks, below, edges, ties[large])

    def nearest_edges(self, ranges: np.ndarray) -> np.ndarray:
        """Return the first and last edge of the values with mid-ranks in each range."""
        above = np.maximum(self.edges.searchsorted(ranges), 1)
        return above - (2 * ranges < self.edges[above - 1] + self.edges[above])

    def lacks(self, ranges: np.ndarray) -> np.ndarray:
        """Whether each range holds several values, none of which nearly fills it."""
        first, last = self.nearest_edges(ranges).T
        middle = self.edges.searchsorted(ranges.mean(axis=1))
        gaps = np.abs(self.edges[np.c_[middle - 1, middle]] - ranges)
        by_chance = _BY_CHANCE * _to_nearer_end(ranges) / np.sqrt(len(self.ranks))
        return (last - first > 1) & (gaps > by_chance).any(axis=1)

    def tied_over(self, ranges: np.ndarray) -> np.ndarray:
        """Return the column's ranks with each range made one tie. Other rows get 0."""
        table = np.arange(2 * len(self.ranks), dtype=np.int32)
        for lo, hi in self.below[self.nearest_edges(ranges)].tolist():
            table[2 * lo : 2 * hi] = lo + hi
        ranks = table.take(self.ranks)
        if self.sites is not None:
            (ranks,) = rank_within(ranks[None], self.sites)
        if len(ranks) == len(self.rows):
            return ranks
        column = np.zeros(len(self.rows), dtype=np.int32)
        column[self.rows] = ranks
        return column


def _columns(
    block: Block, rows: np.ndarray, sites: np.ndarray | None, folded: bool
) -> list[_Column]:
    ranks = restrict(block.ranks, rows)
    ranks = fold(ranks) if folded and block.two_sided[0] else ranks
    sites = None if sites is None else sites[rows]
    return [_Column.of(column, rows, sites) for column in ranks]


def _block(columns: list[_Column], ranges: np.ndarray, two_sided: bool) -> Block:
    ranks = np.array([column.tied_over(ranges) for column in columns])
    return Block(ranks, np.full(len(columns), two_sided))


def _ranges_needed(
    columns: list[_Column], partners: list[_Column]
) -> tuple[list[np.ndarray], np.ndarray]:
    """Return the partners' distinct sets of large ties, and an index into them.

    The index has an entry for each column and partner. It is 0, for an empty set, where
    the partner's ties would not change the column.
    """
    distinct = {p.large_ties.tobytes(): p.large_ties for p in partners}
    sets = list(({b"": _NO_RANGES} | distinct).values())
    number = {ranges.tobytes(): k for k, ranges in enumerate(sets)}
    index = np.array([number[p.large_ties.tobytes()] for p in partners])

    ranges, owner = np.concatenate(sets), np.arange(len(sets)).repeat([*map(len, sets)])
    changes = np.zeros((len(columns), len(sets)), dtype=bool)
    which, changed = np.nonzero([column.lacks(ranges) for column in columns])
    changes[which, owner[changed]] = True
    return sets, index * changes[:, index]
