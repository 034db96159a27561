"""Fill values: a number such as -9999 that stands for a missing one."""

import re

import numpy as np

from skdtd._diagnostics import subsample
from skdtd._inputs.table import Table
from skdtd._utils import listing, warn
from skdtd.exceptions import FillValueWarning

_CELLS = 50_000  # a table up to this size is checked whole
_TAIL_ROWS = 30  # of a larger one, enough rows are checked to put these in a tail
_SHARE_OF_TAIL = 0.1  # the least share of a tail that a fill value must take
_FAR = 4  # its least distance from the other values, as a multiple of their range
_NINES = re.compile(r"-?99+(\.9+)?")
_SITES = 20


def check_fills(table: Table) -> list[int]:
    """Warn of the columns that hold a fill value, and return them.

    Either end counts, whichever tail is studied: rows at the other end still weaken
    the coefficient that averages this column's ranks, and so can make an arrow.
    """
    n, columns = table.n_rows, range(len(table.columns))
    fraction = np.sqrt(np.log(n) / n)
    rows = subsample.spread(n, max(_CELLS // len(columns), int(_TAIL_ROWS / fraction)))
    seen = subsample.values(table, columns, rows)
    parts = [seen]
    if table.timeline.groups is not None:
        parts += [seen[:, site] for site in subsample.sites(table, rows, _SITES)]
    found = {
        (column, sign * value)
        for part in parts
        for sign in (1, -1)
        for column, value in _low_fills(np.sort(sign * part), _SHARE_OF_TAIL * fraction)
        if column not in table.ordered
    }
    if found:
        each = (
            f"{value:.7g} in column {table.names[i]!r}" for i, value in sorted(found)
        )
        warn(
            f"Found what looks like a fill value: {listing(each)}. It repeats far from "
            "the other values, and is ranked as an extreme, which can make or reverse "
            'an arrow. If it means "missing", replace it with NaN and pass '
            'nan_policy="omit".',
            FillValueWarning,
        )
    return sorted({column for column, _ in found})


def _low_fills(block: np.ndarray, share: float) -> list[tuple[int, float]]:
    """Return (line, value) for sorted lines with a tied value far below the rest."""
    least = max(3, int(share * block.shape[1]))
    # A heavy tail may put a few true values beyond the fill value.
    head = block[:, : 2 * least]
    if head.shape[1] < 2 * least:
        return []
    tied = head[:, : 1 - least] == head[:, least - 1 :]
    (lines,) = np.nonzero(tied.any(axis=1))
    if not len(lines):
        return []
    block = block[lines]
    value = subsample.at(block, tied[lines].argmax(axis=1))
    start = np.count_nonzero(block <= value[:, None], axis=1)
    n_rest = np.count_nonzero(block > value[:, None], axis=1)
    low, high = (subsample.at(block, start + q * n_rest) for q in (0.01, 0.99))
    # A column of mostly zeros, with a few large values, holds no fill value.
    far = (low - value > _FAR * (high - low)) & (n_rest > start)
    nines = np.array([bool(_NINES.fullmatch(f"{v:.7g}")) for v in value], dtype=bool)
    return [
        (int(lines[k]), float(value[k]))
        for k in np.flatnonzero(far | nines)
        if _stands_apart(value[k], block[k, start[k] :][: n_rest[k]], nines[k])
    ]


def _stands_apart(value: float, rest: np.ndarray, nines: bool) -> bool:
    """Return whether `value` lies further from the sorted `rest` than their spacing.

    That is enough for a value made of nines. For any other value, the rest must also be
    a continuous measurement, and not a few codes or a few rows.
    """
    rest = rest[len(rest) // 100 :]
    distinct = np.unique(rest)
    measured = len(distinct) >= 10 and len(rest) >= 50
    if not (len(distinct) > 1 if nines else measured):
        return False
    inner = max(rest[len(rest) // 10], distinct[:6][-1])
    return bool(rest[0] - value > inner - rest[0])
