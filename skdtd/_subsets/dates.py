"""The date of each row, on the local clock and in the calendar of the record."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from skdtd._inputs import Table
from skdtd._inputs.columns import as_array
from skdtd._inputs.frames import as_container
from skdtd._inputs.time_labels import (
    holds_dates,
    holds_elapsed,
    on_model_calendar,
    read_times,
    time_fault,
    zone_offsets,
)
from skdtd._inputs.times import index_times

_SECOND, _DAY = np.timedelta64(1, "s"), np.timedelta64(1, "D")


@dataclass(frozen=True)
class Dates:
    """Some times. Each array has an entry for each."""

    #: The local time. A model's calendar counts its own days from 1970.
    clock: np.ndarray
    #: The months since the start of year 0, and the time since the month began.
    month: np.ndarray
    into_month: np.ndarray
    #: The time in UTC, or None without a time zone.
    utc: np.ndarray | None = None
    #: Whether they are times since a start, and no dates.
    elapsed: bool = False

    @classmethod
    def of(cls, labels: Any, rows: np.ndarray) -> Self:
        """Read some rows of time labels, or raise if one of them holds no time."""
        times, doubt = read_times(labels)
        unread = np.isin(np.arange(len(times)), rows) & np.isnat(times)
        if fault := time_fault(labels, unread, doubt):
            raise ValueError(fault)
        times, offsets = times[rows], zone_offsets(labels, rows)
        clock = times if offsets is None else times + offsets * _SECOND
        if on_model_calendar(labels):
            each = as_array(labels)[rows]
            month = np.array([12 * time.year + time.month - 1 for time in each])
            days = np.array([time.day - 1 for time in each]) * _DAY
            return cls(clock, month, days + (clock - clock.astype("M8[D]")))
        start = clock.astype("M8[M]")
        month, utc = start.astype(int) + 12 * 1970, None if offsets is None else times
        return cls(clock, month, clock - start, utc, holds_elapsed(labels))

    def is_from(self, moment: Self) -> np.ndarray:
        """Mark the times at or after a moment, which is local unless it has a zone."""
        if moment.utc is None:
            later = (self.month == moment.month) & (
                self.into_month >= moment.into_month
            )
            return later | (self.month > moment.month)
        if self.utc is None:
            raise ValueError(
                "by has a time zone and the times of the rows have none, so they "
                "cannot be compared. Give by without its zone."
            )
        return self.utc >= moment.utc

    def texts(self, rows: Any) -> list[str]:
        """Write some of the times, with the time of day unless all are at midnight."""
        if self.elapsed:
            since = self.clock[rows] - np.datetime64(0, "us")
            return [str(each) for each in since.astype("m8[us]").tolist()]
        days, rest = np.divmod(self.into_month[rows], _DAY)
        texts = [
            f"{month // 12:04}-{month % 12 + 1:02}-{day + 1:02}"
            for month, day in zip(self.month[rows].tolist(), days.tolist(), strict=True)
        ]
        if not rest.any():
            return texts
        unit: Any = next(
            (u for u in "ms" if (rest == rest.astype(f"m8[{u}]")).all()), "us"
        )
        hours = np.datetime_as_string(np.datetime64(0, "s") + rest, unit).tolist()
        return [f"{day} {hour[11:]}" for day, hour in zip(texts, hours, strict=True)]


def read_date(value: Any) -> Dates | None:
    """Return a date as `Dates` of length 1, or None if it cannot be read as one."""
    is_text = isinstance(value, str)
    if is_text and len(value) == 4 and value.isdigit():
        value += "-01-01"
    labels = np.array([value], dtype=object)
    if is_text or holds_dates(labels):
        with suppress(ValueError):
            return Dates.of(labels, np.zeros(1, dtype=int))
    return None


def row_dates(
    series: Mapping[str, Any], table: Table, by: object, *, elapsed_will_do: bool
) -> Dates:
    """Return the date of each row of a table, from the first series that has it."""
    parts, places, undated = [], [], np.ones(table.n_rows, dtype=bool)
    for label, data in series.items():
        rows = np.flatnonzero(undated & (table.source_rows[label] >= 0))
        if len(rows) and (found := index_times(as_container(data, label))):
            parts.append(Dates.of(found[0], table.source_rows[label][rows]))
            places.append(rows)
            undated[rows] = False
    if undated.any() or (parts[0].elapsed and not elapsed_will_do):
        raise ValueError(
            f"by={by!r} needs the date of each row, from a datetime index of x or y, "
            "and they have none. Give them one, or pass a label for each row as by."
        )
    order, first = np.concatenate(places).argsort(), parts[0]

    def merged(name: str) -> Any:
        if not isinstance(getattr(first, name), np.ndarray):
            return getattr(first, name)
        return np.concatenate([getattr(part, name) for part in parts])[order]

    return Dates(*(merged(each.name) for each in fields(Dates)))
