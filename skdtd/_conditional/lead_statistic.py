"""The statistic of the lead test: a generalised covariance measure at each lag.

The innovation r(t) of the follower and the tail weight w(t - lag) of the cause are both
regressed on one design: the calendar, and the past of the follower and of the controls.
If the cause tells nothing more about the follower, the product of the two residuals has
mean zero (Shah and Peters, 2020). That is Granger's (1969) non-causality, asked of the
cause's tail. The mean product, plus 1/2, is a conditional form of the paper's TCTE.

Many causes and followers share one design. A cause that is itself part of it is taken
out again by the Frisch-Waugh-Lovell theorem, so one matrix inverse serves all pairs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from skdtd._conditional.lead_terms import N_TERMS, Terms
from skdtd._core.tails import dot
from skdtd._core.variance import dof_from_batches

_RIDGE = 1e-8  # for each row; it lets terms repeat, as ties or equal controls make them
_NOTHING_LEFT = 1e-8  # a smaller residual variance is a rounding error
_CELLS = 2**22  # of the design at a time. This bounds memory, and changes no result.
_FEWEST_ROWS = 10  # in which both series have a value

#: The test at one lag. Its fields are NaN if the two series share too few rows.
ESTIMATE = np.dtype(
    [
        ("effect", float),  # 1/2 less the conditional TCTE, and so positive for a lead
        ("stderr", float),
        ("dof", float),
        ("partial", float),  # the partial correlation, with the sign of the effect
        ("adjacent_correlation", float),  # of this test with that at the lag before
        ("n", float),  # the number of rows that were used
    ]
)


class _Variables(NamedTuple):
    """What is regressed, and on what. The last axis of each runs over some rows."""

    design: np.ndarray
    #: By follower.
    r: np.ndarray
    #: By cause and by lag from 0. The last entry is the mean over the positive lags.
    w: np.ndarray


class _Fit(NamedTuple):
    """Least squares on the whole design."""

    r_coefficients: np.ndarray
    w_coefficients: np.ndarray
    #: The terms of the design that belong to each cause, by its place among the causes.
    term_slices: dict[int, slice]
    #: For each of those, the map from the design to what the other terms leave of them.
    residual_maps: np.ndarray
    #: For each cause, the rank of the design without it.
    n_terms: np.ndarray


class _Sums(NamedTuple):
    """Sums over the rows, by cause, lag and follower. An unused axis has length 1."""

    wr: np.ndarray
    ww: np.ndarray
    rr: np.ndarray
    #: The products of w with the w before it, along the axis of lags.
    neighbours: np.ndarray
    #: The squares of each batch's `wr` and `ww`.
    wr_squared: np.ndarray
    ww_squared: np.ndarray


@dataclass(frozen=True)
class Regression:
    """The tests of some causes on some followers, which share their rows and design."""

    series: Sequence[Terms]
    calendar: sparse.csr_array
    #: Line k holds the row k steps before each row, or -1. The design looks back over
    #: all lines, which is one step further than the longest lag that is tested.
    earlier: np.ndarray
    rows_per_time: float
    #: The rows of the followers that are used, in time order.
    rows: np.ndarray
    #: Positions in `series`. The past of those that are `given` is in the design.
    causes: list[int]
    followers: list[int]
    given: list[int]
    #: How much each row of the table counts, when an estimator is scored.
    row_weight: np.ndarray | None = None

    def estimates(self) -> np.ndarray:
        """Return an `ESTIMATE` for each cause, follower and lag of `_Variables.w`."""
        fit = self._fit()
        each = (_residual_sums(part, fit, self._batch_length) for part in self._parts())
        sums = reduce(lambda total, more: _Sums(*map(np.add, total, more)), each)
        return self._studentise(sums, fit.n_terms).transpose(0, 2, 1)

    @property
    def _batch_length(self) -> int:
        """The rows in a batch, for the method of batch means: half the root of n.

        The other tests need longer batches. Here r is an innovation, so the products
        are nearly uncorrelated, and more batches give a steadier variance. The choice
        is our own, made on ``lead_records.py`` and checked on ``lead_pairs.py``.
        """
        return ceil(sqrt(len(self.rows) * self.rows_per_time) / 2)

    def _parts(self) -> Iterator[_Variables]:
        """Yield the variables on a few whole batches at a time."""
        n_series = len(self.given) + len(self.causes)
        width = N_TERMS * len(self.earlier) * n_series + self.calendar.shape[1]
        size = self._batch_length * max(_CELLS // (width * self._batch_length), 1)
        for start in range(0, len(self.rows), size):
            yield self._variables(self.rows[start : start + size])

    def _variables(self, rows: np.ndarray) -> _Variables:
        earlier = self.earlier[:, rows]
        past = [self.series[k].past.take(earlier[1:].T, axis=0) for k in self.given]
        terms = [each.reshape(len(rows), -1) for each in past]
        design = np.hstack([*terms, self.calendar[rows].toarray()]).T
        r = np.array([self.series[j].response[rows] for j in self.followers])
        w = _with_mean([self.series[i].weight[earlier[:-1]] for i in self.causes])
        if self.row_weight is None:
            return _Variables(design, r, w)
        root = np.sqrt(self.row_weight[rows] / self.row_weight[self.rows].mean())
        return _Variables(design * root, r * root, w * root)

    def _fit(self) -> _Fit:
        gram = on_r = on_w = np.zeros(1)
        for design, r, w in self._parts():
            gram = gram + design @ design.T
            on_r = on_r + r @ design.T
            on_w = on_w + _product(w, design.T)
        ridge = _RIDGE * len(self.rows)
        inverse = linalg.inv(gram + ridge * np.eye(len(gram)))
        # The share of each term that the ridge leaves adds up to the rank.
        counts = 1 - ridge * inverse.diagonal()
        n_terms = np.full(len(self.causes), counts.sum())
        width = N_TERMS * (len(self.earlier) - 1)
        term_slices, maps = {}, []
        for place, cause in enumerate(self.causes):
            if cause in self.given:
                start = width * self.given.index(cause)
                term_slices[place] = its = slice(start, start + width)
                maps.append(np.linalg.solve(inverse[its, its], inverse[its]))
                n_terms[place] -= counts[its].sum()
        residual_maps = np.reshape(maps, (len(maps), width, len(gram)))
        coefficients = on_r @ inverse, _product(on_w, inverse)
        return _Fit(*coefficients, term_slices, residual_maps, n_terms)

    def _studentise(self, sums: _Sums, n_terms: np.ndarray) -> np.ndarray:
        """Turn the sums into estimates, with the larger of two variances.

        If the design is right, r is unpredictable and its products with w are
        uncorrelated. Batch means guard against what the design missed. Only their
        excess over the first variance is uncertain, which gives the degrees of freedom
        in the manner of Satterthwaite (1946).
        """
        n = len(self.rows)
        shrinkage = 1 - n_terms[:, None, None] / n  # what the fit leaves of a product
        lagged = self.earlier[:-1, self.rows]
        counts = [self.series[i].has_weight[lagged].sum(axis=1) for i in self.causes]
        n_used = _with_mean(np.array(counts)[:, :, None])
        with np.errstate(divide="ignore", invalid="ignore"):
            independent = sums.ww * sums.rr / n
            dof = dof_from_batches(sums.ww**2 / sums.ww_squared)  # Kish (1965)
            batch = sums.wr_squared - sums.wr**2 * self._batch_length / n
            batch *= 1 + 1 / dof  # Bessel's correction, for the batches that w fills
            variance = np.maximum(independent, batch)
            scale = 1 / (shrinkage * n_used)
            found = np.empty(sums.wr.shape, ESTIMATE)
            found["effect"] = -sums.wr * scale
            found["stderr"] = np.sqrt(variance / shrinkage) * scale
            found["dof"] = np.minimum(dof / (1 - independent / variance) ** 2, n)
            found["partial"] = -sums.wr / np.sqrt(sums.ww * sums.rr)
            found["adjacent_correlation"] = sums.neighbours / np.sqrt(
                sums.ww * np.roll(sums.ww, 1, axis=1)
            )
        # A constant series, or one that the design determines, can show no lead.
        found[np.minimum(sums.ww, sums.rr) < _NOTHING_LEFT * n] = 0, 0, n, 0, 0, 0
        found[np.broadcast_to(n_used < _FEWEST_ROWS, found.shape)] = np.nan
        found["n"] = n_used
        return found


def _residual_sums(part: _Variables, fit: _Fit, batch_length: int) -> _Sums:
    """Take the design out of some rows, and sum the products of the residuals."""

    def in_batches(lines: np.ndarray) -> np.ndarray:
        """Return an array by batch, line and row. Zeros fill up the last batch."""
        lines = lines.reshape(-1, lines.shape[-1])
        if short := -lines.shape[1] % batch_length:
            lines = np.hstack([lines, np.zeros((len(lines), short))])
        return lines.reshape(len(lines), -1, batch_length).swapaxes(0, 1)

    def batch_products(w: np.ndarray, r: np.ndarray) -> np.ndarray:
        products = in_batches(w) @ in_batches(r).swapaxes(1, 2)
        return products.reshape(-1, *w.shape[:-1], len(r))

    r = part.r - fit.r_coefficients @ part.design
    w = part.w - _product(fit.w_coefficients, part.design)
    wr, rr = batch_products(w, r), np.tile(dot(r, r), (len(w), 1))
    # What a cause's own terms explained is given back, for the tests of that cause.
    own_terms = _product(fit.residual_maps, part.design)
    for (cause, its), own in zip(fit.term_slices.items(), own_terms, strict=True):
        w[cause] += fit.w_coefficients[cause, :, its] @ own
        without = r + fit.r_coefficients[:, its] @ own
        wr[:, cause] = batch_products(w[cause], without)
        rr[cause] = dot(without, without)
    ww = in_batches(w**2).sum(axis=2).reshape(-1, *w.shape[:-1], 1)
    neighbours = dot(w, np.roll(w, 1, axis=1))[..., None]
    wr, ww, wr_squared, ww_squared = (a.sum(axis=0) for a in (wr, ww, wr**2, ww**2))
    return _Sums(wr, ww, rr[:, None], neighbours, wr_squared, ww_squared)


def _with_mean(by_lag: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
    """Append each cause's mean over the lags from 1, which finds slow responses."""
    lags = np.asarray(by_lag)
    return np.concatenate([lags, lags[:, 1:].mean(axis=1, keepdims=True)], axis=1)


def _product(stack: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return ``stack @ matrix`` by one matrix product, which is faster than many."""
    flat = stack.reshape(-1, stack.shape[-1]) @ matrix
    return flat.reshape(*stack.shape[:-1], matrix.shape[1])
