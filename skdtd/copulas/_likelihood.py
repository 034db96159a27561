"""The pseudo-likelihood of a pair of ranked columns, with or without ties.

Without ties it is that of Genest, Ghoudi and Rivest (1995): the product of the copula's
density at the scaled ranks.

The treatment of ties is our own. A tied value says only that the uniform variable lies
in an interval. Using its midpoint would put many rows on one point, which favours
copulas with a sharp ridge. Breaking ties at random would weaken the dependence. So a
row contributes the mean density over its *cell*, the product of its two intervals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, logit, ndtri

from skdtd.copulas._base import Copula
from skdtd.copulas._logit import Array
from skdtd.copulas._quadrature import Index

# An interval narrower than this, on the logit scale, is treated as a point, since the
# density is nearly linear across it. No benchmark tuned the value.
_NARROW = 0.4
# Cell probabilities are differences of the cdf, and below this are rounding error.
_SMALLEST_MASS = 1e-13


class _Intervals(NamedTuple):
    """For each cell, the ranks that one variable's value spans, scaled to [0, 1]."""

    low: Array
    high: Array
    point: Array  # the logit of the usual pseudo-observation, mid-rank / (n + 1)

    def where(self, mask: NDArray[np.bool_]) -> _Intervals:
        return _Intervals(self.low[mask], self.high[mask], self.point[mask])


class PseudoLikelihood:
    """The distinct rows of a pair of dense ranks, ready to be scored by copulas."""

    def __init__(self, x: Index, y: Index) -> None:
        self.n = x.size
        _, rows, counts = np.unique(
            x.astype(np.int64) * self.n + y, return_index=True, return_counts=True
        )
        self.counts = counts.astype(float)
        self._x, self._wide_x = _intervals(x, rows)
        self._y, self._wide_y = _intervals(y, rows)

    def correlation(self) -> float:
        """The correlation of the normal scores, which gives the starting values."""
        a, b = ndtri(expit(self._x.point)), ndtri(expit(self._y.point))
        covariance = np.cov(a, b, aweights=self.counts)
        return covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])

    def terms(self, copula: Copula) -> Array:
        """The log of the copula's mean density over each cell."""
        x, y, wide_x, wide_y = self._x, self._y, self._wide_x, self._wide_y
        if not (wide_x.any() or wide_y.any()):
            return copula._log_pdf(x.point, y.point)
        terms = np.empty(self.counts.size)
        if (cells := ~wide_x & ~wide_y).any():
            terms[cells] = copula._log_pdf(x.point[cells], y.point[cells])
        if (cells := wide_x & ~wide_y).any():
            terms[cells] = _on_segments(copula, x.where(cells), y.point[cells])
        if (cells := ~wide_x & wide_y).any():
            transposed = copula._transposed()
            terms[cells] = _on_segments(transposed, y.where(cells), x.point[cells])
        if (cells := wide_x & wide_y).any():
            terms[cells] = _on_rectangles(copula, x.where(cells), y.where(cells))
        return terms


def _intervals(ranks: Index, rows: Index) -> tuple[_Intervals, NDArray[np.bool_]]:
    """The intervals of the chosen rows, and which are too wide to treat as points."""
    n, counts = ranks.size, np.bincount(ranks)
    tied, high = counts[ranks[rows]], counts.cumsum()[ranks[rows]]
    low = high - tied
    wide = (tied > 1) & (logit(high / n) - logit(low / n) > _NARROW)
    point = np.log(low + high + 1.0) - np.log(2.0 * n + 1 - low - high)
    return _Intervals(low / n, high / n, point), wide


def _on_segments(copula: Copula, x: _Intervals, y: Array) -> Array:
    ends = np.stack([x.low, x.high])
    inside = (ends > 0) & (ends < 1)
    given = np.broadcast_to(y, ends.shape)[inside]
    ends[inside] = expit(copula._conditional(logit(ends[inside]), given))
    return np.log(np.maximum(ends[1] - ends[0], _SMALLEST_MASS) / (x.high - x.low))


def _on_rectangles(copula: Copula, x: _Intervals, y: _Intervals) -> Array:
    corners = (
        np.r_[x.high, x.low, x.high, x.low] + 1j * np.r_[y.high, y.low, y.low, y.high]
    )
    # Neighbouring cells share their corners, and an elliptical cdf is costly.
    corners, index = np.unique(corners, return_inverse=True)
    cdf = np.asarray(copula.cdf(corners.real, corners.imag))
    mass = np.array([1, 1, -1, -1]) @ cdf[index].reshape(4, -1)
    area = (x.high - x.low) * (y.high - y.low)
    return np.log(np.maximum(mass, _SMALLEST_MASS) / area)
