"""From the argument ``by`` to the subset of each row."""

import re
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from skdtd._inputs import Table
from skdtd._inputs.columns import as_array, is_missing
from skdtd._inputs.frames import shape_of
from skdtd._inputs.lags import as_duration
from skdtd._inputs.rows import as_labels, read_groups
from skdtd._subsets.dates import Dates, read_date, row_dates

# Each subset costs a pass over the whole record.
_MOST_SUBSETS = 500
_SEASONS = ["winter", "spring", "summer", "autumn"]
_MONTHS = ["January", "February", "March", "April", "May", "June", "July", "August"]
_MONTHS += ["September", "October", "November", "December"]
_CALENDAR_SPAN = re.compile(r"([1-9]\d{0,3}) *(Y|years?|M|months?)")
_FORMS = (
    'by must hold a label for each row, or be "season", "month" or "year", a duration '
    'such as "90D" or "10 years", or a date such as "2008-09-15"'
)


class Subsets(NamedTuple):
    """The subsets of a table's rows."""

    #: The position in `labels` of each row's subset, or -1 if it has none.
    codes: np.ndarray
    labels: list[Hashable]
    #: Each subset in a sentence, as in "in winter".
    where: list[str]
    #: A sentence that defines them, if their labels do not.
    remark: str = ""


def read_labels(by: Any) -> Any:
    """Return `by` as a column, or None if it is a rule to apply to the rows' times."""
    if isinstance(by, str) or not np.iterable(by):
        return None
    labels = as_labels(by, "by")
    if len(shape_of(labels)) != 1:
        raise ValueError(
            f"{_FORMS}; got shape {shape_of(labels)}. To combine two kinds of label, "
            "pass list(zip(first, second))."
        )
    return labels


def find_subsets(
    by: Any, labels: Any, series: Mapping[str, Any], table: Table
) -> Subsets:
    """Return the subsets of a table that was read from `series` and any `labels`."""
    if labels is None:
        subsets = _of_rule(by, series, table)
    else:
        subsets = _of_labels(
            labels, getattr(by, "dtype", None), table.source_rows["by"]
        )
    if len(subsets.labels) < 2:
        raise ValueError(
            f"A comparison needs two subsets, and by gives only {subsets.labels[0]!r}. "
            "For one set of rows, call the test itself."
        )
    if len(subsets.labels) > _MOST_SUBSETS:
        raise ValueError(
            f"by gives {len(subsets.labels):,} subsets, and the limit is "
            f"{_MOST_SUBSETS}. Use longer periods, or cut a continuous variable into a "
            "few classes, as with pandas.qcut. For a test at each of many sites, use "
            "map_sites."
        )
    return subsets


def _of_labels(labels: Any, dtype: Any, source_rows: np.ndarray) -> Subsets:
    """Sort the labels. Categories keep their own order, and the empty ones too."""
    values = as_array(labels)
    known = (source_rows >= 0) & ~is_missing(values)[source_rows]
    if not known.any():
        raise ValueError("by gives no label to any row of x and y.")
    numbers, names = read_groups(values, len(values), source_rows[known])
    assert numbers is not None and names is not None
    categories = list(getattr(dtype, "categories", ()))
    if set(names) <= set(categories):
        numbers = np.array([categories.index(name) for name in names])[numbers]
        names = categories
    codes = np.full(len(known), -1)
    codes[known] = numbers
    own = getattr(labels, "name", None)
    variable = own if isinstance(own, str) and own else "the label"
    where = [
        f"in {name}" if isinstance(name, str) else f"where {variable} is {name}"
        for name in names
    ]
    return Subsets(codes, names, where)


def _of_rule(by: Any, series: Mapping[str, Any], table: Table) -> Subsets:
    named = isinstance(by, str) and by in ("season", "month", "year")
    span = _CALENDAR_SPAN.fullmatch(by) if isinstance(by, str) else None
    moment = read_date(by)
    duration = None if moment else as_duration(by)
    if not (named or span or duration or moment):
        raise ValueError(
            f"{_FORMS}; got {by!r}. To use a column, pass its values and not its name."
        )
    dates = row_dates(series, table, by, elapsed_will_do=bool(duration))
    if moment:
        return _before_and_after(dates, moment, by)
    if duration:
        return _periods(dates, (dates.clock - dates.clock.min()) // duration)
    if span and span[2][0] in "Mm":
        return _periods(dates, (dates.month - dates.month.min()) // int(span[1]))
    year = dates.month // 12
    if span:
        return _spans_of_years(year, int(span[1]))
    if by == "year":
        return _spans_of_years(year, 1)
    if by == "month":
        return _named(dates.month % 12, _MONTHS)
    remark = "Winter is December to February, and summer is June to August."
    return _named((dates.month + 1) % 12 // 3, _SEASONS)._replace(remark=remark)


def _named(numbers: np.ndarray, names: list[str]) -> Subsets:
    present, codes = np.unique(numbers, return_inverse=True)
    labels: list[Hashable] = [names[k] for k in present]
    return Subsets(codes, labels, [f"in {label}" for label in labels])


def _spans_of_years(year: np.ndarray, length: int) -> Subsets:
    """Label single years by their numbers, and longer spans as in "1990-1999"."""
    starts, codes = np.unique(year - (year - year.min()) % length, return_inverse=True)
    labels: list[Hashable] = starts.tolist()
    if length > 1:
        ends = np.minimum(starts + length - 1, year.max())
        labels = [
            f"{a}-{b}" if a < b else str(a) for a, b in zip(starts, ends, strict=True)
        ]
    return Subsets(codes, labels, [f"in {label}" for label in labels])


def _periods(dates: Dates, numbers: np.ndarray) -> Subsets:
    """Label each period by the time of its first row."""
    order = dates.clock.argsort(kind="stable")
    present, first = np.unique(numbers[order], return_index=True)
    labels: list[Hashable] = [*dates.texts(order[first])]
    where = [f"in the period from {label}" for label in labels]
    remark = "Each period is named by the time of its first row."
    return Subsets(np.searchsorted(present, numbers), labels, where, remark)


def _before_and_after(dates: Dates, moment: Dates, by: Any) -> Subsets:
    after, (text,) = dates.is_from(moment), moment.texts([0])
    if after.all() or not after.any():
        first, last = dates.texts([dates.clock.argmin(), dates.clock.argmax()])
        raise ValueError(
            f"A comparison needs two subsets, and by={by!r} leaves one of them empty: "
            f"the record runs from {first} to {last}."
        )
    where = [f"before {text}", f"from {text} on"]
    return Subsets(after.astype(int), ["before", "after"], where)
