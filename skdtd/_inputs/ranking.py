"""From a checked table to the ranks and recipes that the core takes."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from skdtd._core.ranks import rank, rank_within
from skdtd._core.settings import Block, Levels, PairSettings, Shift, Tail
from skdtd._core.tiles import column_blocks
from skdtd._inputs.lags import warn_of_absent_rows
from skdtd._inputs.options import Options
from skdtd._inputs.table import Table
from skdtd._inputs.tails import tail_of_each
from skdtd._timeseries.prewhiten import prewhiten
from skdtd._timeseries.timeline import Timeline
from skdtd._utils.parallel import Workers


@dataclass(frozen=True)
class RankedData:
    """A table with its ranks, and the rows that each lag pairs."""

    table: Table
    options: Options
    tails: list[Tail]
    #: The ranks of the columns themselves: within sites, and upper tails negated.
    plain: np.ndarray
    #: What is tested: those ranks or, if prewhitened, those of the surprises.
    block: Block
    shifts: list[Shift | None]

    @classmethod
    def of(cls, table: Table, options: Options, workers: Workers | None = None) -> Self:
        """Sort each column, once."""
        if len(table.columns) < 2:
            raise ValueError("Found 1 feature(s) and no y: a pair needs two columns.")
        tails = tail_of_each(options.tail, table.names, table.target)
        shifts = _shifts(table.timeline, options)
        plain = np.empty((len(tails), table.n_rows), dtype=np.int32)
        tested = np.empty_like(plain) if options.prewhiten else plain
        parts = column_blocks(*plain.shape)
        prepare = partial(_prepare, timeline=table.timeline, options=options)
        tasks = [partial(prepare, table.columns[part], tails[part]) for part in parts]
        results = (workers or Workers(n_jobs=1)).run(tasks, "Ranking")
        for part, (ranks, innovations) in zip(parts, results, strict=True):
            plain[part] = ranks
            if innovations is not None:
                tested[part] = innovations
        block = Block(tested, np.array(tails) == "both")
        return cls(table, options, tails, plain, block, shifts)

    @property
    def n_paired(self) -> list[int]:
        """The number of rows that a pair without gaps has, at each lag."""
        n = self.table.n_rows
        return [n if shift is None else len(shift.early) for shift in self.shifts]

    def settings_by_lag(
        self, levels: Levels, pooled: tuple[bool, bool] = (False, False)
    ) -> list[PairSettings]:
        """Return a recipe for each lag."""
        method, time_series = self.options.method, self.options.time_series
        rows_per_time = self.table.timeline.rows_per_time
        settings = partial(PairSettings, prewhitened=self.options.prewhiten)
        return [
            settings(levels, pooled, method, time_series, shift, rows_per_time)
            for shift in self.shifts
        ]


def _prepare(
    columns: list[np.ndarray], tails: list[Tail], timeline: Timeline, options: Options
) -> tuple[np.ndarray, np.ndarray | None]:
    """Return the ranks of some columns and, if asked for, those of their surprises."""
    ranks = rank(columns, [tail == "upper" for tail in tails])
    if timeline.groups is not None:
        ranks = rank_within(ranks, timeline.groups)
    if not options.prewhiten:
        return ranks, None

    def past(steps: int) -> Shift:
        shift = timeline.shift(steps * timeline.unit(options.lags[-1]))
        assert shift is not None
        return shift

    block = Block(ranks, np.array(tails) == "both")
    return ranks, prewhiten(block, past, timeline.groups)


def _shifts(timeline: Timeline, options: Options) -> list[Shift | None]:
    """Return the rows that each lag pairs, or raise if one pairs too few."""
    n, lags = timeline.n_rows, options.lags
    shifts = [timeline.shift(lag) for lag in lags]
    for index, (lag, shift) in enumerate(zip(lags, shifts, strict=True)):
        if (n if shift is None else len(shift.early)) >= 2:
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
    warn_of_absent_rows(timeline, lags)
    return shifts
