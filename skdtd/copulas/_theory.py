"""The TCTE, its variance and the cross term, for any copula.

These are equation (1) and Theorems 3.2 and 3.3 of the paper, Garcin and Nicolas (2026).
In place of its double integrals we use moments of the estimator's influence function,

    psi(U, V) = 1{V <= v} (U - m) / v - G(U),

where G(u) = C(u, v) / v is the cdf of U given V <= v, and m = E[U | V = v]. They need
only the copula's conditional distributions. The opposite direction is the same code on
the transposed copula. As everywhere in this folder, x and y are the logits of u and v.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import expit, logit

from skdtd.copulas._logit import NEGLIGIBLE, Array, difference, log_prob, log_slope
from skdtd.copulas._quadrature import Index, Mesh, resolve

# Smaller tail fractions are raised to this, since their tails underflow.
_SMALLEST_FRACTION = 1e-300
_FRACTIONS_PER_BLOCK = 128

# All integrals start from these panels, so that they share their costly quantiles.
_EDGES = np.r_[2, 4, 7, 11, 18, 30, 46, 64, 96, 128:705:64, 730.0]
_EDGES = np.r_[-_EDGES[::-1], 0, _EDGES]


class Formulas(ABC):
    """The formulas that each family supplies, from which all else is computed.

    X and Y are the logits of U and V. The arrays x and y broadcast together.
    """

    @abstractmethod
    def _conditional(self, x: Array, y: Array) -> Array:
        """The logit of P(X <= x | Y = y). An infinite y gives the limit."""

    @abstractmethod
    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        """log P(sign_x X <= x, sign_y Y <= y).

        Rotations need all four quadrants. Finding one from the others by subtraction
        would lose a small probability to rounding.
        """

    @abstractmethod
    def _log_pdf(self, x: Array, y: Array) -> Array:
        """log c(u, v)."""

    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Draws of U and of V."""

    @abstractmethod
    def _transposed(self) -> Formulas:
        """The copula of (V, U)."""


def first_panels(y: Array) -> Array:
    """Panel edges on the logit scale, out to a mass that is negligible beside v."""
    depth = np.where(np.isfinite(y), np.abs(y), 0.0) + NEGLIGIBLE
    reach = _EDGES[np.searchsorted(_EDGES[:-1], depth)][:, None]
    return np.clip(_EDGES, -reach, reach)


def tail_density(copula: Formulas, x: Array, y: Array) -> Array:
    """dG/dx, the density of logit U given V <= v."""
    in_tail = log_prob(copula._transposed()._conditional(y, x))
    return np.exp(in_tail - log_prob(y) + log_slope(x))


def tail_distribution(copula: Formulas, y: Array) -> Mesh:
    """The density of G for each tail fraction, as the first component of a mesh."""

    def integrand(i: Index, x: Array) -> Array:
        # The variance divides a second moment by v, so the mesh must resolve that too.
        density = tail_density(copula, x, y[i])
        return np.stack([density, density * expit(x) ** 2, density * expit(-x) ** 2])

    return resolve(integrand, first_panels(y))


def boundary_mean(copula: Formulas, y: Array) -> tuple[Array, Array]:
    """m = E[U | V = v], and 1 - m."""

    def integrand(i: Index, x: Array) -> Array:
        below = copula._conditional(x, y[i])
        return np.stack([expit(-below), expit(below)]) * np.exp(log_slope(x))

    m, not_m = resolve(integrand, first_panels(y)).totals()
    return m / (m + not_m), not_m / (m + not_m)


@lru_cache(maxsize=16)
def limit(copula: Formulas) -> float:
    """chi^{Y->X}, the mean of U given V = 0: the paper's equation (2)."""
    return float(boundary_mean(copula, np.array([-np.inf]))[0][0])


def tcte_and_variance(copula: Formulas, v: Array) -> tuple[Array, Array]:
    """chi^{Y->X}(v) and sigma^2(v), for v of any shape. sigma^2(0) is NaN."""
    tcte, variance = np.full(v.shape, 0.5), np.where(v == 0, np.nan, 0.0)
    if (v == 0).any():
        tcte[v == 0] = limit(copula)
    inside = (v > 0) & (v < 1)
    if inside.any():
        fractions, index = np.unique(v[inside], return_inverse=True)
        blocks = np.array_split(fractions, 1 + fractions.size // _FRACTIONS_PER_BLOCK)
        moments = np.hstack([_moments(copula, tuple(block)) for block in blocks])
        tcte[inside], variance[inside] = moments[:, index]
    return tcte, variance


# A risk curve asks for both moments, and often for both directions of an
# exchangeable copula: one computation serves all four calls.
@lru_cache(maxsize=16)
def _moments(copula: Formulas, fractions: tuple[float, ...]) -> Array:
    """Stack chi and sigma^2 for each tail fraction.

    With d = 2 chi - m, sigma^2 = Var psi is
    E[(U - m)^2 | V <= v] / v + d (1 - d) - 2 integral of G (1 - G) du.
    """
    v = np.maximum(fractions, _SMALLEST_FRACTION)
    m, not_m = boundary_mean(copula, logit(v))
    mesh = tail_distribution(copula, logit(v))
    i, u, not_u = mesh.owner[:, None], expit(mesh.nodes), expit(-mesh.nodes)
    density = mesh.values[0] / mesh.integral(mesh.values[0])[i]

    chi, not_chi = mesh.integral(density * u), mesh.integral(density * not_u)
    deviation = difference(u, not_u, m[i], not_m[i]) / np.sqrt(v[i])
    below, above = mesh.below_and_above(density)
    variance = (
        mesh.integral(density * deviation**2)
        + (2 * chi - m) * (2 * not_chi - not_m)
        - 2 * mesh.integral(below * above * u * not_u)
    )
    return np.stack([chi / (chi + not_chi), np.maximum(variance, 0.0)])


def best_fraction(risk_at: Callable[[Array], Array | float], n: float) -> float:
    """Minimise a risk curve, first on a grid since it can have several minima."""
    lowest = min(1e-12, 1e-3 / n)
    deep = np.geomspace(lowest, 1e-3, 20, endpoint=False)
    grid = np.r_[deep, expit(np.linspace(logit(1e-3), 5, 30)), 1.0]
    risks = np.asarray(risk_at(grid))
    best = int(np.argmin(risks))
    if best == 0:
        return lowest
    found = minimize_scalar(
        lambda log_v: risk_at(np.exp(log_v)),
        bounds=np.log(grid[[best - 1, min(best + 1, grid.size - 1)]]),
        method="bounded",
        options={"xatol": 1e-6},
    )
    return float(np.exp(found.x) if found.fun < risks[best] else grid[best])


def cross_term(copula: Formulas, u: float, v: float) -> float:
    """-Cov(psi, psi'), where psi' belongs to chi^{X->Y}(u).

    With (z, w) for the values of (U, V), the mean of psi psi' is an integral over w
    of means given V = w. Each of those is integrated by parts in z.
    """
    if u == 1 or v == 1:
        return 0.0
    u, v = max(u, _SMALLEST_FRACTION), max(v, _SMALLEST_FRACTION)
    x, y, transposed = logit([u]), logit([v]), copula._transposed()
    G, transposed_G = tail_distribution(copula, y), tail_distribution(transposed, x)
    m, transposed_m = boundary_mean(copula, y)[0], boundary_mean(transposed, x)[0]
    breaks = first_panels(np.maximum(np.abs(x), np.abs(y)))

    def integrand(side: Index, w: Array) -> Array:
        dw = np.exp(log_slope(w))
        tail_dw = np.where(side == 0, dw / v, 0.0)
        plain, weighted = _partial_integrals(copula, w, x, y, _cut(breaks, x))
        slope = tail_dw * plain - dw * weighted
        psi_at_u = tail_dw * (u - m) - dw * G.primitive(0, x)
        psi_at_1 = tail_dw * (1 - m) - dw
        psi_below_u = psi_at_u * expit(copula._conditional(x, w)) - slope[0]
        psi = psi_at_1 - slope.sum(axis=0)
        tail_term = psi_below_u / u * (expit(w) - transposed_m)
        return tail_term - psi * transposed_G.primitive(0, w)

    product = resolve(integrand, _cut(breaks, y), floor=0.1).totals().sum()
    chi = tcte_and_variance(copula, np.array([v]))[0]
    transposed_chi = tcte_and_variance(transposed, np.array([u]))[0]
    product_of_means = (2 * chi - m - 1) * (2 * transposed_chi - transposed_m - 1)
    return (product_of_means - product).item()


def _cut(breaks: Array, point: Array) -> Array:
    """Two rows of breaks: those of the axis below `point`, and those above it."""
    return np.vstack([np.minimum(breaks, point), np.maximum(breaks, point)])


def _partial_integrals(
    copula: Formulas, w: Array, x: Array, y: Array, breaks: Array
) -> Array:
    """Integrate P(U <= z | V = w) against dz and against dG(z), on each side of u.

    The result has shape (2 measures, 2 sides, *w.shape).
    """
    given = np.tile(w.ravel(), 2)

    def integrand(i: Index, z: Array) -> Array:
        points, index = np.unique(z.ravel(), return_inverse=True)
        measures = np.stack(
            [np.exp(log_slope(points)), tail_density(copula, points, y)]
        )
        below = expit(copula._conditional(z, given[i]))
        return below * measures[:, index.reshape(z.shape)]

    floor = np.repeat([expit(x).item(), 1.0], w.size)
    mesh = resolve(integrand, np.repeat(breaks, w.size, axis=0), floor)
    return mesh.totals().reshape(2, 2, *w.shape)
