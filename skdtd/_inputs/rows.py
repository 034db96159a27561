"""Putting the rows in order: by time, and then by site."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from skdtd._core.ranks import rank
from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.frames import as_container, shape_of, split
from skdtd._inputs.times import Times
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import warn
from skdtd.exceptions import RepeatedTimesWarning

_SHORTEST_RUN = 10  # rows, on average; shuffled times run one way for about 2
_LONG_SITE = 500  # rows; in fewer, batches across sites would be too short for memory


def read_groups(groups: Any, n_rows: int) -> np.ndarray:
    """Number the sites from 0, in the order of their labels.

    Several columns, or tuples, label a site together.
    """
    if isinstance(groups, str):
        raise ValueError(
            f"groups must hold a label for each row, not a name; got {groups!r}. Pass "
            f"that column itself, as in groups=X.pop({groups!r})."
        )
    if isinstance(groups, list | tuple):  # NumPy would unpack labels that are tuples
        groups = np.fromiter(groups, dtype=object)
    labels = as_container(groups, "groups")
    shape = shape_of(labels)
    if shape[:1] != (n_rows,) or len(shape) > 2 or 0 in shape:
        raise ValueError(
            f"groups must hold one label for each of the {n_rows:,} rows; got shape "
            f"{shape}."
        )
    parts = [labels] if len(shape) == 1 else split(labels, "groups")[0]
    for part in parts:
        if (absent := np.flatnonzero(is_missing(part))).size:
            raise ValueError(
                f"groups has a missing label in {absent.size:,} of the rows, first in "
                f"row {absent[0]}. Label those rows, or drop them."
            )
    return number_labels(parts)


def arrange(
    columns: Sequence[np.ndarray],
    times: Times | None,
    groups: np.ndarray | None,
    time_series: bool,
) -> tuple[np.ndarray | None, Timeline]:
    """Return the order of the rows, or None if they are in it, and their timeline."""
    n, runs = len(columns[0]), None
    if times is None:
        if groups is None:
            return None, Timeline(n)
        return _without_times(groups, time_series)

    sites = np.zeros(n, dtype=int) if groups is None else groups
    order = np.lexsort((sites, times.values))
    when, where = times.values[order], sites[order]
    if (repeated := (when[1:] == when[:-1]) & (where[1:] == where[:-1])).any():
        _warn_of_repeats(when[1:][repeated], groups is not None)
        runs, tiebreak = _untangle(columns, times, sites)
        order = np.lexsort((tiebreak, sites, times.values))
        runs = None if runs is None else runs[order]
    timeline = Timeline(n, when, None if groups is None else where, runs)
    return order if (order[1:] < order[:-1]).any() else None, timeline


def _without_times(
    groups: np.ndarray, time_series: bool
) -> tuple[np.ndarray, Timeline]:
    """Lay sites one after another or, for long series of one length, side by side.

    Such sites may cover one period and share its weather. Side by side, a batch spans
    them all, which allows for that and does no harm if they are independent.
    """
    order, lengths = groups.argsort(kind="stable"), np.bincount(groups)
    interleaved = bool(time_series and lengths.min() == lengths.max() >= _LONG_SITE)
    if interleaved:
        order = order.reshape(len(lengths), -1).T.ravel()
    return order, Timeline(len(groups), groups=groups[order], interleaved=interleaved)


def _untangle(
    columns: Sequence[np.ndarray], times: Times, sites: np.ndarray
) -> tuple[np.ndarray | None, np.ndarray]:
    """Guess the series among rows that share a time, and give those rows an order.

    The input's order is trusted only as far as it shows a pattern.
    """
    if times.levels:
        runs = number_labels([sites, *times.levels])
        if sites.max() < runs.max() < len(runs) / _SHORTEST_RUN:
            return runs, runs
    rows = sites.argsort(kind="stable")
    same_site = np.diff(sites[rows]) == 0
    moves = np.sign(np.diff(times.values[rows]).astype(np.int64)) * same_site
    direction = 1 if moves.sum() >= 0 else -1
    turns = moves == -direction
    if not turns.any():  # sorted, though perhaps newest first
        return None, direction * np.arange(len(rows))
    runs = np.empty_like(rows)
    runs[rows] = np.r_[0, (turns | ~same_site).cumsum()]
    stacked = turns.mean() < 1 / _SHORTEST_RUN
    return runs if stacked else None, _fingerprints(columns)


def _fingerprints(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Return a number for each row that its ranks decide, but that looks random.

    To sort by the values themselves would make neighbouring rows alike.
    """
    n = len(columns[0])
    noise = np.random.default_rng(0).integers(2**40, size=2 * n + 1)
    total = np.zeros(n, dtype=np.int64)
    for column in columns:
        total += noise[rank([column])[0]]
    return total


def _warn_of_repeats(times: np.ndarray, grouped: bool) -> None:
    first = np.datetime_as_string(times[0], unit="auto")
    warn(
        f"{len(times):,} row(s) repeat the time of another"
        f"{' of their group' if grouped else ''}, first at {first}, so ranks and lags "
        "may mix different series. If sites or runs are stacked, pass the label of "
        "each row as groups=. Otherwise drop the repeats, or give local times their "
        "time zone.",
        RepeatedTimesWarning,
    )


def number_labels(parts: Sequence[Any]) -> np.ndarray:
    """Number the rows from 0, in the order of their labels in one or more columns."""
    codes = _numbered(parts[0])
    for part in parts[1:]:
        codes = _numbered(codes * len(codes) + _numbered(part))
    return codes


def _numbered(labels: Any) -> np.ndarray:
    values = np.asarray(as_array(labels))
    if values.dtype != object:
        return np.unique(values, return_inverse=True)[1]
    items = [tuple(v) if isinstance(v, list) else v for v in values.tolist()]
    try:
        distinct = sorted(set(items))
    except TypeError:  # labels of several types
        distinct = sorted(set(items), key=repr)
    number = {label: i for i, label in enumerate(distinct)}
    return np.array([number[item] for item in items])
