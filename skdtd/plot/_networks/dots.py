"""Layouts in which nodes are dots: on a map, or on a ring. Lengths are in points."""

import numpy as np

from skdtd.plot._networks.layout import Layout, Routes, arcs, overlaps, traced, trimmed

_RADIUS = 6.0
_RING_STEP = 44.0  # from one dot to the next
_SIDES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
)


def map_layout(drawn: np.ndarray, centers: np.ndarray, sizes: np.ndarray) -> Layout:
    """Join dots at given places, and set each label on its dot's emptiest side."""
    routes, dots = _arcs(drawn, centers), np.full(centers.shape, 2 * _RADIUS)
    ink = np.vstack([centers, *map(traced, routes.values())])
    spots = centers.copy()
    # In the second round, a label knows where all the others went.
    for k in [*range(len(centers))] * 2:
        gap = (_RADIUS + 1) / np.hypot(*_SIDES.T)[:, None]
        tried = centers[k] + _SIDES * (sizes[k] / 2 + gap)
        others = np.arange(len(centers)) != k
        cost = (
            3 * overlaps(tried, sizes[k], spots[others], sizes[others])
            + 3 * overlaps(tried, sizes[k], centers, dots)
            + overlaps(tried, sizes[k], ink, np.full(ink.shape, 3.0))
        )
        spots[k] = tried[cost.round().argmin()]
    return Layout(centers, dots, routes, spots, sizes, np.zeros(len(spots)), False)


def ring_layout(drawn: np.ndarray, order: np.ndarray, sizes: np.ndarray) -> Layout:
    """Set dots clockwise from the top, where a straight line can join any two."""
    p = len(order)
    step = max(_RING_STEP, sizes[:, 1].max())
    radius = max(p * step / (2 * np.pi), 170)
    turn = np.pi / 2 - 2 * np.pi * (np.argsort(order) + 0.5) / p
    outward = np.column_stack([np.cos(turn), np.sin(turn)])
    centers = radius * outward
    if np.hypot(*sizes.T).max() < 2 * np.pi * radius / p:
        angles, reach = np.zeros(p), np.abs(outward * sizes).sum(axis=1) / 2
    else:  # long labels point outward, and are never upside down
        angles, reach = (np.degrees(turn) + 90) % 180 - 90, sizes[:, 0] / 2
    spots = centers + outward * (reach + _RADIUS + 2)[:, None]
    dots = np.full(centers.shape, 2 * _RADIUS)
    return Layout(centers, dots, _arcs(drawn, centers), spots, sizes, angles, False)


def _arcs(drawn: np.ndarray, centers: np.ndarray) -> Routes:
    """Join dots, from the edge of one to the edge of the other."""
    routes = arcs(drawn, centers, np.full(centers.shape, 2 * _RADIUS))
    return {ends: trimmed(arc, _RADIUS, _RADIUS + 1) for ends, arc in routes.items()}
