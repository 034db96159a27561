"""The generalised covariance measure of x's tail weight and y's rank, given controls.

If x and y are independent given the controls, the product of the two residuals has
mean zero (Shah and Peters, 2020). The bias of that mean is the product of the errors of
the two regressions, so it is small even if both fits are rough. `residuals` makes them.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from skdtd._core.alignment import usable_fractions
from skdtd._core.inference import studentise, two_sided_pvalue
from skdtd._core.margins import Flag, tail_flags
from skdtd._core.ranks import fold, is_constant, rerank, scores
from skdtd._core.settings import Block, PairSettings
from skdtd._core.tails import dot, find_tails, weight_matrix
from skdtd._core.variance import centring_factor, degrees_of_freedom, variance_of_mean
from skdtd._direct.residuals import Series, residualise

# If the controls determine x's tail, only the stratum that straddles the edge of the
# tail has residuals. In a stratum of about eight rows, their squares add up to less
# than this.
_ONE_STRATUM = 2.5

# A site needs this many rows for a fit of its own, for each of up to four controls.
# With fewer, the biases of many rough fits would add up. The number is our own, and no
# benchmark set it.
_ROWS_PER_CONTROL = 150


class DirectLink(NamedTuple):
    """The outcome of the test, which is NaN if there are too few rows."""

    n: int
    flags: np.ndarray  # of x, y and each line of the controls
    tail_size: float = np.nan
    dof: float = np.nan
    estimate: float = np.nan
    stderr: float = np.nan
    statistic: float = np.nan
    pvalue: float = np.nan


def direct_links(
    early: Block,
    late: Block,
    pairs: Sequence[tuple[int, int]],
    controls: np.ndarray,
    settings: PairSettings,
    sites: np.ndarray | None = None,
) -> list[DirectLink]:
    """Test ``early[i] -> late[j]`` for each pair (i, j), given the same `controls`.

    The rows are aligned already, so the shift in `settings` is not used. Pairs with the
    same missing rows share their work, but no result depends on the other pairs.
    """
    has_controls = controls.min(axis=0) > 0

    def complete(i: int, j: int) -> np.ndarray:
        return has_controls & (early.ranks[i] > 0) & (late.ranks[j] > 0)

    alike = defaultdict(list)
    for pair in pairs:
        alike[np.packbits(complete(*pair)).tobytes()].append(pair)
    links: dict[tuple[int, int], DirectLink] = {}
    for group in alike.values():
        rows = np.flatnonzero(complete(*group[0]))
        if fractions := usable_fractions(
            len(rows), len(has_controls), settings.fractions
        ):
            tests = _Tests(rows, controls, sites, fractions[0], settings)
            xs = {i: tests.tail_weights(early[[i]]) for i in {i for i, _ in group}}
            ys = {j: tests.ranks(late[[j]]) for j in {j for _, j in group}}
            links |= {(i, j): tests.run(xs[i], ys[j]) for i, j in group}
        else:
            flags = np.zeros(2 + len(controls), dtype=np.uint8)
            links |= dict.fromkeys(group, DirectLink(len(rows), flags))
    return [links[pair] for pair in pairs]


class _Side(NamedTuple):
    """A column, fitted on the controls at each site."""

    series: list[Series]
    flags: int


class _Tests:
    """The work that tests on the same rows and controls share."""

    def __init__(
        self,
        rows: np.ndarray,
        controls: np.ndarray,
        sites: np.ndarray | None,
        v: float,
        settings: PairSettings,
    ) -> None:
        self.rows, self.v, self.settings = rows, v, settings
        used = controls.take(rows, axis=1)
        self.flags = Flag.CONSTANT * (used.min(axis=1) == used.max(axis=1))
        # A control may act differently at each site, so each long one gets its own fit.
        fewest = _ROWS_PER_CONTROL * min(len(used), 4)
        self.parts = split_by_site(sites if sites is None else sites[rows], fewest)
        self.controls = [residualise(rerank(used[:, part])) for part in self.parts]

    def tail_weights(self, column: Block) -> _Side:
        x, method = self._rerank(column), self.settings.method
        tails = find_tails(x, self.v, method, self.settings.pooled[0])
        w = weight_matrix(tails, len(self.rows)).toarray()[0] * tails.size
        return self._fit(w, tail_flags(x, tails, method)[0])

    def ranks(self, column: Block) -> _Side:
        y = self._rerank(column)
        U = scores(y, self.settings.method)[0] / (2 * len(self.rows))
        return self._fit(U, Flag.CONSTANT * is_constant(y)[0])

    def run(self, x: _Side, y: _Side) -> DirectLink:
        n = len(self.rows)
        residuals = np.empty((3, n))
        for k, part in enumerate(self.parts):
            residuals[:, part] = self.controls[k].residuals(x.series[k], y.series[k])
        flags = np.array([x.flags, y.flags, *self.flags], dtype=np.uint8)
        link = partial(DirectLink, n, flags, n * self.v)
        w, U, leverage = residuals
        if dot(w, w) < _ONE_STRATUM * len(self.parts) or np.abs(U).max() < 1e-9:
            return link(dof=np.inf, estimate=0.0, stderr=0.0, statistic=0.0, pvalue=1.0)
        return link(*_covariance(w, U, leverage, self.v, self.settings))

    def _rerank(self, column: Block) -> np.ndarray:
        ranks = rerank(column.ranks.take(self.rows, axis=1))
        return fold(ranks) if column.two_sided[0] else ranks

    def _fit(self, values: np.ndarray, flags: int) -> _Side:
        parts = zip(self.parts, self.controls, strict=True)
        return _Side([controls.fit(values[part]) for part, controls in parts], flags)


def split_by_site(
    sites: np.ndarray | None, fewest_rows: int
) -> list[np.ndarray | slice]:
    """Return the rows of each site. Sites with under `fewest_rows` share one part."""
    if sites is None:
        return [slice(None)]
    is_short = np.bincount(sites) < fewest_rows
    part = np.where(is_short[sites], -1, sites)
    order = part.argsort(kind="stable")
    return [*np.split(order, np.flatnonzero(np.diff(part[order])) + 1)]


def _covariance(
    w: np.ndarray, U: np.ndarray, leverage: np.ndarray, v: float, settings: PairSettings
) -> tuple[float, ...]:
    """Return dof, estimate, standard error, statistic and p-value, from residuals."""
    # A fit leaves the share 1 - leverage of a row's variance. A row that is alone in
    # its stratum has no residual, so any share will do for it.
    retained = np.where(leverage < 1 - 1e-6, 1 - leverage, 1)
    # The fit shrinks the products by that share. It also correlates the rows of a
    # stratum, which raises the variance of their sum by the inverse of the share.
    products = w * U / (retained.mean() * v)
    estimate = products.mean()
    terms = (products - estimate) / np.sqrt(retained)
    rows_per_time = settings.rows_per_time
    variance = variance_of_mean(terms[None], settings.time_series, rows_per_time)[0]
    dof = np.inf
    if settings.time_series:
        dof = degrees_of_freedom(w[None] ** 2, rows_per_time)[0]
        variance *= centring_factor(dof, len(w), rows_per_time)
    stderr = np.sqrt(variance)
    statistic = studentise(estimate, stderr)
    pvalue = two_sided_pvalue(statistic, np.array(dof))
    return tuple(map(float, (dof, estimate, stderr, statistic, pvalue)))
