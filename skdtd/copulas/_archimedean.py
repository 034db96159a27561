"""The Archimedean families of Clayton, Gumbel and Frank."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, exprel

from skdtd.copulas._base import _Exchangeable
from skdtd.copulas._logit import (
    Array,
    difference,
    log_complement,
    log_prob,
    log_softplus,
    logit_from_log,
    softplus,
)
from skdtd.copulas._validation import AT_LEAST_ONE, POSITIVE, REAL, check_parameters

# theta is clipped to this range. Outside it the formulas overflow, and the copula
# equals its limit up to rounding anyway.
_WEAKEST, _STRONGEST = 1e-14, 1e15


class _PositiveArchimedean(_Exchangeable):
    """A family with positive dependence, whose lower and upper tails differ.

    Its formulas are written in a = -log u and b = -log v.
    """

    @abstractmethod
    def _log_v_over_c(self, a: Array, b: Array) -> Array:
        """log(v / C), which is positive."""

    @abstractmethod
    def _log_c_over_uv(self, a: Array, b: Array) -> Array:
        """log(C / (u v)), which is positive."""

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        if sign_x > sign_y:
            return self._log_cdf(y, x, sign_y, sign_x)
        a, b = softplus(-sign_x * x), softplus(-sign_y * y)
        if sign_x > 0:
            return -b - self._log_v_over_c(a, b)
        if sign_y > 0:
            return -b + log_complement(-self._log_v_over_c(a, b))
        # P(U > u, V > v) = (1 - u) (1 - v) + (C - u v), a sum of positive terms.
        log_ratio = self._log_c_over_uv(a, b)
        surplus = log_ratio - a - b + log_complement(-log_ratio)
        return np.logaddexp(log_prob(x) + log_prob(y), surplus)


@dataclass(frozen=True)
class Clayton(_PositiveArchimedean):
    """Clayton's copula, with dependence in the lower tail.

    C(u, v) = (u^-theta + v^-theta - 1)^(-1 / theta). As v falls to 0, the TCTE tends
    to 0.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    theta : float
        The dependence, in (0, inf). Rotate the copula for negative dependence.

    References
    ----------
    Clayton, D. G. (1978). A model for association in bivariate life tables and its
    application in epidemiological studies of familial tendency in chronic disease
    incidence. *Biometrika* 65(1), 141-151.

    Examples
    --------
    >>> from skdtd.copulas import Clayton
    >>> Clayton(1).tcte([0, 0.1, 1]).round(4).tolist()
    [0.0, 0.1732, 0.5]
    """

    theta: float

    def __post_init__(self) -> None:
        check_parameters(self, theta=POSITIVE)

    @property
    def _theta(self) -> float:
        return min(max(self.theta, _WEAKEST), _STRONGEST)

    def _log_v_over_c(self, a: Array, b: Array) -> Array:
        theta = self._theta
        return softplus(theta * (a - b) + log_complement(-theta * a)) / theta

    def _log_c_over_uv(self, a: Array, b: Array) -> Array:
        theta = self._theta
        product = np.expm1(-theta * a) * np.expm1(-theta * b)
        return np.where(
            product < 0.5, -np.log1p(-product) / theta, a - self._log_v_over_c(a, b)
        )

    def _conditional(self, x: Array, y: Array) -> Array:
        log_ratio = self._log_v_over_c(softplus(-x), softplus(-y))
        return logit_from_log(-(1 + self._theta) * log_ratio)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        theta, a, b = self._theta, softplus(-x), softplus(-y)
        log_ratio = self._log_v_over_c(a, b)
        return np.log1p(theta) + a + theta * (a - b) - (2 * theta + 1) * log_ratio

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        theta, b = self._theta, rng.exponential(size=n)
        step = np.expm1(rng.exponential(size=n) * theta / (1 + theta))
        return np.exp(-softplus(theta * b + np.log(step)) / theta), np.exp(-b)


@dataclass(frozen=True)
class Gumbel(_PositiveArchimedean):
    """Gumbel's copula, with dependence in the upper tail.

    C(u, v) = exp(-((-log u)^theta + (-log v)^theta)^(1 / theta)). For theta above 1
    the TCTE tends to 0, but only as a power of -log v.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    theta : float
        The dependence, in [1, inf). 1 is independence.

    References
    ----------
    Gumbel, E. J. (1960). Distributions des valeurs extrêmes en plusieurs dimensions.
    *Publications de l'Institut de Statistique de l'Université de Paris* 9, 171-173.

    Examples
    --------
    >>> from skdtd.copulas import Gumbel
    >>> round(Gumbel(2).tcte(0.01), 4), round(Gumbel(2).rotate(180).tcte(0.01), 4)
    (0.1376, 0.0229)
    """

    theta: float

    def __post_init__(self) -> None:
        check_parameters(self, theta=AT_LEAST_ONE)

    @property
    def _theta(self) -> float:
        return min(self.theta, _STRONGEST)

    def _norm(self, log_a: Array, log_b: Array) -> tuple[Array, Array]:
        """A = (a^theta + b^theta)^(1 / theta), which is -log C, and log(A / b)."""
        gap = log_a - log_b
        rise = np.log1p(np.exp(-self._theta * np.abs(gap))) / self._theta
        return np.exp(np.maximum(log_a, log_b) + rise), np.maximum(gap, 0) + rise

    def _log_v_over_c(self, a: Array, b: Array) -> Array:
        norm, log_ratio = self._norm(np.log(a), np.log(b))
        return -norm * np.expm1(-log_ratio)

    def _log_c_over_uv(self, a: Array, b: Array) -> Array:
        # With p and q the shares of a and b in their sum, (A / (a + b))^theta is
        # p^theta + q^theta. Its distance from 1 stays accurate as theta nears 1.
        theta, odds = self._theta, np.log(a) - np.log(b)
        shrink = sum(
            expit(side) * np.expm1((theta - 1) * log_prob(side))
            for side in (odds, -odds)
        )
        weak = -(a + b) * np.expm1(np.log1p(shrink) / theta)
        low, high = np.minimum(a, b), np.maximum(a, b)
        return np.where(shrink > -0.5, weak, low - self._log_v_over_c(low, high))

    def _conditional(self, x: Array, y: Array) -> Array:
        if self.theta == 1:
            return x + np.zeros_like(y)
        norm, log_ratio = self._norm(log_softplus(-x), log_softplus(-y))
        log_below = norm * np.expm1(-log_ratio) - (self._theta - 1) * log_ratio
        return np.where(y == -np.inf, np.inf, logit_from_log(log_below))

    def _log_pdf(self, x: Array, y: Array) -> Array:
        theta, a, b = self._theta, softplus(-x), softplus(-y)
        log_a, log_b = np.log(a), np.log(b)
        norm, log_ratio = self._norm(log_a, log_b)
        power = (theta - 1) * (log_a - log_b - 2 * log_ratio)
        return a + b - norm + power + np.log1p((theta - 1) / norm)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        # By Genest and Rivest (1993), the share of a^theta in A^theta is uniform and
        # independent of A. Here A is a mixture of two gamma distributions.
        theta, share = self._theta, rng.random(n)
        norm = rng.gamma(np.where(rng.random(n) < 1 / theta, 2.0, 1.0))
        a, b = norm * share ** (1 / theta), norm * (1 - share) ** (1 / theta)
        return np.exp(-a), np.exp(-b)


@dataclass(frozen=True)
class Frank(_Exchangeable):
    """Frank's copula, for dependence of either sign, with no tail dependence.

    C(u, v) = -log(1 + g(u) g(v) / g(1)) / theta, where g(t) = exp(-theta t) - 1.
    The TCTE tends to 1 / theta - 1 / (exp(theta) - 1).

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    theta : float
        The dependence: any finite number. 0 is independence.

    References
    ----------
    Frank, M. J. (1979). On the simultaneous associativity of F(x, y) and
    x + y - F(x, y). *Aequationes Mathematicae* 19, 194-226.

    Examples
    --------
    >>> from skdtd.copulas import Frank
    >>> round(Frank(80).tcte(0), 4), round(Frank(-80).tcte(0), 4)
    (0.0125, 0.9875)
    """

    theta: float

    def __post_init__(self) -> None:
        check_parameters(self, theta=REAL)

    # The formulas are for a positive parameter. A negative one reflects V.

    @property
    def _theta(self) -> float:
        return min(max(abs(self.theta), _WEAKEST), _STRONGEST)

    @property
    def _sign(self) -> int:
        return -1 if self.theta < 0 else 1

    def _log_g(self, x: Array | float) -> Array:
        """log(-g(u) / theta), which tends to log u as theta tends to 0."""
        x = np.asarray(x)
        return log_prob(x) + np.log(exprel(-self._theta * expit(x)))

    def _gap(self, x: Array, y: Array) -> Array:
        """theta (u - v)."""
        return self._theta * difference(expit(x), expit(-x), expit(y), expit(-y))

    def _conditional(self, x: Array, y: Array) -> Array:
        return self._gap(x, self._sign * y) + self._log_g(x) - self._log_g(-x)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        # On either side of independence, C = log(1 + theta r) / theta with r > 0.
        theta = self._theta
        if self._sign * sign_x * sign_y > 0:
            x, y = np.maximum(x, y), np.minimum(x, y)  # this order avoids cancellation
            below = log_prob(self._gap(x, y) + self._log_g(x) - self._log_g(-x))
            log_r = self._log_g(y) + theta * expit(y) + below
        else:
            log_r = self._log_g(x) + self._log_g(y) - self._log_g(np.inf)
            log_r = log_r + self._gap(x, -y)
        return log_softplus(log_r + np.log(theta)) - np.log(theta)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        theta, u = self._theta, expit(x)
        gap = theta * (u - expit(self._sign * y))
        first = np.expm1(-theta * u) * np.exp(np.minimum(gap, 0))
        second = np.expm1(-theta * (1 - u)) * np.exp(-np.maximum(gap, 0))
        scale = np.log(-theta * np.expm1(-theta))
        return scale - np.abs(gap) - 2 * np.log(-first - second)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        theta, v = self._theta, rng.random(n)
        odds = rng.logistic(size=n) + theta * v
        shift = np.log(-np.expm1(-theta)) - softplus(odds - theta)
        return softplus(odds + shift) / theta, v if self.theta >= 0 else 1 - v
