"""Warnings about exceedance probabilities: one of each kind, however many there are."""

from collections.abc import Hashable, Mapping, Sequence

from skdtd._reports.effects import FEW_EVENTS, Side
from skdtd._reports.wording import percent
from skdtd._utils import listing, warn
from skdtd.exceptions import SmallTailWarning, TiedTailWarning

# As in the tests, a tied value swallows a tail if it holds this many times its rows.
_SWALLOWED = 3


def warn_of_few_events(n_events: Mapping[Hashable, int]) -> None:
    """Warn of the columns, given by name, that have only a handful of events."""
    few = {name: count for name, count in n_events.items() if 0 < count < FEW_EVENTS}
    if few:
        each = (f"{count} in column {name!r}" for name, count in few.items())
        warn(
            f"There are few separate extreme events: {listing(each)}. With fewer than "
            f"{FEW_EVENTS}, the figures are rough and any interval is wide. Raise "
            "threshold, choose a less extreme cutoff, or use a longer record.",
            SmallTailWarning,
        )


def warn_of_tied_tails(sides: Sequence[Side]) -> None:
    """Warn of the columns in which ties make far more rows extreme than was asked."""
    shares = {
        side.name: side.share
        for side in sides
        if side.fraction is not None and side.share > _SWALLOWED * side.fraction
    }
    if shares:
        each = (f"{percent(s)} of column {name!r}" for name, s in shares.items())
        warn(
            f"Far more rows count as extreme than threshold asks: {listing(each)}. "
            "One tied value fills the whole tail, or the sites have very few rows. "
            "Check the tail. If it is the one you meant, raise threshold to that "
            "share, or give the limit as cutoff.",
            TiedTailWarning,
        )
