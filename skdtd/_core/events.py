"""The screen for a rare event, on which the DTD test would take causes for effects.

An event has no degrees, so it pins a cause's rank more tightly than the cause's tail
pins the event. We ask instead whether a feature's tail, at either end, makes the event
more frequent, and then set effects aside.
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

_RARE = 0.25  # a two-valued target is an event if its rarer value has a smaller share


def rare_events(y: np.ndarray) -> np.ndarray | None:
    """Return the mask of the rare value of a two-valued column, if it is one."""
    present = y[y > 0]
    if present.size:
        low, high = y == present.min(), y == present.max()
        rare = min(low, high, key=np.count_nonzero)
        if low.sum() + high.sum() == present.size > rare.sum() / _RARE:
            return rare
    return None


def toward_events(
    x: np.ndarray, y: np.ndarray, events: np.ndarray, settings: PairSettings
) -> tuple[Block, Block]:
    """Turn ranks so that the lower tails are the events, and each x's end near them."""
    # With n rows the mean rank is n, for the events' surprises as for the events.
    events_are_high = (y[events & (y > 0)] - np.count_nonzero(y)).sum() > 0
    target = _one_sided(mirror(y[None]) if events_are_high else y[None])
    other_end = mirror(x)
    near, far = (_tcte(_one_sided(end), target, settings) for end in (x, other_end))
    return _one_sided(np.where((far < near)[:, None], other_end, x)), target


def event_pvalues(
    x: Block, y: Block, events: np.ndarray, pairs: np.ndarray, settings: PairSettings
) -> np.ndarray:
    """Return the chance of so many events in a tail: one-sided, for two ends."""
    pvalues = coefficient_outcome(pairs, "x_to_y").pvalue
    pvalues[pairs["x_to_y"] >= 0.5] = 1
    if not settings.time_series:
        testable = ~np.isnan(pvalues) & (pairs["flags_x"] != Flag.CONSTANT)
        for i in np.flatnonzero(testable):
            exact = _fisher(x.ranks[i], y.ranks[0], events, pairs["level_x"][i])
            pvalues[i] = min(2 * exact, 1)
    return pvalues


def is_effect(
    x: Block, y: Block, events: np.ndarray, settings: PairSettings
) -> np.ndarray:
    """Judge by the sign of the DTD, with x at a level well under the event's rate.

    That far out, a heavy-tailed cause makes the event all but certain, and an effect
    does not.
    """
    rate = events.sum() / np.count_nonzero(y.ranks)

    def at(level: float, fewest_rows: int) -> PairSettings:
        return replace(
            settings, levels=lambda n: (min(max(level, fewest_rows / n), 1),) * 2
        )

    return _tcte(x, y, at(rate / 4, 5)) > _tcte(y, x, at(rate, 1)) + 1e-9


def _one_sided(ranks: np.ndarray) -> Block:
    return Block(ranks, np.zeros(len(ranks), dtype=bool))


def _tcte(given: Block, other: Block, settings: PairSettings) -> np.ndarray:
    return estimate_matrix(given, other, settings, one_way=True)[0].ravel()


def _fisher(x: np.ndarray, y: np.ndarray, events: np.ndarray, level: float) -> float:
    """Return the exact chance of as many events in the tail of x, or more."""
    shared = (x > 0) & (y > 0)
    tails = find_tails(restrict(x[None], shared), level, "checkerboard")
    # A tied value across the tail's edge goes in whole, or stays out whole.
    weights = tails.weights[0]
    inner = weights == weights.max()
    rows = tails.rows[0, inner if weights[inner].sum() >= 0.5 else weights > 0]
    events = events[shared]
    hits = events[rows].sum()
    return float(stats.hypergeom.sf(hits - 1, len(events), events.sum(), len(rows)))
