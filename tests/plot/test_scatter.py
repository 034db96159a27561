import numpy as np
import pytest
from scipy.stats import rankdata

from skdtd.plot import CopulaScatterDisplay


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
