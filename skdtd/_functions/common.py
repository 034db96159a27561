"""The last step of each function: from a test's numbers to its result."""

from typing import Any, TypeVar

import numpy as np

from skdtd._pairwise.study import Study
from skdtd._reports import wording
from skdtd.threshold._resolve import is_pair

Result = TypeVar("Result")


def result_of(
    kind: type[Result],
    test: dict[str, Any],
    study: Study,
    record: Any,
    lines: list[str],
) -> Result:
    """Add the level, the lag and the `lines` of a summary to the fields of a `test`.

    The `record` has the "n", "lag" and "n_lags" of a `PAIR` record.
    """
    n = int(record["n"])
    levels = study.levels_used(np.array(n))
    level = levels if is_pair(study.threshold) else levels[0]
    lag = study.options.lag_label(record["lag"])
    result = kind(**test | {"threshold": level, "n_samples": n, "lag": lag})
    setting = wording.setting(study.options, level, study.pooled, n)
    summary = "\n".join([setting, *lines])
    vars(result).update(_n_lags=int(record["n_lags"]), _summary=summary)
    return result
