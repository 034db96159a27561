"""Keeping two stations out of one record.

A file does not name its station inside, so two buoys would be mixed unnoticed. The
evidence is in the names of the files or, failing that, in their readings.
"""

import re
from pathlib import Path

import numpy as np

from skdtd._utils import listing
from skdtd.datasets._parse import Readings

# Buoys have five digits, and shore stations four letters and a digit, as numbered
# files such as part1 and part2 also do.
_NUMBERED = "part|file|data|buoy|ndbc|year|week|half|copy|test|temp|wave|wind|page"
_STATION = rf"[1-9]{{2}}\d{{3}}|(?!{_NUMBERED})[a-z]{{4}}\d"
_YEAR = r"(?:19|20|21)\d\d"
# The surest form comes first. Each is matched against whole words of a name.
_FORMS = [
    re.compile(rf"([a-z0-9]{{5}}|k[a-z]{{3}}|\d{{7}})h{_YEAR}"),  # 46001h2017
    re.compile(rf"({_STATION})[1-9abc]{_YEAR}"),  # 46001a2024, for October
    re.compile(rf"(?:buoy|ndbc|station)?({_STATION})"),  # 46001, the realtime file
]

# These tolerances are our own, and no benchmark sets them.
# Two copies of one record differ by less than this, though realtime files are rounded
# more coarsely and stamped some minutes apart.
_TOLERANCES = {"WSPD": 1.5, "WVHT": 0.3, "PRES": 1.0, "ATMP": 0.7, "WTMP": 0.5}
_SAME_TIME = np.timedelta64(30, "m")
_FEWEST_READINGS = 24


def check_names(paths: list[Path]) -> None:
    """Refuse files that are named after several stations."""
    stations = {station: path for path in paths if (station := _station(path))}
    if len(stations) > 1:
        example, other = (stations[station] for station in sorted(stations)[:2])
        raise ValueError(
            f"The files come from several stations: {listing(sorted(stations))}, to "
            f"judge by names such as {example} and {other}. Read one station at a "
            f"time, with a list or a pattern such as '*{min(stations)}*'. If they "
            "are of one station, rename them."
        )


def check_readings(tables: list[tuple[Path, Readings]]) -> None:
    """Refuse files, not named after their station, that disagree on the same hours."""
    tables = sorted(tables, key=lambda pair: (pair[1].time.min(), pair[0]))
    earlier_path, earlier = tables[0]
    for path, table in tables[1:]:
        named = _station(path) and _station(earlier_path)
        if not named and (columns := _disagreements(earlier, table)):
            raise ValueError(
                f"The files seem to come from several stations: {earlier_path} and "
                f"{path} give other {listing(columns)} for the same hours. Read one "
                "station at a time. If they are of one station, put its identifier "
                "in both names, as in 46001_old.txt."
            )
        if table.time.max() > earlier.time.max():
            earlier_path, earlier = path, table


def _station(path: Path) -> str | None:
    """Return the station in a file's name, or else that which its folder is named."""
    words = re.findall("[a-z0-9]+", path.name.lower())
    for word_list in words, [path.parent.name.lower()]:
        for form in _FORMS:
            for word in word_list:
                if match := form.fullmatch(word):
                    return match[1]
    return None


def _disagreements(first: Readings, second: Readings) -> list[str]:
    """Name the columns that differ, unless one recalibrated sensor would explain it."""
    gaps = {
        name: _differences(first, second, name)
        for name in _TOLERANCES
        if name in first.columns and name in second.columns
    }
    compared = [name for name in gaps if len(gaps[name]) >= _FEWEST_READINGS]
    differing = [name for name in compared if np.median(gaps[name]) > _TOLERANCES[name]]
    return differing if len(differing) >= min(2, len(compared)) else []


def _differences(first: Readings, second: Readings, name: str) -> np.ndarray:
    """Set each reading of `second` against the nearest of `first`, if that is close."""
    time, values = _readings(first, name)
    other_time, other_values = _readings(second, name)
    if not len(time):
        return values
    nearest = np.searchsorted(time[:-1] + np.diff(time) / 2, other_time)
    close = np.abs(time[nearest] - other_time) <= _SAME_TIME
    return np.abs(values[nearest] - other_values)[close]


def _readings(table: Readings, name: str) -> tuple[np.ndarray, np.ndarray]:
    rows = np.argsort(table.time, kind="stable")
    rows = rows[~np.isnan(table.columns[name][rows])]
    return table.time[rows], table.columns[name][rows]
