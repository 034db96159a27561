"""The coefficients of one pair against the level."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._estimators.base import TailEstimator
from skdtd._inputs import read_series
from skdtd.plot._pair import select_pair
from skdtd.plot._style import (
    BLUE,
    GREEN,
    GREY,
    VERMILION,
    level_axis,
    mark_level,
    matplotlib,
    new_axes,
)
from skdtd.plot._sweep import sweep
from skdtd.plot._text import font_families, shortened

_SHARED = "tail", "method", "nan_policy", "time_series", "lag"
_LOOKS = (BLUE, "-", "o"), (VERMILION, "--", "s"), (GREEN, "-.", "D")


class TailCurveDisplay:
    """Both tail coefficients of a pair, and their difference, against the level v.

    A direction that holds over a range of levels is more credible than one found at a
    single level. The bands hold at each level, not at all of them at once.

    Build one with :meth:`from_data` or :meth:`from_estimator`.

    Parameters
    ----------
    thresholds : array-like of shape (n_levels,)
        The levels, in rising order.
    tcte_x_to_y, tcte_y_to_x : array-like of shape (n_levels,)
        The mean rank of y when x is extreme, and the other way round.
    dtd : array-like of shape (n_levels,)
        ``tcte_y_to_x - tcte_x_to_y``.
    intervals : array-like of shape (3, n_levels, 2), optional
        The (low, high) limits of those three curves, in that order.
    confidence_level : float, optional
        The coverage of the intervals, for the legend.
    threshold : float or (float, float), optional
        The level to mark, or those of x and y.
    names : (str, str), default=("x", "y")
        The names of x and y.

    Attributes
    ----------
    ax_, dtd_ax_ : matplotlib Axes
        The axes of the coefficients and of their difference, which may be the same.
    figure_ : matplotlib Figure
        Their figure.
    lines_ : list of matplotlib Line2D
        The curves of `tcte_x_to_y`, `tcte_y_to_x` and `dtd`.

    See Also
    --------
    skdtd.dtd_test : The test at one level.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd.plot import TailCurveDisplay
    >>> cause, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> display = TailCurveDisplay.from_data(cause, cause + noise, tail="upper")
    >>> round(display.threshold, 3)
    0.041
    """

    def __init__(
        self,
        *,
        thresholds: ArrayLike,
        tcte_x_to_y: ArrayLike,
        tcte_y_to_x: ArrayLike,
        dtd: ArrayLike,
        intervals: ArrayLike | None = None,
        confidence_level: float | None = None,
        threshold: float | tuple[float, float] | None = None,
        names: Sequence[Hashable] = ("x", "y"),
    ) -> None:
        self.thresholds = thresholds
        self.tcte_x_to_y = tcte_x_to_y
        self.tcte_y_to_x = tcte_y_to_x
        self.dtd = dtd
        self.intervals = intervals
        self.confidence_level = confidence_level
        self.threshold = threshold
        self.names = names

    @classmethod
    def from_data(
        cls,
        x: ArrayLike,
        y: ArrayLike,
        *,
        thresholds: ArrayLike | None = None,
        confidence_level: float | None = 0.95,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Test two series at many levels, and draw the curves.

        Parameters
        ----------
        x, y : array-like of shape (n_samples,)
            The two variables.
        thresholds : array-like of shape (n_levels,), optional
            The levels. By default, the marked one and 25 more, from a tail of 10 rows
            to 1/2.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.
        **options : dict
            The options of :func:`~skdtd.dtd_test`. Its `threshold` is the level that
            is marked.

        Returns
        -------
        TailCurveDisplay
            The display, drawn.
        """
        curves = sweep(x, y, thresholds, confidence_level, options)
        # One at a time, since the sweep has already compared their indexes.
        names = [read_series(one, "omit").names[0] for one in ({"x": x}, {"y": y})]
        return cls(**curves, names=names).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: TailEstimator,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        pair: Sequence[Hashable] | None = None,
        thresholds: ArrayLike | None = None,
        confidence_level: float | None = 0.95,
        ax: Any = None,
    ) -> Self:
        """Draw the curves of one pair with an estimator's options, and mark its level.

        Parameters
        ----------
        estimator : DirectionalTailDependence, TCTEEstimator, DTDGraph or DTDSelector
            The fitted estimator.
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.
        y : array-like of shape (n_samples,), optional
            The target, if the fit had one.
        pair : (str or int, str or int), optional
            The two variables, by name or else by position; y comes last, at -1. Needed
            if there are more than two.
        thresholds : array-like of shape (n_levels,), optional
            The levels. By default, the marked one and 25 more, from a tail of 10 rows
            to 1/2.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.

        Returns
        -------
        TailCurveDisplay
            The display, drawn.
        """
        if not isinstance(estimator, TailEstimator):
            raise TypeError(
                "estimator must be a fitted DirectionalTailDependence, TCTEEstimator, "
                f"DTDGraph or DTDSelector; got {type(estimator).__name__}."
            )
        check_is_fitted(estimator)
        (first, second), names = select_pair(estimator, X, y, pair)
        options = {name: getattr(estimator, name) for name in _SHARED}
        options["threshold"] = vars(estimator)["threshold_"]
        curves = sweep(first, second, thresholds, confidence_level, options)
        return cls(**curves, names=names).plot(ax)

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
        if ax is None:
            ax = new_axes(7, 5.6, nrows=2, sharex=True, height_ratios=(3, 2))
        axes = np.ravel(ax)
        if len(axes) not in (1, 2):
            raise ValueError(f"ax must be one Axes or two; got {len(axes)}.")
        top, bottom = axes[0], axes[-1]
        x, y = (shortened(name, 24) for name in self.names)
        curves = [
            (top, self.tcte_x_to_y, f"Mean rank of {y} when {x} is extreme"),
            (top, self.tcte_y_to_x, f"Mean rank of {x} when {y} is extreme"),
            (bottom, self.dtd, "Difference (dtd): dashed minus solid"),
        ]
        self.lines_ = [self._draw_curve(k, *curve) for k, curve in enumerate(curves)]
        top.axhline(0.5, color=GREY, linewidth=0.8)
        bottom.axhline(0, color=GREY, linewidth=0.8)
        if top is bottom:
            self._finish(top, "TCTE and DTD", self.lines_)
        else:
            self._finish(top, "TCTE (0: strong pull, ½: none)", self.lines_[:2], False)
            self._finish(bottom, "DTD", self.lines_[2:])
            if top.get_shared_x_axes().joined(top, bottom):
                top.set_xlabel("")
        self.ax_, self.dtd_ax_, self.figure_ = top, bottom, top.figure
        return self

    def _draw_curve(self, k: int, ax: Any, values: ArrayLike, label: str) -> Any:
        color, dashes, marker = _LOOKS[k]
        levels = self.thresholds
        alone = np.size(levels) == 1  # a line or a band of no length would not show
        if self.intervals is not None:
            low, high = np.asarray(self.intervals)[k].T
            ax.fill_between(levels, low, high, color=color, alpha=0.18, lw=8 * alone)
        look = {"color": color, "linestyle": dashes, "marker": marker if alone else ""}
        return ax.plot(levels, values, label=label, **look)[0]

    def _finish(
        self, ax: Any, ylabel: str, lines: list[Any], full_key: bool = True
    ) -> None:
        """Mark the level, and add the labels and the legend."""
        levels = np.ravel([] if self.threshold is None else self.threshold)
        labels = [f"Level of {shortened(name, 24)}" for name in self.names]
        if len(levels) == 1:
            labels = ["Chosen level"]
        marks = [mark_level(ax, *mark) for mark in zip(levels, labels, strict=False)]
        level_axis(ax, np.append(self.thresholds, levels))
        if self.intervals is not None and self.confidence_level:
            label = f"{100 * self.confidence_level:g}% confidence band"
            marks.append(
                matplotlib("patches").Patch(color=GREY, alpha=0.3, label=label)
            )
        ax.set_ylabel(ylabel)
        font = {"family": font_families(self.names), "size": "small"}
        ax.legend(handles=lines + marks * full_key, prop=font)
