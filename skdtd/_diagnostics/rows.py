"""Rows that have values, but that a lag or prewhitening leaves out."""

import numpy as np

from skdtd._diagnostics import subsample
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import AbsentRowsWarning

_LEAST_SHARE = 0.5  # of the rows, that is used without a warning


def check_rows_used(data: RankedData) -> None:
    """Warn if prewhitening, or every lag, leaves out most of the rows."""
    n = data.table.n_rows
    lagged = (k for k, lag in zip(data.n_paired, data.options.lags, strict=True) if lag)
    used = max(lagged, default=n)
    # Rows that lack even a next row are missing from the record, not left out by a lag.
    if used < _LEAST_SHARE * n and used < _LEAST_SHARE * len(data.one_step().early):
        warn(
            f"At most {used:,} of the {n:,} rows are used, because the others have no "
            "row of their own series one lag later. Use a shorter lag.",
            AbsentRowsWarning,
        )
    elif advice := lost_to_prewhitening(data):
        warn(advice, AbsentRowsWarning)


def lost_to_prewhitening(data: RankedData) -> str:
    """Name the columns that lost most of their values to prewhitening, if any did."""
    if not data.options.prewhiten:
        return ""
    before = np.count_nonzero(data.plain, axis=1)
    after = np.count_nonzero(data.block.ranks, axis=1)
    (columns,) = np.nonzero(after < _LEAST_SHARE * before)
    if not len(columns):
        return ""
    return (
        "Prewhitening drops each row that follows a gap. That leaves "
        f"{after[columns].sum():,} of the {before[columns].sum():,} values in "
        f"{subsample.columns_named(data.table, columns)}. Take a longer time step with "
        "skdtd.preprocessing.thin."
    )
