"""`EventDisplay`: its figures against plain pandas, and what it draws."""

import pickle

import numpy as np
import pandas as pd
import pytest

from skdtd import DTDGraph, LeadGraph
from skdtd.exceptions import SmallTailWarning, TrendWarning
from skdtd.plot import EventDisplay
from tests.effects.records import river
from tests.plot.graphs import caption_of, key_of

plt = pytest.importorskip("matplotlib.pyplot")
plt.switch_backend("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def epochs(x, y, limit, steps):
    """Return y around the peak of each run of x above the limit, an event a row."""
    extreme = x.dropna() > limit
    event = (extreme & ~extreme.shift(fill_value=False)).cumsum()[extreme]
    peaks = x[event.index].groupby(event).idxmax()
    return pd.DataFrame({k: y.shift(-k)[peaks].to_numpy() for k in steps})


@pytest.mark.parametrize(("gaps", "decimals"), [(0, None), (0.1, 0)])
def test_the_figures_equal_pandas(gaps, decimals):
    frame = river(gaps=gaps, decimals=decimals)
    display = EventDisplay.from_data(frame.rain, frame.flow, tail="upper", band=0.8)
    limits = frame.dropna().quantile(0.95)
    expected = epochs(frame.rain, frame.flow, limits.rain, range(-5, 11))
    assert display.n_events == len(expected)
    assert display.offsets.tolist() == list(expected)
    assert display.line_.get_ydata() == pytest.approx(expected.median().to_numpy())
    assert display.interval == pytest.approx(expected.quantile([0.1, 0.9]).T.to_numpy())
    assert display.usual_median == pytest.approx(frame.flow.median())
    assert display.usual_interval == pytest.approx(
        tuple(frame.flow.quantile([0.1, 0.9]))
    )
    assert display.cutoff_y == pytest.approx(limits.flow)
    assert display.ax_.get_xlabel().endswith("in rain (days)")
    assert display.ax_.get_ylabel() == "flow"
    assert f"{len(expected)} separate events in which rain exceeds" in display.setting


def test_the_lower_tail_mirrors_the_upper():
    x, y = river().T.to_numpy()
    upper = EventDisplay.from_data(x, y, tail="upper")
    lower = EventDisplay.from_data(-x, y, tail=("lower", "upper"))
    assert lower.median == pytest.approx(upper.median)
    assert lower.unit == "rows"


def test_durations_follow_the_clock():
    frame = river(freq="6h")
    present = frame.sample(frac=0.8, random_state=0)
    grid = present.reindex(frame.index)
    display = EventDisplay.from_data(
        present.rain, present.flow, tail="upper", cutoff=(10, 50), before=0, after="1D"
    )
    assert (display.offsets.tolist(), display.unit) == ([0, 6, 12, 18, 24], "hours")
    expected = epochs(grid.rain, grid.flow, 10, range(5))
    assert display.median == pytest.approx(expected.median().to_numpy())


def test_no_epoch_crosses_two_sites():
    sites = [river(seed, 60) for seed in range(12)]
    stacked = pd.concat(sites, ignore_index=True)
    display = EventDisplay.from_data(
        stacked.rain, stacked.flow, tail="upper", groups=np.arange(720) // 60
    )
    expected = pd.concat(
        epochs(f.rain, f.flow, f.rain.quantile(0.95), range(-5, 11)) for f in sites
    )
    assert display.median == pytest.approx(expected.median().to_numpy())
    assert display.cutoff_y is None


def test_from_an_estimator_on_given_axes_with_awkward_names():
    frame = river().set_axis(["$rain$ <b>", r"$\flow"], axis=1)
    graph = DTDGraph(tail="upper", time_series=True).fit(frame)
    ax = plt.subplots()[1]
    display = EventDisplay.from_estimator(graph, frame, pair=list(frame), ax=ax)
    display.figure_.canvas.draw()
    assert display.ax_ is ax
    direct = EventDisplay.from_data(frame.iloc[:, 0], frame.iloc[:, 1], tail="upper")
    assert display.median == pytest.approx(direct.median)


def test_a_fit_with_sites_needs_them_again():
    frame, sites = river().reset_index(drop=True), np.arange(3000) // 1000
    graph = LeadGraph(max_lag=3, tail="upper").fit(frame, groups=sites)
    with pytest.raises(ValueError, match="fitted with groups"):
        EventDisplay.from_estimator(graph, frame)
    display = EventDisplay.from_estimator(graph, frame, groups=sites)
    expected = pd.concat(
        epochs(f.rain, f.flow, f.rain.quantile(0.95), range(-5, 11))
        for _, f in frame.groupby(sites)
    )
    assert display.median == pytest.approx(expected.median().to_numpy())


@pytest.mark.filterwarnings("ignore::skdtd.exceptions.SmallTailWarning")
def test_prices_draw_a_warning_that_their_returns_do_not():
    returns = np.random.default_rng(0).standard_normal((6000, 2))
    prices = returns.cumsum(axis=0)
    with pytest.warns(TrendWarning, match="returns"):
        EventDisplay.from_data(*prices.T, tail="lower")
    graph = LeadGraph(max_lag=2).fit(prices)
    with pytest.warns(TrendWarning, match="returns"):
        EventDisplay.from_estimator(graph, prices)
    EventDisplay.from_estimator(graph, returns)


def test_few_events_warn_and_bad_arguments_raise():
    frame = river()
    x, y = frame.rain, frame.flow
    with pytest.warns(SmallTailWarning):
        EventDisplay.from_data(x, y, tail="upper", threshold=0.001)
    for options, message in [
        ({"cutoff": (500, None)}, "values run from 0 to"),
        ({"before": -1}, "before must be"),
        ({"after": 10**9}, "at most 1,000"),
        ({"band": 50}, "band must be"),
    ]:
        with pytest.raises(ValueError, match=message):
            EventDisplay.from_data(x, y, tail="upper", **options)
    with pytest.raises(ValueError, match="no value near any event"):
        EventDisplay.from_data(x, y * np.nan, tail="upper")
    noise = np.random.default_rng(0).random((500, 2))
    with pytest.raises(ValueError, match="time_series=True"):
        EventDisplay.from_estimator(DTDGraph().fit(noise), noise)


def test_series_of_one_name_are_told_apart():
    x, y = (column.rename("stage") for _, column in river().items())
    display = EventDisplay.from_data(x, y, tail="upper")
    assert "in which stage (x) exceeds" in display.setting
    assert display.ax_.get_ylabel() == "stage (y)"


@pytest.mark.parametrize("names", [(None, None), ("first", "second")])
def test_two_displays_on_one_axes_can_be_told_apart(delayed, names):
    ax, displays = None, []
    for part, name in zip((delayed[:1200], delayed[1200:]), names, strict=True):
        pair = part["up"], part["down"]
        displays += [EventDisplay.from_data(*pair, tail="upper", name=name, ax=ax)]
        ax = displays[-1].ax_
    a, b = displays
    assert a.line_.get_color() != b.line_.get_color()
    assert a.line_.get_marker() != b.line_.get_marker()
    assert (a.band_.get_facecolor() != b.band_.get_facecolor()).any()
    labels = [each.line_.get_label() for each in displays]
    assert len(set(labels)) == 2 and (names[0] is None or labels == list(names))
    for display, label, entry in zip(displays, labels, key_of(b), strict=False):
        assert entry.startswith(label) and f"{label}: {display.setting}" in caption_of(
            b
        )
    pickle.loads(pickle.dumps(b)).figure_.canvas.draw()

    ax.clear()
    assert b.plot(ax).line_.get_color() == a.line_.get_color()


def test_a_second_caption_takes_over_the_room_of_the_first(delayed):
    ax = plt.subplots()[1]
    for _ in range(2):
        display = EventDisplay.from_data(*delayed.T.to_numpy(), tail="upper", ax=ax)
    ax.figure.canvas.draw()
    assert 0 <= display.caption_.get_window_extent().y0 < 0.1 * ax.figure.bbox.height
