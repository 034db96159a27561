"""Every correction to the variances of the influence values.

`correct` lists the steps in order. They are our own additions to the paper, for ties
and for time series. On independent rows without ties, none of them changes a variance.
"""

import numpy as np
from scipy import special

from skdtd._core.moments import Moments
from skdtd._core.settings import PairSettings
from skdtd._core.ties import is_large
from skdtd._core.variance import centring_factor, dof_from_batches, max_dof

# With ties, Var(U) = (1 - sum of the cubed shares of the distinct values) / 12. It is
# below this bound if a single value fills more than half of the column.
_HEAVILY_TIED = (1 - 0.5**3) / 12
# A coefficient within this many standard errors of 1/2 could come from independence.
_PLAUSIBLY_INDEPENDENT = 4.0
# A coefficient changes with the log of the tail fraction by at most its distance from
# 1/2, which two 0/1 columns reach. With this share of that bound, the bias that unequal
# ties leave is at most 1.7 standard errors.
_SLOPE = 0.6


def correct(
    pairs: np.ndarray, found: Moments, folded: np.ndarray, settings: PairSettings
) -> None:
    """Add variances and degrees of freedom to `PAIR` records that hold estimates."""
    varies = _zero_the_variance_of_fixed_coefficients(pairs, found)
    _allow_for_a_dominant_tie(pairs, found, varies, settings)
    if settings.time_series:
        _allow_for_few_episodes(pairs, found, settings.rows_per_time)
    else:
        pairs["dof_x_to_y"] = pairs["dof_y_to_x"] = pairs["dof_dtd"] = np.inf
    if folded.any():
        _allow_for_ties_across_the_median(pairs, found, folded)
    if settings.match_ties:
        _allow_for_unequal_ties(pairs, found)
    if settings.prewhitened and settings.shift is not None:
        _allow_for_prewhitening(pairs)


def _zero_the_variance_of_fixed_coefficients(
    pairs: np.ndarray, found: Moments
) -> tuple[np.ndarray, np.ndarray]:
    """Store the variances, with 0 for a coefficient that cannot vary.

    That is the case if either column is constant, or if the tail holds every row.
    Return masks of the pairs in which x -> y can vary, and in which y -> x can.
    """
    forward = ~found.pairs["constant_x_to_y"] & (pairs["fraction_x"] < 1)
    backward = ~found.pairs["constant_y_to_x"] & (pairs["fraction_y"] < 1)
    pairs["var_x_to_y"] = found.pairs["var_x_to_y"] * forward
    pairs["var_y_to_x"] = found.pairs["var_y_to_x"] * backward
    covariance = found.pairs["covariance"] * (forward & backward)
    var_dtd = pairs["var_x_to_y"] + pairs["var_y_to_x"] - 2 * covariance
    pairs["var_dtd"] = np.maximum(var_dtd, 0)
    return forward, backward


def _allow_for_a_dominant_tie(
    pairs: np.ndarray,
    found: Moments,
    varies: tuple[np.ndarray, np.ndarray],
    settings: PairSettings,
) -> None:
    """Put a floor under the variances of a pair with a heavily tied column.

    If one value fills most of a column, all rows in its partner's tail may have that
    value by chance. The influence values then do not vary, and the p-value would be 0.
    So while such a pair could be independent, each variance is kept at or above that
    of independent columns with the same ties.

    No benchmark tuned the two constants. ``size.py`` measures the size of the resulting
    test, on binary columns and on columns of mostly zeros.
    """
    rank_variance = np.minimum(found.x["rank_variance"], found.y["rank_variance"])
    heavily_tied = rank_variance < _HEAVILY_TIED
    if not heavily_tied.any():
        return
    forward, backward, dtd = _variances_under_independence(pairs, found, settings)
    near_forward = _is_near_half(pairs["x_to_y"], forward, pairs["fraction_x"])
    near_backward = _is_near_half(pairs["y_to_x"], backward, pairs["fraction_y"])
    floors = {
        "var_x_to_y": forward * (near_forward & varies[0]),
        "var_y_to_x": backward * (near_backward & varies[1]),
        "var_dtd": dtd * (near_forward & near_backward & (varies[0] | varies[1])),
    }
    for name, floor in floors.items():
        pairs[name] = np.maximum(pairs[name], floor * heavily_tied)


def _is_near_half(
    tcte: np.ndarray, variance: np.ndarray, fraction: np.ndarray
) -> np.ndarray:
    near = (tcte - 0.5) ** 2 < _PLAUSIBLY_INDEPENDENT**2 * variance
    return near | (fraction == 1)


def _variances_under_independence(
    pairs: np.ndarray, found: Moments, settings: PairSettings
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the variances of x -> y, y -> x and the DTD if x and y are independent."""
    x, y, n = found.x, found.y, pairs["n"]
    forward = x["weight_variance"] * y["rank_variance"] / n
    backward = y["weight_variance"] * x["rank_variance"] / n
    # Under a lag the directions use different rows, and this covariance is left out.
    covariance = (x["own_tcte"] - 0.5) * (y["own_tcte"] - 0.5) / n
    dtd = np.maximum(forward + backward - 2 * covariance * (settings.shift is None), 0)
    if not settings.time_series:
        return forward, backward, dtd
    # The autocorrelation of a product of independent, centred series is the product of
    # theirs. So we take the smaller of their two variance inflation factors.
    inflation_x_to_y = np.minimum(x["weight_inflation"], y["rank_inflation"])
    inflation_y_to_x = np.minimum(y["weight_inflation"], x["rank_inflation"])
    # At v = 1 the tail weights are constant, and their factor is only rounding error.
    inflation_x_to_y[pairs["fraction_x"] == 1] = 1
    inflation_y_to_x[pairs["fraction_y"] == 1] = 1
    inflation_dtd = np.maximum(inflation_x_to_y, inflation_y_to_x)
    return forward * inflation_x_to_y, backward * inflation_y_to_x, dtd * inflation_dtd


def _allow_for_few_episodes(
    pairs: np.ndarray, found: Moments, rows_per_time: float
) -> None:
    """Set the degrees of freedom of a time series, and correct its variances for them.

    If the extremes come in a few episodes, only a few batches hold tail rows. The batch
    means variance is then noisy and too small. So we count the effective number of
    batches, enlarge the variance to match, and refer the test to Student's t. The DTD
    gets its degrees of freedom by the formula of Satterthwaite (1946) and Welch (1947).

    ``serial.py`` measures the size of the resulting test on persistent series.
    """
    n = np.array([found.x["n"], found.y["n"]])
    batches = np.array([found.x["effective_batches"], found.y["effective_batches"]])
    dofs = dof_from_batches(batches)
    before = np.array([pairs["var_x_to_y"], pairs["var_y_to_x"]])
    factors = centring_factor(dofs, n, rows_per_time)
    pairs["var_x_to_y"], pairs["var_y_to_x"] = before * factors
    pairs["dof_x_to_y"], pairs["dof_y_to_x"] = dofs

    before[:, ~before.any(axis=0)] = 1  # avoids 0 / 0 where both variances are 0
    after = before * factors
    pairs["var_dtd"] *= after.sum(axis=0) / before.sum(axis=0)
    shares = after / after.sum(axis=0)
    welch = 1 / (shares**2 / dofs).sum(axis=0)
    pairs["dof_dtd"] = np.minimum(welch, max_dof(n.max(axis=0), rows_per_time))


def _allow_for_ties_across_the_median(
    pairs: np.ndarray, found: Moments, folded: np.ndarray
) -> None:
    """Add a term to the DTD's variance for two-sided tails on rounded data.

    Take a symmetric column of whole numbers. Chance decides whether all the rows at +3
    or all those at -3 rank as further from the median. That moves the DTD by an amount
    that does not shrink with n, and that the influence values leave out. So we compute
    the DTD again with such values tied, and add the square of the change. Without ties
    the change is 0. ``size.py`` measures the resulting size, under "both tails".
    """
    change = pairs["y_to_x"] - pairs["x_to_y"] - found.pairs["dtd_with_ties_merged"]
    pairs["var_dtd"] += change**2 * (folded & (pairs["var_dtd"] > 0))


def _allow_for_unequal_ties(pairs: np.ndarray, found: Moments) -> None:
    """Add a term to the DTD's variance for large `ties` that could not be matched.

    A tie across the edge of the tail weakens a coefficient, as a wider tail would. If
    that widening differs between the columns, the DTD has a bias that does not shrink
    with n. We add the square of its likely size, which is 0 if the ties are equal.

    Ties elsewhere weaken a coefficient by lowering the variance of the ranks. A second
    term allows in the same way for any difference that matching has left there.
    """
    (x, x_is_large), (y, y_is_large) = _widening(found.x), _widening(found.y)
    strength = (np.abs(pairs["x_to_y"] - 0.5) + np.abs(pairs["y_to_x"] - 0.5)) / 2
    applies = (x_is_large | y_is_large) & (pairs["fraction_x"] == pairs["fraction_y"])
    bias = _SLOPE * strength * (x - y) * applies
    a, b = found.x["rank_variance"], found.y["rank_variance"]
    spread = np.divide(a - b, a + b, out=np.zeros_like(a), where=a + b > 0)
    pairs["var_dtd"] += bias**2 + (_SLOPE * strength * spread * pairs["matched"]) ** 2
    pairs["matched"] |= bias != 0


def _widening(margin: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the log of the factor by which a tie widens the tail, and if it is large.

    Suppose that the TCTE is linear in log v. A tie from lo to hi replaces v log v by
    its linear interpolation between the two. So a tie from 0 to hi gives log(hi / v).
    """
    n, size, tied = margin["n"], margin["size"], np.maximum(margin["n_tied_at_edge"], 1)
    lo, hi = margin["n_inside"] / size, (margin["n_inside"] + tied) / size
    share = (1 - lo) / (hi - lo)
    widening = (1 - share) * special.xlogy(lo, lo) + share * special.xlogy(hi, hi)
    return widening, is_large(tied / n, margin["n_inside"] / n, n)


def _allow_for_prewhitening(pairs: np.ndarray) -> None:
    """Keep the variance of a lagged DTD of innovations at or above the sum of the two.

    Where two series share their shocks, the errors of the two coefficients are
    correlated, and partly cancel in the DTD. That common error is a sample
    autocorrelation, which the fitted autoregressions have already removed. So the
    covariance is not subtracted. ``leads.py`` measures the resulting false arrows.
    """
    uncorrelated = pairs["var_x_to_y"] + pairs["var_y_to_x"]
    pairs["var_dtd"] = np.maximum(pairs["var_dtd"], uncorrelated)
