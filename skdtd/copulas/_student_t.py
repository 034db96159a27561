"""Student's t distribution in one and two dimensions, accurate far into the tails.

A t variate x is stored as s = asinh(x / sqrt(df)). At small df, x overflows at quite
ordinary probabilities, while s stays near log(p) / df. The density of s is
cosh(s)^-df / B(df / 2, 1 / 2).
"""

import numpy as np
from scipy.special import betaln, stdtr, stdtrit

from skdtd.copulas._logit import NEGLIGIBLE, Array, log_complement, log_prob, softplus
from skdtd.copulas._quadrature import Index, resolve

_LOG_2 = np.log(2.0)
_POINTS_PER_BLOCK = 1024


def usable_df(df: float) -> float:
    """Clip df to the range outside which the distribution no longer changes."""
    return min(max(df, 1e-12), 1e15)


def log_cosh(s: Array) -> Array:
    """log(cosh(s)), for tiny and for huge s."""
    size = np.abs(s)
    return np.where(size < 20, np.log1p(2 * np.sinh(size / 2) ** 2), size - _LOG_2)


def sinh_over_cosh(a: Array, b: Array) -> Array:
    """sinh(a) / cosh(b), where either alone may overflow."""
    size_a, size_b = np.abs(a), np.abs(b)
    ratio = np.expm1(-2 * size_a) / (1 + np.exp(-2 * size_b))
    return np.copysign(np.exp(size_a - size_b) * ratio, a)


def log_pdf(s: Array, df: float) -> Array:
    """The log density of s."""
    return -df * log_cosh(s) - betaln(df / 2, 0.5)


def log_tail(s: Array, df: float) -> Array:
    """log P(S > |s|)."""
    size = np.abs(s)
    square = np.sinh(size) ** 2
    result = np.empty(size.shape)
    far = (df + 2) * square > 1000
    result[~far] = np.log(stdtr(df, -np.sqrt(df * square[~far])))
    if far.any():
        # The hypergeometric series of the incomplete beta function cannot underflow.
        series, size, square = 1.0, size[far], square[far]
        for k in range(6, 0, -1):
            series = 1 - series * (2 * k - 1) / ((df + 2 * k) * square)
        result[far] = log_pdf(size, df) + np.log(series / (df * np.tanh(size)))
    return result


def logit_cdf(s: Array, df: float) -> Array:
    """The logit of P(S <= s)."""
    tail = log_tail(s, df)
    return np.copysign(log_complement(tail) - tail, s)


def log_cdf(s: Array, df: float) -> Array:
    """log P(S <= s)."""
    return log_prob(logit_cdf(s, df))


def quantile(x: Array, df: float) -> Array:
    """The s at which the cdf has the logit x."""
    sizes, index = np.unique(np.abs(x).ravel(), return_inverse=True)
    finite = np.isfinite(sizes)
    sizes[finite] = _tail_quantile(log_prob(-sizes[finite]), df)
    return np.copysign(sizes[index].reshape(x.shape), x)


def _tail_quantile(log_p: Array, df: float) -> Array:
    """Invert `log_tail` by Newton's method, which converges since it is concave."""
    # P(S > s) <= cosh(s)^-df / 2 gives a start where stdtrit cannot be trusted.
    bound = np.maximum(-(log_p + _LOG_2) / df, 0.0)
    s = bound + np.log1p(np.sqrt(-np.expm1(-2 * bound)))
    easy = (bound < 10) & (log_p > -100)
    s[easy] = np.arcsinh(-stdtrit(df, np.exp(log_p[easy])) / np.sqrt(df))
    active = np.arange(s.size)
    for _ in range(50):
        tail = log_tail(s[active], df)
        error = tail - log_p[active]
        s[active] = np.abs(s[active] + error * np.exp(tail - log_pdf(s[active], df)))
        active = active[np.abs(error) > 1e-8]
        if not active.size:
            break
    return s


def conditional_sd(rho: float) -> float:
    """sqrt(1 - rho^2), the conditional standard deviation in a normal pair."""
    return np.sqrt((1 - rho) * (1 + rho))


def residual(a: Array, b: Array, rho: float) -> Array:
    """Standardise a given b. The result is a t variate with df + 1 degrees."""
    return np.arcsinh((sinh_over_cosh(a, b) - rho * np.tanh(b)) / conditional_sd(rho))


def log_density_ratio(a: Array, b: Array, rho: float, df: float) -> Array:
    """The log of the ratio of a t pair's density to the product of its margins."""
    scale = (
        betaln(df / 2, 0.5) - betaln((df + 1) / 2, 0.5) - np.log(conditional_sd(rho))
    )
    rest = (df + 2) * log_cosh(residual(a, b, rho))
    return scale + (df + 1) * log_cosh(a) - log_cosh(b) - rest


def from_normal(normal: Array, df: float, rng: np.random.Generator) -> Array:
    """Divide each column of normal draws by one sqrt(chi-square / df)."""
    # A gamma draw of small shape underflows, so it is built in logarithms.
    n = normal.shape[1]
    log_chi2 = np.log(2 * rng.gamma(df / 2 + 1, size=n))
    log_chi2 -= 2 * rng.exponential(size=n) / df
    log_ratio = np.log(np.abs(normal)) - log_chi2 / 2
    return np.copysign(np.logaddexp(log_ratio, softplus(2 * log_ratio) / 2), normal)


def bivariate_log_cdf(a: Array, b: Array, z: Array | float, df: float) -> Array:
    """log P(A <= a, B <= b) for a t pair with correlation tanh(z).

    This is the value at correlation -1 plus the integral from there of the derivative
    in the correlation (Plackett, 1954; Genz, 2004, for the t distribution). Both terms
    are positive, so even a tiny probability has a small relative error.
    """
    shape = np.broadcast(a, b, z).shape
    a, b, z = (np.broadcast_to(each, shape).ravel() for each in (a, b, z))
    low, high = np.minimum(a, b), np.maximum(a, b)
    result = log_cdf(low, df)
    inside = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    for start in range(0, inside.size, _POINTS_PER_BLOCK):
        i = inside[start : start + _POINTS_PER_BLOCK]
        overlap = np.minimum(log_cdf(-high[i], df) - result[i], 0.0)
        result[i] = np.logaddexp(
            result[i] + log_complement(overlap), _log_plackett(a[i], b[i], z[i], df)
        )
    return result.reshape(shape)


def _log_plackett(a: Array, b: Array, z: Array, df: float) -> Array:
    """The log of what the cdf gains as the correlation tanh(t) rises to tanh(z)."""
    top = np.maximum(np.abs(a), np.abs(b))
    first, second = sinh_over_cosh(a, top), sinh_over_cosh(b, top)
    p, q = np.abs(first + second) / 2, np.abs(first - second) / 2

    def log_kernel(p: Array, q: Array, growth: Array) -> Array:
        return -df / 2 * np.log1p((p / growth - q * growth) ** 2)

    start = np.minimum(z, 0.0) - NEGLIGIBLE
    peak = np.clip(np.nan_to_num(np.log(p / q) / 2), start, z)
    height = log_kernel(p, q, np.exp(peak))
    # Far below the smallest float, the kernel's shape is lost in rounding error. Its
    # maximum alone is then accurate enough.
    representable = height > -5000

    def integrand(i: Index, t: Array) -> Array:
        growth = np.exp(t)
        kernel = np.exp(log_kernel(p[i], q[i], growth) - height[i])
        return np.where(representable[i], kernel, 1.0) / (growth + 1 / growth)

    around = peak[:, None] + [-12.0, -5.0, -2.0, 0.0, 2.0]
    breaks = np.clip(np.column_stack([start, around, z]), start[:, None], z[:, None])
    area = resolve(integrand, breaks).totals()[0]
    return height - df * log_cosh(top) + np.log(area / np.pi)
