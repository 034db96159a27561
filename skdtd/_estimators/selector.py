"""The screen for wide data."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._core.inference import Correction
from skdtd._core.settings import Method
from skdtd._diagnostics import diagnose
from skdtd._estimators.selecting import ColumnSelector
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy
from skdtd._inputs.tails import TailSpec
from skdtd._pairwise.screening import screen
from skdtd._reports import wording
from skdtd._reports.fields import name_array
from skdtd._utils import import_optional
from skdtd._utils.checks import check_count
from skdtd._utils.notebook import MOST_ROWS, html_table, paragraphs
from skdtd._utils.parallel import Workers
from skdtd._utils.state import all_or_nothing
from skdtd.threshold._resolve import Threshold

_SCORE = (
    "A score is a test statistic: it measures the evidence for a direction, not the "
    "strength of the link."
)


class DTDSelector(ColumnSelector):
    """Keep the features whose extremes drive y's, and drop y's effects and noise.

    Drivers of either sign are kept. Only the pairs with y are tested, so the cost is
    linear in the number of features.

    Read more in the :doc:`user guide </screening>`.

    Parameters
    ----------
    k : int, optional
        Keep the `k` best-scoring features, significant or not.
    min_features : int, default=0
        Top a shorter selection up to this many, with the next best features. The next
        step of a pipeline then always has some.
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
        The significance level: a feature is kept if its corrected p-value is lower.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction for testing many pairs. The first two control the false discovery
        rate (Benjamini and Hochberg, 1995; Benjamini and Yekutieli, 2001), and the next
        two the chance of any false finding.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.

    Attributes
    ----------
    scores_, pvalues_ : ndarray of shape (n_features,)
        As `dtd_scores` returns them. A date column has no entry, here or below.
    pvalues_adjusted_ : ndarray of shape (n_features,)
        The p-values after the correction.
    lag_ : ndarray of shape (n_features,)
        Each feature's lag, or the best of those searched, as it was given.
    threshold_ : float
        The tail fraction used. Where gaps make it differ between features, this is that
        of the most complete one.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted estimator that chose the tail fraction, if one did.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    DTDGraph : Tests all pairs, not only those with y.
    LeadGraph : With y, screens time series for those that lead it.

    Notes
    -----
    A target of two values, the rarer in under a quarter of the rows, is taken as an
    event, whatever `tail` and `method` say. The p-value is then that of a raised event
    rate in either tail of the feature. Features that look like effects of the event
    are set aside too, but with no control of that error.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.
    - Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a
      practical and powerful approach to multiple testing. *Journal of the Royal
      Statistical Society B*, 57(1), 289-300.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import DTDSelector
    >>> X = np.random.default_rng(0).standard_t(2, size=(5000, 6))
    >>> y = X[:, 0] - X[:, 1]
    >>> X[:, 2] += y  # an effect of y
    >>> DTDSelector().fit(X, y).get_feature_names_out()
    array(['x0', 'x1'], dtype=object)
    """

    def __init__(
        self,
        k: int | None = None,
        *,
        min_features: int = 0,
        threshold: Threshold = "sqrt_log",
        tail: TailSpec = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: Lags = 0,
        prewhiten: bool = False,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.k = k
        self.min_features = min_features
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.prewhiten = prewhiten
        self.alpha = alpha
        self.correction = correction
        self.n_jobs = n_jobs
        self.verbose = verbose

    @all_or_nothing
    def fit(
        self, X: ArrayLike, y: ArrayLike, *, groups: ArrayLike | None = None
    ) -> Self:
        """Test each feature against y.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features.
        y : array-like of shape (n_samples,)
            The target.
        groups : array-like of shape (n_samples,), optional
            The site of each row, where several records are stacked. Ranks are taken
            within each site, and no lag pairs rows of two sites.

        Returns
        -------
        self
            The fitted estimator.
        """
        if y is None:
            raise ValueError(
                "DTDSelector requires y to be passed, but the target y is None. "
                "Without a target, use DTDGraph."
            )
        if self.k is not None:
            check_count("k", self.k, 1)
        check_count("min_features", self.min_features, 0)
        workers = Workers(self.n_jobs, self.verbose)
        data, settings = self._prepare(self._read(X, y, groups), workers)
        found = screen(data, settings, workers)
        self.scores_, self.pvalues_ = found.scores, found.pvalues
        self.pvalues_adjusted_ = found.pvalues_adjusted
        self._notes = diagnose(
            data,
            settings,
            self.threshold,
            found.faults,
            found.arrows,
            rare_event=found.rare_event,
        )
        self._lag = found.pairs["lag"].copy()
        self.lag_ = self._options.lag_labels(self._lag)
        self.threshold_ = data.fractions_used(settings, found.pairs["n"])[0]
        self._n_used = int(found.pairs["n"].min()), int(found.pairs["n"].max())
        self._support = self._select()
        self._warn_if_empty()
        return self

    def _significant(self) -> np.ndarray:
        return self.pvalues_adjusted_ < self._options.alpha

    def _select(self) -> np.ndarray:
        """Take the significant features or the best k, then top the selection up."""
        support = self._significant() & (self.k is None)
        shortfall = max(self.k or 0, self.min_features) - support.sum()
        best_first = self._best_first()
        support[best_first[~support[best_first]][: max(shortfall, 0)]] = True
        return support

    def _best_first(self) -> np.ndarray:
        """Order features by score, equal ones by name, and untested ones last."""
        names = np.array([str(name) for name in self._names[:-1]])
        return np.lexsort((names, -self.scores_))

    def _kept(self) -> np.ndarray:
        return self._support

    def _why_empty(self) -> str:
        return (
            f"none drives {self._names[-1]!r} significantly "
            f"({wording.significance(self._options)}). Set min_features, or k, to keep "
            "the best anyway."
        )

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        best_first, significant = self._best_first(), self._significant()
        kept = best_first[self._support[best_first]]
        drivers, merely_best = kept[significant[kept]], kept[~significant[kept]]
        lines = [
            f"Kept {len(drivers):,} of {wording.count(len(significant), 'feature')} "
            f"as drivers of {self._names[-1]}'s extremes "
            f"({wording.significance(self._options)}).",
            *self._describe(drivers),
        ]
        if len(merely_best):
            lines = lines if len(drivers) else [self._none_significant()]
            lines += [
                f"Kept {len(merely_best):,} only as the next best, not significant:",
                *self._describe(merely_best),
            ]
        if left_out := int(significant.sum()) - len(drivers):
            lines += [
                f"Left out by k: {wording.count(left_out, 'significant driver')}."
            ]
        if len(kept):
            lines += [_SCORE]
        return paragraphs([self._setting(self._n_used), *lines, *self._notes])

    def _notebook_table(self) -> str:
        shown = self._best_first()
        shown = shown[np.argsort(~self._support[shown], kind="stable")][:MOST_ROWS]
        columns = {
            "feature": [self._names[i] for i in shown],
            "selected": self._support[shown],
            "significant": self._significant()[shown],
            "score": self.scores_[shown],
            "pvalue_adjusted": self.pvalues_adjusted_[shown],
        }
        if self._options.searches:
            columns["lag"] = [self._lag_names[lag] for lag in self._lag[shown]]
        return html_table(columns, len(self.scores_))

    def _none_significant(self) -> str:
        return (
            f"No feature drives {self._names[-1]}'s extremes significantly "
            f"({wording.significance(self._options)})."
        )

    def _describe(self, features: np.ndarray) -> list[str]:
        lines = [
            f"{self._names[i]} (score = {self.scores_[i]:.1f}, "
            f"{wording.pvalue_text(self.pvalues_adjusted_[i])}"
            f"{self._found_at(self._lag[i])})"
            for i in features[: wording.MOST_LINES]
        ]
        return wording.shortened(lines, len(features))

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each feature.
        """
        check_is_fitted(self)
        lag = {"lag": self.lag_} if self._options.searches else {}
        return import_optional("pandas", "to_frame()").DataFrame(
            {
                "feature": name_array(self._names[:-1]),
                "score": self.scores_,
                "pvalue": self.pvalues_,
                "pvalue_adjusted": self.pvalues_adjusted_,
                "selected": self._support,
                **lag,
            }
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
