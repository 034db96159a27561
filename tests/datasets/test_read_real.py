"""Real files against a slow, literal reading."""

import gzip
import shutil
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skdtd.datasets import fetch_ndbc, read_ndbc
from skdtd.exceptions import MissingYearsWarning

RENAMED = {"#YY": "YY", "YYYY": "YY", "WD": "WDIR", "BAR": "PRES"}
CODES = dict.fromkeys(["WDIR", "MWD", "ATMP", "WTMP", "DEWP"], 999) | {"PRES": 9999}


def slow_value(name, cell):
    if cell == "MM" or float(cell) == CODES.get(name, 99):
        return np.nan
    if float(cell) == 0 and name in ("WVHT", "APD", "DPD", "PRES"):
        return np.nan
    return float(cell)


def slow_read(path):
    """Return the column names, and every row of each time."""
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        header, *lines = (line.split() for line in file if line.strip())
    header = [RENAMED.get(label, label) for label in header]
    n_parts = 5 if "mm" in header else 4
    names, rows = header[n_parts:], {}
    for cells in lines:
        if cells[0] == "#yr":
            continue
        year, *rest = map(int, cells[:n_parts])
        values = list(map(slow_value, names, [*cells[n_parts:], "MM"], strict=False))
        time = datetime(year + 1900 * (year < 100), *rest)
        rows.setdefault(time, []).append(values)
    return names, rows


def fullest(rows):
    return min(rows, key=lambda r: (np.isnan(r).sum(), *np.nan_to_num(r, nan=np.inf)))


@pytest.mark.parametrize(
    "name",
    [
        *(f"ndbc/46035h{year}.txt.gz" for year in (1985, 1996, 1998, 1999, 2000, 2006)),
        "ndbc/46001h2019.txt.gz",
        "ndbc-samples/1978-crlf-leading-zeros.txt",
        "ndbc-samples/realtime-newest-first.txt",
        "ndbc-samples/resaved-with-tabs.txt",
        "ndbc-samples/ten-minute-rows.txt",
    ],
)
def test_equals_a_slow_reading(real_data, name):
    names, rows = slow_read(real_data / name)
    record = read_ndbc(real_data / name)
    assert record.feature_names == names
    assert record.time.tolist() == sorted(rows)
    kept = [r[0] if len(r) == 1 else fullest(r) for _, r in sorted(rows.items())]
    assert_array_equal(record.data, kept)


def test_whole_station_from_the_cache(real_data, server):
    with pytest.warns(MissingYearsWarning, match="lacks 2013,"):
        record = fetch_ndbc(
            46035,
            range(1985, 2018),
            data_home=real_data / "ndbc",
            base_url=server.url,
            download_if_missing=False,
        )
    assert np.all(record.time[1:] > record.time[:-1])
    study = np.isin(record.feature_names, ["WVHT", "APD", "DPD", "WSPD", "PRES"])
    complete = np.isfinite(record.data[:, study]).all(axis=1)
    assert round(complete.sum(), -3) == 199_000


def test_two_real_stations_are_told_apart_under_any_name(real_data, tmp_path):
    for name, station in ("gulf.gz", 46001), ("sea.gz", 46035):
        shutil.copy(real_data / f"ndbc/{station}h2017.txt.gz", tmp_path / name)
    with pytest.raises(ValueError, match="several stations"):
        read_ndbc(tmp_path)
