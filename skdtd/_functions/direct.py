"""Is a link direct, or does a third variable explain it?"""

import numpy as np
from numpy.typing import ArrayLike

from skdtd._analysis.study import Study
from skdtd._core.direct import direct_link
from skdtd._core.options import Method, NanPolicy, Options, Tail
from skdtd._functions.results import DirectLinkResult
from skdtd._inputs import read_series
from skdtd.threshold._resolve import Threshold


def direct_link_test(
    x: ArrayLike,
    y: ArrayLike,
    control: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: Tail = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: int = 0,
) -> DirectLinkResult:
    """Test whether the extremes of x still move y once the controls are held fixed.

    This is the generalised covariance measure of Shah and Peters (2020), on the tail
    weight of x and the rank of y. A small p-value says that the controls do not
    explain the link. A control that is rounded or noisy cannot be held fixed, and
    then an indirect link looks direct.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The supposed driver, and the supposed effect.
    control : array-like of shape (n_samples,) or (n_samples, n_controls)
        The supposed mediators or common drivers. With a lag, they are held fixed at
        every row from that of x to that of y.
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

    Returns
    -------
    DirectLinkResult
        A frozen dataclass with `estimate`, `stderr`, `statistic`, the two-sided
        `pvalue`, the `threshold` and `n_samples` used, and the method
        ``confidence_interval(confidence_level=0.95)``. The estimate is the part of
        ``tcte_x_to_y - 1/2`` that the controls leave: below 0, x pulls y into its tail.

    See Also
    --------
    DTDGraph : With ``prune=True``, applies this test to every edge.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import direct_link_test
    >>> x, a, b = np.random.default_rng(0).standard_t(3, size=(3, 5000))
    >>> z = x + a
    >>> direct_link_test(x, z + b, control=z).pvalue < 0.01
    False
    >>> direct_link_test(x, x + z + b, control=z).pvalue < 0.01
    True
    """
    if control is None:
        raise ValueError(
            "control is None: with nothing to hold fixed, call skdtd.tcte."
        )
    options = Options(tail, method, nan_policy, time_series, lag)
    table = read_series({"x": x, "y": y}, nan_policy, control)
    study = Study.of(
        table, options, threshold, given="X", n_controls=len(table.names) - 2
    )
    link = direct_link(study.ranks, study.levels, options)

    diagnostics = study.diagnostics
    diagnostics.add_flags(np.arange(len(link.flags)), link.flags)
    if np.isnan(link.pvalue):
        diagnostics.add_untested(np.array([0]), np.array([1]))
    else:
        diagnostics.add_tail(link.tail_size, 0, 1)
    study.warn()
    return DirectLinkResult(
        link.estimate,
        link.stderr,
        link.statistic,
        link.pvalue,
        threshold=study.levels_used(np.array(link.n))[0],
        n_samples=link.n,
        _dof=link.dof,
    )
