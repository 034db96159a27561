"""The core's inputs: ranked columns, and the options for testing their pairs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

type Tail = Literal["lower", "upper", "both"]
type Method = Literal["checkerboard", "empirical"]

#: A rule that maps a pair's number of rows to the tail fractions of x and of y.
type FractionRule = Callable[[int], tuple[float, float]]


@dataclass(frozen=True)
class Block:
    """Ranked columns, each oriented so that the tail under study is its lower one."""

    #: Of shape (columns, rows), as `ranks.rank` makes them. 0 marks a gap.
    ranks: np.ndarray
    #: Whether each column is to be folded about its median, for ``tail="both"``.
    two_sided: np.ndarray

    def __len__(self) -> int:
        return len(self.ranks)

    def __getitem__(self, columns: slice | Sequence[int] | np.ndarray) -> Block:
        return Block(self.ranks[columns], self.two_sided[columns])

    @property
    def n_rows(self) -> int:
        """The length of the columns, gaps included."""
        return self.ranks.shape[1]


class Shift(NamedTuple):
    """The rows that a lag pairs: row ``late[k]`` comes one lag after row ``early[k]``.

    `early` is in ascending order, and no row appears twice in either array.
    """

    early: np.ndarray
    late: np.ndarray


@dataclass(frozen=True)
class PairSettings:
    """Everything that defines the coefficients of a pair, and their variances."""

    fractions: FractionRule
    #: Whether x's coefficient, and y's, is averaged over a `tails.fraction_grid`.
    pooled: tuple[bool, bool] = (False, False)
    method: Method = "checkerboard"
    time_series: bool = False
    #: Whether the ranks are those of innovations, from forecasts fitted to these rows.
    prewhitened: bool = field(default=False, kw_only=True)
    #: Whether a DTD is tested on matched `ties`. The paper's method never is.
    match_ties: bool = field(default=True, kw_only=True)
    #: The site of each row, if ranks were taken within sites.
    sites: np.ndarray | None = field(default=None, kw_only=True)
    #: The lag. With None, each row of x is paired with the same row of y.
    shift: Shift | None = None
    #: This is above 1 where several sites are interleaved in time order.
    rows_per_time: float = 1.0
    #: Whether to use the compiled loop. `engine.with_engine` decides that once for a
    #: job of many calls. With None, each call decides for itself.
    compiled: bool | None = None

    def n_paired(self, n_rows: int) -> int:
        """Return the number of rows that a pair without gaps has."""
        return n_rows if self.shift is None else len(self.shift.early)
