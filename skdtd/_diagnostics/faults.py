"""What the tests of the pairs met: ties, too few shared rows, and small tails."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from skdtd._core.margins import Flag
from skdtd._core.tails import ROUNDING
from skdtd._diagnostics.rows import lost_to_prewhitening
from skdtd._diagnostics.ties import check_ties
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import SmallTailWarning, UntestedPairWarning

Pair: TypeAlias = tuple[int, int]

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
