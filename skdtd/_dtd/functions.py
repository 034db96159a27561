"""Tests on two series."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.rank_tests import result_of, setting_of
from skdtd._core.settings import Method, PairSettings
from skdtd._diagnostics import (
    arrows_against_target,
    diagnose,
    faults_against_target,
    ties_against_target,
)
from skdtd._dtd import summaries
from skdtd._dtd.kernel import dtd_kernel, tcte_kernel
from skdtd._dtd.results import DTDResult, TCTEResult
from skdtd._inputs import Table, read_series
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._inputs.ranking import RankedData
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

    This is the transformed conditional tail expectation (TCTE) of Garcin and Nicolas
    (2026, Definition 2.1). Ranks run from 0, the most extreme, to 1. So near 0, x is
    extreme too; at 1/2 it is unmoved on average; and near 1 it lies at the opposite
    end.

    Read more in the :doc:`user guide </guide/direction>`.

    Parameters
    ----------
    x : array-like of shape (n_samples,)
        The variable whose ranks are averaged.
    given : array-like of shape (n_samples,)
        The variable whose extremes select the rows.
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

    Returns
    -------
    TCTEResult
        A frozen dataclass with `estimate`, `stderr`, `pvalue` and more, and the methods
        ``confidence_interval()``, ``summary()`` and ``to_frame()``.

    See Also
    --------
    dtd_test : Compare the two directions.
    TCTEEstimator : The same for many columns.
    exceedance_probability : The strength of a link as a probability.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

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
    pairs, outcome = tcte_kernel(data, settings)
    notes = diagnose(data, settings, threshold, faults_against_target(pairs, "y"))

    (pair,) = pairs
    test = {k: v.item() for k, v in vars(outcome).items()}
    test["_dof"] = pair["dof_x_to_y"].item()
    result = result_of(TCTEResult, test, data, settings, threshold, pair)
    setting = setting_of(result, data, settings)
    lines = summaries.of_tcte(result, data, pair["lag"])
    names = dict(zip(series, table.names, strict=True))
    return result._described(names, [setting, *lines, *notes])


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
    """Test whether the extremes of x say more about y than those of y say about x.

    The directional tail dependence (DTD) of Garcin and Nicolas (2026, Definition 2.3)
    is ``dtd = tcte_y_to_x - tcte_x_to_y``, where `tcte_x_to_y` is the mean rank of y
    when x is extreme. Under positive dependence, ``dtd > 0`` means that x is
    *tail-directed* toward y: extremes of x come with extremes of y more reliably than
    the reverse. The DTD measures how asymmetric a link is, not how strong.

    Read more in the :doc:`user guide </guide/direction>`.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The two variables.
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
    groups : array-like of shape (n_samples,), optional
        The site of each row, where several records are stacked. Ranks are taken within
        each site, and no lag pairs rows of two sites.
    alpha : float, default=0.05
        The significance level at which a direction is declared.

    Returns
    -------
    DTDResult
        A frozen dataclass with `direction`, `dtd`, `pvalue`, `lag` and more, and the
        methods ``confidence_interval()``, ``summary()`` and ``to_frame()``.

    See Also
    --------
    DirectionalTailDependence : The same for many columns against one.
    DTDGraph : The same for all pairs of a table.
    lead_test : Which of two time series leads the other.
    exceedance_probability : The strength of a link, in the data's units.

    Notes
    -----
    An arrow does not establish a cause. It tends to point from cause to effect if an
    extreme cause is enough to make the effect extreme. It can point from effect to
    cause if the cause is needed but is not enough, as rain is for a flood, or if the
    effect is the cause times a random share.

    A large tie in one column, such as the zeros of rain, would by itself give an arrow.
    So the other column is first tied over the same range of ranks, and the summary says
    so. A tie is large if it holds more than n^1/2 rows, and more rows than lie between
    it and the nearer end. The two coefficients can then differ from those of `tcte`.
    Where two coarse columns cannot be matched exactly, the standard error is enlarged.
    Without a lag, a 0/1 column has no direction. ``method="empirical"`` matches no
    ties, and prewhitening hides most of a tie, so that it cannot be matched.

    References
    ----------
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import dtd_test
    >>> cause, noise = np.random.default_rng(0).standard_t(2, size=(2, 5000))
    >>> dtd_test(cause, cause + noise).direction
    'x->y'
    """
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten, alpha)
    series = {"x": x, "y": y}
    table = read_series(series, nan_policy, time_series=time_series, groups=groups)
    result, data, settings, pair, notes = dtd_of_table(table, options, threshold)
    setting = setting_of(result, data, settings)
    lines = summaries.of_dtd_test(result, data, pair["lag"])
    names = dict(zip(series, table.names, strict=True))
    return result._described(names, [setting, *lines, *notes])


class TestedPair(NamedTuple):
    """A `DTDResult` without its summary, and what the summary is made from."""

    result: DTDResult
    data: RankedData
    settings: PairSettings
    #: The `PAIR` record.
    pair: np.void
    notes: list[str]


def dtd_of_table(table: Table, options: Options, threshold: Any) -> TestedPair:
    """Rank the two columns of a table, test them, and give any warnings."""
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, pair_allowed=True)
    tests = dtd_kernel(data, settings)

    faults, arrows = faults_against_target(tests.pairs), arrows_against_target(*tests)
    notes = ties_against_target(data.names, tests.pairs)
    notes += diagnose(data, settings, threshold, faults, arrows)

    (pair,) = tests.pairs
    test = {k: v.item() for k, v in tests.fields().items()}
    test["_dof"] = pair["dof_dtd"].item()
    result = result_of(DTDResult, test, data, settings, threshold, pair)
    return TestedPair(result, data, settings, pair, notes)
