"""Random tables, written in random layouts and encodings, read back equal."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from skdtd.datasets import read_ndbc

# Lowest value, highest value, decimals and missing-value code.
COLUMNS = {
    "WDIR": (0, 360, 0, 999),
    "WSPD": (0, 40, 1, 99),
    "GST": (0, 50, 1, 99),
    "WVHT": (0.1, 16, 2, 99),
    "DPD": (2, 25, 2, 99),
    "APD": (2, 20, 2, 99),
    "MWD": (97, 101, 0, 999),
    "PRES": (998.5, 1000.5, 1, 9999),
    "ATMP": (-20, 30, 1, 999),
    "WTMP": (-2, 30, 1, 999),
    "DEWP": (-20, 30, 1, 999),
    "VIS": (0, 12, 1, 99),
    "PTDY": (-5, 5, 1, None),
    "TIDE": (-3, 8, 2, 99),
}
OLD_NAMES = {"WDIR": "WD", "PRES": "BAR"}
# First year, date header, date format and absent columns.
ERAS = {
    "two-digit": (1976, "YY MM DD hh", "%y %m %d %H", {"PTDY", "TIDE"}),
    "four-digit": (1999, "YYYY MM DD hh", "%Y %m %d %H", {"PTDY", "TIDE"}),
    "tide": (2000, "YYYY MM DD hh", "%Y %m %d %H", {"PTDY"}),
    "minutes": (2005, "YYYY MM DD hh mm", "%Y %m %d %H %M", {"PTDY"}),
    "modern": (2012, "#YY MM DD hh mm", "%Y %m %d %H %M", {"PTDY"}),
    "realtime": (2024, "#YY MM DD hh mm", "%Y %m %d %H %M", set()),
}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_table(rng, era):
    year, date_header, _, absent = ERAS[era]
    names = [name for name in COLUMNS if name not in absent]
    unit = timedelta(minutes=10 if "mm" in date_header else 60)
    ticks = rng.choice(timedelta(days=365) // unit, rng.integers(1, 40), replace=False)
    times = [datetime(year, 1, 1) + int(tick) * unit for tick in sorted(ticks)]
    data = np.column_stack(
        [
            rng.uniform(*COLUMNS[name][:2], len(times)).round(COLUMNS[name][2])
            for name in names
        ]
    )
    data[rng.random(data.shape) < 0.2] = np.nan
    if era == "tide":
        data[[time.month < 8 for time in times], -1] = np.nan
    return names, times, data


def as_cells(rng, era, names, times, data):
    _, date_header, date_format, _ = ERAS[era]
    modern = date_header.startswith("#")
    labels = names if modern else [OLD_NAMES.get(name, name) for name in names]
    head = [date_header.split() + labels]
    if modern:
        head.append(["#yr", "mo", "dy", "hr", "mn"] + ["unit"] * len(names))
    style = pick(rng, ["{0:.{1}f}", "{0:05.{1}f}", "{0:g}"])

    def cell(name, value):
        *_, decimals, code = COLUMNS[name]
        if np.isnan(value) and era == "realtime":
            return "MM"
        return style.format(code if np.isnan(value) else value, decimals)

    rows = []
    for time, values in zip(times, data, strict=True):
        row = time.strftime(date_format).split() + list(
            map(cell, names, values, strict=True)
        )
        rows.append(row[:-1] if era == "tide" and time.month < 8 else row)
    return head + [rows[i] for i in [*rng.permutation(len(rows)), 0]]


def as_bytes(rng, rows):
    separator = pick(rng, [" ", "   ", "\t", ",", ", ", ";"])
    quote = pick(rng, ["", '"'])
    lines = [separator.join(quote + cell + quote for cell in row) for row in rows]
    for _ in range(rng.integers(3)):
        lines.insert(rng.integers(len(lines)), "")
    text = pick(rng, ["", "Buoy 12345, as saved\n"]) + "\n".join(lines) + "\n"
    if separator == ";":
        text = text.replace(".", pick(rng, ".,"))
    text = pick(rng, [str, str.lower, str.upper])(text)
    text = text.replace("\n", pick(rng, ["\n", "\r\n", "\r"]))
    return pick(rng, [bytes, gzip.compress])(text.encode(pick(rng, ENCODINGS)))


@pytest.mark.parametrize("era", ERAS)
def test_round_trip(tmp_path, era):
    rng = np.random.default_rng(0)
    path = tmp_path / "buoy"
    for _ in range(80):
        names, times, data = random_table(rng, era)
        path.write_bytes(as_bytes(rng, as_cells(rng, era, names, times, data)))
        record = read_ndbc(path)
        assert record.feature_names == names
        assert record.time.tolist() == times
        assert_array_equal(record.data, data)
