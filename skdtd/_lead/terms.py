"""What the lead test uses of each series: its tail weights and its innovations.

Everything here comes from ranks, so no increasing map of a column changes it. Each
series is prepared on its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from skdtd._core.ranks import bounds, fold, rank, rank_within, uniform
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tails import fraction_grid, tail_weights
from skdtd._core.variance import batch_edges
from skdtd._direct.gcm import split_by_site
from skdtd._lead.basis import Basis, n_terms_in
from skdtd._lead.calendar import ROWS_PER_TERM, remove_cycles
from skdtd._timeseries.prewhiten import break_ties, prewhiten
from skdtd._timeseries.timeline import Lag, Timeline

#: The number of terms that one lag of one series adds to a design.
N_TERMS = 4

# The pooled tail fractions, as multiples of v. They reach four times as far as those of
# the other tests, which finds weak links in the records of ``lead_records.py``.
_POOLED_MULTIPLES = tuple(2 ** (k / 2) for k in range(-4, 8))


class Terms(NamedTuple):
    """One series as a follower, a cause and a control. All values are centred.

    Each array has one entry more than the table has rows. Index -1 finds it, and so
    stands for a row that is absent. Like any other gap, it holds the mean, which is 0.
    """

    #: As a follower: the innovation's probability integral transform, less 1/2.
    response: np.ndarray
    has_response: np.ndarray
    #: As a cause: the tail weight over its mean, less 1.
    weight: np.ndarray
    has_weight: np.ndarray
    #: As a control: normal score and tail weight, of the value and of the innovation.
    past: np.ndarray
    has_value: np.ndarray
    #: Whether it moves like a random walk. Its `weight` is then that of its innovation.
    integrated: bool
    #: The ranks of the values and of the innovations, from which the rest was made.
    ranks: np.ndarray
    two_sided: bool


def series_terms(
    block: Block,
    settings: PairSettings,
    calendar: Sequence[Basis],
    timeline: Timeline,
    step: Lag,
) -> list[Terms]:
    """Prepare each column. `step` is one row, or the usual time step."""
    sites = timeline.groups
    adjusted = np.array([_adjust(ranks, calendar, sites) for ranks in block.ranks])
    innovations = prewhiten(Block(adjusted, block.two_sided), timeline, step)
    return [
        _terms(ranks, new, two_sided, _is_integrated(anomalies, sites), settings)
        for ranks, anomalies, new, two_sided in zip(
            block.ranks, adjusted, innovations, block.two_sided, strict=True
        )
    ]


def _terms(
    ranks: np.ndarray,
    innovations: np.ndarray,
    two_sided: bool,
    integrated: bool,
    settings: PairSettings,
) -> Terms:
    # The weight of a cause comes from its level, because a high temperature, say, does
    # harm whether or not it was predictable. But the lowest levels of a rising price
    # are merely its early years, so a random walk gets the weight of its innovation.
    both = np.pad([ranks, innovations], [(0, 0), (0, 1)])
    tails = [_folded(line) for line in both] if two_sided else both
    weights = [_centred_weights(line, settings) for line in tails]
    scores = np.nan_to_num(special.ndtri(uniform(both)))
    present = both > 0
    return Terms(
        response=np.nan_to_num(uniform(tails[1]) - 0.5),
        has_response=present[1],
        weight=weights[integrated],
        has_weight=present[int(integrated)],
        past=np.column_stack([*scores, *weights]),
        has_value=present[0],
        integrated=integrated,
        ranks=both,
        two_sided=two_sided,
    )


def restricted(
    terms: Terms, rows: np.ndarray, sites: np.ndarray, settings: PairSettings
) -> Terms:
    """Take the response and the weight from the ranks within a mask of rows.

    The series' past, which a design may read outside the mask, stays whole.
    """
    ranks, innovations = rank_within(terms.ranks[:, :-1] * rows, sites)
    within = _terms(ranks, innovations, terms.two_sided, terms.integrated, settings)
    return within._replace(past=terms.past, has_value=terms.has_value)


def _adjust(
    ranks: np.ndarray, calendar: Sequence[Basis], sites: np.ndarray | None
) -> np.ndarray:
    """Return the ranks once the calendar is taken out, at each long site on its own."""
    (rows,) = np.nonzero(ranks)
    if n_terms_in(calendar) == 1 or not len(rows) or np.ptp(ranks[rows]) == 0:
        return ranks
    # Left tied, the dry days of a rain gauge would be put in order by the calendar.
    scores = special.ndtri(uniform(break_ties(ranks)))
    fewest = ROWS_PER_TERM * n_terms_in(calendar)
    for part in split_by_site(sites if sites is None else sites[rows], fewest):
        scores[rows[part]] = remove_cycles(scores[rows[part]], calendar, rows[part])
    return rank([scores.round(9)])[0]


def _is_integrated(ranks: np.ndarray, sites: np.ndarray | None) -> bool:
    """Return whether a series, at most of its sites, is as slow as a random walk."""
    (rows,) = np.nonzero(ranks)
    scores = special.ndtri(uniform(ranks[rows]))
    parts = split_by_site(sites if sites is None else sites[rows], 0)
    return bool(np.mean([_is_as_slow_as_a_walk(scores[part]) for part in parts]) > 0.5)


def _is_as_slow_as_a_walk(scores: np.ndarray) -> bool:
    """Return whether nearly all of the variance lies between long batches of rows.

    Cut into B batches, a random walk of any length keeps about 3 / B of its variance
    within them, and rarely more than 8 / B. A long stationary series keeps nearly all.
    The rule is our own. It leans toward a walk, because a price that is taken by its
    level shows no lead at all (``lead_pairs.py``, the power on random walks).
    """
    if len(scores) < 50 or np.ptp(scores) == 0:
        return False
    edges, centred = batch_edges(len(scores), 1.0), scores - scores.mean()
    between = np.sum(np.add.reduceat(centred, edges[:-1]) ** 2 / np.diff(edges))
    return bool(1 - between / np.sum(centred**2) < min(8 / (len(edges) - 1), 0.5))


def _folded(ranks: np.ndarray) -> np.ndarray:
    """Rank by distance from the median, farthest first, and keep the gaps."""
    folded, present = np.zeros_like(ranks), ranks > 0
    if present.any():
        folded[present] = fold(ranks[None, present])[0]
    return folded


def _centred_weights(ranks: np.ndarray, settings: PairSettings) -> np.ndarray:
    """Return w / v - 1 for each row, averaged over the pool of tail fractions."""
    weights, present = np.zeros(len(ranks)), ranks > 0
    if (n := int(present.sum())) < 2:
        return weights
    grid = fraction_grid(
        settings.fractions(n)[0], n, settings.pooled[0], _POOLED_MULTIPLES
    )
    lo, hi = bounds(ranks[present])
    weights[present] = sum(
        share * (tail_weights(lo, hi, n * fraction, "checkerboard") / fraction - 1)
        for fraction, share in grid
    )
    return weights
