"""`SubsetDisplay`."""

import numpy as np
import pytest

from skdtd import compare_subsets
from skdtd.exceptions import UntestedPairWarning
from skdtd.plot import SubsetDisplay
from tests.subsets.records import CALLS, pair

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.mark.parametrize(("test", "options"), CALLS.values(), ids=CALLS)
def test_it_draws_each_figure_with_its_interval(test, options):
    x, y = pair()
    by = np.repeat(["$5 to $9", "large", "tiny"], [700, 756, 5])
    with pytest.warns(UntestedPairWarning):
        result = compare_subsets(test, x, y, by=by, **options)
    display, table = SubsetDisplay.from_result(result), result.to_frame()[:2]
    display.figure_.draw_without_rendering()
    points, _, (bars,) = display.errorbar_
    assert list(points.get_ydata()[:2]) == table["estimate"].tolist()
    ends = np.array(bars.get_segments()[:2])[:, :, 1]
    assert ends == pytest.approx(table[["ci_low", "ci_high"]].to_numpy())
    ticks = [tick.get_text() for tick in display.ax_.get_xticklabels()]
    assert ticks == [r"\$5 to \$9", "large", "tiny"]
    assert "left out" in [text.get_text() for text in display.ax_.texts]
    assert "rain" in display.ax_.get_ylabel() and result.sentence() in display.setting


def test_from_data_draws_on_given_axes_and_again_elsewhere():
    (test, options), (_, (first, second)) = CALLS["chance"], plt.subplots(ncols=2)
    display = SubsetDisplay.from_data(test, *pair(), by="season", ax=first, **options)
    assert display.ax_ is first and display.baselines == pytest.approx(0.05, abs=0.01)
    assert display.plot(second).ax_ is second


def test_another_result_is_refused():
    test, options = CALLS["chance"]
    with pytest.raises(
        TypeError, match="compare_subsets returns; got ExceedanceResult"
    ):
        SubsetDisplay.from_result(test(*pair(), **options))


@pytest.mark.parametrize(("test", "options"), CALLS.values(), ids=CALLS)
def test_long_names_stay_within_the_figure(test, options):
    x, y = pair()
    x, y = x.rename("rain_at_the_upper_gauge"), y.rename("stage_at_the_lower_bridge")
    display = SubsetDisplay.from_data(test, x, y, by="season", **options)
    display.figure_.draw_without_rendering()
    box = display.ax_.yaxis.label.get_window_extent()
    assert all(display.figure_.bbox.contains(*corner) for corner in box.corners())
