"""The screen for wide data."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._analysis import wording
from skdtd._analysis.fields import name_array
from skdtd._analysis.screening import screen
from skdtd._core.inference import adjust_pvalues
from skdtd._core.options import Correction, Method, NanPolicy, Tail
from skdtd._estimators.base import ColumnSelector
from skdtd._utils import import_optional
from skdtd._utils.checks import check_count
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


class DTDSelector(ColumnSelector):
    """Keep the features whose extremes drive y's, and drop y's effects and noise.

    Drivers of either sign are kept. Only the pairs with y are tested, so the cost is
    linear in the number of features.

    Parameters
    ----------
    k : int, optional
        Keep the `k` best-scoring features, significant or not.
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
        The level under which a corrected p-value keeps a feature.
    correction : {"fdr_bh", "fdr_by", "holm", "bonferroni", None}, default="fdr_bh"
        The correction for testing many pairs.
    n_jobs : int, optional
        The number of joblib workers: threads, unless a backend is configured.
    verbose : int, default=0
        From 1, show progress and the time remaining.

    Attributes
    ----------
    scores_, pvalues_ : ndarray of shape (n_features,)
        As `dtd_scores` returns them.
    pvalues_adjusted_ : ndarray of shape (n_features,)
        The p-values after the correction.
    threshold_ : float
        The level used. Where gaps make it vary, that of the most complete pair.
    threshold_estimator_ : RiskMinimizingThreshold or None
        The fitted chooser of the level, if there was one.
    n_features_in_ : int
        The number of columns of X.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if X had string column names.

    See Also
    --------
    DTDGraph : Tests all pairs, not only those with y.

    Notes
    -----
    A target of two values, the rarer in under a quarter of the rows, is taken as an
    event, whatever `tail` and `method` say. The p-value is then that of a raised event
    rate in either tail of the feature. Features that look like effects of the event
    are set aside too, but with no control of that error.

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
        threshold: Threshold = "sqrt_log",
        tail: Tail = "lower",
        method: Method = "checkerboard",
        nan_policy: NanPolicy = "raise",
        time_series: bool = False,
        lag: int = 0,
        alpha: float = 0.05,
        correction: Correction = "fdr_bh",
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.k = k
        self.threshold = threshold
        self.tail = tail
        self.method = method
        self.nan_policy = nan_policy
        self.time_series = time_series
        self.lag = lag
        self.alpha = alpha
        self.correction = correction
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Test each feature against y.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            The features.
        y : array-like of shape (n_samples,)
            The target.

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
        workers = Workers(self.n_jobs, self.verbose)
        study = self._study(self._read(X, y), workers=workers)
        self.scores_, self.pvalues_, n_shared = screen(study)
        self.pvalues_adjusted_ = adjust_pvalues(self.pvalues_, self.correction)
        self._support = self.pvalues_adjusted_ < self.alpha
        if self.k is not None:
            self._support[:] = False
            self._support[self._best_first()[: self.k]] = True
        self.threshold_ = study.levels_used(n_shared)[0]
        study.warn()
        self._warn_if_empty()
        return self

    def _best_first(self) -> np.ndarray:
        """Order features by score, equal ones by name, and untested ones last."""
        names = np.array([str(name) for name in self._names[:-1]])
        return np.lexsort((names, -self.scores_))

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self._support

    def _why_empty(self) -> str:
        return (
            f"none drives {self._names[-1]!r} significantly "
            f"({wording.significance(self._options)}). Set k to keep the best anyway."
        )

    def summary(self) -> str:
        """Say in words what was found.

        Returns
        -------
        str
            A few lines of text.
        """
        check_is_fitted(self)
        kept = [i for i in self._best_first() if self._support[i]]
        lines = [
            f"{self._names[i]} (score = {self.scores_[i]:.1f}, "
            f"{wording.pvalue_text(self.pvalues_adjusted_[i])})"
            for i in kept[: wording.MOST_LINES]
        ]
        return "\n".join(
            [
                f"Kept {len(kept):,} of {wording.count(len(self._support), 'feature')} "
                f"as drivers of {self._names[-1]}'s extremes "
                f"({wording.significance(self._options)}).",
                *wording.shortened(lines, len(kept)),
            ]
        )

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each feature.
        """
        check_is_fitted(self)
        return import_optional("pandas", "to_frame()").DataFrame(
            {
                "feature": name_array(self._names[:-1]),
                "score": self.scores_,
                "pvalue": self.pvalues_,
                "pvalue_adjusted": self.pvalues_adjusted_,
                "selected": self._support,
            }
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
