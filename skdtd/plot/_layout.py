"""A layered drawing of a directed graph, after Sugiyama. Lengths are in points.

Nodes stand in columns, drivers on the left. An edge that skips columns gets a lane of
its own in each, and bends only between columns, so it never runs through a node.
"""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.isotonic import isotonic_regression

_COLUMN_GAP = 58.0  # at the least
_ROW_GAP = 12.0
_PORT = 9.0  # the room for one arrow on the side of a node
_STUB = 12.0  # the straight end of an edge, which holds the arrowhead
_SWEEPS = 12


@dataclass(frozen=True)
class Layout:
    """The centre and size of each node's box, and the points of each edge i -> j."""

    centers: np.ndarray
    sizes: np.ndarray
    routes: dict[tuple[int, int], np.ndarray]


def layered_layout(
    adjacency: np.ndarray, order: np.ndarray, label_sizes: np.ndarray
) -> Layout:
    """Place boxes that hold the labels. Within a cycle, `order` says who is first."""
    forward = _without_cycles(adjacency, order)
    sizes = label_sizes.astype(float)
    n_ports = np.maximum(forward.sum(axis=0), forward.sum(axis=1))
    sizes[:, 1] = np.maximum(sizes[:, 1], _PORT * n_ports + _PORT / 2)
    linked = n_ports > 0
    centers = np.zeros_like(sizes)
    routes: dict[tuple[int, int], np.ndarray] = {}
    if linked.any():
        depth, chains = _chains(forward, order)
        # A slot is a node or, numbered after the nodes, a lane.
        slots = [*order[linked[order]], *range(len(order), len(depth))]
        columns = [[s for s in slots if depth[s] == d] for d in range(depth.max() + 1)]
        room = np.tile([0, _PORT], (len(depth), 1))
        room[: len(sizes)] = sizes + np.array([0, _ROW_GAP])
        steps = np.array([step for chain in chains for step in pairwise(chain)])
        y = _heights(columns, steps, room[:, 1])
        left, right = _column_sides(columns, steps, y, room[:, 0])
        centers = np.column_stack([(left + right)[depth] / 2, y])[: len(sizes)]
        for chain, levels in zip(chains, _through_ports(chains, y), strict=True):
            i, j = chain[0], chain[-1]
            spans = np.column_stack([left, right])[depth[chain]]
            spans[0, 0] = centers[i, 0] + sizes[i, 0] / 2
            spans[-1, 1] = centers[j, 0] - sizes[j, 0] / 2
            points = _curve(spans, levels)
            routes |= {(i, j): points} if adjacency[i, j] else {(j, i): points[::-1]}
    _place_isolated(centers, sizes, linked, list(routes.values()))
    return Layout(centers, sizes, routes)


def _without_cycles(adjacency: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Turn round the edges that lie on a cycle and go against `order`."""
    _, component = connected_components(adjacency, connection="strong")
    place = np.argsort(order)
    backward = adjacency & (component[:, None] == component) & (place[:, None] > place)
    return (adjacency & ~backward) | backward.T


def _chains(
    forward: np.ndarray, order: np.ndarray
) -> tuple[np.ndarray, list[list[int]]]:
    """Return the column of each slot, and the slots that each edge passes."""
    parents = {j: np.flatnonzero(forward[:, j]).tolist() for j in order.tolist()}
    depth = [0] * len(order)
    for j in TopologicalSorter(parents).static_order():
        depth[j] = max((depth[i] + 1 for i in parents[j]), default=0)
    chains = []
    for i, j in order[np.argwhere(forward[np.ix_(order, order)])].tolist():
        first_lane = len(depth)
        depth += range(depth[i] + 1, depth[j])
        chains.append([i, *range(first_lane, len(depth)), j])
    return np.array(depth), chains


def _heights(
    columns: list[list[int]], steps: np.ndarray, room: np.ndarray
) -> np.ndarray:
    """Move slots toward their neighbours, and keep the sweep with fewest crossings."""
    before, after = defaultdict(list), defaultdict(list)
    for a, b in steps.tolist():
        after[a].append(b)
        before[b].append(a)
    y = np.zeros(len(room))
    for column in columns:
        y[column] = -_stacked(np.zeros(len(column)), room[column])

    def sweep(columns: list[list[int]], *sides: dict[int, list[int]]) -> None:
        for column in map(np.array, columns):
            near = [[n for side in sides for n in side[s]] or [s] for s in column]
            wanted = np.array([y[slots].mean() for slots in near])
            upward = np.lexsort((y[column], wanted.round(6)))
            y[column[upward]] = _stacked(wanted[upward], room[column[upward]])

    between = [steps[np.isin(steps[:, 0], column)] for column in columns]
    tries = []
    for _ in range(_SWEEPS):
        sweep(columns[1:], before)
        sweep(columns[-2::-1], after)
        sweep(columns, before, after)
        tries.append(y.copy())
    return min(tries[::-1], key=lambda y: sum(_crossings(*y[s].T) for s in between))


def _stacked(wanted: np.ndarray, room: np.ndarray) -> np.ndarray:
    """Return the rising positions nearest to `wanted` that give each slot its room."""
    tight = room.cumsum() - room / 2
    return isotonic_regression(wanted - tight) + tight


def _crossings(start: np.ndarray, end: np.ndarray) -> int:
    return int(((start[:, None] < start) & (end[:, None] > end)).sum())


def _column_sides(
    columns: list[list[int]], steps: np.ndarray, y: np.ndarray, widths: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each column starts and ends. Steep edges get a wider gap."""
    climb = np.abs(y[steps[:, 0]] - y[steps[:, 1]])
    steepest = np.array(
        [climb[np.isin(steps[:, 1], c)].max(initial=0) for c in columns]
    )
    width = np.array([widths[column].max() for column in columns])
    right = np.cumsum(width + _COLUMN_GAP + steepest / 3)
    return right - width, right


def _through_ports(chains: list[list[int]], y: np.ndarray) -> list[np.ndarray]:
    """Return the heights along each chain, with the ends that share a node spread."""
    levels = [y[chain] for chain in chains]
    for end, neighbour in (0, 1), (-1, -2):
        sharing = defaultdict(list)
        for k, chain in enumerate(chains):
            sharing[chain[end]].append((y[chain[neighbour]], k))
        for ends in sharing.values():
            for port, (_, k) in enumerate(sorted(ends)):
                levels[k][end] += _PORT * (port - (len(ends) - 1) / 2)
    return levels


def _curve(spans: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Join level stretches, each from spans[k, 0] to spans[k, 1], by smooth bends."""
    t = np.linspace(0, 1, 24)[:, None]
    ease = np.hstack([t, t * t * (3 - 2 * t)])
    starts = np.column_stack([spans[:-1, 1], levels[:-1]])
    stops = np.column_stack([spans[1:, 0], levels[1:]])
    starts[0, 0] += _STUB
    stops[-1, 0] -= _STUB
    bends = [a + ease * (b - a) for a, b in zip(starts, stops, strict=True)]
    return np.vstack([[spans[0, 0], levels[0]], *bends, [spans[-1, 1], levels[-1]]])


def _place_isolated(
    centers: np.ndarray, sizes: np.ndarray, linked: np.ndarray, routes: list[np.ndarray]
) -> None:
    """Set the nodes that have no edge in rows under the rest."""
    if linked.all():
        return
    corners = [(centers + sign * sizes / 2)[linked] for sign in (-1, 1)]
    drawn = np.vstack([*corners, *routes]) if routes else np.zeros((1, 2))
    cell = sizes[~linked].max(axis=0) + _ROW_GAP
    index = np.arange((~linked).sum())
    width = max(np.ptp(drawn[:, 0]), 1.5 * np.sqrt(cell.prod() * len(index)))
    row, column = np.divmod(index, max(1, round(width / cell[0])))
    offsets = np.column_stack([column + 0.5, -row - 0.5]) * cell
    centers[~linked] = drawn.min(axis=0) + offsets - [_ROW_GAP / 2, _ROW_GAP]
