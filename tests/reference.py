"""Slow, literal versions of the formulas, and data to try them on."""

import numpy as np
from scipy.signal import lfilter


def limits(x):
    """The number of values below, and at or below, each one."""
    x = np.asarray(x, dtype=float)
    return (x < x[:, None]).sum(axis=1), (x <= x[:, None]).sum(axis=1)


def mid_ranks(x):
    return sum(limits(x)) / (2 * len(x))


def oriented(x, tail):
    """A column whose lower tail is the given tail of x."""
    x = np.asarray(x, dtype=float)
    return {"lower": x, "upper": -x, "both": -np.abs(sum(limits(x)) - len(x))}[tail]


def matched(x, other):
    """x's mid-ranks, made equal over the range of each large tie of the other."""
    n, U = len(x), mid_ranks(x)
    tied = U.copy()
    for lo, hi in set(zip(*limits(other), strict=True)):
        inside = (lo / n < U) & (hi / n >= U)
        if hi - lo > max(n**0.5, min(lo, n - hi)) and inside.any():
            tied[inside] = U[inside].mean()
    return tied


def weights(y, v):
    lo, hi = limits(y)
    return np.clip((len(y) * v - lo) / (hi - lo), 0, 1)


def checkerboard_tcte(x, y, v):
    return weights(y, v) @ mid_ranks(x) / (len(x) * v)


def empirical_copula(x, y):
    U, V = limits(x)[1] / len(x), limits(y)[1] / len(y)

    def copula(u, v):
        u, v = np.asarray(u)[..., None], np.asarray(v)[..., None]
        return np.mean((u >= U) & (v >= V), axis=-1)

    return copula


def empirical_tcte(x, y, v):
    """The paper's finite sum."""
    n = len(x)
    return 1 - empirical_copula(x, y)(np.arange(1, n) / n, v).sum() / (v * n)


def influence(x, y, v):
    """psi for y -> x on each row, through an n x n comparison."""
    n, U, w = len(x), mid_ranks(x), weights(y, v)
    h = min(n**-0.5, 0.5)
    centre = np.clip(v, h, 1 - h)
    m = np.average(U, weights=weights(y, centre + h) - weights(y, centre - h))
    section = (np.sign(U[:, None] - U) + 1) / 2 @ w / n
    return (w * (U - m) - section) / v


def plug_in(x, y):
    """The empirical copula with the paper's finite differences."""
    C, h = empirical_copula(x, y), len(x) ** -0.5

    def d1(u, v):
        u = np.clip(u, h, 1 - h)
        return (C(u + h, v) - C(u - h, v)) / (2 * h)

    def d2(u, v):
        v = np.clip(v, h, 1 - h)
        return (C(u, v + h) - C(u, v - h)) / (2 * h)

    return C, d1, d2


def paper_variance(x, y, v, points=200):
    """The double integral of the first limit theorem, by the midpoint rule."""
    C, d1, d2 = plug_in(x, y)
    grid = (np.arange(points) + 0.5) / points
    u, w = grid[:, None], grid
    Cu, Cw, d1u, d1w, d2u, d2w = (f(t, v) for f in (C, d1, d2) for t in (u, w))
    integrand = (
        Cu * (1 - Cw)
        + d2u * d2w * v * (1 - v)
        + d1u * d1w * u * (1 - w)
        - (d2u * Cw + d2w * Cu) * (1 - v)
        - d1u * (Cu - Cw * u)
        - d1w * Cu * (1 - w)
        + d2u * d1w * (Cw - v * w)
        + d2w * d1u * (Cu - v * u)
    )
    return 2 / v**2 * np.mean(integrand * (np.sign(w - u) + 1) / 2)


def paper_cross_term(x, y, u, v, points=200):
    """The double integral of the second theorem, in the form that its proof gives."""
    C, d1, d2 = plug_in(x, y)
    grid = (np.arange(points) + 0.5) / points
    z, w = grid[:, None], grid

    def bridge(first, second):
        (a, b), (c, d) = first, second
        return C(np.minimum(a, c), np.minimum(b, d)) - C(a, b) * C(c, d)

    def process(a, b):
        return [(1, (a, b)), (-d1(a, b), (a, 1.0)), (-d2(a, b), (1.0, b))]

    covariance = sum(
        s * t * bridge(first, second)
        for s, first in process(u, w)
        for t, second in process(z, v)
    )
    return -np.mean(covariance) / (u * v)


def chain(seed, n=3000, p=3, df=2):
    """Columns x0 -> x1 -> ..., with Student noise."""
    return np.random.default_rng(seed).standard_t(df, (n, p)).cumsum(axis=1)


def messy(seed, n=300, p=2):
    """Dependent columns of either sign, some continuous and some rounded."""
    rng = np.random.default_rng(seed)
    X = rng.standard_t(3, (n, p)) + rng.normal(size=p) * rng.standard_t(3, (n, 1))
    steps = rng.choice([1e-9, 0.1, 0.5], p)
    return np.round(X / steps) * steps


def with_gaps(X, seed, columns, share=0.1):
    X = X.copy()
    for column in columns:
        X[np.random.default_rng([seed, column]).random(len(X)) < share, column] = np.nan
    return X


def autoregressive(seed, n, p, coefficient):
    noise = np.random.default_rng(seed).normal(size=(n, p))
    return lfilter([1], [1, -coefficient], noise, axis=0)
