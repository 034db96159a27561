"""Functions of a whole table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._analysis.screening import screen
from skdtd._analysis.study import Study
from skdtd._core.estimates import estimate_matrix
from skdtd._core.options import Method, NanPolicy, Options, Tail
from skdtd._inputs import read_table
from skdtd._utils import import_optional
from skdtd._utils.parallel import Workers
from skdtd.threshold._resolve import Threshold


def tcte_matrix(
    X: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: Tail = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: int = 0,
    as_frame: bool = False,
) -> Any:
    """Estimate the TCTE of every ordered pair of columns, with no test.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The table.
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
    as_frame : bool, default=False
        Return a pandas DataFrame, labelled with the column names.

    Returns
    -------
    ndarray or DataFrame of shape (n_features, n_features)
        Entry [i, j] is the mean rank of column j when column i is extreme. The
        diagonal is NaN.

    See Also
    --------
    DTDGraph : The same coefficients, with a test of every pair.

    Examples
    --------
    >>> from skdtd import tcte_matrix
    >>> X = list(zip(range(1, 11), [2, 1, 5, 3, 9, 4, 10, 6, 8, 7]))
    >>> tcte_matrix(X, threshold=0.25)
    array([[ nan, 0.17],
           [0.15,  nan]])
    """
    options = Options(tail, method, nan_policy, time_series, lag)
    table = read_table(X, None, nan_policy, bytes_per_pair=12)
    study = Study.of(table, options, threshold, all_pairs=True)
    tcte, flags = estimate_matrix(study.ranks, study.ranks, study.levels, options)
    np.fill_diagonal(tcte, np.nan)

    diagnostics = study.diagnostics
    diagnostics.add_flags(np.arange(len(flags)), np.bitwise_or.reduce(flags, axis=1))
    diagnostics.add_untested(*np.nonzero(np.triu(np.isnan(tcte), k=1)))
    diagnostics.warn()
    if not as_frame:
        return tcte
    pandas = import_optional("pandas", "as_frame=True")
    return pandas.DataFrame(tcte, index=table.names, columns=table.names)


def dtd_scores(
    X: ArrayLike,
    y: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: Tail = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: int = 0,
    alpha: float = 0.05,
) -> tuple[np.ndarray, np.ndarray]:
    """Score each column as a driver of y, for `SelectKBest`, `SelectFdr` and their kin.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The features.
    y : array-like of shape (n_samples,)
        The target. `DTDSelector` says how a rare 0/1 event is treated.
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
        The significance level of the direction rule.

    Returns
    -------
    scores : ndarray of shape (n_features,)
        The size of the test statistic: positive for a driver of y, of either sign,
        and negative for an effect.
    pvalues : ndarray of shape (n_features,)
        The test's p-value where the pair leans from the column to y, and 1 elsewhere.

    See Also
    --------
    DTDSelector : A selector on these scores.

    Examples
    --------
    >>> import numpy as np
    >>> from sklearn.feature_selection import SelectKBest
    >>> from skdtd import dtd_scores
    >>> X = np.random.default_rng(0).standard_t(2, size=(5000, 5))
    >>> y = X[:, 1] - X[:, 3]
    >>> SelectKBest(dtd_scores, k=2).fit(X, y).get_support(indices=True)
    array([1, 3])
    """
    if y is None:
        raise ValueError(
            "dtd_scores requires y to be passed, but the target y is None."
        )
    options = Options(tail, method, nan_policy, time_series, lag, alpha)
    table = read_table(X, y, nan_policy)
    study = Study.of(table, options, threshold, workers=Workers(n_jobs=1))
    scores, pvalues, _ = screen(study)
    study.warn()
    return scores, pvalues
