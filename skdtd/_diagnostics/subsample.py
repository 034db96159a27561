"""A cheap look at the raw values of a table: a few of its rows, site by site."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from skdtd._core.ranks import uniform
from skdtd._core.settings import Shift
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._utils import listing

_GOLDEN = (5**0.5 - 1) / 2
_SMALLEST_SITE = 20  # rows


def spread(n: int, most: int) -> np.ndarray:
    """Return at most `most` of n rows, from end to end and in step with no cycle."""
    if n <= most:
        return np.arange(n)
    steps = np.arange(most)
    return steps * n // most + (steps * _GOLDEN % 1 * (n // most)).astype(int)


def values(table: Table, columns: Iterable[int], rows: np.ndarray) -> np.ndarray:
    """Return some rows of some columns, as floats of shape (columns, rows)."""
    return np.array([table.columns[i][rows] for i in columns], dtype=float)


def sites(table: Table, rows: np.ndarray, most: int) -> list[np.ndarray]:
    """Return the places in `rows` of each of the largest sites that can be judged."""
    groups = table.timeline.groups
    if groups is None:
        return [np.arange(len(rows))] * (len(rows) >= _SMALLEST_SITE)
    groups = groups[rows]
    sizes = np.bincount(groups)
    largest = np.argsort(-sizes, kind="stable")[:most]
    return [np.flatnonzero(groups == k) for k in largest if sizes[k] >= _SMALLEST_SITE]


def at(block: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return one entry of each line, at the nearest place that exists."""
    places = np.clip(places.astype(int), 0, block.shape[1] - 1)
    return block[np.arange(len(block)), places]


def named(table: Table, columns: Iterable[int], limit: int = 8) -> str:
    """List the names of some columns."""
    return listing((repr(table.names[i]) for i in columns), limit)


def step(sample: RankedData) -> Shift:
    """Pair each row with the next of its site, as prewhitening does."""
    timeline = sample.table.timeline
    shift = timeline.shift(timeline.unit(sample.options.lags[-1]))
    assert shift is not None
    return shift


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """Return the normal scores of a block of ranks, with NaN for its gaps."""
    return special.ndtri(uniform(ranks))


def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Correlate lines, over the rows that both have. A flat line gives 0."""
    shared = ~np.isnan(a + b)
    n = np.maximum(shared.sum(axis=-1, keepdims=True), 1)
    a, b = np.where(shared, a, 0), np.where(shared, b, 0)
    a, b = ((v - v.sum(axis=-1, keepdims=True) / n) * shared for v in (a, b))
    scale = np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1))
    return (a * b).sum(axis=-1) / np.where(scale > 0, scale, np.inf)
