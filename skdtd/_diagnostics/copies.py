"""Columns that are nearly copies of each other, and so can hide each other's links.

A test that conditions on a copy of its cause has nothing left to find. Copies are
recognised by one rule, whatever their units, sign, rounding or gaps: their ranks are
almost perfectly correlated, in the same row or some rows apart. The limits are our own.
``examples/benchmarks/lead_copies.py`` measures how often the warning is given.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from skdtd._inputs.ranking import RankedData
from skdtd._timeseries.timeline import Lag
from skdtd._utils import listing, warn
from skdtd.exceptions import UntestedPairWarning

_SIMILAR = 0.9  # a less correlated column leaves enough of the other to test
_SAME = 0.99  # a more correlated one leaves nothing, so no hidden link need be shown
_FEWEST_ROWS = 30  # that two columns share; with fewer, chance can make them alike
_MOST_ROWS = 5000  # that are compared, evenly spaced
_MOST_STEPS = 100  # of shift; the direct-link test conditions on no more


class Copy(NamedTuple):
    """The column `second` nearly repeats the column `first`, `steps` later."""

    first: int
    second: int
    steps: int
    correlation: float
    #: Whether so little of either is left, given the other, that no link can be found.
    is_same: bool


def find_copies(data: RankedData, step: Lag = 1, n_steps: int = 0) -> list[Copy]:
    """Return the pairs of columns that are near copies, up to `n_steps` apart.

    Each pair is given once, at its closest shift. Two trends have almost equal ranks
    without being the same, so in a time series their changes must agree too.
    """
    timeline, n_rows = data.timeline, data.table.n_rows
    rows = np.arange(0, n_rows, -(-n_rows // _MOST_ROWS))
    values_at = partial(_values_at, data.plain, np.count_nonzero(data.plain, axis=1))
    now = values_at(rows)
    found: dict[frozenset[int], Copy] = {}
    for steps in range(n_steps + 1):
        then = values_at(timeline.earlier(steps * step, rows))
        levels = changes = _correlations(then, now)
        similar = np.abs(levels) >= _SIMILAR
        np.fill_diagonal(similar, False)
        if data.options.time_series and similar.any():
            changes = _correlations(
                then - values_at(timeline.earlier((steps + 1) * step, rows)),
                now - values_at(timeline.earlier(step, rows)),
            )
        same = np.minimum(np.abs(levels), np.abs(changes)) >= _SAME
        for i, j in np.argwhere(similar if steps else np.triu(similar)).tolist():
            copy = Copy(i, j, steps, float(levels[i, j]), bool(same[i, j]))
            best = found.get(frozenset((i, j)), copy)
            found[frozenset((i, j))] = max(best, copy, key=_closeness)
    return list(found.values())


def _closeness(copy: Copy) -> tuple[bool, float]:
    return copy.is_same, round(abs(copy.correlation), 9)


def _values_at(ranks: np.ndarray, counts: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Return ranks scaled to (-1, 1), with NaN in gaps and for the row -1."""
    taken = ranks[:, rows] * (rows >= 0)
    return np.where(taken > 0, taken / np.maximum(counts, 1)[:, None] - 1, np.nan)


def _correlations(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Correlate each line of one array with each of another, in their shared rows."""
    a, b = np.nan_to_num(first), np.nan_to_num(second).T
    has_a, has_b = 1.0 * ~np.isnan(first), 1.0 * ~np.isnan(second).T
    n = np.maximum(has_a @ has_b, 1)
    sum_a, sum_b = a @ has_b, has_a @ b
    spread_a, spread_b = a**2 @ has_b - sum_a**2 / n, has_a @ b**2 - sum_b**2 / n
    usable = (n >= _FEWEST_ROWS) & (np.minimum(spread_a, spread_b) > 1e-9)
    scale = np.sqrt(np.where(usable, spread_a * spread_b, np.inf))
    return (a @ b - sum_a * sum_b / n) / scale


def check_control_copies(data: RankedData) -> None:
    """Warn if a control of a direct-link test is the same as x or y."""
    step = data.timeline.unit(data.options.lags[-1])
    copies = find_copies(data, step, min(data.lags_in_steps()[-1], _MOST_STEPS))
    warn_of_copies(
        [c for c in copies if c.is_same and min(c[:2]) <= data.target < max(c[:2])],
        data.names,
    )


def check_graph_copies(data: RankedData, before: np.ndarray, after: np.ndarray) -> None:
    """Warn of copies that both lost their link with a column in a graph's conditioning.

    `before` and `after` hold the links, in either direction. Unless the copies are the
    same, a path through other columns is taken to explain the loss.
    """
    before, after = before | before.T, after | after.T
    if not (before & ~after).any():
        return
    step = data.timeline.unit(data.options.lags[-1])
    _, component = csgraph.connected_components(after, directed=False)
    hiding = []
    for copy in find_copies(data, step, min(data.lags_in_steps()[-1], _MOST_STEPS)):
        pair = list(copy[:2])
        lost = before[pair].all(axis=0) & ~after[pair].any(axis=0)
        if not copy.is_same:
            lost &= ~np.isin(component, component[pair])
        if lost.any():
            hiding.append(copy)
    warn_of_copies(hiding, data.names)


def warn_of_copies(copies: Sequence[Copy], names: Sequence[Hashable]) -> None:
    """Name the copies, if there are any."""
    if copies:
        warn(
            f"Column {listing(_in_words(copy, names) for copy in copies)}. Given one "
            "of two such columns, too little of the other is left to test, so a link "
            "of theirs can be missed. Keep only one of them.",
            UntestedPairWarning,
        )


def _in_words(copy: Copy, names: Sequence[Hashable]) -> str:
    verb = "repeats" if abs(copy.correlation) > 1 - 1e-9 else "nearly repeats"
    text = f"{names[copy.second]!r} {verb} {names[copy.first]!r}"
    if copy.steps:
        text += " one step later" if copy.steps == 1 else f" {copy.steps} steps later"
    return f"{text} with the opposite sign" if copy.correlation < 0 else text
