"""Screening for the causes of a rare event, that is, of a 0/1 target with few ones.

The DTD test can take such causes for effects. A binary target has only two ranks, so
its mean rank over a cause's tail can move little, while the cause's mean rank over the
events can move far. So we first test whether the event is more frequent in either tail
of a feature, and then discard the features that look like effects.

The procedure is our own. No benchmark tuned its constants. ``screening.py`` measures
the result, at event rates from 0.3% to 10%.
"""

from dataclasses import replace

import numpy as np
from scipy import stats

from skdtd._core.estimates import estimate_matrix
from skdtd._core.inference import coefficient_outcome
from skdtd._core.margins import Flag
from skdtd._core.ranks import mirror, restrict
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tails import find_tails

# A binary target counts as a rare event if its rarer value has less than this share.
_RARE = 0.25


def rare_events(y: np.ndarray) -> np.ndarray | None:
    """Return a mask of the events if the column y is a rare event, or else None."""
    present = y[y > 0]
    if present.size:
        low, high = y == present.min(), y == present.max()
        rare = min(low, high, key=np.count_nonzero)
        if low.sum() + high.sum() == present.size > rare.sum() / _RARE:
            return rare
    return None


def orient_toward_events(
    x: np.ndarray, y: np.ndarray, events: np.ndarray, settings: PairSettings
) -> tuple[Block, Block]:
    """Orient the ranks so that every tail of interest is a lower tail.

    For y, that tail holds the events. For a feature, it is the one of its two tails
    that is more strongly associated with them.
    """
    # The mean of n ranks is n. This test also works if y has been prewhitened.
    events_are_high = (y[events & (y > 0)] - np.count_nonzero(y)).sum() > 0
    target = _one_sided(mirror(y[None]) if events_are_high else y[None])
    negated = mirror(x)
    lower, upper = (_tcte(_one_sided(end), target, settings) for end in (x, negated))
    return _one_sided(np.where((upper < lower)[:, None], negated, x)), target


def event_log_pvalues(
    x: Block, y: Block, events: np.ndarray, pairs: np.ndarray, settings: PairSettings
) -> np.ndarray:
    """Return the log of the p-value for a raised event rate in each feature's tail.

    Independent rows get Fisher's exact test, and time series the test of the TCTE
    against 1/2. The one-sided p-value is doubled, since the better tail was chosen.
    On a long table the p-values underflow to 0, but their logs still rank the features.
    """
    pvalues = coefficient_outcome(pairs, "x_to_y").pvalue
    pvalues[pairs["x_to_y"] >= 0.5] = 1
    with np.errstate(divide="ignore"):
        log_pvalues = np.log(pvalues)
    if not settings.time_series:
        testable = ~np.isnan(pvalues) & (pairs["flags_x"] != Flag.CONSTANT)
        for i in np.flatnonzero(testable):
            exact = _log_fisher(x.ranks[i], y.ranks[0], events, pairs["fraction_x"][i])
            log_pvalues[i] = min(np.log(2) + exact, 0)
    return log_pvalues


def is_effect(
    x: Block, y: Block, events: np.ndarray, settings: PairSettings
) -> np.ndarray:
    """Return a mask of the features that look like effects of the event.

    We compare the TCTE of feature -> event, at a quarter of the event's rate, with that
    of event -> feature, at the event's rate. So far into its tail, a heavy-tailed cause
    makes the event almost certain, and the first is the smaller. For an effect it is
    the larger.
    """
    rate = events.sum() / np.count_nonzero(y.ranks)

    def at(fraction: float, min_rows: int) -> PairSettings:
        return replace(
            settings, fractions=lambda n: (min(max(fraction, min_rows / n), 1),) * 2
        )

    return _tcte(x, y, at(rate / 4, 5)) > _tcte(y, x, at(rate, 1)) + 1e-9


def _one_sided(ranks: np.ndarray) -> Block:
    return Block(ranks, np.zeros(len(ranks), dtype=bool))


def _tcte(given: Block, other: Block, settings: PairSettings) -> np.ndarray:
    return estimate_matrix(given, other, settings, one_way=True)[0].ravel()


def _log_fisher(
    x: np.ndarray, y: np.ndarray, events: np.ndarray, fraction: float
) -> float:
    """Return the log of Fisher's one-sided p-value for the events in x's tail."""
    shared = (x > 0) & (y > 0)
    tails = find_tails(restrict(x[None], shared), fraction, "checkerboard")
    # The test needs whole rows. Rows that tie across the tail's edge are left out,
    # unless they carry more than half of its weight. Then all of them are included.
    weights = tails.weights[0]
    inner = weights == weights.max()
    rows = tails.rows[0, inner if weights[inner].sum() >= 0.5 else weights > 0]
    events = events[shared]
    hits = events[rows].sum()
    table = hits - 1, len(events), events.sum(), len(rows)
    pvalue = stats.hypergeom.sf(*table)  # much faster than logsf, but it can underflow
    return float(np.log(pvalue) if pvalue > 1e-300 else stats.hypergeom.logsf(*table))
