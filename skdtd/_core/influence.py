"""The influence function of the estimated TCTE::

    psi(U, V) = [1{V <= v} (U - m) - C(U, v)] / v,    m = E[U | V = v]

V is the scaled rank of the given column, U that of the other, and C their copula. The
paper writes its variances as double integrals. We use an equal form that takes O(n):
Var(psi) is sigma^2_C(v) of Theorem 3.2, and with psi' for the opposite direction,
-Cov(psi, psi') is the cross term of Theorem 3.3.

The first axis of each array runs over pairs, and `scores` holds 2 n U. If several tail
fractions are pooled, psi is the weighted mean of their influence functions.
"""

import numpy as np

from skdtd._core.settings import Method
from skdtd._core.tails import ROUNDING, TailRows, dot, mean_rank

# Weights are summed as integer multiples of this, which is far below rounding error.
_UNIT = 2.0**-60


def influence(
    tails: TailRows, scores: np.ndarray, method: Method
) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair's TCTE, and its centred psi on every row."""
    n = scores.shape[1]
    tail = _flat_indices(tails.rows, n)
    U = scores.take(tail) / (2 * n)
    first_term = n * tail_term(tails, U)

    # A row's slot is floor(n U), the point at which it reads C. Tied rows share one.
    slots = _flat_indices(scores // 2, n + 1)
    C_over_v = copula_section(tails.weights, slots.take(tail), n, method).take(slots)

    mean = (first_term.sum(axis=1) - C_over_v.sum(axis=1)) / n
    psi = -mean[:, None] - C_over_v
    np.add.at(psi.ravel(), tail.ravel(), first_term.ravel())
    return mean_rank(tails.weights, U), psi


def tail_term(tails: TailRows, U: np.ndarray) -> np.ndarray:
    """Return ``1{V <= v} (U - m) / (n v)`` on `tails.rows`. It is 0 on all others.

    m is estimated by the mean of U over the rows whose V lies in the `band` about v.
    That is the paper's finite difference for the derivative of C in v. Each pooled tail
    fraction has its own m.
    """
    n_strata = tails.band_weights.shape[2]
    strata = _flat_indices(tails.strata, n_strata)
    sums = np.bincount(strata.ravel(), 1 - U.ravel(), len(U) * n_strata)
    m = 1 - dot(tails.band_weights, sums.reshape(-1, 1, n_strata))
    weighted_m = np.einsum("pls,pl->ps", tails.fraction_weights, m)
    return tails.weights * U - weighted_m.take(strata)


def copula_section(
    weights: np.ndarray, slots: np.ndarray, n: int, method: Method
) -> np.ndarray:
    """Return C(u, v) / v at u = 0, 1/n, ..., 1.

    It is the cumulative sum of the tail weights, in the order of the other column. The
    weights are first made integers, which NumPy accumulates about seven times faster.
    """
    steps = np.zeros((len(weights), n + 1), dtype=np.int64)
    halves = (weights / (2 * _UNIT)).astype(np.int64).ravel()
    # The checkerboard copula is read at mid-rank, where half of a row's own weight has
    # accumulated. The paper's empirical copula counts all of it.
    for slot in slots, slots + (method == "checkerboard"):
        np.add.at(steps.ravel(), slot.ravel(), halves)
    section = steps.cumsum(axis=1) * _UNIT
    return _smooth(section) if method == "empirical" else section


def _smooth(section: np.ndarray) -> np.ndarray:
    """Replace C(., v) by the integral of its finite-difference derivative in u.

    This reproduces the plug-in variance at the end of the paper's Section 3.2, up to
    discretisation.
    """
    n = section.shape[1] - 1
    half_width = min(n**0.5, n / 2)
    centres = np.clip(np.arange(n + 1) - 0.5, half_width, n - half_width) + ROUNDING
    above, below = (
        (centres + half_width).astype(int),
        (centres - half_width).astype(int),
    )
    rise = section.take(above, axis=1) - section.take(below, axis=1)
    return np.cumsum(rise / (2 * half_width), axis=1)


def _flat_indices(positions: np.ndarray, length: int) -> np.ndarray:
    """Turn positions along the last axis into flat indices, which are faster."""
    starts = length * np.arange(len(positions), dtype=positions.dtype)
    return positions + starts[:, None]
