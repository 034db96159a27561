"""The coefficients of one pair against the lag."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._estimators.base import TailEstimator
from skdtd._inputs.lags import Lags, OneLag, read_lags
from skdtd.plot._common.style import matplotlib
from skdtd.plot._curves.drawing import Curves, draw_curves
from skdtd.plot._curves.pair import FittedPair, ranked_series
from skdtd.plot._curves.sweep import over_lags

_SECONDS = {"days": 86400, "hours": 3600, "minutes": 60}


class LagCurveDisplay:
    """Both tail coefficients of a pair, and their difference, against the lag.

    If x leads y, the curve for x's extremes dips at the delay, and the other stays
    near 1/2. The bands hold at each lag, not at all of them at once; the p-value in
    the caption allows for the search.

    Build one with :meth:`from_data` or :meth:`from_estimator`.

    Read more in the :doc:`user guide </plots>`.

    Parameters
    ----------
    lags : sequence of shape (n_lags,)
        Numbers of rows, or durations, in rising order.
    tcte_x_to_y, tcte_y_to_x : array-like of shape (n_lags,)
        The mean rank of y that long after x is extreme, and the other way round.
    dtd : array-like of shape (n_lags,)
        ``tcte_y_to_x - tcte_x_to_y``.
    intervals : array-like of shape (3, n_lags, 2), optional
        The (low, high) limits of those three curves, in that order.
    confidence_level : float, optional
        The coverage of the intervals, for the legend.
    lag : int or duration, optional
        The lag to mark.
    time_step : (float, str), default=(1.0, "rows")
        The time from one row to the next and its unit, such as ``(15, "minutes")``.
        Lags that count rows are drawn in this unit.
    names : (str, str), default=("x", "y")
        The names of x and y.
    setting : str, optional
        The caption: the tail, the tail fraction and what was found.

    Attributes
    ----------
    ax_, dtd_ax_ : matplotlib Axes
        The axes of the coefficients and of their difference, which may be the same.
    figure_ : matplotlib Figure
        Their figure.
    lines_ : list of matplotlib Line2D
        The curves of `tcte_x_to_y`, `tcte_y_to_x` and `dtd`.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.dtd_test : The search that chooses the lag.
    TailCurveDisplay : The same curves against the tail fraction.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd.plot import LagCurveDisplay
    >>> x, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> y = np.roll(x, 3) + noise
    >>> LagCurveDisplay.from_data(x, y, lag=range(1, 9), prewhiten=True).lag
    3
    """

    time_step = 1.0, "rows"  # for a display from an old pickle

    def __init__(
        self,
        *,
        lags: Sequence[OneLag] | np.ndarray,
        tcte_x_to_y: ArrayLike,
        tcte_y_to_x: ArrayLike,
        dtd: ArrayLike,
        intervals: ArrayLike | None = None,
        confidence_level: float | None = None,
        lag: OneLag | None = None,
        time_step: tuple[float, str] = (1.0, "rows"),
        names: Sequence[Hashable] = ("x", "y"),
        setting: str | None = None,
    ) -> None:
        self.lags = lags
        self.tcte_x_to_y = tcte_x_to_y
        self.tcte_y_to_x = tcte_y_to_x
        self.dtd = dtd
        self.intervals = intervals
        self.confidence_level = confidence_level
        self.lag = lag
        self.time_step = time_step
        self.names = names
        self.setting = setting

    @classmethod
    def from_data(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        *,
        lag: Lags = range(1, 25),
        confidence_level: float | None = 0.95,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Test two time series at many lags, draw the curves, and mark the best lag.

        Parameters
        ----------
        x, y : array-like of shape (n_samples,)
            The two series.
        lag : sequence of int or of durations, default=range(1, 25)
            The lags to search, in rows or by the clock ("6h").
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.
        **options : dict
            The other options of :func:`~skdtd.dtd_test`, such as `prewhiten`. Here
            `time_series` is True by default.

        Returns
        -------
        LagCurveDisplay
            The display, drawn.
        """
        data, threshold = ranked_series(
            x, y, {"time_series": True, "lag": lag} | options
        )
        return cls(**over_lags(data, threshold, confidence_level)).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: TailEstimator,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        pair: Sequence[Hashable] | None = None,
        groups: ArrayLike | None = None,
        lag: Lags | None = None,
        confidence_level: float | None = 0.95,
        ax: Any = None,
    ) -> Self:
        """Draw the curves of one pair with an estimator's options, and mark its lag.

        Parameters
        ----------
        estimator : estimator
            A pair estimator, graph or selector, fitted with ``time_series=True``.
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.
        y : array-like of shape (n_samples,), optional
            The target, if the fit had one.
        pair : (str or int, str or int), optional
            The two variables, by name or else by position; y comes last, at -1. Needed
            if there are more than two.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row, as in `fit`.
        lag : sequence of int or of durations, optional
            The lags to draw. By default, those that the estimator searched.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.

        Returns
        -------
        LagCurveDisplay
            The display, drawn.
        """
        fitted = FittedPair.of(estimator, X, y, groups, pair)
        options, name = fitted.options, type(estimator).__name__
        if not options.time_series:
            raise ValueError(f"This {name} has no lags: fit it with time_series=True.")
        if lag is None and not options.searches:
            raise ValueError(
                f"This {name} was fitted at one lag. Give the lags to draw, as in "
                "lag=range(1, 25)."
            )
        data, threshold = fitted.ranked(lag=options.lag if lag is None else lag)
        if fitted.lag is None:
            return cls(**over_lags(data, threshold, confidence_level)).plot(ax)
        curves = over_lags(
            data, threshold, confidence_level, options.lag_label(fitted.lag)
        )
        return cls(**curves).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the curves.

        Parameters
        ----------
        ax : matplotlib Axes or a pair of them, optional
            One Axes takes all three curves. Of a pair, the second takes the
            difference. By default, a new figure has one above the other.

        Returns
        -------
        self
            The display.
        """
        chosen = [] if self.lag is None else [self.lag]
        places, unit = _on_one_axis([*self.lags, *chosen], self.time_step)
        one = unit.removesuffix("s")
        marks = [
            (at, f"Chosen lag: {at:g} {one if at == 1 else unit}")
            for at in places[len(self.lags) :]
        ]

        def lag_axis(ax: Any) -> None:
            ticks = matplotlib("ticker").MaxNLocator(integer=True, min_n_ticks=1)
            ax.xaxis.set_major_locator(ticks)
            ax.set_xlabel(f"Lag ({unit})")

        curves = Curves.of(self, places[: len(self.lags)], marks, "lag")
        drawn = draw_curves(ax, curves, lag_axis, self.setting)
        self.ax_, self.dtd_ax_, self.lines_, self.caption_ = drawn
        self.figure_ = self.ax_.figure
        return self


def _on_one_axis(
    lags: list[OneLag], time_step: tuple[float, str]
) -> tuple[np.ndarray, str]:
    """Return lags as numbers, and their unit."""
    read = [next(iter(read_lags(lag))) for lag in lags]
    if not any(isinstance(lag, np.timedelta64) for lag in read):
        return np.array(read) * time_step[0], time_step[1]
    if any(lag and not isinstance(lag, np.timedelta64) for lag in read):
        raise ValueError(
            "The lags to draw and the lag to mark must all count rows, or all be "
            f"durations; got {lags[0]!r} and {lags[-1]!r}."
        )
    seconds = np.array(read, dtype="timedelta64[us]") / np.timedelta64(1, "s")
    for unit, length in _SECONDS.items():
        if not (seconds % length).any() or seconds.max() > 5 * length:
            return seconds / length, unit
    return seconds, "seconds"
