"""The order within each column of a layered drawing, chosen so that few links cross."""

from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import depth_first_order

_SWEEPS = 6


def untangled(depth: np.ndarray, steps: np.ndarray) -> list[np.ndarray]:
    """Return the slots of each column, from the top. `steps` join adjacent columns."""
    joined = np.zeros((len(depth), len(depth)))
    joined[tuple(steps.T)] = 1
    joined += joined.T
    tries = []
    # A walk from its root, which is at one end or the other, leaves a tree uncrossed.
    for root in depth.argmax(), depth.argmin():
        walk = depth_first_order(joined, root, return_predecessors=False)
        columns = [walk[depth[walk] == d] for d in range(depth.max() + 1)]
        tries.append(list(columns))
        for _ in range(_SWEEPS):
            _sweep(columns, joined)
            tries.append(list(columns))
    return min(tries, key=lambda columns: _n_crossings(columns, joined))


def _sweep(columns: list[np.ndarray], joined: np.ndarray) -> None:
    """Sort each column by its neighbours' places, there and back; then fine-tune."""
    there = list(pairwise(range(len(columns))))
    for fixed, k in there + [step[::-1] for step in reversed(there)]:
        block = joined[np.ix_(columns[k], columns[fixed])]
        (movable,) = np.nonzero(block.any(axis=1))
        mean = block[movable] @ np.arange(block.shape[1]) / block[movable].sum(axis=1)
        columns[k] = columns[k].copy()
        columns[k][movable] = columns[k][movable[mean.argsort(kind="stable")]]
    for k in [*range(len(columns)), *reversed(range(len(columns)))]:
        sides = columns[max(k - 1, 0) : k] + columns[k + 1 : k + 2]
        cost = sum(_pair_crossings(joined[np.ix_(columns[k], side)]) for side in sides)
        columns[k] = columns[k][_sifted(np.asarray(cost))]


def _pair_crossings(block: np.ndarray) -> np.ndarray:
    """Return, at [u, v], the crossings of two slots' steps if u stands above v."""
    return block @ np.tri(block.shape[1], k=-1) @ block.T


def _sifted(cost: np.ndarray) -> list[int]:
    """Move each slot in turn to the place where its steps cross the fewest."""
    order = list(range(len(cost)))
    for slot in range(len(cost)):
        order.remove(slot)
        passing = cost[order, slot] - cost[slot, order]
        order.insert(int(np.r_[0, passing.cumsum()].argmin()), slot)
    return order


def _n_crossings(columns: list[np.ndarray], joined: np.ndarray) -> float:
    blocks = (joined[np.ix_(*sides)] for sides in pairwise(columns))
    return sum(np.triu(_pair_crossings(block), 1).sum() for block in blocks)
