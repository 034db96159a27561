"""The columns of a table as `TailSelector`'s features, and their direction with y."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from skdtd._core.inference import directions, verdict_labels
from skdtd._core.ranks import mirror, rank
from skdtd._core.settings import Block as RankBlock
from skdtd._core.settings import PairSettings, Tail
from skdtd._diagnostics.persistence import check_independent_rows
from skdtd._diagnostics.trends import check_trends
from skdtd._dtd.pairwise import against_target
from skdtd._dtd.rare_events import rare_events
from skdtd._dtd.screening import screen
from skdtd._inputs.date_text import resemble_times
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._screening.categories import FEWEST_IN_LEVEL, Levels
from skdtd._screening.estimator import in_order_of_names
from skdtd._screening.findings import End, level_end, numeric_end
from skdtd._screening.model import SCORED_FRACTION
from skdtd._screening.target import Target
from skdtd._screening.terms import (
    BLOCK_WIDTH,
    Block,
    LevelBlock,
    NumericBlock,
    normal_scores,
    score_matrix,
)
from skdtd._utils import listing, warn
from skdtd._utils.parallel import Workers
from skdtd.exceptions import FillValueWarning, MissingTimesWarning, UntestedPairWarning


class Columns:
    """The features of ranked data, in the rows in which the target is known.

    `data` has its columns ranked from low to high, and the target last.
    """

    def __init__(
        self, data: RankedData, levels: Mapping[int, Levels], target: Target
    ) -> None:
        self._data, self._levels, self._target = data, levels, target
        self._all = range(data.target)
        self._numeric = [k for k in self._all if k not in levels]
        self._positions = {
            k: each.positions(data.table.columns[k][target.rows])
            for k, each in levels.items()
        }
        sizes = {k: np.bincount(each) for k, each in self._positions.items()}
        self._tried = {
            k: np.flatnonzero(n >= FEWEST_IN_LEVEL) for k, n in sizes.items()
        }
        #: The categorical columns in which most rows have a level too rare to try.
        self.id_like = {
            k for k, n in sizes.items() if 2 * n[self._tried[k]].sum() < n.sum()
        }

    def check_rows(self) -> None:
        """Warn of misread columns, and of rows whose dependence is not allowed for."""
        data = self._data
        found = {k: each.text_among_numbers() for k, each in self._levels.items()}
        if odd := {k: labels for k, labels in found.items() if labels}:
            names = listing(f"{data.names[k]!r} ({odd[k][0]!r})" for k in odd)
            warn(
                f"Some text stands among the numbers of column {names}, so each number "
                "was taken as a category, and little can be found. If the text marks a "
                'gap, convert the column with pandas.to_numeric(errors="coerce").',
                FillValueWarning,
            )
        if id_like := sorted(self.id_like - set(odd)):
            names = listing(repr(data.names[k]) for k in id_like)
            warn(
                f"Most labels of column {names} occur only once or twice, as ids do, "
                "and such labels cannot be tested. Drop the column or, if it holds "
                "numbers or dates as text, convert it, as with pandas.to_numeric.",
                UntestedPairWarning,
            )
        # The tests hold if the target is not autocorrelated, whatever the columns are.
        if not data.options.time_series:
            # Within sites, the ranks of a label change with the site's rate of events.
            if not (self._target.is_binary and self._target.sites is not None):
                check_independent_rows(self._only([]))
            return
        check_trends(self._only([]))
        if data.timeline.times is None:
            unread = (k for k in self._levels if resemble_times(self.values(k)))
            if names := listing(repr(data.names[k]) for k in unread):
                warn(
                    f"Column {names} looks like times, but could not be read, so the "
                    "rows were taken as they stood. Convert it with "
                    "pandas.to_datetime, and give the format.",
                    MissingTimesWarning,
                )

    def blocks(self) -> list[Block]:
        """Return the terms of all the columns."""
        data, rows = self._data, self._target.rows
        order = in_order_of_names(data.names, self._all)
        numeric = [k for k in order if k not in self._levels]
        blocks: list[Block] = []
        for start in range(0, len(numeric), BLOCK_WIDTH):
            part = numeric[start : start + BLOCK_WIDTH]
            matrix = score_matrix([data.plain[k] for k in part])
            blocks.append(NumericBlock(matrix, np.array(part), lambda: rows))
        for k in (k for k in order if k in self._levels):
            codes, labels, tried = (
                self._positions[k],
                self._levels[k].labels,
                self._tried[k],
            )
            if not len(tried):  # it stays a feature, which can fill min_features
                codes, labels, tried = 0 * codes, labels[-1:], np.zeros(1, dtype=int)
            blocks.append(LevelBlock(k, codes, labels.tolist(), tried))
        return blocks

    def values(self, column: int) -> np.ndarray:
        """Return a column's numbers, or its labels."""
        values = self._data.table.columns[column][self._target.rows]
        return (
            self._levels[column].decoded(values) if column in self._levels else values
        )

    def ends(self, events: np.ndarray) -> list[End]:
        """Return the end at which each column raises the chance of the events."""
        table, rows = self._data.table, self._target.rows
        one_site = len(table.site_labels or ()) < 2

        def end(k: int) -> End:
            if k in self._levels:
                labels = self._levels[k].labels
                return level_end(self._positions[k], labels, self._tried[k], events)
            scores = normal_scores(self._data.plain[k])[rows]
            in_units = one_site and k not in table.ordered
            return numeric_end(scores, self.values(k), events, in_units)

        return [end(k) for k in self._all]

    def oriented(self, options: Options) -> RankedData:
        """Return the numeric columns and y, each at the tail that goes with y's.

        Without numeric columns, the codes of the others stand in, for a threshold rule.
        """
        data, target = self._only(self._numeric or list(self._all)), self._target
        tails: list[Tail] = ["both"] * len(data.names)
        ranks = data.plain
        if options.tail != "both":
            events = target.events(SCORED_FRACTION)
            upper = [
                normal_scores(each)[target.rows[events]].sum() > 0 for each in ranks
            ]
            tails = ["upper" if high else "lower" for high in upper]
            ranks[upper] = mirror(ranks[upper])
        block = RankBlock(ranks, np.array(tails) == "both")
        return replace(data, options=options, tails=tails, block=block)

    def directions(
        self, oriented: RankedData, settings: PairSettings, workers: Workers
    ) -> np.ndarray:
        """Return the label of each column's DTD with y."""
        labels = np.full(len(self._all), "none", dtype=object)
        if self._numeric and not self._target.is_binary:
            pairs = against_target(oriented, settings, workers=workers)
            verdicts = directions(pairs, oriented.options.alpha, False)
            labels[self._numeric] = verdict_labels(verdicts)
        return labels

    def effects(
        self, oriented: RankedData, settings: PairSettings, labels: np.ndarray
    ) -> list[int]:
        """Return the columns that look like effects of y."""
        (ranks,) = rank([self._target.values])
        if not self._numeric or rare_events(ranks) is None:
            return np.flatnonzero(labels == "y->x").tolist()
        # The score of an effect is negative, and its size is that of the association.
        scores = screen(oriented, settings).scores
        clear = scores < special.ndtri(oriented.options.alpha / 2)
        return np.array(self._numeric)[clear].tolist()

    def _only(self, columns: Sequence[int]) -> RankedData:
        """Return a copy of the data with some of the columns, and y."""
        data, kept = self._data, [*columns, self._data.target]
        table = replace(
            data.table,
            columns=[data.table.columns[k] for k in kept],
            names=[data.names[k] for k in kept],
            target=len(columns),
            ordered=frozenset(i for i, k in enumerate(kept) if k in data.table.ordered),
        )
        block, tails = data.block[kept], [data.tails[k] for k in kept]
        return replace(data, table=table, tails=tails, plain=block.ranks, block=block)
