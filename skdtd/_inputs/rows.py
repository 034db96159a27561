"""Putting the rows in order: by time, and then by site."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from skdtd._core.ranks import rank
from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.date_text import seem_ascending
from skdtd._inputs.frames import as_container, shape_of, split
from skdtd._inputs.order_checks import check_date_fields, warn_if_sites_move_together
from skdtd._inputs.time_labels import (
    days_per_year,
    is_written,
    read_times,
    span_text,
    time_fault,
    zone_offsets,
)
from skdtd._timeseries.timeline import Timeline
from skdtd._utils import warn
from skdtd.exceptions import MissingTimesWarning, RepeatedTimesWarning

# These are our own rules. examples/benchmarks/tables.py measures the size of the test
# under the two on sites, and no benchmark sets the others.
_SHORTEST_RUN = 10  # rows, on average; shuffled times run one way for about 2
_LONG_SITE = 500  # rows; in fewer, batches across sites are short for persistent series
_SAME_LENGTH = 0.9  # the shortest site's share of the longest one's rows
_NEARLY_EMPTY = 0.1  # a weekday's values, as a share of those of the median weekday


def as_labels(labels: Any, name: str = "groups") -> Any:
    """Return an argument that labels the rows as a frame, a series or an array."""
    if isinstance(labels, str):
        raise ValueError(
            f"{name} must hold a label for each row, not a name; got {labels!r}. Pass "
            f"that column itself, as in {name}=X.pop({labels!r})."
        )
    if isinstance(labels, list | tuple):  # NumPy would unpack labels that are tuples
        labels = np.fromiter(labels, dtype=object)
    return as_container(labels, name)


def label_columns(labels: Any, n_rows: int, name: str = "groups") -> list[np.ndarray]:
    """Return the one or more columns of a result of `as_labels`."""
    shape = shape_of(labels)
    if shape[:1] != (n_rows,) or len(shape) > 2 or 0 in shape:
        raise ValueError(
            f"{name} must hold one label for each of the {n_rows:,} rows; got shape "
            f"{shape}."
        )
    return list(map(as_array, [labels] if len(shape) == 1 else split(labels, name)[0]))


def read_groups(
    groups: Any, n_rows: int, rows: np.ndarray | slice = np.s_[:]
) -> tuple[np.ndarray, list[Hashable]] | tuple[None, None]:
    """Number the sites of some rows from 0, and return the label of each number.

    The numbers follow the order of the labels. Several columns, or tuples, label a site
    together.
    """
    if groups is None:
        return None, None
    parts = [part[rows] for part in label_columns(as_labels(groups), n_rows)]
    for part in parts:
        if (absent := np.arange(n_rows)[rows][is_missing(part)]).size:
            raise ValueError(
                f"groups has a missing label in {absent.size:,} of the rows, first in "
                f"row {absent[0]}. Label those rows, or drop them."
            )
    sites = number_labels(parts)
    example = np.empty(sites.max() + 1, dtype=int)
    example[sites] = np.arange(len(sites))
    names: list[Any] = [_plain_labels(part[example]) for part in parts]
    return sites, names[0] if len(parts) == 1 else list(zip(*names, strict=True))


def _plain_labels(labels: np.ndarray) -> list[Hashable]:
    if labels.dtype.kind in "Mm":  # in nanoseconds, they would become integers
        labels = labels.astype(f"{labels.dtype.kind}8[us]")
    return [tuple(v) if isinstance(v, list) else v for v in labels.tolist()]


def arrange_dated(
    columns: Sequence[np.ndarray],
    labels: Any,
    levels: Sequence[Any],
    groups: Any,
    omit: bool,
    required: Sequence[int] = (),
) -> tuple[np.ndarray | None, Timeline]:
    """Sort rows by the times in `labels`, beside which an index has other `levels`.

    Return the rows in order, or None if they are so already, and their timeline. With
    `omit`, a row that has neither a time nor a value, such as a footer, is left out.
    The `required` columns take part in every test, and so limit the period in use.
    """
    times, ambiguity = read_times(labels)
    unread, n_given = np.isnat(times), len(times)
    rows = np.arange(n_given)
    if unread.any():
        empty = unread & np.all([np.isnan(column) for column in columns], axis=0)
        if empty.all() or (empty.any() and not omit):
            raise ValueError(time_fault(labels, empty, None))
        rows, unread = rows[~empty], unread & ~empty
        times, columns = times[rows], [column[rows] for column in columns]
        levels = [level[rows] for level in levels]
    sites, site_labels = read_groups(groups, n_given, rows)
    series = np.zeros(len(rows), dtype=int) if sites is None else sites

    if fault := time_fault(labels, unread, ambiguity):
        stacked = number_labels([series, *levels])
        if not (is_written(labels) and seem_ascending(as_array(labels)[rows], stacked)):
            raise ValueError(fault)
        warn(
            f"{fault} The rows seem to be in order, and were taken as they stood, "
            "without their times.",
            MissingTimesWarning,
        )
        order, timeline = arrange_undated(columns, sites, site_labels, True)
        return rows if order is None else rows[order], timeline

    if year := days_per_year(labels):
        by_level = levels and sites is None
        check_date_fields(times, number_labels(levels) if by_level else series)
    order, runs = np.lexsort((series, times)), None
    when, where = times[order], series[order]
    if (repeated := (when[1:] == when[:-1]) & (where[1:] == where[:-1])).any():
        _warn_of_repeats(when[1:][repeated], sites is not None)
        runs, tiebreak = _separate_repeats(columns, times, levels, series)
        order = np.lexsort((tiebreak, series, times))
        runs = None if runs is None else runs[order]
    ends = order[_period_in_use(columns, order, required)]
    span = span_text(labels, times[ends], rows[ends])
    empty_weekday = _has_empty_weekday(columns, times)
    order = rows[order]
    offsets = zone_offsets(labels, order)
    timeline = Timeline(
        len(rows),
        when,
        None if sites is None else where,
        runs,
        days_per_year=year,
        span=span,
        site_labels=site_labels,
        utc_offset=offsets if offsets is not None and np.ptp(offsets) else None,
        zoned=offsets is not None,
        empty_weekday=empty_weekday,
    )
    kept = len(order) == n_given and (order[1:] > order[:-1]).all()
    return None if kept else order, timeline


def _period_in_use(
    columns: Sequence[np.ndarray], order: np.ndarray, required: Sequence[int]
) -> list[int]:
    """Return the first and last place in `order` between which a test has values.

    Two columns must have begun and not ended, and the `required` ones among them.
    """
    n_empty = np.zeros((2, len(columns)), dtype=int)
    for i, column in enumerate(columns):
        for end, rows in enumerate([order, order[::-1]]):
            if np.isnan(column[rows[0]]):
                n_empty[end, i] = np.isnan(column)[rows].argmin()
    second = np.sort(n_empty)[:, :2].max(axis=1)
    first, n_last = np.c_[second, n_empty[:, list(required)]].max(axis=1)
    last = len(order) - 1 - n_last
    return [first, last] if first <= last else [0, -1]


def _has_empty_weekday(columns: Sequence[np.ndarray], times: np.ndarray) -> bool:
    """Whether on some day of the week two columns or more have rows but no values.

    A column that is empty on most days does not count, since it is on a longer step.
    """
    gappy = [c for c in columns if c.dtype.kind == "f" and np.isnan(c).any()]
    if len(gappy) < 2:
        return False
    weekdays = np.rint((times - times.min()) / np.timedelta64(1, "D")).astype(int) % 7
    n_rows = np.bincount(weekdays, minlength=7)
    n_values = np.array([np.bincount(weekdays, ~np.isnan(c), 7) for c in gappy])
    usual = np.median(n_values, axis=1, keepdims=True)
    empty = (n_values < _NEARLY_EMPTY * usual) & (n_rows > usual / 2) & (usual >= 10)
    return bool((empty.sum(axis=0) >= 2).any())


def arrange_undated(
    columns: Sequence[np.ndarray],
    sites: np.ndarray | None,
    site_labels: list[Hashable] | None,
    time_series: bool,
) -> tuple[np.ndarray | None, Timeline]:
    """Lay sites one after another or, for long series of like length, interleave them.

    Such sites may cover one period, and so share common causes. Interleaved, they are
    all in each batch of the variance, which allows for that and does no harm if they
    are independent.
    """
    if sites is None:
        return None, Timeline(len(columns[0]))
    order, lengths = sites.argsort(kind="stable"), np.bincount(sites)
    alike = lengths.min() >= _SAME_LENGTH * lengths.max()
    interleaved = bool(time_series and alike and lengths.max() >= _LONG_SITE)
    if interleaved:
        position = np.arange(len(sites)) - np.repeat(
            lengths.cumsum() - lengths, lengths
        )
        progress = (position + 0.5) / np.repeat(lengths, lengths)
        order = order[progress.argsort(kind="stable")]
    elif time_series:
        warn_if_sites_move_together(columns, sites)
    timeline = Timeline(
        len(sites),
        groups=sites[order],
        interleaved=interleaved,
        site_labels=site_labels,
    )
    return order, timeline


def _separate_repeats(
    columns: Sequence[np.ndarray],
    times: np.ndarray,
    levels: Sequence[Any],
    sites: np.ndarray,
) -> tuple[np.ndarray | None, np.ndarray]:
    """Guess the series among rows that share a time, and give those rows an order.

    The series are the other index levels, or else the long runs in which time moves one
    way. The order of the input breaks ties only if the input was sorted.
    """
    if levels:
        runs = number_labels([sites, *levels])
        if sites.max() < runs.max() < len(runs) / _SHORTEST_RUN:
            return runs, runs
    rows = sites.argsort(kind="stable")
    same_site = np.diff(sites[rows]) == 0
    moves = np.sign(np.diff(times[rows]).astype(np.int64)) * same_site
    direction = 1 if moves.sum() >= 0 else -1
    turns = moves == -direction
    if not turns.any():  # sorted, though perhaps newest first
        return None, direction * np.arange(len(rows))
    runs = np.empty_like(rows)
    runs[rows] = np.r_[0, (turns | ~same_site).cumsum()]
    stacked = turns.mean() < 1 / _SHORTEST_RUN
    return runs if stacked else None, _row_hashes(columns)


def _row_hashes(columns: Sequence[np.ndarray]) -> np.ndarray:
    """Return a hash of the ranks in each row, by which to break ties at random.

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
        "each row as groups=. If the hour is kept apart from the date, add it to the "
        "date. Otherwise drop the repeats, or give local times their time zone.",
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
