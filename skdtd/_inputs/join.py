"""Joining dated series whose indexes differ, on the times that they all have.

The join is an inner one. In an outer join of two markets, the return after one
market's holiday would hold the news of the day before, on which the other market
traded, and so the other would seem to lead it.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np

from skdtd._inputs.frames import as_container, is_pandas, shape_of, split, take_rows
from skdtd._inputs.rows import number_labels
from skdtd._inputs.time_labels import as_times
from skdtd._inputs.times import date_column, find_times
from skdtd._utils import warn
from skdtd.exceptions import IndexMismatchWarning

# Our own rule, set by no benchmark: series on one step share well over half of their
# rows (5 in 7 for a stock and a currency that trades every day), and others do not.
_LEAST_SHARED = 0.5


def join_on_times(
    inputs: Mapping[str, Any], groups: Any
) -> tuple[dict[str, Any], Any] | None:
    """Return the inputs and the groups at the times that all dated inputs have.

    An input without times follows the first dated input of its length. None is returned
    if the inputs already match row by row, or if fewer than two are dated.
    """
    given = dict(inputs)
    if groups is not None and not isinstance(groups, str):
        if isinstance(groups, list | tuple):
            groups = np.fromiter(groups, dtype=object)
        given["groups"] = as_container(groups, "groups")
    found = {label: t for label, data in given.items() if (t := _times_of(data, label))}
    if len(found) < 2 or _share_an_index([given[label] for label in found]):
        return None
    _check_zones({label: labels for label, (labels, _) in found.items()})
    times = {label: as_times(labels) for label, (labels, _) in found.items()}
    keys = _keys(times, [levels for _, levels in found.values()])
    if all(np.array_equal(key, next(iter(keys.values()))) for key in keys.values()):
        return None
    rows = _shared_rows(keys, times)
    _warn_of_lost_rows(rows, times)
    for label, data in given.items():
        alike = (each for each in keys if shape_of(data)[:1] == (len(keys[each]),))
        if (source := label if label in keys else next(alike, None)) is None:
            raise ValueError(
                f"{label} has no times, and not the length of {' or '.join(keys)}, so "
                "its rows cannot be matched with theirs. Give it a time index too."
            )
        given[label] = take_rows(data, rows[source])
    groups = given.pop("groups", groups)
    return given, groups


def _share_an_index(inputs: Sequence[Any]) -> bool:
    return all(map(is_pandas, inputs)) and all(
        data.index.equals(inputs[0].index) for data in inputs
    )


def _times_of(data: Any, label: str) -> tuple[Any, list[Any]] | None:
    dates = None
    if label == "control" and len(shape_of(data)) == 2:
        columns, names = split(data, "control")
        if (position := date_column(columns, names)) is not None:
            dates = columns[position], names[position]
    return find_times([data], dates)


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


def _keys(
    times: Mapping[str, np.ndarray], levels: Sequence[Sequence[Any]]
) -> dict[str, np.ndarray]:
    """Number the rows of all inputs alike, by their time and any other index levels."""
    parts: list[Any] = [list(times.values())]
    if len(set(map(len, levels))) == 1:
        parts += zip(*levels, strict=True)
    keys = number_labels([np.concatenate(part) for part in parts])
    ends = np.cumsum([len(each) for each in times.values()])
    return dict(zip(times, np.split(keys, ends[:-1]), strict=True))


def _shared_rows(
    keys: Mapping[str, np.ndarray], times: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Return the row of each input at each key that they all have."""
    for label, key in keys.items():
        if (repeats := np.flatnonzero(np.bincount(key)[key] > 1)).size:
            when = np.datetime_as_string(times[label][repeats[0]], unit="auto")
            raise ValueError(
                f"The indexes of {' and '.join(keys)} differ, and they cannot be "
                f"joined, because {label} has several rows at {when}. Drop the "
                "repeats or, for stacked sites, index each input by (site, time)."
            )
    shared = reduce(np.intersect1d, keys.values())
    if not len(shared):
        spans = "; ".join(
            f"{label} runs from {each.min().astype('M8[s]')} to "
            f"{each.max().astype('M8[s]')}"
            for label, each in times.items()
            if len(each)
        )
        raise ValueError(
            f"{' and '.join(keys)} have no time in common: {spans}. If they stamp the "
            "same days at different hours, keep the dates alone, as with "
            "x.index = x.index.date."
        )
    return {
        label: np.intersect1d(shared, key, return_indices=True)[2]
        for label, key in keys.items()
    }


def _warn_of_lost_rows(
    rows: Mapping[str, np.ndarray], times: Mapping[str, np.ndarray]
) -> None:
    """Warn if the join drops most of an input's rows in the period that all cover."""
    start = max(each.min() for each in times.values())
    end = min(each.max() for each in times.values())
    for label, each in times.items():
        n_within = np.count_nonzero((each >= start) & (each <= end))
        if len(rows[label]) < _LEAST_SHARED * n_within:
            warn(
                f"{' and '.join(times)} were joined on the times that they share, "
                f"which keeps {len(rows[label]):,} of the {n_within:,} rows that "
                f"{label} has in their common period. If their time steps differ, "
                "bring them to one step first, as with .resample().",
                IndexMismatchWarning,
            )
            return
