"""Subsamples of a table, which keep the checks cheap on long or wide data.

A subsample decides only whether a warning is given. It never enters an estimate.
"""

from collections.abc import Iterable

import numpy as np
from scipy import special

from skdtd._core.ranks import uniform
from skdtd._inputs.table import Table
from skdtd._utils import listing

_GOLDEN = (5**0.5 - 1) / 2
_SMALLEST_SITE = 20  # rows


def spread(n: int, most: int) -> np.ndarray:
    """Return at most `most` of n rows, spread evenly, but with no fixed period."""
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
        return [np.arange(len(rows))] if len(rows) >= _SMALLEST_SITE else []
    groups = groups[rows]
    sizes = np.bincount(groups)
    largest = np.argsort(-sizes, kind="stable")[:most]
    return [np.flatnonzero(groups == k) for k in largest if sizes[k] >= _SMALLEST_SITE]


def at(block: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Return one entry of each line, at the nearest place that exists."""
    places = np.clip(places.astype(int), 0, block.shape[1] - 1)
    return block[np.arange(len(block)), places]


def columns_named(table: Table, columns: Iterable[int], limit: int = 8) -> str:
    """Return "column 'a'", or "columns 'a', 'b'"."""
    names = [repr(table.names[i]) for i in columns]
    noun = "columns" if len(names) > 1 else "column"
    return f"{noun} {listing(names, limit)}"


def normal_scores(ranks: np.ndarray) -> np.ndarray:
    """Return the normal scores of a block of ranks, with NaN for its gaps."""
    return special.ndtri(uniform(ranks))


def correlation(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Correlate series along their last axis, skipping gaps. A constant gives 0."""
    shared = ~np.isnan(a + b)
    n = np.maximum(shared.sum(axis=-1, keepdims=True), 1)
    a, b = np.where(shared, a, 0), np.where(shared, b, 0)
    a, b = ((v - v.sum(axis=-1, keepdims=True) / n) * shared for v in (a, b))
    scale = np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1))
    return (a * b).sum(axis=-1) / np.where(scale > 0, scale, np.inf)
