"""The examples, run as scripts. The ocean study never goes online."""

import gzip
import io
import re
import runpy
import sys
from contextlib import redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, *args):
    """Run a script in this process, which spares its imports; draw its figures."""
    argv = [str(part) for part in (EXAMPLES / f"plot_{name}.py", *args)]
    with (
        patch.object(sys, "argv", argv),
        patch.object(plt, "show"),
        redirect_stdout(io.StringIO()) as printed,
    ):
        runpy.run_path(argv[0], run_name="__main__")
    for number in plt.get_fignums():
        plt.figure(number).draw_without_rendering()
    return printed.getvalue()


def ocean(folder, *args):
    return run("ocean_network", "--offline", "--data-home", folder, *args)


def numbers(text, start):
    """The decimals on the line that begins with `start`."""
    (line,) = [line for line in text.splitlines() if line.startswith(start)]
    return [float(number) for number in re.findall(r"\d+\.\d+", line)]


def edges_by_rule(text):
    panels = text.split("\nv = ")[1:]
    return [set(re.findall(r"^  (\w+ -> \w+)$", panel, re.M)) for panel in panels]


def write_years(folder, years, direct):
    """Write invented daily files in which WVHT acts on APD, and APD on DPD."""
    rng = np.random.default_rng(0)
    for year in years:
        days = pd.date_range(f"{year}-01-01", f"{year}-12-31")
        wind, height, a, b, pressure = rng.exponential(size=(5, len(days))) + 0.1
        period = height + a
        values = np.c_[
            wind, height, period, period + b + direct * height, 999 - pressure
        ]
        rows = [
            f"{day:%Y %m %d} 00 " + " ".join(f"{value:.2f}" for value in row)
            for day, row in zip(days, values, strict=True)
        ]
        text = "\n".join(["YYYY MM DD hh WSPD WVHT APD DPD BAR", *rows, ""])
        (folder / f"12345h{year}.txt.gz").write_bytes(gzip.compress(text.encode()))


def test_first_network():
    text = run("first_network")
    found, true = text.split("Pruned")[0], text.split("True edges:")[1]
    edges = [set(re.findall(r"x\d -> x\d", part)) for part in (found, true)]
    assert len(edges[0]) == 5 and edges[0] == edges[1]
    assert true.count("(found)") == 5 and "not true: 0" in true


def test_csv_to_network():
    found = re.findall(r"(\w+) -> (\w+) +\(after (\d+) hours", run("csv_to_network"))
    assert set(found) == {("pressure", "wind", "3"), ("wind", "waves", "3")}


def test_causal_screening():
    text = run("causal_screening")
    assert "DTDSelector keeps: cause_0, cause_1, cause_2\n" in text
    assert re.search(r"SelectKBest keeps: .*effect_0", text)
    ours, theirs = numbers(text, "as in training")
    assert theirs < ours
    ours, theirs = numbers(text, "effects cut off")
    assert ours < theirs


def test_grid_search():
    text = run("grid_search")
    table = dict(re.findall(r"^(.+?) +(\d\.\d+) +\d\.\d+$", text, re.M))
    assert len(table) == 8
    best = re.search(r"Best threshold: (.+)", text)[1]
    assert table[best] == min(table.values()) < table["0.3"]
    assert "x0 is tail-directed toward x1" in text


def test_travel_time():
    text = run("travel_time")
    assert "upper lead lower, with the clearest onset after 6 hours" in text
    assert "[('upper', 'lower')]" in text
    assert re.findall(r"direction='(.*?)'", text) == ["none", "x->y", "none"]


def test_risk_curve():
    text = run("risk_curve")
    assert "Fitted copulas: Frank(" in text
    chosen, best = numbers(text, "The chosen tail"), numbers(text, "Best tail")
    assert chosen == pytest.approx(best, rel=0.2)
    assert numbers(text, "Frank, 20,000") < numbers(text, "Frank, 500")
    assert numbers(text, "Independent") == [0.5]


@pytest.mark.skipif(not find_spec("skfolio"), reason="skfolio is not installed")
def test_market_crashes():
    pattern = r"(.+): the index has an arrow to (\d+) of 20 stocks, and from 0"
    text = run("market_crashes")
    assert re.search(r"JPM is below -3\.\d+ on\s+the same working day", text)
    outward = {k: int(n) for k, n in re.findall(pattern, text)}
    assert outward["Crashes"] > 10
    assert outward["Rallies"] > 0
    assert outward["Crashes, a day later"] == 0


@pytest.mark.filterwarnings("ignore:Left out 1 of", "ignore:Found autocorrelation")
def test_ocean_on_station_46035(real_data):
    text = ocean(real_data / "ndbc", "--station", 46035, "--years", "1985-2017")
    first, second = edges_by_rule(text)
    assert first & second >= {"WVHT -> APD", "WVHT -> DPD", "APD -> DPD"}
    weekly, hourly = text.split("Weekly rows")[1].split("All hourly rows")
    assert "No direct link was detected" in weekly
    assert "given APD +0.0" in hourly and "Through APD" in hourly


def test_ocean_on_invented_files(tmp_path):
    write_years(tmp_path, [*range(2000, 2010), 2012], direct=1)
    years, figures = ["2000-2009", "2012"], tmp_path / "new" / "figures"
    text = ocean(tmp_path, "--station", 12345, "--years", *years, "--output", figures)
    assert "2000-01 to 2012-12: 4,019 complete rows" in text
    assert len(re.findall(r"^ *[A-Z]+ +[A-Z]+( +\S+){7}$", text, re.M)) == 20
    assert len(edges_by_rule(text)) == 2
    assert text.count("Direct, at least in part") == 2
    assert len(list(figures.glob("*.png"))) == 4


def test_ocean_offline_with_an_empty_cache(tmp_path):
    with pytest.raises(SystemExit) as refusal:
        ocean(tmp_path)
    for words in "46001h1976.txt.gz", "1976-2025", str(tmp_path), "--data-home":
        assert words in refusal.value.code


def test_ocean_on_a_station_without_waves(tmp_path):
    (tmp_path / "12345h2000.txt").write_text("YYYY MM DD hh WSPD\n2000 01 01 00 5.0\n")
    with pytest.raises(SystemExit, match=r"^Station 12345 has under 52 weeks"):
        ocean(tmp_path, "--station", 12345, "--years", 2000)


def test_river_tree():
    text = run("river_tree")
    assert int(re.search(r"^DTDGraph: (\d+) arrows", text, re.M)[1]) > 30
    assert "DTDTree: 10 arrows, 10 of them true" in text
    assert "When Bridge exceeds" in text
