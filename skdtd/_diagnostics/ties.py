"""Constant columns, and tied values that fill a tail."""

import numpy as np

from skdtd._core.margins import Flag
from skdtd._diagnostics.subsample import columns_named
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import ConstantColumnWarning, TiedTailWarning

_MOST_TIED = 3  # times the size of the tail, as in `margins.flags`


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
        side[min(side.cumsum().searchsorted(size), len(side) - 1)] <= _MOST_TIED * size
        for side in (counts, counts[::-1])
    )
