"""Direct links: the pairs whose tail scores stay correlated, given the other columns.

On a long record any test of conditional independence rejects, as soon as a control is
noisy. So a link is judged by its effect size first, and only then by a test.
The rules and constants are our own, set on ``examples/benchmarks/networks.py``.

The algorithm is that of Dempster, Laird and Rubin (1977).
Pairwise-complete correlations need not form a positive definite matrix, and inverting
it magnifies their errors until they hide the links. The EM estimate is always a valid
covariance matrix.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from skdtd._core.inference import two_sided_pvalue
from skdtd._core.settings import PairSettings
from skdtd._core.variance import max_dof, variance_of_mean
from skdtd._timeseries.timeline import Lag, Timeline

#: A pair is aligned at its lag only if the mutual information there is so many times
#: that of the same row. A delay of about one row shows in both, and is left unaligned.
_LAG_GAIN = 2


@dataclass(frozen=True)
class Design:
    """Columns of scores, ready to be regressed on each other."""

    filled: np.ndarray
    present: np.ndarray
    covariance: np.ndarray
    precision: np.ndarray

    @classmethod
    def of(cls, scores: np.ndarray) -> Self:
        """Estimate the covariance of the lines of `scores`, in which NaN is a gap."""
        filled, covariance = completed(scores)
        return cls(filled, ~np.isnan(scores), covariance, np.linalg.inv(covariance))

    def given_all(self, target: int) -> np.ndarray:
        """Return the target's partial correlation with each column, given the rest."""
        return _partial(self.precision[target], self.precision.diagonal(), target)

    def given(self, among: np.ndarray, target: int) -> np.ndarray:
        """Return the same within the mask `among`, and 0 for the other columns."""
        row, diagonal = np.zeros(len(among)), np.ones(len(among))
        size = int(among.sum())
        if among[:size].all():  # one factor then serves every target, with no inverse
            factor = self._inverse_cholesky[:size, :size]
            row[among], diagonal[among] = factor[:, target] @ factor, (factor**2).sum(0)
        else:
            precision = np.linalg.inv(self.covariance[np.ix_(among, among)])
            row[among] = precision[among[:target].sum()]
            diagonal[among] = precision.diagonal()
        return _partial(row, diagonal, target)

    @cached_property
    def _inverse_cholesky(self) -> np.ndarray:
        """T, such that T'T is the precision; and so for each of its leading blocks."""
        return np.linalg.inv(np.linalg.cholesky(self.covariance))

    def pvalue(self, source: int, target: int, settings: PairSettings) -> float:
        """Test that two columns are uncorrelated, given all the others."""
        pair = [source, target]
        shared = self.present[pair].all(axis=0)
        n = int(shared.sum())
        if (residual_dof := n - len(self.precision)) < 1:
            return 1.0
        covariance = np.linalg.inv(self.precision[np.ix_(pair, pair)])
        residuals = (covariance @ self.precision[pair] @ self.filled)[:, shared]
        scale = np.sqrt(covariance.diagonal().prod())
        products = residuals.prod(axis=0, keepdims=True) / scale
        # With skewed scores either variance can be too small, so the larger is used:
        # the empirical one for a negative correlation, and 1 / dof for a positive one.
        serial, rows_per_time = settings.time_series, settings.rows_per_time
        variance = max(
            variance_of_mean(products, serial, rows_per_time)[0], 1 / residual_dof
        )
        dof = min(max_dof(n, rows_per_time), residual_dof) if serial else residual_dof
        statistic = covariance[0, 1] / scale / np.sqrt(variance)
        return float(two_sided_pvalue(statistic, np.array(dof)))


@dataclass(frozen=True)
class LinkSearch:
    """Columns in causal order, among which each one's direct causes are sought."""

    scores: np.ndarray
    two_sided: np.ndarray
    settings: PairSettings
    timeline: Timeline
    lags: Sequence[Lag]
    min_partial: float
    same_row: Design
    #: The index of the lag at which i is set against j, or -1 for the same row.
    delay: np.ndarray

    @classmethod
    def of(
        cls,
        scores: np.ndarray,
        two_sided: np.ndarray,
        settings: PairSettings,
        timeline: Timeline,
        lags: Sequence[Lag],
        selected: np.ndarray,
        min_partial: float,
    ) -> Self:
        """Align the pairs, given the index of the lag that was `selected` for each."""
        design = Design.of(_without_empty_rows(scores, len(scores)))
        delay = _delays(scores, timeline, lags, selected, min_partial)
        return cls(
            scores, two_sided, settings, timeline, lags, min_partial, design, delay
        )

    def into(self, target: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the columns before `target`, their partial correlations and p-values.

        Two partial correlations must both exceed `min_partial`, or else the p-value is
        1. That given all other columns removes common causes. That given the earlier
        columns alone removes the false link between two causes of one effect.
        """
        p = len(self.scores)
        leads, follows = self.delay[:, target] >= 0, self.delay[target] >= 0
        earlier = leads | ((np.arange(p) < target) & ~follows)
        sources = np.flatnonzero(earlier)
        # A column that leads enters twice: in the same row, and at its lag.
        design = self._with_lags(target) if leads.any() else self.same_row
        entries = np.where(leads, p + leads.cumsum() - 1, np.arange(p))[sources]
        among = np.r_[earlier | (np.arange(p) == target), leads[leads]]

        given_all = design.given_all(target)[entries]
        given_earlier = design.given(among, target)[entries]
        large = np.minimum(abs(given_all), abs(given_earlier)) > self.min_partial
        # In one tail, a partial correlation whose sign is not that of the plain
        # correlation is an artefact of the conditioning.
        sign = design.covariance[target, entries]
        same_sign = (given_all * sign > 0) & (given_earlier * sign > 0)
        same_sign |= self.two_sided[sources] | self.two_sided[target]

        pvalue = np.ones(len(sources))
        for k in np.flatnonzero(large & same_sign):
            pvalue[k] = design.pvalue(entries[k], target, self.settings)
        return sources, given_all, pvalue

    def _with_lags(self, target: int) -> Design:
        """Return the design with a delayed copy of each column that leads `target`."""
        leaders = np.flatnonzero(self.delay[:, target] >= 0)
        delayed = np.full((len(leaders), self.scores.shape[1]), np.nan)
        for copy, leader in zip(delayed, leaders, strict=True):
            shift = self.timeline.shift(self.lags[self.delay[leader, target]])
            assert shift is not None
            copy[shift.late] = self.scores[leader, shift.early]
        scores = np.vstack([self.scores, delayed])
        return Design.of(_without_empty_rows(scores, len(self.scores)))


def _partial(row: np.ndarray, diagonal: np.ndarray, target: int) -> np.ndarray:
    """Return partial correlations from the target's row of a precision matrix."""
    return -row / np.sqrt(diagonal * diagonal[target])


def _without_empty_rows(scores: np.ndarray, n_columns: int) -> np.ndarray:
    """Drop the rows in which the first `n_columns` all have a gap."""
    return scores[:, ~np.isnan(scores[:n_columns]).all(axis=0)]


def _delays(
    scores: np.ndarray,
    timeline: Timeline,
    lags: Sequence[Lag],
    selected: np.ndarray,
    min_partial: float,
) -> np.ndarray:
    """Return a pair's `selected` lag at [i, j] if i clearly leads j there, else -1."""
    if not any(lags):
        return np.full(selected.shape, -1)
    values, present = standardised(scores), 1.0 - np.isnan(scores)

    def information(early: np.ndarray | slice, late: np.ndarray | slice) -> np.ndarray:
        x, y = values[:, early], values[:, late]
        squares = (x**2 @ present[:, late].T) * (present[:, early] @ y.T**2)
        return _information((x @ y.T) / np.sqrt(np.maximum(squares, 1e-12)))

    same_row = information(slice(None), slice(None))
    lagged = np.zeros(selected.shape)
    for index in np.unique(selected):
        if (shift := timeline.shift(lags[index])) is not None:
            np.copyto(lagged, information(*shift), where=selected == index)
    least = np.maximum(_LAG_GAIN * same_row, _information(min_partial))
    return np.where((lagged > least) & (lagged > lagged.T + 1e-12), selected, -1)


def _information(correlation: np.ndarray | float) -> np.ndarray:
    """Return the mutual information of a normal pair with this correlation."""
    return -0.5 * np.log1p(-np.minimum(np.square(correlation), 1 - 1e-9))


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
