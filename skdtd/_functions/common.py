"""The last step of each function: from a test's numbers to its result."""

from typing import Any, TypeVar

from skdtd._core.settings import PairSettings
from skdtd._inputs.estimator import describe_rows
from skdtd._inputs.ranking import RankedData
from skdtd._reports import wording
from skdtd.threshold._resolve import is_pair

Result = TypeVar("Result")


def result_of(
    kind: type[Result],
    test: dict[str, Any],
    data: RankedData,
    settings: PairSettings,
    threshold: object,
    record: Any,
) -> tuple[Result, str]:
    """Return a `test`'s result, and the paragraph that opens its summary.

    The `record` has the "n", "lag" and "n_lags" of a `PAIR` record.
    """
    n = int(record["n"])
    fractions = data.fractions_used(settings, n)
    fraction = fractions if is_pair(threshold) else fractions[0]
    lag = data.options.lag_label(record["lag"])
    result = kind(**test | {"threshold": fraction, "n_samples": n, "lag": lag})
    vars(result).update(_n_lags=int(record["n_lags"]))

    options, timeline = data.options, data.timeline
    extremes = wording.extremes_text(
        data.tails, data.names, fraction, any(settings.pooled)
    )
    words = describe_rows(timeline, options.time_series)
    rows = wording.rows_text(n, data.table.n_given, words)
    lags = [timeline.name_lag(each) for each in options.lags]
    return result, wording.setting(extremes, rows, options, lags)
