"""The screen for wide data."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from skdtd._base.fitted import Fitted
from skdtd._base.selecting import ColumnSelector
from skdtd._core.inference import Correction, adjust_pvalues, dtd_outcome
from skdtd._core.settings import Method
from skdtd._diagnostics import diagnose, ties_against_target
from skdtd._dtd.screening import Screen, screen
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, TailSpec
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
_SIGNS = {1: "positive link, ", -1: "negative link, ", 0: ""}
_MOST_SET_ASIDE = 10


class DTDSelector(ColumnSelector):
    """Keep the features that are tail-directed toward y.

    A kept feature's extremes say more about y than y's extremes say about it. The link
    may have either sign, which the summary gives. Only the pairs with y are tested, so
    the cost is linear in the number of features.

    The test is of an asymmetry, not of strength or cause, so it drops a strong
    predictor whose link is symmetric. To select features for a model of y's extremes,
    use `TailSelector` or `LeadFeatures`.

    Read more in the :doc:`user guide </guide/selecting-features>`.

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
    TailSelector : Selects the columns that predict y's extremes.
    LeadFeatures : Selects and builds the lags that predict them.
    DTDGraph : Tests all pairs, not only those with y.
    LeadGraph : With y, screens time series for those that lead it.

    Notes
    -----
    An effect of y is kept if y is needed for it but is not enough, as with claims that
    are a random share of a flood. Noise in the measurement of y has the same result.

    Large ties are matched as in `dtd_test`. So without a lag a 0/1 feature has no
    direction, and nor has a 0/1 target, unless it is a rare event.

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

    # Fits of earlier releases lack these two.
    _signs: np.ndarray | None = None
    _set_aside: Sequence[str] = ()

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
        self._notes = ties_against_target(data.names, found.pairs)
        self._notes += diagnose(
            data,
            settings,
            self.threshold,
            found.faults,
            found.arrows,
            rare_event=found.rare_event,
        )
        self._lag, self._signs = found.pairs["lag"].copy(), found.signs
        self.lag_ = self._options.lag_labels(self._lag)
        self.threshold_ = data.fractions_used(settings, found.pairs["n"])[0]
        self._n_used = int(found.pairs["n"].min()), int(found.pairs["n"].max())
        self._support = self._select()
        self._set_aside = self._describe_set_aside(found)
        self._warn_if_empty()
        return self

    def _fitted(self) -> Fitted:
        return replace(Fitted.common(self), lag_index=self._lag)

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
            f"none is significantly tail-directed toward {self._names[-1]!r} "
            f"({wording.significance(self._options)}). {wording.FOR_PREDICTION} Set "
            "min_features, or k, to keep the best anyway."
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
        directed, merely_best = kept[significant[kept]], kept[~significant[kept]]
        lines = [
            f"Kept {len(directed):,} of {wording.count(len(significant), 'feature')} "
            f"as tail-directed toward {self._names[-1]} "
            f"({wording.significance(self._options)}).",
            *self._describe(directed),
        ]
        if len(directed):
            lines += [
                f"Their extremes say more about {self._names[-1]} than the reverse."
            ]
        if len(merely_best):
            lines = lines if len(directed) else [self._none_significant()]
            lines += [
                f"Kept {len(merely_best):,} only as the next best, not significant:",
                *self._describe(merely_best),
            ]
        if left_out := int(significant.sum()) - len(directed):
            lines += [
                f"Left out by k: {wording.count(left_out, 'significant feature')}."
            ]
        lines += self._set_aside
        if len(kept):
            lines += [_SCORE]
        if len(directed):
            lines += [wording.ARROW_MEANING]
        lines += [wording.FOR_PREDICTION]
        return paragraphs([self._setting(self._n_used), *lines, *self._notes])

    def _notebook_table(self) -> str:
        shown = self._best_first()
        shown = shown[np.argsort(~self._support[shown], kind="stable")][:MOST_ROWS]
        columns = {
            "feature": [self._names[i] for i in shown],
            "selected": self._support[shown],
            "significant": self._significant()[shown],
            **self._sign_column(shown),
            "score": self.scores_[shown],
            "pvalue_adjusted": self.pvalues_adjusted_[shown],
        }
        if self._options.searches:
            columns["lag"] = [self._lag_names[lag] for lag in self._lag[shown]]
        return html_table(columns, len(self.scores_))

    def _none_significant(self) -> str:
        return (
            f"No feature is significantly tail-directed toward {self._names[-1]} "
            f"({wording.significance(self._options)})."
        )

    def _describe(self, features: np.ndarray) -> list[str]:
        lines = [
            f"{self._names[i]} ({self._sign_text(i)}score = {self.scores_[i]:.1f}, "
            f"{wording.pvalue_text(self.pvalues_adjusted_[i])}"
            f"{self._found_at(self._lag[i])})"
            for i in features[: wording.MOST_LINES]
        ]
        return wording.shortened(lines, len(features))

    def _sign_text(self, feature: int) -> str:
        return "" if self._signs is None else _SIGNS[self._signs[feature]]

    def _describe_set_aside(self, found: Screen) -> list[str]:
        """List the features that are linked to y but not kept, the strongest first."""
        alpha, target = self._options.alpha, self._names[-1]
        linked = found.link_pvalues * len(self.scores_) < alpha
        (features,) = np.nonzero(linked & ~self._support & ~self._significant())
        tctes = np.array(
            [found.pairs[f"unmatched_{way}"] for way in ("x_to_y", "y_to_x")]
        )
        strength = np.abs(tctes[:, features] - 0.5).max(axis=0)
        reverse = (
            adjust_pvalues(dtd_outcome(found.pairs).pvalue, self.correction) < alpha
        )

        def reason(i: int) -> str:
            if found.rare_event:
                return (
                    "looks like an effect" if self.scores_[i] < 0 else "not significant"
                )
            if reverse[i] and self.scores_[i] < 0:
                return f"{target} is tail-directed toward it"
            return "no direction found"

        lines = [
            f"{self._names[i]} ({self._sign_text(i)}{reason(i)})"
            for i in features[np.argsort(-strength, kind="stable")][:_MOST_SET_ASIDE]
        ]
        heading = f"Set aside, though clearly linked to {target}, the strongest first:"
        return [heading, *wording.shortened(lines, len(features))] if lines else []

    def _sign_column(self, features: np.ndarray | slice) -> dict[str, np.ndarray]:
        return {} if self._signs is None else {"sign": self._signs[features]}

    def to_frame(self) -> Any:
        """Return the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each feature. Its `sign` is 1 if its high values go with high
            values of y, -1 if they go with low ones, and 0 if no link is clear.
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
                **self._sign_column(slice(None)),
            }
        )

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
