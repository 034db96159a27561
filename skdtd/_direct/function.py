"""Is a link direct, or does a third variable explain it?"""

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.rank_tests import result_of, setting_of
from skdtd._core.inference import bonferroni
from skdtd._core.settings import Method, PairSettings
from skdtd._diagnostics import Faults, diagnose
from skdtd._diagnostics.copies import check_control_copies
from skdtd._direct.gcm import DirectLink
from skdtd._direct.result import DirectLinkResult, explain
from skdtd._direct.rows import aligned_rows, check_steps_covered, link_task
from skdtd._inputs import read_series
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._inputs.ranking import RankedData
from skdtd._timeseries.lag_selection import lag_evidence, select_lag
from skdtd.threshold._resolve import Threshold, resolve_threshold


def direct_link_test(
    x: ArrayLike,
    y: ArrayLike,
    control: ArrayLike,
    *,
    threshold: Threshold = "sqrt_log",
    tail: TailSpec = "lower",
    method: Method = "checkerboard",
    nan_policy: NanPolicy = "raise",
    time_series: bool = False,
    lag: Lags = 0,
    prewhiten: bool = False,
    groups: ArrayLike | None = None,
) -> DirectLinkResult:
    """Test whether the extremes of x are still linked to y, given the controls.

    This is the generalised covariance measure of Shah and Peters (2020), on the tail
    weight of x and the rank of y. A small p-value says that the controls do not explain
    the link. If a control is rounded or noisy, conditioning on it removes only part of
    its effect, and an indirect link can look direct.

    Read more in the :doc:`user guide </guide/networks>`.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The variable whose extremes select the rows, and the one whose ranks are used.
    control : array-like of shape (n_samples,) or (n_samples, n_controls)
        The supposed mediators or common causes. With a lag, the test conditions on them
        at every row from that of x to that of y. In a search, those rows start at the
        longest lag before y.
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
        Replace x by its innovations, the part that its own past does not predict. The
        test then also conditions on the previous row of y and of the controls, which
        allows for their autocorrelation. Needs `time_series`.
    groups : array-like of shape (n_samples,), optional
        The site of each row, where several records are stacked. Ranks are taken within
        each site, and no lag pairs rows of two sites. The effect of the controls is
        fitted apart at each site with a long record.

    Returns
    -------
    DirectLinkResult
        A frozen dataclass with `estimate`, `stderr`, `pvalue` and more, and the methods
        ``confidence_interval()``, ``summary()`` and ``to_frame()``.

    See Also
    --------
    DTDGraph : With ``prune=True``, applies this test to every edge.
    lead_test : Whether one time series leads another, with or without controls.

    References
    ----------
    - Shah, R. D. and Peters, J. (2020). The hardness of conditional independence
      testing and the generalised covariance measure. *Annals of Statistics*, 48(3),
      1514-1538.
    - Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
      arXiv:2604.03215.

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
            "control is None: with nothing to condition on, call skdtd.tcte."
        )
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten)
    table = read_series(
        {"x": x, "y": y}, nan_policy, control, time_series=time_series, groups=groups
    )
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, given="X")

    link, best, n_lags = direct_link_kernel(data, settings)

    pair = 0, data.target
    flags = link.flags[: len(data.names)]
    if np.isnan(link.pvalue):
        faults = Faults(flags, 1, [pair])
    else:
        faults = Faults(flags, smallest_tail=(link.tail_size, pair))
    check_steps_covered(data, len(options.lags) - 1)
    check_control_copies(data)
    notes = diagnose(data, settings, threshold, faults)

    fields = "estimate", "stderr", "statistic", "pvalue"
    test = {name: getattr(link, name) for name in fields} | {"_dof": link.dof}
    record = {"n": link.n, "lag": best, "n_lags": n_lags}
    result = result_of(DirectLinkResult, test, data, settings, threshold, record)
    setting = setting_of(result, data, settings)
    lines = explain(result, data, best)
    names = {"x": data.names[0], "y": data.names[1], "control": tuple(data.names[2:])}
    return result._described(names, [setting, *lines, *notes])


def direct_link_kernel(
    data: RankedData, settings: PairSettings
) -> tuple[DirectLink, int, int]:
    """Return the test at its best lag, that lag's index, and the number of lags tested.

    The p-value allows for the search. There is no warning and no wording.
    """
    # At every lag the controls go back as far as the longest lag. Otherwise a short
    # lag would miss a mediator that acts slowly.
    pair, lags = (0, data.target), range(len(data.options.lags))
    rows = (aligned_rows(data, each, reach=lags[-1]) for each in lags)
    links = [link_task(data, settings, [pair], data.controls, r)()[0] for r in rows]

    strengths = np.abs([[link.statistic] for link in links])
    _, (best,), (n_lags,) = select_lag(strengths, lag_evidence, data.lags_in_steps())
    pvalue = float(bonferroni(np.array(links[best].pvalue), n_lags))
    return links[best]._replace(pvalue=pvalue), best, n_lags
