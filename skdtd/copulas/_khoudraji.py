"""Khoudraji's device, which makes any copula asymmetric."""

from dataclasses import dataclass

import numpy as np

from skdtd.copulas._base import Copula, _check_base
from skdtd.copulas._logit import (
    NEGLIGIBLE,
    Array,
    log_complement,
    log_prob,
    logit_from_log,
)
from skdtd.copulas._polynomial import Independence
from skdtd.copulas._validation import PROBABILITY, check_parameters


@dataclass(frozen=True)
class Khoudraji(Copula):
    """An asymmetric version of a copula C: K(u, v) = u^delta C(u^(1 - delta), v).

    It is the distribution of x = max(U^(1 / (1 - delta)), W^(1 / delta)) and y = V,
    where (U, V) follows C and W is independent uniform noise. A low x implies a low U,
    but a low U does not imply a low x. So under positive dependence, the direction in
    the lower tail is from x to y.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    base : Copula
        The copula C, which may itself be rotated or asymmetric.
    delta : float
        The asymmetry, in [0, 1]. 0 gives `base` and 1 gives independence.

    References
    ----------
    Khoudraji, A. (1995). *Contributions à l'étude des copules et à la modélisation des
    valeurs extrêmes bivariées*. PhD thesis, Université Laval.

    Garcin, M. and Nicolas, M. L. D. (2026). Directional dependence of extreme events.
    arXiv:2604.03215. Section 4.1.

    Examples
    --------
    >>> from skdtd.copulas import Clayton, Khoudraji
    >>> copula = Khoudraji(Clayton(3), delta=0.5)
    >>> round(copula.tcte(0), 4), copula.tcte(0, given="x")
    (0.3333, 0.0)
    """

    base: Copula
    delta: float

    def __post_init__(self) -> None:
        _check_base(self.base)
        check_parameters(self, delta=PROBABILITY)

    @property
    def _parts(self) -> tuple[Copula, float]:
        """The base and delta. At delta = 1, an equivalent pair that avoids 0 / 0."""
        return (Independence(), 0.0) if self.delta == 1 else (self.base, self.delta)

    def _transposed(self) -> Copula:
        return _TransposedKhoudraji(self)

    def _conditional(self, x: Array, y: Array) -> Array:
        base, delta = self._parts
        below = base._conditional(_power(x, 1 - delta), y)
        return logit_from_log(delta * log_prob(x) + log_prob(below))

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        base, delta = self._parts
        inner = sign_x * _power(sign_x * x, 1 - delta)
        noise_below = delta * log_prob(sign_x * x)
        by_base = noise_below + base._log_cdf(inner, y, sign_x, sign_y)
        if sign_x > 0:
            return by_base
        return np.logaddexp(by_base, log_complement(noise_below) + log_prob(y))

    def _log_pdf(self, x: Array, y: Array) -> Array:
        base, delta = self._parts
        log_inner = (1 - delta) * log_prob(x)
        inner = logit_from_log(log_inner)
        by_noise = log_prob(base._conditional(inner, y)) - log_inner
        return _log_mixture(delta, by_noise, base._log_pdf(inner, y))

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        base, delta = self._parts
        u, v = base._sample(n, rng)
        noise = np.exp(-rng.exponential(size=n) / delta)
        return np.maximum(u ** (1 / (1 - delta)), noise), v


@dataclass(frozen=True)
class _TransposedKhoudraji(Copula):
    """Khoudraji's copula with its variables exchanged, so that y is the maximum."""

    original: Khoudraji

    def _transposed(self) -> Copula:
        return self.original

    def _conditional(self, x: Array, y: Array) -> Array:
        # This is a mixture. With probability delta the maximum y is the noise, and we
        # know only that the base's variable is below it. Otherwise y is that variable.
        base, delta = self.original._parts
        base, inner = base._transposed(), _power(y, 1 - delta)
        at = base._conditional(x, inner)
        finite = np.where(np.isfinite(inner), inner, 0.0)
        under = base._log_cdf(x, finite, 1, 1) - base._log_cdf(-x, finite, -1, 1)
        under = np.select([y == -np.inf, y == np.inf], [at, x], under)
        below = _log_mixture(delta, log_prob(under), log_prob(at))
        return below - _log_mixture(delta, log_prob(-under), log_prob(-at))

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        return self.original._log_cdf(y, x, sign_y, sign_x)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        return self.original._log_pdf(y, x)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        u, v = self.original._sample(n, rng)
        return v, u


def _power(x: Array, exponent: float) -> Array:
    """The logit of u^exponent, from that of u."""
    near_one = x - np.log(exponent)
    return np.where(x > NEGLIGIBLE, near_one, logit_from_log(exponent * log_prob(x)))


def _log_mixture(weight: float, first: Array, second: Array) -> Array:
    """log(weight exp(first) + (1 - weight) exp(second))."""
    return np.logaddexp(np.log(weight) + first, np.log1p(-weight) + second)
