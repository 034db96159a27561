"""The TCTE as an estimator."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import coefficient_outcome, interval
from skdtd._core.settings import Method
from skdtd._diagnostics import diagnose, faults_against_target
from skdtd._estimators.pair_base import PairEstimator
from skdtd._inputs.held_out import HeldOut
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.tails import TailSpec
from skdtd._reports import wording
from skdtd._utils.checks import check_choice
from skdtd._utils.state import all_or_nothing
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
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n. "pooled" makes
        one test over a ladder of levels about "sqrt_log"'s, and has more power.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's. A mapping gives them by name, with "*" for the rest.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        The tie-safe estimator, or the paper's own.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    time_series : bool, default=False
        Allow for serial dependence. Rows go in the order of their times, from an
        index or a date column; without any, as they stand.
    lag : int, duration or sequence, default=0
        Compare extremes with the other variable so many rows, or so long ("6h"),
        later. A sequence is searched, with corrected p-values. Needs `time_series`.
    prewhiten : bool, default=False
        Test each column's surprises, given its own past, so that unequal memory
        makes no arrow. Needs `time_series`.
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
    lag_ : ndarray of shape (n_pairs,)
        Each pair's lag, or the best of those searched, as it was given.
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
        tail: TailSpec = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        alpha: float = 0.05,
    ) -> None:
        self.given = given
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.prewhiten = prewhiten
        self.alpha = alpha

    @all_or_nothing
    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike | None = None,
        *,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Estimate each pair's coefficient, and test it against 1/2.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The columns to set against y. Without y, exactly two: x and y.
        y : array-like of shape (n_samples,), optional
            The variable that every pair shares.
        groups : array-like of shape (n_samples,), optional
            The site or run of each row. Ranks are taken within each, and no lag
            crosses two.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_choice("given", self.given, ("y", "X"))
        data, settings, pairs = self._fit_pairs(X, y, groups, self.given)
        faults = faults_against_target(pairs, self.given)
        self._notes = diagnose(data, settings, self.threshold, faults)
        outcome = coefficient_outcome(pairs, "x_to_y")
        self.tcte_, self.stderr_ = outcome.estimate, outcome.stderr
        self.statistic_, self.pvalue_ = outcome.statistic, outcome.pvalue
        return self

    def _fitted_and_held_out(self, held_out: HeldOut) -> tuple[np.ndarray, np.ndarray]:
        return self.tcte_, self._held_out_tcte(held_out, self._given)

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
        return interval(
            self.tcte_, self.stderr_, self._dof, confidence_level, 0, self._n_lags
        )

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)

        def sentence(i: int, at: str) -> str:
            x, y = self._names[i], self._names[-1]
            given, other = (x, y) if self._given == "X" else (y, x)
            return wording.coefficient_sentence(
                given, other, self.tcte_[i], self.pvalue_[i], self._options.alpha, at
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
