"""Tests on two series."""

from numpy.typing import ArrayLike

from skdtd._analysis.fields import dtd_fields
from skdtd._analysis.study import Study
from skdtd._core.inference import coefficient_outcome
from skdtd._core.options import Method, NanPolicy, Options, Tail
from skdtd._functions.results import DTDResult, TCTEResult
from skdtd._inputs import read_series
from skdtd.threshold._resolve import Threshold, is_pair


def tcte(
    x: ArrayLike,
    given: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: Tail = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: int = 0,
) -> TCTEResult:
    """Estimate the mean rank of x when `given` is extreme, and test it against 1/2.

    This is the transformed conditional tail expectation (TCTE). Near 0, x is pulled
    into the same tail; at 1/2 it is unmoved; near 1 it is pushed the other way.

    Parameters
    ----------
    x : array-like of shape (n_samples,)
        The variable whose ranks are averaged.
    given : array-like of shape (n_samples,)
        The variable whose extremes select the rows.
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
    TCTEResult
        A frozen dataclass with `estimate`, `stderr`, `statistic`, the two-sided
        `pvalue`, the `threshold` and `n_samples` used, and the method
        ``confidence_interval(confidence_level=0.95)``.

    See Also
    --------
    dtd_test : Compare the two directions.
    TCTEEstimator : The same for many columns.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import tcte
    >>> y, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> result = tcte(y + noise, given=y)
    >>> print(f"{result.estimate:.2f} +/- {result.stderr:.2f}")
    0.07 +/- 0.01
    """
    options = Options(tail, method, nan_policy, time_series, lag)
    table = read_series({"x": x, "given": given}, nan_policy)
    study = Study.of(table, options, threshold, given="y")
    pairs = study.against_last("y")
    study.warn()
    outcome = coefficient_outcome(pairs, "x_to_y")
    return TCTEResult(
        **{name: values.item() for name, values in vars(outcome).items()},
        threshold=study.levels_used(pairs["n"])[0],
        n_samples=pairs["n"].item(),
        _dof=pairs["dof_x_to_y"].item(),
    )


def dtd_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    threshold: Threshold | tuple[Threshold, Threshold] = "sqrt_log",
    tail: Tail = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: int = 0,
    alpha: float = 0.05,
) -> DTDResult:
    """Test whether the extremes of x move y more than those of y move x.

    The directional tail dependence is ``dtd = tcte_y_to_x - tcte_x_to_y``. Under
    positive dependence, ``dtd > 0`` means that x drives y.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The two variables.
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

    Returns
    -------
    DTDResult
        A frozen dataclass with `dtd`, `tcte_x_to_y`, `tcte_y_to_x`, `stderr`,
        `statistic`, the two-sided `pvalue`, `direction` ("x->y", "y->x", "none" or
        "non-reciprocal"), the `threshold` and `n_samples` used, and the method
        ``confidence_interval(confidence_level=0.95)``. It also has the paper's
        `variance_y_to_x`, `variance_x_to_y` and `cross_term`; the two variances and
        twice the cross term add up to ``n_samples * stderr**2``.

    See Also
    --------
    DirectionalTailDependence : The same for many columns against one.
    DTDGraph : The same for all pairs of a table.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import dtd_test
    >>> cause, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> dtd_test(cause, cause + noise).direction
    'x->y'
    """
    options = Options(tail, method, nan_policy, time_series, lag, alpha)
    table = read_series({"x": x, "y": y}, nan_policy)
    study = Study.of(table, options, threshold, pair_allowed=True)
    pairs = study.against_last()
    study.warn()
    levels = study.levels_used(pairs["n"])
    return DTDResult(
        **{name: values.item() for name, values in dtd_fields(pairs, alpha).items()},
        threshold=levels if is_pair(threshold) else levels[0],
        n_samples=pairs["n"].item(),
        _dof=pairs["dof_dtd"].item(),
    )
