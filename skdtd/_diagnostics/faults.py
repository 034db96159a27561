"""What the tests of the pairs met: ties, lost rows, and small tails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skdtd._core.margins import MOST_TIED, Flag
from skdtd._core.tails import ROUNDING
from skdtd._diagnostics import subsample
from skdtd._diagnostics.subsample import columns_named
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import (
    AbsentRowsWarning,
    ConstantColumnWarning,
    SmallTailWarning,
    TiedTailWarning,
    UntestedPairWarning,
)

type Pair = tuple[int, int]

#: The fewest rows in a tail, or separate events, that draw no warning.
RELIABLE_TAIL = 10
_PAIRS_NAMED = 5


class Faults(NamedTuple):
    """A digest of many pairs' tests, which is enough for one warning of each kind."""

    #: The `Flag` bits of each column.
    flags: np.ndarray
    #: The number of pairs that share too few rows, and the first few of them.
    n_untested: int = 0
    untested: Sequence[Pair] = ()
    #: The fewest rows in any tail, and the pair that has it.
    smallest_tail: tuple[float, Pair] = np.inf, (0, 0)


def faults_of(
    n_columns: int,
    x: np.ndarray,
    y: np.ndarray,
    pairs: np.ndarray,
    one_way: bool = False,
) -> Faults:
    """Digest the `PAIR` records of columns x and y. `one_way` ignores y's tail."""
    flags = np.zeros(n_columns, dtype=np.uint8)
    np.bitwise_or.at(flags, x, pairs["flags_x"])
    of_y = int(Flag.CONSTANT) if one_way else 0xFF
    np.bitwise_or.at(flags, y, pairs["flags_y"] & of_y)
    untested = np.isnan(pairs["dtd"])
    faults = with_untested(flags, np.c_[x[untested], y[untested]])
    if untested.all():
        return faults
    sizes = pairs["n"] * np.minimum(pairs["fraction_x"], pairs["fraction_y"])
    k = np.nanargmin(sizes)
    return faults._replace(smallest_tail=(sizes[k], (x[k], y[k])))


def faults_against_target(pairs: np.ndarray, given: str = "both") -> Faults:
    """Digest the records of each feature against the target, with one side `given`."""
    features, target = np.arange(len(pairs)), np.full(len(pairs), len(pairs))
    x, y = (target, features) if given == "y" else (features, target)
    return faults_of(len(pairs) + 1, x, y, pairs, one_way=given != "both")


def with_untested(flags: np.ndarray, untested: np.ndarray) -> Faults:
    """Return the faults of columns with these flags, given rows (i, j) of untested."""
    return Faults(flags, len(untested), [(i, j) for i, j in untested[:_PAIRS_NAMED]])


def merge_faults(first: Faults, second: Faults) -> Faults:
    """Return the digest of two sets of pairs from one table."""
    return Faults(
        first.flags | second.flags,
        first.n_untested + second.n_untested,
        [*first.untested, *second.untested][:_PAIRS_NAMED],
        min(first.smallest_tail, second.smallest_tail),
    )


def check_faults(data: RankedData, faults: Faults, fraction: float) -> None:
    """Give the warnings, for data that were tested at about this tail fraction."""

    def named(pair: Pair) -> str:
        return f"({data.names[min(pair)]!r}, {data.names[max(pair)]!r})"

    check_ties(data, faults.flags, fraction)
    if faults.n_untested:
        pairs = ", ".join(map(named, faults.untested))
        if more := faults.n_untested - len(faults.untested):
            pairs += f" and {more:,} more"
        warn(
            f"Too few rows in common, so the results are NaN, for {pairs}. Fill the "
            "gaps, drop a column, or raise threshold. "
            f"{lost_to_prewhitening(data)}".rstrip(),
            UntestedPairWarning,
        )
    size, pair = faults.smallest_tail
    if size < RELIABLE_TAIL - ROUNDING:
        warn(
            f"A tail holds only {size:.3g} rows, in {named(pair)}. Under "
            f"{RELIABLE_TAIL}, a p-value is unreliable. Raise threshold, or use "
            "more rows.",
            SmallTailWarning,
        )


def check_ties(data: RankedData, flags: np.ndarray, fraction: float) -> None:
    """Warn of the `Flag` bits that the columns got, at about this tail fraction."""
    # Two values in equal shares fold into one, but the column is not constant.
    flags = flags.copy()
    for i in np.flatnonzero(data.block.two_sided & (flags > 0)):
        if _is_even_split(data.block.ranks[i]):
            flags[i] = Flag.TIE_FILLS_TAIL
    constant, tied, truncated = (
        np.flatnonzero(flags & int(flag))
        for flag in (Flag.CONSTANT, Flag.TIE_FILLS_TAIL, Flag.TRUNCATED)
    )
    if len(constant):
        warn(
            f"Constant {columns_named(data.table, constant)}. A column with one value "
            "has no extremes, so its coefficients are 1/2 and its p-values 1. Drop it.",
            ConstantColumnWarning,
        )
    if len(tied):
        warn(
            f"One tied value fills the tail of {columns_named(data.table, tied)}. It "
            "occurs in far more rows than the tail holds, which moves the coefficients "
            f"toward 1/2 and can reverse a direction. {_advice(data, tied, fraction)}",
            TiedTailWarning,
        )
    if len(truncated):
        warn(
            'method="empirical" drops tied rows from the tail of '
            f"{columns_named(data.table, truncated)}, so estimates and p-values are "
            'wrong. Use method="checkerboard".',
            TiedTailWarning,
        )


def constant_flags(ranks: np.ndarray) -> np.ndarray:
    """Return the flags of a block's constant columns, for callers that test no pair."""
    present = np.count_nonzero(ranks, axis=1)
    constant = (present > 1) & (ranks.max(axis=1) == present)
    return np.where(constant, int(Flag.CONSTANT), 0).astype(np.uint8)


def _advice(data: RankedData, columns: np.ndarray, fraction: float) -> str:
    """Say what helps, which depends on whether a column has a tail free of ties."""
    free = np.array([_has_free_tail(data.block.ranks[i], fraction) for i in columns])
    two_sided = data.block.two_sided[columns]
    remedies = {
        "use the other tail, or a higher threshold": free & ~two_sided,
        "use the one tail that is free of it, or a higher threshold": free & two_sided,
        "no tail has extremes, as in a yes/no column: use the measurement behind it, "
        "drop it, or compare its halves with threshold=0.5 in one tail": ~free,
    }
    return " ".join(
        f"For {columns_named(data.table, columns[which])}, {remedy}."
        for remedy, which in remedies.items()
        if which.any()
    )


def _is_even_split(ranks: np.ndarray) -> bool:
    """Return whether a column holds two values, each in half of its rows."""
    counts = np.bincount(ranks)[1:]
    return bool(np.count_nonzero(counts) == 2 and 2 * counts.max() == counts.sum())


def _has_free_tail(ranks: np.ndarray, fraction: float) -> bool:
    """Return whether, at either end, the value at the tail's edge has few ties."""
    counts = np.bincount(ranks)[1:]
    size = fraction * counts.sum()
    return any(
        side.take(side.cumsum().searchsorted(size), mode="clip") <= MOST_TIED * size
        for side in (counts, counts[::-1])
    )


_LEAST_SHARE = 0.5  # of the rows, that is used without a warning


def check_rows_used(data: RankedData) -> None:
    """Warn if prewhitening, or every lag, leaves out most of the rows."""
    n = data.table.n_rows
    lagged = (k for k, lag in zip(data.n_paired, data.options.lags, strict=True) if lag)
    used = max(lagged, default=n)
    # Rows that lack even a next row are missing from the record, not left out by a lag.
    if used < _LEAST_SHARE * n and used < _LEAST_SHARE * len(data.one_step().early):
        warn(
            f"At most {used:,} of the {n:,} rows are used, because the others have no "
            "row of their own series one lag later. Use a shorter lag.",
            AbsentRowsWarning,
        )
    elif advice := lost_to_prewhitening(data):
        warn(advice, AbsentRowsWarning)


def lost_to_prewhitening(data: RankedData) -> str:
    """Name the columns that lost most of their values to prewhitening, if any did."""
    if not data.options.prewhiten:
        return ""
    before = np.count_nonzero(data.plain, axis=1)
    after = np.count_nonzero(data.block.ranks, axis=1)
    (columns,) = np.nonzero(after < _LEAST_SHARE * before)
    if not len(columns):
        return ""
    return (
        "Prewhitening drops each row that follows a gap. That leaves "
        f"{after[columns].sum():,} of the {before[columns].sum():,} values in "
        f"{subsample.columns_named(data.table, columns)}. Take a longer time step with "
        "skdtd.preprocessing.thin."
    )
