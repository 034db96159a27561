"""The coefficients of one pair against the lag."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from skdtd._base.estimator import TailEstimator
from skdtd._base.fitted import Fitted
from skdtd._core.inference import interval
from skdtd._inputs.lags import Lags, OneLag, read_lag
from skdtd._lead.graph import LeadGraph
from skdtd._lead.result import LeadResult
from skdtd._reports import wording
from skdtd.plot._common.setting import controls_text, significance_text
from skdtd.plot._common.style import matplotlib
from skdtd.plot._curves.drawing import Curves, draw_curves
from skdtd.plot._curves.pair import FittedPair, pair_positions, ranked_series
from skdtd.plot._curves.sweep import over_lags

_DELAYED = {
    True: "The lead is delayed: it is stronger than the link within one row, at lag 0.",
    False: "The lead is not delayed, so a shared cause, a noisy series or a clock "
    "error could explain it.",
}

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

    Read more in the :doc:`user guide </reference/plots>`.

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
        The lag to mark. For a lead test, it is the clearest onset.
    peak_lag : int or duration, optional
        A second lag to mark: the one at which the follower is most often extreme.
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

    # For a display from an old pickle:
    time_step = 1.0, "rows"
    conditional = False
    peak_lag: OneLag | None = None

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
        peak_lag: OneLag | None = None,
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
        self.peak_lag = peak_lag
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
        """Draw the result of a lead test, and mark the lags of any lead that it found.

        The curves show each lag's own effect, given the follower's past, so they are
        most significant at the onset (`lag`). The follower may be most often extreme
        at another time (`peak_lag`), which is marked too.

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
        return cls(**_curves_of_result(result, confidence_level)).plot(ax)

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
            The site or run of each row. Needed with X if the fit had several sites.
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
            record = Fitted.of(estimator)
            i, j = pair_positions(pair, record.names)
            if X is not None:
                record.table(X, y, groups)  # checks the columns and the sites
                estimator = clone(estimator).fit(X, y, groups=groups)
            return cls(**_curves_of_graph(estimator, i, j, confidence_level)).plot(ax)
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
        curves = over_lags(
            data, threshold, confidence_level, chosen, as_in_dtd=fitted.tests_dtd
        )
        return cls(**curves).plot(ax)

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
        named = {
            "Clearest onset" if self.conditional else "Chosen lag": self.lag,
            "Highest chance of an extreme": self.peak_lag,
        }
        marked = {name: lag for name, lag in named.items() if lag is not None}
        if self.lag is not None and self.lag == self.peak_lag:
            marked = {"Clearest onset, and highest chance of an extreme": self.lag}
        places, unit = _on_one_axis([*self.lags, *marked.values()], self.time_step)
        one = unit.removesuffix("s")
        marks = [
            (at, f"{name}: {at:g} {one if at == 1 else unit}")
            for name, at in zip(marked, places[len(self.lags) :], strict=True)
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
    read = [read_lag(lag) for lag in lags]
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


def _curves_of_result(
    result: LeadResult, confidence_level: float | None
) -> dict[str, Any]:
    """Read a result of `lead_test`. Its lags are marked only if it found a lead."""
    if not isinstance(result, LeadResult):
        raise TypeError(
            f"result must come from lead_test; got {type(result).__name__}. For a "
            "fitted estimator call from_estimator, and for dtd_test's curves from_data."
        )
    fitted = Fitted.of(result)
    sentences, marks = [fitted.verdict], {}
    if result.direction != "none":
        delay = _DELAYED[result.delayed]
        if result.direction == "both":
            delay = delay.replace("The lead", "The stronger lead")
        sentences.append(delay)
        marks = {"lag": result.lag, "peak_lag": result.peak_lag}
    return _parameters(fitted, 0, 1, sentences, confidence_level) | marks


def _curves_of_graph(
    graph: LeadGraph, i: int, j: int, confidence_level: float | None
) -> dict[str, Any]:
    """Read the pair (i, j) of a fitted graph, and mark the lag of any edge."""
    fitted, ways = Fitted.of(graph), [(i, j), (j, i)]
    x, y = fitted.names[i], fitted.names[j]
    if np.isnan(graph.pvalue_[[i, j], [j, i]]).all():
        raise ValueError(
            f"This LeadGraph did not test {x!r} against {y!r}. Choose two different "
            "columns, neither of which is a control or too empty."
        )
    assert fitted.significant is not None
    edges = [way for way in ways if graph.adjacency_[way]]
    sentences = [] if edges else [f"The graph has no edge between {x} and {y}."]
    sentences += [_lead_text(graph, fitted, *w) for w in ways if fitted.significant[w]]
    found = _parameters(fitted, i, j, sentences, confidence_level)
    found["setting"] += f" {significance_text(fitted.options)}"
    return found | {"lag": graph.lag_.item(*edges[0]) if edges else None}


def _lead_text(graph: LeadGraph, fitted: Fitted, i: int, j: int) -> str:
    """Describe the significant lead i -> j, which may be too weak to be an edge."""
    lead = f"Extremes of {fitted.names[i]} lead {fitted.names[j]}"
    pvalue = wording.pvalue_text(graph.pvalue_adjusted_[i, j])
    if not graph.adjacency_[i, j]:
        return f"{lead} ({pvalue}), but that lead is weaker than min_partial."
    onset = fitted.lag_names[fitted.lag_of(i, j) or 0]
    delay = _DELAYED[bool(graph.delayed_[i, j])]
    return f"{lead} by {onset} at the clearest onset ({pvalue}). {delay}"


def _parameters(
    fitted: Fitted, i: int, j: int, findings: list[str], confidence_level: float | None
) -> dict[str, Any]:
    assert fitted.curves is not None
    curves = fitted.curves(i, j)
    names = [fitted.names[i], fitted.names[j]]
    tails = [fitted.tails[i], fitted.tails[j]]
    extremes = wording.extremes_text(tails, names, fitted.fraction, fitted.pooled)
    sentences = [*findings, f"{extremes}.", controls_text(fitted, fitted.names)]
    intervals = None
    if confidence_level is not None:
        limits = interval(curves.tcte, curves.stderr, curves.dof, confidence_level, 0)
        intervals = np.stack(limits, axis=-1)
    return {
        "lags": curves.labels,
        "tcte_x_to_y": curves.tcte[0],
        "tcte_y_to_x": curves.tcte[1],
        "conditional": True,
        "intervals": intervals,
        "confidence_level": confidence_level,
        "time_step": (float(curves.axis[1]), curves.unit),
        "names": names,
        "setting": " ".join(sentences),
    }
