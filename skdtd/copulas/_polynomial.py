"""Copulas that are polynomials: independence and Farlie-Gumbel-Morgenstern."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from skdtd.copulas._base import _Exchangeable
from skdtd.copulas._logit import Array, log_prob
from skdtd.copulas._validation import Interval, check_parameters


@dataclass(frozen=True)
class Independence(_Exchangeable):
    """The copula of independent variables, C(u, v) = u v.

    Read more in the :doc:`user guide </reference/copulas>`.

    References
    ----------
    Nelsen, R. B. (2006). *An Introduction to Copulas*, 2nd edition. Springer.

    Examples
    --------
    >>> from skdtd.copulas import Independence
    >>> Independence().tcte(0.1), Independence().variance(0.1)
    (0.5, 0.75)
    """

    def _tcte_and_variance(self, v: Array) -> tuple[Array, Array]:
        # The closed forms, from Section 3.2 of the paper, are free of quadrature error.
        return np.full(v.shape, 0.5), (1 / v - 1) / 12

    def _conditional(self, x: Array, y: Array) -> Array:
        return x + np.zeros_like(y)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        return log_prob(x) + log_prob(y)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        return np.zeros_like(x + y)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        return rng.random(n), rng.random(n)


@dataclass(frozen=True)
class FGM(_Exchangeable):
    """The Farlie-Gumbel-Morgenstern copula, for weak dependence of either sign.

    C(u, v) = u v (1 + theta (1 - u) (1 - v)). The TCTE tends to 1/2 - theta / 6.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    theta : float
        The dependence, in [-1, 1]. 0 is independence.

    References
    ----------
    Farlie, D. J. G. (1960). The performance of some correlation coefficients for a
    general bivariate distribution. *Biometrika* 47, 307-323.

    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215. Section 3.2.

    Examples
    --------
    >>> from skdtd.copulas import FGM
    >>> round(FGM(1).tcte(0), 4), round(FGM(1).optimal_threshold(100), 4)
    (0.3333, 0.2219)
    """

    theta: float

    def __post_init__(self) -> None:
        check_parameters(self, theta=Interval(-1, 1, "[]"))

    # Factors of the form 1 + theta t can be close to 0. To avoid cancellation, they are
    # written below as sums of positive terms.

    def _conditional(self, x: Array, y: Array) -> Array:
        weight, y = abs(self.theta), y if self.theta >= 0 else -y
        u, not_u = expit(x), expit(-x)
        below = 1 - weight + weight * (u + 2 * not_u * expit(-y))
        above = 1 - weight + weight * (not_u + 2 * u * expit(y))
        return x + np.log(below) - np.log(above)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        theta = self.theta * sign_x * sign_y
        if theta >= 0:
            factor = 1 + theta * expit(-x) * expit(-y)
        else:
            factor = 1 + theta - theta * (expit(x) + expit(-x) * expit(y))
        return log_prob(x) + log_prob(y) + np.log(factor)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        return np.log1p(self.theta * np.tanh(x / 2) * np.tanh(y / 2))

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        v, p = rng.random(n), rng.random(n)
        a = self.theta * (1 - 2 * v)
        return 2 * p / (1 + a + np.sqrt((1 + a) ** 2 - 4 * a * p)), v
