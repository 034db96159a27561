"""The skew-t copula of Azzalini and Capitanio.

A skew-t pair is a t pair seen only when a third, hidden t variate is positive. So its
margins and its conditional laws are all bivariate t probabilities.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from skdtd.copulas import _student_t as t
from skdtd.copulas._base import Copula
from skdtd.copulas._elliptical import correlated_normals
from skdtd.copulas._logit import NEGLIGIBLE, Array, log_prob
from skdtd.copulas._quadrature import resolve
from skdtd.copulas._theory import tail_law
from skdtd.copulas._validation import CORRELATION, POSITIVE, REAL, check_parameters

_LOG_2 = np.log(2.0)
_LEVELS_PER_BLOCK = 128


@dataclass(frozen=True)
class SkewT(Copula):
    """The copula of Azzalini and Capitanio's skew-t law.

    That law is a bivariate skew-normal with correlation `rho` and shape
    (`alpha1`, `alpha2`), divided by sqrt(chi-square(df) / df). Unequal shapes make
    it asymmetric. With both at 0 it is :class:`Student`.

    Parameters
    ----------
    rho : float
        The correlation before skewing, in (-1, 1).
    alpha1 : float
        The shape for x: any finite number.
    alpha2 : float
        The shape for y: any finite number.
    df : float
        The degrees of freedom, in (0, inf).

    Examples
    --------
    >>> from skdtd.copulas import SkewT
    >>> copula = SkewT(rho=0.5, alpha1=2, alpha2=-2, df=3)
    >>> round(copula.tcte(0.083), 2), round(copula.tcte(0.083, given="x"), 2)
    (0.22, 0.12)
    """

    rho: float
    alpha1: float
    alpha2: float
    df: float

    def __post_init__(self) -> None:
        check_parameters(self, rho=CORRELATION, alpha1=REAL, alpha2=REAL, df=POSITIVE)

    @property
    def _df(self) -> float:
        return t.usable_df(self.df)

    @property
    def _alphas(self) -> Array:
        """The shapes, scaled down where they already cut the plane sharply in two."""
        alphas = np.array([self.alpha1, self.alpha2])
        return alphas / max(np.abs(alphas).max() / 1e12, 1.0)

    @property
    def _margins(self) -> tuple["_Margin", "_Margin"]:
        own, other = self._alphas, self._alphas[::-1]
        first, second = (own + self.rho * other) / np.hypot(
            1, other * t.spread(self.rho)
        )
        return _Margin(first, self._df), _Margin(second, self._df)

    def _transposed(self) -> Copula:
        return SkewT(self.rho, self.alpha2, self.alpha1, self.df)

    def _conditional(self, x: Array, y: Array) -> Array:
        first, second = self._margins
        a, b = first.quantile(x), second.quantile(y)
        residual, hidden = t.residual(a, b, self.rho), second.hidden(b)
        z = np.arcsinh(self._alphas[0] * t.spread(self.rho))
        below = t.bivariate_log_cdf(residual, hidden, -z, self._df + 1)
        return below - t.bivariate_log_cdf(-residual, hidden, z, self._df + 1)

    def _log_cdf(self, x: Array, y: Array, sign_x: int, sign_y: int) -> Array:
        rho = self.rho * sign_x * sign_y
        copula = SkewT(rho, self.alpha1 * sign_x, self.alpha2 * sign_y, self.df)
        x, y = np.broadcast_arrays(x, y)
        # There is one integral for each level of the variable that is held fixed, and
        # its error is relative to that level. Take the fewest, or else the lowest.
        n_x, n_y = np.unique(x).size, np.unique(y).size
        fix_y = y <= x if n_x == n_y else np.full(x.shape, n_y < n_x)
        result = np.empty(x.shape)
        result[fix_y] = _integrated_log_cdf(copula, x[fix_y], y[fix_y])
        result[~fix_y] = _integrated_log_cdf(copula._transposed(), y[~fix_y], x[~fix_y])
        return result

    def _log_pdf(self, x: Array, y: Array) -> Array:
        (first, second), df = self._margins, self._df
        a, b = first.quantile(x), second.quantile(y)
        residual = t.residual(a, b, self.rho)
        slant = self._alphas[0] * t.sinh_over_cosh(a, b) + self._alphas[1] * np.tanh(b)
        joint = _LOG_2 + t.log_cdf(np.arcsinh(slant / np.cosh(residual)), df + 2)
        skew = joint - first.log_skew(a) - second.log_skew(b)
        return t.log_density_ratio(a, b, self.rho, df) + skew

    def _sample(self, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        normal = correlated_normals(self.rho, n, rng)
        normal *= np.where(rng.standard_normal(n) < self._alphas @ normal, 1.0, -1.0)
        (first, second), (a, b) = self._margins, t.from_normal(normal, self._df, rng)
        return first.cdf(a), second.cdf(b)


def _integrated_log_cdf(copula: Copula, x: Array, y: Array) -> Array:
    """log C(u, v) = log v + log G(u), from the law G of U in the tail of V."""
    levels, index = np.unique(y, return_inverse=True)
    result = log_prob(y)
    for start in range(0, levels.size, _LEVELS_PER_BLOCK):
        law = tail_law(copula, levels[start : start + _LEVELS_PER_BLOCK])
        chosen = (index >= start) & (index < start + law.size)
        result[chosen] += np.log(law.primitive(index[chosen] - start, x[chosen]))
    return result


@dataclass(frozen=True)
class _Margin:
    """A univariate skew-t law, on the asinh scale of `_student_t`."""

    shape: float
    df: float

    def hidden(self, s: Array) -> Array:
        """The standardised bound that the hidden variate must meet, given s."""
        return np.arcsinh(self.shape * np.tanh(s))

    def log_skew(self, s: Array) -> Array:
        """The log of this density over the symmetric one."""
        return _LOG_2 + t.log_cdf(self.hidden(s), self.df + 1)

    def log_pdf(self, s: Array) -> Array:
        return t.log_pdf(s, self.df) + self.log_skew(s)

    def cdf(self, s: Array) -> Array:
        """P(S <= s) for many points at once, with a small absolute error."""
        breaks = t.quantile(np.linspace(-NEGLIGIBLE, NEGLIGIBLE, 21), self.df)
        mesh = resolve(lambda _, nodes: np.exp(self.log_pdf(nodes)), breaks[None])
        return mesh.primitive(0, s)

    def quantile(self, x: Array) -> Array:
        """The s at which the cdf has the logit x."""
        s, index = np.unique(x.ravel(), return_inverse=True)
        finite = np.isfinite(s)
        if finite.any():
            s[finite] = self._solve(s[finite])
        return s[index].reshape(x.shape)

    def _solve(self, x: Array) -> Array:
        """Newton's method on the log of the nearer tail, kept inside a bracket."""
        side = np.where(x > 0, -1.0, 1.0)
        log_p, z = log_prob(side * x), -np.arcsinh(side * self.shape)
        # With T for the symmetric cdf, each tail lies between 2 T - 1 and 2 T.
        low = t.quantile(log_p - np.log(2 - np.exp(log_p)), self.df)
        high = t.quantile(logit((1 + expit(side * x)) / 2) + 1e-15, self.df)
        s = np.where(z < 0, np.arcsinh(np.tanh(low)) / np.cosh(z), low)
        i = np.arange(x.size)
        for _ in range(200):
            tail = _LOG_2 + t.bivariate_log_cdf(s[i], np.zeros(1), z[i], self.df)
            miss = tail - log_p[i]
            low[i] = np.where(miss < 0, s[i], low[i])
            high[i] = np.where(miss > 0, s[i], high[i])
            step = s[i] - miss * np.exp(tail - self.log_pdf(side[i] * s[i]))
            close = np.abs(miss) < 1e-7
            safe = close | ((step > low[i]) & (step < high[i]))
            s[i] = np.where(safe, step, (low[i] + high[i]) / 2)
            i = i[~close]
            if not i.size:
                break
        return side * s
