"""Faults met along the way, gathered into one warning of each kind."""

from collections.abc import Hashable, Sequence

import numpy as np
from scipy import special

from skdtd._core.margins import Flag
from skdtd._core.tails import ROUNDING
from skdtd._core.variance import is_autocorrelated
from skdtd._diagnostics.ties import is_even_split, tie_advice
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing, warn
from skdtd.exceptions import (
    AutocorrelationWarning,
    ConstantColumnWarning,
    SmallTailWarning,
    TiedTailWarning,
    UntestedPairWarning,
)

_RELIABLE_TAIL = 10  # rows
_FALSE_ALARMS = 1e-5  # the chance of an autocorrelation warning on independent rows
_PAIRS_NAMED = 5


class Diagnostics:
    """Collects faults from pairs of the named columns, until `warn` is called."""

    def __init__(self, names: Sequence[Hashable]) -> None:
        self._names = names
        self._flags = np.zeros(len(names), dtype=np.uint8)
        self._untested: list[str] = []
        self._n_untested = 0
        self._smallest = np.inf, 0, 0  # rows in a tail, and its pair
        self._autocorrelated: list[int] = []

    def add_flags(self, columns: np.ndarray, flags: np.ndarray) -> None:
        """Note the `Flag` bits that columns got."""
        np.bitwise_or.at(self._flags, columns, flags)

    def add_columns(self, ranks: np.ndarray) -> None:
        """Note the constant columns of a block, where no pair has flagged them."""
        present = np.count_nonzero(ranks, axis=1)
        self._flags[(present > 1) & (ranks.max(axis=1) == present)] |= int(
            Flag.CONSTANT
        )

    def add_untested(self, x: np.ndarray, y: np.ndarray) -> None:
        """Note pairs, by column indices, that share too few rows."""
        self._n_untested += len(x)
        room = _PAIRS_NAMED - len(self._untested)
        self._untested += map(self._pair, x[:room], y[:room])

    def add_tail(self, size: float, x: int, y: int) -> None:
        """Note how many rows a pair's tail holds."""
        self._smallest = min(self._smallest, (size, x, y))

    def add_pairs(
        self, x: np.ndarray, y: np.ndarray, pairs: np.ndarray, one_way: bool = False
    ) -> None:
        """Note all that `PAIR` records show. With `one_way`, y's tail is not used."""
        self.add_flags(x, pairs["flags_x"])
        self.add_flags(y, pairs["flags_y"] & (int(Flag.CONSTANT) if one_way else 0xFF))
        untested = np.isnan(pairs["dtd"])
        self.add_untested(x[untested], y[untested])
        if not untested.all():
            sizes = pairs["n"] * np.minimum(pairs["level_x"], pairs["level_y"])
            k = np.nanargmin(sizes)
            self.add_tail(sizes[k], x[k], y[k])

    def check_independence(self, ranks: np.ndarray) -> None:
        """Note the columns whose rows, taken as independent, are not."""
        # Two checks a column, each two-sided.
        critical_z = -special.ndtri(_FALSE_ALARMS / (4 * len(ranks)))
        self._autocorrelated = [
            i for i, column in enumerate(ranks) if is_autocorrelated(column, critical_z)
        ]

    def warn(self, sample: RankedData, level: float) -> None:
        """Give the warnings, for a sample that was studied at about this level."""
        # An even split in two folds into one value, but the column is not constant.
        for i in np.flatnonzero(sample.block.two_sided & (self._flags > 0)):
            if is_even_split(sample.block.ranks[i]):
                self._flags[i] = Flag.SWALLOWED
        if names := self._flagged(Flag.CONSTANT):
            warn(
                f"Constant column: {names}. With no extremes, its coefficients are 1/2 "
                "and its p-values 1. Drop it.",
                ConstantColumnWarning,
            )
        if names := self._flagged(Flag.SWALLOWED):
            (columns,) = np.nonzero(self._flags & int(Flag.SWALLOWED))
            warn(
                f"One tied value swallows the tail of column {names}: it holds far "
                "more rows than the tail, which blunts the coefficients and can "
                f"reverse a direction. {tie_advice(sample, columns, level)}",
                TiedTailWarning,
            )
        if names := self._flagged(Flag.TRUNCATED):
            warn(
                f'method="empirical" drops tied rows from the tail of column {names}, '
                'so estimates and p-values are wrong. Use method="checkerboard".',
                TiedTailWarning,
            )
        if self._n_untested:
            more = self._n_untested - len(self._untested)
            pairs = ", ".join(self._untested) + (f" and {more:,} more" if more else "")
            warn(
                f"Too few rows in common, so the results are NaN, for {pairs}. Fill "
                f"the gaps, drop a column, or raise threshold.{self._emptied(sample)}",
                UntestedPairWarning,
            )
        size, x, y = self._smallest
        if size < _RELIABLE_TAIL - ROUNDING:
            warn(
                f"A tail holds only {size:.3g} rows, in {self._pair(x, y)}. Under "
                f"{_RELIABLE_TAIL}, a p-value is unreliable. Raise threshold, or use "
                "more rows.",
                SmallTailWarning,
            )
        if self._autocorrelated:
            warn(
                f"Column {self._listing(self._autocorrelated)} is autocorrelated, but "
                "rows are taken as independent, so p-values may be far too small. If "
                "the rows are in time order, pass time_series=True. If they were only "
                "sorted, the results stand.",
                AutocorrelationWarning,
            )

    def _emptied(self, sample: RankedData) -> str:
        """Name the columns that lost most of their rows to prewhitening, if any."""
        before, after = (
            np.count_nonzero(ranks, axis=1)
            for ranks in (sample.plain, sample.block.ranks)
        )
        names = self._listing(np.flatnonzero(after < before / 2))
        return names and (
            f" Prewhitening drops each row that follows a gap, as most in {names} do: "
            "take a longer time step with skdtd.preprocessing.thin."
        )

    def _pair(self, x: int, y: int) -> str:
        return f"({self._listing(sorted((x, y)))})"

    def _listing(self, columns: Sequence[int] | np.ndarray) -> str:
        return listing(repr(self._names[i]) for i in columns)

    def _flagged(self, flag: Flag) -> str:
        return self._listing(np.flatnonzero(self._flags & int(flag)))
