"""The coefficients of one pair against the tail fraction."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.estimator import TailEstimator
from skdtd._lead.graph import LeadGraph
from skdtd.plot._common.setting import fraction_text
from skdtd.plot._common.style import fraction_axis
from skdtd.plot._common.text import shortened
from skdtd.plot._curves.drawing import Curves, draw_curves
from skdtd.plot._curves.pair import FittedPair, ranked_series
from skdtd.plot._curves.sweep import over_fractions


class TailCurveDisplay:
    """Both tail coefficients of a pair, and their difference, by tail fraction.

    The tail fraction, the paper's v, is the share of rows that count as extreme. A
    direction that holds over a range of them is more credible than one found at a
    single value. The bands are pointwise confidence intervals. The widest, at the
    smallest tail fractions, may run off the axes.

    Build one with :meth:`from_data` or :meth:`from_estimator`.

    Read more in the :doc:`user guide </reference/plots>`.

    Parameters
    ----------
    thresholds : array-like of shape (n_thresholds,)
        The tail fractions, in rising order.
    tcte_x_to_y, tcte_y_to_x : array-like of shape (n_thresholds,)
        The mean rank of y when x is extreme, and the other way round.
    dtd : array-like of shape (n_thresholds,)
        ``tcte_y_to_x - tcte_x_to_y``.
    intervals : array-like of shape (3, n_thresholds, 2), optional
        The (low, high) limits of those three curves, in that order.
    confidence_level : float, optional
        The coverage of the intervals, for the legend.
    threshold : float or (float, float), optional
        The tail fraction to mark, or those of x and y.
    names : (str, str), default=("x", "y")
        The names of x and y.
    setting : str, optional
        The caption: the tail, the tail fraction and the lag.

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
    skdtd.dtd_test : The test at one tail fraction.

    References
    ----------
    - Garcin and Nicolas (2026). Directional Dependence of Extreme Events.
      `arXiv:2604.03215 <https://arxiv.org/abs/2604.03215>`__.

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
        setting: str | None = None,
    ) -> None:
        self.thresholds = thresholds
        self.tcte_x_to_y = tcte_x_to_y
        self.tcte_y_to_x = tcte_y_to_x
        self.dtd = dtd
        self.intervals = intervals
        self.confidence_level = confidence_level
        self.threshold = threshold
        self.names = names
        self.setting = setting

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
        """Test two series at many tail fractions, and draw the curves.

        Parameters
        ----------
        x, y : array-like of shape (n_samples,)
            The two variables.
        thresholds : array-like of shape (n_thresholds,), optional
            The tail fractions. By default, the marked one and 25 more, from a tail of
            10 rows to 1/2.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.
        **options : dict
            The options of :func:`~skdtd.dtd_test`. Its `threshold` is marked. After a
            lag search, the curves are those of the best lag.

        Returns
        -------
        TailCurveDisplay
            The display, drawn.
        """
        data, threshold = ranked_series(x, y, options)
        curves = over_fractions(data, threshold, thresholds, confidence_level)
        return cls(**curves).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: TailEstimator,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        pair: Sequence[Hashable] | None = None,
        groups: ArrayLike | None = None,
        thresholds: ArrayLike | None = None,
        confidence_level: float | None = 0.95,
        ax: Any = None,
    ) -> Self:
        """Draw the curves of one pair with an estimator's options, and its threshold.

        Parameters
        ----------
        estimator : estimator
            A fitted pair estimator, graph or selector, but not a `LeadGraph`. After a
            lag search, the curves are those of the lag that it chose.
        X : array-like of shape (n_samples, n_features)
            Rows with the columns seen in `fit`.
        y : array-like of shape (n_samples,), optional
            The target, if the fit had one.
        pair : (str or int, str or int), optional
            The two variables, by name or else by position; y comes last, at -1. Needed
            if there are more than two.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row. Needed if the fit had several sites.
        thresholds : array-like of shape (n_thresholds,), optional
            The tail fractions. By default, the marked one and 25 more, from a tail of
            10 rows to 1/2.
        confidence_level : float or None, default=0.95
            The coverage of the bands. None draws none.
        ax : matplotlib Axes or a pair of them, optional
            As in :meth:`plot`.

        Returns
        -------
        TailCurveDisplay
            The display, drawn.
        """
        if isinstance(estimator, LeadGraph):
            raise TypeError(
                "TailCurveDisplay draws unconditional coefficients, which a LeadGraph "
                "does not test. To see one of its pairs, call "
                "LagCurveDisplay.from_estimator(graph, pair=...)."
            )
        fitted = FittedPair.of(estimator, X, y, groups, pair)
        curves = over_fractions(
            *fitted.ranked(),
            thresholds,
            confidence_level,
            fitted.lag,
            fitted.fraction,
            as_in_dtd=fitted.tests_dtd,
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
        fractions = np.ravel([] if self.threshold is None else self.threshold)
        labels = [f"Tail fraction of {shortened(name, 40)}" for name in self.names]
        if len(fractions) == 1:
            labels = ["Chosen tail fraction"]
        marks = [
            (fraction, f"{label}: {fraction_text(fraction)}")
            for fraction, label in zip(fractions, labels, strict=False)
        ]
        curves = Curves.of(self, self.thresholds, marks, "tail fraction")
        shown = np.append(self.thresholds, fractions)
        drawn = draw_curves(
            ax, curves, lambda ax: fraction_axis(ax, shown), self.setting
        )
        self.ax_, self.dtd_ax_, self.lines_, self.caption_ = drawn
        self.figure_ = self.ax_.figure
        return self
