"""Dividing a job into tasks. A *tile* is a slice of x's columns with a slice of y's.

The division does not depend on the number of workers, so neither does any result.
"""

from itertools import combinations_with_replacement, pairwise

# Pairs times rows in a task. That takes about 0.1 s, so Ctrl-C responds promptly and
# the workers get similar loads.
_TASK_CELLS = 10**7


def slices(count: int, most: int) -> list[slice]:
    """Cut ``range(count)`` into near-equal slices of at most `most` items."""
    pieces = -(-count // max(1, most))
    if not pieces:
        return []
    return [
        slice(*ends)
        for ends in pairwise(i * count // pieces for i in range(pieces + 1))
    ]


def column_blocks(p: int, n: int) -> list[slice]:
    """Slice p columns of n rows for work on single columns, such as sorting."""
    return slices(p, min(_TASK_CELLS // (10 * n), 256))


def tile_side(n: int) -> int:
    """Return the number of columns on each side of a tile, for n rows."""
    return min(max(round((_TASK_CELLS / n) ** 0.5), 6), 64)


def triangle_tiles(p: int, n: int) -> list[tuple[slice, slice]]:
    """Cover the pairs j < i of p columns with tiles."""
    blocks = slices(p, tile_side(n))
    return [(b, a) for a, b in combinations_with_replacement(blocks, 2)]
