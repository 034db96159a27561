"""Adaptive Gauss-Lobatto quadrature of many integrals at once.

``scipy.integrate.quad_vec`` calls the integrand one point at a time, and makes all
integrals share one mesh. Here each integrand changes sharply at a different point, and
the whole batch must take milliseconds. Each range is cut into intervals, the *panels*.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from skdtd.copulas._logit import Array

type Index = NDArray[np.intp]

# Lobatto's rule includes the ends of a panel, so it cannot miss a jump next to one.
_DEGREE = 14
_NODES = np.r_[-1.0, np.sort(legendre.Legendre.basis(_DEGREE).deriv().roots().real), 1]
_NODES = (_NODES - _NODES[::-1]) / 2
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, _DEGREE)).T
_WEIGHTS = 2 * _TO_SERIES[:, 0]
_TO_PRIMITIVE = legendre.legint(_TO_SERIES, lbnd=-1, axis=1)
_RUNNING = _TO_PRIMITIVE @ legendre.legvander(_NODES, _DEGREE + 1).T

# The tolerance bounds the error of interpolation. That of an integral is far smaller.
_TOLERANCE = 1e-8
# Limits on the work, for integrands whose rounding error exceeds the tolerance.
_MAX_ROUNDS = 48
_MAX_PANELS = 400


@dataclass(frozen=True)
class Mesh:
    """The panels of a batch of integrals, in order, with the integrand on them.

    `owner` says which of the `size` integrals a panel belongs to, and `values` has
    shape (components, panels, nodes).
    """

    size: int
    owner: Index
    left: Array
    right: Array
    values: Array

    @property
    def nodes(self) -> Array:
        return _nodes(self.left, self.right)

    @property
    def radius(self) -> Array:
        return (self.right - self.left) / 2

    def integral(self, values: Array) -> Array:
        """Integrate a function that is given at the nodes."""
        areas = values @ _WEIGHTS * self.radius
        return np.asarray(np.bincount(self.owner, areas, self.size), dtype=float)

    def totals(self) -> Array:
        """Integrate each component: shape (components, size)."""
        return np.array([self.integral(component) for component in self.values])

    def below_and_above(self, values: Array) -> tuple[Array, Array]:
        """Integrate up to each node, and from it to the end, without subtracting."""
        radius = self.radius[:, None]
        before, after = self._other_panels(values)
        below = values @ _RUNNING * radius
        above = values @ _RUNNING[::-1, ::-1] * radius
        return before[:, None] + below, after[:, None] + above

    def primitive(self, owner: Index | int, x: Array) -> Array:
        """Integrate the first component of integral `owner` up to any point `x`."""
        owner = np.broadcast_to(owner, x.shape)
        x = np.maximum(x, self.left[np.searchsorted(self.owner, owner)])
        # Complex numbers sort by their real part and then by their imaginary part.
        starts = self.owner + 1j * self.left
        panel = np.searchsorted(starts, owner + 1j * x, side="right") - 1
        radius = self.radius[panel]
        position = np.minimum((x - self.left[panel]) / radius - 1, 1.0)
        series = (self.values[0] @ _TO_PRIMITIVE).T[:, panel]
        inside = radius * legendre.legval(position, series, tensor=False)
        return np.maximum(self._other_panels(self.values[0])[0][panel] + inside, 0.0)

    def _other_panels(self, values: Array) -> tuple[Array, Array]:
        """The integral over all panels before each panel, and over all after it."""
        rank = np.arange(self.owner.size) - np.searchsorted(self.owner, self.owner)
        table = np.zeros((self.size, rank.max() + 3))
        table[self.owner, rank + 1] = values @ _WEIGHTS * self.radius
        before = table.cumsum(axis=1)
        after = table[:, ::-1].cumsum(axis=1)[:, ::-1]
        return before[self.owner, rank], after[self.owner, rank + 2]


def resolve(
    integrand: Callable[[Index, Array], Array],
    breaks: Array,
    floor: Array | float = 0.0,
) -> Mesh:
    """Halve panels until every component of every integral is resolved.

    Row i of `breaks` holds the ends of the first panels of integral i, in order.
    ``integrand(i, x)`` takes a column of such row numbers and one row of points for
    each, and returns an array shaped like x or a stack of them. Errors are relative
    to the size of each integral plus `floor`.
    """
    size = len(breaks)
    owner, column = np.nonzero(np.diff(breaks) > 0)
    left, right = breaks[owner, column], breaks[owner, column + 1]

    def evaluate(owner: Index, left: Array, right: Array) -> Array:
        nodes = _nodes(left, right)
        return integrand(owner[:, None], nodes).reshape(-1, *nodes.shape)

    mesh = Mesh(size, owner, left, right, evaluate(owner, left, right))
    for _ in range(_MAX_ROUNDS):
        unresolved = _unresolved_panels(mesh, floor)
        if not unresolved.any():
            break
        source = np.repeat(np.arange(unresolved.size), 1 + unresolved)
        owner, left, right = mesh.owner[source], mesh.left[source], mesh.right[source]
        new = np.flatnonzero(unresolved[source])
        right[new[::2]] = left[new[1::2]] = (mesh.left + mesh.radius)[unresolved]
        values = mesh.values[:, source]
        values[:, new] = evaluate(owner[new], left[new], right[new])
        mesh = Mesh(size, owner, left, right, values)
    return mesh


def _nodes(left: Array, right: Array) -> Array:
    return (left[:, None] * (1 - _NODES) + right[:, None] * (1 + _NODES)) / 2


def _unresolved_panels(mesh: Mesh, floor: Array | float) -> NDArray[np.bool_]:
    """Flag the panels on which the last terms of the Legendre series still matter."""
    error = np.abs(mesh.values @ _TO_SERIES[:, -2:]).sum(axis=-1) * mesh.radius
    scale = np.abs(mesh.totals()) + floor + np.finfo(float).tiny
    unresolved = (error > _TOLERANCE * scale[:, mesh.owner]).any(axis=0)
    # Halving a panel does not reduce rounding error, so the panels must be limited.
    affordable = np.bincount(mesh.owner)[mesh.owner] < _MAX_PANELS
    return unresolved & affordable & (mesh.left + mesh.radius > mesh.left)
