"""The TCTE as an estimator."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._analysis import wording
from skdtd._core.inference import coefficient_outcome, interval
from skdtd._core.options import Levels, Method, NanPolicy, Tail
from skdtd._estimators.pair_base import PairEstimator
from skdtd._utils.checks import check_choice
from skdtd.threshold._resolve import Threshold


class TCTEEstimator(PairEstimator):
    """The mean rank of each column when y is extreme, or the other way round.

    Near 0, a variable is pulled into the same tail; at 1/2 it is unmoved; near 1 it
    is pushed the other way.

    Parameters
    ----------
    given : {"y", "X"}, default="y"
        The side whose extremes select the rows.
    threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
        The share v of rows that count as extreme: a number in (0, 1], "sqrt_log" for
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n.
    tail : {"lower", "upper", "both"}, default="lower"
        The extremes to study; "both" is far from the median on either side.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        The tie-safe estimator, or the paper's own.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    time_series : bool, default=False
        Rows are in time order, and standard errors allow for serial dependence.
    lag : int, default=0
        Compare extremes with the other variable `lag` rows later. Needs
        ``time_series=True``.
    alpha : float, default=0.05
        The significance level at which `summary` reports a shift.

    Attributes
    ----------
    tcte_, stderr_ : ndarray of shape (n_pairs,)
        The coefficients and their standard errors.
    statistic_, pvalue_ : ndarray of shape (n_pairs,)
        The two-sided tests against 1/2.
    n_samples_ : ndarray of shape (n_pairs,)
        The rows that each pair used.
    threshold_ : float
        The level used. Where gaps make it vary, that of the most complete pair;
        `to_frame` gives them all.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted chooser of the level, if there was one.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    tcte : The same for two series.

    Examples
    --------
    >>> from skdtd import TCTEEstimator
    >>> from skdtd.copulas import Clayton
    >>> X = Clayton(2).sample(5000, random_state=0)
    >>> TCTEEstimator(threshold=0.2).fit(X).tcte_.round(2)
    array([0.16])
    >>> round(Clayton(2).tcte(0.2), 2)  # the true value
    0.17
    """

    def __init__(
        self,
        given: Literal["y", "X"] = "y",
        *,
        threshold: Threshold = "sqrt_log",
        tail: Tail = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: int = 0,
        alpha: float = 0.05,
    ) -> None:
        self.given = given
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Estimate each pair's coefficient, and test it against 1/2.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns to set against y. Without y, exactly two: x and y.
        y : array-like of shape (n_samples,), optional
            The variable that every pair shares.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_choice("given", self.given, ("y", "X"))
        outcome = coefficient_outcome(self._fit_pairs(X, y, self.given), "x_to_y")
        self.tcte_, self.stderr_ = outcome.estimate, outcome.stderr
        self.statistic_, self.pvalue_ = outcome.statistic, outcome.pvalue
        return self

    def _fitted_and_held_out(
        self, ranks: np.ndarray, levels: Levels, row_weight: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        return self.tcte_, self._held_out(ranks, levels, row_weight, self._given)

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return an interval for each coefficient.

        Parameters
        ----------
        confidence_level : float, default=0.95
            The coverage of each interval.

        Returns
        -------
        low, high : ndarray of shape (n_pairs,)
            The limits.
        """
        check_is_fitted(self)
        return interval(self.tcte_, self.stderr_, self._dof, confidence_level, 0)

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)

        def sentence(i: int) -> str:
            x, y = self._names[i], self._names[-1]
            given, other = (x, y) if self._given == "X" else (y, x)
            return wording.coefficient_sentence(
                given, other, self.tcte_[i], self.pvalue_[i], self._options.alpha
            )

        return self._summary(sentence, self.pvalue_)

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each pair.
        """
        check_is_fitted(self)
        fields = "tcte", "stderr", "statistic", "pvalue"
        return self._frame({name: getattr(self, f"{name}_") for name in fields})
