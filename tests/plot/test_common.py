import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg

from skdtd.plot import (
    CopulaScatterDisplay,
    DTDGraphDisplay,
    LagCurveDisplay,
    RiskCurveDisplay,
    TailCurveDisplay,
)
from tests.plot.graphs import caption_of

DRAW = {
    "network": DTDGraphDisplay.from_data,
    "heatmap": lambda X, **kw: DTDGraphDisplay.from_data(X, kind="heatmap", **kw),
    "tail": lambda X, **kw: TailCurveDisplay.from_data(
        X.iloc[:, 0], X.iloc[:, 1], thresholds=[0.1, 0.2], **kw
    ),
    "lag": lambda X, lag=(0, 1), **kw: LagCurveDisplay.from_data(
        X.iloc[:, 0], X.iloc[:, 1], lag=lag, **kw
    ),
    "scatter": CopulaScatterDisplay.from_data,
    "risk": lambda X, **kw: RiskCurveDisplay.from_data(X, family="fgm", **kw),
}


@pytest.mark.parametrize("kind", DRAW)
def test_draws_on_the_given_axes_and_can_draw_again(chain, pyplot, kind):
    figure, (left, right) = pyplot.subplots(ncols=2)
    display = DRAW[kind](chain[["a", "b"]], ax=left)
    assert display.ax_ is left and display.figure_ is figure
    assert display.plot(right) is display and display.ax_ is right
    assert pyplot.get_fignums() == [figure.number]


@pytest.mark.parametrize("kind", DRAW)
@pytest.mark.parametrize(
    "names", [(r"$\bad{$ in $", "_under"), ("<b>'é' \"Ω\"", "Волна $")]
)
def test_names_are_shown_as_text(chain, monkeypatch, kind, names):
    shown = []

    def record(self, gc, x, y, text, prop, angle, ismath=False, mtext=None):
        shown.extend([text] * (not ismath))

    monkeypatch.setattr(RendererAgg, "draw_text", record)
    DRAW[kind](chain[["a", "b"]].set_axis(names, axis=1)).figure_.canvas.draw()
    assert all(any(name in text for text in shown) for name in names)


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", ["network", "heatmap", "tail", "scatter"])
def test_names_that_no_font_holds_do_not_crash_a_draw(chain, kind):
    X = chain[["a", "b"]].set_axis(["波高\x00\t", ""], axis=1)
    canvas = DRAW[kind](X).figure_.canvas
    canvas.draw()
    assert len(set(bytes(canvas.buffer_rgba()))) > 1


def test_an_installed_font_fills_in_for_the_default_one(chain):
    # Matplotlib ships both fonts, and only STIX has this letter.
    display = DTDGraphDisplay.from_data(chain.rename(columns={"c": "\U0001d49c"}))
    assert len(display.labels_[0].get_fontfamily()) == 2


@pytest.mark.parametrize("kind", DRAW)
def test_without_matplotlib_the_error_says_what_to_install(chain, monkeypatch, kind):
    for name in [name for name in sys.modules if name.startswith("matplotlib")]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        DRAW[kind](chain[["a", "b"]])


@pytest.mark.parametrize("kind", DRAW)
def test_the_caption_names_tails_fraction_and_lag(delayed, kind):
    options = {"tail": {"up": "upper", "*": "both"}, "time_series": True, "lag": "3h"}
    pooled = {} if kind == "risk" else {"threshold": "pooled"}
    sites = np.arange(len(delayed)) // 1000
    display = DRAW[kind](delayed, prewhiten=True, groups=sites, **options, **pooled)
    tails = "the highest values of up and the lowest and highest values of down"
    assert f"xtremes are {tails} (" in caption_of(display)
    assert ("pooled over tail fractions" in caption_of(display)) == bool(pooled)
    assert "The lag is 3 hours. The series are prewhitened." in caption_of(display)


@pytest.mark.parametrize("layout", ["own figure", "none", "tight"])
@pytest.mark.parametrize("kind", DRAW)
def test_key_and_caption_are_in_the_figure_beside_a_title(chain, pyplot, kind, layout):
    ax = None if layout == "own figure" else pyplot.subplots()[1]
    display = DRAW[kind](chain[["a", "b"]], ax=ax)
    title = display.ax_.set_title("A title")
    if layout == "tight":
        display.figure_.tight_layout()
    display.figure_.draw_without_rendering()
    key, xlabel = display.caption_.axes.get_legend(), display.caption_.axes.xaxis.label
    boxes = [part.get_window_extent() for part in (title, key, display.caption_)]
    assert all(display.figure_.bbox.count_contains(b.corners()) == 4 for b in boxes)
    boxes += [xlabel.get_window_extent()] * bool(xlabel.get_text())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


@pytest.mark.parametrize("kind", ["network", "scatter"])
def test_the_caption_says_when_gaps_change_the_tail_fraction(chain, kind):
    chain.loc[:999, "c"] = np.nan
    for threshold, varies in ("sqrt", True), (0.1, False):
        display = DRAW[kind](chain, nan_policy="omit", threshold=threshold)
        assert ("their own tail fraction" in caption_of(display)) == varies


def test_a_key_can_be_moved_or_removed_and_the_caption_follows(chain):
    display = DTDGraphDisplay.from_data(chain)
    key, drawn = display.ax_.get_legend(), display.ax_.bbox
    assert display.caption_.get_window_extent().y1 < key.get_window_extent().y0
    key.set_loc("best")
    display.figure_.draw_without_rendering()
    assert key.get_window_extent().y0 > drawn.y0
    key.remove()
    display.figure_.draw_without_rendering()
    assert display.ax_.get_legend() is None
    assert 0 < display.caption_.get_window_extent().y1 < drawn.y0


def test_importing_loads_no_plotting_library():
    code = "import sys, skdtd.plot; print({'matplotlib', 'networkx'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b"set()"
