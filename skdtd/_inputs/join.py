"""Joining dated inputs whose indexes differ, on their times.

For lags in rows, two series are kept at the times that both have. In an outer join of
two markets, the return after one market's holiday would hold the news of the day
before, on which the other market traded, and so the other would seem to lead it.

Lags by the clock pair rows that the other series may lack, so there every row is kept.
A control never takes a row from the series: it has a gap wherever it is absent.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from skdtd._inputs.columns import as_array
from skdtd._inputs.frames import as_container, is_pandas, shape_of, split, take_rows
from skdtd._inputs.order_checks import check_day_and_month
from skdtd._inputs.rows import number_labels, read_groups
from skdtd._inputs.time_labels import (
    as_times,
    calendar_name,
    merge_labels,
    utc_offsets,
)
from skdtd._inputs.times import date_column, find_times
from skdtd._timeseries.clock import usual_step
from skdtd._utils import warn
from skdtd.exceptions import IndexMismatchWarning

# Our own rule, set by no benchmark: series on one step share well over half of their
# rows (5 in 7 for a stock and a currency that trades every day), and others do not.
_LEAST_SHARED = 0.5


@dataclass(frozen=True)
class Join:
    """The rows of a table that is made of several inputs."""

    #: Each input's own row at each row of the table, or -1 where it has none.
    rows: dict[str, np.ndarray]
    #: The labels that give the table's times, and the other levels of its index.
    times: tuple[Any, list[Any]]
    groups: Any
    #: The number of times at which a series had a row, and the table has none.
    n_lost: int

    def place(self, label: str, column: np.ndarray) -> np.ndarray:
        """Put a column of one input on the table's rows, masked where it has none."""
        return np.ma.array(column[self.rows[label]], mask=self.rows[label] < 0)


class _Stamps(NamedTuple):
    """The time of each row, and its labels in any other levels of the index."""

    times: np.ndarray
    levels: list[np.ndarray]

    @classmethod
    def stack(cls, parts: Sequence[Self]) -> Self:
        """Put rows end to end. Levels are kept if all parts have as many."""
        alike = len({len(part.levels) for part in parts}) == 1
        levels = zip(*(part.levels for part in parts), strict=True) if alike else ()
        times = np.concatenate([part.times for part in parts])
        return cls(times, list(map(np.concatenate, levels)))

    def take(self, rows: np.ndarray) -> "_Stamps":
        return _Stamps(self.times[rows], [level[rows] for level in self.levels])

    def sites(self) -> np.ndarray:
        """Number the rows by their other levels."""
        return number_labels(self.levels or [np.zeros(len(self.times))])


def join_on_times(
    inputs: Mapping[str, Any], groups: Any, by_clock: bool
) -> Join | None:
    """Join x and y, and put any control on their times.

    An input without times follows the first dated input of its length. None is returned
    if the inputs have one index, or if fewer than two are dated.
    """
    given = dict(inputs)
    if groups is not None and not isinstance(groups, str):
        if isinstance(groups, list | tuple):
            groups = np.fromiter(groups, dtype=object)
        given["groups"] = as_container(groups, "groups")
    if (found := _read_stamps(given)) is None:
        return None
    labels, stamps = found
    series = [label for label in stamps if label not in ("control", "groups")]
    series = series or list(stamps)[:1]
    table, rows, n_times = _join_series({s: stamps[s] for s in series}, by_clock)
    if "control" in stamps and "control" not in series:
        _check_overlap({"the series": table, "control": stamps["control"]})
        if by_clock:
            table = _with_rows_of(stamps["control"], table)
    n_added = len(table.times) - len(rows[series[0]])
    rows = {s: np.r_[each, np.full(n_added, -1)] for s, each in rows.items()}
    for label in stamps:
        if label not in rows:
            rows[label] = _rows_at(table, stamps[label], label)
    if "control" in stamps:
        _warn_of_lost_rows("control", stamps["control"], rows["control"], table)
    for label, data in given.items():
        rows[label] = rows[label if label in rows else _followed(label, data, stamps)]

    if "groups" in given:
        rows["groups"] = _with_sites_filled(rows["groups"], given["groups"], table)
        kept = np.flatnonzero(rows["groups"] >= 0)
        table, rows = table.take(kept), {k: each[kept] for k, each in rows.items()}
        groups = take_rows(given["groups"], rows["groups"])
    n_kept = int(np.any([rows[label] >= 0 for label in series], axis=0).sum())
    # The local clock is that of the first series whose offset from UTC changes.
    series.sort(key=lambda label: utc_offsets(labels[label], np.s_[:]) is None)
    sources = [(labels[k], rows[k]) for k in dict.fromkeys([*series, *labels])]
    times = merge_labels(sources, table.times), table.levels
    return Join(rows, times, groups, n_times - n_kept)


def put_on_times(X: Any, y: Any) -> Join | None:
    """Keep the rows of X as they stand, and put y on their times.

    None is returned if the two have one index, or unless both are dated.
    """
    if (found := _read_stamps({"X": X, "y": y})) is None:
        return None
    labels, stamps = found
    _check_overlap(stamps)
    rows = _rows_at(stamps["X"], stamps["y"], "y")
    _warn_of_lost_rows("y", stamps["y"], rows, stamps["X"])
    own = np.arange(len(rows))
    _warn_of_lost_rows("X", stamps["X"], own[rows >= 0], stamps["y"])
    n_lost = len(y) - _n_used(rows)
    return Join({"X": own, "y": rows}, (labels["X"], stamps["X"].levels), None, n_lost)


def _read_stamps(
    given: Mapping[str, Any],
) -> tuple[dict[str, Any], dict[str, _Stamps]] | None:
    """Return the time labels and the stamps of the dated inputs, if these differ."""
    found = {label: t for label, data in given.items() if (t := _times_of(data, label))}
    if len(found) < 2:
        return None
    labels = {label: each for label, (each, _) in found.items()}
    _check_calendars(labels)
    if _share_an_index([given[label] for label in found]):
        return None
    _check_zones(labels)
    stamps = {}
    for label, (each, levels) in found.items():
        if not len(each):
            raise ValueError(f"Found 0 samples: {label} has no rows.")
        stamps[label] = _Stamps(as_times(each), list(map(as_array, levels)))
        if calendar_name(each) == "standard":  # the join would hide their order
            check_day_and_month(stamps[label].times)
    return labels, stamps


def _share_an_index(inputs: Sequence[Any]) -> bool:
    return all(map(is_pandas, inputs)) and all(
        data.index.equals(inputs[0].index) for data in inputs
    )


def _times_of(data: Any, label: str) -> tuple[Any, list[Any]] | None:
    dates = None
    if label in ("X", "control") and len(shape_of(data)) == 2:
        columns, names = split(data, label)
        if (position := date_column(columns, names)) is not None:
            dates = columns[position], names[position]
    return find_times([data], dates)


def _check_calendars(times: Mapping[str, Any]) -> None:
    whose = {calendar_name(labels): label for label, labels in times.items()}
    if len(whose) < 2:
        return
    if elapsed := whose.pop(None, None):
        raise ValueError(
            f"{elapsed} has elapsed times and {next(iter(whose.values()))} has dates, "
            f"so they cannot be matched. Add the date of its start to the times of "
            f"{elapsed}."
        )
    uses = " and ".join(f"{label} on the {name}" for name, label in whose.items())
    model = next(label for name, label in whose.items() if name != "standard")
    raise ValueError(
        f"The times cannot be matched, because their calendars differ: {uses} "
        "calendar. Bring each series of a model to the standard one with xarray, as "
        f'in {model} = {model}.convert_calendar("standard", align_on="date").'
    )


def _check_zones(times: Mapping[str, Any]) -> None:
    zoned = {
        labels.tz is not None: label
        for label, labels in times.items()
        if hasattr(labels, "tz")
    }
    if len(zoned) > 1:
        with_zone, without = zoned[True], zoned[False]
        raise ValueError(
            f"The times of {with_zone} have a time zone and those of {without} have "
            f"none, so they cannot be matched. Give {without} its zone with "
            ".tz_localize()."
        )


def _keys(parts: Collection[_Stamps]) -> list[np.ndarray]:
    """Number the rows of all parts alike, by their time and any other index levels."""
    every = _Stamps.stack(list(parts))
    ends = np.cumsum([len(part.times) for part in parts])
    return np.split(number_labels([every.times, *every.levels]), ends[:-1])


def _join_series(
    series: Mapping[str, _Stamps], outer: bool
) -> tuple[_Stamps, dict[str, np.ndarray], int]:
    """Return the joined rows, each series' row in them, and the size of their union."""
    keys, first = _keys(series.values()), next(iter(series.values()))
    if all(np.array_equal(key, keys[0]) for key in keys):
        return first, dict.fromkeys(series, np.arange(len(keys[0]))), len(keys[0])
    _check_overlap(series)
    union, places = np.unique(np.concatenate(keys), return_index=True)
    table = _Stamps.stack(list(series.values())).take(places)
    rows = {
        label: _find(union, key, series[label], label)
        for label, key in zip(series, keys, strict=True)
    }
    shared = np.flatnonzero(np.all([each >= 0 for each in rows.values()], axis=0))
    for label, other in zip(series, reversed(list(series.values())), strict=True):
        _warn_of_lost_rows(label, series[label], rows[label][shared], other)
    if not outer:
        table, rows = table.take(shared), {k: each[shared] for k, each in rows.items()}
    return table, rows, len(union)


def _rows_at(table: _Stamps, own: _Stamps, label: str) -> np.ndarray:
    """Return an input's row at each of the table's, or -1. Sites may share one."""
    wanted, keys = _keys([table, own])
    if np.array_equal(wanted, keys):
        return np.arange(len(keys))
    return _find(wanted, keys, own, label)


def _find(wanted: np.ndarray, keys: np.ndarray, own: _Stamps, label: str) -> np.ndarray:
    """Return the position among an input's `keys` of each wanted one, or -1."""
    if (repeats := np.flatnonzero(np.bincount(keys)[keys] > 1)).size:
        when = np.datetime_as_string(own.times[repeats[0]], unit="auto")
        raise ValueError(
            "The indexes of the inputs differ, and they cannot be joined, because "
            f"{label} has several rows at {when}. Drop the repeats or, for stacked "
            "sites, index each input by (site, time)."
        )
    positions = np.full(max(wanted.max(), keys.max()) + 1, -1)
    positions[keys] = np.arange(len(keys))
    return positions[wanted]


def _with_rows_of(control: _Stamps, table: _Stamps) -> _Stamps:
    """Add the control's times within each site's period, if they keep to its step.

    A lag by the clock reaches the control at times when neither series has a row.
    """
    times = table.times
    within = control.times[
        (control.times > times.min()) & (control.times < times.max())
    ]
    if not len(within) or abs(_step(np.r_[times, within]) / _step(times) - 1) > 1e-3:
        return table
    # In the order of site and time, the rows of a site's period lie together.
    both, sites = _Stamps.stack([table, control]), table.sites()
    keys, own = np.split(number_labels([*both.levels, both.times]), [len(sites)])
    own, rows = np.unique(own, return_index=True)
    by_site, lengths = np.lexsort((keys, sites)), np.bincount(sites)
    first, last = by_site[lengths.cumsum() - lengths], by_site[lengths.cumsum() - 1]
    starts, ends = np.searchsorted(own, keys[first]), np.searchsorted(own, keys[last])
    rows = np.concatenate([rows[a:b] for a, b in zip(starts, ends, strict=True)])
    levels = table.take(np.repeat(first, ends - starts)).levels
    more = _Stamps(control.times[rows], levels)
    had, offered = _keys([table, more])
    return _Stamps.stack([table, more.take(np.flatnonzero(~np.isin(offered, had)))])


def _step(times: np.ndarray) -> float:
    gaps = np.diff(np.sort(times)) / np.timedelta64(1, "s")
    return usual_step(gaps[gaps > 0])


def _followed(label: str, data: Any, stamps: Mapping[str, _Stamps]) -> str:
    """Return the first dated input that has the length of an undated one."""
    for other, each in stamps.items():
        if shape_of(data)[:1] == (len(each.times),):
            return other
    raise ValueError(
        f"{label} has no times, and not the length of {' or '.join(stamps)}, so its "
        "rows cannot be matched with theirs. Give it a time index too."
    )


def _with_sites_filled(rows: np.ndarray, groups: Any, table: _Stamps) -> np.ndarray:
    """Give a row that `groups` lacks the label of its neighbours, if they agree."""
    known = rows >= 0
    if not known.any():
        raise ValueError("groups has none of the times of the series.")
    if known.all():
        return rows
    sites = table.sites()
    order = np.lexsort((table.times, sites))
    places, site = np.flatnonzero(known[order]), sites[order]
    labels, _ = read_groups(groups, len(groups), rows[order[places]])
    assert labels is not None
    # Find the labelled rows on each side. At an end of a site, one stands for both.
    after = np.searchsorted(places, np.arange(len(rows)))
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(places) - 1)
    before = np.where(site[places[before]] == site, before, after)
    after = np.where(site[places[after]] == site, after, before)
    agree = (site[places[before]] == site) & (labels[before] == labels[after])
    filled = np.empty_like(rows)
    filled[order] = np.where(agree, rows[order[places[before]]], -1)
    return np.where(known, rows, filled)


def _check_overlap(stamps: Mapping[str, _Stamps]) -> None:
    first, second = _keys(stamps.values())
    if np.isin(first, second).any():
        return
    spans = "; ".join(
        f"{label} runs from {times.min().astype('M8[s]')} to "
        f"{times.max().astype('M8[s]')}"
        for label, (times, _) in stamps.items()
    )
    raise ValueError(
        f"{' and '.join(stamps)} have no time in common: {spans}. If they stamp the "
        "same days at different hours, keep the dates alone, as with "
        "x.index = x.index.date."
    )


def _n_used(rows: np.ndarray) -> int:
    return int(np.count_nonzero(np.bincount(rows[rows >= 0])))


def _warn_of_lost_rows(
    label: str, own: _Stamps, matched: np.ndarray, other: _Stamps
) -> None:
    """Warn if most of an input's rows match no other, in the period that both cover."""
    within = (own.times >= other.times.min()) & (own.times <= other.times.max())
    n_within, n_matched = within.sum(), _n_used(matched)
    if n_matched < _LEAST_SHARED * n_within:
        warn(
            f"The inputs were joined on their times, and only {n_matched:,} of the "
            f"{n_within:,} rows that {label} has in their common period found a match. "
            "If their time steps differ, bring them to one step first, as with "
            ".resample().",
            IndexMismatchWarning,
        )
