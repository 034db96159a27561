"""A table, ranked and given its level, ready to be tested."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from skdtd._core.options import Options
from skdtd._core.pairs import measure_pairs
from skdtd._core.tiles import column_blocks, triangle_tiles
from skdtd._inputs import Table
from skdtd._inputs.diagnostics import Diagnostics
from skdtd._inputs.ranking import rank_table
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Given, resolve
from skdtd.threshold._rules import RulePair


@dataclass(frozen=True)
class Study:
    """Ranked columns, with all that is needed to test their pairs."""

    ranks: np.ndarray
    names: list[Hashable]
    options: Options
    levels: RulePair
    threshold_estimator: Any
    workers: Workers
    diagnostics: Diagnostics

    @classmethod
    def of(
        cls,
        table: Table,
        options: Options,
        threshold: Any,
        *,
        given: Given = "both",
        all_pairs: bool = False,
        pair_allowed: bool = False,
        n_controls: int = 0,
        workers: Workers | None = None,
    ) -> Self:
        """Rank `table` and resolve `threshold`, in which any controls have no say."""
        ranks = rank_table(table, options, workers)
        levels, chooser = resolve(
            threshold,
            ranks[: len(ranks) - n_controls],
            options,
            given=given,
            all_pairs=all_pairs,
            pair_allowed=pair_allowed,
        )
        workers, diagnostics = workers or Workers(n_jobs=1), Diagnostics(table.names)
        return cls(ranks, table.names, options, levels, chooser, workers, diagnostics)

    @property
    def n_rows(self) -> int:
        """The number of rows that a pair without gaps has."""
        return self.ranks.shape[1] - self.options.lag

    def levels_used(self, n_shared: np.ndarray) -> tuple[float, float]:
        """Return the levels of the most complete of pairs with these row counts."""
        n = int(n_shared.max())
        return self.levels(n if n > 1 else self.n_rows)

    def against_last(self, given: Given = "both") -> np.ndarray:
        """Return a `PAIR` record for each column against the last, which is y.

        If one side alone is `given`, it takes the place of x in the records.
        """
        x, y = self.ranks[:-1], self.ranks[-1:]
        one_way, step = given != "both", -1 if given == "y" else 1
        measure = partial(
            measure_pairs, levels=self.levels, options=self.options, one_way=one_way
        )
        tasks = [partial(measure, *(x[b], y)[::step]) for b in column_blocks(*x.shape)]
        pairs = np.concatenate([t.ravel() for t in self.workers.run(tasks, "Testing")])
        first, second = [np.arange(len(x)), np.full(len(x), len(x))][::step]
        self.diagnostics.add_pairs(first, second, pairs, one_way)
        return pairs

    def all_pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield column indices i > j with their `PAIR` records, tile by tile."""
        ranks, tiles = self.ranks, triangle_tiles(*self.ranks.shape)
        measure = partial(measure_pairs, levels=self.levels, options=self.options)
        tasks = [
            partial(measure, ranks[a], ranks[b], lower_only=a == b) for a, b in tiles
        ]
        for (a, b), tile in zip(tiles, self.workers.run(tasks, "Testing"), strict=True):
            i, j = np.mgrid[a, b]
            below = j < i
            found = i[below], j[below], tile[below]
            self.diagnostics.add_pairs(*found)
            yield found

    def warn(self) -> None:
        """Warn of all that makes the p-values doubtful."""
        if not self.options.time_series:
            self.diagnostics.check_independence(self.ranks)
        self.diagnostics.warn()
