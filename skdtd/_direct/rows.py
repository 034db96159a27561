"""Setting up direct-link tests: which rows of x, y and the controls are aligned."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from skdtd._core.settings import Block, PairSettings
from skdtd._direct.gcm import DirectLink, direct_links
from skdtd._inputs.ranking import RankedData
from skdtd._utils import warn
from skdtd.exceptions import AbsentRowsWarning

Pairs = Sequence[tuple[int, int]]

#: The most time steps at which the controls enter. Each step adds to the regression,
#: whose cost grows with their square. This limit is our own, and a warning states it.
_MOST_STEPS = 101


class AlignedRows(NamedTuple):
    """The rows that a test aligns, with an entry for each row of y."""

    x: np.ndarray
    y: np.ndarray
    #: The rows of the controls, of shape (time steps, rows of y).
    controls: np.ndarray
    sites: np.ndarray | None
    #: If prewhitened, the row before each row of the table, or -1.
    previous: np.ndarray | None


def aligned_rows(data: RankedData, lag: int, reach: int) -> AlignedRows:
    """Return the rows for y `lag` after x, with controls from `reach` before y to y.

    Both are indices among the lags, and `reach` is no shorter than `lag`.
    """
    timeline, options = data.timeline, data.options
    steps = timeline.path(options.lags[reach], _MOST_STEPS)
    x = timeline.earlier(options.lags[lag], steps[-1])
    x, steps = x[x >= 0], steps[:, x >= 0]
    y = steps[-1]
    if lag < reach:
        steps = np.vstack([steps, x])  # a subset of the steps may not include it
    step = timeline.unit(options.lags[-1])
    previous = timeline.earlier(step) if options.prewhiten else None
    sites = None if timeline.groups is None else timeline.groups[y]
    return AlignedRows(x, y, steps, sites, previous)


def check_steps_covered(data: RankedData, reach: int) -> None:
    """Warn if the lag with index `reach` spans more steps than the controls can."""
    if (steps := data.lags_in_steps()[reach] + 1) > _MOST_STEPS:
        warn(
            f"The lag spans {steps:,} rows, and the test conditions on the controls at "
            f"only {_MOST_STEPS} of them, evenly spaced. A control that acts at one of "
            "the others is missed, and an indirect link then looks direct. Take a "
            "longer time step, for example with skdtd.preprocessing.thin.",
            AbsentRowsWarning,
        )


def link_task(
    data: RankedData,
    settings: PairSettings,
    pairs: Pairs,
    controls: Sequence[int],
    rows: AlignedRows,
) -> Callable[[], list[DirectLink]]:
    """Return a task that tests some pairs, and holds only the columns that it needs."""
    used = [*controls, *{column for pair in pairs for column in pair}]
    places = [(used.index(x), used.index(y)) for x, y in pairs]
    tested = data.block[used]
    plain = data.plain[used] if data.options.prewhiten else tested.ranks
    return partial(_test, tested, plain, len(controls), places, rows, settings)


def _test(
    tested: Block,
    plain: np.ndarray,
    n_controls: int,
    pairs: Pairs,
    rows: AlignedRows,
    settings: PairSettings,
) -> list[DirectLink]:
    """Test pairs of columns, given the first few. `tested` may be prewhitened."""
    early = Block(tested.ranks.take(rows.x, axis=1), tested.two_sided)
    late = Block(plain.take(rows.y, axis=1), tested.two_sided)
    run = partial(direct_links, early, late, settings=settings, sites=rows.sites)
    controls = [_at_rows(tested.ranks[:n_controls], rows.controls)]
    if rows.previous is None:
        return run(pairs, controls[0])

    # A control acts through its value, of which its innovation is a noisy measure, so
    # the test conditions on both. Errors in the forecast of y would look like a direct
    # link, so y is not prewhitened: the test conditions on its previous value instead.
    steps = np.vstack([rows.previous[rows.controls[0]], rows.controls])
    controls.append(_at_rows(plain[:n_controls], steps))
    last = _at_rows(plain, rows.previous[rows.y][None])
    links: dict[tuple[int, int], DirectLink] = {}
    for y in {j for _, j in pairs}:
        some = [pair for pair in pairs if pair[1] == y]
        links |= zip(some, run(some, np.vstack([*controls, last[y]])), strict=True)
    return [links[pair] for pair in pairs]


def _at_rows(ranks: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Stack the columns as they are at each step. A row of -1 gives a gap."""
    return np.vstack([ranks.take(rows, axis=1) * (rows >= 0) for rows in steps])
