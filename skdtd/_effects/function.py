"""The probability that y is extreme when x is, in the data's own units."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from skdtd._base.result import Result
from skdtd._effects.checks import (
    check_pair,
    warn_of_few_events,
    warn_of_tied_tails,
)
from skdtd._effects.effect import Effect, in_units
from skdtd._effects.kernel import ExceedanceSettings, Measurement, measure_exceedance
from skdtd._effects.limits import Cutoff
from skdtd._inputs import Table, read_series
from skdtd._inputs.estimator import describe_rows
from skdtd._inputs.lags import OneLag, warn_of_absent_rows
from skdtd._inputs.options import NanPolicy, Options, TailSpec
from skdtd._utils import warn
from skdtd.exceptions import AbsentRowsWarning

# A warning is given if gaps in the windows cost more than this share of the rows. The
# rule is our own, and no benchmark set it.
_MANY_LOST = 0.5
_GAP_ADVICE = (
    "Fill short gaps, or shorten the window. On a calendar without weekends or nights, "
    "give lag and window as numbers of rows."
)


@dataclass(frozen=True, repr=False)
class ExceedanceResult(Result):
    """The result of :func:`skdtd.exceedance_probability`.

    Attributes
    ----------
    probability : float
        The share of the extreme rows of x that have an extreme y in their window.
    baseline : float
        The same share among all rows, whatever x is.
    ratio : float
        ``probability / baseline``.
    stderr, ratio_stderr : float
        The standard errors of `probability` and of `ratio`. With few events the
        estimates are skewed, so take intervals from the two methods.
    cutoff_x, cutoff_y : float, tuple or dict
        The limits, in the data's units. A value is extreme if it lies strictly beyond
        its limit. With ``tail="both"`` a limit is a pair (low, high). Where each site
        has its own, they come as a dict, by the labels in `groups`. Ordered categories
        have no units, and give NaN here and in `mean_y`.
    n_exceedances : int
        The number of rows used in which x is extreme.
    n_events : int
        The number of separate events that those rows form. Without `time_series`,
        each row is an event. A short gap in the record does not end an event, but a
        long one does, such as the summer in a record of winters.
    mean_y : float
        The mean of y, `lag` after those rows. At lag 0 it is the marginal expected
        shortfall (Acharya et al., 2017), with the sign of the data.
    n_samples : int
        The number of rows used: those in which x and the whole window of y are known.
    lag, window : int or duration
        As they were given.

    Notes
    -----
    A gap is long if it exceeds six steps, `separation`, and every unbroken run of
    extreme rows.

    A result that version 0.3.0 pickled does not hold the variance of the baseline. It
    is approximated, and the interval of the ratio is then usually wider than need be.
    """

    probability: float
    baseline: float
    ratio: float
    cutoff_x: Any
    cutoff_y: Any
    n_exceedances: int
    n_events: int
    mean_y: float
    n_samples: int
    lag: OneLag = field(compare=False)
    window: OneLag = field(compare=False)
    stderr: float = field(compare=False)
    ratio_stderr: float = field(compare=False)
    _effect: Effect = field(compare=False)

    _title = "Exceedance probability"
    _headline = ("probability", "baseline", "ratio", "n_events")
    _meanings: ClassVar = {
        "probability": "how often y is extreme, given that x is",
        "ci_low": "lower end of its 95% interval",
        "ci_high": "upper end of its 95% interval",
        "stderr": "its standard error",
        "baseline": "how often y is extreme, whatever x is",
        "ratio": "probability / baseline",
        "ratio_ci_low": "lower end of the ratio's 95% interval",
        "ratio_ci_high": "upper end of the ratio's 95% interval",
        "cutoff_x": "the limit of x, in its units",
        "cutoff_y": "the limit of y, in its units",
        "mean_y": "mean of y at the lag, given that x is extreme",
        "n_exceedances": "rows in which x is extreme",
        "n_events": "separate events that they form",
        "n_samples": "rows used",
    }

    def __setstate__(self, state: dict[str, Any]) -> None:
        # An old pickle lacks the standard errors, but holds what they come from.
        vars(self).update(state["_effect"].figures() | state)

    def _values(self) -> dict[str, Any]:
        return super()._values() | self._effect.estimate.interval_columns()

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return an interval for the probability.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage.

        Returns
        -------
        low, high : float
            The ends of the interval.
        """
        return self._effect.estimate.interval(confidence_level)

    def ratio_interval(self, confidence_level: float = 0.95) -> tuple[float, float]:
        """Return an interval for the ratio.

        It allows for the sampling error of the baseline, and for its correlation with
        that of the probability (Donner and Zou, 2012).

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage.

        Returns
        -------
        low, high : float
            The ends of the interval, or NaN if the baseline is 0.
        """
        return self._effect.estimate.ratio_interval(confidence_level)

    def sentence(self) -> str:
        """Return the finding as one sentence, for a report.

        Returns
        -------
        str
            The sentence, with no line breaks.
        """
        return self._effect.sentence()


def exceedance_probability(
    x: ArrayLike,
    y: ArrayLike,
    *,
    tail: TailSpec,
    threshold: float | tuple[float, float] = 0.05,
    cutoff: tuple[Cutoff | None, Cutoff | None] | None = None,
    lag: OneLag = 0,
    window: OneLag = 1,
    time_series: bool = False,
    separation: OneLag = 1,
    nan_policy: NanPolicy = "omit",
    groups: ArrayLike | None = None,
) -> ExceedanceResult:
    """Estimate the probability that y is extreme, given that x is.

    The answer is in the data's own units, as in "When rain exceeds 23.1, flow exceeds
    41.0 two days later 38% of the time, against 5% on any day". It describes the
    record and does not prove a cause: a shared season gives a high probability too.

    Read more in the :doc:`user guide </guide/effects>`.

    Parameters
    ----------
    x, y : array-like of shape (n_samples,)
        The two variables. Dated series whose indexes differ are joined on their times.
    tail : {"lower", "upper", "both"}, pair or mapping
        Which values are extreme. "both" takes half of the tail fraction from each end.
        A pair gives x's tail and y's. A mapping gives them by name.
    threshold : float or pair of float, default=0.05
        The tail fraction: the share of the rows that count as extreme, for both
        variables or for (x, y). Each limit is the matching quantile, over the rows in
        which both are known. A value that equals its limit is not extreme.
    cutoff : pair, optional
        The limits of x and y in their own units, such as a flood stage or a loss (a
        negative return). None in the pair keeps the tail fraction for that side. With
        ``tail="both"``, a limit is a pair (low, high), or a number c for (-c, c).
    lag : int or duration, default=0
        Look at y so many rows, or so long ("2D"), after x. Needs `time_series`.
    window : int or duration, default=1
        Count y as extreme if it is so in any of this many rows, or at any time in this
        span, from `lag` on. "Within the next three days" is ``lag=1, window=3`` on
        daily rows. A window with a gap in it is left out. Needs `time_series`.
    time_series : bool, default=False
        Allow for extremes that come in clusters. Rows go in the order of their times
        or, without any, as they stand.
    separation : int or duration, default=1
        An event ends once x has not been extreme for so many rows, or so long. This
        changes `n_events` alone. Needs `time_series`.
    nan_policy : {"omit", "raise"}, default="omit"
        Leave out the rows with a missing value, or refuse them.
    groups : array-like of shape (n_samples,), optional
        The site of each row. Quantiles are taken within each site, and no lag, window
        or event crosses two. A `cutoff` holds for all sites.

    Returns
    -------
    ExceedanceResult
        A frozen dataclass with `probability`, `baseline`, `ratio`, the limits and more,
        and the methods ``confidence_interval()``, ``ratio_interval()``, ``sentence()``,
        ``summary()`` and ``to_frame()``.

    See Also
    --------
    skdtd.inspection.edge_effects : The same figures for each link of a graph.
    skdtd.plot.EventDisplay : A picture of y around the extreme events of x.

    References
    ----------
    - Wilson, E. B. (1927). Probable inference, the law of succession, and statistical
      inference. *Journal of the American Statistical Association*, 22(158), 209-212.
    - Segers, J. (2012). Asymptotics of empirical copula processes under
      non-restrictive smoothness assumptions. *Bernoulli*, 18(3), 764-782.
    - Donner, A. and Zou, G. Y. (2012). Closed-form confidence intervals for functions
      of the normal mean and standard deviation. *Statistical Methods in Medical
      Research*, 21(4), 347-359.
    - Smith, R. L. and Weissman, I. (1994). Estimating the extremal index. *Journal of
      the Royal Statistical Society, Series B*, 56(3), 515-528.

    Examples
    --------
    >>> import numpy as np
    >>> from skdtd import exceedance_probability
    >>> rain, other = np.random.default_rng(0).gamma(0.5, 10, size=(2, 4000))
    >>> flow = np.roll(rain, 2) + other
    >>> result = exceedance_probability(
    ...     rain, flow, tail="upper", lag=2, time_series=True
    ... )
    >>> print(f"{result.probability:.2f} against {result.baseline:.2f}")
    0.54 against 0.05
    """
    options = read_options(tail, nan_policy, time_series, lag, window, separation)
    table = read_series(
        {"x": x, "y": y},
        nan_policy,
        time_series=time_series,
        groups=groups,
        join=True,
        lags=[lag, window],
    )
    settings = ExceedanceSettings.read(
        table, options, threshold, cutoff, window, separation
    )
    found = measure_exceedance(table, settings)
    result = checked_result(found, table, settings, options, window)
    names = dict(zip("xy", table.names, strict=True))
    return result._described(names, _summary(result._effect, table))


def checked_result(
    found: Measurement,
    table: Table,
    settings: ExceedanceSettings,
    options: Options,
    window: OneLag,
) -> ExceedanceResult:
    """Give a measurement's errors and warnings, and return it with no summary."""
    check_extremes(found, table, settings)
    effect, lag = Effect.of(found, table, settings), options.lag_label(0)
    n_complete = int(np.count_nonzero(found.x.known & found.y.known))
    _check_rows_used(effect, n_complete, f"lag={lag!r} and window={window!r}")
    check_pair(table, options, settings.limits)
    if settings.window.length > 1 and isinstance(settings.window.step, int):
        warn_of_absent_rows(table.timeline, [settings.window.length], name="window")
    warn_of_tied_tails([effect.x.tail_size, effect.y.tail_size])
    warn_of_few_events({effect.x.name: effect.estimate.n_events})
    return ExceedanceResult(**effect.figures(), lag=lag, window=window, _effect=effect)


def read_options(
    tail: TailSpec,
    nan_policy: NanPolicy,
    time_series: bool,
    lag: OneLag,
    window: OneLag,
    separation: OneLag,
) -> Options:
    """Check the arguments that can be judged without the data."""
    options = Options(tail, nan_policy=nan_policy, time_series=time_series, lag=lag)
    if options.searches:
        raise ValueError(
            f"exceedance_probability takes one lag; got {lag!r}. To count an extreme "
            "at any of several lags, use window. To find the lag, use lead_test."
        )
    for name, value in ("window", window), ("separation", separation):
        if not time_series and not (isinstance(value, int | np.integer) and value <= 1):
            raise ValueError(
                f"{name}={value!r} needs time_series=True: it means something only "
                "when the rows are in time order."
            )
    return options


def check_extremes(
    found: Measurement, table: Table, settings: ExceedanceSettings
) -> None:
    """Raise if x or y has no extremes, and say why."""
    for column, extremes in enumerate([found.x, found.y]):
        settings.limits[column].check_passed(extremes, table, column)


def _check_rows_used(effect: Effect, n_complete: int, setting: str) -> None:
    """Raise if the lag and window leave no extreme row, and warn if they leave few."""
    x, y, found = effect.x, effect.y, effect.estimate
    if not found.n_exceedances:
        which = f"row in which {x.name!r} {x.passes}" if found.n_samples else "row"
        raise ValueError(
            f"With {setting}, no {which} has all its values of {y.name!r}: they are "
            f"missing, or lie past the end of the record. {_GAP_ADVICE}"
        )
    if found.n_samples < (1 - _MANY_LOST) * n_complete:
        warn(
            f"With {setting}, only {found.n_samples:,} of {n_complete:,} complete rows "
            f"are used. For the others, a value of {y.name!r} is missing or lies past "
            f"the end of the record. {_GAP_ADVICE}",
            AbsentRowsWarning,
        )


def _summary(effect: Effect, table: Table) -> list[str]:
    x, y, found = effect.x, effect.y, effect.estimate
    rows = describe_rows(table.timeline, effect.time_series)
    total = f" of {table.n_given:,}" if found.n_samples < table.n_given else ""
    more = []
    if found.baseline:
        low, high = found.ratio_interval()
        more.append(
            f"That is {found.ratio:,.1f} times the usual chance (95% interval "
            f"{low:,.1f} to {high:,.1f})."
        )
    if 1 not in table.ordered:
        mean = f"{effect.at_lag} is {in_units(found.mean_y, table.columns[1])}"
        more.append(f"When {x.name} is extreme, the mean of {y.name} {mean}.")
    return [
        effect.sentence(),
        " ".join(more),
        f"The figures come from {found.n_samples:,}{total} {rows}.",
        f"They describe the record, and do not prove that {x.name} causes {y.name}: a "
        "shared season or a common cause can give the same figures.",
    ]
