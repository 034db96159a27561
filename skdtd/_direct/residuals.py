"""The residuals of two series, given ranked controls, for the direct-link test.

With one control, the rows are cut into small strata in the control's order, and each
series is centred within the strata. That is a regressogram. Tied rows always share a
stratum, so the order of the rows has no effect.

With several controls, hardly any two rows are close in all of them. Each series then
gets an additive, piecewise linear fit. The strata are cut along the two fitted values,
and a second additive fit removes what still differs within the strata.

The scheme and its sizes are our own. ``examples/benchmarks/direct_links.py`` measures
the size and the power of the resulting test.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from skdtd._core.ranks import is_constant, rank

_STRATUM = 8  # rows that are taken to share their value of the controls
_CHUNK = 2**16  # entries of the basis that are worked on at a time, to stay in cache


class Series(NamedTuple):
    """A series, with the ranks of its additive fit if there are several controls."""

    values: np.ndarray
    fit: np.ndarray | None = None
    #: The rows, in the order of `fit`.
    order: np.ndarray | None = None


class Residuals(NamedTuple):
    """The residuals of two series, and each row's leverage in the fit."""

    first: np.ndarray
    second: np.ndarray
    leverage: np.ndarray


def residualise(ranks: np.ndarray) -> OneControl | SeveralControls:
    """Do the work on a block of controls that all tests which use it can share."""
    # Repeated controls add nothing. Sorting the others makes the result independent of
    # their order, down to the rounding errors.
    distinct = {line.tobytes(): line for line in ranks[~is_constant(ranks)]}
    controls = [distinct[key] for key in sorted(distinct)] or [ranks[0]]
    return SeveralControls(controls) if controls[1:] else OneControl(controls[0])


class OneControl:
    """Strata of rows in a control's order, the same from either end."""

    def __init__(self, control: np.ndarray) -> None:
        n = len(control)
        half = n // (2 * _STRATUM)
        self.strata = _Strata(half + np.rint((control - n) * ((half + 0.5) / n)))

    def fit(self, values: np.ndarray) -> Series:
        """Do the work on one series that does not depend on the other."""
        return Series(values)

    def residuals(self, first: Series, second: Series) -> Residuals:
        """Centre both series in the strata."""
        centre = self.strata.centre
        return Residuals(centre(first.values), centre(second.values), self.strata.share)


class SeveralControls:
    """An additive basis. The strata depend on both series, and so are cut last."""

    def __init__(self, controls: list[np.ndarray]) -> None:
        self.hats = _hat_functions(controls)
        self.transposed = self.hats.T
        self.basis = self.hats.toarray()
        self.gram = self.basis.T @ self.basis
        self.whitening = _whitening(self.gram)

    def fit(self, values: np.ndarray) -> Series:
        """Do the work on one series that does not depend on the other."""
        (fit,) = rank([self._project(values, self.whitening).round(9)])
        return Series(values, fit, _stable_order(fit))

    def residuals(self, first: Series, second: Series) -> Residuals:
        """Regress both series on the basis, all centred in the strata."""
        axes, orders = [first.fit, second.fit], [first.order, second.order]
        strata = _Strata(_strata_in_plane(np.array(axes), np.array(orders)))
        means = strata.means(self.basis)
        between = means * np.sqrt(strata.sizes)[:, None]
        whitening = _whitening(self.gram - between.T @ between)

        def residual(series: Series) -> np.ndarray:
            centred = strata.centre(series.values)
            return centred - strata.centre(self._project(centred, whitening))

        leverage = strata.share.copy()
        step = max(_CHUNK // len(whitening), 1)
        for start in range(0, len(leverage), step):
            rows = slice(start, start + step)
            centred = means.take(strata.numbers[rows], axis=0)
            centred -= self.basis[rows]
            orthonormal = whitening.T @ centred.T
            leverage[rows] += np.einsum("ki,ki->i", orthonormal, orthonormal)
        return Residuals(residual(first), residual(second), leverage)

    def _project(self, values: np.ndarray, whitening: np.ndarray) -> np.ndarray:
        return self.hats @ (whitening @ (self.transposed @ values @ whitening))


class _Strata:
    """A partition of the rows, from the number of each row's stratum."""

    def __init__(self, numbers: np.ndarray) -> None:
        self.numbers = numbers.astype(np.intp)
        self.sizes = np.bincount(self.numbers)
        self.share = 1 / self.sizes[self.numbers]

    def centre(self, values: np.ndarray) -> np.ndarray:
        """Subtract the mean of each stratum."""
        return values - np.bincount(self.numbers, values)[self.numbers] * self.share

    def means(self, columns: np.ndarray) -> np.ndarray:
        """Return a row of means for each stratum."""
        entries = self.share, self.numbers, np.arange(len(columns) + 1)
        return sparse.csc_array(entries, (len(self.sizes), len(columns))) @ columns


def _strata_in_plane(axes: np.ndarray, orders: np.ndarray) -> np.ndarray:
    """Number strata of rows, by halving each stratum along two rankings in turn."""
    n = axes.shape[1]
    n_halvings = max((n // (_STRATUM - 1)).bit_length() - 1, 0)
    strata: np.ndarray = np.zeros(n, dtype=np.int64)
    for depth in range(n_halvings):
        axis, order = axes[1 - depth % 2], orders[1 - depth % 2]
        keys = strata * (2 * n) + axis
        ordered = keys.take(order.take(_stable_order(strata.take(order))))
        starts = np.arange(2**depth + 1) * (2 * n)
        strata = 2 * strata + (keys > _halfway(ordered, starts).take(strata))
    return strata


def _stable_order(codes: np.ndarray) -> np.ndarray:
    """Order non-negative integers. In 16 bits or fewer, NumPy does that by counting."""
    return codes.astype(np.min_scalar_type(codes.max())).argsort(kind="stable")


def _halfway(ordered: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Return the last key of the lower half of each range of keys.

    Keys that tie with the median stay together, on the side where most of them lie.
    """
    edges = ordered.searchsorted(starts)
    centre = edges[:-1] + edges[1:]  # twice the position, like a rank
    median = ordered.take(centre // 2, mode="clip")  # the last ranges may be empty
    ranks = ordered.searchsorted(median) + ordered.searchsorted(median, side="right")
    return median - (ranks > centre)


def _hat_functions(controls: list[np.ndarray]) -> sparse.csr_array:
    """Return the columns of a piecewise linear basis, on each control's normal scores.

    That scale puts more knots in the tails, where the tail weights change fastest.
    """
    count, n = len(controls), len(controls[0])
    n_knots = max(min(10, 120 // count, n // (20 * count)), 2)
    z = special.ndtri(np.array(controls) / (2 * n))
    z -= z.min(axis=1, keepdims=True)
    position = z * ((n_knots - 1) / z.max(axis=1, keepdims=True))
    below = np.minimum(position.astype(np.int32), n_knots - 2)
    columns = below + n_knots * np.arange(count, dtype=np.int32)[:, None]
    heights = np.vstack([below + 1 - position, position - below]).T.ravel()
    entries = heights, np.vstack([columns, columns + 1]).T.ravel()
    return sparse.csr_array((*entries, 2 * count * np.arange(n + 1)))


def _whitening(gram: np.ndarray) -> np.ndarray:
    """Return the matrix that makes a basis orthonormal. The basis may be redundant."""
    values, vectors = np.linalg.eigh(gram)
    kept = values > 1e-9 * max(values[-1], 1)
    return vectors[:, kept] / np.sqrt(values[kept])
