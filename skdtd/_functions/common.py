"""The last step of each function: from a test's numbers to its result."""

from typing import Any, TypeVar

from skdtd._core.settings import PairSettings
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
    lines: list[str],
) -> Result:
    """Add the tail fraction, the lag and a summary's `lines` to a `test`'s fields.

    The `record` has the "n", "lag" and "n_lags" of a `PAIR` record.
    """
    n = int(record["n"])
    fractions = data.fractions_used(settings, n)
    fraction = fractions if is_pair(threshold) else fractions[0]
    lag = data.options.lag_label(record["lag"])
    result = kind(**test | {"threshold": fraction, "n_samples": n, "lag": lag})
    setting = wording.setting(data.options, fraction, any(settings.pooled), n)
    summary = "\n".join([setting, *lines])
    vars(result).update(_n_lags=int(record["n_lags"]), _summary=summary)
    return result
