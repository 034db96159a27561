"""Which of two time series leads the other?"""

import numpy as np
from numpy.typing import ArrayLike

from skdtd._conditional.calendar import check_periods
from skdtd._conditional.lead_checks import diagnose_leads
from skdtd._conditional.lead_design import LeadDesign, LeadTests
from skdtd._conditional.lead_options import LagRange, Seasonal, read_periods
from skdtd._conditional.lead_result import LeadResult
from skdtd._conditional.lead_search import decide_direction, search_lags
from skdtd._conditional.lead_summary import lead_result
from skdtd._core.ranks import mirror
from skdtd._inputs import read_series
from skdtd._inputs.lags import OneLag
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import TailSpec
from skdtd.threshold._resolve import Threshold, resolve_threshold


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

    Read more in the :doc:`user guide </leads>`.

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
        The site or run of each row. Ranks are taken within each, and no lag crosses
        two.

    Returns
    -------
    LeadResult
        A frozen dataclass with `direction`, `lag`, `delayed`, `pvalue` and more, and
        the methods ``summary()``, ``confidence_interval()`` and ``to_frame()``.

    See Also
    --------
    LeadGraph : The same test among many series.
    exceedance_probability : The size of a link, in the data's units.
    skdtd.plot.LagCurveDisplay : Draws the result, lag by lag.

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
    # Prepare the data: read it, put it in order, rank it, take the innovations.
    options = Options(tail, nan_policy=nan_policy, time_series=True, alpha=alpha)
    periods = read_periods(seasonal)
    table = read_series(
        {"x": x, "y": y},
        nan_policy,
        control,
        time_series=True,
        groups=groups,
        join=True,
        lags=[max_lag],
    )
    lags = LagRange.of(max_lag, table.timeline)
    check_periods(table.timeline, periods)
    data = RankedData.of(table, options)
    _check_controls(data)
    settings, _ = resolve_threshold(threshold, data)
    design = LeadDesign.of(data, settings, lags, periods)

    # Test each direction at each lag.
    tests = design.test_given([0, 1], data.controls)
    _check_enough_rows(data, design, tests)
    estimates = tests.estimates[[0, 1], [1, 0]]

    # Select the lags, and decide on the direction.
    leads = search_lags(estimates)
    decision = decide_direction(leads, alpha)

    # Diagnose, and report.
    diagnose_leads(data, settings, threshold, design, tests)
    fraction = data.fractions_used(settings)[0], settings.pooled[0]
    return lead_result(data, design, fraction, estimates, leads, decision)


def _check_controls(data: RankedData) -> None:
    """Raise if a control is x or y again, in any units."""
    for k in data.controls:
        same = data.plain[k], mirror(data.plain[[k]])[0]
        for role, ranks in zip("xy", data.plain, strict=False):
            varies = np.ptp(ranks[ranks > 0]) if ranks.any() else False
            if varies and any(np.array_equal(ranks, each) for each in same):
                raise ValueError(
                    f"The control {data.names[k]!r} is {role} itself, or a monotone "
                    f"function of it, so nothing of {role} would be left to test. "
                    "Leave it out: each series' own past is always conditioned on."
                )


def _check_enough_rows(data: RankedData, design: LeadDesign, tests: LeadTests) -> None:
    """Raise unless both directions could be tested."""
    for j, model in tests.models.items():
        n, needed = int(model.rows.sum()), design.rows_needed(len(model.given))
        if n < needed:
            n_seasonal = design.calendar.terms.shape[1] - 1
            seasons = f" The calendar has {n_seasonal} of the terms: see seasonal."
            seasons *= bool(design.calendar.cycles)
            raise ValueError(
                f"Too few rows: {data.names[j]!r} has {n:,} usable rows of "
                f"{data.table.n_rows:,}, and the {design.n_terms(len(model.given)):,} "
                f"terms of the model need {needed:,}. A row is not usable if it "
                "follows a gap, or if a control is missing at any lag. Use a shorter "
                f"max_lag, fewer controls or more rows.{seasons}"
            )
        if np.isnan(tests.estimates["effect"][1 - j, j, 1:-1]).all():
            raise ValueError(
                f"{data.names[0]!r} and {data.names[1]!r} have values at too few of "
                "the same times to be tested."
            )
