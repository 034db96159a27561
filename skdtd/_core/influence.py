"""Influence values, whose variances are the double integrals of the limit theorems::

    psi(U, V) = [1{V <= v} (U - m) - C(U, v)] / v,    m = E[U | V = v]

Every array here has a line for each pair. V is the rank of the given column, and U that
of the other, whose `scores` are 2 n U. Pooled levels take the mean of their psi.
"""

import numpy as np

from skdtd._core.settings import Method
from skdtd._core.tails import ROUNDING, TailRows, dot, mean_rank

_UNIT = 2.0**-60  # of weight: far below the rounding of a float near 1


def influence(
    tails: TailRows, scores: np.ndarray, method: Method
) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair's TCTE, and its psi on every row, less the mean of psi."""
    n = scores.shape[1]
    tail = _cells(tails.rows, n)
    U = scores.take(tail) / (2 * n)
    first_term = n * tail_term(tails, U)

    slots = _cells(scores // 2, n + 1)  # floor(n U), which tied rows share
    C_over_v = copula_section(tails.weights, slots.take(tail), n, method).take(slots)

    mean = (first_term.sum(axis=1) - C_over_v.sum(axis=1)) / n
    psi = -mean[:, None] - C_over_v
    np.add.at(psi.ravel(), tail.ravel(), first_term.ravel())
    return mean_rank(tails.weights, U), psi


def tail_term(tails: TailRows, U: np.ndarray) -> np.ndarray:
    """Return ``1{V <= v} (U - m) / (n v)`` on the low rows. It is 0 on the others.

    m is the mean of U over the band about v. If levels are pooled, each has its own.
    """
    n_strata = tails.band_weights.shape[2]
    strata = _cells(tails.strata, n_strata)
    sums = np.bincount(strata.ravel(), 1 - U.ravel(), len(U) * n_strata)
    m = 1 - dot(tails.band_weights, sums.reshape(-1, 1, n_strata))
    weighted_m = np.einsum("pls,pl->ps", tails.level_weights, m)
    return tails.weights * U - weighted_m.take(strata)


def copula_section(
    weights: np.ndarray, slots: np.ndarray, n: int, method: Method
) -> np.ndarray:
    """Return C(u, v) / v at u = 0, 1/n, ..., 1.

    It is the running sum of the tail's weights, in the order of the other column. We
    count them in whole units, since NumPy sums integers up seven times faster.
    """
    steps = np.zeros((len(weights), n + 1), dtype=np.int64)
    halves = (weights / (2 * _UNIT)).astype(np.int64).ravel()
    # At mid-rank, a row counts half in its own slot. In the paper, it counts whole.
    for slot in slots, slots + (method == "checkerboard"):
        np.add.at(steps.ravel(), slot.ravel(), halves)
    section = steps.cumsum(axis=1) * _UNIT
    return _smooth(section) if method == "empirical" else section


def _smooth(section: np.ndarray) -> np.ndarray:
    """Replace C(., v) by the integral of the paper's finite difference d1C(., v)."""
    n = section.shape[1] - 1
    reach = min(n**0.5, n / 2)
    centres = np.clip(np.arange(n + 1) - 0.5, reach, n - reach) + ROUNDING
    above, below = (centres + reach).astype(int), (centres - reach).astype(int)
    rise = section.take(above, axis=1) - section.take(below, axis=1)
    return np.cumsum(rise / (2 * reach), axis=1)


def _cells(places: np.ndarray, length: int) -> np.ndarray:
    """Turn places within lines of this length into flat indices, which are faster."""
    return places + length * np.arange(len(places), dtype=places.dtype)[:, None]
