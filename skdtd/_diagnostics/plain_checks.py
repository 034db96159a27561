"""The checks that apply to a description of the data, where no test is made."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from skdtd._core.variance import is_autocorrelated
from skdtd._diagnostics.arguments import check_level
from skdtd._diagnostics.fills import check_fills
from skdtd._diagnostics.trends import check_trends
from skdtd._inputs.limits import Limit
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table
from skdtd._utils import listing, warn
from skdtd.exceptions import AutocorrelationWarning

_FALSE_ALARMS = 1e-5  # the chance of an autocorrelation warning on independent rows


def check_plain_pair(table: Table, options: Options, limits: Sequence[Limit]) -> None:
    """Warn of a quantile given as a tail fraction, fill values, trends and clusters."""
    x, y = (limit.fraction for limit in limits)
    check_level(x if x == y else (x, y), (x, y))
    ranked = RankedData.of(table, options)
    # Raw values may be as large as floats go, and checks must not add NumPy's warnings.
    with np.errstate(over="ignore", invalid="ignore"):
        check_fills(table)
        check_trends(ranked)
    if options.time_series:
        return
    # There are two checks for each of two columns, and each check is two-sided.
    critical_z = -special.ndtri(_FALSE_ALARMS / 8)
    pairs = zip(table.names, ranked.plain, strict=True)
    if names := [name for name, ranks in pairs if is_autocorrelated(ranks, critical_z)]:
        warn(
            f"There is autocorrelation in {listing(map(repr, names))}, but the rows "
            "are taken as independent, so the interval may be far too narrow and the "
            "events too many. If the rows are in time order, pass time_series=True. "
            "If they were only sorted, the results stand.",
            AutocorrelationWarning,
        )
