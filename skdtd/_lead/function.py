"""Which of two time series leads the other?"""

from numpy.typing import ArrayLike

from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import NanPolicy, TailSpec
from skdtd._lead.checks import diagnose_pair
from skdtd._lead.kernel import LeadOptions, fit_pair
from skdtd._lead.options import Seasonal
from skdtd._lead.result import LeadResult
from skdtd._lead.summary import described
from skdtd.threshold._resolve import Threshold


def lead_test(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tail: TailSpec,
    max_lag: OneLag,
    control: ArrayLike | None = None,
    seasonal: Seasonal = "auto",
    threshold: Threshold = "pooled",
    alpha: float = 0.05,
    nan_policy: NanPolicy = "omit",
    groups: ArrayLike | None = None,
) -> LeadResult:
    """Test which of two time series leads the other in its extremes.

    After x is extreme, is y nearer its own tail than its past, the calendar and the
    controls predict? The test asks that at each lag, and in both directions. It is
    Granger causality in the tail. Give the series as they were measured: it allows for
    persistence, trends, seasons, gaps and ties, and for series that wander like prices.

    Read more in the :doc:`user guide </guide/leads>`.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The two series. Rows go in the order of their times, from an index; without
        any, as they stand. Dated series whose indexes differ are joined on their times.
    tail : {"lower", "upper", "both"}, pair or mapping
        The extremes to study; "both" is far from the median on either side. A pair
        gives x's and y's, so ``("upper", "lower")`` asks whether a high x lowers y. A
        mapping gives them by name, with "*" for the rest.
    max_lag : int or duration
        The longest delay, in rows or by the clock ("12h"). Every lag from one step up
        to it is searched. It may span at most 500 steps.
    control : array-like of shape (n_samples,) or (n_samples, n_controls), optional
        Common causes or mediators. Their past is conditioned on, up to one step
        beyond `max_lag`. A row is left out if a control is missing at any such lag.
    seasonal : "auto", None or list, default="auto"
        The cycles to allow for. "auto" takes the annual, weekly and daily cycles that
        the times can show. A list gives periods, in rows or as durations, and may
        hold "auto" too.
    threshold : float, str, callable or RiskMinimizingThreshold, default="pooled"
        The tail fraction v, which is the share of the rows that count as extreme: a
        number in (0, 1], "sqrt_log" for sqrt(log n / n), "sqrt" for n^-1/2, "risk", or
        a function of n. "pooled" averages over fractions from 1/4 to 11 times that of
        "sqrt_log", up to 1/2, and has more power.
    alpha : float, default=0.05
        The significance level at which a direction is declared.
    nan_policy : {"omit", "raise"}, default="omit"
        Work around missing values, or refuse them.
    groups : array-like of shape (n_samples,), optional
        The site or run of each row. Ranks are taken within each, no lag crosses two,
        and each has its own trend and cycles.

    Returns
    -------
    LeadResult
        A frozen dataclass with `direction`, `lag`, `peak_lag`, `delayed`, `pvalue` and
        more, and the methods ``summary()``, ``confidence_interval()`` and
        ``to_frame()``.

    See Also
    --------
    LeadGraph : The same test among many series.
    exceedance_probability : The size of a link, in the data's units.
    skdtd.plot.LagCurveDisplay : Draws the result, lag by lag.

    Notes
    -----
    A lead shows that one series helps to forecast the other, and not that it is a
    cause. A common cause that is not given as `control` makes a lead. So do holidays,
    the day of the month, and a shift of level that both series share: give an indicator
    of such days as `control`. So does shared exponential growth: divide each series by
    its running mean. A cause that acts within the row and is measured with noise can
    seem to follow its own effect, though that lead is seldom `delayed`.

    In a short record a cycle gets all its terms if they take at most a third of the
    rows. The summary names any that did not, and there is a warning if both series show
    it. A cycle that the record does not hold twice is at most allowed for as a smooth
    curve.

    A control that nearly repeats x or y, even some rows apart, can hide their lead, and
    a warning then names it. One that repeats either exactly is refused.

    References
    ----------
    * Granger, C. W. J. (1969). Investigating causal relations by econometric models
      and cross-spectral methods. Econometrica, 37(3), 424-438.
    * Shah, R. D. and Peters, J. (2020). The hardness of conditional independence
      testing and the generalised covariance measure. The Annals of Statistics, 48(3),
      1514-1538.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import lead_test
    >>> rain, noise = np.random.default_rng(0).exponential(size=(2, 2000))
    >>> flow = noise + 0.5 * np.roll(rain, 2)
    >>> result = lead_test(rain, flow, tail="upper", max_lag=7)
    >>> result.direction, result.lag, result.delayed
    ('x->y', 2, True)
    """
    options = LeadOptions.of(
        tail=tail,
        max_lag=max_lag,
        seasonal=seasonal,
        threshold=threshold,
        alpha=alpha,
        nan_policy=nan_policy,
    )
    fit = fit_pair(options.read(x, y, control, groups), options)
    diagnose_pair(fit)
    return described(LeadResult._of(fit), fit)
