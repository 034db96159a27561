"""The TCTE as an estimator."""

from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import coefficient_outcome, interval
from skdtd._core.settings import Method
from skdtd._diagnostics import diagnose, faults_against_target
from skdtd._dtd.pair_estimator import PairEstimator
from skdtd._inputs.estimator import HeldOut
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._reports import wording
from skdtd._utils.checks import check_choice
from skdtd._utils.state import all_or_nothing
from skdtd.threshold._resolve import Threshold


class TCTEEstimator(PairEstimator):
    """The mean rank of each column when y is extreme, or the other way round.

    This is the transformed conditional tail expectation (TCTE). Ranks run from 0, the
    most extreme, to 1. So near 0, the variable is extreme too; at 1/2 it is unmoved on
    average; and near 1 it lies at the opposite end.

    Read more in the :doc:`user guide </guide/direction>`.

    Parameters
    ----------
    given : {"y", "X"}, default="y"
        The side whose extremes select the rows.
    threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
        The tail fraction v: the share of the rows that count as extreme. Give a number
        in (0, 1], a function of the number of rows n, or a rule. "sqrt_log" is sqrt(log
        n / n), "sqrt" is n^-1/2, and "risk" minimises the estimated mean squared error.
        "pooled" averages over a grid of tail fractions around that of "sqrt_log", which
        usually gives more power.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        Which values are extreme. "both" means far from the median on either side. A
        pair gives the tail of x and that of y. A mapping gives tails by column name,
        with the key "*" for all other columns.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        "checkerboard" shares the edge of the tail among tied rows, so it is valid for
        rounded data. "empirical" is the paper's estimator, which assumes no ties.
    nan_policy : {"raise", "omit"}, default="raise"
        Raise an error on a missing value, or leave its row out of the pairs that it
        belongs to.
    time_series : bool, default=False
        Whether the standard errors allow for autocorrelation. The rows are then sorted
        by their times, from the index or a date column. Without times, they are taken
        as they stand.
    lag : int, duration or sequence, default=0
        Compare the extremes of each variable with the other variable this many rows, or
        this long ("6h"), later. A sequence of lags is searched, and the p-values allow
        for the search. Needs `time_series`. To learn which series leads, prefer
        :func:`~skdtd.lead_test` or :class:`~skdtd.LeadGraph`.
    prewhiten : bool, default=False
        Replace each series by its innovations, the part that its own past does not
        predict. Otherwise the more persistent of two correlated series can seem to
        follow the other. Needs `time_series`.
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
        The tail fraction used. Where gaps make it differ between pairs, this is that of
        the most complete pair, and `to_frame` gives them all.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted estimator that chose the tail fraction, if one did.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    tcte : The same for two series.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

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
            The site of each row, where several records are stacked. Ranks are taken
            within each site, and no lag pairs rows of two sites.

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

        return self._summary(sentence, [wording.RANK_SCALE])

    def _notebook_table(self) -> str:
        return self._html_of({f"tcte, given {self._given.lower()}": self.tcte_})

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
