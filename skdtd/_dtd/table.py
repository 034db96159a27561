"""Functions of a whole table."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from skdtd._core.estimates import estimate_matrix
from skdtd._core.settings import Method
from skdtd._diagnostics import diagnose
from skdtd._diagnostics.faults import with_untested
from skdtd._dtd.screening import screen
from skdtd._inputs import read_table
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._utils import import_optional
from skdtd.threshold._resolve import Threshold, resolve_threshold


def tcte_matrix(
    X: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: TailSpec = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: Lags = 0,
    prewhiten: bool = False,
    groups: ArrayLike | None = None,
    as_frame: bool = False,
) -> Any:
    """Estimate the TCTE of every ordered pair of columns, with no test.

    Read more in the :doc:`user guide </guide/direction>`.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The table.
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
    lag : int or duration, default=0
        Compare the extremes of each variable with the other variable this many rows, or
        this long ("6h"), later. Needs `time_series`.
    prewhiten : bool, default=False
        Replace each series by its innovations, the part that its own past does not
        predict. Otherwise the more persistent of two correlated series can seem to
        follow the other. Needs `time_series`.
    groups : array-like of shape (n_samples,), optional
        The site of each row, where several records are stacked. Ranks are taken within
        each site, and no lag pairs rows of two sites.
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

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

    Examples
    --------
    >>> from skdtd import tcte_matrix
    >>> X = list(zip(range(1, 11), [2, 1, 5, 3, 9, 4, 10, 6, 8, 7]))
    >>> tcte_matrix(X, threshold=0.25)
    array([[ nan, 0.17],
           [0.15,  nan]])
    """
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten)
    if len(options.lags) > 1:
        raise ValueError(
            "tcte_matrix takes one lag: a search goes by the tests, which it does not "
            "make. Use DTDGraph, and read its tcte_ and lag_."
        )
    table = read_table(
        X, None, nan_policy, time_series=time_series, groups=groups, bytes_per_pair=12
    )
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, all_pairs=True)
    tcte, flags = estimate_matrix(data.block, data.block, data.at_lag(settings, 0))
    np.fill_diagonal(tcte, np.nan)

    untested = np.argwhere(np.triu(np.isnan(tcte), k=1))
    faults = with_untested(np.bitwise_or.reduce(flags, axis=1), untested)
    diagnose(data, settings, threshold, faults, tested=False)
    if not as_frame:
        return tcte
    pandas = import_optional("pandas", "as_frame=True")
    labels = pandas.Index(table.names, tupleize_cols=False)
    if isinstance(X, pandas.DataFrame) and isinstance(X.columns, pandas.MultiIndex):
        labels = pandas.MultiIndex.from_tuples(table.names, names=X.columns.names)
    return pandas.DataFrame(tcte, index=labels, columns=labels.copy())


def dtd_scores(
    X: ArrayLike,
    y: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: TailSpec = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: Lags = 0,
    prewhiten: bool = False,
    groups: ArrayLike | None = None,
    alpha: float = 0.05,
) -> tuple[np.ndarray, np.ndarray]:
    """Score how clearly each column is tail-directed toward y, for `SelectKBest`.

    The scores also serve `SelectFdr` and its kin. They measure an asymmetry, which is
    neither the strength of a link nor proof of a cause.

    Read more in the :doc:`user guide </guide/selecting-features>`.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_features)
        The features.
    y : array-like of shape (n_samples,)
        The target. `DTDSelector` says how a rare 0/1 event is treated.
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
    groups : array-like of shape (n_samples,), optional
        The site of each row, where several records are stacked. Ranks are taken within
        each site, and no lag pairs rows of two sites.
    alpha : float, default=0.05
        The significance level at which a direction is declared.

    Returns
    -------
    scores : ndarray of shape (n_features,)
        The size of the test statistic: positive if the column is tail-directed toward
        y, in a link of either sign, and negative if y is toward the column.
    pvalues : ndarray of shape (n_features,)
        The test's p-value where the estimated direction is from the column to y, and 1
        elsewhere.

    See Also
    --------
    DTDSelector : A selector on these scores.
    TailSelector : Selects the columns that predict y's extremes.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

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
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten, alpha)
    table = read_table(X, y, nan_policy, time_series=time_series, groups=groups)
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data)
    found = screen(data, settings)
    diagnose(
        data,
        settings,
        threshold,
        found.faults,
        found.arrows,
        rare_event=found.rare_event,
    )
    return found.scores, found.pvalues
