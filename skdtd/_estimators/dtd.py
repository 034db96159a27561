"""The test of directional tail dependence as an estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._analysis import wording
from skdtd._analysis.fields import dtd_fields
from skdtd._core.inference import interval
from skdtd._core.options import Levels, Method, NanPolicy, Tail
from skdtd._estimators.pair_base import PairEstimator
from skdtd.threshold._resolve import Threshold


class DirectionalTailDependence(PairEstimator):
    """Test, for each column, whether its extremes drive y's or y's drive its own.

    Parameters
    ----------
    threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
        The share v of rows that count as extreme: a number in (0, 1], "sqrt_log" for
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n.
        A pair of these gives (level of x, level of y).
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
        The significance level of the direction rule.

    Attributes
    ----------
    tcte_x_to_y_, tcte_y_to_x_ : ndarray of shape (n_pairs,)
        The mean rank of y when the column is extreme, and the other way round.
    dtd_, stderr_ : ndarray of shape (n_pairs,)
        ``tcte_y_to_x_ - tcte_x_to_y_``, and its standard error.
    statistic_, pvalue_ : ndarray of shape (n_pairs,)
        The two-sided tests against 0, not corrected for their number.
    direction_ : ndarray of shape (n_pairs,)
        "x->y", "y->x", "none" or "non-reciprocal".
    variance_y_to_x_, variance_x_to_y_, cross_term_ : ndarray of shape (n_pairs,)
        The terms of the paper's asymptotic variance.
    n_samples_ : ndarray of shape (n_pairs,)
        The rows that each pair used.
    threshold_ : float or tuple of float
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
    dtd_test : The same for two series.
    DTDSelector : The same with a correction, as a feature selector.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DirectionalTailDependence
    >>> cause, a, b = np.random.default_rng(0).standard_t(2, size=(3, 5000))
    >>> y = cause + a
    >>> X = np.column_stack([cause, y + b])
    >>> DirectionalTailDependence().fit(X, y).direction_
    array(['x->y', 'y->x'], dtype=object)
    """

    dtd_: np.ndarray
    tcte_x_to_y_: np.ndarray
    tcte_y_to_x_: np.ndarray
    stderr_: np.ndarray
    pvalue_: np.ndarray
    direction_: np.ndarray

    def __init__(
        self,
        *,
        threshold: Threshold | tuple[Threshold, Threshold] = "sqrt_log",
        tail: Tail = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: int = 0,
        alpha: float = 0.05,
    ) -> None:
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.alpha = alpha

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Test each pair.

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
        fields = dtd_fields(self._fit_pairs(X, y, "both"), self.alpha)
        self._fields = list(fields)
        for name, values in fields.items():
            setattr(self, f"{name}_", values)
        return self

    def _fitted_and_held_out(
        self, ranks: np.ndarray, levels: Levels, row_weight: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray]:
        held_out = [self._held_out(ranks, levels, row_weight, side) for side in "Xy"]
        return np.array([self.tcte_x_to_y_, self.tcte_y_to_x_]), np.array(held_out)

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return an interval for each pair's DTD.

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
        return interval(self.dtd_, self.stderr_, self._dof, confidence_level, -1)

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)

        def sentence(i: int) -> str:
            found = self.direction_[i], self.dtd_[i], self.pvalue_[i]
            return wording.direction_sentence(self._names[i], self._names[-1], *found)

        return self._summary(sentence, self.pvalue_)

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each pair.
        """
        check_is_fitted(self)
        return self._frame({name: getattr(self, f"{name}_") for name in self._fields})
