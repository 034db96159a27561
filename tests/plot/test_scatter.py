from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import rankdata

from skdtd import dtd_test
from skdtd.plot import CopulaScatterDisplay
from tests.plot.graphs import key_of


def points(panel):
    return panel.lines[0].get_xydata()


def shaded(panel):
    """The ranges of ranks that the upright bands cover."""
    to_data = panel.transData.inverted()
    boxes = [p.get_window_extent().transformed(to_data) for p in panel.patches[::2]]
    return np.array([box.intervalx for box in boxes])


@pytest.mark.parametrize(
    ("tail", "bands"),
    [("lower", [(0, 0.1)]), ("upper", [(0.9, 1)]), ("both", [(0, 0.05), (0.95, 1)])],
)
def test_panels_hold_values_counts_and_ranks(chain, tail, bands):
    X, y = chain[["a"]], chain["b"]
    axes = CopulaScatterDisplay.from_data(X, y, threshold=0.1, tail=tail).axes_
    np.testing.assert_array_equal(points(axes[0, 1]), chain[["b", "a"]])
    ranks = (rankdata(chain[["a", "b"]], axis=0) - 0.5) / len(chain)
    np.testing.assert_allclose(points(axes[1, 0]), ranks)
    assert axes[0, 0].patches[0].get_data().values.sum() == len(chain)
    np.testing.assert_allclose(shaded(axes[1, 0]), bands, atol=1e-9)
    assert (axes[1, 0].get_xlabel(), axes[1, 0].get_ylabel()) == ("a", "b")


def test_gaps_are_left_out_pair_by_pair(chain):
    chain.loc[:499, "c"] = np.nan
    with pytest.raises(ValueError, match=r"'c'.*nan_policy"):
        CopulaScatterDisplay.from_data(chain)
    display = CopulaScatterDisplay.from_data(chain, nan_policy="omit", threshold="sqrt")
    assert len(points(display.axes_[2, 1])) == 2000
    ranks = np.sort(points(display.axes_[1, 0])[:, 1])
    np.testing.assert_allclose(ranks, (np.arange(1500) + 0.5) / 1500)
    assert display.threshold == pytest.approx(2000**-0.5)


def test_tied_rows_spread_over_the_ranks_that_they_share(chain):
    rare = np.arange(len(chain)) % 4 == 0
    ranks = points(CopulaScatterDisplay.from_data(chain[["a"]], rare).axes_[1, 0])[:, 1]
    assert ranks[~rare].max() < 0.75 < ranks[rare].min()
    assert len(np.unique(ranks)) == len(chain)


def test_a_sample_of_long_data_keeps_the_extremes(chain):
    X = chain[["b", "a"]].to_numpy()
    axes = CopulaScatterDisplay.from_data(X, max_points=100).axes_
    assert len(points(axes[1, 0])) == 100
    drawn, data = np.sort(points(axes[0, 1]), axis=0), np.sort(X[:, ::-1], axis=0)
    assert len(drawn) <= 300
    np.testing.assert_array_equal(drawn[:50], data[:50])
    np.testing.assert_array_equal(drawn[-50:], data[-50:])


def test_heavy_tails_leave_room_for_the_bulk():
    rng = np.random.default_rng(0)
    X = np.column_stack([rng.normal(size=5000), 1000 + rng.standard_cauchy(5000)])
    panel = CopulaScatterDisplay.from_data(X).axes_[0, 1]
    assert panel.get_yscale() == "linear"
    across = (panel.transData - panel.transAxes).transform(points(panel))[:, 0]
    assert 0 < across.min() < across.max() < 1
    assert np.ptp(np.quantile(across, [0.05, 0.95])) > 0.15


def test_constant_and_empty_columns_are_drawn(chain):
    X = chain[["a"]].assign(flat=7, empty=np.nan)
    display = CopulaScatterDisplay.from_data(X, nan_policy="omit")
    display.figure_.canvas.draw()
    assert set(points(display.axes_[0, 1])[:, 0]) == {7}
    assert not len(points(display.axes_[2, 0]))


@pytest.mark.parametrize("p", [1, 13])
def test_too_few_or_too_many_variables(p):
    with pytest.raises(ValueError, match=f"from 2 to 12 variables; got {p}"):
        CopulaScatterDisplay.from_data(np.ones((50, p)))


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
@pytest.mark.parametrize("fraction", [0.001, 0.01, 0.1])
def test_a_band_takes_a_good_part_of_its_panel(chain, tail, fraction):
    display = CopulaScatterDisplay.from_data(
        chain[["a", "b"]], threshold=fraction, tail=tail
    )
    panel = display.axes_[1, 0]
    width = sum(band.get_window_extent().width for band in panel.patches[::2])
    assert 0.15 < width / panel.bbox.width < 0.5
    assert key_of(display)[1:] == [
        "extreme rows",
        f"the most extreme {100 * fraction:g}%",
    ]


def test_a_sample_still_shows_each_row_in_a_columns_own_tail(chain):
    options = {"threshold": 0.02, "tail": ("upper", "lower"), "max_points": 100}
    panel = CopulaScatterDisplay.from_data(chain[["a", "b"]], **options).axes_[1, 0]
    ranks = (rankdata(chain[["a", "b"]], axis=0) - 0.5) / len(chain)
    extreme = (ranks[:, 0] > 0.98) | (ranks[:, 1] < 0.02)
    np.testing.assert_allclose(panel.lines[1].get_xydata(), ranks[extreme])


def test_under_a_lag_each_direction_shows_the_rows_of_its_test(delayed):
    options = {"time_series": True, "prewhiten": True, "threshold": 0.05}
    dated = delayed.sample(frac=1, random_state=0).reset_index()
    axes = CopulaScatterDisplay.from_data(dated, lag=range(1, 6), **options).axes_
    test = dtd_test(delayed["up"], delayed["down"], lag=3, **options)
    for panel, tcte in (axes[1, 0], test.tcte_x_to_y), (axes[0, 1], test.tcte_y_to_x):
        in_band = panel.lines[1].get_xydata()
        assert in_band[:, 1].mean() == pytest.approx(tcte, abs=1 / len(in_band))
        assert panel.texts[0].get_text() == "lag 3 hours" and len(panel.patches) == 1
    assert len(axes[0, 0].patches) == 1  # extreme innovations are no range of values


def test_ranks_are_taken_within_groups():
    noise = np.random.default_rng(0).normal(size=(2000, 2))
    sites = np.arange(2000) % 2
    display = CopulaScatterDisplay.from_data(noise + 9 * sites[:, None], groups=sites)
    assert abs(np.corrcoef(points(display.axes_[1, 0]).T)[0, 1]) < 0.1


@pytest.mark.parametrize("tail", ["lower", "upper", "both"])
def test_rank_axes_have_enough_ticks_to_show_their_scale(chain, tail):
    display = CopulaScatterDisplay.from_data(chain, tail=tail)
    panel = display.axes_[2, 0]
    for inches, fewest in (6, 5), (3.5, 3):
        display.figure_.set_size_inches(inches, inches + 0.9)
        display.figure_.draw_without_rendering()
        for labels in panel.get_xticklabels(), panel.get_yticklabels():
            assert len(labels) >= fewest
            assert {"0", "1"} < {label.get_text() for label in labels}
            boxes = [label.get_window_extent() for label in labels]
            assert not any(a.overlaps(b) for a, b in pairwise(boxes))
