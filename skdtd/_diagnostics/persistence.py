"""Lagged arrows that unequal memory can explain.

If two series share their shocks and y holds on to them for longer, x's extremes are
followed by high y more than the other way round, though neither acts on the other.
Then x tells nothing of the later y that y's own past does not.
"""

from typing import Any

import numpy as np

from skdtd._core.settings import Shift
from skdtd._diagnostics import subsample
from skdtd._diagnostics.evidence import Arrows
from skdtd._inputs.ranking import RankedData
from skdtd._utils import listing, warn
from skdtd.exceptions import UnequalMemoryWarning

_MOST_ROWS = 20_000
_PAST = 3  # rows of the effect's own past
_FORGETS = 0.8  # the effect forgets at most this share of what the cause does
_NEWS = 0.04  # a partial correlation under this is no lead, however long the record
_SHARED = 0.1  # the least correlation of columns that share their shocks
_SHORT_GROUP = 100  # rows
_NAMED = 5
_IN_LONG_SERIES = "The first does not help to forecast the second. Pass prewhiten=True."
_IN_SHORT_GROUPS = (
    f"Ranks within groups of under {_SHORT_GROUP} rows cannot rule that out. If the "
    "groups share a scale, drop groups=, part them with as many rows of NaN as the "
    'longest lag, and pass prewhiten=True and nan_policy="omit".'
)


def check_memory(sample: RankedData, arrows: Arrows) -> None:
    """Warn of the lagged arrows that may come from the effect's longer memory."""
    short = _has_short_groups(sample)
    if sample.options.prewhiten and not short:
        return
    doubtful = []
    for lag in np.unique(arrows.lag):
        if (shift := sample.shifts[lag]) is not None:
            ends = np.c_[arrows.source, arrows.target][arrows.lag == lag]
            doubtful += _explained_by_memory(sample, ends, shift, short)
    if doubtful:
        names = sample.table.names
        each = (f"{names[i]!r} -> {names[j]!r}" for i, j in sorted(doubtful))
        warn(
            f"The arrow {listing(each, _NAMED)} may come from unequal memory: the two "
            "columns share their shocks, and one keeps them longer. "
            + (_IN_SHORT_GROUPS if short else _IN_LONG_SERIES),
            UnequalMemoryWarning,
        )


def _has_short_groups(sample: RankedData) -> bool:
    """Whether most rows lie in groups whose ranks are too coarse to forecast."""
    groups = sample.table.timeline.groups
    if groups is None or not sample.options.time_series:
        return False
    return bool(np.mean(np.bincount(groups)[groups] < _SHORT_GROUP) > 0.5)


def _explained_by_memory(
    sample: RankedData, ends: np.ndarray, shift: Shift, short: bool
) -> list[tuple[int, int]]:
    """Return those of the (source, target) pairs at one lag that are in doubt."""
    columns, places = np.unique(ends, return_inverse=True)
    source, target = places.reshape(ends.shape).T
    late, *past = _rows_in_line(sample, shift)
    scores = subsample.normal_scores(sample.plain[columns])
    now = scores[:, past[0]]
    memory = subsample.correlation(now, scores[:, late])
    noise = np.sqrt((1 - np.minimum(memory**2, 1)) / len(late))
    by_chance = 2 * np.hypot(noise[source], noise[target])
    to_matter = (1 - _FORGETS) * (1 - memory[source])
    excess = memory[target] - memory[source]
    # Short groups make false arrows toward the shorter memory too.
    longer = (abs(excess) if short else excess) > np.maximum(by_chance, to_matter)
    doubtful = []
    for effect in np.unique(target[longer]):
        causes = source[longer & (target == effect)]
        shares, leads = _share_and_lead(now[causes], scores[effect, [late, *past]])
        idle = shares & (short | ~leads)
        doubtful += [(int(i), int(columns[effect])) for i in columns[causes[idle]]]
    return doubtful


def _rows_in_line(sample: RankedData, shift: Shift) -> np.ndarray:
    """Return lines of rows: the late ones of `shift`, its early ones, their past."""
    step = subsample.step(sample)
    before = np.full(sample.table.n_rows + 1, -1)  # the extra entry leads from -1 to -1
    before[step.late] = step.early
    chosen = subsample.spread(len(shift.early), _MOST_ROWS)
    lines = [shift.late[chosen], shift.early[chosen]]
    for _ in range(_PAST - 1):
        # Where the past is absent, the last row that is known stands in for it.
        lines.append(np.where(before[lines[-1]] < 0, lines[-1], before[lines[-1]]))
    return np.array(lines)


def _share_and_lead(causes: np.ndarray, effect: np.ndarray) -> tuple[Any, Any]:
    """Whether each cause moves with the effect, and whether it adds to its forecast.

    The lines of `effect` are its later values, its present ones and its past.
    """
    known = ~np.isnan(effect[:2]).any(axis=0)
    later, now = effect[:2, known]
    past = np.where(np.isnan(effect[1:, known]), now, effect[1:, known])
    basis = np.linalg.qr(past.T)[0]
    surprise = later - basis @ (later @ basis)
    present = ~np.isnan(causes[:, known])
    causes = np.where(present, causes[:, known], 0)
    size = np.einsum("ij,ij->i", causes, causes)
    size_beyond_past = np.maximum(size - ((causes @ basis) ** 2).sum(axis=1), 0)

    def exceeds(line: np.ndarray, size: np.ndarray, z: float, least: float) -> Any:
        """Whether a correlation with `line` passes `least` and z errors."""
        bound = np.maximum(z**2 / np.maximum(present.sum(axis=1), 1), least**2)
        return (causes @ line) ** 2 > bound * size * (present @ line**2)

    return exceeds(now, size, 4, _SHARED), exceeds(surprise, size_beyond_past, 3, _NEWS)
