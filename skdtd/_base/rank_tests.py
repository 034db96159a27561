"""What the results of `tcte`, `dtd_test` and `direct_link_test` share."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

from skdtd._base.result import Result
from skdtd._core.inference import interval
from skdtd._core.settings import PairSettings
from skdtd._inputs.estimator import describe_rows
from skdtd._inputs.lags import OneLag
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd.threshold._resolve import is_pair

SETTING = {
    "threshold": "tail fraction: the share of the rows that count as extreme",
    "lag": "the lag, or the best of those searched",
    "n_samples": "rows used",
}
UNCERTAINTY = {
    "ci_low": "lower end of its 95% interval",
    "ci_high": "upper end of its 95% interval",
}


class RankTestResult(Result):
    """The result of a test, whose interval allows for a search over `_n_lags` lags."""

    _n_lags = 1


@dataclass(frozen=True, repr=False)
class EstimateResult(RankTestResult):
    estimate: float
    stderr: float
    statistic: float
    pvalue: float
    threshold: float
    n_samples: int
    _dof: float = field(repr=False)
    lag: OneLag = field(default=0, compare=False)
    _lowest: ClassVar[int]
    _headline = ("estimate", "pvalue", "lag")

    def confidence_interval(
        self, confidence_level: float = 0.95
    ) -> tuple[float, float]:
        """Return an interval for the estimate.

        Parameters
        ----------
        confidence_level : float, default=0.95
            Its coverage, which allows for any lag search.

        Returns
        -------
        low, high : float
            The limits.
        """
        low, high = interval(
            self.estimate,
            self.stderr,
            self._dof,
            confidence_level,
            self._lowest,
            self._n_lags,
        )
        return float(low), float(high)


def result_of[Kind](
    kind: type[Kind],
    test: dict[str, Any],
    data: RankedData,
    settings: PairSettings,
    threshold: object,
    record: Any,
) -> Kind:
    """Return a `test`'s result, as yet without a summary.

    The `record` has the "n", "lag" and "n_lags" of a `PAIR` record.
    """
    n = int(record["n"])
    fractions = data.fractions_used(settings, n)
    fraction = fractions if is_pair(threshold) else fractions[0]
    lag = data.options.lag_label(record["lag"])
    result = kind(**test | {"threshold": fraction, "n_samples": n, "lag": lag})
    vars(result).update(_n_lags=int(record["n_lags"]))
    return result


def setting_of(result: Any, data: RankedData, settings: PairSettings) -> str:
    """Return the paragraph that opens a result's summary."""
    options, timeline = data.options, data.timeline
    extremes = wording.extremes_text(
        data.tails, data.names, result.threshold, any(settings.pooled)
    )
    words = describe_rows(timeline, options.time_series)
    rows = wording.rows_text(result.n_samples, data.table.n_given, words)
    lags = timeline.name_lags(options.lags)
    return wording.setting(extremes, rows, options, lags)


def found_at(data: RankedData, lag: int) -> str:
    name = data.timeline.name_lag(data.options.lags[lag])
    return wording.found_at(data.options, name)


def when_at(data: RankedData, lag: int) -> str:
    """Return "when", or words such as "2 days after"."""
    length = data.options.lags[lag]
    return f"{data.timeline.name_lag(length)} after" if length else "when"
