"""The times and sites of the inputs to a join, in the one form that is compared.

Whatever container a time came in, it becomes a NumPy datetime, in UTC if its zone is
known. Any other levels of an index give the site.
"""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.frames import shape_of, split
from skdtd._inputs.order_checks import check_date_fields
from skdtd._inputs.rows import number_labels
from skdtd._inputs.time_labels import (
    calendar_name,
    read_times,
    time_fault,
    zone_name,
    zone_offsets,
)
from skdtd._inputs.times import date_column, find_times
from skdtd._timeseries.clock import time_gaps, usual_step

#: The inputs that hold values. Any other, such as groups, only labels the rows.
_TESTED = "x", "y", "X", "control"


class Stamps(NamedTuple):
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

    def take(self, rows: np.ndarray) -> Stamps:
        """Return some of the rows."""
        return Stamps(self.times[rows], [level[rows] for level in self.levels])

    def sites(self) -> np.ndarray:
        """Number the rows by their other levels."""
        if not self.levels:
            return np.zeros(len(self.times), dtype=int)
        return number_labels(self.levels)

    def step(self) -> float:
        """Return the usual time step of a site in seconds, or NaN if there is none."""
        gaps = time_gaps(self.times, self.sites())
        return usual_step(gaps) if len(gaps) else np.nan


def row_keys(parts: Collection[Stamps]) -> list[np.ndarray]:
    """Number the rows of all parts alike, by their time and any other index levels."""
    every = Stamps.stack(list(parts))
    ends = np.cumsum([len(part.times) for part in parts])
    return np.split(number_labels([every.times, *every.levels]), ends[:-1])


@dataclass(frozen=True)
class DatedInput:
    """An argument whose rows have times."""

    name: str
    data: Any
    #: The times as the user gave them, and the other levels of their index.
    labels: Any
    levels: list[Any]
    #: The name of the column that holds the times, unless the index does.
    column: Hashable | None
    #: Whether a row that has neither a time nor a value is left out, or refused.
    omit: bool

    @classmethod
    def of(cls, name: str, data: Any, omit: bool) -> Self | None:
        """Find the times of a frame or series. None if it has none."""
        dates = None
        if len(shape_of(data)) == 2 and name in ("X", "control"):
            columns, names = split(data, name)
            if (position := date_column(columns, names)) is not None:
                dates = columns[position], names[position]
        if (found := find_times([data], dates)) is None:
            return None
        return cls(name, data, *found, dates and dates[1], omit)

    @cached_property
    def rows(self) -> np.ndarray:
        """The rows that have a time. If any other holds a value, this raises."""
        if not len(self.labels):
            raise ValueError(f"Found 0 samples: {self.name} has no rows.")
        times, ambiguity = self._read
        unread = np.isnat(times)
        rows = np.flatnonzero(~unread)
        if self.omit and 0 < len(rows) < len(times):
            unread &= self._has_value()
        if fault := time_fault(self.labels, unread, ambiguity):
            raise ValueError(f"{self.name} cannot be joined on its times. {fault}")
        return rows

    @cached_property
    def stamps(self) -> Stamps:
        """The time and site of each of the `rows`."""
        levels = list(map(as_array, self.levels))
        stamps = Stamps(self._read[0], levels).take(self.rows)
        if calendar_name(self.labels) == "standard":  # the join would hide their order
            check_date_fields(stamps.times, stamps.sites())
        return stamps

    @cached_property
    def zone(self) -> str | None:
        """The `zone_name` of the times."""
        return zone_name(self.labels, self.rows)

    @cached_property
    def offsets(self) -> np.ndarray:
        """The seconds by which the input's own clock is ahead of its `stamps`."""
        offsets = zone_offsets(self.labels, self.rows)
        return np.zeros(len(self.rows), dtype=int) if offsets is None else offsets

    @property
    def local_times(self) -> np.ndarray:
        """The times of the `stamps` on the input's own clock."""
        return self.stamps.times + self.offsets * np.timedelta64(1, "s")

    @cached_property
    def _read(self) -> tuple[np.ndarray, str | None]:
        return read_times(self.labels)

    def _has_value(self) -> np.ndarray:
        if self.name not in _TESTED:
            return np.zeros(len(self.labels), dtype=bool)
        if len(shape_of(self.data)) == 1:
            return ~is_missing(self.data)
        named = zip(*split(self.data, self.name), strict=True)
        values = [column for column, name in named if name != self.column]
        return ~np.all(list(map(is_missing, values)), axis=0)
