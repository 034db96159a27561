"""The target: which rows are events, and the response that the search explains."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from skdtd._core.ranks import bounds, rank, rank_within
from skdtd._core.settings import Tail
from skdtd._core.tails import fraction_grid, tail_weights
from skdtd._screening.terms import normal_scores

# ``threshold="pooled"`` averages over these multiples of the tail fraction. The wider
# tails lend their power to the rare event. Halving or doubling the range lowers the
# average precision of ``early_warning.py`` by under 0.01.
_MULTIPLES = 0.5, 1, 2, 4


@dataclass(frozen=True)
class Target:
    """The rows in which the target is known."""

    #: Their positions in the table.
    rows: np.ndarray
    values: np.ndarray
    #: Their sites, numbered as in the table, or None.
    sites: np.ndarray | None
    tail: Tail
    #: The commoner value of a target that has at most two. The other is the event.
    common: float | None
    #: How far each row lies toward the tail, as a normal score within its site.
    extremeness: np.ndarray

    @classmethod
    def of(cls, column: np.ndarray, sites: np.ndarray | None, tail: Tail) -> Self:
        """Take the known rows of a column, of which there must be some."""
        rows = np.flatnonzero(column == column)
        values, sites = column[rows], None if sites is None else sites[rows]
        distinct, counts = np.unique(values, return_counts=True)
        common = distinct[counts.argmax()].item() if len(distinct) <= 2 else None
        scores = normal_scores(site_ranks(values, sites))
        return cls(rows, values, sites, tail, common, toward(tail, scores))

    @property
    def is_binary(self) -> bool:
        """Whether the target itself says which rows are events."""
        return self.common is not None

    def events(self, fraction: float) -> np.ndarray:
        """Return the mask of the rarer value, or else of the tail of this size."""
        if self.is_binary:
            return self.values != self.common
        return self.extremeness >= edge_of_tail(self.extremeness, self.tail, fraction)

    def response(self, fraction: float, pooled: bool) -> np.ndarray:
        """Return each row's tail weight, averaged over the pooled tail fractions."""
        if self.is_binary:
            return self.events(fraction).astype(float)
        n = len(self.rows)
        lo, hi = bounds(rank([self.extremeness], negate=True)[0] // 2)
        grid = fraction_grid(fraction, n, pooled, _MULTIPLES)
        weights = [tail_weights(lo, hi, n * v, "checkerboard") for v, _ in grid]
        return np.mean(weights, axis=0)


def site_ranks(values: np.ndarray, sites: np.ndarray | None) -> np.ndarray:
    """Rank one column, within sites if there are any."""
    ranks = rank([values])
    return (ranks if sites is None else rank_within(ranks, sites))[0]


def toward(tail: Tail, scores: np.ndarray) -> np.ndarray:
    """Turn normal scores so that the tail holds the highest."""
    return np.abs(scores) if tail == "both" else scores if tail == "upper" else -scores


def edge_of_tail(extremeness: np.ndarray, tail: Tail, fraction: float) -> float:
    """Return the least extremeness in a tail of about `fraction` of the rows.

    A tied value is inside if most of its rows are. The tail is never empty.
    """
    edge = -special.ndtri(fraction / 2 if tail == "both" else fraction)
    return min(float(edge), float(extremeness.max()))


def baseline_log_odds(
    response: np.ndarray, sites: np.ndarray | None
) -> tuple[float, np.ndarray]:
    """Return the log-odds of the mean response: in all rows, and at each site.

    A site's mean is shrunk toward the whole's by as many rows as hold one event.
    """
    mean = (response.sum() + 0.5) / (len(response) + 1)
    sites = np.zeros(len(response), dtype=int) if sites is None else sites
    by_site = (np.bincount(sites, response) + 1) / (np.bincount(sites) + 1 / mean)
    return float(special.logit(mean)), special.logit(by_site)
