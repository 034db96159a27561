"""The checks that apply to a description of the data, where no test is made."""

from collections.abc import Sequence

import numpy as np

from skdtd._diagnostics.arguments import check_level
from skdtd._diagnostics.fills import check_fills
from skdtd._diagnostics.persistence import check_independent_rows
from skdtd._diagnostics.trends import check_trends
from skdtd._inputs.limits import Limit
from skdtd._inputs.options import Options
from skdtd._inputs.ranking import RankedData
from skdtd._inputs.table import Table


def check_plain_pair(table: Table, options: Options, limits: Sequence[Limit]) -> None:
    """Warn of a quantile given as a tail fraction, fill values, trends and clusters."""
    x, y = (limit.fraction for limit in limits)
    check_level(x if x == y else (x, y), (x, y))
    ranked = RankedData.of(table, options)
    # Raw values may be as large as floats go, and checks must not add NumPy's warnings.
    with np.errstate(over="ignore", invalid="ignore"):
        check_fills(table)
        check_trends(ranked)
    if not options.time_series:
        check_independent_rows(ranked)
