"""The covariance of columns with gaps, by the EM algorithm for normal data.

The algorithm is that of Dempster, Laird and Rubin (1977).
Pairwise-complete correlations need not form a positive definite matrix, and inverting
it magnifies their errors until they hide the links. The EM estimate is always a valid
covariance matrix.
"""

from collections.abc import Iterator

import numpy as np

#: Added to the diagonal, so that a column which others determine can be inverted.
_RIDGE = 1e-4
_MOST_STEPS, _TOLERANCE = 50, 1e-4
_BATCH_CELLS = 2**20


def standardised(scores: np.ndarray) -> np.ndarray:
    """Give each line of `scores` mean 0 and variance 1, with 0 in its gaps."""
    present = ~np.isnan(scores)
    count = np.maximum(present.sum(axis=1, keepdims=True), 1)
    mean = np.nansum(scores, axis=1, keepdims=True) / count
    centred = np.where(present, scores - mean, 0)
    spread = np.sqrt((centred**2).sum(axis=1, keepdims=True) / count)
    return centred / np.where(spread > 1e-9, spread, np.inf)


def completed(scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return standardised scores with their gaps imputed, and their covariance."""
    (p, n), gaps = scores.shape, np.isnan(scores)
    ridge = _RIDGE * np.eye(p)
    filled = standardised(scores)
    covariance = filled @ filled.T / n + ridge
    for _ in range(_MOST_STEPS if gaps.any() else 0):
        conditional = _impute(filled, gaps, np.linalg.inv(covariance))
        filled -= filled.mean(axis=1, keepdims=True)
        previous, covariance = covariance, (filled @ filled.T + conditional) / n + ridge
        if np.abs(covariance - previous).max() < _TOLERANCE:
            break
    return filled, covariance


def _impute(filled: np.ndarray, gaps: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Fill gaps with conditional means, in place; sum their conditional covariances."""
    p = len(filled)
    conditional = np.zeros(p * p)
    for rows, missing in _rows_by_gap_count(gaps):
        filled[missing, rows[:, None]] = 0
        gradients = np.take_along_axis(filled[:, rows].T @ precision, missing, axis=1)
        cells = missing[:, :, None] * p + missing[:, None, :]
        errors = np.linalg.inv(precision.take(cells))
        filled[missing, rows[:, None]] = -np.einsum("rij,rj->ri", errors, gradients)
        conditional += np.bincount(cells.ravel(), errors.ravel(), p * p)
    return conditional.reshape(p, p)


def _rows_by_gap_count(gaps: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield batches of rows with equally many gaps, and the columns that each lacks."""
    counts = gaps.sum(axis=0)
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        n_batches = min(len(alike), 1 + len(alike) * count**2 // _BATCH_CELLS)
        for rows in np.array_split(alike, n_batches):
            yield rows, np.nonzero(gaps[:, rows].T)[1].reshape(len(rows), count)
