import pytest

from tests.benchmarks.tools import assert_at_most


@pytest.mark.slow
def test_the_papers_khoudraji_cells(load):
    script = load("paper/khoudraji_tables")
    table = script["compare"](
        400, script["PUBLISHED"].query("n == 1000 and delta == 0.5")[::3]
    )
    assert table.agrees.sum() >= len(table) - 1
    assert abs(table.checkerboard_bias.mean()) < 0.002


@pytest.mark.slow
def test_the_papers_skew_t_cells(load):
    script = load("paper/power_table")
    table = script["compare"](200, script["PUBLISHED"].query("alpha1 == 0.91"))
    assert table.tcte_gap.max() <= 0.03
    assert_at_most(table.query("alpha1 == 0").our_power / 100, 0.05, 200)
    skewed = table.query("alpha1 > 0 and threshold == 'sqrt_log'")
    assert (skewed.pooled_power > skewed.our_power).all()


@pytest.mark.slow
def test_the_papers_figures(load, capsys):
    script = load("paper/figures")
    figures = [script[name]() for name in ("risk_curves", "samples", "delta_curves")]
    assert [len(figure.axes) for figure in figures] == [4, 12, 18]
    assert "best v = 0.222, published 0.23" in capsys.readouterr().out
