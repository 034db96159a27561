"""Tests on two series."""

from numpy.typing import ArrayLike

from skdtd._core.inference import coefficient_outcome, directions
from skdtd._core.settings import Method
from skdtd._diagnostics import arrows_against_target, diagnose, faults_against_target
from skdtd._functions.common import result_of
from skdtd._functions.results import DTDResult, TCTEResult
from skdtd._inputs import read_series
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import TailSpec
from skdtd._pairwise.lags import at_best_lag, at_each_lag
from skdtd._pairwise.schedule import against_target
from skdtd._reports import wording
from skdtd._reports.fields import dtd_fields
from skdtd.threshold._resolve import Threshold, resolve_threshold


def tcte(
    x: ArrayLike,
    given: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: TailSpec = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: Lags = 0,
    prewhiten: bool = False,
    groups: ArrayLike | None = None,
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
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n. "pooled" makes
        one test over a ladder of levels about "sqrt_log"'s, and has more power.
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's. A mapping gives them by name, with "*" for the rest.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        The tie-safe estimator, or the paper's own.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    time_series : bool, default=False
        Allow for serial dependence. Rows go in the order of their times, from an
        index or a date column; without any, as they stand.
    lag : int, duration or sequence, default=0
        Compare extremes with the other variable so many rows, or so long ("6h"),
        later. A sequence is searched, with corrected p-values. Needs `time_series`.
    prewhiten : bool, default=False
        Test each column's surprises, given its own past, so that unequal memory
        makes no arrow. Needs `time_series`.
    groups : array-like of shape (n_samples,), optional
        The site or run of each row. Ranks are taken within each, and no lag
        crosses two.

    Returns
    -------
    TCTEResult
        A frozen dataclass with `estimate`, `stderr`, `pvalue` and more, and the methods
        ``confidence_interval()`` and ``summary()``.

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
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten)
    series = {"x": x, "given": given}
    table = read_series(series, nan_policy, time_series=time_series, groups=groups)
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, given="y")
    (pair,) = pairs = against_target(data, settings, "y")
    notes = diagnose(data, settings, threshold, faults_against_target(pairs, "y"))

    test = {k: v.item() for k, v in vars(coefficient_outcome(pairs, "x_to_y")).items()}
    finding = wording.coefficient_sentence(
        table.names[1],
        table.names[0],
        test["estimate"],
        test["pvalue"],
        wording.DEFAULT_ALPHA,
        wording.found_at(options, pair["lag"]),
    )
    test["_dof"] = pair["dof_x_to_y"].item()
    return result_of(
        TCTEResult, test, data, settings, threshold, pair, [finding, *notes]
    )


def dtd_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    threshold: Threshold | tuple[Threshold, Threshold] = "sqrt_log",
    tail: TailSpec = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: Lags = 0,
    prewhiten: bool = False,
    groups: ArrayLike | None = None,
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
        sqrt(log n / n), "sqrt" for n^-1/2, "risk", or a function of n. "pooled" makes
        one test over a ladder of levels about "sqrt_log"'s, and has more power.
        A pair of these gives (level of x, level of y).
    tail : {"lower", "upper", "both"}, pair or mapping, default="lower"
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's. A mapping gives them by name, with "*" for the rest.
    method : {"checkerboard", "empirical"}, default="checkerboard"
        The tie-safe estimator, or the paper's own.
    nan_policy : {"raise", "omit"}, default="raise"
        Refuse missing values, or leave their rows out pair by pair.
    time_series : bool, default=False
        Allow for serial dependence. Rows go in the order of their times, from an
        index or a date column; without any, as they stand.
    lag : int, duration or sequence, default=0
        Compare extremes with the other variable so many rows, or so long ("6h"),
        later. A sequence is searched, with corrected p-values. Needs `time_series`.
    prewhiten : bool, default=False
        Test each column's surprises, given its own past, so that unequal memory
        makes no arrow. Needs `time_series`.
    groups : array-like of shape (n_samples,), optional
        The site or run of each row. Ranks are taken within each, and no lag
        crosses two.
    alpha : float, default=0.05
        The significance level of the direction rule.

    Returns
    -------
    DTDResult
        A frozen dataclass with `direction`, `dtd`, `pvalue`, `lag` and more, and the
        methods ``confidence_interval()`` and ``summary()``.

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
    # Prepare the data: read it, put it in order, rank it, and set the tail fraction.
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten, alpha)
    series = {"x": x, "y": y}
    table = read_series(series, nan_policy, time_series=time_series, groups=groups)
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)

    # Test the pair at each lag.
    x_ranks, y_ranks = data.features_and_target()
    tests = at_each_lag(x_ranks, y_ranks, settings, data.timeline, options.lags)

    # Select the lag, and decide on the direction there.
    (pair,) = pairs = at_best_lag(tests, data.lags_in_steps()).ravel()
    verdicts = directions(pairs, alpha, prewhiten)

    # Diagnose: give the warnings, and get the notes for the summary.
    faults, arrows = (
        faults_against_target(pairs),
        arrows_against_target(pairs, verdicts),
    )
    notes = diagnose(data, settings, threshold, faults, arrows)

    test = {k: v.item() for k, v in dtd_fields(pairs, verdicts).items()}
    finding = wording.direction_sentence(
        table.names[0],
        table.names[1],
        test["direction"],
        test["dtd"],
        test["pvalue"],
        wording.found_at(options, pair["lag"]),
    )
    test["_dof"] = pair["dof_dtd"].item()
    return result_of(
        DTDResult, test, data, settings, threshold, pair, [finding, *notes]
    )
