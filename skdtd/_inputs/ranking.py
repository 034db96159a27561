"""From a checked table to the ranks that are tested."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from skdtd._core.ranks import rank, rank_within
from skdtd._core.settings import Block, FractionRule, PairSettings, Shift, Tail
from skdtd._core.tiles import column_blocks
from skdtd._inputs.lags import warn_of_absent_rows
from skdtd._inputs.options import Options
from skdtd._inputs.table import Table
from skdtd._timeseries.prewhiten import prewhiten
from skdtd._timeseries.timeline import Timeline
from skdtd._utils.parallel import SERIAL, Workers


@dataclass(frozen=True)
class RankedData:
    """A table, its ranks, and the options under which they were taken.

    Where a table has a target, its columns are the features, the target, and then any
    controls.
    """

    table: Table
    options: Options
    tails: list[Tail]
    #: The ranks of the columns themselves, within sites. An upper tail is negated.
    plain: np.ndarray
    #: The ranks that are tested: `plain` or, if prewhitened, those of the innovations.
    block: Block
    #: The number of rows that a pair without gaps has, at each lag.
    n_paired: list[int]

    @classmethod
    def of(cls, table: Table, options: Options, workers: Workers = SERIAL) -> Self:
        """Rank each column, and prewhiten it if the options say so."""
        if len(table.columns) < 2:
            raise ValueError("Found 1 feature(s) and no y: a pair needs two columns.")
        tails = table.tails(options.tail)
        warn_of_absent_rows(table.timeline, options.lags, prewhiten=options.prewhiten)
        n_paired = _count_paired_rows(table.timeline, options)
        plain = np.empty((len(tails), table.n_rows), dtype=np.int32)
        tested = np.empty_like(plain) if options.prewhiten else plain
        parts = column_blocks(*plain.shape)
        prepare = partial(_rank_columns, timeline=table.timeline, options=options)
        tasks = [partial(prepare, table.columns[part], tails[part]) for part in parts]
        results = workers.run(tasks, "Ranking")
        for part, (ranks, innovations) in zip(parts, results, strict=True):
            plain[part] = ranks
            if innovations is not None:
                tested[part] = innovations
        block = Block(tested, np.array(tails) == "both")
        return cls(table, options, tails, plain, block, n_paired)

    @property
    def names(self) -> list[Hashable]:
        """The names of the columns."""
        return self.table.names

    @property
    def timeline(self) -> Timeline:
        """The time and site of each row."""
        return self.table.timeline

    @property
    def target(self) -> int:
        """The position of y, which is also the number of features."""
        assert self.table.target is not None
        return self.table.target

    @property
    def controls(self) -> range:
        """The positions of the columns that a test conditions on."""
        return range(self.target + 1, len(self.names))

    def features_and_target(self) -> tuple[Block, Block]:
        """Return the tested ranks of the features, and those of y."""
        return self.block[: self.target], self.block[self.target : self.target + 1]

    def shift(self, index: int) -> Shift | None:
        """Return the rows that the lag with this index pairs, or None for lag 0."""
        return self.timeline.shift(self.options.lags[index])

    def one_step(self) -> Shift:
        """Pair each row with the next one of its site."""
        shift = self.timeline.shift(self.timeline.unit(self.options.lags[-1]))
        assert shift is not None
        return shift

    def lags_in_steps(self) -> list[int]:
        """Return the length of each lag, in rows or in the table's usual time step."""
        lags: list[Any] = self.options.lags
        unit = self.timeline.unit(lags[-1])
        return [round(lag / unit) if lag else 0 for lag in lags]

    def settings(
        self, fractions: FractionRule, pooled: tuple[bool, bool] = (False, False)
    ) -> PairSettings:
        """Return the settings for pairs of these columns, at lag 0."""
        return PairSettings(
            fractions,
            pooled,
            self.options.method,
            self.options.time_series,
            rows_per_time=self.timeline.rows_per_time,
            prewhitened=self.options.prewhiten,
        )

    def at_lag(self, settings: PairSettings, index: int) -> PairSettings:
        """Return the settings at the lag with this index."""
        return replace(settings, shift=self.shift(index))

    def fractions_used(
        self, settings: PairSettings, n_shared: np.ndarray | int = 0
    ) -> tuple[float, float]:
        """Return the tail fractions of x and y in the pair that shares most rows."""
        n = int(np.max(n_shared))
        return settings.fractions(n if n > 1 else self.n_paired[0])


def _rank_columns(
    columns: list[np.ndarray], tails: list[Tail], timeline: Timeline, options: Options
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the ranks of some columns and, if asked for, of their innovations."""
    ranks = rank(columns, [tail == "upper" for tail in tails])
    if timeline.groups is not None:
        ranks = rank_within(ranks, timeline.groups)
    if not options.prewhiten:
        return ranks, None
    block = Block(ranks, np.array(tails) == "both")
    return ranks, prewhiten(block, timeline, timeline.unit(options.lags[-1]))


def _count_paired_rows(timeline: Timeline, options: Options) -> list[int]:
    """Count the rows that each lag pairs, and raise if one pairs too few."""
    n, counts = timeline.n_rows, []
    for index, lag in enumerate(options.lags):
        shift = timeline.shift(lag)
        counts.append(n if shift is None else len(shift.early))
        if counts[-1] >= 2:
            continue
        if shift is None or (isinstance(lag, int) and timeline.groups is None):
            lagged = f" with lag={lag}" if lag else ""
            raise ValueError(
                f"Found {n} sample(s); at least {lag + 2} are needed{lagged}."
            )
        raise ValueError(
            f"Fewer than 2 of the {n:,} rows have another of their series "
            f"lag={options.lag_label(index)!r} later. Use a shorter lag."
        )
    return counts
