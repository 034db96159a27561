"""Small versions of the benchmarks and of the paper's study.

A rate from few runs is noisy, so each is held to its target up to a binomial error
that a correct package would exceed once in a thousand seeds.
"""

import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.marks import ignoring

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "benchmarks")
    return lambda name: runpy.run_path(str(EXAMPLES / f"{name}.py"))


def assert_at_most(rates, target, runs):
    rates = np.ravel(rates)
    assert rates.max() <= stats.binom.isf(1e-3 / len(rates), runs, target) / runs
    total = runs * len(rates)
    assert rates.mean() <= stats.binom.isf(1e-3, total, target) / total


def column(rows, label):
    return np.array([row[label] for row in rows.values() if label in row])


def test_size_on_exchangeable_pairs(load):
    rows = load("benchmarks/size")["dtd_size"](300, ["n = 1,000"])
    rates = column(rows, "n = 1,000")
    assert_at_most(rates, 0.05, 300)
    assert rates[:8].mean() >= 0.03  # continuous, with moderate dependence


def test_size_on_unrelated_columns(load):
    rows = load("benchmarks/size")["unrelated_size"](40)
    assert_at_most([list(row.values()) for row in rows.values()], 0.05, 40)


def test_coverage(load):
    rates = [
        list(row.values()) for row in load("benchmarks/size")["coverage"](150).values()
    ]
    assert 0.92 <= np.mean(rates, axis=0).min() <= np.mean(rates, axis=0).max() <= 0.98


def test_size_on_time_series(load):
    rows = load("benchmarks/serial")["serial_size"](60)
    for label in list(next(iter(rows.values())))[1:]:
        assert_at_most(column(rows, label), 0.06, 60)
    assert column(rows, "rows taken as independent")[:2].mean() > 0.2


def test_screening(load):
    script = load("benchmarks/screening")
    heavy, light, rare = (
        script["outcome"](script["DTDSelector"](), df, rate, 12)
        for df, rate in ((2, 0), (np.inf, 0), (2, 0.03))
    )
    for found in heavy, rare:
        assert found["causes kept"] >= 0.95
        assert found["false share"] <= 0.1
    assert light["causes kept"] < 0.1


def test_causal_order(load):
    assert column(load("benchmarks/order")["causal_order"](25), "ratio").max() <= 0.75


def test_direct_links(load):
    script = load("benchmarks/direct_links")
    size, power = np.transpose(
        [script["rejections"]("chain x -> z -> y", df, 300) for df in (2, 4)]
    )
    assert_at_most(size, 0.06, 300)
    assert power.min() >= 0.9
    others = [name for name in script["MODELS"] if not name.startswith("fails")]
    assert_at_most([script["rejections"](name, 2, 40)[0] for name in others], 0.06, 40)
    assert script["rejections"]("fails: z seen with noise", 2, 10)[0] > 0.5
    assert column(script["pruning"](30), "exact chain").min() > 0.5


def test_risk_rule(load):
    rows = load("benchmarks/threshold")["risk_rule"](12)
    assert rows["geometric mean"]["ratio"] <= 0.75
    assert_at_most(column(rows, "size"), 0.06, 12)


def test_grid_search(load):
    clayton, independent = load("benchmarks/threshold")["grid_search"](30).values()
    assert clayton["0.01"] > 0.5
    assert max(independent, key=independent.get) == "0.4"


def test_buoy_and_river(load, real_data):
    script = load("benchmarks/real_data")
    buoy = script["buoy"](real_data)["46001"]
    assert (buoy["paper's edges found"], buoy["reversed"]) == (5, 0)
    river = script["river"](real_data)["first differences"]
    assert river["right sign"] >= 38
    assert river["significant, reversed"] <= 1


@ignoring("Skdtd")
def test_the_speed_benchmark_runs(load):
    for table in load("benchmarks/speed")["TABLES"].values():
        cells = [cell for row in table(50).values() for cell in row.values()]
        assert np.isfinite([cell for cell in cells if isinstance(cell, float)]).all()


def test_the_papers_khoudraji_cells(load):
    script = load("paper/khoudraji_tables")
    table = script["compare"](
        400, script["PUBLISHED"].query("n == 1000 and delta == 0.5")[::3]
    )
    assert table.agrees.sum() >= len(table) - 1
    assert abs(table.checkerboard_bias.mean()) < 0.002


def test_the_papers_skew_t_cells(load):
    script = load("paper/power_table")
    table = script["compare"](200, script["PUBLISHED"].query("alpha1 == 0.91"))
    assert table.tcte_gap.max() <= 0.03
    assert_at_most(table.query("alpha1 == 0").our_power / 100, 0.05, 200)


def test_the_papers_figures(load, capsys):
    script = load("paper/figures")
    figures = [script[name]() for name in ("risk_curves", "samples", "delta_curves")]
    assert [len(figure.axes) for figure in figures] == [4, 12, 18]
    assert "best level 0.222, published 0.23" in capsys.readouterr().out
