"""One series, in its own units, around the extreme events of another."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._estimators.base import TailEstimator
from skdtd._inputs import read_series
from skdtd._inputs.lags import OneLag
from skdtd._inputs.limits import Cutoff, read_limit_pair
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.tails import TailSpec, tail_of_each
from skdtd._reports.epochs import epoch_figures
from skdtd.plot._common.caption import add_caption, add_key
from skdtd.plot._common.style import BLUE, GREY, INK, VERMILION, matplotlib, new_axes
from skdtd.plot._common.text import font_families, shortened
from skdtd.plot._curves.pair import FittedPair

_MOST_DOTTED = 40  # steps, for a marker on each


class EventDisplay:
    """The course of y, in its own units, before and after the extreme events of x.

    This is a superposed epoch plot (Chree, 1913). The events of x are lined up at their
    peaks. At each time from the peak, the plot shows the median of y over the events,
    with a band. The band shows how events differ, and is not a confidence interval. A
    grey band shows the same quantiles of y over all rows. If y is unusual long before
    time 0 as well as after it, the two may only share a season.

    Build one with :meth:`from_data` or :meth:`from_estimator`. Read more in the
    :doc:`user guide </effects>`.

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
        tails = tail_of_each(options.tail, table.names, table.target)
        limits = read_limit_pair(tails, threshold, cutoff)
        figures = epoch_figures(table, limits, (before, after), separation, band)
        return cls(**figures).plot(ax)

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
        ax : matplotlib Axes, optional
            Where to draw. By default, in a new figure.

        Returns
        -------
        EventDisplay
            The display, drawn.
        """
        if isinstance(estimator, TailEstimator):
            estimator._require_groups(groups)
        fitted = FittedPair.of(estimator, X, y, groups, pair)
        table, options = fitted.table, fitted.options
        if not options.time_series:
            raise ValueError(
                f"This {type(estimator).__name__} took its rows as independent, so "
                "they have no before and after. Fit it with time_series=True."
            )
        tails = tail_of_each(options.tail, table.names, table.target)
        limits = read_limit_pair(tails, threshold, cutoff)
        figures = epoch_figures(table, limits, (before, after), separation, band)
        return cls(**figures).plot(ax)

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
        x, y = (shortened(name, 40) for name in self.names)
        offsets, (low, high) = np.asarray(self.offsets), np.asarray(self.interval).T
        self.usual_band_ = ax.axhspan(*self.usual_interval, color=GREY, alpha=0.2, lw=0)
        usual = ax.axhline(self.usual_median, color=GREY, linewidth=1.2)
        self.band_ = ax.fill_between(offsets, low, high, color=BLUE, alpha=0.25, lw=0)
        marker = "o" * (len(offsets) <= _MOST_DOTTED)
        (self.line_,) = ax.plot(offsets, self.median, color=BLUE, marker=marker, ms=4)
        ax.axvline(0, color=INK, linestyle=":", linewidth=1.2)

        middle = f"median and middle {100 * self.band:g}%"
        key = {
            f"Around the events: {middle}": (self.band_, self.line_),
            f"At any time: {middle}": (self.usual_band_, usual),
        }
        for limit in np.ravel([] if self.cutoff_y is None else self.cutoff_y):
            line = ax.axhline(limit, color=VERMILION, linestyle="--", linewidth=1.2)
            key[f"Limit for an extreme of {y}"] = line

        font = {"family": font_families(self.names)}
        ax.set_xlabel(f"Time from an extreme event in {x} ({self.unit})", **font)
        ax.set_ylabel(y, **font)
        ticks = matplotlib("ticker").MaxNLocator(integer=True, steps=[1, 2, 5, 10])
        ax.xaxis.set_major_locator(ticks)
        ax.margins(x=0.01)
        add_key(ax, key)
        self.caption_ = add_caption(ax, [self.setting])
        self.ax_, self.figure_ = ax, ax.figure
        return self
