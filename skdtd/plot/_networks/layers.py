"""A layered drawing of a graph, after Sugiyama. Lengths are in points.

Nodes stand in columns, drivers on the left. A link that skips columns gets a lane of
its own in each, and bends only between columns, so it never runs through a node. A
slot is a node or, numbered after the nodes, a lane; a step joins two slots.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import connected_components
from sklearn.isotonic import isotonic_regression

from skdtd.plot._networks.crossings import untangled
from skdtd.plot._networks.layout import Layout, Routes, bounds_of, shelved

_COLUMN_GAP = 40.0  # at the least
_ROW_GAP = 12.0
_PORT = 10.0  # the room for one link on the side of a node
_STUB = 11.0  # the straight end of a link, which holds the arrowhead
_LANE_WEIGHT = 4.0  # against a node's, in keeping a link level
_ROUNDS = 15


def layered_layout(
    adjacency: np.ndarray,
    plain: np.ndarray,
    order: np.ndarray,
    label_sizes: np.ndarray,
    extra_gap: float,
) -> Layout:
    """Place boxes that hold the labels, one connected part of the graph at a time.

    Nodes are handled in `order`, so that the order of the columns has no say.
    """
    forward = _left_to_right(adjacency, plain, order)
    n_ports = np.maximum(forward.sum(axis=0), forward.sum(axis=1))
    sizes = np.maximum(label_sizes, np.outer(n_ports + 0.5, [0, _PORT]))
    part = connected_components(forward, directed=False)[1][order]
    parts = [order[part == k] for k in dict.fromkeys(part.tolist())]
    parts.sort(key=len, reverse=True)
    drawings = [_draw_part(forward[np.ix_(n, n)], sizes[n], extra_gap) for n in parts]
    boxes = np.array(
        [bounds_of(c, sizes[n], r) for n, (c, r) in zip(parts, drawings, strict=True)]
    )
    # Nodes with no link start a row of their own.
    corners = shelved(boxes[:, 1] - boxes[:, 0], sum(len(n) > 1 for n in parts))
    shifts = corners - np.column_stack([boxes[:, 0, 0], boxes[:, 1, 1]])

    centers, routes = np.empty_like(sizes), {}
    for nodes, (places, paths), shift in zip(parts, drawings, shifts, strict=True):
        centers[nodes] = places + shift
        for ends, points in paths.items():
            i, j = nodes[list(ends)].tolist()
            if adjacency[j, i] or (plain[i, j] and j < i):
                i, j, points = j, i, points[::-1]
            routes[i, j] = points + shift
    return Layout(centers, sizes, routes, centers, sizes, np.zeros(len(sizes)), True)


def _left_to_right(
    adjacency: np.ndarray, plain: np.ndarray, order: np.ndarray
) -> np.ndarray:
    """Give every link a side to start from, with no cycle. `order` settles doubts."""
    _, cycle = connected_components(adjacency, connection="strong")
    place = np.argsort(order)
    backward = adjacency & (cycle[:, None] == cycle) & (place[:, None] > place)
    forward = (adjacency & ~backward) | backward.T
    waiting = order.tolist()
    for turn in range(len(order)):
        free = next(j for j in waiting if not forward[waiting, j].any())
        waiting.remove(free)
        place[free] = turn
    return forward | (plain & (place[:, None] < place))


def _draw_part(
    forward: np.ndarray, sizes: np.ndarray, extra_gap: float
) -> tuple[np.ndarray, Routes]:
    """Return the centres and routes of a connected graph."""
    if len(sizes) == 1:
        return np.zeros((1, 2)), {}
    depth, chains = _chains(np.argwhere(forward), len(sizes))
    steps = np.array([step for chain in chains for step in pairwise(chain)])
    columns = untangled(depth, steps)
    room = np.tile([0, _PORT], (len(depth), 1))
    room[: len(sizes)] = sizes + np.array([0, _ROW_GAP])
    y = _heights(columns, steps, room[:, 1], len(sizes))
    left, right = _column_sides(columns, steps, y, room[:, 0], extra_gap)
    centers = np.column_stack([(left + right)[depth] / 2, y])[: len(sizes)]
    routes = {}
    for chain, levels in zip(chains, _through_ports(chains, y), strict=True):
        i, j = chain[0], chain[-1]
        spans = np.column_stack([left, right])[depth[chain]]
        spans[0, 0] = centers[i, 0] + sizes[i, 0] / 2
        spans[-1, 1] = centers[j, 0] - sizes[j, 0] / 2
        routes[i, j] = _curve(spans, levels)
    return centers, routes


def _chains(links: np.ndarray, p: int) -> tuple[np.ndarray, list[list[int]]]:
    """Return the column of each slot, and the slots that each link passes.

    The columns make the links as short as can be in all, so that a tree has no lanes.
    A linear programme on differences has a whole solution.
    """
    length = np.eye(p)[links[:, 1]] - np.eye(p)[links[:, 0]]
    best = linprog(length.sum(axis=0), -length, -np.ones(len(links)), method="highs-ds")
    depth = (best.x - best.x.min()).round().astype(int).tolist()
    chains = []
    for i, j in links.tolist():
        first_lane = len(depth)
        depth += range(depth[i] + 1, depth[j])
        chains.append([i, *range(first_lane, len(depth)), j])
    return np.array(depth), chains


def _heights(
    columns: list[np.ndarray], steps: np.ndarray, room: np.ndarray, p: int
) -> np.ndarray:
    """Move slots toward their neighbours, in the order that each column has."""
    pull = np.zeros((len(room), len(room)))
    pull[tuple(steps.T)] = np.where(steps.min(axis=1) >= p, _LANE_WEIGHT, 1)
    pull += pull.T
    y, total = np.zeros(len(room)), pull.sum(axis=1)
    for column in (columns + columns[::-1]) * _ROUNDS:
        wanted = pull[column] @ y / total[column]
        # The nearest heights at which each slot has its room.
        tight = room[column].cumsum() - room[column] / 2
        slack = isotonic_regression(wanted - tight, sample_weight=total[column])
        y[column] = tight + slack
    return -y


def _column_sides(
    columns: list[np.ndarray],
    steps: np.ndarray,
    y: np.ndarray,
    widths: np.ndarray,
    extra_gap: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each column starts and ends. Steep links get a wider gap."""
    climb = np.abs(y[steps[:, 0]] - y[steps[:, 1]])
    steepest = np.array(
        [climb[np.isin(steps[:, 1], c)].max(initial=0) for c in columns]
    )
    width = np.array([widths[column].max() for column in columns])
    right = np.cumsum(width + _COLUMN_GAP + extra_gap + steepest / 3)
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
    starts[0, 0] += _STUB / 2
    stops[-1, 0] -= _STUB
    bends = [a + ease * (b - a) for a, b in zip(starts, stops, strict=True)]
    return np.vstack([[spans[0, 0], levels[0]], *bends, [spans[-1, 1], levels[-1]]])
