"""The Gaussian and Student copulas."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_ndtr, ndtr, ndtri_exp

from skdtd.copulas import _student_t as t
from skdtd.copulas._base import _Exchangeable
from skdtd.copulas._logit import Array, log_complement, log_prob
from skdtd.copulas._validation import CORRELATION, POSITIVE, check_parameters

# With this many degrees of freedom, the t distribution is normal up to rounding.
_NORMAL_DF = 1e22


@dataclass(frozen=True)
class Gaussian(_Exchangeable):
    """The copula of a bivariate normal distribution.

    As v falls to 0, the TCTE tends slowly to 0 if the correlation is positive, and to
    1 if it is negative.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    rho : float
        The correlation, in (-1, 1). 0 is independence.

    References
    ----------
    Nelsen, R. B. (2006). *An Introduction to Copulas*, 2nd edition. Springer.

    Examples
    --------
    >>> from skdtd.copulas import Gaussian
    >>> Gaussian(0.5).tcte([0.1, 1e-3, 1e-9, 0]).round(4).tolist()
    [0.2562, 0.1026, 0.0101, 0.0]
    """

    rho: float

    def __post_init__(self) -> None:
        check_parameters(self, rho=CORRELATION)

    def _residual(self, a: Array, b: Array) -> Array:
        return (a - self.rho * b) / t.conditional_sd(self.rho)

    def _conditional(self, x: Array, y: Array) -> Array:
        if self.rho == 0:
            return x + np.zeros_like(y)
        residual = self._residual(_normal_quantile(x), _normal_quantile(y))
        tail = log_ndtr(-np.abs(residual))
        return np.copysign(log_complement(tail) - tail, residual)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        a, b = (_normal_quantile(each) / np.sqrt(_NORMAL_DF) for each in (x, y))
        z = np.arctanh(self.rho) * sign_x * sign_y
        return t.bivariate_log_cdf(a, b, z, _NORMAL_DF)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        a, b = _normal_quantile(x), _normal_quantile(y)
        return (a**2 - self._residual(a, b) ** 2) / 2 - np.log(
            t.conditional_sd(self.rho)
        )

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        u, v = ndtr(correlated_normals(self.rho, n, rng))
        return u, v


@dataclass(frozen=True)
class Student(_Exchangeable):
    """The copula of a bivariate t distribution, with tail dependence in all corners.

    The TCTE tends to T(-rho sqrt((df + 1) / (1 - rho^2))), where T is the t
    distribution function with df + 1 degrees of freedom.

    Read more in the :doc:`user guide </reference/copulas>`.

    Parameters
    ----------
    rho : float
        The correlation, in (-1, 1).
    df : float
        The degrees of freedom, in (0, inf).

    References
    ----------
    Demarta, S. and McNeil, A. J. (2005). The t copula and related copulas.
    *International Statistical Review* 73(1), 111-129.

    Examples
    --------
    >>> from skdtd.copulas import Student
    >>> round(Student(0.5, 3).tcte(0), 5)
    0.15625
    """

    rho: float
    df: float

    def __post_init__(self) -> None:
        check_parameters(self, rho=CORRELATION, df=POSITIVE)

    @property
    def _df(self) -> float:
        return t.usable_df(self.df)

    def _quantiles(self, x: Array, y: Array) -> tuple[Array, Array]:
        # Two columns of ranks hold the same values, so one call halves the work.
        both = t.quantile(np.concatenate([x.ravel(), y.ravel()]), self._df)
        return both[: x.size].reshape(x.shape), both[x.size :].reshape(y.shape)

    def _conditional(self, x: Array, y: Array) -> Array:
        return t.logit_cdf(t.residual(*self._quantiles(x, y), self.rho), self._df + 1)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        z = np.arctanh(self.rho) * sign_x * sign_y
        return t.bivariate_log_cdf(*self._quantiles(x, y), z, self._df)

    def _log_pdf(self, x: Array, y: Array) -> Array:
        return t.log_density_ratio(*self._quantiles(x, y), self.rho, self._df)

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        pair = t.from_normal(correlated_normals(self.rho, n, rng), self._df, rng)
        u, v = expit(t.logit_cdf(pair, self._df))
        return u, v


def correlated_normals(rho: float, n: int, rng: np.random.Generator) -> Array:
    """Standard normal pairs with correlation rho: shape (2, n)."""
    noise, second = rng.standard_normal((2, n))
    return np.stack([rho * second + t.conditional_sd(rho) * noise, second])


def _normal_quantile(x: Array) -> Array:
    return np.copysign(ndtri_exp(log_prob(-np.abs(x))), x)
