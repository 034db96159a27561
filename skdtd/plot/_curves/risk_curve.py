"""The trade-off between variance and bias that chooses a tail fraction."""

from collections import Counter
from dataclasses import fields, is_dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._base.estimator import TailEstimator
from skdtd._base.fitted import Fitted
from skdtd._inputs import read_table
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing
from skdtd.copulas import Khoudraji, Rotated
from skdtd.plot._common.caption import add_caption
from skdtd.plot._common.setting import fraction_text, setting_of_fit
from skdtd.plot._common.style import BLUE, INK, VERMILION, fraction_axis, mark, new_axes
from skdtd.threshold import RiskMinimizingThreshold
from skdtd.threshold._resolve import resolve_threshold

_NEGLIGIBLE = 1e-2  # of the lowest risk; a smaller term leaves the view
_IN_TIME = "time_series", "lag", "prewhiten"


class RiskCurveDisplay:
    """The variance, squared bias and risk of the tail coefficient, by tail fraction.

    The tail fraction is the share of rows that count as extreme, and the risk is the
    mean squared error under a fitted copula. Both axes are logarithmic. A squared bias
    that is too small to show, as under independence, is noted in the legend.

    Build one with :meth:`from_estimator` or :meth:`from_data`.

    Read more in the :doc:`user guide </reference/plots>`.

    Parameters
    ----------
    thresholds : array-like of shape (n_thresholds,)
        The tail fractions, in rising order.
    variance, squared_bias, risk : array-like of shape (n_thresholds,)
        The two terms at each tail fraction, and their sum.
    threshold : float, optional
        The tail fraction to mark.
    setting : str, optional
        The caption: the pair, its copula, the tail and the lag.

    Attributes
    ----------
    ax_ : matplotlib Axes
        The axes drawn on.
    figure_ : matplotlib Figure
        Their figure.
    lines_ : list of matplotlib Line2D
        The curves of `variance`, `squared_bias` and `risk`.
    caption_ : matplotlib Text
        The caption.

    See Also
    --------
    skdtd.RiskMinimizingThreshold : Computes the curves, and chooses among them.

    References
    ----------
    - Garcin and Nicolas (2026). Directional Dependence of Extreme Events.
      `arXiv:2604.03215 <https://arxiv.org/abs/2604.03215>`__.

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
        setting: str | None = None,
    ) -> None:
        self.thresholds = thresholds
        self.variance = variance
        self.squared_bias = squared_bias
        self.risk = risk
        self.threshold = threshold
        self.setting = setting

    @classmethod
    def from_estimator(cls, estimator: Any, *, ax: Any = None) -> Self:
        """Draw the curves from which a tail fraction was chosen.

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
        fitted = Fitted.of(chooser)
        # In a lag search, the tail fraction is chosen at the shortest lag.
        setting = setting_of_fit(fitted, fitted.names, at_lag=0)
        return cls(
            thresholds=chooser.thresholds_,
            variance=chooser.variance_,
            squared_bias=chooser.squared_bias_,
            risk=chooser.risk_,
            threshold=chooser.threshold_,
            setting=f"{_copulas_text(chooser, fitted.names)} {setting}",
        ).plot(ax)

    @classmethod
    def from_data(
        cls,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
        ax: Any = None,
        **options: Any,
    ) -> Self:
        """Choose a tail fraction, and draw the curves.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns to set against y or, without y, against each other.
        y : array-like of shape (n_samples,), optional
            The target.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row.
        ax : matplotlib Axes, optional
            Where to draw. By default, on a new figure.
        **options : dict
            The parameters of :class:`~skdtd.RiskMinimizingThreshold`, such as `family`;
            and `time_series`, `lag` and `prewhiten`, as in :func:`~skdtd.dtd_test`.

        Returns
        -------
        RiskCurveDisplay
            The display, drawn.
        """
        in_time = {name: options.pop(name) for name in _IN_TIME if name in options}
        chooser = RiskMinimizingThreshold(**options)
        if not in_time:
            return cls.from_estimator(chooser.fit(X, y, groups=groups), ax=ax)
        # RiskMinimizingThreshold has no options for time: a test passes it its own.
        shared = Options.from_params(options | in_time)
        table = read_table(
            X, y, shared.nan_policy, time_series=shared.time_series, groups=groups
        )
        _, fitted = resolve_threshold(
            chooser,
            RankedData.of(table, shared),
            given=chooser.given,
            all_pairs=y is None,
        )
        return cls.from_estimator(fitted, ax=ax)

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
        ax = new_axes(6.4, 4.6) if ax is None else ax
        fractions, risk = np.asarray(self.thresholds), np.asarray(self.risk)
        floor = _NEGLIGIBLE * risk.min()
        curves = [
            ("Variance", self.variance, BLUE, "--", "s"),
            ("Squared bias", self.squared_bias, VERMILION, "-.", "^"),
            ("Risk: their sum", risk, INK, "-", "o"),
        ]
        self.lines_ = [
            ax.plot(
                fractions,
                values,
                color=color,
                linestyle=dashes,
                marker=marker if len(fractions) == 1 else None,
                label=f"{label} (zero or negligible)"
                if np.asarray(values).max() <= floor
                else label,
            )[0]
            for label, values, color, dashes, marker in curves
        ]
        # The risk is drawn wide and underneath, so that a term equal to it shows.
        self.lines_[-1].set(linewidth=4, markersize=12, alpha=0.45, zorder=1.9)
        if self.threshold is not None:
            label = f"Chosen tail fraction: {fraction_text(self.threshold)}"
            mark(ax, self.threshold, label)
        if floor > 0:
            ax.set_ylim(floor, 2 * risk.max())
            ax.set_yscale("log")
        fraction_axis(ax, fractions)
        ax.set_ylabel("Mean squared error of the coefficient")
        ax.legend(fontsize="small")
        self.ax_, self.figure_ = ax, ax.figure
        self.caption_ = add_caption(ax, [self.setting])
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
            f"This {name} has a threshold for x and one for y. Pass the "
            "threshold_estimator_[0] or threshold_estimator_[1] that chose one."
        )
    if not isinstance(chooser, RiskMinimizingThreshold):
        raise TypeError(
            "estimator must be a fitted RiskMinimizingThreshold, or have one as its "
            f"threshold_estimator_; got {name}."
        )
    return chooser


def _copulas_text(chooser: RiskMinimizingThreshold, names: list[Any]) -> str:
    """Name the pair and its copula or, of several, the first pairs and the families."""
    pairs = [f"{names[i]} and {names[j]}" for i, j in chooser.pairs_]
    if len(pairs) == 1:
        return f"{pairs[0]}. Fitted copula: {_copula_text(chooser.copulas_[0])}."
    families = Counter(_copula_text(c, parameters=False) for c in chooser.copulas_)
    copulas = "; ".join(f"{n} {family}" for family, n in families.most_common())
    shown = listing(pairs, limit=3)
    return f"Mean of {len(pairs)} pairs ({shown}). Fitted copulas: {copulas}."


def _copula_text(copula: Any, parameters: bool = True) -> str:
    """Name a copula's family, and say whether it is rotated or made asymmetric."""
    changes = set()
    while inner := getattr(copula, "base", None) or getattr(copula, "original", None):
        if isinstance(copula, Khoudraji):
            changes.add("made asymmetric by Khoudraji's device")
        elif isinstance(copula, Rotated) and copula.angle:
            changes.add("rotated")
        copula = inner
    text = type(copula).__name__
    if parameters and is_dataclass(copula) and fields(copula):
        values = (f"{f.name} = {getattr(copula, f.name):.3g}" for f in fields(copula))
        text += f" ({', '.join(values)})"
    return ", ".join([text, *sorted(changes, reverse=True)])
