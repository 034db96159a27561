"""Is a link direct, or does a third variable explain it?"""

import numpy as np
from numpy.typing import ArrayLike

from skdtd._conditional.direct_rows import aligned_rows, link_task
from skdtd._core.inference import bonferroni
from skdtd._core.settings import Method
from skdtd._diagnostics import Faults, diagnose
from skdtd._functions.common import result_of
from skdtd._functions.results import DirectLinkResult
from skdtd._inputs import read_series
from skdtd._inputs.lags import Lags
from skdtd._inputs.options import NanPolicy, Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.tails import TailSpec
from skdtd._reports import wording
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
        every row from that of x to that of y; in a search, from the longest lag
        before y.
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
        Test x's surprises, given its own past. The previous row of y and of the
        controls is then held fixed too, which allows for their memory. Needs
        `time_series`.
    groups : array-like of shape (n_samples,), optional
        The site or run of each row. Ranks are taken within each, no lag crosses two,
        and the controls may act otherwise at each long one.

    Returns
    -------
    DirectLinkResult
        A frozen dataclass with `estimate`, `stderr`, `pvalue` and more, and the methods
        ``confidence_interval()`` and ``summary()``.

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
            "control is None: with nothing to condition on, call skdtd.tcte."
        )
    options = Options(tail, method, nan_policy, time_series, lag, prewhiten)
    table = read_series(
        {"x": x, "y": y}, nan_policy, control, time_series=time_series, groups=groups
    )
    data = RankedData.of(table, options)
    settings, _ = resolve_threshold(threshold, data, given="X")

    # At every lag the controls go back as far as the longest lag. Otherwise a short
    # lag would miss a mediator that acts slowly.
    pair, lags = (0, data.target), range(len(options.lags))
    rows = (aligned_rows(data, each, reach=lags[-1]) for each in lags)
    links = [link_task(data, settings, [pair], data.controls, r)()[0] for r in rows]

    strengths = np.abs([[link.statistic] for link in links])
    _, (best,), (n_lags,) = select_lag(strengths, lag_evidence, data.lags_in_steps())
    link = links[best]
    pvalue = float(bonferroni(np.array(link.pvalue), n_lags))

    flags = link.flags[: len(data.names)]
    if np.isnan(link.pvalue):
        faults = Faults(flags, 1, [pair])
    else:
        faults = Faults(flags, smallest_tail=(link.tail_size, pair))
    notes = diagnose(data, settings, threshold, faults)

    x_name, y_name, *controls = data.names
    at = wording.found_at(options, best)
    finding = wording.link_sentence(
        x_name, y_name, controls, (link.estimate, pvalue), at
    )
    test = {name: getattr(link, name) for name in ("estimate", "stderr", "statistic")}
    test |= {"pvalue": pvalue, "_dof": link.dof}
    record = {"n": link.n, "lag": best, "n_lags": n_lags}
    lines = [finding, *notes]
    return result_of(DirectLinkResult, test, data, settings, threshold, record, lines)
