"""One series, in its own units, around the extreme events of another."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._effects.epochs import epoch_figures
from skdtd._effects.limits import Cutoff, read_limit_pair
from skdtd._inputs import read_series
from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    matplotlib,
    new_axes,
)
from skdtd.plot._common.text import font_families, shortened
from skdtd.plot._curves.pair import FittedPair

_COLOURS = BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY
_MARKERS = "os^Dv"
_MOST_DOTTED = 40  # steps, for a marker on each
_USUAL, _LIMIT = {"linewidth": 1.2}, {"linewidth": 1.2, "linestyle": "--"}

#: The artists and the words of one display. It is kept on the display's line, where a
#: later display finds it, and is a plain dict so that figures can be pickled.
Entry = dict[str, Any]


class EventDisplay:
    """The course of y, in its own units, before and after the extreme events of x.

    This is a superposed epoch plot (Chree, 1913). The events of x are lined up at their
    peaks. At each time from the peak, the plot shows the median of y over the events,
    with a band. The band shows how events differ, and is not a confidence interval. A
    grey band shows the same quantiles of y over all rows. If y is unusual long before
    time 0 as well as after it, the two may only share a season.

    Several displays can share one Axes, to compare seasons or sites. Each then gets its
    own colour and marker, and its own entry in the key and the caption.

    Build one with :meth:`from_data` or :meth:`from_estimator`. Read more in the
    :doc:`user guide </guide/effects>`.

    Parameters
    ----------
    offsets : array-like of shape (n_offsets,)
        The times from the peak, in rising order.
    median : array-like of shape (n_offsets,)
        The median of y at each, over the events.
    interval : array-like of shape (n_offsets, 2)
        The (low, high) ends of the band at each.
    usual_median : float
        The median of y over all rows.
    usual_interval : (float, float)
        The ends of the same band over all rows.
    band : float, default=0.5
        The share of the values that a band holds, for the legend.
    cutoff_y : float or (float, float), optional
        The limit beyond which y is extreme, drawn as a line.
    n_events : int, optional
        The number of events.
    unit : str, default="rows"
        The unit of `offsets`.
    names : (str, str), default=("x", "y")
        The names of x and y.
    setting : str, optional
        The caption: what counts as an event, and the rows used.
    name : str, optional
        The name of the curve in the key, such as "winter". By default, displays that
        share an Axes are named by their variables, and numbered if those are the same.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes.
    figure_ : matplotlib Figure
        Their figure.
    line_ : matplotlib Line2D
        The curve of the median.
    band_, usual_band_ : matplotlib Artist
        The band of the events, and that of all rows.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.exceedance_probability : The chance that y passes its limit at one lag.
    LagCurveDisplay : The tail coefficients against the lag, with a test.

    References
    ----------
    - Chree, C. (1913). Some phenomena of sunspots and of terrestrial magnetism at Kew
      Observatory. *Philosophical Transactions of the Royal Society A*, 212, 75-116.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd.plot import EventDisplay
    >>> rain, other = np.random.default_rng(0).gamma(0.5, 10, size=(2, 4000))
    >>> display = EventDisplay.from_data(rain, np.roll(rain, 2) + other, tail="upper")
    >>> print(display.offsets[display.median.argmax()], display.unit)
    2.0 rows
    """

    name: str | None = None  # for a display from an old pickle

    def __init__(
        self,
        *,
        offsets: ArrayLike,
        median: ArrayLike,
        interval: ArrayLike,
        usual_median: float,
        usual_interval: tuple[float, float],
        band: float = 0.5,
        cutoff_y: Cutoff | None = None,
        n_events: int | None = None,
        unit: str = "rows",
        names: Sequence[Hashable] = ("x", "y"),
        setting: str | None = None,
        name: str | None = None,
    ) -> None:
        self.offsets = offsets
        self.median = median
        self.interval = interval
        self.usual_median = usual_median
        self.usual_interval = usual_interval
        self.band = band
        self.cutoff_y = cutoff_y
        self.n_events = n_events
        self.unit = unit
        self.names = names
        self.setting = setting
        self.name = name

    @classmethod
    def from_data(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        *,
        tail: TailSpec,
        threshold: float | tuple[float, float] = 0.05,
        cutoff: tuple[Cutoff | None, Cutoff | None] | None = None,
        before: OneLag = 5,
        after: OneLag = 10,
        separation: OneLag = 1,
        band: float = 0.5,
        nan_policy: NanPolicy = "omit",
        groups: ArrayLike | None = None,
        name: str | None = None,
        ax: Any = None,
    ) -> Self:
        """Find the extreme events of x, and draw y around them.

        Parameters
        ----------
        x, y : array-like of shape (n_samples,)
            Two time series. Their rows go in the order of their times or, without
            any, as they stand. Dated series whose indexes differ are joined.
        tail : {"lower", "upper", "both"}, pair or mapping
            Which values are extreme, as in :func:`~skdtd.exceedance_probability`.
        threshold : float or pair of float, default=0.05
            The share of the rows that count as extreme, for both or for (x, y).
        cutoff : pair, optional
            The limits of x and y in their own units. None in the pair keeps the tail
            fraction for that side. The limit of y only places a line.
        before, after : int or duration, default=5 and 10
            How many rows, or how long ("48h"), to show on each side of the peak. At
            most 1,000 steps each.
        separation : int or duration, default=1
            An event ends once x has not been extreme for so many rows, or so long.
        band : float, default=0.5
            The share of the values that a band holds. The default gives the quartiles.
        nan_policy : {"omit", "raise"}, default="omit"
            Leave out missing values, or refuse them.
        groups : array-like of shape (n_samples,), optional
            The site of each row. Events are found within each site. The values of y
            are pooled, so they should share a scale.
        name : str, optional
            The name of the curve in the key, such as "winter".
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        EventDisplay
            The display, drawn.
        """
        options = Options(tail, nan_policy=nan_policy, time_series=True)
        table = read_series(
            {"x": x, "y": y},
            nan_policy,
            time_series=True,
            groups=groups,
            join=True,
            lags=[before, after],
        )
        tails = table.tails(options.tail)
        limits = read_limit_pair(tails, threshold, cutoff)
        figures = epoch_figures(table, limits, (before, after), separation, band)
        return cls(**figures, name=name).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: Any,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        pair: Sequence[Hashable] | None = None,
        threshold: float | tuple[float, float] = 0.05,
        cutoff: tuple[Cutoff | None, Cutoff | None] | None = None,
        before: OneLag = 5,
        after: OneLag = 10,
        separation: OneLag = 1,
        band: float = 0.5,
        groups: ArrayLike | None = None,
        name: str | None = None,
        ax: Any = None,
    ) -> Self:
        """Draw one pair of an estimator's columns, with the estimator's tails.

        Parameters
        ----------
        estimator : estimator
            A pair estimator, graph or selector that was fitted on time series.
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.
        y : array-like of shape (n_samples,), optional
            The target, if the fit had one.
        pair : (str or int, str or int), optional
            The variable with the events and the one to draw, by name or else by
            position, such as one of a graph's `edges_`. Needed if there are more than
            two.
        threshold, cutoff, before, after, separation, band
            As in :meth:`from_data`.
        groups : array-like of shape (n_samples,), optional
            The site of each row. Needed if the fit had several sites.
        name : str, optional
            The name of the curve in the key, such as "winter".
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        EventDisplay
            The display, drawn.
        """
        fitted = FittedPair.of(estimator, X, y, groups, pair)
        table, options = fitted.table, fitted.options
        if not options.time_series:
            raise ValueError(
                f"This {type(estimator).__name__} took its rows as independent, so "
                "they have no before and after. Fit it with time_series=True."
            )
        tails = table.tails(options.tail)
        limits = read_limit_pair(tails, threshold, cutoff)
        figures = epoch_figures(
            table, limits, (before, after), separation, band, fitted.same_period
        )
        return cls(**figures, name=name).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the curve and the bands.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        self
            The display.
        """
        ax = new_axes(7.2, 4.8) if ax is None else ax
        self.line_, self.band_, self.usual_band_, self.caption_ = _draw_events(ax, self)
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _draw_events(ax: Any, display: Any) -> tuple[Any, Any, Any, Any]:
    """Add a display to the axes; return its line, its two bands and the caption."""
    entries = [line.skdtd_events for line in ax.lines if hasattr(line, "skdtd_events")]
    own = _draw_one(ax, display, len(entries))
    entries.append(own)
    if len(entries) == 1:
        key, caption = _key_of_one(own), [own["setting"]]
    else:
        labels = _labels(entries)
        key = _key_of_several(entries, labels)
        described = zip(labels, entries, strict=True)
        caption = [
            f"{a}: {each['setting']}" for a, each in described if each["setting"]
        ]

    def distinct(field: str) -> str:
        return " or ".join(dict.fromkeys(shortened(e[field], 40) for e in entries))

    x, y, unit = map(distinct, ("x", "y", "unit"))
    font = {"family": font_families([x, y])}
    ax.set_xlabel(f"Time from an extreme event in {x} ({unit})", **font)
    ax.set_ylabel(y, **font)
    ticks = matplotlib("ticker").MaxNLocator(integer=True, steps=[1, 2, 5, 10])
    ax.xaxis.set_major_locator(ticks)
    ax.margins(x=0.01)
    add_key(ax, key)
    return own["line"], own["band"], own["usual_band"], add_caption(ax, caption)


def _draw_one(ax: Any, display: Any, n_earlier: int) -> Entry:
    offsets, (low, high) = np.asarray(display.offsets), np.asarray(display.interval).T
    color = _COLOURS[n_earlier % len(_COLOURS)]
    marker = _MARKERS[n_earlier % len(_MARKERS)] if len(offsets) <= _MOST_DOTTED else ""
    limits = np.ravel([] if display.cutoff_y is None else display.cutoff_y)
    entry = {
        "usual_band": ax.axhspan(*display.usual_interval, color=GREY, alpha=0.2, lw=0),
        "usual": ax.axhline(display.usual_median, color=GREY, **_USUAL),
        "band": ax.fill_between(offsets, low, high, color=color, alpha=0.25, lw=0),
        "line": ax.plot(offsets, display.median, color=color, marker=marker, ms=4)[0],
        "peak": ax.axvline(0, color=INK, linestyle=":", linewidth=1.2),
        "limits": [ax.axhline(limit, color=VERMILION, **_LIMIT) for limit in limits],
        "heights": (display.usual_median, *display.usual_interval, *limits),
        "middle": f"median and middle {100 * display.band:g}%",
        "x": display.names[0],
        "y": display.names[1],
        "unit": display.unit,
        "name": display.name,
        "setting": display.setting,
    }
    entry["line"].skdtd_events = entry
    return entry


def _key_of_one(entry: Entry) -> dict[str, Any]:
    name = shortened(entry["name"] or "Around the events", 80)
    key = {
        f"{name}: {entry['middle']}": (entry["band"], entry["line"]),
        f"At any time: {entry['middle']}": (entry["usual_band"], entry["usual"]),
    }
    for line in entry["limits"]:
        key[f"Limit for an extreme of {shortened(entry['y'], 40)}"] = line
    return key


def _labels(entries: list[Entry]) -> list[str]:
    """Name each display, with its unit of time and a number where they are needed."""
    labels = [e["name"] or f"{e['y']} around events in {e['x']}" for e in entries]
    if len({entry["unit"] for entry in entries}) > 1:
        labels = [f"{a}, in {e['unit']}" for a, e in zip(labels, entries, strict=True)]
    counts = Counter(labels)
    return [f"{a} ({k})" if counts[a] > 1 else a for k, a in enumerate(labels, 1)]


def _key_of_several(entries: list[Entry], labels: list[str]) -> dict[str, Any]:
    """Give each display's horizontal lines its colour, unless all share them."""
    shared = len({entry["heights"] for entry in entries}) == 1
    key = {}
    for entry, label in zip(entries, labels, strict=True):
        color = entry["line"].get_color()
        entry["line"].set_label(label)
        # Grey bands that overlap could not be told apart.
        entry["usual_band"].set_visible(shared and entry is entries[0])
        entry["usual"].set_color(GREY if shared else color)
        for line in entry["limits"]:
            line.set_color(INK if shared else color)
        key[f"{shortened(label, 80)}: {entry['middle']}"] = entry["band"], entry["line"]

    sample, first = matplotlib("lines").Line2D, entries[0]
    whose = "" if shared else ", in each curve's colour"
    if shared:
        key[f"At any time: {first['middle']}"] = first["usual_band"], first["usual"]
    else:
        key[f"Median at any time{whose}"] = sample([], [], color=INK, **_USUAL)
    if any(entry["limits"] for entry in entries):
        key[f"Limit for an extreme{whose}"] = sample([], [], color=INK, **_LIMIT)
    return key
