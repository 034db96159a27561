"""The test of directional tail dependence as an estimator."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import directions, interval
from skdtd._core.settings import Method
from skdtd._diagnostics import (
    arrows_against_target,
    diagnose,
    faults_against_target,
    ties_against_target,
)
from skdtd._dtd.pair_estimator import PairEstimator
from skdtd._inputs.estimator import HeldOut
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._reports import wording
from skdtd._reports.fields import dtd_fields
from skdtd._utils.state import all_or_nothing
from skdtd.threshold._resolve import Threshold


class DirectionalTailDependence(PairEstimator):
    """Test, for each column, whether it is tail-directed toward y, or y toward it.

    An arrow shows an asymmetry, and does not establish a cause. `dtd_test` explains how
    to read it, and how large ties are matched.

    Read more in the :doc:`user guide </guide/direction>`.

    Parameters
    ----------
    threshold : float, str, callable or RiskMinimizingThreshold, default="sqrt_log"
        The tail fraction v: the share of the rows that count as extreme. Give a number
        in (0, 1], a function of the number of rows n, or a rule. "sqrt_log" is sqrt(log
        n / n), "sqrt" is n^-1/2, and "risk" minimises the estimated mean squared error.
        "pooled" averages over a grid of tail fractions around that of "sqrt_log", which
        usually gives more power.
        A pair of these gives the tail fraction of x and that of y.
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
        The significance level at which a direction is declared.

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
    lag_ : ndarray of shape (n_pairs,)
        Each pair's lag, or the best of those searched, as it was given.
    threshold_ : float or tuple of float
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
    dtd_test : The same for two series.
    DTDSelector : The same with a correction, as a feature selector.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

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
        tail: TailSpec = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        alpha: float = 0.05,
    ) -> None:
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
        """Test each pair.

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
        data, settings, pairs = self._fit_pairs(X, y, groups, "both")
        verdicts = directions(pairs, self.alpha, self.prewhiten)
        faults = faults_against_target(pairs)
        arrows = arrows_against_target(pairs, verdicts)
        self._notes = ties_against_target(data.names, pairs)
        self._notes += diagnose(data, settings, self.threshold, faults, arrows)
        unmatched = np.array([pairs["unmatched_x_to_y"], pairs["unmatched_y_to_x"]])
        self._scored_tcte = unmatched if pairs["matched"].any() else None
        fields = dtd_fields(pairs, verdicts)
        self._fields = list(fields)
        for name, values in fields.items():
            setattr(self, f"{name}_", values)
        return self

    def _fitted_and_held_out(self, held_out: HeldOut) -> tuple[np.ndarray, np.ndarray]:
        again = [self._held_out_tcte(held_out, side) for side in "Xy"]
        fitted = self._scored_tcte
        if fitted is None:
            fitted = np.array([self.tcte_x_to_y_, self.tcte_y_to_x_])
        return fitted, np.array(again)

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
        return interval(
            self.dtd_, self.stderr_, self._dof, confidence_level, -1, self._n_lags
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
            found = self.direction_[i], self.dtd_[i], self.pvalue_[i]
            return wording.direction_sentence(
                self._names[i], self._names[-1], *found, at
            )

        strength = wording.NOT_STRENGTH.format("exceedance_probability")
        return self._summary(
            sentence, [*wording.direction_key(self.direction_), strength]
        )

    def _notebook_table(self) -> str:
        fields = "direction", "tcte_x_to_y", "tcte_y_to_x", "dtd"
        return self._html_of({name: getattr(self, f"{name}_") for name in fields})

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each pair.
        """
        check_is_fitted(self)
        return self._frame({name: getattr(self, f"{name}_") for name in self._fields})
