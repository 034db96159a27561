"""The coefficients of one pair against the lag."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.utils.validation import check_is_fitted

from skdtd._conditional.lead_result import LeadResult
from skdtd._estimators.base import TailEstimator
from skdtd._graph.lead_graph import LeadGraph
from skdtd._inputs.lags import Lags, OneLag, read_lags
from skdtd.plot._common.style import matplotlib
from skdtd.plot._curves.drawing import Curves, draw_curves
from skdtd.plot._curves.leads import curves_of_graph, curves_of_result
from skdtd.plot._curves.pair import FittedPair, pair_positions, ranked_series
from skdtd.plot._curves.sweep import over_lags

_UNITS: dict[str, Any] = {
    "days": np.timedelta64(1, "D"),
    "hours": np.timedelta64(1, "h"),
    "minutes": np.timedelta64(1, "m"),
    "seconds": np.timedelta64(1, "s"),
    "milliseconds": np.timedelta64(1, "ms"),
    "microseconds": np.timedelta64(1, "us"),
    "nanoseconds": np.timedelta64(1, "ns"),
}


class LagCurveDisplay:
    """The tail coefficients of two time series, in both directions, against the lag.

    If x leads y, the curve for x's extremes dips at the delay, and the other stays
    near 1/2. The bands are pointwise confidence intervals; the p-value in the caption
    allows for the search over lags.

    :meth:`from_result` draws the conditional coefficients of a
    :func:`~skdtd.lead_test`, the test to use on time series. :meth:`from_data` draws
    those of :func:`~skdtd.dtd_test`, with their difference. :meth:`from_estimator`
    draws one pair of a fitted estimator.

    Read more in the :doc:`user guide </plots>`.

    Parameters
    ----------
    lags : sequence of shape (n_lags,)
        Numbers of rows, or durations, in rising order.
    tcte_x_to_y, tcte_y_to_x : array-like of shape (n_lags,)
        The mean rank of y that long after x is extreme, and the other way round.
    dtd : array-like of shape (n_lags,), optional
        ``tcte_y_to_x - tcte_x_to_y``.
    conditional : bool, default=False
        Whether the coefficients are those of a lead test, for the labels.
    intervals : array-like of shape (n_curves, n_lags, 2), optional
        The (low, high) limits of those two or three curves, in that order.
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
        The curves of `tcte_x_to_y`, `tcte_y_to_x` and any `dtd`.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.lead_test : Tests which of two series leads the other.
    TailCurveDisplay : The same curves against the tail fraction.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import lead_test
    >>> from skdtd.plot import LagCurveDisplay
    >>> x, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> y = np.roll(x, 3) + noise
    >>> result = lead_test(x, y, tail="upper", max_lag=8)
    >>> LagCurveDisplay.from_result(result).lag
    3
    """

    time_step = 1.0, "rows"  # for a display from an old pickle

    def __init__(
        self,
        *,
        lags: Sequence[OneLag] | np.ndarray,
        tcte_x_to_y: ArrayLike,
        tcte_y_to_x: ArrayLike,
        dtd: ArrayLike | None = None,
        conditional: bool = False,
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
        self.conditional = conditional
        self.intervals = intervals
        self.confidence_level = confidence_level
        self.lag = lag
        self.time_step = time_step
        self.names = names
        self.setting = setting

    @classmethod
    def from_result(
        cls,
        result: LeadResult,
        *,
        confidence_level: float | None = 0.95,
        ax: Any = None,
    ) -> Self:
        """Draw the result of a lead test, and mark the lag of any lead that it found.

        The curves start at lag 0. That lag is not searched: it shows the link within
        one row, which a `delayed` lead exceeds.

        Parameters
        ----------
        result : LeadResult
            The result of :func:`~skdtd.lead_test`.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        LagCurveDisplay
            The display, drawn.
        """
        return cls(**curves_of_result(result, confidence_level)).plot(ax)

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
        """Run `dtd_test` at many lags, draw the curves, and mark the best lag.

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
        X: ArrayLike | None = None,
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
            A fitted :class:`~skdtd.LeadGraph`; or a pair estimator, graph or selector
            that was fitted with ``time_series=True``.
        X : array-like of shape (n_samples, n_features), optional
            Rows with the columns seen in `fit`. A `LeadGraph` needs none, since it
            keeps the curves of its fit; given rows, a copy of it is fitted to them.
        y : array-like of shape (n_samples,), optional
            The target, if the fit had one.
        pair : (str or int, str or int), optional
            The two variables, by name or else by position; y comes last, at -1. Needed
            if there are more than two.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row, as in `fit`.
        lag : sequence of int or of durations, optional
            The lags to draw. By default, those that the estimator searched, which
            are the only choice for a `LeadGraph`.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.

        Returns
        -------
        LagCurveDisplay
            The display, drawn.
        """
        name = type(estimator).__name__
        if isinstance(estimator, LeadGraph):
            if lag is not None:
                raise ValueError(
                    "A LeadGraph is drawn at every lag up to its max_lag. Leave out "
                    "lag, or fit it with another max_lag."
                )
            check_is_fitted(estimator)
            i, j = pair_positions(pair, estimator._names)
            if X is not None:
                estimator._read_as_fitted(X, y, groups)  # checks the columns
                estimator = clone(estimator).fit(X, y, groups=groups)
            return cls(**curves_of_graph(estimator, i, j, confidence_level)).plot(ax)
        if isinstance(estimator, LeadResult):
            raise TypeError("To draw the result of lead_test, call from_result.")
        if X is None:
            raise TypeError(f"This {name} keeps no curves: pass the rows as X.")
        fitted = FittedPair.of(estimator, X, y, groups, pair)
        options = fitted.options
        if not options.time_series:
            raise ValueError(f"This {name} has no lags: fit it with time_series=True.")
        if lag is None and not options.searches:
            raise ValueError(
                f"This {name} was fitted at one lag. Give the lags to draw, as in "
                "lag=range(1, 25)."
            )
        data, threshold = fitted.ranked(lag=options.lag if lag is None else lag)
        chosen = None if fitted.lag is None else options.lag_label(fitted.lag)
        return cls(**over_lags(data, threshold, confidence_level, chosen)).plot(ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the curves.

        Parameters
        ----------
        ax : matplotlib Axes or a pair of them, optional
            One Axes takes all the curves. Of a pair, the second takes the
            difference, if there is one. By default, they go on a new figure.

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
    lengths = np.array([lag or np.timedelta64(0, "us") for lag in read])
    unit = next(
        name
        for name, length in _UNITS.items()
        if not (lengths % length).any() or lengths.max() > 5 * length
    )
    return lengths / _UNITS[unit], unit
