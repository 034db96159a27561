"""A drawing without columns, for a graph with undirected links. Lengths are in points.

Columns would give each undirected link a left and a right end, which reads as a
direction. Here the distance between two nodes follows the length of the shortest path
between them, by minimising the stress of Kamada and Kawai (1989). Three penalties of
our own, weighted by eye, keep boxes apart, links off boxes, and arrows pointing right.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.sparse.csgraph import shortest_path

from skdtd.plot._networks.layout import (
    Component,
    Routes,
    arcs,
    length_along,
    outside,
    pointing_back,
    trimmed,
)

#: A value, and its gradient with respect to the centres.
type Cost = tuple[float, np.ndarray]

_SHORTEST_LINK = 26.0  # between two boxes
_CLEARANCE = 9.0  # between a box and a link that passes it
_LEAST_ADVANCE = 0.5  # of an arrow to the right, in link lengths
_PENALTY = 10.0  # the weight of each penalty, relative to the stress
_N_STARTS = 8
_SPREADS = 1.15 ** np.arange(6)
_ALONG = np.linspace(0.1, 0.9, 13)  # the points of a link that must miss other boxes


def by_stress(
    adjacency: np.ndarray, drawn: np.ndarray, sizes: np.ndarray, extra_gap: float
) -> Component:
    """Return the centres and sizes of a connected graph's boxes, and its routes."""
    gap = _SHORTEST_LINK + extra_gap
    # One link's length, across and up. A denser graph needs more room.
    unit = (sizes.mean(axis=0) + gap) * max(drawn.sum() / len(drawn), 1.1)
    unit[1] = max(unit[1], 0.7 * unit[0])
    problem = _Problem(adjacency, drawn, sizes / unit, gap / unit, _CLEARANCE / unit)
    starts = np.random.default_rng(0).normal(size=(_N_STARTS, *sizes.shape))
    rough = [problem.solve(start, collide=False) for start in starts]
    centers = unit * problem.solve(min(rough, key=problem.untidiness), collide=True)

    # A penalty does not rule out an overlap. Spreading the centres does.
    i, j = np.triu_indices(len(sizes), 1)
    apart = np.abs(centers[i] - centers[j]) / ((sizes[i] + sizes[j] + gap) / 2)
    centers /= np.clip(apart.max(axis=1).min(), 0.1, 1)
    for spread in _SPREADS:
        routes = arcs(drawn, spread * centers, sizes)
        if not _hidden(routes, spread * centers, sizes):
            break
    centers *= spread

    for (source, target), arc in routes.items():
        ends, along = [source, target], length_along(arc)
        inside = outside(arc, centers[ends], sizes[ends]) <= 0
        start, stop = along[inside[:, 0]].max(), along[inside[:, 1]].min()
        routes[source, target] = trimmed(arc, start, along[-1] - stop)
    return centers, sizes, routes


def _hidden(routes: Routes, centers: np.ndarray, sizes: np.ndarray) -> bool:
    """Whether a link touches a box that is not one of its ends."""
    return any(
        (np.delete(outside(route, centers, sizes), ends, axis=1) < 2).any()
        for ends, route in routes.items()
    )


class _Problem:
    """The cost of a placement of the nodes. Lengths are in units of one link."""

    def __init__(
        self,
        adjacency: np.ndarray,
        drawn: np.ndarray,
        sizes: np.ndarray,
        gap: np.ndarray,
        clearance: np.ndarray,
    ) -> None:
        nodes = np.eye(len(sizes))
        self._links = np.argwhere(np.triu(drawn | drawn.T))
        self._path_length = shortest_path(drawn, directed=False, unweighted=True)
        self._weights = (1 - nodes) / np.maximum(self._path_length, 1) ** 2
        sources, targets = np.nonzero(adjacency & ~pointing_back(adjacency))
        self._advance = nodes[targets] - nodes[sources]
        # Each probe is a weighted mean of centres: a node, or a point on a link.
        first, second = nodes[self._links.T]
        on_links = np.vstack([(1 - t) * first + t * second for t in _ALONG])
        self._probes = np.vstack([nodes, on_links])
        margins = np.vstack([sizes / 2 + gap, np.tile(clearance, (len(on_links), 1))])
        self._reach = margins[:, None] + sizes / 2

    def solve(self, start: np.ndarray, collide: bool) -> np.ndarray:
        """Return the nearest minimum. Unless `collide`, boxes pass through all else."""
        terms = [self._stress, self._backward] + [self._collisions] * collide

        def cost(flat: np.ndarray) -> Cost:
            values, slopes = zip(*(f(flat.reshape(-1, 2)) for f in terms), strict=True)
            return sum(values), np.sum(slopes, axis=0).ravel()

        limits = {"maxiter": 150, "ftol": 1e-5}
        best = minimize(
            cost, start.ravel(), jac=True, method="L-BFGS-B", options=limits
        )
        return best.x.reshape(-1, 2)

    def untidiness(self, centers: np.ndarray) -> tuple[int, float]:
        """Return the number of crossings of straight links, and then the stress."""
        first, second = (centers @ [1, 1j])[self._links.T]
        sides = [
            ((end - first[:, None]) * (second - first).conj()[:, None]).imag
            for end in (first, second)
        ]
        straddles = sides[0] * sides[1] < -1e-9
        return int((straddles & straddles.T).sum()) // 2, self._stress(centers)[0]

    def _stress(self, centers: np.ndarray) -> Cost:
        offsets = centers[:, None] - centers
        distance = np.maximum(np.linalg.norm(offsets, axis=2), 1e-9)
        excess = distance - self._path_length
        slope = 2 * np.einsum("ij,ijk->ik", self._weights * excess / distance, offsets)
        return (self._weights * excess**2).sum() / 2, slope

    def _backward(self, centers: np.ndarray) -> Cost:
        short = np.maximum(_LEAST_ADVANCE - self._advance @ centers[:, 0], 0)
        slope = np.outer(-2 * short @ self._advance, [1, 0])
        return _PENALTY * short @ short, _PENALTY * slope

    def _collisions(self, centers: np.ndarray) -> Cost:
        """Penalise each probe within reach of a box that is not its own."""
        offsets = ((self._probes @ centers)[:, None] - centers) / self._reach
        near = (np.abs(offsets) < 1).all(axis=2) & (self._probes == 0)
        probe, box = np.nonzero(near)
        close = offsets[near]
        # The 4-norm's unit ball is a box with round corners.
        radius = np.maximum((close**4).sum(axis=1) ** 0.25, 1e-9)[:, None]
        depth = np.maximum(1 - radius, 0)
        push = -2 * depth * (close / radius) ** 3 / self._reach[near]
        slope = (self._probes[probe] - np.eye(len(centers))[box]).T @ push
        return _PENALTY * (depth**2).sum(), _PENALTY * slope
