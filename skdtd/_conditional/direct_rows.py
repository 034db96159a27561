"""Setting up direct-link tests: which rows meet, and what is held fixed."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from skdtd._conditional.gcm import DirectLink, direct_links
from skdtd._core.settings import Block, PairSettings, Shift
from skdtd._inputs.ranking import RankedData

Pairs = Sequence[tuple[int, int]]

# The most rows, up to y's, at which the controls are held fixed.
_MOST_STEPS = 25


class AlignedRows(NamedTuple):
    """The rows that a test lines up: an entry for each row of y."""

    x: np.ndarray
    y: np.ndarray
    #: A line for each step at which the controls are held fixed.
    controls: np.ndarray
    sites: np.ndarray | None
    #: If prewhitened, the row before each row of the table, or -1.
    previous: np.ndarray | None


def aligned_rows(data: RankedData, lag: int, reach: int) -> AlignedRows:
    """Return the rows for y `lag` after x, with controls from `reach` before y to y.

    Both are places among the study's lags, and `reach` is no shorter than `lag`.
    """
    timeline, options = data.timeline, data.options
    steps = timeline.path(options.lags[reach], _MOST_STEPS)
    x = _earlier(data.shift(lag), timeline.n_rows)[steps[-1]]
    x, steps = x[x >= 0], steps[:, x >= 0]
    y = steps[-1]
    if lag < reach:
        steps = np.vstack([steps, x])  # even steps may pass over it
    previous = None
    if options.prewhiten:
        step = timeline.shift(timeline.unit(options.lags[-1]))
        previous = _earlier(step, timeline.n_rows)
    sites = None if timeline.groups is None else timeline.groups[y]
    return AlignedRows(x, y, steps, sites, previous)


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
    held = [_lined_up(tested.ranks[:n_controls], rows.controls)]
    if rows.previous is None:
        return run(pairs, held[0])

    # A control acts by its value, of which its surprise is a noisy copy, and so both
    # are held. The errors of y's forecast would look like a direct link: y is taken
    # as it is, and its last value is held too.
    steps = np.vstack([rows.previous[rows.controls[0]], rows.controls])
    held.append(_lined_up(plain[:n_controls], steps))
    last = _lined_up(plain, rows.previous[rows.y][None])
    links: dict[tuple[int, int], DirectLink] = {}
    for y in {j for _, j in pairs}:
        some = [pair for pair in pairs if pair[1] == y]
        links |= zip(some, run(some, np.vstack([*held, last[y]])), strict=True)
    return [links[pair] for pair in pairs]


def _lined_up(ranks: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Stack the columns as they are at each step. A row of -1 gives a gap."""
    return np.vstack([ranks.take(rows, axis=1) * (rows >= 0) for rows in steps])


def _earlier(shift: Shift | None, n_rows: int) -> np.ndarray:
    """Return the row that each row follows, or -1."""
    if shift is None:
        return np.arange(n_rows)
    earlier = np.full(n_rows, -1)
    earlier[shift.late] = shift.early
    return earlier
