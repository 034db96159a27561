"""Where nodes, labels and links go. Lengths are in points."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from scipy.spatial import KDTree

#: The points of each link, from node i to node j.
Routes: TypeAlias = dict[tuple[int, int], np.ndarray]

_GAP = np.array([24.0, 14.0])  # between the parts of a graph
_STEP = 3.0  # between the points that stand for a link


@dataclass(frozen=True)
class Layout:
    """The centre and size of each node's shape and of its label, and the links."""

    centers: np.ndarray
    sizes: np.ndarray
    routes: Routes
    label_centers: np.ndarray
    label_sizes: np.ndarray
    #: In degrees.
    label_angles: np.ndarray
    #: Whether nodes are boxes that hold their labels, or dots beside them.
    boxed: bool

    def bounds(self) -> np.ndarray:
        """Return the lower left and upper right corners of all that is drawn."""
        turn = np.radians(self.label_angles)[:, None]
        size = self.label_sizes
        upright = np.abs(np.cos(turn)) * size + np.abs(np.sin(turn)) * size[:, ::-1]
        return bounds_of(
            np.vstack([self.centers, self.label_centers]),
            np.vstack([self.sizes, upright]),
            self.routes,
        )


def bounds_of(centers: np.ndarray, sizes: np.ndarray, routes: Routes) -> np.ndarray:
    """Return the lower left and upper right corners of some boxes and routes."""
    points = np.vstack([centers - sizes / 2, centers + sizes / 2, *routes.values()])
    return np.array([points.min(axis=0), points.max(axis=0)])


def shelved(sizes: np.ndarray, fresh_row: int) -> np.ndarray:
    """Set boxes in rows, like words on a page; return their upper left corners."""
    cells = sizes + _GAP
    width = max(cells[:, 0].max(), 1.4 * np.sqrt(cells.prod(axis=1).sum()))
    corners, x, top, bottom = [], 0.0, 0.0, 0.0
    for k, cell in enumerate(cells):
        if k == fresh_row or x + cell[0] > width:
            x, top = 0.0, bottom
        corners.append((x, top))
        x, bottom = x + cell[0], min(bottom, top - cell[1])
    return np.array(corners)


def length_along(route: np.ndarray) -> np.ndarray:
    """Return the distance to each point of a route from its start."""
    return np.r_[0, np.hypot(*np.diff(route, axis=0).T).cumsum()]


def points_at(route: np.ndarray, distances: Sequence[float] | np.ndarray) -> np.ndarray:
    """Return the points at these distances along a route."""
    along = length_along(route)
    return np.column_stack([np.interp(distances, along, axis) for axis in route.T])


def trimmed(route: np.ndarray, start: float, end: float) -> np.ndarray:
    """Cut these lengths off the ends of a route, or less if it is short."""
    along = length_along(route)
    share = min(1, 0.9 * along[-1] / (start + end))
    first, last = share * start, along[-1] - share * end
    return points_at(route, [first, *along[(along > first) & (along < last)], last])


def traced(route: np.ndarray) -> np.ndarray:
    """Return points close together along a route."""
    return points_at(route, np.arange(0, length_along(route)[-1] + _STEP, _STEP))


def overlaps(
    spots: np.ndarray, size: np.ndarray, centers: np.ndarray, sizes: np.ndarray
) -> np.ndarray:
    """Return the area that a box would share with other boxes, at each of `spots`."""
    reach = (size + sizes) / 2 - np.abs(spots[:, None] - centers)
    return reach.clip(0, np.minimum(size, sizes)).prod(axis=2).sum(axis=1)


def spots_on_links(layout: Layout, sizes: np.ndarray) -> np.ndarray:
    """Return a point for a label on each link, clear of other links and labels."""
    traces = [traced(route) for route in layout.routes.values()]
    crowd = KDTree(np.vstack(traces))
    centers = np.vstack([layout.centers, layout.label_centers])
    taken = np.vstack([layout.sizes, layout.label_sizes])
    shares = np.linspace(0.1, 0.75, 27)
    for route, size in zip(layout.routes.values(), sizes, strict=True):
        spots = points_at(route, shares * length_along(route)[-1])
        # The link's own points count alike at every spot.
        near = crowd.query_ball_point(spots, size.max() / 2 + 2, return_length=True)
        cost = overlaps(spots, size, centers, taken) + near + 6 * np.abs(shares - 0.45)
        centers, taken = np.r_[centers, spots[[cost.argmin()]]], np.r_[taken, [size]]
    return centers[-len(sizes) :]
