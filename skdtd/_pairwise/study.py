"""A table, ranked and given its level, ready to be tested."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skdtd._core.inference import Verdict
from skdtd._core.settings import Block, PairSettings
from skdtd._diagnostics.faults import Diagnostics
from skdtd._diagnostics.review import NO_ARROWS, Arrows, Evidence, review
from skdtd._inputs import Table
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._pairwise import schedule
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Given, resolve


@dataclass(frozen=True)
class Study:
    """Ranked columns, with all that is needed to test their pairs."""

    sample: RankedData
    #: One for each lag, shortest first. They differ in their shift alone.
    settings_by_lag: list[PairSettings]
    threshold: Any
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
        workers = workers or Workers(n_jobs=1)
        sample = RankedData.of(table, options, workers)
        rules, chooser = resolve(
            threshold,
            sample,
            len(table.names) - n_controls,
            given=given,
            all_pairs=all_pairs,
            pair_allowed=pair_allowed,
        )
        settings_by_lag = sample.settings_by_lag(rules, rules.pooled)
        return cls(
            sample,
            settings_by_lag,
            threshold,
            chooser,
            workers,
            Diagnostics(table.names),
        )

    @property
    def block(self) -> Block:
        """The ranks that are tested."""
        return self.sample.block

    @property
    def names(self) -> list[Hashable]:
        """The names of the columns."""
        return self.sample.table.names

    @property
    def options(self) -> Options:
        """The options, as they were checked."""
        return self.sample.options

    @property
    def n_rows(self) -> int:
        """The number of rows that a pair without gaps has, at the shortest lag."""
        return self.sample.n_paired[0]

    @property
    def pooled(self) -> bool:
        """Whether a level stands for a ladder of them."""
        return any(self.settings_by_lag[0].pooled)

    def levels_used(self, n_shared: np.ndarray) -> tuple[float, float]:
        """Return the levels of the most complete of pairs with these row counts."""
        n = int(n_shared.max())
        return self.settings_by_lag[0].levels(n if n > 1 else self.n_rows)

    def against_last(self, given: Given = "both") -> np.ndarray:
        """Return a `PAIR` record for each column against the last, which is y.

        If one side alone is `given`, it takes the place of x in the records.
        """
        x, y = self.block[:-1], self.block[-1:]
        pairs = schedule.against_one(x, y, self.settings_by_lag, self.workers, given)
        ends = np.arange(len(x)), np.full(len(x), len(x))
        first, second = ends[::-1] if given == "y" else ends
        self.diagnostics.add_pairs(first, second, pairs, one_way=given != "both")
        return pairs

    def all_pairs(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield column indices i > j with their `PAIR` records, tile by tile."""
        for found in schedule.all_pairs(self.block, self.settings_by_lag, self.workers):
            self.diagnostics.add_pairs(*found)
            yield found

    def conclude(
        self,
        arrows: Arrows | None = None,
        *,
        tested: bool = True,
        rare_event: bool = False,
    ) -> list[str]:
        """Warn of all that makes the results doubtful; return the summary's notes.

        `arrows` is None where no direction was sought. Without `tested`, there are no
        p-values to doubt.
        """
        if tested and not self.options.time_series:
            self.diagnostics.check_independence(self.block.ranks)
        levels, directed = (
            self.settings_by_lag[0].levels(self.n_rows),
            arrows is not None,
        )
        self.diagnostics.warn(self.sample, min(levels))
        evidence = Evidence(self.sample, self.threshold, levels, directed, rare_event)
        return review(evidence, NO_ARROWS if arrows is None else arrows)


def arrows_against_last(pairs: np.ndarray, verdicts: np.ndarray) -> Arrows:
    """Return the arrows among the `PAIR` records of each column against the last."""
    (x,) = np.nonzero(np.isin(verdicts, [Verdict.X_TO_Y, Verdict.Y_TO_X]))
    forward, y = verdicts[x] == Verdict.X_TO_Y, len(pairs)
    pull = np.where(forward, pairs["x_to_y"][x], pairs["y_to_x"][x])
    source, target = np.where(forward, x, y), np.where(forward, y, x)
    return Arrows(source, target, pull > 0.5, pairs["lag"][x])
