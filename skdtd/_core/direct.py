"""The generalised covariance measure of x's tail weight and y's rank, given controls.

If x and y are independent given the controls, the product of the two residuals has
mean zero. Its bias is the product of the two regressions' errors, so rough fits do.
"""

from typing import NamedTuple

import numpy as np

from skdtd._core.alignment import usable_levels
from skdtd._core.inference import studentise, two_sided_pvalue
from skdtd._core.margins import Flag, tail_flags
from skdtd._core.options import Levels, Options
from skdtd._core.ranks import fold, is_constant, rerank, restrict, scores
from skdtd._core.residuals import residuals
from skdtd._core.tails import dot, find_tails, weight_matrix
from skdtd._core.variance import centring_factor, degrees_of_freedom, variance_of_mean

_MOST_SHIFTS = 25

# When the controls fix x's tail, only the block across its edge has residuals, and
# their squares add up to less than this.
_ONE_BLOCK = 2.5


class DirectLink(NamedTuple):
    """The outcome of the test, which is NaN if there are too few rows."""

    n: int
    flags: np.ndarray  # of each column
    tail_size: float = np.nan
    dof: float = np.nan
    estimate: float = np.nan
    stderr: float = np.nan
    statistic: float = np.nan
    pvalue: float = np.nan


def direct_link(ranks: np.ndarray, levels: Levels, options: Options) -> DirectLink:
    """Test x -> y, on a block that holds x, then y, then the controls."""
    block = _complete_rows(ranks, options.lag)
    n, flags = block.shape[1], np.zeros(len(ranks), dtype=np.uint8)
    if not (usable := usable_levels(n, ranks.shape[1] - options.lag, levels)):
        return DirectLink(n, flags)
    x, y = (fold(block[:2]) if options.tail == "both" else block[:2])[:, None]
    tails = find_tails(x, usable[0], options.method)
    flags[:] = Flag.CONSTANT * is_constant(block[: len(ranks)])
    flags[0] = tail_flags(x, tails, options.method)[0]

    w = weight_matrix(tails, n).toarray() * tails.size
    U = scores(y, options.method) / (2 * n)
    (w_left, U_left), freedom = residuals(np.vstack([w, U]), block[2:])
    if dot(w_left, w_left) < _ONE_BLOCK or np.abs(U_left).max() < 1e-9:
        return DirectLink(n, flags, tails.size, np.inf, 0.0, 0.0, 0.0, 1.0)

    # The fit shrinks the products by `freedom`. It also ties the rows of a block
    # together, which raises the variance of their sum by the inverse of that.
    products = w_left * U_left / (freedom.mean() * usable[0])
    estimate = products.mean()
    terms = (products - estimate) / np.sqrt(freedom)
    variance, dof = variance_of_mean(terms[None], options.time_series)[0], np.inf
    if options.time_series:
        dof = degrees_of_freedom(w_left[None] ** 2)[0]
        variance *= centring_factor(dof, n)
    stderr = np.sqrt(variance)
    statistic = studentise(estimate, stderr)
    found = estimate, stderr, statistic, two_sided_pvalue(statistic, np.array(dof))
    return DirectLink(n, flags, tails.size, dof, *map(float, found))


def _complete_rows(ranks: np.ndarray, lag: int) -> np.ndarray:
    """Line up x at t, y at t + lag and the controls from t to t + lag; drop gaps."""
    n = ranks.shape[1] - lag
    shifts = np.unique(np.linspace(0, lag, _MOST_SHIFTS).round().astype(int))
    controls = [ranks[2:, shift : shift + n] for shift in shifts]
    block = np.vstack([ranks[0, :n], ranks[1, lag:], *controls])
    complete = block.min(axis=0) > 0
    return rerank(block[:, complete]) if lag else restrict(block, complete)
