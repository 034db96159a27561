"""The statistic of the lead test: a generalised covariance measure at each lag.

The innovation r(t) of the follower and the tail weight w(t - lag) of the cause are both
regressed on one design: the calendar, and the past of the follower and of the controls.
If the cause tells nothing more about the follower, the product of the two residuals has
mean zero (Shah and Peters, 2020). That is Granger's (1969) non-causality, asked of the
cause's tail. The mean product, plus 1/2, is a conditional form of the paper's TCTE.

Many causes and followers share one design. A cause that is itself part of it is taken
out again by the Frisch-Waugh-Lovell theorem, so one matrix inverse serves all pairs. By
the same theorem, each site's own calendar is taken out of all variables beforehand.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from itertools import islice
from math import ceil, sqrt
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from skdtd._core.tails import dot
from skdtd._core.variance import dof_from_batches
from skdtd._direct.gcm import split_by_site
from skdtd._lead.basis import Basis, n_terms_in, terms_at
from skdtd._lead.hinges import N_HINGES, hinges
from skdtd._lead.terms import N_TERMS, Terms
from skdtd._utils.parallel import SERIAL, Workers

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

    def stacked(self) -> np.ndarray:
        """Return all the variables as the lines of one array."""
        return np.vstack([self.design, self.r, self.w.reshape(-1, self.w.shape[-1])])

    def less(self, stacked: np.ndarray) -> _Variables:
        """Subtract an array of the shape that `stacked` returns."""
        design, r, w = np.split(stacked, np.cumsum([len(self.design), len(self.r)]))
        w = w.reshape(self.w.shape)
        return _Variables(self.design - design, self.r - r, self.w - w)


class SiteTerms(NamedTuple):
    """How much of the calendar is fitted at each site on its own."""

    #: The site of each row of the table.
    of_row: np.ndarray
    #: For each site, the number of the calendar's terms, counted from its first.
    widths: np.ndarray


class _SiteFit(NamedTuple):
    """Least squares of all variables on each site's own calendar."""

    #: A line for each term of each site in turn, and a column for each variable.
    coefficients: np.ndarray
    rank: float


class _Fit(NamedTuple):
    """Least squares on the whole design."""

    r_coefficients: np.ndarray
    w_coefficients: np.ndarray
    #: The terms of the design that belong to each cause, by its place among the causes.
    term_slices: dict[int, slice]
    #: For each of those, the map from the design to what the other terms leave of them.
    residual_maps: list[np.ndarray]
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
    calendar: Sequence[Basis]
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
    #: For some of those that are given, the lags that also get a hinge basis.
    hinged: Mapping[int, Sequence[int]]
    sites: SiteTerms | None = None
    #: How much each row of the table counts, when an estimator is scored.
    row_weight: np.ndarray | None = None

    def estimates(self, workers: Workers = SERIAL) -> np.ndarray:
        """Return an `ESTIMATE` for each cause, follower and lag of `_Variables.w`.

        The rows are read twice, a few at a time. `workers` only reports that progress.
        """
        sites, parts = self._fit_sites(), self._parts(self.rows)
        tasks = [partial(self._within_sites, rows, sites) for rows in parts]
        variables = replace(workers, n_jobs=1).run(tasks + tasks, "Testing")
        fit = self._fit(islice(variables, len(parts)))
        each = (_residual_sums(part, fit, self._batch_length) for part in variables)
        sums = reduce(
            lambda total, more: _Sums(*map(np.add, total, more, strict=True)), each
        )
        n_terms = fit.n_terms + (sites.rank if sites else 0)
        return self._studentise(sums, n_terms).transpose(0, 2, 1)

    @property
    def _batch_length(self) -> int:
        """The rows in a batch, for the method of batch means: half the root of n.

        The other tests need longer batches. Here r is an innovation, so the products
        are nearly uncorrelated, and more batches give a steadier variance. The choice
        is our own, made on ``lead_records.py`` and checked on ``lead_pairs.py``.
        """
        return ceil(sqrt(len(self.rows) * self.rows_per_time) / 2)

    def _parts(self, rows: np.ndarray) -> list[np.ndarray]:
        """Cut rows into parts of a few whole batches, whose variables fit in memory."""
        width = sum(map(self._width_of, self.given)) + n_terms_in(self.calendar)
        width += N_TERMS * len(self.earlier) * len(self.causes)
        size = self._batch_length * max(_CELLS // (width * self._batch_length), 1)
        return [rows[start : start + size] for start in range(0, len(rows), size)]

    def _width_of(self, given: int) -> int:
        """Return the number of terms that the past of one series adds to the design."""
        n_hinged = len(self.hinged.get(given, ()))
        return N_TERMS * (len(self.earlier) - 1) + N_HINGES * n_hinged

    def _variables(self, rows: np.ndarray) -> _Variables:
        earlier, terms = self.earlier[:, rows], []
        for k in self.given:
            past = self.series[k].past.take(earlier[1:].T, axis=0)
            terms.append(past.reshape(len(rows), -1))
            if lags := self.hinged.get(k):
                terms.append(hinges(past[:, np.subtract(lags, 1), 0]))
        design = np.hstack([*terms, terms_at(self.calendar, rows)]).T
        r = np.array([self.series[j].response[rows] for j in self.followers])
        w = _with_mean([self.series[i].weight[earlier[:-1]] for i in self.causes])
        if self.row_weight is None:
            return _Variables(design, r, w)
        root = np.sqrt(self.row_weight[rows] / self._mean_weight)
        return _Variables(design * root, r * root, w * root)

    @cached_property
    def _mean_weight(self) -> float:
        assert self.row_weight is not None
        return float(self.row_weight[self.rows].mean())

    def _calendar_in(self, part: _Variables) -> np.ndarray:
        return part.design[-n_terms_in(self.calendar) :]

    def _fit_sites(self) -> _SiteFit | None:
        if self.sites is None or not self.sites.widths.any():
            return None
        coefficients, rank = [], 0.0
        for places in split_by_site(self.sites.of_row[self.rows], 0):
            rows = self.rows[places]
            if not (width := self.sites.widths[self.sites.of_row[rows[0]]]):
                continue
            gram = moments = np.zeros(1)
            for part in map(self._variables, self._parts(rows)):
                own = self._calendar_in(part)[:width]
                gram, moments = gram + own @ own.T, moments + own @ part.stacked().T
            inverse, counts = _ridge_inverse(gram, len(rows))
            coefficients.append(inverse @ moments)
            rank += counts.sum()
        return _SiteFit(np.vstack(coefficients), rank)

    def _within_sites(self, rows: np.ndarray, fit: _SiteFit | None) -> _Variables:
        """Return the variables, less what each site's own calendar predicts."""
        part = self._variables(rows)
        if fit is None or self.sites is None:
            return part
        calendar, widths = self._calendar_in(part).T, self.sites.widths
        site, term = self.sites.of_row[rows], np.arange(calendar.shape[1])
        row, column = np.nonzero((term < widths[site, None]) & (calendar != 0))
        place = (widths.cumsum() - widths)[site[row]] + column
        shape = len(rows), len(fit.coefficients)
        own = sparse.csr_array((calendar[row, column], (row, place)), shape)
        return part.less((own @ fit.coefficients).T)

    def _fit(self, parts: Iterable[_Variables]) -> _Fit:
        gram = on_r = on_w = np.zeros(1)
        for design, r, w in parts:
            gram = gram + design @ design.T
            on_r = on_r + r @ design.T
            on_w = on_w + _product(w, design.T)
        inverse, counts = _ridge_inverse(gram, len(self.rows))
        n_terms = np.full(len(self.causes), counts.sum())
        edges = np.cumsum([0, *map(self._width_of, self.given)])
        term_slices, maps = {}, []
        for place, cause in enumerate(self.causes):
            if cause in self.given:
                k = self.given.index(cause)
                term_slices[place] = its = slice(edges[k], edges[k + 1])
                maps.append(np.linalg.solve(inverse[its, its], inverse[its]))
                n_terms[place] -= counts[its].sum()
        coefficients = on_r @ inverse, _product(on_w, inverse)
        return _Fit(*coefficients, term_slices, maps, n_terms)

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


def _ridge_inverse(gram: np.ndarray, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Invert a Gram matrix, and return each term's share in its rank."""
    ridge = _RIDGE * n_rows
    inverse = linalg.inv(gram + ridge * np.eye(len(gram)))
    return inverse, 1 - ridge * inverse.diagonal()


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
    own_terms = (each @ part.design for each in fit.residual_maps)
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
