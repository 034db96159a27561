"""Advice for columns in which one tied value swallows the tail."""

import numpy as np

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData

_SWALLOWS = 3  # times the tail, as in the core's flag


def tie_advice(sample: RankedData, columns: np.ndarray, level: float) -> str:
    """Say what helps, which depends on whether a column has a tail free of ties."""
    free = np.array([_has_free_tail(sample.block.ranks[i], level) for i in columns])
    two_sided = sample.block.two_sided[columns]
    remedies = {
        "use the other tail, or a higher threshold": free & ~two_sided,
        "use the one tail that is free of it, or a higher threshold": free & two_sided,
        "no tail has extremes, as in a yes/no column: use the measurement behind it, "
        "drop it, or compare its halves with threshold=0.5 in one tail": ~free,
    }
    return " ".join(
        f"For {subsample.named(sample.table, columns[which])}, {remedy}."
        for remedy, which in remedies.items()
        if which.any()
    )


def is_even_split(ranks: np.ndarray) -> bool:
    """Whether a column holds two values, each in half of its rows."""
    counts = np.bincount(ranks)[1:]
    return bool(np.count_nonzero(counts) == 2 and 2 * counts.max() == counts.sum())


def _has_free_tail(ranks: np.ndarray, level: float) -> bool:
    """Whether, at either end, the value at the edge of the tail holds few rows."""
    counts = np.bincount(ranks)[1:]
    size = level * counts.sum()
    return any(
        side[min(side.cumsum().searchsorted(size), len(side) - 1)] <= _SWALLOWS * size
        for side in (counts, counts[::-1])
    )
