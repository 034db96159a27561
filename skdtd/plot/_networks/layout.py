"""Where nodes, labels and links go. Lengths are in points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

#: The points of each link, from node i to node j.
type Routes = dict[tuple[int, int], np.ndarray]
#: The centres and sizes of the boxes in one connected component, and its links.
type Component = tuple[np.ndarray, np.ndarray, Routes]

_GAP = np.array([24.0, 14.0])  # between the components of a graph
_STEP = 3.0  # between the points that stand for a link
_ARROWHEAD = 12.0  # the end of a link, which its label leaves free
_CLEARANCE = 6.0  # between a link and a node that it passes
_BULGES = np.array([0, *np.outer([8, 16, 24, 32, 42, 54, 70], [1, -1]).flat])
_RADIUS = 6.0  # of a node that is a dot: on a map, or on a ring
_RING_STEP = 44.0  # from one dot to the next
_SIDES = np.array(
    [(1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (1, -1), (-1, 1), (-1, -1)]
)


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


def by_component(
    drawn: np.ndarray, order: np.ndarray, place: Callable[[np.ndarray], Component]
) -> Layout:
    """Lay out each connected component with `place`, and set them side by side.

    `place` gets the nodes in `order`, so the order of a table's columns has no say.
    """
    label = connected_components(drawn, directed=False)[1][order]
    groups = [order[label == k] for k in dict.fromkeys(label.tolist())]
    groups.sort(key=len, reverse=True)
    components = [place(nodes) for nodes in groups]
    boxes = np.array([bounds_of(*component) for component in components])
    # Nodes with no link start a row of their own.
    corners = _shelved(boxes[:, 1] - boxes[:, 0], sum(len(n) > 1 for n in groups))
    shifts = corners - np.column_stack([boxes[:, 0, 0], boxes[:, 1, 1]])

    centers, sizes = np.empty((2, len(order), 2))
    routes = {}
    for nodes, component, shift in zip(groups, components, shifts, strict=True):
        centers[nodes], sizes[nodes] = component[0] + shift, component[1]
        for ends, points in component[2].items():
            i, j = nodes[list(ends)].tolist()
            routes[i, j] = points + shift
    return Layout(centers, sizes, routes, centers, sizes, np.zeros(len(sizes)), True)


def _shelved(sizes: np.ndarray, fresh_row: int) -> np.ndarray:
    """Set boxes in rows, from left to right; return their upper left corners."""
    cells = sizes + _GAP
    width = max(cells[:, 0].max(), 1.4 * np.sqrt(cells.prod(axis=1).sum()))
    corners, x, top, bottom = [], 0.0, 0.0, 0.0
    for k, cell in enumerate(cells):
        if k == fresh_row or x + cell[0] > width:
            x, top = 0.0, bottom
        corners.append((x, top))
        x, bottom = x + cell[0], min(bottom, top - cell[1])
    return np.array(corners)


def pointing_back(adjacency: np.ndarray) -> np.ndarray:
    """Return the edges that lie on a cycle and lead to an earlier node.

    With these reversed, the graph has no cycle.
    """
    _, cycle = connected_components(adjacency, connection="strong")
    return np.tril(adjacency) & (cycle[:, None] == cycle)


def arcs(drawn: np.ndarray, centers: np.ndarray, sizes: np.ndarray) -> Routes:
    """Join centres by lines that bend no more than it takes to miss the other nodes.

    Where two nodes are linked both ways, each link bends to its own side.
    """
    t = np.linspace(0, 1, 121)[:, None]
    routes = {}
    for i, j in np.argwhere(drawn).tolist():
        chord, others = centers[j] - centers[i], np.setdiff1d(range(len(drawn)), [i, j])
        normal = chord[::-1] * [-1, 1] / max(np.hypot(*chord), 1e-9)
        bulges = _BULGES[_BULGES > 8] if drawn[j, i] else _BULGES
        if not drawn[j, i] and normal @ (centers.mean(axis=0) - centers[i]) < 0:
            normal = -normal  # try the inner side first
        most = -np.inf
        for bulge in bulges:
            arc = centers[i] + t * chord + 4 * t * (1 - t) * bulge * normal
            room = outside(arc, centers[others], sizes[others]).min(initial=np.inf)
            if room > most + 1:
                routes[i, j], most = arc, room
            if room >= _CLEARANCE:
                break
    return routes


def outside(points: np.ndarray, centers: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Return how far each point lies outside each box: below 0, if it is inside."""
    return (np.abs(points[:, None] - centers) - sizes / 2).max(axis=2)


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


def spots_on_links(
    layout: Layout, routes: list[np.ndarray], sizes: np.ndarray
) -> np.ndarray:
    """Return a point for a label on each route, clear of other links and labels."""
    traces = [(route, traced(route)) for route in layout.routes.values()]
    centers = np.vstack([layout.centers, layout.label_centers])
    taken = np.vstack([layout.sizes, layout.label_sizes])
    shares = np.linspace(0, 1, 27)
    for route, size in zip(routes, sizes, strict=True):
        length = length_along(route)[-1]
        last = max(length - size[0] / 2 - _ARROWHEAD, length / 2)
        spots = points_at(route, length * 0.1 + shares * (last - length * 0.1))
        others = [points for each, points in traces if each is not route]
        ink = np.vstack([np.empty((0, 2)), *others])
        near = (outside(ink, spots, size) < 2).sum(axis=0)
        cost = overlaps(spots, size, centers, taken) + near + 6 * np.abs(shares - 0.6)
        centers, taken = np.r_[centers, spots[[cost.argmin()]]], np.r_[taken, [size]]
    return centers[-len(sizes) :]


def map_layout(drawn: np.ndarray, centers: np.ndarray, sizes: np.ndarray) -> Layout:
    """Join dots at given places, and set each label on its dot's emptiest side."""
    routes, dots = _between_dots(drawn, centers), np.full(centers.shape, 2 * _RADIUS)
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
    return Layout(
        centers, dots, _between_dots(drawn, centers), spots, sizes, angles, False
    )


def _between_dots(drawn: np.ndarray, centers: np.ndarray) -> Routes:
    """Join dots, from the edge of one to the edge of the other."""
    routes = arcs(drawn, centers, np.full(centers.shape, 2 * _RADIUS))
    return {ends: trimmed(arc, _RADIUS, _RADIUS + 1) for ends, arc in routes.items()}
