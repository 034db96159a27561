"""Arithmetic on probabilities that are held as logarithms or logits.

In this folder a probability u is passed as x = log(u / (1 - u)). Values near 0 and near
1 then both keep full precision, and the reflection 1 - u of a rotation is exactly -x.
"""

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]

# exp(-NEGLIGIBLE) is too small to change 1 in floating point.
NEGLIGIBLE = 37.0


def softplus(x: Array) -> Array:
    """log(1 + exp(x))."""
    return np.maximum(x, 0.0) + np.log1p(np.exp(-np.abs(x)))


def log_softplus(x: Array) -> Array:
    """log(log(1 + exp(x))), also where exp(x) underflows."""
    return np.where(x < -NEGLIGIBLE, x, np.log(softplus(x)))


def log_prob(x: Array) -> Array:
    """log(u), from the logit of u."""
    return -softplus(-x)


def log_slope(x: Array) -> Array:
    """log(du/dx) = log(u (1 - u)), which turns an integral in u into one in x."""
    size = np.abs(x)
    return -size - 2 * np.log1p(np.exp(-size))


def log_complement(log_u: Array) -> Array:
    """log(1 - u), from log(u)."""
    return np.log(-np.expm1(log_u))


def logit_from_log(log_u: Array) -> Array:
    """The logit of u, from log(u)."""
    return log_u - log_complement(log_u)


def difference(u: Array, not_u: Array, v: Array, not_v: Array) -> Array:
    """u - v, computed with 1 - u and 1 - v so that it is also accurate near 1."""
    return u * not_v - v * not_u
