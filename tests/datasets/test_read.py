import gzip
import io
import itertools
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skdtd.datasets import read_ndbc
from skdtd.datasets._text import MAX_BYTES

nan = np.nan
CLEAN = """\
#YY  MM DD hh mm WDIR WSPD  WVHT   PRES  ATMP  TIDE
#yr  mo dy hr mn degT m/s      m    hPa  degC    ft
2011 02 03 04 50   99  5.5  1.25  999.0  -1.5 99.00
2011 02 03 05 50  999 99.0 99.00 9999.0 999.0 99.00
2011 02 03 06 50    0  0.0  0.00    0.0   0.0 99.00
"""
NAMES = ["WDIR", "WSPD", "WVHT", "PRES", "ATMP", "TIDE"]
DATA = [[99, 5.5, 1.25, 999, -1.5, nan], [nan] * 6, [0, 0, nan, nan, 0, nan]]
TIMES = ["2011-02-03T04:50", "2011-02-03T05:50", "2011-02-03T06:50"]
YEAR_2000 = "YYYY MM DD hh WSPD VIS TIDE\n"


@pytest.fixture
def write(tmp_path):
    def write(content, name="buoy.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


def assert_record(record, names, times, data):
    assert record.feature_names == names
    assert_array_equal(record.time, np.array(times, dtype="datetime64[us]"))
    assert_array_equal(record.data, data)


def rejoin(separator, cell="{}", end="", edit=list):
    rows = [edit(line.split()) for line in CLEAN.splitlines()]
    return "".join(separator.join(map(cell.format, row)) + end + "\n" for row in rows)


def minute_last(cells):
    return [*cells[:4], *cells[5:], cells[4]]


def as_r_writes(separator):
    header, _, *rows = (line.split() for line in CLEAN.splitlines())
    lines = [[f'"{name}"'.replace("#", "X.") for name in header]]
    lines += [[f'"{i}"', *row] for i, row in enumerate(rows, start=1)]
    return "".join(separator.join(line) + "\n" for line in lines).replace("99.00", "NA")


FRAME = pd.read_csv(io.StringIO(CLEAN), sep=r"\s+", skiprows=[1], dtype=str)
FRAME = FRAME.mask(FRAME == "99.00")
RESAVED = {
    "clean": CLEAN,
    "gzip under a plain name": gzip.compress(CLEAN.encode()),
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
    "utf-16-le unmarked": CLEAN.encode("utf-16-le"),
    "utf-16-be unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": rejoin("\t"),
    "runs of tabs": rejoin("\t\t"),
    "commas": rejoin(","),
    "commas and spaces": rejoin(", "),
    "semicolons, decimal commas": rejoin(";").replace(".", ","),
    "quoted": rejoin(",", '"{}"'),
    "quoted, spaces": rejoin(" ", '"{}"'),
    "padded": rejoin(",", end=",,") + ",,,,\n",
    "empty cells": rejoin("\t").replace("99.00", ""),
    "NaN cells": CLEAN.replace("99.00", "NaN").rstrip(),
    "NA cells": rejoin(",").replace("99.00", "NA"),
    "pandas": FRAME.to_csv(),
    "pandas, NaN": FRAME.to_csv(index=False, sep=" ", na_rep="NaN"),
    "pandas, tabs": FRAME.to_csv(sep="\t", na_rep="nan"),
    "pandas twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(index=False),
    "R, write.csv": '"",' + as_r_writes(","),
    "R, write.table": as_r_writes(" "),
    "space after the hash": CLEAN.replace("#", "# "),
    "semicolons under a header with commas": "\n".join(
        rejoin(",").splitlines()[:2] + rejoin(";").replace(".", ",").split("\n")[2:]
    ),
    "thousands commas": rejoin("\t").replace("9999.0", "9,999.0"),
    "thousands points": rejoin(";").replace(".", ",").replace("9999,0", "9.999,0"),
    "notes": rejoin(",", end=',"see, log"'),
    "columns reversed": rejoin(",", edit=reversed),
    "lower case": CLEAN.lower(),
    "upper case": CLEAN.upper(),
    "swapped case": CLEAN.swapcase(),
    "no hashes": CLEAN.replace("#", ""),
    "blank lines": "\n" + CLEAN.replace("\n", "\n \n"),
    "title": ("2011, bouée 12345 (YY MM DD hh)\n" + CLEAN).encode("cp1252"),
    "comment": CLEAN + "# checked in 2012\n",
    "title that lists the date": "YY MM DD hh are in UTC\n" + CLEAN,
    "minute spelt out": CLEAN.replace(" mm ", " Minute "),
    "minute last": rejoin(",", edit=minute_last).replace(",mm", ",minute"),
    "minute again as a note": rejoin(",", end=",minute"),
    "joined": 2 * CLEAN.encode("utf-8-sig"),
}


@pytest.mark.parametrize("form", RESAVED)
def test_resaved_file_reads_as_the_clean_one(write, form):
    assert_record(read_ndbc(write(RESAVED[form])), NAMES, TIMES, DATA)


BROKEN = {
    "empty": ("", 1, "empty"),
    "blank": ("\n \n", 1, "empty"),
    "empty gzip": (gzip.compress(b""), 1, "empty"),
    "header alone": (CLEAN[: CLEAN.index("2011")], 2, "no rows"),
    "header after rows": (CLEAN + CLEAN[: CLEAN.index("2011")], 7, "no rows"),
    "no header": (CLEAN[CLEAN.index("2011") :], 1, "before any header"),
    "prose": ("Dear colleague,\n", 1, "no header"),
    "html": ("\n<!DOCTYPE html>\n<html>404</html>", 2, "HTML"),
    "notice": ("Unable to access data file\n", 1, "no file for that year"),
    "zip": (b"PK\x03\x04\x14\x00\x00", 1, "binary"),
    "endless line": (CLEAN + "1 " * 5000, 6, "too long"),
    "cut row": (CLEAN[:-20], 5, "expected 11 cells"),
    "cut before the tide": (CLEAN[:-6], 5, "cut off"),
    "cut last cell": (CLEAN[:-5], 5, "cut off"),
    "cut decimals": (CLEAN.replace("99.00\n", "1.25\n", 1)[:-2], 5, "cut off"),
    "cut gzip": (gzip.compress(CLEAN.encode())[:-4], 6, "cut off"),
    "lost cell": (CLEAN.replace(" 5.5", ""), 3, "expected 11 cells, found 10"),
    "extra cell": (CLEAN.replace("5.5", "5 5"), 3, "expected 11 cells, found 12"),
    "unknown column": (CLEAN.replace("WSPD", "GDR"), 1, "unknown column 'GDR'"),
    "column twice": (CLEAN.replace("WSPD", "WD"), 1, "repeats WDIR"),
    "mixed separators": ("YY,MM,DD,hh WSPD\n94,1,1,0 5\n", 1, "separators"),
    "unclear minute": (rejoin(",", edit=reversed).lower(), 1, "the minute mm"),
    "spreadsheet error": (CLEAN.replace("2011", "#N/A", 1), 3, "year is '#N/A'"),
    "thousands": (CLEAN.replace("9999.0", "1.017"), 4, "thousands"),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_broken_file_is_refused_with_its_line(write, fault):
    content, line, cause = BROKEN[fault]
    with pytest.raises(ValueError, match=rf"buoy\.txt, line {line}: .*{cause}"):
        read_ndbc(write(content))


@pytest.mark.parametrize(
    "cell", ["calm", "-inf", "1e999", "1_0", "5.5.5", "1,017", "0x1", "\uff15"]
)
def test_cell_that_is_not_a_number(write, cell):
    with pytest.raises(ValueError, match=f"line 3: WSPD is '{cell}'"):
        read_ndbc(write(CLEAN.replace("5.5", cell)))


@pytest.mark.parametrize(
    "date",
    [
        "2011 02 29 05 50",
        "2011 13 03 05 50",
        "2011 02 00 05 50",
        "2011 02 03 24 50",
        "2011 02 03 05 60",
        "2011 02 03 5.5 50",
        "2011 MM 03 05 50",
        "211 02 03 05 50",
    ],
)
def test_impossible_date(write, date):
    with pytest.raises(ValueError, match=r"line 4: .* not a possible date"):
        read_ndbc(write(CLEAN.replace("2011 02 03 05 50", date)))


@pytest.mark.parametrize("nines", ["99", "99.9", "99.99", "999", "999.9", "9999.9"])
@pytest.mark.parametrize("sign", ["", "-"])
def test_nines_are_missing_where_they_cannot_be_a_reading(write, sign, nines):
    names = ["WDIR", "WSPD", "WVHT", "PRES", "ATMP", "WTMP", "DEWP", "TIDE"]
    cells = f" {sign}{nines}" * len(names)
    record = read_ndbc(write(f"YY MM DD hh {' '.join(names)}\n94 1 1 0{cells}\n"))
    value = float(sign + nines)
    possible = {"WDIR": 0 < value <= 360, "PRES": 0 < value < 1100}
    assert_array_equal(
        record.data[0], [value if possible.get(n) else nan for n in names]
    )


def three_rows_of_one_hour(label, separator=","):
    rows = [f"YY MM DD hh WSPD {label}", *(f"94 1 1 0 {k}.5 {k}0" for k in (1, 2, 3))]
    return "".join(row.replace(" ", separator) + "\n" for row in rows)


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("label", ["minute", "Minutes", "mn", "mm"])
def test_minutes_in_the_last_column(write, label, separator):
    record = read_ndbc(write(three_rows_of_one_hour(label, separator)))
    times = [f"1994-01-01T00:{k}0" for k in (1, 2, 3)]
    assert_record(record, ["WSPD"], times, [[1.5], [2.5], [3.5]])


@pytest.mark.parametrize("label", ["min", "Minuten", "station"])
def test_a_note_that_tells_rows_apart_is_not_dropped(write, label):
    with pytest.raises(ValueError, match=f"2 rows would be lost.*'{label}'"):
        read_ndbc(write(three_rows_of_one_hour(label)))


OTHER_KINDS = {
    "ocean": "#YY  MM DD hh mm DEPTH OTMP COND SAL O2% O2PPM",
    "drift": "#YY  MM DD hhmm LAT LON WDIR WSPD GST PRES",
    "dart": "#YY  MM DD hh mm ss T HEIGHT",
    "spec": "#YY  MM DD hh mm WVHT SwH SwP STEEPNESS APD MWD",
    "data_spec": "#YY  MM DD hh mm Sep_Freq  < spec_1 (freq_1) spec_2 (freq_2) ... >",
    "swden": "YYYY MM DD hh .030 .040 .050",
    "cwind": "#YY  MM DD hh mm WDIR WSPD GDR GST GTIME",
    "old cwind": "YY MM DD hh mm DIR SPD GDR GSP GMN",
    "srad": "#YY  MM DD hh mm SRAD1 SWRAD LWRAD",
}


@pytest.mark.parametrize("kind", OTHER_KINDS)
def test_other_kinds_of_file_are_named_as_such(write, kind):
    header = OTHER_KINDS[kind] + "\n"
    text = header + "#yr mo dy hr mn m\n2011 02 03 07 50 1 2 3 4 5 6\n"
    csv = "".join(",".join(line.split()) + "\n" for line in text.splitlines())
    for content, line in (text, 1), (csv, 1), (header, 1), (CLEAN + text, 6):
        with pytest.raises(ValueError, match=f"{line}: not a standard meteorological"):
            read_ndbc(write(content))


def test_no_cut_gives_a_wrong_value(write):
    for length in range(CLEAN.index("2011 02 03 05"), len(CLEAN)):
        try:
            data = read_ndbc(write(CLEAN[:length])).data
        except ValueError:
            continue
        assert_array_equal(data, DATA[: len(data)])


def test_rows_of_2000_may_lack_the_tide(write):
    rows = "2000 01 01 00 3.0 1.5\n2000 09 01 00 4.0 2.5 0.75\n"
    assert_record(
        read_ndbc(write(YEAR_2000 + rows)),
        ["WSPD", "VIS", "TIDE"],
        ["2000-01-01", "2000-09-01"],
        [[3, 1.5, nan], [4, 2.5, 0.75]],
    )


@pytest.mark.parametrize("date", ["2000 11 01 00", "2001 01 01 00", "1999 06 01 00"])
def test_other_rows_may_not_lack_the_tide(write, date):
    rows = f"2000 08 01 00 4.0 2.5 0.75\n{date} 3.0 1.5\n"
    with pytest.raises(ValueError, match="line 3: expected 7 cells, found 6"):
        read_ndbc(write(YEAR_2000 + rows))


def test_files_merge_alike_in_any_order(write):
    paths = [
        write("YY MM DD hh WD BAR\n98 1 1 1 20 9999\n98 1 1 0 30 990\n", "a"),
        write("YYYY MM DD hh WD WSPD\n1998 1 1 1 40 7\n1998 1 1 0 10 8\n", "b"),
        write("#YY MM DD hh mm PRES PTDY\n2020 1 1 0 10 MM +0.4\n", "c"),
    ]
    for order in itertools.permutations(paths):
        assert_record(
            read_ndbc(iter(order)),
            ["WDIR", "WSPD", "PRES", "PTDY"],
            ["1998-01-01T00", "1998-01-01T01", "2020-01-01T00:10"],
            [[10, 8, nan, nan], [40, 7, nan, nan], [nan, nan, nan, 0.4]],
        )


def test_gzip_that_unpacks_past_the_limit(write):
    bomb = gzip.compress(b"\n" * 2**20) * 10_000
    with pytest.raises(ValueError, match=r"buoy\.txt holds more .* 64 MiB"):
        read_ndbc(write(bomb))


def test_plain_file_past_the_limit(write):
    path = write(CLEAN)
    with path.open("r+b") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(ValueError, match="64 MiB"):
        read_ndbc(path)


def test_too_many_lines(write):
    with pytest.raises(ValueError, match="over 2,000,000 lines"):
        read_ndbc(write(gzip.compress(b"\n" * 2**22)))


def test_bad_paths(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        read_ndbc(tmp_path / "absent")
    with pytest.raises(ValueError, match="no file to read"):
        read_ndbc([])
    with pytest.raises(TypeError, match="a path"):
        read_ndbc(io.StringIO(CLEAN))


def test_as_frame(write):
    pytest.importorskip("pandas")
    frame = read_ndbc(str(write(CLEAN)), as_frame=True).frame
    assert list(frame) == NAMES
    assert_array_equal(frame.index, np.array(TIMES, dtype="datetime64[us]"))
    assert_array_equal(frame, DATA)


def test_pandas_is_needed_only_for_a_frame(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert read_ndbc(write(CLEAN)).frame is None
    with pytest.raises(ImportError, match="pip install pandas"):
        read_ndbc(write(CLEAN), as_frame=True)
