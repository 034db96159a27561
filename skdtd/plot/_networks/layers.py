"""A layered drawing of a directed graph. Lengths are in points.

The method is that of Sugiyama, Tagawa and Toda (1981). Nodes stand in columns, with
sources on the left. A link that skips columns gets a dummy node in each, and bends only
between columns, so it never runs through a node. Dummy nodes are numbered after the
real ones, and a segment is the piece of a link between two adjacent columns.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.csgraph import depth_first_order
from sklearn.isotonic import isotonic_regression

from skdtd.plot._networks.layout import Component, pointing_back

_COLUMN_GAP = 40.0  # at the least
_ROW_GAP = 12.0
_PORT = 10.0  # the least room for one link on the side of a node
_STUB = 11.0  # the straight end of a link, which holds the arrowhead
_DUMMY_WEIGHT = 4.0  # relative to a real node's, in keeping a link horizontal
_ORDERING_SWEEPS, _HEIGHT_SWEEPS = 6, 15


def in_layers(
    adjacency: np.ndarray, label_sizes: np.ndarray, tag_size: np.ndarray
) -> Component:
    """Return the centres and sizes of a connected graph's boxes, and its routes.

    Each link gets room for a label of `tag_size`.
    """
    extra_gap, port = tag_size[0], max(_PORT, tag_size[1] + 4)
    p, edges = len(adjacency), np.argwhere(adjacency)
    backward = pointing_back(adjacency)[adjacency]
    rightward = np.where(backward[:, None], edges[:, ::-1], edges)
    n_ports = np.maximum(*(np.bincount(ends, minlength=p) for ends in rightward.T))
    sizes = np.maximum(label_sizes, np.outer(n_ports + 0.5, [0, port]))
    if p == 1:
        return np.zeros((1, 2)), sizes, {}

    depth, chains = _assign_columns(rightward, p)
    segments = np.array([segment for chain in chains for segment in pairwise(chain)])
    columns = _order_columns(depth, segments)
    room = np.tile([0, port], (len(depth), 1))
    room[:p] = sizes + np.array([0, _ROW_GAP])
    y = _heights(columns, segments, room[:, 1], p)
    left, right = _column_sides(columns, segments, y, room[:, 0], extra_gap)
    centers = np.column_stack([(left + right)[depth] / 2, y])[:p]

    routes = {}
    for k, heights in enumerate(_through_ports(chains, y, port)):
        first, last = rightward[k]
        spans = np.column_stack([left, right])[depth[chains[k]]]
        spans[0, 0] = centers[first, 0] + sizes[first, 0] / 2
        spans[-1, 1] = centers[last, 0] - sizes[last, 0] / 2
        routes[tuple(edges[k])] = _curve(spans, heights, extra_gap)[
            :: -1 if backward[k] else 1
        ]
    return centers, sizes, routes


def _assign_columns(links: np.ndarray, p: int) -> tuple[np.ndarray, list[list[int]]]:
    """Return the column of each node, and the nodes that each link passes.

    The columns minimise the total length of the links (Gansner, Koutsofios, North and
    Vo, 1993), so a tree needs no dummy nodes. The linear programme has an integer
    solution.
    """
    length = np.eye(p)[links[:, 1]] - np.eye(p)[links[:, 0]]
    best = linprog(length.sum(axis=0), -length, -np.ones(len(links)), method="highs-ds")
    depth = (best.x - best.x.min()).round().astype(int).tolist()
    chains = []
    for i, j in links.tolist():
        first_dummy = len(depth)
        depth += range(depth[i] + 1, depth[j])
        chains.append([i, *range(first_dummy, len(depth)), j])
    return np.array(depth), chains


def _order_columns(depth: np.ndarray, segments: np.ndarray) -> list[np.ndarray]:
    """Return the nodes of each column from the top, so that few segments cross."""
    joined = np.zeros((len(depth), len(depth)))
    joined[tuple(segments.T)] = 1
    joined += joined.T
    tries = []
    # Depth-first order from a tree's root, which is at either end, has no crossing.
    for root in depth.argmax(), depth.argmin():
        walk = depth_first_order(joined, root, return_predecessors=False)
        columns = [walk[depth[walk] == d] for d in range(depth.max() + 1)]
        tries.append(list(columns))
        for _ in range(_ORDERING_SWEEPS):
            _sweep(columns, joined)
            tries.append(list(columns))
    return min(tries, key=lambda columns: _n_crossings(columns, joined))


def _sweep(columns: list[np.ndarray], joined: np.ndarray) -> None:
    """Sort each column by its neighbours' mean place, in both directions; then sift."""
    rightward = list(pairwise(range(len(columns))))
    for fixed, k in rightward + [step[::-1] for step in reversed(rightward)]:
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
    """Return, at [u, v], the crossings of two nodes' segments if u stands above v."""
    return block @ np.tri(block.shape[1], k=-1) @ block.T


def _sifted(cost: np.ndarray) -> list[int]:
    """Move each node in turn to the place where its segments cross the fewest.

    This is sifting (Matuszewski, Schönfeld and Molitor, 1999).
    """
    order = list(range(len(cost)))
    for node in range(len(cost)):
        order.remove(node)
        passing = cost[order, node] - cost[node, order]
        order.insert(int(np.r_[0, passing.cumsum()].argmin()), node)
    return order


def _n_crossings(columns: list[np.ndarray], joined: np.ndarray) -> float:
    blocks = (joined[np.ix_(*sides)] for sides in pairwise(columns))
    return sum(np.triu(_pair_crossings(block), 1).sum() for block in blocks)


def _heights(
    columns: list[np.ndarray], segments: np.ndarray, room: np.ndarray, p: int
) -> np.ndarray:
    """Move nodes toward their neighbours, in the order that each column has."""
    weights = np.zeros((len(room), len(room)))
    weights[tuple(segments.T)] = np.where(segments.min(axis=1) >= p, _DUMMY_WEIGHT, 1)
    weights += weights.T
    y, total = np.zeros(len(room)), weights.sum(axis=1)
    for column in (columns + columns[::-1]) * _HEIGHT_SWEEPS:
        wanted = weights[column] @ y / total[column]
        # The nearest heights at which each node has its room.
        tight = room[column].cumsum() - room[column] / 2
        slack = isotonic_regression(wanted - tight, sample_weight=total[column])
        y[column] = tight + slack
    return -y


def _column_sides(
    columns: list[np.ndarray],
    segments: np.ndarray,
    y: np.ndarray,
    widths: np.ndarray,
    extra_gap: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Return where each column starts and ends. Steep links get a wider gap."""
    climb = np.abs(y[segments[:, 0]] - y[segments[:, 1]])
    steepest = np.array(
        [climb[np.isin(segments[:, 1], c)].max(initial=0) for c in columns]
    )
    width = np.array([widths[column].max() for column in columns])
    right = np.cumsum(width + _COLUMN_GAP + extra_gap + steepest / 3)
    return right - width, right


def _through_ports(
    chains: list[list[int]], y: np.ndarray, spacing: float
) -> list[np.ndarray]:
    """Return the heights along each chain, with the ends that share a node spread."""
    heights = [y[chain] for chain in chains]
    for end, neighbour in (0, 1), (-1, -2):
        sharing = defaultdict(list)
        for k, chain in enumerate(chains):
            sharing[chain[end]].append((y[chain[neighbour]], k))
        for ends in sharing.values():
            for port, (_, k) in enumerate(sorted(ends)):
                heights[k][end] += spacing * (port - (len(ends) - 1) / 2)
    return heights


def _curve(spans: np.ndarray, heights: np.ndarray, tag_width: float) -> np.ndarray:
    """Join flat stretches, each from spans[k, 0] to spans[k, 1], by smooth bends.

    The last stretch is long enough for a label.
    """
    t = np.linspace(0, 1, 24)[:, None]
    ease = np.hstack([t, t * t * (3 - 2 * t)])
    starts = np.column_stack([spans[:-1, 1], heights[:-1]])
    stops = np.column_stack([spans[1:, 0], heights[1:]])
    starts[0, 0] += _STUB
    stops[-1, 0] -= _STUB + tag_width
    bends = [a + ease * (b - a) for a, b in zip(starts, stops, strict=True)]
    return np.vstack([[spans[0, 0], heights[0]], *bends, [spans[-1, 1], heights[-1]]])
