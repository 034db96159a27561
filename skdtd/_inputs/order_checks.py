"""Signs that the order of the rows is not the one that the user means.

All the rules and constants here are our own. ``examples/benchmarks/alarms.py`` and
``tests/inputs/test_order_checks.py`` measure how often they fire on sound data.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import special

from skdtd._core.ranks import rank
from skdtd._inputs.columns import as_array, number_in_text
from skdtd._inputs.date_text import doubtful_dates, range_start, resemble_times
from skdtd._inputs.frames import is_pandas
from skdtd._inputs.time_labels import clock_seconds, first_label, holds_digit_dates
from skdtd._inputs.times import index_levels
from skdtd._utils import warn
from skdtd.exceptions import MissingTimesWarning

_ID_NAME = re.compile(r"(.*[^A-Za-z])?(id|Id|ID)|.*[a-z](Id|ID)")
_TIME_NAME = re.compile(r"year|yr|date|time|datetime|timestamp", re.I)
_STEP_NAME = rf"{_TIME_NAME.pattern}|fy|wy|step|hour|day|week|month|period|row"
_POSITION_NAME = re.compile(rf"{_STEP_NAME}|t|index|unnamed: 0", re.I)
_COUNTED = re.compile(rf"(?:t=|{_STEP_NAME})[ _=]?(\d+)", re.I)  # such as "day 12"
_FEWEST_POSITIONS = 13  # fewer distinct numbers may be sites, or the months of a year
_FALLING_SHARE = 0.75  # of the steps; (year, quarter) newest first falls in 3 of 4
_MOST_DATES = 20_000  # that are checked for exchanged fields

_N_BATCHES = 40
_MOST_COLUMNS = 20
_CO_MOVEMENT_ALPHA = 0.001


def check_undated_rows(
    inputs: Iterable[Any],
    columns: Sequence[np.ndarray],
    names: Sequence[Hashable],
    sites: np.ndarray | None,
) -> None:
    """Warn or raise if labels that were not read as times cast doubt on the order."""
    faults = []
    data = next(filter(is_pandas, inputs), None)
    if data is not None and not warn_of_unread_times(data):
        index = data.index
        if fault := _index_fault(index, sites):
            faults.append(f"The index ({index[0]}, ..., {index[-1]}) {fault}")
    for name, column in zip(names, columns, strict=True):
        if holds_digit_dates(column):
            _check_digit_dates(column, name, sites)
        elif _TIME_NAME.fullmatch(str(name)) and _falls(_steps(column, sites), name):
            faults.append(f"Column {name!r} falls down the table")
    if faults:
        warn(
            f"{faults[0]}, but the rows were taken as they stood, with the first as "
            "the oldest. A table that runs newest first reverses every lead, and a "
            "shuffled one hides it: sort it, as with .sort_index(), or give it a "
            "datetime index. If the order is right, drop those numbers, as with "
            ".reset_index(drop=True).",
            MissingTimesWarning,
        )


def warn_of_unread_times(data: Any, name: str | None = None) -> bool:
    """Warn if the index of an undated input seems to hold times; then return True."""
    for level in index_levels(data.index) if is_pandas(data) else []:
        if not _ID_NAME.fullmatch(str(level.name)) and _holds_unread_times(level):
            warn(
                f"The index{f' of {name}' if name else ''} seems to hold times, such "
                f"as {str(level[len(level) // 2])[:60]!r}, but they could not be read, "
                "so the rows were taken as they stood. If they run newest first, every "
                "lead is reversed, and a daily or yearly cycle can pass for a lead. "
                "Convert the index with pandas.to_datetime and its format. If it holds "
                "no times, drop it, as with .reset_index(drop=True).",
                MissingTimesWarning,
            )
            return True
    return False


def _holds_unread_times(level: Any) -> bool:
    if level.dtype.kind in "iu":  # seven or eight digits may end in a year
        fits = len(level) and 10**6 < level.min() <= level.max() < 10**8
        return bool(fits) and resemble_times(as_array(level))
    # Labels that `_numbers` can put in order are checked for that order instead.
    is_text = isinstance(first_label(level), str | bytes)
    return is_text and _numbers(level) is None and resemble_times(as_array(level))


def _index_fault(index: Any, sites: np.ndarray | None) -> str | None:
    """Say how the numbers of an index, if they could count time, are out of order."""
    shuffled = []
    for name, values in _numeric_levels(index):
        steps = _steps(values, sites)
        # Row numbers that count down to 0 come from a user who has turned the table.
        turned = index.names == [None] and index.dtype.kind == "i" and values[-1] == 0
        if _falls(steps, name):
            if not turned:
                return "falls down the table"
        elif steps.any() and _are_positions(values, name):
            shuffled.append((steps[steps != 0] < 0).mean() > 1 - _FALLING_SHARE)
    return "is not in order" if shuffled and all(shuffled) else None


def _are_positions(values: np.ndarray, name: Hashable) -> bool:
    """Whether numbers are row numbers, years or Unix times, as opposed to ids."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < _FEWEST_POSITIONS:
        return False
    if name is not None:
        return bool(_POSITION_NAME.fullmatch(str(name)))
    low, high = distinct[[0, -1]]
    # Row numbers start near 0, and a sample of the rows keeps a fair share of them.
    numbers_rows = 0 <= low < high / 10 and high < 20 * len(distinct)
    is_unix = low > 1e8 and not (np.diff(distinct) % 60).any()
    is_year = 1500 < low < high < 2300
    return bool(
        (numbers_rows and len(distinct) > len(values) / 20) or is_unix or is_year
    )


def _falls(steps: np.ndarray, name: Hashable) -> bool:
    if _TIME_NAME.fullmatch(str(name)):  # a year may stand on many rows
        steps = steps[steps != 0]
    return len(steps) > 1 and bool((steps < 0).mean() >= _FALLING_SHARE)


def _numeric_levels(index: Any) -> list[tuple[Hashable, np.ndarray]]:
    """Return the name and values of each level of an index that could count time."""
    found: list[tuple[Hashable, np.ndarray]] = []
    if getattr(index, "step", 0) > 0:  # the default index, which rises
        return found
    for level in index_levels(index):
        is_id = _ID_NAME.fullmatch(str(level.name))
        if not is_id and (values := _numbers(level)) is not None:
            found.append((level.name, values))
    return found


def _numbers(level: Any) -> np.ndarray | None:
    if level.dtype.kind in "iuf":
        return level.to_numpy(dtype=float, na_value=np.nan)
    first = first_label(level)
    if isinstance(first, str) and range_start(first) != first:
        starts = level.astype(str).map(range_start, na_action="ignore")
        values = np.array(list(map(number_in_text, starts)), dtype=float)
        return clock_seconds(starts) if np.isnan(values).all() else values
    if isinstance(first, str) and _COUNTED.fullmatch(first):
        matches = map(_COUNTED.fullmatch, map(str, level))
        return np.array(
            [match[1] if match else "nan" for match in matches], dtype=float
        )
    if (seconds := clock_seconds(level)) is not None:
        return seconds
    if (
        isinstance(first, str)
        and (dates := doubtful_dates(as_array(level))) is not None
    ):
        return dates
    # A footer turns an index of numbers into text. Ids are text throughout.
    if isinstance(first, str) and number_in_text(level[len(level) // 2]) is not None:
        values = np.array(
            list(map(number_in_text, as_array(level).tolist())), dtype=float
        )
        return values if np.isnan(values).any() else None
    return None


def _steps(values: np.ndarray, sites: np.ndarray | None) -> np.ndarray:
    """Return the changes from each value to the next of its site, passing over gaps."""
    values = values.astype(float)
    rows = np.flatnonzero(~np.isnan(values))
    if sites is None:
        return np.diff(values[rows])
    rows = rows[sites[rows].argsort(kind="stable")]
    return np.diff(values[rows])[np.diff(sites[rows]) == 0]


def _check_digit_dates(
    column: np.ndarray, name: Hashable, sites: np.ndarray | None
) -> None:
    steps = _steps(column, sites)
    if (undated := np.flatnonzero(np.isnan(column))).size:
        fault = f"row {undated[0]:,} has none"
    elif (steps < 0).sum() > (steps > 0).sum() / 10:
        fault = "the rows are not in their order"
    else:
        return
    raise ValueError(
        f"Column {name!r} seems to hold dates, such as {np.nanmax(column):.0f}, and "
        f"{fault}. Make it the index, or convert it with "
        'pandas.to_datetime(..., format="%Y%m%d"). If they are not dates, drop it.'
    )


def check_date_fields(times: np.ndarray, sites: np.ndarray) -> None:
    """Raise or warn if day, month and year seem to be in the wrong order."""
    _check_day_and_month(times)
    times = times[:_MOST_DATES]
    _check_year(times[sites[: len(times)] == sites[0]])


def _check_year(times: np.ndarray) -> None:
    """Warn if the year changes fastest down the rows, as if it were the day or month.

    pandas does that to 200102 (February 2001), and to dates such as 01-02-28.
    """
    days = times.astype("M8[D]")
    days = days[np.r_[True, days[1:] != days[:-1]]]
    steps = np.abs(np.diff(days).astype(int))
    yearly = (steps == 365) | (steps == 366)
    if len(days) < 20 or yearly.mean() <= 0.5:
        return
    if np.median(np.diff(np.unique(days)).astype(int)) < 100:
        first = yearly.argmax()
        warn(
            "The year seems to have been exchanged with the month or the day: most "
            f"rows are a year from the next, as {days[first]} is from "
            f"{days[first + 1]}, although their dates lie closer together. Read the "
            'dates again with their format, such as date_format="%Y%m" of read_csv. '
            "If they are right, sort the rows by time.",
            MissingTimesWarning,
        )


def _check_day_and_month(times: np.ndarray) -> None:
    """Raise or warn if day and month were exchanged wherever the day is 12 or less.

    Spreadsheets and pandas do that to day-first dates that they take for month-first.
    """
    ticks = times.view(np.int64)
    if ticks[-1] > ticks[0] and (ticks[1:] >= ticks[:-1]).all():
        # Rows in order can only have been misread if every day is 12 or less.
        sample = times[:: len(times) // 100 + 1]
        if (sample - sample.astype("M8[M]") >= np.timedelta64(12, "D")).any():
            return
    days = times.astype("M8[D]")
    days = days[np.r_[True, days[1:] != days[:-1]]][:_MOST_DATES]
    months, years = days.astype("M8[M]"), days.astype("M8[Y]")
    day, month = (days - months).astype(int), (months - years).astype(int)
    exchanged = np.where(
        day < 12,
        (years + day.astype("m8[M]")).astype("M8[D]") + month.astype("m8[D]"),
        days,
    )
    if len(days) < 8 or (exchanged == days).all():
        return
    first = (exchanged != days).argmax()
    finding = (
        f"Day and month seem to have been exchanged, as in {days[first]} for "
        f"{exchanged[first]}: only if they are changed back are the rows"
    )
    remedy = "Read the dates again, with dayfirst=True or with their format."
    if _n_turns(days) > 1 + 4 * _n_turns(exchanged):
        raise ValueError(f"{finding} in order. {remedy}")
    if (day < 12).all() and _unevenness(exchanged) <= 4 and _unevenness(days) > 20:
        warn(f"{finding} evenly spaced. {remedy}", MissingTimesWarning)


def _n_turns(days: np.ndarray) -> int:
    """Count the steps against the main direction of time."""
    return int(min((days[1:] > days[:-1]).sum(), (days[1:] < days[:-1]).sum()))


def _unevenness(days: np.ndarray) -> float:
    """Return the longest gap between days, as a multiple of the median gap."""
    gaps = np.diff(np.unique(days)).astype(int)
    return float(gaps.max() / np.median(gaps))


def warn_if_sites_move_together(
    columns: Sequence[np.ndarray], sites: np.ndarray
) -> None:
    """Warn if undated sites, which are taken as independent, are correlated.

    The sites are compared from their first rows on, and from their last rows back.
    """
    lengths = np.bincount(sites)
    compared = np.flatnonzero(lengths >= max(np.median(lengths) / 2, _N_BATCHES / 2))
    if len(compared) < 2:
        return
    n_rows, rows = lengths[compared].min(), sites.argsort(kind="stable")
    ends = lengths.cumsum()[compared]
    chosen = columns[:: -(-len(columns) // _MOST_COLUMNS)]
    for starts in ends - lengths[compared], ends - n_rows:
        side_by_side = rows[starts[:, None] + np.arange(n_rows)]
        if _co_movement_pvalue([c[side_by_side] for c in chosen]) < _CO_MOVEMENT_ALPHA:
            warn(
                "The sites in groups rise and fall together, but without times they "
                "were taken as independent, so the p-values are too small. Give the "
                "rows their times, as an index or a date column.",
                MissingTimesWarning,
            )
            return


def _co_movement_pvalue(blocks: Sequence[np.ndarray]) -> float:
    """Test that sites are independent, given each column as (sites, rows).

    This is the F test of an analysis of variance, for an effect of time that all sites
    share. It is made on the changes between batch means of ranks, since those are
    nearly uncorrelated however persistent a series is.
    """
    n_sites, n_rows = blocks[0].shape
    n_batches = min(_N_BATCHES, n_rows)
    edges = np.arange(n_batches + 1) * n_rows // n_batches
    shared = total = 0.0
    for block in blocks:
        ranks = rank(list(block))
        n_present = (ranks > 0).sum(axis=1, keepdims=True)
        centred = np.where(ranks > 0, ranks - n_present, 0.0)
        changes = np.diff(np.add.reduceat(centred, edges[:-1], axis=1) / np.diff(edges))
        norm = np.linalg.norm(changes, axis=1, keepdims=True)
        changes /= np.where(norm > 0, norm, np.inf)
        shared += (changes.sum(axis=0) ** 2).sum() / n_sites
        total += (changes**2).sum()
    # Successive changes of independent values have a correlation of -1/2.
    dof = (n_batches - 1) / 1.5
    if not total:
        return 1.0
    unshared = max(1 - shared / total, 0)
    return float(special.betainc(dof * (n_sites - 1) / 2, dof / 2, unshared))
