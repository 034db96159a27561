"""Signs that the order of the rows is not the one that the user means.

All the rules and constants here are our own. ``tests/inputs/test_order_checks.py``
measures how often each fires on sound data.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import special

from skdtd._core.ranks import rank
from skdtd._inputs.columns import as_array, number_in_text
from skdtd._inputs.date_text import doubtful_dates, range_start
from skdtd._inputs.frames import is_pandas
from skdtd._inputs.time_labels import clock_seconds, first_label, holds_digit_dates
from skdtd._inputs.times import index_levels
from skdtd._utils import warn
from skdtd.exceptions import MissingTimesWarning

_ID_NAME = re.compile(r"(.*[^A-Za-z])?(id|Id|ID)|.*[a-z](Id|ID)")
_TIME_NAME = re.compile(r"year|yr|date|time|datetime|timestamp", re.I)
_FALLING_SHARE = 0.75  # of the steps; (year, quarter) newest first falls in 3 of 4

_N_BATCHES = 40
_MOST_COLUMNS = 20
_CO_MOVEMENT_ALPHA = 0.001


def check_undated_rows(
    inputs: Iterable[Any],
    columns: Sequence[np.ndarray],
    names: Sequence[Hashable],
    sites: np.ndarray | None,
) -> None:
    """Warn or raise if numbers that were not read as times show a reversed order."""
    index = next((data.index for data in inputs if is_pandas(data)), None)
    falling = []
    if index is not None and any(
        _falls(_steps(values, sites), name) for name, values in _numeric_levels(index)
    ):
        falling.append(f"The index ({index[0]}, ..., {index[-1]})")
    for name, column in zip(names, columns, strict=True):
        if holds_digit_dates(column):
            _check_digit_dates(column, name, sites)
        elif _TIME_NAME.fullmatch(str(name)) and _falls(_steps(column, sites), name):
            falling.append(f"Column {name!r}")
    if falling:
        warn(
            f"{falling[0]} falls down the table, but the rows were taken as they "
            "stood, with the first as the oldest. If the table runs newest first, "
            "every lead is reversed: sort it, or give it a datetime index. If the "
            "order is right, drop those numbers, as with .reset_index(drop=True).",
            MissingTimesWarning,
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
        if _ID_NAME.fullmatch(str(level.name)) or (values := _numbers(level)) is None:
            continue
        # Row numbers that count down to 0 come from a user who has turned the table.
        if index.names == [None] and level.dtype.kind == "i" and values[-1] == 0:
            continue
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


def check_day_and_month(times: np.ndarray) -> None:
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
    days = days[np.r_[True, days[1:] != days[:-1]]][:20_000]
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
