"""What the core is handed: ranked columns, and how to set them against each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

Tail: TypeAlias = Literal["lower", "upper", "both"]
Method: TypeAlias = Literal["checkerboard", "empirical"]

#: Maps a pair's number of rows to (level of x, level of y).
Levels: TypeAlias = Callable[[int], tuple[float, float]]


@dataclass(frozen=True)
class Block:
    """Ranked columns, each turned so that the tail under study is its lower one."""

    #: Of shape (columns, rows), as `ranks.rank` makes them. 0 marks a gap.
    ranks: np.ndarray
    #: Whether each column is to be folded about its median, for ``tail="both"``.
    two_sided: np.ndarray

    def __len__(self) -> int:
        return len(self.ranks)

    def __getitem__(self, columns: slice | Sequence[int] | np.ndarray) -> "Block":
        return Block(self.ranks[columns], self.two_sided[columns])

    @property
    def n_rows(self) -> int:
        """The length of the columns, gaps included."""
        return self.ranks.shape[1]


class Shift(NamedTuple):
    """The rows that a lag pairs: ``late[k]`` follows ``early[k]``, which ascends.

    No row stands twice in either array.
    """

    early: np.ndarray
    late: np.ndarray


@dataclass(frozen=True)
class PairSettings:
    """Everything that defines the coefficients of a pair, and their variances."""

    levels: Levels
    #: Whether x's level, and y's, stands for a ladder of levels about it.
    pooled: tuple[bool, bool] = (False, False)
    method: Method = "checkerboard"
    time_series: bool = False
    #: Whether the ranks are those of surprises, from forecasts fitted to these rows.
    prewhitened: bool = field(default=False, kw_only=True)
    #: None sets each row against itself.
    shift: Shift | None = None
    #: Above 1 where several sites lie interleaved in time order.
    rows_per_time: float = 1.0
    #: Whether to use the compiled loop. `engine.choose` settles that for a job of many
    #: calls. With None, each call decides for itself.
    compiled: bool | None = None

    def n_paired(self, n_rows: int) -> int:
        """Return the number of rows that a pair without gaps has."""
        return n_rows if self.shift is None else len(self.shift.early)
