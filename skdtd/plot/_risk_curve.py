"""The trade between variance and bias that picks a level."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._estimators.base import TailEstimator
from skdtd.plot._style import BLUE, INK, VERMILION, level_axis, mark_level, new_axes
from skdtd.threshold import RiskMinimizingThreshold

_NEGLIGIBLE = 1e-2  # of the lowest risk; a smaller term leaves the view


class RiskCurveDisplay:
    """The variance, squared bias and risk of the tail coefficient against the level v.

    Both axes are logarithmic. A squared bias that is too small to show, as under
    independence, is noted in the legend.

    Build one with :meth:`from_estimator` or :meth:`from_data`.

    Parameters
    ----------
    thresholds : array-like of shape (n_levels,)
        The levels, in rising order.
    variance, squared_bias, risk : array-like of shape (n_levels,)
        The two terms at each level, and their sum.
    threshold : float, optional
        The level to mark.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.
    lines_ : list of matplotlib Line2D
        The curves of `variance`, `squared_bias` and `risk`.

    See Also
    --------
    skdtd.RiskMinimizingThreshold : Computes the curves, and chooses the level.

    Examples
    --------
    >>> from skdtd.copulas import FGM
    >>> from skdtd.plot import RiskCurveDisplay
    >>> X = FGM(1).sample(1000, random_state=0)
    >>> display = RiskCurveDisplay.from_data(X, family=FGM(1))
    >>> round(display.threshold, 2)
    0.1
    """

    def __init__(
        self,
        *,
        thresholds: ArrayLike,
        variance: ArrayLike,
        squared_bias: ArrayLike,
        risk: ArrayLike,
        threshold: float | None = None,
    ) -> None:
        self.thresholds = thresholds
        self.variance = variance
        self.squared_bias = squared_bias
        self.risk = risk
        self.threshold = threshold

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the curves from which a level was chosen.

        Parameters
        ----------
        estimator : estimator
            A fitted :class:`~skdtd.RiskMinimizingThreshold`, or an estimator that was
            fitted with one, or with "risk", as its `threshold`.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        RiskCurveDisplay
            The display, drawn.
        """
        chooser = _fitted_chooser(estimator)
        return cls(
            thresholds=chooser.thresholds_,
            variance=chooser.variance_,
            squared_bias=chooser.squared_bias_,
            risk=chooser.risk_,
            threshold=chooser.threshold_,
        ).plot(ax)

    @classmethod
    def from_data(
        cls, X: ArrayLike, y: ArrayLike | None = None, *, ax: Any = None, **options: Any
    ) -> Self:
        """Choose a level, and draw the curves.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns to set against y or, without y, against each other.
        y : array-like of shape (n_samples,), optional
            The target.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **options : dict
            The parameters of :class:`~skdtd.RiskMinimizingThreshold`, such as `family`.

        Returns
        -------
        RiskCurveDisplay
            The display, drawn.
        """
        return cls.from_estimator(RiskMinimizingThreshold(**options).fit(X, y), ax=ax)

    def plot(self, ax: Any = None) -> Self:
        """Draw the curves.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        self
            The display.
        """
        ax = new_axes(6.4, 4.2) if ax is None else ax
        levels, risk = np.asarray(self.thresholds), np.asarray(self.risk)
        floor = _NEGLIGIBLE * risk.min()
        curves = [
            ("Variance", self.variance, BLUE, "--", "s"),
            ("Squared bias", self.squared_bias, VERMILION, "-.", "^"),
            ("Risk: their sum", risk, INK, "-", "o"),
        ]
        self.lines_ = [
            ax.plot(
                levels,
                values,
                color=color,
                linestyle=dashes,
                marker=marker if len(levels) == 1 else None,
                label=label + " (zero or negligible)" * bool(np.max(values) <= floor),
            )[0]
            for label, values, color, dashes, marker in curves
        ]
        # Wide and underneath, the risk leaves visible a term that equals it.
        self.lines_[-1].set(linewidth=4, markersize=12, alpha=0.45, zorder=1.9)
        if self.threshold is not None:
            mark_level(ax, self.threshold)
        if floor > 0:
            ax.set_ylim(floor, 2 * risk.max())
            ax.set_yscale("log")
        level_axis(ax, levels)
        ax.set_ylabel("Mean squared error of the TCTE")
        ax.legend(fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        return self


def _fitted_chooser(estimator: Any) -> RiskMinimizingThreshold:
    """Return the fitted chooser that `estimator` is or holds."""
    if isinstance(estimator, TailEstimator | RiskMinimizingThreshold):
        check_is_fitted(estimator, "threshold_")
    chooser = getattr(estimator, "threshold_estimator_", estimator)
    name = type(estimator).__name__
    if chooser is None:
        raise ValueError(
            f'This {name} has no risk curve: fit it with threshold="risk".'
        )
    if isinstance(chooser, tuple):
        raise ValueError(
            f"This {name} has a level for x and one for y. Pass the "
            "threshold_estimator_[0] or threshold_estimator_[1] that chose one."
        )
    if not isinstance(chooser, RiskMinimizingThreshold):
        raise TypeError(
            "estimator must be a fitted RiskMinimizingThreshold, or have one as its "
            f"threshold_estimator_; got {name}."
        )
    return chooser
